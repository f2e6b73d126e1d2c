"""From a checked request to a `Record`: solve, and conclude."""

from typing import Any

import numpy as np

from .._kernels import rules
from ..base.checks import weight_vector
from ..base.errors import SpecError
from ..base.types import Complexes
from ..geometry.directions import phasors, unit_vectors
from ..problem.placement import check_sectors
from ..problem.scene import scene_of
from ..request.options import DEFAULTS, Options
from ..request.request import Request
from ..request.sectors import ends
from ..results.record import Record, conclude
from ..results.result import Result
from ..runtime import NO_START, has_kernels
from ..solvers.choose import solve
from ..solvers.fit.matrix import check_dense_size
from .lines import design_order, order_of

_MODEST = 2**22
"""Grid points times elements up to which any host has the memory."""


def fulfil(request: Request, options: Options) -> Record:
    """Design one beam. Shortfalls are left in the record's notes, for the caller to warn of."""
    if request.grid.azimuth.size * request.array.active.size > _MODEST:
        check_dense_size(request)
    scene = scene_of(request)
    is_usual = options is DEFAULTS or options.is_tracking
    if (
        is_usual
        and scene.line_spacing
        and not (request.mask or request.hardware or request.bandwidth)
    ):
        if not has_kernels():  # bad input should not wait for a compiler
            check_sectors(request, scene)
        order = order_of(request.array, request.beams, request.nulls, request.grid, request.power)
        start = NO_START if options.start is None else options.start
        if order and (record := design_order(order, start)):
            return record
    return conclude(request, *solve(request, scene, options), options)


def with_start(options: Options, start: Any, request: Request) -> Options:
    """Check a caller's start, if there is one, and judge whether it can be trusted."""
    if start is None:
        return options
    size, earlier = len(request.array), start.record if isinstance(start, Result) else start
    if isinstance(earlier, Record):
        outcome = earlier.outcome
        if outcome.weights.shape == (size,):
            if _is_tracked(earlier.request) and _is_tracked(request):
                return options._replace(start=_steered(earlier, request))
            solved = outcome.converged and bool(outcome.gains)  # not loaded, nor a closed form
            trusted = solved and _near(earlier.request, request)
            if trusted and options is DEFAULTS:
                return Options(start=outcome.weights.copy(), trusted=True, is_tracking=True)
            return options._replace(start=outcome.weights.copy(), trusted=trusted)
        start = outcome.weights
    weights = weight_vector("start", start, size)
    if not weights[request.array.active].any():
        raise SpecError("start gives weight to failed elements only: start from other weights")
    return options._replace(start=weights / np.abs(weights).max())


def _is_tracked(request: Request) -> bool:
    return request.mask is not None and len(request.beams) == 1 and request.is_focused


def _steered(earlier: Record, request: Request) -> Complexes:
    """The weights of a focused beam, turned to a new one's direction, so that its lobes follow."""
    old, new = (unit_vectors(*r.beams[0].patch.centre) for r in (earlier.request, request))
    response = request.array.response
    return earlier.outcome.weights * phasors((response.places - response.centre) @ (new - old))


def _near(old: Request, new: Request) -> bool:
    """Whether no sector's edge has moved by more than half a beamwidth."""
    before, after = old.beams + old.nulls, new.beams + new.nulls
    if len(old.beams) != len(new.beams) or len(before) != len(after) or old.mask or old.hardware:
        return False
    reach = rules.tracking_reach(new.array.response.layout.aperture)
    for one, other in zip(before, after, strict=True):
        (a, b), (c, d) = ends(one.azimuth), ends(other.azimuth)
        if abs(a - c) > reach or abs(b - d) > reach:
            return False
    return True
