"""A tracker's frame in which only the nulls have moved.

That barely changes the beams' phases, or the Hessian in them. So both are carried from frame to
frame, and a frame makes no factor of P. It solves for the weights once, reads the gradient from
their field, and leaves the step on that for the next frame to start from.
"""

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.lanes import load, store
from ..base.vectors import blank, copy, dot, from_planes, padded
from ..fit.line import NEAR_RANK_TOLERANCE
from ..fit.phases import SADDLE, damping_for, differentiate, invert, rotate
from ..fit.preconditioner import Coarse, plan_coarse, precondition, refresh
from ..fit.targets import first_z, measure, objective_at
from ..operators import levinson, toeplitz
from ..operators.points import beamwidths, locate_on
from ..operators.toeplitz import Toeplitz
from ..records import WIDTH, Array, Ending, Packed, Status
from ..rules import CARRIED_HATS, tracker_words
from .channels import start_at_elements
from .data import LineData, is_accurate, pose, problem_of
from .records import AGE, COLUMNS, VERDICT, Line
from .sampling import refusal
from .verdict import clear_figures, conclude

_SMOOTH_GAIN, _ROUGH_GAIN = 3.3e-6, 1e-4
"""The most of the objective that a step may still promise: on the hats, and from the diagonal,
which the weights have already taken. The first is divided by the frame's solves, as a Hessian that
needs several promises too little."""

_SOLVES, _FRAMES = 5, 12
"""The most solves in a frame, and the frames for which a Hessian is carried."""


@inner
def _exchange(coarse: Coarse, kept: Array, keeps: bool) -> None:
    """Copy the Hessian's factor to the memory, or from it."""
    count = coarse.masses.size
    for j in range(count):
        for k in range(j + 1):
            if keeps:
                kept[j * count + k] = coarse.factor[j, k]
            else:
                coarse.factor[j, k] = kept[j * count + k]


@setup
def _track(data: LineData, start: Array, memory: Array, weights: Array, gains: Array) -> Ending:
    """It has broken down if the frame needs a whole run."""
    problem, size = problem_of(data, 0.0), weights.size
    gram, points = toeplitz.factor_gram(problem), locate_on(problem, problem.beam, size)
    line = Toeplitz(points, gram)
    target = points.values
    failure = Ending(Status.BROKE_DOWN.value, 0, 0.0)
    is_stale, end = memory[AGE] % _FRAMES == 0, WIDTH + 2 * target.size
    coarse = plan_coarse(
        problem.offsets,
        beamwidths(points, size) / target.size,
        target.size,
        padded(size) * is_stale,
    )
    if not (
        gram.definite
        and 0 < coarse.masses.size <= CARRIED_HATS
        and memory.size == tracker_words(target.size)
    ):
        return failure
    z = memory[WIDTH:end].reshape((2, target.size))
    kept = memory[end:]
    work = blank(6, target.size)
    pull = blank(2, size)
    field, gradient, diagonal, inverse, direction = work[0:2], work[2], work[3], work[4], work[5]
    if not memory[AGE]:
        first_z(line, points, start, z)
    for solves in range(1, _SOLVES + 1):
        copy(z, field)
        toeplitz.adjoint(line, field, pull)
        planes = levinson.solve(gram, pull)
        toeplitz.forward(line, planes, field)
        objective = differentiate(target, z, field, gradient, diagonal)
        rough = invert(target, diagonal, gradient, inverse)
        if is_stale and solves == 1:
            factor = toeplitz.projector(line, NEAR_RANK_TOLERANCE, np.zeros(1, np.int64))
            if (
                refresh(coarse, factor, target, z, diagonal, damping_for(rough, data.wanted))
                > SADDLE
            ):
                return failure
        _exchange(coarse, kept, is_stale)
        for i in range(0, target.size, WIDTH):
            store(direction, i, 0.0 - load(gradient, i))
        precondition(coarse, inverse, direction)
        rotate(z, 1.0, direction, z)
        smooth = -dot(gradient, direction) - rough
        if smooth * solves <= _SMOOTH_GAIN * objective and rough <= _ROUGH_GAIN * objective:
            memory[AGE], data.spent[0] = memory[AGE] + 1, solves
            from_planes(planes, weights)
            match = measure(field, target, problem.offsets, gains)
            objective = objective_at(data.wanted, match, data.wanted - objective)
            return (
                Ending(Status.CONVERGED.value, solves, objective)
                if is_accurate(data, 0.0, objective)
                else failure
            )
    return failure


@setup
def track(
    line: Line, request: Array, start: Array, memory: Array, weights: Array, figures: Array
) -> int:
    """`design` for a request with no depth, on a whole line that needs no loading.

    `memory` is updated in place. Its `AGE` is 0 at first.
    """
    refused = refusal(line, request)
    if refused:
        return refused
    data, start = pose(line, request), start_at_elements(line, start)
    gains = np.empty(len(data.beams) + 1)
    clear_figures(data, figures)
    ending = _track(data, start, memory, weights, gains)
    return conclude(data, ending, 0.0, start, weights, gains, figures)


@entry
def track_line(
    packed: Packed, request: Array, start: Array, memory: Array, weights: Array, figures: Array
) -> None:
    """`track`, with flat tables."""
    table, findings = request.reshape((-1, COLUMNS)), figures.reshape((-1, COLUMNS))
    findings[0, VERDICT] = track(Line(*packed), table, start, memory, weights, findings)
