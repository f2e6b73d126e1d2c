"""The general solver's loop: minimise the Lagrangian, update its multipliers, and go on."""

import math
from typing import NamedTuple

from ..base.jit import entry, inner
from ..base.lanes import conj, imag, load, real, store
from ..base.vectors import (
    add_scaled,
    copy,
    dot,
    from_planes,
    inner_product,
    phasor,
    put,
    zeros,
)
from ..operators.operator import Operator, adjoint, forward
from ..records import WIDTH, Array, Records
from .lagrangian import (
    Lagrangian,
    differentiate,
    lagrangian_of,
    merit,
    update_multipliers,
    value_at,
)
from .lbfgs import direction_of, newest_scale, remember
from .records import Memory, Model, Stage, Variables
from .tuning import CURVATURE, DECREASE, EXPAND, FIRST_STEP, SMALL_STEPS, SPLIT, TRIALS


class Iterate(NamedTuple):
    """Weights as a function of real variables x, which are 0 at `start`, and their field."""

    operator: Operator
    zeros: Array
    movable: Array
    variables: int
    start: Array
    weights: Array
    gradient: Array  # the Lagrangian's, in the weights
    field: Array


@inner
def _null(rows: Array, planes: Array) -> None:
    """Take out what would give a field on some orthonormal rows."""
    for k in range(0, len(rows), 2):
        share = inner_product(rows[k : k + 2], planes)
        for i in range(0, planes.shape[1], WIDTH):
            store(planes, i, load(planes, i) - share * load(rows[k : k + 2], i))


@inner
def _evaluate(own: Lagrangian, stage: Stage, at: Iterate, x: Array, gradient: Array) -> float:
    size = at.start.shape[1]
    for i in range(0, size, WIDTH):
        start = load(at.start, i)
        if at.variables == Variables.PHASES:
            store(at.weights, i, start * phasor(load(x, i) * (0.5 / math.pi)))
        elif at.variables == Variables.MAGNITUDES:
            store(at.weights, i, start * (1.0 + load(x, i)))
        else:
            store(at.weights, i, start + load(x, i) + 1j * load(x, size + i))
    _null(at.zeros, at.weights)
    forward(at.operator, at.weights, at.field)
    value = value_at(own, stage, at.field, at.weights)
    differentiate(own, stage, at.field)
    pulls = own.pulls[own.directions :]
    adjoint(at.operator, at.field, at.gradient)
    for i in range(0, size, WIDTH):
        store(at.gradient, i, load(at.gradient, i) + 2.0 * load(pulls, i) * load(at.weights, i))
    _null(at.zeros, at.gradient)
    for i in range(0, size, WIDTH):
        in_weights = load(at.gradient, i) * load(at.movable, i)
        if at.variables == Variables.PHASES:
            store(gradient, i, imag(conj(load(at.weights, i)) * in_weights))
        elif at.variables == Variables.MAGNITUDES:
            store(gradient, i, real(conj(load(at.start, i)) * in_weights))
        else:
            store(gradient, i, real(in_weights))
            store(gradient, size + i, imag(in_weights))
    return value


@inner
def _minimise(
    own: Lagrangian,
    stage: Stage,
    at: Iterate,
    memory: Memory,
    vectors: Array,
    work: Array,
    history: Array,
    stop: Array,
) -> int:
    """Move x, the first of the vectors, downhill, and leave it evaluated. Returns the steps."""
    x, trial, gradient, new, direction = vectors[0], vectors[1], vectors[2], vectors[3], vectors[4]
    longest = inner_product(at.start, at.start).real
    value, small_steps = _evaluate(own, stage, at, x, gradient), 0
    for k in range(stage.steps):
        is_fresh = memory.stored[0] == 0
        direction_of(
            memory, gradient, 1.0 if is_fresh else newest_scale(memory, work), work, direction
        )
        slope, length = dot(gradient, direction), math.sqrt(longest / dot(direction, direction))
        length = FIRST_STEP * length if is_fresh else min(length, 1.0)
        small_steps = small_steps + 1 if -slope * length <= stage.tolerance else 0
        if small_steps == SMALL_STEPS or not slope < 0 or stop[0]:
            return k
        # Bracket a step that meets the weak Wolfe conditions.
        low, high = 0.0, 0.0
        for _ in range(TRIALS):
            copy(x, trial)
            add_scaled(trial, length, direction)
            reached = _evaluate(own, stage, at, trial, new)
            if not reached <= value + DECREASE * length * slope:
                high = length
            elif dot(new, direction) < CURVATURE * slope:
                low = length
            else:
                break
            length = EXPAND * length if high == 0 else low + SPLIT * (high - low)
        if not reached < value:
            _evaluate(own, stage, at, x, gradient)
            return k
        for i in range(0, x.size, WIDTH):
            store(direction, i, load(trial, i) - load(x, i))
            store(x, i, load(trial, i))
            store(trial, i, load(new, i) - load(gradient, i))
            store(gradient, i, load(new, i))
        remember(memory, direction, trial)
        value = reached
        if k < history.size:
            history[k] = own.ratios[0].excess
    return stage.steps


@entry
def solve_general(
    model: Model,
    variables: int,
    stages: Records,
    weights: Array,
    memory: Memory,
    history: Array,
    stop: Array,
) -> tuple[int, float]:
    """Take some weights through a table of stages, in place. Returns the steps, and their merit."""
    count, size = weights.size, memory.steps.shape[1]
    planes, field = zeros(6, count), zeros(2, model.points)
    at = Iterate(
        model.operator,
        model.zeros,
        model.movable,
        variables,
        planes[0:2],
        planes[2:4],
        planes[4:6],
        field,
    )
    own, vectors = lagrangian_of(model, field, at.weights), zeros(5, size)
    work, done = zeros(2, max(size, len(memory.steps))), 0
    for m in range(count):
        put(at.start, m, weights[m])
    stage = Stage(0, 0, 0.0, 1.0, 1.0, 1.0, 1.0)
    for row in stages:
        stage = Stage(
            row.rounds,
            row.steps,
            row.tolerance,
            row.stiffness,
            row.sharpness,
            row.cap,
            row.null_share,
        )
        for _ in range(stage.rounds):
            done += _minimise(
                own, stage, at, memory, vectors, work, history[min(done, history.size) :], stop
            )
            update_multipliers(own, stage)
    _evaluate(own, stage, at, vectors[0], vectors[2])
    from_planes(at.weights, weights)
    return done, merit(own, stage, False)
