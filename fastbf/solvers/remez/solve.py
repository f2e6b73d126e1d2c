"""A sector's mask on a whole uniform line, from the request to weights with a proof."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import AZIMUTH, Role, Status, Zone, cone_tuning
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.types import Complexes, Floats
from ...base.units import to_db
from ...problem.limits import PROVED_DB, WISH_RIPPLE_PRICE, Reading, limits_of
from ...problem.problem import Problem
from ...request.constraints import Mask
from ...request.request import Request
from ..outcome import Outcome
from .bands import TURN, Arc, Goal, Layout, arc_of, bands_of, layout_of
from .exchange import Solution, exchange, level_of
from .factor import spectral_factor
from .samples import extrema_of, range_over, values_at

_SPARE, _NULL_SPARE = 3e-4, 3e-3
"""The shares by which the solver aims inside a limit, for what factorising its pattern may add."""

_DB_PER_BEAMWIDTH, _FIRST_DB = 27.0, 22.0
"""The product of ripple and sidelobes that a transition band allows: its slope, and its start."""

_LEAST_RIPPLE, _PAST_LOWEST_DB = 1e-4, 5.0
"""Transition bands are narrowed to what gives this ripple, or this much past the lowest sidelobes.
Wider ones would gain nothing but rounding errors."""

_DEEP_DB, _DEEP_GAP_DB = -90.0, 0.5
"""Below this, rounding may leave such a gap, and a descent would do no better."""

_LEAST_ELEMENTS = 3

_WIDENINGS = 1.0, 1.2, 1.5
"""On that width, where it proves to be too little."""


class Optimum(NamedTuple):
    """Weights, and a figure in dB that none can beat: the sidelobes, the ripple, or the miss."""

    weights: Complexes
    bound_db: float
    samples: Floats  # of their pattern
    steps: int


def is_exact_case(request: Request, spacing: float | None) -> bool:
    """Whether its bounds are flat, with no invisible region for superdirective weights to use."""
    mask, sectors = request.mask, request.beams + request.nulls
    if mask is None or spacing is None or not 0.5 <= spacing < 1 or request.bandwidth:
        return False
    is_flat = not any(map(callable, [mask.sidelobe_db, *(b.level_db for b in request.beams)]))
    return is_flat and all(
        s.patch.on_horizon and -90 <= s.patch.left <= s.patch.right <= 90 for s in sectors
    )


def _goal_of(mask: Mask, spare: float) -> Goal:
    assert not callable(mask.sidelobe_db)
    ripple, sidelobes = (
        10 ** ((level_db or 0) / 10) for level_db in (mask.ripple_db, mask.sidelobe_db)
    )
    if mask.sidelobe_db is None:
        return Goal(ripple ** (1 - spare), 1.0, False, True)
    if mask.ripple_db is None:
        return Goal(1.0, sidelobes * (1 - spare), True, False)
    return Goal(ripple, sidelobes, True, True)


def _narrowest_gap(layout: Layout) -> float:
    """In θ, from a beam to the sidelobes."""
    beams, sidelobes = (np.ravel([arc[:2] for arc in arcs]) for arcs in layout[:2])
    return float(np.abs((beams[:, None] - sidelobes + math.pi) % TURN - math.pi).min())


def _guess(goal: Goal, beamwidths: float) -> float:
    """About the level that a transition band allows."""
    product = 10 ** (-(_FIRST_DB + _DB_PER_BEAMWIDTH * beamwidths) / 10)
    if not goal.eases_ripple:
        return min(2 * product / (1 - 1 / goal.ripple), 1.0)
    return (1 + min(2 * product / goal.sidelobes, 10.0)) / goal.ripple


def _enough(goal: Goal) -> tuple[float, float]:
    """The level that is as good as any lower one, and the beamwidths of transition that give it."""
    if goal.eases_ripple:
        level, product = (
            (1 + _LEAST_RIPPLE) / goal.ripple,
            _LEAST_RIPPLE * goal.sidelobes / goal.ripple,
        )
    else:
        level = 10 ** (LOWEST_SIDELOBE_DB / 10)
        product = level * (1 - 1 / goal.ripple)
    return level, max(
        _PAST_LOWEST_DB - to_db(product / 2) - _FIRST_DB, _FIRST_DB
    ) / _DB_PER_BEAMWIDTH


def _null_arcs(request: Request, spacing: float, spare: float) -> list[Arc]:
    limits = [limit for limit in limits_of(request) if limit.zone == Zone.NULL]
    levels = (10 ** ((limit.bound_db or 0) / 10) * (1 - spare) for limit in limits)
    return [arc_of(null, spacing, x) for null, x in zip(request.nulls, levels, strict=True)]


def _price_of_nulls(found: Solution, layout: Layout, goal: Goal) -> float:
    """The dB of the level that a dB of all the nulls costs."""
    bands, (theta, entries, is_upper) = bands_of(layout, goal), found.reference
    own = bands.bounds.only(entries)
    deeper = own._replace(
        ceiling=np.where(
            np.any([n.holds(theta) for n in layout.nulls], 0),
            own.ceiling * (1 - _SPARE),
            own.ceiling,
        )
    )
    return (
        math.log(level_of(deeper, is_upper, found.weights, found.level)[0] / found.level) / _SPARE
    )


def optimum_of(request: Request, spacing: float, size: int) -> Optimum | None:
    """None where the exchange finds no answer, or where a wish would cost too much."""
    assert request.mask is not None
    goal, nulls = _goal_of(request.mask, _SPARE), _null_arcs(request, spacing, _NULL_SPARE)
    whole = layout_of(request, spacing, nulls)
    if whole is None or not whole.sidelobes or size < _LEAST_ELEMENTS:
        return None
    enough, beamwidths = _enough(goal)
    for widening in _WIDENINGS:
        layout = layout_of(request, spacing, nulls, widening * beamwidths * TURN / size) or whole
        is_narrowed = _narrowest_gap(layout) < _narrowest_gap(whole) - _SPARE / size
        layout = layout if is_narrowed else whole
        found = exchange(
            bands_of(layout, goal),
            size,
            _guess(goal, _narrowest_gap(layout) * size / TURN),
            goal.least,
        )
        if found is None or not is_narrowed or found.level <= enough:
            break
    if found is None or found.level <= 0:
        return None
    has_wishes = any(null.depth_db is None for null in request.nulls)
    price = WISH_RIPPLE_PRICE if goal.eases_ripple else cone_tuning.WISH_PRICE
    if has_wishes and found.level > enough and _price_of_nulls(found, layout, goal) > price:
        return None

    bound = goal.least if goal.eases_ripple else enough
    if not is_narrowed:
        stated = bands_of(
            whole._replace(nulls=_null_arcs(request, spacing, 0)), _goal_of(request.mask, 0)
        )
        _, entries, is_upper = found.reference
        bound = max(
            bound, level_of(stated.bounds.only(entries), is_upper, found.weights, found.level)[0]
        )
    weights = spectral_factor(found.samples, size)
    weights /= np.linalg.norm(weights)
    samples = np.abs(np.fft.fft(weights, found.samples.size)) ** 2
    return Optimum(weights, float(to_db(bound)), samples, found.steps)


def _readings(request: Request, spacing: float, samples: Floats) -> tuple[Reading, ...]:
    layout, extrema = (
        layout_of(request, spacing, _null_arcs(request, spacing, 0)),
        extrema_of(samples),
    )
    assert layout is not None
    beams, sidelobes, nulls = (
        [range_over(samples, extrema, arc) for arc in arcs] for arcs in layout
    )
    shares = np.array(beams) / [[arc.level] for arc in layout.beams]
    peak, highest = max(high for _, high in beams), float(extrema.values.max())
    levels = {
        Zone.BEAM: iter([shares.max() / shares.min()]),
        Zone.SIDELOBE: iter([max(high for _, high in sidelobes) / peak]),
        Zone.TRANSITION: iter([highest / peak]),
        Zone.NULL: (high / highest for _, high in nulls),
    }
    return tuple(
        Reading(limit, float(to_db(next(levels[limit.zone])))) for limit in limits_of(request)
    )


def gap_of(readings: tuple[Reading, ...], bound_db: float) -> float:
    """How far the figure that a mask optimises is from its bound."""
    ripple, sidelobes = (
        next(r for r in readings if r.limit.zone == z) for z in (Zone.BEAM, Zone.SIDELOBE)
    )
    goals = [r.level_db for r in (ripple, sidelobes) if r.limit.role == Role.GOAL]
    return max(goals or [ripple.excess_db, sidelobes.excess_db]) - bound_db


def outcome_of(
    request: Request, problem: Problem, optimum: Optimum, backend: str
) -> Outcome | None:
    """None unless the weights bear the bound out, as a beam narrower than its main lobe may not."""
    scene, spacing = problem.scene, problem.scene.line_spacing or 0.0
    readings = _readings(request, spacing, optimum.samples)
    is_shared = all(r.limit.role != Role.GOAL for r in readings)
    held = [
        r
        for r in readings
        if r.limit.role != Role.GOAL
        and not (is_shared and r.limit.zone in (Zone.BEAM, Zone.SIDELOBE))
    ]
    gap_db = gap_of(readings, optimum.bound_db)
    if not gap_db <= (_DEEP_GAP_DB if optimum.bound_db < _DEEP_DB else PROVED_DB) or any(
        r.excess_db > (r.limit.slack_db or 0) for r in held
    ):
        return None
    on_grid, in_beams = (
        np.abs(values_at(optimum.samples, TURN * spacing * np.sin(np.radians(table[:, AZIMUTH]))))
        for table in (scene.directions, problem.beam)
    )
    field, proved = np.sqrt(in_beams), Status.OPTIMAL if gap_db <= PROVED_DB else Status.CONVERGED
    return Outcome(
        optimum.weights,
        Status.INFEASIBLE if is_shared and optimum.bound_db > 0 else proved,
        optimum.steps,
        "numpy" if backend == "numpy" else "dense",
        sum(problem.energies) - float(problem.target @ field) ** 2 / float(on_grid.sum()),
        problem.gains(field),
        floor=problem.floor(field),
        readings=readings,
        gap_db=max(gap_db, 0.0),
    )
