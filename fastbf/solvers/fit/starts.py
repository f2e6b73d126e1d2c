"""Several starts, for arrays on which the cost has local minima."""

from collections.abc import Iterator

import numpy as np

from ..._kernels import Method
from ...base.algebra import sgn
from ...base.types import Complexes
from ...problem.fit import FitProblem
from ...problem.sampled import SampledArray, kept_with_array
from ...runtime import report
from ..settings import Options
from .folded import FoldedSolver
from .matrix import MatrixSolver
from .runs import Fitted, plain_run

_WORK, _NUMPY_SLOWER = 2e6, 20
"""The budget, as starts times the size of L; and how many times less NumPy can afford."""

_LEAST_STARTS, _MOST_STARTS, _SQUARE_PER_START = 4, 200, 5
"""Few elements have few minima, so M of them get at most 4 + M²/5 starts."""

_NEAR_TIE = 2e-7
"""A share of the objective that is within the solver's tolerance, and so no reason to switch."""

_RELAXATION_COLUMNS, _RELAXATION = 4, (1e-5, 100)
"""Its columns, tolerance and iterations: enough to show how much there is left to gain."""

_CLOSE_ENOUGH, _EXACT_FIT = 2e-3, 1e-12
"""The search ends this near to the relaxation's objective, or to an exact fit over ‖b‖²."""

_PROVED = 4e-3
"""It does not begin if the first fitted is proved to be this near the best."""

_EXPLORING_SHARE = 0.7
"""The share of starts that explore, before the rest perturb the best so far."""

_PERTURBATION = 1.5
"""That noise's power over the weights': enough to reach the next minimum."""

_MIXTURES = 8
"""Random mixtures of the relaxation's columns, of which the most promising is a start."""

_ELEMENT_NOISE = 0.2
"""The norm of the noise on a single element as a start, which breaks its symmetry."""

_SPOTS = (-0.5, 0.02), (0.02, -0.5), (0.5, -0.5), (-0.1, 0.1), (0.25, 0.25)
"""On a panel, the elements at these shares of its width and height are starts."""

_CELLS_PER_START = 8
"""A beam gets one of them for each so many square beamwidths that it covers."""

_PANEL_RANKING, _WORTH_A_RUN = plain_run(Method.AUTO, 2e-4, 50), 5e-4
"""Their runs, and the share of the objective that one must save."""


def noise(rng: np.random.Generator, size: int) -> Complexes:
    return rng.normal(0, 0.5**0.5, 2 * size).view(np.complex128)


def better(best: Fitted, other: Fitted) -> Fitted:
    """The lower of two, keeping the first in a near tie."""
    return other if other.objective < best.objective * (1 - _NEAR_TIE) else best


def random_weights(size: int, options: Options) -> Iterator[Complexes]:
    """Seeded starts, to make `options.starts` with the usual one."""
    rng = np.random.default_rng(options.seed)
    return (noise(rng, size) for _ in range(1, options.starts or 1))


def _search(solver: MatrixSolver, options: Options, first: Fitted) -> Fitted:
    """Improve on the first fitted, by rough runs from many starts and a full one from the best.

    Of each three starts, one is a mixture of the relaxation's columns and two are single elements.
    The last ones perturb the best weights so far.
    """
    reduced = solver.reduced.compressed
    if reduced.is_within(solver.field(first.weights), first.objective / (1 + _PROVED)):
        return first
    b, size, rng = reduced.target, first.weights.size, np.random.default_rng(options.seed)
    affordable = _WORK / reduced.factor.size / (1 if reduced.compiled else _NUMPY_SLOWER)
    useful = min(size * size / _SQUARE_PER_START + _LEAST_STARTS, _MOST_STARTS)
    count = options.starts or int(np.clip(affordable, _LEAST_STARTS, useful))
    relaxed = reduced.relax(reduced.spread(reduced.first_z, _RELAXATION_COLUMNS, rng), *_RELAXATION)
    enough = reduced.objective(relaxed) * (1 + _CLOSE_ENOUGH) + _EXACT_FIT * (b @ b)
    columns, elements = reduced.field(relaxed), rng.permutation(size)
    best, weights = first.objective, first.weights
    for n in range(1, count):
        if best <= enough:
            break
        report(f"start {n + 1} of at most {count}")
        if n > _EXPLORING_SHARE * count:
            perturbation = noise(rng, size) * (_PERTURBATION / size) ** 0.5
            field = solver.field(weights / np.linalg.norm(weights) + perturbation)
        elif n % 3 == 1:
            mixtures = noise(rng, _MIXTURES * len(columns)).reshape(_MIXTURES, -1) @ columns
            field = mixtures[np.argmax(np.abs(mixtures) @ b / np.linalg.norm(mixtures, axis=1))]
        else:
            single = noise(rng, size) * (_ELEMENT_NOISE / size**0.5)
            single[elements[(n - (n + 2) // 3) % size]] += 1
            field = solver.field(single)
        z = b * sgn(field)
        objective = reduced.settle(z)
        if objective < best:
            best, weights = objective, solver.weights(z)
    if weights is first.weights:
        return first
    return better(first, solver.run(options._replace(start=weights)))


@kept_with_array
def _spots(sampled: SampledArray) -> list[int]:
    places = sampled.response.places[sampled.response.active][:, 1:]
    places = (places - places.mean(axis=0)) / np.ptp(places, axis=0)
    return [int(np.square(places - spot).sum(axis=1).argmin()) for spot in _SPOTS]


def _search_panel(
    solver: FoldedSolver, options: Options, first: Fitted, problem: FitProblem
) -> Fitted:
    """One beam's minima on a panel differ by where the weights gather, and by little else."""
    cells = len(problem.beam) * problem.sampled.working / problem.sampled.points
    best, found = first.objective, None
    for element in _spots(problem.sampled)[: int(cells / _CELLS_PER_START)]:
        report("starting from another part of the panel")
        z = solver.target * sgn(solver.element_field(element))
        objective = solver.reduced.iterate(z, _PANEL_RANKING).objective
        if objective < best * (1 - _WORTH_A_RUN):
            best, found = objective, z
    return first if found is None else better(first, solver.run_from(found, options))


def solve_matrix(
    solver: MatrixSolver, options: Options, problem: FitProblem | None = None
) -> Fitted:
    """One run, and more where they are asked for or where the cost may have local minima."""
    first, convex = solver.run(options), problem is not None and problem.sampled.convex
    wanted = options.method == "auto" and options.start is None and not convex
    if options.starts == 1 or (options.starts is None and not wanted):
        return first
    if problem and options.starts is None and isinstance(solver, FoldedSolver):
        sampled = problem.sampled
        if sampled.layout.faces_x and not sampled.coverage.is_cut and len(problem.energies) == 1:
            return _search_panel(solver, options, first, problem)
    return _search(solver, options, first)
