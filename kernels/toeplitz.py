"""Trigonometric polynomials and the Hermitian Toeplitz matrices G[m, n] = c[m − n] they make."""

import math

from .jit import Array, inner, setup
from .lanes import WIDTH, conj, load, repeat, store, total
from .vectors import get, padded, put, zeros


@inner
def add_moments(terms: Array, steps: Array, count: int, out: Array) -> None:
    """Add Σ terms·stepsᵏ to out[k], for k below `count`. Overwrites `terms`."""
    for k in range(0, count, 2):
        even = repeat(0j)
        odd = repeat(0j)
        for i in range(0, terms.shape[1], WIDTH):
            term, step = load(terms, i), load(steps, i)
            even += term
            term *= step
            odd += term
            store(terms, i, term * step)
        put(out, k, get(out, k) + total(even))
        if k + 1 < count:
            put(out, k + 1, get(out, k + 1) + total(odd))


@inner
def evaluate(coefficients: Array, count: int, steps: Array, out: Array) -> None:
    """Σ coefficients[k]·conj(steps)ᵏ: the field aᴴw, by Horner's rule."""
    for i in range(0, out.shape[1], WIDTH):
        store(out, i, 0j)
    for k in range(count - 1, -1, -1):
        coefficient = get(coefficients, k)
        for i in range(0, out.shape[1], WIDTH):
            store(out, i, load(out, i) * conj(load(steps, i)) + coefficient)


@setup
def levinson(moments: Array, size: int) -> tuple[Array, Array, bool]:
    """Factor G.

    Returns x = G⁻¹e₀/√(G⁻¹)₀₀, the reflection coefficients, and whether G is positive definite.
    """
    work = zeros(6, size + WIDTH)
    forward, backward, flipped = work[0:2], work[2:4], work[4:6]
    x, reflections = zeros(2, size), zeros(2, size)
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
    return x, reflections, error > 0


@setup
def solve(x: Array, size: int, v: Array) -> Array:
    """G⁻¹v by Gohberg and Semencul: G⁻¹ = X·Xᴴ − Y·Yᴴ.

    X and Y are lower triangular Toeplitz, with first columns x and (0, conj(x) reversed).
    """
    work = zeros(6, padded(size) + WIDTH)
    given, first, second = work[0:2], work[2:4], work[4:6]
    out = zeros(2, size)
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
