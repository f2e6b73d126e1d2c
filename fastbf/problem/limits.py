"""Limit: a bound on the pattern in a region. All that a request demands of it is a list of these.

The solvers read that list, and so do the margin, the warnings and the plots.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._kernels import Role, Zone
from ..geometry.patch import Patch
from ..request.constraints import Mask
from ..request.request import Request
from ..request.sectors import Null

_TRANSITION_SLACK_DB = 0.01
"""A transition band starts at a beam's edge, which may itself be the beam's highest value."""

WISH_RIPPLE_PRICE = 0.03
"""`cone_tuning.WISH_PRICE` where the goal is the ripple, of which a dB is far more."""

PROVED_DB = 0.05
"""The gap within which a design is optimal."""

FIRM_NULL_DB, _WISH_SLACK_DB = -40.0, 1.0
"""A wish gives way past this depth only if it must, and by more than this only with a warning."""

_DB_PER_PHASE_BIT, _PHASE_NOISE_DB = 6.0, 3.0
"""Rounding the phases fills a null to about this far below the peak, so no wish goes deeper."""


class Limit(NamedTuple):
    """In dB: the ripple in the beams, or elsewhere the highest level relative to the peak.

    A region is one of a mask's zones or a patch of its own. A `Role.HARD` limit was stated, and
    a miss is reported. A `Role.WISH` may give way. A `Role.GOAL` has no bound, and is minimised.
    Under an envelope, the sidelobes' level is relative to that.
    """

    subject: str
    region: Zone | Patch
    bound_db: float | None
    role: Role
    slack_db: float | None = None  # for a limit that is only implied: the miss that goes unsaid
    exact: bool = False  # for a wish: whether the field is to be zero instead, where it can be

    @property
    def zone(self) -> Zone:
        return self.region if isinstance(self.region, Zone) else Zone.NULL


class Reading(NamedTuple):
    """What some weights reach against a limit."""

    limit: Limit
    level_db: float

    @property
    def excess_db(self) -> float:
        return self.level_db - (self.limit.bound_db or 0.0)

    @property
    def counts(self) -> bool:
        """Whether it bears on the margin."""
        slack = self.limit.slack_db
        return self.limit.role == Role.HARD and (slack is None or self.excess_db > slack)


def gave_way(reading: Reading) -> bool:
    """Whether it is a wish that was missed, and by enough to leave its null shallow."""
    missed = reading.excess_db > _WISH_SLACK_DB and reading.level_db > FIRM_NULL_DB + _WISH_SLACK_DB
    return reading.limit.role == Role.WISH and missed


def worst_margin(readings: Iterable[Reading]) -> float | None:
    """The least room inside a stated limit, in dB: negative for a miss, None without limits."""
    return min((0.0 - reading.excess_db for reading in readings if reading.counts), default=None)


def limits_of(request: Request, wishes: bool = False) -> list[Limit]:
    """A null with a weight is a wish where the least-squares cost is not what is minimised: under
    a mask, for a difference beam, or where `wishes` says so.
    """
    limits, mask = [], request.mask
    if mask is not None:
        ripple_role = Role.UNUSED if request.is_focused else Role.GOAL
        limits = [
            Limit(
                "the ripple",
                Zone.BEAM,
                mask.ripple_db,
                Role.HARD if mask.ripple_db else ripple_role,
            ),
            _sidelobe_limit(mask),
            Limit("a transition band", Zone.TRANSITION, 0.0, Role.HARD, _TRANSITION_SLACK_DB),
        ]
    wishes = wishes or mask is not None or request.beams[0].difference is not None
    for null in request.nulls:
        if null.depth_db is not None:
            limits.append(Limit(str(null), null.patch, null.depth_db, Role.HARD))
        elif wishes:
            depth, exact = _wished_depth(null, request), null in exact_nulls(request)
            limits.append(Limit(str(null), null.patch, depth, Role.WISH, exact=exact))
    return limits


def _sidelobe_limit(mask: Mask) -> Limit:
    if callable(mask.sidelobe_db):
        return Limit("the highest sidelobe, over its envelope,", Zone.SIDELOBE, 0.0, Role.HARD)
    role = Role.GOAL if mask.sidelobe_db is None else Role.HARD
    return Limit("the highest sidelobe", Zone.SIDELOBE, mask.sidelobe_db, role)


def exact_nulls(request: Request) -> list[Null]:
    """The nulls at which the field is to be zero, if the weights have the freedom."""
    if request.bandwidth or request.has_hardware or not request.is_focused:
        return []
    return [null for null in request.nulls if null.is_bare and null.is_direction]


def _wished_depth(null: Null, request: Request) -> float:
    """1/ω² of the peak, but no deeper than any stated depth, or than the phases can hold."""
    depths = [other.depth_db for other in request.nulls if other.depth_db is not None]
    if request.hardware and request.hardware.phase_bits:
        depths.append(-_DB_PER_PHASE_BIT * request.hardware.phase_bits - _PHASE_NOISE_DB)
    return max([-20 * math.log10(null.weight or 1), *depths])
