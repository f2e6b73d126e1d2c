"""Azimuth and elevation in degrees, and the unit vectors that they name."""

import math
from typing import Any

import numpy as np

from ..base.checks import finite_array
from ..base.errors import SpecError
from ..base.types import Complexes, Floats

ANGLE_ROUNDING = 1e-9
"""Degrees by which rounding may move an angle."""

ANGLE_DIGITS = 11
"""Decimals of a degree that a round trip through unit vectors keeps."""

_UNEVEN_GAP, _SMALL_GAP = 1.5, 30.0
"""Azimuths go all round if the widest gap is at most 1.5 times the next, or at most 30°."""


def wrap(azimuth: Any) -> Any:
    """The same azimuth within ±180°. Angles that are there already keep every bit."""
    if (is_there := np.abs(azimuth) <= 180).all():
        return np.array(azimuth, np.result_type(azimuth))
    return np.where(is_there, azimuth, (azimuth + 180) % 360 - 180)


def unit_vectors(azimuth: Any, elevation: Any) -> Floats:
    az, el = np.radians(azimuth), np.radians(elevation)
    level = np.cos(el)
    forward = level * np.cos(az)
    vectors = np.empty((*forward.shape, 3))
    vectors[..., 0], vectors[..., 1], vectors[..., 2] = forward, level * np.sin(az), np.sin(el)
    return vectors


def angles_of(vectors: Floats) -> tuple[Floats, Floats]:
    x, y, z = vectors[..., 0], vectors[..., 1], vectors[..., 2]
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def checked_directions(azimuth: Any, elevation: Any) -> tuple[Floats, Floats, tuple[int, ...]]:
    """A caller's directions as two flat arrays, and the shape that they broadcast to."""
    az = finite_array("azimuth", azimuth)
    el = finite_array("elevation", 0.0 if elevation is None else elevation)
    if el.size and np.abs(el).max() > 90:
        raise SpecError(f"elevation reaches {el.flat[np.abs(el).argmax()]:g}°: stay within ±90°")
    try:
        az, el = np.broadcast_arrays(az, el)
    except ValueError:
        raise SpecError(
            f"azimuth has shape {az.shape} and elevation {el.shape}: give one of each per direction"
        ) from None
    return az.ravel(), el.ravel(), az.shape


def arc(azimuth: Floats) -> tuple[float, float]:
    """The start and width of the arc that some azimuths cover: 360 wide if they go all round."""
    ordered = np.unique(wrap(azimuth))
    gaps = np.diff(ordered, append=ordered[0] + 360)
    widest = int(gaps.argmax())
    if (
        gaps.size > 3
        and gaps[widest] <= max(_UNEVEN_GAP * np.partition(gaps, -2)[-2], _SMALL_GAP) < 180
    ):
        return -180.0, 360.0
    return float(ordered[(widest + 1) % ordered.size]), float(360 - gaps[widest])


def phasors(turns: Floats) -> Complexes:
    result: Complexes = np.exp(2j * np.pi * turns)
    return result


def tangents(azimuth: float, elevation: float) -> Floats:
    """Unit vectors toward growing azimuth and toward growing elevation, as rows."""
    az, el = math.radians(azimuth), math.radians(elevation)
    sine, cosine, tilt = math.sin(az), math.cos(az), math.sin(el)
    return np.array([[-sine, cosine, 0.0], [-tilt * cosine, -tilt * sine, math.cos(el)]])


def direction_text(azimuth: float, elevation: float, digits: int = 1) -> str:
    """A direction for a message. An elevation that would round to zero is left out."""
    level = f", elevation {elevation:.{digits}f}°" if round(elevation, digits) else ""
    return f"{round(azimuth, digits) + 0.0:.{digits}f}°{level}"


def powers_of(z: Complexes, count: int) -> Complexes:
    """z⁰ to z^(count − 1), along a new first axis."""
    powers = np.empty((count, *z.shape), complex)
    powers[0], powers[1:2], known = 1, z, 2
    while known < count:  # each round doubles how many there are
        more = min(known - 1, count - known)
        np.multiply(powers[1 : more + 1], powers[known - 1], out=powers[known : known + more])
        known += more
    return powers
