"""Designs on a whole uniform line, whose problems are posed only when their figures are read.

This reads a caller's arguments as they come, and declines whatever is unusual.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels import Verdict, line_records, rules
from ..base.sizes import MAX_MAGNITUDE
from ..base.types import Complexes, Floats
from ..geometry.array import Array
from ..geometry.grid import Grid
from ..problem.limits import Role
from ..request.request import Request, make_request
from ..request.sectors import Beam, Null
from ..results.record import Record
from ..runtime import NO_START
from ..shortfalls import shortfalls
from ..solvers.solution import Solution
from ..solvers.whole_line import (
    COLD,
    NEAR,
    Rows,
    WholeLine,
    blank_memory,
    has_depths,
    solution_of,
    solve_rows,
    track_rows,
    whole_line,
)

_SOUND, _STOPPED, _VERDICT = Verdict.SOUND.value, Verdict.STOPPED.value, line_records.VERDICT
_NUMBERS = frozenset((int, float, np.float64, np.int64))
_LISTS = frozenset((list, tuple))
_MOST_SECTORS = 100
"""Of beams, and of nulls: the kernels compare each with each."""


class LineRequest(NamedTuple):
    """A request as the caller gave it, and as the kernels take it."""

    line: WholeLine
    beams: list[Any]
    nulls: list[Any]
    power: float
    rows: Rows


class LineRecord(Record):
    """Building the request and the solution would take as long as a short line's solve."""

    notes: tuple[str, ...] = ()
    delays = None
    memory: Floats | None = None  # what a tracker carries to its next frame

    def __init__(self, asked: LineRequest, weights: Complexes, figures: Floats) -> None:
        weights.setflags(write=False)
        self.asked, self.weights, self.figures = asked, weights, figures

    @functools.cached_property
    def request(self) -> Request:  # type: ignore[override]
        line, beams, nulls, power, _ = self.asked
        return make_request(line.array, beams, nulls, line.grid, power)

    @functools.cached_property
    def solution(self) -> Solution:  # type: ignore[override]
        return solution_of(self.asked.line, self.asked.rows, self.weights, self.figures)


def rows_of(beams: Any, nulls: Any, power: Any) -> Rows | None:
    """None unless these are plain lists of flat sectors on the horizon."""
    if type(beams) not in _LISTS or type(nulls) not in _LISTS or type(power) not in _NUMBERS:
        return None
    if not (
        0 < len(beams) <= _MOST_SECTORS >= len(nulls) and 1 / MAX_MAGNITUDE < power < MAX_MAGNITUDE
    ):
        return None
    rows: Rows = [len(beams), len(nulls), power, 0.0]
    for beam in beams:
        span, level_db = beam, 0.0
        if type(beam) is Beam and beam.elevation is None and type(beam.level_db) is float:
            span, level_db = beam.azimuth, beam.level_db
        if not _is_span(span):
            return None
        rows += span[0], span[1], level_db, 0.0
    for null in nulls:
        span, weight, depth_db = null, rules.DEFAULT_NULL_WEIGHT, 0.0
        if type(null) is Null and null.elevation is None:
            span, weight, depth_db = null.azimuth, null.weight or 0.0, null.depth_db or 0.0
        elif type(span) in _NUMBERS and type(nulls) is tuple:  # a pair of these is ambiguous
            return None
        if type(span) in _NUMBERS:
            span = span, span
        if not _is_span(span):
            return None
        rows += span[0], span[1], weight, depth_db
    return rows


def _is_span(span: Any) -> bool:
    if type(span) is not tuple or len(span) != 2:
        return False
    low, high = span
    return type(low) in _NUMBERS and type(high) in _NUMBERS and -90 <= low <= high <= 90


def line_request(array: Any, beams: Any, nulls: Any, grid: Any, power: Any) -> LineRequest | None:
    """None for a request that the kernel does not take, or that needs checking."""
    if not (isinstance(array, Array) and (grid is None or type(grid) is Grid)):
        return None
    rows = array.response.built_spacing and rows_of(beams, nulls, power)
    line = rows and whole_line(array, grid)
    return LineRequest(line, [*beams], [*nulls], power, rows) if rows and line else None


def follow(asked: LineRequest, earlier: Record | None) -> Record | None:
    """Design from the last frame. None if that was not on this line, or not near enough."""
    if type(earlier) is not LineRecord:
        return None
    line, rows, old = asked.line, asked.rows, earlier.asked.rows
    is_same = earlier.asked.line[:2] == line[:2]  # the array and the grid
    if not is_same or old[:2] != rows[:2] or math.dist(old, rows) > line.reach:
        return None
    start, beams_end = earlier.weights.copy(), line_records.COLUMNS * (len(asked.beams) + 1)
    if line.carries and old[:beams_end] == rows[:beams_end] and not has_depths(rows):
        kept = earlier.memory
        memory = blank_memory(old, earlier.figures) if kept is None else kept.copy()
        weights, figures = track_rows(line, rows, start, memory)
        if figures.item(_VERDICT) == _SOUND:
            record = LineRecord(asked, weights, figures)
            record.memory = memory
            return record
    return design_on_line(asked, start, NEAR)


def design_on_line(
    asked: LineRequest, start: Complexes = NO_START, run: tuple[Any, ...] = COLD
) -> Record | None:
    weights, figures = solve_rows(asked.line, asked.rows, 1, start, run)
    return line_record(asked, weights[0], figures)


def line_record(asked: LineRequest, weights: Complexes, figures: Floats) -> Record | None:
    """None if the kernels declined it, or left what the general solver may mend.

    What they cannot see to be sound is checked at once.
    """
    verdict = figures.item(_VERDICT)
    if verdict > _STOPPED:
        return None
    record = LineRecord(asked, weights, figures)
    if verdict != _SOUND:
        check = record.check
        may_mend = verdict != _STOPPED and not check.problem.sampled.convex
        if may_mend and check.missed(Role.SOFT, Role.HARD):
            return None
        record.notes = shortfalls(check, record.solution)
    return record
