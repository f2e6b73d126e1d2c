"""One focused beam on a uniform line of isotropic elements, from its request to its weights.

As on any array, wishes give way first, then the stated limits, then exact nulls, and last the
pointing.
"""

import math
from typing import NamedTuple

import numpy as np

from .. import fence
from ..base.jit import entry, inner, setup, stand_in
from ..base.vectors import TINY, copy, dot, zeros
from ..fence import Fence, Trial
from ..operators.sines import row_toward
from ..records import Array, Packed, Status, dtype_of
from .exchange import exchange
from .line_programme import (
    Programme,
    equalities_of,
    past_copies,
    plan,
    regions_of,
    row_on_ray,
    sine_on_ray,
    start_from,
)
from .records import (
    BOUND,
    EXACT,
    KIND,
    STATED,
    STRICTNESS,
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    FocusedLine,
    Lobes,
)
from .tuning import NEAR_COPY, WISH_PRICE, WISH_STEP

_CONE = dtype_of(Cone)

_WITH_ZEROS, _POINTED, _UNPOINTED, _UNLIMITED = range(4)
"""How much of the request an attempt keeps. The last is the uniform beam."""

_NO_LIMIT = 2.0
"""A bound that no field of the uniform beam reaches."""

_LOST_DIGITS = 1e-4
"""An error in the field toward the beam that shows rounding to have taken over."""

_COPY_PROBES = 257
"""Directions over the part of a grating lobe that is in view."""


class Site(NamedTuple):
    """One way to hold the request. Limits do not ease in order to hold grating lobes under them."""

    programme: Programme
    attempt: int
    may_ease: bool
    bounds: Array
    start: Array


@stand_in(fence.solve_within)
def _solve_within(site: Site, within: Fence, start: Array) -> Trial:
    """It is infeasible if it leaves nothing of use."""
    programme, bounds, has_zeros = site.programme, site.bounds, site.attempt == _WITH_ZEROS
    line, free, work = (
        programme.line,
        within.widening * programme.null,
        zeros(3, programme.line.size),
    )
    regions = regions_of(programme, has_zeros, not site.may_ease, free)
    cones = np.zeros(2 if free else within.posts.size, _CONE)
    for ray in range(cones.size):
        post = regions.curves[ray].rim if free else within.posts[ray]
        row_on_ray(programme, ray, post, work[ray])
        strictness = regions.probes[ray * regions.curves[0].end + post, STRICTNESS]
        cones[ray].strictness = strictness * (abs(sine_on_ray(programme, ray, post)) < 1) + TINY
    equalities = equalities_of(programme, has_zeros, site.attempt <= _POINTED)
    targets, ease, x = np.zeros(len(equalities)), np.empty(bounds.size, np.bool_), work[2]
    targets[0], none = 1.0, equalities[:0]
    for k in range(bounds.size):
        is_stated = k == 0 or programme.nulls[k - 1, KIND] == STATED
        ease[k] = is_stated and site.may_ease and not within.is_rigid
    if start.size:
        copy(start, x)
    rows = ConeRows(equalities, targets, none, none, work[: cones.size], cones)
    run = ConeRun(
        line.guard, bounds, ease, 1.0, line.tolerance, line.max_iter, targets[:0], programme.stop
    )
    edges, inner_lobe = np.zeros(2, np.int64), np.zeros(3)
    result = ConeResult(x, np.empty(bounds.size), np.empty(bounds.size), edges, inner_lobe)
    ending = exchange(programme.mesh, regions, rows, run, result)
    norm = math.sqrt(dot(x, x))
    is_usable = ending.status == Status.CONVERGED or 0 < norm <= line.guard
    has_beam = abs(dot(equalities[0], x) - 1) < _LOST_DIGITS
    if not (is_usable and has_beam and ending.level + norm < math.inf):
        ending = ConeEnding(Status.INFEASIBLE.value, 0, 1.0, ending.level_bound, 0.0, False)
    hides_lobe = not inner_lobe[0] <= bounds[0] * ending.level
    has_room = max(edges[0], edges[1]) < regions.curves[0].rim
    return Trial(result, ending, norm, hides_lobe, has_room, within.posts.size > 0)


@setup
def _solve(site: Site) -> Trial:
    """From the start. If the main lobe does not settle, or has a copy, a fence may beat that."""
    programme, no_posts = site.programme, np.empty(0, np.int64)
    found = _solve_within(site, Fence(0.0, no_posts, False), site.start)
    far_end = -1.0 if programme.line.sine > 0 else 1.0
    reaches_copy = abs(far_end - programme.line.sine) * programme.line.spacing > 1
    has_copy = reaches_copy or past_copies(programme, far_end) < NEAR_COPY
    if site.attempt == _UNLIMITED or (fence.is_settled(found) and not has_copy):
        return found
    cold = Site(programme, site.attempt, site.may_ease, site.bounds, site.start[:0])
    other = fence.search(cold, programme.line.level, no_posts)
    return found if fence.is_better(found, other) else other


@inner
def _give_way(nulls: Array, found: Trial, bounds: Array) -> bool:
    """Ease the wishes that cost too much, or that hold a limit back. Returns whether any did."""
    stands, prices, has_eased = (
        found.ending.status != Status.INFEASIBLE,
        found.solution.prices,
        False,
    )
    affordable = WISH_PRICE * found.norm**2 if stands and found.ending.level == 1 else 0.0
    for least in affordable, -math.inf:  # with no beam and none to blame, all give way
        for k in range(1, bounds.size):
            if nulls[k - 1, KIND] != STATED and bounds[k] < 1 and not prices[k] <= least:
                bounds[k], has_eased = bounds[k] * WISH_STEP, True
        if has_eased or stands:
            break
    return has_eased


@setup
def _attempt(programme: Programme, start: Array) -> tuple[Site, Trial]:
    """The first attempt that gives a beam, with the bounds to which its wishes have eased."""
    line, nulls, exact = programme.line, programme.nulls, 0
    for k in range(len(nulls)):
        exact += nulls[k, KIND] == EXACT
    attempt, bounds = (
        _WITH_ZEROS if 0 < exact < line.size - 1 else _POINTED,
        np.empty(len(nulls) + 1),
    )
    while True:
        for k in range(bounds.size):
            asked = nulls[k - 1, BOUND] if k else line.level
            is_zero = k > 0 and attempt == _WITH_ZEROS and nulls[k - 1, KIND] == EXACT
            bounds[k] = _NO_LIMIT if is_zero or attempt == _UNLIMITED else asked
        site = Site(programme, attempt, True, bounds, start)
        found = _solve(site)
        while not programme.stop[0] and _give_way(nulls, found, bounds):
            found = _solve(site)
        if found.ending.status != Status.INFEASIBLE or attempt == _UNLIMITED:
            return site, found
        attempt += 1


@inner
def _highest_copy(programme: Programme, x: Array, row: Array) -> tuple[float, float]:
    """The highest peak on the part of any grating lobe that is in view, and its sine."""
    line, highest, where = programme.line, 0.0, 0.0
    reach = programme.null / (line.size * line.spacing)
    for side in range(-1, 2 if line.size > 1 else -1, 2):
        centre = side * line.sine + 1 / line.spacing  # outward, toward this side
        first, last, before = max(centre - reach, -1.0), min(centre + reach, 1.0), math.inf
        if centre <= 1 and highest < 1:
            highest, where = 1.0, side * centre
        for i in range(_COPY_PROBES if first < last else 0):
            sine = side * (first + (last - first) * i / (_COPY_PROBES - 1))
            row_toward(line.size, line.spacing * sine, row)
            field = abs(dot(row, x))
            if field > max(before, highest):
                highest, where = field, sine
            before = field
    return highest, where


@inner
def _edge(programme: Programme, found: Trial, ray: int, row: Array) -> float:
    """The sine at which the main lobe ends or, if it was cut short, comes down to the limit."""
    x, edge = found.solution.x, found.solution.edges[ray]
    while edge and (found.is_posted or found.ending.edge_is_held):
        edge -= 1
        row_on_ray(programme, ray, edge, row)
        if abs(dot(row, x)) > found.solution.worst[0]:
            break
    return sine_on_ray(programme, ray, edge)


@setup
def focus(
    line: FocusedLine, nulls: Array, weights: Array, worst: Array, stop: Array
) -> tuple[ConeEnding, Lobes]:
    """The highest gain under a sidelobe limit, or else the least miss.

    `weights` holds a start or zeros. `worst` gets the sidelobes' highest field, and each null's.
    """
    programme, row = plan(line, nulls, stop), zeros(1, line.size)[0]
    site, found = _attempt(programme, start_from(line, weights))
    highest, where = _highest_copy(programme, found.solution.x, row)
    if 1 > highest > line.level and found.ending.level == 1:
        held = _solve(Site(programme, site.attempt, False, site.bounds, site.start))
        if held.ending.status == Status.CONVERGED:
            found, highest = held, 0.0
    result, scale = found.solution, line.amplitude * (0.5 / found.norm)
    for m in range(line.size):
        weights[m] = ((1 + 1j) * result.x[m] + (1 - 1j) * result.x[line.size - 1 - m]) * scale
    for k in range(worst.size):
        worst[k] = result.worst[k]
    worst[0] = max(worst[0], result.inner[0])
    left, right = _edge(programme, found, 0, row), _edge(programme, found, 1, row)
    return found.ending, Lobes(found.norm, left, right, highest, where, site.attempt <= _POINTED)


@entry
def focus_line(packed: Packed, nulls: Array, weights: Array, worst: Array, stop: Array) -> Packed:
    """`focus`, for a `FocusedLine`."""
    ending, lobes = focus(FocusedLine(*packed), nulls, weights, worst, stop)
    return ending[:], lobes[:]
