"""The ways in which a result can fall short of its request, each as a sentence."""

from collections.abc import Iterable, Sequence

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, Zone
from ..base.types import Floats
from ..base.units import to_db
from ..problem.limits import Reading
from ..problem.problem import Problem
from ..request.request import Request
from ..request.sectors import Beam
from ..solvers.outcome import STOPPED, Outcome
from .grating import grating_lobes

_LEAST_GAIN = 0.1
"""Mean gain in the best beam, over one element's, below which the beam is of no use."""

_WEAK = 0.25
"""A beam, or a focused beam's own direction, is weak at this share of its due: 6 dB down."""

_LEAST_APERTURE = 0.3
"""Wavelengths below which an array of over two elements is more likely a slip of units."""

_ABOVE_BEAMS_DB = 0.1
"""How far above the beams a sidelobe must be to count as higher."""

_POOR_FIT, _LEAST_FIT = 0.9, 0.03
"""Nulls left no freedom if the cost is over 0.9 of ‖b‖², and 3% of the possible fit is made."""


def not_converged(iterations: int) -> str:
    return f"the solver stopped at max_iter, after {iterations:,} iterations: raise max_iter or tol"


def shortfalls(request: Request, problem: Problem, outcome: Outcome) -> list[str]:
    scene, gains = problem.scene, outcome.gains
    notes = [not_converged(outcome.iterations)] if outcome.status is STOPPED else []
    if scene.coarse:
        notes.append(
            f"{scene.grid} is too coarse for {scene.array}, so lobes can hide between its points: "
            "use a finer grid, or the default one"
        )
    if scene.line_spacing is None or scene.line_spacing > 0.5:
        notes += grating_lobes(request, problem)
    if scene.working > 2 and scene.layout.aperture < _LEAST_APERTURE:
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
    if request.nulls and request.mask is None:
        for n, beam in enumerate(request.beams):
            if not isinstance(beam.azimuth, tuple):
                notes += _missed_direction(beam, problem.directions_of(n), problem, outcome)
    best = max(gains)
    if min(gains) < _WEAK * best:
        notes += _weak_beams(request, problem, gains)
    points, wanted = len(problem.beam), sum(problem.energies)
    gain = best * wanted / points / scene.element_power
    if not gain >= _LEAST_GAIN:
        notes.append(
            f"the beams have a gain of only {to_db(gain):.0f} dB over one "
            "element: ease any nulls, check the element pattern, or raise loading"
        )
    elif (
        request.nulls
        and outcome.objective > _POOR_FIT * wanted
        and not (request.mask or request.hardware)
    ):
        possible = min(1.0, points * scene.working / scene.points)
        if wanted - outcome.objective < _LEAST_FIT * possible * wanted:
            notes.append(
                f"the nulls leave {scene.working} elements too little freedom to form the beams: "
                "ask for fewer, narrower or lighter nulls"
            )
    return notes + misses(outcome.readings) if outcome.readings else notes


def _weak_beams(request: Request, problem: Problem, gains: Sequence[float]) -> list[str]:
    best = max(gains)
    return [
        f"{beam} is {-to_db(gain / best):.1f} dB below its level "
        "relative to the other beams: widen it, raise its level_db, or move nulls away from it"
        for beam, gain, energy in zip(request.beams, gains, problem.energies, strict=True)
        if energy and gain < _WEAK * best
    ]


def misses(readings: Iterable[Reading]) -> list[str]:
    return [
        f"{reading.limit.subject} reaches {reading.level_db:.2f} dB, short of the "
        f"{reading.limit.bound_db:g} dB asked for: ease a limit, leave more room beside the "
        "beams, or use more elements"
        for reading in readings
        if reading.counts and reading.excess_db > 0
    ]


def _missed_direction(beam: Beam, rows: Floats, problem: Problem, outcome: Outcome) -> list[str]:
    """A null close by pushes a beam at one angle off it. `rows` are those fitted for the beam."""
    power = problem.power(
        outcome.weights, np.vstack([beam.patch.centre, rows[:, [AZIMUTH, ELEVATION]]])
    )
    if power[0] >= _WEAK * power.max():
        return []
    loss = -to_db(power[0] / power.max())
    return [f"a null pushes {beam} aside, which costs {loss:.1f} dB there: move the null away"]
