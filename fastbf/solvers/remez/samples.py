"""A trigonometric polynomial, from even samples of one turn that are fine enough to interpolate."""

from typing import NamedTuple

import numpy as np

from ...base.types import Floats, Ints
from .bands import TURN

_DENSITY = 64
"""Samples a beamwidth, at least. At −100 dB, the lobes beside a beam are a tenth of one wide."""

_STENCIL = np.arange(-3, 4)
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL, increasing=True))
_DERIVATIVE = np.diag(np.arange(1.0, _STENCIL.size), 1)
_TO_SERIES = np.vstack([np.linalg.matrix_power(_DERIVATIVE, n) @ _TO_POWERS for n in range(3)]).T

_NEWTON_STEPS = 2
"""From the nearest sample to an extremum, which leave its value exact to rounding."""


class Extrema(NamedTuple):
    theta: Floats
    values: Floats
    curvatures: Floats


def sample_count(elements: int) -> int:
    return 1 << (_DENSITY * elements - 1).bit_length()


def _series(samples: Floats, nearest: Ints) -> Floats:
    """For each place, the value and two derivatives of the polynomial through the samples round it,
    as coefficients: shape (places, 3, powers).
    """
    around = samples.take(nearest[:, None] + _STENCIL, mode="wrap")
    return np.asarray((around @ _TO_SERIES).reshape(nearest.size, 3, _STENCIL.size))


def _evaluate(series: Floats, offsets: Floats) -> Floats:
    powers = offsets.repeat(_STENCIL.size).reshape(-1, _STENCIL.size)
    powers[:, 0] = 1
    return np.asarray(np.einsum("ikj,ij->ki", series, powers.cumprod(axis=1)))


def extrema_of(samples: Floats, theta: Floats) -> tuple[Extrema, Floats]:
    """With the values at some other places."""
    ring = np.concatenate([samples[-1:], samples, samples[:1]])
    rises, step, others = ring[1:] > ring[:-1], TURN / samples.size, theta.size
    nearest = np.concatenate(
        [np.rint(theta / step).astype(int), (rises[:-1] != rises[1:]).nonzero()[0]]
    )
    series, offsets = _series(samples, nearest), np.zeros(nearest.size)
    (value, slope, bend), fixed = series[..., 0].T, theta / step - nearest[:others]
    for _ in range(_NEWTON_STEPS):
        offsets = np.minimum(np.maximum(offsets - slope / (bend + (bend == 0)), -1), 1)
        offsets[:others] = fixed
        value, slope, bend = _evaluate(series, offsets)
    places = (nearest + offsets)[others:] * step % TURN
    return Extrema(places, value[others:], bend[others:] / step**2), value[:others]
