"""Limits that are missed or relaxed, and a solver that stopped."""

import math

from .._kernels import Status, rules
from ..pattern.check import Check, LimitLevel
from ..problem.limits import Kind, Role
from ..problem.problem import LIFTED_EFFICIENCY, Goal
from ..solvers.solution import Solution
from .lobes import remedy_for

_AT_THE_BOUND = 1.1
"""A taper efficiency within this factor of the least allowed is held there."""


def not_converged(iterations: int) -> str:
    return (
        f"the solver stopped after {iterations:,} iterations, at max_iter or at the end of its "
        "precision: raise max_iter or tol, or relax a limit"
    )


def stopped(solution: Solution) -> list[str]:
    return [] if solution.converged else [not_converged(solution.iterations)]


def relaxed_nulls(check: Check) -> list[str]:
    """Those with no depth, which nothing else speaks for."""
    problem, notes = check.problem, []
    for reached in check.misses(Kind.NULL, Role.SOFT, Role.CHECKED):
        is_asked = any(null.subject is reached.limit.subject for null in problem.nulls)
        remedy = (
            "move it further off, or give it a depth_db" if is_asked else "relax the other limits"
        )
        notes.append(
            f"{reached.limit.subject} is relaxed to keep the beams, and reaches only "
            f"{reached.level_db:.1f} dB: {remedy}"
        )
    return notes


def too_many_nulls(check: Check) -> list[str]:
    """A cause of a fit's other shortfalls."""
    problem = check.problem
    if problem.goal is not Goal.FIT or not (problem.nulls and problem.allowed.is_free):
        return []
    fit, size = problem.fit, problem.sampled.working
    misfit = fit.objective(check.weights) / math.fsum(fit.energies)
    if not rules.leaves_no_freedom(misfit, len(fit.beam) * size / problem.sampled.points):
        return []
    return [
        f"the nulls leave {size} elements too little freedom to form the beams: ask for fewer, "
        "narrower or lighter nulls"
    ]


def missed_limits(check: Check, solution: Solution) -> list[str]:
    if not check.problem.has_hard_limits:
        return []
    missed = [reached for reached in check.levels(Role.HARD) if reached.is_missed]
    notes = [_miss(check, reached, solution) for reached in missed]
    if solution.status is Status.INFEASIBLE and check.problem.is_one_pencil:
        by = f". These miss by {-(check.margin_db or 0):.2f} dB" if missed else ""
        bound, remedy = _norm_bound(check)
        notes.insert(0, f"no weights meet the limits{bound}{by}{remedy}")
    return notes


def _miss(check: Check, reached: LimitLevel, solution: Solution) -> str:
    limit, problem = reached.limit, check.problem
    remedy = "relax a limit, leave more room beside the beams, or use more elements"
    if reached.held_db <= limit.bound_db + limit.slack_db:
        remedy = remedy_for(check, reached)
    elif solution.loading and problem.goal is Goal.FIT and problem.allowed.is_free:
        remedy += (
            f". A loading of {solution.loading:.2g} keeps weights from being superdirective, and "
            "loading=0 may go deeper, with less gain"
        )
    elif problem.is_one_pencil and solution.status is not Status.INFEASIBLE:
        efficiency = check.pattern().efficiency(problem.beams[0]) or 1
        remedy += _norm_bound(check)[1] * (efficiency < _AT_THE_BOUND * problem.least_efficiency)
    digits = max(2, 1 - math.floor(math.log10(reached.excess_db) + 1))
    return (
        f"{limit.subject} reaches {reached.level_db:.{min(digits, 12)}f} dB, short of the "
        f"{limit.bound_db:g} dB asked for: {remedy}"
    )


def _norm_bound(check: Check) -> tuple[str, str]:
    """What a proof assumes, and how to lift that; or nothing, if it is lifted."""
    if check.problem.least_efficiency == LIFTED_EFFICIENCY:
        return "", ""
    return (
        f" at a taper efficiency of {check.problem.least_efficiency} or more",
        "; loading=0 lifts the bound that keeps weights from being superdirective",
    )
