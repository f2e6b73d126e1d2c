"""CST: a `.ffs` file for each port, all about one origin."""

from pathlib import Path

import numpy as np

from ...base.checks import show
from ...base.sizes import MAX_PATTERN_VALUES
from .cst_names import ports_in
from .given import GIVE_POWER, Given, note
from .lines import AGAIN, Lines
from .ports import Port, PortPattern, as_gain, check_size, complex_pairs, on_mesh, radiated_share

USUAL_WATTS = 0.5
"""What CST stimulates a port with."""

_AXES = {"z": [0, 0, 1], "x": [1, 0, 0]}
_ROUNDING = 1e-6

_WHOLE_SPHERE = 0.9
"""The share of it that a coarse table's trapezoids still cover."""


def read_cst(paths: list[Path], given: Given) -> list[Port]:
    origins: dict[Path, list[float]] = {}
    assumed: dict[str, str] = {}

    def read(path: Path, ports: int) -> list[PortPattern]:
        lines = Lines(path, ("//",))
        count, origins[path] = _header(lines)
        first = next(iter(origins))
        if not np.allclose(origins[path], origins[first], _ROUNDING, 0):
            raise lines.error(
                f"the position differs from that in {first}, so the ports have no common "
                "origin: export them all about one"
            )
        _check_axes(lines)
        stimuli = [_stimulus(lines) for _ in range(count)]
        patterns = _in_volts(lines, [hertz for _, hertz in stimuli], ports)
        for n, (pattern, (powers, _)) in enumerate(zip(patterns, stimuli, strict=True)):
            watts, assumption = _incident(pattern, powers, given)
            patterns[n] = pattern._replace(fields=as_gain(pattern.fields, watts))
            assumed.setdefault(assumption, pattern.place)
        return patterns

    ports = ports_in(paths, read)
    for assumption, place in assumed.items():
        if assumption:
            note(f"{place}: the stimulated power is not known, so {assumption}: {GIVE_POWER}")
    return ports


def _header(lines: Lines) -> tuple[int, list[float]]:
    """The number of frequencies, and the position."""
    lines.numbers("the version", 1)
    if (kind := lines.take("the kind of data")).lower() != "farfield":
        raise lines.error(f"the data are {show(kind)}, not Farfield: export that")
    what = "the number of frequencies"
    count = lines.count(what, lines.numbers(what, 1)[0], MAX_PATTERN_VALUES)
    return count, lines.numbers("the position", 3)


def _check_axes(lines: Lines) -> None:
    for name, usual in _AXES.items():
        if not np.allclose(lines.numbers(f"the {name} axis", 3), usual, 0, _ROUNDING):
            raise lines.error(
                f"the {name} axis is turned, which fastbf does not read: export in the global "
                "axes, and then use facing"
            )


def _stimulus(lines: Lines) -> tuple[list[float], float]:
    """One frequency's radiated, accepted and stimulated power, and that frequency."""
    powers = [lines.numbers(f"the {k} power", 1)[0] for k in ("radiated", "accepted", "stimulated")]
    (hertz,) = lines.numbers("the frequency", 1)
    if hertz <= 0:
        raise lines.error(f"the frequency is {hertz:g}, which is not positive: {AGAIN}")
    return powers, hertz


def _incident(pattern: PortPattern, powers: list[float], given: Given) -> tuple[float, str]:
    """That power, and what it assumes. A power of −1 means that nothing is lost at that step."""
    radiated, accepted, stimulated = powers
    if watts := stimulated if stimulated > 0 else given.watts():
        return watts, ""
    if accepted > 0:
        return accepted, "each port is taken as matched"
    found, covered = radiated_share(pattern.theta, pattern.phi, as_gain(pattern.fields, 1.0))
    if radiated > 0 or (covered > _WHOLE_SPHERE and found > 0):
        watts = radiated if radiated > 0 else float(found / covered)
        return watts, "each port is taken as a perfect antenna, matched and without loss"
    return USUAL_WATTS, f"{USUAL_WATTS} W is taken, as the pattern is not the whole sphere"


def _in_volts(lines: Lines, frequencies: list[float], ports: int) -> list[PortPattern]:
    patterns: list[PortPattern] = []
    for hertz in frequencies:
        if not patterns or len((lines.peek() or "").replace(",", " ").split()) == 2:
            columns, rows = lines.numbers("the numbers of angles in φ and θ", 2)
            shape = lines.count("the number of θ", rows), lines.count("the number of φ", columns)
            check_size(lines, ports, 2 * len(frequencies) * shape[0] * shape[1])
        place, table = lines.place(), lines.rows("the fields", shape[0] * shape[1], 6)
        angles = on_mesh(lines, table[:, 1], table[:, 0], shape)
        patterns.append(PortPattern(place, hertz, *angles, complex_pairs(table[:, 2:], shape)))
    lines.finish("the fields")
    return patterns
