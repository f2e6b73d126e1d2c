"""The highest and lowest values of a pattern, between samples too."""

from collections.abc import Callable

import numpy as np

from ..checks import Complexes, Floats
from ..geometry.array import Array
from .patch import Patch

Height = Callable[[Floats, Floats], Floats]


def climb(
    height: Height, azimuth: Floats, elevation: Floats, steps: tuple[float, float], rounds: int = 4
) -> tuple[Floats, Floats, Floats]:
    """From each direction, zoom in on the nearest peak, starting `steps` degrees either way.

    `height` is −inf outside the region. Returns the peaks' azimuths, elevations and heights.
    """
    reach = 2 if all(steps) else 4
    stencil = np.meshgrid(*(np.unique(np.linspace(-s, s, 2 * reach + 1)) for s in steps))
    across, up = (offsets.ravel() for offsets in stencil)
    each, heights = np.arange(azimuth.size), np.zeros((azimuth.size, 1))
    for k in range(rounds):
        az = azimuth[:, None] + across / reach**k
        el = np.clip(elevation[:, None] + up / reach**k, -90, 90)
        heights = height(az.ravel(), el.ravel()).reshape(az.shape)
        best = heights.argmax(axis=1)
        azimuth, elevation = az[each, best], el[each, best]
    return azimuth, elevation, heights.max(axis=1)


def highest_in(patch: Patch, array: Array, weights: Complexes) -> float:
    """The pattern's highest value anywhere in a patch."""
    flat = patch.top == patch.bottom or patch.left == patch.right
    aperture = array._layout.aperture
    density, least = (12, 65) if flat else (5, 17)
    azimuth, elevation = patch.lattice(aperture, density, least)
    power = array._power(weights, azimuth, elevation)
    if power.size == 1:
        return float(power[0])
    top = np.argsort(power)[-12:]
    across, up = (
        2 * (high - low) / (density * cells + least)
        for low, high, cells in zip(
            patch[::2], patch[1::2], patch.beamwidths(aperture), strict=True
        )
    )

    def height(az: Floats, el: Floats) -> Floats:
        return array._power(weights, np.clip(az, *patch[:2]), np.clip(el, *patch[2:]))

    return float(climb(height, azimuth[top], elevation[top], (across, up), 3)[2].max())
