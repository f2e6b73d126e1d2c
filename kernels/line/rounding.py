"""What rounding a line's sectors and its pencil beams have in common."""

import math

import numpy as np

from ..base.jit import inner, setup
from ..base.vectors import TINY, squared
from ..records import Array, Records
from ..rounding.limits import WHOLE, Limits, Lobes, lay, new_limits
from ..rounding.merit import Goal
from ..rounding.records import Steps
from ..rounding.search import Rounding, search
from ..rounding.states import Setting, new_setting
from ..rules import (
    CROWDING,
    PROBES_ON_A_CUT,
    ROWS_TO_A_DEPTH,
)
from .records import (
    HIGH,
    LOW,
    Line,
)
from .sampling import count_over

_INSIDE, _STIFFNESS = 0.01, 2.0
"""The share of a bound by which its samples aim inside it; and their first stiffness, for an excess
as large as the bound."""

STATED_WORTH = 3.0
"""The dB of the goal that a dB of a stated limit may cost, where it is missed."""


@inner
def hold(limit: Records, bound: float, worth: float, is_stated: bool) -> None:
    limit.bound, limit.aim, limit.worth, limit.is_stated = (
        bound,
        bound * (1 - _INSIDE),
        worth,
        is_stated,
    )
    limit.stiffness, limit.most_stiffness = _STIFFNESS / bound**2, math.inf


@inner
def cover(
    line: Line, span: Records, limit: int, sector: Array, sampling: tuple[int, int], kind: int
) -> None:
    span.limit, span.low, span.high, span.kind = limit, sector[LOW], sector[HIGH], kind
    span.probes = count_over(line, sector, sampling[0], sampling[1])
    span.crowding = CROWDING if kind == WHOLE else 0.0


@inner
def rows_over(line: Line, null: Array) -> int:
    return count_over(line, null, ROWS_TO_A_DEPTH[0], ROWS_TO_A_DEPTH[1])


@setup
def limits_of(line: Line, table: Records, spans: Records, nulls: Array) -> Limits:
    """The last limits and spans are the nulls', which are laid out here, with their samples."""
    first, room = len(spans) - len(nulls), 3 * line.gram.size + 64
    for k in range(len(nulls)):
        cover(line, spans[first + k], len(table) - len(nulls) + k, nulls[k], PROBES_ON_A_CUT, WHOLE)
        room += 2 * rows_over(line, nulls[k])
    for limit in table:
        if limit.is_stated:
            limit.bound, limit.aim = (
                limit.bound / (1 + line.roughness),
                limit.aim / (1 + line.roughness),
            )
    limits = new_limits(line, table, spans, room)
    for k in range(len(nulls)):
        lay(spans[first + k], rows_over(line, nulls[k]), limits.samples[limits.filled[0] :])
        limits.filled[0] += rows_over(line, nulls[k])
    return limits


@setup
def continuous(line: Line, steps: Steps, weights: Array) -> Setting:
    """A setting that holds some weights as they are, until it is first rounded."""
    setting = new_setting(steps, weights.size, line.channels)
    for m in range(weights.size):
        setting.weights[m] = weights[m]
    return setting


@setup
def round_weights(rounding: Rounding, sources: Array, power: float, weights: Array) -> None:
    search(rounding, sources)
    own = 0.0
    for w in rounding.setting.weights:
        own += squared(w)
    for m in range(weights.size):
        weights[m] = rounding.setting.weights[m] * math.sqrt(power / own)


@setup
def rounding_of(
    setting: Setting, goal: Goal, limits: Limits, lobes: Lobes, tolerance: float
) -> Rounding:
    best, levels = setting.codes.copy(), np.zeros(len(limits.table) + 1)
    return Rounding(setting, goal, limits, lobes, tolerance, best, levels, np.zeros(2))


@inner
def phase_at_port(line: Line, m: int, angle: float) -> complex:
    """The weight of size 1 that reaches element m at an angle, or 0 if that has failed."""
    gain = line.channels[m] if line.channels.size else 1 + 0j
    return complex(math.cos(angle), math.sin(angle)) * gain * (1 / (abs(gain) + TINY))
