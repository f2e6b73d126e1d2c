"""The element powers that hardware allows, and the nearest weights that have them."""

import math

import numpy as np

from ..._kernels import Bounds, Variables
from ...base.types import Complexes, Floats
from ...request.constraints import Hardware
from ..reference.paper import sgn

STEP_ROUNDING = 1e-9
"""Keeps a range that is a whole number of steps from losing its last one to rounding."""

LEAST_AMPLITUDE = 1e-100
"""Added to each element's, so that one that is off can be lifted, and has a logarithm."""

_LOWEST_CEILING, _BISECTIONS = -250.0, 50
"""A logarithm below that of any amplitude, and enough halvings from there to reach rounding."""


def bounds_of(hardware: Hardware) -> Bounds:
    span, step = hardware.gain_range_db, hardware.gain_step_db
    if span is not None and step is not None:
        span = step * int(span / step + STEP_ROUNDING)
    if hardware.phase_only or hardware.peak_db == 0 or span == 0:
        return Bounds(Variables.PHASES, 1.0, 1.0)
    least, mean = (0.0 if db is None else 10 ** (-db / 10) for db in (span, hardware.peak_db))
    return Bounds(Variables.COMPLEX, least, mean)


def needs_penalty(bounds: Bounds) -> bool:
    """Whether magnitudes may change, but not freely."""
    return bounds.variables != Variables.PHASES and bounds.least + bounds.mean > 0


def satisfies(weights: Complexes, bounds: Bounds) -> bool:
    levels = np.abs(weights / np.abs(weights).max()) ** 2
    return bool(levels.min() >= bounds.least and levels.mean() >= bounds.mean)


def clipped(weights: Complexes, bounds: Bounds) -> Complexes:
    """Clip the strongest elements and lift the weakest until the bounds hold, with a peak of 1."""
    if bounds.variables == Variables.PHASES:
        return sgn(weights)
    sizes = np.abs(weights) / np.abs(weights).max() + LEAST_AMPLITUDE

    def under(log_ceiling: float) -> Floats:
        return np.asarray(np.clip(sizes / math.exp(log_ceiling), math.sqrt(bounds.least), 1))

    enough, too_high = _LOWEST_CEILING, 0.0
    if np.mean(under(too_high) ** 2) >= bounds.mean:
        return sgn(weights) * under(too_high)
    for _ in range(_BISECTIONS):
        middle = (enough + too_high) / 2
        enough, too_high = (
            (middle, too_high) if np.mean(under(middle) ** 2) >= bounds.mean else (enough, middle)
        )
    return sgn(weights) * under(enough)
