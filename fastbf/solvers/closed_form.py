"""One pencil beam with no limit but exact nulls: the answers that need no iteration."""

import numpy as np

from .._kernels import Status
from ..base.algebra import nulled, row_space, sgn
from ..base.types import Complexes
from ..geometry.directions import phasors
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
    is_even = allowed.states is None and (problem.metric is None or allowed.is_free)
    if problem.beams[0].is_difference or not is_even:
        return False
    limits = [limit for limit in problem.limits if limit.kind not in (Kind.POINTING, Kind.PEAK)]
    if problem.goal is Goal.GAIN and not (allowed.least or allowed.mean or allowed.phases == 2):
        return all(limit.is_exact for limit in limits)
    is_saturated = problem.goal is Goal.EIRP or (
        problem.goal is Goal.GAIN and allowed.is_phase_only
    )
    return is_saturated and not limits


def solve_in_closed_form(problem: Problem, options: Options) -> Answer | None:
    """None if its nulls or its pointing cost more gain than the norm bound allows."""
    sampled, response, is_pointed = problem.sampled, problem.response, problem.is_pointed
    rows = beam_rows(sampled, problem.beams[0], is_pointed, response.centred_rows)[
        ..., response.active
    ]
    toward, slopes = rows[0, 0], delivered(rows[0]).conj() @ rows[1:]
    if (metric := problem.metric) is not None:
        toward = metric.whitened(toward)
        weights = steered(toward, slopes, row_space(metric.whitened(problem.zeros)))
    elif problem.goal is Goal.GAIN and problem.allowed.is_free:
        weights = steered(toward, slopes, problem.zeros)
    elif problem.goal is Goal.GAIN and not problem.allowed.is_phase_only:
        weights = _best_phases(toward, problem.allowed.phases, 2)
        terms = toward * weights
        weights *= np.abs((terms / np.sqrt(sgn(np.sum(terms**2, keepdims=True)))).real)
    else:
        weights = _best_phases(toward, problem.allowed.phases, 1)
    most = np.vdot(toward, toward).real * np.vdot(weights, weights).real
    if options.history or not abs(toward @ weights) ** 2 > problem.least_efficiency * most:
        return None
    weights = response.on_all_ports(metric.weights(weights) if metric else weights)
    check = Check(problem, weights)
    is_met = not (
        is_pointed and any(problem.limits[n].kind is Kind.POINTING for n in check.missed(Role.SOFT))
    )
    return Answer(Solution(weights, Status.OPTIMAL, gap_db=0.0), check) if is_met else None


def _best_phases(toward: Complexes, states: int, order: int) -> Complexes:
    """The unit weights, among some phase states or for 0 any, with the greatest |Σ (a·w)^order|.

    They are the rounding of the ideal phases plus some common one. As that grows through one state,
    each element steps once, so there are only M roundings to compare. With free magnitudes, the
    gain grows with that sum for an order of 2.
    """
    if not states:
        return sgn(toward.conj())
    ideal = np.angle(toward) * (-states / (2 * np.pi))
    codes, step = np.floor(ideal), np.exp(2j * np.pi * order / states)
    ranked = np.argsort(codes - ideal)
    terms = (toward * phasors(codes / states))[ranked] ** order
    codes[ranked[: np.abs(terms.sum() + (step - 1) * terms.cumsum()).argmax() + 1]] += 1
    return phasors(codes / states)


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
