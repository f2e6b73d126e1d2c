"""A cone programme as the kernel takes it, and its solution."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import (
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    Regions,
    Status,
    cone_tuning,
    table_of,
)
from ...base.types import Complexes, Floats, Ints
from ...pattern.check import Check
from .basis import Basis, MeshTables
from .engine import run_kernel


class ConeSolution(NamedTuple):
    """Levels are fields over the peak's. There is one for the sidelobes, then for each null."""

    x: Floats
    weights: Complexes
    ending: ConeEnding
    worst: Floats
    multipliers: Floats
    edges: Ints  # for each ray, the probe at which the main lobe ends
    inner: Floats  # the level of the highest lobe inside a transition, and its place
    history: Floats
    has_boundary: bool  # whether lobes near the beam were looked for along the rays alone
    check: Check | None = None  # of these weights, if one was needed

    @property
    def norm(self) -> float:
        return self.ending.norm

    @property
    def is_feasible(self) -> bool:
        """Whether a level was found at which the limits hold within the norm bound."""
        return self.ending.status != Status.INFEASIBLE


class ConeData(NamedTuple):
    basis: Basis
    tables: MeshTables
    regions: Regions
    rays: Floats  # the places of the first probes, with shape (rays, probes, 2)
    rows: ConeRows
    backend: str
    has_boundary: bool = False

    def solve(self, run: ConeRun, start: Floats | None) -> ConeSolution:
        x = np.zeros(self.basis.unknowns) if start is None else start.copy()
        worst, multipliers = np.zeros((2, len(run.bounds)))
        edges, inner = np.zeros(len(self.rays), np.int64), np.zeros(3)
        result = ConeResult(x, worst, multipliers, edges, inner)
        ending = run_kernel(
            self.tables.operator, self.regions, self.rows, run, result, self.backend
        )
        unheld = np.abs(self.rows.equalities @ x - self.rows.targets).max(initial=0)
        is_lost = not (unheld < cone_tuning.UNHELD and ending.level + x @ x < math.inf)
        if is_lost or (ending.status != Status.CONVERGED and not 0 < ending.norm <= run.max_norm):
            # What the solver last held is of no use, so give the beam that has no limits.
            held = np.concatenate([self.rows.equalities, self.rows.floors[:1]])
            x = np.linalg.lstsq(held, np.append(self.rows.targets, 1.0)[: len(held)], rcond=None)[0]
            ending = ending._replace(status=Status.INFEASIBLE, level=1.0, norm=math.sqrt(x @ x))
            multipliers = np.nan_to_num(multipliers)
        history = run.history[: ending.iterations].copy()
        return ConeSolution(
            x,
            self.basis.weights(x),
            ending,
            worst,
            multipliers,
            edges,
            inner,
            history,
            self.has_boundary,
        )

    def with_rows(self, **changes: Any) -> "ConeData":
        return self._replace(rows=self.rows._replace(**changes))

    def with_cones(
        self, rows: Complexes, weighting: Floats, limit: int, reference: int = 0
    ) -> "ConeData":
        """With a limit held in some more directions, whose rows are in the basis."""
        rows_so_far, cones = self.rows.cone_rows, self.rows.cones.tolist()
        cones += [Cone(each, limit, reference) for each in weighting.tolist()]
        joined = np.concatenate([rows_so_far, self.basis.mesh_rows(rows)])
        return self.with_rows(cone_rows=joined, cones=table_of(Cone, cones))

    def along_rays(self, probes: Ints) -> Floats:
        """The unit vectors of one probe on each ray."""
        return self.tables.mesh.directions(self.rays[np.arange(len(self.rays)), probes])
