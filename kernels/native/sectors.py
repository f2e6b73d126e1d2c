"""`fastbf_design` and `fastbf_track`, once their request is checked."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..line.data import pose
from ..line.design import design
from ..line.records import (
    AGE,
    BEAMS,
    COLUMNS,
    DOUBT,
    ITERATIONS,
    LOADING,
    OBJECTIVE,
    POINTS,
    VERDICT,
    WEIGHT,
    WINDOW,
    Verdict,
)
from ..line.rounded_sectors import round_fit
from ..line.sampling import has_depths, nulls_of
from ..line.shortfalls import shortfall
from ..line.track import track
from ..records import Array, Method, Run
from ..rules import (
    MAX_ITER,
    SAFE_FLOOR,
    TOLERANCE,
    WARM_TIGHTENING,
    heaviest_null,
    tracker_carries,
    tracker_words,
    tracking_reach,
)
from .built import steps_of
from .workspace import Workspace

_COST_ERROR = 1e-6
"""The share by which the solver's objective may be in doubt, and still serve as the cost."""

_LIGHTER = 3.0
"""The step by which the heaviest nulls are lightened, where the solver has too few digits."""


class Designed(NamedTuple):
    """What there is to tell of some weights."""

    remark: int  # 0 if they are as asked
    iterations: int
    cost: float  # or NaN, if it must be worked out from the weights
    null_weights: Array  # those that the depths were given
    is_sound: bool  # whether the pattern is known to peak in the beams


@inner
def _distance(space: Workspace, request: Array, rows: int) -> float:
    """Between the first rows of a request and of the last one."""
    square = 0.0
    for row in range(rows):
        for column in range(COLUMNS):
            square += (request[row, column] - space.last_request[row, column]) ** 2
    return math.sqrt(square)


@inner
def _is_near(space: Workspace, request: Array) -> bool:
    if space.head[0].last_rows != len(request) or _distance(space, request, 1):
        return False
    reach = tracking_reach(space.line.gram.size * space.line.spacing)
    return _distance(space, request, len(request)) <= reach


@inner
def _may_carry(space: Workspace, request: Array) -> bool:
    """Whether only nulls with weights have moved, on a line where that helps."""
    line, have_beams_moved = space.line, _distance(space, request, 1 + int(request[0, BEAMS])) > 0
    carries = tracker_carries(line.gram.size, line.spacing, line.floor)
    carries &= not (space.built[0].failed or space.head[0].budget)
    return carries and not (have_beams_moved or has_depths(request))


@inner
def _keep(space: Workspace, request: Array, weights: Array, figures: Array) -> None:
    head = space.head[0]
    head.last_rows, head.last_points = len(request), 0
    for row in range(len(request)):
        for column in range(COLUMNS):
            space.last_request[row, column] = request[row, column]
    for n in range(int(request[0, BEAMS])):
        head.last_points += int(figures[1 + n, POINTS])
    for m in range(weights.size):
        space.last_weights[m] = weights[m]


@setup
def _design(space: Workspace, request: Array, start: Array, weights: Array, figures: Array) -> int:
    """`design` with the default options. It is inaccurate if the nulls had to be lightened, and
    has no weights if even that did not help.
    """
    line, never, lighter = space.line, np.zeros(1, np.int64), request.copy()
    tolerance, nulls = TOLERANCE / WARM_TIGHTENING if start.size else TOLERANCE, nulls_of(lighter)
    is_near, most = start.size > 0 and not space.built[0].phases, space.head[0].budget or MAX_ITER
    run = Run(Method.AUTO.value, tolerance, most, True, figures[0][:0], never, is_near, 0, 0)
    verdict = 0
    while True:
        found = design(line, lighter, WINDOW, start, run, weights, figures)
        if found != Verdict.INACCURATE:
            return verdict or found
        verdict, heaviest = found, 1.0
        for k in range(len(nulls)):
            heaviest = max(heaviest, nulls[k, WEIGHT])
        if heaviest == 1:
            weights[0] = math.nan
            return verdict
        for k in range(len(nulls)):
            nulls[k, WEIGHT] = min(nulls[k, WEIGHT], max(heaviest / _LIGHTER, 1.0))


@setup
def _design_rounded(
    space: Workspace, request: Array, start: Array, weights: Array, figures: Array
) -> int:
    reachable, heaviest = request.copy(), math.sqrt(heaviest_null(space.built[0].phases))
    for null in nulls_of(reachable):
        null[WEIGHT] = min(null[WEIGHT], heaviest)
    figures[0, VERDICT] = verdict = _design(space, reachable, start, weights, figures)
    if math.isnan(weights[0].real):
        return verdict
    steps = steps_of(space, start, int(figures[0, ITERATIONS]))
    return round_fit(space.line, reachable, steps, weights, figures)


@setup
def _as_before(space: Workspace, request: Array, weights: Array) -> Designed:
    """A tracker's setting stands for as long as its request does."""
    for m in range(weights.size):
        weights[m] = space.last_weights[m]
    return Designed(
        space.built[0].last_remark, 0, math.nan, np.zeros(len(nulls_of(request))), False
    )


@setup
def design_sectors(space: Workspace, request: Array, follows: bool, weights: Array) -> Designed:
    """If it `follows`, it starts from the last design, where that was of nearly this request."""
    line, head, figures = space.line, space.head[0], np.zeros(request.shape)
    start = space.last_weights[: weights.size if follows and _is_near(space, request) else 0]
    built, verdict = space.built[0], Verdict.DOUBTFUL.value
    is_settled = built.phases > 0 and start.size > 0 and built.last_remark != Verdict.STOPPED
    if is_settled and not _distance(space, request, len(request)):
        return _as_before(space, request, weights)
    head.last_rows = 0
    if built.phases:
        verdict = _design_rounded(space, request, start, weights, figures)
    elif start.size and _may_carry(space, request):
        memory = space.memory[: tracker_words(head.last_points)]
        verdict = track(line, request, start, memory, weights, figures)
    if verdict != Verdict.SOUND and not built.phases:
        space.memory[AGE], verdict = 0, _design(space, request, start, weights, figures)
    remark = (
        shortfall(pose(line, request), weights, figures) if verdict == Verdict.DOUBTFUL else verdict
    )
    if built.phases and not math.isnan(weights[0].real):
        built.last_remark = remark
        _keep(space, request, weights, figures)
    elif not remark:
        _keep(space, request, weights, figures)
    null_weights = np.empty(len(nulls_of(request)))
    for k in range(null_weights.size):
        null_weights[k] = figures[len(request) - null_weights.size + k, WEIGHT] * (not built.phases)
    heading = figures[0]
    is_plain = line.floor == SAFE_FLOOR and not (
        heading[LOADING] or has_depths(request) or built.phases
    )
    is_plain &= verdict == Verdict.SOUND or line.spacing <= 0.5  # else grating lobes may be in it
    is_exact = is_plain and figures[1, DOUBT] < _COST_ERROR * heading[OBJECTIVE]
    cost = heading[OBJECTIVE] if is_exact and verdict != Verdict.INACCURATE else math.nan
    return Designed(remark, int(heading[ITERATIONS]), cost, null_weights, verdict == Verdict.SOUND)
