"""Free weights for a sampled problem: choose the path, the loading and the starts."""

import math

import numpy as np

from ..checks import Complexes
from ..errors import SpecError
from ..problem.sampling import Problem
from ..problem.scene import Scene
from .certificate import lower_bound
from .line import FLOORS, line_tables, reduce_line, rounding, solve_line
from .matrix import matrix_solver
from .options import Options, Solution
from .runtime import compiled
from .starts import random_starts, solve_matrix
from .whitening import gram_floor

LADDER = (1e-2, 1e-3, 1e-4, 1e-6)
"""The loadings tried, over the elements' mean power, from the safest down."""

_GAIN_KEPT = 10 ** (-0.4 / 10)


def structured(scene: Scene, backend: str) -> bool:
    """Whether a choice of backend runs on the kernels of a uniform line."""
    if scene.pitch is None and backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {backend!r} needs a whole uniform line of isotropic elements, not "
            f"{scene.array}: choose backend 'auto' or 'dense'"
        )
    return compiled(backend) and scene.pitch is not None and backend != "dense"


def eigenvalue_floor(scene: Scene, backend: str) -> float:
    return line_tables(scene).floor if structured(scene, backend) else gram_floor(scene)


def solve_free(
    problem: Problem, options: Options, aim: float = 0.0, power: float = 1.0
) -> Solution:
    """The best free weights. On a line they come `finished` for the azimuth `aim` and `power`."""
    scene = problem.scene
    on_line = structured(scene, options.backend)
    if options.loading is not None:
        return _solve_loaded(problem, options, options.loading, on_line, aim, power)
    floor = line_tables(scene).floor if on_line else gram_floor(scene)
    if floor == FLOORS[0]:
        return _solve_loaded(problem, options, 0.0, on_line, aim, power)

    # Some weights barely radiate, and the fit would lean on them. Take the least loading
    # that keeps nearly all the gain that heavy loading gives.
    ladder = [step * scene.element_power for step in LADDER if step > floor / 10]
    ladder += [0.0] * (floor > 0)
    scout = Options(backend=options.backend, tol=1e-5, starts=1, start=options.start, trusted=True)
    kept: list[Solution] = []
    for loading in ladder:
        trial = _solve_loaded(problem, scout, loading, on_line, aim, power)
        if kept and _gain(problem, trial) < _GAIN_KEPT * _gain(problem, kept[0]):
            break
        kept.append(trial)
    for rung in kept[::-1]:
        solution = _solve_loaded(problem, options, rung.loading, on_line, aim, power)
        if not solution.converged or _gain(problem, solution) >= 0.98 * _GAIN_KEPT * _gain(
            problem, kept[0]
        ):
            break
    return solution


def _gain(problem: Problem, solution: Solution) -> float:
    return math.fsum(map(math.prod, zip(solution.gains, problem.energies, strict=True)))


def _solve_loaded(
    problem: Problem, options: Options, loading: float, on_line: bool, aim: float, power: float
) -> Solution:
    scene = problem.scene
    solution = solve_line(problem, options, loading, aim, power) if on_line else None
    if solution is None:
        solution = _solve_dense(problem, options, loading)
    elif options.starts not in (None, 1):
        first = solution
        solution = random_starts(
            lambda other: solve_line(problem, other, loading, aim, power) or first, options, first
        )
    if (
        options.start is not None
        and scene.pitch
        and options.method == "auto"
        and not options.trusted
    ):
        # A start may sit on a saddle point, as any symmetric taper does. A line's cold start
        # reaches the optimum, and shows it.
        cold = _solve_loaded(problem, options._replace(start=None), loading, on_line, aim, power)
        if cold.objective < solution.objective * (1 - 2e-6):
            return cold
    return solution


def _solve_dense(problem: Problem, options: Options, loading: float) -> Solution:
    scene, active = problem.scene, problem.scene.array.active
    solver = matrix_solver(problem, loading, compiled(options.backend))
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
