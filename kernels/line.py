"""Whole designs on a uniform line: reduce, iterate, recover. `line_steps` describes the inputs."""

import numpy as np

from . import toeplitz
from .basis import Basis
from .fourier import plan_fourier
from .iterate import iterate, usual_objective
from .jit import Array, entry, setup
from .lanes import WIDTH, conj, load, store
from .line_basis import Points
from .line_steps import (
    Gram,
    cells,
    factor_gram,
    gram_column,
    locate,
    measure,
    normalise,
    reduce,
    start_from,
)
from .operators import project
from .progress import AUTO, Run
from .thinning import thin
from .vectors import (
    blank,
    dot,
    from_planes,
    inner_product,
    to_planes,
    zeros,
)

Outcome = tuple[int, bool, float]
"""Iterations (−1 if the Gram matrix broke down), convergence, and the objective."""


_ROUGH = 1e-10
"""The rank tolerance from which the caller has not asked for more than the usual accuracy."""

_THIN_ITERATIONS, _THIN_ERROR = 25, 3e-5
"""A thinned run must be an easy one, with Σ b·|field| right to this share of the objective. The
objective's own error is of second order in that."""


@setup
def _solve(
    points: Points,
    target: Array,
    runs: Array,
    gram: Gram,
    tolerance: float,
    start: Array,
    run: Run,
    weights: Array,
    fits: Array,
) -> tuple[Outcome, float]:
    """Write the weights G⁻¹·Aᴴ·z. Returns the outcome, and Σ b·|field|."""
    basis, z = (
        Basis(reduce(points, gram, tolerance, run.stop), False),
        start_from(points, target, start),
    )
    done, converged = iterate(
        basis, target, z, run, runs, cells(points, gram.size), basis.rows.shape[0]
    )
    field, pull = blank(2, points.number), zeros(2, gram.size)
    project(basis, z, field)
    objective = dot(target, target) - inner_product(z, field).real
    match = measure(field, target, runs, fits)
    for i in range(0, target.size, WIDTH):
        store(z, i, load(z, i) * conj(load(points.centre, i)) * load(points.scale, i))
    toeplitz.add_moments(z, points.step, gram.size, pull)
    from_planes(toeplitz.solve(gram.x, gram.size, pull), weights)
    return (done, converged, objective), match


@entry
def design_line(
    base: Array,
    line: tuple[float, float, float, float, float],
    beam: Array,
    added: Array,
    runs: Array,
    start: Array,
    settings: tuple[int, float, int],
    history: Array,
    stop: Array,
    weights: Array,
    fits: Array,
) -> Outcome:
    """Design through a real basis, writing `weights` and each run's gain over its level to `fits`.

    `base` is the first column of the grid's Gram matrix. Here `line` goes on with the rank
    tolerance, and the aim and power of `normalise`.
    """
    gram = factor_gram(base, added, line[:2])
    if not gram.definite:
        return -1, False, 0.0
    run, accepted = Run(settings[0], settings[1], settings[2], history, stop), False
    if run.method == AUTO and line[2] >= _ROUGH and not history.size:
        table, short = thin(beam, runs, line[0] * gram.size)
        if table.size:
            points, target = locate(table, line[0], gram.size, True)
            usual = usual_objective(target, short, cells(points, gram.size))
            quick = Run(AUTO, run.tolerance, min(run.max_iter, _THIN_ITERATIONS), history, stop)
            outcome, match = _solve(
                points, target, short, gram, line[2], start, quick, weights, fits
            )
            # Keep the answer only if the sum over every grid point bears the rule out.
            points, target = locate(beam, line[0], 0, False)
            field = blank(2, points.number)
            toeplitz.evaluate(to_planes(weights), gram.size, points.step, field)
            error = abs(measure(field, target, runs, fits) - match)
            accepted = outcome[1] and outcome[2] <= usual and error <= _THIN_ERROR * outcome[2]
    if not accepted:
        points, target = locate(beam, line[0], gram.size, False)
        outcome, _ = _solve(points, target, runs, gram, line[2], start, run, weights, fits)
    normalise(weights, fits, start, line[3], line[4])
    return outcome


@entry
def design_lines(
    base: Array,
    lines: Array,
    beam: Array,
    added: Array,
    runs: Array,
    bounds: Array,
    settings: tuple[int, float, int],
    stop: Array,
    weights: Array,
    fits: Array,
    outcomes: Array,
) -> None:
    """`design_line` from a cold start for each row of `lines`, all without the GIL.

    `beam`, `added` and `runs` are the designs' own, end to end, and rows n and n + 1 of `bounds`
    say where design n's begin and end. `fits` is laid out like `runs`.
    """
    start, history = np.empty(0, np.complex128), np.empty(0)
    for n in range(lines.shape[0]):
        line, low, high = lines[n], bounds[n], bounds[n + 1]
        outcomes[n, 0], outcomes[n, 1], outcomes[n, 2] = design_line(
            base,
            (line[0], line[1], line[2], line[3], line[4]),
            beam[low[0] : high[0]],
            added[low[1] : high[1]],
            runs[low[2] : high[2]],
            start,
            settings,
            history,
            stop,
            weights[n],
            fits[low[2] : high[2] - 1],
        )


@entry
def design_fourier(
    tables: tuple[Array, Array, Array, Array, int],
    base: Array,
    line: tuple[float, float, float, float, float],
    beam: Array,
    added: Array,
    runs: Array,
    start: Array,
    settings: tuple[int, float, int],
    history: Array,
    stop: Array,
    weights: Array,
    fits: Array,
) -> Outcome:
    """`design_line` by FFT. `tables` is (before, after, chirp, bins, FFT length) of `Fourier`."""
    size, gram = base.size, factor_gram(base, added, line[:2])
    points, target = locate(beam, line[0], size, False)
    if not gram.definite:
        return -1, False, 0.0
    plan = plan_fourier(tables[0], tables[1], tables[2], tables[3], tables[4], gram.x)
    z = start_from(points, target, start)
    for i in range(0, target.size, WIDTH):
        store(z, i, load(z, i) * conj(load(points.centre, i)))
    run = Run(settings[0], settings[1], settings[2], history, stop)
    done, converged = iterate(plan, target, z, run, runs, cells(points, size), 0)
    field = blank(2, points.number)
    project(plan, z, field)
    objective = dot(target, target) - inner_product(z, field).real
    measure(field, target, runs, fits)
    for m in range(size):
        weights[m] = plan.weights[m]
    normalise(weights, fits, start, line[3], line[4])
    return done, converged, objective


@entry
def line_basis(
    base: Array, line: tuple[float, float], beam: Array, added: Array, tolerance: float, stop: Array
) -> tuple[Array, Array]:
    """L as rows, and the phasors that take a field on the beam's points into L's frame."""
    points, _ = locate(beam, line[0], base.size, False)
    rows = reduce(points, factor_gram(base, added, line), tolerance, stop)
    centre = np.empty(points.number, np.complex128)
    from_planes(points.centre, centre)
    return rows, centre


@entry
def line_gram(base: Array, line: tuple[float, float], added: Array, test: bool) -> bool:
    """Add rows and loading to the Gram column `base`. With `test`, say if it is definite."""
    moments = gram_column(base, added, line)
    from_planes(moments, base)
    return test and toeplitz.levinson(moments, base.size)[2]
