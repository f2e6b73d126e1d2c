"""The element powers that hardware allows, and the nearest weights that have them."""

import math

import numpy as np

from ..checks import Complexes, Floats
from ..problem.constraints import Hardware
from ..solvers.reference import sgn
from .engine import Bounds
from .twins import BOTH, PHASES


def bounds_of(hardware: Hardware) -> Bounds:
    span, step = hardware.gain_range_db, hardware.gain_step_db
    if span is not None and step is not None:
        span = step * int(span / step + 1e-9)
    if hardware.phase_only or hardware.peak_db == 0 or span == 0:
        return Bounds(PHASES, 1.0, 1.0)
    least, mean = (0.0 if db is None else 10 ** (-db / 10) for db in (span, hardware.peak_db))
    return Bounds(BOTH, least, mean)


def satisfies(weights: Complexes, bounds: Bounds) -> bool:
    levels = np.abs(weights / np.abs(weights).max()) ** 2
    return bool(levels.min() >= bounds.least and levels.mean() >= bounds.mean)


def clipped(weights: Complexes, bounds: Bounds) -> Complexes:
    """Clip the strongest elements and lift the weakest until the bounds hold, with a peak of 1."""
    if bounds.mode == PHASES:
        return sgn(weights)
    sizes = np.abs(weights) / np.abs(weights).max() + 1e-100

    def under(log_ceiling: float) -> Floats:
        return np.asarray(np.clip(sizes / math.exp(log_ceiling), math.sqrt(bounds.least), 1))

    enough, too_high = -250.0, 0.0
    if np.mean(under(too_high) ** 2) >= bounds.mean:
        return sgn(weights) * under(too_high)
    for _ in range(50):
        middle = (enough + too_high) / 2
        enough, too_high = (
            (middle, too_high) if np.mean(under(middle) ** 2) >= bounds.mean else (enough, middle)
        )
    return sgn(weights) * under(enough)
