"""What a grid covers, and how finely."""

import functools
from typing import NamedTuple

import numpy as np

from ..base.types import Ints
from .box import Box
from .directions import ANGLE_ROUNDING, arc, unit_vectors, wrap
from .grid import KEPT_GRIDS, Grid


class Coverage(NamedTuple):
    view: Box
    varies: tuple[bool, bool]  # whether azimuth does, and whether elevation does
    order: Ints  # for a cut along one of them, the grid's indices in order along it
    step: float  # the widest gap between neighbours, in radians or, on a uv grid, in u and v

    @property
    def is_cut(self) -> bool:
        """Whether its directions lie along one axis."""
        return not all(self.varies)

    @property
    def is_ring(self) -> bool:
        """Whether it goes all round at one elevation."""
        return self.view.all_round and self.is_cut

    def grown(self, box: Box, degrees: float) -> Box:
        """A box grown along each axis on which the grid varies."""
        across, up = self.varies
        return box.grown(degrees * across, degrees * up)


@functools.lru_cache(maxsize=KEPT_GRIDS)
def coverage_of(grid: Grid) -> Coverage:
    kind = grid.recipe and grid.recipe.kind
    if kind is None:
        start, width = arc(grid.azimuth)
    else:
        start, width = (-180.0, 360.0) if kind in ("circle", "sphere") else (-90.0, 180.0)
    bottom, top = float(grid.elevation.min()), float(grid.elevation.max())
    if kind in ("uv", "sphere"):
        bottom, top = -90.0, 90.0
    varies = width > 0, top > bottom
    along = (grid.azimuth - start + ANGLE_ROUNDING) % 360 if width else grid.elevation
    order = np.argsort(along, kind="stable")
    step = _widest_step(grid, None if all(varies) else order)
    return Coverage(Box(start, start + width, bottom, top), varies, order, step)


def _widest_step(grid: Grid, order: Ints | None) -> float:
    if grid.recipe and grid.recipe.kind == "uv":
        return 2 / (grid.recipe.n - 1)
    vectors = unit_vectors(grid.azimuth, grid.elevation)
    if len(grid) == 1:
        return 2.0
    if order is not None:
        return float(np.linalg.norm(np.diff(vectors[order], axis=0), axis=1).max())
    from scipy.spatial import KDTree

    front = np.abs(wrap(grid.azimuth)).max() <= 90
    points = np.unique(vectors[:, 1:] if front else vectors, axis=0)
    return float(KDTree(points).query(points, k=[min(2, len(points))])[0].max())
