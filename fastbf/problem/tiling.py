"""Sharing a region out among beams: rows in elevation, each cut into tiles in azimuth."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..base.types import Floats
from ..geometry.areas import Area
from ..geometry.box import Box
from ..geometry.directions import unit_vectors
from ..geometry.response import Response
from ..request.areas import Polygon
from ..request.sectors import Beam

_SIDE = 241
"""Points along each side of the mesh that stands for the region."""

_LEAST_SPAN = 0.05
"""Beamwidths a radian that count where the array resolves nothing, so that no tile is endless."""

_DB_A_DOUBLING, _MOST_CHANGE = 3.0, 1.4
"""What a tile's least gain falls by as its size doubles; and the most that it grows at a time."""

_ROWS = (0.5, 0.75, 1, 1.3, 1.6, 2, 2.5)
"""The numbers of rows that are tried, over that for square tiles, which are seldom the best."""

_CORNERS = 16
"""Of a tile that follows a curved outline."""


class Shares(NamedTuple):
    """Each row's of the region's height, and each tile's of its row, in beamwidths."""

    rows: Floats
    tiles: list[Floats]

    def evened(self, gains_db: Floats, damping: float) -> "Shares":
        """Tiles that have more gain than the others grow, and so do their rows."""

        def grown(shares: Floats, own_db: Floats) -> Floats:
            factors = 2 ** (damping * (own_db - own_db.mean()) / _DB_A_DOUBLING)
            shares = shares * np.clip(factors, 1 / _MOST_CHANGE, _MOST_CHANGE)
            return np.asarray(shares / shares.sum())

        by_row = np.split(gains_db, np.cumsum([row.size for row in self.tiles])[:-1])
        means = np.array([row.mean() for row in by_row])
        return Shares(grown(self.rows, means), list(map(grown, self.tiles, by_row)))


class Tiling:
    """Sizes are in beamwidths, as the array resolves each part of the region."""

    def __init__(self, beam: Beam, response: Response) -> None:
        self._beam, self._region = beam, beam.region
        self._axes = [
            np.linspace(*side, _SIDE if side[1] > side[0] else 1) for side in beam.region.sides
        ]
        azimuth, elevation = np.meshgrid(*self._axes)
        self._inside, vectors = (
            self._region.contains(azimuth, elevation),
            unit_vectors(azimuth, elevation),
        )
        self._sizes = []
        for axis, angles in zip((1, 0), self._axes, strict=True):
            steps = np.gradient(vectors, axis=axis) if angles.size > 1 else 0 * vectors
            squares = 12 * np.einsum("...i,ij,...j", steps, response.layout.spread, steps)
            least = _LEAST_SPAN * math.radians(np.ptp(angles)) / angles.size
            self._sizes.append(np.sqrt(np.maximum(squares, 0)) + least)
        self._heights = _mean_over(self._sizes[1], self._inside, 1)

    def layouts(self, count: int) -> list[Shares]:
        """Those with about square tiles, and with more or fewer rows."""
        width, height = (self._sizes[0] * self._inside).sum(axis=1).mean(), self._heights.sum()
        square = math.sqrt(count * height / width) if width else count
        numbers = {round(square * share) for share in (_ROWS if height > 1 and width else [1])}
        return [self._layout(count, n) for n in sorted({min(max(n, 1), count) for n in numbers})]

    def _layout(self, count: int, rows: int) -> Shares:
        """Each row has tiles in proportion to its width, and a height to make their areas equal."""
        edges = _edges(self._axes[1], self._heights, np.full(rows, 1 / rows))
        widths = np.array([self._widths(*edges[n : n + 2]).sum() for n in range(rows)])
        counts = np.ones(rows, int)
        for _ in range(count - rows):
            counts[(widths / (counts + 0.5)).argmax()] += 1
        heights = np.sqrt(counts / widths) if widths.all() else np.ones(rows)
        return Shares(heights / heights.sum(), [np.full(n, 1 / n) for n in counts])

    def _widths(self, bottom: float, top: float) -> Floats:
        """That of each column of the mesh, within a row."""
        step = np.ptp(self._axes[1]) / _SIDE
        own = (self._axes[1] >= bottom - step) & (self._axes[1] <= top + step)
        return _mean_over(self._sizes[0][own], self._inside[own], 0)

    def beams(self, shares: Shares) -> list[Beam]:
        """From the lowest row up, and along each by rising azimuth."""
        levels, beams = _edges(self._axes[1], self._heights, shares.rows), []
        for bottom, top, tiles in zip(levels, levels[1:], shares.tiles, strict=False):
            edges = _edges(self._axes[0], self._widths(bottom, top), tiles)
            beams += [
                self._tile(Box(edges[n], edges[n + 1], bottom, top)) for n in range(tiles.size)
            ]
        return beams

    def _tile(self, box: Box) -> Beam:
        place: Any = (box.left, box.right) if box.right > box.left else box.left
        elevation: Any = (box.bottom, box.top) if box.top > box.bottom else box.bottom
        if isinstance(self._region, Area) and (polygon := _hull(self._region, box)):
            return Beam(polygon, level_db=self._beam.level_db)
        if box.right > 360:
            place = tuple(np.subtract(place, 360).tolist()) if box.right > box.left else place - 360
        elevation = elevation if self._beam.has_elevation else None
        return Beam(place, elevation=elevation, level_db=self._beam.level_db)


def _mean_over(sizes: Floats, inside: Any, axis: int) -> Floats:
    return np.asarray((sizes * inside).sum(axis=axis) / np.maximum(inside.sum(axis=axis), 1))


def _edges(angles: Floats, sizes: Floats, shares: Floats) -> list[float]:
    """Where shares of the sizes end, from a point before the first size to one past the last."""
    if angles.size == 1:
        return [float(angles[0])] * (shares.size + 1)
    totals = np.append(0, np.cumsum(sizes[1:] + sizes[:-1]))
    used = np.flatnonzero(np.diff(totals)) if totals[-1] else np.arange(angles.size - 1)
    edges = np.interp(np.cumsum(shares[:-1]) * totals[-1], totals, angles).tolist()
    return [float(angles[used[0]]), *edges, float(angles[used[-1] + 1])]


def _hull(region: Area, box: Box) -> Polygon | None:
    """A convex polygon round the part of a region in a box. None for all the box, or none."""
    step = min(box.right - box.left, box.top - box.bottom) / (8 * _CORNERS)
    parts = [box.perimeter(8 * _CORNERS, 8 * _CORNERS), *region.outline(max(step, 1e-3))]
    if region.all_round or region.contains(*parts[0]).all():
        return None
    azimuth, elevation = map(np.concatenate, zip(*parts, strict=True))
    is_kept = region.contains(azimuth, elevation, step) & box.contains(azimuth, elevation)
    if np.count_nonzero(is_kept) < 3:
        return None
    # The lines that just touch the points, at even angles in a square box, bound them all.
    sizes = np.array([box.right - box.left, box.top - box.bottom])
    points = np.column_stack([box.unwrapped(azimuth), elevation])[is_kept] / sizes
    turns = np.arange(_CORNERS) * (2 * np.pi / _CORNERS)
    normals = np.column_stack([np.cos(turns), np.sin(turns)])
    reach = (points @ normals.T).max(axis=0) + 1 / (8 * _CORNERS)
    pairs = (
        np.stack([normals, np.roll(normals, -1, 0)], 1),
        np.stack([reach, np.roll(reach, -1)], 1),
    )
    corners = np.linalg.solve(pairs[0], pairs[1][..., None])[..., 0] * sizes
    corners[:, 0] -= 360 * (corners[:, 0].max() > 360)
    return (
        Polygon(np.clip(corners, [-360, -90], [360, 90]))
        if np.abs(corners[:, 1]).max() < 90
        else None
    )
