"""The general solver's kernels in NumPy. They take the same steps, to within rounding."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np

from ..._kernels import Memory, Moves, Stage, Variables
from ..._kernels import general_tuning as tuning
from ...base.types import Complexes, Floats
from ...base.units import TINY
from .lagrangian import Lagrangian


class Iterate:
    """Weights as a function of real variables x, which are 0 at `start`."""

    def __init__(self, own: Lagrangian, variables: int, start: Complexes) -> None:
        self.own, self.variables, self.start = own, variables, start
        self._zeros = (own.model.zeros[0::2] + 1j * own.model.zeros[1::2])[:, : start.size]

    def _nulled(self, vector: Complexes) -> Complexes:
        return np.asarray(vector - self._zeros.T @ (self._zeros.conj() @ vector))

    def evaluate(self, stage: Stage, x: Floats) -> tuple[float, Floats]:
        """The Lagrangian, and its gradient. `weights` is left at x."""
        start, size, half = self.start, self.start.size, x.size // 2
        if self.variables == Variables.COMPLEX:
            weights = start + x[:size] + 1j * x[half : half + size]
        else:
            is_turned = self.variables == Variables.PHASES
            weights = start * (np.exp(1j * x[:size]) if is_turned else 1 + x[:size])
        self.weights = self._nulled(weights)
        value, gradient = self.own.value_at(stage, self.weights), np.zeros(x.size)
        in_weights = self._nulled(self.own.gradient()) * self.own.model.movable[:size]
        if self.variables == Variables.COMPLEX:
            gradient[:size], gradient[half : half + size] = in_weights.real, in_weights.imag
        else:
            gradient[:size] = ((1j * self.weights if is_turned else start).conj() * in_weights).real
        return value, gradient


def _preconditioned(memory: Memory, x: Floats) -> Floats:
    return np.asarray(memory.identity * x + memory.sign * memory.factor.T @ (memory.factor @ x))


def _direction(memory: Memory, gradient: Floats) -> Floats:
    stored, length = int(memory.stored[0]), len(memory.steps)
    places, rest, shares = np.arange(max(stored - length, 0), stored) % length, gradient.copy(), {}
    for k in places[::-1]:
        shares[k] = memory.steps[k] @ rest
        rest -= shares[k] * memory.changes[k]
    out = _preconditioned(memory, rest)
    if stored:
        newest = memory.changes[places[-1]]
        out /= newest @ _preconditioned(memory, newest) + TINY
    for k in places:
        out += (shares[k] - memory.changes[k] @ out) * memory.steps[k]
    return -out


def _minimise(at: Iterate, stage: Stage, memory: Memory, x: Floats, history: Floats) -> int:
    (value, gradient), small_steps = at.evaluate(stage, x), 0
    for k in range(stage.steps):
        direction = _direction(memory, gradient)
        slope = gradient @ direction
        length = float(np.linalg.norm(at.start) / (np.linalg.norm(direction) + TINY))
        length = min(length, 1.0) if memory.stored[0] else tuning.FIRST_STEP * length
        small_steps = small_steps + 1 if -slope * length <= stage.tolerance else 0
        if small_steps == tuning.SMALL_STEPS or not slope < 0:
            return k
        low = high = 0.0
        for _ in range(tuning.TRIALS):
            step = length * direction
            reached, new = at.evaluate(stage, x + step)
            if not reached <= value + tuning.DECREASE * length * slope:
                high = length
            elif new @ direction < tuning.CURVATURE * slope:
                low = length
            else:
                break
            length = low + tuning.SPLIT * (high - low) if high else tuning.EXPAND * length
        if not reached < value:
            at.evaluate(stage, x)
            return k
        if (curvature := step @ (new - gradient)) > TINY:
            place, factor = memory.stored[0] % len(memory.steps), curvature**-0.5
            memory.steps[place], memory.changes[place] = factor * step, factor * (new - gradient)
            memory.stored[0] += 1
        x += step
        value, gradient, history[k : k + 1] = reached, new, at.own.ratios["excess"][0]
    return stage.steps


def solve_general(
    own: Lagrangian,
    variables: int,
    stages: Sequence[Stage],
    weights: Complexes,
    memory: Memory,
    history: Floats,
) -> tuple[int, float]:
    at, x, done = Iterate(own, variables, weights.copy()), np.zeros(memory.steps.shape[1]), 0
    for stage in stages:
        for _ in range(stage.rounds):
            done += _minimise(at, stage, memory, x, history[done:])
            at.own.update_multipliers(stage)
    at.evaluate(stage, x)
    weights[:] = at.weights
    return done, at.own.merit(stage, False)


def tabu_search(own: Lagrangian, stage: Stage, moves: Moves, best: Complexes) -> float:
    weights, lowest = best.copy(), math.inf
    size, kinds, free_at = best.size, moves.factors.size, np.zeros(best.size, int)
    tenures = tuning.LEAST_TENURE + min(
        size // tuning.ELEMENTS_PER_TENURE, tuning.MOST_EXTRA_TENURE
    )

    def after(m: int, kind: int) -> complex:
        """An element's weight after a move. With no state that way, it stays."""
        old, aim = complex(weights[m]), complex(weights[m] * moves.factors[kind])
        if not moves.table.size:
            return aim
        states = np.array([1, 1j]) @ moves.table[2 * m * (len(moves.table) > 2) :][:2]
        ahead = (states - old) / (aim - old or 1)
        states = states[np.abs(ahead.imag) + tuning.ROUNDING < ahead.real]
        return complex(states[np.abs(states - aim).argmin()]) if states.size else old

    def moved(*chosen: int) -> Complexes:
        trial = weights.copy()
        for m, kind in (divmod(i, kinds) for i in chosen):
            trial[m] = after(m, kind)
        return trial

    for step in range(stage.steps + 1):
        now, powers = own.value_at(stage, weights), np.abs(weights) ** 2
        if powers.sum() >= moves.total * (1 - tuning.ROUNDING) and own.merit(stage, True) < lowest:
            lowest, best[:] = own.merit(stage, True), weights
        if step == stage.steps:
            break
        energy = own.levels[own.ratios["top"][0]]
        slope, rises = energy["slope"] * energy["reference"], np.full(size * kinds, math.inf)
        for m, kind in product(np.flatnonzero(free_at <= step).tolist(), range(kinds)):
            new = powers[m] * abs(moves.factors[kind]) ** 2
            in_range = moves.least * (1 - tuning.ROUNDING) <= new <= 1 + tuning.ROUNDING
            is_turn = abs(new - powers[m]) < tuning.ROUNDING * powers[m]
            is_allowed = is_turn or (in_range and powers.sum() + new - powers[m] >= moves.total)
            if after(m, kind) != weights[m] if moves.table.size else is_allowed:
                rises[m * kinds + kind] = own.value_at(stage, moved(m * kinds + kind)) - now
        chosen = [int(rises.argmin())] if rises.min() < math.inf else []
        if moves.coupling.size:
            owners = np.arange(rises.size) // kinds
            changes = (
                np.array([after(*divmod(i, kinds)) for i in range(rises.size)]) - weights[owners]
            )
            links = (
                np.outer(changes.conj(), changes) * moves.coupling[np.ix_(owners, owners)]
            ).real
            pairs = np.where(owners[:, None] > owners, rises[:, None] + rises, math.inf)
            pair = divmod(int((pairs + 2 * slope * links).argmin()), rises.size)
            if pairs[pair] < math.inf and own.value_at(stage, moved(*pair)) - now < rises.min():
                chosen = list(pair)
        weights = moved(*chosen)
        rest = tuning.LEAST_TENURE + step * tuning.TENURE_STRIDE % tenures
        free_at[[i // kinds for i in chosen]] = step + rest
    return lowest
