"""Tabu search over the settings of phase shifters and attenuators."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import entry, inner
from ..base.lanes import load, store
from ..base.vectors import get, inner_product, put, to_planes, zeros
from ..operators.operator import forward
from ..records import WIDTH, Array, Model, Moves, Stage
from .losses import Objective, loss, merit, objective_of
from .tuning import (
    ELEMENTS_PER_TENURE,
    LEAST_TENURE,
    MOST_EXTRA_TENURE,
    ROUNDING,
    SAME_POWER,
    TENURE_STRIDE,
)


class Search(NamedTuple):
    """Move i multiplies element i // n by `factors[i % n]`, where there are n factors."""

    weights: Array
    field: Array
    trial: Array
    factors: Array
    changes: Array  # what each move adds to its element's weight
    rises: Array  # what it adds to the merit: infinite if it is not allowed
    free_at: Array  # the step from which each element may move again


@inner
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inner
def _shift(objective: Objective, m: int, change: complex, field: Array, out: Array) -> None:
    column = objective.operator.rows[2 * m : 2 * m + 2]
    for i in range(0, field.shape[1], WIDTH):
        store(out, i, load(field, i) + change * load(column, i))


@inner
def _score(
    objective: Objective, stage: Stage, field: Array, input_power: float
) -> tuple[float, float]:
    value, slope = loss(objective, stage, field, input_power, False)
    return merit(objective.terms, value), slope


@inner
def _price_singles(
    objective: Objective, stage: Stage, search: Search, moves: Moves, step: int, now: float
) -> int:
    """Write what each move adds to the merit. Returns the best that is allowed, or −1."""
    before, best = inner_product(search.weights, search.weights).real, -1
    for i in range(search.rises.size):
        m = i // search.factors.size
        old = get(search.weights, m)
        new = old * search.factors[i - m * search.factors.size]
        after = before + _power(new) - _power(old)
        search.changes[i], search.rises[i] = new - old, math.inf
        in_range = moves.least * (1 - ROUNDING) <= _power(new) <= 1 + ROUNDING
        allowed = (in_range and after >= moves.total) or abs(after - before) < SAME_POWER
        if allowed and search.free_at[m] <= step:
            _shift(objective, m, new - old, search.field, search.trial)
            rise, _ = _score(objective, stage, search.trial, after)
            search.rises[i] = rise - now
            if best < 0 or search.rises[i] < search.rises[best]:
                best = i
    return best


@inner
def _best_pair(search: Search, coupling: Array, slope: float) -> tuple[int, int]:
    """The two moves that look best together: in a notch, one can undo the other's harm."""
    kinds, lowest, pair = search.factors.size, math.inf, (-1, -1)
    for i in range(search.rises.size):
        if search.rises[i] < math.inf:
            m = i // kinds
            lead = 2 * slope * search.changes[i].conjugate()
            for other in range(m):
                link = lead * coupling[m, other]
                for j in range(other * kinds, (other + 1) * kinds):
                    rise = search.rises[i] + search.rises[j] + (link * search.changes[j]).real
                    if rise < lowest:
                        lowest, pair = rise, (i, j)
    return pair


@inner
def _take(objective: Objective, search: Search, i: int, until: int) -> None:
    m = i // search.factors.size
    _shift(objective, m, search.changes[i], search.field, search.field)
    put(search.weights, m, get(search.weights, m) + search.changes[i])
    search.free_at[m] = until


@entry
def tabu_search(
    model: Model, null_share: float, moves: Moves, steps: int, weights: Array, stop: Array
) -> float:
    """Improve `weights` in place by `steps` moves, and return their merit.

    Each step takes the best move, even uphill, of the elements that have not moved lately. Where
    the moves have a coupling, a step may move two elements.
    """
    objective, stage = objective_of(model), Stage(0.0, 0, 0, null_share, 0.0)
    count, kinds = weights.size, moves.factors.size
    fields = zeros(4, model.operator.rows.shape[1])
    search = Search(
        to_planes(weights),
        fields[0:2],
        fields[2:4],
        moves.factors,
        np.empty(count * kinds, np.complex128),
        np.empty(count * kinds),
        np.zeros(count, np.int64),
    )
    forward(objective.operator, search.weights, search.field)
    tenures = LEAST_TENURE + min(count // ELEMENTS_PER_TENURE, MOST_EXTRA_TENURE)
    lowest = math.inf
    for step in range(steps + 1):
        input_power = inner_product(search.weights, search.weights).real
        now, slope = _score(objective, stage, search.field, input_power)
        if now < lowest and input_power >= moves.total * (1 - SAME_POWER):
            lowest = now
            for m in range(count):
                weights[m] = get(search.weights, m)
        if step == steps or stop[0]:
            break
        single = _price_singles(objective, stage, search, moves, step, now)
        until = step + LEAST_TENURE + step * TENURE_STRIDE % tenures
        i, j = _best_pair(search, moves.coupling, slope) if moves.coupling.size else (-1, -1)
        if i >= 0:
            _shift(objective, i // kinds, search.changes[i], search.field, search.trial)
            _shift(objective, j // kinds, search.changes[j], search.trial, search.trial)
            together, _ = _score(objective, stage, search.trial, input_power)
            if together - now < search.rises[single]:
                _take(objective, search, i, until)
                single = j
        if single >= 0:
            _take(objective, search, single, until)
    return lowest
