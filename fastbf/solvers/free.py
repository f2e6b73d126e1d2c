"""Free weights for a sampled problem: choose the path, the loading and the starts."""

import math
from collections.abc import Callable

import numpy as np

from ..checks import Complexes
from ..errors import SpecError
from ..problem.sampling import Problem
from ..problem.scene import Scene
from .certificate import lower_bound
from .line import FLOORS, line_tables, plan_line, reduce_line, rounding, solve_line
from .matrix import DenseRows, matrix_solver
from .options import Options, Solution
from .runtime import compiled
from .spectrum import gram_floor
from .starts import better, random_weights, solve_matrix

LADDER = (1e-6, 1e-4, 1e-3, 1e-2)
"""The loadings tried, over the elements' mean power."""

_GAIN_KEPT = 10 ** (-0.4 / 10)


def structured(scene: Scene, backend: str) -> bool:
    """Whether a choice of backend runs on the kernels of a uniform line."""
    if scene.pitch is None and backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {backend!r} needs a whole uniform line of isotropic elements, not "
            f"{scene.array}: choose backend 'auto' or 'dense'"
        )
    return compiled(backend) and scene.pitch is not None and backend != "dense"


def is_safe(scene: Scene, backend: str) -> bool:
    """Whether all weights radiate well enough onto the grid that none needs loading."""
    return (
        line_tables(scene).floor if structured(scene, backend) else gram_floor(scene)
    ) == FLOORS[0]


def solve_free(
    problem: Problem, options: Options, aim: float = 0.0, power: float = 1.0
) -> Solution:
    """The best free weights. On a line they come `finished` for u = `aim` and `power`."""
    scene = problem.scene
    on_line = structured(scene, options.backend)
    shared: list[DenseRows] = []

    def once(options: Options, loading: float) -> Solution:
        plan = plan_line(problem, options, loading, aim, power) if on_line else None
        solution = plan and solve_line(plan, options)
        if plan is None or solution is None:
            return _solve_dense(problem, options, loading, shared)
        for start in random_weights(scene.size, options) if options.starts else ():
            if other := solve_line(plan, options._replace(start=start)):
                solution = better(solution, other._replace(finished=False))
        return solution

    def solve(options: Options, loading: float) -> Solution:
        solution = once(options, loading)
        if options.start is None or options.trusted or not scene.pitch or options.method != "auto":
            return solution
        # A start may sit on a saddle point, as any symmetric taper does. A line's cold start
        # reaches the optimum, and shows it.
        cold = once(options._replace(start=None), loading)._replace(finished=False)
        return cold if cold.objective < solution.objective * (1 - 2e-6) else solution

    if options.loading is not None:
        return solve(options, options.loading)
    floor = line_tables(scene).floor if on_line else gram_floor(scene)
    if floor == FLOORS[0]:
        solution = solve(options, 0.0)
    else:
        solution = _least_loading(problem, options, floor, solve)
    if scene.array._layout.axis is None and not scene.grid._axes[1]:
        return _kept_on_horizon(problem, options, solution, solve)
    return solution


def _gain(problem: Problem, solution: Solution) -> float:
    """The mean of the pattern in the beams, over one element's."""
    total = math.fsum(map(math.prod, zip(solution.gains, problem.energies, strict=True)))
    return total / len(problem.beam) / problem.scene.element_power


def _kept_on_horizon(
    problem: Problem,
    options: Options,
    solution: Solution,
    solve: Callable[[Options, float], Solution],
) -> Solution:
    """Load further while a wide beam is weaker than one element, and loading helps.

    A ring fitted on the horizon alone can shape it well with most of its power sent overhead.
    """
    for step in 1e-2, 1e-1:
        loading, gain = step * problem.scene.element_power, _gain(problem, solution)
        if gain < 0.8 and loading > solution.loading:
            other = solve(options, loading)
            solution = other if _gain(problem, other) > 1.25 * gain else solution
    return solution


def _least_loading(
    problem: Problem, options: Options, floor: float, solve: Callable[[Options, float], Solution]
) -> Solution:
    """Solve with the least loading that keeps nearly all the gain that heavy loading gives.

    This is for scenes in which some weights barely radiate, so that the fit would lean on them.
    """
    *rungs, top = (step * problem.scene.element_power for step in LADDER if step > floor / 10)
    scout = Options(backend=options.backend, tol=1e-4, starts=1, start=options.start, trusted=True)
    wanted = _GAIN_KEPT * _gain(problem, solve(scout, top))
    for loading in [0.0, *rungs] if floor else rungs:
        if _gain(problem, solve(scout, loading)) >= wanted:
            solution = solve(options, loading)
            if _gain(problem, solution) >= 0.98 * wanted or not solution.converged:
                return solution
    return solve(options, top)


def _solve_dense(
    problem: Problem, options: Options, loading: float, shared: list[DenseRows]
) -> Solution:
    scene, active = problem.scene, problem.scene.array.active
    solver = matrix_solver(problem, loading, compiled(options.backend), shared)
    if options.start is not None:
        options = options._replace(start=options.start[active])
    solution = solve_matrix(solver, options, convex=scene.pitch is not None)
    weights: Complexes = np.zeros(scene.size, complex)
    weights[active] = solution.weights / (np.linalg.norm(solution.weights) or 1)
    gains = problem.gains(solver.rows @ weights[active])
    return solution._replace(weights=weights, gains=gains, loading=loading)


def bound_of(problem: Problem, loading: float, objective: float, backend: str) -> float:
    """No weights have a lower objective than this. `objective` is one that was reached."""
    scale = math.fsum(problem.energies)
    if structured(problem.scene, backend):
        error = rounding(problem, line_tables(problem.scene), loading) * scale
        if error < 1e-4 * objective or (problem.scene.size > 1024 and error < 0.1 * objective):
            return min(max(lower_bound(reduce_line(problem, loading)) - error, 0.0), objective)
    return min(lower_bound(matrix_solver(problem, loading, compiled(backend)).reduced), objective)
