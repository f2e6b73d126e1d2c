"""`fastbf_focus`, once its request is checked."""

import math

import numpy as np

from ..base.jit import setup
from ..cone import records as cone
from ..cone.line import solve_pencil
from ..cone.tuning import LEAST_EFFICIENCY, MAX_ROUNDS, TOLERANCE
from ..line.records import DEPTH_DB, HIGH, LOW, WEIGHT, Shortfall, Verdict
from ..line.rounded_pencil import round_pencil
from ..records import Array, Status
from ..rules import (
    DEFAULT_NULL_WEIGHT,
    is_too_small,
    reachable_db,
    rounding_error,
    tolerated_db,
    with_room,
)
from .built import steps_of
from .records import Remark
from .workspace import Workspace


@setup
def _limits_of(nulls: Array, phases: int) -> Array:
    """As `fastbf.problem.pose` has them: a soft null aims at 1/ω², if the phases allow it."""
    limits = np.empty((len(nulls), 4))
    for k in range(len(nulls)):
        null, limit = nulls[k], limits[k]
        limit[cone.LOW] = math.sin(math.radians(null[LOW]))
        limit[cone.HIGH] = math.sin(math.radians(null[HIGH]))
        if null[DEPTH_DB]:
            limit[cone.BOUND], limit[cone.KIND] = 10 ** (null[DEPTH_DB] / 20), cone.STATED
        else:
            ceiling_db = reachable_db(-20 * math.log10(null[WEIGHT] or DEFAULT_NULL_WEIGHT), phases)
            is_exact = null[LOW] == null[HIGH] and not (null[WEIGHT] or phases)
            limit[cone.BOUND], limit[cone.KIND] = (
                10 ** (ceiling_db / 20),
                cone.EXACT if is_exact else cone.SOFT,
            )
    return limits


@setup
def _solve_free(
    space: Workspace, sine: float, level: float, limits: Array, weights: Array, worst: Array
) -> tuple[cone.ConeEnding, cone.Lobes]:
    """With room for any rounding."""
    line, built, size, working = space.line, space.built[0], weights.size, weights.size
    error, held = (
        rounding_error(built.phases, built.step_db) if built.phases else 0.0,
        limits.copy(),
    )
    for gain in line.channels:
        working -= gain == 0
    for limit in held:
        limit[cone.BOUND] = with_room(limit[cone.BOUND], error, working)
    phase = math.pi * (size - 1) * line.spacing * sine
    toward = sine, with_room(level, error, working), complex(math.cos(phase), math.sin(phase))
    most, parts = space.head[0].budget or MAX_ROUNDS, (line.element, line.roughness, line.channels)
    beam = cone.PencilLine(
        size,
        line.spacing,
        *toward,
        LEAST_EFFICIENCY,
        TOLERANCE,
        most,
        True,
        *parts,
        -1.0,
        1.0,
        line.element[:0].reshape((0, 0)),
    )
    return solve_pencil(beam, held, weights, worst, np.zeros(1, np.int64))


@setup
def design_pencil(
    space: Workspace, azimuth: float, sidelobe_db: float, nulls: Array, weights: Array
) -> tuple[int, int, float]:
    """Returns a remark or 0, the iterations and the margin. `weights` holds zeros."""
    line, built, size = space.line, space.built[0], weights.size
    sine, level = math.sin(math.radians(azimuth)), 10 ** (sidelobe_db / 20)
    limits, worst = _limits_of(nulls, built.phases), np.empty(len(nulls) + 1)
    iterations, is_stopped, is_pointed, grating, needed = 0, False, True, 0.0, 1.0
    if built.deepest or not built.phases:
        ending, lobes = _solve_free(space, sine, level, limits, weights, worst)
        iterations, is_stopped = ending.iterations, ending.status != Status.CONVERGED
        is_pointed, grating, needed = lobes.is_pointed, lobes.grating, ending.level
    if built.phases:
        steps = steps_of(space, weights[:0], iterations)
        found = round_pencil(line, sine, level, limits, steps, weights, worst)
        iterations, is_stopped = iterations + found.iterations, is_stopped or found.is_stopped
        is_pointed, grating = found.is_pointed, found.grating

    excess, is_relaxed = max(worst[0], grating) / level, False
    peak = max(worst[0], grating, 1.0)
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
    elif is_stopped and iterations >= space.head[0].budget > 0:
        remark = Verdict.STOPPED.value
    elif grating > level * needed:
        remark = Shortfall.GRATING_LOBE.value
    elif excess > 1:
        remark = Remark.MISSED_LIMIT.value
    elif is_stopped:
        remark = Verdict.STOPPED.value
    elif not is_pointed:
        remark = Remark.UNPOINTED.value
    elif is_relaxed:
        remark = Shortfall.SHALLOW_NULL.value
    return remark, iterations, -20 * math.log10(excess)
