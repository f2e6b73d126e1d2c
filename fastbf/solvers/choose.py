"""Which solver answers a problem."""

from collections.abc import Callable
from typing import NamedTuple

from ..base.errors import SpecError
from ..base.sizes import MAX_CONSTRAINED_ELEMENTS
from ..geometry.face import OFF_SITE
from ..problem.placement import check_sectors
from ..problem.problem import Goal, Problem
from .closed_form import has_closed_form, solve_in_closed_form
from .cone.solve import solve_by_cone
from .fit.solve import solve_by_least_squares
from .general.products import is_large_face, is_plain_pencil_on_a_face
from .general.solve import solve_general
from .remez.solve import is_linear_programme, solve_by_remez
from .rounded_line import is_rounded_line, solve_rounded_line
from .settings import Options
from .solution import Answer
from .tracking import no_worse_than


class Solver(NamedTuple):
    name: str
    applies: Callable[[Problem], bool]
    solve: Callable[[Problem, Options], Answer | None]


def _is_free_fit(problem: Problem) -> bool:
    return problem.goal is Goal.FIT and problem.allowed.is_free


def _is_stored_fit(problem: Problem) -> bool:
    """The paper's methods need rows, on any array."""
    return _is_free_fit(problem) and not (is_large_face(problem) and problem.fits_grating_lobes)


def _is_cone_programme(problem: Problem) -> bool:
    is_free_pencil = problem.is_one_pencil and problem.allowed.is_free
    is_small = problem.sampled.working <= MAX_CONSTRAINED_ELEMENTS
    is_quicker = is_small and not (is_large_face(problem) or is_plain_pencil_on_a_face(problem))
    return is_free_pencil and is_quicker and problem.goal in (Goal.GAIN, Goal.LEVEL)


SOLVERS = (
    Solver("closed form", has_closed_form, solve_in_closed_form),
    Solver("rounded line", is_rounded_line, solve_rounded_line),
    Solver("least squares", _is_stored_fit, solve_by_least_squares),
    Solver("cone", _is_cone_programme, solve_by_cone),
    Solver("Remez", is_linear_programme, solve_by_remez),
)
"""Faster ways to some problems' answers. The general solver takes all that these leave."""


def solve(problem: Problem, options: Options) -> Answer:
    """The answer of the first solver that applies and that solves the whole problem."""
    if not _is_stored_fit(problem):
        _check(problem, options)
    answer = _first_answer(problem, options)
    if options.start is not None and problem.allowed.is_quantised:
        return no_worse_than(options.start, answer)
    return answer


def _first_answer(problem: Problem, options: Options) -> Answer:
    partial = None
    for solver in SOLVERS:
        if solver.applies(problem) and (answer := solver.solve(problem, options)):
            if answer.is_final:
                return answer
            partial = answer
    return solve_general(problem, options, partial)


def _check(problem: Problem, options: Options) -> None:
    """Refuse what only the least-squares solver can take."""
    sampled = problem.sampled
    check_sectors(problem.beams, problem.nulls, sampled)
    is_limited = problem.has_mask or not problem.allowed.is_free
    is_limited |= problem.metric is not None and not has_closed_form(problem)
    is_steered = problem.is_one_pencil and problem.beams[0].difference is None and not is_limited
    if options.method != "auto" or (options.backend in ("toeplitz", "fft") and not is_steered):
        name = "backend" if options.method == "auto" else "method"
        raise SpecError(
            f"{name} {getattr(options, name)!r} fits free weights by least squares: with a goal, "
            f"a mask, hardware limits or a difference beam, choose {name} 'auto'"
        )
    is_face = sampled.response.sites and problem.metric is None
    if is_limited and sampled.working > MAX_CONSTRAINED_ELEMENTS and not is_face:
        raise SpecError(
            f"{sampled.working:,} elements are past the limit for a mask or hardware limits: "
            f"use at most {MAX_CONSTRAINED_ELEMENTS:,}, or a planar lattice with no coupling, no "
            "covariance and no delays across a band, and with "
            f"each element within {OFF_SITE:g} wavelengths of its site"
        )
