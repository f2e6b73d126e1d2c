"""The default method: L-BFGS on the phases of z, preconditioned on two levels.

With |z| = b fixed, the paper's objective ‖b‖² − zᴴ·P·z is a smooth function of K phases.
"""

import math
from typing import NamedTuple

from ..base.jit import inner, setup
from ..base.lanes import conj, if_less, imag, load, pair, real, repeat, store, total
from ..base.vectors import TINY, copy, dot, with_magnitude, zeros
from ..operators.operator import Operator, project
from ..records import WIDTH, Array, Run
from .cost import cost
from .lbfgs import Pairs, first_loop, new_memory, remember, second_loop
from .preconditioner import Coarse, precondition, refresh

_MEMORY = 4
"""Steps that L-BFGS remembers. With the preconditioner, more save too few iterations to pay."""

_OVER_RELAXATION = 1.3
"""On the inverse diagonal, which alone takes steps that are too short."""

_LEAST_DIAGONAL = 1e-3
"""A floor under the Hessian's diagonal, over b², for points where the field has yet to form."""

_DAMPING, _LEAST_DAMPING = 0.1, 1e-11
"""The coarse Hessian's damping follows the gradient, and never vanishes: a common phase is free."""

_MAX_TURN = 0.35
"""Radians rms in one step. More can wind the phase into a slower basin."""

_DECREASE, _BACKTRACK, _SHORTEST_STEP = 2e-4, 0.3, 1e-6
"""Armijo's constant on half the gradient, the cut after a failed step, and where cutting ends."""

_ROUNDING, _ROUNDING_MARGIN = 4e-15, 100
"""The objective's error over ‖b‖², and the multiple of it below which no step can show a gain."""

_EXACT_FIT = 1e-9
"""The objective over ‖b‖² at which the tolerance turns absolute, so that an exact fit can end."""

_EASY_ITERATIONS, _TIGHTENING, _MOST_TIGHTENING = 12, 6.0, 1e-5
"""Past 12 iterations a run is crossing plateaus: its tolerance falls as a 6th power, this far."""

_POOR_FIT_TIGHTENING = 1e-3
"""On the tolerance of a fit that is worse than usual, which is also a sign of plateaus."""

_SMALL_STEPS = 2
"""Small steps in a row that end a run: one can be luck."""

_STEEP_FALL, _STEEP_GAIN, _LEAST_STEEP = 12.0, 1e-5, 6
"""A run that may end steeply does so once two steps have cut the slope by this factor, and the last
has gained under this share. It takes this many steps at least."""

_STEADY_FROM, _EASY_SHARE = 3e-3, 0.75
"""It goes on if it shows signs of a plateau: a slope that grows when it is under this share of the
objective, or an objective over this share of the usual one."""

_NEAR_STEPS, _NEAR_RELAXING = 3, 500
"""From near an optimum, one of the first few steps is enough if it is within this factor of the
tolerance, over its number squared. Such a step leaves a tenth of what it gains."""

SADDLE = 1
"""Such a start is near a saddle instead, if the damping must grow more times than this."""

_STALLED = 600
"""Iterations after which Algorithm 3 is the better bet."""


class Pace(NamedTuple):
    period: int  # steps between coarse Hessians
    usual_objective: float  # above this, the fit is a poor one
    may_end_steeply: bool


@inner
def differentiate(target: Array, z: Array, field: Array, gradient: Array, diagonal: Array) -> float:
    """From P·z: the objective, half its gradient, and the diagonal part of half its Hessian."""
    objective = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        product, b = conj(load(z, i)) * load(field, i), load(target, i)
        store(gradient, i, 0.0 - imag(product))
        store(diagonal, i, real(product))
        objective += b * b - real(product)
    return float(total(objective))


@inner
def _assess(
    operator: Operator, target: Array, z: Array, field: Array, gradient: Array, diagonal: Array
) -> float:
    project(operator, z, field)
    return differentiate(target, z, field, gradient, diagonal)


@inner
def damping_for(residual: float, scale: float) -> float:
    """From the gradient's squared norm, and ‖b‖²."""
    return _DAMPING * math.sqrt(residual / scale) + _LEAST_DAMPING


@inner
def invert(target: Array, diagonal: Array, gradient: Array, out: Array) -> float:
    """A safe reciprocal of the Hessian's diagonal. Returns the gradient's squared norm in it."""
    size = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        b, g = load(target, i), load(gradient, i)
        value = load(diagonal, i)
        least = if_less(g, 0.0, 0.0 - g, g) + _LEAST_DIAGONAL * b * b + TINY
        inverse = _OVER_RELAXATION / if_less(value, least, least, value)
        store(out, i, inverse)
        size += g * g * inverse
    return float(total(size))


@inner
def rotate(z: Array, length: float, direction: Array, out: Array) -> None:
    """Cayley's transform, which keeps the magnitudes exactly and the angles nearly."""
    for i in range(0, direction.size, WIDTH):
        half = load(direction, i) * (length / 2)
        tangent = half * (1.0 + half * half * (1 / 3))
        shrink = 2.0 / (1.0 + tangent * tangent)
        store(out, i, load(z, i) * pair(shrink - 1.0, shrink * tangent))


@inner
def _align(target: Array, field: Array, z: Array) -> None:
    for i in range(0, target.size, WIDTH):
        store(z, i, with_magnitude(load(field, i), load(target, i)))


@inner
def _tightening(k: int, poor: bool) -> float:
    by_fit = _POOR_FIT_TIGHTENING if poor else 1.0
    if k <= _EASY_ITERATIONS:
        return by_fit
    return float(min(max((_EASY_ITERATIONS / k) ** _TIGHTENING, _MOST_TIGHTENING), by_fit))


@inner
def _descend(
    operator: Operator,
    target: Array,
    z: Array,
    run: Run,
    coarse: Coarse,
    pace: Pace,
    memory: Pairs,
    work: Array,
) -> tuple[int, bool]:
    trial, field = work[0:2], work[2:4]
    gradient, new_gradient, diagonal = work[4], work[5], work[6]
    inverse_diagonal, direction = work[7], work[8]
    scale = dot(target, target)
    rounding = _ROUNDING * scale
    if not run.is_near:
        project(operator, z, field)
        _align(target, field, z)
    objective = _assess(operator, target, z, field, gradient, diagonal)
    stored, age, small_steps, last_slope, earlier_slope = 0, pace.period, 0, 0.0, 0.0
    is_steady = pace.may_end_steeply
    for k in range(1, run.max_iter + 1):
        residual = invert(target, diagonal, gradient, inverse_diagonal)
        if age >= pace.period:
            damping = damping_for(residual, scale)
            growths = refresh(coarse, operator, target, z, diagonal, damping)
            if run.is_near and k == 1 and growths > SADDLE:
                return 0, False
            age = 0
        age += 1
        first_loop(memory, stored, gradient, direction)
        precondition(coarse, inverse_diagonal, direction)
        second_loop(memory, stored, direction)
        slope = dot(gradient, direction)

        length = min(1.0, _MAX_TURN * math.sqrt(target.size / (dot(direction, direction) + TINY)))
        while True:
            rotate(z, length, direction, trial)
            reached = _assess(operator, target, trial, field, new_gradient, diagonal)
            if reached <= objective + _DECREASE * length * slope + rounding:
                break
            if length < _SHORTEST_STEP or run.stop[0]:
                project(operator, z, field)
                return k - 1, -slope <= run.tolerance * objective + _ROUNDING_MARGIN * rounding
            length *= _BACKTRACK
        stored = remember(memory, stored, length, direction, gradient, new_gradient)
        copy(trial, z)
        objective, gradient, new_gradient = reached, new_gradient, gradient
        if run.history.size:
            run.history[k - 1] = cost(target, z, field)

        # The slope estimates what was left to gain, but far too low on a plateau.
        tolerance = run.tolerance * _tightening(k, objective > pace.usual_objective)
        small_steps = (
            small_steps + 1 if -slope <= tolerance * (objective + _EXACT_FIT * scale) else 0
        )
        is_there = (
            run.is_near
            and k <= _NEAR_STEPS
            and -slope <= _NEAR_RELAXING * tolerance * objective / k**2
        )
        is_steady &= slope > last_slope or -slope > _STEADY_FROM * objective
        is_easy = objective <= _EASY_SHARE * pace.usual_objective
        if is_steady and is_easy and earlier_slope < _STEEP_FALL * slope:
            is_there |= -slope <= _STEEP_GAIN * objective and k >= _LEAST_STEEP
        earlier_slope, last_slope = last_slope, slope
        is_done = is_there or small_steps == _SMALL_STEPS
        if is_done or k == _STALLED or run.stop[0]:
            return k, is_done
    return run.max_iter, False


@setup
def iterate_phases(
    operator: Operator, target: Array, z: Array, field: Array, run: Run, coarse: Coarse, pace: Pace
) -> tuple[int, bool]:
    """Iterate in place, and leave P·z in `field`.

    Returns the iterations and whether they converged; fewer than `run.max_iter` without
    convergence is a stall. None at all, from a near start, says that it is on a saddle.
    """
    memory, work = new_memory(_MEMORY, target.size), zeros(9, target.size)
    done, converged = _descend(operator, target, z, run, coarse, pace, memory, work)
    copy(work[2:4], field)
    return done, converged
