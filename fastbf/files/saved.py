"""The stored format: JSON, exact to the bit, with nothing in it that runs."""

import dataclasses
import json
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, Status
from ..base.checks import choice, finite_array, flag, number, weight_vector, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_ITERATIONS, MAX_SAVED_BYTES
from ..base.types import read_only
from ..geometry.array import Array
from ..geometry.axes import axis_name
from ..geometry.grid import Grid, standard_grid
from ..geometry.polarisation import Polarisation
from ..request.areas import Circle, Polygon
from ..request.constraints import Mask, envelope_samples
from ..request.request import make_request
from ..request.sectors import AREAS, Beam, Null, Place, level_samples
from ..results.metrics import Metrics
from ..results.record import Record
from ..solvers.settings import BACKENDS
from ..solvers.solution import Solution, local_status
from .disk import PathLike, read_text
from .saved_arrays import dump_array, load_array, version_for
from .saved_tables import Tables, dump_hardware, load_hardware, load_tables, table_at
from .saved_values import complexes, dump_samples, load_samples, pairs

FORMAT, VERSIONS = "fastbf", (1, 2, 3, 4)
"""A file has the first version that can hold it. Each only adds to the one before."""

CONVENTION = (
    "pattern = |a^H weights|^2; hardware takes excitations = conj(weights); "
    "pairs are [real, imaginary]"
)
_FIGURES = ("cost", "objective", "margin_db")
_CODES = ("phase_codes", "gain_codes")
_ROUNDING = 1e-9
_STATUSES = ("optimal", "converged", "stopped", "infeasible")


def _dump_grid(grid: Grid) -> dict[str, Any]:
    if grid.recipe:
        return {"type": grid.recipe.kind, "n": grid.recipe.n}
    return {
        "type": "custom",
        "azimuth": grid.azimuth.tolist(),
        "elevation": grid.elevation.tolist(),
    }


def _load_grid(entry: dict[str, Any]) -> Grid:
    kind = choice("grid type", entry["type"], ("angle", "sine", "circle", "uv", "sphere", "custom"))
    return (
        Grid(entry["azimuth"], entry["elevation"])
        if kind == "custom"
        else standard_grid(kind, entry["n"])
    )


def _dump_beam(record: Record, n: int) -> dict[str, Any]:
    beam = record.request.beams[n]
    level: Any = beam.level_db
    if callable(level):
        rows = record.fit.directions_of(n)
        level = dump_samples(level_samples(beam, (rows[:, AZIMUTH], rows[:, ELEVATION])))
    entry = {"azimuth": _dump_place(beam.azimuth), "elevation": beam.elevation, "level_db": level}
    return entry | ({"difference": beam.difference} if beam.difference else {})


def _dump_place(place: Place) -> Any:
    return dataclasses.asdict(place) if isinstance(place, AREAS) else place


def _load_place(entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    return Polygon(**entry) if "corners" in entry else Circle(**entry)


def _dump_null(null: Null) -> dict[str, Any]:
    """A null at one direction may be exact only if no weight was given."""
    return dataclasses.asdict(null) | ({"bare": True} if null.is_bare and null.is_direction else {})


def _load_null(entry: dict[str, Any]) -> Null:
    fields = {**entry, "weight": None} if entry.get("bare") else {**entry}
    fields.pop("bare", None)
    return Null(**{**fields, "azimuth": _load_place(entry["azimuth"])})


def _dump_mask(mask: Mask) -> dict[str, Any]:
    return {**vars(mask), "sidelobe_db": dump_samples(envelope_samples(mask))}


def _load_mask(entry: dict[str, Any]) -> Mask:
    return Mask(**{**entry, "sidelobe_db": load_samples(entry.get("sidelobe_db"))})


def _dump_polarisation(polarisation: Polarisation | None) -> dict[str, Any]:
    if isinstance(polarisation, tuple):
        pole, *parts = polarisation
        return {"polarisation": {"pole": pole, "parts": pairs(np.array(parts, complex))}}
    return {} if polarisation is None else {"polarisation": polarisation}


def _load_polarisation(entry: dict[str, Any]) -> Polarisation:
    first, second = weight_vector(
        "the polarisation", complexes("parts", entry["parts"]), 2
    ).tolist()
    return axis_name("the polarisation's pole", entry["pole"]), first, second


def dump_result(record: Record, measured: bool = True) -> dict[str, Any]:
    """What a design found, as plain data. With `measured`, its cost and metrics too."""
    solution = record.solution
    entry: dict[str, Any] = {
        "weights": pairs(record.delayed_weights),
        "excitations": pairs(record.excitations),
    }
    if measured:
        entry |= {name: getattr(record, name) for name in _FIGURES}
        entry["metrics"] = dataclasses.asdict(record.metrics)
    entry |= {
        name: getattr(solution, name) for name in ("iterations", "converged", "loading", "backend")
    }
    arrays = zip(("history", *_CODES), (solution.history, *record.codes), strict=True)
    entry |= {name: None if values is None else values.tolist() for name, values in arrays}
    if record.state_codes is not None:
        entry["state_codes"] = record.state_codes.tolist()
    if record.path_lengths is not None:
        entry |= {"delays": record.path_lengths.tolist(), "settings": pairs(record.settings)}
    if record.interference is not None:
        entry["interference"] = record.interference
    entry |= {"gap_db": solution.gap_db, "main_lobe": solution.main_lobe}
    return {
        **entry,
        "null_weights": solution.null_weights,
        "met": not record.notes,
        "warnings": record.notes,
    }


def _dump_design(record: Record, measured: bool, tables: Tables) -> dict[str, Any]:
    request = record.request
    return {
        "beams": [_dump_beam(record, n) for n in range(len(request.beams))],
        "nulls": [_dump_null(null) for null in request.nulls],
        "power": request.power,
        "mask": request.mask and _dump_mask(request.mask),
        "hardware": request.hardware and dump_hardware(request.hardware, tables),
        **({"covariance": tables.index(request.covariance)} if request.covariance else {}),
        "bandwidth": request.bandwidth,
        "goal": request.goal,
        "papers_cost": request.has_papers_cost,
        **_dump_polarisation(request.polarisation),
        **dump_result(record, measured),
        "solver_status": record.solution.status.name.lower(),
    }


def _optional(entry: dict[str, Any], name: str, size: int | None, dtype: type) -> Any:
    if entry[name] is None:
        return None
    values = finite_array(name, entry[name])
    if values.ndim != 1 or size not in (None, values.size):
        raise SpecError(f"{name} has the wrong length")
    return values.astype(dtype)


def _load_design(entry: dict[str, Any], array: Array, grid: Grid, tables: list[Any]) -> Record:
    entry = {"bandwidth": 0.0, "gap_db": None, "main_lobe": None, "goal": None, **entry}
    beams = [
        Beam(
            **{
                **beam,
                "azimuth": _load_place(beam["azimuth"]),
                "level_db": load_samples(beam["level_db"]),
            }
        )
        for beam in entry["beams"]
    ]
    nulls = [_load_null(null) for null in entry["nulls"]]
    mask = entry["mask"] and _load_mask(entry["mask"])
    hardware = entry["hardware"] and load_hardware(entry["hardware"], tables)
    stored = entry.get("polarisation")
    name = None if isinstance(stored, dict) else stored
    request = make_request(
        array,
        beams,
        nulls,
        grid,
        entry["power"],
        mask,
        hardware,
        entry["bandwidth"],
        name,
        entry["goal"],
        table_at(tables, entry.get("covariance")),
    )
    # Before there were goals, every fit had the paper's cost.
    request = request._replace(has_papers_cost=flag("papers_cost", entry.get("papers_cost", True)))
    if isinstance(stored, dict):
        request = request._replace(polarisation=_load_polarisation(stored))
    weights = weight_vector("weights", complexes("weights", entry["weights"]), len(array))
    if not np.array_equal(complexes("excitations", entry["excitations"]), weights.conj()):
        raise SpecError("the excitations are not the conjugate of the weights")
    if (delays := request.delays) is not None:
        settings = weight_vector("settings", complexes("settings", entry["settings"]), len(array))
        if not np.allclose(
            settings * delays.factors, weights.conj(), 0, _ROUNDING * np.abs(weights).max()
        ):
            raise SpecError("the excitations are not the settings with the delays' phase")
        weights = settings.conj()
    null_weights = _optional(entry, "null_weights", len(nulls), float)
    main_lobe = _optional(entry, "main_lobe", 4, float)
    usual = local_status(flag("converged", entry["converged"])).name.lower()
    solution = Solution(
        weights,
        Status[choice("solver_status", entry.get("solver_status", usual), _STATUSES).upper()],
        whole("iterations", entry["iterations"], 0, MAX_ITERATIONS),
        choice("backend", entry["backend"], BACKENDS),
        loading=number("loading", entry["loading"], 0),
        history=_optional(entry, "history", None, float),
        null_weights=None if null_weights is None else tuple(null_weights.tolist()),
        gap_db=None if entry["gap_db"] is None else number("gap_db", entry["gap_db"], 0),
        main_lobe=None if main_lobe is None else tuple(main_lobe.tolist()),
    )
    codes = (_optional(entry, name, len(array), np.int64) for name in _CODES)
    figures: dict[str, Any] = {
        "codes": tuple(None if each is None else read_only(each) for each in codes)
    }
    if hardware and hardware.states:
        figures["state_codes"] = read_only(_optional(entry, "state_codes", len(array), np.int64))
    if "metrics" in entry:
        figures |= _numbers({name: entry[name] for name in _FIGURES})
        figures["metrics"] = Metrics(**_numbers(entry["metrics"]))
    return Record(request, solution, tuple(map(str, entry["warnings"])), figures)


def _numbers(entry: dict[str, Any]) -> dict[str, Any]:
    return {name: None if value is None else number(name, value) for name, value in entry.items()}


def write_json(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    places = [(record.request.array, record.request.grid) for record in records]
    numbers = {place: n for n, place in enumerate(dict.fromkeys(places))}
    scenes = [{"array": dump_array(a, g), "grid": _dump_grid(g)} for a, g in numbers]
    version = max(version_for(scene["array"]) for scene in scenes)
    sectors = (sector for r in records for sector in r.request.beams + r.request.nulls)
    version = 3 if any(isinstance(sector.azimuth, AREAS) for sector in sectors) else version
    hardware = (record.request.hardware for record in records)
    has_tables = any(h and (h.states or h.delay_groups) for h in hardware)
    version, tables = (
        4 if has_tables or any(r.request.covariance for r in records) else version,
        Tables(),
    )
    document: dict[str, Any] = {"format": FORMAT, "version": version, "convention": CONVENTION}
    if codebook:
        designs = [
            {"scene": numbers[place], **_dump_design(record, False, tables)}
            for place, record in zip(places, records, strict=True)
        ]
        document |= {"kind": "codebook", "scenes": scenes, "designs": designs}
    else:
        document |= {"kind": "design", **scenes[0], **_dump_design(records[0], True, tables)}
    document |= {"tables": tables.dump()} if version >= 4 else {}
    fields = (
        f"  {json.dumps(key)}: {json.dumps(value, allow_nan=False)}"
        for key, value in document.items()
    )
    data = ("{\n" + ",\n".join(fields) + "\n}\n").encode()
    if len(data) > MAX_SAVED_BYTES:
        raise SpecError(
            f"the file would pass the limit of {MAX_SAVED_BYTES >> 20} MiB: "
            "save it in parts, or as .npz"
        )
    file.write(data)


def read_json(path: PathLike) -> Record | list[Record]:
    """The record of a saved design, or those of a saved codebook."""
    if str(path).lower().endswith((".csv", ".npz", ".mat", ".h")):
        raise SpecError(
            f"{path} is an export, which holds no request: load a design saved as .json"
        )
    try:
        document = json.loads(read_text(path, MAX_SAVED_BYTES))
    except json.JSONDecodeError as error:
        raise SpecError(
            f"{path}, line {error.lineno}, column {error.colno}: {error.msg}: "
            "the file is cut short "
            "or is not JSON, so restore it or save the design again"
        ) from None
    except SpecError:
        raise
    except (RecursionError, ValueError):
        document = None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise SpecError(f"{path} was not saved by fastbf: give a file from Design.save or --output")
    if document.get("version") not in VERSIONS:
        raise SpecError(
            f"{path} has format version {document.get('version')!r}, and this fastbf reads "
            f"up to version {VERSIONS[-1]}: upgrade fastbf"
        )
    try:
        tables = load_tables(document.get("tables", []))
        if choice("kind", document["kind"], ("design", "codebook")) == "design":
            return _load_design(
                document, load_array(document["array"]), _load_grid(document["grid"]), tables
            )
        scenes = [
            (load_array(s["array"]), _load_grid(s["grid"]), tables) for s in document["scenes"]
        ]
        return [_load_design(entry, *scenes[entry["scene"]]) for entry in document["designs"]]
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise SpecError(
            f"{path} is damaged ({reason}): restore it, or save the design again"
        ) from error
