"""From continuous weights to the states of phase shifters and attenuators."""

import math

import numpy as np

from ..._kernels import Moves, Stage, Variables
from ...base.types import Complexes
from ...problem.limits import Role
from ...runtime import compiled, report
from ..settings import Options
from .converge import Converged, examine
from .engine import Candidate, Engine
from .fit_levels import FitLevels
from .model import NEPER, STATED, TRANSITION
from .room import leave_room
from .schedule import HEAVY_NULL, NUMPY_SLOWER
from .statement import Statement

_WORK, _SAMPLES_PER_LEVEL = 5e7, 40
"""The budget, as steps times moves times the samples that judge each, and a level's overhead."""
_ROUNDINGS, _SOURCES = 48, 8
"""Roundings to choose from, each with another common phase and ceiling, and of how many designs."""
_WORTH_A_SEARCH, _IDLE_SEARCHES = 0.01 * NEPER, 3
"""What a search must gain, and the most in a row that do not. Coarse steps get them all."""
_NULLED_SEARCHES = 4
"""The most that start from those, where a heavy null takes the rest of the budget."""
_STEPS = 12, 3, 2000
"""In one search: the least, the most for each element, and the most."""
_STAGE = Stage(4, 0, 1e-6, 8.0, 4.0)
"""Soft penalties let a search pass over settings that miss a limit."""
_LEAST_MULTIPLIER = 0.02
"""That of a stated limit, which grows by a factor of e after each search that misses one."""
_RISES, _RISE, _BEAM_KEPT = 8, 4, 1.15
"""A heavy null's weight rises up to 8 times by 4, while the beam's own cost keeps within 15%."""
_EXCHANGES, _HIDDEN = 6, 0.005 * NEPER
"""The most searches after samples are added, and what those must add to the merit to need one."""


class Rounder:
    def __init__(self, statement: Statement, is_compiled: bool, max_iter: int | None) -> None:
        self._statement, self._allowed = statement, statement.problem.allowed
        free = Variables.MAGNITUDES if self._allowed.phases else Variables.PHASES
        self._engine = Engine(free, is_compiled)
        self.pack()
        work = _WORK / (1 if is_compiled else NUMPY_SLOWER**2)
        moves = statement.problem.sampled.working * self._allowed.moves.size
        self.steps = work / (
            (self._packed.model.scales.size + _SAMPLES_PER_LEVEL * len(self._packed.levels)) * moves
        )
        self.steps = min(self.steps, max_iter or math.inf)

    def pack(self) -> None:
        self._packed = self._statement.packed(folds=False, hardware=not self._allowed.is_stepped)

    def search(self, start: Complexes, steps: float, share: float = 1.0) -> Candidate:
        """Search the quantised part of the weights, then let the continuous part, if any, follow.

        A fit's nulls count with a `share` of their weight. With no steps, this only gives a merit.
        """
        allowed, model, size, engine = self._allowed, self._packed.model, start.size, self._engine
        steps = int(np.clip(steps, min(size, _STEPS[0]), _STEPS[2])) if steps else 0
        cost, coupling = self._statement.cost, np.zeros((0, 0), complex)
        if steps and cost and cost.heaviest > HEAVY_NULL:
            coupling = cost.coupling(share)
        total = 0.0 if allowed.is_phase_only else allowed.mean * size
        moves = Moves(allowed.moves, coupling, allowed.least, total, allowed.table)
        stage = _STAGE._replace(steps=steps, null_share=share)
        found = engine.tabu_search(model, stage, moves, start)
        if not steps:
            return found
        found = found._replace(weights=allowed.rounded(found.weights))
        if allowed.phases and allowed.is_stepped:
            return found
        stage = stage._replace(steps=_STEPS[0] + size)
        moved = engine.advance(self._packed.fresh(), found, [stage]).weights
        moved = allowed.rounded(allowed.clipped(moved) if allowed.phases else moved)
        return min(found, self.search(moved, 0, share), key=lambda each: each.merit)

    def deepened(self, cost: FitLevels, best: Complexes, worst: float) -> tuple[Complexes, float]:
        """Raise a null's weight while the beam stays: the whole of it would ruin the beam."""
        share = HEAVY_NULL / cost.heaviest
        for _ in range(min(_RISES, math.ceil(-math.log(share, _RISE)))):
            deeper = self.search(best, self.steps / _RISE, min(_RISE * share, 1.0)).weights
            if 1 - cost.share_of(deeper, 0.0) > worst:
                break
            share = min(_RISE * share, 1.0)
            best = min(deeper, best, key=lambda weights: np.divide(*cost.energies(weights)[::-1]))
        return best, share


def rounded(
    statement: Statement,
    found: Converged,
    others: list[Complexes],
    options: Options,
    rng: np.random.Generator,
) -> Converged:
    """The best setting found near a continuous design, and near the `others` that it beat.

    The search ends when it stops gaining, unless `starts` are given.
    """
    report("searching the hardware's states")
    leave_room(statement, None)
    for ratio in statement.ratios:  # rounding's field, and not the design's, now decides these
        if ratio.tier in (STATED, TRANSITION):
            least = math.log(_LEAST_MULTIPLIER / ratio.cap)
            ratio.log_odds = max(ratio.log_odds or least, least)
    rounder, allowed = (
        Rounder(statement, compiled(options.backend), options.max_iter),
        statement.problem.allowed,
    )
    cost = statement.cost if statement.cost and statement.cost.heaviest > HEAVY_NULL else None
    share, enough = HEAVY_NULL / cost.heaviest if cost else 1.0, _STEPS[1] * found.weights.size

    # A common phase, or a slightly lower ceiling, changes nothing but how the weights round.
    shifts = np.exp(2j * np.pi * rng.random(_ROUNDINGS) / (allowed.phases or np.inf))
    shifts *= 10 ** (rng.random(_ROUNDINGS) * allowed.step_db * bool(allowed.deepest) / 20)
    shifts[0] = 1
    sources = [found.weights, *([] if cost else map(allowed.clipped, others[: _SOURCES - 1]))]
    trials = [allowed.rounded(sources[n % len(sources)] * shift) for n, shift in enumerate(shifts)]
    trials.sort(key=lambda start: rounder.search(start, 0, share).merit)

    searches = int(np.clip(rounder.steps / enough, 1, _NULLED_SEARCHES if cost else _ROUNDINGS))
    steps = min(rounder.steps / (_NULLED_SEARCHES if cost else 1) / searches, enough)
    searches = max(searches, min(options.starts or 0, _ROUNDINGS))
    if options.start is not None:  # a tracker's own setting changes fewest codes
        last = allowed.setting_near(options.start[statement.problem.response.active])
        trials, searches = [last, trials[0]], 2
    lowest, idle = math.inf, 0
    for start in trials[:searches]:
        end = rounder.search(start, steps, share)
        idle = 0 if end.merit < lowest - _WORTH_A_SEARCH else idle + 1
        if end.merit < lowest - _WORTH_A_SEARCH * (options.start is not None):
            best, lowest = end.weights, end.merit
        if idle == _IDLE_SEARCHES and not (options.starts or allowed.is_coarse):
            break
    if cost:
        worst = _BEAM_KEPT * max(1 - cost.share_of(each, 0.0) for each in (trials[0], sources[0]))
        best, share = rounder.deepened(cost, best, worst)
    for left in range(_EXCHANGES, -1, -1):
        before, check = rounder.search(best, 0, share).merit, examine(statement, best)
        is_missed = check.missed(Role.HARD) and not found.check.missed(Role.HARD)
        for ratio in statement.ratios if is_missed else ():
            ratio.log_odds = (ratio.log_odds or 0) + (ratio.tier in (STATED, TRANSITION))
        rounder.pack()
        if not left or not (is_missed or rounder.search(best, 0, share).merit > before + _HIDDEN):
            break
        best = rounder.search(best, steps, share).weights
    return found._replace(weights=best, check=check)
