"""Room inside the stated limits, for errors that the general solver's samples do not show."""

import math

import numpy as np

from ..._kernels import rules
from ...base.types import Complexes
from ...base.units import TINY
from ...pattern.check import Check
from .model import NEPER, STATED
from .products import forward
from .statement import Statement

_OFF_SITE_ROOM = 2.5
"""The multiple of the field of errors of position that a bound is lowered by. Nothing makes up for
those, so it covers their peaks."""
_PAST_A_MISS = 0.003 * NEPER
"""Added to the room that would just have mended a miss."""


def leave_room(statement: Statement, weights: Complexes | None) -> None:
    """For the field of rounding, and of elements off their lattice's sites. None takes it away."""
    problem, noise = statement.problem, 0.0
    stated = [ratio for ratio in statement.ratios if ratio.tier == STATED and ratio.bound]
    if not stated:
        return
    off_site = statement.lattice.face.phase_error if statement.lattice else 0.0
    error = rules.ROOM * problem.allowed.rounding_error + _OFF_SITE_ROOM * off_site
    if weights is not None and error and (peak := statement.levels.peak.samples):
        field = np.abs(forward(statement.lattice, peak.rows[:, 0], weights)).max() + TINY
        noise = error * problem.sampled.element_power**0.5 * np.linalg.norm(weights) / field
    for ratio in stated:
        if ratio in statement.ripple:
            ratio.room = min(4 * noise, rules.MOST_ROOM * ratio.bound)
        else:
            ratio.room = -2 * math.log(1 - min(noise / math.exp(ratio.bound / 2), rules.MOST_ROOM))


def make_room(statement: Statement, check: Check) -> bool:
    """Widen that room to what a check finds beyond the samples, which have just followed it.

    Gives whether there was any need.
    """
    missed = [index for index in statement.stated if statement.lattice and check.is_missed(index)]
    for index in missed:
        ratio, reached = statement.stated[index], check.level(index)
        excess = (reached.held_db - reached.limit.bound_db) * NEPER
        ratio.room = max(ratio.room, excess - ratio.excess + _PAST_A_MISS)
    return bool(missed)
