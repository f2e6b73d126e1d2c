"""How near the general solver is to its end, from the excesses that a packing last took."""

import math
from typing import NamedTuple

from .model import GOAL, HARDWARE, IMPLIED, NEPER, STATED, TRANSITION, Ratio
from .schedule import Precision
from .statement import Statement

_FIRM = STATED, TRANSITION, HARDWARE
"""The tiers that are to be met, whatever they cost."""
_SATURATED = 0.8
"""The share of its cap at which a tier's multiplier shows that its limits are out of reach."""
_SLACK = 0.025 * NEPER
"""How far past its bound a limit that is only implied may be."""
_KEPT_ROOM = 0.15 * NEPER
"""Spare room that is not given back when it turns out dear, as a moving bound slows the solver."""
_NEAR_MISS = 0.05
"""The excess, in nepers times a ratio's scale, that aiming further inside will mend."""


class Progress(NamedTuple):
    goal: float = math.inf
    rank: tuple[bool, float] = True, math.inf  # whether a limit is missed, and the merit
    is_over: bool = False  # whether another round would gain next to nothing


def progress_of(statement: Statement, last: Progress, settled: float, unseen: float) -> Progress:
    ratios = statement.ratios
    merit, are_met = _merit(ratios), _are_met(ratios, unseen)
    goal = max(r.cap * r.scale * (r.excess - r.hidden) for r in ratios if r.tier == GOAL)
    is_steady = bool(statement.cost) or abs(goal - last.goal) < settled
    is_done = are_met and _wasted(ratios) < settled and is_steady
    is_stuck = _is_saturated(ratios, STATED) and abs(merit - last.rank[1]) < settled
    return Progress(goal, (not are_met, merit), is_done or is_stuck)


def _merit(ratios: list[Ratio]) -> float:
    """The goal, plus each tier's worst excess at its cap."""
    worst = {r.tier: r for r in sorted(ratios, key=lambda r: (r.excess + r.room) * r.scale)}
    return sum(r.cap * r.scale * max(r.excess + r.room, 0) for r in worst.values())


def _wasted(ratios: list[Ratio]) -> float:
    """About how much of the goal is lost between the samples, or to room inside the limits."""
    lost = (abs(r.hidden) if r.tier == GOAL else -r.excess - r.inside - r.room for r in ratios)
    return sum(r.cap * r.share * r.scale * max(x, 0) for r, x in zip(ratios, lost, strict=True))


def _is_saturated(ratios: list[Ratio], tier: object) -> bool:
    return sum(ratio.share for ratio in ratios if ratio.tier == tier) > _SATURATED


def _are_met(ratios: list[Ratio], unseen: float) -> bool:
    """Whether every limit holds, but for any that is not stated and not worth what it costs."""
    return all(
        r.excess + r.room <= (_SLACK if r.tier == IMPLIED else -min(unseen, r.inside / 2))
        or (r.tier not in _FIRM and _is_saturated(ratios, r.tier))
        for r in ratios
        if r.tier != GOAL
    )


def aim(ratios: list[Ratio], precision: Precision, tightens: bool) -> None:
    """Aim further inside each limit where that is cheap, and perhaps where it is just missed."""
    for ratio in ratios:
        excess, multiplier = ratio.excess + ratio.room, ratio.cap * ratio.share * ratio.scale
        if ratio.spare is not None:
            room_db = precision.free_room / (multiplier + precision.free_room / precision.most_room)
            most = ratio.inside - ratio.spare + max(2 * room_db * NEPER, _KEPT_ROOM)
            change = min(max(ratio.inside, room_db * NEPER), most) - ratio.inside
            ratio.inside, ratio.spare = ratio.inside + change, ratio.spare + change
        if tightens and ratio.tier in _FIRM and 0 < excess * ratio.scale < _NEAR_MISS:
            ratio.inside += excess
