"""The array factor of elements at any places, in very many directions, from a few of them.

In azimuth and elevation it is a Fourier series whose order is about the array's radius in radians
of phase. So one mesh of that order gives its coefficients, and a non-uniform FFT gives the rest.
"""

import math

import numpy as np

from ..base.sizes import chunks
from ..base.types import Complexes, Floats
from .directions import phasors, unit_vectors
from .interpolation import Interpolation

_TAIL = 6.0
"""Orders past the radius, over its cube root, that leave an error near −140 dB of the peak."""
_TERMS_PER_POINT, _GAIN = 20, 2
"""The terms of a sum that an interpolation costs, and how much quicker it must be to be used."""


def _order(offsets: Floats) -> int:
    radians = 2 * math.pi * float(np.linalg.norm(offsets, axis=1).max()) + 1
    return math.ceil(radians + _TAIL * math.cbrt(radians))


def is_quicker_by_series(offsets: Floats, directions: int) -> bool:
    """`offsets` are in wavelengths from the array's middle."""
    if len(offsets) <= _GAIN * _TERMS_PER_POINT or directions < len(offsets):
        return False
    return directions > _GAIN * 2 * _order(offsets) ** 2


def by_series(offsets: Floats, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
    """Σ w·exp(−j·2π·p·k)."""
    half = _order(offsets)
    turn = np.arange(2 * half) * (180 / half)
    vectors = unit_vectors(*np.meshgrid(turn, turn[: half + 1] - 90)).reshape(-1, 3)
    parts = chunks(len(vectors), len(offsets))
    mesh = np.concatenate([phasors(vectors[part] @ -offsets.T) @ weights for part in parts])
    mesh = mesh.reshape(half + 1, 2 * half)
    over_the_pole = np.roll(mesh[-2:0:-1], half, axis=1)
    series = np.fft.fftshift(np.fft.ifft2(np.vstack([mesh, over_the_pole])))
    turns = np.column_stack([elevation + 90, azimuth]) / 360
    return np.asarray(Interpolation((2 * half, 2 * half), 2.0).of(series[None])(turns)[0])
