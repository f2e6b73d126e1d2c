"""Free weights for a sampled problem: choose the operator, the loading and the starts."""

import functools

import numpy as np

from ..._kernels import rules
from ...base.algebra import nulled
from ...base.sizes import MAX_CONSTRAINED_ELEMENTS
from ...operators.spectrum import gram_floor
from ...operators.toeplitz import is_nearly_whole, is_structured, line_tables
from ...pattern.check import Check
from ...problem.fit import FitProblem
from ...problem.limits import Role
from ...problem.problem import Problem
from ...problem.sampled import SampledArray, kept_with_array
from ...runtime import compiled, report
from ..settings import DEFAULTS, Options
from ..solution import Answer, Solution
from .depths import fit_to_depths
from .folded import FoldedRows, FoldedSolver, can_fold
from .line import solve_line
from .loading import is_safe, with_best_loading
from .matrix import DenseRows, MatrixSolver, check_dense_size, matrix_solver
from .runs import Fitted, run_of
from .screen import is_plainly_sound
from .starts import better, random_weights, solve_matrix

_NEARLY_NULLED = 0.99
"""The share of the weights that is left when a fit's null at one direction is made exact."""
_SADDLE = 2e-6
"""A cold start that beats a warm one by this share, over the tolerance, shows a saddle point."""


def solve_by_least_squares(problem: Problem, options: Options) -> Answer:
    """The fit with no limits, which is the answer if it meets them.

    On a uniform line it meets depths itself, as its own operators are several times faster.
    """
    sampled, null_weights = problem.sampled, None
    check_dense_size(problem)
    holds_depths = problem.has_hard_limits and (
        is_structured(sampled, options.backend) or is_nearly_whole(sampled, options.backend)
    )
    if holds_depths:
        fitted, null_weights, check = fit_to_depths(
            problem, functools.partial(fit, options=options)
        )
    else:
        check = Check(problem, (fitted := fit(problem.fit, options)).weights)
    weights, response = fitted.weights, problem.response
    if problem.zones.are_pencils and len(problem.zeros):
        exact = response.on_all_ports(nulled(weights[response.active], problem.zeros))
        if np.linalg.norm(exact) > _NEARLY_NULLED * np.linalg.norm(weights):
            weights, check = exact, Check(problem, exact)
    _, status, iterations, backend, _, _, loading, history, _ = fitted
    solution = Solution(
        weights, status, iterations, backend, loading, history, None, None, null_weights
    )
    if not problem.has_hard_limits and is_plainly_sound(problem, fitted):
        is_phased = backend in ("toeplitz", "fft") and response.at_origin
        return Answer(solution, check, is_sound=True, is_phased=is_phased)
    roles = [] if holds_depths else [Role.HARD]
    roles += [Role.SOFT] * (sampled.working <= MAX_CONSTRAINED_ELEMENTS and options.starts != 1)
    return Answer(solution, check, not (fitted.converged and check.missed(*roles)))


def fit(problem: FitProblem, options: Options) -> Fitted:
    """The best free weights."""
    fitted = None
    if _takes_one_call(problem.sampled, options) and not problem.band:
        fitted = solve_line(problem, options)
    return fitted or _fit_with_choices(problem, options)


def _takes_one_call(sampled: SampledArray, options: Options) -> bool:
    """Whether a fit has no loading and no start to choose, as in a real-time loop."""
    if options is DEFAULTS:
        return is_simple_line(sampled) or _is_simple_but_for_failures(sampled)
    settled = options.starts is options.loading is None and (
        options.start is None or options.trusted
    )
    return settled and is_structured(sampled, options.backend) and is_simple_line(sampled)


@kept_with_array
def is_simple_line(sampled: SampledArray) -> bool:
    """Whether it is a whole uniform line that never needs loading."""
    return (
        is_structured(sampled, "auto")
        and is_safe(sampled, "auto")
        and not rules.may_be_superdirective(sampled.line_spacing or 0)
    )


@kept_with_array
def _is_simple_but_for_failures(sampled: SampledArray) -> bool:
    return is_nearly_whole(sampled, "auto") and is_safe(sampled, "auto")


def _fit_with_choices(problem: FitProblem, options: Options) -> Fitted:
    sampled = problem.sampled
    structured = is_structured(sampled, options.backend) and not problem.band
    is_plain = options.method == "auto" and not (options.history or problem.band)
    deflated = is_plain and is_nearly_whole(sampled, options.backend)
    matrices = _Matrices(problem, compiled(options.backend))

    def once(options: Options, loading: float) -> Fitted:
        report(f"fitting with a loading of {loading:.2g}")
        fitted = _by_structure(problem, options, loading) if structured else None
        fitted = solve_line(problem, options, loading) if deflated else fitted
        return fitted or matrices.solve(options, loading)

    def solve(options: Options, loading: float) -> Fitted:
        fitted = once(options, loading)
        if (
            options.start is None
            or options.trusted
            or not sampled.convex
            or options.method != "auto"
        ):
            return fitted
        # A start may sit on a saddle point, as any symmetric taper does. A line's cold start
        # reaches the optimum, and shows it.
        cold = once(options._replace(start=None), loading)
        return cold if cold.objective < fitted.objective * (1 - _SADDLE) else fitted

    if options.loading is not None:
        return solve(options, options.loading)
    floor = line_tables(sampled).floor if structured else gram_floor(sampled)
    return with_best_loading(problem, options, floor, solve, matrices.held_gains)


def _by_structure(problem: FitProblem, options: Options, loading: float) -> Fitted | None:
    fitted = solve_line(problem, options, loading)
    if fitted and options.starts:
        for start in random_weights(problem.sampled.size, options):
            if other := solve_line(problem, options._replace(start=start), loading):
                fitted = better(fitted, other)
    return fitted


class _Matrices:
    """A problem's rows, made once for all the loadings that are tried."""

    def __init__(self, problem: FitProblem, compiled: bool) -> None:
        self._problem, self._compiled = problem, compiled
        self._dense: list[DenseRows] = []
        self._folded: FoldedRows | None = None

    def _solver(self, options: Options, loading: float) -> MatrixSolver:
        problem = self._problem
        if not (self._compiled and options.method == "auto" and can_fold(problem, loading)):
            return matrix_solver(problem, loading, self._compiled, self._dense)
        self._folded = self._folded or FoldedRows(problem)
        return FoldedSolver(self._folded, loading, run_of(options).tolerance)

    def solve(self, options: Options, loading: float) -> Fitted:
        problem, response = self._problem, self._problem.sampled.response
        solver = self._solver(options, loading)
        if options.start is not None:
            options = options._replace(start=options.start[response.active])
        fitted = solve_matrix(solver, options, problem)
        norm = np.linalg.norm(fitted.weights) or 1
        weights, field = fitted.weights / norm, solver.field(fitted.weights) / norm
        return fitted._replace(
            weights=response.on_all_ports(weights),
            gains=problem.gains(field),
            loading=loading,
            floor=float((np.abs(field) / problem.target).min() ** 2),
        )

    def held_gains(self, loading: float) -> list[float] | None:
        """The gains at another loading with the last fit's phases, where that is quick."""
        rows = self._folded
        if rows is None or rows.z is None or not can_fold(self._problem, loading):
            return None
        return self._problem.gains(FoldedSolver(rows, loading, 0).held_field())
