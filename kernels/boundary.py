"""Finding a pencil beam's main lobe where the exchange's own search stalls.

That search grows the lobe from a uniform beam's. It can stall on the way to a very low level, or
where a lobe that is set free hides another. A boundary holds the sidelobe limit at a chosen edge
instead, with a point on each ray.

Python runs this for any array, and a line's kernel compiles it, so it needs no Numba. A `sub` is
the programme as either has it, with a `start` and whether it `may_relax`.
"""

from typing import Any, NamedTuple

from .records import Array, Status

_DEEP = 10 ** (-41 / 20)
"""Below this field, the main lobe has more to swallow than a uniform beam's first sidelobe."""

_WIDENINGS = (1.0, 1.04, 1.1, 1.2, 1.35, 1.55, 1.8)
"""The edges that are tried, over a Dolph–Chebyshev beam's first null."""

WIDEST = _WIDENINGS[-1]

_NARROWINGS = (1.0, 0.85, 0.7)
"""The same where a deep limit is out of reach, so that the main lobe is narrower."""

_MOST_MOVES, _WORTH_A_MOVE = 12, 0.999
"""Moves of the boundary, and the share of the level or of the norm that each must beat."""


class Boundary(NamedTuple):
    """It has a widening, points, or neither."""

    widening: float  # there is no limit inside such a boundary
    points: Array  # for each ray, the probe at which the limit holds as well as on every lobe
    is_rigid: bool  # whether no limit may relax


class Trial(NamedTuple):
    solution: Any  # it has `x` and `edges`
    ending: Any  # a ConeEnding
    norm: float
    hides_lobe: bool  # whether one inside the boundary is over the limit
    has_room: bool  # whether the main lobe ends before the boundary
    has_points: bool


def solve_within(sub: Any, boundary: Boundary, start: Array) -> Any:
    """A `Trial`. An empty start is none."""
    return sub.solve(boundary, start)


def is_settled(trial: Trial) -> bool:
    """Whether it meets the limits, with a main lobe that is free to move."""
    ending = trial.ending
    return bool(ending.status == Status.CONVERGED and ending.level == 1 and not ending.edge_is_held)


def is_better(found: Trial, best: Trial) -> bool:
    if found.ending.status != Status.CONVERGED or best.ending.status != Status.CONVERGED:
        return bool(found.ending.status == Status.CONVERGED)
    ratio = found.ending.level / best.ending.level
    ratio = found.norm / best.norm if ratio == 1 else ratio
    settles = best.ending.edge_is_held and not found.ending.edge_is_held
    return bool(ratio < (1 / _WORTH_A_MOVE if settles else _WORTH_A_MOVE))


def is_deep(level: float) -> bool:
    """Whether the exchange's own search is likely to stall under sidelobes with this field."""
    return level < _DEEP


def search(sub: Any, level: float, no_points: Array) -> Trial:
    """The exchange's own solution, or a better one within a boundary. `level` is the sidelobes'."""
    if is_deep(level):
        bounded, is_sound = _widest_boundary(sub, no_points, sub.start)
        if is_sound:
            return bounded
    own: Trial = solve_within(sub, Boundary(0.0, no_points, False), sub.start)
    return own if is_settled(own) else improve(sub, own, level, no_points)


def improve(sub: Any, best: Trial, level: float, no_points: Array) -> Trial:
    """On the exchange's own solution, unless even the widest boundary cannot meet the limits."""
    no_start = sub.start[:0]
    if not is_deep(level):
        if best.ending.level > 1:
            widest = solve_within(sub, Boundary(WIDEST, no_points, True), no_start)
            if widest.ending.status != Status.CONVERGED:
                return best
        bounded, is_sound = _widest_boundary(sub, no_points, no_start)
        if is_sound and is_better(bounded, best):
            best = bounded
    for k in range(len(_NARROWINGS) if is_deep(level) and sub.may_relax else 0):
        relaxed: Trial = solve_within(sub, Boundary(_NARROWINGS[k], no_points, False), no_start)
        if not relaxed.hides_lobe and is_better(relaxed, best):
            return relaxed
    for _ in range(_MOST_MOVES if best.ending.edge_is_held else 0):  # creep to each first minimum
        start = no_start if best.ending.edge_is_held else best.solution.x
        moved = solve_within(sub, Boundary(0.0, best.solution.edges, False), start)
        if not is_better(moved, best):
            break
        best = moved
    return best


def _widest_boundary(sub: Any, no_points: Array, start: Array) -> tuple[Trial, bool]:
    """The best of ever wider boundaries, and whether it meets every limit and hides no lobe."""
    best = found = solve_within(sub, Boundary(_WIDENINGS[0], no_points, True), start)
    is_sound = False
    for k in range(len(_WIDENINGS)):
        if k:
            found = solve_within(sub, Boundary(_WIDENINGS[k], no_points, True), start)
        if found.ending.status != Status.CONVERGED:
            continue
        if found.hides_lobe or (is_sound and not is_better(found, best)):
            break
        best, is_sound, start = found, True, found.solution.x
        if found.has_room:
            break
    return best, is_sound
