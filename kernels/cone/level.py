"""The least level at which the limits hold within the guard, by stiffening a spring on it."""

import math

from ..base.jit import inner
from ..base.vectors import TINY, copy, dot
from .active import (
    COMPLIANCE,
    LEVEL,
    TOLERANCE,
    level_response,
    set_compliance,
    weighted_bounds,
)
from .cuts import PROVED, REACHED, RIGID_FAILED, STEP, Solver, candidate, candidates, ratio_of
from .scan import PEAK
from .tuning import (
    FIRST_GIVE,
    LEVEL_GAP,
    MOST_FIELD,
    MOST_STIFFENING,
    NEARLY_MET,
)


@inner
def _level_bound(solver: Solver) -> float:
    """The level that the multipliers prove to be needed within the guard."""
    active = solver.active
    fixed, eased = weighted_bounds(active, active.multipliers, False)
    short = -fixed - math.sqrt(dot(active.x, active.x)) * solver.run.guard
    return short / eased if eased > 0 else math.inf if short > 0 else 0.0


@inner
def give_way(solver: Solver) -> None:
    """Let the level rise, or rise more easily."""
    active, search = solver.active, solver.search
    level = max(_level_bound(solver), 1.0) * (1 + FIRST_GIVE)
    first = (level - 1) * level / min(dot(active.x, active.x), solver.run.guard**2)
    search[STEP], search[RIGID_FAILED] = 0.0, True
    set_compliance(active, MOST_STIFFENING * active.state[COMPLIANCE] or first)


@inner
def watch_guard(solver: Solver) -> bool:
    """Give way if the limits need more than the guard. Returns False if no level would do."""
    if dot(solver.active.x, solver.active.x) <= solver.run.guard**2:
        return True
    run, lowest = solver.run, math.inf
    for limit in range(run.ease.size):
        lowest = min(lowest, run.bounds[limit]) if run.ease[limit] else lowest
    if _level_bound(solver) * min(lowest, 1.0) > MOST_FIELD:
        solver.search[PROVED] = math.inf
    elif lowest == math.inf:  # nothing may give way, though rounding has spoilt the proof
        return False
    elif not solver.active.state[COMPLIANCE]:
        give_way(solver)
    has_digits = dot(solver.active.x, solver.active.x) * TINY < run.guard**2
    return bool(solver.search[PROVED] < math.inf and has_digits)


@inner
def _level_reached(solver: Solver) -> float:
    """The level at which the unknowns meet every limit, if there is one."""
    reached = 0.0
    for k in range(candidates(solver)):
        ratio, limit = ratio_of(solver, solver.active.x, k)[0], candidate(solver, k)[2]
        if limit != PEAK and solver.run.ease[limit]:
            reached = max(reached, ratio)
        elif ratio > 1:
            return math.inf
    return float(max(reached * solver.active.state[LEVEL], 1.0))


@inner
def level_found(solver: Solver) -> bool:
    near = max(solver.search[PROVED], 1.0) * (1 + LEVEL_GAP * solver.active.state[TOLERANCE])
    return bool(solver.active.state[COMPLIANCE] and 0 < solver.search[REACHED] <= near)


@inner
def adjust_level(solver: Solver, worst: float) -> bool:
    """Move the compliance toward the least level within the guard. Returns whether it did.

    It is Newton's method for a norm just inside the guard, which may never be reached: then the
    spring stiffens until the level meets its bound.
    """
    active, search, guard = solver.active, solver.search, solver.run.guard
    level, compliance = active.state[LEVEL], active.state[COMPLIANCE]
    norm, pressure = math.sqrt(dot(active.x, active.x)), (level - 1) / compliance
    search[PROVED] = max(search[PROVED], _level_bound(solver))
    reached = _level_reached(solver)
    if norm <= guard and reached < (search[REACHED] or math.inf):
        search[REACHED] = reached
        copy(active.x, solver.best)
    gap, allowed = 1 - max(search[PROVED], 1.0) / level, LEVEL_GAP * active.state[TOLERANCE]
    if level_found(solver):
        if search[PROVED] > 1 or search[RIGID_FAILED]:
            return False
        set_compliance(active, 0.0)
        return True
    if norm <= guard and worst > 1 and (worst - 1 > NEARLY_MET * gap or gap < allowed / 2):
        return False
    room = min(active.state[TOLERANCE] * level * pressure / guard, NEARLY_MET * guard)
    slope = (level - 1) * pressure * max(level_response(active), TINY) / norm
    step, most = (norm - guard + room) / (slope + TINY), math.log(MOST_STIFFENING)
    if search[STEP]:  # shorter after each turn, so that it cannot cycle
        most = min(abs(search[STEP]) * (2.0 if step * search[STEP] > 0 else 0.5), most)
    search[STEP] = min(max(step, -most), most)
    set_compliance(active, compliance * math.exp(search[STEP]))
    return True
