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
from .line_lobes import highest_beside, highest_copy
from .line_programme import (
    Programme,
    equalities_of,
    has_copy,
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
from .tuning import UNHELD, WISH_PRICE, WISH_STEP

_CONE = dtype_of(Cone)

_WITH_ZEROS, _POINTED, _UNPOINTED, _UNLIMITED = range(4)
"""How much of the request an attempt keeps. The last is the uniform beam."""

_NO_LIMIT = 2.0
"""A bound that no field of the uniform beam reaches."""

_MOST_PINS, _PIN_SLACK = 6, 2e-4
"""Hidden lobes that are pinned, one at a time; and the share by which a sought level may be off."""

_FULL_COPY = 0.999
"""A field that only the peak of a grating lobe has, which no weights can lower."""


class Site(NamedTuple):
    """One way to hold the request. Limits do not ease in order to hold grating lobes under them."""

    programme: Programme
    attempt: int
    may_ease: bool
    bounds: Array
    start: Array
    pins: Array  # sines at which the sidelobe limit holds, whatever the exchange sees


@stand_in(fence.solve_within)
def _solve_within(site: Site, within: Fence, start: Array) -> Trial:
    """It is infeasible if it leaves nothing of use."""
    programme, bounds, has_zeros = site.programme, site.bounds, site.attempt == _WITH_ZEROS
    line, free, pins = programme.line, within.widening * programme.null, site.pins
    regions = regions_of(programme, has_zeros, not site.may_ease, free)
    posts = 2 if free else within.posts.size
    cones, work = np.zeros(posts + pins.size, _CONE), zeros(posts + pins.size + 1, line.size)
    for ray in range(posts):
        post = regions.curves[ray].rim if free else within.posts[ray]
        row_on_ray(programme, ray, post, work[ray])
        strictness = regions.probes[ray * regions.curves[0].end + post, STRICTNESS]
        cones[ray].strictness = strictness * (abs(sine_on_ray(programme, ray, post)) < 1) + TINY
    for k in range(pins.size):
        row_toward(line.size, line.spacing * pins[k], work[posts + k])
        cones[posts + k].strictness = 1.0
    equalities = equalities_of(programme, has_zeros, site.attempt <= _POINTED)
    targets, ease, x = np.zeros(len(equalities)), np.empty(bounds.size, np.bool_), work[cones.size]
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
    for k in range(targets.size):
        is_usable &= abs(dot(equalities[k], x) - targets[k]) < UNHELD
    if not (is_usable and ending.level + norm < math.inf):
        ending = ConeEnding(Status.INFEASIBLE.value, 0, 1.0, ending.level_bound, 0.0, False)
    hides_lobe = not inner_lobe[0] <= bounds[0] * ending.level
    has_room = max(edges[0], edges[1]) < regions.curves[0].rim
    return Trial(result, ending, norm, hides_lobe, has_room, within.posts.size > 0)


@setup
def _search(site: Site) -> Trial:
    """From the start. If the main lobe does not settle, or has a copy, a fence may beat that."""
    programme, no_posts = site.programme, np.empty(0, np.int64)
    found = _solve_within(site, Fence(0.0, no_posts, False), site.start)
    if site.attempt == _UNLIMITED or (fence.is_settled(found) and not has_copy(programme)):
        return found
    cold = Site(programme, site.attempt, site.may_ease, site.bounds, site.start[:0], site.pins)
    other = fence.search(cold, programme.line.level, no_posts)
    return found if fence.is_better(found, other) else other


@setup
def _solve(
    programme: Programme, attempt: int, may_ease: bool, bounds: Array, start: Array
) -> Trial:
    """Search, and pin any lobe that the exact field shows to be over the limit."""
    pins, count = np.empty(_MOST_PINS), 0
    while True:
        found = _search(Site(programme, attempt, may_ease, bounds, start, pins[:count]))
        result, level = found.solution, found.ending.level
        field, sine = highest_beside(programme, result.x, not may_ease)
        result.worst[0] = max(result.worst[0], field)
        is_hidden = field > bounds[0] * level * (1 + _PIN_SLACK * (level > 1))
        if not (is_hidden and found.ending.status == Status.CONVERGED and count < _MOST_PINS):
            return found
        pins[count], count, start = sine, count + 1, result.x


@inner
def _give_way(nulls: Array, found: Trial, bounds: Array) -> bool:
    """Ease the wishes that cost too much, or that hold a limit back. Returns whether any did."""
    stands = found.ending.status != Status.INFEASIBLE
    prices, has_eased = found.solution.prices, False
    affordable = WISH_PRICE * found.norm**2 if stands and found.ending.level == 1 else 0.0
    for least in affordable, -math.inf:  # with no beam and none to blame, all give way
        for k in range(1, bounds.size):
            if nulls[k - 1, KIND] != STATED and bounds[k] < 1 and not prices[k] <= least:
                bounds[k], has_eased = bounds[k] * WISH_STEP, True
        if has_eased or stands:
            break
    return has_eased


@inner
def _drop_eased_wishes(nulls: Array, bounds: Array) -> bool:
    """One may have no price, and still keep the main lobe from the edge that it needs."""
    has_dropped = False
    for k in range(1, bounds.size):
        if nulls[k - 1, BOUND] < bounds[k] < 1:
            bounds[k], has_dropped = _NO_LIMIT, True
    return has_dropped


@setup
def _attempt(programme: Programme, bounds: Array, start: Array) -> tuple[int, Trial]:
    """The first attempt that gives a beam, with the `bounds` to which its wishes have eased."""
    line, nulls, exact = programme.line, programme.nulls, 0
    for k in range(len(nulls)):
        exact += nulls[k, KIND] == EXACT
    attempt = _WITH_ZEROS if 0 < exact < line.size - 1 else _POINTED
    while True:
        for k in range(bounds.size):
            asked = nulls[k - 1, BOUND] if k else line.level
            is_zero = k > 0 and attempt == _WITH_ZEROS and nulls[k - 1, KIND] == EXACT
            bounds[k] = _NO_LIMIT if is_zero or attempt == _UNLIMITED else asked
        found = _solve(programme, attempt, True, bounds, start)
        while not programme.stop[0] and _give_way(nulls, found, bounds):
            found = _solve(programme, attempt, True, bounds, start)
        if found.ending.level > 1 and _drop_eased_wishes(nulls, bounds):
            freed = _solve(programme, attempt, True, bounds, start)
            if fence.is_settled(freed):
                found = freed
        if found.ending.status != Status.INFEASIBLE or attempt == _UNLIMITED:
            return attempt, found
        attempt += 1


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
    start, bounds = start_from(line, weights), np.empty(worst.size)
    attempt, found = _attempt(programme, bounds, start)
    highest, where = highest_copy(programme, found.solution.x)
    if _FULL_COPY > highest > line.level and found.ending.level == 1:
        held = _solve(programme, attempt, False, bounds, start)
        if held.ending.status == Status.CONVERGED:
            found, (highest, where) = held, highest_copy(programme, held.solution.x)
    result, scale = found.solution, line.amplitude * (0.5 / found.norm)
    for m in range(line.size):
        weights[m] = ((1 + 1j) * result.x[m] + (1 - 1j) * result.x[line.size - 1 - m]) * scale
    for k in range(worst.size):
        worst[k] = result.worst[k]
    left, right = _edge(programme, found, 0, row), _edge(programme, found, 1, row)
    return found.ending, Lobes(found.norm, left, right, highest, where, attempt <= _POINTED)


@entry
def focus_line(packed: Packed, nulls: Array, weights: Array, worst: Array, stop: Array) -> Packed:
    """`focus`, for a `FocusedLine`."""
    ending, lobes = focus(FocusedLine(*packed), nulls, weights, worst, stop)
    return ending[:], lobes[:]
