"""CST's ASCII export: a heading, a row of dashes, and magnitudes and phases in eight columns."""

import functools
import re
from pathlib import Path

import numpy as np

from ...base.checks import show
from ...base.errors import SpecError
from ...base.types import Complexes, Floats
from ...base.units import HERTZ, frequency_text
from .bases import from_circular, from_ludwig
from .cst import USUAL_WATTS
from .cst_names import ports_in
from .given import GIVE_POWER, Given, note, note_left_out
from .lines import AGAIN, Lines
from .ports import Port, PortPattern, as_gain, check_extent, check_size

_COLUMN = re.compile(r"([^\[\]]+)\[([^\]]*)\]")
_FREQUENCY = re.compile(r"\(f=\s*(\d+\.?\d*)\s*\)")
_COLUMNS = 8

_PAIRS = (("theta", "phi"), ("horiz", "vert"), ("right", "left"))
_GAINS = {"grlz": "", "gain": "gain", "dir": "directivity"}
"""The kinds of total that are powers, and what to call those that are not realised gain."""

_VOLTS = ("v/m", "v")
_AGREE = 0.03
"""The share of the peak by which the components' powers may miss the total, for their rounding."""

_SAME_FREQUENCY = 1e-3
_MOST_DB = 600


def read_cst_ascii(paths: list[Path], given: Given) -> list[Port]:
    doubts: dict[str, str] = {}
    ports = ports_in(_at_frequency(paths, given.hertz), functools.partial(_read, given, doubts))
    for doubt, place in doubts.items():
        note(f"{place}: {doubt}")
    return ports


def _at_frequency(paths: list[Path], hertz: float | None) -> list[Path]:
    """Only a file's name has its frequency, and that has no unit."""
    stated = {path: float(found[1]) for path in paths if (found := _FREQUENCY.search(path.name))}
    listed = ", ".join(f"f={value:g}" for value in sorted(set(stated.values())))
    if hertz is None or not stated:
        if len(set(stated.values())) > 1:
            raise SpecError(
                f"{paths[0].parent} has files for {listed}: choose one with frequency= or "
                "--frequency, in hertz"
            )
        return paths
    others = [
        path
        for path, value in stated.items()
        if all(abs(value * unit / hertz - 1) > _SAME_FREQUENCY for unit in HERTZ.values())
    ]
    if len(others) == len(stated):
        raise SpecError(
            f"{paths[0]} is for {listed}, and the frequency asked for is {frequency_text(hertz)}: "
            "give the files' own, in hertz"
        )
    note_left_out(others, "they are for another frequency")
    return [path for path in paths if path not in others]


def _read(given: Given, doubts: dict[str, str], path: Path, ports: int) -> list[PortPattern]:
    lines = Lines(path, ("#",))
    heading = lines.take("the heading")
    place, columns = lines.place(), _COLUMN.findall(re.sub(r"\s", "", heading.lower()))
    names = [re.sub(r"abs|[(),;.]", "", name) for name, _ in columns]
    if len(names) != _COLUMNS or sorted(names[:2]) != ["phi", "theta"]:
        raise lines.error(
            f"the heading {show(heading)} is not that of eight columns that begin with θ and φ: "
            "export the far field in those angles"
        )
    if not set(lines.peek() or "x") - set("-,; \t"):
        lines.take("the dashes")
    count = sum(bool(line.strip()) for line in lines.lines[lines.at :])
    check_size(lines, ports, 2 * count)
    rows = lines.rows("the fields", max(count, 1), _COLUMNS)
    theta, phi, order = _mesh(lines, rows[:, names.index("theta")], rows[:, names.index("phi")])
    check_extent(lines, theta, phi, "φ" if rows[0, 0] != rows[min(1, count - 1), 0] else "θ")
    table = rows[order].T.reshape(_COLUMNS, theta.size, phi.size)
    is_gain = names[2] in _GAINS
    total, *sizes = (_amplitudes(lines, table[n], columns[n][1], is_gain) for n in (2, 3, 5))
    if np.abs(sizes[0] ** 2 + sizes[1] ** 2 - total**2).max() > _AGREE * total.max() ** 2:
        raise lines.error(f"the two components do not add up to the total: {AGAIN}", 1)
    pair = np.array(sizes) * np.exp(1j * np.radians(table[[4, 6]]))
    fields = _as_spherical(lines, pair, names[3:7], theta, phi)
    if not is_gain:
        watts = given.watts()
        fields = as_gain(fields, watts or USUAL_WATTS)
        power = "" if watts else f" and on {USUAL_WATTS} W ({GIVE_POWER}, if not)"
        doubt = (
            f"the fields are taken as peak values at 1 m{power}: export realised gain to be sure"
        )
        doubts.setdefault(doubt, place)
    elif kind := _GAINS[names[2]]:
        doubt = f"the result is {kind}, not realised gain, so the ports' true balance is lost"
        doubts.setdefault(f"{doubt}: export Realized Gain", place)
    return [PortPattern(place, None, theta, phi, fields)]


def _mesh(lines: Lines, theta: Floats, phi: Floats) -> tuple[Floats, Floats, np.ndarray]:
    """Both axes, and the order that puts the lines on them with φ fastest."""
    (polar, row), (around, column) = (np.unique(a, return_inverse=True) for a in (theta, phi))
    cells = row * around.size + column
    if not cells.size == np.unique(cells).size == polar.size * around.size:
        raise lines.error(
            f"the {cells.size:,} lines are not one for each of {polar.size} θ and {around.size} φ: "
            "export the whole far field from its 3D plot"
        )
    return polar, around, np.argsort(cells)


def _amplitudes(lines: Lines, values: Floats, unit: str, is_gain: bool) -> Floats:
    linear = unit.removeprefix("db").strip("()")
    if linear not in (("", "i") if is_gain else _VOLTS):
        raise lines.error(
            f"the result, in {show(unit)}, is no gain and no electric field: export Realized Gain",
            1,
        )
    if unit.startswith("db"):
        return np.asarray(10 ** (np.minimum(values, _MOST_DB) / 20))
    if values.min() < 0:
        raise lines.error(f"a magnitude is {values.min():g}, and its unit is not dB: {AGAIN}", 1)
    return np.sqrt(values) if is_gain else values


def _as_spherical(
    lines: Lines, pair: Complexes, names: list[str], theta: Floats, phi: Floats
) -> Complexes:
    first, second = (name.removesuffix("i") if "vert" in name else name for name in names[::2])
    is_paired = [name.replace("phase", "") for name in names[1::2]] == names[::2]
    if (second, first) in _PAIRS:
        first, second, pair = second, first, pair[::-1]
    if (first, second) not in _PAIRS or not is_paired:
        raise lines.error(
            f"the components are {first} and {second}, whose axes the file does not give: export "
            "Theta and Phi",
            1,
        )
    if first == "right":
        # Hands are formed from Ludwig's pair if they do not turn with φ at the pole.
        pole = pair[:, theta == 0].reshape(2, -1)
        is_ludwig = pole.size > 2 and np.var(pole, axis=1).sum() < np.mean(np.abs(pole) ** 2) / 8
        return from_ludwig(from_circular(pair), phi) if is_ludwig else from_circular(pair)
    return from_ludwig(pair, phi) if first == "horiz" else pair
