"""The general solver from end to end: start, search, converge, round."""

import math

import numpy as np

from ..._kernels import WIDTH, Status, Variables
from ...base.algebra import nulled, sgn
from ...base.types import Complexes
from ...geometry.directions import phasors
from ...pattern.check import Check
from ...pattern.mesh import aperture_of
from ...problem.limits import Kind, Role
from ...problem.problem import Goal, Problem
from ...runtime import compiled
from ..settings import Options
from ..solution import PROVED_DB, Answer, Solution, local_status
from .bound import gain_bound_db
from .converge import Converged, converge
from .engine import Candidate, Engine
from .preparation import prepare
from .rounding import rounded
from .schedule import BATCHED_ELEMENTS, schedule_of, usual_starts
from .search import in_batches, one_by_one, search
from .settling import settled
from .starts import chirps, steering
from .statement import Statement

_RANDOM_ELEMENTS = 16
"""Up to here a fit starts from random phases, as its best minimum lies far from any chirp."""
_BY_THE_EDGE = 0.25
"""Beamwidths from a beam's edge within which a small change can push a hole out."""
_ROUNDING_DB = 1e-6
"""A bound that the weights beat by more than this is not one for their problem."""


def solve_general(problem: Problem, options: Options, partial: Answer | None = None) -> Answer:
    """`partial` is what a faster solver made of the problem, if it took part of it."""
    rng, allowed = np.random.default_rng(options.seed), problem.allowed
    is_compiled = compiled(options.backend)
    ordinary, seeds, is_settled, zeros, fit, loading = prepare(problem, options, partial, rng)
    statement = Statement(problem, ordinary, fit, zeros, is_compiled)
    variables = Variables.PHASES if allowed.is_phase_only else Variables.COMPLEX
    engine = Engine(variables, is_compiled, statement.lattice)
    broken = _broken(statement, partial.check) if partial else {}
    while True:
        for index, is_trapped in broken.items():
            statement.hold(index, is_trapped)
        is_trapped = any(broken.values())
        count = options.starts or int(is_settled and not is_trapped)
        first, *others = _search(statement, engine, seeds, count, options.max_iter, is_trapped, rng)
        found = converge(statement, first, options, engine)
        if allowed.is_quantised and engine.lattice:
            found = settled(statement, found, engine)
        elif allowed.is_quantised:
            weights = [other.weights for other in others]
            found = rounded(statement, found, weights, options, rng)
        broken = _broken(statement, found.check)
        is_lost = problem.goal in (Goal.GAIN, Goal.EIRP) and found.check.misses(Kind.HOLE)
        seeds = [] if is_lost else [found.weights]  # a hole leaves no least gain to build on
        if not (broken and found.converged) or options.starts == 1:
            break
    gap_db = _gap_db(statement, found, partial)
    is_proved = found.converged and gap_db is not None and gap_db <= PROVED_DB
    status = Status.OPTIMAL if is_proved else local_status(found.converged)
    backend = ("fft" if engine.lattice else "dense") if engine.is_compiled else "numpy"
    ran = found.steps, backend, loading, found.history, gap_db
    return Answer(Solution(problem.response.on_all_ports(found.weights), status, *ran), found.check)


def _broken(statement: Statement, check: Check) -> dict[int, bool]:
    """Holes, and lobes above the beams, are rare. So their limits are held only once broken.

    Gives the places of those, and whether the weights are trapped: too far from mending it.
    """
    problem, found = statement.problem, {}
    for index in *problem.places_of(Kind.HOLE), *problem.places_of(Kind.PEAK):
        limit = problem.limits[index]
        if limit.role is not Role.SOFT or index in statement.held or not check.is_missed(index):
            continue
        if limit.kind is Kind.HOLE:
            box, (azimuth, elevation) = limit.beams[0].region, check.level(index).where
            reach = math.degrees(_BY_THE_EDGE / aperture_of(problem.response))
            sides = zip(box.sides, (box.unwrapped(azimuth), elevation), strict=True)
            found[index] = all(a + reach < x < b - reach for (a, b), x in sides if b > a)
        elif check.level(index).held_db > limit.slack_db:
            found[index] = not problem.allowed.is_free
    return found


def _search(
    statement: Statement,
    engine: Engine,
    seeds: list[Complexes],
    count: int,
    max_iter: int | None,
    is_trapped: bool,
    rng: np.random.Generator,
) -> list[Candidate]:
    """From `count` starts, or for 0 from the usual number that `max_iter` allows.

    Smooth ones lead out of a trap.
    """
    problem, cost, rounds = statement.problem, statement.cost, schedule_of(statement).qualifying
    allowed, size = problem.allowed, problem.sampled.working
    if count != 1:
        statement.scan(None)
    count = count or usual_starts(statement, rounds[0], engine.is_compiled, max_iter)

    def fresh(count: int) -> Complexes:
        if problem.zones.are_pencils:
            starts = steering(problem, count, rng)
        elif cost and size <= _RANDOM_ELEMENTS and not is_trapped:
            return phasors(rng.random((count, size)))
        else:
            is_area = not problem.sampled.coverage.is_cut
            starts = chirps(problem, count, rng, is_trapped or (is_area and not cost))
        starts = nulled(starts, statement.zeros)
        return (
            sgn(starts) if allowed.is_phase_only else np.array(list(map(allowed.clipped, starts)))
        )

    seeds = [allowed.clipped(seed) for seed in seeds]
    if count == 1:
        start = seeds[0] if seeds else fresh(1)[0]
        statement.scan(start)
        return [Candidate(start)]
    if cost:
        cost.coarsen(True)
    is_small = engine.is_compiled and size <= BATCHED_ELEMENTS and count >= WIDTH
    if cost and is_small and statement.is_plain_fit and allowed.is_phase_only and cost.is_folded:
        found = search(in_batches(cost), rounds, seeds, fresh, count, size, rng)
    else:
        packed = statement.packed()
        found = search(one_by_one(packed, engine), rounds, seeds, fresh, count, size, rng)
        packed.take(found[0].model or packed.model)
    if cost:
        cost.coarsen(False)
    return found


def _gap_db(statement: Statement, found: Converged, partial: Answer | None) -> float | None:
    """From the goal's figure to a bound on it, if one is known."""
    if partial is not None and partial.bound_db is not None:
        gap_db = found.check.mask_goal_db - partial.bound_db
    elif (bound_db := gain_bound_db(statement, found.weights)) is not None:
        gap_db = bound_db - found.check.gain_goal_db
    else:
        return None
    return max(gap_db, 0.0) if gap_db > -_ROUNDING_DB else None
