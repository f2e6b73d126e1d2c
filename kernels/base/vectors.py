"""Padded, aligned vectors and the one-line formulas on them."""

import math

import numpy as np

from ..records import WIDTH, Array
from .jit import inline, inner, setup
from .lanes import (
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

TINY = 1e-280
"""Keeps a divisor off zero, and is lost in rounding beside any value that matters."""

_CACHE_LINE = 64  # bytes
_MULTIPLIER, _MODULUS = 48271, 2**31 - 1
_SINE = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(9))
_COSINE = tuple((-1) ** k / math.factorial(2 * k) for k in range(9))


@inline
def padded(size: int) -> int:
    return (size + WIDTH - 1) // WIDTH * WIDTH


@setup
def blank(rows: int, size: int) -> Array:
    """Uninitialised rows, each padded and starting on a cache line."""
    size = padded(size)
    raw = np.empty(rows * size + WIDTH)
    skip = (WIDTH - np.int64(raw.ctypes.data % _CACHE_LINE) // 8) % WIDTH
    return raw[skip : skip + rows * size].reshape((rows, size))


@setup
def zeros(rows: int, size: int) -> Array:
    out = blank(rows, size)
    clear(out)
    return out


@inline
def clear(rows: Array) -> None:
    for k in range(rows.shape[0]):
        for i in range(0, rows.shape[1], WIDTH):
            store(rows[k], i, 0.0)


@inline
def copy(source: Array, out: Array) -> None:
    for i in range(0, out.shape[-1], WIDTH):
        store(out, i, load(source, i))


@inline
def get(planes: Array, i: int) -> complex:
    return complex(planes[0, i], planes[1, i])


@inline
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


@inline
def power(z: Lanes) -> Lanes:
    return real(z) * real(z) + imag(z) * imag(z)


@inline
def squared(z: complex) -> float:
    """|z|², for one number. Numba makes a loop of a power."""
    return z.real * z.real + z.imag * z.imag


@inline
def along(a: Lanes, b: Lanes) -> Lanes:
    """Re(conj(a)·b)."""
    return real(a) * real(b) + imag(a) * imag(b)


@inline
def with_magnitude(z: Lanes, magnitude: Lanes) -> Lanes:
    """sgn(z)·magnitude, where sgn(0) = 1."""
    size = power(z)
    return if_less(size, TINY, pair(magnitude, 0.0), z * (magnitude / sqrt(size + TINY)))


@inline
def angle_of(z: complex) -> float:
    """atan2, which the C library has no other use for. That of 0 is 0."""
    size = math.sqrt(z.real * z.real + z.imag * z.imag)
    if abs(z.imag) >= abs(z.real):
        return math.copysign(math.acos(z.real / size), z.imag) if size else 0.0
    angle = math.asin(z.imag / size) if size else 0.0
    return angle if z.real > 0 else math.copysign(math.pi, z.imag) - angle


@inline
def _series(c: tuple[float, ...], x: Lanes) -> Lanes:
    x2 = x * x
    low = (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2
    high = (c[4] + c[5] * x) + (c[6] + c[7] * x + c[8] * x2) * x2
    return low + high * (x2 * x2)


@inline
def phasor(turns: Lanes) -> Lanes:
    """exp(2πj·turns): a Taylor series on a quarter of the angle, squared twice."""
    angle = (turns - rint(turns)) * (math.pi / 2)
    z = pair(_series(_COSINE, angle * angle), _series(_SINE, angle * angle) * angle)
    z = z * z
    z = z * z
    return z * (1.5 - 0.5 * power(z))


@inline
def dot(a: Array, b: Array) -> float:
    sums = repeat(0.0)
    for i in range(0, a.size, WIDTH):
        sums += load(a, i) * load(b, i)
    return float(total(sums))


@inline
def inner_product(a: Array, b: Array) -> complex:
    """aᴴb of complex planes."""
    sums = repeat(0j)
    for i in range(0, a.shape[1], WIDTH):
        sums += conj(load(a, i)) * load(b, i)
    return complex(total(sums))


@inline
def add_scaled(out: Array, factor: float, x: Array) -> None:
    for i in range(0, out.size, WIDTH):
        store(out, i, load(out, i) + factor * load(x, i))


@inline
def four_products(a: Array, b: Array, c: Array, d: Array, x: Array, low: int, high: int) -> Array:
    """The products of four rows with x, over whole vectors from `low` to `high`."""
    s0, s1, s2, s3 = repeat(0.0), repeat(0.0), repeat(0.0), repeat(0.0)
    for i in range(low, high, WIDTH):
        value = load(x, i)
        s0 += load(a, i) * value
        s1 += load(b, i) * value
        s2 += load(c, i) * value
        s3 += load(d, i) * value
    return total(s0), total(s1), total(s2), total(s3)  # type: ignore[return-value]


@inner
def uniform(state: Array) -> float:
    """A random number from 0 to 1, by the minimal standard generator. `state` holds one integer."""
    state[0] = (state[0] % (_MODULUS - 1) + 1) * _MULTIPLIER % _MODULUS
    return float(state[0] / _MODULUS)
