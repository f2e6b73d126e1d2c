"""Weights that have a given power pattern: its spectral factor.

Roots on or near the unit circle lie at the pattern's deep minima, and are divided out. What is left
has a smooth logarithm, so the cepstrum gives its factor.
"""

import math

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.lanes import load, repeat, sqrt, store
from ..base.vectors import TINY, blank, get, phasor, power
from ..records import WIDTH, Array
from .records import CLEAR, NEAR_ROOT, SAFE_CHORDS, TURN
from .samples import BEND, PLACE, POWER, extrema_round, transform

_DENSITY = 32
"""Samples a beamwidth, at least."""


@setup
def _near_roots(samples: Array, size: int, is_trusted: Array) -> Array:
    """Beside each it clears `is_trusted`, which has an entry for each of the factor's points."""
    extrema, count = extrema_round(samples, np.ones(samples.size + 2)), 0
    roots = np.empty(len(extrema), np.complex128)
    for dip in extrema:
        offset = math.sqrt(2 * max(dip[POWER], 0.0) / dip[BEND]) if dip[BEND] > 0 else math.inf
        if offset * size < NEAR_ROOT:
            roots[count] = math.exp(offset) * complex(math.cos(dip[PLACE]), -math.sin(dip[PLACE]))
            place, count = dip[PLACE] * is_trusted.size / TURN, count + 1
            if abs(place - int(place + 0.5)) < CLEAR:
                is_trusted[int(place + 0.5) % is_trusted.size] = False
    return roots[:count]


@setup
def _product(roots: Array, count: int) -> tuple[Array, Array]:
    """Of the chords from some even points to the roots: its phase as planes, and its size's log."""
    turns, logs, sizes = blank(2, count), np.zeros(count), blank(1, count)[0]
    circle = blank(2, count)
    for i in range(count):
        sizes[i] = -i / count
    for i in range(0, count, WIDTH):
        store(circle, i, phasor(load(sizes, i)))
        store(turns, i, repeat(1 + 0j))
    for first in range(0, roots.size, SAFE_CHORDS):
        for i in range(0, count, WIDTH):
            point, even, odd = load(circle, i), load(turns, i), repeat(1 + 0j)
            last = min(first + SAFE_CHORDS, roots.size)
            for k in range(first, last - 1, 2):  # two products, so that neither waits for itself
                even, odd = even * (point - roots[k]), odd * (point - roots[k + 1])
            product = (
                even * odd * (point - roots[last - 1] if (last - first) % 2 else repeat(1 + 0j))
            )
            size = sqrt(power(product) + TINY)
            store(turns, i, product * (1.0 / size))
            store(sizes, i, size)
        for i in range(count):
            logs[i] += math.log(sizes[i])
    return turns, logs


@inner
def _bridge(values: Array, is_trusted: Array) -> None:
    """Interpolate the others from the trusted ones, round the circle."""
    count = values.size
    for i in range(count):
        if not is_trusted[i]:
            back, on = 1, 1
            while back < count and not is_trusted[(i - back) % count]:
                back += 1
            while on < count and not is_trusted[(i + on) % count]:
                on += 1
            values[i] = (on * values[(i - back) % count] + back * values[(i + on) % count]) * (
                1 / (back + on)
            )


@entry
def spectral_factor(samples: Array, weights: Array) -> None:
    """Write weights w with |Σ w·exp(−jmθ)|² as the samples are."""
    stride = max(samples.size // (_DENSITY * weights.size) // 2 * 2, 1)
    count = samples.size // stride
    is_trusted, rest = np.ones(count, np.bool_), np.zeros(count, np.complex128)
    turns, logs = _product(_near_roots(samples, weights.size, is_trusted), count)
    for i in range(count):
        is_trusted[i] &= samples[i * stride] > 0
        rest[i] = math.log(samples[i * stride]) / 2 - logs[i] if is_trusted[i] else 0.0
    _bridge(rest, is_trusted)
    transform(rest, False)
    for i in range(count):
        rest[i] *= (2 if 0 < i < count // 2 else i == 0) / count
    transform(rest, True)
    angles = blank(2, count)
    for i in range(count):
        angles[0, i] = rest[i].imag / TURN
    for i in range(0, count, WIDTH):
        store(turns, i, load(turns, i) * phasor(load(angles[0], i)))
    for i in range(count):
        rest[i] = get(turns, i) * math.exp(logs[i] + rest[i].real)
    transform(rest, False)
    for m in range(weights.size):
        weights[m] = rest[m] * (1 / count)
