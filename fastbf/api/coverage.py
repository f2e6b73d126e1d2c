"""How well a codebook covers a region: the gain of its best beam in each direction."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array, show
from ..base.errors import SpecError
from ..base.sizes import MAX_GRID_POINTS, MAX_PATTERN_WORK
from ..base.types import Floats, Frozen, Ints, read_only
from ..base.units import to_db
from ..geometry.box import Box
from ..results.record import Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DENSITY = {True: 64, False: 10}
"""Directions a beamwidth, on a cut and on an area."""

_LEAST_SIDE, _MOST_POINTS = 81, MAX_GRID_POINTS // 4

_DIPS, _ZOOMS, _SHRINK = 96, 9, 0.55
"""The lowest dips on the mesh are each followed down so often, by ever shorter steps."""


class Coverage(Frozen):
    """Made by `Codebook.coverage`. Gains are in dB, and with a bandwidth the worst in the band.

    Attributes
    ----------
    min_gain_db : float
        The least gain of the best beam, anywhere in the region.
    where : (float, float)
        The azimuth and elevation of that.
    azimuth, elevation, gain_db, best : ndarray, shape (rows, columns)
        A mesh over the region's bounds; the best beam's gain there, and its index. Outside the
        region, those are NaN and −1.
    """

    min_gain_db: float
    where: tuple[float, float]
    azimuth: Floats
    elevation: Floats
    gain_db: Floats
    best: Ints

    def __init__(self, records: Sequence[Record], region: Box) -> None:
        if not records:
            raise SpecError("the codebook is empty, so it covers nothing: give it designs")
        azimuth, elevation = _mesh(records, region)
        nearest = region.clipped(azimuth, elevation)
        records[0].request.array.response.check_known(*map(np.ravel, nearest))
        gains, best = _best_of(records, *nearest)
        least, where = _lowest(records, region, nearest, gains, (azimuth, elevation))
        inside = region.contains(azimuth, elevation)
        inside |= not inside.any()
        meshes = {"azimuth": azimuth, "elevation": elevation, "best": np.where(inside, best, -1)}
        meshes["gain_db"] = np.where(inside, to_db(gains), np.nan)
        self.__dict__.update({name: read_only(each) for name, each in meshes.items()})
        self.__dict__.update(min_gain_db=float(to_db(least)), where=where)

    def percentile(self, q: ArrayLike) -> Floats:
        """Give the gain in dB that the best beam is under, in some share of the solid angle.

        Parameters
        ----------
        q : float or array_like
            Per cent, from 0 to 100.

        Returns
        -------
        float or ndarray
        """
        shares = finite_array("q", q) / 100
        if ((shares < 0) | (shares > 1)).any():
            raise SpecError(f"q is {show(q)}: give per cent, from 0 to 100")
        areas = np.cos(np.radians(self.elevation * (self.azimuth.shape[1] > 1)))
        for side in areas, areas.T:  # the trapezoid rule
            side[[0, -1]] /= 2
        inside = self.best >= 0
        order = np.argsort(self.gain_db[inside])
        gains, areas = self.gain_db[inside][order], areas[inside][order]
        below = (np.cumsum(areas) - areas / 2) / areas.sum()
        found: Floats = np.interp(shares, np.append(0, below), np.append(self.min_gain_db, gains))
        return found

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw which beam is best where, and the distribution. Needs the extra ``plot``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw both. A new figure if left out.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ..plot.coverage import draw_coverage

        meshes = self.azimuth, self.elevation, self.gain_db, self.best
        return draw_coverage(ax, *meshes, self.where, self.percentile)

    def __str__(self) -> str:
        low, median = self.percentile([5, 50])
        return (
            f"Coverage: the best beam has at least {self.min_gain_db:.2f} dB, over {low:.2f} dB in "
            f"95% of the region, and a median of {median:.2f} dB"
        )

    def __repr__(self) -> str:
        return f"<Coverage with a least gain of {self.min_gain_db:.2f} dB>"


def _mesh(records: Sequence[Record], region: Box) -> tuple[Floats, Floats]:
    response = records[0].request.array.response
    widths = region.beamwidths(max(response.layout.aperture, 1))
    density = float(_DENSITY[0 in widths])
    points = math.prod(density * width + _LEAST_SIDE for width in widths if width)
    density *= min(_MOST_POINTS / points, 1) ** (1 if 0 in widths else 0.5)
    work = (
        min(points, _MOST_POINTS)
        * len(records)
        * (1 if response.lattice_elements else response.ports)
    )
    if work > MAX_PATTERN_WORK:
        raise SpecError(
            f"{len(records):,} beams of {response.ports:,} elements over that region are past the "
            "limit: take fewer beams, or a smaller region"
        )
    return Box(*region).mesh(max(response.layout.aperture, 1), density, _LEAST_SIDE)


def _best_of(records: Sequence[Record], azimuth: Floats, elevation: Floats) -> tuple[Floats, Ints]:
    """The highest gain in each direction, and whose it is."""
    gains, best = np.zeros(azimuth.size), np.zeros(azimuth.size, np.int64)
    for n, record in enumerate(records):
        half = record.request.bandwidth / 2
        each = (
            record.power(azimuth.ravel(), elevation.ravel(), f) for f in {1 - half, 1, 1 + half}
        )
        own = np.min(list(each), axis=0) / record.request.power
        best[own > gains], gains = n, np.maximum(gains, own)
    return gains.reshape(azimuth.shape), best.reshape(azimuth.shape)


def _lowest(
    records: Sequence[Record],
    region: Box,
    nearest: tuple[Floats, Floats],
    gains: Floats,
    mesh: tuple[Floats, Floats],
) -> tuple[float, tuple[float, float]]:
    """It lies in a seam between beams, where a mesh's points are well above it."""
    from scipy.ndimage import minimum_filter

    dips = np.flatnonzero(gains <= minimum_filter(gains, 3, mode="nearest"))
    dips = dips[np.argsort(gains.ravel()[dips])[:_DIPS]]
    azimuth, elevation = (angle.ravel()[dips, None] for angle in nearest)
    steps = (np.ptp(a) / max(n - 1, 1) for a, n in zip(mesh, gains.shape[::-1], strict=True))
    axes = (np.linspace(-step, step, 5 if step else 1) for step in steps)
    across, up = map(np.ravel, np.meshgrid(*axes))
    for zoom in _SHRINK ** np.arange(_ZOOMS):
        around = region.clipped(azimuth + zoom * across, elevation + zoom * up)
        found = _best_of(records, *around)[0]
        lowest = found.argmin(axis=1)[:, None]
        azimuth, elevation, least = (np.take_along_axis(x, lowest, 1) for x in (*around, found))
    n = int(least.argmin())
    return least.item(n), (azimuth.item(n), elevation.item(n))
