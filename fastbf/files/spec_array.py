"""The array that a specification describes."""

from pathlib import Path

from ..base.checks import positive
from ..base.errors import SpecError, warn
from ..base.units import wavelength
from ..geometry.array import Array, Element
from ..geometry.element_patterns import cosine, tr38901
from ..geometry.embedded.array import frequency_of
from ..geometry.regular import UCA, ULA, URA, Disc
from .disk import as_path
from .patterns.export import holds_patterns
from .patterns.formats import READABLE, unread_kind
from .readers import read_array, read_calibration
from .spec import ELEMENT_NAMES, Spec, samples_of
from .spec_tables import complex_table

GEOMETRIES = ("elements", "rows", "ring", "disc", "positions", "patterns")
_OWNERS = {
    "spacing": ("elements", "rows", "disc"),
    "lattice": ("rows", "disc"),
    "radius": ("ring",),
    "outward": ("ring",),
    "normals": ("positions",),
}


def _reading(table: Spec) -> Spec:
    return {key: table.get(key) for key in ("frequency", "incident_power")}


def _element(table: Spec) -> Element:
    """A table of the field, a name, or a solver's export of one port."""
    if "element" in table and "cosine" in table:
        raise SpecError("both element and cosine give the element pattern: keep one")
    if "element_facing" in table and not isinstance(table.get("element"), str | Path):
        raise SpecError("element_facing has no element's file to apply to: give one as element")
    if "cosine" in table:
        return cosine(table["cosine"])
    if not isinstance(given := table.get("element"), str | Path):
        return None if given is None else samples_of("element", given)
    if given in ELEMENT_NAMES:
        return tr38901()
    cell = read_array(given, **_reading(table))
    return cell.facing(table["element_facing"]) if "element_facing" in table else cell


def build_array(table: Spec) -> Array:
    """Lengths are in wavelengths, or in metres where a frequency is given."""
    kinds = [key for key in GEOMETRIES if key in table]
    if len(kinds) != 1 or ("rows" in table) != ("columns" in table):
        given = " and ".join(key for key in (*GEOMETRIES, "columns") if key in table) or "nothing"
        raise SpecError(
            f"the array is given by {given}: give one of elements, rows and columns, ring, disc, "
            "positions or patterns"
        )
    for key, owners in _OWNERS.items():
        if key in table and kinds[0] not in owners:
            raise SpecError(f"{key} does not apply to an array given by {kinds[0]}: leave it out")
    is_read = kinds[0] in ("positions", "patterns") or isinstance(table.get("element"), str | Path)
    if "incident_power" in table and not is_read:
        raise SpecError("incident_power has no solver's export to apply to: leave it out")
    metres = wavelength(positive("frequency", table["frequency"])) if "frequency" in table else None
    element, lattice = _element(table), table.get("lattice", "square")
    shared: Spec = {"wavelength": metres or 1.0, "element": element}
    array: Array
    if "elements" in table:
        array = ULA(table["elements"], table.get("spacing"), **shared)
    elif "rows" in table:
        array = URA(
            table["rows"], table["columns"], table.get("spacing"), lattice=lattice, **shared
        )
    elif "disc" in table:
        array = Disc(table["disc"], table.get("spacing"), lattice=lattice, **shared)
    elif "ring" in table:
        array = UCA(
            table["ring"], table.get("radius"), outward=table.get("outward", False), **shared
        )
    elif "positions" in table and not isinstance(table["positions"], str | Path):
        array = Array(table["positions"], normals=table.get("normals"), **shared)
    elif "normals" in table:
        raise SpecError("normals does not apply to a file: give it columns nx, ny and nz instead")
    elif "patterns" in table and not holds_patterns(table["patterns"]):
        path = as_path(table["patterns"])
        kind = unread_kind(path) or ("no solver's export" if path.exists() else "missing")
        raise SpecError(f"{path} is {kind}: give the folder, or a file, of {READABLE}")
    else:
        reading = _reading(table) if element is None else {"frequency": table.get("frequency")}
        array = read_array(table[kinds[0]], element=element, **reading)
    if array.normals is not None and element is None:
        warn("the elements have normals, but no pattern to turn to them: give cosine or element")
    return fitted(array, table)


def fitted(array: Array, table: Spec) -> Array:
    """An array as it faces, is fed and has failed."""
    if table.keys() & {"facing", "up"}:
        array = array.facing(table.get("facing", "+x"), table.get("up"))
    if "feed" in table:
        array = array.fed_by(complex_table("feed", table["feed"]))
    elif "calibration" in table and array.feed is not None:
        raise SpecError("the array already has a calibration of its own: keep one")
    if "calibration" in table:
        holds, hertz = table.get("calibration_holds"), table.get("frequency") or frequency_of(array)
        errors = read_calibration(table["calibration"], holds=holds, frequency=hertz)
        if errors.size != len(array):
            raise SpecError(
                f"{table['calibration']} has {errors.size} channels for {len(array)} ports: check "
                "the array, and that the file is whole"
            )
        array = array.fed_by(errors)
    elif "calibration_holds" in table:
        raise SpecError("calibration_holds has no calibration to apply to: give one")
    return array.without(table.get("failed", []))
