"""A mask's least level with failed elements, where the pattern is no longer free.

A sample's error is how far its field lies from the middle of its bounds, over half their room.
Newton's method minimises Σ λ·errorᵖ over the weights. After each round, every lobe's λ grows with
its highest error, as in Lawson's method, and the level moves until those errors are 1.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import Lanes, if_less, load, repeat, sqrt, store, total
from ..base.vectors import (
    TINY,
    add_scaled,
    blank,
    clear,
    copy,
    dot,
    from_planes,
    padded,
    power,
    zeros,
)
from ..fit.lbfgs import first_loop, new_memory, remember, second_loop
from ..operators import cholesky
from ..operators.points import Points, add_moments, field_at, points_at
from ..records import BLOCK, WIDTH, Array
from ..rules import CROWDING, crowded
from .records import MINIMAX_TOLERANCE, TURN, LineMask
from .samples import PLACE, POWER, bounds_at, entry_at, extrema_round, held_power, power_of

_DENSITY, _LEAST_SAMPLES, _CROWDED_LOBES = 4, 4, 2.0
"""Samples a beamwidth in each band, and the least. They crowd toward its ends as fully as in a band
of so many beamwidths."""

_SQUARINGS = (2, 2, 3, 3, 4)
"""p is 2 to this power in each round. From the last on, λ moves."""

_LAWSON, _MOST_CHANGE, _LEAST_MULTIPLIER = 0.9, 2.0, 1e-3
"""The share of Lawson's whole step that is taken, the most in nepers, and a floor under λ."""

_LEAST_SLOPE, _LONGEST_MOVE = 0.1, 0.7
"""Of the errors against the level, and of the level in a round. Both are in logarithms."""

_LEAST_RIPPLE, _LOWEST_SIDELOBES = 4e-3, 1e-10
"""As powers: 0.02 dB, and −100 dB."""

_STEPS = 8
"""Of L-BFGS in a round, which all share one factor of the Hessian."""

_FIRST_DAMPING, _DAMPING_STEP, _PHASE_DAMPING = 0.1, 3.0, 0.1
"""The Hessian's, and the factor by which it changes. Turning a beam's phase is damped less."""

_SEARCH_STEP, _SEARCH_TRIALS = 2**0.5, 16

LEVEL, DAMPING, ROUNDS, REACHED = range(4)
"""A run's state. The last is about the level at which its weights meet every bound."""


class Minimax(NamedTuple):
    mask: LineMask
    failed: Array
    thetas: Array  # of the samples, which rise from the first edge
    entries: Array  # their rows of the bounds
    points: Points
    middles: Array  # of their bounds on the field
    scales: Array  # one over half their room
    factor: Array  # the Hessian's, for the weights' real and then imaginary parts


class Iterate(NamedTuple):
    weights: Array  # planes
    multipliers: Array
    state: Array


@setup
def plan(mask: LineMask, failed: Array) -> Minimax:
    edges, most = mask.edges, _DENSITY * mask.size + (_LEAST_SAMPLES + 1) * mask.edges.size
    thetas, entries, count = np.empty(most), np.empty(most, np.int64), 0
    for n in range(edges.size):
        width = edges[n + 1] - edges[n] if n + 1 < edges.size else edges[0] + TURN - edges[n]
        beamwidths = width * mask.size / TURN
        own = int(_DENSITY * beamwidths) + _LEAST_SAMPLES
        for i in range(own):
            share = crowded(i / own, CROWDING * min(_CROWDED_LOBES / beamwidths, 1.0))
            thetas[count], entries[count], count = (
                edges[n] + width * share,
                2 * n + (i > 0),
                count + 1,
            )
    points, unknowns = points_at(thetas[:count] / TURN), 2 * padded(mask.size)
    for i in range(count):
        points.scale[i] = math.sqrt(held_power(mask, thetas[i] % TURN))
    work, factor = zeros(2, count), zeros(unknowns + BLOCK, unknowns + 2 * WIDTH)
    return Minimax(mask, failed, thetas[:count], entries[:count], points, work[0], work[1], factor)


@inner
def lowest_level(mask: LineMask) -> float:
    """One that is as good as any lower."""
    return max(mask.least * (1 + _LEAST_RIPPLE), _LOWEST_SIDELOBES)


@inner
def _room(mask: LineMask, entry: int, level: float) -> tuple[float, float]:
    """The middle of a bound on the field, and half its room. With no floor it lies either way."""
    low, high = bounds_at(mask.bounds, entry, level)
    if low <= 0:
        return 0.0, math.sqrt(high)
    return (math.sqrt(high) + math.sqrt(low)) / 2, (math.sqrt(high) - math.sqrt(low)) / 2 + TINY


@inner
def set_level(problem: Minimax, level: float) -> None:
    for i in range(problem.entries.size):
        if not i or problem.entries[i] != problem.entries[i - 1]:
            middle, half = _room(problem.mask, problem.entries[i], level)
        problem.middles[i], problem.scales[i] = middle, 1 / half


@inline
def _raised(error: Lanes, squarings: int) -> Lanes:
    for _ in range(squarings):
        error = error * error
    return error


@inline
def _error(problem: Minimax, field: Lanes, i: int) -> Lanes:
    return (sqrt(power(field)) - load(problem.middles, i)) * load(problem.scales, i)


@inner
def _sum(
    problem: Minimax, multipliers: Array, squarings: int, field: Array, length: float, step: Array
) -> float:
    sums = repeat(0.0)
    for i in range(0, multipliers.size, WIDTH):
        error = _error(problem, load(field, i) + length * load(step, i), i)
        sums += load(multipliers, i) * _raised(error, squarings)
    return float(total(sums))


@inner
def _differentiate(
    problem: Minimax,
    multipliers: Array,
    squarings: int,
    field: Array,
    shares: Array,
    terms: Array,
    gradient: Array,
) -> None:
    """Of the sum's logarithm over p. `shares` gets each λ·errorᵖ⁻² over the sum."""
    points, unit = (
        problem.points,
        1 / (_sum(problem, multipliers, squarings, field, 0.0, field) + TINY),
    )
    for i in range(0, multipliers.size, WIDTH):
        own = load(field, i)
        error = _error(problem, own, i)
        share = load(multipliers, i) * _raised(error, squarings) * unit / (error * error + TINY)
        pull = share * error * load(problem.scales, i) * load(points.scale, i)
        store(shares, i, share)
        store(terms, i, own * (pull / (sqrt(power(own)) + TINY)))
    clear(gradient)
    add_moments(terms, points.step, problem.mask.size, gradient)
    for m in problem.failed:
        gradient[0, m] = gradient[1, m] = 0.0


@setup
def _factorise(
    problem: Minimax, squarings: int, field: Array, shares: Array, damping: float
) -> bool:
    """The Hessian is a Toeplitz matrix plus a Hankel one. False if it is not definite."""
    points, size, factor = problem.points, problem.mask.size, problem.factor
    terms, moments, half, mean = blank(4, points.number), zeros(4, 2 * size), padded(size), 0.0
    for share in shares:
        mean += share / points.number
    for i in range(0, points.number, WIDTH):
        own, scale = load(field, i), load(problem.scales, i)
        share, least = load(shares, i) * scale, damping * mean * scale * scale
        radial = ((1 << squarings) - 1) * share * scale + least
        across = share * _error(problem, own, i) / (sqrt(power(own)) + TINY)
        across += least * if_less(0.0, load(problem.middles, i), _PHASE_DAMPING, 1.0)
        weight = 0.5 * load(points.scale, i) * load(points.scale, i)
        store(terms[:2], i, (radial + across) * weight + 0j)
        store(terms[2:], i, own * own * ((radial - across) * weight / (power(own) + TINY)))
    add_moments(terms[:2], points.step, size, moments[:2])
    add_moments(terms[2:], points.step, 2 * size - 1, moments[2:])
    clear(factor)
    for m in range(size):
        for n in range(m, size):
            factor[m, n] = moments[0, n - m] + moments[2, m + n]
            factor[half + m, half + n] = moments[0, n - m] - moments[2, m + n]
            factor[m, half + n] = moments[3, m + n] + moments[1, n - m]
            factor[n, half + m] = moments[3, m + n] - moments[1, n - m]
    for k in range(size, half):
        factor[k, k] = factor[half + k, half + k] = 1.0
    for m in problem.failed:
        for k in m, half + m:
            for n in range(2 * half):
                factor[k, n] = factor[n, k] = n == k
    return cholesky.factorise(factor, 2 * half)


@setup
def _descend(problem: Minimax, run: Iterate, squarings: int) -> None:
    points, size, state, multipliers = problem.points, problem.mask.size, run.state, run.multipliers
    work, vectors = blank(7, points.number), zeros(8, size)
    field, step, terms, shares = work[0:2], work[2:4], work[4:6], work[6]
    gradient, later, direction, unknowns = (
        vectors[0:2],
        vectors[2:4],
        vectors[4:6],
        vectors[0:2].size,
    )
    flat, solved = vectors.reshape((4, unknowns)), zeros(2, unknowns + 2 * WIDTH)
    field_at(run.weights, size, points, field)
    _differentiate(problem, multipliers, squarings, field, shares, terms, gradient)
    while not _factorise(problem, squarings, field, shares, state[DAMPING]):
        state[DAMPING] *= _DAMPING_STEP
        if not state[DAMPING] < 1 / TINY:
            return
    memory, stored = new_memory(_STEPS, unknowns), 0
    for k in range(_STEPS):
        first_loop(memory, stored, flat[0], flat[2])
        cholesky.solve_transposed(problem.factor, unknowns, flat[2], solved[0])
        cholesky.solve(problem.factor, unknowns, solved[0], solved[1])
        copy(solved[1], flat[2])
        second_loop(memory, stored, flat[2])
        field_at(direction, size, points, step)
        length = _line_search(problem, multipliers, squarings, field, step)
        if not k:
            state[DAMPING] *= (
                1 / _DAMPING_STEP if length > 0.6 else 1.0 if length > 0.3 else _DAMPING_STEP
            )
        for part in range(2):
            add_scaled(run.weights[part], length, direction[part])
            add_scaled(field[part], length, step[part])
        if k + 1 < _STEPS:
            _differentiate(problem, multipliers, squarings, field, shares, terms, later)
            stored = remember(memory, stored, length, flat[2], flat[0], flat[1])
            copy(later, gradient)


@inner
def _line_search(
    problem: Minimax, multipliers: Array, squarings: int, field: Array, step: Array
) -> float:
    length, factor = 1.0, _SEARCH_STEP
    lowest, first = (
        _sum(problem, multipliers, squarings, field, 1.0, step),
        _sum(problem, multipliers, squarings, field, 0.0, step),
    )
    for trial in range(_SEARCH_TRIALS):
        value = _sum(problem, multipliers, squarings, field, length * factor, step)
        if value < lowest or (trial and not lowest < first):
            length, lowest = length * factor, value
        elif trial:
            break
        else:
            factor = 1 / factor
    return length if lowest < first else 0.0


@setup
def _envelope(problem: Minimax, run: Iterate, errors: Array) -> Array:
    """For each sample, its lobe's highest error, which may lie between the samples.

    An edge counts as a lobe of its own.
    """
    mask, count, weights = (
        problem.mask,
        problem.points.number,
        np.empty(problem.mask.size, np.complex128),
    )
    from_planes(run.weights, weights)
    peaks, i = errors[:count].copy(), 0
    for extremum in extrema_round(power_of(weights, mask.powers.size - 2), mask.powers):
        theta = extremum[PLACE] + TURN * (extremum[PLACE] < mask.edges[0])
        i = i if problem.thetas[i] <= theta else 0
        while i + 1 < count and problem.thetas[i + 1] <= theta:
            i += 1
        middle, half = _room(mask, entry_at(mask, extremum[PLACE]), run.state[LEVEL])
        size = math.sqrt(max(extremum[POWER], 0.0) * held_power(mask, extremum[PLACE]))
        is_next = problem.entries[i] % 2 == 0 or (
            i + 1 < count and problem.entries[i + 1] % 2 and errors[i + 1] > errors[i]
        )
        peaks[i + is_next] = max(peaks[i + is_next], abs(size - middle) / half)
    first = 0
    for i in range(1, count + 1):
        is_last = i == count or problem.entries[i] != problem.entries[i - 1]
        if is_last or (i + 1 < count and errors[i - 1] > errors[i] <= errors[i + 1]):
            highest = TINY
            for k in range(first, i):
                highest = max(highest, peaks[k])
            for k in range(first, i):
                peaks[k] = highest
            first = i
    return peaks


@setup
def _update(problem: Minimax, run: Iterate, squarings: int, moves_multipliers: bool) -> bool:
    """Move the multipliers and the level. Returns whether every bound was just met."""
    mask, points, state, multipliers = problem.mask, problem.points, run.state, run.multipliers
    work, room = blank(4, points.number), state[LEVEL] - problem.mask.least
    field, errors, shares = work[0:2], work[2], work[3]
    field_at(run.weights, mask.size, points, field)
    unit = 1 / (_sum(problem, multipliers, squarings, field, 0.0, field) + TINY)
    for i in range(0, points.number, WIDTH):
        error = _error(problem, load(field, i), i)
        store(errors, i, if_less(error, 0.0, 0.0 - error, error))
        store(shares, i, load(multipliers, i) * _raised(error, squarings) * unit)
    peaks, mean, slope, worst, own = _envelope(problem, run, errors), 0.0, 0.0, -math.inf, 0.0
    for i in range(points.number):
        if not i or problem.entries[i] != problem.entries[i - 1]:
            own = math.log(
                _room(mask, problem.entries[i], mask.least + room * math.e)[1] * problem.scales[i]
            )
        peaks[i] = math.log(peaks[i])
        mean, slope, worst = (
            mean + shares[i] * peaks[i],
            slope + shares[i] * own,
            max(worst, peaks[i]),
        )
    average = dot(shares, multipliers)
    for i in range(points.number * moves_multipliers):
        change = min(
            max(_LAWSON * (1 << squarings) * (peaks[i] - mean), -_MOST_CHANGE), _MOST_CHANGE
        )
        multipliers[i] = max(multipliers[i] * math.exp(change) / average, _LEAST_MULTIPLIER)
    move = mean / max(slope, _LEAST_SLOPE)
    state[REACHED] = mask.least + room * math.exp(move)
    lowest = lowest_level(mask)
    is_level = abs(mean) < MINIMAX_TOLERANCE or state[LEVEL] == lowest
    room *= math.exp(min(max(move, -_LONGEST_MOVE), _LONGEST_MOVE))
    state[LEVEL] = max(mask.least + room, lowest)
    return moves_multipliers and worst < MINIMAX_TOLERANCE and is_level


@setup
def begin(problem: Minimax, weights: Array, level: float) -> Iterate:
    multipliers, state = zeros(1, problem.points.number)[0], np.zeros(REACHED + 1)
    for i in range(problem.points.number):
        multipliers[i] = 1.0
    state[LEVEL], state[DAMPING] = level, _FIRST_DAMPING
    return Iterate(weights, multipliers, state)


@setup
def advance(problem: Minimax, run: Iterate, rounds: int, stop: Array) -> bool:
    """Until it has had so many rounds in all. Returns whether it has converged."""
    while run.state[ROUNDS] < rounds and not stop[0]:
        stage = min(int(run.state[ROUNDS]), len(_SQUARINGS) - 1)
        set_level(problem, run.state[LEVEL])
        _descend(problem, run, _SQUARINGS[stage])
        run.state[ROUNDS] += 1
        if _update(problem, run, _SQUARINGS[stage], stage == len(_SQUARINGS) - 1):
            return True
    return False
