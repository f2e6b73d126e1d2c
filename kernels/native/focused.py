"""`fastbf_focus`, once its request is checked."""

import math

import numpy as np

from ..base.jit import setup
from ..cone import records as cone
from ..cone.line import focus
from ..cone.tuning import LEAST_EFFICIENCY, MAX_SCANS, NOTABLE_DB, TOLERANCE
from ..line.records import DEPTH_DB, HIGH, LOW, WEIGHT, Line, Shortfall, Verdict
from ..records import Array, Status
from ..rules import DEFAULT_NULL_WEIGHT, is_too_small
from .records import Remark


@setup
def _limits_of(nulls: Array) -> Array:
    """As `fastbf.problem.limits` has them: a wish is 1/ω², but no deeper than any stated depth."""
    limits, deepest_wish = np.empty((len(nulls), 4)), 0.0
    for k in range(len(nulls)):
        if nulls[k, DEPTH_DB]:
            deepest_wish = max(deepest_wish, 10 ** (nulls[k, DEPTH_DB] / 20))
    for k in range(len(nulls)):
        null, limit = nulls[k], limits[k]
        limit[cone.LOW] = math.sin(math.radians(null[LOW]))
        limit[cone.HIGH] = math.sin(math.radians(null[HIGH]))
        if null[DEPTH_DB]:
            limit[cone.BOUND], limit[cone.KIND] = 10 ** (null[DEPTH_DB] / 20), cone.STATED
        else:
            limit[cone.BOUND] = max(1 / (null[WEIGHT] or DEFAULT_NULL_WEIGHT), deepest_wish)
            is_exact = null[LOW] == null[HIGH] and not null[WEIGHT]
            limit[cone.KIND] = cone.EXACT if is_exact else cone.WISH
    return limits


@setup
def design_focused(
    line: Line, azimuth: float, sidelobe_db: float, nulls: Array, weights: Array
) -> tuple[int, int, float]:
    """Returns a remark or 0, the iterations and the margin. `weights` holds zeros."""
    size, sine, level = weights.size, math.sin(math.radians(azimuth)), 10 ** (sidelobe_db / 20)
    phase, guard = (
        math.pi * (size - 1) * line.spacing * sine,
        1 / math.sqrt(LEAST_EFFICIENCY * size),
    )
    amplitude = complex(math.cos(phase), math.sin(phase))
    beam = cone.FocusedLine(size, line.spacing, sine, level, amplitude, guard, TOLERANCE, MAX_SCANS)
    limits, worst = _limits_of(nulls), np.empty(len(nulls) + 1)
    ending, lobes = focus(beam, limits, weights, worst, np.zeros(1, np.int64))

    excess, has_given_way = max(worst[0], lobes.copy) / level, False
    for k in range(len(nulls)):
        share = worst[k + 1] / limits[k, cone.BOUND]
        if limits[k, cone.KIND] == cone.STATED:
            excess = max(excess, share)
        else:
            has_given_way |= share > 10 ** (NOTABLE_DB / 20)
    remark = 0
    if is_too_small(size * line.spacing, size):
        remark = Shortfall.TOO_SMALL.value
    elif lobes.copy > level * ending.level:
        remark = Shortfall.GRATING_LOBE.value
    elif excess > 1:
        remark = Remark.MISSED_LIMIT.value
    elif ending.status != Status.CONVERGED:
        remark = Verdict.STOPPED.value
    elif not lobes.is_pointed:
        remark = Remark.UNPOINTED.value
    elif has_given_way:
        remark = Shortfall.SHALLOW_NULL.value
    return remark, ending.iterations, -20 * math.log10(excess)
