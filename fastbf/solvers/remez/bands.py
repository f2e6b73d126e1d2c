"""A mask as bounds on the power pattern R(θ), where θ = 2π·d·sin(azimuth) goes once round."""

import math
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import mask_records
from ...base.types import Floats, Ints
from ...geometry.box import Box
from ...problem.problem import Problem

TURN = mask_records.TURN

_SAME_EDGE = 1e-11


class Arc(NamedTuple):
    """An interval of θ, with a level as a power."""

    low: float
    high: float
    level: float = 1.0

    def contains(self, theta: Any) -> Any:
        """For one angle or an array."""
        return (theta - self.low + _SAME_EDGE) % TURN <= self.high - self.low + 2 * _SAME_EDGE


class Arcs(NamedTuple):
    """The strongest beam has a level of 1."""

    beams: list[Arc]
    sidelobes: list[Arc]
    nulls: list[Arc]


class Ratios(NamedTuple):
    """Power ratios. The level x multiplies those that are relaxed, and is to be the least."""

    ripple: float
    sidelobes: float
    relaxes_ripple: bool
    relaxes_sidelobes: bool

    @property
    def least(self) -> float:
        """The level that leaves no room."""
        return 1 / self.ripple if self.relaxes_ripple else 0.0


class PowerBounds(NamedTuple):
    """At some places, floor − sinking·x + falling/x ≤ R ≤ the lesser of ceiling and rising·x."""

    floor: Floats
    sinking: Floats
    falling: Floats
    ceiling: Floats
    rising: Floats  # infinite where it does not apply

    def only(self, chosen: Ints) -> "PowerBounds":
        return PowerBounds._make(column[chosen] for column in self)

    def at(self, level: float) -> tuple[Floats, Floats]:
        relaxed = np.where(self.rising < np.inf, self.rising * level, np.inf)
        low = self.floor - self.sinking * level + self.falling / level
        return low, np.minimum(self.ceiling, relaxed)

    def scaled(self, level: float) -> "PowerBounds":
        """Bounds whose room in the beams and sidelobes is all in proportion to x, and at 1 is what
        these have at a level.
        """
        low, high = self.at(level)
        is_beam, is_low = low > 0, (low == 0) & (high < 1)
        sinking, rising = (high - low) * is_beam, np.where(is_low, high, np.inf)
        return PowerBounds(high * is_beam, sinking, 0 * low, np.where(is_low, 1, high), rising)


class Bands(NamedTuple):
    """Bounds at each edge, then between it and the next, and so on round the circle."""

    edges: Floats  # rising from 0
    table: Floats  # with a column for each of `PowerBounds`

    @property
    def bounds(self) -> PowerBounds:
        return PowerBounds._make(self.table.T)

    def between(self, theta: Floats) -> Ints:
        """The entry of `bounds` for places that are not edges."""
        return np.asarray(2 * ((self.edges.searchsorted(theta) - 1) % self.edges.size) + 1)


def arc_of(box: Box, spacing: float, level: float, grown: float = 0.0) -> Arc:
    low, high = box.azimuths
    left, right = (
        math.sin(math.radians(x)) for x in (max(low - grown, -90), min(high + grown, 90))
    )
    return Arc(TURN * spacing * left, TURN * spacing * right, level)


def arcs_of(
    problem: Problem, spacing: float, nulls: list[Arc], widest: float = TURN
) -> Arcs | None:
    """None if a grating lobe is in view. No transition band is wider in θ than `widest`."""
    levels = [beam.level**2 for beam in problem.beams if not callable(beam.level)]
    beams, skirts, view = [], [], TURN * spacing
    for beam, level in zip(problem.beams, levels, strict=True):
        beams.append(own := arc_of(beam.region, spacing, level / max(levels)))
        skirt = arc_of(beam.region, spacing, 1.0, problem.zones.mask.transition or 0.0)
        if max(-skirt.low, skirt.high) > TURN - view + _SAME_EDGE:
            return None
        skirts.append(Arc(max(skirt.low, own.low - widest), min(skirt.high, own.high + widest)))
    sidelobes, reached = [], -view
    for skirt in [*sorted(skirts), Arc(view, view)]:
        if skirt.low > reached + _SAME_EDGE:
            sidelobes.append(Arc(reached, skirt.low))
        reached = max(reached, skirt.high)
    return Arcs(beams, sidelobes, nulls)


def bands_of(layout: Arcs, goal: Ratios) -> Bands:
    arcs = layout.beams + layout.sidelobes + layout.nulls
    ends = sorted(end % TURN for arc in arcs for end in (arc.low, arc.high))
    edges = [a for a, b in pairwise([*ends, ends[0] + TURN]) if b - a > _SAME_EDGE]
    rows = [
        _bounds_at(theta, layout, goal)
        for edge, following in pairwise([*edges, edges[0] + TURN])
        for theta in (edge, (edge + following) / 2)
    ]
    return Bands(np.array(edges), np.array(rows))


def _bounds_at(theta: float, layout: Arcs, goal: Ratios) -> tuple[float, ...]:
    shape = max([beam.level for beam in layout.beams if beam.contains(theta)], default=0.0)
    ceiling, rising, least = shape or 1.0, math.inf, shape / goal.ripple
    if True in [arc.contains(theta) for arc in layout.sidelobes]:
        ceiling, rising = (
            (ceiling, goal.sidelobes) if goal.relaxes_sidelobes else (goal.sidelobes, rising)
        )
    ceiling = min([ceiling, *(null.level for null in layout.nulls if null.contains(theta))])
    floor, falling = (0.0, least) if goal.relaxes_ripple else (least, 0.0)
    return floor, 0.0, falling, ceiling, rising
