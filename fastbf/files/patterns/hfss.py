"""HFSS: a `.ffd` file for each port, with phases from that port's own position."""

import glob
from pathlib import Path

import numpy as np

from ...base.errors import SpecError, warn
from ...base.sizes import MAX_PATTERN_VALUES
from ...base.types import Floats
from ...base.units import frequency_text
from ...geometry.embedded.table import SAME_FREQUENCY
from .given import GIVE_POWER, Given, note, note_left_out
from .hfss_index import Source, is_modal, sources_in
from .lines import AGAIN, Lines
from .ports import (
    Port,
    PortPattern,
    as_gain,
    check_size,
    complex_pairs,
    from_origin,
    radiated_share,
)
from .series import in_natural_order

_MODAL_WATTS, _TERMINAL_WATTS = 1.0, 0.01
"""What HFSS drives a port with: 1 W, or 1 V into 50 ohms."""

_TERMINAL_GAIN = 0.02
"""Ports whose mean gain on 1 W is all below this were driven with the terminals' power."""

_TERMINAL_SHARE = 0.05
"""Radiating less than this share of an assumed power puts that power in doubt."""

_PARENTS, _SUBFOLDERS = 2, 3
"""How far above and below an index its patterns are looked for. pyaedt moves them up."""


def read_lone_ffd(paths: list[Path], given: Given) -> list[Port]:
    """One `.ffd` that has no index, and so states no power."""
    (path,) = paths
    port = Port("1:1", [_scaled(p, given.watts() or _MODAL_WATTS) for p in _read_ffd(path, 1)])
    if not given.watts() and (share := _share_radiated([port])) < _TERMINAL_SHARE:
        warn(
            f"{path} states no incident power, and radiates only {share:.2g} of the "
            f"{_MODAL_WATTS:g} W that is assumed: if it is a terminal's, which gets "
            f"{_TERMINAL_WATTS} W, {GIVE_POWER}"
        )
    return [port]


def read_hfss(paths: list[Path], given: Given) -> list[Port]:
    """From one index file."""
    (path,) = paths
    sources, ports = sources_in(path), []
    files = [_found(source, path) for source in sources]
    for source, file in zip(sources, files, strict=True):
        patterns = _read_ffd(file, len(sources))
        if patterns[0].hertz is None and source.position:
            hertz = _unstated_frequency(source, patterns[0], given.hertz)
            patterns = [patterns[0]._replace(hertz=hertz)]
        ports.append(Port(source.name, patterns, source.position))
    usual = _usual_watts(sources, ports, path, given)
    for source, port in zip(sources, ports, strict=True):
        port.patterns[:] = [
            from_origin(_scaled(pattern, _watts(source, pattern, usual)), source.position or ())
            for pattern in port.patterns
        ]
    if sources[0].position is None:
        warn(
            f"{path} gives no positions, so the phases of all ports are taken as from one origin: "
            "if each is from its own port, add the columns X Y Z, in metres"
        )
    unlisted = set(_patterns_in(files[0].parent)) - set(files)
    note_left_out(in_natural_order(unlisted), f"{path.name} lists no such port")
    return ports


def _scaled(pattern: PortPattern, watts: float) -> PortPattern:
    return pattern._replace(fields=as_gain(pattern.fields, watts))


def _patterns_in(folder: Path) -> list[Path]:
    return [p for p in folder.iterdir() if p.suffix.lower() == ".ffd" and p.name[0] != "."]


def _found(source: Source, index: Path) -> Path:
    """A port's file: beside its index, below it or above it.

    The folders that an index names may be another machine's, so they only choose among several.
    """
    *folders, stem = source.file.replace("\\", "/").split("/")
    name = stem if stem.lower().endswith(".ffd") else f"{stem}.ffd"
    for each in name, stem:
        if (index.parent / each).is_file():
            return index.parent / each
    if not _patterns_in(index.parent):
        patterns = ("*/" * depth + glob.escape(name) for depth in range(1, _SUBFOLDERS + 1))
        below = sorted(path for each in patterns for path in index.parent.glob(each))
        for hint in folders[::-1], [index.stem]:
            for folder in hint:
                below = [p for p in below if folder in p.relative_to(index.parent).parts] or below
        if len(below) > 1:
            raise SpecError(
                f"{source.place}: port {source.name} could be {below[0]} or {below[1]}: put this "
                "file beside its own patterns"
            )
        if below:
            return below[0]
        for parent in list(index.resolve().parents)[1 : _PARENTS + 1]:
            if (parent / name).is_file():
                return parent / name
            if _patterns_in(parent):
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


def _share_radiated(ports: list[Port]) -> float:
    """The most of any pattern, as if its mean gain held over the sphere."""
    shares = []
    for pattern in (each for port in ports for each in port.patterns):
        found, covered = radiated_share(pattern.theta, pattern.phi, pattern.fields)
        shares.append(found / covered if covered else 2 * np.mean(np.abs(pattern.fields) ** 2))
    return float(max(shares))


def _usual_watts(sources: list[Source], ports: list[Port], index: Path, given: Given) -> float:
    """The incident power of a port for which the index has none."""
    stated = [watts for source in sources for watts in source.watts.values() if watts]
    is_whole = all(source.watts and all(source.watts.values()) for source in sources)
    if not is_whole and (watts := given.watts()):
        return watts
    if stated:
        return float(np.median(stated))
    share = _share_radiated(ports) * abs(as_gain(np.ones(1, complex), _MODAL_WATTS)[0]) ** 2
    if share >= _TERMINAL_SHARE:
        return _MODAL_WATTS
    is_modes = any(is_modal(source.name) for source in sources)
    taken = _MODAL_WATTS if is_modes or share > _TERMINAL_GAIN else _TERMINAL_WATTS
    note(
        f"{index} states no incident power, and its ports radiate at most {share:.2g} W, so "
        f"{taken:g} W is taken{', as for terminals' * (taken == _TERMINAL_WATTS)}: export the "
        f"metadata too, or {GIVE_POWER}"
    )
    return taken


def _watts(source: Source, pattern: PortPattern, usual: float) -> float:
    if not source.watts:
        return usual
    assert pattern.hertz is not None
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
        raise lines.error(f"a line '{label} …' should be here, by the counts: {AGAIN}")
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
