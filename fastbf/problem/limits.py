"""Limit: a bound on the pattern in a region. All that a request demands of it is a list of these.

The solvers read that list, and so do the margin, the warnings and the plots.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from .._kernels import Role, Zone
from ..base.types import Complexes
from ..geometry.patch import Patch
from ..request.request import Request
from ..request.sectors import Null
from .mask_zones import Directions, MaskZones
from .peaks import null_levels
from .scene import Scene

_TRANSITION_SLACK_DB = 0.01
"""A transition band starts at a beam's edge, which may itself be the beam's highest value."""

_DB_PER_PHASE_BIT, _PHASE_NOISE_DB = 6.0, 3.0
"""Rounding the phases fills a null to about this far below the peak, so no wish goes deeper."""


class Limit(NamedTuple):
    """In dB: the ripple in the beams, or elsewhere the highest level relative to the peak.

    A region is one of a mask's zones or a patch of its own. A `Role.HARD` limit was stated, and
    a miss is reported. A `Role.WISH` may give way. A `Role.GOAL` has no bound, and is minimised.
    """

    subject: str
    region: Zone | Patch
    bound_db: float | None
    role: Role
    slack_db: float | None = None  # for a limit that is only implied: the miss that goes unsaid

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


def worst_margin(readings: Iterable[Reading]) -> float | None:
    """The least room inside a stated limit, in dB: negative for a miss, None without limits."""
    return min((0.0 - reading.excess_db for reading in readings if reading.counts), default=None)


def limits_of(request: Request) -> list[Limit]:
    """Without a mask, a null with a weight is part of the cost, and no limit."""
    limits, mask = [], request.mask
    if mask is not None:
        for subject, zone, bound in (
            ("the ripple", Zone.BEAM, mask.ripple_db),
            ("the highest sidelobe", Zone.SIDELOBE, mask.sidelobe_db),
        ):
            limits.append(Limit(subject, zone, bound, Role.GOAL if bound is None else Role.HARD))
        limits.append(
            Limit("a transition band", Zone.TRANSITION, 0.0, Role.HARD, _TRANSITION_SLACK_DB)
        )
    for null in request.nulls:
        if null.depth_db is not None:
            limits.append(Limit(str(null), null.patch, null.depth_db, Role.HARD))
        elif mask is not None:
            limits.append(Limit(str(null), null.patch, _wished_depth(null, request), Role.WISH))
    return limits


def _wished_depth(null: Null, request: Request) -> float:
    """1/ω² of the peak, but no deeper than any stated depth, or than the phases can hold."""
    depths = [other.depth_db for other in request.nulls if other.depth_db is not None]
    if request.hardware and request.hardware.phase_bits:
        depths.append(-_DB_PER_PHASE_BIT * request.hardware.phase_bits - _PHASE_NOISE_DB)
    return max([-20 * math.log10(null.weight or 1), *depths])


class Gauge:
    """Reads weights against a request's limits, between grid points too."""

    def __init__(self, request: Request, scene: Scene) -> None:
        self.limits, self.scene = limits_of(request), scene
        self.zones = None if request.mask is None else MaskZones(request, scene)

    def read(self, weights: Complexes) -> tuple[Reading, ...]:
        return self.survey(weights)[0]

    def survey(self, weights: Complexes) -> tuple[tuple[Reading, ...], Directions | None]:
        """A reading for each limit and, under a mask, the directions where its zones are worst."""
        in_zones, worst = self.zones.measure(weights) if self.zones else ({}, None)
        patches = [limit.region for limit in self.limits if isinstance(limit.region, Patch)]
        in_patches = iter(null_levels(self.scene, patches, weights).tolist() if patches else ())
        readings = (
            Reading(limit, in_zones[limit.zone] if limit.zone in in_zones else next(in_patches))
            for limit in self.limits
        )
        return tuple(readings), worst
