"""BFGS on any objective of `losses`, over whatever part of the weights may move."""

import math
from typing import NamedTuple

from .basis import BLOCK, Basis, scatter
from .jit import Array, entry, inner
from .lanes import WIDTH, conj, if_less, imag, load, real, repeat, store, total
from .losses import (
    FORCE,
    HARD,
    MULTIPLIER,
    OFFSET,
    REACHED,
    ROLE,
    SMOOTH,
    Model,
    Stage,
    collect,
    loss,
    merit,
    radiate,
)
from .vectors import (
    add_scaled,
    clear,
    copy,
    dot,
    from_planes,
    inner_product,
    phasor,
    power,
    put,
    zeros,
)

BOTH, PHASES, MAGNITUDES = range(3)


class Freedom(NamedTuple):
    """What moves, away from `start`. The variables x are 0 there.

    With a `stiffness`, element powers are held from `least` to 1, and their mean above `mean`.
    """

    mode: int
    elements: int
    least: float
    mean: float
    stiffness: float
    start: Array
    weights: Array
    gradient: Array
    field: Array


@inner
def _place(freedom: Freedom, x: Array) -> None:
    size = freedom.start.shape[1]
    for i in range(0, size, WIDTH):
        start = load(freedom.start, i)
        if freedom.mode == PHASES:
            store(freedom.weights, i, start * phasor(load(x, i) * (0.5 / math.pi)))
        elif freedom.mode == MAGNITUDES:
            store(freedom.weights, i, start * (1.0 + load(x, i)))
        else:
            store(freedom.weights, i, start + load(x, i) + 1j * load(x, size + i))


@inner
def _penalty(freedom: Freedom, fed: float, slope_in_fed: float) -> float:
    """The cost of leaving the bounds on element power. Adds its gradient, and that of `fed`."""
    stiffness, sums = freedom.stiffness / freedom.elements, repeat(0.0)
    short = max(1 - fed / (freedom.elements * freedom.mean), 0.0) if freedom.mean else 0.0
    if short:
        slope_in_fed -= 2 * stiffness * short / freedom.mean
    for i in range(0, freedom.elements, WIDTH):
        weight = load(freedom.weights, i)
        level = power(weight)
        under = if_less(level, 1e-200, 0.0, level - freedom.least)  # the padding is exempt
        excess = if_less(1.0, level, level - 1.0, if_less(under, 0.0, under, 0.0))
        sums += excess * excess
        slope = 2 * slope_in_fed + 4 * stiffness * excess
        store(freedom.gradient, i, load(freedom.gradient, i) + weight * slope)
    return float(stiffness * total(sums) + freedom.stiffness * short * short)


@inner
def _evaluate(model: Model, stage: Stage, freedom: Freedom, x: Array, gradient: Array) -> float:
    _place(freedom, x)
    radiate(model.basis, freedom.weights, freedom.field)
    fed = inner_product(freedom.weights, freedom.weights).real
    value, slope = loss(model, stage, freedom.field, fed, True)
    collect(model.basis, freedom.field, freedom.gradient)
    if freedom.mode != PHASES:
        value += _penalty(freedom, fed, slope if model.terms.size else 0.0)
    size = freedom.start.shape[1]
    for i in range(0, size, WIDTH):
        pull = load(freedom.gradient, i)
        if freedom.mode == PHASES:
            store(gradient, i, imag(conj(load(freedom.weights, i)) * pull))
        elif freedom.mode == MAGNITUDES:
            store(gradient, i, real(conj(load(freedom.start, i)) * pull))
        else:
            store(gradient, i, real(pull))
            store(gradient, size + i, imag(pull))
    return value


@inner
def _times(matrix: Array, factor: float, x: Array, out: Array) -> None:
    for i in range(0, out.size, WIDTH):
        store(out, i, 0.0)
    for k in range(0, x.size, BLOCK):
        shares = (factor * x[k], factor * x[k + 1], factor * x[k + 2], factor * x[k + 3])
        scatter(matrix, k, shares, out)


@inner
def _reset(inverse: Array, scale: float) -> None:
    clear(inverse)
    for k in range(inverse.shape[0]):
        inverse[k, k] = scale


@inner
def _update(inverse: Array, step: Array, change: Array, image: Array) -> None:
    """The BFGS update of the inverse Hessian."""
    curvature = dot(step, change)
    if not curvature > 1e-280:
        return
    _times(inverse, -1 / curvature, change, image)
    add_scaled(image, 0.5 * (1 - dot(change, image)) / curvature, step)
    for k in range(step.size):
        row, a, b = inverse[k], step[k], image[k]
        for i in range(0, step.size, WIDTH):
            store(row, i, load(row, i) + a * load(image, i) + b * load(step, i))


@inner
def _minimise(
    model: Model,
    stage: Stage,
    freedom: Freedom,
    inverse: Array,
    work: Array,
    stopping: tuple[float, int],
    history: Array,
    stop: Array,
) -> int:
    """Move x, which is `work[0]`, downhill. An `inverse` of zeros is set at the first step."""
    x, trial, gradient, new, direction, image = work[0], work[1], work[2], work[3], work[4], work[5]
    size = freedom.elements * (2 if freedom.mode == BOTH else 1)
    value, calm = _evaluate(model, stage, freedom, x, gradient), 0
    for k in range(stopping[1]):
        fresh = inverse[0, 0] <= 0
        if fresh:
            _reset(inverse, 0.1 * math.sqrt(size / (dot(gradient, gradient) + 1e-200)))
        _times(inverse, -1.0, gradient, direction)
        slope = dot(gradient, direction)
        enough = stopping[0] * (1.0 if model.terms.size else value)
        calm = calm + 1 if -slope <= enough else 0
        if calm == 3 or not slope < 0 or stop[0]:
            return k
        # Bracket a step that meets the weak Wolfe conditions.
        low, high, length = 0.0, 0.0, min(1.0, math.sqrt(size / dot(direction, direction)))
        for _ in range(24):
            copy(x, trial)
            add_scaled(trial, length, direction)
            reached = _evaluate(model, stage, freedom, trial, new)
            if not reached <= value + 1e-4 * length * slope:
                high = length
            elif dot(new, direction) < 0.9 * slope:
                low = length
            else:
                break
            length = 3 * length if high == 0 else low + 0.3 * (high - low)
        if not reached < value:
            return k
        for i in range(0, x.size, WIDTH):
            store(direction, i, load(trial, i) - load(x, i))
            store(x, i, load(trial, i))
            store(trial, i, load(new, i) - load(gradient, i))
            store(gradient, i, load(new, i))
        if fresh and dot(direction, trial) > 0:
            _reset(inverse, 2 * dot(direction, trial) / dot(trial, trial))
        _update(inverse, direction, trial, image)
        value = reached
        if k < history.size:
            history[k] = value
    return stopping[1]


@entry
def descend(
    rows: Array,
    zones: Array,
    shape: Array,
    terms: Array,
    bounds: tuple[int, float, float],
    stages: Array,
    weights: Array,
    merits: Array,
    inverse: Array,
    history: Array,
    stop: Array,
) -> int:
    """Take each row of `weights` through the stages, in place, and write its merit.

    `bounds` is (mode, least, mean) of `Freedom`. A stage is (squarings, null share, stiffness,
    tolerance, most iterations). With one row, `inverse` and the multipliers in `terms` carry
    over from the last call; zeros start afresh. Returns the last stage's iterations.
    """
    count, points = weights.shape[1], rows.shape[1]
    model = Model(Basis(rows, True), zones, shape, terms, zeros(4, points))
    planes, field, work = zeros(6, count), zeros(2, points), zeros(6, inverse.shape[0])
    start, current, gradient, done = planes[0:2], planes[2:4], planes[4:6], 0
    for n in range(weights.shape[0]):
        for m in range(count):
            put(start, m, weights[n, m])
        clear(work[:1])
        if weights.shape[0] > 1:
            inverse[0, 0] = 0.0
            for k in range(terms.shape[1]):
                terms[MULTIPLIER, k] = 0.0
        for s in range(stages.shape[0]):
            stage = Stage(int(stages[s, 0]), stages[s, 1])
            freedom = Freedom(
                bounds[0],
                count,
                bounds[1],
                bounds[2],
                stages[s, 2],
                start,
                current,
                gradient,
                field,
            )
            if terms.size:
                # Take out what the p-norms add to the true maxima.
                _evaluate(model, stage, freedom, work[0], work[2])
                for k in range(terms.shape[1]):
                    terms[OFFSET, k] = terms[SMOOTH, k] - terms[REACHED, k]
            stopping = (stages[s, 3], int(stages[s, 4]))
            done = _minimise(model, stage, freedom, inverse, work, stopping, history, stop)
            value = _evaluate(model, stage, freedom, work[0], work[2])
            # A blunter norm needs far more force, which would crush the next stage's pattern.
            carried = s + 1 == stages.shape[0] or stages[s + 1, 0] == stages[s, 0]
            for k in range(terms.shape[1]):
                terms[MULTIPLIER, k] = (
                    terms[FORCE, k] if carried and terms[ROLE, k] == HARD else 0.0
                )
            merits[n] = merit(model, value)
        from_planes(current, weights[n])
    return done
