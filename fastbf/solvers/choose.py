"""Which solver answers a request."""

import functools

from ..problem.limits import limits_of
from ..problem.problem import Problem
from ..problem.sampling import sample
from ..problem.scene import Scene
from ..request.options import Options
from ..request.request import Request
from .depth import solve_to_depth
from .descent.solve import needs_descent, solve_by_descent
from .fit.line import aim_of
from .fit.solve import fit
from .outcome import Outcome


def solve(request: Request, scene: Scene, options: Options) -> tuple[Problem, Outcome]:
    """The outcome for a request, and the sampled problem that it solves."""
    if request.is_plain:
        problem = sample(request, scene)
        return problem, fit(problem, options, aim_of(request), request.power)
    if request.mask is None and limits_of(request):
        return solve_to_depth(request, scene, functools.partial(_solve_again, request, options))
    problem = sample(request, scene)
    return problem, _solve_again(request, options, problem, None)


def _solve_again(
    request: Request, options: Options, problem: Problem, last: Outcome | None
) -> Outcome:
    """Where there are local minima, keep to that of the last outcome, if there is one."""
    descends = needs_descent(request)
    if last is not None and (descends or not problem.scene.convex):
        options = options._replace(start=last.weights, starts=1)
    if descends:
        return solve_by_descent(request, problem, options)
    return fit(problem, options)._replace(normalised=False)
