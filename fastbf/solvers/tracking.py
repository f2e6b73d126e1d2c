"""A tracker with hardware never leaves its last setting for one that is no better."""

import numpy as np

from ..base.types import Complexes
from ..base.units import to_db
from ..pattern.check import Check
from ..problem.limits import Role
from ..problem.problem import Goal
from .solution import Answer, local_status

_WORTH_CHANGING_DB = {True: 0.1, False: 0.02}
"""The least gain for which codes change: in a fit's cost, and in any other goal."""


def no_worse_than(start: Complexes, answer: Answer) -> Answer:
    """The answer, or the start if that is a setting which does about as well."""
    problem, solution = answer.check.problem, answer.solution
    allowed, response = problem.allowed, problem.response
    unit = start[response.active] / np.abs(start[response.active]).max()
    if answer.has_seen_start or not allowed.can_set(unit):
        return answer
    weights = response.on_all_ports(allowed.setting_near(unit))
    old, new = Check(problem, weights), answer.check
    gain_db = _goal_db(old, solution.loading) - _goal_db(new, solution.loading)
    is_better = gain_db > _WORTH_CHANGING_DB[problem.goal is Goal.FIT]
    if is_better and answer.is_sound:
        return answer
    if (*_shortfall(new), not is_better) < (*_shortfall(old), True):
        return answer
    kept = solution._replace(weights=weights, status=local_status(solution.converged), gap_db=None)
    return Answer(kept, old)


def _goal_db(check: Check, loading: float) -> float:
    """Lower is better."""
    if check.problem.goal is Goal.FIT:
        return float(to_db(check.problem.fit.objective(check.weights, loading)))
    return (
        -check.gain_goal_db if check.problem.goal in (Goal.GAIN, Goal.EIRP) else check.mask_goal_db
    )


def _shortfall(check: Check) -> tuple[float, int]:
    """The dB by which the stated limits are missed, and how many others are."""
    return max(-(check.margin_db or 0.0), 0.0), len(check.missed(Role.SOFT, Role.CHECKED))
