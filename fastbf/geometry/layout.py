"""What the positions of the elements imply: symmetry, resolution and a grid to match."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import Floats
from ..errors import SpecError
from ..limits import MAX_GRID_POINTS
from .grid import Grid, standard_grid


class Layout(NamedTuple):
    """Lengths are in wavelengths.

    A line has an `axis`, and sees the same field all round it. A plane has a `normal`, and
    sees the same field on both sides. `spread` is the covariance of the positions.
    """

    axis: Floats | None
    normal: Floats | None
    aperture: float
    spread: Floats
    horizontal: bool

    @property
    def along_y(self) -> bool:
        return self.axis is not None and abs(self.axis[1]) > 0.9999


def find_layout(positions: Floats) -> Layout:
    centred = positions - positions.mean(axis=0)
    spread = centred.T @ centred / len(centred)
    directions = np.linalg.eigh(spread + np.diag([0, 1e-30, 0]))[1]
    extents = np.ptp(centred @ directions, axis=0)
    # Survey errors well under a wavelength do not let an array tell front from back.
    thin = extents <= min(0.12, 0.05 * extents[2])
    horizontal = bool(np.ptp(centred[:, 2]) <= min(0.12, 0.05 * extents[2]))
    if thin[0] and thin[1]:
        length = extents[2] * len(centred) / max(len(centred) - 1, 1)
        return Layout(_squared_up(directions[:, 2]), None, float(length), spread, horizontal)
    normal = _squared_up(directions[:, 0]) if thin[0] else None
    return Layout(None, normal, float(np.ptp(centred, axis=0).max()), spread, horizontal)


def _squared_up(direction: Floats) -> Floats:
    """The nearest coordinate axis, if the direction is within a degree or so of it."""
    nearest = int(np.abs(direction).argmax())
    return np.eye(3)[nearest] if abs(direction[nearest]) > 0.9997 else direction


def default_grid(layout: Layout, elevated: bool) -> Grid:
    """A grid over what the array radiates into. `elevated` if a sector leaves the horizon."""
    faces_x = layout.normal is not None and layout.normal[0] == 1
    upright = layout.axis is not None and layout.axis[2] == 1
    if layout.along_y:
        kind, least, per_wavelength = "angle", 1024, 16
    elif faces_x or upright:
        kind, least, per_wavelength = "uv", 64, 6
    elif layout.horizontal and not elevated:
        kind, least, per_wavelength = "circle", 720, 32
    else:
        kind, least, per_wavelength = "sphere", 120, 20
    n = max(least, math.ceil(per_wavelength * layout.aperture - 1e-6))
    if (n * n if kind in ("uv", "sphere") else n) > MAX_GRID_POINTS:
        raise SpecError(
            f"the array is {layout.aperture:,.0f} wavelengths across, and its grid would pass the "
            f"limit of {MAX_GRID_POINTS:,} points: check that lengths and wavelength share a unit"
        )
    return standard_grid(kind, n)
