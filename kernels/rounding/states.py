"""A setting of every channel, as codes and as weights whose strongest state is 1."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.vectors import TINY, angle_of, squared
from ..operators.states import nearest_state, state_of
from ..records import Array
from .records import GAIN, PHASE, Steps

NEPERS_PER_DB = math.log(10) / 20


class Setting(NamedTuple):
    steps: Steps
    channels: (
        Array  # what a weight is multiplied by on the way to its element: 0 if that has failed
    )
    codes: Array
    weights: Array
    last_codes: Array  # a tracker's. Leaving them has a cost


@setup
def new_setting(steps: Steps, size: int, channels: Array) -> Setting:
    """Equal `channels` are empty."""
    factors, codes = np.empty(size, np.complex128), np.zeros((4, size), np.int64)
    for m in range(size):
        factors[m] = channels[m].conjugate() if channels.size else 1.0
    return Setting(steps, factors, codes[:2], np.zeros(size, np.complex128), codes[2:])


@inline
def weight_of(steps: Steps, phase: int, gain: int) -> complex:
    """A phase code is that of the weight's conjugate."""
    size = math.exp(-gain * steps.step_db * NEPERS_PER_DB)
    angle = 2 * math.pi * phase / steps.phases
    return complex(size * math.cos(angle), -size * math.sin(angle))


@inline
def wrapped(steps: Steps, code: int) -> int:
    return code if steps.table.size else code % steps.phases


@inner
def set_codes(setting: Setting, codes: Array) -> None:
    """With the strongest element at gain code 0. A failed one has the deepest, and no weight."""
    steps, least = setting.steps, setting.steps.deepest
    for m in range(setting.weights.size):
        least = min(least, codes[GAIN, m]) if setting.channels[m] else least
    for m in range(setting.weights.size):
        works = setting.channels[m] != 0
        phase = wrapped(steps, codes[PHASE, m]) if works else 0
        gain = codes[GAIN, m] - least if works else steps.deepest
        setting.codes[PHASE, m], setting.codes[GAIN, m] = phase, gain
        if works and steps.table.size:
            setting.weights[m] = state_of(steps.table, m, phase)
        else:
            setting.weights[m] = weight_of(steps, phase, gain) if works else 0j


@inner
def set_nearest(setting: Setting, weights: Array, turn: float, lift: float, is_start: bool) -> None:
    """To some weights, after adding shares of a step to their phases and to their level."""
    steps, codes, top = setting.steps, setting.codes, TINY
    for m in range(weights.size):
        top = max(top, squared(weights[m])) if setting.channels[m] else top
    angle, size = 2 * math.pi * turn / steps.phases, math.exp(lift * steps.step_db * NEPERS_PER_DB)
    onto_table = complex(math.cos(angle), -math.sin(angle)) * (size / math.sqrt(top))
    for m in range(weights.size):
        w, codes[GAIN, m] = weights[m], 0
        if steps.table.size:
            aim = w if is_start else w * onto_table
            codes[PHASE, m] = nearest_state(steps.table, m, aim, aim)
            continue
        phase = turn - angle_of(w) * steps.phases / (2 * math.pi)
        codes[PHASE, m] = int(phase + 2 * steps.phases + 0.5)
        if steps.deepest:
            gain = -10 * math.log10((squared(w)) / top + TINY) / steps.step_db - lift
            codes[GAIN, m] = int(min(max(gain + 0.5, 0.0), steps.deepest))
    set_codes(setting, codes)


@inline
def is_changed(setting: Setting, m: int, phase: int, gain: int) -> bool:
    last = setting.last_codes
    return bool(wrapped(setting.steps, phase) != last[PHASE, m] or gain != last[GAIN, m])


@inner
def changed_share(setting: Setting) -> float:
    changed = 0
    for m in range(setting.weights.size):
        changed += is_changed(setting, m, setting.codes[PHASE, m], setting.codes[GAIN, m])
    return changed / setting.weights.size
