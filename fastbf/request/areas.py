"""Circles and polygons, which can take the place of a beam's or a null's azimuth."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array, number, show
from ..base.errors import SpecError
from ..base.sizes import MAX_CORNERS
from ..geometry.areas import Cone, Outline
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, wrap


@dataclass(frozen=True, init=False)
class Circle:
    """All directions within an angle of one direction: a cone.

    Parameters
    ----------
    azimuth, elevation : float
        Its centre, in degrees.
    radius : float
        In degrees of arc, over 0 and at most 90.
    """

    azimuth: float
    elevation: float
    radius: float

    def __init__(self, azimuth: float, elevation: float, radius: float) -> None:
        self.__dict__.update(
            azimuth=number("the circle's azimuth", azimuth, -360, 360),
            elevation=number("the circle's elevation", elevation, -90, 90),
            radius=number("the circle's radius", radius, 0, 90),
        )
        if self.radius < ANGLE_ROUNDING:
            raise SpecError(
                f"the circle's radius is {self.radius:g}: widen it, or for one direction give "
                f"{self.azimuth:g}, elevation={self.elevation:g}"
            )

    @property
    def region(self) -> Box:
        """It is fastbf's own, and may change."""
        return Cone(float(wrap(self.azimuth)), self.elevation, self.radius)

    def __str__(self) -> str:
        return f"within {self.radius:g}° of {self.azimuth:g}°, elevation {self.elevation:g}°"


@dataclass(frozen=True, init=False)
class Polygon:
    """All directions inside an outline whose sides are straight in azimuth and elevation.

    Parameters
    ----------
    corners : array_like, shape (N, 2)
        The azimuth and elevation of each in degrees, in order either way round. It need not be
        convex, and may not cross itself. To cross the seam at 180°, go on to 190° and beyond.
    """

    corners: tuple[tuple[float, float], ...]

    def __init__(self, corners: ArrayLike) -> None:
        given = finite_array("the polygon's corners", corners)
        if given.ndim != 2 or given.shape[1] != 2 or len(given) > MAX_CORNERS:
            raise SpecError(
                f"the polygon's corners have shape {given.shape}: give from 3 to {MAX_CORNERS:,} "
                "pairs of (azimuth, elevation)"
            )
        given = given[(given != np.roll(given, -1, axis=0)).any(axis=1)]
        if len(given) < 3:
            raise SpecError(f"the polygon {show(corners)} has under three corners: give more")
        if np.abs(given[:, 1]).max() > 90 or np.abs(given).max() > 360 or np.ptp(given[:, 0]) > 360:
            raise SpecError(
                f"the polygon {show(given.tolist())} runs off the sphere: keep elevations within "
                "±90°, and azimuths within ±360° and one turn"
            )
        self.__dict__["corners"] = tuple(map(tuple, given.tolist()))
        _check_simple(given @ [1, 1j])

    @property
    def region(self) -> Box:
        """It is fastbf's own, and may change."""
        return _outline_of(self.corners)

    def __str__(self) -> str:
        azimuth, elevation = Box(*self.region).centre
        count = len(self.corners)
        return f"in the polygon of {count} corners round {azimuth:g}°, elevation {elevation:g}°"


@functools.lru_cache(maxsize=64)
def _outline_of(corners: tuple[tuple[float, float], ...]) -> Outline:
    points = np.array([*corners, corners[0]]) @ [1, 1j]
    middle = (points.real.min() + points.real.max()) / 2
    points += float(wrap(middle)) - middle
    is_clockwise = (points[:-1].conj() * points[1:]).imag.sum() < 0
    return Outline(points[::-1].copy() if is_clockwise else points)


def _check_simple(points: Any) -> None:
    """Refuse sides that cross or touch, other than neighbours at their corner; and no area."""
    sides = np.roll(points, -1) - points

    def cross(a: Any, b: Any) -> Any:
        return (a.conj() * b).imag

    for n in range(points.size - 2):
        others = slice(n + 2, points.size - (n == 0))
        offsets, turns = points[others] - points[n], cross(sides[n], sides[others])
        own, theirs = (cross(offsets, side) * np.sign(turns) for side in (sides[others], sides[n]))
        meets = (
            (np.minimum(own, theirs) >= 0) & (np.maximum(own, theirs) <= abs(turns)) & (turns != 0)
        )
        if meets.any():
            a, b = points[n], points[others][meets.argmax()]
            raise SpecError(
                f"the polygon crosses itself, on its sides from ({a.real:g}, {a.imag:g}) and from "
                f"({b.real:g}, {b.imag:g}): give its corners in order round the outline"
            )
    if abs(cross(points - points[0], sides).sum()) < ANGLE_ROUNDING:
        raise SpecError("the polygon's corners lie on one line: give it an area, or use a sector")
