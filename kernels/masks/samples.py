"""A power pattern from even samples of one turn, which are fine enough to interpolate."""

import math

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import load, repeat, store
from ..base.vectors import blank, squared
from ..operators.fourier import fft
from ..operators.points import amplitude_toward
from ..records import WIDTH, Array
from .records import CEILING, FAINTEST, FALLING, FLOOR, RISING, SINKING, TURN, LineMask

_REACH = 3
_STENCIL = np.arange(-_REACH, _REACH + 1)
_TO_POWERS = np.pad(np.linalg.inv(np.vander(_STENCIL, increasing=True)).T, ((0, 0), (0, 1))).ravel()
"""What each sample of the stencil adds to the coefficients of the polynomial through them all."""

_NEWTON_STEPS = 2
"""From the nearest sample to an extremum, which leave its value exact to rounding."""

PLACE, POWER, BEND = range(3)
"""The columns of a table of extrema: θ, and the array factor's power and its second derivative."""


@setup
def transform(values: Array, is_forward: bool) -> None:
    """An unnormalised FFT, in place."""
    fft(values, np.zeros(1, np.int64), is_forward)


@setup
def samples_of(lags: Array, count: int) -> Array:
    """Those of Σ lags[m]·exp(jmθ) and its conjugate terms. Two share each complex number."""
    pairs, step = (
        np.zeros(count // 2, np.complex128),
        complex(math.cos(TURN / count), math.sin(TURN / count)),
    )
    pairs[0], turn = lags[0].real * (1 + 1j), 1 + 0j
    for m in range(1, lags.size):
        turn *= step
        pairs[m] = lags[m] * (1 + 1j * turn)
        pairs[pairs.size - m] = lags[m].conjugate() * (1 + 1j * turn.conjugate())
    transform(pairs, False)
    return pairs.view(np.float64)


@setup
def power_of(weights: Array, count: int) -> Array:
    """Samples of |Σ w·exp(−jmθ)|²."""
    field, samples = np.zeros(count, np.complex128), np.empty(count)
    for m in range(weights.size):
        field[m] = weights[m]
    transform(field, True)
    for i in range(count):
        samples[i] = squared(field[i])
    return samples


@inner
def element_power(mask: LineMask, theta: float) -> float:
    """The highest among the directions in view that have this angle."""
    if not mask.element.size:
        return 1.0
    sine, power = theta / (TURN * mask.spacing), 0.0
    for each in sine, sine - 1 / mask.spacing:
        if abs(each) <= 1:
            power = max(power, amplitude_toward(mask.element, each) ** 2)
    return power


@inner
def held_power(mask: LineMask, theta: float) -> float:
    """The same, as the limits are held."""
    return max(element_power(mask, theta), FAINTEST)


@inner
def entry_at(mask: LineMask, theta: float) -> int:
    """The row of the bounds for an angle that is no edge."""
    passed = 0
    for edge in mask.edges:
        passed += edge < theta
    return int(2 * (passed or mask.edges.size) - 1)


@inner
def bounds_at(bounds: Array, entry: int, level: float) -> tuple[float, float]:
    own = bounds[entry]
    relaxed = own[RISING] * level if own[RISING] < math.inf else math.inf
    return own[FLOOR] - own[SINKING] * level + own[FALLING] / level, min(own[CEILING], relaxed)


@inner
def _fit(samples: Array, nearest: int, series: Array) -> None:
    sums, last = repeat(0.0), samples.size - 1  # their number is a power of two
    for k in range(2 * _REACH + 1):
        sums += samples[(nearest + k - _REACH) & last] * load(_TO_POWERS, k * WIDTH)
    store(series, 0, sums)


@inner
def _evaluate(series: Array, offset: float) -> tuple[float, float, float]:
    value = slope = bend = 0.0
    for k in range(2 * _REACH, -1, -1):
        bend, slope, value = (
            bend * offset + 2 * slope,
            slope * offset + value,
            value * offset + series[k],
        )
    return value, slope, bend


@inner
def value_at(samples: Array, theta: float, series: Array) -> float:
    """`series` is a vector of scratch space."""
    place = theta * samples.size / TURN
    _fit(samples, math.floor(place + 0.5), series)
    return _evaluate(series, place - math.floor(place + 0.5))[0]


@setup
def extrema_of(samples: Array, powers: Array, first: int) -> Array:
    """Those of the samples times an element's `powers`, at all of those but the first and last.

    The powers start at sample `first`, and may go round more than once.
    """
    found, series = np.empty((powers.size // 4 + 8, 3)), blank(1, WIDTH)[0]
    last, step, count = samples.size - 1, TURN / samples.size, 0
    before, here = samples[first & last] * powers[0], samples[(first + 1) & last] * powers[1]
    for i in range(1, powers.size - 1):
        after = samples[(first + i + 1) & last] * powers[i + 1]
        if (here > before) != (after > here) and count < len(found):
            _fit(samples, first + i, series)
            offset, (value, slope, bend) = 0.0, _evaluate(series, 0.0)
            rise = (powers[i + 1] - powers[i - 1]) / (2 * powers[i]) if powers[i] else 0.0
            curve = (powers[i + 1] + powers[i - 1]) / powers[i] - 2 if powers[i] else 0.0
            for _ in range(_NEWTON_STEPS):
                tilt = rise + curve * offset
                total = bend + 2 * tilt * slope + curve * value
                offset = min(
                    max(offset - (slope + tilt * value) / (total + (total == 0)), -1.0), 1.0
                )
                value, slope, bend = _evaluate(series, offset)
            found[count, PLACE], found[count, POWER] = (first + i + offset) * step, value
            found[count, BEND], count = math.copysign(bend, before - here) / step**2, count + 1
        before, here = here, after
    return found[:count]


@setup
def extrema_round(samples: Array, powers: Array) -> Array:
    """Once round. `powers` has one more at each end than there are samples."""
    found = extrema_of(samples, powers, -1)
    for k in range(len(found)):
        found[k, PLACE] += TURN * (found[k, PLACE] < 0)
    return found
