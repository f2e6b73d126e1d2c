"""The ways in which a result can fall short of its request, each as a sentence."""

import math

import numpy as np

from ..checks import Floats
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem
from ..problem.sectors import Beam
from ..solvers.options import Solution
from .grating import grating_lobes

_LEAST_GAIN = 0.1
"""Mean gain in the best beam, over one element's, below which the beam is of no use."""


def not_converged(iterations: int) -> str:
    return f"the solver stopped at max_iter, after {iterations:,} iterations: raise max_iter or tol"


def shortfalls(request: Request, problem: Problem, solution: Solution) -> list[str]:
    scene, gains, energies = problem.scene, solution.gains, problem.energies
    notes = [] if solution.converged else [not_converged(solution.iterations)]
    if scene.coarse:
        notes.append(
            f"{scene.grid} is too coarse for {scene.array}, so lobes can hide between its points: "
            "use a finer grid, or the default one"
        )
    if scene.pitch is None or scene.pitch > 0.5:
        notes += grating_lobes(request, problem)
    if scene.working > 2 and scene.array._layout.aperture < 0.3:
        notes.append(
            f"the array is only {scene.array._layout.aperture:.2g} wavelengths across, too small "
            "to form a beam: check the units of its lengths and of the frequency"
        )
    if solution.figures and solution.figures.sidelobe_db > 0.1:
        notes.append(
            f"a sidelobe is {solution.figures.sidelobe_db:.1f} dB above the beams: ease the ripple "
            "or the nulls, or widen the transition"
        )
    if request.nulls and request.mask is None:
        for n, beam in enumerate(request.beams):
            if not isinstance(beam.azimuth, tuple):
                rows = problem.beam[problem.runs[n] : problem.runs[n + 1]]
                notes += _missed_direction(beam, rows, problem, solution)
    best = max(gains)
    if min(gains) < best / 4:
        notes += [
            f"{beam} is {10 * math.log10(best / max(gain, 1e-40 * best)):.1f} dB below its level "
            "relative to the other beams: widen it, raise its level_db, or move nulls away from it"
            for beam, gain, energy in zip(request.beams, gains, energies, strict=True)
            if energy and gain < best / 4
        ]
    points, wanted = len(problem.beam), sum(energies)
    gain = best * wanted / points / scene.element_power
    if not gain >= _LEAST_GAIN:
        notes.append(
            f"the beams have a gain of only {10 * math.log10(max(gain, 1e-40)):.0f} dB over one "
            "element: ease any nulls, check the element pattern, or raise loading"
        )
    elif (
        request.nulls
        and solution.objective > 0.9 * wanted
        and not (request.mask or request.hardware)
    ):
        possible = min(1.0, points * scene.working / scene.points)
        if wanted - solution.objective < 0.03 * possible * wanted:
            notes.append(
                f"the nulls leave {scene.working} elements too little freedom to form the beams: "
                "ask for fewer, narrower or lighter nulls"
            )
    return notes


def _missed_direction(beam: Beam, rows: Floats, problem: Problem, solution: Solution) -> list[str]:
    """A null close by pushes a beam at one angle off it. `rows` are those fitted for the beam."""
    power = problem.power(solution.weights, np.vstack([Patch.of(beam).centre, rows[:, :2]]))
    if power[0] >= power.max() / 4:
        return []
    loss = -10 * math.log10(max(power[0] / power.max(), 1e-40))
    return [f"a null pushes {beam} aside, which costs {loss:.1f} dB there: move the null away"]
