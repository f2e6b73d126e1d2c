"""A sector's mask on a uniform line, from the request to weights with a proof."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import ISOTROPIC, Status, mask_records, rules
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.types import Complexes
from ...base.units import to_db
from ...geometry.box import Box
from ...operators.built import SMOOTH, BuiltLine, built_line
from ...operators.toeplitz import suits_sectors
from ...pattern.check import Check
from ...problem.limits import Kind, Role
from ...problem.problem import RIPPLE_WORTH, Goal, Problem
from ...problem.sampled import SampledArray
from ...runtime import NO_START
from ..settings import Options
from ..solution import PROVED_DB, Answer, Solution
from .bands import TURN, Arc, Arcs, Ratios, arc_of, arcs_of, bands_of
from .engine import Engine
from .exchange import Alternation, level_of
from .screen import plain_goal_db

_SPARE, _NULL_SPARE = 3e-4, 3e-3
"""The shares by which the solver aims inside a limit, for what factorising its pattern may add."""

_FAILED_SPARE = 4 / 3 * mask_records.MINIMAX_TOLERANCE
"""The same with failed elements, as a share of a field."""

_LEAST_USED = 0.7
"""The share of the array factor's power that must go to the beams and their transitions."""

_DB_PER_BEAMWIDTH, _FIRST_DB = 27.0, 22.0
"""The product of ripple and sidelobes that a transition band allows: its slope, and its start."""

_LEAST_RIPPLE, _PAST_LOWEST_DB = 1e-4, 5.0
"""Transition bands are narrowed to what gives this ripple, or this much past the lowest sidelobes.
Wider ones would gain nothing but rounding errors."""

_DEEP_DB, _DEEP_GAP_DB = -90.0, 0.5
"""Below this, rounding may leave such a gap, and the general solver would do no better."""

_NEAR = 0.9
"""The correlation with a caller's start at which the exchange's weights count as near it."""

_LEAST_ELEMENTS = 3

_WIDENINGS = 1.0, 1.2, 1.5
"""On that width, where it proves to be too little."""


class Optimum(NamedTuple):
    """Weights, and a figure in dB that none can beat: the sidelobes, the ripple, or the miss."""

    weights: Complexes  # with a norm of 1
    bound_db: float
    steps: int
    goal_db: float | None  # their own figure, if they are plainly sound
    is_settled: bool  # whether no other solver would do better, though the bound may be loose


def is_linear_programme(problem: Problem) -> bool:
    """Whether its bounds are flat, with no invisible region for superdirective weights to use."""
    zones = problem.zones
    if problem.goal not in (Goal.LEVEL, Goal.MARGIN) or problem.allowed.is_phase_only:
        return False
    built = _line_of(problem.sampled)
    if built is None or not 0.5 <= built.spacing < 1 or problem.bandwidth or zones.are_pencils:
        return False
    if not suits_sectors(problem.sampled, built):
        return False
    # A null's bound and that of the sidelobe which it repeats would need a weight each.
    seen = rules.scan_limit(built.spacing) if built.element.size else 91.0
    is_flat = not any(map(callable, [zones.mask.sidelobes, *(beam.level for beam in zones.beams)]))
    is_flat &= all(-seen < null.region.left <= null.region.right < seen for null in zones.nulls)
    boxes = [beam.region for beam in zones.beams] + [null.region for null in zones.nulls]
    return is_flat and all(box.on_horizon and -90 <= box.left <= box.right <= 90 for box in boxes)


def _line_of(sampled: SampledArray) -> BuiltLine | None:
    """A whole line of isotropic elements has no more to its pattern on any other grid."""
    if sampled.line_spacing is None:
        is_whole_view = sampled.coverage.view.azimuths == (-90, 90)
        return built_line(sampled) if is_whole_view else None
    return BuiltLine(sampled.line_spacing, ISOTROPIC, 0.0, NO_START, np.zeros(0, np.int64))


def solve_by_remez(problem: Problem, options: Options) -> Answer | None:
    """Its bound holds even where its weights do not bear that out, as on a very narrow beam."""
    optimum = _optimum_of(problem, options)
    if optimum is None:
        return None
    check, start, is_sound = (
        Check(problem, optimum.weights),
        options.start,
        optimum.goal_db is not None,
    )
    gap_db = (check.mask_goal_db if optimum.goal_db is None else optimum.goal_db) - optimum.bound_db
    is_shared = problem.goal is Goal.MARGIN
    held = (Kind.NULL, Kind.TRANSITION) if is_shared else (*Kind,)
    is_final = (
        (
            problem.allowed.is_free
            or problem.allowed.admits(optimum.weights[problem.response.active])
        )
        and not problem.allowed.is_quantised
        and (
            optimum.is_settled
            or gap_db <= (_DEEP_GAP_DB if optimum.bound_db < _DEEP_DB else PROVED_DB)
        )
        and (
            is_sound
            or not any(r.is_missed and r.limit.kind in held for r in check.levels(Role.HARD))
        )
        and not (options.history or options.tol or optimum.steps > (options.max_iter or math.inf))
        and (start is None or abs(np.vdot(start, optimum.weights)) > _NEAR * np.linalg.norm(start))
    )
    status = Status.OPTIMAL if gap_db <= PROVED_DB else Status.CONVERGED
    status = Status.INFEASIBLE if is_shared and optimum.bound_db > 0 else status
    backend = "numpy" if options.backend == "numpy" else "dense"
    solution = Solution(optimum.weights, status, optimum.steps, backend, gap_db=max(gap_db, 0.0))
    return Answer(solution, check, is_final, is_sound, bound_db=optimum.bound_db)


def _goal_of(problem: Problem, spare: float, under_sidelobes: float = 0.0) -> Ratios:
    floor, ceiling = problem.limit(Kind.RIPPLE), problem.limit(Kind.SIDELOBES)
    assert floor is not None and ceiling is not None
    ripple, sidelobes = 10 ** (floor.bound_db / 10), 10 ** (ceiling.bound_db / 10)
    if ceiling.role is Role.GOAL:
        return Ratios(ripple ** (1 - spare), 1.0, False, True)
    if floor.role is Role.GOAL:
        return Ratios(1.0, sidelobes * (1 - (under_sidelobes or spare)), True, False)
    return Ratios(ripple, sidelobes, True, True)


def _narrowest_gap(layout: Arcs) -> float:
    """In θ, from a beam to the sidelobes."""
    beams, sidelobes = ([end for arc in arcs for end in arc[:2]] for arcs in layout[:2])
    return min(
        abs((one - other + math.pi) % TURN - math.pi) for one in beams for other in sidelobes
    )


def _guess(goal: Ratios, beamwidths: float) -> float:
    """About the level that a transition band allows."""
    product = 10 ** (-(_FIRST_DB + _DB_PER_BEAMWIDTH * beamwidths) / 10)
    if not goal.relaxes_ripple:
        return min(2 * product / (1 - 1 / goal.ripple), 1.0)
    return (1 + min(2 * product / goal.sidelobes, 10.0)) / goal.ripple


def _enough(goal: Ratios) -> tuple[float, float]:
    """The level that is as good as any lower one, and the beamwidths of transition that give it."""
    if goal.relaxes_ripple:
        level = (1 + _LEAST_RIPPLE) / goal.ripple
        product = _LEAST_RIPPLE * goal.sidelobes / goal.ripple
    else:
        level = 10 ** (LOWEST_SIDELOBE_DB / 10)
        product = level * (1 - 1 / goal.ripple)
    return level, max(
        _PAST_LOWEST_DB - to_db(product / 2) - _FIRST_DB, _FIRST_DB
    ) / _DB_PER_BEAMWIDTH


def _null_arcs(problem: Problem, spacing: float, spare: float) -> list[Arc]:
    return [
        arc_of(limit.region, spacing, 10 ** (limit.ceiling_db / 10) * (1 - spare))
        for limit in problem.limits
        if limit.kind is Kind.NULL and isinstance(limit.region, Box)
    ]


def _multiplier_of_nulls(found: Alternation, layout: Arcs, goal: Ratios) -> float:
    """The dB of the level that a dB of all the nulls costs, or infinity if none would do."""
    bands, (theta, entries, is_upper) = bands_of(layout, goal), found.reference
    own = bands.bounds.only(entries)
    deeper = own._replace(
        ceiling=np.where(
            np.any([n.contains(theta) for n in layout.nulls], 0),
            own.ceiling * (1 - _SPARE),
            own.ceiling,
        )
    )
    level = level_of(deeper, is_upper, found.weights, found.level)[0]
    return math.log(level / found.level) / _SPARE if level > 0 else math.inf


def _optimum_of(problem: Problem, options: Options) -> Optimum | None:
    """None where the exchange finds no answer, or where a soft null would cost too much."""
    built, size = _line_of(problem.sampled), problem.sampled.size
    assert built
    engine, spacing = Engine(problem.sampled, built, options), built.spacing
    if not engine.is_compiled and (built.element.size or built.failed.size):
        return None
    goal, nulls = _goal_of(problem, _SPARE), _null_arcs(problem, spacing, _NULL_SPARE)
    whole = arcs_of(problem, spacing, nulls)
    if whole is None or not whole.sidelobes or size < _LEAST_ELEMENTS:
        return None
    enough, beamwidths = _enough(goal)
    found, layout, is_narrowed = None, whole, False
    for widening in _WIDENINGS:
        arcs = arcs_of(problem, spacing, nulls, widening * beamwidths * TURN / size) or whole
        is_narrower = arcs != whole and _narrowest_gap(arcs) < _narrowest_gap(whole) - _SPARE / size
        arcs = arcs if is_narrower else whole
        bands, guess = bands_of(arcs, goal), _guess(goal, _narrowest_gap(arcs) * size / TURN)
        if wider := engine.exchange(bands, guess, goal.least):
            found, layout, is_narrowed = wider, arcs, is_narrower
        if not (wider and is_narrower and wider.level > enough):
            break
    if found is None or found.level <= 0:
        return None
    has_soft_nulls = any(null.weight is not None for null in problem.nulls)
    cap = rules.SOFT_CAP / (RIPPLE_WORTH if goal.relaxes_ripple else 1)
    if has_soft_nulls and found.level > enough and _multiplier_of_nulls(found, layout, goal) > cap:
        return None

    bound = goal.least if goal.relaxes_ripple else enough
    if not is_narrowed:
        stated = bands_of(
            whole._replace(nulls=_null_arcs(problem, spacing, 0)), _goal_of(problem, 0)
        )
        _, entries, is_upper = found.reference
        bound = max(
            bound, level_of(stated.bounds.only(entries), is_upper, found.weights, found.level)[0]
        )
    weights, steps, is_settled = engine.factor(found.samples), found.steps, False
    if built.failed.size:
        spared = whole._replace(nulls=_null_arcs(problem, spacing, _NULL_SPARE + 2 * _FAILED_SPARE))
        held = bands_of(spared, _goal_of(problem, _FAILED_SPARE, 2 * _FAILED_SPARE))
        is_settled, steps = engine.without_failed(held, goal.least, found.level, weights)
    at_ports = built.at_ports(weights)
    scale, goal_db = 1 / math.sqrt(np.vdot(at_ports, at_ports).real), None
    if not 0 < scale < math.inf or (built.element.size and _is_wasteful(problem, weights)):
        return None
    if engine.is_compiled and built.roughness < SMOOTH:
        read = [*whole.beams, *whole.sidelobes, *whole.nulls, Arc(-TURN * spacing, TURN * spacing)]
        goal_db = plain_goal_db(problem, whole, engine.levels(bands, weights * scale, read))
    return Optimum(at_ports * scale, float(to_db(bound)), steps, goal_db, is_settled)


def _is_wasteful(problem: Problem, weights: Complexes) -> bool:
    """Whether much of their power goes where the elements hardly radiate, and not to the beams."""
    power = np.abs(np.fft.fft(weights, 4 * weights.size)) ** 2
    theta, spacing = (
        np.arange(power.size) * (TURN / power.size),
        problem.response.built_spacing or 0,
    )
    skirts = (
        arc_of(b.region, spacing, 1, problem.zones.mask.transition or 0) for b in problem.beams
    )
    is_used = np.any([arc.contains(theta) for arc in skirts], axis=0)
    return bool(power @ is_used < _LEAST_USED * power.sum())
