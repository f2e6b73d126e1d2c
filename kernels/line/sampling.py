"""A line's sectors as rows of the fit: `fastbf.problem.sampling`, for one cut."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup, view
from ..base.vectors import squared
from ..operators.points import amplitude_toward
from ..records import AZIMUTH, ELEVATION, VALUE, Array
from ..rules import (
    CROWDING,
    FAINTEST_IMAGE,
    ROWS_OFF_GRID,
    SILENT,
    TOWARD_NULL,
    WEAKEST_AMPLITUDE,
    amplitude_at,
    crowded,
    meet,
)
from .records import BEAMS, DEPTH_DB, HIGH, LEVEL_DB, LOW, WEIGHT, Line, Verdict


class Sampled(NamedTuple):
    """As in a `LineProblem`. `added` leaves out the nulls that have a depth."""

    beam: Array
    added: Array
    offsets: Array


@view
def beams_of(request: Array) -> Array:
    return request[1 : 1 + int(request[0, BEAMS])]


@view
def nulls_of(request: Array) -> Array:
    return request[1 + int(request[0, BEAMS]) :]


@setup
def has_depths(request: Array) -> bool:
    nulls, found = nulls_of(request), False
    for k in range(len(nulls)):
        found |= nulls[k, DEPTH_DB] != 0
    return found


@inner
def _is_silent(element: Array, low: float, high: float) -> bool:
    """Whether an element pattern is a rounded zero from end to end of a sector."""
    highest = max(amplitude_at(element, low), amplitude_at(element, high))
    steps = (element.size - 1) / 180
    for i in range(math.ceil((low + 90) * steps), int((high + 90) * steps) * (highest <= SILENT)):
        highest = max(highest, element[i])
    return highest <= SILENT


@inner
def refusal(line: Line, request: Array) -> int:
    """The `Verdict` on sectors that cannot be designed for, and otherwise 0."""
    first_null = int(request[0, BEAMS]) + 1
    for n in range(1, len(request)):
        if not line.left <= request[n, LOW] <= request[n, HIGH] <= line.right:
            return Verdict.OUT_OF_VIEW.value
    for n in range(1, first_null):
        for k in range(first_null, len(request)):
            if meet(request[n, LOW], request[n, HIGH], request[k, LOW], request[k, HIGH]):
                return Verdict.OVERLAPPING.value
        if line.element.size and _is_silent(line.element, request[n, LOW], request[n, HIGH]):
            return Verdict.SILENT.value
    return 0


@inner
def _count_below(azimuths: Array, angle: float, inclusive: bool) -> int:
    low, high = 0, azimuths.size
    while low < high:
        middle = (low + high) // 2
        if azimuths[middle] < angle or (inclusive and azimuths[middle] == angle):
            low = middle + 1
        else:
            high = middle
    return low


@inner
def _inside(line: Line, low: float, high: float) -> tuple[int, int]:
    """The range of grid points in a closed interval."""
    return _count_below(line.azimuths, low, False), _count_below(line.azimuths, high, True)


@inner
def fitted_span(line: Line, beam: Array, nulls: Array) -> tuple[float, float]:
    """A beam's ends, widened to the narrowest beam if it would slip between grid points."""
    low, high, size, grid = beam[LOW], beam[HIGH], line.gram.size, line.azimuths
    i = min(max(_count_below(grid, (low + high) / 2, False), 1), grid.size - 1)
    first, end = _inside(line, low, high)
    if high - low >= grid[i] - grid[i - 1] and end > first:
        return low, high
    sine = math.sin(math.radians((low + high) / 2))
    reach = 0.5 / (size * line.spacing) if size > 1 else 2.0
    left = min(low, max(math.degrees(math.asin(max(sine - reach, -1.0))), line.left))
    right = max(high, min(math.degrees(math.asin(min(sine + reach, 1.0))), line.right))
    for k in range(len(nulls)):
        if meet(left, right, nulls[k, LOW], nulls[k, HIGH]):
            if nulls[k, HIGH] <= low:
                left = low + TOWARD_NULL * (nulls[k, HIGH] - low)
            else:
                right = high + TOWARD_NULL * (nulls[k, LOW] - high)
    return left, right


@inner
def _repeated(line: Line, beam: Array, nulls: Array, order: int) -> tuple[int, int]:
    """The range of grid points in one of a beam's grating lobes."""
    low, high = fitted_span(line, beam, nulls)
    low = math.sin(math.radians(low)) + order / line.spacing
    high = math.sin(math.radians(high)) + order / line.spacing
    if not (order and low < 1 and high > -1):
        return 0, 0
    return _inside(
        line, math.degrees(math.asin(max(low, -1.0))), math.degrees(math.asin(min(high, 1.0)))
    )


@inner
def _lobe_share(line: Line, azimuth: float, order: int) -> float:
    """The field in a direction of a grating lobe, over that in the beam's own."""
    sine = math.sin(math.radians(azimuth)) - order / line.spacing
    own = max(amplitude_toward(line.element, sine), WEAKEST_AMPLITUDE)
    return amplitude_at(line.element, azimuth) / own


@inline
def _write(table: Array, row: int, azimuth: float, value: float) -> int:
    table[row, AZIMUTH], table[row, ELEVATION], table[row, VALUE] = azimuth, 0.0, value
    return row + 1


@inner
def count_over(line: Line, sector: Array, density: int, least: int) -> int:
    """`least` directions, and `density` more for each beamwidth."""
    beamwidths = (sector[HIGH] - sector[LOW]) * (line.gram.size * line.spacing * math.pi / 180)
    return math.ceil(density * beamwidths) + least if beamwidths else 1


@inner
def spread_over(sector: Array, value: float, crowding: float, table: Array) -> None:
    """Fill a table with directions from end to end of a sector, crowded toward its ends."""
    for i in range(len(table)):
        t = crowded(i / max(len(table) - 1, 1), crowding)
        _write(table, i, sector[LOW] + (sector[HIGH] - sector[LOW]) * t, value)


@inner
def _own_rows(line: Line, null: Array) -> int:
    """How many directions a null with a weight adds, as the grid does not sample it."""
    first, end = _inside(line, null[LOW], null[HIGH])
    density, least = ROWS_OFF_GRID
    return count_over(line, null, density, least) if null[WEIGHT] and end - first < 2 else 0


@setup
def sample(line: Line, beams: Array, nulls: Array, with_grating_lobes: bool) -> Sampled:
    grid, spans = line.azimuths, np.empty((len(beams), 2), np.int64)
    orders = int(2 * line.spacing) if with_grating_lobes and line.gram.size > 1 else 0
    # At each grid point: the highest target, or in a null minus the heaviest ω².
    marks, added_rows, beam_rows = np.zeros(grid.size), len(beams), len(beams)
    for k in range(len(nulls)):
        first, end = _inside(line, nulls[k, LOW], nulls[k, HIGH])
        for i in range(first, end if nulls[k, HIGH] > nulls[k, LOW] else first):
            marks[i] = min(marks[i], -max(squared(nulls[k, WEIGHT]), 1.0))
        added_rows += end - first + _own_rows(line, nulls[k])
    for n in range(len(beams)):
        low, high = fitted_span(line, beams[n], nulls)
        first, end = _inside(line, low, high)
        level = 10 ** (beams[n, LEVEL_DB] / 20)
        for i in range(first, end):
            marks[i] = max(marks[i], level) if marks[i] >= 0 else marks[i]
        spans[n, 0], spans[n, 1], beam_rows = first, end, beam_rows + end - first

    # A grating lobe's points are marked by its beam's level, but only where no beam itself lies.
    lobes = np.zeros(grid.size if orders and line.spacing > 0.5 else 0)
    for n in range(len(beams) if lobes.size else 0):
        for order in range(-orders, orders + 1):
            first, end = _repeated(line, beams[n], nulls, order)
            for i in range(first, end):
                beam_rows += marks[i] == 0 and lobes[i] == 0
                lobes[i] = max(lobes[i], 10 ** (beams[n, LEVEL_DB] / 20)) * (marks[i] == 0)
    beam, added = np.empty((min(beam_rows, grid.size + len(beams)), 4)), np.empty((added_rows, 4))
    offsets, row, extra = np.zeros(len(beams) + 1, np.int64), 0, 0
    for n in range(len(beams)):
        level, is_seen = 10 ** (beams[n, LEVEL_DB] / 20), False
        for i in range(spans[n, 0], spans[n, 1]):
            radiates = not line.element.size or amplitude_at(line.element, grid[i]) > 0
            is_seen |= marks[i] >= 0 and radiates
            if marks[i] == level and radiates:
                row, marks[i] = _write(beam, row, grid[i], level), 0.0
        if not is_seen:
            low, high = fitted_span(line, beams[n], nulls)
            row = _write(beam, row, (low + high) / 2, level)
            extra = _write(added, extra, (low + high) / 2, 1.0)
        for order in range(-orders, orders + 1 if lobes.size else -orders):
            first, end = _repeated(line, beams[n], nulls, order)
            for i in range(first, end):
                share = _lobe_share(line, grid[i], order) if lobes[i] == level else 0.0
                if share > FAINTEST_IMAGE:
                    row, lobes[i] = _write(beam, row, grid[i], level * share), 0.0
        offsets[n + 1] = row
    for k in range(len(nulls)):
        first, end = _inside(line, nulls[k, LOW], nulls[k, HIGH])
        for i in range(first, end):
            if marks[i] < -1:
                extra, marks[i] = _write(added, extra, grid[i], -marks[i] - 1), 0.0
        own = _own_rows(line, nulls[k])
        spread_over(nulls[k], nulls[k, WEIGHT] ** 2, CROWDING, added[extra : extra + own])
        extra += own
    return Sampled(beam[:row], added[:extra], offsets)
