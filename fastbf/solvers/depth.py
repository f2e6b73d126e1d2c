"""Nulls of a stated depth: find the least weight that reaches each."""

from collections.abc import Callable

import numpy as np

from ..checks import Complexes, Floats
from ..limits import MAX_NULL_WEIGHT
from ..problem.patch import Patch
from ..problem.peaks import highest_in
from ..problem.request import Request
from ..problem.sampling import Problem, sample
from ..problem.scene import Scene
from ..units import to_db
from .options import Solution

_AIM, _LEAST, _MOST = 1.5, 0.2, 3.5
"""dB past the depth asked for: the target, and the window that is accepted."""

_RUINED = 0.25
"""The share of its fit without these nulls below which a beam counts as ruined."""


def null_levels(request: Request, weights: Complexes) -> Floats:
    """The worst level in each null, in dB relative to the pattern's peak on the grid."""
    array, grid = request.array, request.grid
    peak = array._power(weights, grid.azimuth, grid.elevation).max()
    worst = [highest_in(Patch.of(null), array, weights) for null in request.nulls]
    return np.asarray(to_db(np.array(worst) / max(peak, 1e-300)))


def solve_to_depth(
    request: Request, scene: Scene, solve: Callable[[Problem, Solution | None], Solution]
) -> tuple[Problem, Solution]:
    """Adjust the weights by the secant method, in decades, until every depth is just met.

    `solve` gets the last solution as well, to start from if it likes. Where the depths cannot be
    met, the result is the nearest that leaves the beam standing.
    """
    free = np.array([null.depth_db is not None for null in request.nulls])
    depths = np.array([null.depth_db or 0.0 for null in request.nulls])
    given = np.array([null.weight or 1.0 for null in request.nulls])
    decades, slopes = np.zeros(free.size), np.full(free.size, 25.0)
    ceiling = np.full(free.size, np.log10(MAX_NULL_WEIGHT))
    last: tuple[Floats, Floats, Solution] | None = None
    best: tuple[tuple[float, float], Problem, Solution] | None = None
    first_fit, idle = 0.0, 0
    for _ in range(40):
        weights = tuple(np.where(free, 10**decades, given).tolist())
        problem = sample(request, scene, weights)
        solution = solve(problem, last and last[2])._replace(null_weights=weights)
        fit = sum(problem.energies) - solution.objective
        first_fit = first_fit or fit
        if last and fit < _RUINED * first_fit:
            ceiling = np.where(decades > last[0], decades, ceiling)
            if np.abs(decades - last[0]).max() < 0.05:
                break
            decades = (decades + last[0]) / 2
            continue
        spare = np.where(free, depths - null_levels(request, solution.weights), _AIM)
        waste = np.where(decades > 0, spare - _MOST, 0).max()
        score = max(_LEAST - spare.min(), 0), max(waste, 0)
        idle = 0 if best is None or sum(score) < sum(best[0]) - 0.1 else idle + 1
        if best is None or score < best[0]:
            best = score, problem, solution
        if score == (0, 0) or idle == 6:
            break
        if last:
            moved = np.abs(decades - last[0]) > 0.02
            slopes[moved] = np.clip((spare - last[1])[moved] / (decades - last[0])[moved], 8, 80)
        last = decades, spare, solution
        settled = (spare >= _LEAST + 0.3) & (spare <= _MOST - 0.5)
        step = np.where(settled, 0, np.clip((_AIM - spare) / slopes, -1, 1.5))
        decades = np.clip(decades + step, 0, (decades + 3 * ceiling) / 4)
    assert best is not None
    return best[1:]
