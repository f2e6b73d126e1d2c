"""The geometry of a focused beam: how far a direction is from it, its transition and its copies.

Distances are *extents*: 1 where a uniform beam has its first null, whatever the array and the
direction, and 0 at a mirror image.
"""

import math
from collections.abc import Sequence

import numpy as np

from .._kernels import cone_tuning, rules
from ..base.sizes import LOWEST_SIDELOBE_DB, MAX_DB
from ..base.types import Bools, Floats
from ..base.units import TINY
from ..geometry.directions import ANGLE_ROUNDING, angles_of, tangents, unit_vectors, wrap
from ..request.constraints import Mask, envelope_db
from ..request.sectors import Beam
from .aliases import skirt_shifts
from .scene import Scene, kept_with_scene

_DIFFERENCE_CORE, _DIFFERENCE_WIDER = (0.3, 0.55), 0.55
"""A difference beam peaks within 0.3 + 0.55 of a sum beam's null, and its null is 0.55 beyond."""

_USUAL_LEVEL = 0.1
"""The sidelobes' field that sizes the main lobe where no limit does."""

_RIM_DENSITY, _RIM_LEAST = 8, 9
"""Points a beamwidth on each side of a transition's outline, and the least."""

_CONE_POINTS = 65


def dolph_level(extent: float, aperture: float) -> float:
    """The sidelobes' field in a Dolph–Chebyshev beam that is down to it at this extent."""
    elements = max(2 * aperture, 3.0)
    angle = min(math.pi * extent / elements, math.pi / 2 * (1 - ANGLE_ROUNDING))
    return 1 / math.cosh(min((elements - 1) * math.acosh(1 / math.cos(angle)), MAX_DB))


@kept_with_scene
def _metric(scene: Scene) -> Floats:
    """W, with which |W·Δk| is the extent of a change of direction."""
    variances, axes = np.linalg.eigh(scene.layout.spread)
    scale = 12 / (1 - 1 / max(scene.size, 2) ** 2)  # exact for a uniform line
    return np.asarray(axes * np.sqrt(scale * np.maximum(variances, 0)))


class Focus:
    """One focused beam under a mask, at one frequency.

    Attributes
    ----------
    direction : ndarray, shape (3,)
    null, core, widest : float
        The extents of its usual first null, of the region that holds its peaks, and of the
        furthest that its main lobe may reach without a transition.
    skirt : Patch or None
        The box within its transition. Round a pole, `is_cone`, the box means nothing.
    """

    def __init__(self, beam: Beam, mask: Mask | None, scene: Scene, frequency: float = 1.0) -> None:
        self.beam, self.scene, self.frequency = beam, scene, frequency
        self.angles = beam.patch.centre
        self.direction, self._metric = unit_vectors(*self.angles), _metric(scene) * frequency
        self.transition = mask.transition if mask else None
        self.skirt, self.is_cone, self._cosines = None, False, None
        if self.transition is not None:
            self.skirt = scene.coverage.grown(beam.patch, self.transition)
            self.is_cone = scene.coverage.varies[1] and abs(self.angles[1]) + self.transition >= 90
            if scene.layout.axis is not None:
                self._cosines = self._cosine_range(scene.layout.axis)
        self.level = self._level(mask)
        self.null, self.core = rules.dolph_null(self.level, scene.layout.aperture), cone_tuning.CORE
        if beam.difference:
            self.core = _DIFFERENCE_CORE[0] + _DIFFERENCE_CORE[1] * self.null
            self.null += _DIFFERENCE_WIDER
        self.widest = cone_tuning.WIDEST * self.null

    def _level(self, mask: Mask | None) -> float:
        """About the field of the nearest sidelobes."""
        if mask is None:
            return _USUAL_LEVEL
        if mask.sidelobe_db is None:
            extent = float(self.extent(self.rim()).min()) - _DIFFERENCE_WIDER * bool(
                self.beam.difference
            )
            lowest = 10 ** (LOWEST_SIDELOBE_DB / 20)
            return max(dolph_level(max(extent, 0), self.scene.layout.aperture), float(lowest))
        level_db = mask.sidelobe_db
        if callable(level_db):
            grid = self.scene.grid
            extents = self.extent(unit_vectors(grid.azimuth, grid.elevation))
            near = np.abs(extents - cone_tuning.WIDEST) <= max(
                np.abs(extents - cone_tuning.WIDEST).min(), cone_tuning.CORE
            )
            level_db = envelope_db(level_db, grid.azimuth[near], grid.elevation[near]).min()
        return float(10 ** ((level_db - (mask.ripple_db or 0)) / 20))

    def extent(self, vectors: Floats) -> Floats:
        offsets = (vectors - self.direction) @ self._metric
        return np.asarray(np.sqrt(np.einsum("...i,...i", offsets, offsets)))

    def copies(self, reach: float, extent: float) -> list[Floats]:
        """The shifts to grating lobes that come within an extent of vectors of length `reach`."""
        shifts = skirt_shifts(self.scene) / self.frequency
        if not len(shifts):
            return []
        centres = self.scene.layout.seen(self.direction) + shifts
        lengths = np.sqrt(np.einsum("ij,ij->i", centres, centres))
        outside = centres * np.maximum(1 - reach / np.maximum(lengths, TINY), 0)[:, None]
        return list(shifts[self.extent(self.direction + outside) < cone_tuning.WIDEST * extent])

    def copy_extent(self, vectors: Floats, shifts: Sequence[Floats]) -> Floats:
        """The extent from the nearest of some grating lobes."""
        nearest = np.full(vectors.shape[:-1], np.inf)
        for shift in shifts:
            nearest = np.minimum(nearest, self.extent(vectors - shift))
        return nearest

    def behind(self, vectors: Floats) -> Bools:
        """Whether each direction is on the far side of the array's line or plane."""
        blind = self.direction - self.scene.layout.seen(self.direction)
        return np.asarray(vectors @ blind < -ANGLE_ROUNDING)

    # The transition.

    def rim(self) -> Floats:
        """Unit vectors in order round the transition's outline: its two ends, on a cut."""
        assert self.skirt is not None and self.transition is not None
        if self.is_cone:
            turns, angle = np.linspace(0, 2 * np.pi, _CONE_POINTS), math.radians(self.transition)
            sideways = tangents(*self.angles)
            if self.scene.coverage.is_cut:
                turns = np.array([-np.pi / 2, np.pi / 2])
            round_it = np.column_stack([np.cos(turns), np.sin(turns)]) @ sideways
            return np.asarray(math.cos(angle) * self.direction + math.sin(angle) * round_it)
        left, right, bottom, top = self.skirt
        if self.scene.coverage.is_cut:
            return unit_vectors((left, right), (bottom, top))
        across, up = (
            np.linspace(low, high, math.ceil(_RIM_DENSITY * beamwidths) + _RIM_LEAST)
            for (low, high), beamwidths in zip(
                self.skirt.sides, self.skirt.beamwidths(self.scene.layout.aperture), strict=True
            )
        )
        azimuth = np.concatenate([across, 0 * up[1:] + right, across[-2::-1], 0 * up[1:] + left])
        elevation = np.concatenate([0 * across + bottom, up[1:], 0 * across[1:] + top, up[-2::-1]])
        return unit_vectors(azimuth, elevation)

    def _cosine_range(self, axis: Floats) -> tuple[float, float]:
        """A line sees the transition as this range of cosines to its axis."""
        cosines = self.rim() @ axis
        poles = self._past_box(np.array([-axis, axis])) <= 0
        return -np.inf if poles[0] else float(cosines.min()), np.inf if poles[1] else float(
            cosines.max()
        )

    @property
    def cosines(self) -> tuple[float, float]:
        assert self._cosines is not None
        return self._cosines

    def _past_box(self, vectors: Floats) -> Floats:
        assert self.transition is not None
        azimuth, elevation = angles_of(vectors)
        if self.is_cone:
            cosines = unit_vectors(azimuth, elevation) @ self.direction
            return np.asarray(np.degrees(np.arccos(np.clip(cosines, -1, 1))) - self.transition)
        across, up = self.scene.coverage.varies
        offsets = (
            np.abs(wrap(azimuth - self.angles[0])) * across,
            np.abs(elevation - self.angles[1]) * up,
        )
        return np.asarray(np.maximum(*offsets) - self.transition)

    def past_rim(self, vectors: Floats) -> Floats:
        """Positive where a direction and its mirror image are past the main lobe's limit."""
        layout = self.scene.layout
        if self.transition is None:
            return self.extent(vectors) - self.widest
        if layout.axis is not None:
            (low, high), cosines = self.cosines, vectors @ layout.axis
            return np.asarray(np.clip(np.maximum(low - cosines, cosines - high), -1, 1))
        past = self._past_box(vectors)
        if layout.normal is None:
            return past
        return np.asarray(np.minimum(past, self._past_box(2 * layout.seen(vectors) - vectors)))
