"""A real factor L of few columns for a projector P, by pivoted Cholesky on P's own columns."""

import math
from typing import Any

import numpy as np

from ..base.jit import INNER_OPTIONS, by_type, inline, inner, setup
from ..base.lanes import load, repeat, store
from ..base.vectors import add_scaled, blank, clear
from ..records import BLOCK, WIDTH, Array

_LEAST_PIVOT = 0.02
"""A pivot's least share of the largest in its round: a smaller one would magnify rounding."""

_STREAMS = 16
"""Rows that are read side by side: as many as the processor will fetch ahead."""

SOURCES: dict[type, Any] = {}
"""For each kind of record that stands for P: a function (record, pivots, out) that writes P's
column at each pivot to a row of `out`. A pivot of −1 is passed over."""

_columns = by_type(SOURCES.__getitem__, INNER_OPTIONS)


@inner
def whole_blocks(rank: int) -> int:
    return (rank + BLOCK - 1) // BLOCK * BLOCK


@inner
def add_columns(rows: Array, sign: float, pivots: Array, out: Array) -> None:
    """Add those of ±L·Lᵀ, in one pass over the `rows` of Lᵀ."""
    p, q = np.uint64(max(pivots[0], 0)), np.uint64(max(pivots[1], 0))  # so as not to wrap round
    r, s = np.uint64(max(pivots[2], 0)), np.uint64(max(pivots[3], 0))
    for first in range(0, len(rows), _STREAMS):
        for i in range(0, rows.shape[1], WIDTH):
            a = b = c = d = repeat(0.0)
            for k in range(first, min(first + _STREAMS, len(rows))):
                row = rows[k]
                value = load(row, i)
                a = a + row[p] * value
                b = b + row[q] * value
                c = c + row[r] * value
                d = d + row[s] * value
            store(out[0], i, load(out[0], i) + sign * a)
            store(out[1], i, load(out[1], i) + sign * b)
            store(out[2], i, load(out[2], i) + sign * c)
            store(out[3], i, load(out[3], i) + sign * d)


@inline
def _largest(values: Array, low: int, high: int) -> int:
    best, value = low, values[low]
    for i in range(low + 1, high):
        if values[i] > value:
            best, value = i, values[i]
    return best


@setup
def pivoted_cholesky(
    source: Any, left: Array, count: int, limit: int, tolerance: float, stop: Array
) -> Array:
    """The rows of Lᵀ, up to `limit`, until what is `left` of P's diagonal is under `tolerance` of
    its peak.

    Each round tries a pivot from each quarter of the `count` points, so that one pass over the rows
    found so far serves four new ones.
    """
    trials, rows = blank(BLOCK, count), blank(whole_blocks(limit) + BLOCK, count)
    floor, pivots, rank = tolerance * left[_largest(left, 0, count)], np.empty(BLOCK, np.int64), 0
    while rank < limit and not stop[0]:
        peak = 0.0
        for n in range(BLOCK):
            pivots[n] = _largest(left, n * count // BLOCK, (n + 1) * count // BLOCK)
            peak = max(peak, left[pivots[n]])
        if not peak > floor:
            break
        least, settled = max(floor, _LEAST_PIVOT * peak), rank
        for n in range(BLOCK):
            pivots[n] = pivots[n] if left[pivots[n]] > least else -1
        _columns(source, pivots, trials)
        add_columns(rows[:settled], -1.0, pivots, trials)
        for n in range(BLOCK):
            p = pivots[n]
            if p >= 0 and left[p] > least and rank < limit:
                for k in range(settled, rank):
                    add_scaled(trials[n], -rows[k, p], rows[k])
                scale = 1 / math.sqrt(left[p])
                for i in range(0, left.size, WIDTH):
                    value = load(trials[n], i) * scale
                    store(rows[rank], i, value)
                    store(left, i, load(left, i) - value * value)
                left[p] = 0.0
                rank += 1
    clear(rows[rank : whole_blocks(rank)])
    return rows[: whole_blocks(rank)]
