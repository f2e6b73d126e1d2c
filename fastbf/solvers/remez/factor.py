"""The spectral factor in NumPy: the twin of `kernels.masks.factor`."""

import numpy as np

from ..._kernels import mask_records as tuned
from ...base.types import Complexes, Floats
from .bands import TURN
from .samples import extrema_of

_STRIDE = 2
"""Of the pattern's samples, which leaves 32 or more a beamwidth."""

_SAFE_PRODUCT = 32
"""Chords to neighbouring roots whose product cannot underflow."""


def spectral_factor(samples: Floats, elements: int) -> Complexes:
    """Weights w with |Σ w·exp(−jmθ)|² as the samples are."""
    extrema, power = extrema_of(samples, samples[:0])[0], samples[::_STRIDE]
    is_dip = extrema.curvatures > 0
    theta, step = extrema.theta[is_dip], TURN / power.size
    offsets = np.sqrt(2 * np.maximum(extrema.values[is_dip], 0) / extrema.curvatures[is_dip])
    theta, offsets = (column[offsets * elements < tuned.NEAR_ROOT] for column in (theta, offsets))
    even = np.arange(power.size) * step
    circle, roots = np.exp(-1j * even), np.exp(offsets - 1j * theta)
    turns, logs = np.ones(power.size, complex), np.zeros(power.size)
    for first in range(0, roots.size, _SAFE_PRODUCT):
        turns *= (circle - roots[first : first + _SAFE_PRODUCT, None]).prod(axis=0)
        sizes = np.abs(turns) + np.finfo(float).tiny
        turns, logs = turns / sizes, logs + np.log(sizes)

    is_trusted, nearest = power > 0, np.rint(theta / step).astype(int)
    is_trusted[nearest[np.abs(theta / step - nearest) < tuned.CLEAR] % power.size] = False
    rest = np.log(power[is_trusted]) / 2 - logs[is_trusted]
    known = even[is_trusted]
    known = np.concatenate([known[-1:] - TURN, known, known[:1] + TURN])
    rest = np.interp(even, known, np.concatenate([rest[-1:], rest, rest[:1]]))
    cepstrum = np.fft.ifft(rest)[: power.size // 2]
    cepstrum[1:] *= 2
    field = turns * np.exp(logs + np.fft.fft(cepstrum, power.size))
    return np.fft.ifft(field)[:elements]
