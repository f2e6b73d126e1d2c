"""One pencil beam on a uniform line, from its request to its weights.

As on any array, soft limits relax first, then the stated limits, then exact nulls, and last the
pointing.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import boundary
from ..base.jit import entry, inner, setup, stand_in
from ..base.vectors import TINY, copy, dot, zeros
from ..boundary import Boundary, Trial
from ..operators.points import amplitude_toward
from ..records import Array, Packed, Status, dtype_of
from ..rules import null_cap
from .exchange import exchange
from .line_lobes import highest_beside, highest_grating_lobe
from .line_programme import (
    LineProgramme,
    equalities_of,
    field_of,
    has_grating_lobe,
    plan,
    regions_of,
    row_at_sine,
    row_on_ray,
    sine_on_ray,
    start_from,
    weights_of,
)
from .records import (
    BOUND,
    EXACT,
    KIND,
    STATED,
    WEIGHTING,
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    Lobes,
    PencilLine,
)
from .tuning import RELAXING_STEP, UNHELD

_CONE = dtype_of(Cone)

_WITH_ZEROS, _POINTED, _UNPOINTED, _UNLIMITED = range(4)
"""How much of the request an attempt keeps. The last is the uniform beam."""

_NO_LIMIT = 2.0
"""A bound that no field of the uniform beam reaches."""

_MOST_ADDED, _LEVEL_SLACK = 6, 1e-3
"""Constraints added for hidden lobes; and the share by which a sought level may be off."""

_QUICK_UNKNOWNS, _MISS_GAP = 96, 0.25
"""With more unknowns and a complex field, a miss may be this share over the least. Closing that
takes too long."""

_CLEAR_MISS = 1.06
"""With so many, no other main lobe is tried for a level above this."""

_FULL_LOBE = 0.999
"""A field that only the peak of a grating lobe has, which no weights can lower."""


class Subproblem(NamedTuple):
    """One way to hold the request. No limit is relaxed to keep a grating lobe under it."""

    programme: LineProgramme
    attempt: int
    may_relax: bool
    bounds: Array
    start: Array
    added: Array  # sines at which the sidelobe limit holds, whatever the exchange sees


@inner
def _miss_gap(programme: LineProgramme) -> float:
    return _MISS_GAP * (programme.mesh.paired and programme.mesh.size > _QUICK_UNKNOWNS)


@stand_in(boundary.solve_within)
def _solve_within(sub: Subproblem, within: Boundary, start: Array) -> Trial:
    """It is infeasible if it leaves nothing of use."""
    programme, bounds, has_zeros = sub.programme, sub.bounds, sub.attempt == _WITH_ZEROS
    line, free, added = programme.line, within.widening * programme.null, sub.added
    regions = regions_of(programme, has_zeros, not sub.may_relax, free)
    points = 2 if free else within.points.size
    cones, work = (
        np.zeros(points + added.size, _CONE),
        zeros(points + added.size + 1, programme.mesh.size),
    )
    for ray in range(points):
        point = regions.curves[ray].rim if free else within.points[ray]
        row_on_ray(programme, ray, point, work[ray])
        weighting = regions.probes[ray * regions.curves[0].end + point, WEIGHTING]
        cones[ray].weighting = weighting * (abs(sine_on_ray(programme, ray, point)) < 1) + TINY
    for k in range(added.size):
        row_at_sine(programme, added[k], work[points + k])
        cones[points + k].weighting = amplitude_toward(line.element, added[k])
    equalities = equalities_of(programme, has_zeros, line.is_pointed and sub.attempt <= _POINTED)
    targets = np.zeros(len(equalities))
    relaxes = np.empty(bounds.size, np.bool_)
    x = work[cones.size]
    targets[0], none = 1 / amplitude_toward(line.element, line.sine), equalities[:0]
    for k in range(bounds.size):
        is_stated = k == 0 or programme.nulls[k - 1, KIND] == STATED
        relaxes[k] = is_stated and sub.may_relax and not within.is_rigid
    if start.size:
        copy(start, x)
    rows = ConeRows(equalities, targets, none, none, work[: cones.size], cones)
    max_norm = 1 / math.sqrt(line.least_efficiency * programme.best_gain)
    scans = line.max_iter - programme.spent[0] + 1
    gap = _miss_gap(programme)
    run = ConeRun(
        max_norm,
        bounds,
        relaxes,
        1.0,
        line.tolerance,
        scans,
        targets[:0],
        programme.stop,
        gap,
        line.whitening,
    )
    edges, inner_lobe = np.zeros(2, np.int64), np.zeros(3)
    result = ConeResult(x, np.empty(bounds.size), np.empty(bounds.size), edges, inner_lobe)
    ending = exchange(programme.mesh, regions, rows, run, result)
    programme.spent[0] += max(ending.iterations - 1, 0)
    norm = ending.norm
    is_usable = ending.status == Status.CONVERGED or 0 < norm <= max_norm
    for k in range(targets.size):
        is_usable &= abs(dot(equalities[k], x) - targets[k]) < UNHELD * targets[0]
    if not (is_usable and ending.level + norm < math.inf):
        ending = ConeEnding(Status.INFEASIBLE.value, 0, 1.0, ending.level_bound, 0.0, False, norm)
    hides_lobe = not inner_lobe[0] <= bounds[0] * ending.level
    has_room = max(edges[0], edges[1]) < regions.curves[0].rim
    return Trial(result, ending, norm, hides_lobe, has_room, within.points.size > 0)


@inner
def _is_spent(programme: LineProgramme) -> bool:
    return bool(programme.spent[0] >= programme.line.max_iter or programme.stop[0])


@inner
def _is_soft(nulls: Array, bounds: Array, k: int) -> bool:
    return bool(nulls[k - 1, KIND] != STATED and bounds[k] < 1)


@inner
def _costs_too_much(nulls: Array, found: Trial, bounds: Array, k: int) -> bool:
    """Whether a limit is soft, and costs more than its cap or hinders a hard one."""
    status, level, result = found.ending.status, found.ending.level, found.solution
    most = found.norm**2 * null_cap(bounds[k]) if status == Status.CONVERGED and level == 1 else 0.0
    is_broken = status != Status.CONVERGED and result.worst[k] > bounds[k]
    return _is_soft(nulls, bounds, k) and (is_broken or not result.multipliers[k] <= most)


@setup
def _search(sub: Subproblem) -> Trial:
    """From the start; and within a boundary if the main lobe does not settle, or repeats.

    The least miss is slow to find, so that waits until no soft limit is to be relaxed. Where the
    main lobe may stall, soft limits are first tried within the widest boundary.
    """
    programme, no_points, level = sub.programme, np.empty(0, np.int64), sub.programme.line.level
    has_soft = is_blamed = False
    for k in range(1, sub.bounds.size):
        has_soft |= _is_soft(programme.nulls, sub.bounds, k)
    widening = boundary.WIDEST if has_soft and boundary.is_deep(level) else 0.0
    found = _solve_within(sub, Boundary(widening, no_points, has_soft), sub.start)
    for k in range(1, sub.bounds.size):
        is_blamed |= _costs_too_much(programme.nulls, found, sub.bounds, k)
    if has_soft and (widening or found.ending.status != Status.CONVERGED) and not is_blamed:
        found = _solve_within(sub, Boundary(0.0, no_points, False), sub.start)
    is_final = boundary.is_settled(found) and not has_grating_lobe(programme)
    is_clear = _miss_gap(programme) > 0 and found.ending.level > _CLEAR_MISS
    is_final |= is_clear and not boundary.is_deep(level)
    if is_final or is_blamed or sub.attempt == _UNLIMITED or _is_spent(programme):
        return found
    cold = Subproblem(programme, sub.attempt, sub.may_relax, sub.bounds, sub.start[:0], sub.added)
    if found.ending.level > 1 and not (boundary.is_deep(level) or has_grating_lobe(programme)):
        other = boundary.improve(cold, found, level, no_points)
    else:
        other = boundary.search(cold, level, no_points)
    return found if boundary.is_better(found, other) or _is_spent(programme) else other


@setup
def _solve(
    programme: LineProgramme, attempt: int, may_relax: bool, bounds: Array, start: Array
) -> Trial:
    """Search, with a constraint added on any lobe that the exact field shows over the limit."""
    added, count, line = np.empty(_MOST_ADDED + 2), 0, programme.line
    for edge in line.left, line.right:  # the skirt falls from there on, as any lobe is held
        added[count], count = edge, count + (abs(edge) < 1)
    most = _MOST_ADDED + count
    slack = max(_LEVEL_SLACK, _miss_gap(programme))
    while True:
        found = _search(Subproblem(programme, attempt, may_relax, bounds, start, added[:count]))
        result, level = found.solution, found.ending.level
        field, sine = highest_beside(programme, result.x, not may_relax)
        result.worst[0] = max(result.worst[0], field)
        is_hidden = field > bounds[0] * level * (1 + slack * (level > 1))
        may_add = count < most and not _is_spent(programme)
        for k in range(1, bounds.size):
            may_add &= not _costs_too_much(programme.nulls, found, bounds, k)
        if not (is_hidden and found.ending.status == Status.CONVERGED and may_add):
            return found
        added[count], count, start = sine, count + 1, result.x


@inner
def _relax(nulls: Array, found: Trial, bounds: Array) -> bool:
    """Relax the soft limits that cost too much or hinder a hard one. Returns whether any did."""
    has_relaxed = False
    for k in range(1, bounds.size):
        if _costs_too_much(nulls, found, bounds, k):
            bounds[k], has_relaxed = bounds[k] * RELAXING_STEP, True
    if found.ending.status == Status.INFEASIBLE and not has_relaxed:  # with none to blame, all are
        for k in range(1, bounds.size):
            if _is_soft(nulls, bounds, k):
                bounds[k], has_relaxed = bounds[k] * RELAXING_STEP, True
    return has_relaxed


@inner
def _drop_relaxed_nulls(nulls: Array, bounds: Array) -> bool:
    """One may have no multiplier, and still keep the main lobe from the edge that it needs."""
    has_dropped = False
    for k in range(1, bounds.size):
        if nulls[k - 1, BOUND] < bounds[k] < 1:
            bounds[k], has_dropped = _NO_LIMIT, True
    return has_dropped


@setup
def _attempt(programme: LineProgramme, bounds: Array, start: Array) -> tuple[int, Trial]:
    """The first attempt that gives a beam. `bounds` gets those of the limits, as relaxed."""
    line, nulls, exact = programme.line, programme.nulls, 0
    for k in range(len(nulls)):
        exact += nulls[k, KIND] == EXACT
    attempt = _WITH_ZEROS if 0 < exact < line.size - 1 else _POINTED
    while True:
        for k in range(bounds.size):
            asked = nulls[k - 1, BOUND] if k else line.level
            asked /= 1 + line.roughness * (asked < 1)
            is_zero = k > 0 and attempt == _WITH_ZEROS and nulls[k - 1, KIND] == EXACT
            bounds[k] = _NO_LIMIT if is_zero or attempt == _UNLIMITED else asked
        found = _solve(programme, attempt, True, bounds, start)
        while not _is_spent(programme) and _relax(nulls, found, bounds):
            found = _solve(programme, attempt, True, bounds, start)
        if (
            found.ending.level > 1
            and not _is_spent(programme)
            and _drop_relaxed_nulls(nulls, bounds)
        ):
            freed = _solve(programme, attempt, True, bounds, start)
            if boundary.is_settled(freed):
                found = freed
        if found.ending.status == Status.INFEASIBLE and _is_spent(programme):
            for k in range(1, bounds.size):  # the start is the best that there is
                bounds[k] = _NO_LIMIT
            found = _solve(programme, max(attempt, _POINTED), True, bounds, start)
        if found.ending.status != Status.INFEASIBLE or attempt == _UNLIMITED:
            return attempt, found
        attempt += 1


@inner
def _edge(programme: LineProgramme, found: Trial, ray: int, row: Array) -> float:
    """The sine at which the main lobe ends or, if it was cut short, comes down to the limit."""
    x, edge = found.solution.x, found.solution.edges[ray]
    while edge and (found.has_points or found.ending.edge_is_held):
        edge -= 1
        row_on_ray(programme, ray, edge, row)
        amplitude = amplitude_toward(programme.line.element, sine_on_ray(programme, ray, edge))
        if abs(field_of(programme.mesh, row, x)) * amplitude > found.solution.worst[0]:
            break
    return sine_on_ray(programme, ray, edge)


@inner
def _may_lower(programme: LineProgramme, highest: float) -> bool:
    """Whether a grating lobe that breaks the limit has its peak out of view, or low enough."""
    line, may_lower = programme.line, not _is_spent(programme)
    most = line.level * amplitude_toward(line.element, line.sine)
    for side in range(-1, 2, 2):
        centre = line.sine + side / line.spacing
        may_lower &= abs(centre) > 1 or amplitude_toward(line.element, centre) < most
    return may_lower and _FULL_LOBE > highest > line.level


@setup
def solve_pencil(
    line: PencilLine, nulls: Array, weights: Array, worst: Array, stop: Array
) -> tuple[ConeEnding, Lobes]:
    """The highest gain under a sidelobe limit, or else the least miss.

    `weights` holds a start or zeros. `worst` gets the sidelobes' highest field, and each null's.
    """
    programme = plan(line, nulls, stop)
    start, bounds = start_from(programme, weights), np.empty(worst.size)
    attempt, found = _attempt(programme, bounds, start)
    highest, where = highest_grating_lobe(programme, found.solution.x)
    if _may_lower(programme, highest) and found.ending.level == 1:
        held = _solve(programme, attempt, False, bounds, start)
        if held.ending.status == Status.CONVERGED:
            found, (highest, where) = held, highest_grating_lobe(programme, held.solution.x)
    result, row = found.solution, zeros(1, start.size)[0]
    weights_of(programme, result.x, weights)
    for k in range(worst.size):
        worst[k] = result.worst[k] * (1 + line.roughness)
    left, right = _edge(programme, found, 0, row), _edge(programme, found, 1, row)
    status, _, level, level_bound, norm_bound, is_held, norm = found.ending
    if _is_spent(programme):
        status = Status.STOPPED.value
    ending = ConeEnding(status, programme.spent[0], level, level_bound, norm_bound, is_held, norm)
    efficiency = 1 / (dot(result.x, result.x) * programme.best_gain)
    return ending, Lobes(efficiency, left, right, highest, where, attempt <= _POINTED)


@entry
def pencil_on_line(
    packed: Packed, nulls: Array, weights: Array, worst: Array, stop: Array
) -> Packed:
    """`solve_pencil`, for a `PencilLine`."""
    ending, lobes = solve_pencil(PencilLine(*packed), nulls, weights, worst, stop)
    return ending[:], lobes[:]
