"""From one start to weights that keep their limits between the samples too."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import Stage
from ...base.types import Complexes, Floats
from ...pattern.check import Check
from ...pattern.pattern import NEAR_TOP
from ...runtime import NO_HISTORY, report
from ..settings import Options
from .engine import Candidate, Engine
from .model import NEPER, Packing, Ratio
from .preconditioner import preconditioned
from .progress import Progress, aim, progress_of
from .room import leave_room, make_room
from .schedule import schedule_of
from .statement import NEAR_WORST, Statement

_ROUNDS, _RELEASING_ROUNDS = 20, 8
"""The most exchanges, and those in which a main lobe may widen."""
_ROUGH_ROUNDS, _MOST_SCANS = 2, 12
"""With scans: the rounds that are too soft to be the last, and the most before a check."""
_UNSEEN = 0.015 * NEPER
"""About the most by which the check finds a level higher than a scan does."""
_SLOW = 0.8
"""A round that takes this share of its steps needs a preconditioner."""


class Converged(NamedTuple):
    weights: Complexes  # for the working elements, with the strongest at 1
    check: Check
    steps: int
    converged: bool
    history: Floats | None


def examine(statement: Statement, weights: Complexes) -> Check:
    """Check some weights, and take their worst directions into the statement."""
    check = check_of(statement, weights, NEAR_WORST)
    statement.follow(check, releases=False)
    return check


def check_of(statement: Statement, weights: Complexes, share: float = NEAR_TOP) -> Check:
    return Check(statement.problem, statement.problem.response.on_all_ports(weights), share)


def repacked(statement: Statement, engine: Engine, now: Candidate, stage: Stage) -> Packing:
    """Pack its present samples, and set each ratio's excess for some weights, with no step."""
    packed = statement.packed()
    engine.advance(packed.model, now, [stage._replace(rounds=0)])
    packed.take(packed.model)
    return packed


def converge(statement: Statement, start: Candidate, options: Options, engine: Engine) -> Converged:
    """Where a statement has scans, the check joins in once they find nothing more."""
    problem, (qualifying, final, precision) = statement.problem, schedule_of(statement)
    rough = _ROUGH_ROUNDS if statement.scans and start.model is None else 0
    if statement.scans:
        final = final[_ROUGH_ROUNDS - rough :] or final
    elif start.model is None and not statement.cost:
        final = [qualifying[0] + final[0], *final[1:]]
    leave_room(statement, start.weights)
    packed, now, is_checking = statement.packed(), start, not statement.scans
    is_stiff = problem.sampled.coverage.is_cut and not statement.cost
    best = list[tuple[tuple[bool, float], Complexes, Check]]()
    steps, histories, last = 0, [], Progress()

    def progress(check: Check | None) -> Progress:
        nonlocal packed
        packed = repacked(statement, engine, now, stages[-1])
        if check and make_room(statement, check):
            packed = statement.packed()
        return progress_of(statement, last, precision.settled * NEPER, 0.0 if check else _UNSEEN)

    for n in range(_ROUNDS):
        report(f"meeting the limits, round {n + 1} of at most {_ROUNDS}")
        stages = _within(final[min(n, len(final) - 1)], options, steps)
        most = sum(stage.rounds * stage.steps for stage in stages)
        history = np.empty(most) if options.history else NO_HISTORY
        if is_stiff and not statement.lattice:
            now = preconditioned(packed, now, stages[0], engine)
        now = engine.advance(packed.model, now, stages, history)
        steps, is_stiff = steps + now.steps, is_stiff or now.steps > _SLOW * most
        histories.append(history[: now.steps])
        settable, is_last = problem.allowed.clipped(now.weights), steps == options.max_iter
        if statement.is_plain_fit:
            best = [((False, 0.0), settable, check_of(statement, settable))]
            break
        packed.take(packed.model)
        statement.follow_the_ripple()
        statement.scan(settable, n + 1 < rough, n < _RELEASING_ROUNDS)
        aim(statement.ratios, precision, n >= precision.gentle_rounds)
        if n < rough and not is_last:
            packed = statement.packed()
            continue
        reached = last if is_checking else progress(None)
        if is_checking or reached.is_over or n + 1 >= _MOST_SCANS or is_last:
            check = check_of(statement, settable, NEAR_WORST if is_checking else NEAR_TOP)
            if is_checking or not (reached.is_over and _agrees(statement, check)):
                statement.follow(check, n < _RELEASING_ROUNDS)
                is_checking, reached = True, progress(check)
            best = [min([*best, (reached.rank, settable, check)], key=lambda x: x[0])]
            if reached.is_over or is_last:
                break
        last = reached
    costs = _costs(statement, packed.ratios[0], histories) if options.history else None
    return Converged(*best[0][1:], steps, steps != options.max_iter, costs)


def _agrees(statement: Statement, check: Check) -> bool:
    """Whether the scans saw all that the goal depends on, and the check finds every limit met.

    Weights that are yet to be rounded are checked only after that.
    """
    problem = statement.problem
    is_seen = not (problem.bandwidth or problem.beams[0].is_difference)
    is_draft = problem.allowed.is_quantised
    return is_seen and (is_draft or not any(map(check.is_missed, statement.held)))


def _within(stages: list[Stage], options: Options, steps: int) -> list[Stage]:
    """With the caller's tolerance, and no more than the iterations that are left."""
    if options.tol:
        stages = [stage._replace(tolerance=options.tol) for stage in stages]
    if options.max_iter and options.max_iter - steps < sum(s.rounds * s.steps for s in stages):
        return [stages[-1]._replace(rounds=1, steps=options.max_iter - steps)]
    return stages


def _costs(statement: Statement, goal: Ratio, histories: list[Floats]) -> Floats:
    """The goal at each step: a fit's cost, or any other in dB."""
    levels = np.concatenate(histories) / goal.scale + goal.bound
    if goal.is_misfit:
        return np.asarray(np.exp(levels) * math.fsum(statement.problem.fit.energies))
    return np.asarray(levels / NEPER)
