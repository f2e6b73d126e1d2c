"""Beams that are weak, that have a hole, or that do not peak where they were asked to."""

import math

import numpy as np

from .._kernels import rules
from ..base.units import TINY, to_db
from ..geometry.directions import direction_text, tangents, unit_vectors
from ..pattern.check import Check
from ..problem.limits import Kind
from ..problem.problem import Goal, Problem
from ..problem.targets import Target, power_wanted

_LOW_EFFICIENCY, _NOTABLE_LOSS = 0.24, 0.5
"""A taper efficiency that only `loading=0` leads to, and one that nulls alone should not."""
_POINTING, _STRAY = 0.044, 1.0
"""Extents: a twentieth of a uniform beam's width, within which a pencil beam must peak; and that
beam's first null, within which its peak is looked for."""
_BEAMWIDTH, _MERGE_POINTS = 0.95, 41
"""A tapered beam's half-power width in radians, for one wavelength; and directions over two."""


def poor_beams(check: Check) -> list[str]:
    problem = check.problem
    notes = _inefficient(check) if problem.is_one_pencil else []
    if not (notes or problem.beams[0].is_difference):
        notes = _weak_beams(check)
    if not notes:
        for reading in check.misses(Kind.HOLE):
            notes.append(_hole(problem, reading.limit.beams[0], reading.where, reading.level_db))
    for index, limit in enumerate(problem.limits):
        if limit.kind is Kind.POINTING:
            notes += _mispointed(check, limit.beams[0], not check.is_missed(index))
    if problem.bandwidth:
        notes += [note for beam in problem.beams if (note := _squint(check, beam))]
    return notes


def _weak_beams(check: Check) -> list[str]:
    """Those far under their level relative to the others, or under one element's gain."""
    problem, top = check.problem, check.problem.zones.highest_level**2
    means = [
        top * float(levels.sum()) / levels.size
        for levels in map(check.glance.levels, problem.beams)
    ]
    if min(means) > 2 * rules.WEAK * max(*means, problem.sampled.strongest_power):
        return []
    (means, gains), notes = _mean_gains(check), []
    if not max(gains) >= rules.WEAK:
        notes.append(
            f"the beams have a gain of only {to_db(max(gains)):.0f} dB over one element: relax any "
            "nulls, check the element pattern, or raise loading"
        )
    for beam, mean, gain in zip(problem.beams, means, gains, strict=True):
        if mean < rules.WEAK * max(means):
            notes.append(
                f"{beam} is {-to_db(mean / max(means)):.1f} dB below its level relative to the "
                "other beams: widen it, raise its level_db, or move nulls away from it"
            )
        elif max(gains) >= rules.WEAK > gain:
            notes.append(
                f"{beam} has {-to_db(gain):.0f} dB less gain than one element: move nulls away "
                "from it, or raise its level_db"
            )
    return notes


def _mean_gains(check: Check) -> tuple[list[float], list[float]]:
    """Each beam's, after allowing for its level; and the same over one element's there."""
    problem, sampled, means, gains = check.problem, check.problem.sampled, [], []
    for beam in problem.beams:
        at = [
            angle.ravel()
            for angle in beam.region.mesh(sampled.layout.aperture, *rules.LEVEL_SAMPLES)
        ]
        wanted = power_wanted(problem.beams, beam, *at).sum() / problem.zones.highest_level**2
        means.append(float(check.pattern().power(*at).sum() / wanted))
        element = float(np.mean(sampled.response.amplitude(*at) ** 2))
        gains.append(means[-1] / max(element, rules.FAINT_ELEMENT * sampled.element_power))
    return means, gains


def poor_covariance(check: Check) -> list[str]:
    """The MIMO programme fixes the input power, and may lower its error by wasting that."""
    gain = max(_mean_gains(check)[1])
    if gain >= rules.WEAK:
        return []
    return [
        f"the beams have a gain of only {to_db(gain):.0f} dB over one element, as the MIMO "
        "programme sends its power where the grid does not see it: use fastbf.design, or a grid "
        "that covers more"
    ]


def _hole(problem: Problem, beam: Target, where: tuple[float, float], depth_db: float) -> str:
    remedies = ["narrow it", *["move nulls away from it"] * bool(problem.nulls)]
    remedies += ["relax the hardware's limits"] * (not problem.allowed.is_free)
    return (
        f"{beam} has a hole at {direction_text(*where)}, {depth_db:.0f} dB under its highest "
        f"level: {', '.join(remedies)}, or limit its ripple with a mask"
    )


def _inefficient(check: Check) -> list[str]:
    """One pencil beam that has far less gain than its elements can give, or has lost a lobe."""
    problem, beam, allowed = check.problem, check.problem.beams[0], check.problem.allowed
    if beam.is_difference and (imbalance_db := check.imbalance_db) > -to_db(rules.WEAK):
        return [
            f"the two lobes of {beam} differ by {imbalance_db:.1f} dB: move nulls away from it, or "
            "steer it nearer to boresight"
        ]
    is_nulled = bool(problem.nulls) and not problem.has_mask
    if problem.bandwidth or not (is_nulled or allowed.is_free or problem.metric):
        return []
    efficiency = check.pattern().efficiency(beam, bool(allowed.mean) or problem.goal is Goal.EIRP)
    if efficiency is None:
        return []
    efficiency /= np.sinc(1 / allowed.phases) ** 2 if allowed.phases else 1
    if problem.metric is not None:
        return [
            f"{beam} has {-to_db(efficiency):.1f} dB less gain than its elements can give, to keep "
            "off the covariance: load that, take more snapshots, or take them without the signal"
        ] * bool(efficiency < _LOW_EFFICIENCY)
    if is_nulled and efficiency < _NOTABLE_LOSS:
        return [f"the nulls cost {beam} {-to_db(efficiency):.1f} dB of gain: move them further off"]
    if efficiency < _LOW_EFFICIENCY:
        return [
            f"{beam} has {-to_db(efficiency):.1f} dB less gain than its elements can give, and "
            "errors in its weights will spoil it: relax a limit, or leave out loading=0"
        ]
    return []


def _mispointed(check: Check, beam: Target, is_peak: bool) -> list[str]:
    if len(check.problem.beams) > 1 and (notes := _merged(check, beam, is_peak)):
        return notes
    if is_peak:
        return []
    pattern = check.pattern()
    peak = pattern.top_of(beam, _STRAY)
    if pattern.lobe_of(beam).extent(unit_vectors(*peak.where)) <= _POINTING:
        return []
    loss_db = to_db(peak.top / pattern.peaks_in(beam.region).top)
    return [
        f"{beam} peaks at {direction_text(*peak.where)}, which costs it {loss_db:.2f} dB: move "
        "nulls and other beams away from it, steer it nearer to boresight, or relax the hardware's "
        "limits"
    ]


def _merged(check: Check, beam: Target, is_peak: bool) -> list[str]:
    """A pencil beam that has another's skirt or a second peak above it within a beamwidth."""
    sampled = check.problem.sampled
    (azimuth, elevation), view = beam.region.centre, sampled.coverage.view
    across = tangents(azimuth, elevation)[0]
    length = math.sqrt(12 * across @ sampled.layout.spread @ across)
    reach = math.degrees(_BEAMWIDTH / max(length, _BEAMWIDTH))
    azimuths = azimuth + reach * np.linspace(-1, 1, _MERGE_POINTS)
    azimuths = azimuths if view.all_round else np.clip(view.unwrapped(azimuths), *view.azimuths)
    known = sampled.response.covers(azimuths, 0 * azimuths + elevation)
    power = check.pattern().power(azimuths, 0 * azimuths + elevation) * known
    highest = int(power.argmax())
    if not (sampled.coverage.varies[0] and (is_peak or highest in (0, _MERGE_POINTS - 1))):
        return []
    excess_db = to_db(power[highest] / (power[_MERGE_POINTS // 2] + TINY))
    if excess_db <= 0 or abs(azimuths[highest] - view.unwrapped(azimuth)) < reach / 4:
        return []
    return [
        f"{beam} does not stand out: within a beamwidth, at "
        f"{direction_text(azimuths[highest], elevation)}, the pattern is {excess_db:.1f} dB "
        "higher. Move the beams apart, raise its level_db, or use more elements"
    ]


def _squint(check: Check, beam: Target) -> str | None:
    """A pencil beam that leaves its direction toward the ends of the band."""
    problem = check.problem
    if not beam.is_pencil or (beam.is_difference and problem.gain_bandwidth):
        return None
    shares, moves = [], []
    for frequency in 1 - problem.bandwidth / 2, 1 + problem.bandwidth / 2:
        pattern = check.pattern(frequency)
        moved = pattern.problem.beams[problem.beams.index(beam)]
        shares.append(pattern.peaks_in(beam.region).top / pattern.top_of(moved).top)
        moves.append(float(unit_vectors(*moved.region.centre) @ unit_vectors(*beam.region.centre)))
    if min(shares) >= rules.WEAK and problem.gain_bandwidth:
        return None
    degrees = math.degrees(math.acos(min(*moves, 1.0)))
    loss = "" if beam.is_difference else f", where it is down by {-to_db(min(shares)):.1f} dB"
    return (
        f"{beam} squints {degrees:.2g}° off its target at the end of the band{loss}: narrow the "
        "band, steer nearer to boresight, give more delay_groups, or ask for a sector"
    )
