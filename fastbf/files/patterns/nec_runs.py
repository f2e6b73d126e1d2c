"""The runs in one output file of nec2c: their sources, loads and far fields."""

import cmath
import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.types import Complexes, Floats
from ...base.units import HERTZ
from .lines import Lines
from .ports import PortPattern, check_size, on_mesh

_RERUN = "run NEC again"
_CARD = re.compile(r"DATA CARD No:\s*\d+\s+([A-Z]{2})\s(.*)", re.IGNORECASE)
_FREQUENCY = re.compile(r"FREQUENCY\s*[:=]\s*(\S+)\s*MHz", re.IGNORECASE)
_RANGE = re.compile(r"EXP\(-JKR\)/R\s*[:=]\s*(\S+)\s+AT PHASE\s*:?\s*(\S+)", re.IGNORECASE)

_CARD_NUMBERS, _SEGMENT_NUMBERS, _SOURCE_NUMBERS, _LEAST_PATTERN_CELLS = 10, 12, 11, 11
_SERIES, _PARALLEL, _FIXED, _NO_LOADS = 0, 1, 4, -1
"""The kinds of LD card that put a resistor on a segment, and the one that clears them all."""

_SURFACE_WAVE = 1
"""The mode of an RP card whose table is not in θ and φ."""

_HORIZON = 90.01
"""Over ground, NEC leaves out any greater θ."""


class Segment(NamedTuple):
    tag: int
    number: int  # within its tag, as cards count them
    centre: list[float]  # in metres


class Feed(NamedTuple):
    segment: Segment
    volts: complex
    ohms: float  # of its load: 0 without one
    input_watts: float


class NecRun(NamedTuple):
    """Some sources at one frequency. The pattern's fields are still in volts."""

    feeds: list[Feed]
    loaded: list[tuple[Segment, float]]
    pattern: PortPattern


class _Output:
    def __init__(self, lines: Lines) -> None:
        self.lines, self.hertz, self.last_card, self.is_over_ground = lines, 0.0, "", False
        self.segments: list[Segment] = []
        self.loads: dict[int, float] = {}  # ohms, by index of the segment
        self.feeds: list[Feed] = []
        self.request: list[float] = []

    def _table(self, what: str, width: int) -> Iterator[list[float]]:
        """The lines of numbers that follow a table's headings."""
        while not _is_numeric(self.lines.peek() or "0"):
            self.lines.take(what)
        while _is_numeric(self.lines.peek() or ""):
            # A negative number can fill its column, and touch the one before.
            yield self.lines.parse(re.sub(r"(?<=\d)-", " -", self.lines.take(what)), what, width)

    def read_segments(self) -> None:
        counts: dict[int, int] = {}
        self.segments, self.loads = [], {}
        for index, x, y, z, *_, tag in self._table("a segment", _SEGMENT_NUMBERS):
            counts[int(tag)] = counts.get(int(tag), 0) + 1
            self.segments.append(
                Segment(int(tag), counts[int(tag)] if tag else int(index), [x, y, z])
            )

    def read_card(self, name: str, text: str) -> None:
        if name in ("RP", "LD", "GN"):
            numbers = self.lines.parse(text, f"the {name} card", _CARD_NUMBERS)
            if name == "RP":
                self.request = numbers
            elif name == "GN":
                self.is_over_ground = numbers[0] >= 0
            else:
                self._load(*numbers[:-3])
        self.last_card = name

    def _load(self, kind: float, tag: float, first: float, last: float, *values: float) -> None:
        ohms, *reactive = values
        if self.last_card != "LD" or kind == _NO_LOADS:  # a new group replaces the last
            self.loads = {}
        if kind in (_SERIES, _FIXED) or (kind == _PARALLEL and not any(reactive)):
            for index, segment in enumerate(self.segments):
                number = segment.number if tag else index + 1
                if tag in (0, segment.tag) and (not first or first <= number <= max(last, first)):
                    self.loads[index] = self.loads.get(index, 0.0) + ohms

    def read_sources(self) -> None:
        self.feeds = []
        for _, number, real, imag, *_, watts in self._table("a source", _SOURCE_NUMBERS):
            if not 1 <= number <= len(self.segments):
                raise self.lines.error(f"the file has no table with segment {number:g}: {_RERUN}")
            ohms = self.loads.get(int(number) - 1, 0.0)
            self.feeds.append(
                Feed(self.segments[int(number) - 1], complex(real, imag), ohms, watts)
            )

    def read_pattern(self) -> NecRun:
        lines, place, scale = self.lines, self.lines.place(), 1 + 0j
        if not (self.request and self.feeds and self.hertz):
            raise lines.error(f"this pattern has no RP card, frequency or voltage source: {_RERUN}")
        theta, phi = self._angles()
        while not _is_numeric(lines.peek() or "0"):
            if found := _RANGE.search(lines.take("")):
                size, phase = lines.parse(" ".join(found.groups()), "the range's factor", 2)
                scale = cmath.rect(size or 1, math.radians(phase))
        rows = np.array([self._pattern_line() for _ in range(theta.size * phi.size)])
        on_mesh(lines, rows[:, 0], rows[:, 1], (theta.size, phi.size))
        fields: Complexes = rows[:, 2::2] * np.exp(1j * np.radians(rows[:, 3::2])) / scale
        pattern = PortPattern(place, self.hertz, theta, phi, fields.reshape(phi.size, -1, 2).T)
        loaded = [(self.segments[index], ohms) for index, ohms in self.loads.items()]
        return NecRun(self.feeds, loaded, pattern)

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
        whole = len(cells) >= _LEAST_PATTERN_CELLS
        kept = " ".join(cells[:2] + cells[-4:]) if whole else f"{line} …"
        return self.lines.parse(kept, "a line of the pattern, ending in both fields", 6)


def _is_numeric(line: str) -> bool:
    return bool(re.match(r"-?\d", line))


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
        elif line.startswith("--"):
            title = line.strip("- ")
            if title == "SEGMENTATION DATA":
                output.read_segments()
            elif title == "ANTENNA INPUT PARAMETERS":
                output.read_sources()
            elif title == "RADIATION PATTERNS":
                runs.append(output.read_pattern())
    if not ended:
        raise lines.error(f"the output ends before its EN card, so it is cut short: {_RERUN}")
    if not runs:
        raise lines.error(f"the output has no far field: add an RP card, and {_RERUN}")
    return runs
