"""Factoring and inverting a Hermitian Toeplitz matrix G[m, n] = c[m − n]."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import setup
from ..base.lanes import REGISTER, load, load_register, repeat, repeat_register, store, total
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
    # The two parts of x have a sum each, so that no product waits for another.
    real, imag, none = x[0], x[1], repeat_register(0j)
    for i in range(0, size, REGISTER):
        a, b, c, d = real[0] * load_register(given, i), none, none, none
        for k in range(1, size - i):
            p, q = np.uint64(k), np.uint64(size - k)  # so as not to wrap round
            shifted = load_register(given, i + k)
            a, b = a + real[p] * shifted, b + imag[p] * shifted
            c, d = c + real[q] * shifted, d + imag[q] * shifted
        store(first, WIDTH + i, a - 1j * b)
        store(second, WIDTH + i, c + 1j * d)
    for i in range(0, size, REGISTER):
        a, b, c, d = real[0] * load_register(first, WIDTH + i), none, none, none
        for k in range(1, min(size, i + REGISTER)):
            p, q = np.uint64(k), np.uint64(size - k)
            of_x, of_y = load_register(first, WIDTH + i - k), load_register(second, WIDTH + i - k)
            a, b = a + real[p] * of_x, b + imag[p] * of_x
            c, d = c + real[q] * of_y, d + imag[q] * of_y
        store(out, i, a - c + 1j * (b + d))
    return out
