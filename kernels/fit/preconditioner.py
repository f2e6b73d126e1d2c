"""A two-level preconditioner: the Hessian's diagonal, and its inverse on smooth phases.

Bending the phase smoothly across a beam barely changes the cost, and those few directions
are what makes the paper's iteration slow. A handful of hat functions span them, so their
exact Hessian is small enough to factor.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import load, repeat, store, total
from ..base.vectors import TINY, padded, zeros
from ..operators.hats import SHAPE_ROWS, Hats, row_of
from ..operators.operator import Operator, couple
from ..records import WIDTH, Array

_MAX_HATS = 160
"""Past this, factoring their Hessian would cost more than it saves, so none are used."""

_LEAST_GRADING = 1.1
"""The least ratio of a beam's middle piece to its end one. The phase bends most at the ends."""

_PIECES = (2, 1.1, 0.4)
"""Pieces in a beam, as a quadratic in the log of that ratio: more cost more than they save."""

_DAMPING_GROWTH, _DAMPING_TRIES = 4.0, 40
"""Damping grows until the Hessian is definite: slowly, so as not to overshoot, but far enough."""


class Coarse(NamedTuple):
    """The coarse level: the hats, and the Hessian on them."""

    hats: Hats
    hessian: Array  # negated, in its lower triangle
    factor: Array  # its Cholesky factor
    masses: Array  # Σ hat·b², which scales each hat's damping
    values: Array  # one number a hat, as scratch


@inner
def _grading(points: int, beamwidths_per_point: float) -> tuple[int, float]:
    """How many pieces a beam is cut into, and the log of how much they grow from end to middle."""
    growth = math.log(_LEAST_GRADING + points * beamwidths_per_point / 2)
    least, linear, quadratic = _PIECES
    return min(points // 2, int(growth * (linear + quadratic * growth)) + least), growth


@setup
def plan_coarse(offsets: Array, beamwidths_per_point: float, size: int, rank: int) -> Coarse:
    """Lay hats over each beam, closer together toward its ends."""
    count = 0
    for n in range(offsets.size - 1):
        if offsets[n + 1] > offsets[n]:
            count += _grading(offsets[n + 1] - offsets[n], beamwidths_per_point)[0] + 1
    if count > _MAX_HATS:
        count = 0
    rows, spans = zeros(4 + min(count, SHAPE_ROWS), size), np.empty((count, 2), np.int64)
    hats = Hats(rows[4:], spans, zeros(count, 2 * rank), rows[:4])
    j = 0
    for n in range(offsets.size - 1 if count else 0):
        first, points = offsets[n], offsets[n + 1] - offsets[n]
        if points == 0:
            continue
        segments, growth = _grading(points, beamwidths_per_point)
        left = behind = first
        half_span = 0.5 / math.expm1(growth)
        for piece in range(1, segments + 1):
            t = 2 * min(piece, segments - piece) / segments
            share = half_span * math.expm1(t * growth)
            spread = (points - 1 - segments) * (share if 2 * piece <= segments else 1 - share)
            right = first + piece + int(spread + 0.5)
            falling, rising = hats.shapes[row_of(j)], hats.shapes[row_of(j + 1)]
            for i in range(left, right):
                rising[i] = (i - left) / (right - left)
                falling[i] = 1 - rising[i]
            spans[j, 0], spans[j, 1] = behind // WIDTH * WIDTH, padded(right)
            behind, left, j = left, right, j + 1
        for i in range(left, first + points):
            hats.shapes[row_of(j), i] = 1.0
        spans[j, 0], spans[j, 1] = behind // WIDTH * WIDTH, padded(first + points)
        j += 1
    small = np.empty((2 * count + 2, count))
    return Coarse(hats, small[:count], small[count:-2], small[-2], small[-1])


@inline
def _overlap(hats: Hats, j: int, a: Array, b: Array) -> float:
    """Σ hatⱼ·a·b."""
    sums = repeat(0.0)
    for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
        sums += load(hats.shapes[row_of(j)], i) * load(a, i) * load(b, i)
    return float(total(sums))


@inner
def _cholesky(coarse: Coarse, damping: float) -> bool:
    """Factor the damped Hessian, keeping the diagonal's reciprocals. False if it is indefinite."""
    factor = coarse.factor
    for j in range(coarse.masses.size):
        for k in range(j + 1):
            value = -coarse.hessian[j, k]
            for n in range(k):
                value -= factor[j, n] * factor[k, n]
            if k < j:
                factor[j, k] = value * factor[k, k]
                continue
            value += damping * coarse.masses[j]
            if not value > 0:
                return False
            factor[j, j] = 1 / math.sqrt(value)
    return True


@inner
def refresh(
    coarse: Coarse, operator: Operator, target: Array, z: Array, diagonal: Array, damping: float
) -> int:
    """Factor the Hessian diag(diagonal) − Re(z̄·P·z) on the hats, damped until it is definite.

    Returns how many times the damping had to grow.
    """
    hats, negated = coarse.hats, coarse.hessian
    couple(operator, z, hats, negated)
    for j in range(coarse.masses.size):
        coarse.masses[j] = _overlap(hats, j, target, target) + TINY
        for k in range(max(j - 1, 0), j + 1):
            negated[j, k] -= _overlap(hats, j, hats.shapes[row_of(k)], diagonal)
    for attempt in range(_DAMPING_TRIES):
        if _cholesky(coarse, damping * _DAMPING_GROWTH**attempt):
            return attempt
    return _DAMPING_TRIES


@inner
def precondition(coarse: Coarse, inverse_diagonal: Array, direction: Array) -> None:
    """Apply the inverse of the Hessian's diagonal, plus its inverse on the hats."""
    hats, factor, values = coarse.hats, coarse.factor, coarse.values
    for j in range(values.size):
        sums = repeat(0.0)
        for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
            sums += load(hats.shapes[row_of(j)], i) * load(direction, i)
        values[j] = total(sums)
    for j in range(values.size):
        value = values[j] * factor[j, j]
        values[j] = value
        for k in range(j + 1, values.size):
            values[k] -= factor[k, j] * value
    for i in range(0, direction.size, WIDTH):
        store(direction, i, load(direction, i) * load(inverse_diagonal, i))
    for j in range(values.size - 1, -1, -1):
        value = values[j] * factor[j, j]
        for k in range(j):
            values[k] -= factor[j, k] * value
        for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
            store(direction, i, load(direction, i) + value * load(hats.shapes[row_of(j)], i))
