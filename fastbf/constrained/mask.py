"""A mask as the goal of a constrained design."""

import math

import numpy as np

from ..checks import Bools, Complexes, Floats
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem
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
from ..solvers.starts import noise
from .amplitudes import clipped
from .engine import Bounds, Stage, blank_inverse, descend
from .goals import Goal, limited
from .model import (
    GOAL,
    HARD,
    LIMIT,
    MOST,
    MULTIPLIER,
    REACHED,
    ROLE,
    SCALE,
    SMOOTH,
    Model,
    assemble,
    energy_rows,
)
from .twins import PHASES

_NEPER = math.log(10) / 10  # natural log of power, in one dB


LOWEST_SIDELOBE_DB = -100.0
"""Sidelobes that are being minimised go no lower than this."""

_FLOOR = 5
"""A sixth, constant term, which takes over as the goal at that level."""

_FAR = 0.02
"""A miss of a hard limit that more rows will not mend."""

_SPARE = np.array([0.003, 0.0, 0.015, 0.2, 0.0, 0.0]) * _NEPER
"""How far inside each hard limit the descent aims."""

_HIDDEN = np.array([0.02, 0.0, 0.08, 0.0, 0.0, 0.0]) * _NEPER
"""How much worse a minimised figure may be between the rows than on them."""


class MaskGoal(Goal):
    """A mask's figures, with nulls as further limits.

    `efficiency` is the least share of the power fed in that must reach the grid, as ‖Aw‖²/‖w‖².
    """

    def __init__(
        self,
        request: Request,
        problem: Problem,
        efficiency: float,
        options: Options,
        compiled: bool,
    ) -> None:
        super().__init__(options, compiled)
        mask, scene = request.mask, problem.scene
        assert mask is not None
        self.request, self.mask, self.scene = request, mask, scene
        self.zones = MaskZones(request, scene)
        self.directions = self.zones.attainable(self.zones.coarse)
        self._measured: tuple[Complexes, MaskFigures] | None = None
        self.terms = np.zeros((9, 6))
        self.terms[SCALE] = 1.0 if mask.ripple_db is not None else 0.1 if request.hardware else 0.01
        self.terms[SCALE, BEAM] = max(1.0, 2 / (mask.ripple_db or 1))
        self.terms[ROLE, _FLOOR] = GOAL * (mask.sidelobe_db is None)
        self.terms[[REACHED, SMOOTH], _FLOOR] = LOWEST_SIDELOBE_DB * _NEPER
        both = mask.ripple_db is not None and mask.sidelobe_db is not None
        for zone, limit in (BEAM, mask.ripple_db), (SIDELOBE, mask.sidelobe_db):
            self.terms[ROLE, zone] = GOAL if limit is None or both else HARD
            self.terms[LIMIT, zone] = (limit or 0) * _NEPER
        self.terms[MOST] = 60 * np.maximum(self.terms[SCALE], 0.2)
        self._depths = [null.depth_db for null in request.nulls if null.depth_db is not None]
        if not self._depths:  # nulls without a depth are a wish, worth only so much of the goal
            self.terms[MOST, NULL] = 0.17 if mask.sidelobe_db is None else 0.03
        self.terms[ROLE, TRANSITION] = HARD
        self.terms[ROLE, NULL] = HARD * bool(request.nulls)
        self.terms[ROLE, GRID], self.terms[LIMIT, GRID] = (
            HARD * (efficiency > 0),
            -math.log(efficiency or 1),
        )
        self._grid = (
            energy_rows(scene, 0.0) if efficiency else np.zeros((0, scene.working), complex)
        )
        self._nulls = np.vstack([self._grid[:0], *map(self._null_rows, range(len(request.nulls)))])
        self.exact = self.rough = self._model()

    def _depth_db(self, n: int) -> float:
        """A null given by its weight ω is held at 1/ω² of the peak, within reason."""
        null, hardware = self.request.nulls[n], self.request.hardware
        if null.depth_db is not None:
            return null.depth_db
        depth = max([-20 * math.log10(null.weight or 1), *self._depths])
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

    def _stages(
        self, bounds: Bounds, squarings: list[int], tolerance: float, steps: int
    ) -> list[Stage]:
        return [
            Stage(tolerance / 2**k, steps, k, 1.0, 2.0 ** (k + 3) * limited(bounds))
            for k in squarings
        ]

    def usual_starts(self, bounds: Bounds) -> int:
        return 128 if bounds.mode == PHASES else 24

    def heats(self, bounds: Bounds) -> list[list[Stage]]:
        size = self.scene.working
        return [
            self._stages(bounds, [1, 3, 5], 3e-2, 20 + size),
            self._stages(bounds, [5, 6, 8], 1e-2, 40 + 3 * size),
        ]

    def free_weights(self, seed: Complexes, rng: np.random.Generator) -> Complexes:
        """The best unbounded weights that a seed leads to.

        Noise breaks any symmetry that would hold the descent on a saddle. A beam only about two
        beamwidths wide can still be trapped, so it gets a few tries.
        """
        widths = [max(patch.beamwidths(self.zones.aperture)) for patch in self.zones.patches]
        tries = 5 if min(widths) < 2.4 and self.scene.pitch else 1
        starts = seed + 1e-3 * noise(rng, tries * seed.size).reshape(tries, -1)
        if tries > 1:
            stages = self._stages(Bounds(), [5, 7, 9], 1e-2, 100 + 10 * seed.size)
            starts = descend(self.exact, Bounds(), stages, starts, self.compiled).weights
        return self.polish(starts[0], Bounds())

    def polish(self, start: Complexes, bounds: Bounds) -> Complexes:
        """Sharpen the maxima, and add the directions where the limits fail between the rows."""
        terms, weights, inverse = self.terms, start, blank_inverse(bounds, start.size)
        steps = min(3000 + 10 * start.size, int(1e9 / self.exact.rows.size) + 50)
        if bounds == Bounds():
            if terms[ROLE, BEAM] == terms[ROLE, SIDELOBE]:
                weights = self._flat_first(weights, steps)
            weights = self._rough_out(weights, steps, inverse)
        asked, hard = terms[LIMIT].copy(), terms[ROLE] == HARD
        terms[LIMIT] -= _SPARE * hard
        terms[MULTIPLIER], hard[NULL] = 0, bool(self._depths)
        squarings = [5, 7, 9, 11, 11]
        for attempt in range(8):
            stages = self._stages(bounds, squarings, 1e-2, steps)
            weights = self._run(bounds, stages, weights, inverse)
            weights = clipped(weights, bounds) if limited(bounds) else weights
            excess, worst = self._check(weights, asked)
            if self._finished(attempt, asked, hard, excess):
                break
            missed = ((terms[REACHED] - asked) * hard).max()
            if missed > 0 and attempt > 1:  # settle for sidelobes a little higher
                terms[[REACHED, SMOOTH], _FLOOR] = terms[REACHED, SIDELOBE] + 0.1 * attempt**2
            if missed > _FAR:  # start over, with blunter norms and a firmer penalty
                squarings, inverse[:] = [1, 3, 5, 7, 9, 11, 11], 0
                terms[SCALE] = np.maximum(terms[SCALE], 0.3)
                continue
            if missed > 0 and attempt and bounds.mode != PHASES:
                self._precondition(weights, inverse)
            # New rows mend the pattern's own zones. What they do not, a tighter limit must.
            tightened = hard & ((np.arange(hard.size) >= NULL) | (attempt > 1))
            terms[LIMIT] -= np.clip(excess, 0, 0.2) * tightened
            squarings, self.directions = [11, 11], self.directions.joined(worst)
            self.exact = self._model()
        terms[LIMIT] = asked
        return weights

    def _finished(self, attempt: int, asked: Floats, hard: Bools, excess: Floats) -> bool:
        """Whether the limits are met with nothing left to gain, or are out of reach."""
        terms = self.terms
        forces = terms[MULTIPLIER] * hard
        if not self.converged:
            return True
        if ((terms[REACHED] - asked) * hard).max() > _FAR:
            return attempt > (2 if (forces >= terms[MOST]).any() else 4)
        hidden = (excess + asked - terms[REACHED]) * (terms[ROLE] == GOAL)
        wasted = forces @ np.maximum(terms[LIMIT] - terms[REACHED], 0)
        tight = (hidden <= _HIDDEN).all() and wasted < 0.03 * _NEPER
        return bool(excess[hard].max() <= 0 and (tight or attempt > 3))

    def _rough_out(self, weights: Complexes, steps: int, inverse: Floats) -> Complexes:
        """Descend on blunt norms.

        On the way to very low sidelobes, BFGS can shrink its steps to nothing far from the
        minimum. There it starts afresh, in the scales that the levels then have, while that helps.
        """
        stages, lowest = self._stages(Bounds(), [5], 1e-2, steps), math.inf
        for _ in range(8):
            self.terms[MULTIPLIER] = 0
            found = descend(self.exact, Bounds(), stages, weights, self.compiled, inverse)
            weights, merit = found.weights[0], found.merits[0]
            if self.terms[REACHED, SIDELOBE] > -50 * _NEPER or merit > lowest - 0.1 * _NEPER:
                break
            lowest = merit
            self._precondition(weights, inverse)
        return weights

    def _precondition(self, weights: Complexes, inverse: Floats) -> None:
        """Set the inverse Hessian so that a step moves each zone by a like share of its level."""
        size, side = weights.size, len(inverse) // 2
        gram = 1e-9 * np.eye(size, dtype=complex)
        for zone in BEAM, TRANSITION, SIDELOBE:
            if len(rows := self.exact.zone(zone)):
                gram += rows.conj().T @ rows / np.linalg.norm(rows @ weights) ** 2
        block = np.zeros((side, side), complex)
        block[:size, :size] = np.linalg.inv(gram + 1e-14 * np.trace(gram) * np.eye(size)) / 32
        inverse[:] = np.block([[block.real, -block.imag], [block.imag, block.real]])
        inverse[:] = (inverse + inverse.T) / 2

    def _flat_first(self, start: Complexes, steps: int) -> Complexes:
        """Lower the sidelobes with the ripple held, lest they take the beam along."""
        terms = self.terms.copy()
        terms[ROLE, BEAM], terms[ROLE, _FLOOR] = HARD, GOAL
        terms[[REACHED, SMOOTH], _FLOOR] = -_NEPER
        model, stages = self.exact._replace(terms=terms), self._stages(Bounds(), [5], 1e-2, steps)
        return np.asarray(descend(model, Bounds(), stages, start, self.compiled).weights[0])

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
        reached = np.array([*figures, -700, -700, -7000]) * _NEPER
        reached[TRANSITION] -= 0.008 * _NEPER
        if worst.zone.size < found.zone.size:  # grating lobes, which nothing lowers
            reached[[TRANSITION, SIDELOBE]] = self.terms[REACHED, [TRANSITION, SIDELOBE]] - 0.001
        if self.request.nulls:
            depths = [self._depth_db(n) for n in range(len(self.request.nulls))]
            reached[NULL] = (null_levels(self.request, full) - depths).max() * _NEPER
        return reached - asked, worst
