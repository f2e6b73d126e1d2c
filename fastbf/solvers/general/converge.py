"""From one start to weights that keep their limits between the samples too."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import Stage
from ...base.types import Complexes, Floats
from ...pattern.check import Check
from ...runtime import NO_HISTORY, report
from ..settings import Options
from .engine import Candidate, Engine
from .model import GOAL, HARDWARE, IMPLIED, NEPER, STATED, Ratio
from .preconditioner import preconditioned
from .schedule import Precision, schedule_of
from .statement import NEAR_WORST, Statement

_ROUNDS, _RELEASING_ROUNDS, _GENTLE_ROUNDS = 20, 8, 3
"""The most exchanges; those in which a main lobe may widen; and those before limits tighten."""
_FIRST_SCANS, _MOST_SCANS = 2, 12
"""The rounds that are too soft to be the last; and those after which the check joins in anyway."""
_UNSEEN = 0.015 * NEPER
"""About the most by which the check finds a level higher than a scan does."""
_SATURATED = 0.8
"""The share of its cap at which a tier's multiplier shows that its limits are out of reach."""
_SLACK = 0.025 * NEPER
"""How far past its bound a limit that is only implied may be."""
_NEAR_MISS = 0.05
"""The excess, in nepers times a ratio's scale, that aiming further inside will mend."""
_SLOW = 0.8
"""A round that takes this share of its steps needs a preconditioner."""


class Converged(NamedTuple):
    weights: Complexes  # for the working elements, with the strongest at 1
    check: Check
    steps: int
    converged: bool
    history: Floats | None


def examine(statement: Statement, weights: Complexes, releases: bool = False) -> Check:
    """Check some weights, and take their worst directions into the statement."""
    problem = statement.problem
    check = Check(problem, problem.response.on_all_ports(weights), NEAR_WORST)
    statement.follow(check, releases)
    return check


def converge(statement: Statement, start: Candidate, options: Options, engine: Engine) -> Converged:
    """Where a statement has scans, the check joins in once they find nothing more."""
    problem, (qualifying, final, precision) = statement.problem, schedule_of(statement)
    if statement.scans and start.model is not None:
        final = final[_FIRST_SCANS:] or final
    elif start.model is None and not (statement.cost or statement.scans):
        final = [qualifying[0] + final[0], *final[1:]]
    if problem.allowed.is_quantised:
        statement.leave_room(start.weights)
    packed, now, ratios = statement.packed(), start, statement.ratios
    is_stiff, is_checking = (
        problem.sampled.coverage.is_cut and not statement.cost,
        not statement.scans,
    )
    best = list[tuple[tuple[bool, float], Complexes, Check]]()
    steps, histories, last = 0, [], Progress()

    def progress(unseen: float) -> Progress:
        nonlocal packed
        packed = statement.packed()
        engine.advance(packed.model, now, [stages[-1]._replace(rounds=0)])
        packed.take(packed.model)
        return _progress(statement, last, precision.settled * NEPER, unseen)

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
        settable = problem.allowed.clipped(now.weights)
        if statement.is_plain_fit:
            best = [
                ((False, 0.0), settable, Check(problem, problem.response.on_all_ports(settable)))
            ]
            break
        packed.take(packed.model)
        statement.follow_the_ripple()
        statement.scan(settable, n < _RELEASING_ROUNDS)
        _aim(ratios, precision, n >= _GENTLE_ROUNDS)
        if not is_checking:
            if n + 1 < _FIRST_SCANS and steps != options.max_iter:
                packed = statement.packed()
                continue
            reached = progress(_UNSEEN)
            is_checking = reached.is_over or n + 1 >= _MOST_SCANS or steps == options.max_iter
        if is_checking:
            check = examine(statement, settable, n < _RELEASING_ROUNDS)
            reached = progress(0.0)
            best = [min([*best, (reached.rank, settable, check)], key=lambda x: x[0])]
            if reached.is_over or steps == options.max_iter:
                break
        last = reached
    costs = _costs(statement, packed.ratios[0], histories) if options.history else None
    return Converged(*best[0][1:], steps, steps != options.max_iter, costs)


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


# Progress, from the excesses that a packing last took.


class Progress(NamedTuple):
    goal: float = math.inf
    rank: tuple[bool, float] = True, math.inf  # whether a limit is missed, and the merit
    is_over: bool = False  # whether another round would gain next to nothing


def _progress(statement: Statement, last: Progress, settled: float, unseen: float) -> Progress:
    ratios = statement.ratios
    merit, are_met = _merit(ratios), _are_met(ratios, unseen)
    goal = max(r.cap * r.scale * (r.excess - r.hidden) for r in ratios if r.tier == GOAL)
    is_steady = bool(statement.cost) or abs(goal - last.goal) < settled
    is_done = are_met and _wasted(ratios) < settled and is_steady
    is_stuck = _is_saturated(ratios, STATED) and abs(merit - last.rank[1]) < settled
    return Progress(goal, (not are_met, merit), is_done or is_stuck)


def _merit(ratios: list[Ratio]) -> float:
    """The goal, plus each tier's worst excess at its cap."""
    worst = {r.tier: r for r in sorted(ratios, key=lambda r: (r.excess + r.room) * r.scale)}
    return sum(r.cap * r.scale * max(r.excess + r.room, 0) for r in worst.values())


def _wasted(ratios: list[Ratio]) -> float:
    """About how much of the goal is lost between the samples, or to room inside the limits."""
    lost = (abs(r.hidden) if r.tier == GOAL else -r.excess - r.inside - r.room for r in ratios)
    return sum(r.cap * r.share * r.scale * max(x, 0) for r, x in zip(ratios, lost, strict=True))


def _is_saturated(ratios: list[Ratio], tier: object) -> bool:
    return sum(ratio.share for ratio in ratios if ratio.tier == tier) > _SATURATED


def _are_met(ratios: list[Ratio], unseen: float) -> bool:
    """Whether every limit holds, but for any that is not stated and not worth what it costs."""
    return all(
        r.excess + r.room <= (_SLACK if r.tier == IMPLIED else -min(unseen, r.inside / 2))
        or (r.tier not in (STATED, HARDWARE) and _is_saturated(ratios, r.tier))
        for r in ratios
        if r.tier != GOAL
    )


def _aim(ratios: list[Ratio], precision: Precision, tightens: bool) -> None:
    """Aim further inside each limit where that is cheap, and perhaps where it is just missed."""
    for ratio in ratios:
        excess, multiplier = ratio.excess + ratio.room, ratio.cap * ratio.share * ratio.scale
        if ratio.spare is not None:
            room_db = precision.free_room / (multiplier + precision.free_room / precision.most_room)
            rest = ratio.inside - ratio.spare
            ratio.inside = max(min(max(ratio.inside, room_db * NEPER), 2 * room_db * NEPER), rest)
            ratio.spare = ratio.inside - rest
        if tightens and ratio.tier in (STATED, HARDWARE) and 0 < excess * ratio.scale < _NEAR_MISS:
            ratio.inside += excess
