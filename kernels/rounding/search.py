"""The best setting near a continuous design: round, descend, read the limits, and stiffen."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import highest_of, load
from ..base.vectors import TINY, angle_of, blank, power, squared, uniform
from ..operators.points import field_at
from ..records import WIDTH, Array, Records
from ..rules import MOST_ROOM, rounding_error
from .descent import descend, new_moves
from .limits import Limits, Lobes, read, samples_of
from .merit import Goal, energy_of, match_of, new_merit, planes_of
from .phases import optimise_phases
from .records import Steps
from .states import Setting, changed_share, set_codes, set_nearest

_STIFFENING, _ROUNDS, _IDLE_ROUNDS = 4.0, 12, 3
"""The factor on a missed limit's stiffness after each round; the most rounds from one rounding; and
the most in a row that gain nothing."""

_ROUNDS_OF_SINGLES = 3
"""Before pairs of moves are tried too."""

_LEAST_SHIFT, _MOST_SHIFT, _WORTH_RETURNING = 0.005, 0.15, 0.02
"""Shares of a limit's aim. It moves by half of a miss and the first, up to the second. Taking back
more than the third is worth a round."""

_NEAR = 4.0
"""Peaks within this many times rounding's rms field of their aim are held from the first."""

_SHORTEST = 0.25
"""The last moves, over the phase step of a weight of rms size."""

_COARSEST, _FINEST = 0.05, 1e-4
"""The range of that step which counts, in radians."""

_STARTS, _COARSE_STARTS, _COARSE_PHASES = (8, 2), (24, 6), 16
"""The most roundings, unless they are counted out, and the most in a row that gain nothing. With so
few phases, or for sectors from phases alone, one rounding can be far better than another."""

_STARTS_FROM_CHIRPS = 200
"""The most for those sectors, which go on for as long as they miss a stated limit."""

_EASY_ROUNDS = 2
"""A fine rounding that missed in no more rounds than this needs no other."""

_ROOM, _SOFTENING = 0.5, 0.004
"""For phases with no steps: the share of rounding's field by which their limits aim lower, and a
factor on their stiffness, as multipliers make up for that."""

_WORTH_A_ROUND = 0.003
"""The share of the goal's figure that a round or a rounding must gain."""

_MISS = 10.0
"""What any miss of a stated limit adds to a score: more than any share of the goal."""


class Rounding(NamedTuple):
    setting: Setting
    goal: Goal
    limits: Limits
    lobes: Lobes
    tolerance: float  # a share of the goal's figure that is not worth a sweep
    best: Array  # codes
    levels: Array  # theirs, for each limit and then for the grating lobes
    tally: Array  # the sweeps, and the best score


SWEEPS, SCORE = range(2)


@setup
def figures_of(setting: Setting, goal: Goal) -> tuple[float, float, float]:
    """Its match²/energy; and its highest field on the beams' points, and that over the match."""
    size, planes, peak = setting.weights.size, planes_of(setting), 0.0
    field = blank(2, goal.beams.number)
    field_at(planes, size, goal.beams, field)
    for i in range(0, goal.beams.number, WIDTH):
        peak = max(peak, highest_of(power(load(field, i))))
    energy = energy_of(goal, setting, planes, blank(2, size))
    match, peak = match_of(goal.beams, field) + TINY, math.sqrt(peak) + TINY
    return match * match / energy, peak, peak / match


@inner
def _rms(setting: Setting) -> float:
    power = 0.0
    for w in setting.weights:
        power += squared(w)
    return math.sqrt(power / setting.weights.size)


@inner
def _is_missed(limits: Limits) -> bool:
    is_missed = False
    for limit in limits.table:
        is_missed |= limit.is_stated and limit.level > limit.bound
    return is_missed


@setup
def _assess(rounding: Rounding, is_first: bool) -> tuple[float, float]:
    """Read the present setting, and keep it if it is the best. Returns its score and peak share."""
    setting, goal, limits, steps = (
        rounding.setting,
        rounding.goal,
        rounding.limits,
        rounding.setting.steps,
    )
    size, (figure, peak, peak_share) = setting.weights.size, figures_of(setting, goal)
    error = rounding_error(steps.phases, steps.step_db * (steps.deepest > 0))
    near = _NEAR * error * _rms(setting) * math.sqrt(size) / peak if is_first else 0.0
    grating = read(limits, rounding.lobes, planes_of(setting), size, peak, near)
    score = goal.change_cost * changed_share(setting) - goal.worth * figure
    for limit in limits.table:
        score += 2 * limit.worth * math.log(max(limit.level, limit.bound) + TINY)
    score += _MISS * _is_missed(limits)
    if not score >= rounding.tally[SCORE]:
        rounding.tally[SCORE], rounding.levels[-1] = score, grating
        for k in range(len(limits.table)):
            rounding.levels[k] = limits.table[k].level
        for m in range(size):
            rounding.best[0, m], rounding.best[1, m] = setting.codes[0, m], setting.codes[1, m]
    return score, peak_share


@inner
def _adjust(limits: Limits, first: Records) -> bool:
    """Stiffen each limit that is missed, and aim further inside it; or take that back once it is
    met. Returns whether that is worth another round. `first` is the table as it began.
    """
    has_changed = False
    for k in range(len(first)):
        limit = limits.table[k]
        if limit.level > limit.bound and limit.stiffness < limit.most_stiffness:
            miss, has_changed = 1 - limit.bound / limit.level, True
            limit.aim *= 1 - min(miss / 2 + _LEAST_SHIFT, _MOST_SHIFT)
        elif limit.aim < first[k].aim:
            has_changed |= limit.aim < first[k].aim * (1 - _WORTH_RETURNING)
            limit.aim = first[k].aim
        else:
            continue
        limit.stiffness = min(_STIFFENING * limit.stiffness, limit.most_stiffness)
    return has_changed


@setup
def _improve(rounding: Rounding) -> int:
    """From the present setting. Returns how many rounds missed a stated limit."""
    setting, limits, tally = rounding.setting, rounding.limits, rounding.tally
    first, filled, most = limits.table.copy(), limits.filled[0], setting.steps.max_iter
    (lowest, peak_share), misses, idle = _assess(rounding, True), 0, 0
    step = 2 * math.pi / setting.steps.phases
    shortest = _SHORTEST * min(max(step, _FINEST), _COARSEST) * _rms(setting)
    for n in range(_ROUNDS):
        if tally[SWEEPS] >= most or idle == _IDLE_ROUNDS or (n and not _adjust(limits, first)):
            break
        merit = new_merit(setting, rounding.goal, *samples_of(limits), peak_share)
        lengths = step * _rms(setting), shortest
        left, has_pairs = int(most - tally[SWEEPS]), n >= _ROUNDS_OF_SINGLES
        moves, tolerance = new_moves(merit), rounding.tolerance
        tally[SWEEPS] += descend(merit, moves, *lengths, tolerance, has_pairs, left)
        set_codes(setting, setting.codes)
        score, peak_share = _assess(rounding, False)
        idle, lowest = 0 if score < lowest - _WORTH_A_ROUND else idle + 1, min(lowest, score)
        misses += _is_missed(limits)
    limits.filled[0] = filled
    for k in range(len(first)):
        limits.table[k].stiffness, limits.table[k].aim = first[k].stiffness, first[k].aim
    return misses


@setup
def _relax(rounding: Rounding, source: Array) -> None:
    """Replace some phases by the best near them with no steps, which leave room for rounding."""
    setting, limits, steps = rounding.setting, rounding.limits, rounding.setting.steps
    size, filled = source.size, limits.filled[0]
    for m in range(size):
        setting.weights[m] = source[m] * (1 / (abs(source[m]) + TINY))
    _, peak, peak_share = figures_of(setting, rounding.goal)
    read(limits, rounding.lobes, planes_of(setting), size, peak, 1.0)
    samples, aims = samples_of(limits)
    room = _ROOM * rounding_error(steps.phases, 0.0) * math.sqrt(size) / peak
    for k in range(samples.number):
        samples.values[k] *= _SOFTENING if aims[k] else 1.0
        aims[k] = max(aims[k] - room, (1 - MOST_ROOM) * aims[k]) if aims[k] < 1 else aims[k]
    merit, left = (
        new_merit(setting, rounding.goal, samples, aims, peak_share),
        steps.max_iter - rounding.tally[SWEEPS],
    )
    rounding.tally[SWEEPS] += optimise_phases(merit, int(left))
    limits.filled[0] = filled
    for m in range(size):
        source[m] = setting.weights[m]


@inner
def _is_met(rounding: Rounding) -> bool:
    is_met = True
    for k in range(len(rounding.limits.table)):
        limit = rounding.limits.table[k]
        is_met &= rounding.levels[k] <= limit.bound or not limit.is_stated
    return is_met


@inner
def _turn_toward(steps: Steps, source: Array) -> float:
    """In phase steps: what gives some weights the common phase of a tracker's last."""
    product = 0j
    for m in range(steps.start.size):
        product += steps.start[m].conjugate() * source[m]
    return angle_of(product) * steps.phases / (2 * math.pi)


@setup
def search(rounding: Rounding, sources: Array) -> None:
    """Leave the best in the `setting`. Each row of `sources` is continuous weights to start from,
    which for phases alone are overwritten.

    A tracker's last setting comes first. A common phase, or a slightly higher level, changes
    nothing but how weights round.
    """
    setting, steps, tally = rounding.setting, rounding.setting.steps, rounding.tally
    state, idle = np.empty(1, np.int64), 0
    tally[SWEEPS], tally[SCORE], state[0] = 0, math.inf, steps.seed + 1
    if steps.start.size:
        set_nearest(setting, steps.start, 0.0, 0.0, True)
        for m in range(steps.start.size):
            setting.last_codes[0, m], setting.last_codes[1, m] = (
                setting.codes[0, m],
                setting.codes[1, m],
            )
        _improve(rounding)
    has_chirps = len(sources) > 1
    is_coarse = steps.phases <= _COARSE_PHASES or has_chirps
    most, most_idle = _COARSE_STARTS if is_coarse else _STARTS
    for n in range(steps.starts or (_STARTS_FROM_CHIRPS if has_chirps else most)):
        before, is_other, source = tally[SCORE], n >= len(sources), sources[n % len(sources)]
        turn, lift = (uniform(state) - 0.5) * is_other, uniform(state) * is_other
        if not (steps.deepest or is_other):
            _relax(rounding, source)
        set_nearest(setting, source, turn + _turn_toward(steps, source), lift, False)
        is_easy = _improve(rounding) <= _EASY_ROUNDS and not is_coarse
        idle = 0 if tally[SCORE] < before - _WORTH_A_ROUND else idle + 1
        is_idle = idle >= most_idle
        is_done = is_idle or is_easy if _is_met(rounding) else is_idle and not has_chirps
        if tally[SWEEPS] >= steps.max_iter or (
            is_done and n + 1 >= len(sources) and not steps.starts
        ):
            break
    set_codes(setting, rounding.best)
