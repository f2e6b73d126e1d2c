"""An upper triangular factor R of a Gram matrix, as its rows come and go.

R is zero below its diagonal and beyond its size, and has a spare vector of columns, so that loops
may run over whole vectors.
"""

import math

import numpy as np

from ..base.jit import inline, inner
from ..base.lanes import load, store
from ..base.vectors import four_products
from ..records import BLOCK, WIDTH, Array


@inner
def factorise(factor: Array, size: int) -> bool:
    """In place, from the upper triangle of a matrix of whole vectors. False if it is indefinite."""
    for k in range(0, size, BLOCK):
        p, first = np.uint64(k), k // WIDTH * WIDTH  # so as not to wrap round
        for i in range(first, size, WIDTH):
            a, b = load(factor[k], i), load(factor[k + 1], i)
            c, d = load(factor[k + 2], i), load(factor[k + 3], i)
            for j in range(k):
                row = factor[j]
                value, own = load(row, i), row[p:]
                a, b, c, d = (
                    a - own[0] * value,
                    b - own[1] * value,
                    c - own[2] * value,
                    d - own[3] * value,
                )
            store(factor[k], i, a)
            store(factor[k + 1], i, b)
            store(factor[k + 2], i, c)
            store(factor[k + 3], i, d)
        for n in range(k, k + BLOCK):
            row = factor[n]
            for j in range(k, n):
                share = factor[j, n]
                for i in range(first, size, WIDTH):
                    store(row, i, load(row, i) - share * load(factor[j], i))
            if not row[n] > 0:
                return False
            scale = 1 / math.sqrt(row[n])
            for i in range(first, size, WIDTH):
                store(row, i, load(row, i) * scale)
            for i in range(first, n):
                row[i] = 0.0
    return True


@inner
def solve_transposed(factor: Array, size: int, right: Array, out: Array) -> None:
    """out = R⁻ᵀ·right. Overwrites `right`."""
    for k in range(0, size, BLOCK):
        for i in range(k, k + BLOCK):
            value = right[i]
            for j in range(k, i):
                value -= out[j] * factor[j, i]
            out[i] = value / factor[i, i] if i < size else 0.0
        a, b, c, d = out[k], out[k + 1], out[k + 2], out[k + 3]
        for i in range((k + BLOCK) // WIDTH * WIDTH, size, WIDTH):
            value = load(right, i) - a * load(factor[k], i) - b * load(factor[k + 1], i)
            store(right, i, value - c * load(factor[k + 2], i) - d * load(factor[k + 3], i))


@inner
def solve(factor: Array, size: int, right: Array, out: Array) -> None:
    """out = R⁻¹·right."""
    for i in range(0, size + WIDTH, WIDTH):
        store(out, i, 0.0)
    for k in range((size - 1) // BLOCK * BLOCK, -1, -BLOCK):
        rows = factor[k], factor[k + 1], factor[k + 2], factor[k + 3]
        known = four_products(*rows, out, (k + BLOCK) // WIDTH * WIDTH, size)
        last = min(k + BLOCK, size)
        for i in range(last - 1, k - 1, -1):
            value = right[i] - known[i - k]
            for j in range(i + 1, last):
                value -= factor[i, j] * out[j]
            out[i] = value / factor[i, i]


@inner
def delete(factor: Array, size: int, k: int, pending: Array) -> None:
    """Take out column k, and make R triangular again by Givens rotations.

    `pending`, a column yet to be appended, turns with it.
    """
    for i in range(k + 1):
        for j in range(k, size, WIDTH):
            store(factor[i], j, load(factor[i], j + 1))
    for i in range(k, size - 1):
        upper, lower = factor[i], factor[i + 1]
        scale = 1 / math.sqrt(upper[i] * upper[i] + lower[i + 1] * lower[i + 1])
        c, s = upper[i] * scale, lower[i + 1] * scale
        for j in range(i // WIDTH * WIDTH, size, WIDTH):
            u, v = load(upper, j), load(lower, j + 1)
            store(upper, j, c * u + s * v)
            store(lower, j, c * v - s * u)
        lower[i] = 0.0
        u, v = pending[i], pending[i + 1]
        pending[i], pending[i + 1] = c * u + s * v, c * v - s * u
    factor[size - 1, size - 1] = 0.0


@inline
def _rotate(upper: Array, lower: Array, c: float, s: float, low: int, high: int) -> None:
    for j in range(low // WIDTH * WIDTH, high, WIDTH):
        u, v = load(upper, j), load(lower, j)
        store(upper, j, c * u + s * v)
        store(lower, j, c * v - s * u)


@inner
def update(factor: Array, size: int, vector: Array) -> None:
    """Add v·vᵀ to the Gram matrix. Overwrites v, which must be zero beyond the size."""
    for i in range(size):
        scale = 1 / math.sqrt(factor[i, i] * factor[i, i] + vector[i] * vector[i])
        _rotate(factor[i], vector, factor[i, i] * scale, vector[i] * scale, i, size)
        vector[i] = 0.0


@inner
def downdate(factor: Array, size: int, vector: Array, scratch: Array) -> None:
    """Take v·vᵀ from the Gram matrix, which must stay positive definite. Overwrites v."""
    solve_transposed(factor, size, vector, scratch)
    rest = 1.0
    for i in range(size + WIDTH):
        rest, vector[i] = rest - (scratch[i] * scratch[i] if i < size else 0.0), 0.0
    for i in range(size - 1, -1, -1):
        before, rest = math.sqrt(rest), rest + scratch[i] * scratch[i]
        _rotate(vector, factor[i], before / math.sqrt(rest), scratch[i] / math.sqrt(rest), i, size)
