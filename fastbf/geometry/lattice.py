"""The response of elements on a lattice, whose steering vectors are outer products."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ..base.sizes import chunks
from ..base.types import Bools, Complexes, Floats
from .directions import phasors, powers_of, unit_vectors
from .face import LEAST_ELEMENTS, Face
from .layout import Layout
from .points import PointResponse
from .response import Response
from .samples import DirectionFunction

_FEW_DIRECTIONS = 8
"""Below this, a phasor for each element is quicker than powers of two phasors."""


class Lattice(NamedTuple):
    """Element m lies at (m // columns)·up + (m % columns)·across."""

    rows: int
    columns: int
    strides: Floats  # up and across as rows, in wavelengths


class LatticeResponse(PointResponse):
    """A pattern needs rows + columns phasors in each direction, and the Gram matrix depends on
    differences of index alone.
    """

    def __init__(
        self, places: Floats, active: Bools, element: DirectionFunction | None, lattice: Lattice
    ) -> None:
        super().__init__(places, active, element)
        self.lattice = lattice

    def _scaled(self, frequency: float) -> Response:
        lattice = self.lattice._replace(strides=self.lattice.strides * frequency)
        return LatticeResponse(self.places * frequency, self.active, self.element, lattice)

    @property
    def lattice_elements(self) -> Response:
        return self

    @functools.cached_property
    def face(self) -> Face | None:
        rows, columns, strides = self.lattice
        if min(rows, columns) == 1 or self.ports < LEAST_ELEMENTS:
            return None
        index = np.column_stack(np.divmod(np.arange(self.ports), columns))
        return Face(index, strides, np.zeros(3), None)

    @property
    def sides(self) -> tuple[tuple[int, float], tuple[int, float]]:
        """How many elements there are along z and their spacing, then the same along y."""
        rows, columns, strides = self.lattice
        return (rows, float(strides[0, 2])), (columns, float(strides[1, 1]))

    def _factors(
        self, azimuth: Floats, elevation: Floats, lags: bool = False
    ) -> tuple[Complexes, Complexes]:
        rows, columns, strides = self.lattice
        steps = phasors(strides @ unit_vectors(azimuth, elevation).T)
        powers = powers_of(steps, max(rows, columns))
        up, across = powers[:rows, 0].T, powers[:columns, 1].T
        if lags:
            across = np.hstack([across[:, :0:-1].conj(), across])
        if self.element is None:
            return up, across
        element = self.element_field(azimuth, elevation)
        return up * (np.abs(element) ** 2 if lags else element)[:, None], across

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        if azimuth.size < _FEW_DIRECTIONS:
            return super().__call__(azimuth, elevation)
        up, across = self._factors(azimuth, elevation)
        products = up[:, :, None] * across[:, None, :]
        return products.reshape(azimuth.size, -1)[:, None, : self.ports]

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        if self.face is not None:
            return super().field(weights, azimuth, elevation)
        panel = np.zeros((self.lattice.rows, self.lattice.columns), complex)
        panel.ravel()[: self.ports] = weights.conj() * self.active
        field = np.empty(azimuth.size, complex)
        for part in chunks(azimuth.size, sum(panel.shape)):
            up, across = self._factors(azimuth[part], elevation[part])
            field[part] = np.einsum("ij,ij->j", panel.T @ up.T, across.T)
        return field.conj()[:, None]

    def gram(self, azimuth: Floats, elevation: Floats) -> Complexes:
        half: Any = 0
        columns = self.lattice.columns
        for part in chunks(azimuth.size, 3 * columns + self.ports // columns):
            up, across = self._factors(azimuth[part], elevation[part], lags=True)
            half = half + up.T @ across
        lags = np.vstack([half[:0:-1, ::-1].conj(), half])
        row, column = np.divmod(np.flatnonzero(self.active), columns)
        place = (row * lags.shape[1] + column).astype(np.int32)
        gram: Complexes = lags.ravel()[np.subtract.outer(place, place) + lags.size // 2]
        return gram


class LineResponse(LatticeResponse):
    """A uniform line along y, folded into a near square so that it needs the fewest phasors."""

    def __init__(
        self, places: Floats, active: Bools, element: DirectionFunction | None, spacing: float
    ) -> None:
        columns = math.isqrt(active.size)
        strides = np.outer([columns, 1], [0, spacing, 0])
        lattice = Lattice(-(-active.size // columns), columns, strides)
        super().__init__(places, active, element, lattice)
        self._spacing, self.__dict__["face"] = spacing, None

    def _scaled(self, frequency: float) -> Response:
        places, spacing = self.places * frequency, self._spacing * frequency
        return LineResponse(places, self.active, self.element, spacing)

    @property
    def sides(self) -> tuple[tuple[int, float], tuple[int, float]]:
        return (1, self._spacing), (self.ports, self._spacing)

    @functools.cached_property
    def layout(self) -> Layout:
        spread = np.diag([0, self._spacing**2 * (self.ports**2 - 1) / 12, 0])
        return Layout(np.array([0.0, 1.0, 0.0]), None, self.ports * self._spacing, spread, True)

    @functools.cached_property
    def built_spacing(self) -> float | None:
        return self._spacing
