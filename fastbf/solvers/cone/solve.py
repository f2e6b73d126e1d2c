"""One pencil beam from end to end: which programme to solve, and what its solution proves."""

import numpy as np

from ..._kernels import Status, rules
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.units import to_db
from ...pattern.check import Check
from ...problem.limits import Kind, Role
from ...problem.main_lobe import NO_MASK
from ...problem.problem import Problem
from ...runtime import compiled
from ..settings import Options
from ..solution import PROVED_DB, Answer, Solution
from .basis import into_view
from .designer import Attempt, Designer
from .line import solve_on_line
from .verdict import Findings, verdict


def solve_by_cone(problem: Problem, options: Options) -> Answer | None:
    """None for a band whose limits it cannot meet: its norm bound is then on the wrong gain."""
    if (quick := solve_on_line(problem, options)) is not None:
        return quick
    designer = Designer(problem, options)
    found = designer.attempt()
    if designer.is_short(found):
        return None
    if designer.lowest and found.level == 1 and found.solution.is_feasible:
        # At the floor there is room to spare, which must not go into lobes in the transition.
        tidy = Designer(problem.held_to(LOWEST_SIDELOBE_DB), options).attempt()
        found = tidy if tidy.solution.is_feasible and tidy.level == 1 else found
    check = _check_of(problem, found)
    may_hold = found.programme.leaves_out and not designer.lowest and found.level == 1
    if may_hold and check.missed(Role.HARD):
        held = designer.with_exempt_lobes_held(found)
        if held.solution.ending.status == Status.CONVERGED:
            found, check = held, _check_of(problem, held)
    cone, (status, gap_db) = found.solution, verdict(_findings(designer, found, check))
    backend = "dense" if compiled(options.backend) else "numpy"
    history = cone.history if options.history else None
    ran = cone.ending.iterations, backend, 0.0, history
    solution = Solution(cone.weights, status, *ran, gap_db, _main_lobe(found))
    return Answer(solution, check, is_sound=_is_plainly_sound(problem, found))


def _is_plainly_sound(problem: Problem, found: Attempt) -> bool:
    """Whether the kernel has scanned the whole pattern exactly, and met only stated limits."""
    programme, cone, sampled = found.programme, found.solution, problem.sampled
    if cone.check or cone.ending.status != Status.CONVERGED or found.level > 1:
        return False
    limits = [limit for limit in problem.limits if limit.kind in (Kind.SIDELOBES, Kind.NULL)]
    return (
        problem.has_mask
        and problem.gain_bandwidth == problem.bandwidth
        and all(limit.role is Role.HARD for limit in limits)
        and bool((cone.worst <= found.bounds).all())
        and (programme.is_pointed or not problem.places_of(Kind.POINTING))
        and not programme.leaves_out
        and float(cone.x @ cone.x) * programme.best_gain * rules.WEAK <= 1
        and sampled.layout.aperture >= rules.LEAST_APERTURE
    )


def _check_of(problem: Problem, found: Attempt) -> Check:
    check = found.solution.check
    return check if check and check.problem is problem else Check(problem, found.solution.weights)


def _findings(designer: Designer, found: Attempt, check: Check) -> Findings:
    solution, seeks_level = found.solution, bool(designer.lowest and found.bounds[0] < 1)
    # A difference beam is solved against the mean of its peaks, and read against the higher.
    is_relaxed = (
        designer.lobe.beam.difference is not None and found.level > 1 and not designer.lowest
    )
    lopsided = is_relaxed and -(check.margin_db or 0) < 2 * to_db(found.level) - PROVED_DB
    shares = solution.worst / found.bounds
    return Findings(
        solution.ending,
        solution.norm,
        found.level,
        found.level_bound,
        float(shares[0] if seeks_level else shares.max()) * found.level,
        designer.sidelobe_db,
        found.programme.is_convex and not lopsided,
        seeks_level,
        10 ** (designer.lobe.mask.extra_db / 20),
        check.problem.metric is not None,
    )


def _main_lobe(found: Attempt) -> tuple[float, ...] | None:
    """The azimuths and elevations between which the main lobe lies."""
    programme, edges = found.programme, found.programme.data.along_rays(found.solution.edges)
    if not len(edges) or programme.lobe.mask == NO_MASK:
        return None
    azimuth, elevation = into_view(programme.sampled, edges)
    azimuth = programme.lobe.beam.region.unwrapped(azimuth)
    return tuple(float(end(angle)) for angle in (azimuth, elevation) for end in (np.min, np.max))
