"""The best phases with no steps, by L-BFGS on the merit. Moving each sample's aim is the method of
multipliers.

Single moves cannot follow the narrow valley that a limit makes, so this gives them their start.
"""

import math

from ..base.jit import inner, setup
from ..base.lanes import if_less, load, sqrt, store
from ..base.vectors import TINY, copy, dot, get, power, zeros
from ..fit.lbfgs import first_loop, new_memory, remember, second_loop
from ..records import WIDTH, Array
from .descent import differentiate, new_moves
from .merit import ENERGY, MATCH, MERIT, Merit, refresh

_ROUNDS, _STEPS, _MEMORY = 5, 20, 8
"""Of the multipliers; and of L-BFGS in each, with those that it remembers."""

_LONGEST, _BACKTRACK, _TRIALS = 0.3, 0.3, 12
"""Radians rms in a step, the cut after one that fails, and the most such cuts."""

_TOLERANCE = 1e-5
"""The share of the goal's figure that a step must promise."""


@inner
def _turn(merit: Merit, start: Array, length: float, direction: Array) -> None:
    for m in range(start.size):
        half = length * direction[m] / 2  # Cayley's transform keeps the magnitude
        merit.setting.weights[m] = (
            start[m] * complex(1 - half * half, 2 * half) * (1 / (1 + half * half))
        )


@inner
def _gradient(merit: Merit, slopes: Array, out: Array) -> None:
    setting, by_energy = (
        merit.setting,
        merit.goal.worth * (merit.sums[MATCH] / merit.sums[ENERGY]) ** 2,
    )
    for m in range(setting.weights.size):
        slope = get(slopes, m) + 2 * by_energy * get(merit.product, m)
        out[m] = ((setting.weights[m] * setting.channels[m]).conjugate() * slope).imag


@setup
def _minimise(merit: Merit, most: int) -> int:
    """Returns the steps that it took."""
    size, moves = merit.setting.weights.size, new_moves(merit)
    work, memory, stored = zeros(3, size), new_memory(_MEMORY, size), 0
    gradient, later, direction, scale = work[0], work[1], work[2], size / 2
    refresh(merit)
    differentiate(merit, moves, False)
    _gradient(merit, moves.slopes, gradient)
    for step in range(most):
        first_loop(memory, stored, gradient, direction)
        for i in range(0, size, WIDTH):
            store(direction, i, scale * load(direction, i))
        second_loop(memory, stored, direction)
        if -dot(gradient, direction) < _TOLERANCE:
            return step
        start, before = merit.setting.weights.copy(), merit.sums[MERIT]
        length = min(1.0, _LONGEST * math.sqrt(size / dot(direction, direction)))
        for trial in range(_TRIALS):
            length *= _BACKTRACK if trial else 1.0
            _turn(merit, start, length, direction)
            refresh(merit)
            if merit.sums[MERIT] < before:
                break
        differentiate(merit, moves, False)
        _gradient(merit, moves.slopes, later)
        count, stored = stored, remember(memory, stored, length, direction, gradient, later)
        if stored > count:
            change = memory.changes[count % _MEMORY]
            scale = memory.curvatures[count % _MEMORY] / dot(change, change)
        copy(later, gradient)
    return most


@setup
def optimise_phases(merit: Merit, most: int) -> int:
    """Turn the setting's weights off their states. Returns the steps, of the `most` allowed."""
    wanted, steps = merit.aims.copy(), 0
    for _ in range(_ROUNDS):
        steps += _minimise(merit, min(_STEPS, most - steps))
        unit = 1 / (merit.peak_share * merit.sums[MATCH] + TINY)
        for i in range(0, merit.samples.number, WIDTH):
            own, level = load(wanted, i), sqrt(power(load(merit.in_limits[:2], i))) * unit
            aim = load(merit.aims, i) + own - level
            store(merit.aims, i, if_less(0.0, own, if_less(aim, own, aim, own), own))
    return steps
