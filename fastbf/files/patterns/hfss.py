"""HFSS: a `.ffd` file for each port, with phases from that port's own position."""

from pathlib import Path

import numpy as np

from ...base.errors import SpecError, warn
from ...base.sizes import MAX_PATTERN_VALUES
from ...base.types import Floats
from ...base.units import frequency_text
from ...geometry.embedded.table import SAME_FREQUENCY
from .hfss_index import Source, is_modal, sources_in
from .lines import AGAIN, Lines
from .ports import Port, PortPattern, as_gain, check_size, complex_pairs, from_origin

_MODAL_WATTS, _TERMINAL_WATTS = 1.0, 0.01
"""What HFSS drives a port with: 1 W, or 1 V into 50 ohms."""

_TERMINAL_GAIN = 0.02
"""Ports whose mean gain on 1 W is all below this were driven with the terminals' power."""

_PARENTS = 2
"""How many folders above an index its patterns are looked for, as pyaedt moves them up."""


def read_hfss(paths: list[Path], hertz: float | None) -> list[Port]:
    """From one index file, or one `.ffd` that has none."""
    (path,) = paths
    if path.suffix.lower() == ".ffd":
        return [Port("1:1", [_scaled(p, _MODAL_WATTS) for p in _read_ffd(path, 1)])]
    sources, ports = sources_in(path), []
    for source in sources:
        patterns = _read_ffd(_found(source, path), len(sources))
        if patterns[0].hertz is None:
            patterns = [patterns[0]._replace(hertz=_unstated_frequency(source, patterns[0], hertz))]
        ports.append(Port(source.name, patterns, source.position))
    usual = _usual_watts(sources, ports, path)
    for source, port in zip(sources, ports, strict=True):
        port.patterns[:] = [
            from_origin(_scaled(pattern, _watts(source, pattern, usual)), source.position)
            for pattern in port.patterns
        ]
    return ports


def _scaled(pattern: PortPattern, watts: float) -> PortPattern:
    return pattern._replace(fields=as_gain(pattern.fields, watts))


def _found(source: Source, index: Path) -> Path:
    """A port's file, by its name alone: the folders that an index names are another machine's."""
    name = source.file.replace("\\", "/").rpartition("/")[2]
    name = name if name.lower().endswith(".ffd") else f"{name}.ffd"
    for folder in [index.parent, *list(index.resolve().parents)[1 : _PARENTS + 1]]:
        if (folder / name).is_file():
            return folder / name
        if any(other.suffix.lower() == ".ffd" for other in folder.iterdir()):
            break
    raise SpecError(
        f"{source.place}: the pattern of port {source.name}, {name}, is missing: put it beside "
        f"this file, or {AGAIN}"
    )


def _unstated_frequency(source: Source, pattern: PortPattern, hertz: float | None) -> float:
    if len(source.watts) == 1:
        return next(iter(source.watts))
    if hertz is None:
        raise SpecError(
            f"{pattern.place}: the file states no frequency, which the ports' positions need: "
            "give frequency= or --frequency, in hertz"
        )
    return hertz


def _usual_watts(sources: list[Source], ports: list[Port], index: Path) -> float:
    """The incident power of a port for which the index has none."""
    if stated := [watts for source in sources for watts in source.watts.values() if watts]:
        return float(np.median(stated))
    if any(is_modal(source.name) for source in sources):
        return _MODAL_WATTS
    fields = (as_gain(p.fields, _MODAL_WATTS) for port in ports for p in port.patterns)
    if max(2 * np.mean(np.abs(each) ** 2) for each in fields) > _TERMINAL_GAIN:
        return _MODAL_WATTS
    warn(
        f"{index} states no incident power, and its ports seem to be terminals, so "
        f"{_TERMINAL_WATTS} W is taken: export the metadata too, to be sure of the gain",
        UserWarning,
    )
    return _TERMINAL_WATTS


def _watts(source: Source, pattern: PortPattern, usual: float) -> float:
    assert pattern.hertz is not None
    if not source.watts:
        return usual
    nearest = min(source.watts, key=lambda hertz: abs(hertz - (pattern.hertz or 0)))
    if abs(nearest - pattern.hertz) > SAME_FREQUENCY * nearest:
        raise SpecError(
            f"{source.place}: port {source.name} has no incident power at "
            f"{frequency_text(pattern.hertz)}, the frequency of {pattern.place}: {AGAIN}"
        )
    if source.watts[nearest] == 0:
        warn(
            f"{source.place}: port {source.name} has an incident power of 0, so {usual:g} W is "
            "taken: check its gain against the other ports'",
            UserWarning,
        )
    return source.watts[nearest] or usual


def _axis(lines: Lines, name: str) -> Floats:
    first, last, count = lines.numbers(f"the first and last {name} and their number", 3)
    return np.linspace(first, last, lines.count(f"the number of angles in {name}", count))


def _labelled(lines: Lines, label: str) -> float:
    """The number on a line such as "Frequency 2.1e+10"."""
    line = lines.take(f"a line '{label} …'")
    if not line.lower().startswith(label.lower()):
        raise lines.error(f"a line '{label} …' should be here: the counts are wrong, so {AGAIN}")
    (value,) = lines.parse(line[len(label) :], f"what follows {label!r}", 1)
    if value <= 0:
        raise lines.error(f"{label} is {value:g}, which is not positive: {AGAIN}")
    return value


def _read_ffd(path: Path, ports: int) -> list[PortPattern]:
    """In volts, as they stand. `ports` is how many such files there are."""
    lines = Lines(path, ("#",))
    theta, phi, count = _axis(lines, "θ"), _axis(lines, "φ"), 1
    if (lines.peek() or "").lower().startswith("frequencies"):
        count = lines.count(
            "the number of frequencies", _labelled(lines, "Frequencies"), MAX_PATTERN_VALUES
        )
    check_size(lines, ports, 2 * count * theta.size * phi.size)
    patterns = []
    for _ in range(count):
        stated = count > 1 or (lines.peek() or "").lower().startswith("frequency")
        hertz, place = _labelled(lines, "Frequency") if stated else None, lines.place()
        rows = lines.rows("the fields", theta.size * phi.size, 4)
        fields = complex_pairs(rows, (phi.size, theta.size)).swapaxes(1, 2)  # here φ is fastest
        patterns.append(PortPattern(place, hertz, theta, phi, fields))
    lines.finish("the fields")
    return patterns
