"""The steps of a design on a uniform line.

Directions arrive as tables whose rows start (azimuth, elevation, value), in degrees. A beam
row's value is its target magnitude; an added row's is its weight in the Gram matrix. A `line`
starts (spacing in wavelengths, loading to add to the Gram matrix's diagonal).
"""

import math
from typing import NamedTuple

from . import toeplitz
from .jit import Array, inner, setup
from .lanes import WIDTH, Lanes, imag, load, real, repeat, rint, sqrt, store, total
from .line_basis import Points, cholesky_basis, szego_basis
from .vectors import (
    blank,
    get,
    phasor,
    power,
    to_planes,
    with_magnitude,
    zeros,
)


class Gram(NamedTuple):
    """A Toeplitz Gram matrix with `energy` on its diagonal, as Levinson's recursion leaves it."""

    size: int
    energy: float
    x: Array
    reflections: Array
    definite: bool


@inner
def _turns(angles: Lanes, spacing: float) -> Lanes:
    """θ/2π within ±1/2, from azimuth + j·elevation."""
    turns = spacing * imag(phasor(real(angles) * (1 / 360)))
    if total(imag(angles) * imag(angles)):
        turns *= real(phasor(imag(angles) * (1 / 360)))
    return turns - rint(turns)


@setup
def locate(table: Array, spacing: float, size: int, weighted: bool) -> tuple[Points, Array]:
    """The phasors of a table's directions, and its values. With `size` 0, only the steps."""
    count = table.shape[0]
    work = blank(8, count)
    scale, values, step, half, centre = work[0], work[1], work[2:4], work[4:6], work[6:8]
    for row in range(4):
        store(work[row], scale.size - WIDTH, 0.0)
    for i in range(count):
        scale[i] = table[i, 3] if weighted else 1.0
        step[0, i], step[1, i], values[i] = table[i, 0], table[i, 1], table[i, 2] * scale[i]
    for i in range(0, count, WIDTH):
        turns = _turns(load(step, i), spacing)
        store(step, i, phasor(turns))
        if size:
            store(half, i, phasor(turns * 0.5))
            store(centre, i, phasor(turns * (0.5 * (size - 1))))
    return Points(count, scale, step, half, centre), values


@setup
def gram_column(base: Array, added: Array, line: tuple[float, float]) -> Array:
    """The first column of G: the grid's share, the added rows' and the loading."""
    moments = to_planes(base)
    moments[0, 0] += line[1]
    if added.shape[0]:
        points, weights = locate(added, line[0], 0, False)
        for i in range(0, points.number, WIDTH):
            store(points.half, i, load(weights, i) + 0j)
        toeplitz.add_moments(points.half, points.step, base.size, moments)
    return moments


@setup
def factor_gram(base: Array, added: Array, line: tuple[float, float]) -> Gram:
    moments = gram_column(base, added, line)
    x, reflections, definite = toeplitz.levinson(moments, base.size)
    return Gram(base.size, moments[0, 0], x, reflections, definite)


@inner
def cells(points: Points, size: int) -> float:
    """About how many beamwidths the points span."""
    span = 0.0
    for i in range(1, points.number):
        span += min(abs((get(points.step, i) * get(points.step, i - 1).conjugate()).imag), 6 / size)
    return span * size / (2 * math.pi)


@setup
def reduce(points: Points, gram: Gram, tolerance: float, stop: Array) -> Array:
    """L as rows."""
    if cells(points, gram.size) + 20 > 0.7 * gram.size:
        return szego_basis(points, gram.energy, gram.reflections, gram.size)
    return cholesky_basis(points, gram.x, gram.size, tolerance, stop)


@setup
def start_from(points: Points, target: Array, start: Array) -> Array:
    """b with the phases of the start's field, or of element 0 where there is no start."""
    z = zeros(2, points.number)
    if start.size:
        toeplitz.evaluate(to_planes(start), start.size, points.step, z)
    for i in range(0, target.size, WIDTH):
        store(z, i, with_magnitude(load(z, i), load(target, i)) * load(points.centre, i))
    return z


@inner
def measure(field: Array, target: Array, runs: Array, fits: Array) -> float:
    """Write each run's ‖field‖²/‖b‖² to `fits`, and return Σ b·|field|. Overwrites the field."""
    match, levels, wanted = repeat(0.0), field[0], field[1]
    for i in range(0, target.size, WIDTH):
        level, b = power(load(field, i)), load(target, i)
        match += sqrt(level) * b
        store(levels, i, level)
        store(wanted, i, b * b)
    for n in range(fits.size):
        sums, i = repeat(0j), runs[n]
        while i + WIDTH <= runs[n + 1]:
            sums, i = sums + load(field, i), i + WIDTH
        both = total(sums)
        for rest in range(i, runs[n + 1]):
            both += get(field, rest)
        fits[n] = both.real / (both.imag + 1e-300)
    return float(total(match))


@inner
def normalise(weights: Array, fits: Array, start: Array, aim: float, wanted: float) -> None:
    """Scale to a power, in phase with the start or else with a real field at θ = 2π·`aim`."""
    back = complex(math.cos(2 * math.pi * aim), -math.sin(2 * math.pi * aim))
    field, energy = 0j, 0.0
    for m in range(weights.size - 1, -1, -1):
        w = weights[m]
        field = field + start[m].conjugate() * w if start.size else field * back + w
        energy += w.real * w.real + w.imag * w.imag
    factor = (field.conjugate() * (1 / abs(field)) if field else 1 + 0j) * math.sqrt(
        wanted / energy
    )
    for m in range(weights.size):
        weights[m] *= factor
    for n in range(fits.size):
        fits[n] /= energy
