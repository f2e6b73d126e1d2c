"""The search among local minima: many starts, of which the promising few go further."""

import numpy as np

from ..checks import Complexes
from ..geometry.array import phasors
from ..problem.sampling import Problem
from .engine import Bounds, Descent, descend
from .goals import FitGoal, Goal
from .seeds import chirps, offspring

_WORK = 1.5e9
"""The budget: starts, times the size of the model, times the iterations of a first descent."""

_FEW_ELEMENTS = 24
"""Up to here, random starts cover the minima. Beyond, the best are bred from."""


def scout(
    goal: Goal, problem: Problem, bounds: Bounds, seeds: list[Complexes], rng: np.random.Generator
) -> Complexes:
    """The best few distinct weights, as rows, from the seeds, chirps and their offspring."""
    (first, *later), size = goal.heats(bounds), problem.scene.working
    effort = goal.rough.rows.size * sum(stage.max_iter for stage in first)
    affordable = _WORK / effort / (1 if goal.compiled else 30)
    count = goal.options.starts or int(np.clip(affordable, 2, goal.usual_starts(bounds)))
    rounds = min(count // 16, 4) if size > _FEW_ELEMENTS else 0
    fresh = 2 * count // 3 if rounds else count

    fresh = max(fresh - len(seeds), 1)
    if isinstance(goal, FitGoal) and size <= 16:  # whose best minimum lies far from any chirp
        starts = phasors(rng.random((fresh, size)))
    else:
        starts = chirps(problem, fresh, rng)
    found = descend(
        goal.rough, bounds, first, np.vstack([*seeds, starts]) if seeds else starts, goal.compiled
    )
    for _ in range(rounds):
        children = offspring(_distinct(found, 2), (count - fresh) // rounds, rng)
        more = descend(goal.rough, bounds, first, children, goal.compiled)
        merits = np.append(found.merits, more.merits)
        order = np.argsort(merits, kind="stable")
        found = Descent(np.vstack([found.weights, more.weights])[order], merits[order], 0)
    for stages in later:
        count = max(count // 4, 2)
        found = descend(goal.rough, bounds, stages, _distinct(found, count), goal.compiled)
    return _distinct(found, 8)


def _distinct(found: Descent, count: int) -> Complexes:
    """The best `count`, leaving out those whose merit repeats the one before."""
    keep, merits = [0], found.merits.tolist()
    for n, merit in enumerate(merits):
        if len(keep) < count and merit - merits[keep[-1]] > 1e-3 * abs(merit):
            keep.append(n)
    return found.weights[keep]
