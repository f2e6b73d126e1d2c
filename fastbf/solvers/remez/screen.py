"""A masked line's figures from its kernel, which show most designs to be sound without a check."""

import math
from itertools import pairwise

from ..._kernels import rules
from ...base.units import TINY
from ...problem.aliases import may_repeat
from ...problem.limits import Kind, Role
from ...problem.problem import Goal, Problem
from .bands import Arcs

_EVEN_DB = 5.0
"""Under this ripple, no beam is weak for its level and none has a hole."""


def plain_goal_db(problem: Problem, layout: Arcs, levels: list[list[float]]) -> float | None:
    """The figure that the mask minimises, or None unless nothing can fall short.

    `levels` are the highest and lowest gains on each arc of the layout, and then in the whole view.
    """
    beams, (peak, _), first_null = (
        layout.beams,
        levels[-1],
        len(layout.beams) + len(layout.sidelobes),
    )
    if any(beam.is_pencil for beam in problem.beams):  # only the check sees where it peaks
        return None
    if any(one.high >= other.low for one, other in pairwise(sorted(beams))):
        return None
    shaped = [level / beam.level for beam, own in zip(beams, levels, strict=False) for level in own]
    top = max(own[0] for own in levels[: len(beams)])
    in_nulls = iter(own[0] / peak for own in levels[first_null:-1])
    reached = {
        Kind.RIPPLE: max(shaped) / (min(shaped) + TINY),
        Kind.SIDELOBES: max(own[0] for own in levels[len(beams) : first_null]) / top,
        Kind.TRANSITION: peak / top,
    }
    is_sound = min(shaped) > rules.WEAK and reached[Kind.RIPPLE] < 10 ** (_EVEN_DB / 10)
    goal_db = -math.inf
    for limit in problem.limits:
        if limit.kind is Kind.NULL or limit.kind in reached:
            level_db = 10 * math.log10((reached.get(limit.kind) or next(in_nulls, 0.0)) + TINY)
            is_sound &= limit.role is Role.GOAL or level_db <= limit.bound_db + limit.slack_db
            if limit.role is Role.GOAL:
                goal_db = level_db
            elif problem.goal is Goal.MARGIN and limit.kind in (Kind.RIPPLE, Kind.SIDELOBES):
                goal_db = max(goal_db, level_db - limit.bound_db)
    return goal_db if is_sound and not may_repeat(problem.beams, problem.sampled) else None
