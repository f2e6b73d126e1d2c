"""A line's requests, posed for the search among its hardware's states."""

import math

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import TINY, blank, put, zeros
from ..cone import records as cone
from ..cone.tuning import CORE, NEAR_GRATING_LOBE, WIDEST
from ..fit.targets import measure
from ..operators.points import field_at, locate_on
from ..records import AZIMUTH, VALUE, WIDTH, Array, Ending, Packed, Records, Status
from ..rounding.limits import INSIDE, LIMIT, SPAN, WHOLE, Limits, Lobes, lay, new_limits, read
from ..rounding.merit import Goal, at_elements
from ..rounding.records import Rounded, Steps
from ..rounding.search import SWEEPS, Rounding, figures_of, search
from ..rounding.states import Setting, new_setting
from ..rules import (
    CROWDING,
    FIRM_CAP,
    PROBES_ON_A_CUT,
    ROWS_TO_A_DEPTH,
    dolph_null,
    heaviest_null,
    shallowest_db,
)
from .data import LineData, pose
from .records import (
    COLUMNS,
    DEPTH_DB,
    HIGH,
    ITERATIONS,
    LOADING,
    LOW,
    SPARE_DB,
    VERDICT,
    WEIGHT,
    Line,
    Verdict,
)
from .sampling import count_over
from .verdict import judge

_INSIDE, _STIFFNESS, _FIT_STIFFNESS = 0.01, 2.0, 0.03
"""The share of a bound by which its samples aim inside it; their first stiffness, for an excess as
large as the bound; and a factor on that in a fit, whose nulls have many samples."""

_STATED_WORTH, _NULL_WORTH = 3.0, 0.03
"""The dB of the goal that a dB may cost: of a stated limit that is missed, and of a fit's null."""

_FIRST_NULL = 10.0
"""The ω² at which a fit's null starts. A heavier one leaves no single move that pays."""

_FIT, _GAIN = (1e-3, 0.05), (1e-4, 0.004)
"""Shares of a fit's cost, and of a pencil beam's gain: what a sweep must gain, and what a tracker
may lose to keep all its codes."""

_ON_THE_VIEW, _BESIDE_THE_BEAM = (6, 33), (32, 9)
"""Probes a beamwidth, and the least. Lobes are narrowest beside the main one."""

_PROBE, _POINTING_STIFFNESS = 0.08, 100.0
"""The extent either way at which a pencil beam must be no higher; and a factor on that limit's
stiffness, as the beam is so flat there."""

_FAR_REACH = 0.8
"""Radians in the first moves, where the start is no continuous design for this hardware."""

_SIDELOBES, _POINTING, _NULLS = range(3)
"""A pencil beam's limits, in order."""


@inner
def _hold(limit: Records, bound: float, worth: float, is_stated: bool) -> None:
    limit.bound, limit.aim, limit.worth, limit.is_stated = (
        bound,
        bound * (1 - _INSIDE),
        worth,
        is_stated,
    )
    limit.stiffness, limit.most_stiffness = _STIFFNESS / bound**2, math.inf


@inner
def _cover(
    line: Line, span: Records, limit: int, sector: Array, sampling: tuple[int, int], kind: int
) -> None:
    span.limit, span.low, span.high, span.kind = limit, sector[LOW], sector[HIGH], kind
    span.count = count_over(line, sector, sampling[0], sampling[1])
    span.crowding = CROWDING if kind == WHOLE else 0.0


@inner
def _rows_over(line: Line, null: Array) -> int:
    return count_over(line, null, ROWS_TO_A_DEPTH[0], ROWS_TO_A_DEPTH[1])


@setup
def _limits_of(line: Line, table: Records, spans: Records, nulls: Array) -> Limits:
    """The last limits and spans are the nulls', which are laid out here, with their samples."""
    first, room = len(spans) - len(nulls), 3 * line.gram.size + 64
    for k in range(len(nulls)):
        _cover(
            line, spans[first + k], len(table) - len(nulls) + k, nulls[k], PROBES_ON_A_CUT, WHOLE
        )
        room += 2 * _rows_over(line, nulls[k])
    for limit in table:
        if limit.is_stated:
            limit.bound, limit.aim = (
                limit.bound / (1 + line.roughness),
                limit.aim / (1 + line.roughness),
            )
    limits = new_limits(line, table, spans, room)
    for k in range(len(nulls)):
        lay(spans[first + k], _rows_over(line, nulls[k]), limits.samples[limits.filled[0] :])
        limits.filled[0] += _rows_over(line, nulls[k])
    return limits


@setup
def _continuous(line: Line, steps: Steps, weights: Array) -> Setting:
    """A setting that holds some weights as they are, until it is first rounded."""
    setting = new_setting(steps, weights.size, line.channels)
    for m in range(weights.size):
        setting.weights[m] = weights[m]
    return setting


@setup
def _run(rounding: Rounding, sources: Array, reach: float, power: float, weights: Array) -> None:
    search(rounding, sources, reach)
    own = 0.0
    for w in rounding.setting.weights:
        own += w.real * w.real + w.imag * w.imag
    for m in range(weights.size):
        weights[m] = rounding.setting.weights[m] * math.sqrt(power / own)


@setup
def _rounding_of(
    setting: Setting, goal: Goal, limits: Limits, lobes: Lobes, tolerance: float
) -> Rounding:
    best, levels = setting.codes.copy(), np.zeros(len(limits.table) + 1)
    return Rounding(setting, goal, limits, lobes, tolerance, best, levels, np.zeros(2))


@inner
def _phase_at_port(line: Line, m: int, angle: float) -> complex:
    """The weight of size 1 that reaches element m at an angle, or 0 if that has failed."""
    gain = line.channels[m] if line.channels.size else 1 + 0j
    return complex(math.cos(angle), math.sin(angle)) * gain * (1 / (abs(gain) + TINY))


@setup
def _phases_to_start_from(data: LineData, weights: Array) -> Array:
    """Those with which each part of the line points at one part of the beams, either way round;
    and those of some free weights.
    """
    line, beam, size = data.line, data.rows.beam, data.line.gram.size
    shares, chirps = np.zeros(len(beam) + 1), np.empty((3, size), np.complex128)
    for i in range(len(beam)):
        shares[i + 1] = shares[i] + beam[i, VALUE] ** 2 * math.cos(math.radians(beam[i, AZIMUTH]))
    i, angle = 0, 0.0
    for m in range(size):
        chirps[0, m], chirps[2, m] = _phase_at_port(line, m, angle), weights[m]
        chirps[1, size - 1 - m] = _phase_at_port(line, size - 1 - m, -angle)
        while i + 1 < len(beam) and shares[i + 1] < shares[-1] * (m + 1) / size:
            i += 1
        angle += 2 * math.pi * line.spacing * math.sin(math.radians(beam[i, AZIMUTH]))
    return chirps


@setup
def round_fit(line: Line, request: Array, steps: Steps, weights: Array, figures: Array) -> int:
    """Replace a design of sectors, and its figures, by those of a setting. Returns the `Verdict`."""
    data, size, heading = pose(line, request), weights.size, figures[0]
    gram, setting, nulls = zeros(2, 2 * size + WIDTH), _continuous(line, steps, weights), data.nulls
    for lag in range(size):
        put(gram, size - 1 - lag, line.gram[lag].conjugate())
        put(gram, size - 1 + lag, line.gram[lag])
    beams, loading = locate_on(line, data.rows.beam, 0), heading[LOADING] * line.gram[0].real
    figure, peak = figures_of(setting, Goal(beams, gram, loading, 0.0, 0.0))
    noise = (2 * math.pi / steps.phases) ** 2 / 12
    worth = 1 / (max(data.wanted - figure, 0.0) + noise * data.wanted)
    goal = Goal(beams, gram, loading, worth, _FIT[1] * (steps.start.size > 0))

    table, highest_target = np.zeros(len(nulls), LIMIT), 0.0
    for target in beams.values:
        highest_target = max(highest_target, target)
    for k in range(len(nulls)):
        null, limit = nulls[k], table[k]
        if null[DEPTH_DB]:
            _hold(limit, 10 ** (null[DEPTH_DB] / 20), _STATED_WORTH, True)
            limit.stiffness *= _FIT_STIFFNESS
        else:  # a sample adds this to the cost, for each unit of ω² and of its squared field
            rows = max(
                (null[HIGH] - null[LOW]) * line.azimuths.size / (line.right - line.left), 1.0
            )
            each = worth * highest_target**2 * rows / _rows_over(line, null)
            limit.most_stiffness = each * min(null[WEIGHT] ** 2, heaviest_null(steps.phases))
            limit.stiffness, limit.worth = (
                min(each * _FIRST_NULL, limit.most_stiffness),
                _NULL_WORTH,
            )
    limits = _limits_of(line, table, np.zeros(len(nulls), SPAN), nulls)
    rounding = _rounding_of(setting, goal, limits, Lobes(0.0, 0.0, 0.0), _FIT[0])
    sources = weights.reshape((1, size)) if steps.deepest else _phases_to_start_from(data, weights)
    _run(rounding, sources, 0.0 if steps.deepest else _FAR_REACH, data.power, weights)

    field, gains, own = blank(2, beams.number), np.empty(len(data.beams) + 1), 0.0
    field_at(at_elements(setting), size, beams, field)
    measure(field, beams.values, data.rows.offsets, gains)
    for w in setting.weights:
        own += w.real * w.real + w.imag * w.imag
    for k in range(len(nulls)):
        most_db = nulls[k, DEPTH_DB] or shallowest_db(nulls[k, WEIGHT])
        figures[gains.size + k, SPARE_DB] = most_db - 20 * math.log10(
            rounding.levels[k] * (1 + line.roughness) + TINY
        )
    data.spent[0] = heading[ITERATIONS] + rounding.tally[SWEEPS]
    is_stopped = (
        heading[VERDICT] == Verdict.STOPPED.value or rounding.tally[SWEEPS] >= steps.max_iter
    )
    status = Status.STOPPED.value if is_stopped else Status.CONVERGED.value
    ending = Ending(status, 0, data.wanted - figures_of(setting, goal)[0])
    return judge(data, ending, heading[LOADING], gains, 1 / own, figures)


@inner
def _azimuth(sine: float) -> float:
    return math.degrees(math.asin(min(max(sine, -1.0), 1.0)))


@setup
def _pencil_limits(line: Line, sine: float, level: float, rows: Array) -> Limits:
    """`rows` are the nulls, as the cone solver has them."""
    table, spans = np.zeros(_NULLS + len(rows), LIMIT), np.zeros(4 + len(rows), SPAN)
    sectors, length = np.empty((len(spans), COLUMNS)), line.gram.size * line.spacing
    beside = WIDEST * dolph_null(level, length) / length
    sectors[0, LOW], sectors[0, HIGH] = -90.0, 90.0
    sectors[1, LOW], sectors[1, HIGH] = _azimuth(sine - beside), _azimuth(sine + beside)
    for k in range(2):
        _cover(
            line, spans[k], _SIDELOBES, sectors[k], _BESIDE_THE_BEAM if k else _ON_THE_VIEW, INSIDE
        )
        spans[k].count *= level < 1 and line.gram.size > 1
        sectors[2 + k, LOW] = sectors[2 + k, HIGH] = _azimuth(sine + (2 * k - 1) * _PROBE / length)
        _cover(line, spans[2 + k], _POINTING, sectors[2 + k], _ON_THE_VIEW, WHOLE)
    _hold(table[_SIDELOBES], level, _STATED_WORTH, True)
    _hold(table[_POINTING], 1.0, _STATED_WORTH, False)
    table[_POINTING].aim = 1.0
    table[_POINTING].stiffness *= _POINTING_STIFFNESS
    for k in range(len(rows)):
        sectors[4 + k, LOW], sectors[4 + k, HIGH] = (
            _azimuth(rows[k, cone.LOW]),
            _azimuth(rows[k, cone.HIGH]),
        )
        is_stated = rows[k, cone.KIND] == cone.STATED
        _hold(
            table[_NULLS + k],
            rows[k, cone.BOUND],
            _STATED_WORTH if is_stated else FIRM_CAP,
            is_stated,
        )
    return _limits_of(line, table, spans, sectors[4:])


@setup
def round_pencil(
    line: Line, sine: float, level: float, nulls: Array, steps: Steps, weights: Array, worst: Array
) -> Rounded:
    """Replace a pencil beam's weights by a setting's. The rest is as for the cone solver.

    For phases alone, the search starts from steering instead.
    """
    size, toward = weights.size, np.zeros((1, 4))
    for m in range(0 if steps.deepest else size):
        weights[m] = _phase_at_port(line, m, 2 * math.pi * line.spacing * sine * m)
    setting = _continuous(line, steps, weights)
    toward[0, AZIMUTH], toward[0, VALUE] = _azimuth(sine), 1.0
    beam, gram = locate_on(line, toward, 0), zeros(2, 2 * size + WIDTH)
    figure, peak = figures_of(setting, Goal(beam, gram, 1.0, 0.0, 0.0))
    goal = Goal(beam, gram, 1.0, 1 / figure, _GAIN[1] * (steps.start.size > 0))
    limits, null = _pencil_limits(line, sine, level, nulls), dolph_null(level, size * line.spacing)
    lobes = Lobes(sine, CORE, null + NEAR_GRATING_LOBE)

    # What the continuous design misses, no setting is held to.
    if read(limits, lobes, at_elements(setting), size, peak, -math.inf) <= level:
        lobes = Lobes(sine, CORE, 0.0)
    for limit in limits.table[: len(limits.table) * (steps.deepest > 0)]:
        if limit.level > limit.bound:
            _hold(limit, limit.level, limit.worth, False)
    rounding = _rounding_of(setting, goal, limits, lobes, _GAIN[0])
    _run(rounding, weights.reshape((1, size)), 0.0, 1.0, weights)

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
def round_fit_on_line(
    packed: Packed, request: Array, steps: Packed, weights: Array, figures: Array
) -> None:
    """`round_fit`, with flat tables."""
    table, findings = request.reshape((-1, COLUMNS)), figures.reshape((-1, COLUMNS))
    findings[0, VERDICT] = round_fit(Line(*packed), table, Steps(*steps), weights, findings)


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
