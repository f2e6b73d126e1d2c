"""Fields between the points of a two-dimensional FFT, in directions that are used once."""

import math

import numpy as np

from ..base.jit import entry, inline
from ..base.lanes import load, store, total
from ..records import WIDTH, Array


@inline
def set_taps(series: Array, turns: float, length: int, taps: Array, at: int) -> int:
    """Write the weights that interpolate a phase. Returns the first point that they are for.

    `series` has the coefficients of those weights, as polynomials of an odd degree.
    """
    place, last = turns * length, series.size - 2 * WIDTH
    first = math.ceil(place - WIDTH / 2)
    x, even, odd = 2 * (first - place) + (WIDTH - 1), load(series, last), load(series, last + WIDTH)
    for k in range(last - 2 * WIDTH, -1, -2 * WIDTH):
        even, odd = even * (x * x) + load(series, k), odd * (x * x) + load(series, k + WIDTH)
    store(taps, at, even + odd * x)
    return first - length * math.floor((first + 0.5) * (1 / length))


@inline
def gathered(grid: Array, stride: int, corner: int, taps: Array, at: int) -> complex:
    """From the WIDTH × WIDTH points at a corner of some planes, with taps down and then across."""
    sums = taps[np.uintp(at)] * load(grid, corner)  # an unsigned index needs no test for its sign
    for row in range(1, WIDTH):
        sums += taps[np.uintp(at + row)] * load(grid, corner + row * stride)
    return complex(total(sums * load(taps, at + WIDTH)))


@entry
def interpolate(grids: Array, series: Array, turns: Array, fields: Array) -> None:
    """`grids` has planes with shape (signals, 2, rows + WIDTH, columns + WIDTH)."""
    signals, _, height, stride = grids.shape
    planes, taps = grids.reshape(signals, 2, -1), np.empty(2 * WIDTH)
    for k in range(len(turns)):
        top = set_taps(series[0], turns[k, 0], height - WIDTH, taps, 0)
        left = set_taps(series[1], turns[k, 1], stride - WIDTH, taps, WIDTH)
        for n in range(signals):
            fields[n, k] = gathered(planes[n], stride, top * stride + left, taps, 0)
