"""A mask on a line with failed elements, from the whole line's optimum.

Many weights give that pattern, one for each choice of roots to reflect. Those that give the failed
elements least to do are the starts. Each goes a short way, and the best go on.
"""

import math

import numpy as np

from ..base.jit import entry, setup
from ..base.lanes import load, store
from ..base.vectors import blank, clear, copy, from_planes, to_planes, zeros
from ..fit.failed import corrections_of, silence
from ..fit.roots import draw, is_new, reflections
from ..operators.levinson import levinson
from ..operators.points import Points, add_moments, field_at, points_at
from ..operators.toeplitz import add_rows
from ..records import WIDTH, Array, Packed, Run
from .minimax import (
    REACHED,
    ROUNDS,
    Iterate,
    Minimax,
    advance,
    begin,
    lowest_level,
    plan,
    set_level,
)
from .records import TURN, LineMask

_WORK, _MOST_STARTS, _DRAWS, _GREEDY_STEPS = 5e5, 20, 10, 6
"""The budget, as starts times M³, and the most starts. Each is one of so many choices of roots,
after up to so many changes."""

_RANKING_ROUNDS, _FINALISTS, _HOPELESS = 2, 4, 1.2
"""After those rounds the best go on, unless their level is this many times the best one's."""

_FIRST_LOSS, _DEEPEST = 1.5, 1e-7
"""The factor on the whole line's level at the start; and the least level that it starts from."""

_ROUNDS = 60


@setup
def _choices(problem: Minimax, whole: Array, count: int, seed: int) -> Array:
    """Pairs of planes: up to `count` weights, silenced with the least harm to the samples."""
    size, points, failed = whole.size, problem.points, problem.failed
    for i in range(points.number):
        width = (problem.thetas[(i + 1) % points.number] - problem.thetas[i]) % TURN
        points.values[i] = width * problem.scales[i] ** 2
    moments, planes, field = zeros(2, size), zeros(2, size), blank(2, points.number)
    add_rows(moments, size, points)
    corrections, circle = (
        corrections_of(levinson(moments, size), failed),
        points_at(np.arange(size) / size),
    )
    removed = zeros(len(corrections), size)
    for k in range(0, len(corrections), 2):  # G·h, as a row on the circle's points
        field_at(corrections[k : k + 2], size, points, field)
        for i in range(0, points.number, WIDTH):
            store(field, i, load(field, i) * load(points.values, i) * load(points.scale, i))
        clear(planes)
        add_moments(field, points.step, size, planes)
        field_at(planes, size, circle, removed[k : k + 2])
    fields = _least_leaky(removed, reflections(whole, circle), whole, circle, count, seed)
    choices = zeros(len(fields), size)
    for k in range(0, len(fields), 2):
        for i in range(0, size, WIDTH):
            store(fields[k : k + 2], i, load(fields[k : k + 2], i) * (1 / size))
        add_moments(fields[k : k + 2], circle.step, size, choices[k : k + 2])
        silence(corrections, failed, choices[k : k + 2])
    return choices


@setup
def _least_leaky(
    removed: Array, turns: Array, whole: Array, circle: Points, count: int, seed: int
) -> Array:
    """The fields on the circle of up to `count` choices of roots."""
    work, best, leaks = blank(6, whole.size), blank(2 * count, whole.size), np.full(count, math.inf)
    reflected, state = np.empty(len(turns) // 2, np.int64), np.full(1, seed)
    field_at(to_planes(whole), whole.size, circle, work[0:2])
    for _ in range(_DRAWS * (count + 2)):
        copy(work[0:2], work[2:4])
        leak, worst = (
            draw(removed, turns, reflected, state, _GREEDY_STEPS, work[2:4], work[4:6]),
            np.argmax(leaks),
        )
        if leak < leaks[worst] and is_new(leak, leaks):
            leaks[worst] = leak
            copy(work[2:4], best[2 * worst : 2 * worst + 2])
    return best[: 2 * int(np.sum(leaks < math.inf))]


@entry
def hold_failed(
    packed: Packed, failed: Array, level: float, weights: Array, run: Packed
) -> tuple[bool, int]:
    """Replace the whole line's weights, which reach a `level`. It takes a `LineMask` and a `Run`.

    Returns whether they converged, and the rounds that they took.
    """
    mask, settings = LineMask(*packed), Run(*run)
    problem, level = plan(mask, failed), mask.least + _FIRST_LOSS * (level - mask.least)
    level = max(level, lowest_level(mask), _DEEPEST)
    set_level(problem, level)
    count = settings.starts or min(int(_WORK / mask.size**3) + 1, _MOST_STARTS)
    choices = _choices(problem, weights, count, settings.seed)
    count, rounds = len(choices) // 2, 0
    multipliers, states = zeros(count, problem.points.number), np.empty((count, REACHED + 1))
    for k in range(count):
        first = begin(problem, choices[2 * k : 2 * k + 2], level)
        advance(problem, first, _RANKING_ROUNDS, settings.stop)
        copy(first.multipliers, multipliers[k])
        for column in range(REACHED + 1):
            states[k, column] = first.state[column]
    rooms, lowest, is_found = states[:, REACHED] - mask.least, math.inf, False
    enough = _HOPELESS * rooms.min() if count else 0.0
    for _ in range(min(_FINALISTS, count)):
        k = int(np.argmin(rooms))
        if not rooms[k] <= enough and is_found:
            break
        own, rooms[k] = Iterate(choices[2 * k : 2 * k + 2], multipliers[k], states[k]), math.inf
        converged = advance(problem, own, _ROUNDS, settings.stop)
        if converged > is_found or (converged == is_found and own.state[REACHED] < lowest):
            lowest, is_found, rounds = own.state[REACHED], converged, int(own.state[ROUNDS])
            from_planes(own.weights, weights)
    return is_found, rounds
