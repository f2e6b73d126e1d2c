"""The least level at which the limits hold within the norm bound, by stiffening a penalty on it."""

import math

from ..base.jit import inline, inner
from ..base.vectors import TINY, copy, dot
from . import tuning
from .active import (
    INVERSE_PENALTY,
    LEVEL,
    TOLERANCE,
    level_response,
    norm_of,
    set_inverse_penalty,
    weighted_bounds,
)
from .cuts import (
    EASED,
    PROVED,
    REACHED,
    REACHED_NORM,
    RIGID_FAILED,
    STEP,
    Exchange,
    candidate,
    candidates,
    ratio_of,
)
from .scan import PEAK
from .tuning import (
    FIRST_RELAXATION,
    LEVEL_GAP,
    MOST_FIELD,
    MOST_STIFFENING,
    NARROWEST_MISS_GAP,
    NEARLY_MET,
)


@inner
def _level_bound(solver: Exchange) -> float:
    """The level that the multipliers prove to be needed within the norm bound."""
    active = solver.active
    fixed, relaxed = weighted_bounds(active, active.multipliers, False)
    short = -fixed - norm_of(active) * solver.run.max_norm
    return short / relaxed if relaxed > 0 else math.inf if short > 0 else 0.0


@inner
def relax_limits(solver: Exchange) -> None:
    """Let the level rise, or rise more easily."""
    active, search = solver.active, solver.search
    level = max(_level_bound(solver), 1.0) * (1 + FIRST_RELAXATION)
    first = (level - 1) * level / min(norm_of(active), solver.run.max_norm) ** 2
    search[STEP], search[RIGID_FAILED] = 0.0, True
    active.state[TOLERANCE] = min(active.state[TOLERANCE], tuning.TOLERANCE)
    set_inverse_penalty(active, MOST_STIFFENING * active.state[INVERSE_PENALTY] or first)


@inline
def _ease(solver: Exchange) -> None:
    """A whitened norm is slow to show weights that run wild, as the main lobe's edge then does."""
    active, search = solver.active, solver.search
    is_rigid = solver.run.relaxes[0] and not (active.state[INVERSE_PENALTY] or search[EASED])
    if active.whitening.size and is_rigid and dot(active.x, active.x) > solver.run.max_norm**2:
        relax_limits(solver)
        search[RIGID_FAILED], search[EASED] = False, True


@inner
def watch_norm(solver: Exchange) -> bool:
    """Relax if the limits need more than the norm bound. Returns False if no level would do."""
    if norm_of(solver.active) <= solver.run.max_norm:
        _ease(solver)
        return True
    run, lowest = solver.run, math.inf
    for limit in range(run.relaxes.size):
        lowest = min(lowest, run.bounds[limit]) if run.relaxes[limit] else lowest
    if _level_bound(solver) * min(lowest, 1.0) > MOST_FIELD:
        solver.search[PROVED] = math.inf
    elif lowest == math.inf:  # nothing may relax, though rounding has spoilt the proof
        return False
    elif not solver.active.state[INVERSE_PENALTY]:
        relax_limits(solver)
    has_digits = norm_of(solver.active) ** 2 * TINY < run.max_norm**2
    return bool(solver.search[PROVED] < math.inf and has_digits)


@inner
def _level_reached(solver: Exchange) -> float:
    """The level at which the unknowns meet every limit, if there is one."""
    reached = 0.0
    for k in range(candidates(solver)):
        ratio, limit = ratio_of(solver, solver.active.x, k)[0], candidate(solver, k)[2]
        if limit != PEAK and solver.run.relaxes[limit]:
            reached = max(reached, ratio)
        elif ratio > 1:
            return math.inf
    return float(max(reached * solver.active.state[LEVEL], 1.0))


@inner
def _allowed_gap(solver: Exchange) -> float:
    """A small miss is found more closely than a large one."""
    usual, wider = LEVEL_GAP * solver.active.state[TOLERANCE], solver.run.miss_gap
    return float(max(usual, min(wider, NARROWEST_MISS_GAP + max(solver.search[PROVED] - 1, 0.0))))


@inner
def level_found(solver: Exchange) -> bool:
    near = max(solver.search[PROVED], 1.0) * (1 + _allowed_gap(solver))
    return bool(solver.active.state[INVERSE_PENALTY] and 0 < solver.search[REACHED] <= near)


@inner
def adjust_level(solver: Exchange, worst: float) -> bool:
    """Move the penalty toward the least level within the norm bound. Returns whether it did.

    It is Newton's method for a norm just inside its bound, which may never be reached: then the
    penalty stiffens until the level meets its bound.
    """
    active, search, max_norm = solver.active, solver.search, solver.run.max_norm
    level, inverse_penalty = active.state[LEVEL], active.state[INVERSE_PENALTY]
    norm, pressure = norm_of(active), (level - 1) / inverse_penalty
    search[PROVED] = max(search[PROVED], _level_bound(solver))
    reached = _level_reached(solver)
    if norm <= max_norm and reached < (search[REACHED] or math.inf):
        search[REACHED], search[REACHED_NORM] = reached, norm
        copy(active.x, solver.best)
    gap, allowed = 1 - max(search[PROVED], 1.0) / level, _allowed_gap(solver)
    if level_found(solver):
        if search[PROVED] > 1 or search[RIGID_FAILED]:
            return False
        set_inverse_penalty(active, 0.0)
        return True
    if norm <= max_norm and worst > 1 and (worst - 1 > NEARLY_MET * gap or gap < allowed / 2):
        return False
    room = min(active.state[TOLERANCE] * level * pressure / max_norm, NEARLY_MET * max_norm)
    slope = (level - 1) * pressure * max(level_response(active), TINY) / norm
    step, most = (norm - max_norm + room) / (slope + TINY), math.log(MOST_STIFFENING)
    if search[STEP]:  # shorter after each turn, so that it cannot cycle
        most = min(abs(search[STEP]) * (2.0 if step * search[STEP] > 0 else 0.5), most)
    search[STEP] = min(max(step, -most), most)
    set_inverse_penalty(active, inverse_penalty * math.exp(search[STEP]))
    return True
