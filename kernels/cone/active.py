"""The least ‖x‖ under linear constraints, by Goldfarb and Idnani's dual active-set method.

The active constraints are aᵢ·x = bᵢ, with x = −Σ λᵢ·aᵢ, and no inequality's λᵢ is negative. Such
multipliers prove a bound at every step.

A bound is bᵢ = fixed + level·relaxed. The level is one more unknown, held to 1 by a penalty: what
is minimised is ‖x‖² + penalty·(level − 1)². Then level = 1 + Σ λᵢ·relaxedᵢ / penalty.

For any other norm of x, rows are whitened as they come in, and z takes the place of x in all this.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import load, store
from ..base.vectors import TINY, add_scaled, copy, dot, four_products, zeros
from ..operators import cholesky
from ..records import BLOCK, WIDTH, Array
from .tuning import DEPENDENT, DOUBTFUL, INSTALLABLE

EQUALITY, EXACT = -2, -1
"""In place of a limit's number: an equality, and an inequality that is not aimed inside of."""

COUNT, LEVEL, INVERSE_PENALTY, TOLERANCE = range(4)


class Cut(NamedTuple):
    """A linear constraint, but for its row."""

    fixed: float
    relaxed: float
    limit: int
    size: float = 0.0  # its bound, even where that is part of its row
    column: float = math.nan  # where it lies on the mesh, if the main lobe may grow over it
    row: float = math.nan


class Active(NamedTuple):
    state: Array  # COUNT, LEVEL, INVERSE_PENALTY and TOLERANCE
    x: Array
    z: Array  # the same array, unless there is a whitening
    whitening: Array
    rows: Array
    slots: Array  # the entry of `rows` and `cuts` that each constraint has, then the free ones
    cuts: Array  # the fields of each `Cut`
    factor: Array
    multipliers: Array
    work: Array
    residual: Array


@setup
def new_active(unknowns: int, tolerance: float, whitening: Array) -> Active:
    most, vectors = unknowns + BLOCK + 2, zeros(2 + (whitening.size > 0), unknowns)
    work = zeros(4, most + 2 * WIDTH)
    state, factor = np.zeros(TOLERANCE + 1), zeros(most, most + 2 * WIDTH)
    state[LEVEL], state[TOLERANCE] = 1.0, tolerance
    rows, cuts = zeros(most, unknowns), np.zeros((most, len(Cut(0.0, 0.0, 0, 0.0, 0.0, 0.0))))
    x, z, rest = vectors[-1], vectors[1], (np.arange(most), cuts, factor, work[0], work[1:])
    return Active(state, x, z, whitening, rows, *rest, vectors[0])


@inline
def norm_of(active: Active) -> float:
    return math.sqrt(dot(active.z, active.z))


@inner
def whiten(active: Active, row: Array) -> None:
    """Turn a row on x into the row on z."""
    matrix, out = active.whitening, active.residual
    for k in range(0, len(matrix), BLOCK):
        block = matrix[k], matrix[k + 1], matrix[k + 2], matrix[k + 3]
        out[k], out[k + 1], out[k + 2], out[k + 3] = four_products(*block, row, 0, k + BLOCK)
    if matrix.size:
        copy(out, row)


@inline
def count(active: Active) -> int:
    return int(active.state[COUNT])


@inline
def cut_of(active: Active, i: int) -> Cut:
    own = active.cuts[active.slots[i]]
    return Cut(own[0], own[1], int(own[2]), own[3], own[4], own[5])


@inline
def _aimed(active: Active, cut: Cut) -> tuple[float, float]:
    """`fixed` and `relaxed` as the solver aims at them: a little inside a limit."""
    inside = 1 - active.state[TOLERANCE] if cut.limit >= 0 else 1.0
    return cut.fixed * inside, cut.relaxed * inside


@inner
def weighted_bounds(active: Active, factors: Array, aimed: bool) -> tuple[float, float]:
    """Σ factor·fixed and Σ factor·relaxed, over the true bounds or those that are `aimed` at."""
    fixed = relaxed = 0.0
    for i in range(count(active)):
        cut = cut_of(active, i)
        own = _aimed(active, cut) if aimed else (cut.fixed, cut.relaxed)
        fixed, relaxed = fixed + factors[i] * own[0], relaxed + factors[i] * own[1]
    return fixed, relaxed


@inline
def _subtract(block: tuple[Array, ...], factors: Array, k: int, sign: float, out: Array) -> None:
    """Four rows, times the factors from the kth."""
    (r0, r1, r2, r3), a, b = block, sign * factors[k], sign * factors[k + 1]
    c, d = sign * factors[k + 2], sign * factors[k + 3]
    for i in range(0, out.size, WIDTH):
        value = load(out, i) - a * load(r0, i) - b * load(r1, i)
        store(out, i, value - c * load(r2, i) - d * load(r3, i))


@inner
def _combine(active: Active, factors: Array, out: Array) -> None:
    """Subtract the active rows, each times its factor. Factors past the last are zero."""
    rows, slots = active.rows, active.slots
    for k in range(0, count(active), BLOCK):
        block = rows[slots[k]], rows[slots[k + 1]], rows[slots[k + 2]], rows[slots[k + 3]]
        _subtract(block, factors, k, 1.0, out)


@inner
def _update_x(active: Active) -> None:
    for i in range(0, active.x.size, WIDTH):
        store(active.x, i, 0.0)
        store(active.z, i, 0.0)
    _combine(active, active.multipliers, active.z)
    matrix = active.whitening
    for k in range(0, len(matrix), BLOCK):
        block = matrix[k], matrix[k + 1], matrix[k + 2], matrix[k + 3]
        _subtract(block, active.z, k, -1.0, active.x[: k + BLOCK])
    inverse_penalty = active.state[INVERSE_PENALTY]
    pressure = weighted_bounds(active, active.multipliers, True)[1] if inverse_penalty else 0.0
    active.state[LEVEL] = 1 + inverse_penalty * pressure


@inner
def _project(active: Active, row: Array, cut: Cut) -> float:
    """Leave R's next column in `work[1]`. Returns the row's squared distance from the others."""
    rows, slots, size = active.rows, active.slots, count(active)
    products, column = active.work[0], active.work[1]
    for k in range(0, size, BLOCK):
        block = rows[slots[k]], rows[slots[k + 1]], rows[slots[k + 2]], rows[slots[k + 3]]
        found = four_products(*block, row, 0, row.size)
        products[k], products[k + 1], products[k + 2], products[k + 3] = found
    inverse_penalty, relaxed = active.state[INVERSE_PENALTY], _aimed(active, cut)[1]
    for i in range(size if inverse_penalty else 0):
        products[i] += inverse_penalty * relaxed * _aimed(active, cut_of(active, i))[1]
    cholesky.solve_transposed(active.factor, size, products, column)
    square = distance = dot(row, row) + inverse_penalty * relaxed * relaxed
    for i in range(size):
        distance -= column[i] * column[i]
    if size == active.slots.size - BLOCK - 1:  # they span everything, whatever rounding says
        return 0.0
    if distance > DOUBTFUL * square:
        return float(distance)
    # Rounding has taken the difference's digits, so measure what is left of the row itself.
    shares = active.work[2]
    cholesky.solve(active.factor, size, column, shares)
    relaxed -= weighted_bounds(active, shares, True)[1]
    return float(left_over(active, row) + inverse_penalty * relaxed * relaxed)


@inner
def _append(active: Active, row: Array, cut: Cut, distance: float, multiplier: float) -> None:
    size, slot = count(active), active.slots[count(active)]
    for i in range(size):
        active.factor[i, size] = active.work[1, i]
    active.factor[size, size] = math.sqrt(distance)
    copy(row, active.rows[slot])
    own = active.cuts[slot]
    own[0], own[1], own[2], own[3], own[4], own[5] = cut
    active.multipliers[size] = multiplier
    active.state[COUNT] += 1


@inner
def drop(active: Active, k: int) -> None:
    size, slot = count(active), active.slots[k]
    cholesky.delete(active.factor, size, k, active.work[1])
    for i in range(k, size - 1):
        active.slots[i], active.multipliers[i] = active.slots[i + 1], active.multipliers[i + 1]
    active.slots[size - 1], active.multipliers[size - 1] = slot, 0.0
    active.state[COUNT] -= 1


@inner
def install(active: Active, row: Array, cut: Cut) -> bool:
    """Make a constraint active, unless the others nearly fix it. `settle` must follow."""
    distance = _project(active, row, cut)
    independent = distance > INSTALLABLE * dot(row, row)
    if independent:
        _append(active, row, cut, distance, 0.0)
    return independent


@inner
def settle(active: Active) -> None:
    """Solve for the multipliers afresh, dropping the inequalities that would pull the wrong way."""
    while True:
        size, right, worst = count(active), active.work[0], -1
        for i in range(size):
            fixed, relaxed = _aimed(active, cut_of(active, i))
            right[i] = -fixed - relaxed
        cholesky.solve_transposed(active.factor, size, right, active.work[1])
        cholesky.solve(active.factor, size, active.work[1], active.multipliers)
        least = 0.0
        for i in range(size):
            if active.multipliers[i] < least and cut_of(active, i).limit != EQUALITY:
                least, worst = active.multipliers[i], i
        if worst < 0:
            _update_x(active)
            return
        drop(active, worst)


@inner
def _gather_relaxed(active: Active, scale: float, relaxed: Array) -> None:
    size = count(active)
    for i in range(size + WIDTH):
        relaxed[i] = scale * _aimed(active, cut_of(active, i))[1] if i < size else 0.0


@inner
def set_inverse_penalty(active: Active, inverse_penalty: float) -> None:
    """Change the penalty, and settle. A rigid one may not hold the relaxed cuts, so those go."""
    change, relaxed = inverse_penalty - active.state[INVERSE_PENALTY], active.work[0]
    _gather_relaxed(active, math.sqrt(abs(change)), relaxed)
    if not inverse_penalty:
        for i in range(count(active) - 1, -1, -1):
            if cut_of(active, i).relaxed:
                drop(active, i)
    elif change > 0:
        cholesky.update(active.factor, count(active), relaxed)
    else:
        cholesky.downdate(active.factor, count(active), relaxed, active.work[1])
    active.state[INVERSE_PENALTY] = inverse_penalty
    settle(active)


@inner
def level_response(active: Active) -> float:
    """The level's change with the inverse penalty, over that with its multiplier fixed."""
    relaxed, solved = active.work[0], active.work[1]
    _gather_relaxed(active, math.sqrt(active.state[INVERSE_PENALTY]), relaxed)
    cholesky.solve_transposed(active.factor, count(active), relaxed, solved)
    response = 1.0
    for i in range(count(active)):
        response -= solved[i] * solved[i]
    return response


@inner
def left_over(active: Active, row: Array) -> float:
    """The squared length of a row, less the active ones in the shares that `work[2]` has."""
    copy(row, active.residual)
    _combine(active, active.work[2], active.residual)
    return dot(active.residual, active.residual)


@inner
def impose(active: Active, row: Array, cut: Cut) -> bool:
    """Step until a violated inequality holds, dropping those that go slack on the way.

    Returns False if it cannot hold beside the others. Then `work[2]` has the shares in which
    their rows add up to this one, which prove that.
    """
    fixed, relaxed = _aimed(active, cut)
    excess, multiplier = dot(row, active.z) - fixed - active.state[LEVEL] * relaxed, 0.0
    distance, least = _project(active, row, cut), DEPENDENT * dot(row, row)
    column, shares = active.work[1], active.work[2]
    while True:
        size = count(active)
        cholesky.solve(active.factor, size, column, shares)
        step, blocking = excess / distance if distance > least else math.inf, -1
        for i in range(size):
            slackens = shares[i] > TINY and active.multipliers[i] < step * shares[i]
            if slackens and cut_of(active, i).limit != EQUALITY:
                step, blocking = active.multipliers[i] / shares[i], i
        if step == math.inf:
            return False
        add_scaled(active.multipliers[: (size + WIDTH - 1) // WIDTH * WIDTH], -step, shares)
        multiplier, excess = multiplier + step, excess - step * distance
        if blocking < 0:
            _append(active, row, cut, distance, multiplier)
            _update_x(active)
            return True
        drop(active, blocking)
        distance += column[size - 1] * column[size - 1]
