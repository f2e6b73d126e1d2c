"""Fields between the points of a two-dimensional FFT, in directions that are used once."""

import math

import numpy as np

from ..base.jit import entry, inline
from ..base.lanes import Lanes, load, repeat, store, total
from ..records import WIDTH, Array


@inline
def _taps(series: Array, place: float, length: int) -> tuple[int, Lanes]:
    """The first point that a place is interpolated from, and the weights of that and the rest."""
    first = math.ceil(place - WIDTH / 2)
    x, taps = 2 * (first - place) + (WIDTH - 1), repeat(0.0)
    for k in range(series.size - WIDTH, -1, -WIDTH):
        taps = taps * x + load(series, k)
    return first - length * math.floor((first + 0.5) / length), taps


@entry
def interpolate(grids: Array, series: Array, turns: Array, fields: Array) -> None:
    """`grids` has planes with shape (signals, 2, rows + WIDTH, columns + WIDTH), and `series` has
    the coefficients of each axis's weights, as polynomials.
    """
    signals, _, height, stride = grids.shape
    planes, rows, columns = grids.reshape(signals, 2, -1), height - WIDTH, stride - WIDTH
    weights = np.empty(WIDTH)
    for k in range(len(turns)):
        top, down = _taps(series[0], turns[k, 0] * rows, rows)
        left, across = _taps(series[1], turns[k, 1] * columns, columns)
        store(weights, 0, down)
        for signal in range(signals):
            grid, sums = planes[signal], repeat(0j)
            for row in range(WIDTH):
                sums += weights[row] * load(grid, (top + row) * stride + left)
            fields[signal, k] = total(sums * across)
