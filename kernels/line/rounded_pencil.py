"""A line's pencil beam, posed for the search among its hardware's states."""

import math

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import zeros
from ..cone import records as cone
from ..cone.tuning import CORE, NEAR_GRATING_LOBE, WIDEST
from ..operators.points import locate_on
from ..records import AZIMUTH, VALUE, WIDTH, Array, Packed
from ..rounding.limits import INSIDE, LIMIT, SPAN, WHOLE, Limits, Lobes, read
from ..rounding.merit import Goal, planes_of
from ..rounding.records import Rounded, Steps
from ..rounding.search import SWEEPS, figures_of
from ..rules import (
    FIRM_CAP,
    dolph_null,
)
from .records import (
    COLUMNS,
    HIGH,
    LOW,
    Line,
)
from .rounding import (
    STATED_WORTH,
    continuous,
    cover,
    hold,
    limits_of,
    phase_at_port,
    round_weights,
    rounding_of,
)

_TOLERANCE, _CHANGE_COST = 1e-4, 0.01
"""Shares of the gain: what a sweep must add, and what a tracker may lose to keep all its codes."""

_ON_THE_VIEW, _BESIDE_THE_BEAM = (6, 33), (32, 9)
"""Probes a beamwidth, and the least. Lobes are narrowest beside the main one."""

_PROBE, _POINTING_STIFFNESS = 0.08, 100.0
"""The extent either way at which a pencil beam must be no higher; and a factor on that limit's
stiffness, as the beam is so flat there."""

_SIDELOBES, _POINTING, _NULLS = range(3)
"""A pencil beam's limits, in order."""

_NULL_SPANS = 6
"""Before them come the view, the main lobe, two points for the pointing, and two on the rim by
which the main lobe must be down to the limit."""


@inner
def _azimuth(sine: float) -> float:
    return math.degrees(math.asin(min(max(sine, -1.0), 1.0)))


@setup
def _pencil_limits(line: Line, sine: float, level: float, rows: Array) -> Limits:
    """`rows` are the nulls, as the cone solver has them."""
    table, spans = np.zeros(_NULLS + len(rows), LIMIT), np.zeros(_NULL_SPANS + len(rows), SPAN)
    sectors, length = np.empty((len(spans), COLUMNS)), line.gram.size * line.spacing
    beside = WIDEST * dolph_null(level, length) / length
    sectors[0, LOW], sectors[0, HIGH] = -90.0, 90.0
    sectors[1, LOW], sectors[1, HIGH] = _azimuth(sine - beside), _azimuth(sine + beside)
    for k in range(2):
        cover(
            line, spans[k], _SIDELOBES, sectors[k], _BESIDE_THE_BEAM if k else _ON_THE_VIEW, INSIDE
        )
        spans[k].probes *= level < 1 and line.gram.size > 1
        sectors[2 + k, LOW] = sectors[2 + k, HIGH] = _azimuth(sine + (2 * k - 1) * _PROBE / length)
        cover(line, spans[2 + k], _POINTING, sectors[2 + k], _ON_THE_VIEW, WHOLE)
        rim = sine + (2 * k - 1) * beside
        sectors[4 + k, LOW] = sectors[4 + k, HIGH] = _azimuth(rim)
        cover(line, spans[4 + k], _SIDELOBES, sectors[4 + k], _ON_THE_VIEW, WHOLE)
        spans[4 + k].probes *= level < 1 and abs(rim) < 1 and beside * line.spacing < 0.5
    hold(table[_SIDELOBES], level, STATED_WORTH, True)
    hold(table[_POINTING], 1.0, STATED_WORTH, False)
    table[_POINTING].aim = 1.0
    table[_POINTING].stiffness *= _POINTING_STIFFNESS
    for k in range(len(rows)):
        sectors[_NULL_SPANS + k, LOW], sectors[_NULL_SPANS + k, HIGH] = (
            _azimuth(rows[k, cone.LOW]),
            _azimuth(rows[k, cone.HIGH]),
        )
        is_stated = rows[k, cone.KIND] == cone.STATED
        hold(
            table[_NULLS + k],
            rows[k, cone.BOUND],
            STATED_WORTH if is_stated else FIRM_CAP,
            is_stated,
        )
    return limits_of(line, table, spans, sectors[_NULL_SPANS:])


@setup
def round_pencil(
    line: Line, sine: float, level: float, nulls: Array, steps: Steps, weights: Array, worst: Array
) -> Rounded:
    """Replace a pencil beam's weights by a setting's. The rest is as for the cone solver.

    For phases alone, the search starts from steering instead.
    """
    size, toward = weights.size, np.zeros((1, 4))
    for m in range(0 if steps.deepest else size):
        weights[m] = phase_at_port(line, m, 2 * math.pi * line.spacing * sine * m)
    setting = continuous(line, steps, weights)
    toward[0, AZIMUTH], toward[0, VALUE] = _azimuth(sine), 1.0
    beam, gram = locate_on(line, toward, 0), zeros(2, 2 * size + WIDTH)
    figure, peak, _ = figures_of(setting, Goal(beam, gram, 1.0, 0.0, 0.0))
    goal = Goal(beam, gram, 1.0, 1 / figure, _CHANGE_COST * (steps.start.size > 0))
    limits, null = _pencil_limits(line, sine, level, nulls), dolph_null(level, size * line.spacing)
    lobes = Lobes(sine, CORE, null + NEAR_GRATING_LOBE)

    # What the continuous design misses, no setting is held to.
    if read(limits, lobes, planes_of(setting), size, peak, -math.inf) <= level:
        lobes = Lobes(sine, CORE, 0.0)
    is_missed = False
    for limit in limits.table[: len(limits.table) * (steps.deepest > 0)]:
        if limit.level > limit.bound:
            is_missed |= limit.is_stated
            hold(limit, limit.level, limit.worth, False)
    for limit in limits.table[: len(limits.table) * is_missed]:  # no search would meet the request
        limit.most_stiffness, limit.is_stated = limit.stiffness, False
    rounding = rounding_of(setting, goal, limits, lobes, _TOLERANCE)
    round_weights(rounding, weights.reshape((1, size)), 1.0, weights)

    levels, sweeps, most, working = rounding.levels, int(rounding.tally[SWEEPS]), 0.0, 0
    worst[0] = levels[_SIDELOBES] * (1 + line.roughness)
    for k in range(len(nulls)):
        worst[1 + k] = levels[_NULLS + k] * (1 + line.roughness)
    for gain in setting.channels:
        most, working = (
            most + (abs(gain) ** 2 if steps.deepest else abs(gain)),
            working + (gain != 0),
        )
    most = beam.scale[0] ** 2 * (most if steps.deepest else most * most / working)
    efficiency = figures_of(setting, goal)[0] / most
    return Rounded(sweeps, sweeps >= steps.max_iter, efficiency, levels[-1], levels[_POINTING] <= 1)


@entry
def round_pencil_on_line(
    packed: Packed,
    sine: float,
    level: float,
    nulls: Array,
    steps: Packed,
    weights: Array,
    worst: Array,
) -> Packed:
    return round_pencil(Line(*packed), sine, level, nulls, Steps(*steps), weights, worst)[:]
