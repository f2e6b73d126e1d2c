"""Other weights of a uniform line that have the same pattern."""

import numpy as np

from ...base.types import Complexes
from ...base.units import TINY

_ON_CIRCLE = 0.01
"""A root nearer to the unit circle than this over M is not worth reflecting."""

_TRIES = 60
"""Random choices of roots to descend from. A cap that these all miss is out of reach this way."""

_KNEE, _STEEPNESS = 0.6, 3
"""Descents lower the cubed excess over 0.6 of the cap: the peak alone has too many plateaus."""


def reflected(weights: Complexes, cap: float, rng: np.random.Generator) -> Complexes:
    """Weights of a uniform line with the same pattern and less peak to mean power.

    Reflecting a root of the weights' polynomial in the unit circle multiplies the field by an
    all-pass factor. Roots are flipped greedily, from a few random choices, until `cap` is met.
    """
    roots = np.roots(weights[::-1])
    roots = roots[np.abs(np.log(np.abs(roots) + TINY)) > _ON_CIRCLE / weights.size, None]
    circle = np.exp(-2j * np.pi * np.arange(weights.size) / weights.size)
    flips, spectrum = (1 - roots.conj() * circle) / (circle - roots), np.fft.fft(weights)
    scale = np.mean(np.abs(weights) ** 2)
    best, lowest = weights, np.abs(weights).max() ** 2 / scale
    for _ in range(_TRIES if roots.size else 0):
        if lowest <= cap:
            break
        flipped = rng.random(len(roots)) < 0.5
        current, spread = spectrum * flips[flipped].prod(axis=0), np.inf
        while True:
            spectra = current * np.where(flipped[:, None], flips.conj(), flips)
            candidates = np.fft.ifft(spectra)
            levels = np.abs(candidates) ** 2 / scale
            peaks = levels.max(axis=1)
            spreads = np.sum(np.maximum(levels - _KNEE * cap, 0) ** _STEEPNESS, axis=1)
            if peaks.min() < lowest:
                best, lowest = candidates[peaks.argmin()], peaks.min()
            if lowest <= cap or spreads.min() >= spread:
                break
            k = spreads.argmin()
            current, spread, flipped[k] = spectra[k], spreads[k], not flipped[k]
    return np.asarray(best)
