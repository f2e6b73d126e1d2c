"""Newton's method on the smooth part of the beam's phase.

Bending the phase smoothly across a beam barely changes the cost, and those few directions
are what makes the paper's iteration slow. A handful of hat functions span them, so their
exact Hessian is small enough to factor.
"""

import math
from typing import NamedTuple

import numpy as np

from .jit import Array, inline, inner, setup
from .lanes import WIDTH, load, repeat, store, total
from .operators import Hats, Operator, couple
from .vectors import padded, zeros

MAX_HATS = 160


class Coarse(NamedTuple):
    hats: Hats
    hessian: Array
    factor: Array
    masses: Array
    values: Array


@inner
def _grading(points: int, cells_per_point: float) -> tuple[int, float]:
    """How many pieces a run is cut into, and the log of how much they grow from end to middle."""
    growth = math.log(1.1 + points * cells_per_point / 2)
    return min(points // 2, int(growth * (1.1 + 0.4 * growth)) + 2), growth


@setup
def plan_coarse(runs: Array, cells_per_point: float, size: int, rank: int) -> Coarse:
    """Lay hats over each run of neighbouring points, closer together toward its ends."""
    count = 0
    for n in range(runs.size - 1):
        if runs[n + 1] > runs[n]:
            count += _grading(runs[n + 1] - runs[n], cells_per_point)[0] + 1
    if count > MAX_HATS:
        count = 0
    shapes, spans = zeros(count, size), np.empty((count, 2), np.int64)
    j = 0
    for n in range(runs.size - 1 if count else 0):
        first, points = runs[n], runs[n + 1] - runs[n]
        if points == 0:
            continue
        segments, growth = _grading(points, cells_per_point)
        left = behind = first
        for piece in range(1, segments + 1):
            t = 2 * min(piece, segments - piece) / segments
            share = 0.5 * math.expm1(t * growth) / math.expm1(growth)
            spread = (points - 1 - segments) * (share if 2 * piece <= segments else 1 - share)
            right = first + piece + int(spread + 0.5)
            for i in range(left, right):
                shapes[j + 1, i] = (i - left) / (right - left)
                shapes[j, i] = 1 - shapes[j + 1, i]
            spans[j, 0], spans[j, 1] = behind // WIDTH * WIDTH, padded(right)
            behind, left, j = left, right, j + 1
        for i in range(left, first + points):
            shapes[j, i] = 1.0
        spans[j, 0], spans[j, 1] = behind // WIDTH * WIDTH, padded(first + points)
        j += 1
    hats = Hats(shapes, spans, zeros(count, 2 * rank), zeros(4, size))
    square = np.empty((2, count, count))
    return Coarse(hats, square[0], square[1], np.empty(count), np.empty(count))


@inline
def _overlap(hats: Hats, j: int, a: Array, b: Array) -> float:
    """Σ hatⱼ·a·b."""
    sums = repeat(0.0)
    for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
        sums += load(hats.shapes[j], i) * load(a, i) * load(b, i)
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
    coarse: Coarse, operator: Operator, target: Array, z: Array, stiffness: Array, damping: float
) -> bool:
    """Factor the Hessian diag(stiffness) − Re(z̄·P·z) on the hats, damped until it is definite.

    Returns whether the damping given was enough.
    """
    hats, negated = coarse.hats, coarse.hessian
    couple(operator, z, hats, negated)
    for j in range(coarse.masses.size):
        coarse.masses[j] = _overlap(hats, j, target, target) + 1e-280
        for k in range(max(j - 1, 0), j + 1):
            negated[j, k] -= _overlap(hats, j, hats.shapes[k], stiffness)
    for attempt in range(40):
        if _cholesky(coarse, damping * 4.0**attempt):
            return attempt == 0
    return False


@inner
def precondition(coarse: Coarse, compliance: Array, direction: Array) -> None:
    """Apply the inverse of the Hessian's diagonal, plus its inverse on the hats."""
    hats, factor, values = coarse.hats, coarse.factor, coarse.values
    for j in range(values.size):
        sums = repeat(0.0)
        for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
            sums += load(hats.shapes[j], i) * load(direction, i)
        values[j] = total(sums)
    for j in range(values.size):
        value = values[j] * factor[j, j]
        values[j] = value
        for k in range(j + 1, values.size):
            values[k] -= factor[k, j] * value
    for i in range(0, direction.size, WIDTH):
        store(direction, i, load(direction, i) * load(compliance, i))
    for j in range(values.size - 1, -1, -1):
        value = values[j] * factor[j, j]
        for k in range(j):
            values[k] -= factor[j, k] * value
        for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
            store(direction, i, load(direction, i) + value * load(hats.shapes[j], i))
