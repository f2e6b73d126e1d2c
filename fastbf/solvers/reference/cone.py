"""The exchange method in NumPy: the twin of the cone kernels, with the same records.

Each round solves for all its cuts afresh, by non-negative least squares.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import ConeEnding, ConeResult, ConeRows, ConeRun, MeshOperator, Regions, Status
from ..._kernels import cone_tuning as tuning
from ...base.types import Floats
from ...base.units import TINY
from .scan import PEAK, Field, Found, scan

_KEPT_ROUNDS = 4
"""How long a slack cut is kept. Dropped at once, the cuts cycle."""

_NNLS_STEPS = 50
"""For each cut."""


class _Cut(NamedTuple):
    """row·x ≤ fixed + level·relaxed."""

    row: Floats
    fixed: float
    relaxed: float
    limit: int  # negative where the solver does not aim inside it
    size: float = 0.0
    place: tuple[float, float] | None = None  # if the main lobe may grow over it
    idle: int = 0


class _Exchange:
    def __init__(self, mesh: MeshOperator, regions: Regions, rows: ConeRows, run: ConeRun) -> None:
        self.mesh, self.regions, self.rows, self.run = mesh, regions, rows, run
        self.tolerance, self.level, self.inverse_penalty, self.proved = run.tolerance, 1.0, 0.0, 0.0
        self.cuts = [
            _Cut(sign * row, sign * target, 0.0, PEAK - 1)
            for row, target in zip(rows.equalities, rows.targets.tolist(), strict=True)
            for sign in (1, -1)
        ]
        self.cuts += [_Cut(-row, -1.0, 0.0, PEAK - 1) for row in rows.floors]
        self.permanent, self.releases = len(self.cuts), 0
        self.x, self.norm = np.zeros(rows.equalities.shape[1]), 0.0
        self.solve()

    def column(self, name: str) -> Floats:
        return np.array([getattr(cut, name) for cut in self.cuts])

    def whitened(self, rows: Floats) -> Floats:
        return rows @ self.run.whitening.T if self.run.whitening.size else rows

    def solve(self) -> None:
        """The least ‖x‖² + penalty·(level − 1)², as Lawson and Hanson's least distance."""
        from scipy.optimize import nnls

        inside = np.where(self.column("limit") >= 0, 1 - self.tolerance, 1.0)
        rows, relaxed = self.whitened(self.column("row")), self.column("relaxed") * inside
        bounds = self.column("fixed") * inside + relaxed
        scale = self.norm or 1.0
        matrix = np.vstack([rows.T, math.sqrt(self.inverse_penalty) * relaxed, bounds / scale])
        lengths, target = np.linalg.norm(matrix, axis=0) + TINY, -np.eye(len(matrix))[-1]
        shares = nnls(matrix / lengths, target, maxiter=_NNLS_STEPS * len(rows))[0] / lengths
        rest = 1 + bounds @ shares / scale
        self.is_solved = bool(rest > (scale / self.run.max_norm) ** 2 * tuning.INSTALLABLE)
        self.multipliers = shares * scale / rest if self.is_solved else shares
        if self.is_solved:
            z, whitening = -self.multipliers @ rows, self.run.whitening
            self.x, self.norm = z @ whitening if whitening.size else z, float(np.linalg.norm(z))
            self.level = 1 + self.inverse_penalty * (self.multipliers @ relaxed)

    def level_bound(self) -> float:
        residual = np.linalg.norm(self.whitened(self.multipliers @ self.column("row")))
        short = -self.multipliers @ self.column("fixed") - residual * self.run.max_norm
        relaxed = self.multipliers @ self.column("relaxed")
        return float(short / relaxed if relaxed > 0 else math.inf if short > 0 else 0.0)

    def norm_bound(self) -> float:
        references, bounds = self.rows.references, self.column("relaxed") * self.level
        longest = np.linalg.norm(self.whitened(references), axis=1).max(initial=0)
        aimed_inside = self.multipliers @ self.column("size") * longest * self.tolerance
        proved = -self.multipliers @ (self.column("fixed") + bounds)
        return float(proved / (self.norm + aimed_inside))

    def peak(self, x: Floats, reference: int = 0) -> float:
        references = self.rows.references
        return max(float(references[reference] @ x), TINY) if len(references) else 1.0

    def held_to(self, limit: int) -> float:
        if limit == PEAK:
            return 1 + self.tolerance if self.regions.peaks_at_centre else math.inf
        return float(self.run.bounds[limit] * (self.level if self.run.relaxes[limit] else 1))

    def cut(self, field: Field, found: Found) -> tuple[float, _Cut]:
        """A peak's |field| over what it is held to, and its tangent plane."""
        (size, phase), limit = field.value(found.row), found.limit
        row, bound = field.adjoint(found.row, phase), 1 / found.weighting
        ratio = size / (bound * self.held_to(limit) * self.peak(field.x, found.reference))
        if len(self.rows.references):
            bound *= self.held_to(limit)
            row = row - bound * (1 - self.tolerance) * self.rows.references[found.reference]
            return ratio, _Cut(row, 0.0, 0.0, limit, bound, found.place)
        bound *= 1.0 if limit == PEAK else self.run.bounds[limit]
        relaxed = bound * (limit != PEAK and self.run.relaxes[limit])
        return ratio, _Cut(row, bound - relaxed, relaxed, limit, bound, found.place)

    def scan(self, x: Floats, result: ConeResult) -> list[tuple[float, _Cut]]:
        field, least = Field(self.mesh, self.regions, x), self.held_to(0) * self.peak(x)
        peaks = scan(field, tuning.WORTH_REFINING * least, result)
        result.worst[:] /= self.peak(x)
        result.inner[0] /= self.peak(x)
        cones = zip(self.rows.cone_rows, self.rows.cones, strict=True)
        peaks += [Found(row, c.weighting, c.limit, None, c.reference) for row, c in cones]
        each = (self.cut(field, peak) for peak in peaks if self.held_to(peak.limit) < math.inf)
        return [(ratio, cut) for ratio, cut in each if ratio > tuning.WORTH_WATCHING]

    def exchange(self, new: list[tuple[float, _Cut]]) -> None:
        aged = (
            cut._replace(idle=0 if multiplier > 0 or k < self.permanent else cut.idle + 1)
            for k, (cut, multiplier) in enumerate(zip(self.cuts, self.multipliers, strict=True))
        )
        self.cuts = [cut for cut in aged if cut.idle <= _KEPT_ROUNDS] + [cut for _, cut in new]
        self.solve()

    def release_skirt(self) -> bool:
        field = Field(self.mesh, self.regions, self.x)
        on_skirt = np.array([bool(c.place and field.on_skirt(*c.place)) for c in self.cuts])
        pressed = bool(self.multipliers[on_skirt].any())
        self.cuts = [cut for cut, goes in zip(self.cuts, on_skirt, strict=True) if not goes]
        self.multipliers = self.multipliers[~on_skirt]
        if pressed:
            self.solve()
        return pressed


class _Search:
    """The kernels' search for the least level, with the steps of its inverse penalty bisected."""

    def __init__(self, solver: _Exchange) -> None:
        self.solver, self.step, self.rigid_failed = solver, 0.0, False
        self.reached, self.best = math.inf, (solver.x, solver.norm)

    def start(self, level: float) -> None:
        solver, self.step = self.solver, 0.0
        norm = min(solver.norm, solver.run.max_norm)
        solver.inverse_penalty = (level - 1) * level / norm**2

    def watch_norm(self) -> bool:
        """Relax if the limits need more than the norm bound. Returns False if no level would do."""
        solver = self.solver
        if solver.is_solved and solver.norm <= solver.run.max_norm:
            return True
        bound, lowest = solver.level_bound(), solver.run.bounds[solver.run.relaxes].min(initial=1)
        if bound * lowest > tuning.MOST_FIELD:
            solver.proved = math.inf
            return False
        if not solver.run.relaxes.any():
            return False
        if not solver.inverse_penalty:
            self.rigid_failed = True
            self.start(max(bound, 1) * (1 + tuning.FIRST_RELAXATION))
            solver.solve()
        return solver.is_solved

    def is_found(self, peaks: list[tuple[float, _Cut]]) -> bool:
        """Record the bounds on the level, and move the inverse penalty if they have not met."""
        solver, worst = self.solver, max((ratio for ratio, _ in peaks), default=0)
        within = solver.norm <= solver.run.max_norm
        solver.proved = max(solver.proved, solver.level_bound())
        reached = max([1.0, *(ratio * solver.level for ratio, cut in peaks if cut.relaxed)])
        if within and reached < self.reached and all(r <= 1 or c.relaxed for r, c in peaks):
            self.reached, self.best = reached, (solver.x, solver.norm)
        lowest, allowed = max(solver.proved, 1), tuning.LEVEL_GAP * solver.tolerance
        if self.reached <= lowest * (1 + allowed):
            if solver.proved > 1 or self.rigid_failed:
                return True
            solver.inverse_penalty = 0.0
            return False
        gap = 1 - lowest / solver.level
        if not within or (worst - 1 <= tuning.NEARLY_MET * gap and gap > allowed / 2) or worst <= 1:
            way, most = -1 if within else 1, math.log(tuning.MOST_STIFFENING)
            size = abs(self.step) * (1.2 if way * self.step > 0 else 0.5) or most
            self.step = way * min(size, most)
            solver.inverse_penalty *= math.exp(self.step)
        return False


def _iterate(solver: _Exchange, search: _Search, result: ConeResult) -> tuple[Status, int]:
    run = solver.run
    for k in range(1, run.max_iter + 1):
        standing = search.watch_norm()
        if standing and solver.releases < tuning.MOST_RELEASES and solver.release_skirt():
            solver.releases, solver.proved = solver.releases + 1, 0.0
            search.reached, search.rigid_failed = math.inf, False
            standing = search.watch_norm()
        peaks = solver.scan(solver.x, result)
        run.history[k - 1 : k] = solver.norm**2
        if not standing:
            return Status.INFEASIBLE if solver.proved == math.inf else Status.STOPPED, k
        if solver.inverse_penalty:
            if search.is_found(peaks):
                return Status.CONVERGED, k
        elif all(ratio <= 1 for ratio, _ in peaks):
            costly = solver.norm_bound() < (1 - tuning.GAIN_GAP) * solver.norm
            finest = solver.tolerance <= tuning.FINEST_TOLERANCE
            if len(solver.rows.references) or finest or not costly:
                return Status.CONVERGED, k
            solver.tolerance *= tuning.TIGHTENING
        if k < run.max_iter:
            solver.exchange(peaks)
    return Status.STOPPED, run.max_iter


def solve_cone(
    mesh: MeshOperator, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult
) -> ConeEnding:
    solver = _Exchange(mesh, regions, rows, run)
    search = _Search(solver)
    if run.first_level > 1:
        search.start(run.first_level)
    if result.x.any():
        solver.level = run.first_level
        solver.exchange(solver.scan(result.x, result))
    status, iterations = _iterate(solver, search, result)
    norm_bound, result.x[:] = solver.norm_bound(), solver.x
    if solver.inverse_penalty and search.reached < math.inf:
        solver.level, (result.x[:], solver.norm) = search.reached, search.best
        solver.scan(result.x, result)
    limits, relaxed = solver.column("limit"), solver.column("relaxed")
    sizes = np.where(relaxed, relaxed * solver.level, solver.column("size") * solver.peak(result.x))
    scaled = solver.multipliers * sizes
    result.multipliers[:] = [scaled[limits == limit].sum() for limit in range(len(run.bounds))]
    held = solver.releases == tuning.MOST_RELEASES
    return ConeEnding(
        status, iterations, solver.level, solver.proved, norm_bound, held, solver.norm
    )
