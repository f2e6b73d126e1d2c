"""From a checked request to a `Design`: sample, solve, finish, and note any shortfall."""

import math
from typing import Any

import numpy as np

from .checks import Complexes, weight_vector
from .constrained.solve import is_constrained, solve_constrained
from .errors import SpecError
from .problem.patch import Patch
from .problem.request import Request
from .problem.sampling import Problem, sample
from .problem.scene import Scene
from .problem.sectors import Beam, ends
from .results.design import Design
from .results.margins import margins, misses
from .results.shortfalls import shortfalls
from .solvers.depth import solve_to_depth
from .solvers.free import solve_free
from .solvers.options import Options, Solution


def fulfil(request: Request, scene: Scene, options: Options) -> Design:
    """Design one beam. Shortfalls are left in the result's notes, for the caller to warn of."""
    if is_plain(request):
        problem = sample(request, scene)
        solution = solve_free(problem, options, aim_of(request.beams[0]), request.power)
        return conclude(request, problem, solution, options)
    problem, solution = _solve_limited(request, scene, options)
    solution = finish(request, solution, options.start)
    limits = margins(request, solution.weights, solution.figures)
    result = Design(request, solution, (*shortfalls(request, problem, solution), *misses(limits)))
    vars(result)["margin_db"] = min((limit.margin for limit in limits), default=None)
    return result


def is_plain(request: Request) -> bool:
    """Whether it states no limit: no mask, hardware or depth."""
    for null in request.nulls:
        if null.depth_db is not None:
            return False
    return request.mask is None and request.hardware is None


def aim_of(beam: Beam) -> float:
    """u = cos el·sin az at a beam's centre."""
    low, high = ends(beam.azimuth)
    tilt = 1.0 if beam.elevation is None else math.cos(math.radians(Patch.of(beam).centre[1]))
    return tilt * math.sin(math.radians((low + high) / 2))


def conclude(request: Request, problem: Problem, solution: Solution, options: Options) -> Design:
    """The design that a plain request's solution makes."""
    if not solution.finished:
        solution = finish(request, solution, options.start)
    return Design(request, solution, tuple(shortfalls(request, problem, solution)))


def _solve_limited(request: Request, scene: Scene, options: Options) -> tuple[Problem, Solution]:
    """Solve under a mask, hardware limits or nulls of a stated depth."""
    constrained = is_constrained(request)

    def solve(problem: Problem, last: Solution | None) -> Solution:
        unique = scene.pitch is not None and not constrained
        chosen = (
            options if last is None or unique else options._replace(start=last.weights, starts=1)
        )
        if constrained:
            return solve_constrained(request, problem, chosen)
        return solve_free(problem, chosen)

    if request.mask is None and any(null.depth_db is not None for null in request.nulls):
        return solve_to_depth(request, scene, solve)
    problem = sample(request, scene)
    return problem, solve(problem, None)


def finish(request: Request, solution: Solution, start: Complexes | None = None) -> Solution:
    """Give the weights their power, and the common phase of the start or of the first beam."""
    weights = solution.weights
    energy = np.vdot(weights, weights).real
    if not 0 < energy < math.inf:
        raise SpecError(
            "no weights of this array radiate toward the beams: check its element pattern"
        )
    if solution.phase_codes is not None:
        turn = 1 + 0j
    elif start is not None:
        turn = complex(np.vdot(weights, start))
    else:
        az, el = (np.array([angle]) for angle in Patch.of(request.beams[0]).centre)
        turn = complex(np.vdot(weights, request.array._steer(az, el)[0]))
        if request.array._origin.any():
            turn *= request.array._offset(az, el)[0]
    factor = (turn / abs(turn) if turn else 1) * math.sqrt(request.power / energy)
    return Solution(weights * factor + 0.0, *solution[1:])


def with_start(options: Options, start: Any, request: Request) -> Options:
    """Check a caller's start, and judge whether it can be trusted."""
    size = len(request.array)
    if isinstance(start, Design) and start.weights.size == size:
        trusted = start.converged and _near(start._request, request)
        return Options(*options[:-2], start.weights.copy(), trusted and bool(start._solution.gains))
    weights = weight_vector("start", start.weights if isinstance(start, Design) else start, size)
    if not weights[request.array.active].any():
        raise SpecError("start gives weight to failed elements only: start from other weights")
    return options._replace(start=weights / np.abs(weights).max())


def _near(old: Request, new: Request) -> bool:
    """Whether no sector's edge has moved by more than half a beamwidth."""
    before, after = old.beams + old.nulls, new.beams + new.nulls
    if len(old.beams) != len(new.beams) or len(before) != len(after) or old.mask or old.hardware:
        return False
    reach = 29 / max(new.array._layout.aperture, 1)
    for one, other in zip(before, after, strict=True):
        (a, b), (c, d) = ends(one.azimuth), ends(other.azimuth)
        if abs(a - c) > reach or abs(b - d) > reach:
            return False
    return True
