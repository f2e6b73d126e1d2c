"""Arrays as the stored format holds them."""

import base64
from typing import Any

import numpy as np

from ..base.checks import choice
from ..base.errors import SpecError
from ..base.sizes import MAX_SAVED_BYTES
from ..geometry.array import Array, Element
from ..geometry.axes import UNTURNED, name_of
from ..geometry.element_patterns import Cosine, Tr38901, cosine, tr38901
from ..geometry.embedded.array import EmbeddedArray
from ..geometry.grid import Grid
from ..geometry.measured import MeasuredArray
from ..geometry.regular import UCA, ULA, URA, Disc
from ..geometry.samples import element_samples
from .saved_values import complexes, dump_samples, load_samples, pairs

_KINDS = ("ULA", "URA", "UCA", "Disc", "Array", "MeasuredArray", "EmbeddedArray")
_FIELD_TYPE = "<c16"
_BASE64_GROWTH = 4 / 3


def version_for(entry: dict[str, Any]) -> int:
    """The first version of the format that has all that an array's entry holds."""
    if "lattice" in entry or (entry.get("element") or {}).keys() & {"name", "type"}:
        return 3
    return 2 if entry.keys() & {"fields", "normals", "outward", "facing", "feed"} else 1


def _failed(array: Array) -> list[int]:
    return [int(n) for n in np.flatnonzero(~array.active)]


def dump_array(array: Array, grid: Grid) -> dict[str, Any]:
    entry = {**_dump_elements(array.unfed, grid), "failed": _failed(array.unfed)}
    if not np.array_equal(array.axes, UNTURNED):
        entry["facing"] = [name_of(array.axes[0]), name_of(array.axes[2])]
    if array.feed is not None:
        entry |= {"feed": pairs(array.feed), "failed_ports": _failed(array)}
    return entry


def load_array(entry: dict[str, Any]) -> Array:
    array = _load_elements(entry).without(*entry["failed"])
    if "facing" in entry:
        array = array.facing(*entry["facing"])
    if "feed" in entry:
        array = array.fed_by(complexes("feed", entry["feed"])).without(*entry["failed_ports"])
    return array


def _dump_elements(array: Array, grid: Grid) -> dict[str, Any]:
    if isinstance(array, EmbeddedArray):
        return _dump_patterns(array)
    if isinstance(array, MeasuredArray):
        table = {"azimuth": array.azimuth.tolist(), "responses": pairs(array.responses)}
        return {"type": "MeasuredArray", **table}
    geometry: dict[str, Any] = {"type": "Array"}
    if isinstance(array, ULA):
        geometry = {"type": "ULA", "elements": len(array), "spacing": array.spacing}
    elif isinstance(array, URA):
        geometry = {"type": "URA", "shape": array.shape, "spacing": array.spacing}
        geometry |= {"lattice": array.lattice} if array.lattice != "square" else {}
    elif isinstance(array, Disc):
        geometry = {"type": "Disc", "radius": array.radius, "spacing": array.spacing}
        geometry["lattice"] = array.lattice
    elif isinstance(array, UCA):
        geometry = {"type": "UCA", "elements": len(array), "radius": array.radius}
        geometry |= {"outward": True} if array.outward else {}
    elif array.normals is not None:
        geometry["normals"] = array.normals.tolist()
    return {
        **geometry,
        "positions": array.positions.tolist(),
        "wavelength": array.wavelength,
        "element": _dump_element(array.element, grid),
    }


def _dump_element(element: Element, grid: Grid) -> Any:
    if isinstance(element, Array):
        return dump_array(element, grid)
    if isinstance(element, Cosine):
        return {"name": "cosine", "exponent": element.exponent}
    if isinstance(element, Tr38901):
        return {"name": "tr38901"}
    return dump_samples(element_samples(element, grid))


def _load_element(entry: Any) -> Any:
    if isinstance(entry, dict) and "name" in entry:
        name = choice("the element's name", entry["name"], ("cosine", "tr38901"))
        return cosine(entry["exponent"]) if name == "cosine" else tr38901()
    return load_array(entry) if isinstance(entry, dict) and "type" in entry else load_samples(entry)


def _load_elements(entry: dict[str, Any]) -> Array:
    kind = choice("array type", entry["type"], _KINDS)
    if kind == "EmbeddedArray":
        return _load_patterns(entry)
    if kind == "MeasuredArray":
        return MeasuredArray(entry["azimuth"], complexes("responses", entry["responses"]))
    shared = {"wavelength": entry["wavelength"], "element": _load_element(entry["element"])}
    if kind == "ULA":
        return ULA(entry["elements"], entry["spacing"], **shared)
    if "lattice" in entry:
        shared["lattice"] = entry["lattice"]
    if kind == "Disc":
        return Disc(entry["radius"], entry["spacing"], **shared)
    if kind == "URA":
        return URA(entry["shape"][0], entry["shape"][1], entry["spacing"], **shared)
    if kind == "UCA":
        return UCA(
            entry["elements"], entry["radius"], outward=entry.get("outward", False), **shared
        )
    return Array.with_spares(
        entry["failed"], entry["positions"], normals=entry.get("normals"), **shared
    )


def _dump_patterns(array: EmbeddedArray) -> dict[str, Any]:
    if array.fields.nbytes * _BASE64_GROWTH > MAX_SAVED_BYTES:
        raise SpecError(
            f"the patterns of {array} would pass the limit of {MAX_SAVED_BYTES >> 20} MiB for a "
            "saved design: save it as .npz, or export fewer frequencies or angles"
        )
    optional = {
        "frequencies": array.frequencies,
        "positions": array.given_positions,
        "segments": array.segments,
    }
    return {
        "type": "EmbeddedArray",
        "ports": array.ports,
        "frequency": array.frequency,
        **{name: None if values is None else values.tolist() for name, values in optional.items()},
        "theta": array.theta.tolist(),
        "phi": array.phi.tolist(),
        "fields": base64.b64encode(np.asarray(array.fields, _FIELD_TYPE).data).decode(),
    }


def _load_patterns(entry: dict[str, Any]) -> EmbeddedArray:
    fields = np.frombuffer(base64.b64decode(entry["fields"], validate=True), _FIELD_TYPE)
    theta, phi, ports = entry["theta"], entry["phi"], entry["ports"]
    array = EmbeddedArray(
        theta,
        phi,
        fields.reshape(-1, len(ports), 2, len(theta), len(phi)),
        frequency=entry["frequencies"],
        positions=entry["positions"],
        ports=ports,
        segments=entry["segments"],
    )
    return array if entry["frequency"] is None else array.at(entry["frequency"])
