"""Feko: `.ffe` files, with a block for each configuration and frequency."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.checks import show
from ...base.types import Complexes, Floats
from .given import Given, note
from .lines import AGAIN, Lines
from .ports import (
    Port,
    PortPattern,
    as_gain,
    check_size,
    complex_pairs,
    from_origin,
    on_finest_mesh,
    on_mesh,
)
from .series import check_none_missing, without_combined

_FIELDS = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_FRAME = {"u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}
_ROUNDING = 1e-6
_MOST_GAIN_DB = 300

_LEFT_OUT = {"gain": "mismatch", "directivity": "mismatch and losses"}
"""What a kind of result other than realised gain does not show."""


class _Block(NamedTuple):
    configuration: str
    request: str
    kind: str  # of result
    watts: float  # on which its fields have that result
    pattern: PortPattern  # as √ of that result


def read_feko(paths: list[Path], given: Given) -> list[Port]:
    """A port is one configuration of one file."""
    check_none_missing(paths)
    found = {
        (path, name): blocks
        for path in paths
        for name, blocks in _by_port(list(_blocks(Lines(path, ("##", "**")), len(paths)))).items()
    }
    names = [path.stem if len(paths) == len(found) else name for path, name in found]
    if len(set(names)) < len(names):
        names = [f"{path.stem} {name}" for path, name in found]
    by_name = dict(zip(names, found.values(), strict=True))
    ports = without_combined([Port(n, [b.pattern for b in each]) for n, each in by_name.items()])
    unrealised = [b for port in ports for b in by_name[port.name] if b.kind in _LEFT_OUT]
    if unrealised:
        watts = _common_watts(unrealised, given, len(ports))
        for port in ports:
            for n, (*_, kind, own, pattern) in enumerate(by_name[port.name]):
                scale = math.sqrt(own / watts[pattern.hertz]) if kind in _LEFT_OUT else 1
                port.patterns[n] = pattern._replace(fields=pattern.fields * scale)
    return ports


def _by_port(blocks: list[_Block]) -> dict[str, list[_Block]]:
    """Where configurations have no names, requests at one frequency stand for them."""
    if len({block.request for block in blocks}) > 1:
        kept = on_finest_mesh([block.pattern for block in blocks])
        blocks = [block for block, is_kept in zip(blocks, kept, strict=True) if is_kept]
    unnamed = [block.pattern.hertz for block in blocks if not block.configuration]
    is_by_request = len(set(unnamed)) < len(unnamed)
    ports: dict[str, list[_Block]] = {}
    for block in blocks:
        own = ports.setdefault(block.configuration or block.request * is_by_request, [])
        twins = [each for each in own if each.pattern.hertz == block.pattern.hertz]
        if twins and twins[0].request != block.request:
            note(
                f"{block.pattern.place}: the request {block.request} is left out, as "
                f"{twins[0].request} is of the same configuration"
            )
        else:
            own.append(block)
    return ports


def _common_watts(blocks: list[_Block], given: Given, ports: int) -> dict[float | None, float]:
    """One incident power for all ports at each frequency, so that their fields keep their balance.

    None accepts more than it is given, so the most that any accepts is the nearest to that.
    """
    watts: dict[float | None, float] = {}
    for block in blocks:
        hertz = block.pattern.hertz
        watts[hertz] = given.watts() or max(watts.get(hertz, 0), block.watts)
    if not given.watts():
        kind = blocks[0].kind
        alike = ", and the ports are taken as driven alike" * (ports > 1)
        note(
            f"{blocks[0].pattern.place}: the result is {kind}, not realised gain, so its level "
            f"leaves out {_LEFT_OUT[kind]}{alike}: export realised gain from POSTFEKO, as the "
            "solver itself does not write it, or give the sources' power as incident_power"
        )
    return watts


class _Header:
    """A block's lines of "#Key: value", and its columns' names, in lower case."""

    def __init__(self, lines: Lines) -> None:
        self._lines = lines
        self.columns: list[str] = []
        self._entries: dict[str, tuple[str, int]] = {}
        while (lines.peek() or "").startswith("#"):
            line = lines.take("")[1:]
            if line.lstrip().startswith('"'):
                self.columns = self.columns or re.findall(
                    r'"([^"]*)"', line.lower().replace(" ", "")
                )
            else:
                key, _, value = line.partition(":")
                self._entries[key.strip().lower()] = value.strip(), lines.at
        if not self._entries:
            raise lines.error(f"a block's header should begin here: {AGAIN}", lines.at + 1)

    def text(self, key: str) -> str:
        return self._entries.get(key, ("", 0))[0]

    def line(self, key: str) -> int:
        return self._entries.get(key, ("", self._lines.at))[1]

    def numbers(self, key: str, count: int, usual: list[int] | None = None) -> list[float]:
        if key not in self._entries:
            if usual is None:
                raise self._lines.error(f"the header has no {key!r}: {AGAIN}")
            return list(map(float, usual))
        return self._lines.parse(self.text(key).strip("()"), f"the {key}", count, self.line(key))


def _blocks(lines: Lines, files: int) -> Iterator[_Block]:
    if lines.peek() is None:
        raise lines.cut_short("any pattern")
    values = 0
    while lines.peek() is not None:
        header = _Header(lines)
        _check_frame(lines, header)
        rows, columns = (
            lines.count(f"the number of {a}", header.numbers(f"no. of {a} samples", 1)[0])
            for a in ("theta", "phi")
        )
        check_size(lines, files, values := values + 2 * rows * columns)
        (hertz,), names = header.numbers("frequency", 1), header.columns
        total = next((name for name in names if name.endswith("(total)")), "")
        kind = _kind(total, header.text("result type"))
        if not ({"theta", "phi", *_FIELDS} <= set(names) and kind and hertz > 0):
            raise lines.error(
                "a block needs a frequency, and columns of θ, φ, both complex fields and their "
                "total gain: export a far field with its gain"
            )
        table = lines.rows("the fields", rows * columns, len(names))
        theta, phi, gain_db = (table[:, names.index(name)] for name in ("theta", "phi", total))
        volts = complex_pairs(table[:, [names.index(name) for name in _FIELDS]], (rows, columns))
        watts = _implied_watts(lines, volts, gain_db)
        pattern = PortPattern(
            lines.place(header.line("frequency")),
            hertz,
            *on_mesh(lines, theta, phi, (rows, columns)),
            as_gain(volts, watts),
        )
        origin = header.numbers("origin", 3, [0, 0, 0])
        labels = header.text("configuration name"), header.text("request name")
        yield _Block(*labels, kind, watts, from_origin(pattern, origin))


def _kind(column: str, stated: str) -> str:
    """What the last columns hold, or "" if it is no gain."""
    if "reali" in f"{column} {stated.lower()}" and column:
        return "realised gain"
    return next((kind for kind in _LEFT_OUT if column.startswith(kind)), "")


def _check_frame(lines: Lines, header: _Header) -> None:
    system = header.text("coordinate system")
    if system.lower() not in ("", "spherical"):
        raise lines.error(
            f"the angle system {show(system)} is not one that fastbf reads: export as Spherical",
            header.line("coordinate system"),
        )
    for key, usual in _FRAME.items():
        point = header.numbers(key, 3, usual)  # any on that axis
        length = math.hypot(*point)
        if not math.dist(point, np.multiply(length, usual)) < _ROUNDING * length:
            raise lines.error(
                "the request's axes are turned, which fastbf does not read: export in the global "
                "axes, and then use facing",
                header.line(key),
            )


def _implied_watts(lines: Lines, volts: Complexes, gain_db: Floats) -> float:
    """The power on which the strongest line's field has its stated gain."""
    on_one_watt = np.sum(np.abs(as_gain(volts, 1.0)) ** 2, axis=0).T.ravel()
    strongest = int(on_one_watt.argmax())
    if not (0 < on_one_watt[strongest] < math.inf and abs(gain_db[strongest]) < _MOST_GAIN_DB):
        raise lines.error(f"the block that ends here has no field, or no gain: {AGAIN}")
    return float(on_one_watt[strongest] / 10 ** (gain_db[strongest] / 10))
