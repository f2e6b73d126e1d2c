"""The ways in which a result can fall short of its request, each as a sentence."""

import math
from collections.abc import Iterable

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, Zone, rules
from ..base.types import Complexes
from ..base.units import TINY, to_db
from ..geometry.directions import direction_text, tangents, unit_vectors
from ..problem.facing import faint_beams
from ..problem.focus import Focus
from ..problem.limits import Reading
from ..problem.problem import Problem
from ..problem.scene import Scene, scene_of
from ..request.request import Request
from ..request.sectors import Beam
from ..solvers.outcome import STOPPED, Outcome
from ..solvers.pointing import peaks_there
from .back_lobes import back_lobes
from .beam_figures import peak_of
from .grating import grating_lobes
from .poor_beams import poor_beams, poor_levels, shallow_nulls

_POINTING = 0.044
"""The extent of a twentieth of a uniform beam's width, within which a focused beam must peak."""

_BEAMWIDTH, _MERGE_POINTS = 0.95, 41
"""A tapered beam's half-power width in radians, for one wavelength; and directions over two."""

_POLARISATION_PROBES = 5
"""Directions along each side of a beam."""

_ABOVE_BEAMS_DB = 0.1
"""How far above the beams a sidelobe must be to count as higher."""


def not_converged(iterations: int) -> str:
    return f"the solver stopped at max_iter, after {iterations:,} iterations: raise max_iter or tol"


def shortfalls(request: Request, problem: Problem | None, outcome: Outcome) -> list[str]:
    """`problem` is the fit that was solved, if there was one."""
    scene = problem.scene if problem else scene_of(request)
    unexplained = outcome.status is STOPPED and not outcome.notes
    notes = [not_converged(outcome.iterations)] if unexplained else []
    if scene.response.tabulated:
        notes += antenna_notes(request, scene, outcome.weights)
    if scene.coarse and problem:
        notes.append(
            f"{scene.grid} is too coarse for {scene.array}, so lobes can hide between its points: "
            + _finer_grid(scene)
        )
    may_repeat = scene.line_spacing is None or scene.line_spacing > 0.5
    copies = []
    if may_repeat and (outcome.main_lobe is None or request.mask is None):  # else the solver says
        notes += (copies := grating_lobes(request, scene, outcome.weights))
    if rules.is_too_small(scene.layout.aperture, scene.working) and not scene.response.tabulated:
        notes.append(
            f"the array is only {scene.layout.aperture:.2g} wavelengths across, too small "
            "to form a beam: check the units of its lengths and of the frequency"
        )
    for limit, level_db in outcome.readings or ():
        if limit.region is Zone.SIDELOBE and level_db > _ABOVE_BEAMS_DB:
            notes.append(
                f"a sidelobe is {level_db:.1f} dB above the beams: ease the ripple or the nulls, "
                "or widen the transition"
            )
    for n, beam in enumerate(request.beams):
        if type(beam.azimuth) is not tuple and not beam.difference:
            notes += _missed_direction(request, n, problem, outcome)
    if problem:
        notes += poor_beams(request, problem, outcome, bool(copies))
    elif len(request.beams) > 1 or request.has_hardware:
        notes += [] if request.beams[0].difference else poor_levels(request, scene, outcome)
        notes += shallow_nulls(request, scene, outcome)
    if outcome.notes or outcome.readings:
        notes += back_lobes(request, problem, outcome) if problem else []
        notes += [*outcome.notes, *misses(outcome.readings or ())]
    return notes


def _finer_grid(scene: Scene) -> str:
    if scene.grid.recipe and scene.grid == scene.response.default_grid(True):
        return (
            f"the array is {scene.layout.aperture:,.0f} wavelengths across, so check that lengths "
            "and wavelength share a unit, or give a fine grid of the directions that matter"
        )
    return "use a finer grid, or the default one"


def antenna_notes(request: Request, scene: Scene, weights: Complexes) -> list[str]:
    """What an antenna's own table shows to be amiss in a request."""
    response = scene.response
    notes = faint_beams(request.beams, response)
    if request.bandwidth and response.band_doubt:
        notes.append(response.band_doubt)
    beam = request.beams[0]
    if response.polarisations > 1 and not (notes or beam.difference):
        fields = response.field(weights, *beam.patch.points(0, 0, _POLARISATION_PROBES))
        co, cross = np.sum(np.abs(fields) ** 2, axis=0)
        if co < rules.WEAK * (co + cross):
            notes.append(
                f"{beam} has {to_db(cross / (co + TINY)):.1f} dB more power across its "
                "polarisation than in it: choose another polarisation, or leave that out"
            )
    return notes


def misses(readings: Iterable[Reading]) -> list[str]:
    return [
        f"{reading.limit.subject} reaches {reading.level_db:.2f} dB, short of the "
        f"{reading.limit.bound_db:g} dB asked for: ease a limit, leave more room beside the "
        "beams, or use more elements"
        for reading in readings
        if reading.counts and reading.excess_db > 0
    ]


def _merged(beam: Beam, scene: Scene, weights: Complexes, is_peak: bool) -> list[str]:
    """A focused beam that has another's skirt or a second peak above it within a beamwidth."""
    (azimuth, elevation), view = beam.patch.centre, scene.coverage.view
    across = tangents(azimuth, elevation)[0]
    length = math.sqrt(12 * across @ scene.layout.spread @ across)
    reach = math.degrees(_BEAMWIDTH / max(length, _BEAMWIDTH))
    azimuths = azimuth + reach * np.linspace(-1, 1, _MERGE_POINTS)
    azimuths = azimuths if view.all_round else np.clip(view.unwrapped(azimuths), *view.azimuths)
    known = scene.response.covers(azimuths, 0 * azimuths + elevation)
    power = scene.response.power(weights, azimuths, 0 * azimuths + elevation) * known
    highest = int(power.argmax())
    if not (scene.coverage.varies[0] and (is_peak or highest in (0, _MERGE_POINTS - 1))):
        return []
    excess_db = to_db(power[highest] / (power[_MERGE_POINTS // 2] + TINY))
    if excess_db <= 0 or abs(azimuths[highest] - view.unwrapped(azimuth)) < reach / 4:
        return []
    return [
        f"{beam} does not stand out: within a beamwidth, at "
        f"{direction_text(azimuths[highest], elevation)}, the pattern is {excess_db:.1f} dB "
        "higher. Move the beams apart, raise its level_db, or use more elements"
    ]


def _missed_direction(
    request: Request, n: int, problem: Problem | None, outcome: Outcome
) -> list[str]:
    """A beam at one angle that a null has pushed aside, or that peaks elsewhere."""
    beam, weights, scene = request.beams[n], outcome.weights, scene_of(request)
    if problem and request.nulls and request.mask is None:
        rows = np.vstack([beam.patch.centre, problem.directions_of(n)[:, [AZIMUTH, ELEVATION]]])
        power = problem.power(weights, rows)
        if power[0] < rules.WEAK * power.max():
            where = direction_text(*rows[power.argmax()])
            loss = -to_db(power[0] / power.max())
            return [
                f"a null pushes {beam} aside to {where}, which costs {loss:.1f} dB: "
                "move the null away"
            ]
    if not beam.is_direction or outcome.points_exactly:
        return []
    is_peak = peaks_there(scene, beam, weights)
    if len(request.beams) > 1 and (notes := _merged(beam, scene, weights, is_peak)):
        return notes
    if is_peak:
        return []
    focus, peak = Focus(beam, None, scene), peak_of(beam, request.mask, scene, weights)
    if focus.extent(unit_vectors(peak.azimuth, peak.elevation))[0] <= _POINTING:
        return []
    return [
        f"{beam} peaks at {direction_text(peak.azimuth[0], peak.elevation[0])}: move nulls and "
        "other beams away from it, steer it nearer to boresight, or ease the hardware's limits"
    ]
