"""A first look at a pattern, on few directions. It clears most designs, and condemns none."""

import functools
import math
from bisect import bisect_left, bisect_right

import numpy as np

from .._kernels import rules
from ..base.sizes import MAX_DENSE_ELEMENTS
from ..base.types import Complexes, Floats
from ..base.units import TINY
from ..geometry.box import Box
from ..geometry.directions import unit_vectors
from ..operators.spectrum import quick_spectrum
from ..problem.limits import Kind, Limit, Role
from ..problem.problem import Goal, Problem
from ..problem.sampled import SampledArray, kept_with_array
from ..problem.targets import Target, power_wanted
from .mesh import COARSE, Density, view_of

_DIP, _PARABOLA_ERROR, _ABOVE_A_HOLE = 0.08, 0.007, 1.1
"""Of the highest level: the most at the sample nearest to a zero, and what a parabola may miss of
a dip on a cut. Then the room that is left besides."""
_SAME = 1e-9
_UNSEEN = 10**0.4
"""How much higher a null may be between its samples."""
_SAMPLED_SHARE = 0.45
"""The least share of a lobe's power that the coarse view sees."""
_IN_A_NULL = Density((5, 13), (2.5, 5))
_FEW, _PLAINLY_LOW = 5, 5e-3
"""The view stands for a null if over this many of its points are in or beside it, and this low."""


@kept_with_array
def _cut_of(sampled: SampledArray) -> list[float] | None:
    """The coarse view's azimuths, if it is a quick cut on which bisection finds a box."""
    if sampled.cut is None or not (view := view_of(sampled, COARSE)).is_quick:
        return None
    return [float(azimuth) for azimuth in view.azimuth]


def _is_even(levels: Floats) -> bool:
    """Whether they are well above a hole, at each point and on the parabolas through each dip."""
    highest, columns = float(levels.max()), levels.shape[1]
    floor = _ABOVE_A_HOLE * rules.HOLE * highest
    for cell in (levels.ravel() < _DIP * highest).nonzero()[0].tolist():
        (row, column), here = divmod(cell, columns), levels.item(cell)
        drop = _drop(levels[row], column) + _drop(levels[:, column], row)
        # Where the pattern only falls away toward an edge, the sample there is exact.
        doubt = _PARABOLA_ERROR * highest if drop > _SAME * here else 0.0
        if here - max(drop, 0) * (2 if min(levels.shape) > 1 else 1) - doubt <= floor:
            return False
    return True


def _drop(line: Floats, at: int) -> float:
    """How far under a sample its parabola dips, or −∞ if a neighbour is lower."""
    if line.size < 3:
        return 0.0
    middle = min(max(at, 1), line.size - 2)
    before, centre, after = three = line[middle - 1 : middle + 2].tolist()
    if (here := line.item(at)) > min(three):
        return -math.inf
    slope, bend = (after - before) / 2, abs(before + after - 2 * centre) + TINY
    offset = min(max(-slope / bend, -1), 1)
    return float(here - centre - offset * (slope + offset * bend / 2))


class Glance:
    """At the centre frequency, for weights with a norm of 1."""

    def __init__(self, problem: Problem, weights: Complexes) -> None:
        self._problem, self._weights, self._sampled = problem, weights, problem.sampled
        self._cut, self._levels = _cut_of(problem.sampled), dict[int, Floats]()
        self._nulls: dict[Box, float] = {}

    @functools.cached_property
    def _view_power(self) -> Floats:
        return view_of(self._sampled, COARSE).power(self._sampled.response, self._weights)

    def _span(self, box: Box) -> slice | None:
        """The points of the cut that cover a box, with one more at each end."""
        cut = self._cut
        if cut is None or not (box.on_horizon and cut[0] <= box.left < box.right <= cut[-1]):
            return None
        return slice(bisect_right(cut, box.left) - 1, bisect_left(cut, box.right) + 1)

    def levels(self, beam: Target) -> Floats:
        """The pattern over the power wanted, on a mesh over a beam: a row for each elevation."""
        if id(beam) not in self._levels:
            span, beams = self._span(beam.region), self._problem.beams
            if span is not None and not callable(beam.level) and self._are_apart:
                levels = self._view_power[None, span] / beam.level**2
            else:
                mesh = beam.region.mesh(self._sampled.layout.aperture, *rules.LEVEL_SAMPLES)
                angles = mesh[0].ravel(), mesh[1].ravel()
                power = self._sampled.response.power(self._weights, *angles)
                levels = (power / power_wanted(beams, beam, *angles)).reshape(mesh[0].shape)
            self._levels[id(beam)] = levels
        return self._levels[id(beam)]

    @functools.cached_property
    def _are_apart(self) -> bool:
        spans = sorted(beam.region.azimuths for beam in self._problem.beams)
        return all(spans[n][1] < spans[n + 1][0] for n in range(len(spans) - 1))

    def shows_met(self, limit: Limit) -> bool:
        if limit.kind is Kind.HOLE:
            return _is_even(self.levels(limit.beams[0]))
        if limit.kind is Kind.PEAK:
            return not self._problem.bandwidth and self._peaks_in_beams()
        if limit.kind is not Kind.NULL or limit.role is Role.HARD or self._problem.bandwidth:
            return False
        assert isinstance(limit.region, Box)
        return self.null_level(limit.region) < 10 ** ((limit.ceiling_db + limit.slack_db) / 10)

    def null_level(self, box: Box) -> float:
        """A level, over the peak, that an ordinary null does not pass."""
        if box not in self._nulls:
            sampled, view, span = self._sampled, view_of(self._sampled, COARSE), self._span(box)
            power = np.zeros(0) if span is None else self._view_power[span]
            if span is None and view.is_quick and not sampled.coverage.is_cut:
                reach = math.degrees(1 / (COARSE.on_area[0] * sampled.layout.aperture + 1))
                power = self._view_power[
                    box.grown(reach, reach).contains(view.azimuth, view.elevation)
                ]
            if not power.size > _FEW or _UNSEEN * power.max() > _PLAINLY_LOW * self._peak:
                angles = box.points(sampled.layout.aperture, *_IN_A_NULL.over(box))
                power = sampled.response.power(self._weights, *angles)
            self._nulls[box] = float(_UNSEEN * power.max() / self._peak)
        return self._nulls[box]

    @functools.cached_property
    def _peak(self) -> float:
        """A level that the pattern reaches."""
        if self._cut is not None:
            return float(self._view_power.max())
        beam = self._problem.beams[0]
        if callable(beam.level):
            angles = beam.region.points(0, 0, _FEW)
            return float(self._sampled.response.power(self._weights, *angles).max()) + TINY
        return float(self.levels(beam).max() * beam.level**2) + TINY

    def _peaks_in_beams(self) -> bool:
        """Whether the pattern is plainly highest in the beams."""
        if not view_of(self._sampled, COARSE).is_quick and not self._may_be_passed():
            return True
        problem, power = self._problem, self._view_power
        spans = [self._span(beam.region) for beam in problem.beams]
        is_high = power > _SAMPLED_SHARE * power.max()
        if all(spans):
            for span in spans:
                assert span is not None
                is_high[span.start + 1 : span.stop - 1] = False
            return not is_high.any()
        view = view_of(self._sampled, COARSE)
        azimuth, elevation = view.azimuth[is_high], view.elevation[is_high]
        is_own = np.zeros(azimuth.size, bool)
        for beam in problem.beams:
            is_own |= beam.region.contains(azimuth, elevation)
        for lobe in problem.zones.main_lobes:
            vectors = unit_vectors(azimuth, elevation)
            is_own |= (lobe.extent(vectors) < lobe.null) & ~lobe.behind(vectors)
        return bool(is_own.all())

    def _may_be_passed(self) -> bool:
        """Whether the beams leave enough power for a lobe to pass them, where the view is slow."""
        problem, sampled, misfit = self._problem, self._sampled, 1.0
        if problem.goal is Goal.FIT and sampled.working <= MAX_DENSE_ELEMENTS:
            spectrum, fit = quick_spectrum(sampled), problem.fit
            parts = self._weights[sampled.response.active].conj() @ spectrum.vectors
            match = fit.target @ np.sqrt(fit.power(self._weights, fit.beam))
            misfit = 1 - match**2 / (spectrum.values @ np.abs(parts) ** 2 * sum(fit.energies))
        return rules.may_have_high_lobe(misfit, self._peak / sampled.element_power, sampled.working)
