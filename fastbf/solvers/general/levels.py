"""The levels that a problem's ratios share: the power, the beams' extremes and the peak."""

import functools

import numpy as np

from ..._kernels import Norm
from ...base.types import Complexes, Floats
from ...geometry.region import Directions
from ...pattern.check import Check
from ...pattern.peaks import NO_PEAKS
from ...problem.problem import Problem
from .model import Level, SampleSet
from .sampler import Sampler

_ELEMENT_STIFFNESS = 3.0
"""With no preconditioner, this brings the elements' curvature nearer to that of the sidelobes."""


class Levels:
    """Each is made when it is first wanted. `start` is some ordinary weights for the beams."""

    def __init__(self, problem: Problem, start: Complexes, is_compiled: bool) -> None:
        self._problem, self.sampler = problem, Sampler(problem, is_compiled)
        self._start = start
        self._is_difference = problem.beams[0].is_difference
        self._in_beams: list[SampleSet] = []
        self._band_peaks = [1.0], [1.0]

    @functools.cached_property
    def check_of_start(self) -> Check:
        return Check(self._problem, self._problem.response.on_all_ports(self._start))

    def over_elements(self, norm: Norm) -> Level:
        return Level(norm, None, lambda: np.ones(self._problem.sampled.working))

    @functools.cached_property
    def power(self) -> Level:
        return self.over_elements(Norm.TOTAL)

    @functools.cached_property
    def drive(self) -> Level:
        """What a goal of gain is over."""
        if (metric := self._problem.metric) is None:
            return self.power
        samples = SampleSet(metric.rows[:, None], np.ones(len(metric.matrix)))
        return Level(Norm.TOTAL, samples, lambda: samples.shape)

    @functools.cached_property
    def strongest(self) -> Level:
        level = self.over_elements(Norm.HIGHEST)
        level.stiffness = _ELEMENT_STIFFNESS if self.sampler.lattice else 1.0
        return level

    def _over_peak(self, samples: SampleSet) -> Floats:
        """Each sample's shape, times its frequency's peak over the centre's."""
        if not self._problem.bandwidth:
            return samples.shape
        return np.asarray(samples.shape * np.interp(samples.places[:, 2], *self._band_peaks))

    def highest(self, samples: SampleSet) -> Level:
        return Level(Norm.HIGHEST, samples, lambda: 1 / self._over_peak(samples))

    def lowest(self, samples: SampleSet) -> Level:
        return Level(Norm.LOWEST, samples, lambda: self._over_peak(samples), is_co_polar=True)

    def _new_in_beams(self) -> SampleSet:
        self._in_beams.append(self.sampler.in_beams())
        return self._in_beams[-1]

    @functools.cached_property
    def _beams(self) -> SampleSet:
        return self._new_in_beams()

    @functools.cached_property
    def beam_highs(self) -> Level:
        return self.highest(self._beams)

    @functools.cached_property
    def beam_lows(self) -> Level:
        return self.lowest(self._beams)

    @functools.cached_property
    def least_gain(self) -> Level:
        """The field that a gain is of. Pencil beams add their other frequencies to the beams'."""
        if self._is_difference:
            samples = self.sampler.slopes()
        elif not self._problem.bandwidth:
            return self.beam_lows
        else:
            samples = self._new_in_beams()
            samples.exchange([], self.sampler.across_band(), None)
        return Level(Norm.LOWEST, samples, lambda: samples.shape, is_co_polar=True)

    @functools.cached_property
    def peak(self) -> Level:
        """What ceilings are relative to. It is never above the true peak."""
        if self._is_difference:  # the mean of its two, as one alone would grow past the other
            samples = self.sampler.toward(self.check_of_start.pattern().peak_directions())
            return Level(Norm.TOTAL, samples, lambda: np.full(2, 0.5))
        beams = self._beams
        if self._problem.zones.are_pencils:
            return Level(Norm.LOWEST, beams, lambda: beams.shape / beams.shape.max())
        if not self._problem.bandwidth and beams.shape.min() == beams.shape.max() == 1:
            return self.beam_highs
        return Level(Norm.HIGHEST, beams, lambda: (beams.places[:, 2] == 1) * 1.0)

    def follow(self, check: Check, in_use: list[Level]) -> None:
        """Move the samples in the beams toward some weights' peaks and dips."""
        if self._problem.bandwidth:
            known, centre = sorted(check.frequencies), check.pattern().beam_peaks.top
            self._band_peaks = known, [check.pattern(f).beam_peaks.top / centre for f in known]
        if self._is_difference and self.peak.samples:
            self.peak.samples.rows = self.sampler.toward(check.pattern().peak_directions()).rows
        for samples in () if self._problem.zones.are_pencils else self._in_beams:
            if norms := {level.norm for level in in_use if level.samples is samples}:
                frequencies = check.frequencies if len(self.sampler.beam_frequencies) > 1 else [1.0]
                found = {f: _extremes(check, f, norms) for f in frequencies}
                samples.exchange(in_use, self.sampler.at_beams(found), None)


def _extremes(check: Check, frequency: float, norms: set[Norm]) -> list[Directions]:
    """For each beam, the directions that decide some norms."""
    pattern, each = check.pattern(frequency), []
    for beam in pattern.problem.beams:
        found = NO_PEAKS
        if not beam.is_pencil and Norm.HIGHEST in norms:
            found = pattern.against_shape(beam, 1)
            found = found if pattern.is_flat else found.joined(pattern.top_of(beam))
        if not beam.is_pencil and Norm.LOWEST in norms:
            found = found.joined(pattern.against_shape(beam, -1))
        each.append(found[:2])
    return each
