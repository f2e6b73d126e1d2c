"""BFGS on the phases of eight starts at once, one in each lane, for a fit on folded rows.

A small array's vectors are too short to keep the processor busy. Here entry m of a vector is the
eight doubles from m·WIDTH. The starts move in step: one whose trial fails stays where it is, and
tries a shorter step beside the others' next.
"""

import math
from typing import Any, NamedTuple

from ..base.jit import entry, inline, inner
from ..base.lanes import Lanes, conj, if_less, imag, load, repeat, sqrt, store, total
from ..base.vectors import TINY, clear, copy, get, phasor, power, put, zeros
from ..records import WIDTH, Array, Records
from .records import BatchedFit
from .tuning import DECREASE, EXPAND, FIRST_SCALE, FIRST_STEP, SPLIT

_TRIALS_PER_STEP = 1.1
"""A stage gets this many trials for each of its steps, as some fail."""

_SMALL_STEPS = 2
"""In a row, that end a lane's descent. Most lanes go on, as they wait for the last."""


class Batch(NamedTuple):
    """Eight starts' weights, and scratch space."""

    size: int
    weights: Array
    trial: Array
    folded: Array
    field: Array
    inverse: Array  # entry (j, k) of the inverse Hessians is in row j
    step: Array
    change: Array  # in the gradient
    image: Array
    vectors: Array


@inner
def _product(matrix: Array, x: Array, out: Array) -> None:
    """Of a real matrix, whose rows are even in number, with complex vectors."""
    for row in range(0, len(matrix), 2):
        first, second, a, b = matrix[row], matrix[row + 1], repeat(0j), repeat(0j)
        for k in range(first.size):
            value = load(x, k * WIDTH)
            a, b = a + first[k] * value, b + second[k] * value
        store(out, row * WIDTH, a)
        store(out, (row + 1) * WIDTH, b)


@inline
def _dot(a: Array, b: Array) -> Lanes:
    sums = repeat(0.0)
    for i in range(0, a.size, WIDTH):
        sums += load(a, i) * load(b, i)
    return sums


@inner
def _evaluate(fit: BatchedFit, null_share: float, batch: Batch, gradient: Array) -> Lanes:
    """The paper's cost of the trial weights, over ‖b‖², and its gradient in their phases."""
    last, weights, folded, field = (batch.size - 1) * WIDTH, batch.trial, batch.folded, batch.field
    beam_end = fit.target.size
    for i in range(0, last + 1, WIDTH):
        store(folded, i, load(weights, i) - 1j * load(weights, last - i))
    _product(fit.matrix, folded, field)
    match, energy = repeat(0.0), repeat(TINY)
    for row in range(beam_end):
        value = load(field, row * WIDTH)
        size = sqrt(power(value) + TINY)
        match += fit.target[row] * size
        store(field, row * WIDTH, value * (fit.target[row] / size))
    for row in range(beam_end, len(fit.matrix)):
        energy += power(load(field, row * WIDTH)) * (null_share if row >= fit.nulls else 1.0)
    scale = match / energy
    for row in range(len(fit.matrix)):
        factor = (
            scale * (null_share if row >= fit.nulls else 1.0) if row >= beam_end else repeat(-1.0)
        )
        store(field, row * WIDTH, load(field, row * WIDTH) * (2.0 * scale * factor))
    _product(fit.transposed, field, folded)
    for i in range(0, last + 1, WIDTH):
        store(
            gradient,
            i,
            imag(conj(load(weights, i)) * (load(folded, i) + 1j * load(folded, last - i))),
        )
    return 1.0 - scale * match


@inner
def _update(batch: Batch, gradient: Array, direction: Array, is_fresh: Lanes) -> None:
    """The BFGS update of the inverse Hessian and the direction, from the batch's step and change.

    A lane whose step is zero keeps its matrix, and one that curved down grows it.
    """
    inverse, step, change, image = batch.inverse, batch.step, batch.change, batch.image
    curvature = _dot(step, change)
    rho = if_less(TINY, curvature, 1.0 / curvature, repeat(0.0))
    first = FIRST_SCALE * curvature / (_dot(change, change) * load(inverse[0], 0))
    factor = if_less(TINY, curvature * is_fresh, first, repeat(1.0))
    factor = if_less(curvature, -TINY, repeat(EXPAND), factor)
    for j in range(batch.size):
        new = 0.0 - _dot(inverse[j], gradient) * factor
        store(image, j * WIDTH, (new - load(direction, j * WIDTH) * factor) * rho)
        store(direction, j * WIDTH, new)
    share = 0.5 * (1.0 - _dot(change, image)) * rho
    for i in range(0, step.size, WIDTH):
        store(image, i, load(image, i) + share * load(step, i))
    on_step, on_image = _dot(image, gradient), _dot(step, gradient)
    for j in range(batch.size):
        row, a, b = inverse[j], load(step, j * WIDTH), load(image, j * WIDTH)
        store(direction, j * WIDTH, load(direction, j * WIDTH) - on_step * a - on_image * b)
        for i in range(0, step.size, WIDTH):
            store(row, i, load(row, i) * factor + a * load(image, i) + b * load(step, i))


@inner
def _minimise(fit: BatchedFit, stage: Any, batch: Batch, is_first: bool) -> Lanes:
    size, step, change = batch.size, batch.step, batch.change
    gradient, new, direction = batch.vectors[0], batch.vectors[1], batch.vectors[2]
    copy(batch.weights, batch.trial)
    value = _evaluate(fit, stage.null_share, batch, gradient)
    if is_first:
        clear(batch.inverse)
        scale = FIRST_STEP * sqrt(size / (_dot(gradient, gradient) + TINY))
        for j in range(size):
            store(batch.inverse[j], j * WIDTH, scale)
    for j in range(size):
        store(direction, j * WIDTH, 0.0 - _dot(batch.inverse[j], gradient))
    is_fresh = repeat(1.0 if is_first else 0.0)
    caution, small_steps = repeat(1.0), repeat(0.0)
    for _ in range(int(stage.steps * _TRIALS_PER_STEP)):
        slope, longest = _dot(gradient, direction), sqrt(size / (_dot(direction, direction) + TINY))
        kept = if_less(small_steps, _SMALL_STEPS, repeat(0.0), small_steps)  # once done, always so
        small_steps = if_less(0.0 - slope, stage.tolerance * value, small_steps + 1.0, kept)
        if not total(if_less(small_steps, _SMALL_STEPS, 1.0, 0.0)):
            break
        length = caution * if_less(longest, 1.0, longest, repeat(1.0))
        for i in range(0, step.size, WIDTH):
            turns = load(direction, i) * (length * (0.5 / math.pi))
            store(batch.trial, i, load(batch.weights, i) * phasor(turns))
        reached = _evaluate(fit, stage.null_share, batch, new)
        taken = if_less(reached, value + DECREASE * length * slope, 1.0, 0.0)
        for i in range(0, step.size, WIDTH):
            store(step, i, taken * length * load(direction, i))
            store(change, i, taken * (load(new, i) - load(gradient, i)))
            store(gradient, i, load(gradient, i) + load(change, i))
            store(
                batch.weights, i, if_less(0.0, taken, load(batch.trial, i), load(batch.weights, i))
            )
        _update(batch, gradient, direction, is_fresh)
        value, is_fresh = if_less(0.0, taken, reached, value), is_fresh * (1.0 - taken)
        caution = if_less(0.0, taken, repeat(1.0), caution * SPLIT)
    return value


@entry
def solve_batched(
    fit: BatchedFit, stages: Records, weights: Array, merits: Array, stop: Array
) -> None:
    """Take each row of `weights` through the stages, in place. `merits` is padded."""
    count, size = weights.shape
    planes, field = zeros(4, size * WIDTH), zeros(2, len(fit.matrix) * WIDTH)
    folded, rows = zeros(2, len(fit.transposed) * WIDTH), zeros(size + 6, size * WIDTH)
    inverse, step, change, image = rows[6:], rows[3], rows[4], rows[5]
    batch = Batch(
        size, planes[0:2], planes[2:4], folded, field, inverse, step, change, image, rows[:3]
    )
    for first in range(0, count, WIDTH):
        for lane in range(WIDTH):
            for m in range(size):
                put(batch.weights, m * WIDTH + lane, weights[min(first + lane, count - 1), m])
        for s in range(0 if stop[0] else stages.size):
            store(merits, first, _minimise(fit, stages[s], batch, s == 0))
        for lane in range(min(WIDTH, count - first)):
            for m in range(size):
                weights[first + lane, m] = get(batch.weights, m * WIDTH + lane)
