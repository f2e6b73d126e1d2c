"""How hard the general solver works: its stages, and how many starts it can afford."""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..._kernels import Stage
from .model import levels_of
from .statement import Statement

# A stage's steps here are for each element. Each also has `_LEAST_STEPS`.
_LEAST_STEPS = 20
_LATTICE_STEPS = 30
"""On a face the penalty alone sets the conditioning, so any size counts as this many elements."""
_QUALIFYING = (
    (Stage(2, 1, 1e-3, 2, 2, 1), Stage(1, 1, 1e-3, 4, 4, 3)),
    (Stage(3, 2, 3e-4, 8, 6, 10),),
)
"""Each round goes just far enough to rank its starts. Soft penalties find the right basin."""
_FINAL = Stage(3, 2, 1e-4, 8, 6, 30), Stage(3, 3, 3e-5, 16, 10), Stage(3, 3, 1e-5, 32, 20)
_STIFFEST = 128, 40
"""Between exchanges. Later ones double the stiffness and sharpness up to these, as a floor is not
convex and its multipliers would cycle."""

_SCANNED_PENCILS = (
    Stage(2, 18, 4e-4, 1, 4, 10),
    Stage(2, 18, 4e-4, 4, 8, 10),
    Stage(3, 18, 3e-4, 16, 8, 10),
    Stage(3, 15, 3e-4, 64, 8, 30),
    Stage(3, 15, 2e-4, 128, 10, 30),
)
"""Between scans, which cost so little that each comes after a few steps. These are for any size."""
_SCANNED_SECTORS = (
    Stage(3, 45, 5e-6, 1, 4, 10),
    Stage(3, 18, 2e-4, 4, 8, 10),
    Stage(3, 18, 2e-4, 16, 8, 10),
    Stage(3, 15, 2e-4, 64, 8, 30),
    Stage(3, 15, 1e-4, 128, 10, 30),
)
"""A floor is not convex, and it is while the levels are soft that its saddles are left."""
_FAINT, _MOST_SLOWNESS = 0.09, 4
"""Sidelobes with less than this share of the power take more steps, up to so many times."""

# A fit with no limits has no multipliers: its stages are steps, steps an element and a tolerance.
_FIT_QUALIFYING, _FIT_FINAL = ((6, 0.5, 1e-2), (20, 2, 2e-4)), (1500, 0, 1e-7)
_NULLED_QUALIFYING = (15, 0.5, 1e-3), (100, 1, 1e-5), (300, 0, 1e-6)
HEAVY_NULL = 10.0
"""The ω² from which a null walls the minima off from each other, so that it is raised in stages."""
_RAMPS = (3, 100), (1e3, 1e4), (1e3, 1e4, 1e5, 1e6), (1e3, 1e4, 1e5, 1e6, 1e8, 1e11)
"""Those stages' ω² in each qualifying round, and last in the final one."""

_STARTS, _PHASE_ONLY_STARTS, _FIT_STARTS = 24, 96, 40
"""Pencil beams need a quarter as many, and a fit twice as many with a heavy null."""
BATCHED_ELEMENTS, _SQUARES_PER_START = 32, 9
"""Up to here a fit's phases go in batches, which affords M²/9 starts. More leave the cache."""
_WORK, NUMPY_SLOWER, _LATTICE_ROW = 1.5e9, 30, 300
"""The multiply-adds that a first round may take, how many times less NumPy can afford, and what a
lattice's row counts as."""


class Precision(NamedTuple):
    """How closely a design is finished. Levels are in dB."""

    settled: float  # a change or a loss in the goal that is not worth another round
    free_room: float  # what room inside a limit may cost of the goal
    most_room: float  # the most room that is taken so
    gentle_rounds: int  # before it aims further inside a limit that is just missed


_FINE, _QUICK = Precision(0.025, 0.003, 0.15, 4), Precision(0.05, 0.03, 0.5, 3)
"""The second goes with scans. A face's last hundredths of a dB would double its time."""


class Schedule(NamedTuple):
    qualifying: list[list[Stage]]
    final: list[list[Stage]]
    precision: Precision = _FINE


def schedule_of(statement: Statement) -> Schedule:
    heaviest = cost.heaviest if (cost := statement.cost) else 0.0
    size, is_free = statement.problem.sampled.working, statement.problem.allowed.is_free
    size = min(size, _LATTICE_STEPS) if statement.lattice else size
    schedule = _schedule(size, statement.is_plain_fit, heaviest, is_free)
    if statement.scans and not cost:
        stages = _SCANNED_PENCILS if statement.problem.zones.are_pencils else _SCANNED_SECTORS
        final = [[stage._replace(steps=stage.steps * _slowness(statement))] for stage in stages]
        return Schedule(schedule.qualifying, final, _QUICK)
    return schedule


def _slowness(statement: Statement) -> int:
    """L-BFGS's steps grow as the root of the conditioning, which faint sidelobes set."""
    lobes, size = statement.problem.zones.main_lobes, statement.problem.sampled.working
    share = min((lobe.level**2 * size for lobe in lobes), default=_FAINT)
    return min(math.ceil(math.sqrt(_FAINT / share)), _MOST_SLOWNESS)


@functools.lru_cache
def _schedule(size: int, is_plain: bool, heaviest: float, is_free: bool) -> Schedule:
    def sized(stage: Stage) -> Stage:
        return stage._replace(steps=_LEAST_STEPS + stage.steps * size)

    def with_budget(stage: Stage, budget: tuple[float, float, float]) -> Stage:
        return stage._replace(
            rounds=1, steps=int(budget[0] + budget[1] * size), tolerance=budget[2]
        )

    def ramped(stage: Stage, ramp: Sequence[float]) -> list[Stage]:
        shares = [weight / heaviest for weight in ramp if weight < heaviest / 3]
        return [stage._replace(null_share=share) for share in [*shares, 1.0]]

    qualifying, stages = [list(map(sized, each)) for each in _QUALIFYING], list(map(sized, _FINAL))
    while (last := stages[-1]).stiffness < _STIFFEST[0]:
        sharpness = min(2 * last.sharpness, _STIFFEST[1])
        stages.append(last._replace(stiffness=2 * last.stiffness, sharpness=sharpness))
    plain, is_nulled = [qualifying[0][0], qualifying[1][0], stages[0]], heaviest >= HEAVY_NULL
    if is_plain:
        qualifying = [[with_budget(last, budget)] for budget in _FIT_QUALIFYING]
        stages = [with_budget(last, _FIT_FINAL)]
    final = [[stage] for stage in stages]
    if is_nulled:
        rounds = zip(plain, _NULLED_QUALIFYING, _RAMPS, strict=False)
        qualifying = [ramped(with_budget(s, b), ramp)[: len(ramp)] for s, b, ramp in rounds]
        final[0] = final[0] if is_free else ramped(stages[0], _RAMPS[-1])
    return Schedule(qualifying, final)


def usual_starts(
    statement: Statement, first: Sequence[Stage], is_compiled: bool, max_iter: int | None
) -> int:
    problem, size = statement.problem, statement.problem.sampled.working
    usual = _PHASE_ONLY_STARTS if problem.allowed.is_phase_only else _STARTS
    if cost := statement.cost:
        is_cheap = size <= BATCHED_ELEMENTS and problem.allowed.is_phase_only
        usual = max(_FIT_STARTS, size * size // _SQUARES_PER_START * is_cheap)
        usual *= 2 if cost.heaviest >= HEAVY_NULL else 1
    elif problem.zones.are_pencils:
        usual //= 4
    sets = {level.samples for level in levels_of(statement.ratios)}
    rows = sum(len(samples.rows) for samples in sets if samples)
    effort = (
        2
        * rows
        * (_LATTICE_ROW if statement.lattice else size)
        * (steps := sum(stage.rounds * stage.steps for stage in first))
    )
    count = min(max(math.floor(_WORK / effort / (1 if is_compiled else NUMPY_SLOWER)), 2), usual)
    return min(count, max(max_iter // steps, 1)) if max_iter else count
