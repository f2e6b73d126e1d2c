"""What the name at the head of a column means."""

import re
import unicodedata
from typing import NamedTuple

LENGTHS = {
    "m": 1.0,
    "km": 1e3,
    "cm": 1e-2,
    "mm": 1e-3,
    "um": 1e-6,
    "in": 0.0254,
    "ft": 0.3048,
    "mil": 2.54e-5,
}
"""Metres in each unit of length, other than the wavelength."""


def _table(**groups: str) -> dict[str, str]:
    return {word: meaning for meaning, words in groups.items() for word in words.split()}


_UNITS = _table(
    m="m metre metres meter meters",
    km="km",
    cm="cm centimetre centimetres centimeter centimeters",
    mm="mm millimetre millimetres millimeter millimeters",
    um="um μm micron microns",
    ft="ft foot feet",
    mil="mil mils",
    wavelength="wavelength wavelengths lambda lambdas λ wl",
    deg="deg degs degree degrees °",
    rad="rad rads radian radians",
    db="db dbi dbm dbw dbc dbfs dbv",
    linear="lin linear v mv volt volts",
    watts="watt watts mw kw milliwatt milliwatts",
) | {"in": "in", "inch": "in", "inches": "in"}
_KINDS = _table(
    x="x posx xpos east easting",
    y="y posy ypos north northing",
    z="z posz zpos up",
    nx="nx",
    ny="ny",
    nz="nz",
    real="re real i",
    imag="im imag imaginary q",
    magnitude="mag magnitude amp ampl amplitude abs",
    gain="gain",
    power="power pwr",
    attenuation="att atten attn attenuation attenuator loss",
    phase="phase ph pha arg",
    azimuth="az azi azim azimuth phi",
    angle="angle ang theta",
    elevation="elevation elev",
    active="active working enabled status ready operational healthy alive online",
    failed="failed dead faulty broken disabled offline",
    unit="unit units",
)
_HOLDS = _table(
    weights="w weight weights",
    excitations="exc excitation excitations",
    errors="err error errors",
    corrections="corr correction corrections compensation",
)
CALIBRATIONS = ("errors", "corrections")
_EITHER_WAY = set(_table(_="cal calib calibration offset offsets delta deviation imbalance"))
"""Words for a calibration that do not say whether it is the errors or their inverse."""

SIZES = ("magnitude", "gain", "power", "attenuation")
"""The ways of giving a magnitude."""

PARTS = ("real", "imag", *SIZES, "phase", "complex")
"""The kinds of column that make a complex value."""

_DIMENSIONS = set(_table(_="length len width diameter thickness size gap spacing pitch"))
"""Words for the size of an element, which is no coordinate."""

_LABELS = set(
    _table(
        _="name label id serial sn no nr number index group grp module tile panel row col column "
        "ring subarray note notes comment comments remark remarks description date time "
        "timestamp code part batch lot operator"
    )
)

_PHRASES = {
    "cable": r"(?:cable|coax|feed ?line|feeder|electrical) ?(?:length|len|delay)(?: \w+)?"
    r"|(?:cable|coax) \w{1,2}",
    "velocity": r"(?:cable )?(?:velocity ?(?:factor|ratio|of propagation)|vf|vop|nvp)",
}
"""Kinds of column that only their whole name tells."""

_OF_A_TRANSMISSION = {"db": "gain", "deg": "phase", "rad": "phase"}
"""What a column that is named only S21 holds, by its unit."""

_HEIGHTS = (["u"], ["height"], ["altitude"], ["alt"], ["h"], ["elevation"])
_NORMAL = {"n", "normal", "normals"}
_PLACE = {"pos", "position", "positions", "coord", "coordinate", "coordinates", "location", "loc"}
_COUNTER = {
    "element",
    "elements",
    "elem",
    "antenna",
    "ant",
    "channel",
    "ch",
    "port",
    "slot",
    "index",
    "idx",
    "id",
    "n",
    "no",
    "nr",
    "number",
    "e",
}
_FILLER = {
    "part",
    "of",
    "value",
    "values",
    "response",
    "responses",
    "complex",
    "axis",
    "is",
    "rx",
    "tx",
    "s",
    "a",
}
_KNOWN = _UNITS.keys() | _HOLDS.keys() | _KINDS.keys() | _PLACE | _COUNTER | _FILLER | _NORMAL

_LONGEST_NAME = 200
"""A longer cell is no name, and is cut short before it is searched."""


class Column(NamedTuple):
    """`kind` is "" for a column that means nothing here.

    `element` is the number in a name such as "re 3", `holds` is a meaning in `_HOLDS` where
    the name says so, and `unit` is "?" for one in brackets that is not known.
    """

    name: str
    kind: str = ""
    unit: str = ""
    element: int | None = None
    holds: str = ""


def _words(text: str) -> list[str]:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", unicodedata.normalize("NFKC", text))
    words = re.findall(r"[^\W\d_]+|\d{1,9}|°", re.sub(r"\bd (?=b[imw]?\b)", "d", text.lower()))
    # "in" before a unit is the preposition.
    return [
        w
        for w, after in zip(words, [*words[1:], ""], strict=False)
        if w != "in" or after not in _UNITS
    ]


def unit_in(text: str) -> str:
    """The unit that is all a cell holds, or ""."""
    words = _words(text)
    return _UNITS.get(words[0], "") if len(words) == 1 else ""


def stated_length(note: str) -> str:
    """The unit of length in a title such as "Positions in mm" or "Units: cm", or ""."""
    found = re.findall(r"(?:\bin\s+|\bunits?\s*[:=;,]?\s*|[(\[])(\w+)\b", note, re.IGNORECASE)
    units = {_UNITS.get(unicodedata.normalize("NFKC", word).lower(), "") for word in found}
    units &= {*LENGTHS, "wavelength"}
    return units.pop() if len(units) == 1 else ""


def looks_like(name: str) -> str:
    """Gives "calibration" or "drive" for a name that speaks of a gain or a phase, or else ""."""
    words = set(_words(name[:_LONGEST_NAME]))
    if not any(_KINDS.get(word) in (*SIZES, "phase") for word in words):
        return ""
    labelled = any(_HOLDS.get(word) in CALIBRATIONS for word in words)
    return "calibration" if labelled or words & _EITHER_WAY else "drive"


def is_dimension(name: str) -> bool:
    return bool(_DIMENSIONS & set(_words(name[:_LONGEST_NAME])))


def is_label(name: str) -> bool:
    """Whether a name is that of a column which tells rows apart, or of a remark on them."""
    words = _words(name[:_LONGEST_NAME])
    return not words or (words[-1] in _LABELS and not set(words) & _UNITS.keys())


def is_setting(name: str) -> bool:
    """Whether a column lists the settings of a chip."""
    return bool(
        {"state", "code", "setting", "word", "register", "reg"} & set(_words(name[:_LONGEST_NAME]))
    )


def as_drive(column: Column) -> Column | None:
    """A column of any name as a power or an amplitude, if its unit makes it one."""
    words = _words(column.name[:_LONGEST_NAME])
    if column.unit == "watts" or (words[1:] and words[-1] == "w" and column.name[-1] in ")]"):
        return column._replace(kind="power", unit="watts", holds="")
    if {"dbm", "dbw"} & set(words):
        return column._replace(kind="power")
    is_volts = column.unit == "linear" and not {"lin", "linear"} & set(words)
    return column._replace(kind="magnitude") if is_volts else None


def read_names(names: list[str]) -> list[Column]:
    """A whole header, in which some names tell what others mean."""
    names = [unicodedata.normalize("NFKC", name) for name in names]
    columns = [read_name(name) for name in names]
    words = [_words(name[:_LONGEST_NAME]) for name in names]
    bare = [[word for word in each if word not in _UNITS] for each in words]
    lettered = ["e"] in bare and ["n"] in bare and not {c.kind for c in columns} & set("xy")
    surveyed = lettered or any(word.startswith(("east", "north")) for b in bare for word in b)
    w_is_weight = any(
        "abs" in each or ("w" in each and column.kind not in SIZES)
        for column, each in zip(columns, words, strict=True)
    )
    for n, column in enumerate(columns):
        if lettered and bare[n] in (["e"], ["n"]):
            columns[n] = column._replace(kind="x" if bare[n] == ["e"] else "y")
        elif surveyed and bare[n] in _HEIGHTS:
            columns[n] = column._replace(kind="z")
        elif column.kind in SIZES and words[n][-1] == "w" and not (column.unit or w_is_weight):
            columns[n] = _in_watts(column)
    return columns


def _in_watts(column: Column) -> Column:
    """A magnitude that ends in W. Without brackets, that could also be the name of the weights."""
    spelt = read_name(re.sub(r"(?i)w(?=\W*$)", "watts", column.name))
    is_clear = column.kind == "power" or column.name.endswith((")", "]"))
    return spelt._replace(name=column.name, unit="watts" if is_clear else "?")


def read_name(name: str) -> Column:
    words = _words(
        re.sub(r"(?i)\bs[12][12](?![\da-z])", "", name[:_LONGEST_NAME])
    )  # as in "S21 phase"
    bracketed = re.search(r"[(\[]([^)\]]*)[)\]]\s*$", name[:_LONGEST_NAME])
    unit = next((_UNITS[word] for word in words if word in _UNITS), "")
    holds = next((_HOLDS[word] for word in words if word in _HOLDS), "")
    numbers = [int(word) for word in words if word.isdecimal()]
    kinds = [_KINDS[word] for word in words if word in _KINDS]
    strange = {word for word in words if word not in _KNOWN and not word.isdecimal()}
    if kinds and set(kinds) <= {*PARTS, "angle"}:
        strange -= _EITHER_WAY | {"measured"}
    if len(kinds) == 2 and kinds[1] == "angle":  # "phase angle", "azimuth angle"
        del kinds[1]
    if bracketed and not unit and kinds and strange and strange <= set(_words(bracketed[1])):
        strange, unit = set(), "?"
    if phrase := next((k for k, p in _PHRASES.items() if re.fullmatch(p, " ".join(words))), ""):
        kind = phrase
    elif len(words) == 1 and unit in _OF_A_TRANSMISSION and "s21" in name.lower():
        kind = _OF_A_TRANSMISSION[unit]
    elif words == ["el"]:
        kind = "elevation"
    elif strange - {"el"} or len(kinds) > 1 or len(numbers) > 1 or not words:
        kind = ""
    elif kinds:
        kind = f"n{kinds[0]}" if kinds[0] in ("x", "y", "z") and _NORMAL & set(words) else kinds[0]
    elif _PLACE & set(words):
        kind = "position"
    elif (numbers and not unit) or holds or {"response", "value", "complex"} & set(words):
        kind = "complex"
    else:
        kind = "element" if set(words) <= _COUNTER else ""
    if holds in CALIBRATIONS and (kind not in PARTS or unit in (*LENGTHS, "wavelength")):
        kind = holds = ""  # such as a survey's error in x
    return Column(name.strip(), kind, unit, numbers[0] if numbers else None, holds)
