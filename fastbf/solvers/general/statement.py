"""A problem as ratios of levels, on samples that follow the pattern's peaks from round to round."""

import math
from collections.abc import Hashable

import numpy as np

from ..._kernels import Norm, rules
from ...base.types import Bools, Complexes
from ...base.units import TINY
from ...pattern.check import Check
from ...pattern.peaks import Peaks
from ...problem.limits import Kind, Role
from ...problem.pointing import Probes
from ...problem.problem import RIPPLE_WORTH, Goal, Problem
from ...problem.regions import Outside
from .fit_levels import FitLevels
from .levels import Levels
from .model import (
    GOAL,
    HARDWARE,
    IMPLIED,
    NEPER,
    STATED,
    TRANSITION,
    Level,
    Packing,
    Ratio,
    SampleSet,
    levels_of,
)
from .products import forward

_CAPS = {GOAL: 1.0, STATED: 30.0, TRANSITION: 60.0, IMPLIED: 60.0, HARDWARE: 600.0}
"""The most of the goal that a dB in each tier may cost. So no other limit is met by raising a
transition band above the beams."""
_PENCIL_CAP = 8.0
"""The same for a stated limit and a pencil beam's gain. More lets a deep null ruin the beam."""
_IMPLIED_SCALE = 5.0
"""A dB of what keeps the beams counts five times, so that it leads in the softest stage too."""
_MILD_CAP, _FLOOR_CAP = 0.1, 0.6
"""The same for a fit's pointing and its dips; and on an area, for the dips round a trapped hole."""
_FAR = 30.0
"""Nepers past any goal, which is a limit that cannot be met."""
_LEAST_RIPPLE, _FIRST_RIPPLE = 0.005, 0.3
"""In nepers. A beam's levels are smoothed in proportion to its ripple, which is first guessed."""
_POINTING_SCALE = 50.0
"""A pencil beam is only hundredths of a dB lower at its probes."""
_INSIDE, _WELL_INSIDE = 0.003 * NEPER, 0.015 * NEPER
"""How far inside a bound the solver aims: where a dB is dear, and under a ceiling."""
_IMBALANCE_DB, _BETWEEN_LOBES_DB = 1.0, -20.0
"""How much more unequal than usual a difference beam's lobes may be; and its null, if rounded."""
_SECTOR_SHARE = 0.5
"""With no limits, a sector's least gain is about this share of a smooth start's mean."""
NEAR_WORST = 0.3
"""Lobes with this share of the worst one's power get samples too, as they may be next."""


class Statement:
    """`ratios` holds the goal, the limits that are `held`, and what the hardware allows. Those of
    the limits that the request `stated` are also kept by their places in the problem.

    `start` is some ordinary weights for the beams, which limits may not make far worse.
    """

    def __init__(
        self,
        problem: Problem,
        start: Complexes,
        fit: FitLevels | None,
        zeros: Complexes,
        is_compiled: bool = False,
    ) -> None:
        self.problem, self._start, self.fit, self.zeros = problem, start, fit, zeros
        self.ratios: list[Ratio] = []
        self.held: dict[int, SampleSet | None] = {}
        self.stated: dict[int, Ratio] = {}
        self.levels, self.ripple = Levels(problem, start, is_compiled), list[Ratio]()
        self.lattice, self.scans = self.levels.sampler.lattice, self.levels.sampler.scans
        self._add_goal()
        for index, limit in enumerate(problem.limits):
            is_zero, is_rare = limit.is_exact and len(zeros), limit.kind in (Kind.HOLE, Kind.PEAK)
            if limit.role is not Role.CHECKED and not (is_zero or is_rare):
                self.hold(index)
        self._add_hardware()
        if not any(ratio.tier == GOAL for ratio in self.ratios):  # no sidelobe is in view
            self._add_ripple(0.0, True)

    @property
    def cost(self) -> FitLevels | None:
        """The fit, if it is the goal."""
        return self.fit if self.problem.goal is Goal.FIT else None

    @property
    def is_plain_fit(self) -> bool:
        return self.problem.goal is Goal.FIT and len(self.ratios) == 1

    def packed(self, folds: bool = True, hardware: bool = True) -> Packing:
        ratios = [ratio for ratio in self.ratios if hardware or ratio.tier != HARDWARE]
        return Packing(ratios, self.zeros, self.lattice, folds)

    def _add(
        self,
        levels: tuple[Level, Level],
        bound: float,
        tier: Hashable,
        inside: float = 0.0,
        cap: float = 0.0,
    ) -> Ratio:
        scale = _IMPLIED_SCALE if tier == IMPLIED else 1.0
        if (
            tier == STATED
            and self.problem.zones.are_pencils
            and self.problem.goal is not Goal.LEVEL
        ):
            cap = _PENCIL_CAP
        self.ratios.append(Ratio(*levels, bound, tier, cap or _CAPS[str(tier)], inside, scale))
        return self.ratios[-1]

    def _add_goal(self) -> None:
        goal, levels = self.problem.goal, self.levels
        if cost := self.cost:
            self._add((cost.energy, cost.match), -_FAR, GOAL).is_misfit = True
        elif goal in (Goal.GAIN, Goal.EIRP):
            drive = levels.drive if goal is Goal.GAIN else levels.strongest
            far = _FAR + math.log(self.problem.sampled.strongest_power)
            self._add((drive, levels.least_gain), -far, GOAL)

    def _add_hardware(self) -> None:
        allowed, levels = self.problem.allowed, self.levels
        if allowed.mean and not allowed.is_phase_only:
            bound = -math.log(allowed.mean * self.problem.sampled.working)
            self._add((levels.strongest, levels.power), bound, HARDWARE, _INSIDE)
        if allowed.has_floor and not allowed.is_phase_only:
            span = levels.strongest, levels.over_elements(Norm.LOWEST)
            self._add(span, -math.log(allowed.least), HARDWARE, _WELL_INSIDE)

    def _keep_the_beams(self) -> None:
        """Bound the norm or the cost, so that no limit is met by ruining the beams."""
        problem, fit, start, levels = self.problem, self.fit, self._start, self.levels
        if cost := self.cost:
            share = rules.RUINED * cost.share_of(start)
            self._add((cost.energy, cost.match), -math.log(share), IMPLIED)
        elif fit is not None:
            self._add((levels.power, fit.energy), -math.log(fit.least_efficiency), IMPLIED)
        elif problem.zones.are_pencils or problem.goal in (Goal.GAIN, Goal.EIRP) or self.lattice:
            samples = levels.least_gain.samples
            assert samples is not None
            is_centre = samples.places[:, 2] == 1
            gains = np.abs(forward(self.lattice, samples.rows[is_centre, 0], start)) ** 2
            usual = np.mean(gains / samples.shape[is_centre]) / np.vdot(start, start).real
            least = problem.least_efficiency * usual
            least *= 1.0 if problem.zones.are_pencils else _SECTOR_SHARE
            gain = Level(Norm.LOWEST, samples, lambda: samples.shape * (samples.places[:, 2] == 1))
            gain.is_co_polar = True
            self._add((levels.power, gain), -math.log(least + TINY), IMPLIED)
        if problem.beams[0].is_difference:
            self._keep_both_lobes()

    def _keep_both_lobes(self) -> None:
        """A difference beam has two of about one height, and a null between them."""
        levels, beam = self.levels, self.problem.beams[0]
        sides = (
            Level(n, levels.peak.samples, lambda: np.ones(2)) for n in (Norm.HIGHEST, Norm.LOWEST)
        )
        imbalance_db = levels.check_of_start.imbalance_db + _IMBALANCE_DB
        self._add((next(sides), next(sides)), imbalance_db * NEPER, IMPLIED)
        if not len(self.zeros):
            centre = levels.highest(levels.sampler.toward(beam.region.points(0, 0, 1)))
            depth_db = (
                _BETWEEN_LOBES_DB if self.problem.allowed.is_quantised else rules.FIRM_NULL_DB
            )
            self._add((centre, levels.peak), depth_db * NEPER, IMPLIED)

    def hold(self, index: int, is_trapped: bool = False) -> None:
        """Add one of the problem's limits. A hole that `is_trapped` takes a dense, firm floor."""
        limit, levels, sampler = self.problem.limits[index], self.levels, self.levels.sampler
        is_shared = self.problem.goal is Goal.MARGIN and limit.kind in (Kind.RIPPLE, Kind.SIDELOBES)
        if not self.held:
            self._keep_the_beams()
        self.held[index], first = None, len(self.ratios)
        if limit.kind is Kind.RIPPLE:
            if not self.problem.is_one_pencil:
                self._add_ripple(limit.bound_db * NEPER, is_shared or limit.role is Role.GOAL)
        elif isinstance(limit.region, Probes):
            self._add_pointing(index, limit.region)
        elif limit.kind is Kind.HOLE:
            self.held[index] = samples = sampler.in_floor(limit, is_dense=is_trapped)
            is_hidden = is_trapped and not self.problem.sampled.coverage.is_cut
            cap = _FLOOR_CAP if is_hidden else _MILD_CAP
            self._add_limit(index, (levels.highest(samples), levels.lowest(samples)), cap)
        elif limit.kind is Kind.PEAK:
            self.held[index] = samples = sampler.under(index)
            bound = max(levels.check_of_start.level(index).held_db, 0) * NEPER
            self._add((levels.highest(samples), levels.peak), bound, IMPLIED, _WELL_INSIDE)
        elif len((samples := sampler.under(index)).rows) or samples in self.scans:
            self.held[index], pair = samples, (levels.highest(samples), levels.peak)
            if is_shared:
                self._add_margin(pair, limit.bound_db * NEPER)
            else:
                self._add_limit(index, pair)
        if stated := [ratio for ratio in self.ratios[first:] if ratio.tier == STATED]:
            self.stated[index] = stated[0]

    def _add_limit(
        self, index: int, levels: tuple[Level, Level], cap: float = rules.SOFT_CAP
    ) -> None:
        limit = self.problem.limits[index]
        bound = limit.bound_db * NEPER
        if limit.role is not Role.SOFT:
            tier = TRANSITION if limit.kind is Kind.TRANSITION else STATED
            ratio = self._add(
                levels, bound, GOAL if limit.role is Role.GOAL else tier, _WELL_INSIDE
            )
            ratio.spare = 0.0 if ratio.tier == STATED else None
            return
        # A soft limit is worth little as far as its bound, and more to avoid a shortfall.
        firm = bound + max(limit.slack_db - rules.SOFT_SLACK_DB, 0) * NEPER
        self._add(levels, bound, index, _WELL_INSIDE, cap)
        # Bounded amplitudes leave high sidelobes at best, which that would raise to the beams.
        if not (self.problem.goal is Goal.LEVEL and self.problem.allowed.mean):
            self._add(levels, firm, (index, "firm"), _WELL_INSIDE, rules.FIRM_CAP - cap)

    def _add_margin(self, levels: tuple[Level, Level], bound: float) -> Ratio:
        ripple = self.problem.limit(Kind.RIPPLE)
        assert ripple is not None
        span = min(ripple.bound_db * NEPER, 1)
        ratio = self._add(levels, bound - _FAR, GOAL, cap=RIPPLE_WORTH * span)
        ratio.scale = 1 / span
        return ratio

    def _add_ripple(self, bound: float, is_goal: bool) -> None:
        levels = self.levels.beam_highs, self.levels.beam_lows
        if not is_goal:
            ratio = self._add(levels, bound, STATED, min(_INSIDE, bound * _LEAST_RIPPLE))
            ratio.scale, ratio.spare = _stiffness(bound), 0.0 if bound >= 1 else None
        elif bound:
            ratio = self._add_margin(levels, bound)
        else:
            ratio = self._add(levels, -_FAR, GOAL, cap=RIPPLE_WORTH)
        ratio.top.stiffness = ratio.bottom.stiffness = _stiffness(bound or _FIRST_RIPPLE)
        self.ripple.append(ratio)

    def _add_pointing(self, index: int, probes: Probes) -> None:
        samples = self.levels.sampler.toward(probes.directions)
        centre, *sides = (Level(Norm.TOTAL, samples, row.copy) for row in np.eye(len(samples.rows)))
        cap = _MILD_CAP if self.cost else _CAPS[STATED]
        for side, place in zip(sides, samples.places[1:], strict=True):
            if (place != samples.places[0]).any():
                self._add((side, centre), 0.0, index, _INSIDE, cap).scale = _POINTING_SCALE

    def follow(self, check: Check, releases: bool) -> None:
        """Add the directions in which some weights are at or near their worst.

        If it `releases`, samples that a main lobe has spread over are no longer held.
        """
        in_use, sampler = levels_of(self.ratios), self.levels.sampler
        for index, samples in self.held.items():
            if samples is None:
                continue
            limit, reached, kept = self.problem.limits[index], check.level(index), None
            if limit.is_floor:
                new = sampler.in_floor(limit, reached.worst[1.0].joined(reached.highest[1.0])[:2])
            else:
                new = sampler.at_peaks(limit, _near_worst(reached.worst))
            has_inner_lobes = isinstance(limit.region, Outside) and limit.region.has_inner_lobes
            is_released = releases and limit.kind is Kind.SIDELOBES and samples not in self.scans
            if is_released and has_inner_lobes:
                kept = ~_on_main_lobes(check, index, samples)
            samples.exchange(in_use, new, kept)
        self.levels.follow(check, in_use)

    def scan(
        self, weights: Complexes | None, is_rough: bool = True, releases: bool = False
    ) -> None:
        """The same from the scans alone. With no weights, they give all their points.

        Crests are not worth finding while the pattern `is_rough`.
        """
        if not (self.scans and self.lattice):
            return
        peak, in_use = self.levels.peak.samples, levels_of(self.ratios)
        assert peak is not None
        period, power = self.lattice.period(
            peak.rows[:, 0], self._start if weights is None else weights
        )
        power *= weights is not None
        for samples, scan in self.scans.items():
            bounds = (r.bound for r in self.ratios if r.top.samples is samples)
            is_ceiling = samples in self.held.values()
            ceiling = power * math.exp(min(bounds, default=0)) if is_ceiling else math.inf
            if weights is not None or not len(samples.rows):
                scan.exchange(period, in_use, ceiling, is_rough, releases)

    def follow_the_ripple(self) -> None:
        """Where the ripple is the goal, smooth the beams' levels in proportion to it."""
        for ratio in self.ripple:
            if ratio.tier == GOAL:
                ratio.top.stiffness = ratio.bottom.stiffness = _stiffness(
                    ratio.excess + ratio.bound
                )


def _stiffness(ripple: float) -> float:
    return 1 / min(max(ripple, _LEAST_RIPPLE), 1)


def _on_main_lobes(check: Check, index: int, samples: SampleSet) -> Bools:
    is_on = np.zeros(len(samples.rows), bool)
    for frequency in np.unique(samples.places[:, 2]).tolist():
        pattern, own = check.pattern(frequency), np.flatnonzero(samples.places[:, 2] == frequency)
        own = own[~pattern.problem.limits[index].region.contains(*samples.places[own, :2].T)]
        is_on[own] = pattern.in_beams(*samples.places[own, :2].T)
    return is_on


def _near_worst(worst: dict[float, Peaks]) -> dict[float, Peaks]:
    """At the band's ends and centre, and where it is worse than at the frequencies beside."""
    ordered = sorted(worst)
    tops = [0.0, *(worst[f].top for f in ordered), 0.0]
    crests = (f for n, f in enumerate(ordered) if tops[n + 1] >= max(tops[n], tops[n + 2]))
    chosen = {1.0, ordered[0], ordered[-1], *crests}
    return {f: worst[f].only(worst[f].height >= NEAR_WORST * max(tops)) for f in sorted(chosen)}
