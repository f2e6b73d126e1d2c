"""What the array itself, or its grid, shows to be amiss in a request."""

import numpy as np

from .._kernels import rules
from ..base.units import TINY, to_db
from ..pattern.check import Check
from ..problem.facing import way_it_faces
from ..problem.problem import Goal, Problem
from ..problem.sampled import SampledArray

_FAINT_DB = {False: -6.0, True: -15.0}
"""How far below their best the ports hardly radiate: less, if they do not face boresight."""
_PROBES = 5
"""Directions along each side of a beam."""


def unsuitable(check: Check) -> list[str]:
    problem, sampled, notes = check.problem, check.problem.sampled, []
    response = sampled.response
    if response.tabulated:
        notes += _faint_beam(problem)
        if problem.bandwidth and response.band_doubt:
            notes.append(response.band_doubt)
        notes += [] if notes or response.polarisations == 1 else _crossed(check)
    elif rules.is_too_small(sampled.layout.aperture, sampled.working):
        notes.append(
            f"the array is only {sampled.layout.aperture:.2g} wavelengths across, too small "
            "to form a beam: check the units of its lengths and of the frequency"
        )
    if sampled.coarse and problem.goal is Goal.FIT:
        notes.append(
            f"{sampled.grid} is too coarse for {sampled.array}, so lobes can hide between its "
            f"points: {_finer_grid(sampled)}"
        )
    return notes


def _finer_grid(sampled: SampledArray) -> str:
    if sampled.grid.recipe and sampled.grid == sampled.response.default_grid(True):
        return (
            f"the array is {sampled.layout.aperture:,.0f} wavelengths across, so check that "
            "lengths and wavelength share a unit, or give a fine grid of the directions that matter"
        )
    return "use a finer grid, or the default one"


def _faint_beam(problem: Problem) -> list[str]:
    """The first that lies wholly where the antenna hardly radiates."""
    response = problem.response
    if (bearing := response.bearing) is not None:
        for beam in problem.beams:
            amplitude = response.amplitude(*beam.region.points(0, 0, _PROBES)).max()
            level_db = 2 * to_db(amplitude / bearing.amplitude)
            if level_db < _FAINT_DB[bearing.is_boresight]:
                return [
                    f"the antenna hardly radiates toward {beam}, where it is {-level_db:.0f} dB "
                    f"below its best: {way_it_faces(response)}"
                ]
    return []


def _crossed(check: Check) -> list[str]:
    """The first beam that is mostly in the wrong polarisation. A difference beam's peaks count."""
    for beam in check.problem.beams:
        at = (
            check.pattern().peak_directions()
            if beam.is_difference
            else beam.region.points(0, 0, _PROBES)
        )
        co, cross = np.sum(np.abs(check.problem.response.field(check.weights, *at)) ** 2, axis=0)
        if co < rules.WEAK * (co + cross):
            return [
                f"{beam} has {to_db(cross / (co + TINY)):.1f} dB more power across its "
                "polarisation than in it: choose another polarisation, or leave that out"
            ]
    return []
