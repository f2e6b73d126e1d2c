"""Check: one reading of the continuous pattern against a problem, whichever solver ran."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._kernels import rules
from ..base.types import Bools, Complexes, Floats
from ..base.units import to_db
from ..geometry.box import Box
from ..geometry.directions import unit_vectors
from ..problem.band import frequencies_of, stretched_frequencies
from ..problem.limits import Kind, Limit, Role
from ..problem.main_lobe import NO_MASK, MainLobe
from ..problem.pointing import Probes
from ..problem.problem import Goal, Problem
from ..problem.targets import Target
from .glance import Glance
from .pattern import NEAR_TOP, Pattern
from .peaks import NO_PEAKS, Peaks

_SECTOR_DENSITY = 8
"""Frequencies at which a sector's mask is read, for each beamwidth that the pattern can move."""
_NEAREST = (8, 9)
"""Directions a beamwidth, and the least, among which a beam's nearest is looked for."""


class LimitLevel(NamedTuple):
    """What some weights reach against a limit, at its worst over the band.

    `worst` has, for each frequency, the directions at or near that. For a floor they are its dips,
    and `highest` has its peaks. Heights are as the level is, but not in dB.
    """

    limit: Limit
    level_db: float
    held_db: float  # the same, leaving out where it is exempt
    worst: dict[float, Peaks]
    highest: dict[float, Peaks]
    exempt: dict[float, Peaks]

    @property
    def excess_db(self) -> float:
        return self.level_db - self.limit.bound_db

    @property
    def is_missed(self) -> bool:
        return self.limit.role is not Role.GOAL and self.excess_db > self.limit.slack_db

    @property
    def where(self) -> tuple[float, float]:
        """The direction in which it is worst."""
        return NO_PEAKS.joined(*self.worst.values()).where


class Check:
    """Each figure is worked out when it is first read.

    `weights` are for every port, at any power. They may be rows whose patterns add. `share` is how
    far under the worst lobe a level still lists others.
    """

    def __init__(self, problem: Problem, weights: Complexes, share: float = NEAR_TOP) -> None:
        self.problem, self._share = problem, share
        self._given = weights
        self._patterns: dict[float, Pattern] = {}
        self._levels: dict[int, LimitLevel] = {}
        self._missed: dict[int, bool] = {}

    @functools.cached_property
    def weights(self) -> Complexes:
        """With a norm of 1."""
        return self._given / (math.sqrt(np.vdot(self._given, self._given).real) or 1.0)

    def pattern(self, frequency: float = 1.0) -> Pattern:
        if frequency not in self._patterns:
            self._patterns[frequency] = Pattern(self.problem.at(frequency), self.weights)
        return self._patterns[frequency]

    @functools.cached_property
    def glance(self) -> Glance:
        return Glance(self.problem, self.weights)

    @functools.cached_property
    def frequencies(self) -> list[float]:
        """Those at which a level that moves with the beams is read."""
        problem = self.problem
        if problem.zones.are_pencils:
            return stretched_frequencies(problem.bandwidth, problem.sampled)
        return stretched_frequencies(problem.bandwidth, problem.sampled, _SECTOR_DENSITY)

    # Limits.

    def level(self, index: int) -> LimitLevel:
        """That of the limit with this place in the problem's list."""
        if index not in self._levels:
            self._levels[index] = self._read(index)
        return self._levels[index]

    def levels(self, *roles: Role) -> list[LimitLevel]:
        return [self.level(n) for n, limit in enumerate(self.problem.limits) if limit.role in roles]

    def level_of(self, kind: Kind) -> LimitLevel | None:
        """That of the first limit of a kind."""
        places = self.problem.places_of(kind)
        return self.level(places[0]) if places else None

    def is_missed(self, index: int) -> bool:
        """Most limits that are only implied can be seen to hold at a glance."""
        if index not in self._missed:
            limit = self.problem.limits[index]
            is_plain = (
                limit.kind is Kind.PEAK and self.problem.has_mask and self._has_low_sidelobes()
            )
            is_plain = is_plain or (index not in self._levels and self.glance.shows_met(limit))
            self._missed[index] = not is_plain and self.level(index).is_missed
        return self._missed[index]

    def misses(self, kind: Kind, *roles: Role) -> list[LimitLevel]:
        """The levels of the missed limits of a kind, and of some roles if any are given."""
        limits = self.problem.limits
        places = [n for n in self.problem.places_of(kind) if not roles or limits[n].role in roles]
        return [self.level(index) for index in places if self.is_missed(index)]

    def _has_low_sidelobes(self) -> bool:
        sidelobes = self.level_of(Kind.SIDELOBES)
        return bool(sidelobes and not sidelobes.limit.envelope and sidelobes.level_db < 0)

    def missed(self, *roles: Role) -> list[int]:
        limits = enumerate(self.problem.limits)
        return [n for n, limit in limits if limit.role in roles and self.is_missed(n)]

    @property
    def margin_db(self) -> float | None:
        """The least room inside a stated limit: negative for a miss, and None without limits."""
        if not self.problem.has_hard_limits:
            return None
        stated = (r for r in self.levels(Role.HARD) if r.is_missed or not r.limit.slack_db)
        return min((0.0 - reached.excess_db for reached in stated), default=None)

    def _read(self, index: int) -> LimitLevel:
        limit, problem = self.problem.limits[index], self.problem
        if isinstance(limit.region, Probes):
            azimuth, elevation = limit.region.directions
            power = self.pattern().power(azimuth, elevation)
            return _level(limit, {1.0: Peaks(azimuth, elevation, power / power[0])})
        if limit.kind is Kind.NULL:
            assert isinstance(limit.region, Box)
            return _level(limit, self.in_null(limit.region))
        frequencies = [1.0] if limit.kind is Kind.HOLE else self.frequencies
        if limit.envelope is not None:  # it stays put as the lobes move under it
            frequencies = frequencies_of(problem.bandwidth, problem.sampled)
        read = self._floor if limit.is_floor else self._ceiling
        each = {
            f: read(self.pattern(f), self.pattern(f).problem.limits[index]) for f in frequencies
        }
        worst, others = ({f: pair[n] for f, pair in each.items()} for n in (0, 1))
        if limit.is_floor:
            return _level(limit, worst)._replace(highest=others)
        return _level(limit, worst, others)

    def _floor(self, pattern: Pattern, limit: Limit) -> tuple[Peaks, Peaks]:
        """The dips, each as the highest level over its own; and the peaks."""
        highs, dips = (
            NO_PEAKS.joined(*(pattern.against_shape(beam, *way) for beam in limit.beams))
            for way in ((1, None), (-1, limit.exempt))
        )
        return dips._replace(height=highs.top / dips.height), highs

    def _ceiling(self, pattern: Pattern, limit: Limit) -> tuple[Peaks, Peaks]:
        """The lobes that it holds, and those that are exempt, over the peak in the beams."""
        exempt, peak = limit.exempt, pattern.beam_peaks.top

        def over_peak(among: Callable[[Floats, Floats], Bools] | None) -> Peaks:
            found = pattern.peaks_of(limit.region, limit.envelope, among, self._share)
            return found._replace(height=found.height / peak)

        found = over_peak(None)
        if limit.kind is Kind.PEAK:
            found = found.only(~_are_own(pattern, found))
        if exempt is None or not (is_exempt := exempt.contains(*found[:2])).any():
            return found, NO_PEAKS
        if limit.kind is Kind.PEAK:
            return found.only(~is_exempt), found.only(is_exempt)
        return over_peak(lambda az, el: ~exempt.contains(az, el)), found.only(is_exempt)

    def in_null(self, box: Box) -> dict[float, Peaks]:
        """Its peaks at each frequency, over that frequency's own peak."""
        problem, known = self.problem, sorted(self.frequencies)
        peaks = [math.log(self.pattern(frequency).peak.top) for frequency in known]
        found = {}
        for frequency in frequencies_of(problem.bandwidth, problem.sampled):
            peak, own = math.exp(np.interp(frequency, known, peaks)), self._patterns.get(frequency)
            lobes = (own or Pattern(problem, self.weights, frequency)).peaks_in(box, True)
            found[frequency] = lobes._replace(height=lobes.height / peak)
        return found

    @property
    def imbalance_db(self) -> float:
        """A difference beam's higher lobe, over the level as far to its other side."""
        return float(np.ptp(to_db(self.pattern().power(*self.pattern().peak_directions()))))

    # Goals.

    @property
    def mask_goal_db(self) -> float:
        """The figure that a mask with no other goal minimises: a level, or minus the margin."""
        if self.problem.goal is Goal.LEVEL:
            return self.levels(Role.GOAL)[0].level_db
        stated = self.levels(Role.HARD)
        return max(r.excess_db for r in stated if r.limit.kind in (Kind.RIPPLE, Kind.SIDELOBES))

    @property
    def back_off_db(self) -> float:
        """The total power over the strongest element's."""
        return -float(to_db(np.sum(np.abs(np.atleast_2d(self.weights)) ** 2, axis=0).max()))

    @property
    def gain_goal_db(self) -> float:
        """The least gain, over any metric; or if that is the goal, the least EIRP."""
        if (metric := self.problem.metric) is not None:
            return float(
                to_db(self.least_gain / metric.power(self.weights[self.problem.response.active]))
            )
        return float(to_db(self.least_gain)) + self.back_off_db * (self.problem.goal is Goal.EIRP)

    @functools.cached_property
    def least_gain(self) -> float:
        """Over the beams and the band, after allowing for their levels: the highest counts as 1.

        A pencil beam stays in its own direction across the band, and a sector squints.
        """
        problem, gains = self.problem, []
        for beam in problem.beams:
            if beam.is_pencil:
                at = tuple(np.array([angle]) for angle in beam.region.centre)
                frequencies = frequencies_of(
                    problem.gain_bandwidth, problem.sampled, _SECTOR_DENSITY
                )
                each = (
                    problem.sampled.response.at(f).power(self.weights, *at) for f in frequencies
                )
                gains.append(float(min(each)[0] / beam.field(*at)[0] ** 2))
        for pattern in map(self.pattern, self.frequencies):
            sectors = (beam for beam in pattern.problem.beams if not beam.is_pencil)
            gains += [float(pattern.against_shape(beam, -1).height.min()) for beam in sectors]
        return min(gains) * problem.zones.highest_level**2


def _are_own(pattern: Pattern, lobes: Peaks) -> Bools:
    """Which lobes, with heights over the beams', are only a sector's peak just past its edge."""
    is_own, sampled = lobes.height < 10 ** (rules.BESIDE_DB / 10), pattern.sampled
    is_own &= lobes.height > 1
    for n in np.flatnonzero(is_own):
        at = Box(*np.repeat([lobes.azimuth[n], lobes.elevation[n]], 2))
        lobe = MainLobe(Target(None, at, 1.0), NO_MASK, sampled)
        near = (b.region.points(sampled.layout.aperture, *_NEAREST) for b in pattern.problem.beams)
        is_own[n] = min(lobe.extent(unit_vectors(*each)).min() for each in near) < rules.BESIDE
    return is_own


def _level(
    limit: Limit, worst: dict[float, Peaks], exempt: dict[float, Peaks] | None = None
) -> LimitLevel:
    held, exempt = max(peaks.top for peaks in worst.values()), exempt or {}
    if limit.is_floor or limit.kind is Kind.POINTING:
        held = max(held, 1.0)
    return LimitLevel(
        limit,
        float(to_db(max([held, *(peaks.top for peaks in exempt.values())]))),
        float(to_db(held)),
        worst,
        {},
        exempt,
    )
