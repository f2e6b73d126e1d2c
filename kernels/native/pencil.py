"""`fastbf_focus`, once its request is checked."""

import math

import numpy as np

from ..base.jit import setup
from ..cone import records as cone
from ..cone.line import solve_pencil
from ..cone.tuning import LEAST_EFFICIENCY, MAX_SCANS, TOLERANCE
from ..line.records import DEPTH_DB, HIGH, LOW, WEIGHT, Line, Shortfall, Verdict
from ..records import Array, Status
from ..rules import DEFAULT_NULL_WEIGHT, is_too_small, tolerated_db
from .records import Remark


@setup
def _limits_of(nulls: Array) -> Array:
    """As `fastbf.problem.pose` has them: a soft null aims at 1/ω²."""
    limits = np.empty((len(nulls), 4))
    for k in range(len(nulls)):
        null, limit = nulls[k], limits[k]
        limit[cone.LOW] = math.sin(math.radians(null[LOW]))
        limit[cone.HIGH] = math.sin(math.radians(null[HIGH]))
        if null[DEPTH_DB]:
            limit[cone.BOUND], limit[cone.KIND] = 10 ** (null[DEPTH_DB] / 20), cone.STATED
        else:
            limit[cone.BOUND] = 1 / (null[WEIGHT] or DEFAULT_NULL_WEIGHT)
            is_exact = null[LOW] == null[HIGH] and not null[WEIGHT]
            limit[cone.KIND] = cone.EXACT if is_exact else cone.SOFT
    return limits


@setup
def design_pencil(
    line: Line, azimuth: float, sidelobe_db: float, nulls: Array, weights: Array
) -> tuple[int, int, float]:
    """Returns a remark or 0, the iterations and the margin. `weights` holds zeros."""
    size, sine, level = weights.size, math.sin(math.radians(azimuth)), 10 ** (sidelobe_db / 20)
    phase = math.pi * (size - 1) * line.spacing * sine
    max_norm = 1 / math.sqrt(LEAST_EFFICIENCY * size)
    amplitude = complex(math.cos(phase), math.sin(phase))
    beam = cone.PencilLine(
        size, line.spacing, sine, level, amplitude, max_norm, TOLERANCE, MAX_SCANS, True
    )
    limits, worst = _limits_of(nulls), np.empty(len(nulls) + 1)
    ending, lobes = solve_pencil(beam, limits, weights, worst, np.zeros(1, np.int64))

    excess, is_relaxed = max(worst[0], lobes.grating) / level, False
    peak = max(worst[0], lobes.grating, 1.0)
    for k in range(len(nulls)):
        share = worst[k + 1] / peak / limits[k, cone.BOUND]
        if limits[k, cone.KIND] == cone.STATED:
            excess = max(excess, share)
        else:
            tolerated = 10 ** (tolerated_db(20 * math.log10(limits[k, cone.BOUND])) / 20)
            is_relaxed |= worst[k + 1] > tolerated * peak
    remark = 0
    if is_too_small(size * line.spacing, size):
        remark = Shortfall.TOO_SMALL.value
    elif lobes.grating > level * ending.level:
        remark = Shortfall.GRATING_LOBE.value
    elif excess > 1:
        remark = Remark.MISSED_LIMIT.value
    elif ending.status != Status.CONVERGED:
        remark = Verdict.STOPPED.value
    elif not lobes.is_pointed:
        remark = Remark.UNPOINTED.value
    elif is_relaxed:
        remark = Shortfall.SHALLOW_NULL.value
    return remark, ending.iterations, -20 * math.log10(excess)
