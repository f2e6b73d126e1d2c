"""Sectors and nulls on a whole uniform line, each request from end to end in the kernels.

It is the least-squares solver's faster way to the same answer, for a real-time loop or a codebook.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._kernels import Run, Verdict, line_records, rules
from ..base.types import Complexes, Floats
from ..geometry.array import Array
from ..geometry.grid import KEPT_GRIDS, Grid
from ..interrupts import LONG_WORK, interruptible
from ..operators.built import built_line
from ..operators.toeplitz import line_of, suits_sectors
from ..problem.sampled import sampled_on
from ..runtime import NO_START, compiled, kernels
from .fit.runs import TRACKING, run_of
from .settings import DEFAULTS
from .solution import Solution, local_status

Rows: TypeAlias = list[float]
"""A request as the kernels' table has it, with its rows end to end."""

_MOST_ENTRIES = 2**24
"""Grid points times elements. A larger design needs its memory checked, and can afford that."""

_MOST_ON_SINES = 64
"""Elements beyond which FFTs may be quicker on their own grid."""

_PRODUCTS = 300
"""With the grid's rows, in the longest design that is at all likely."""

_COLUMNS, _DEPTH_DB = line_records.COLUMNS, line_records.DEPTH_DB
COLD, NEAR = run_of(DEFAULTS)[:], TRACKING[:]
"""Packed runs: from no start, and from the last frame."""


class WholeLine(NamedTuple):
    """An array on a grid, ready for the kernels."""

    array: Array
    grid: Grid
    packed: tuple[Any, ...]  # a Line
    size: int
    is_long: bool  # whether a design may take so long that Ctrl-C must reach it
    reach: float  # half a beamwidth, in degrees
    carries: bool  # whether a tracker does better to carry its phases from frame to frame
    has_failed: bool  # such a line has one kernel, with depths or without
    element_power: float  # the unit of the kernels' loadings


@functools.lru_cache(maxsize=KEPT_GRIDS)
def whole_line(array: Array, grid: Grid | None) -> WholeLine | None:
    """None unless it is such a line of modest size."""
    if array.response.built_spacing is None:
        return None
    if grid is None:
        return whole_line(array, array.response.default_grid(None))
    if not 1 < len(grid) <= _MOST_ENTRIES / len(array):
        return None
    sampled = sampled_on(array, grid, None)
    built = built_line(sampled)
    if not (built and sampled.response.at_origin and compiled("auto")) or sampled.coarse:
        return None
    if not suits_sectors(sampled, built):
        return None
    if sampled.on_sines and sampled.size > _MOST_ON_SINES and sampled.line_spacing:
        return None
    line = line_of(sampled)
    is_long = _PRODUCTS * sampled.points * sampled.size > LONG_WORK
    reach = rules.tracking_reach(sampled.layout.aperture)
    carries = rules.tracker_carries(sampled.size, line.spacing, line.floor)
    carries &= not (is_long or built.failed.size)
    return WholeLine(
        array,
        grid,
        line[:],
        sampled.size,
        is_long,
        reach,
        carries,
        bool(built.failed.size),
        sampled.element_power,
    )


def solve_rows(
    line: WholeLine,
    rows: Rows,
    count: int,
    start: Complexes = NO_START,
    run: tuple[Any, ...] = COLD,
) -> tuple[Complexes, Floats]:
    """The weights of `count` requests as rows, and their figures, laid out as `rows` is.

    The `Run` is packed.
    """
    requests = np.array(rows, float)
    weights, figures = np.empty((count, line.size), complex), np.empty(len(rows))
    window = line_records.WINDOW if line.has_failed or any(rows[_DEPTH_DB::_COLUMNS]) else None
    if line.is_long:
        given = (line.packed, requests, window, start, weights, figures)
        interruptible(
            LONG_WORK, lambda stop: kernels().design_lines(*given, Run(*run)._replace(stop=stop)[:])
        )
    else:
        kernels().design_lines(line.packed, requests, window, start, weights, figures, run)
    return weights, figures


def has_depths(rows: Rows) -> bool:
    return any(rows[_DEPTH_DB::_COLUMNS])


def blank_memory(rows: Rows, figures: Floats) -> Floats:
    """For a tracker whose last frame had these."""
    beams = figures.reshape(-1, _COLUMNS)[1 : int(rows[line_records.BEAMS]) + 1]
    return np.zeros(rules.tracker_words(int(beams[:, line_records.POINTS].sum())))


def track_rows(
    line: WholeLine, rows: Rows, start: Complexes, memory: Floats
) -> tuple[Complexes, Floats]:
    """One request's weights and figures, where only its nulls have moved since the `memory`."""
    weights, figures = np.empty(line.size, complex), np.empty(len(rows))
    kernels().track_line(line.packed, np.array(rows, float), start, memory, weights, figures)
    return weights, figures


def solution_of(line: WholeLine, rows: Rows, weights: Complexes, figures: Floats) -> Solution:
    """Of one request that the kernels did not decline."""
    table, first_null = figures.reshape(-1, _COLUMNS), int(rows[line_records.BEAMS]) + 1
    verdict, iterations, _, loading = table[0].tolist()
    null_weights = (
        tuple(table[first_null:, line_records.WEIGHT].tolist()) if has_depths(rows) else None
    )
    status = local_status(verdict != Verdict.STOPPED)
    loading *= line.element_power
    return Solution(
        weights, status, int(iterations), "toeplitz", loading, null_weights=null_weights
    )
