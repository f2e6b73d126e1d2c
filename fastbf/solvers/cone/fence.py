"""The fences of the kernels' `fence` search, on any array."""

from typing import NamedTuple

import numpy as np

from ..._kernels import STRICTNESS, ConeRun, fence
from ...base.types import Floats, Ints
from ...base.units import TINY
from ...problem.focus import Focus
from .posed import Posed, Solution


class _Site(NamedTuple):
    posed: Posed
    focus: Focus
    run: ConeRun
    start: Floats
    may_ease: bool

    def solve(self, within: fence.Fence, start: Floats) -> fence.Trial:
        posed, run, is_posted = self.posed, self.run, bool(within.posts.size)
        if within.is_rigid:
            run = run._replace(ease=np.zeros_like(run.ease), first_level=1.0)
        if within.widening:
            posed = _free_inside(posed, self.focus, within.widening * self.focus.null)
        elif is_posted:
            posed = _with_fence(posed, within.posts)
        found = posed.solve(run, start if start.size else None)
        hides_lobe = not found.inner[0] <= run.bounds[0] * found.ending.level ** run.ease[0]
        has_room = bool((found.edges < posed.regions.curves.rim[: len(posed.rays)]).all())
        return fence.Trial(found, found.ending, found.norm, hides_lobe, has_room, is_posted)


def solve_for_edge(posed: Posed, focus: Focus, run: ConeRun, start: Floats | None) -> Solution:
    """The kernel's own solution, or a better one within a fence."""
    if not (posed.regions.inner_lobes and posed.regions.strictness.any()):
        return posed.solve(run, start)
    site = _Site(posed, focus, run, np.zeros(0) if start is None else start, bool(run.ease.any()))
    best = fence.search(site, focus.level, np.zeros(0, np.int64))
    found: Solution = best.solution
    is_cut_short = best.is_posted or (best.ending.edge_is_held and not found.is_fenced)
    return _with_edges_at_limit(posed, found) if is_cut_short else found


def _with_edges_at_limit(posed: Posed, best: Solution) -> Solution:
    """The limit holds from where the skirt comes down to it, and a proof is for that edge."""
    vectors = posed.atlas.chart.directions(posed.rays)
    rows = posed.basis.rows(vectors.reshape(-1, 3))
    fields = np.linalg.norm(rows @ posed.basis.coefficients(best.x), axis=1).reshape(
        vectors.shape[:2]
    )
    probes = np.arange(fields.shape[1])
    over = fields * _strictness(posed) > best.worst[0] * fields.max()
    return best._replace(edges=(probes * (over & (probes < best.edges[:, None]))).max(axis=1))


def _free_inside(posed: Posed, focus: Focus, extent: float) -> Posed:
    """The convex problem for a fence at an extent, with no limit inside it."""
    chart, regions = posed.atlas.chart, posed.regions
    inside = (focus.extent(chart.directions(posed.rays)) < extent).sum(axis=1)
    posts, curves = np.minimum(inside, regions.curves.rim[0]), regions.curves.copy()
    curves.rim[: len(posts)] = posts
    clearance, probes = (
        np.minimum(regions.clearance, focus.extent(chart.vectors) - extent),
        regions.probes.copy(),
    )
    on_edge = np.repeat(curves.may_be_skirt, np.diff(curves.end, prepend=0))
    probes[on_edge, STRICTNESS] *= focus.extent(chart.directions(probes[on_edge, :2])) >= extent
    free = regions._replace(clearance=clearance, probes=probes, curves=curves, inner_lobes=False)
    return _with_fence(posed, posts)._replace(regions=free, is_fenced=True)


def _strictness(posed: Posed) -> Floats:
    rays, probes, _ = posed.rays.shape
    return posed.regions.probes[: rays * probes, STRICTNESS].reshape(rays, probes)


def _with_fence(posed: Posed, posts: Ints) -> Posed:
    strictness = _strictness(posed)[np.arange(len(posts)), posts] + TINY
    return posed.with_cones(posed.basis.rows(posed.along_rays(posts)), strictness, 0)
