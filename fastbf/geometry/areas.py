"""Cones and polygons. Each is also the `Box` that bounds it, which is all that most users need."""

import functools
import math
from abc import abstractmethod
from typing import Any, Self

import numpy as np

from ..base.sizes import chunks
from ..base.types import Bools, Floats
from ..base.units import TINY
from .box import Box
from .directions import ANGLE_ROUNDING, angles_of, tangents, unit_vectors
from .region import Directions

_SEGMENT = 1.0
"""Degrees of a polygon's side that count as a great circle, in measuring arcs from it."""
_CLEAR = 2e-3
"""Steps by which a grown outline lies outside, so that the chords between its points do too."""


class Area(Box):
    """A region that does not fill its box. `key` is what tells it from others."""

    key: tuple[Any, ...]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Area) and self.key == other.key

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.key)

    @abstractmethod
    def _nearest(self, azimuth: Floats, elevation: Floats) -> Directions:
        """On its outline, for some directions outside it."""

    def turned(self, degrees: float) -> Box:
        return Box(*self).turned(degrees)

    def clipped(self, azimuth: Any, elevation: Any) -> Directions:
        az, el = (np.array(x, float) for x in np.broadcast_arrays(azimuth, elevation))
        flat_az, flat_el = az.reshape(-1), el.reshape(-1)
        outside = ~self.contains(flat_az, flat_el)
        flat_az[outside], flat_el[outside] = self._nearest(flat_az[outside], flat_el[outside])
        return self.unwrapped(az), el

    def mesh(self, aperture: float, density: float, least: int) -> Directions:
        """The box's, with each point outside moved onto the outline."""
        return self.clipped(*super().mesh(aperture, density, least))

    def points(self, aperture: float, density: float, least: int) -> Directions:
        azimuth, elevation = super().mesh(aperture, density, least)
        inside = self.contains(azimuth.ravel(), elevation.ravel())
        step = float(max(np.ptp(azimuth) / azimuth.shape[1], np.ptp(elevation) / len(elevation)))
        parts = (azimuth.ravel()[inside], elevation.ravel()[inside]), *self.outline(step or 360)
        az, el = map(np.concatenate, zip(*parts, strict=True))
        return self.unwrapped(az), el


def _bounds(
    left: float, right: float, bottom: float, top: float, margin: float
) -> tuple[float, ...]:
    """Those of all within an arc of a box."""
    sine, room = math.sin(math.radians(margin)), math.cos(math.radians(max(top, -bottom)))
    across = math.degrees(math.asin(sine / room)) if sine < room and margin < 90 else 180.0
    return Box(left, right, bottom, top).grown(across, margin)[:]


class Cone(Area):
    """All within `radius` degrees of its `axis`, which is an azimuth and an elevation."""

    axis: tuple[float, float]
    radius: float

    def __new__(cls, azimuth: float, elevation: float, radius: float) -> Self:
        self = tuple.__new__(cls, _bounds(azimuth, azimuth, elevation, elevation, radius))
        self.axis, self.radius = (azimuth, elevation), radius
        self.key = azimuth, elevation, radius
        return self

    @property
    def centre(self) -> tuple[float, float]:
        return self.axis

    def grown(self, across: float, up: float) -> Box:
        return Cone(*self.axis, max(self.radius + max(across, up), 0.0))

    def carried(self, moved: Box) -> Box:
        """It keeps its radius, as a cone does not stay one."""
        return self if self.all_round else Cone(*moved.centre, self.radius)

    def contains(self, azimuth: Any, elevation: Any, slack: float = 0.0) -> Bools:
        chords = np.linalg.norm(
            unit_vectors(azimuth, elevation) - unit_vectors(*self.axis), axis=-1
        )
        reach = math.radians(min(self.radius + slack + ANGLE_ROUNDING, 180))
        return np.asarray(chords <= 2 * math.sin(reach / 2))

    def _at(self, turns: Floats, radius: float) -> Directions:
        aside = np.column_stack([np.cos(turns), np.sin(turns)]) @ tangents(*self.axis)
        angle = math.radians(radius)
        return angles_of(math.cos(angle) * unit_vectors(*self.axis) + math.sin(angle) * aside)

    def _nearest(self, azimuth: Floats, elevation: Floats) -> Directions:
        across, up = tangents(*self.axis) @ unit_vectors(azimuth, elevation).T
        return self._at(np.arctan2(up, across), self.radius)

    def outline(self, step: float) -> list[Directions]:
        count = math.ceil(2 * math.pi * self.radius / step) + 8
        return [self._at(np.linspace(0, 2 * np.pi, count + 1), self.radius)]


class Outline(Area):
    """A polygon, and all within `margin` degrees of arc of it.

    `corners` are azimuth + j·elevation, anticlockwise, and the last repeats the first.
    """

    corners: Any
    margin: float

    def __new__(cls, corners: Any, margin: float = 0.0) -> Self:
        sides = (float(end(part)) for part in (corners.real, corners.imag) for end in (min, max))
        self = tuple.__new__(cls, _bounds(*sides, margin))  # type: ignore[call-arg]
        self.corners, self.margin, self.key = corners, margin, (corners.tobytes(), margin)
        return self

    def grown(self, across: float, up: float) -> Box:
        return Outline(self.corners, max(self.margin + max(across, up), 0.0))

    def carried(self, moved: Box) -> Box:
        parts = self.corners.real, self.corners.imag
        azimuth, elevation = map(np.interp, parts, self.sides, moved.sides)
        return Outline(azimuth + 1j * elevation, self.margin)

    def contains(self, azimuth: Any, elevation: Any, slack: float = 0.0) -> Bools:
        inside = np.array(super().contains(azimuth, elevation, slack + ANGLE_ROUNDING))
        points = np.broadcast_to(self.unwrapped(azimuth) + 1j * elevation, inside.shape)[inside]
        found, starts, ends = np.zeros(points.size, bool), self.corners[:-1], self.corners[1:]
        for part in chunks(points.size, 8 * starts.size):
            own = points[part, None]
            is_level = (starts.imag > own.imag) != (ends.imag > own.imag)
            is_left = ((ends - starts).conj() * (own - starts)).imag * (ends - starts).imag > 0
            found[part] = (is_level & is_left).sum(axis=1) % 2
        rest = points[~found]
        if self.margin:
            vectors = unit_vectors(rest.real, rest.imag)
            gaps = np.linalg.norm(vectors - self._nearest_arc(vectors), axis=1)
            found[~found] = gaps <= 2 * math.sin(math.radians(self.margin + slack) / 2)
        else:
            found[~found] = np.abs(self._on_sides(rest) - rest) <= slack + ANGLE_ROUNDING
        inside[inside] = found
        return inside

    def _on_sides(self, points: Any) -> Any:
        """The nearest point of the polygon's sides, in the plane of the two angles."""
        starts, sides, found = self.corners[:-1], np.diff(self.corners), points.copy()
        for part in chunks(points.size, 8 * starts.size):
            offsets = points[part, None] - starts
            gaps = offsets - np.clip((offsets / sides).real, 0, 1) * sides
            found[part] -= np.take_along_axis(gaps, np.abs(gaps).argmin(axis=1)[:, None], 1)[:, 0]
        return found

    def _along(self, step: float) -> Any:
        """Once round the polygon, through every corner."""
        counts = np.ceil(np.abs(np.diff(self.corners)) / step).astype(int)
        places = [n + np.arange(count) / count for n, count in enumerate(counts)]
        return np.interp(
            np.concatenate([*places, [counts.size]]), range(counts.size + 1), self.corners
        )

    @functools.cached_property
    def _chain(self) -> Floats:
        points = self._along(_SEGMENT)
        return unit_vectors(points.real, points.imag)

    def _nearest_arc(self, vectors: Floats) -> Floats:
        """The nearest unit vector on the polygon's sides."""
        starts, sides = self._chain[:-1], np.diff(self._chain, axis=0)
        squares, found = np.einsum("ij,ij->i", sides, sides) + TINY, np.empty_like(vectors)
        for part in chunks(len(vectors), 8 * len(starts)):
            along = vectors[part] @ sides.T + squares / 2
            shares = np.clip(along / squares, 0, 1)
            best = (
                2 * (vectors[part] @ starts.T) + shares * (2 * along - shares * squares)
            ).argmax(1)
            found[part] = starts[best] + np.take_along_axis(shares, best[:, None], 1) * sides[best]
        return np.asarray(found / np.linalg.norm(found, axis=1, keepdims=True))

    def _at_margin(self, vectors: Floats, margin: float) -> Directions:
        """Each moved straight toward the polygon, or away from it."""
        near = self._nearest_arc(vectors)
        aside = vectors - near * np.einsum("ij,ij->i", vectors, near)[:, None]
        aside /= np.linalg.norm(aside, axis=1, keepdims=True) + TINY
        return angles_of(math.cos(angle := math.radians(margin)) * near + math.sin(angle) * aside)

    def _nearest(self, azimuth: Floats, elevation: Floats) -> Directions:
        if self.margin:
            return self._at_margin(unit_vectors(azimuth, elevation), self.margin)
        found = self._on_sides(self.unwrapped(azimuth) + 1j * elevation)
        return found.real, found.imag

    def outline(self, step: float) -> list[Directions]:
        """With a margin, the curve has loops inside the region wherever the polygon is concave."""
        points = self._along(step)
        if not self.margin:
            return [(points.real, points.imag)]
        vectors = unit_vectors(points.real, points.imag)
        normals = np.cross(np.diff(vectors, axis=0), vectors[:-1])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + TINY
        before = np.roll(normals, 1, axis=0)
        turns = np.arccos(np.clip(np.einsum("ij,ij->i", before, normals), -1, 1))
        counts = np.ceil(turns * self.margin / step).astype(int) + 1
        own = np.append(np.repeat(np.arange(counts.size), counts), 0)
        shares = np.append(np.concatenate([np.arange(1, n + 1) / n for n in counts]), 1 / counts[0])
        swept = turns[own, None] + ANGLE_ROUNDING
        aside = np.sin(swept * (1 - shares[:, None])) * before[own]
        aside += np.sin(swept * shares[:, None]) * normals[own]
        aside /= np.linalg.norm(aside, axis=1, keepdims=True) + TINY
        angle = math.radians(margin := self.margin + _CLEAR * step)
        return [self._at_margin(math.cos(angle) * vectors[own] + math.sin(angle) * aside, margin)]
