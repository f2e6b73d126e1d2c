"""From a checked request to its `Record`: pose, solve, check."""

from typing import Any, cast

import numpy as np

from .._kernels import rules
from ..base.checks import weight_vector
from ..base.errors import SpecError
from ..base.types import Complexes
from ..geometry.directions import phasors, unit_vectors
from ..problem.placement import check_sectors
from ..problem.pose import pose
from ..request.request import Request
from ..results.record import Record
from ..results.result import Result
from ..runtime import NO_START, has_kernels
from ..shortfalls import shortfalls
from ..solvers.choose import solve
from ..solvers.fit.runs import run_of
from ..solvers.settings import DEFAULTS, Options
from ..solvers.solution import Answer, Solution, normalised
from .lines import design_on_line, line_request


def fulfil(request: Request, options: Options) -> Record:
    """Design one beam. Shortfalls are left in the record's notes, for the caller to warn of."""
    if options.standing is not None:
        return cast(Record, options.standing)
    problem = pose(request, options.loading != 0)
    is_plain = not (request.mask or request.hardware or request.bandwidth or request.has_goal)
    if is_plain and problem.response.built_spacing and _suits_a_line(options, request):
        if not has_kernels():  # bad input should not wait for a compiler
            check_sectors(problem.beams, problem.nulls, problem.sampled)
        asked = line_request(
            request.array, request.beams, request.nulls, request.grid, request.power
        )
        start = NO_START if options.start is None else options.start
        run = run_of(options)._replace(is_near=options.trusted)[:]
        if asked and (record := design_on_line(asked, start, run)):
            return record
    return record_of(request, solve(problem, options), options.start)


def _suits_a_line(options: Options, request: Request) -> bool:
    """Whether a line's kernel can follow them. Only failed elements give it a use for starts."""
    if options is DEFAULTS or options.is_tracking:
        return True
    rest = options._replace(max_iter=None, start=None, trusted=False)
    if request.response.working < request.response.ports:
        rest = rest._replace(starts=None, seed=0)
    return rest == DEFAULTS and (options.start is None or options.trusted)


def record_of(request: Request, answer: Answer, start: Complexes | None = None) -> Record:
    """With the request's power, and a note of each way in which it falls short."""
    solution, check = answer.solution, answer.check
    scaled = Solution(normalised(answer, request.power, start), *solution[1:])
    if answer.is_sound:
        return Record(request, scaled)
    return Record(request, scaled, shortfalls(check, solution), {"margin_db": check.margin_db})


def with_method(request: Request, options: Options) -> Request:
    """The paper's methods solve the paper's problem, and a loading is part of a covariance."""
    if request.covariance is not None and options.loading:
        request = request._replace(covariance=request.covariance.loaded(options.loading))
    return request if options.method == "auto" else request._replace(has_papers_cost=True)


def with_start(options: Options, start: Any, request: Request) -> Options:
    """Check a caller's start, if there is one, and judge whether it can be trusted."""
    if start is None:
        return options
    size, earlier = len(request.array), start.record if isinstance(start, Result) else start
    if isinstance(earlier, Record):
        solution = earlier.solution
        if solution.weights.shape == (size,):
            is_solved = solution.converged and (solution.iterations or solution.backend != "numpy")
            if (
                is_solved
                and options is DEFAULTS
                and _has_steps(request)
                and earlier.request == request
            ):
                return Options(standing=earlier)
            if _is_one_pencil(earlier.request) and _is_one_pencil(request):
                return options._replace(start=_steered(earlier, request))
            trusted = bool(is_solved) and _near(earlier.request, request)
            if trusted and options is DEFAULTS:
                return Options(start=_carried(earlier, request), trusted=True, is_tracking=True)
            weights = _carried(earlier, request)
            return options._replace(start=weights, trusted=trusted)
        start = solution.weights
    weights = weight_vector("start", start, size)
    if not weights[request.array.active].any():
        raise SpecError("start gives weight to failed elements only: start from other weights")
    return options._replace(start=before_delays(weights / np.abs(weights).max(), request))


def before_delays(weights: Complexes, request: Request) -> Complexes:
    """Weights as a solver has them, from weights as a caller has them."""
    delays = request.delays
    return weights if delays is None else weights * delays.factors


def _has_steps(request: Request) -> bool:
    hardware = request.hardware
    return bool(hardware and (hardware.phase_bits or hardware.gain_step_db or hardware.states))


def _carried(earlier: Record, request: Request) -> Complexes:
    """A copy of its weights, for the new request's delays."""
    return before_delays(earlier.delayed_weights.copy(), request)


def _is_one_pencil(request: Request) -> bool:
    return len(request.beams) == 1 and request.are_pencils


def _steered(earlier: Record, request: Request) -> Complexes:
    """The weights of a pencil beam, turned to a new one's direction, so that its lobes follow."""
    old, new = (unit_vectors(*r.beams[0].region.centre) for r in (earlier.request, request))
    response = request.array.response
    return _carried(earlier, request) * phasors((response.places - response.centre) @ (new - old))


def _near(old: Request, new: Request) -> bool:
    """Whether both are fits, and no sector's edge has moved by more than half a beamwidth."""
    before, after = old.beams + old.nulls, new.beams + new.nulls
    if len(old.beams) != len(new.beams) or len(before) != len(after):
        return False
    if old.mask or old.hardware or old.goal or _is_one_pencil(old):
        return False
    reach = rules.tracking_reach(new.array.response.layout.aperture)
    for one, other in zip(before, after, strict=True):
        (a, b), (c, d) = one.region.azimuths, other.region.azimuths
        if abs(a - c) > reach or abs(b - d) > reach:
            return False
    return True
