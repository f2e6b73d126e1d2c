"""Factoring and inverting a Hermitian Toeplitz matrix G[m, n] = c[m − n]."""

import math
from typing import NamedTuple

from ..base.jit import setup
from ..base.lanes import load, repeat, store, total
from ..base.vectors import get, put, zeros
from ..records import WIDTH, Array


class Gram(NamedTuple):
    """G, as Levinson's recursion leaves it."""

    size: int
    diagonal: float
    x: Array  # G⁻¹e₀/√(G⁻¹)₀₀
    reflections: Array
    definite: bool


@setup
def levinson(moments: Array, size: int) -> Gram:
    """Factor the G whose first column is `moments`."""
    work = zeros(10, size + WIDTH)
    forward, backward, flipped = work[0:2], work[2:4], work[4:6]
    x, reflections = work[6:8], work[8:10]
    for k in range(size):
        put(flipped, k, get(moments, size - 1 - k))
    forward[0, 0] = backward[0, size - 1] = 1.0
    error = moments[0, 0]
    for n in range(1, size):
        offset = size - 1 - n
        sums = repeat(0j)
        for i in range(0, n, WIDTH):
            sums += load(flipped, offset + i) * load(forward, i)
        reflection = total(sums) * (1 / error)
        for i in range(0, n + 1, WIDTH):
            f, b = load(forward, i), load(backward, offset + i)
            store(forward, i, f - reflection * b)
            store(backward, offset + i, b - reflection.conjugate() * f)
        put(reflections, n, reflection)
        error *= 1 - reflection.real * reflection.real - reflection.imag * reflection.imag
        if not error > 0:
            break
    scale = 1 / math.sqrt(error)
    for i in range(0, size, WIDTH):
        store(x, i, load(forward, i) * scale)
    return Gram(size, moments[0, 0], x, reflections, error > 0)


@setup
def solve(gram: Gram, v: Array) -> Array:
    """G⁻¹v by Gohberg and Semencul: G⁻¹ = X·Xᴴ − Y·Yᴴ.

    X and Y are lower triangular Toeplitz, with first columns x and (0, conj(x) reversed).
    """
    x, size = gram.x, gram.size
    work = zeros(8, size + WIDTH)
    given, first, second, out = work[0:2], work[2:4], work[4:6], work[6:8]
    for i in range(0, size, WIDTH):
        store(given, i, load(v, i))
    for i in range(0, size, WIDTH):
        a, b = repeat(0j), repeat(0j)
        a += x[0, 0] * load(given, i)
        for k in range(1, size - i):
            shifted = load(given, i + k)
            a += get(x, k).conjugate() * shifted
            b += get(x, size - k) * shifted
        store(first, WIDTH + i, a)
        store(second, WIDTH + i, b)
    for i in range(0, size, WIDTH):
        a, b = x[0, 0] * load(first, WIDTH + i), repeat(0j)
        for k in range(1, min(size, i + WIDTH)):
            a += get(x, k) * load(first, WIDTH + i - k)
            b += get(x, size - k).conjugate() * load(second, WIDTH + i - k)
        store(out, i, a - b)
    return out
