"""The roots of a line's polynomial Σ w·ζᵐ, whose value at ζ = exp(−jθ) is the field.

Reflecting a root in the unit circle gives other weights with the same pattern.
"""

import math

from ..base.jit import inner, setup
from ..base.lanes import conj, if_less, load, repeat, store, total
from ..base.vectors import TINY, blank, get, power, put, squared, uniform, zeros
from ..operators.points import Points
from ..records import WIDTH, Array

_SWEEPS, _STEP = 30, 1e-3
"""The most sweeps, and the step over 1/M that ends them for a root: they only make starts."""

_FIRST_RADIUS, _FIRST_TURN = 1.0, 0.37
"""The first guesses lie this much over 1/M outside the circle, turned off any axis of symmetry."""

_OFF_CIRCLE, _FURTHEST = 0.3, 1e3
"""A root within this much over 1/M of the circle is its own reflection. One this far has none."""

_SAME = 1e-6
"""The share by which a choice's leak must differ from the others' for it to be new."""


@inner
def _sweep(weights: Array, roots: Array, is_moving: Array) -> float:
    """One step of Aberth's method for the roots that are still moving. Returns how many are."""
    count, moved = weights.size - 1, repeat(0.0)
    for i in range(0, count, WIDTH):
        if not total(load(is_moving, i)):
            continue
        root, value, slope, repulsion = load(roots, i), repeat(0j), repeat(0j), repeat(0j)
        for m in range(count, -1, -1):
            slope, value = slope * root + value, value * root + weights[m]
        for k in range(count):
            gap = root - get(roots, k)
            repulsion += conj(gap) * (1.0 / (power(gap) + TINY))
        below = slope - value * repulsion
        step = value * conj(below) * (1.0 / (power(below) + TINY))
        store(roots, i, root - if_less(power(step), 1.0, step, repeat(0j)))  # as no NaN is
        store(
            is_moving,
            i,
            if_less(power(step), squared(_STEP / weights.size), 0.0, load(is_moving, i)),
        )
        moved += load(is_moving, i)
    return float(total(moved))


@setup
def reflections(weights: Array, points: Points) -> Array:
    """For each root off the circle, two planes: how reflecting it turns the field at the points."""
    size, roots, is_moving = weights.size, zeros(2, weights.size), zeros(1, weights.size)[0]
    for k in range(size - 1):
        angle, radius = 2 * math.pi * (k + _FIRST_TURN) / (size - 1), 1 + _FIRST_RADIUS / size
        put(roots, k, complex(radius * math.cos(angle), radius * math.sin(angle)))
        is_moving[k] = 1.0
    for _ in range(_SWEEPS):
        if not _sweep(weights, roots, is_moving):
            break
    count = 0
    for k in range(size - 1):
        radius = abs(get(roots, k))
        if abs(radius - 1) > _OFF_CIRCLE / size and 1 / _FURTHEST < radius < _FURTHEST:
            put(roots, count, get(roots, k))
            count += 1
    turns = blank(2 * count, points.number)
    for k in range(count):
        for i in range(0, points.number, WIDTH):
            back = conj(load(points.step, i))
            away = conj(back - get(roots, k))
            store(turns[2 * k : 2 * k + 2], i, back * away * away * (1.0 / (power(away) + TINY)))
    return turns


@inner
def _turn(z: Array, turns: Array, root: int, back: bool, out: Array) -> None:
    for i in range(0, z.shape[1], WIDTH):
        turn = load(turns[2 * root : 2 * root + 2], i)
        store(out, i, load(z, i) * (conj(turn) if back else turn))


@inner
def _leak(removed: Array, z: Array) -> float:
    """‖Cᴴ·z‖²: what the failures add to the objective, before z adapts to them."""
    leak = 0.0
    for k in range(0, len(removed), 2):
        sums = repeat(0j)
        for i in range(0, z.shape[1], WIDTH):
            sums += conj(load(removed[k : k + 2], i)) * load(z, i)
        leak += squared(total(sums))
    return leak


@inner
def draw(
    removed: Array, turns: Array, reflected: Array, state: Array, most: int, z: Array, trial: Array
) -> float:
    """Reflect roots at random, and then up to the `most` that lessen the leak, which it returns."""
    share, steps = uniform(state), int(uniform(state) * (most + 1))
    for root in range(reflected.size):
        reflected[root] = uniform(state) < share
        if reflected[root]:
            _turn(z, turns, root, False, z)
    leak = _leak(removed, z)
    for _ in range(steps):
        best = -1
        for root in range(reflected.size):
            _turn(z, turns, root, reflected[root], trial)
            other = _leak(removed, trial)
            if other < leak:
                best, leak = root, other
        if best < 0:
            break
        _turn(z, turns, best, reflected[best], z)
        reflected[best] = not reflected[best]
    return leak


@inner
def is_new(leak: float, tried: Array) -> bool:
    is_new = True
    for other in tried:
        is_new &= abs(leak - other) > _SAME * leak
    return is_new
