"""The boundaries of the kernels' `boundary` search, on any array."""

from typing import NamedTuple

import numpy as np

from ..._kernels import WEIGHTING, ConeRun, boundary
from ...base.types import Floats, Ints
from ...base.units import TINY
from ...problem.main_lobe import MainLobe
from .data import ConeData, ConeSolution


class _Subproblem(NamedTuple):
    data: ConeData
    lobe: MainLobe
    run: ConeRun
    start: Floats
    may_relax: bool

    def solve(self, within: boundary.Boundary, start: Floats) -> boundary.Trial:
        data, run, has_points = self.data, self.run, bool(within.points.size)
        if within.is_rigid:
            run = run._replace(relaxes=np.zeros_like(run.relaxes), first_level=1.0)
        if within.widening:
            data = _free_inside(data, self.lobe, within.widening * self.lobe.null)
        elif has_points:
            data = _with_boundary(data, within.points)
        found = data.solve(run, start if start.size else None)
        hides_lobe = not found.inner[0] <= run.bounds[0] * found.ending.level ** run.relaxes[0]
        has_room = bool((found.edges < data.regions.curves.rim[: len(data.rays)]).all())
        return boundary.Trial(found, found.ending, found.norm, hides_lobe, has_room, has_points)


def solve_for_edge(
    data: ConeData, lobe: MainLobe, run: ConeRun, start: Floats | None
) -> ConeSolution:
    """The kernel's own solution, or a better one within a boundary."""
    if not (data.regions.inner_lobes and data.regions.weighting.any()):
        return data.solve(run, start)
    sub = _Subproblem(
        data, lobe, run, np.zeros(0) if start is None else start, bool(run.relaxes.any())
    )
    best = boundary.search(sub, lobe.level, np.zeros(0, np.int64))
    found: ConeSolution = best.solution
    is_cut_short = best.has_points or (best.ending.edge_is_held and not found.has_boundary)
    return _with_edges_at_limit(data, found) if is_cut_short else found


def _with_edges_at_limit(data: ConeData, best: ConeSolution) -> ConeSolution:
    """The limit holds from where the skirt comes down to it, and a proof is for that edge."""
    vectors = data.tables.mesh.directions(data.rays)
    rows = data.basis.rows(vectors.reshape(-1, 3))
    fields = np.linalg.norm(rows @ data.basis.coefficients(best.x), axis=1).reshape(
        vectors.shape[:2]
    )
    probes = np.arange(fields.shape[1])
    over = fields * _weighting(data) > best.worst[0] * fields.max()
    return best._replace(edges=(probes * (over & (probes < best.edges[:, None]))).max(axis=1))


def _free_inside(data: ConeData, lobe: MainLobe, extent: float) -> ConeData:
    """The convex problem for a boundary at an extent, with no limit inside it."""
    mesh, regions = data.tables.mesh, data.regions
    inside = (lobe.extent(mesh.directions(data.rays)) < extent).sum(axis=1)
    points, curves = np.minimum(inside, regions.curves.rim[0]), regions.curves.copy()
    curves.rim[: len(points)] = points
    clearance = np.minimum(regions.clearance, lobe.extent(mesh.vectors) - extent)
    probes = regions.probes.copy()
    on_edge = np.repeat(curves.may_be_skirt, np.diff(curves.end, prepend=0))
    probes[on_edge, WEIGHTING] *= lobe.extent(mesh.directions(probes[on_edge, :2])) >= extent
    free = regions._replace(clearance=clearance, probes=probes, curves=curves, inner_lobes=False)
    return _with_boundary(data, points)._replace(regions=free, has_boundary=True)


def _weighting(data: ConeData) -> Floats:
    rays, probes, _ = data.rays.shape
    return data.regions.probes[: rays * probes, WEIGHTING].reshape(rays, probes)


def _with_boundary(data: ConeData, points: Ints) -> ConeData:
    weighting = _weighting(data)[np.arange(len(points)), points] + TINY
    return data.with_cones(data.basis.rows(data.along_rays(points)), weighting, 0)
