"""The runs in one output file of NEC: their sources, loads and far fields."""

import cmath
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.checks import show
from ...base.types import Complexes, Floats
from ...base.units import HERTZ
from .lines import Lines
from .ports import PortPattern, check_size, on_mesh

_RERUN = "run NEC again"
_CARD = re.compile(r"[* ]*(?:DATA CARD No[:.]|INPUT LINE)\s*\d+\s+([A-Z]{2})\s(.*)", re.IGNORECASE)
_FREQUENCY = re.compile(r"FREQUENCY\s*[:=]\s*([-+.\dE]+)\s*MHz", re.IGNORECASE)
_RANGE = re.compile(r"EXP\(-JKR\)/R\s*[:=]\s*(\S+)\s+AT PHASE\s*:?\s*(\S+)", re.IGNORECASE)
_GROUND = re.compile(r"(?:PERFECT|FINITE) GROUND(?:$|\.| -)")

_CARD_NUMBERS, _SEGMENT_NUMBERS, _SOURCE_NUMBERS, _LEAST_PATTERN_CELLS = 10, 12, 11, 11
_SERIES, _PARALLEL, _FIXED, _CLEAR = 0, 1, 4, -1
"""The kinds of LD card that put a resistor on a segment, and what clears loads or networks."""

APPLIED_FIELD, _SLOPE, _CURRENT = 0, 5, 6
"""The kinds of EX card that drive a segment. In NEC-5, all do but the plane waves."""

_PLANE_WAVES = (1, 2, 3)
_NETWORKS = ("TL", "NT")

_SURFACE_WAVE = 1
"""The mode of an RP card whose table is not in θ and φ."""

_PRINTED_ANGLE = 0.02
"""The degrees by which two decimals, and a card's six digits, may move an angle."""

_HORIZON = 90.01
"""Over ground, NEC leaves out any greater θ."""


class Segment(NamedTuple):
    tag: int
    number: int  # within its tag, as cards count them
    centre: tuple[float, ...] | None  # in metres. NEC-5 prints none


class Feed(NamedTuple):
    segment: Segment
    volts: complex
    ohms: float  # in series with it: 0 without a load
    input_watts: float
    network: str  # the name of any card that it stands across


class NecRun(NamedTuple):
    """Some sources at one frequency. The pattern's fields are still in volts."""

    feeds: list[Feed]
    source_kinds: set[int]
    loaded: list[tuple[Segment, float]]
    model: dict[str, object]  # each part that runs must share for their patterns to add up
    pattern: PortPattern


class _Output:
    def __init__(self, lines: Lines) -> None:
        self.lines, self.hertz, self.last_card, self.is_over_ground = lines, 0.0, "", False
        self.is_nec5 = False
        self.segments: list[Segment] = []
        self.loads: dict[int, list[tuple[float, ...]]] = {}  # by index of the segment
        self.networks: list[tuple[str, int, int, tuple[float, ...]]] = []  # likewise, both ends
        self.ground: dict[str, list[float]] = {}
        self.source_kinds: set[int] = set()
        self.feeds: list[Feed] = []
        self.request: list[float] = []

    def _numbers(self, text: str, what: str, count: int) -> list[float]:
        """A negative number can fill its column, and touch the one before."""
        return self.lines.parse(re.sub(r"(?<=\d)-", " -", text).replace("*", " "), what, count)

    def _table(self, what: str, width: int) -> Iterator[list[float]]:
        """The lines of numbers that follow a table's headings."""
        while not _is_numeric(self.lines.peek() or "0"):
            self.lines.take(what)
        while _is_numeric(self.lines.peek() or ""):
            yield self._numbers(self.lines.take(what), what, width)

    def read_segments(self) -> None:
        counts: dict[int, int] = {}
        self.segments, self.loads, self.networks = [], {}, []
        for index, x, y, z, *_, tag in self._table("a segment", _SEGMENT_NUMBERS):
            if index != len(self.segments) + 1:
                raise self.lines.error(f"segment {index:g} is out of order: {_RERUN}")
            counts[int(tag)] = counts.get(int(tag), 0) + 1
            self.segments.append(
                Segment(int(tag), counts[int(tag)] if tag else int(index), (x, y, z))
            )

    def read_card(self, name: str, text: str) -> None:
        """A new group of loads, of networks or of sources replaces the last."""
        group = "NT" if name in _NETWORKS else name
        is_new, self.last_card = group != self.last_card, group
        if group not in ("RP", "LD", "GN", "GD", "NT", "EX"):
            return
        numbers = self._numbers(text, f"the {name} card", _CARD_NUMBERS)
        if name == "RP":
            self.request = numbers
        elif name in ("GN", "GD"):
            self.ground = {**self.ground, name: numbers}
            self.is_over_ground = numbers[0] >= 0 if name == "GN" else self.is_over_ground
        elif name == "EX":
            self.source_kinds = {int(numbers[0])} | (set() if is_new else self.source_kinds)
            self.feeds = []
        elif name == "LD":
            self.loads = {} if is_new or numbers[0] == _CLEAR else self.loads
            for index in self._indices(*numbers[1:4]) if numbers[0] != _CLEAR else ():
                self.loads.setdefault(index, []).append((numbers[0], *numbers[4:7]))
        else:
            self.networks = [] if is_new or numbers[1] == _CLEAR else self.networks
            ends = [self._indices(tag, n, n) for tag, n in (numbers[:2], numbers[2:4]) if n > 0]
            if len(ends) == 2 and all(ends):
                self.networks.append((name, ends[0][0], ends[1][0], tuple(numbers[4:])))

    def _indices(self, tag: float, first: float, last: float) -> list[int]:
        return [
            index
            for index, segment in enumerate(self.segments)
            if tag in (0, segment.tag)
            and (not first or first <= (segment.number if tag else index + 1) <= max(last, first))
        ]

    def _ohms(self, index: int) -> float:
        return sum(
            ohms
            for kind, ohms, *reactive in self.loads.get(index, [])
            if kind in (_SERIES, _FIXED) or (kind == _PARALLEL and not any(reactive))
        )

    def read_sources(self) -> None:
        """NEC-5 has a column more, for the segment's end."""
        self.feeds = []
        for tag, number, *values in self._table("a source", _SOURCE_NUMBERS + self.is_nec5):
            index, volts = int(number) - 1, complex(*values[self.is_nec5 :][:2])
            if self.is_nec5:
                segment = Segment(int(tag), int(number), None)
            elif 0 <= index < len(self.segments):
                segment = self.segments[index]
            else:
                raise self.lines.error(f"the file has no table with segment {number:g}: {_RERUN}")
            network = next((name for name, *ends, _ in self.networks if index in ends), "")
            ohms = 0.0 if network or self.is_nec5 else self._ohms(index)
            self.feeds.append(Feed(segment, volts, ohms, values[-1], network))

    def read_pattern(self) -> NecRun:
        lines, place, scale = self.lines, self.lines.place(), 1 + 0j
        driving = {APPLIED_FIELD, _SLOPE, _CURRENT}
        if (
            others := self.source_kinds & {*_PLANE_WAVES}
            if self.is_nec5
            else self.source_kinds - driving
        ):
            raise lines.error(f"the card EX {min(others)} drives no segment: use EX 0 on a feed")
        wanted = {"RP card": self.request, "source": self.feeds, "frequency": self.hertz > 0}
        if lacking := next((name for name, found in wanted.items() if not found), None):
            raise lines.error(f"no {lacking} comes before this pattern: add one, and {_RERUN}")
        theta, phi = self._angles()
        while not _is_numeric(lines.peek() or "0"):
            if _CARD.match(line := lines.take("")):
                raise lines.error("the pattern has no table: let the RP card's XNDA end in 0 or 1")
            if found := _RANGE.search(line):
                size, phase = lines.parse(" ".join(found.groups()), "the range's factor", 2)
                scale = cmath.rect(size or 1, math.radians(phase))
        rows = np.array([self._pattern_line() for _ in range(theta.size * phi.size)])
        printed = on_mesh(lines, rows[:, 0], rows[:, 1], (theta.size, phi.size))
        if max(np.abs(printed[0] - theta).max(), np.abs(printed[1] - phi).max()) > _PRINTED_ANGLE:
            raise lines.error(f"the angles above are not those of the RP card: {_RERUN}")
        fields: Complexes = rows[:, 2::2] * np.exp(1j * np.radians(rows[:, 3::2])) / scale
        pattern = PortPattern(place, self.hertz, theta, phi, fields.reshape(phi.size, -1, 2).T)
        loaded = [(self.segments[index], self._ohms(index)) for index in self.loads]
        model: dict[str, object] = {
            "wires": self.segments,
            "LD cards": {index: sorted(each) for index, each in self.loads.items()},
            "TL or NT cards": sorted(self.networks),
            "GN cards": self.ground if self.is_over_ground else None,
        }
        return NecRun(self.feeds, self.source_kinds, loaded, model, pattern)

    def _angles(self) -> tuple[Floats, Floats]:
        """From the card, which has more digits than the table."""
        mode, rows, columns, _, top, left, down, across, *_ = self.request
        if mode == _SURFACE_WAVE:
            raise self.lines.error("this is a ground wave, not in θ and φ: use a card RP 0")
        theta = top + down * np.arange(self.lines.count("the number of θ", max(rows, 1)))
        phi = left + across * np.arange(self.lines.count("the number of φ", max(columns, 1)))
        check_size(self.lines, 1, 2 * theta.size * phi.size)
        theta = theta[theta <= _HORIZON] if self.is_over_ground else theta
        if not theta.size:
            raise self.lines.error("this pattern lies wholly below the ground: change the RP card")
        return theta, phi

    def _pattern_line(self) -> list[float]:
        """θ and φ, and the size and phase of each field. The sense is blank where those are 0."""
        line = self.lines.take("the end of the pattern")
        cells = line.split()
        whole = len(cells) == _LEAST_PATTERN_CELLS + any(map(str.isalpha, cells))
        kept = " ".join(cells[:2] + cells[-4:]) if whole else f"{line} …"
        return self.lines.parse(kept, "a line of the pattern, ending in both fields", 6)


def _is_numeric(line: str) -> bool:
    return bool(re.match(r"-?\.?\d", line))


def runs_in(lines: Lines) -> list[NecRun]:
    output, runs, ended = _Output(lines), [], False
    while lines.peek() is not None:
        line = lines.take("")
        if _is_numeric(line):
            continue
        if card := _CARD.match(line):
            output.read_card(card[1].upper(), card[2])
            ended = card[1].upper() == "EN"
        elif found := _FREQUENCY.match(line):
            output.hertz = lines.parse(found[1], "the frequency", 1)[0] * HERTZ["MHz"]
        elif "ELECTROMAGNETICS CODE" in line:
            output.is_nec5 = "NEC-5" in line
        elif _GROUND.match(line) or line == "FREE SPACE":
            output.is_over_ground = line != "FREE SPACE"
        elif line.startswith(("--", "- -")):
            title = line.strip("- ")
            if title == "SEGMENTATION DATA":
                output.read_segments()
            elif title == "ANTENNA INPUT PARAMETERS":
                output.read_sources()
            elif title == "RADIATION PATTERNS":
                runs.append(output.read_pattern())
    if not ended:
        last = next((line.strip() for line in reversed(lines.lines) if line.strip()), "")
        raise lines.error(f"the output ends before its EN card, with {show(last)}: {_RERUN}")
    if not runs:
        raise lines.error(f"the output has no far field: add an RP card, and {_RERUN}")
    return runs
