"""The stored format: JSON, exact to the bit, with nothing in it that runs."""

import dataclasses
import json
from collections.abc import Sequence
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Complexes, choice, finite_array, flag, number, weight_vector, whole
from ..errors import SpecError
from ..geometry.array import Array
from ..geometry.grid import Grid, standard_grid
from ..geometry.measured import MeasuredArray
from ..geometry.regular import UCA, ULA, URA
from ..geometry.samples import Samples
from ..limits import MAX_ITERATIONS, MAX_SAVED_BYTES
from ..problem.constraints import Hardware, Mask
from ..problem.request import make_request
from ..problem.scene import AZIMUTH, ELEVATION
from ..problem.sectors import Beam, Null
from ..results.codebook import Codebook
from ..results.design import Design
from ..results.metrics import Metrics
from ..solvers.options import BACKENDS, Solution
from .disk import PathLike, read_text

FORMAT, VERSION = "fastbf", 1
CONVENTION = (
    "pattern = |a^H weights|^2; hardware takes excitations = conj(weights); "
    "pairs are [real, imaginary]"
)


def pairs(values: NDArray[Any]) -> Any:
    return np.stack([values.real, values.imag], axis=-1).tolist()


def _complexes(name: str, stored: Any) -> Complexes:
    parts = finite_array(name, stored)
    if parts.size and parts.shape[-1:] != (2,):
        raise SpecError(f"{name} is not made of [real, imaginary] pairs")
    return parts.view(complex)[..., 0] if parts.size else np.zeros(0, complex)


def _dump_samples(value: Any) -> Any:
    if not isinstance(value, Samples):
        return value
    record: dict[str, Any] = {
        "complex": bool(np.iscomplexobj(value.values) or np.iscomplexobj(value.exact))
    }
    for name in "values", "exact":
        record[name] = (
            pairs(getattr(value, name)) if record["complex"] else getattr(value, name).tolist()
        )
    axes = {"azimuth": value.azimuth.tolist(), "elevation": value.elevation.tolist()}
    return {**axes, "points": pairs(value.points), **record}


def _load_samples(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    values, exact = (
        (_complexes if record["complex"] else finite_array)(n, record[n])
        for n in ("values", "exact")
    )
    azimuth, elevation = (finite_array(name, record[name]) for name in ("azimuth", "elevation"))
    points = _complexes("points", record["points"])
    if points.shape != exact.shape or not values.size:
        raise SpecError("the samples of a function are incomplete")
    return Samples(azimuth, elevation, values, points, exact)


def _dump_array(array: Array, grid: Grid) -> dict[str, Any]:
    failed = np.flatnonzero(~array.active).tolist()
    if isinstance(array, MeasuredArray):
        return {
            "type": "MeasuredArray",
            "azimuth": array.azimuth.tolist(),
            "responses": pairs(array.responses),
            "failed": failed,
        }
    geometry: dict[str, Any] = {"type": "Array"}
    if isinstance(array, ULA):
        geometry = {"type": "ULA", "elements": len(array), "spacing": array.spacing}
    elif isinstance(array, URA):
        geometry = {"type": "URA", "shape": array.shape, "spacing": array.spacing}
    elif isinstance(array, UCA):
        geometry = {"type": "UCA", "elements": len(array), "radius": array.radius}
    element = _dump_samples(array._element_samples(grid))
    return {
        **geometry,
        "positions": array.positions.tolist(),
        "wavelength": array.wavelength,
        "element": element,
        "failed": failed,
    }


def _load_array(record: dict[str, Any]) -> Array:
    kind = choice("array type", record["type"], ("ULA", "URA", "UCA", "Array", "MeasuredArray"))
    array: Array
    if kind == "MeasuredArray":
        array = MeasuredArray(record["azimuth"], _complexes("responses", record["responses"]))
        return array.without(*record["failed"])
    shared = {"wavelength": record["wavelength"], "element": _load_samples(record["element"])}
    if kind == "ULA":
        array = ULA(record["elements"], record["spacing"], **shared)
    elif kind == "URA":
        array = URA(record["shape"][0], record["shape"][1], record["spacing"], **shared)
    elif kind == "UCA":
        array = UCA(record["elements"], record["radius"], **shared)
    else:
        array = Array(record["positions"], **shared)
    return array.without(*record["failed"])


def _dump_grid(grid: Grid) -> dict[str, Any]:
    if grid._recipe:
        return {"type": grid._recipe[0], "n": grid._recipe[1]}
    return {
        "type": "custom",
        "azimuth": grid.azimuth.tolist(),
        "elevation": grid.elevation.tolist(),
    }


def _load_grid(record: dict[str, Any]) -> Grid:
    kind = choice(
        "grid type", record["type"], ("angle", "sine", "circle", "uv", "sphere", "custom")
    )
    return (
        Grid(record["azimuth"], record["elevation"])
        if kind == "custom"
        else standard_grid(kind, record["n"])
    )


def _dump_beam(beam: Beam, design: Design, n: int) -> dict[str, Any]:
    level: Any = beam.level_db
    if callable(level):
        problem = design._problem
        rows = problem.beam[problem.runs[n] : problem.runs[n + 1]]
        level = _dump_samples(beam._level_samples((rows[:, AZIMUTH], rows[:, ELEVATION])))
    return {"azimuth": beam.azimuth, "elevation": beam.elevation, "level_db": level}


def result_record(design: Design, measured: bool = True) -> dict[str, Any]:
    """What a design found, as plain data. With `measured`, its cost and metrics too."""
    record: dict[str, Any] = {
        "weights": pairs(design.weights),
        "excitations": pairs(design.excitations),
    }
    if measured:
        record |= {name: getattr(design, name) for name in ("cost", "objective", "margin_db")}
        record["metrics"] = dataclasses.asdict(design.metrics)
    record |= {
        name: getattr(design, name) for name in ("iterations", "converged", "loading", "backend")
    }
    for name in "history", "phase_codes", "gain_codes":
        record[name] = None if (value := getattr(design, name)) is None else value.tolist()
    return {**record, "null_weights": design._solution.null_weights, "warnings": design._notes}


def _dump_design(design: Design, measured: bool) -> dict[str, Any]:
    return {
        "beams": [_dump_beam(beam, design, n) for n, beam in enumerate(design.beams)],
        "nulls": [dataclasses.asdict(null) for null in design.nulls],
        "power": design.power,
        "mask": design.mask and dataclasses.asdict(design.mask),
        "hardware": design.hardware and dataclasses.asdict(design.hardware),
        **result_record(design, measured),
    }


def _optional(record: dict[str, Any], name: str, size: int | None, dtype: type) -> Any:
    if record[name] is None:
        return None
    values = finite_array(name, record[name])
    if values.ndim != 1 or size not in (None, values.size):
        raise SpecError(f"{name} has the wrong length")
    return values.astype(dtype)


def _load_design(record: dict[str, Any], array: Array, grid: Grid) -> Design:
    beams = [
        Beam(**{**beam, "level_db": _load_samples(beam["level_db"])}) for beam in record["beams"]
    ]
    nulls = [Null(**null) for null in record["nulls"]]
    mask = record["mask"] and Mask(**record["mask"])
    hardware = record["hardware"] and Hardware(**record["hardware"])
    request, _ = make_request(array, beams, nulls, grid, record["power"], mask, hardware)
    weights = weight_vector("weights", _complexes("weights", record["weights"]), len(array))
    if not np.array_equal(_complexes("excitations", record["excitations"]), weights.conj()):
        raise SpecError("the excitations are not the conjugate of the weights")
    null_weights = _optional(record, "null_weights", len(nulls), float)
    solution = Solution(
        weights,
        0.0,
        [],
        whole("iterations", record["iterations"], 0, MAX_ITERATIONS),
        flag("converged", record["converged"]),
        choice("backend", record["backend"], BACKENDS),
        number("loading", record["loading"], 0),
        _optional(record, "history", None, float),
        null_weights=None if null_weights is None else tuple(null_weights.tolist()),
        phase_codes=_optional(record, "phase_codes", len(array), np.int64),
        gain_codes=_optional(record, "gain_codes", len(array), np.int64),
    )
    design = Design(request, solution, tuple(map(str, record["warnings"])))
    if "metrics" in record:
        figures = {
            **record["metrics"],
            **{name: record[name] for name in ("cost", "objective", "margin_db")},
        }
        figures = {
            name: None if value is None else number(name, value) for name, value in figures.items()
        }
        vars(design).update(
            {name: figures.pop(name) for name in ("cost", "objective", "margin_db")}
        )
        vars(design)["metrics"] = Metrics(**figures)
    return design


def write_json(designs: Sequence[Design], file: IO[bytes], codebook: bool) -> None:
    document: dict[str, Any] = {"format": FORMAT, "version": VERSION, "convention": CONVENTION}
    if codebook:
        scenes = {key: n for n, key in enumerate(dict.fromkeys((d.array, d.grid) for d in designs))}
        document["kind"] = "codebook"
        document["scenes"] = [
            {"array": _dump_array(a, g), "grid": _dump_grid(g)} for a, g in scenes
        ]
        document["designs"] = [
            {"scene": scenes[d.array, d.grid], **_dump_design(d, False)} for d in designs
        ]
    else:
        (design,) = designs
        document |= {
            "kind": "design",
            "array": _dump_array(design.array, design.grid),
            "grid": _dump_grid(design.grid),
        }
        document |= _dump_design(design, True)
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


def load(path: PathLike) -> Design | Codebook:
    """Read a design or a codebook that was saved as JSON.

    Parameters
    ----------
    path : path-like

    Returns
    -------
    Design or Codebook
        With the weights that were saved, to the bit.
    """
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
    if document.get("version") != VERSION:
        raise SpecError(
            f"{path} has format version {document.get('version')!r}, and this fastbf reads "
            f"version {VERSION}: upgrade fastbf"
        )
    try:
        if choice("kind", document["kind"], ("design", "codebook")) == "design":
            return _load_design(
                document, _load_array(document["array"]), _load_grid(document["grid"])
            )
        scenes = [(_load_array(s["array"]), _load_grid(s["grid"])) for s in document["scenes"]]
        return Codebook(
            _load_design(record, *scenes[record["scene"]]) for record in document["designs"]
        )
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        reason = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise SpecError(
            f"{path} is damaged ({reason}): restore it, or save the design again"
        ) from error
