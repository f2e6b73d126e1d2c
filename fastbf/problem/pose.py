"""From a request to its problem. What a request means is decided here, and nowhere else."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from .._kernels import cone_tuning, rules
from ..base.errors import SpecError
from ..base.sizes import LOWEST_SIDELOBE_DB, MAX_DB
from ..base.types import Bools, Floats
from ..geometry.directions import unit_vectors
from ..geometry.samples import DirectionFunction, call_finite
from ..geometry.state_table import Channels
from ..request.constraints import Hardware, Mask, envelope_db
from ..request.request import Request
from ..request.sectors import AXES, Beam, Null
from .allowed import FREE, Allowed, allowed_by
from .limits import Kind, Limit, Role
from .main_lobe import NO_MASK, MaskShape
from .metric import Metric
from .pointing import Probes
from .problem import LIFTED_EFFICIENCY, Goal, Problem
from .regions import BesideNulls, Outside, Unavoidable, Union, Zones
from .sampled import SampledArray, sampled_on
from .targets import Notch, Target

_GOALS = {"gain": Goal.GAIN, "eirp": Goal.EIRP}
_NOWHERE = Union(())
_EVERYWHERE = Outside(_NOWHERE, has_inner_lobes=True)
_SIDELOBES = Limit(Kind.SIDELOBES, Role.HARD, "the highest sidelobe", _NOWHERE)
_TRANSITION_SLACK_DB = 0.01
"""A transition band starts at a beam's edge, which may itself be the beam's highest value."""
_EVEN_DB = -8.0
_FLOOR = _EVEN_DB, math.inf, _EVEN_DB - 10 * math.log10(rules.HOLE)
"""The floor that a fit with a hole is lifted toward, no ceiling, and the slack down to a hole."""
_MOST_FILLED = 256
"""The most free weights for which that is done: with more it takes a hundred times the fit."""
_DIFFERENCE_NULL_DB = -50.0
"""What stands for a difference beam's zero, where the weights cannot make it exact."""
_PUSHING, _PUSHED_EFFICIENCY = {True: 0.6, False: 1.2}, 0.1
"""The extent from a pencil beam within which a null at one direction, or a wider one, moves its
peak; and the least taper efficiency then."""
_BOUNDED_EFFICIENCY = 0.45
"""The same where amplitudes are bounded, as the power that nulls take then goes to sidelobes."""
_DEEPEST_DB = 80.0
"""The greatest attenuation where the hardware states no range."""


def pose(request: Request, bounds_norm: bool = True) -> Problem:
    """The problem that a request states. `bounds_norm` keeps it from superdirective weights."""
    sampled = sampled_of(request)
    beams = tuple([_target(beam) for beam in request.beams])
    nulls = tuple([Notch(null, null.region, null.weight) for null in request.nulls])
    allowed = FREE if request.hardware is None else _allowed(request.hardware, request.array.active)
    goal = _goal(request, allowed)
    zones = Zones(sampled, beams, nulls, _mask_shape(request))
    is_pushed = _is_pushed(request, zones)
    limits = (
        *(map(zones.placed, _mask_limits(request.mask, goal, zones)) if request.mask else ()),
        *_null_limits(request, goal, allowed),
        *_beam_limits(request, goal, allowed, zones, is_pushed),
    )
    is_bounded = allowed.mean and zones.are_pencils and not request.mask
    efficiency = _BOUNDED_EFFICIENCY if is_bounded else cone_tuning.LEAST_EFFICIENCY
    efficiency = _PUSHED_EFFICIENCY if is_pushed else efficiency
    efficiency = efficiency if bounds_norm else LIFTED_EFFICIENCY
    rest = request.bandwidth, efficiency, not request.has_papers_cost
    return Problem(goal, limits, allowed, zones, *rest, _metric(request))


def _metric(request: Request) -> Metric | None:
    """The caller's covariance is for the weights at the elements, after any delays."""
    if request.covariance is None:
        return None
    matrix, delays = request.covariance.matrix, request.delays
    if delays is not None:
        matrix = delays.factors[:, None] * matrix * delays.factors.conj()
    return Metric(matrix, request.array.active)


def _goal(request: Request, allowed: Allowed) -> Goal:
    mask, beams = request.mask, request.beams
    if request.covariance is not None:
        return Goal.GAIN
    if request.goal is not None:
        return Goal.GAIN if allowed.is_phase_only else _GOALS[request.goal]
    if mask is None:
        is_lone_pencil = len(beams) == 1 and beams[0].is_direction and not request.has_papers_cost
        return Goal.GAIN if is_lone_pencil or beams[0].difference else Goal.FIT
    if mask.sidelobe_db is None:
        return Goal.LEVEL
    if request.are_pencils:
        return Goal.GAIN
    return Goal.LEVEL if mask.ripple_db is None else Goal.MARGIN


# Beams.


def _target(beam: Beam) -> Target:
    level_db, axis = beam.level_db, None if not beam.difference else AXES.index(beam.difference)
    level = functools.partial(_field_of, beam) if callable(level_db) else 10 ** (level_db / 20)
    return Target(beam, beam.region, level, beam.is_direction, axis)


def _field_of(beam: Beam, azimuth: Floats, elevation: Floats) -> Floats:
    assert callable(beam.level_db)
    angles = (azimuth, elevation)[: 1 + beam.has_elevation]
    level = call_finite("level_db", beam.level_db, *angles)
    if np.iscomplexobj(level) or (level.size and np.abs(level).max() > MAX_DB):
        raise SpecError(f"level_db of {beam} must give real levels within ±{MAX_DB:g} dB")
    return np.asarray(10 ** (level / 20))


def _is_pushed(request: Request, zones: Zones) -> bool:
    """Whether a lone pencil beam, with no mask, can have a null only by peaking elsewhere."""
    if request.mask or not (zones.nulls and zones.are_pencils) or len(zones.beams) > 1:
        return False
    lobe = zones.main_lobes[0]
    nearest = (null.region.clipped(*map(np.array, lobe.angles)) for null in zones.nulls)
    pairs = zip(request.nulls, nearest, strict=True)
    return any(lobe.extent(unit_vectors(*at)) < _PUSHING[null.is_direction] for null, at in pairs)


def _beam_limits(
    request: Request, goal: Goal, allowed: Allowed, zones: Zones, is_pushed: bool
) -> Iterator[Limit]:
    """What any beam implies: a sector has no hole, and a pencil beam peaks in its direction.

    With a goal there is no pointing to hold, and the paper's cost holds neither.
    """
    is_held = not request.has_goal and not request.has_papers_cost
    # A convex fit is the one best pattern, and has a hole only if its nulls leave no other way.
    is_convex = goal is Goal.FIT and zones.sampled.convex and allowed is FREE
    is_large = allowed is FREE and zones.sampled.working > _MOST_FILLED
    is_filled = is_held and goal is Goal.FIT and not (is_convex or is_large)
    is_filled |= goal in (Goal.GAIN, Goal.EIRP)
    hole = Kind.HOLE, Role.SOFT if is_filled else Role.CHECKED
    near_nulls = BesideNulls(zones) if zones.nulls else None
    for beam in zones.beams:
        if not beam.is_pencil:
            yield Limit(*hole, beam, beam.region, *_FLOOR, (beam,), None, near_nulls)
        elif not beam.is_difference and not request.has_goal:
            role = Role.SOFT if is_held and not is_pushed else Role.CHECKED
            probes = Probes(beam, zones.sampled)
            yield Limit(Kind.POINTING, role, beam, probes, ceiling_db=0.0, beams=(beam,))
    # Only a limit could make a lobe above the beams worth having.
    has_limits = request.mask or [n for n in request.nulls if n.depth_db or goal is not Goal.FIT]
    role = Role.SOFT if has_limits and not is_convex else Role.CHECKED
    ceiling = -math.inf, 0.0, rules.ABOVE_DB
    yield Limit(
        Kind.PEAK, role, "the highest lobe", _EVERYWHERE, *ceiling, (), None, Unavoidable(zones)
    )


# Masks.


def _mask_shape(request: Request) -> MaskShape:
    mask = request.mask
    if mask is None:
        return NO_MASK
    if mask.sidelobe_db is None:
        return MaskShape(mask.transition)
    # One direction has no ripple, so without a goal that figure goes to lower the sidelobes.
    is_lowered = mask.ripple_db and not request.has_goal and len(request.beams) == 1
    extra_db = (mask.ripple_db or 0.0) if is_lowered and request.are_pencils else 0.0
    if callable(mask.sidelobe_db):
        return MaskShape(mask.transition, functools.partial(_envelope, mask.sidelobe_db), extra_db)
    return MaskShape(mask.transition, mask.sidelobe_db, extra_db)


def _envelope(function: DirectionFunction, azimuth: Floats, elevation: Floats) -> Floats:
    return np.asarray(10 ** (envelope_db(function, azimuth, elevation) / 10))


def _mask_limits(mask: Mask, goal: Goal, zones: Zones) -> Iterator[Limit]:
    """`Zones.placed` gives them their regions."""
    sidelobes = zones.mask.sidelobes
    if mask.ripple_db is not None:
        yield Limit(Kind.RIPPLE, Role.HARD, "the ripple", _NOWHERE, -mask.ripple_db)
    elif goal is Goal.LEVEL and not zones.are_pencils:
        yield Limit(Kind.RIPPLE, Role.GOAL, "the ripple", _NOWHERE, 0.0)
    if callable(sidelobes):
        subject = "the highest sidelobe, over its envelope,"
        yield _SIDELOBES._replace(subject=subject, ceiling_db=0.0, envelope=sidelobes)
    elif sidelobes is not None:
        yield Limit(*_SIDELOBES[:5], sidelobes)
    elif goal is Goal.LEVEL:
        yield _SIDELOBES._replace(role=Role.GOAL, ceiling_db=LOWEST_SIDELOBE_DB)
    if sidelobes is None or not zones.are_pencils:
        band = Limit(Kind.TRANSITION, Role.HARD, "a transition band", _NOWHERE, ceiling_db=0.0)
        yield band._replace(slack_db=_TRANSITION_SLACK_DB)


# Nulls.


def _null_limits(request: Request, goal: Goal, allowed: Allowed) -> Iterator[Limit]:
    """A null's weight is part of a fit's cost. Under any other goal it sets a soft limit."""
    for null in request.nulls:
        if null.depth_db is not None:
            yield Limit(Kind.NULL, Role.HARD, null, null.region, ceiling_db=null.depth_db)
            continue
        is_exact = null.is_direction and null.is_bare and request.are_pencils
        is_exact = is_exact and allowed is FREE and not request.bandwidth
        if goal is Goal.FIT and not (is_exact and not request.has_papers_cost):
            ceiling_db = rules.shallowest_db(null.weight or 1.0)
            yield Limit(Kind.NULL, Role.CHECKED, null, null.region, ceiling_db=ceiling_db)
        else:
            yield _soft_null(null, -20 * math.log10(null.weight or 1.0), allowed, is_exact)
    beam = request.beams[0]
    if beam.difference and allowed is not FREE:
        centre = _soft_null(
            Null(beam.azimuth, elevation=beam.elevation), _DIFFERENCE_NULL_DB, allowed, False
        )
        yield centre._replace(subject="the difference beam's own null")


def _soft_null(null: Null, ceiling_db: float, allowed: Allowed, is_exact: bool) -> Limit:
    ceiling_db = rules.reachable_db(ceiling_db, allowed.phases)
    slack_db = rules.tolerated_db(ceiling_db) - ceiling_db
    limit = Limit(Kind.NULL, Role.SOFT, null, null.region, -math.inf, ceiling_db, slack_db)
    return limit._replace(is_exact=is_exact)


# Hardware.


def _allowed(hardware: Hardware, active: Bools) -> Allowed:
    if hardware.states is not None:
        return allowed_by(Channels(hardware.states.table, active))
    phases = 2**hardware.phase_bits if hardware.phase_bits else 0
    step_db, span_db, deepest = hardware.gain_step_db or 0.0, hardware.gain_range_db, 0
    if step_db:
        span_db = max(_DEEPEST_DB, step_db) if span_db is None else span_db
        deepest = rules.deepest_code(step_db, span_db)
        span_db = deepest * step_db
    if hardware.phase_only or hardware.peak_db == 0 or span_db == 0:
        return Allowed(1.0, 1.0, phases, step_db)
    least, mean = (0.0 if db is None else 10 ** (-db / 10) for db in (span_db, hardware.peak_db))
    allowed = Allowed(least, mean, phases, step_db, deepest)
    return FREE if allowed == FREE else allowed


def sampled_of(request: Request) -> SampledArray:
    if request.covariance is not None:
        return sampled_on(request.antenna, request.grid, request.polarisation, False)
    return sampled_on(request.antenna, request.grid, request.polarisation)
