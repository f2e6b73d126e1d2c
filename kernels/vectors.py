"""Padded, aligned vectors and the one-line formulas on them."""

import math

import numpy as np

from .jit import Array, inner, setup
from .lanes import (
    WIDTH,
    Lanes,
    conj,
    if_less,
    imag,
    load,
    pair,
    real,
    repeat,
    rint,
    sqrt,
    store,
    total,
)

_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8, -1, -1))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(8, -1, -1))


@inner
def padded(size: int) -> int:
    return (size + WIDTH - 1) // WIDTH * WIDTH


@setup
def blank(rows: int, size: int) -> Array:
    """Uninitialised rows, each padded and starting on a cache line."""
    size = padded(size)
    raw = np.empty(rows * size + WIDTH)
    skip = (WIDTH - np.int64(raw.ctypes.data % 64) // 8) % WIDTH
    return raw[skip : skip + rows * size].reshape((rows, size))


@setup
def zeros(rows: int, size: int) -> Array:
    out = blank(rows, size)
    clear(out)
    return out


@inner
def clear(rows: Array) -> None:
    for k in range(rows.shape[0]):
        for i in range(0, rows.shape[1], WIDTH):
            store(rows[k], i, 0.0)


@inner
def copy(source: Array, out: Array) -> None:
    for i in range(0, out.shape[-1], WIDTH):
        store(out, i, load(source, i))


@inner
def get(planes: Array, i: int) -> complex:
    return complex(planes[0, i], planes[1, i])


@inner
def put(planes: Array, i: int, value: complex) -> None:
    planes[0, i], planes[1, i] = value.real, value.imag


@setup
def to_planes(values: Array) -> Array:
    planes = zeros(2, values.size)
    for i in range(values.size):
        put(planes, i, values[i])
    return planes


@inner
def from_planes(planes: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = get(planes, i)


@inner
def power(z: Lanes) -> Lanes:
    return real(z) * real(z) + imag(z) * imag(z)


@inner
def along(a: Lanes, b: Lanes) -> Lanes:
    """Re(conj(a)·b)."""
    return real(a) * real(b) + imag(a) * imag(b)


@inner
def with_magnitude(z: Lanes, magnitude: Lanes) -> Lanes:
    """sgn(z)·magnitude, where sgn(0) = 1."""
    size = power(z)
    return if_less(size, 1e-300, pair(magnitude, 0.0), z * (magnitude / sqrt(size + 1e-308)))


@inner
def phasor(turns: Lanes) -> Lanes:
    """exp(2πj·turns): a Taylor series on a quarter of the angle, squared twice."""
    angle = (turns - rint(turns)) * (math.pi / 2)
    square = angle * angle
    sine, cosine = repeat(_SINE[0]), repeat(_COSINE[0])
    for k in range(1, len(_SINE)):
        sine, cosine = sine * square + _SINE[k], cosine * square + _COSINE[k]
    z = pair(cosine, sine * angle)
    z = z * z
    z = z * z
    return z * (1.5 - 0.5 * power(z))


@inner
def dot(a: Array, b: Array) -> float:
    sums = repeat(0.0)
    for i in range(0, a.size, WIDTH):
        sums += load(a, i) * load(b, i)
    return float(total(sums))


@inner
def inner_product(a: Array, b: Array) -> complex:
    """aᴴb of complex planes."""
    sums = repeat(0j)
    for i in range(0, a.shape[1], WIDTH):
        sums += conj(load(a, i)) * load(b, i)
    return complex(total(sums))


@inner
def add_scaled(out: Array, factor: float, x: Array) -> None:
    for i in range(0, out.size, WIDTH):
        store(out, i, load(out, i) + factor * load(x, i))
