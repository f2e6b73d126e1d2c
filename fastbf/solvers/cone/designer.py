"""One pencil beam's limits, relaxed in order until they can be met."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import cone_tuning, rules
from ...base.types import Bools, Floats
from ...geometry.directions import phasors
from ...problem.limits import Kind, Role
from ...problem.problem import Goal, Problem
from ..settings import Options
from .data import ConeSolution
from .programme import Programme

_BRACKET, _BISECTED = 1.5, 1.002
"""Where the kernel cannot move the level: the steps that bracket it, and when it is found."""


class Attempt(NamedTuple):
    programme: Programme
    solution: ConeSolution
    bounds: Floats  # what each limit was held to
    level: float  # the multiple of their own bounds that those that relax needed
    level_bound: float  # the least multiple that is proved to be needed


class Designer:
    """Soft limits relax first, then the stated limits, then exact nulls, and last the pointing."""

    def __init__(self, problem: Problem, options: Options) -> None:
        self.problem, self.sampled, self.options = problem, problem.sampled, options
        self.lobe, sidelobes = problem.zones.main_lobes[0], problem.limit(Kind.SIDELOBES)
        self.nulls = [n for n, limit in enumerate(problem.limits) if limit.kind is Kind.NULL]
        self.lowest = problem.goal is Goal.LEVEL
        self.sidelobe_db = sidelobes.ceiling_db - self.lobe.mask.extra_db if sidelobes else 0.0

    @property
    def _declines(self) -> bool:
        return bool(self.problem.gain_bandwidth) and not self.lobe.beam.is_difference

    def attempt(self) -> Attempt:
        """With exact nulls and the peak in its place, as long as the norm bound allows those."""
        exact = [n for n in self.nulls if self.problem.limits[n].is_exact]
        is_pointed = self.problem.is_pointed
        choices = (
            [(exact, is_pointed)] if 0 < len(exact) < self.sampled.working - is_pointed else []
        )
        for zeros, pointing in [*choices, *[([], True)] * is_pointed, ([], False)]:
            nulls = [n for n in self.nulls if n not in zeros]
            found = self._with_soft_limits(
                Programme(self.problem, self.options, nulls, zeros, pointing)
            )
            if found.solution.is_feasible:
                break
        return found

    def is_short(self, found: Attempt) -> bool:
        """Whether a sum beam over a band misses a stated limit."""
        is_level = self.lowest and found.bounds[0] < 1
        return self._declines and (
            not found.solution.is_feasible or (found.level > 1 and not is_level)
        )

    def with_exempt_lobes_held(self, found: Attempt) -> Attempt:
        """The same limits with no relaxing, and with grating and back lobes under them too."""
        programme = found.programme.holding_exempt_lobes()
        rigid = np.zeros(found.bounds.size, bool)
        return self._solve(programme, found.bounds, rigid, self._max_norm(programme), 1.0)

    def _max_norm(self, programme: Programme) -> float:
        """The greatest norm allowed."""
        share = self.problem.least_efficiency
        if programme.has_references:
            return float(np.linalg.norm(programme.unlimited().x)) / math.sqrt(share)
        return 1 / math.sqrt(share * programme.best_gain)

    def _with_soft_limits(self, programme: Programme) -> Attempt:
        nulls = [self.problem.limits[n] for n in programme.nulls]
        levels_db = [self.sidelobe_db, *(null.ceiling_db for null in nulls)]
        bounds = 10 ** (np.array(levels_db) / 20)
        is_soft = np.array([False, *(null.role is Role.SOFT for null in nulls)])
        max_norm = self._max_norm(programme)
        while True:
            found = self._at_least_level(programme, bounds, is_soft, max_norm)
            if not (giving := is_soft & (bounds < 1)).any():
                return found
            solution = found.solution
            if solution.is_feasible and (self.lowest or found.level == 1):
                goal = (
                    solution.multipliers[0] if self.lowest and found.level > 1 else solution.norm**2
                )
                giving &= solution.multipliers > goal * np.array(list(map(rules.null_cap, bounds)))
            elif (giving & (solution.multipliers > 0)).any() or solution.is_feasible:
                giving &= solution.multipliers > 0
            if not giving.any():
                return found
            bounds = bounds * cone_tuning.RELAXING_STEP**giving

    def _at_least_level(
        self, programme: Programme, bounds: Floats, is_soft: Bools, max_norm: float
    ) -> Attempt:
        relaxes, first = ~is_soft, 1.0
        relaxes[0] = self.problem.limit(Kind.SIDELOBES) is not None
        if self.lowest:
            relaxes[1:], first = False, max(self.lobe.level / bounds[0], 1.0)
        found = self._solve(programme, bounds, relaxes, max_norm, first)
        if (
            self.lowest
            and not is_soft.any()
            and len(bounds) > 1
            and (not found.solution.is_feasible or found.bounds[0] > 1)
        ):
            # The nulls alone are out of reach: miss them by least, under the beam's own level.
            found = self._solve(programme, np.append(1.0, bounds[1:]), ~relaxes, max_norm, 1.0)
        return found

    def _solve(
        self, programme: Programme, bounds: Floats, relaxes: Bools, max_norm: float, first: float
    ) -> Attempt:
        if not programme.has_references:
            solution = programme.solve(bounds, relaxes, max_norm, self._start(programme), first)
            level = solution.ending.level
            return Attempt(
                programme, solution, bounds * level**relaxes, level, solution.ending.level_bound
            )
        fixed, low, high, best, level = np.zeros(relaxes.size, bool), 0.0, math.inf, None, first
        while True:
            solution = programme.solve(bounds * level**relaxes, fixed, max_norm, best and best.x)
            if solution.is_feasible:
                high, best = level, solution
            else:
                low = level
            hopeless = best is None and not (bounds * level)[relaxes].min(initial=1) < 1
            hopeless |= best is None and self._declines and not (self.lowest and relaxes[0])
            if high == 1 or high <= _BISECTED * low or hopeless:
                level = level if best is None else high
                return Attempt(
                    programme, best or solution, bounds * level**relaxes, level, low / _BISECTED
                )
            if best is None:
                level *= _BRACKET
            else:
                level = math.sqrt(low * high) if low else max(high / _BRACKET, 1.0)

    def _start(self, programme: Programme) -> Floats | None:
        """Unknowns whose peaks are near the optimum's: the caller's, or a line's closed form."""
        sampled, start = self.sampled, self.options.start
        plain = self.lowest and not self.nulls and sampled.response.isotropic
        if (
            start is None
            and plain
            and sampled.working == sampled.size
            and (sampled.line_spacing or 0) >= 0.5
        ):
            taper = dolph_taper(sampled.size, self.lobe.level)
            start = taper * sampled.response.centred_rows(self.lobe.direction[None])[0, 0].conj()
        return None if start is None else programme.basis.unknowns_of(start, programme.row)


def dolph_taper(size: int, level: float) -> Floats:
    """The amplitudes of a Dolph–Chebyshev beam whose sidelobes have this field."""
    turns, degree = np.arange(size) / size, size - 1
    x = math.cosh(math.acosh(1 / min(level, 1.0)) / max(degree, 1)) * np.cos(np.pi * turns)
    pattern = np.cosh(degree * np.arccosh(x.astype(complex))).real
    return np.fft.fft(pattern * phasors(turns * degree / 2)).real
