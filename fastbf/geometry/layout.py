"""What the positions of the elements imply: symmetry, resolution and a grid to match."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels import rules
from ..base.types import Floats
from ..base.units import TINY
from .grid import Grid, largest_n, standard_grid

_THIN, _THIN_SHARE = 0.12, 0.05
"""An extent under 0.12 wavelengths and 5% of the longest is survey error: it tells no direction
from its mirror image."""

_ON_AXIS, _ALONG_Y = 0.9997, 0.9999
"""Cosines within which a direction is taken for a coordinate axis: about 1.4° and 0.8°."""

_IN_PLANE = 1e-7
"""A unit vector with less than this off the array's line or plane lies in it."""

_TIE_BREAK = 1e-30
"""Makes a single element a line along y."""

_GRID_SIZES = {"angle": rules.LINE_GRID, "uv": (64, 6), "circle": (720, 32), "sphere": (120, 20)}
"""Each kind's least n, and its n for each wavelength of aperture: at least three points a lobe."""

_SPARSE_SHARE = 0.42
"""The share of that density, just over one point a lobe, for an array too wide to have it all."""


class Layout(NamedTuple):
    """Lengths are in wavelengths.

    A line has an `axis`, and sees the same field all round it. A plane has a `normal`, and
    sees the same field on both sides. `spread` is the covariance of the positions. With time
    delays, `delay_slope` is the part of a unit vector that they steer to at every frequency.
    """

    axis: Floats | None
    normal: Floats | None
    aperture: float
    spread: Floats
    horizontal: bool
    delay_slope: Floats | None = None

    @property
    def along_y(self) -> bool:
        return self.axis is not None and abs(self.axis[1]) > _ALONG_Y

    @property
    def faces_x(self) -> bool:
        return self.normal is not None and self.normal[0] == 1

    @property
    def is_upright(self) -> bool:
        return self.axis is not None and self.axis[2] == 1

    def seen(self, vectors: Floats) -> Floats:
        """The part of each vector that the array can sense: along its line, or in its plane."""
        if self.axis is not None:
            return np.asarray((vectors @ self.axis)[..., None] * self.axis)
        if self.normal is not None:
            return np.asarray(vectors - (vectors @ self.normal)[..., None] * self.normal)
        return vectors

    def squinted(self, vectors: Floats, frequency: float) -> Floats:
        """Where directions move to at a multiple of the frequency, if the weights stay as they are.

        Those with no part that the array is blind to, as on a ring's horizon, stay.
        """
        seen = self.seen(vectors)
        blind = np.linalg.norm(vectors - seen, axis=-1, keepdims=True)
        steered = seen
        if self.delay_slope is not None:
            steered = seen + (frequency - 1) * self.delay_slope * (blind > _IN_PLANE)
        size = np.linalg.norm(steered, axis=-1, keepdims=True)
        moved = np.where(blind > _IN_PLANE, np.minimum(size / frequency, 1), 1)
        across = np.sqrt(1 - moved**2) / np.maximum(blind, TINY)
        return np.asarray(steered * (moved / np.maximum(size, TINY)) + (vectors - seen) * across)


def find_layout(positions: Floats) -> Layout:
    centred = positions - positions.mean(axis=0)
    spread = centred.T @ centred / len(centred)
    directions = np.linalg.eigh(spread + np.diag([0, _TIE_BREAK, 0]))[1]
    extents = np.ptp(centred @ directions, axis=0)
    survey_error = min(_THIN, _THIN_SHARE * extents[2])
    thin, horizontal = extents <= survey_error, bool(np.ptp(centred[:, 2]) <= survey_error)
    if thin[0] and thin[1]:
        length = extents[2] * len(centred) / max(len(centred) - 1, 1)
        return Layout(_squared_up(directions[:, 2]), None, float(length), spread, horizontal)
    normal = _squared_up(directions[:, 0]) if thin[0] else None
    return Layout(None, normal, float(np.ptp(centred, axis=0).max()), spread, horizontal)


def _squared_up(direction: Floats) -> Floats:
    """The nearest coordinate axis, if the direction is within a degree or so of it."""
    nearest = int(np.abs(direction).argmax())
    return np.eye(3)[nearest] if abs(direction[nearest]) > _ON_AXIS else direction


def grid_for(layout: Layout, elevated: bool) -> Grid:
    """A grid over what the array radiates into. `elevated` if a sector leaves the horizon."""
    if layout.along_y:
        kind = "angle"
    elif layout.faces_x or layout.is_upright:
        kind = "uv"
    elif layout.horizontal and not elevated:
        kind = "circle"
    else:
        kind = "sphere"
    return resolving_grid(kind, layout)


def resolving_grid(kind: str, layout: Layout) -> Grid:
    """The standard grid of one kind that is fine enough for an array, or the finest there is."""
    n = rules.grid_size(*_GRID_SIZES[kind], layout.aperture)
    if n > (most := largest_n(kind)):
        n = min(math.ceil(_SPARSE_SHARE * n), most)
    return standard_grid(kind, n)
