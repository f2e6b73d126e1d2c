"""Tabu search over the settings of phase shifters and attenuators."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import entry, inner
from ..base.lanes import load, store
from ..base.vectors import get, inner_product, put, to_planes, zeros
from ..operators.operator import forward
from ..operators.states import nearest_state, state_of
from ..records import WIDTH, Array
from .lagrangian import Lagrangian, lagrangian_of, merit, value_at
from .records import Model, Moves, Stage
from .tuning import ELEMENTS_PER_TENURE, LEAST_TENURE, MOST_EXTRA_TENURE, ROUNDING, TENURE_STRIDE


class TabuState(NamedTuple):
    """Move i multiplies element i // n by `factors[i % n]`, where there are n factors."""

    columns: Array  # each element's field, as planes
    weights: Array
    field: Array
    trial: Array
    factors: Array
    changes: Array  # what each move adds to its element's weight
    rises: Array  # what it adds to the Lagrangian: infinite if it is not allowed
    free_at: Array  # the step from which each element may move again


@inner
def _power(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inner
def _move(search: TabuState, i: int, field: Array, out: Array) -> None:
    m, change = i // search.factors.size, search.changes[i]
    put(search.weights, m, get(search.weights, m) + change)
    column = search.columns[2 * m : 2 * m + 2]
    for k in range(0, out.shape[1], WIDTH):
        store(out, k, load(field, k) + change * load(column, k))


@inner
def _try(own: Lagrangian, stage: Stage, search: TabuState, i: int, j: int) -> float:
    """The Lagrangian after move i, and move j too if that is another. The weights are restored."""
    m, n = i // search.factors.size, j // search.factors.size
    first, second = get(search.weights, m), get(search.weights, n)
    _move(search, i, search.field, search.trial)
    if j != i:
        _move(search, j, search.trial, search.trial)
    value = value_at(own, stage, search.trial, search.weights)
    put(search.weights, m, first)
    put(search.weights, n, second)
    return value


@inner
def _judge_singles(
    own: Lagrangian, stage: Stage, search: TabuState, moves: Moves, step: int, now: float
) -> int:
    """Write what each move adds to the Lagrangian. Returns the best that is allowed, or −1."""
    before, best = inner_product(search.weights, search.weights).real, -1
    for i in range(search.rises.size):
        m = i // search.factors.size
        old = get(search.weights, m)
        new = old * search.factors[i - m * search.factors.size]
        index = nearest_state(moves.table, m, new, old) if moves.table.size else -1
        new = new if index < 0 else state_of(moves.table, m, index)
        rise = _power(new) - _power(old)
        search.changes[i], search.rises[i] = new - old, math.inf
        in_range = moves.least * (1 - ROUNDING) <= _power(new) <= 1 + ROUNDING
        is_allowed = (in_range and before + rise >= moves.total) or abs(rise) < ROUNDING * _power(
            old
        )
        is_allowed = index >= 0 if moves.table.size else is_allowed
        if is_allowed and search.free_at[m] <= step:
            search.rises[i] = _try(own, stage, search, i, i) - now
            if best < 0 or search.rises[i] < search.rises[best]:
                best = i
    return best


@inner
def _best_pair(search: TabuState, coupling: Array, slope: float) -> tuple[int, int]:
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


@entry
def tabu_search(model: Model, stage: Stage, moves: Moves, weights: Array, stop: Array) -> float:
    """Improve `weights` in place by a stage's steps, and return their final merit.

    Each step takes the move with the least Lagrangian, even uphill, of the elements that have not
    moved lately. Where the moves have a coupling, a step may move two. The rows are not folded.
    """
    count, kinds, columns = weights.size, moves.factors.size, model.operator.dense.rows  # type: ignore[union-attr]
    fields, changes = zeros(4, columns.shape[1]), np.empty(count * kinds, np.complex128)
    scratch = moves.factors, changes, np.empty(count * kinds), np.zeros(count, np.int64)
    search = TabuState(columns, to_planes(weights), fields[0:2], fields[2:4], *scratch)
    own, lowest = lagrangian_of(model, search.field, search.weights), math.inf
    forward(model.operator, search.weights, search.field)
    tenures = LEAST_TENURE + min(count // ELEMENTS_PER_TENURE, MOST_EXTRA_TENURE)
    for step in range(stage.steps + 1):
        now = value_at(own, stage, search.field, search.weights)
        is_allowed = inner_product(search.weights, search.weights).real >= moves.total * (
            1 - ROUNDING
        )
        if is_allowed and merit(own, stage, True) < lowest:
            lowest = merit(own, stage, True)
            for m in range(count):
                weights[m] = get(search.weights, m)
        if step == stage.steps or stop[0]:
            break
        energy = own.levels[own.ratios[0].top]  # for a fit, which alone has a coupling
        slope = energy.slope * energy.reference
        i = j = _judge_singles(own, stage, search, moves, step, now)
        pair = _best_pair(search, moves.coupling, slope) if moves.coupling.size else (-1, -1)
        if pair[0] >= 0 and _try(own, stage, search, pair[0], pair[1]) - now < search.rises[i]:
            i, j = pair
        for k in range(0 if i < 0 else 1 if i == j else 2):
            _move(search, j if k else i, search.field, search.field)
            search.free_at[(j if k else i) // kinds] = (
                step + LEAST_TENURE + step * TENURE_STRIDE % tenures
            )
    return lowest
