"""A line's sectors, posed for the search among its hardware's states."""

import math

import numpy as np

from ..base.jit import entry, setup
from ..base.vectors import TINY, blank, put, squared, zeros
from ..fit.targets import measure
from ..operators.points import field_at, locate_on
from ..records import AZIMUTH, VALUE, WIDTH, Array, Ending, Packed, Status
from ..rounding.limits import LIMIT, SPAN, Lobes
from ..rounding.merit import Goal, planes_of
from ..rounding.records import Steps
from ..rounding.search import SWEEPS, figures_of
from ..rules import (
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
from .rounding import (
    STATED_WORTH,
    continuous,
    hold,
    limits_of,
    phase_at_port,
    round_weights,
    rounding_of,
    rows_over,
)
from .verdict import judge

_TOLERANCE, _CHANGE_COST = 1e-3, 0.05
"""Shares of the cost: what a sweep must gain, and what a tracker may lose to keep all its codes."""

_FIT_STIFFNESS = 0.03
"""A factor on a depth's first stiffness, as the cost is a small difference."""

_FIRST_NULL, _NULL_WORTH = 10.0, 0.03
"""The ω² at which a null with a weight starts, as a heavier one leaves no single move that pays;
and the dB of the cost that a dB of it is worth."""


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
        chirps[0, m], chirps[2, m] = phase_at_port(line, m, angle), weights[m]
        chirps[1, size - 1 - m] = phase_at_port(line, size - 1 - m, -angle)
        while i + 1 < len(beam) and shares[i + 1] < shares[-1] * (m + 1) / size:
            i += 1
        angle += 2 * math.pi * line.spacing * math.sin(math.radians(beam[i, AZIMUTH]))
    return chirps


@setup
def round_fit(line: Line, request: Array, steps: Steps, weights: Array, figures: Array) -> int:
    """Replace a design of sectors, and its figures, by a setting's. Returns the `Verdict`."""
    data, size, heading = pose(line, request), weights.size, figures[0]
    gram, setting, nulls = zeros(2, 2 * size + WIDTH), continuous(line, steps, weights), data.nulls
    for lag in range(size):
        put(gram, size - 1 - lag, line.gram[lag].conjugate())
        put(gram, size - 1 + lag, line.gram[lag])
    beams, loading = locate_on(line, data.rows.beam, 0), heading[LOADING] * line.gram[0].real
    figure, _, _ = figures_of(setting, Goal(beams, gram, loading, 0.0, 0.0))
    noise = (2 * math.pi / steps.phases) ** 2 / 12
    worth = 1 / (max(data.wanted - figure, 0.0) + noise * data.wanted)
    goal = Goal(beams, gram, loading, worth, _CHANGE_COST * (steps.start.size > 0))

    table, highest_target = np.zeros(len(nulls), LIMIT), 0.0
    for target in beams.values:
        highest_target = max(highest_target, target)
    for k in range(len(nulls)):
        null, limit = nulls[k], table[k]
        if null[DEPTH_DB]:
            hold(limit, 10 ** (null[DEPTH_DB] / 20), STATED_WORTH, True)
            limit.stiffness *= _FIT_STIFFNESS
        else:  # what a sample adds to the merit, for a unit of ω² and of its squared field
            rows = max(
                (null[HIGH] - null[LOW]) * line.azimuths.size / (line.right - line.left), 1.0
            )
            each = worth * highest_target**2 * rows / rows_over(line, null)
            limit.most_stiffness = each * min(null[WEIGHT] ** 2, heaviest_null(steps.phases))
            limit.stiffness, limit.worth = (
                min(each * _FIRST_NULL, limit.most_stiffness),
                _NULL_WORTH,
            )
    limits = limits_of(line, table, np.zeros(len(nulls), SPAN), nulls)
    rounding = rounding_of(setting, goal, limits, Lobes(0.0, 0.0, 0.0), _TOLERANCE)
    sources = weights.reshape((1, size)) if steps.deepest else _phases_to_start_from(data, weights)
    round_weights(rounding, sources, data.power, weights)

    field, gains, own = blank(2, beams.number), np.empty(len(data.beams) + 1), 0.0
    field_at(planes_of(setting), size, beams, field)
    measure(field, beams.values, data.rows.offsets, gains)
    for w in setting.weights:
        own += squared(w)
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


@entry
def round_fit_on_line(
    packed: Packed, request: Array, steps: Packed, weights: Array, figures: Array
) -> None:
    """`round_fit`, with flat tables."""
    table, findings = request.reshape((-1, COLUMNS)), figures.reshape((-1, COLUMNS))
    findings[0, VERDICT] = round_fit(Line(*packed), table, Steps(*steps), weights, findings)
