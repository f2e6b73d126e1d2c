"""Several starts, for arrays on which the cost has local minima."""

import numpy as np

from ..checks import Complexes
from .matrix import MatrixSolver, Runner
from .options import Options, Solution

MOST_STARTS = 48
_WORK = 3e7
"""The budget: starts times the size of L. It gives `MOST_STARTS` to small arrays, and at least 4."""


def noise(rng: np.random.Generator, size: int) -> Complexes:
    return rng.normal(size=2 * size).view(complex) / np.sqrt(2)


def better(best: Solution, other: Solution) -> Solution:
    """The lower of two, keeping the first in a near tie."""
    return other if other.objective < best.objective * (1 - 2e-7) else best


def random_starts(run: Runner, options: Options, first: Solution) -> Solution:
    """The best of the first solution and seeded random starts, `options.starts` in all."""
    rng, best = np.random.default_rng(options.seed), first
    for _ in range(1, options.starts or 1):
        best = better(best, run(options._replace(start=noise(rng, first.weights.size))))
    return best


def search(solver: MatrixSolver, options: Options, first: Solution) -> Solution:
    """Improve on the first solution.

    Starts alternate between random mixtures of the relaxation's columns and kicks to the best
    weights so far. They end when the relaxation shows that nothing is left to gain.
    """
    reduced, rng = solver.reduced, np.random.default_rng(options.seed)
    size = reduced.factor.size * (10 if reduced.compiled else 400)
    count = options.starts or int(np.clip(_WORK / size, 4, MOST_STARTS))
    z = reduced.relax(reduced.spread(reduced.origin, 4, rng), 1e-5, 150)
    floor, columns = reduced.objective(z), solver.weights(z)
    best = first
    for n in range(1, count):
        if best.objective <= floor * (1 + 1e-4) + 1e-12 * (reduced.target @ reduced.target):
            break
        if n % 3:
            start = columns @ noise(rng, 4)
        else:
            start = best.weights + noise(rng, best.weights.size) * 0.5 * np.abs(best.weights).mean()
        best = better(best, solver.run(options._replace(start=start)))
    return best


def solve_matrix(solver: MatrixSolver, options: Options, convex: bool = False) -> Solution:
    """One run, and more where they are asked for or where the cost may have local minima."""
    first = solver.run(options)
    wanted = options.method == "auto" and options.start is None and not convex
    if options.starts == 1 or (options.starts is None and not wanted):
        return first
    return search(solver, options, first)
