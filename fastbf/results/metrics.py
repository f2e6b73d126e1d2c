"""Figures of merit of a pattern."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._kernels import INDEX
from ..base.types import Bools, Complexes, Floats
from ..base.units import TINY, to_db
from ..geometry.coverage import coverage_of
from ..geometry.directions import unit_vectors
from ..geometry.grid import Grid
from ..problem.peaks import null_levels
from ..problem.problem import Problem
from ..request.request import Request

_SAME_DIGITS = 12
"""Directions that agree to this many decimals are one."""

_NEAR, _NEAR_RATIO = 0.5, 3
"""An edge longer than half a radian, and than three usual ones, crosses the grid's unseen side."""


@dataclass(frozen=True)
class Metrics:
    """Figures of merit on the design grid. One that does not apply is None.

    Attributes
    ----------
    psl_db : float or None
        The highest local maximum outside the beams, over the highest value inside.
    isl_db : float or None
        The power summed outside the beams, over that inside.
    flatness : float
        The standard deviation of the pattern in the beams, against their shape, over the power.
    balance : float or None
        The weakest beam's share of the power in all beams.
    ripple_db : float
        The highest over the lowest value in the beams, against their shape.
    min_gain_db : float
        The lowest value in the beams, over the power.
    null_depth_db : float or None
        The worst level in any null, between grid points too, relative to the peak.
    peak_to_mean_db : float
        The strongest element's power, over the mean of the working elements.
    """

    psl_db: float | None
    isl_db: float | None
    flatness: float
    balance: float | None
    ripple_db: float
    min_gain_db: float
    null_depth_db: float | None
    peak_to_mean_db: float


def local_maxima(grid: Grid, pattern: Floats) -> Bools:
    """The grid points that no neighbour exceeds. The ends of an open cut count."""
    peaks = np.ones(len(grid), bool)
    one, other = _neighbours(grid)
    peaks[one[pattern[one] < pattern[other]]] = False
    peaks[other[pattern[other] < pattern[one]]] = False
    return peaks


def _neighbours(grid: Grid) -> tuple[Any, Any]:
    """Pairs of neighbouring points. A direction listed twice shares its twin's neighbours."""
    vectors = unit_vectors(grid.azimuth, grid.elevation)
    _, first, group = np.unique(
        vectors.round(_SAME_DIGITS) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    twin = first[group.ravel()]
    coverage = coverage_of(grid)
    if not coverage.is_cut and first.size > 4:
        from scipy.spatial import ConvexHull

        # The hull of points on a sphere is their Delaunay triangulation.
        corners = first[ConvexHull(vectors[first], qhull_options="QJ").simplices]
        one, other = corners.ravel(), np.roll(corners, 1, axis=1).ravel()
        lengths = np.linalg.norm(vectors[one] - vectors[other], axis=1)
        near = lengths <= max(_NEAR, _NEAR_RATIO * np.median(lengths))
        one, other = one[near], other[near]
    else:
        order = coverage.order[twin[coverage.order] == coverage.order]
        closed = coverage.view.all_round
        one, other = (order, np.roll(order, 1)) if closed else (order[1:], order[:-1])
    for copy in np.flatnonzero(twin != np.arange(len(grid))):
        around = np.append(other[one == twin[copy]], one[other == twin[copy]])
        one, other = np.append(one, np.full(around.size, copy)), np.append(other, around)
    return one, other


def measure(request: Request, problem: Problem, weights: Complexes) -> Metrics:
    """The metrics of one weight vector, or of several given as rows whose patterns add."""
    scene = problem.scene
    element_power = np.sum(np.abs(np.atleast_2d(weights)) ** 2, axis=0)[scene.response.active]
    total = element_power.sum()
    pattern = problem.power(weights, scene.directions) / total
    in_beams = problem.power(weights, problem.beam) / total
    outside, rows = np.ones(scene.points, bool), problem.beam[:, INDEX].astype(int)
    outside[rows[rows < scene.points]] = False
    direct = np.ones(rows.size, bool) if problem.direct is None else problem.direct
    main, shape = in_beams[direct] + TINY, problem.target[direct] ** 2
    levelled = main / (shape / shape.mean())
    sidelobes = pattern[outside & local_maxima(scene.grid, pattern)]
    shares = np.diff(np.append(0, np.cumsum(in_beams * direct))[problem.offsets])
    shares = shares[np.diff(problem.offsets) > 0]
    nulls = [null.patch for null in request.nulls]
    return Metrics(
        psl_db=float(to_db(sidelobes.max() / main.max())) if sidelobes.size else None,
        isl_db=float(to_db(pattern[outside].sum() / (in_beams.sum() + TINY)))
        if outside.any()
        else None,
        flatness=float(levelled.std()),
        balance=float(shares.min() / main.sum()) if shares.size > 1 else None,
        ripple_db=float(-to_db(levelled.min() / levelled.max())) + 0.0,
        min_gain_db=float(to_db(main.min())),
        null_depth_db=float(null_levels(scene, nulls, weights).max()) if nulls else None,
        peak_to_mean_db=float(to_db(element_power.max() / element_power.mean())),
    )
