"""CST: a `.ffs` file for each port, all about one origin."""

import re
from pathlib import Path

import numpy as np

from ...base.checks import show
from ...base.errors import SpecError, warn
from ...base.sizes import MAX_PATTERN_VALUES
from .lines import AGAIN, Lines
from .ports import (
    Port,
    PortPattern,
    as_gain,
    check_none_missing,
    check_size,
    complex_pairs,
    on_mesh,
)

_USUAL_WATTS = 0.5
"""What CST stimulates a port with."""

_AXES = {"z": [0, 0, 1], "x": [1, 0, 0]}
_ROUNDING = 1e-6


def read_cst(paths: list[Path], hertz: float | None) -> list[Port]:
    """A file's port is in the last brackets of its name. Each frequency may have its own file."""
    groups: dict[str, list[Path]] = {}
    for path in paths:
        bracketed = re.findall(r"\[([^\]]+)\]", path.name)
        groups.setdefault(bracketed[-1] if bracketed else path.stem, []).append(path)
    if all(name.isdecimal() for name in groups):
        groups = dict(sorted(groups.items(), key=lambda item: int(item[0])))
    check_none_missing([files[0] for files in groups.values()])
    ports, origin = [], None
    for name, files in groups.items():
        ports.append(Port(name, []))
        for path in files:
            lines = Lines(path, ("//",))
            count, position = _header(lines)
            if not np.allclose(position, origin := origin or position, _ROUNDING, 0):
                raise lines.error(
                    f"the position differs from that in {paths[0]}, so the ports have no common "
                    "origin: export them all about one"
                )
            _check_axes(lines)
            ports[-1].patterns.extend(_patterns(lines, count, len(groups)))
    _check_network(paths[0].parent, len(ports))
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


def _stimulus(lines: Lines) -> tuple[float, float]:
    """One frequency's incident power, and that frequency."""
    _, _, watts = (
        lines.numbers(f"the {k} power", 1)[0] for k in ("radiated", "accepted", "stimulated")
    )
    if watts <= 0:
        warn(
            f"{lines.place()}: the stimulated power is not known, so {_USUAL_WATTS} W is taken: "
            "check the gain",
            UserWarning,
        )
    (hertz,) = lines.numbers("the frequency", 1)
    if hertz <= 0:
        raise lines.error(f"the frequency is {hertz:g}, which is not positive: {AGAIN}")
    return watts if watts > 0 else _USUAL_WATTS, hertz


def _patterns(lines: Lines, count: int, ports: int) -> list[PortPattern]:
    patterns: list[PortPattern] = []
    for watts, hertz in [_stimulus(lines) for _ in range(count)]:
        if not patterns or len((lines.peek() or "").split()) == 2:
            columns, rows = lines.numbers("the numbers of angles in φ and θ", 2)
            shape = lines.count("the number of θ", rows), lines.count("the number of φ", columns)
            check_size(lines, ports, 2 * count * shape[0] * shape[1])
        place, table = lines.place(), lines.rows("the fields", shape[0] * shape[1], 6)
        angles = on_mesh(lines, table[:, 1], table[:, 0], shape)
        patterns.append(
            PortPattern(place, hertz, *angles, as_gain(complex_pairs(table[:, 2:], shape), watts))
        )
    lines.finish("the fields")
    return patterns


def _check_network(folder: Path, ports: int) -> None:
    """Only the S-parameters beside the patterns can show that the last port's file is missing."""
    for path in folder.iterdir():
        found = re.fullmatch(r"\.s(\d{1,6})p", path.suffix.lower())
        if found and int(found[1]) > ports > 1:
            raise SpecError(
                f"{path} has {found[1]} ports, and there are patterns for {ports}: add those that "
                "are missing or, if the other ports are not driven, move that file away"
            )
