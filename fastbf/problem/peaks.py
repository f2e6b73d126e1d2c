"""The highest and lowest values of a pattern, between samples too."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..base.types import Complexes, Floats
from ..base.units import TINY, to_db
from ..geometry.patch import Patch
from ..geometry.response import Response
from .scene import Scene

Height = Callable[[Floats, Floats], Floats]

_ON_A_CUT, _ON_AN_AREA = (12, 65), (5, 17)
"""Points a beamwidth, and the least, in a first look. A deep notch's lobes are narrow."""

_CLIMBERS = 12
"""How many of the highest points are climbed from, as lobes of like height can swap places."""

_ZOOMS = 3
"""Rounds of climbing, which leave a peak's level within a thousandth of a dB or so."""


class Peaks(NamedTuple):
    azimuth: Floats
    elevation: Floats
    height: Floats


def climb(height: Height, azimuth: Floats, elevation: Floats, steps: tuple[float, float]) -> Peaks:
    """From each direction, zoom in on the nearest peak, starting `steps` degrees either way.

    `height` is −inf outside the region.
    """
    reach = 2 if all(steps) else 4
    stencil = np.meshgrid(*(np.unique(np.linspace(-s, s, 2 * reach + 1)) for s in steps))
    across, up = (offsets.ravel() for offsets in stencil)
    each, heights = np.arange(azimuth.size), np.zeros((azimuth.size, 1))
    for k in range(_ZOOMS):
        az = azimuth[:, None] + across / reach**k
        el = np.clip(elevation[:, None] + up / reach**k, -90, 90)
        heights = height(az.ravel(), el.ravel()).reshape(az.shape)
        best = heights.argmax(axis=1)
        azimuth, elevation = az[each, best], el[each, best]
    return Peaks(azimuth, elevation, heights.max(axis=1))


def highest_in(patch: Patch, response: Response, weights: Complexes) -> float:
    """The pattern's highest value anywhere in a patch."""
    is_cut = patch.top == patch.bottom or patch.left == patch.right
    aperture = response.layout.aperture
    density, least = _ON_A_CUT if is_cut else _ON_AN_AREA
    azimuth, elevation = patch.points(aperture, density, least)
    power = response.power(weights, azimuth, elevation)
    if power.size == 1:
        return float(power[0])
    top = np.argsort(power)[-_CLIMBERS:]
    across, up = (
        2 * (high - low) / (density * beamwidths + least)
        for (low, high), beamwidths in zip(patch.sides, patch.beamwidths(aperture), strict=True)
    )

    def height(az: Floats, el: Floats) -> Floats:
        return response.power(weights, np.clip(az, *patch.azimuths), np.clip(el, *patch.elevations))

    return float(climb(height, azimuth[top], elevation[top], (across, up)).height.max())


def null_levels(scene: Scene, patches: Sequence[Patch], weights: Complexes) -> Floats:
    """The worst level in each patch, in dB relative to the pattern's peak on the grid."""
    peak = scene.response.power(weights, scene.grid.azimuth, scene.grid.elevation).max()
    worst = [highest_in(patch, scene.response, weights) for patch in patches]
    return np.asarray(to_db(np.array(worst) / max(peak, TINY)))
