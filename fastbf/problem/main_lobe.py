"""The geometry of a pencil beam: how far a direction is from it, and how far its lobe may reach.

Distances are *extents*: 1 where a uniform beam has its first null, whatever the array and the
direction, and 0 at a mirror image.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import cone_tuning, rules
from ..base.sizes import LOWEST_SIDELOBE_DB, MAX_DB
from ..base.types import Bools, Floats
from ..base.units import TINY
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, angles_of, tangents, unit_vectors, wrap
from ..geometry.region import Directions
from .aliases import skirt_shifts
from .sampled import SampledArray, kept_with_array
from .targets import Shape, Target

_DIFFERENCE_CORE, _DIFFERENCE_WIDER = (0.3, 0.55), 0.55
"""A difference beam peaks within 0.3 + 0.55 of a sum beam's null, and its null is 0.55 beyond."""
_USUAL_LEVEL = 0.1
"""The sidelobes' field that sizes the main lobe where no limit does."""
_RIM_DENSITY, _RIM_LEAST = 8, 9
"""Points a beamwidth on each side of a transition's outline, and the least."""
_TURNS = 64
"""Points round any other outline."""
_MARCH = np.geomspace(1e-5, math.pi / 2, 48)
"""Radians among which an extent is looked for: from the largest array's to the smallest's."""
_CHORD_SLACK = 0.02
"""How far inside the widest main lobe a point of its outline may fall, as an extent."""


class MaskShape(NamedTuple):
    """What of a mask decides how far a main lobe may reach."""

    transition: float | None = None  # in degrees
    sidelobes: float | Shape | None = None  # in dB, or an envelope as a power
    extra_db: float = 0.0  # how far under that limit the design is to aim


NO_MASK = MaskShape()


def dolph_level(extent: float, aperture: float) -> float:
    """The sidelobes' field in a Dolph–Chebyshev beam that is down to it at this extent."""
    elements = max(2 * aperture, 3.0)
    angle = min(math.pi * extent / elements, math.pi / 2 * (1 - ANGLE_ROUNDING))
    return 1 / math.cosh(min((elements - 1) * math.acosh(1 / math.cos(angle)), MAX_DB))


@kept_with_array
def _metric(sampled: SampledArray) -> Floats:
    """W, with which |W·Δk| is the extent of a change of direction."""
    variances, axes = np.linalg.eigh(sampled.layout.spread)
    scale = 12 / (1 - 1 / max(sampled.size, 2) ** 2)  # exact for a uniform line
    return np.asarray(axes * np.sqrt(scale * np.maximum(variances, 0)))


class MainLobe:
    """The region that one pencil beam's main lobe may fill, at one frequency.

    That is its transition or, without one, all within its `widest` extent.
    """

    def __init__(
        self, beam: Target, mask: MaskShape, sampled: SampledArray, frequency: float = 1.0
    ) -> None:
        self.beam, self.mask, self.sampled, self.frequency = beam, mask, sampled, frequency
        self.angles, self.transition = beam.region.centre, mask.transition
        self._rings: dict[tuple[float, int], Floats] = {}

    @functools.cached_property
    def direction(self) -> Floats:
        return unit_vectors(*self.angles)

    @functools.cached_property
    def level(self) -> float:
        """About the field of the nearest sidelobes."""
        sidelobes, extra_db = self.mask.sidelobes, self.mask.extra_db
        if callable(sidelobes):
            grid = self.sampled.grid
            gaps = np.abs(
                self.extent(unit_vectors(grid.azimuth, grid.elevation)) - cone_tuning.WIDEST
            )
            near = gaps <= max(gaps.min(), cone_tuning.CORE)
            power = float(sidelobes(grid.azimuth[near], grid.elevation[near]).min())
            return math.sqrt(power * 10 ** (-extra_db / 10))
        if sidelobes is not None:
            return float(10 ** ((sidelobes - extra_db) / 20))
        if self.transition is None:
            return _USUAL_LEVEL
        extent = float(self.extent(self.rim()).min()) - self._wider
        lowest = 10 ** (LOWEST_SIDELOBE_DB / 20)
        return max(dolph_level(max(extent, 0), self.sampled.layout.aperture), float(lowest))

    @property
    def _wider(self) -> float:
        return 0.0 if self.beam.difference is None else _DIFFERENCE_WIDER

    @functools.cached_property
    def null(self) -> float:
        """The extent of its usual first null."""
        return rules.dolph_null(self.level, self.sampled.layout.aperture) + self._wider

    @property
    def core(self) -> float:
        """The extent that holds its peaks."""
        if self.beam.difference is None:
            return cone_tuning.CORE
        return _DIFFERENCE_CORE[0] + _DIFFERENCE_CORE[1] * (self.null - self._wider)

    @property
    def widest(self) -> float:
        return cone_tuning.WIDEST * self.null

    def extent(self, vectors: Floats) -> Floats:
        offsets = (vectors - self.direction) @ (_metric(self.sampled) * self.frequency)
        return np.asarray(np.sqrt(np.einsum("...i,...i", offsets, offsets)))

    def behind(self, vectors: Floats) -> Bools:
        """Whether each direction is on the far side of the array's line or plane."""
        blind = self.direction - self.sampled.layout.seen(self.direction)
        return np.asarray(vectors @ blind < -ANGLE_ROUNDING)

    def ring(self, extent: float, count: int = _TURNS) -> Floats:
        """Unit vectors at an extent, or as near as it is reached, once round. A cut has two."""
        if (extent, count) not in self._rings:
            self._rings[extent, count] = self._ring(extent, count)
        return self._rings[extent, count]

    def _ring(self, extent: float, count: int) -> Floats:
        coverage, turns = self.sampled.coverage, np.linspace(0, 2 * np.pi, count + 1)
        if self.sampled.response.sites and not coverage.is_cut:
            return self.rays(np.array([extent]), count)[:, 0]
        if coverage.is_cut:
            turns = np.array([np.pi, 0] if coverage.varies[0] else [-np.pi / 2, np.pi / 2])
        sideways = np.column_stack([np.cos(turns), np.sin(turns)]) @ tangents(*self.angles)

        def along(angles: Floats) -> Floats:
            ahead, aside = np.cos(angles)[..., None], np.sin(angles)[..., None]
            return np.asarray(ahead * self.direction + aside * sideways)

        reached = np.maximum.accumulate(self.extent(along(_MARCH[:, None])))
        each = range(turns.size)
        after = np.clip((reached < extent).sum(axis=0), 1, _MARCH.size - 1)
        low, high = reached[after - 1, each], reached[after, each]
        share = np.clip(extent - low, 0, high - low + TINY) / (high - low + TINY)
        return along(_MARCH[after - 1] + share * (_MARCH[after] - _MARCH[after - 1]))

    def rays(self, extents: Floats, count: int) -> Floats:
        """For a planar array, unit vectors at some extents along each of so many rays, and along
        the first again. Past the horizon they are on it.
        """
        metric, turns = _metric(self.sampled)[:, 1:], np.arange(count + 1) * (2 * np.pi / count)
        steps = np.column_stack([np.cos(turns), np.sin(turns)]) @ (metric / np.sum(metric**2, 0)).T
        normal = self.sampled.layout.normal
        assert normal is not None
        ahead = self.direction @ normal
        seen = self.direction - ahead * normal + steps[:, None] * extents[:, None] / self.frequency
        squares = np.einsum("...i,...i", seen, seen)[..., None]
        height = np.copysign(np.sqrt(np.maximum(1 - squares, 0)), ahead)
        return np.asarray(seen / np.sqrt(np.maximum(squares, 1)) + height * normal)

    # As a region.

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        is_exact = self.transition is not None and not (self._is_cone and self._cosines is None)
        slack = ANGLE_ROUNDING if is_exact else _CHORD_SLACK
        return self.past_rim(unit_vectors(azimuth, elevation)) < -slack

    def outline(self, step: float) -> list[Directions]:
        if self.transition is None or self._is_cone:
            return [angles_of(self.ring(self.widest) if self.transition is None else self.rim())]
        return self._skirt.outline(step)

    # Grating lobes.

    def grating_shifts(self, reach: float, extent: float) -> list[Floats]:
        """The shifts to grating lobes that come within an extent of vectors of length `reach`."""
        shifts = skirt_shifts(self.sampled) / self.frequency
        if not len(shifts):
            return []
        centres = self.sampled.layout.seen(self.direction) + shifts
        lengths = np.sqrt(np.einsum("ij,ij->i", centres, centres))
        outside = centres * np.maximum(1 - reach / np.maximum(lengths, TINY), 0)[:, None]
        return list(shifts[self.extent(self.direction + outside) < cone_tuning.WIDEST * extent])

    def grating_extent(self, vectors: Floats, shifts: Sequence[Floats]) -> Floats:
        """The extent from the nearest of some grating lobes."""
        nearest = np.full(vectors.shape[:-1], np.inf)
        for shift in shifts:
            nearest = np.minimum(nearest, self.extent(vectors - shift))
        return nearest

    # The transition.

    @property
    def _skirt(self) -> Box:
        assert self.transition is not None
        return self.sampled.coverage.grown(self.beam.region, self.transition)

    @property
    def _is_cone(self) -> bool:
        """Whether the transition reaches a pole, round which a box means nothing."""
        reach = abs(self.angles[1]) + (self.transition or 0)
        return self.transition is not None and self.sampled.coverage.varies[1] and reach >= 90

    def rim(self) -> Floats:
        """Unit vectors in order round the transition's outline: its two ends, on a cut."""
        assert self.transition is not None
        is_cut = self.sampled.coverage.is_cut
        if self._is_cone:
            turns, angle = np.linspace(0, 2 * np.pi, _TURNS + 1), math.radians(self.transition)
            if is_cut:
                turns = np.array([-np.pi / 2, np.pi / 2])
            round_it = np.column_stack([np.cos(turns), np.sin(turns)]) @ tangents(*self.angles)
            return np.asarray(math.cos(angle) * self.direction + math.sin(angle) * round_it)
        left, right, bottom, top = skirt = self._skirt
        if is_cut:
            return unit_vectors((left, right), (bottom, top))
        counts = (
            math.ceil(_RIM_DENSITY * n) for n in skirt.beamwidths(self.sampled.layout.aperture)
        )
        return unit_vectors(*skirt.perimeter(*(count + _RIM_LEAST for count in counts)))

    @functools.cached_property
    def _cosines(self) -> tuple[float, float] | None:
        axis = self.sampled.layout.axis
        if axis is None:
            return None
        cosines, poles = self.rim() @ axis, self._past_box(np.array([-axis, axis])) <= 0
        low, high = float(cosines.min()), float(cosines.max())
        return -math.inf if poles[0] else low, math.inf if poles[1] else high

    @property
    def cosines(self) -> tuple[float, float]:
        """A line sees the transition as this range of cosines to its axis."""
        assert self._cosines is not None
        return self._cosines

    def _past_box(self, vectors: Floats) -> Floats:
        assert self.transition is not None
        azimuth, elevation = angles_of(vectors)
        if self._is_cone:
            cosines = unit_vectors(azimuth, elevation) @ self.direction
            return np.asarray(np.degrees(np.arccos(np.clip(cosines, -1, 1))) - self.transition)
        across, up = self.sampled.coverage.varies
        offsets = (
            np.abs(wrap(azimuth - self.angles[0])) * across,
            np.abs(elevation - self.angles[1]) * up,
        )
        return np.asarray(np.maximum(*offsets) - self.transition)

    def past_rim(self, vectors: Floats) -> Floats:
        """Positive where a direction and its mirror image are past the main lobe's limit."""
        layout = self.sampled.layout
        if self.transition is None:
            return self.extent(vectors) - self.widest
        if layout.axis is not None:
            (low, high), cosines = self.cosines, vectors @ layout.axis
            return np.asarray(np.clip(np.maximum(low - cosines, cosines - high), -1, 1))
        past = self._past_box(vectors)
        if layout.normal is None:
            return past
        return np.asarray(np.minimum(past, self._past_box(2 * layout.seen(vectors) - vectors)))
