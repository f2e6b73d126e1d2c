"""The one search for peaks: find the local maxima on a mesh, and place each between its points."""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..base.types import Bools, Floats
from ..base.units import TINY
from .mesh import Mesh

Height: TypeAlias = Callable[[Floats, Floats], Floats]
"""What is searched, as a function of azimuth and elevation. It is −inf where it is not known."""

_LEAST_BEND = 0.02
"""The bend that is assumed along a ridge, over that across it."""
_MISFIT = 1e-3
"""A peak whose height is within this share of its parabola's is placed well enough."""
_MOST_PLACED, _MOST_CLIMBED = 4000, 96
"""Of the highest peaks: how many are placed, and how many of those are also climbed."""
_SAME, _HOPE = 1e-9, 2.0
"""Heights that differ by this share are of one direction. A climb gains at most twice a misfit."""
_MOST_ZOOMS, _SETTLED = 6, 4e-3
"""Rounds of climbing: enough for a zero. A peak is then known to a few thousandths of a dB."""
_ON_CUT: tuple[Any, ...] = np.linspace(-1, 1, 25), np.zeros(25), 10
_ON_AREA: tuple[Any, ...] = *(offsets.ravel() for offsets in np.mgrid[-2:3, -2:3] / 3), 3
"""The points of a round, in cells across and up, and how much closer those of the next are."""


class Peaks(NamedTuple):
    azimuth: Floats
    elevation: Floats
    height: Floats

    def only(self, chosen: Any) -> "Peaks":
        return Peaks(self.azimuth[chosen], self.elevation[chosen], self.height[chosen])

    def joined(self, *others: "Peaks") -> "Peaks":
        return Peaks._make(map(np.concatenate, zip(self, *others, strict=True)))

    @property
    def top(self) -> float:
        return float(self.height.max(initial=0))

    @property
    def where(self) -> tuple[float, float]:
        """The direction of the highest."""
        best = self.height.argmax()
        return float(self.azimuth[best]), float(self.elevation[best])


NO_PEAKS = Peaks(np.zeros(0), np.zeros(0), np.zeros(0))


class Maxima:
    """The local maxima of some heights on a mesh, on its edges too.

    `guessed` has each at the top of the parabola through its neighbours, with no new evaluation.
    """

    def __init__(self, mesh: Mesh, heights: Floats, height: Height) -> None:
        self._mesh, self._height = mesh, height
        heights = heights.reshape(mesh.rows, mesh.columns)
        if min(mesh.rows, mesh.columns) > 1:
            self._cells, self._places, guess, self._doubt = _on_area(heights, mesh.wraps)
        else:
            cell, place, guess = _on_cut(heights.ravel(), mesh.wraps)
            order, self._doubt = 1 if mesh.rows == 1 else -1, 0 * cell
            self._cells, self._places = (cell, 0 * cell)[::order], (place, 0 * place)[::order]
        self._sampled = heights[self._cells[1].astype(int), self._cells[0].astype(int)]
        self.guessed = Peaks(*mesh.angles(*self._places), guess)

    def placed(self, chosen: Bools | None = None) -> Peaks:
        """Some of them, with true heights. Where a parabola fits badly, its peak is climbed."""
        guessed = self.guessed
        kept = np.arange(guessed.height.size) if chosen is None else np.flatnonzero(chosen)
        if kept.size > _MOST_PLACED:
            kept = kept[np.argsort(guessed.height[kept])[-_MOST_PLACED:]]
        if not kept.size:
            return NO_PEAKS
        (azimuth, elevation, guess), sampled = guessed.only(kept), self._sampled[kept]
        heights = self._height(azimuth, elevation)
        best, misfit = np.maximum(heights, sampled), np.abs(heights - guess)
        misfit[np.abs(heights - sampled) < _SAME * np.abs(sampled)] = 0  # held at the mesh's edge
        misfit = np.minimum(np.maximum(misfit, self._doubt[kept]), np.abs(sampled))
        is_poor = (misfit > _MISFIT * np.abs(best)) | (heights < sampled - _MISFIT * np.abs(best))
        hope = best + _HOPE * misfit
        poor = np.flatnonzero(is_poor & (hope >= best.max()))
        if poor.size:
            poor = poor[np.argsort(hope[poor])[-_MOST_CLIMBED:]]
            is_better = heights[poor] >= sampled[poor]
            pairs = zip(self._places, self._cells, strict=True)
            column, row = (np.where(is_better, a[kept[poor]], b[kept[poor]]) for a, b in pairs)
            azimuth[poor], elevation[poor], heights[poor] = self._climb(column, row)
        return Peaks(azimuth, elevation, heights).only(heights > -np.inf)

    def _climb(self, column: Floats, row: Floats) -> Peaks:
        """Move to the highest of the points round each place, ever closer together."""
        mesh, each = self._mesh, np.arange(column.size)
        across, up, zoom = _ON_AREA if min(mesh.rows, mesh.columns) > 1 else _ON_CUT
        across, up = (up, across) if mesh.columns == 1 else (across, up)
        for k in range(_MOST_ZOOMS):
            columns, rows = column[:, None] + across / zoom**k, row[:, None] + up / zoom**k
            azimuth, elevation = mesh.angles(columns.ravel(), rows.ravel())
            heights = self._height(azimuth, elevation).reshape(columns.shape)
            best = each * across.size + heights.argmax(axis=1)
            column, row, top = columns.ravel()[best], rows.ravel()[best], heights.ravel()[best]
            # A peak is above its highest point by less than that is above the next few.
            is_lower = heights < top[:, None] - _SAME * np.abs(top[:, None])
            below = np.sort(np.where(is_lower, heights, -np.inf), axis=1)[:, -2]
            if ((top - below < _SETTLED * np.abs(top)) | (below == -np.inf)).all():
                break
        return Peaks(azimuth[best], elevation[best], top)


def maxima_on(mesh: Mesh, height: Height) -> Maxima:
    return Maxima(mesh, height(*mesh.directions()), height)


def _on_cut(heights: Floats, wraps: bool) -> tuple[Floats, Floats, Floats]:
    """Each maximum's cell, and the place and height of its parabola's top."""
    ends = (heights[-2:], heights[:2]) if wraps and heights.size > 1 else (_WALL, _WALL)
    framed = np.concatenate([ends[0], heights, ends[1]])
    cells = np.flatnonzero((heights > framed[1:-3]) & (heights >= framed[3:-1]))
    if not cells.size:  # flat all round
        cells = np.flatnonzero(heights > -np.inf)[:1]
    # At an end, the parabola is that through the last three points.
    inward = (framed[cells + 1] == -np.inf).astype(int) - (framed[cells + 3] == -np.inf)
    before, here, after = (framed[cells + inward + n] for n in (1, 2, 3))
    is_short = np.minimum(before, after) == -np.inf
    before, after = np.where(is_short, here, before), np.where(is_short, here, after)
    slope, bend = (after - before) / 2, 2 * here - before - after
    offset = slope / np.maximum(bend, np.abs(slope) / 2 + TINY)
    guess = np.maximum(here + offset * (slope - offset * bend / 2), heights[cells])
    return cells.astype(float), cells + inward * ~is_short + offset, guess


_WALL = np.full(2, -np.inf)
_MIRRORS = [2, 1, 0, 5, 4, 3, 8, 7, 6], [6, 7, 8, 3, 4, 5, 0, 1, 2]


def _on_area(heights: Floats, wraps: bool) -> tuple[Any, Any, Floats, Floats]:
    """Likewise, with a column and a row for each cell and place; and how far off a guess may be
    for want of neighbours.
    """
    rows, columns = heights.shape
    framed = np.full((rows + 2, columns + 2), -np.inf)
    framed[1:-1, 1:-1] = heights
    if wraps:
        framed[1:-1, 0], framed[1:-1, -1] = heights[:, -1], heights[:, 0]
    flat, width = framed.ravel(), columns + 2
    is_peak = (heights >= framed[1:-1, :-2]) & (heights >= framed[1:-1, 2:])
    is_peak &= (heights > framed[:-2, 1:-1]) & (heights >= framed[2:, 1:-1])
    row, column = np.divmod(np.flatnonzero(is_peak), columns)
    offsets = (np.arange(-1, 2)[:, None] * width + np.arange(-1, 2)).ravel()
    around = flat[offsets[:, None] + (row + 1) * width + column + 1]
    is_peak = around[4] >= around.max(axis=0)
    is_peak &= (around[3] < around[4]) | (column == 0)  # of a level ridge, its first point
    row, column, around = row[is_peak], column[is_peak], around[:, is_peak]
    # Past an edge, take the point that is as far inside it.
    is_short = around.min(axis=0) == -np.inf
    for mirror in _MIRRORS if is_short.any() else ():
        around = np.where(around == -np.inf, around[mirror], around)
    around = np.where(around == -np.inf, around[4], around)
    doubt = is_short * (around[4] - around.min(axis=0))
    here, across, up = around[4], (around[5] - around[3]) / 2, (around[7] - around[1]) / 2
    xx, yy = 2 * here - around[3] - around[5], 2 * here - around[1] - around[7]
    xy = (around[2] + around[6] - around[0] - around[8]) / 4
    least = (xx + yy) / 2 - np.hypot((xx - yy) / 2, xy)
    extra = np.maximum(_LEAST_BEND * (xx + yy) - least, 0)
    determinant = (xx + extra) * (yy + extra) - xy * xy + TINY
    x, y = (yy + extra) * across - xy * up, (xx + extra) * up - xy * across
    scale = 1 / np.maximum(determinant, np.maximum(np.abs(x), np.abs(y)))
    x, y = x * scale, y * scale
    guess = here + across * x + up * y - (xx * x * x + yy * y * y) / 2 - xy * x * y
    return (column + 0.0, row + 0.0), (column + x, row + y), np.maximum(guess, here), doubt
