"""Several starts, for arrays on which the cost has local minima."""

from collections.abc import Iterator

import numpy as np

from ..checks import Complexes
from .matrix import MatrixSolver
from .options import Options, Solution
from .reference import sgn

MOST_STARTS = 200
_WORK = 2e6
"""The budget, as starts times the size of L. Few elements have few minima, and get fewer."""


def noise(rng: np.random.Generator, size: int) -> Complexes:
    return rng.normal(0, 0.5**0.5, 2 * size).view(np.complex128)


def better(best: Solution, other: Solution) -> Solution:
    """The lower of two, keeping the first in a near tie."""
    return other if other.objective < best.objective * (1 - 2e-7) else best


def random_weights(size: int, options: Options) -> Iterator[Complexes]:
    """Seeded starts, to make `options.starts` with the usual one."""
    rng = np.random.default_rng(options.seed)
    return (noise(rng, size) for _ in range(1, options.starts or 1))


def search(solver: MatrixSolver, options: Options, first: Solution) -> Solution:
    """Improve on the first solution, by rough runs from many starts and a full one from the best.

    The starts are single elements, random mixtures of the relaxation's columns, and at last
    kicks to the best weights so far. They end once the relaxation shows under 0.2% to gain.
    """
    reduced, rng = solver.reduced.compressed, np.random.default_rng(options.seed)
    b, size = reduced.target, first.weights.size
    affordable = _WORK / reduced.factor.size / (1 if reduced.compiled else 20)
    count = options.starts or int(np.clip(affordable, 4, min(size * size / 5 + 4, MOST_STARTS)))
    relaxed = reduced.relax(reduced.spread(reduced.origin, 4, rng), 1e-5, 100)
    enough = reduced.objective(relaxed) * (1 + 2e-3) + 1e-12 * (b @ b)
    columns, elements = reduced.field(relaxed), rng.permutation(size)
    best, weights = first.objective, first.weights
    for n in range(1, count):
        if best <= enough:
            break
        if n > 0.7 * count:
            field = solver.rows @ (
                weights / np.linalg.norm(weights) + noise(rng, size) * (1.5 / size) ** 0.5
            )
        elif n % 3 == 1:
            mixtures = noise(rng, 32).reshape(8, 4) @ columns
            field = mixtures[np.argmax(np.abs(mixtures) @ b / np.linalg.norm(mixtures, axis=1))]
        else:
            lone = noise(rng, size) * (0.2 / size**0.5)
            lone[elements[(n - (n + 2) // 3) % size]] += 1
            field = solver.rows @ lone
        z = b * sgn(field)
        objective = reduced.settle(z)
        if objective < best:
            best, weights = objective, solver.weights(z)
    return (
        first
        if weights is first.weights
        else better(first, solver.run(options._replace(start=weights)))
    )


def solve_matrix(solver: MatrixSolver, options: Options, convex: bool = False) -> Solution:
    """One run, and more where they are asked for or where the cost may have local minima."""
    first = solver.run(options)
    wanted = options.method == "auto" and options.start is None and not convex
    if options.starts == 1 or (options.starts is None and not wanted):
        return first
    return search(solver, options, first)
