"""The fit on a uniform line with failed elements.

Many weights give the whole line's best pattern, one for each choice of roots to reflect. Those
that give the failed elements least to do lie near the best minima, so they are the starts.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import load, store
from ..base.vectors import blank, copy, from_planes, get, put, uniform, with_magnitude, zeros
from ..operators import levinson, toeplitz
from ..operators.deflated import Deflated
from ..operators.pivoting import whole_blocks
from ..operators.points import beamwidths, locate_on
from ..operators.toeplitz import Toeplitz
from ..records import WIDTH, Array, Dense, Ending, LineProblem, Run
from .iterate import iterate
from .roots import draw, is_new, reflections
from .runs import cold, lasting
from .targets import first_z, measure
from .thinning import thin, weighted_points

_RANKING_TOLERANCE, _RANKING_STEPS, _BOUND_TOLERANCE = 5e-4, 40, 1e-4
"""Runs that reach far enough to rank a start, and to bound the objective by the whole line's."""

_CLOSE_ENOUGH, _FOUND_AGAIN, _SAME_MINIMUM = 3e-3, 6, 3e-4
"""The search ends this near to that bound, or when so many starts have come this near its best."""

_DRAWS, _GREEDY_STEPS = 4, 3
"""Each start is the best of some random choices of roots, after up to this many changes each."""

_MOST_DRAWS = 12
"""The choices are used up when this many bring no new leak."""

_CHOSEN_SHARE, _LEAST_NOISE, _NOISE = 0.7, 0.8, 5.0
"""After this share of the starts, the rest shake the best one, by a field this much its own."""

_WORK, _STARTS = 3e5, (8, 48)
"""The budget, as starts times the size of L, and the least and most starts."""


class ReducedLine(NamedTuple):
    """The fit on some of the beams' points."""

    line: Toeplitz
    offsets: Array
    operator: Deflated
    beamwidths: float


@setup
def corrections_of(gram: levinson.Gram, failed: Array) -> Array:
    """Vectors h, as planes, with G⁻¹ − Σ h·hᴴ the inverse on the working elements."""
    found = zeros(2 * failed.size, gram.size)
    for n in range(failed.size):
        own = found[2 * n : 2 * n + 2]
        put(own, failed[n], 1 + 0j)
        copy(levinson.solve(gram, own), own)
        silence(found, failed[:n], own)
        scale = 1 / math.sqrt(own[0, failed[n]])
        for i in range(0, gram.size, WIDTH):
            store(own, i, load(own, i) * scale)
    return found


@inner
def silence(corrections: Array, failed: Array, weights: Array) -> None:
    """Make the least change, by G's measure, that leaves the failed elements no weight."""
    for n in range(failed.size):
        own = corrections[2 * n : 2 * n + 2]
        share = get(weights, failed[n]) * (1 / own[0, failed[n]])
        for i in range(0, own.shape[1], WIDTH):
            store(weights, i, load(weights, i) - share * load(own, i))
        put(weights, failed[n], 0j)


@setup
def _reduce(
    line: Toeplitz, offsets: Array, corrections: Array, tolerance: float, stop: Array
) -> ReducedLine:
    removed = zeros(whole_blocks(len(corrections)), line.points.number)
    for k in range(0, len(corrections), 2):
        toeplitz.forward(line, corrections[k : k + 2], removed[k : k + 2])
    operator = Deflated(toeplitz.projector(line, tolerance, stop), Dense(removed, True))
    return ReducedLine(line, offsets, operator, beamwidths(line.points, line.gram.size))


@setup
def _run(reduced: ReducedLine, operator: Deflated, z: Array, field: Array, run: Run) -> Ending:
    target = reduced.line.points.values
    return iterate(operator, target, z, field, run, reduced.offsets, reduced.beamwidths)


@setup
def _recover(line: Toeplitz, z: Array, corrections: Array, failed: Array, weights: Array) -> None:
    """Overwrites z."""
    pull = blank(2, weights.size)
    toeplitz.adjoint(line, z, pull)
    planes = levinson.solve(line.gram, pull)
    silence(corrections, failed, planes)
    from_planes(planes, weights)


@setup
def _next_choice(
    reduced: ReducedLine, turns: Array, optimum: Array, tried: Array, state: Array, z: Array
) -> float:
    """Set z to the least leaky of some choices of roots not yet tried. Returns its leak, or ∞."""
    reflected, work, least = np.empty(len(turns) // 2, np.int64), blank(4, z.shape[1]), math.inf
    for draws in range(_MOST_DRAWS):
        if draws >= _DRAWS and least < math.inf:
            break
        copy(optimum, work[0:2])
        removed = reduced.operator.removed.rows
        leak = draw(removed, turns, reflected, state, _GREEDY_STEPS, work[0:2], work[2:4])
        if leak < least and is_new(leak, tried):
            least = leak
            copy(work[0:2], z)
    return least


@setup
def _shake(line: Toeplitz, best: Array, state: Array, z: Array) -> None:
    """Set z to the best so far plus the field of random weights, which may drown it."""
    size, weights = line.gram.size, zeros(2, line.gram.size)
    spread = (_LEAST_NOISE + _NOISE * uniform(state) ** 2) * math.sqrt(6 / size)
    for m in range(size):
        put(weights, m, spread * complex(uniform(state) - 0.5, uniform(state) - 0.5))
    toeplitz.forward(line, weights, z)
    for i in range(0, line.points.number, WIDTH):
        b = load(line.points.values, i)
        store(z, i, with_magnitude(load(z, i) * b + load(best, i) * load(line.points.scale, i), b))


@setup
def _search(reduced: ReducedLine, failed: Array, run: Run, weights: Array, best: Array) -> int:
    """Leave the best z that rough runs reach in `best`, and return their iterations.

    `weights` is scratch space.
    """
    line, (whole, removed), none = reduced.line, reduced.operator, failed[:0]
    work = blank(6, line.points.number)
    optimum, z, field = work[0:2], work[2:4], work[4:6]
    first_z(line, line.points, weights[:0], optimum)
    rough = cold(run, _BOUND_TOLERANCE, False, 1)
    bound = _run(reduced, Deflated(whole, Dense(removed.rows[:0], True)), optimum, field, rough)
    copy(optimum, z)
    _recover(line, z, work, none, weights)
    turns = reflections(weights, line.points)

    rough, done = cold(run, _RANKING_TOLERANCE, False, 1), bound.iterations
    count = run.starts or min(max(int(_WORK / whole.rows.size), _STARTS[0]), _STARTS[1])
    tried, state = np.empty(count), np.empty(1, np.int64)
    state[0], lowest, found, has_choices = run.seed, math.inf, 0, True
    for n in range(count):
        if has_choices:
            tried[n] = _next_choice(reduced, turns, optimum, tried[:n], state, z)
            has_choices = n < _CHOSEN_SHARE * count and tried[n] < math.inf
        if not has_choices:
            _shake(line, best, state, z)
        rough = lasting(rough, min(_RANKING_STEPS, run.max_iter - done))
        _, steps, objective = _run(reduced, reduced.operator, z, field, rough)
        done += steps
        if objective < lowest * (1 + _SAME_MINIMUM):
            found = found + 1 if objective > lowest * (1 - _SAME_MINIMUM) else 1
        if objective < lowest:
            lowest = objective
            copy(z, best)
        is_found = lowest <= bound.objective * (1 + _CLOSE_ENOUGH) or found == _FOUND_AGAIN
        if is_found or done == run.max_iter or run.stop[0]:
            break
    return int(done)


@setup
def solve_working(gram: levinson.Gram, failed: Array | None, pull: Array) -> Array:
    """G⁻¹·pull on the working elements alone."""
    planes = levinson.solve(gram, pull)
    if failed is not None:
        silence(corrections_of(gram, failed), failed, planes)
    return planes


@setup
def fit_failed(
    failed: Array,
    problem: LineProblem,
    gram: levinson.Gram,
    start: Array,
    run: Run,
    weights: Array,
    gains: Array,
) -> Ending:
    """With a `start`, or one start, there is no search. That takes at most half the iterations."""
    corrections, tolerance, size = (
        corrections_of(gram, failed),
        problem.rank_tolerance,
        weights.size,
    )
    line, done = Toeplitz(locate_on(problem, problem.beam, size), gram), 0
    reduced, origin = _reduce(line, problem.offsets, corrections, tolerance, run.stop), start
    if not start.size and run.starts != 1:
        rule, ranking = thin(problem.beam, problem.offsets, problem.spacing * size), reduced
        if rule.table.size:
            thinned = Toeplitz(weighted_points(rule, problem), gram)
            ranking = _reduce(thinned, rule.offsets, corrections, tolerance, run.stop)
        best, origin = zeros(2, ranking.line.points.number), weights
        done = _search(ranking, failed, lasting(run, run.max_iter // 2), weights, best)
        _recover(ranking.line, best, corrections, failed, weights)
    z, field = blank(2, line.points.number), blank(2, line.points.number)
    first_z(line, line.points, origin, z)
    ending = _run(reduced, reduced.operator, z, field, lasting(run, run.max_iter - done))
    _recover(line, z, corrections, failed, weights)
    measure(field, line.points.values, problem.offsets, gains)
    return Ending(ending.status, done + ending.iterations, ending.objective)
