"""The two things that a constrained design may minimise: the paper's cost, or a mask's excess."""

import math
from typing import TypeAlias

import numpy as np

from ..checks import Complexes, Floats
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem
from ..problem.scene import VALUE
from ..problem.zones import (
    BEAM,
    GRID,
    NULL,
    SIDELOBE,
    TRANSITION,
    Directions,
    MaskFigures,
    MaskZones,
)
from ..solvers.depth import null_levels
from ..solvers.options import Options
from ..solvers.runtime import NO_HISTORY
from .amplitudes import clipped
from .engine import Bounds, Stage, blank_inverse, descend
from .model import (
    GOAL,
    HARD,
    LIMIT,
    MULTIPLIER,
    REACHED,
    ROLE,
    Model,
    assemble,
    fit_models,
    grid_rows,
)
from .twins import PHASES

_NEPER = math.log(10) / 10  # natural log of power, in one dB


class _Goal:
    """`rough` and `scouting` rank starts. `polish` finishes one on `exact`, and records how."""

    exact: Model
    rough: Model

    def __init__(self, options: Options, compiled: bool) -> None:
        self.options, self.compiled = options, compiled
        self.iterations, self.converged, self.history = 0, True, NO_HISTORY

    def _run(self, bounds: Bounds, stages: list[Stage], start: Complexes, inverse: Floats | None = None) -> Complexes:
        tol, limit = self.options.tol, self.options.max_iter
        stages = [s._replace(tolerance=tol or s.tolerance, max_iter=limit or s.max_iter) for s in stages]
        history = np.empty(stages[-1].max_iter) if self.options.history else NO_HISTORY
        weights, _, self.iterations = descend(self.exact, bounds, stages, start, self.compiled, inverse, history)
        self.converged, self.history = self.iterations != limit, history[: self.iterations]
        return np.asarray(weights[0])


def _limited(bounds: Bounds) -> bool:
    return bounds.mode != PHASES and bounds.least + bounds.mean > 0


class FitGoal(_Goal):
    """The paper's cost."""

    def __init__(self, problem: Problem, loading: float, options: Options, compiled: bool) -> None:
        super().__init__(options, compiled)
        self.exact, self.rough = fit_models(problem, loading)
        self.heaviest = float(problem.added[:, VALUE].max(initial=0))
        self.size = problem.scene.working

    def _shares(self, *weights_squared: float) -> list[float]:
        """Heavy nulls wall off the minima from each other, so their weight is raised in stages."""
        return [w / self.heaviest for w in weights_squared if w < self.heaviest / 3] + [1.0]

    def scouting(self, bounds: Bounds) -> list[Stage]:
        steps = 20 + 2 * self.size
        shares = self._shares(3, 300, 3e4)[:3]
        return [Stage(3e-4, steps, null_share=share, stiffness=1.0 * _limited(bounds)) for share in shares]

    def polish(self, start: Complexes, bounds: Bounds) -> Complexes:
        steps, shares = 200 + 10 * self.size, self._shares(1e4, 1e6, 1e8, 1e11)
        stages = [Stage(1e-7, steps, null_share=share, stiffness=1.0 * _limited(bounds)) for share in shares]
        if not _limited(bounds):
            return self._run(bounds, stages, start)
        stages += [Stage(1e-7, steps, stiffness=10.0**k) for k in range(1, 7)]
        return clipped(self._run(bounds, stages, start), bounds)


class MaskGoal(_Goal):
    """A mask's figures, with nulls as further limits.

    `efficiency` is the least share of the power fed in that must reach the grid, as ‖Aw‖²/‖w‖².
    """

    def __init__(self, request: Request, problem: Problem, efficiency: float, options: Options, compiled: bool) -> None:
        super().__init__(options, compiled)
        mask, scene = request.mask, problem.scene
        assert mask is not None
        self.request, self.mask, self.scene = request, mask, scene
        self.zones = MaskZones(request, scene)
        self.directions = self.zones.attainable(self.zones.coarse)
        self._measured: tuple[Complexes, MaskFigures] | None = None
        self.terms = np.zeros((7, 5))
        both = mask.ripple_db is not None and mask.sidelobe_db is not None
        for zone, limit in (BEAM, mask.ripple_db), (SIDELOBE, mask.sidelobe_db):
            self.terms[ROLE, zone] = GOAL if limit is None or both else HARD
            self.terms[LIMIT, zone] = (limit or 0) * _NEPER
        self.terms[ROLE, TRANSITION] = HARD
        self.terms[ROLE, NULL] = HARD * bool(request.nulls)
        self.terms[ROLE, GRID], self.terms[LIMIT, GRID] = HARD * (efficiency > 0), -math.log(efficiency or 1)
        self._grid = grid_rows(scene, 0.0) if efficiency else np.zeros((0, scene.working), complex)
        self._nulls = np.vstack([self._grid[:0], *map(self._null_rows, range(len(request.nulls)))])
        self.exact = self.rough = self._model()

    def _depth_db(self, n: int) -> float:
        """A null given by its weight ω is held at 1/ω² of the peak, if the phase shifters can."""
        null, hardware = self.request.nulls[n], self.request.hardware
        if null.depth_db is not None:
            return null.depth_db
        depth = -20 * math.log10(null.weight or 1)
        if hardware and hardware.phase_bits:
            depth = max(depth, -6.0 * hardware.phase_bits - 3)
        return depth

    def _null_rows(self, n: int) -> Complexes:
        density, least = (10, 33) if self.zones.flat else (4, 9)
        directions = Patch.of(self.request.nulls[n]).lattice(self.zones.aperture, density, least)
        return np.asarray(self.scene.array._rows(*directions) * 10 ** (-self._depth_db(n) / 20))

    def _model(self) -> Model:
        found = self.directions
        rows, beam = self.scene.array._rows(found.azimuth, found.elevation), found.zone == BEAM
        shape = found.level[beam] / found.level.max()
        bands = (rows[found.zone == zone] for zone in (TRANSITION, SIDELOBE))
        parts = [rows[beam] / np.sqrt(shape)[:, None], *bands, self._nulls, self._grid]
        return assemble(parts, shape, self.terms)

    def _stages(self, bounds: Bounds, squarings: list[int], tolerance: float, steps: int) -> list[Stage]:
        return [Stage(tolerance / 2**k, steps, k, 1.0, 2.0 ** (k + 3) * _limited(bounds)) for k in squarings]

    def scouting(self, bounds: Bounds) -> list[Stage]:
        return self._stages(bounds, [1, 3, 5, 6], 1e-2, 30 + 2 * self.scene.working)

    def polish(self, start: Complexes, bounds: Bounds, fresh: bool = False) -> Complexes:
        """Sharpen the maxima, and add the directions where the limits fail between the rows."""
        size = self.scene.working
        steps, inverse = min(100 + 10 * size, int(3e9 / self.exact.rows.size) + 50), blank_inverse(bounds, size)
        self.terms[MULTIPLIER] = 0
        stages = self._stages(bounds, [1, 3, 5, 7, 9, 11][0 if fresh else 2 :], 1e-2, steps)
        asked, weights = self.terms[LIMIT].copy(), start
        self.terms[LIMIT] -= _SPARE * (self.terms[ROLE] == HARD)
        for attempt in range(7):
            weights = self._run(bounds, stages, weights, inverse)
            weights = clipped(weights, bounds) if _limited(bounds) else weights
            excess, worst = self._check(weights, asked)
            hard = self.terms[ROLE] == HARD
            hidden = np.where(self.terms[ROLE] == GOAL, excess + asked - self.terms[REACHED], 0)
            hopeless = (self.terms[REACHED] - asked)[hard].max() > 0.1 and attempt > 0
            if hopeless or (excess[hard].max() <= 0 and (hidden <= _HIDDEN).all()) or not self.converged:
                break
            if attempt:
                self.terms[LIMIT] -= np.clip(1.5 * excess, 0, 0.05) * hard
            self.terms[LIMIT, NULL] -= np.clip(excess[NULL], 0, 0.2) * (attempt == 0)
            self.directions = self.directions.joined(worst)
            self.exact = self._model()
            stages = self._stages(bounds, [11, 12], 1e-2, steps)
        self.terms[LIMIT] = asked
        return weights

    def _with_failed(self, weights: Complexes) -> Complexes:
        full = np.zeros(self.scene.size, complex)
        full[self.scene.array.active] = weights
        return full

    def figures_of(self, weights: Complexes) -> MaskFigures:
        """The figures of weights of unit power, which the last check may have measured already."""
        if self._measured and np.abs(self._measured[0] - weights).max() < 1e-15:
            return self._measured[1]
        return self.zones.measure(self._with_failed(weights))[0]

    def _check(self, weights: Complexes, asked: Floats) -> tuple[Floats, Directions]:
        """How far each term is past its limit between the rows too, and where."""
        full = self._with_failed(weights)
        figures, found = self.zones.measure(full)
        self._measured = weights / np.linalg.norm(weights), figures
        worst = self.zones.attainable(found)
        reached = np.array([*figures, -700, -700]) * _NEPER
        reached[TRANSITION] -= 0.008 * _NEPER
        if worst.zone.size < found.zone.size:  # grating lobes, which nothing lowers
            reached[[TRANSITION, SIDELOBE]] = self.terms[REACHED, [TRANSITION, SIDELOBE]] - 0.001
        if self.request.nulls:
            depths = [self._depth_db(n) for n in range(len(self.request.nulls))]
            reached[NULL] = (null_levels(self.request, full) - depths).max() * _NEPER
        return reached - asked, worst


_SPARE = np.array([0.003, 0.0, 0.015, 0.2, 0.0]) * _NEPER
"""How far inside each hard limit the descent aims."""

_HIDDEN = np.array([0.02, 0.0, 0.08, 0.0, 0.0]) * _NEPER
"""How much worse a minimised figure may be between the rows than on them."""

Goal: TypeAlias = FitGoal | MaskGoal
