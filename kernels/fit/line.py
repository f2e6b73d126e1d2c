"""A sampled fit on a uniform line, in one call: reduce, iterate, recover."""

import math

import numpy as np

from ..base.jit import SETUP_OPTIONS, by_type, entry, inner, setup
from ..base.vectors import (
    blank,
    dot,
    from_planes,
    inner_product,
    squared,
    to_planes,
)
from ..operators.fourier import plan_fourier
from ..operators.levinson import Gram
from ..operators.operator import Operator, adjoint, projector, solve_gram
from ..operators.points import Points, beamwidths, field_at, locate, locate_on
from ..operators.toeplitz import Toeplitz, factor_gram
from ..records import (
    Array,
    Ending,
    FourierTables,
    LineProblem,
    Packed,
    Run,
    Status,
)
from .failed import fit_failed
from .iterate import iterate, usual_objective
from .runs import lasting
from .targets import first_z, measure, objective_at
from .thinning import thin, weighted_points

_THIN_ITERATIONS = 25
"""A thinned run that needs more is on a hard problem, where the rule's error would matter."""

NEAR_RANK_TOLERANCE = 1e-5
"""The share of P that a run from near an optimum leaves out. Its weights feel only the square."""

_THIN_ERROR = 1.5e-4
"""The rule's greatest error in Σ b·|field|, over the objective, whose own is of second order."""


@setup
def _fit(
    operator: Operator,
    points: Points,
    offsets: Array,
    rank_tolerance: float,
    start: Array,
    run: Run,
    weights: Array,
    gains: Array,
) -> tuple[Ending, float, float]:
    """Write the weights G⁻¹·Aᴴ·z and the gains. Returns the ending, Σ b·|field| and wᴴ·G·w."""
    reduced = projector(operator, max(rank_tolerance, NEAR_RANK_TOLERANCE * run.is_near), run.stop)
    # As one block, these can fall in the same cache sets as the points, which is far slower.
    z, field = blank(2, points.number), blank(2, points.number)
    first_z(operator, points, start, z)
    span = beamwidths(points, weights.size)
    ending = iterate(reduced, points.values, z, field, run, offsets, span)
    recovered = blank(2, weights.size)
    adjoint(operator, z, recovered)
    planes = solve_gram(operator, recovered)
    from_planes(planes, weights)
    # What the factor leaves out of P is missing from the match just as it is from zᴴ·P·z.
    wanted, energy = dot(points.values, points.values), inner_product(recovered, planes).real
    seen = wanted - ending.objective
    match = measure(field, points.values, offsets, gains) + energy - seen
    objective = objective_at(wanted, match, energy)
    return Ending(ending.status, ending.iterations, objective), match, energy


@setup
def _fit_thinned(
    problem: LineProblem, gram: Gram, start: Array, run: Run, weights: Array, gains: Array
) -> Ending:
    """Fit on a Gauss rule's points. It has converged only if the whole grid bears the rule out."""
    rule = thin(problem.beam, problem.offsets, problem.spacing * gram.size)
    if not rule.table.size:
        return Ending(Status.STOPPED.value, 0, 0.0)
    points = weighted_points(rule, problem)
    usual = usual_objective(points.values, rule.offsets, beamwidths(points, gram.size))
    brief = lasting(run, min(run.max_iter, _THIN_ITERATIONS))
    operator, tolerance = Toeplitz(points, gram), problem.rank_tolerance
    found = _fit(operator, points, rule.offsets, tolerance, start, brief, weights, gains)
    (status, iterations, objective), by_rule, energy = found

    points = locate_on(problem, problem.beam, 0)
    field = blank(2, points.number)
    field_at(to_planes(weights), gram.size, points, field)
    match = measure(field, points.values, problem.offsets, gains)
    if objective <= usual and abs(match - by_rule) <= _THIN_ERROR * objective:
        wanted = dot(points.values, points.values)
        return Ending(status, iterations, objective_at(wanted, match, energy))
    return Ending(Status.STOPPED.value, iterations, objective)


@setup
def _fit_by_toeplitz(
    _: None, problem: LineProblem, gram: Gram, start: Array, run: Run, weights: Array, gains: Array
) -> Ending:
    done = 0
    if run.may_thin:
        ending = _fit_thinned(problem, gram, start, run, weights, gains)
        if ending.status == Status.CONVERGED or ending.iterations == run.max_iter > 0:
            return ending
        done, run = ending.iterations, lasting(run, run.max_iter - ending.iterations)
    points = locate_on(problem, problem.beam, gram.size)
    operator, tolerance = Toeplitz(points, gram), problem.rank_tolerance
    ending = _fit(operator, points, problem.offsets, tolerance, start, run, weights, gains)[0]
    return Ending(ending.status, done + ending.iterations, ending.objective)


@setup
def _fit_by_deflation(
    failed: Array,
    problem: LineProblem,
    gram: Gram,
    start: Array,
    run: Run,
    weights: Array,
    gains: Array,
) -> Ending:
    if not failed.size:
        return _fit_by_toeplitz(None, problem, gram, start, run, weights, gains)
    return fit_failed(failed, problem, gram, start, run, weights, gains)


@setup
def _fit_by_fft(
    tables: FourierTables,
    problem: LineProblem,
    gram: Gram,
    start: Array,
    run: Run,
    weights: Array,
    gains: Array,
) -> Ending:
    points = locate(problem.beam, problem.spacing, gram.size)
    operator, tolerance = plan_fourier(tables, points, gram), problem.rank_tolerance
    return _fit(operator, points, problem.offsets, tolerance, start, run, weights, gains)[0]


_FITS = {type(None): _fit_by_toeplitz, np.ndarray: _fit_by_deflation, FourierTables: _fit_by_fft}
_fit_by = by_type(_FITS.__getitem__, SETUP_OPTIONS)


@inner
def normalise(problem: LineProblem, start: Array, weights: Array, gains: Array) -> None:
    """Scale to the power, in phase with the start or else with a real field toward the aim."""
    angle = 2 * math.pi * (problem.spacing * problem.aim)
    back = complex(math.cos(angle), -math.sin(angle))
    field, energy = 0j, 0.0
    for m in range(weights.size - 1, -1, -1):
        w = weights[m]
        field = field + start[m].conjugate() * w if start.size else field * back + w
        energy += squared(w)
    turn = field.conjugate() * (1 / abs(field)) if field else 1 + 0j
    factor = turn * math.sqrt(problem.power / energy)
    for m in range(weights.size):
        weights[m] *= factor
    for n in range(gains.size):
        gains[n] /= energy


@setup
def solve_line(
    problem: LineProblem,
    variant: FourierTables | Array | None,
    start: Array,
    weights: Array,
    gains: Array,
    run: Run,
) -> Ending:
    """`fit_line`, but the weights and gains are left at the fit's own scale."""
    gram = factor_gram(problem)
    if not gram.definite:
        return Ending(Status.BROKE_DOWN.value, 0, 0.0)
    ending: Ending = _fit_by(variant, problem, gram, start, run, weights, gains)
    return ending


@entry
def fit_line(
    problem: Packed,
    variant: FourierTables | Array | None,
    start: Array,
    weights: Array,
    gains: Array,
    run: Packed,
) -> Packed:
    """Write the weights, and `gains`: each beam's mean pattern over its level at unit power, and
    last the least such ratio in any one direction.

    The `variant` is the FFT operator's tables, the failed elements, or None for the Toeplitz
    operator of a whole line. Each is compiled on its own. An empty `start` is the paper's. It takes
    a `LineProblem` and a `Run`, and returns an `Ending`.
    """
    line = LineProblem(*problem)
    ending = solve_line(line, variant, start, weights, gains, Run(*run))
    normalise(line, start, weights, gains)
    return ending[:]
