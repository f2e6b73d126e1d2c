"""Descent among settings, by moves of one element's phase or gain, and then of two at once.

A sweep ranks every move by a quadratic model of the merit. Those that promise a fall are then
tried in that order, on the merit itself.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import highest_of, if_less, load, real, repeat, sqrt, store, total
from ..base.vectors import TINY, clear, get, power, put, squared, zeros
from ..operators.points import add_moments
from ..operators.states import nearest_state, state_of
from ..records import WIDTH, Array
from .merit import ENERGY, MATCH, MERIT, Merit, energy_rise, excess_of, take_if_under
from .records import GAIN, PHASE
from .states import NEPERS_PER_DB, is_changed, weight_of

_KINDS = 4
"""Of move: a phase code up and down, and then a gain code."""

_LONGEST_MOVE = 1.6
"""In radians, or in nepers: a quarter turn."""

_SHORTER, _STRIDES = 3.0, 25
"""The factor by which moves shorten once they stop paying; and the powers of two that they span."""

_NEAR_AIM = 0.7
"""A sample from this share of its aim bends the model for pairs, whose halves overshoot it."""

_KEPT_PROMISE, _PAIRS_TRIED = 0.5, 24
"""The share of its promised fall that a move must give; and the most pairs tried in a sweep."""

_NEVER = 1e200
"""The rise of a move that is not allowed."""


class Moves(NamedTuple):
    """Each has a row for each kind, and a column for each element."""

    strides: Array  # in codes
    weights: Array  # the element's, after the move
    aims: Array  # with a table of states, what that weight is the nearest to. Else empty
    changes: Array  # two planes for each kind: what it adds at the element
    rises: Array  # by the model
    factors: Array  # by kind and by the power of two in the stride: what multiplies the weight
    slopes: Array  # planes: the merit's gradient at the elements, but for the energy's part
    coupling: Array  # planes: the model's Toeplitz matrix, from lag M − 1 down to 0
    partners: Array  # the other move of the best pair
    pair_rises: Array


@setup
def new_moves(merit: Merit) -> Moves:
    steps, size = merit.setting.steps, merit.setting.weights.size
    factors, whole = (
        np.empty((_KINDS, _STRIDES), np.complex128),
        np.zeros((2 * _KINDS, size), np.int64),
    )
    for n in range(_STRIDES):
        for kind in range(_KINDS):
            stride = (1 << n) * (1 - 2 * (kind % 2))
            is_used = not n or (1 << n) <= (steps.deepest if kind // 2 else steps.phases)
            if is_used:
                factors[kind, n] = weight_of(steps, stride * (1 - kind // 2), stride * (kind // 2))
    planes = zeros(4 * _KINDS + 2, size)
    weights = np.zeros((_KINDS * (1 + (steps.table.size > 0)), size), np.complex128)
    changes, rises, pair_rises = (
        planes[: 2 * _KINDS],
        planes[2 * _KINDS : 3 * _KINDS],
        planes[3 * _KINDS : -2],
    )
    coupling = zeros(2, size + WIDTH)
    return Moves(
        whole[:_KINDS],
        weights[:_KINDS],
        weights[_KINDS:],
        changes,
        rises,
        factors,
        planes[-2:],
        coupling,
        whole[_KINDS:],
        pair_rises,
    )


@inner
def differentiate(merit: Merit, moves: Moves, is_for_pairs: bool) -> float:
    """Fill in the slopes, and for pairs the coupling. Returns the bend that each change meets.

    The trial fields are its scratch space.
    """
    beams, samples, size = merit.goal.beams, merit.samples, merit.setting.weights.size
    match, energy = merit.sums[MATCH], merit.sums[ENERGY]
    unit, near = 1 / (merit.peak_share * match + TINY), _NEAR_AIM if is_for_pairs else 1.0
    pressure, bends, terms = repeat(0.0), repeat(0.0), merit.in_limits[2:]
    for i in range(0, samples.number, WIDTH):
        field, stiffness = load(merit.in_limits[:2], i), load(samples.values, i)
        level, scale, aim = (
            sqrt(power(field)) * unit + TINY,
            load(samples.scale, i),
            load(merit.aims, i),
        )
        push = 2 * stiffness * excess_of(merit, level, i)
        store(terms, i, field * (push * scale * unit * unit / level))
        bend = if_less(level, aim, 0.5, 1 - 0.5 * aim / level) * stiffness * scale * scale
        bend = if_less(level, near * aim, 0.0, bend * unit * unit)
        store(samples.half, i, bend + 0j)
        pressure, bends = pressure + push * level, bends + bend
    clear(moves.slopes)
    if is_for_pairs:
        add_moments(samples.half, samples.step, size, moves.slopes)
        by_energy = merit.goal.worth * (match / energy) ** 2
        for lag in range(size):
            own = get(merit.goal.gram, size - 1 + lag) * by_energy
            put(moves.coupling, size - 1 - lag, get(moves.slopes, lag) + own)
        clear(moves.slopes)
    add_moments(terms, samples.step, size, moves.slopes)
    by_match, terms = (
        -2 * merit.goal.worth * match / energy - total(pressure) / match,
        merit.in_beams[2:],
    )
    for i in range(0, beams.number, WIDTH):
        field, scale = load(merit.in_beams[:2], i), load(beams.scale, i)
        pull = by_match * load(beams.values, i) * scale / (sqrt(power(field)) + TINY)
        store(terms, i, field * pull)
        bends += 0.25 * pull * scale
    add_moments(terms, beams.step, size, moves.slopes)
    return float(total(bends))


@inline
def _codes_after(merit: Merit, moves: Moves, kind: int, m: int) -> tuple[int, int]:
    codes, stride = merit.setting.codes, moves.strides[kind, m]
    is_gain = 0 if moves.aims.size else kind // 2
    return codes[PHASE, m] + stride * (1 - is_gain), codes[GAIN, m] + stride * is_gain


@inline
def _lay(merit: Merit, moves: Moves, kind: int, m: int, n: int) -> bool:
    """Give a move a stride of 2ⁿ steps, or the nearest that a table has. False if there is none."""
    steps, old = merit.setting.steps, merit.setting.weights[m]
    aim = old * moves.factors[kind, n]
    if not steps.table.size:
        moves.strides[kind, m], moves.weights[kind, m] = (1 << n) * (1 - 2 * (kind % 2)), aim
        return bool(0 <= _codes_after(merit, moves, kind, m)[GAIN] <= steps.deepest)
    if aim != moves.aims[kind, m]:
        code = merit.setting.codes[PHASE, m]
        index = nearest_state(steps.table, m, aim, old)
        moves.strides[kind, m] = index - code if index >= 0 else 0
        moves.aims[kind, m], moves.weights[kind, m] = aim, state_of(steps.table, m, max(index, 0))
    return bool(moves.strides[kind, m])


@inline
def _change_cost(merit: Merit, moves: Moves, kind: int, m: int) -> float:
    setting, (phase, gain) = merit.setting, _codes_after(merit, moves, kind, m)
    if not merit.goal.change_cost:
        return 0.0
    was_changed = is_changed(setting, m, setting.codes[PHASE, m], setting.codes[GAIN, m])
    changes = int(is_changed(setting, m, phase, gain)) - int(was_changed)
    return changes * merit.goal.change_cost / setting.weights.size


@inner
def _rank(merit: Merit, moves: Moves, reach: float, is_for_pairs: bool) -> bool:
    """Lay out moves of about one length, or of one step. Returns whether any is of more."""
    setting, steps, bend = (
        merit.setting,
        merit.setting.steps,
        differentiate(merit, moves, is_for_pairs),
    )
    by_energy, has_strides = merit.goal.worth * (merit.sums[MATCH] / merit.sums[ENERGY]) ** 2, False
    for m in range(setting.weights.size):
        old = setting.weights[m]
        longest = min(reach / math.sqrt(squared(old) + TINY), _LONGEST_MOVE)
        for kind in range(_KINDS):
            step = steps.step_db * NEPERS_PER_DB if kind // 2 else 2 * math.pi / steps.phases
            n, most = 0, steps.deepest if kind // 2 else steps.phases
            while (2 << n) * step <= longest and (2 << n) <= most and n + 1 < _STRIDES:
                n += 1
            moves.rises[kind, m] = _NEVER
            if old and _lay(merit, moves, kind, m, n):
                new = moves.weights[kind, m]
                change, has_strides = (new - old) * setting.channels[m], has_strides or n > 0
                put(moves.changes[2 * kind : 2 * kind + 2], m, change)
                rise = (change.conjugate() * (get(moves.slopes, m) + bend * change)).real
                rise += by_energy * energy_rise(merit, m, new) + _change_cost(merit, moves, kind, m)
                moves.rises[kind, m] = rise
    return has_strides


@inner
def _pair_up(merit: Merit, moves: Moves) -> None:
    """For each move, the best of an earlier element's to go with it."""
    size = merit.setting.weights.size
    for kind in range(_KINDS):
        for m in range(size):
            moves.pair_rises[kind, m] = _NEVER
            lead, best = 2 * get(moves.changes[2 * kind : 2 * kind + 2], m).conjugate(), 0.0
            for other in range(_KINDS if moves.rises[kind, m] < _NEVER else 0):
                changes, rises = moves.changes[2 * other : 2 * other + 2], moves.rises[other]
                for i in range(0, m, WIDTH):
                    link = load(moves.coupling, size - 1 - m + i) * lead
                    falls = (
                        0.0 - moves.rises[kind, m] - load(rises, i) - real(link * load(changes, i))
                    )
                    if highest_of(falls) > best:
                        for n in range(i, min(i + WIDTH, m)):
                            link_n = get(moves.coupling, size - 1 - m + n) * lead
                            fall = (
                                -moves.rises[kind, m] - rises[n] - (link_n * get(changes, n)).real
                            )
                            if fall > best:
                                best, moves.partners[kind, m] = fall, other * size + n
                                moves.pair_rises[kind, m] = -fall


@inline
def _lowest(rises: Array, size: int) -> tuple[int, int]:
    falls = repeat(0.0)
    for kind in range(_KINDS):
        for i in range(0, size, WIDTH):
            falls = if_less(falls, 0.0 - load(rises[kind], i), 0.0 - load(rises[kind], i), falls)
    lowest = -highest_of(falls)
    for kind in range(_KINDS if lowest < 0 else 0):
        for m in range(size):
            if rises[kind, m] == lowest:
                return kind, m
    return -1, -1


@inner
def _take(merit: Merit, moves: Moves, are_pairs: bool) -> None:
    """Try the moves that promise a fall, the best first. An element moves once at most."""
    size, codes, rises = (
        merit.setting.weights.size,
        merit.setting.codes,
        moves.pair_rises if are_pairs else moves.rises,
    )
    for _ in range(_PAIRS_TRIED if are_pairs else _KINDS * size):
        kind, m = _lowest(rises, size)
        if kind < 0:
            return
        other, n = divmod(moves.partners[kind, m], size) if are_pairs else (kind, m)
        most, rises[kind, m] = _KEPT_PROMISE * rises[kind, m], _NEVER
        most -= (
            _change_cost(merit, moves, kind, m) + _change_cost(merit, moves, other, n) * are_pairs
        )
        if are_pairs and moves.rises[other, n] == _NEVER:
            continue
        if take_if_under(merit, most, m, moves.weights[kind, m], n, moves.weights[other, n]):
            first, second = (
                _codes_after(merit, moves, kind, m),
                _codes_after(merit, moves, other, n),
            )
            (codes[PHASE, m], codes[GAIN, m]), (codes[PHASE, n], codes[GAIN, n]) = first, second
            for k in range(_KINDS):
                rises[k, m] = rises[k, n] = moves.rises[k, m] = moves.rises[k, n] = _NEVER


@inner
def descend(
    merit: Merit,
    moves: Moves,
    reach: float,
    shortest: float,
    tolerance: float,
    has_pairs: bool,
    sweeps: int,
) -> int:
    """Sweep until the merit falls by under a `tolerance`. Returns the sweeps that it took.

    Moves start at a length of `reach`, so that a weak element takes several steps at once.
    """
    is_for_pairs = False
    for sweep in range(sweeps):
        before = merit.sums[MERIT]
        has_strides = _rank(merit, moves, reach, is_for_pairs)
        if is_for_pairs:
            _pair_up(merit, moves)
        _take(merit, moves, is_for_pairs)
        if merit.sums[MERIT] < before - tolerance:
            continue
        if has_strides and reach > shortest and not is_for_pairs:
            reach /= _SHORTER
        elif has_pairs and not is_for_pairs:
            is_for_pairs = True
        else:
            return sweep + 1
    return sweeps
