"""Nulls of a stated depth on a line.

The beams' phases hardly change with a null's weight. So between fits the multipliers are set with
the phases held, which takes only a Toeplitz solve for each trial.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import load, sqrt, store
from ..base.vectors import (
    TINY,
    blank,
    dot,
    from_planes,
    get,
    inner_product,
    power,
    squared,
    to_planes,
    zeros,
)
from ..fit.failed import solve_working
from ..fit.runs import cold
from ..fit.targets import first_z, measure
from ..loading_search import HEAVIEST_LOADING
from ..multipliers import Multiplier, Search, Window, advance, begin
from ..operators import levinson
from ..operators.points import Points, field_at, locate_on
from ..operators.toeplitz import Toeplitz, add_rows, adjoint
from ..records import WIDTH, Array, Ending, LineProblem, Records, Run, Status, dtype_of
from ..rules import AUTO_ERROR, CROWDING, PROBES_ON_A_CUT, ROWS_TO_A_DEPTH, gram_rounding
from .data import LineData, fit, problem_of
from .loading import fit_loaded
from .records import DEPTH_DB, HIGH, LOW, SPARE_DB, WEIGHT, Line
from .sampling import count_over, spread_over

_MULTIPLIER, _SEARCH = dtype_of(Multiplier), dtype_of(Search)

_DB_PER_DECADE, _NATURAL_DECADES, _FALL_OFF = 19.2, 0.6, 1.35
"""A first guess at a weight, fitted to random requests: it is lighter the further off the beams."""

_WASTE = 0.01
"""The dB of spare depth that cost a fifth of a percent, times the nulls' share of the objective."""

_TIGHTEST_DB = 0.35
"""The narrowest window that is worth its trials."""

_MOST_FITS, _SETTLED, _LEAST_SETTLED = 12, 0.12, 0.08
"""Fits; and the decades by which the weights may move after the last, for each dB of spare depth
that is accepted, and at least."""

_TOLERANCE = 2e-5
"""For those fits, as spare depth costs far more."""

_HARD_FIT = 0.5
"""Below this share of ‖b‖², the guess may have ruined the beam, so weights start again from 1."""

_NEAR_CEILING = 0.3
"""Decades under the heaviest accurate weight, within which that may be what stopped a null."""


class Depths(NamedTuple):
    """The nulls that have a depth, and the search for their weights."""

    window: Window
    limits_db: Array
    moments: Array  # two planes for each: what its rows add to the Gram matrix, at a weight of 1
    probes: Points  # where their levels are read
    ends: Array  # of each one's share of the probes, from 0
    nulls: Records  # of Multiplier
    search: Records  # one Search


@inner
def _first_guess(line: Line, beams: Array, null: Array) -> float:
    gap = 2.0
    for n in range(len(beams)):
        for edge, end in (beams[n, LOW], null[HIGH]), (beams[n, HIGH], null[LOW]):
            gap = min(gap, abs(math.sin(math.radians(edge)) - math.sin(math.radians(end))))
    natural = _NATURAL_DECADES + _FALL_OFF * math.log10(1 + gap * line.gram.size * line.spacing)
    return float(max(-null[DEPTH_DB] / _DB_PER_DECADE - natural, 0.0))


@setup
def plan_depths(data: LineData, window: Window) -> Depths:
    line, beams, nulls, size, count = data.line, data.beams, data.nulls, data.column.size, 0
    limits_db, ends = np.empty(len(nulls)), np.zeros(len(nulls) + 1, np.int64)
    for k in range(len(nulls)):
        if nulls[k, DEPTH_DB]:
            probes = count_over(line, nulls[k], PROBES_ON_A_CUT[0], PROBES_ON_A_CUT[1])
            limits_db[count], ends[count + 1] = nulls[k, DEPTH_DB], ends[count] + probes
            count += 1
    moments, table, n = zeros(2 * count, size), np.empty((ends[count], 4)), 0
    multipliers, search = np.zeros(count, _MULTIPLIER), np.zeros(1, _SEARCH)
    for k in range(len(nulls)):
        if nulls[k, DEPTH_DB]:
            own = table[ends[n] : ends[n + 1]]
            rows = own[: count_over(line, nulls[k], ROWS_TO_A_DEPTH[0], ROWS_TO_A_DEPTH[1])]
            spread_over(nulls[k], 1.0, CROWDING, rows)
            add_rows(moments[2 * n : 2 * n + 2], size, locate_on(line, rows, 0))
            spread_over(nulls[k], 1.0, CROWDING, own)
            multipliers[n].decades, n = _first_guess(line, beams, nulls[k]), n + 1
    probes_at = locate_on(line, table, 0)
    for i in range(probes_at.number if line.roughness else 0):
        probes_at.scale[i] *= 1 + line.roughness
    return Depths(window, limits_db, moments, probes_at, ends, multipliers, search)


@inner
def _weigh(depths: Depths, base: Array, column: Array) -> None:
    """A Gram matrix's first column, with these nulls at their present weights."""
    for m in range(column.size):
        column[m] = base[m]
    for n in range(depths.nulls.size):
        weight, moments = 100 ** depths.nulls[n].decades - 1, depths.moments[2 * n : 2 * n + 2]
        for m in range(column.size):
            column[m] += weight * get(moments, m)


@inner
def highest(sizes: Array, first: int, end: int) -> float:
    """The greatest of some even samples of a field's size, and of parabolas through its peaks."""
    top = max(sizes[first], sizes[end - 1])
    for i in range(first + 1, end - 1):
        before, here, after = sizes[i - 1], sizes[i], sizes[i + 1]
        if here > before and here >= after:
            top = max(top, here + (after - before) ** 2 / (8 * (2 * here - before - after)))
    return float(top)


@inner
def sizes_at(weights: Array, size: int, points: Points, field: Array) -> None:
    """|aᴴw| at some points, in the first plane of `field`."""
    field_at(weights, size, points, field)
    for i in range(0, points.number, WIDTH):
        store(field[0], i, sqrt(power(load(field, i))))


@inner
def _read(depths: Depths, weights: Array, size: int, beam: Points, fields: Any) -> float:
    """Set each null's room inside its depth, from the highest level on the beams' rows.

    Returns about what those nulls add to the objective.
    """
    sizes_at(weights, size, beam, fields[0])
    sizes_at(weights, size, depths.probes, fields[1])
    peak, added, sizes = 0.0, 0.0, fields[1][0]
    for i in range(beam.number):
        peak = max(peak, fields[0][0, i])
    for n in range(depths.nulls.size):
        null, first, end = depths.nulls[n], depths.ends[n], depths.ends[n + 1]
        null.spare = depths.limits_db[n] - 20 * math.log10(highest(sizes, first, end) / peak + TINY)
        each = 100**null.decades * depths.moments[2 * n, 0] / (end - first)
        for i in range(first, end):
            added += each * squared(sizes[i])
    return added


@setup
def _meet_depths(
    depths: Depths,
    problem: LineProblem,
    failed: Array | None,
    base: Array,
    ceiling: float,
    weights: Array,
    gains: Array,
) -> tuple[float, float]:
    """Set the multipliers for the phases that `weights` give the beams, and update those weights.

    `problem.gram` is left as `_weigh` makes it from `base`. Returns ‖b‖² less the objective, and
    the most spare depth that was accepted: more, the less that it costs.
    """
    size, search = base.size, depths.search[0]
    beam = locate_on(problem, problem.beam, size)
    fields, pull = (blank(2, beam.number), blank(2, depths.probes.number)), blank(2, size)
    operator = Toeplitz(beam, levinson.Gram(size, 0.0, pull, pull, True))
    first_z(operator, beam, weights, fields[0])
    adjoint(operator, fields[0], pull)
    begin(search, depths.nulls, ceiling)
    planes, is_last, wanted = to_planes(weights), False, dot(beam.values, beam.values)
    while True:
        reached = inner_product(pull, planes).real
        added = _read(depths, planes, size, beam, fields)
        most = min(
            max(_WASTE * (wanted - reached) / (added + TINY), _TIGHTEST_DB), depths.window.most
        )
        if is_last:
            break
        if not advance(search, depths.nulls, reached, Window(depths.window.least, most / 2, most)):
            for null in depths.nulls:
                null.decades = null.best_decades
            if search.improved:
                break
            is_last = True
        _weigh(depths, base, problem.gram)
        moments = to_planes(problem.gram)
        moments[0, 0] += problem.shift
        planes = solve_working(levinson.levinson(moments, size), failed, pull)
    from_planes(planes, weights)
    field_at(planes, size, beam, fields[0])
    measure(fields[0], beam.values, problem.offsets, gains)
    return float(reached), most


@inner
def _ceiling(line: Line, base: Array, depths: Depths, loading: float) -> float:
    """The most decades of weight that all these nulls may have, for the Gram matrix to be exact."""
    room = line.gram[0].real * AUTO_ERROR / gram_rounding(base.size, 0.0, line.floor, loading)
    rows = 0.0
    for n in range(depths.nulls.size):
        rows += depths.moments[2 * n, 0]
    return math.log10(max((room - base[0].real) / rows, 1.0)) / 2


@inner
def _report(data: LineData, depths: Depths, ceiling: float, figures: Array) -> bool:
    """Write the nulls' figures. Returns whether the `ceiling` kept one from its depth."""
    n, is_held_back = 0, False
    for k in range(len(data.nulls)):
        if data.nulls[k, DEPTH_DB]:
            null, n = depths.nulls[n], n + 1
            figures[k, WEIGHT], figures[k, SPARE_DB] = 10**null.decades, null.spare
            is_held_back |= null.spare < 0 and null.decades > ceiling - _NEAR_CEILING
    return is_held_back


@setup
def fit_to_depths(
    data: LineData,
    depths: Depths,
    start: Array,
    run: Run,
    weights: Array,
    gains: Array,
    figures: Array,
) -> tuple[Ending, float]:
    """Fit and set the multipliers in turn. The ending is infeasible if their digits run out.

    `figures` are the nulls'. Also returns the loading, which is chosen at the first guess.
    """
    base, fitted = data.column.copy(), np.empty(depths.nulls.size)
    brief = cold(run, _TOLERANCE, run.may_thin, run.starts)
    highest_guess = max(_ceiling(data.line, base, depths, HEAVIEST_LOADING) - 1, 0.0)
    for null in depths.nulls:
        null.decades = min(null.decades, highest_guess)
    _weigh(depths, base, data.column)
    (status, _, objective), loading = fit_loaded(data, start, brief, weights, gains)
    if objective > (1 - _HARD_FIT) * data.wanted and status != Status.STOPPED:
        for null in depths.nulls:
            null.decades = 0.0
        _weigh(depths, base, data.column)
        (status, _, objective), loading = fit_loaded(data, start, brief, weights, gains)
    ceiling, fits = _ceiling(data.line, base, depths, loading), 1
    while status != Status.BROKE_DOWN:
        for n in range(fitted.size):
            fitted[n] = depths.nulls[n].decades
        problem, moved = problem_of(data, loading), 0.0
        reached, spare_db = _meet_depths(
            depths, problem, data.line.failed, base, ceiling, weights, gains
        )
        for n in range(fitted.size):
            moved = max(moved, abs(depths.nulls[n].decades - fitted[n]))
        is_over = fits == _MOST_FITS or status == Status.STOPPED or run.stop[0]
        if moved < max(_SETTLED * spare_db, _LEAST_SETTLED) or is_over:
            status = Status.INFEASIBLE.value if _report(data, depths, ceiling, figures) else status
            return Ending(status, data.spent[0], data.wanted - reached), loading
        status, fits = fit(data, loading, weights, brief, weights, gains).status, fits + 1
    return Ending(status, 0, 0.0), loading
