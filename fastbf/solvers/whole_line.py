"""Sectors and nulls on a whole uniform line, each request from end to end in the kernels.

This is the route of a real-time loop and of a codebook. It reads a caller's arguments as they
come, and declines whatever is unusual, for the general route to solve or to refuse.
"""

import functools
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._kernels import Line, Verdict, line_records, rules
from ..base.sizes import MAX_MAGNITUDE
from ..base.types import Complexes, Floats
from ..geometry.array import Array
from ..geometry.grid import KEPT_GRIDS, Grid
from ..problem.scene import scene_on
from ..request.options import DEFAULTS
from ..request.sectors import Beam, Null
from ..runtime import LONG_WORK, NO_START, interruptible, kernels
from .fit.runs import TRACKING, run_of
from .operators.toeplitz import is_structured, line_tables
from .outcome import Outcome, local_status

Rows: TypeAlias = list[float]
"""A request as the kernels' table has it, with its rows end to end."""

_MOST_ENTRIES = 2**24
"""Grid points times elements. A larger design needs its memory checked, and can afford that."""

_MOST_ON_SINES = 64
"""Elements beyond which FFTs may be quicker on their own grid."""

_MOST_SECTORS = 100
"""Of beams, and of nulls: the kernels compare each with each."""

_PRODUCTS = 300
"""With the grid's rows, in the longest design that is at all likely."""

_NUMBERS = frozenset((int, float, np.float64, np.int64))
_LISTS = frozenset((list, tuple))
_COLUMNS, _DEPTH_DB = line_records.COLUMNS, line_records.DEPTH_DB
_COLD = run_of(DEFAULTS)


class WholeLine(NamedTuple):
    """An array on a grid, ready for the kernels."""

    array: Array
    grid: Grid
    packed: tuple[Any, ...]  # a Line
    size: int
    is_long: bool  # whether a design may take so long that Ctrl-C must reach it
    reach: float  # half a beamwidth, in degrees
    carries: bool  # whether a tracker does better to carry its phases from frame to frame


@functools.lru_cache(maxsize=KEPT_GRIDS)
def whole_line(array: Array, grid: Grid | None) -> WholeLine | None:
    """None unless it is such a line of modest size."""
    if array.response.line_spacing is None:
        return None
    if grid is None:
        return whole_line(array, array.response.default_grid(None))
    if not 1 < len(grid) <= _MOST_ENTRIES / len(array):
        return None
    scene = scene_on(array, grid, None)
    if not (scene.cut and scene.at_origin and is_structured(scene, "auto")) or scene.coarse:
        return None
    if scene.on_sines and scene.size > _MOST_ON_SINES:
        return None
    view = (-90.0, 90.0) if grid.recipe else (scene.cut[0], scene.cut[-1])
    line = Line(*line_tables(scene), np.array(scene.cut), *view)
    is_long = _PRODUCTS * scene.points * scene.size > LONG_WORK
    reach = rules.tracking_reach(scene.layout.aperture)
    carries = rules.tracker_carries(scene.size, line.spacing, line.floor) and not is_long
    return WholeLine(array, grid, line[:], scene.size, is_long, reach, carries)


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


def solve_rows(
    line: WholeLine, rows: Rows, count: int, start: Complexes = NO_START
) -> tuple[Complexes, Floats]:
    """The weights of `count` requests as rows, and their figures, laid out as `rows` is."""
    requests = np.array(rows, float)
    weights, figures = np.empty((count, line.size), complex), np.empty(len(rows))
    window = line_records.WINDOW if has_depths(rows) else None
    given, run = (
        (line.packed, requests, window, start, weights, figures),
        TRACKING if start.size else _COLD,
    )
    if line.is_long:
        interruptible(
            LONG_WORK, lambda stop: kernels().design_lines(*given, (*run._replace(stop=stop),))
        )
    else:
        kernels().design_lines(*given, run[:])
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


def shortfall_of(line: WholeLine, rows: Rows, weights: Complexes, figures: Floats) -> str | None:
    """In general terms, for a design that the kernels doubted."""
    found = kernels().line_shortfall(line.packed, np.array(rows, float), weights.copy(), figures)
    return line_records.MESSAGES.get(found)


def outcome_of(rows: Rows, weights: Complexes, figures: Floats) -> Outcome:
    """Of one request that the kernels did not decline."""
    table, first_null = figures.reshape(-1, _COLUMNS), int(rows[line_records.BEAMS]) + 1
    verdict, iterations, objective, loading = table[0].tolist()
    null_weights = tuple(table[first_null:, line_records.WEIGHT].tolist())
    return Outcome(
        weights,
        local_status(verdict != Verdict.STOPPED),
        int(iterations),
        "toeplitz",
        objective,
        table[1:first_null, line_records.GAIN].tolist(),
        loading,
        normalised=True,
        floor=table.item(1, line_records.FLOOR),
        null_weights=null_weights if has_depths(rows) else None,
    )
