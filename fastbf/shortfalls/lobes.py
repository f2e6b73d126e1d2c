"""Lobes that repeat a beam, that are above the beams, or that lie inside a transition."""

import numpy as np

from .._kernels import rules
from ..base.types import Floats
from ..base.units import to_db
from ..geometry.directions import direction_text, unit_vectors
from ..pattern.check import Check, LimitLevel
from ..pattern.pattern import Pattern
from ..pattern.peaks import NO_PEAKS
from ..problem.aliases import may_repeat, port_spacing, repeats
from ..problem.limits import Kind, Role
from ..problem.placement import fitted_box
from ..problem.sampled import SampledArray
from ..problem.targets import Notch, Target

_PROBES = {False: rules.GRATING_PROBES, True: 17}
"""Directions along each side of a beam that are followed to its lobes: on a cut, on an area."""
_FULL, _FAINT_DB, _ADDED_DB = np.pi / 2, -40.0, 9.0
"""The phase error that sends all of a field into lobes; the lowest such lobe that is warned of; and
how far under a missed sidelobe level it may be and still be a cause."""
_NOTABLE_DB = 1.0
"""How far a lobe inside a transition may pass the other sidelobes, unremarked."""


def unavoidable_lobes(check: Check) -> list[str]:
    """Grating lobes, and any back lobe that breaks the sidelobe limit."""
    problem, notes = check.problem, []
    sidelobes = check.level_of(Kind.SIDELOBES)
    if may_repeat(problem.beams, problem.sampled) and not (sidelobes and problem.zones.are_pencils):
        notes = [note for beam in problem.beams if (note := _grating_lobe(check, beam))]
    if (
        sidelobes
        and not notes
        and sidelobes.level_db > max(sidelobes.held_db, sidelobes.limit.bound_db)
    ):
        azimuth, elevation = NO_PEAKS.joined(*sidelobes.exempt.values()).where
        where = direction_text(float(problem.sampled.coverage.view.unwrapped(azimuth)), elevation)
        beam = problem.beams[0] if len(problem.beams) == 1 else "a beam"
        notes.append(
            f"a {'back' if is_back_lobe(check, sidelobes) else 'grating'} lobe copies {beam} near "
            f"{where}, and is left out of the sidelobe limit: {remedy_for(check, sidelobes)}"
        )
    return notes


def delay_lobes(check: Check) -> list[str]:
    """Those that sub-arrays raise at the ends of a band, as they squint and their delays do not.

    They are the field of the phase errors that uneven delays make there.
    """
    problem, uneven = check.problem, check.problem.response.uneven_delays
    if uneven is None or not problem.bandwidth:
        return []
    errors = check.weights * np.sin(np.clip(np.pi * problem.bandwidth * uneven, -_FULL, _FULL))
    level_db = float(to_db(Pattern(problem, errors).peak.top / check.pattern().beam_peaks.top))
    if (sidelobes := check.level_of(Kind.SIDELOBES)) and sidelobes.limit.role is Role.HARD:
        is_notable = sidelobes.is_missed and level_db > sidelobes.level_db - _ADDED_DB
    else:
        is_notable = level_db > max(
            to_db(check.pattern().lobes().top / check.pattern().beam_peaks.top), _FAINT_DB
        )
    return [
        f"the delayed sub-arrays raise lobes of about {level_db:.0f} dB at the ends of the band: "
        "use more delay_groups or a finer delay_step, or narrow the band"
    ] * bool(is_notable)


def is_back_lobe(check: Check, sidelobes: LimitLevel) -> bool:
    """Whether that is what the highest exempt lobe is."""
    frequency = max(sidelobes.exempt, key=lambda frequency: sidelobes.exempt[frequency].top)
    azimuth, elevation = (np.array([angle]) for angle in sidelobes.exempt[frequency].where)
    return not check.pattern(frequency).problem.zones.on_grating_lobes(azimuth, elevation)[0]


def remedy_for(check: Check, sidelobes: LimitLevel) -> str:
    if is_back_lobe(check, sidelobes):
        return "shield the back"
    return _closer(check.problem.beams[0], check.problem.sampled)


def _closer(beam: Target, sampled: SampledArray) -> str:
    spacing, response = port_spacing(sampled), sampled.response
    remedy = "space the elements more closely"
    if len(response.sources) > response.ports and not response.tabulated:
        remedy = f"make the sub-arrays smaller or overlap them: they are {spacing:.3g} λ apart"
    elif spacing >= 1:
        return f"the elements are {spacing:.3g} wavelengths apart, so check the units"
    is_steered = any(beam.region.centre) or not beam.is_pencil
    return f"steer it nearer to boresight, or {remedy}" if is_steered and spacing < 1 else remedy


def _grating_lobe(check: Check, beam: Target) -> str | None:
    problem, sampled = check.problem, check.problem.sampled
    response, box = sampled.response, fitted_box(beam, problem.nulls, sampled)
    least = _PROBES[all(high > low for low, high in box.sides)]
    azimuth, elevation = map(np.append, beam.region.centre, box.mesh(0, 0, least))
    az, el, sources = repeats(sampled, azimuth, elevation)
    keep = response.covers(az, el)
    for other in problem.beams if az.size else ():
        asked = other.region.grown(rules.ASKED_FOR, rules.ASKED_FOR)
        keep &= ~asked.images(sampled.layout, az, el)[0]
    az, el, sources = az[keep], el[keep], sources[keep]
    if az.size:
        own = response.amplitude(azimuth[sources], elevation[sources])
        keep = response.amplitude(az, el) > rules.STRONG_LOBE * own
        az, el, sources = az[keep], el[keep], sources[keep]
    if not az.size:
        return None
    for null in problem.nulls:
        if _lies_on(null, sampled, az, el):
            return (
                f"{null} lies on a grating lobe of {beam}, so one is had only at the cost of the "
                "other: move one of them, or space the elements more closely"
            )
    power, peak = (response.power(check.weights, *at) for at in ((az, el), (azimuth, elevation)))
    if not power.max() > rules.STRONG_LOBE**2 * peak.max():
        return None
    # Of the strongest lobes, the repeat of the beam's centre, or else of the point nearest to that.
    nearness = unit_vectors(azimuth, elevation)[sources] @ unit_vectors(*beam.region.centre)
    gains = power / np.maximum(peak[sources], rules.STRONG_LOBE**2 * peak.max())
    i = int(np.where(gains > gains.max() / 2, nearness + 1e-12 * gains, -np.inf).argmax())
    where = direction_text(az[i], el[i], 0)
    return f"a grating lobe copies {beam} near {where}: {_closer(beam, sampled)}"


def _lies_on(null: Notch, sampled: SampledArray, azimuth: Floats, elevation: Floats) -> bool:
    layout = sampled.layout
    reach = rules.lobe_reach(layout.aperture)
    box = null.region.grown(reach, reach if layout.axis is None else 0)
    return bool(box.images(layout, azimuth, elevation)[0].any())


def high_lobes(check: Check, is_repeated: bool) -> list[str]:
    """`is_repeated` says that a grating lobe or a back lobe is already warned of."""
    problem, notes = check.problem, []
    for reached in check.misses(Kind.PEAK):
        if is_repeated and reached.level_db < rules.BESIDE_DB:
            continue
        lobes = NO_PEAKS.joined(*reached.worst.values(), *reached.exempt.values())
        remedy = "move nulls away from them, steer nearer to boresight, or use more elements"
        if is_repeated and reached.level_db > reached.held_db:
            remedy = remedy_for(check, reached)
        notes.append(
            f"the pattern peaks at {direction_text(*lobes.where)}, {reached.level_db:.2f} dB above "
            f"the beams: {remedy}"
        )
    sidelobes, inner = check.level_of(Kind.SIDELOBES), None
    if sidelobes and sidelobes.limit.role is Role.GOAL and problem.zones.are_pencils:
        inner = check.level_of(Kind.TRANSITION)
    if sidelobes and inner and inner.level_db > sidelobes.held_db + _NOTABLE_DB and not notes:
        notes.append(
            f"a lobe of {inner.level_db:.1f} dB lies at {direction_text(*inner.where)}, inside the "
            "transition: narrow that, or give sidelobe_db"
        )
    return notes
