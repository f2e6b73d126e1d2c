"""The default method: L-BFGS on the phases of z, preconditioned on two levels.

With |z| = b fixed, the paper's objective ‖b‖² − zᴴ·P·z is a smooth function of K phases.
"""

import math
from typing import NamedTuple

from .coarse import Coarse, precondition, refresh
from .jit import Array, inner, setup
from .lanes import WIDTH, conj, if_less, imag, load, real, repeat, store, total
from .lbfgs import Memory, new_memory, remember, rewind, unwind
from .operators import Operator, project
from .progress import Run, cost
from .vectors import copy, dot, phasor, with_magnitude, zeros

_DEPTH = 4
_MAX_TURN = 0.35  # radians rms in one step; more can wind the phase into a slower basin
_EASY = 12  # iterations after which the tolerance tightens
_PATIENCE = 600  # iterations after which the run counts as stalled


class Pace(NamedTuple):
    """The steps between coarse Hessians, and the objective above which a problem counts as hard."""

    period: int
    usual: float


@inner
def _assess(
    operator: Operator, target: Array, z: Array, field: Array, gradient: Array, stiffness: Array
) -> float:
    """The objective at z, with half its gradient and the diagonal part of half its Hessian."""
    project(operator, z, field)
    objective = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        pull, b = conj(load(z, i)) * load(field, i), load(target, i)
        store(gradient, i, 0.0 - imag(pull))
        store(stiffness, i, real(pull))
        objective += b * b - real(pull)
    return float(total(objective))


@inner
def _invert(target: Array, stiffness: Array, gradient: Array, out: Array) -> float:
    """A safe reciprocal of the Hessian's diagonal. Returns the gradient's squared norm in it."""
    size = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        b, g = load(target, i), load(gradient, i)
        value, least = load(stiffness, i), if_less(g, 0.0, 0.0 - g, g) + 1e-3 * b * b + 1e-280
        compliance = 1.3 / if_less(value, least, least, value)
        store(out, i, compliance)
        size += g * g * compliance
    return float(total(size))


@inner
def _rotate(z: Array, length: float, direction: Array, out: Array) -> None:
    for i in range(0, direction.size, WIDTH):
        store(out, i, load(z, i) * phasor(load(direction, i) * (length / (2 * math.pi))))


@inner
def _align(target: Array, field: Array, z: Array) -> None:
    for i in range(0, target.size, WIDTH):
        store(z, i, with_magnitude(load(field, i), load(target, i)))


@inner
def _descend(
    operator: Operator,
    target: Array,
    z: Array,
    run: Run,
    coarse: Coarse,
    pace: Pace,
    memory: Memory,
    work: Array,
) -> tuple[int, bool]:
    trial, field = work[0:2], work[2:4]
    gradient, new_gradient, stiffness = work[4], work[5], work[6]
    compliance, direction = work[7], work[8]
    scale = dot(target, target)
    rounding = 4e-15 * scale
    project(operator, z, field)
    _align(target, field, z)
    objective = _assess(operator, target, z, field, gradient, stiffness)
    stored, age, calm = 0, pace.period, 0
    for k in range(1, run.max_iter + 1):
        residual = _invert(target, stiffness, gradient, compliance)
        if age >= pace.period:
            refresh(
                coarse, operator, target, z, stiffness, 0.1 * math.sqrt(residual / scale) + 1e-11
            )
            age = 0
        age += 1
        unwind(memory, stored, gradient, direction)
        precondition(coarse, compliance, direction)
        rewind(memory, stored, direction)
        slope = dot(gradient, direction)

        length = min(1.0, _MAX_TURN * math.sqrt(target.size / (dot(direction, direction) + 1e-280)))
        while True:
            _rotate(z, length, direction, trial)
            reached = _assess(operator, target, trial, field, new_gradient, stiffness)
            if reached <= objective + 2e-4 * length * slope + rounding:
                break
            if length < 1e-6 or run.stop[0]:
                return k - 1, -slope <= run.tolerance * objective + 100 * rounding
            length *= 0.3
        stored = remember(memory, stored, length, direction, gradient, new_gradient)
        copy(trial, z)
        objective, gradient, new_gradient = reached, new_gradient, gradient
        if run.history.size:
            run.history[k - 1] = cost(target, z, field)

        # The slope estimates what was left to gain. One small value can be luck, and a run
        # that is long or poor is crossing plateaus, where the estimate is far too low.
        caution = min(max((_EASY / k) ** 6.0, 1e-5), 1.0 if objective <= pace.usual else 1e-3)
        tolerance = run.tolerance * caution
        calm = calm + 1 if -slope <= tolerance * (objective + 1e-9 * scale) else 0
        if calm == 2 or k == _PATIENCE or run.stop[0]:
            return k, calm == 2
    return run.max_iter, False


@setup
def iterate_newton(
    operator: Operator, target: Array, z: Array, run: Run, coarse: Coarse, pace: Pace
) -> tuple[int, bool]:
    """Iterate in place.

    Returns the iterations and whether they converged; fewer than `run.max_iter` without
    convergence is a stall.
    """
    memory, work = new_memory(_DEPTH, target.size), zeros(9, target.size)
    return _descend(operator, target, z, run, coarse, pace, memory, work)
