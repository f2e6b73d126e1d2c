"""Other pairs of components as E_θ and E_φ. Each pair has shape (2, θ, φ)."""

import numpy as np

from ...base.types import Complexes, Floats


def from_ludwig(pair: Complexes, phi: Floats) -> Complexes:
    """From Ludwig's third pair: along x and along y at the pole."""
    cosine, sine = np.cos(np.radians(phi)), np.sin(np.radians(phi))
    return np.array([pair[0] * cosine + pair[1] * sine, pair[1] * cosine - pair[0] * sine])


def from_circular(pair: Complexes) -> Complexes:
    """From right- and left-hand, (a + j·b)/√2 and (a − j·b)/√2, to the linear pair a and b."""
    return np.asarray(np.array([pair[0] + pair[1], 1j * (pair[1] - pair[0])]) / np.sqrt(2))
