"""Feko: `.ffe` files, with a block for each configuration and frequency."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...base.checks import show
from ...base.errors import warn
from ...base.types import Complexes, Floats
from .lines import AGAIN, Lines
from .ports import (
    Port,
    PortPattern,
    as_gain,
    check_none_missing,
    check_size,
    complex_pairs,
    from_origin,
    on_mesh,
)

_FIELDS = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_FRAME = {"u-vector": [1, 0, 0], "v-vector": [0, 1, 0]}
_ROUNDING = 1e-6
_MOST_GAIN_DB = 300

_LEFT_OUT = {"gain": "each port's mismatch", "directivity": "each port's mismatch and losses"}
"""What a kind of result other than realised gain does not show."""


def read_feko(paths: list[Path], hertz: float | None) -> list[Port]:
    """A port is one configuration of one file."""
    check_none_missing(paths)
    ports: dict[tuple[Path, str], list[PortPattern]] = {}
    kinds: dict[str, str] = {}
    for path in paths:
        for configuration, kind, pattern in _blocks(Lines(path, ("##", "**")), len(paths)):
            ports.setdefault((path, configuration), []).append(pattern)
            kinds.setdefault(kind, pattern.place)
    for kind in kinds.keys() & _LEFT_OUT.keys():
        warn(
            f"{kinds[kind]}: the result is {kind}, not realised gain, so it leaves out "
            f"{_LEFT_OUT[kind]}: export realised gain for the ports' true balance",
            UserWarning,
        )
    names = [path.stem if len(paths) == len(ports) else name for path, name in ports]
    if len(set(names)) < len(names):
        names = [f"{path.stem} {name}" for path, name in ports]
    return [Port(*each) for each in zip(names, ports.values(), strict=True)]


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


def _blocks(lines: Lines, files: int) -> Iterator[tuple[str, str, PortPattern]]:
    """Each block's configuration, its kind of result, and its pattern."""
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
        pattern = PortPattern(
            lines.place(header.line("frequency")),
            hertz,
            *on_mesh(lines, theta, phi, (rows, columns)),
            as_gain(volts, _implied_watts(lines, volts, gain_db)),
        )
        origin = header.numbers("origin", 3, [0, 0, 0])
        yield header.text("configuration name"), kind, from_origin(pattern, origin)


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
        if not np.allclose(header.numbers(key, 3, usual), usual, 0, _ROUNDING):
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
