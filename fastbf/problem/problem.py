"""Problem: all that a solver, or the check of its answer, knows of a request."""

import functools
from collections.abc import Sequence
from enum import Enum, auto
from typing import cast

import numpy as np

from ..base.algebra import row_space
from ..base.types import Complexes
from ..geometry.box import Box
from ..geometry.response import Response
from .allowed import Allowed
from .band import squinted
from .fit import FitProblem
from .limits import Kind, Limit, Role
from .main_lobe import NO_MASK
from .metric import Metric
from .regions import Zones
from .sampled import SampledArray
from .sampling import sample
from .targets import Notch, Target

RIPPLE_WORTH = 6.0
"""Where the goal is the ripple, a dB of it is worth this many of a gain or of sidelobes."""
LIFTED_EFFICIENCY = 1e-6
"""The least taper efficiency with no norm bound: as little as leaves the weights their digits."""
_SKIRT, _LEAST_SQUINT = 0.6, 0.3
"""The share of a main lobe's usual half-width that its skirt takes; and an extent by which any
beam can squint and still be on target."""


class Goal(Enum):
    """The figure that a design optimises."""

    FIT = auto()  # the least-squares cost
    GAIN = auto()  # the least gain over the beams, or a difference beam's slope, for a total power
    EIRP = auto()  # the same, for a given power in the strongest element
    LEVEL = auto()  # the level of the limit whose role is `Role.GOAL`
    MARGIN = auto()  # the room inside both the ripple's limit and the sidelobes'


class Problem:
    """A goal, a list of limits and the allowed weights, on a sampled array.

    Attributes
    ----------
    zones : Zones
        The beams, and the regions that they divide the view into.
    response : Response
        The array's, at this problem's frequency.
    is_pointed : bool
        Whether a pencil beam's peak is to be held in its direction.
    least_efficiency : float
        The share of their usual gain that the beams keep, even if a limit is missed for that.
    fits_grating_lobes : bool
        Whether the fit counts a beam's grating lobes as part of it. The paper's does not.
    metric : Metric or None
        What takes the place of the total power in a goal of gain.
    """

    def __init__(
        self,
        goal: Goal,
        limits: tuple[Limit, ...],
        allowed: Allowed,
        zones: Zones,
        bandwidth: float,
        least_efficiency: float,
        fits_grating_lobes: bool,
        metric: Metric | None = None,
    ) -> None:
        self.goal, self.limits, self.allowed, self.zones = goal, limits, allowed, zones
        self.bandwidth, self.fits_grating_lobes = bandwidth, fits_grating_lobes
        self.least_efficiency, self.metric = least_efficiency, metric
        self.has_hard_limits = self.is_pointed = False
        for limit in limits:
            self.has_hard_limits |= limit.role is Role.HARD
            self.is_pointed |= limit.kind is Kind.POINTING and limit.role is Role.SOFT
        self.is_one_pencil = zones.are_pencils and len(zones.beams) == 1
        self.has_mask = zones.mask is not NO_MASK
        self.sampled: SampledArray = zones.sampled
        self.response: Response = zones.sampled.response.at(zones.frequency)
        self.beams: tuple[Target, ...] = zones.beams
        self.nulls: tuple[Notch, ...] = zones.nulls

    @functools.cached_property
    def fit(self) -> FitProblem:
        """Its least-squares cost, sampled on the grid. Every problem has one, whatever its goal."""
        return sample(self.zones, self.bandwidth, self.fits_grating_lobes)

    def fit_with(self, null_weights: Sequence[float] | None) -> FitProblem:
        """The same, with any other weights for the nulls."""
        return sample(self.zones, self.bandwidth, self.fits_grating_lobes, null_weights)

    @functools.cached_property
    def zeros(self) -> Complexes:
        """Orthonormal rows, for the working ports, that span those of the exact nulls."""
        boxes = [limit.region for limit in self.limits if limit.is_exact]
        if self.beams[0].difference is not None and self.allowed.is_free:
            boxes.append(self.beams[0].region)
        centres, response = [cast(Box, box).centre for box in boxes], self.response
        if not centres:
            return np.zeros((0, response.working), complex)
        return row_space(response.null_rows(*np.array(centres).T)[:, response.active])

    @functools.cached_property
    def gain_bandwidth(self) -> float:
        """The band over which a pencil beam's gain counts.

        That is none, if the beam squints further than its mask lets any main lobe reach.
        """
        if not self.bandwidth or not self.has_mask or not self.zones.are_pencils:
            return self.bandwidth
        for lobe in self.zones.main_lobes:
            moved = self.sampled.layout.squinted(lobe.direction, 1 + self.bandwidth / 2)
            reach = lobe.widest if lobe.transition is None else lobe.extent(lobe.rim()).min()
            skirt = lobe.null * (_SKIRT if lobe.beam.difference is None else 1)
            if lobe.extent(moved) * (1 + self.bandwidth / 2) > max(reach - skirt, _LEAST_SQUINT):
                return 0.0
        return self.bandwidth

    def held_to(self, sidelobe_db: float) -> "Problem":
        """The highest gain under a sidelobe level, in place of the lowest sidelobes."""
        zones = Zones(
            self.sampled, self.beams, self.nulls, self.zones.mask._replace(sidelobes=sidelobe_db)
        )
        limits = tuple(
            zones.placed(
                limit._replace(role=Role.HARD, ceiling_db=sidelobe_db)
                if limit.role is Role.GOAL
                else limit
            )
            for limit in self.limits
        )
        return Problem(
            Goal.GAIN, limits, self.allowed, zones, self.bandwidth, self.least_efficiency, False
        )

    @property
    def is_on_lattice(self) -> bool:
        """Whether FFTs can give all its levels. A covariance needs stored rows."""
        return self.response.sites is not None and self.metric is None

    def places_of(self, kind: Kind) -> list[int]:
        """Where the limits of a kind are in the list."""
        return [n for n, limit in enumerate(self.limits) if limit.kind is kind]

    def limit(self, kind: Kind) -> Limit | None:
        """The first of a kind."""
        return next((limit for limit in self.limits if limit.kind is kind), None)

    def at(self, frequency: float) -> "Problem":
        """The same at one frequency of its band. Beams squint, and nulls stay put."""
        if frequency == 1:
            return self
        beams = tuple(squinted(beam, self.sampled, frequency) for beam in self.beams)
        zones = Zones(self.sampled, beams, self.nulls, self.zones.mask, frequency)
        limits = tuple(map(zones.placed, self.limits))
        return Problem(
            self.goal,
            limits,
            self.allowed,
            zones,
            0.0,
            self.least_efficiency,
            self.fits_grating_lobes,
        )
