"""The commonest focused beam in one kernel call: a level and nulls, on a uniform line."""

import cmath
import math

import numpy as np

from ..._kernels import ConeEnding, FocusedLine, Role, Status, Zone, cone_records, cone_tuning
from ...base.units import FLOOR_DB
from ...problem.limits import Limit, Reading, limits_of
from ...problem.scene import Scene
from ...request.options import Options
from ...request.request import Request
from ...request.sectors import ends
from ...runtime import compiled, interruptible, kernels
from ..outcome import Outcome
from .engine import least_efficiency, scans_of, tolerance_of, work_of
from .verdict import Findings, copy_note, misses_a_limit, status_notes, verdict, wish_notes

_MOST_ENTRIES = 2**20
"""Elements times wavelengths. A larger line needs its memory checked."""


def focus_on_line(request: Request, scene: Scene, options: Options) -> Outcome | None:
    """None unless the request is of this kind, and the kernel finds a beam that peaks there."""
    mask, beam, spacing, size = request.mask, request.beams[0], scene.line_spacing, scene.size
    if spacing is None or mask is None or not _is_simple(request, scene, options):
        return None
    assert isinstance(mask.sidelobe_db, float)
    limits = limits_of(request)
    nulls = np.array([_row_of(limit) for limit in limits if limit.zone == Zone.NULL]).reshape(-1, 4)
    azimuth, level = math.radians(ends(beam.azimuth)[0]), 10 ** (mask.sidelobe_db / 20)
    sine, (x, y, _) = math.sin(azimuth), scene.response.centre.tolist()
    amplitude = cmath.rect(request.power**0.5, 2 * math.pi * (x * math.cos(azimuth) + y * sine))
    guard = 1 / math.sqrt(least_efficiency(options) * size)
    line = FocusedLine(
        size, spacing, sine, level, amplitude, guard, tolerance_of(options), scans_of(options)
    )[:]
    weights = np.zeros(size, complex) if options.start is None else options.start.copy()
    worst = np.empty(len(nulls) + 1)
    packed = interruptible(
        work_of(size), lambda stop: kernels().focus_line(line, nulls, weights, worst, stop)
    )
    ending, lobes = ConeEnding._make(packed[0]), cone_records.Lobes._make(packed[1])
    if ending.status != Status.CONVERGED or not lobes.is_pointed:
        return None
    if lobes.norm**2 * size * cone_tuning.LEAST_EFFICIENCY > 1:  # a low gain needs a remark
        return None

    held, *in_nulls = worst.tolist()
    readings = _readings(limits, [max(held, lobes.copy), *in_nulls])
    reached, notes = 1.0, wish_notes(readings) if request.nulls else []
    if ending.level > 1:
        reached = max([held / level, *(10 ** (r.excess_db / 20) for r in readings[2:] if r.counts)])
    found = Findings(
        ending, lobes.norm, ending.level, ending.level_bound, reached, mask.sidelobe_db
    )
    status, gap_db = verdict(found)
    if lobes.copy > level * ending.level:
        notes.insert(0, copy_note(beam, _azimuth(lobes.copy_sine), 0.0))
    if status != Status.OPTIMAL:
        notes += status_notes(status, found, misses_a_limit(readings), options)
    return Outcome(
        weights,
        status,
        ending.iterations,
        "dense",
        lobes.norm**2,
        normalised=options.start is None,
        readings=readings,
        gap_db=gap_db,
        main_lobe=(_azimuth(lobes.left), _azimuth(lobes.right), 0.0, 0.0),
        points_exactly=True,
        notes=tuple(notes),
    )


def _azimuth(sine: float) -> float:
    return math.degrees(math.asin(sine))


def _is_simple(request: Request, scene: Scene, options: Options) -> bool:
    mask, beam = request.mask, request.beams[0]
    assert mask is not None
    return (
        (mask.transition, mask.ripple_db, beam.elevation, beam.difference) == (None,) * 4
        and all(null.elevation is None for null in request.nulls)
        and not (callable(mask.sidelobe_db) or request.bandwidth or options.history)
        and scene.cut is not None
        and scene.coverage.view.azimuths == (-90, 90)
        and scene.at_origin
        and scene.size * scene.layout.aperture <= _MOST_ENTRIES
        and compiled(options.backend)
    )


def _row_of(null: Limit) -> tuple[float, ...]:
    assert not isinstance(null.region, Zone)
    low, high = (math.sin(math.radians(end)) for end in null.region.azimuths)
    wish = cone_records.EXACT if null.exact else cone_records.WISH
    kind = cone_records.STATED if null.role == Role.HARD else wish
    return low, high, 10 ** ((null.bound_db or 0) / 20), kind


def _readings(limits: list[Limit], worst: list[float]) -> tuple[Reading, ...]:
    fields, readings = iter(worst), []
    for limit in limits:
        if limit.zone == Zone.NULL or limit.zone == Zone.SIDELOBE:
            field = next(fields)
            readings.append(Reading(limit, 20 * math.log10(field) if field else FLOOR_DB))
        else:
            readings.append(Reading(limit, 0.0 if limit.role == Role.UNUSED else FLOOR_DB))
    return tuple(readings)
