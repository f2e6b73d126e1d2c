"""The multipliers of nulls with a depth: each null's least weight that meets its limit.

The secant method moves them, in decades. Python runs it on a line's operators, and the
line's kernel compiles it, so it needs no Numba.
"""

import math
from typing import Any, NamedTuple

from .records import Records
from .rules import RUINED

_FIRST_SLOPE, _LEAST_SLOPE, _MOST_SLOPE = 22.0, 8.0, 80.0
"""dB of depth for each decade of weight: the first guess, and the range that a secant may give."""

_STEP_DOWN, _STEP_UP, _LEAST_SECANT, _LEAST_STEP = 1.0, 1.5, 0.005, 0.05
"""In decades: the longest steps, the shortest that gives a slope, and the shortest retreat."""

_SETTLED = 0.1
"""A null this share inside the window keeps its weight, as it can bear the others' changes."""

_TOWARD_CEILING = 0.75
"""How much of the way to a weight that ruined the beam the next step may go."""

_MAX_ROUNDS, _IDLE_ROUNDS, _PROGRESS_DB = 40, 6, 0.1
"""The most trials, and the most in a row that gain under 0.1 dB: the depth is out of reach."""


class Window(NamedTuple):
    """dB past the depth asked for: the range that is accepted, and the target."""

    least: float
    aim: float
    most: float


class Multiplier(NamedTuple):
    """One null's weight in decades, and the room in dB that this left: now, last, and at best."""

    decades: float
    spare: float
    last_decades: float
    last_spare: float
    best_decades: float
    slope: float
    ceiling: float


class Search(NamedTuple):
    first_fit: float  # ‖b‖² less the objective, at the first trial
    lack: float  # of the best trial: the dB by which it is below the window, and above
    excess: float
    rounds: int
    idle: int
    improved: bool  # whether the latest trial is the best


def begin(search: Any, nulls: Records, ceiling: float) -> None:
    """Start from the present weights. A search that starts again keeps its slopes and first fit."""
    search.lack, search.excess, search.rounds, search.idle = math.inf, 0.0, 0, 0
    for null in nulls:
        null.ceiling, null.slope = ceiling, null.slope or _FIRST_SLOPE


def advance(search: Any, nulls: Records, fit: float, window: Window) -> bool:
    """Take in a trial's fit and each null's `spare`, and set the next weights. False at the end."""
    search.first_fit, search.improved = search.first_fit or fit, False
    search.rounds += 1
    if search.rounds > 1 and fit < RUINED * search.first_fit:
        return _retreat(nulls) and search.rounds < _MAX_ROUNDS
    lack, excess = 0.0, 0.0
    for null in nulls:
        lack = max(lack, window.least - null.spare)
        excess = max(excess, null.spare - window.most if null.decades > 0 else 0.0)
    gained = lack + excess < search.lack + search.excess - _PROGRESS_DB
    search.idle = 0 if gained else search.idle + 1
    if lack < search.lack or (lack == search.lack and excess < search.excess):
        search.lack, search.excess, search.improved = lack, excess, True
    for null in nulls:
        null.best_decades = null.decades if search.improved else null.best_decades
        _step(null, search.rounds > 1, window)
    return bool(lack + excess > 0 and search.idle < _IDLE_ROUNDS and search.rounds < _MAX_ROUNDS)


def _retreat(nulls: Records) -> bool:
    """Go half of the way back from weights that ruined the beam, if that is worth it."""
    longest = 0.0
    for null in nulls:
        move = null.decades - null.last_decades
        longest, null.ceiling = max(longest, abs(move)), null.decades if move > 0 else null.ceiling
        null.decades -= move / 2
    return longest >= _LEAST_STEP


def _step(null: Any, has_last: bool, window: Window) -> None:
    move, rim = null.decades - null.last_decades, _SETTLED * (window.most - window.least)
    if has_last and abs(move) > _LEAST_SECANT:
        null.slope = min(max((null.spare - null.last_spare) / move, _LEAST_SLOPE), _MOST_SLOPE)
    null.last_decades, null.last_spare = null.decades, null.spare
    if not window.least + rim <= null.spare <= window.most - rim:
        step = min(max((window.aim - null.spare) / null.slope, -_STEP_DOWN), _STEP_UP)
        highest = (1 - _TOWARD_CEILING) * null.decades + _TOWARD_CEILING * null.ceiling
        null.decades = min(max(null.decades + step, 0.0), highest)
