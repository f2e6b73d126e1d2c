"""The highest and lowest values of a pattern, between samples too."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ..base.types import Complexes, Floats
from ..geometry.patch import Patch
from ..geometry.response import Response

Height = Callable[[Floats, Floats], Floats]

_ON_A_CUT, _ON_AN_AREA = (12, 65), (5, 17)
"""Points a beamwidth, and the least, in a first look. A deep notch's lobes are narrow."""

_LOBES_ON_A_CUT, _LOBES_ON_AN_AREA, _FINE_ZOOMS = (24, 65), (7, 25), 4
"""The same where every lobe is wanted, even the narrow ones beside a main lobe; and its zooms."""

_SAMPLED_SHARE = 0.5
"""A lobe's highest sample has at least this share of its power."""

_CLIMBERS = 12
"""How many of the highest points are climbed from, as lobes of like height can swap places."""

_ZOOMS = 3
"""Rounds of climbing, which leave a peak's level within a thousandth of a dB or so."""


class Peaks(NamedTuple):
    azimuth: Floats
    elevation: Floats
    height: Floats


def climb(
    height: Height,
    azimuth: Floats,
    elevation: Floats,
    steps: tuple[float, float],
    zooms: int = _ZOOMS,
) -> Peaks:
    """From each direction, zoom in on the nearest peak, starting `steps` degrees either way.

    `height` is −inf outside the region.
    """
    reach = 2 if all(steps) else 4
    stencil = np.meshgrid(*(np.unique(np.linspace(-s, s, 2 * reach + 1)) for s in steps))
    across, up = (offsets.ravel() for offsets in stencil)
    each, heights = np.arange(azimuth.size), np.zeros((azimuth.size, 1))
    for k in range(zooms):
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


def peaks_in(
    patch: Patch, height: Height, aperture: float, share: float, zooms: int = _FINE_ZOOMS
) -> Peaks:
    """Every local maximum in a patch, on its edges too, that may reach `share` of the highest."""
    wide = [high > low for low, high in patch.sides]
    density, least = _LOBES_ON_AN_AREA if all(wide) else _LOBES_ON_A_CUT
    azimuth, elevation = patch.mesh(aperture, density, least)
    heights: Any = height(azimuth.ravel(), elevation.ravel()).reshape(azimuth.shape)
    framed = np.pad(heights, 1, constant_values=-np.inf)
    is_peak = (heights > 0) & (heights >= _SAMPLED_SHARE * share * heights.max())
    for j, i in np.ndindex(3, 3):
        neighbours = framed[j : j + len(heights), i : i + heights.shape[1]]
        is_peak &= heights > neighbours if (j, i) < (1, 1) else heights >= neighbours
    found = Peaks(azimuth[is_peak], elevation[is_peak], heights[is_peak])
    if not (any(wide) and found.height.size):
        return found

    def inside(az: Floats, el: Floats) -> tuple[Floats, Floats]:
        return az if patch.all_round else np.clip(az, *patch.azimuths), np.clip(
            el, *patch.elevations
        )

    across, up = (float(np.ptp(a)) / max(a.size - 1, 1) for a in (azimuth[0], elevation[:, 0]))
    found = climb(lambda az, el: height(*inside(az, el)), *found[:2], (across, up), zooms)
    return Peaks(*inside(found.azimuth, found.elevation), found.height)
