"""Going from one focused beam's whole request down to what can be had of it."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import Role, Zone, cone_tuning
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.types import Bools, Floats
from ...geometry.directions import phasors
from ...problem.focus import Focus
from ...problem.limits import limits_of
from ...problem.scene import Scene
from ...request.options import Options
from ...request.request import Request
from .engine import least_efficiency
from .posed import Solution
from .programme import Programme

_BRACKET, _BISECTED = 1.5, 1.002
"""Where the kernel cannot move the level: the steps that bracket it, and when it is found."""


class Attempt(NamedTuple):
    programme: Programme
    solution: Solution
    bounds: Floats  # what each limit was held to
    level: float  # the multiple of their own bounds that those that ease needed
    level_bound: float  # the least multiple that is proved to be needed


class Designer:
    """Wishes give way first, then the stated limits, then exact nulls, and last the pointing."""

    def __init__(self, request: Request, scene: Scene, options: Options) -> None:
        self.request, self.scene, self.options = request, scene, options
        self.limits, mask = limits_of(request, wishes=True), request.mask
        self.focus = Focus(request.beams[0], mask, scene)
        self.nulls = [limit for limit in self.limits if limit.zone == Zone.NULL]
        self.ripple_db = (mask.ripple_db or 0) if mask else 0
        self.lowest = mask is not None and mask.sidelobe_db is None
        self.sidelobe_db = LOWEST_SIDELOBE_DB if self.lowest else 0.0
        if mask is not None and not self.lowest:
            stated = next(limit for limit in self.limits if limit.zone == Zone.SIDELOBE)
            self.sidelobe_db = (stated.bound_db or 0) - self.ripple_db

    def attempt(self) -> Attempt:
        """With exact nulls and the peak in its place, for as long as the guard allows those."""
        exact = [limit for limit in self.nulls if limit.exact]
        free = len(exact) < self.scene.working - 1
        choices = [(exact, True)] if exact and free else []
        for zeros, pointing in [*choices, ([], True), ([], False)]:
            nulls = [limit for limit in self.nulls if limit not in zeros]
            given = self.request, self.scene, self.options, self.focus
            found = self._with_wishes(Programme(*given, nulls, zeros, pointing))
            if found.solution.stands:
                break
        return found

    def with_copies_held(self, found: Attempt) -> Attempt:
        """The same limits with no easing, and with grating and back lobes under them too."""
        programme = found.programme.holding_copies()
        rigid = np.zeros(found.bounds.size, bool)
        return self._solve(programme, found.bounds, rigid, self._guard(programme), 1.0)

    def _guard(self, programme: Programme) -> float:
        """The greatest norm allowed."""
        share = least_efficiency(self.options)
        if programme.has_references:
            return programme.unlimited().norm / math.sqrt(share)
        return 1 / math.sqrt(share * programme.best_gain)

    def _with_wishes(self, programme: Programme) -> Attempt:
        levels_db = [self.sidelobe_db, *(null.bound_db or 0 for null in programme.nulls)]
        bounds = 10 ** (np.array(levels_db) / 20)
        wishes = np.array([False, *(null.role == Role.WISH for null in programme.nulls)])
        guard = self._guard(programme)
        while True:
            found = self._at_least_level(programme, bounds, wishes, guard)
            if not (giving := wishes & (bounds < 1)).any():
                return found
            solution = found.solution
            if solution.stands and (self.lowest or found.level == 1):
                goal = solution.prices[0] if self.lowest and found.level > 1 else solution.norm**2
                giving &= solution.prices > cone_tuning.WISH_PRICE * goal
            elif (giving & (solution.prices > 0)).any() or solution.stands:
                giving &= solution.prices > 0
            if not giving.any():
                return found
            bounds = bounds * cone_tuning.WISH_STEP**giving

    def _at_least_level(
        self, programme: Programme, bounds: Floats, wishes: Bools, guard: float
    ) -> Attempt:
        ease, first = ~wishes, 1.0
        ease[0] = self.request.mask is not None
        if self.lowest:
            ease[1:], first = False, max(self.focus.level / bounds[0], 1.0)
        found = self._solve(programme, bounds, ease, guard, first)
        if (
            self.lowest
            and not wishes.any()
            and len(bounds) > 1
            and (not found.solution.stands or found.bounds[0] > 1)
        ):
            # The nulls alone are out of reach: miss them by least, under the beam's own level.
            found = self._solve(programme, np.append(1.0, bounds[1:]), ~ease, guard, 1.0)
        return found

    def _solve(
        self, programme: Programme, bounds: Floats, ease: Bools, guard: float, first: float
    ) -> Attempt:
        if not programme.has_references:
            solution = programme.solve(bounds, ease, guard, self._start(programme), first)
            level = solution.ending.level
            return Attempt(
                programme, solution, bounds * level**ease, level, solution.ending.level_bound
            )
        fixed, low, high, best, level = np.zeros(ease.size, bool), 0.0, math.inf, None, first
        while True:
            solution = programme.solve(bounds * level**ease, fixed, guard, best and best.x)
            if solution.stands:
                high, best = level, solution
            else:
                low = level
            hopeless = best is None and not (bounds * level)[ease].min(initial=1) < 1
            if high == 1 or high <= _BISECTED * low or hopeless:
                level = level if best is None else high
                return Attempt(
                    programme, best or solution, bounds * level**ease, level, low / _BISECTED
                )
            if best is None:
                level *= _BRACKET
            else:
                level = math.sqrt(low * high) if low else max(high / _BRACKET, 1.0)

    def _start(self, programme: Programme) -> Floats | None:
        """Unknowns whose peaks are near the optimum's: the caller's, or a line's closed form."""
        scene, start = self.scene, self.options.start
        plain = self.lowest and not self.nulls and scene.response.isotropic
        if (
            start is None
            and plain
            and scene.working == scene.size
            and (scene.line_spacing or 0) >= 0.5
        ):
            taper = dolph_taper(scene.size, self.focus.level)
            start = taper * scene.response.centred_rows(self.focus.direction[None])[0, 0].conj()
        return None if start is None else programme.basis.unknowns_of(start, programme.row)


def dolph_taper(size: int, level: float) -> Floats:
    """The amplitudes of a Dolph–Chebyshev beam whose sidelobes have this field."""
    turns, degree = np.arange(size) / size, size - 1
    x = math.cosh(math.acosh(1 / min(level, 1.0)) / max(degree, 1)) * np.cos(np.pi * turns)
    pattern = np.cosh(degree * np.arccosh(x.astype(complex))).real
    return np.fft.fft(pattern * phasors(turns * degree / 2)).real
