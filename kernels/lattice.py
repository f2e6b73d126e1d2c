"""Tabu search over the settings of phase shifters and attenuators."""

from typing import NamedTuple

import numpy as np

from .basis import Basis
from .jit import Array, entry, inner
from .lanes import WIDTH, load, store
from .losses import Model, Stage, loss, merit, radiate
from .vectors import get, inner_product, put, to_planes, zeros


class Walk(NamedTuple):
    """The state of a search. Move i multiplies element i // n by `moves[i % n]`, of n moves."""

    weights: Array
    field: Array
    trial: Array
    moves: Array
    changes: Array
    rises: Array
    free_at: Array


@inner
def _size(z: complex) -> float:
    return z.real * z.real + z.imag * z.imag


@inner
def _shift(rows: Array, m: int, change: complex, field: Array, out: Array) -> None:
    column = rows[2 * m : 2 * m + 2]
    for i in range(0, field.shape[1], WIDTH):
        store(out, i, load(field, i) + change * load(column, i))


@inner
def _score(model: Model, stage: Stage, field: Array, fed: float) -> tuple[float, float]:
    value, slope = loss(model, stage, field, fed, False)
    return merit(model, value), slope


@inner
def _price_singles(
    model: Model, stage: Stage, walk: Walk, bounds: tuple[float, float], step: int, now: float
) -> int:
    """Write what each allowed move adds to the objective. Returns the best, or −1."""
    fed, best = inner_product(walk.weights, walk.weights).real, -1
    for i in range(walk.rises.size):
        m = i // walk.moves.size
        old = get(walk.weights, m)
        new = old * walk.moves[i - m * walk.moves.size]
        after = fed + _size(new) - _size(old)
        walk.changes[i], walk.rises[i] = new - old, 1e200
        inside = bounds[0] * (1 - 1e-9) <= _size(new) <= 1 + 1e-9 and after >= bounds[1]
        if walk.free_at[m] <= step and (inside or abs(after - fed) < 1e-12):
            _shift(model.basis.rows, m, new - old, walk.field, walk.trial)
            walk.rises[i] = _score(model, stage, walk.trial, after)[0] - now
            if best < 0 or walk.rises[i] < walk.rises[best]:
                best = i
    return best


@inner
def _best_pair(walk: Walk, coupling: Array, slope: float) -> tuple[int, int]:
    """The two moves that look best together: in a notch, one can undo the other's harm."""
    kinds, lowest, pair = walk.moves.size, 1e100, (-1, -1)
    for i in range(walk.rises.size):
        if walk.rises[i] < 1e100:
            m = i // kinds
            lead = 2 * slope * walk.changes[i].conjugate()
            for other in range(m):
                link = lead * coupling[m, other]
                for j in range(other * kinds, (other + 1) * kinds):
                    rise = walk.rises[i] + walk.rises[j] + (link * walk.changes[j]).real
                    if rise < lowest:
                        lowest, pair = rise, (i, j)
    return pair if lowest < 1e99 else (-1, -1)


@inner
def _take(model: Model, walk: Walk, i: int, until: int) -> None:
    m = i // walk.moves.size
    _shift(model.basis.rows, m, walk.changes[i], walk.field, walk.field)
    put(walk.weights, m, get(walk.weights, m) + walk.changes[i])
    walk.free_at[m] = until


@entry
def search_lattice(
    rows: Array,
    zones: Array,
    shape: Array,
    terms: Array,
    null_share: float,
    coupling: Array,
    moves: Array,
    bounds: tuple[float, float],
    steps: int,
    weights: Array,
    stop: Array,
) -> float:
    """Improve `weights` in place by `steps` moves, and return their merit.

    Each step takes the best move, even uphill, of the elements that have not moved lately. Where
    `coupling`, the Gram matrix of a fit, is not empty, a move may be of two elements. `bounds`
    is the least power of an element, whose most is 1, and the least of all together.
    """
    count, stage = weights.size, Stage(0, null_share)
    model = Model(Basis(rows, True), zones, shape, terms, zeros(4, rows.shape[1]))
    fields, options = zeros(4, rows.shape[1]), count * moves.size
    walk = Walk(
        to_planes(weights),
        fields[0:2],
        fields[2:4],
        moves,
        np.empty(options, np.complex128),
        np.empty(options),
        np.zeros(count, np.int64),
    )
    radiate(model.basis, walk.weights, walk.field)
    lowest = 1e300
    for step in range(steps + 1):
        fed = inner_product(walk.weights, walk.weights).real
        now, slope = _score(model, stage, walk.field, fed)
        if now < lowest and fed >= bounds[1] * (1 - 1e-12):
            lowest = now
            for m in range(count):
                weights[m] = get(walk.weights, m)
        if step == steps or stop[0]:
            break
        single = _price_singles(model, stage, walk, bounds, step, now)
        until = step + 2 + step * 7 % (2 + min(count // 5, 8))
        i, j = _best_pair(walk, coupling, slope) if coupling.size else (-1, -1)
        if i >= 0:
            _shift(rows, i // moves.size, walk.changes[i], walk.field, walk.trial)
            _shift(rows, j // moves.size, walk.changes[j], walk.trial, walk.trial)
            if _score(model, stage, walk.trial, fed)[0] - now < walk.rises[single]:
                _take(model, walk, i, until)
                single = j
        if single >= 0:
            _take(model, walk, single, until)
    return lowest
