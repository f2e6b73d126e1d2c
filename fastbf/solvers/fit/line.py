"""The fit on a whole uniform line, by the Toeplitz or the FFT operator."""

import numpy as np

from ..._kernels import (
    Dense,
    LineProblem,
    Run,
    Status,
    rules,
)
from ...base.sizes import REAL_BYTES, check_matrix
from ...base.types import Complexes, Ints
from ...interrupts import LONG_WORK, interruptible
from ...operators.fourier import fourier_tables
from ...operators.toeplitz import line_tables, rounding
from ...problem.fit import FitProblem
from ...problem.sampled import SampledArray, kept_with_array
from ...runtime import NO_START, kernels
from ..settings import Options
from ..solution import STATUSES
from .reduced import WORK_PER_POINT, Reduced
from .runs import Fitted, iterate_kernel, recorded, run_of


def _check_factor(problem: FitProblem) -> None:
    points = len(problem.beam)
    columns = min(points, problem.sampled.size)
    check_matrix("the beams' grid points and the elements", points, columns, REAL_BYTES)


def line_problem(
    problem: FitProblem,
    options: Options,
    loading: float = 0.0,
) -> LineProblem | None:
    """A problem as the kernels take it, or None where the Gram matrix would lose accuracy."""
    sampled = problem.sampled
    tables, auto = line_tables(sampled), options.method == "auto"
    error = rounding(problem, tables, loading)
    if error > (rules.AUTO_ERROR if auto else rules.PAPER_ERROR):
        return None
    wanted = (
        rules.USUAL_RANK_TOLERANCE if auto and options.tol is None else rules.EXACT_RANK_TOLERANCE
    )
    rank_tolerance, shift = max(wanted, rules.NOISE_RANK * error), loading * sampled.points
    return LineProblem(
        tables.gram,
        tables.spacing,
        shift,
        problem.beam,
        problem.added,
        problem.offsets,
        rank_tolerance,
        problem.aim,
    )


def _most_work(problem: FitProblem, run: Run) -> float:
    """The most multiply-adds that a run on a line can take."""
    size = problem.sampled.size
    return len(problem.beam) * (size + WORK_PER_POINT) * (run.max_iter + size)


@kept_with_array
def _failed(sampled: SampledArray) -> Ints:
    return np.flatnonzero(~sampled.response.active)


def solve_line(
    problem: FitProblem,
    options: Options,
    loading: float = 0.0,
) -> Fitted | None:
    """In one kernel call, or None if the Gram matrix is not accurate enough for that.

    With failed elements, that call searches among starts too.
    """
    line = line_problem(problem, options, loading)
    if line is None:
        return None
    sampled, run, warm = problem.sampled, run_of(options), options.start is not None
    fourier = (
        fourier_tables(problem, options.backend, options.method) if sampled.line_spacing else None
    )
    start, work = options.start if warm else NO_START, _most_work(problem, run)
    weights, gains = np.empty(sampled.size, complex), np.empty(problem.offsets.size)
    if work > LONG_WORK and fourier is None:
        _check_factor(problem)
    variant = fourier if sampled.line_spacing else _failed(sampled)
    code, iterations, objective = iterate_kernel(
        kernels().fit_line, work, run, tuple(line), variant, start, weights, gains
    )
    if code == Status.BROKE_DOWN or not objective >= rules.LEAST_OBJECTIVE * sum(problem.energies):
        return None
    *means, floor = gains.tolist()
    return Fitted(
        weights,
        STATUSES[code],
        iterations,
        "toeplitz" if fourier is None else "fft",
        objective,
        means,
        loading,
        recorded(run, iterations),
        floor,
    )


def reduce_line(problem: FitProblem, loading: float) -> Reduced:
    """The reduced problem, with a real L."""
    _check_factor(problem)
    sampled, points = problem.sampled, len(problem.beam)
    tables, rows = line_tables(sampled), (problem.beam, problem.added, problem.offsets)
    shift = loading * sampled.points
    line = LineProblem(tables.gram, tables.spacing, shift, *rows, rules.EXACT_RANK_TOLERANCE)
    centre: Complexes = np.empty(points, complex)
    whitened = interruptible(
        points * sampled.size**2, lambda stop: kernels().whiten_line(line, stop, centre)
    )
    target = problem.target
    return Reduced.of(Dense._make(whitened), target, centre * target, problem.offsets)
