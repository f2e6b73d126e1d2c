"""The two objectives of a constrained design, as functions of the field on a matrix's rows."""

import math
from typing import NamedTuple

from .basis import BLOCK, Basis, gather, scatter
from .jit import Array, inline, inner
from .lanes import WIDTH, if_less, load, repeat, sqrt, store, total
from .vectors import clear, get, power, put

BEAM, TRANSITION, SIDELOBE, NULL, GRID = range(5)
"""Zones of rows. A mask has one term for each: ripple, the next three over the beam's peak,
and the power that is fed in over the power that the grid sees."""

UNUSED, GOAL, HARD = range(3)
ROLE, LIMIT, OFFSET, REACHED, SMOOTH, FORCE, MULTIPLIER, SCALE, MOST = range(9)
"""Rows of `Model.terms`, in natural logarithms of power. SCALE is about how much of the goal
a unit of a hard limit is worth, and sets the strength of its penalty. MOST is the steepest that
the penalty gets, so that an impossible limit still leaves a beam."""


class Model(NamedTuple):
    """Zone z is rows `zones[z]` to `zones[z + 1]`, both multiples of `WIDTH`.

    For least squares, `shape` is b with unit norm, and `terms` has no columns. For a mask the
    beam rows are divided by their level, and `shape` is that level as a power.
    """

    basis: Basis
    zones: Array
    shape: Array
    terms: Array
    scratch: Array


class Stage(NamedTuple):
    """A mask's maxima are p-norms with p = 2^squarings. A fit's nulls count `null_share` times."""

    squarings: int
    null_share: float


@inner
def radiate(basis: Basis, weights: Array, field: Array) -> None:
    clear(field)
    for k in range(0, basis.rows.shape[0], BLOCK):
        a, b = get(weights, k // 2), get(weights, k // 2 + 1)
        scatter(basis.rows, k, (a, 1j * a, b, 1j * b), field)


@inner
def collect(basis: Basis, pull: Array, gradient: Array) -> None:
    """The adjoint of `radiate`."""
    for k in range(0, basis.rows.shape[0], BLOCK):
        y = gather(basis, k, pull, 0, pull.shape[1])
        put(gradient, k // 2, y[0])
        put(gradient, k // 2 + 1, y[2])


@inline
def _energy(model: Model, zone: int, field: Array) -> float:
    sums = repeat(0.0)
    for i in range(model.zones[zone], model.zones[zone + 1], WIDTH):
        sums += power(load(field, i))
    return float(total(sums))


@inline
def _scale(model: Model, zone: int, factor: float, field: Array) -> None:
    for i in range(model.zones[zone], model.zones[zone + 1], WIDTH):
        store(field, i, load(field, i) * factor)


@inner
def _misfit(model: Model, stage: Stage, field: Array, slope: bool) -> tuple[float, float]:
    """The paper's cost at the best scale, over ‖b‖², and its slope in the field's energy."""
    match, sizes = repeat(0.0), model.scratch[0]
    for i in range(0, model.zones[BEAM + 1], WIDTH):
        size = sqrt(power(load(field, i)) + 1e-280)
        store(sizes, i, size)
        match += size * load(model.shape, i)
    energy = _energy(model, GRID, field) + stage.null_share * _energy(model, NULL, field) + 1e-280
    scale = total(match) / energy
    if slope:
        for i in range(0, model.zones[BEAM + 1], WIDTH):
            store(field, i, load(field, i) * (-2 * scale * load(model.shape, i) / load(sizes, i)))
        _scale(model, GRID, 2 * scale * scale, field)
        _scale(model, NULL, 2 * scale * scale * stage.null_share, field)
    return 1 - scale * scale * energy, scale * scale


@inner
def _soft_max(values: Array, low: int, high: int, squarings: int) -> tuple[float, float]:
    """The logs of the largest value and of the p-norm. Leaves each value's share in its place."""
    if low == high:
        return -700.0, -700.0
    tops = load(values, low)
    for i in range(low + WIDTH, high, WIDTH):
        tops = if_less(tops, load(values, i), load(values, i), tops)
    first = load(values, low)
    store(values, low, tops)
    top = values[low]
    for i in range(low + 1, low + WIDTH):
        top = max(top, values[i])
    store(values, low, first)
    p, sums = float(1 << squarings), repeat(0.0)
    negligible = math.exp(-40 / p)
    for i in range(low, high, WIDTH):
        share = load(values, i) * (1 / top)
        share = if_less(share, negligible, 0.0, share)
        for _ in range(squarings):
            share *= share
        store(values, i, share)
        sums += share
    whole = total(sums)
    for i in range(low, high, WIDTH):
        store(values, i, load(values, i) * (1 / whole))
    return math.log(top), math.log(top) + math.log(whole) / p


@inner
def _weigh_terms(terms: Array, squarings: int) -> float:
    """A soft maximum of the goals, plus an augmented Lagrangian for the hard limits."""
    p, worst, loss = float(1 << squarings), -1e300, 0.0
    for k in range(terms.shape[1]):
        terms[FORCE, k] = terms[SMOOTH, k] - terms[OFFSET, k] - terms[LIMIT, k]
        if terms[ROLE, k] == GOAL:
            worst = max(worst, terms[FORCE, k])
    whole = 0.0
    for k in range(terms.shape[1]):
        excess, terms[FORCE, k] = terms[FORCE, k], 0.0
        if terms[ROLE, k] == GOAL:
            terms[FORCE, k] = math.exp(p * (excess - worst))
            whole += terms[FORCE, k]
        elif terms[ROLE, k] == HARD:
            stiffness = (p + 16) * terms[SCALE, k]
            push = max(terms[MULTIPLIER, k] + 2 * stiffness * excess, 0.0)
            force = terms[FORCE, k] = min(push, terms[MOST, k])
            loss += force * (2 * push - force) / (4 * stiffness)
    for k in range(terms.shape[1]):
        if terms[ROLE, k] == GOAL:
            terms[FORCE, k] /= whole
    return loss + worst + math.log(whole) / p


@inner
def _mask_loss(model: Model, stage: Stage, field: Array, fed: float, slope: bool) -> float:
    zones, terms = model.zones, model.terms
    inverse, highs, lows, peaks = (
        model.scratch[0],
        model.scratch[1],
        model.scratch[2],
        model.scratch[3],
    )
    for i in range(0, zones[GRID], WIDTH):
        level = power(load(field, i)) + 1e-200
        store(highs, i, level)
        store(inverse, i, 1.0 / level)
    for i in range(0, zones[BEAM + 1], WIDTH):
        store(lows, i, load(inverse, i))
        store(peaks, i, load(highs, i) * load(model.shape, i))
    low = _soft_max(lows, 0, zones[BEAM + 1], stage.squarings)
    peak = _soft_max(peaks, 0, zones[BEAM + 1], stage.squarings)
    for zone in range(GRID):
        high = _soft_max(highs, zones[zone], zones[zone + 1], stage.squarings)
        terms[REACHED, zone] = high[0] + (low[0] if zone == BEAM else -peak[0])
        terms[SMOOTH, zone] = high[1] + (low[1] if zone == BEAM else -peak[1])
    seen = _energy(model, GRID, field) + 1e-200
    terms[REACHED, GRID] = terms[SMOOTH, GRID] = math.log((fed + 1e-200) / seen)
    loss = _weigh_terms(terms, stage.squarings)
    if slope:
        force = terms[FORCE]
        on_peak = force[TRANSITION] + force[SIDELOBE] + force[NULL]
        for zone in range(GRID):
            for i in range(zones[zone], zones[zone + 1], WIDTH):
                share = force[zone] * load(highs, i)
                if zone == BEAM:
                    share -= force[BEAM] * load(lows, i) + on_peak * load(peaks, i)
                store(field, i, load(field, i) * (2.0 * share * load(inverse, i)))
        _scale(model, GRID, -2 * force[GRID] / seen, field)
    return loss


@inner
def loss(model: Model, stage: Stage, field: Array, fed: float, slope: bool) -> tuple[float, float]:
    """The objective at a field whose weights have ‖w‖² = `fed`.

    With `slope`, the field is replaced by the objective's gradient in it. The second result is
    the slope in `fed` for a mask, and in the field's energy for a fit.
    """
    if model.terms.shape[1] == 0:
        return _misfit(model, stage, field, slope)
    return _mask_loss(model, stage, field, fed, slope), model.terms[FORCE, GRID] / (fed + 1e-200)


@inner
def merit(model: Model, value: float) -> float:
    """What ranks designs, after `loss` gave `value`: for a mask, its exact worst cases."""
    terms, worst, missed = model.terms, -1e300, 0.0
    for k in range(terms.shape[1]):
        excess = terms[REACHED, k] - terms[LIMIT, k]
        if terms[ROLE, k] == GOAL:
            worst = max(worst, excess)
        elif terms[ROLE, k] == HARD:
            missed += max(excess, 0.0) * min(2 * terms[MULTIPLIER, k] + 0.4, terms[MOST, k])
    return worst + missed if terms.shape[1] else value
