"""Directions as a uniform line sees them, and trigonometric polynomials on them."""

import math
from typing import Any, NamedTuple

from ..base.jit import inner, setup
from ..base.lanes import Lanes, conj, imag, load, real, repeat, rint, store, total
from ..base.vectors import blank, get, phasor, put, zeros
from ..records import AZIMUTH, ELEVATION, VALUE, WIDTH, Array
from ..rules import amplitude_at

_LONGEST_STEP = 6.0
"""A step between points counts for at most this over M radians, about a beamwidth: a longer one
is the gap between two beams."""


class Points(NamedTuple):
    """Directions seen by a line of M elements, as phasors of θ = 2π·d·sin(azimuth)."""

    number: int
    values: Array  # the table's VALUE column
    scale: Array  # the element pattern, times the root of any quadrature weight; 0 in the padding
    step: Array  # exp(jθ)
    half: Array  # exp(jθ/2)
    centre: Array  # exp(j(M − 1)θ/2)


@inner
def _turns(angles: Lanes, spacing: float) -> Lanes:
    """θ/2π within ±1/2, from azimuth + j·elevation."""
    turns = spacing * imag(phasor(real(angles) * (1 / 360)))
    if total(imag(angles) * imag(angles)):
        turns *= real(phasor(imag(angles) * (1 / 360)))
    return turns - rint(turns)


@setup
def locate(table: Array, spacing: float, size: int) -> Points:
    """A table's directions, each with a weight of 1. With `size` 0, only `step` is filled in."""
    count = table.shape[0]
    work = blank(8, count)
    scale, values, step, half, centre = work[0], work[1], work[2:4], work[4:6], work[6:8]
    for row in range(4 if count else 0):
        store(work[row], scale.size - WIDTH, 0.0)
    for i in range(count):
        scale[i], values[i] = 1.0, table[i, VALUE]
        put(step, i, complex(table[i, AZIMUTH], table[i, ELEVATION]))
    for i in range(0, count, WIDTH):
        turns = _turns(load(step, i), spacing)
        store(step, i, phasor(turns))
        if size:
            store(half, i, phasor(turns * 0.5))
            store(centre, i, phasor(turns * (0.5 * (size - 1))))
    return Points(count, values, scale, step, half, centre)


@setup
def points_at(turns: Array) -> Points:
    """By θ/2π, each with a weight of 1. Only `step` is filled in."""
    work = zeros(8, turns.size)
    for i in range(turns.size):
        work[0, i], work[2, i] = 1.0, turns[i]
    for i in range(0, turns.size, WIDTH):
        store(work[2:4], i, phasor(load(work[2], i)))
    return Points(turns.size, work[1], work[0], work[2:4], work[4:6], work[6:8])


@inner
def amplitude_toward(element: Array, sine: float) -> float:
    """That of a line's element pattern, by the azimuth's sine, which may be past the view."""
    if not element.size:
        return 1.0
    return amplitude_at(element, math.degrees(math.asin(min(max(sine, -1.0), 1.0))))


@setup
def locate_on(line: Any, table: Array, size: int) -> Points:
    """`locate`, for any record with a line's `spacing` and `element`."""
    points = locate(table, line.spacing, size)
    for i in range(len(table) if line.element.size else 0):
        points.scale[i] = amplitude_at(line.element, table[i, AZIMUTH])
    return points


@inner
def field_at(weights: Array, size: int, points: Points, field: Array) -> None:
    """With phases from element 0."""
    evaluate(weights, size, points.step, field)
    for i in range(0, points.number, WIDTH):
        store(field, i, load(field, i) * load(points.scale, i))


@inner
def beamwidths(points: Points, size: int) -> float:
    """About how many beamwidths the points span."""
    span = 0.0
    for i in range(1, points.number):
        turn = get(points.step, i) * get(points.step, i - 1).conjugate()
        span += min(abs(turn.imag), _LONGEST_STEP / size)
    return span * size / (2 * math.pi)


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
    top = get(coefficients, count - 1) if count % 2 else 0j
    for i in range(0, out.shape[1], WIDTH):
        store(out, i, top)
    for k in range(count // 2 * 2 - 1, 0, -2):  # two steps a pass, to halve the loads and stores
        higher, lower = get(coefficients, k), get(coefficients, k - 1)
        for i in range(0, out.shape[1], WIDTH):
            back = conj(load(steps, i))
            store(out, i, (load(out, i) * back + higher) * back + lower)
