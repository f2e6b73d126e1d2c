"""One pencil beam with no limit but exact nulls: the answers that need no iteration."""

import numpy as np

from .._kernels import Status
from ..base.algebra import nulled, row_space, sgn
from ..base.types import Complexes
from ..geometry.polarisation import delivered
from ..pattern.check import Check
from ..problem.limits import Kind, Role
from ..problem.pointing import FLAT_SLOPE, beam_rows
from ..problem.problem import Goal, Problem
from .settings import Options
from .solution import Answer, Solution


def has_closed_form(problem: Problem) -> bool:
    allowed = problem.allowed
    if problem.has_hard_limits or problem.bandwidth or not problem.is_one_pencil:
        return False
    if problem.beams[0].is_difference:
        return False
    limits = [limit for limit in problem.limits if limit.kind not in (Kind.POINTING, Kind.PEAK)]
    if problem.goal is Goal.GAIN and allowed.is_free:
        return all(limit.is_exact for limit in limits)
    is_saturated = problem.goal is Goal.EIRP or (
        problem.goal is Goal.GAIN and allowed.is_phase_only
    )
    return is_saturated and not (limits or allowed.is_quantised)


def solve_in_closed_form(problem: Problem, options: Options) -> Answer | None:
    """None if its nulls or its pointing cost more gain than the norm bound allows."""
    sampled, response, is_pointed = problem.sampled, problem.response, problem.is_pointed
    rows = beam_rows(sampled, problem.beams[0], is_pointed, response.centred_rows)[
        ..., response.active
    ]
    toward, slopes = rows[0, 0], delivered(rows[0]).conj() @ rows[1:]
    if problem.goal is Goal.GAIN and problem.allowed.is_free:
        weights = steered(toward, slopes, problem.zeros)
    else:
        weights = sgn(toward.conj())
    most = np.vdot(toward, toward).real * np.vdot(weights, weights).real
    if options.history or not abs(toward @ weights) ** 2 > problem.least_efficiency * most:
        return None
    weights = response.on_all_ports(weights)
    check = Check(problem, weights)
    is_met = not (
        is_pointed and any(problem.limits[n].kind is Kind.POINTING for n in check.missed(Role.SOFT))
    )
    return Answer(Solution(weights, Status.OPTIMAL, gap_db=0.0), check) if is_met else None


def steered(toward: Complexes, slopes: Complexes, zeros: Complexes) -> Complexes:
    """The weights with the most field on one row for their norm, and none on orthonormal `zeros`.

    That field is real, and the `slopes` give no real part, so that the power is level there.
    """
    slopes = slopes[np.linalg.norm(slopes, axis=1) > FLAT_SLOPE * np.linalg.norm(toward)]
    weights, *others = nulled(np.vstack([toward, slopes]).conj(), zeros)
    if not others:
        return np.asarray(weights)
    held = row_space(np.array([*others, 1j * weights]).view(float))
    return np.asarray(nulled(weights.view(float), held).view(complex))
