"""Rectangles in azimuth and elevation, and the directions that an array confuses with them."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._kernels import rules
from ..base.types import Bools, Floats
from ..geometry.directions import angles_of, unit_vectors
from ..geometry.layout import Layout
from .directions import ANGLE_ROUNDING
from .region import Directions

_SLACK = 1e-11  # degrees: rounding in a round trip through unit vectors

_CONE_AZIMUTHS, _CONE_ELEVATIONS = 513, 129
"""Points on which a box is searched for a mirror image, whose level is then the nearest's."""

_COSINE_ROUNDING = 1e-14


class Box(NamedTuple):
    """Closed intervals in degrees. `right` exceeds 180 where the box crosses the seam."""

    left: float
    right: float
    bottom: float
    top: float

    @property
    def azimuths(self) -> tuple[float, float]:
        return self.left, self.right

    @property
    def elevations(self) -> tuple[float, float]:
        return self.bottom, self.top

    @property
    def sides(self) -> tuple[tuple[float, float], tuple[float, float]]:
        """Both intervals, so that axis 0 is azimuth and axis 1 is elevation."""
        return self.azimuths, self.elevations

    @property
    def all_round(self) -> bool:
        return self.right - self.left >= 360

    @property
    def on_horizon(self) -> bool:
        return self.bottom == self.top == 0

    def turned(self, degrees: float) -> "Box":
        return self._replace(left=self.left + degrees, right=self.right + degrees)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.bottom + self.top) / 2

    def grown(self, across: float, up: float) -> "Box":
        across = min(across, (360 - self.right + self.left) / 2)
        return Box(
            self.left - across,
            self.right + across,
            max(self.bottom - up, -90),
            min(self.top + up, 90),
        )

    def carried(self, moved: "Box") -> "Box":
        """The same region, with its bounds moved."""
        return moved

    def unwrapped(self, azimuth: Any) -> Any:
        """The same azimuths, within half a turn of the box's centre."""
        return azimuth - 360 * np.rint((azimuth - self.centre[0]) / 360)

    def contains(self, azimuth: Any, elevation: Any, slack: float = 0.0) -> Bools:
        az = self.unwrapped(azimuth)
        inside = (az >= self.left - slack) & (az <= self.right + slack)
        if self.top > self.bottom and max(self.top, -self.bottom) >= 90 - _SLACK:
            inside |= np.abs(elevation) == 90  # a pole has every azimuth
        result: Bools = (
            inside & (elevation >= self.bottom - _SLACK) & (elevation <= self.top + _SLACK)
        )
        return result

    def clipped(self, azimuth: Any, elevation: Any) -> Directions:
        """The nearest directions inside it."""
        return (
            np.minimum(np.maximum(self.unwrapped(azimuth), self.left), self.right),
            np.minimum(np.maximum(elevation, self.bottom), self.top),
        )

    def perimeter(self, across: int, up: int) -> Directions:
        """Once round, with so many points along each side."""
        az, el = _even(*self.azimuths, across), _even(*self.elevations, up)[1:]
        back, down = az[-2::-1], np.append(el[-2::-1], self.bottom)
        return (
            np.concatenate([az, 0 * el + self.right, back, 0 * el + self.left]),
            np.concatenate([0 * az + self.bottom, el, 0 * back + self.top, down]),
        )

    def outline(self, step: float) -> list[Directions]:
        """Its four sides; or its two ends, if it is flat."""
        if self.left == self.right or self.bottom == self.top:
            return [(np.array(self.azimuths), np.array(self.elevations))]
        az, el = (_even(*side, math.ceil((side[1] - side[0]) / step) + 3) for side in self.sides)
        level = [(az, 0 * az + elevation) for elevation in self.elevations]
        return level + [(0 * el + azimuth, el) for azimuth in self.azimuths]

    def beamwidths(self, aperture: float) -> tuple[float, float]:
        """How many beamwidths it spans at most, in azimuth and in elevation."""
        scale = aperture * math.pi / 180
        return (self.right - self.left) * scale, (self.top - self.bottom) * scale

    def mesh(self, aperture: float, density: float, least: int) -> tuple[Floats, Floats]:
        """Even rows of azimuths and columns of elevations, as many as `points` has."""
        axes = (
            _even(low, high, math.ceil(density * beamwidths) + least if high > low else 1)
            for (low, high), beamwidths in zip(self.sides, self.beamwidths(aperture), strict=True)
        )
        return _meshed(*axes)

    def points(self, aperture: float, density: float, least: int) -> tuple[Floats, Floats]:
        """Directions over the box, edges included: `least` along each side, and `density`
        more for each beamwidth. They crowd toward the edges, as the lobes of a deep notch do.
        """
        axes = []
        for (low, high), beamwidths in zip(self.sides, self.beamwidths(aperture), strict=True):
            t = crowded_shares(math.ceil(density * beamwidths) + least if high > low else 1)
            axes.append(np.clip(low + (high - low) * t, low, high))
        azimuth, elevation = _meshed(*axes)
        return azimuth.ravel(), elevation.ravel()

    def images(
        self, layout: Layout, azimuth: Floats, elevation: Floats
    ) -> tuple[Bools, Floats, Floats]:
        """Which directions the array cannot tell from one in the box, and that one for each."""
        inside = self.contains(azimuth, elevation)
        is_level = layout.normal is not None or not elevation.any()
        if self.faces(layout) and is_level and np.abs(azimuth).max(initial=0) <= 90:
            return inside, azimuth, elevation
        vectors = unit_vectors(azimuth, elevation)
        if layout.normal is not None:
            az, el = angles_of(vectors - 2 * np.outer(vectors @ layout.normal, layout.normal))
            alike = self.contains(az, el, _SLACK)
        elif layout.axis is not None:
            az, el, alike = self._on_cone(layout.axis, vectors @ layout.axis)
        else:
            return inside, azimuth, elevation
        return inside | alike, np.where(inside, azimuth, az), np.where(inside, elevation, el)

    def faces(self, layout: Layout) -> bool:
        """Whether it is in front of a panel, or on a line's horizon, where it has no image."""
        is_upright = layout.faces_x or (layout.along_y and self.on_horizon)
        return is_upright and self.left >= -90 and self.right <= 90

    def _on_cone(self, axis: Floats, cosines: Floats) -> tuple[Floats, Floats, Bools]:
        """For each cosine to a line's axis, a direction of the box with that cosine, if any."""
        poles = self.unwrapped(np.degrees(np.arctan2(axis[1], axis[0])) + np.array([0, 180]))
        azimuths = np.union1d(
            np.linspace(self.left, self.right, _CONE_AZIMUTHS), np.clip(poles, *self.azimuths)
        )
        levels = np.unique(np.clip([self.bottom, 0, self.top], self.bottom, self.top))
        if abs(axis[2]) > ANGLE_ROUNDING or type(self) is not Box:
            levels = np.unique(np.linspace(self.bottom, self.top, _CONE_ELEVATIONS))
        az, el = self.clipped(*(angle.ravel() for angle in np.meshgrid(azimuths, levels)))
        own = unit_vectors(az, el) @ axis
        order = np.argsort(own)
        match = order[np.rint(np.interp(cosines, own[order], np.arange(own.size))).astype(int)]
        low, high = own.min() - _COSINE_ROUNDING, own.max() + _COSINE_ROUNDING
        return az[match], el[match], (cosines >= low) & (cosines <= high)


def crowded(shares: Floats) -> Floats:
    """`rules.crowded`, for many shares."""
    return np.asarray(shares - rules.CROWDING * np.sin(2 * np.pi * shares))


def crowded_shares(count: int) -> Floats:
    """From 0 to 1."""
    return crowded(_even(0, 1, count))


def _even(low: float, high: float, count: int) -> Floats:
    """`np.linspace`, whose checks take far longer than a short axis does."""
    values = low + np.arange(count) * ((high - low) / max(count - 1, 1))
    values[1:][-1:] = high
    return values


def _meshed(across: Floats, up: Floats) -> tuple[Floats, Floats]:
    """Likewise `np.meshgrid`."""
    return across[None].repeat(up.size, 0), up[:, None].repeat(across.size, 1)
