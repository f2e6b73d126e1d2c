"""Specifications: TOML files, and the command's options in the same shape."""

import dataclasses
import re
import tomllib
from collections.abc import Collection
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from ..base.checks import finite_array, show, suggestion
from ..base.errors import SpecError
from ..base.sizes import MAX_TABLE_BYTES
from ..base.units import from_dbm
from ..geometry.directions import wrap
from ..geometry.grid import Grid, standard_grid
from ..geometry.samples import Samples
from ..request.areas import Circle, Polygon
from ..request.constraints import Hardware, Mask
from ..request.sectors import Beam, Null
from .disk import PathLike, as_path, read_text
from .polygons import read_polygon
from .saved import read_json
from .spec_tables import covariance_of, hardware_of

Spec: TypeAlias = dict[str, Any]

_PLAIN = (
    "power",
    "goal",
    "bandwidth",
    "polarisation",
    "method",
    "backend",
    "tol",
    "max_iter",
    "loading",
    "starts",
    "seed",
    "history",
)
FITTINGS = ("facing", "up", "calibration", "calibration_holds", "feed", "failed")
"""The keys of [array] that apply to an array from anywhere."""

ELEMENT_NAMES = ("tr38901",)
FILES = ("positions", "patterns", "calibration")
KEYS: dict[str, Collection[str]] = {
    "": (
        "array",
        "beams",
        "nulls",
        "grid",
        "mask",
        "hardware",
        "power_dbm",
        "start",
        "covariance",
        "errors",
        *_PLAIN,
    ),
    "array": (
        "elements",
        "rows",
        "columns",
        "ring",
        "disc",
        "lattice",
        "positions",
        "spacing",
        "radius",
        "frequency",
        "element",
        "element_facing",
        "cosine",
        "patterns",
        "incident_power",
        "normals",
        "outward",
        *FITTINGS,
    ),
    "grid": ("angle", "sine", "circle", "uv", "azimuth", "elevation"),
    "beams": ("azimuth", "elevation", "circle", "polygon", "level_db", "difference"),
    "nulls": ("azimuth", "elevation", "circle", "polygon", "weight", "depth_db"),
    "mask": [field.name for field in dataclasses.fields(Mask)],
    "hardware": [field.name for field in dataclasses.fields(Hardware)],
    "level_db": ("azimuth", "elevation", "values"),
    "sidelobe_db": ("azimuth", "elevation", "values"),
    "errors": ("gain_db", "phase_deg", "trials", "seed"),
    **dict.fromkeys(("feed", "states", "covariance"), ("real", "imag")),
    "element": ("azimuth", "elevation", "values"),
}


def read_spec(path: PathLike) -> Spec:
    """A TOML file with its keys checked, and the files that it names found beside it."""
    text = read_text(path, MAX_TABLE_BYTES)
    try:
        spec = tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError):
        try:  # as a word processor or a web page leaves it
            spec = tomllib.loads(text.translate(str.maketrans("“”‘’−–\u00a0", "\"\"''-- ")))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise SpecError(f"{path} is not valid TOML: {error}: correct it") from None
    _check_keys(spec, "", path, text)
    named = [(spec, "start"), *((spec.get("array", {}), name) for name in (*FILES, "element"))]
    named += [(spec, "covariance"), (spec.get("hardware", {}), "states")]
    for items in spec.get("beams"), spec.get("nulls"):
        items = items if isinstance(items, list) else [items]
        named += [(item, "polygon") for item in items if isinstance(item, dict)]
    for holder, key in named:
        if key == "element" and holder.get(key) in ELEMENT_NAMES:
            continue
        if isinstance(holder.get(key), str):
            holder[key] = as_path(path).parent / Path(holder[key].replace("\\", "/")).expanduser()
    return spec


def _check_keys(table: Spec, section: str, path: PathLike, text: str) -> None:
    for key, value in table.items():
        if key not in KEYS[section] or (
            key in ("array", "grid", "mask", "hardware", "errors") and not isinstance(value, dict)
        ):
            found = re.search(rf"(?<![\w-]){re.escape(key)}\"?\s*[=\].]", text)
            before = text[: found.start() if found else 0]
            lines = before.split("\n")
            place = f"{path}, line {len(lines)}, column {len(lines[-1]) + 1}"
            if key in KEYS[section]:
                raise SpecError(f"{place}: {key} is {show(value)}: make it a section, [{key}]")
            homes = [
                f"[{name}]" if name else "the top of the file, before any section"
                for name, keys in KEYS.items()
                if key in keys
            ]
            remedy = f"move it to {homes[0]}" if homes else suggestion(key, KEYS[section])
            raise SpecError(
                f"{place}: unknown key {key!r}{f' in {section}' * bool(section)}: {remedy}"
            )
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, dict) and key in KEYS:
                _check_keys(item, key, path, text)


def design_arguments(spec: Spec, ports: int) -> Spec:
    """The arguments of `fastbf.design` that a specification stands for, but for the array."""
    arguments = {key: spec[key] for key in _PLAIN if key in spec}
    for key, kind in ("beams", Beam), ("nulls", Null):
        items = spec.get(key, [])
        items = [items] if isinstance(items, dict) else items
        if (
            key == "nulls"
            and isinstance(items, list)
            and len(items) == 2
            and all(map(np.isscalar, items))
        ):
            items = tuple(items)  # one sector or two directions: refused as ambiguous
        arguments[key] = (
            [_sector(kind, item) for item in items] if isinstance(items, list) else items
        )
    if "power_dbm" in spec:
        if "power" in spec:
            raise SpecError("both power and power_dbm are given: keep one")
        arguments["power"] = from_dbm(spec["power_dbm"])
    if "grid" in spec:
        arguments["grid"] = _grid(spec["grid"])
    if "mask" in spec:
        level = spec["mask"].get("sidelobe_db")
        level = samples_of("sidelobe_db", level) if isinstance(level, list | dict) else level
        arguments["mask"] = Mask(**{**spec["mask"], "sidelobe_db": level})
    if "hardware" in spec:
        arguments["hardware"] = hardware_of(spec["hardware"], ports)
    if "covariance" in spec:
        arguments["covariance"] = covariance_of(spec["covariance"])
    if isinstance(start := spec.get("start"), str | Path):
        saved = read_json(start)
        if isinstance(saved, list):
            raise SpecError(f"{start} is a codebook: give a single design to start from")
        arguments["start"] = saved
    elif start is not None:
        parts = finite_array("start", start)
        arguments["start"] = parts @ [1, 1j] if parts.shape[1:] == (2,) else parts
    return arguments


def _sector(kind: type[Beam] | type[Null], item: Any) -> Any:
    if not isinstance(item, dict):
        return item
    if len(item.keys() & {"azimuth", "circle", "polygon"}) != 1:
        raise SpecError(
            f"the {kind.__name__.lower()} {show(item)} has no azimuth, or more than one place: "
            "give one of azimuth, circle and polygon"
        )
    item = {**item}
    if "circle" in item:
        numbers = finite_array("circle", item.pop("circle"))
        if numbers.shape != (3,):
            raise SpecError(
                f"circle is {show(numbers.tolist())}: give [azimuth, elevation, radius]"
            )
        item["azimuth"] = Circle(*numbers)
    elif "polygon" in item:
        is_file = isinstance(corners := item.pop("polygon"), str | Path)
        item["azimuth"] = read_polygon(corners) if is_file else Polygon(corners)
    if not isinstance(item.get("level_db"), list | dict):
        return kind(**item)
    shape = samples_of("level_db", item["level_db"])
    beam = Beam(**{**item, "level_db": shape})
    edges = wrap(np.array(beam.region.azimuths))
    if shape.azimuth.size > 1 and (
        edges.min() < shape.azimuth[0] or edges.max() > shape.azimuth[-1]
    ):
        raise SpecError(f"the level_db table does not reach the ends of {beam}: extend it")
    return beam


def samples_of(name: str, table: Any) -> Samples:
    """A function from rows of [azimuth, value], or from axes and a row of values per elevation."""
    if isinstance(table, dict):
        azimuth, elevation = (
            finite_array(f"{name}.{axis}", table.get(axis, [0])).ravel()
            for axis in ("azimuth", "elevation")
        )
        values = finite_array(f"{name}.values", table.get("values", []))
    else:
        rows = finite_array(name, table)
        azimuth, values = rows.T if rows.shape[1:] == (2,) else (rows.ravel(), np.zeros(0))
        elevation = np.zeros(1)
    mesh = values.shape == (elevation.size, azimuth.size) or (
        values.ndim == 1 and 1 in (azimuth.size, elevation.size)
    )
    if not mesh or not values.size or values.size != azimuth.size * elevation.size:
        raise SpecError(
            f"{name} is {show(table)}: give rows of [azimuth, value], or azimuth, elevation and "
            "values with a row for each elevation"
        )
    values = values.reshape(elevation.size, azimuth.size)
    if np.abs(azimuth).max() > 180:  # through the seam, or as 0° to 360°
        order = np.argsort(azimuth)
        seam = [
            np.interp(180 if azimuth.max() > 180 else -180, azimuth[order], row[order])
            for row in values
        ]
        azimuth = np.append(wrap(azimuth), [-180, 180])
        values = np.column_stack([values, seam, seam])
    (azimuth, across), (elevation, up) = (
        np.unique(axis, return_index=True) for axis in (azimuth, elevation)
    )
    return Samples(azimuth, elevation, values[np.ix_(up, across)])


def _grid(table: Spec) -> Grid:
    if table.keys() <= {"azimuth", "elevation"} and "azimuth" in table:
        return Grid(**table)
    if len(table) != 1 or "elevation" in table:
        raise SpecError(
            f"the grid is {show(table)}: give one of angle, sine, circle, uv or azimuth"
        )
    return standard_grid(*next(iter(table.items())))
