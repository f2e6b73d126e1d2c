"""Uniform lines, rectangles and rings."""

import functools
import math
from typing import Any

import numpy as np

from ..checks import Complexes, Floats, positive, show, whole
from ..errors import SpecError
from ..limits import MAX_ELEMENTS
from .array import Array, chunks, phasors
from .directions import unit_vectors
from .grid import Grid, standard_grid
from .layout import Layout
from .samples import DirectionFunction


class _Lattice(Array):
    """Element m lies at (m // columns)·up + (m % columns)·across.

    Each steering vector is then an outer product, so a pattern needs rows + columns
    phasors in each direction, and the Gram matrix depends on index differences alone.
    """

    _columns: int
    _strides: Floats  # up and across, in wavelengths

    def _factors(
        self, azimuth: Floats, elevation: Floats, lags: bool = False
    ) -> tuple[Complexes, Complexes]:
        turns = unit_vectors(azimuth, elevation) @ self._strides.T
        rows, columns = -(-len(self) // self._columns), self._columns
        up, across = _powers(phasors(turns[:, 0]), rows), _powers(phasors(turns[:, 1]), columns)
        if lags:
            across = np.hstack([across[:, :0:-1].conj(), across])
        element = self._element_field(azimuth, elevation)
        return up * (np.abs(element) ** 2 if lags else element)[:, None], across

    def _steer(self, azimuth: Floats, elevation: Floats) -> Complexes:
        if azimuth.size < 8:
            return super()._steer(azimuth, elevation)
        up, across = self._factors(azimuth, elevation)
        products = up[:, :, None] * across[:, None, :]
        return products.reshape(azimuth.size, up.shape[1] * self._columns)[:, : len(self)]

    def _field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        panel = np.zeros((-(-len(self) // self._columns), self._columns), complex)
        panel.ravel()[: len(self)] = weights.conj() * self.active
        field = np.empty(azimuth.size, complex)
        for part in chunks(azimuth.size, sum(panel.shape)):
            up, across = self._factors(azimuth[part], elevation[part])
            field[part] = np.einsum("ij,ij->i", up @ panel, across)
        return field.conj()

    def _gram(self, azimuth: Floats, elevation: Floats) -> Complexes:
        half: Any = 0
        for part in chunks(azimuth.size, 3 * self._columns + len(self) // self._columns):
            up, across = self._factors(azimuth[part], elevation[part], lags=True)
            half = half + up.T @ across
        lags = np.vstack([half[:0:-1, ::-1].conj(), half])
        row, column = np.divmod(np.flatnonzero(self.active), self._columns)
        place = (row * lags.shape[1] + column).astype(np.int32)
        gram: Complexes = lags.ravel()[np.subtract.outer(place, place) + lags.size // 2]
        return gram


def _powers(z: Complexes, count: int) -> Complexes:
    """z⁰ to z^(count − 1), as columns."""
    powers = np.ones((count, z.size), complex)
    for k in range(1, count):
        np.multiply(powers[k // 2], powers[k - k // 2] if k > 1 else z, out=powers[k])
    return powers.T


def _unit_suffix(array: Array) -> str:
    return f", wavelength={array.wavelength:g}" if array.wavelength != 1 else ""


class ULA(_Lattice):
    """A uniform line along +y, with element 0 at the origin.

    Parameters
    ----------
    elements : int
        The number of elements, M.
    spacing : float, optional
        Between neighbours, in the unit of `wavelength`. Half a wavelength if left out.
    wavelength, element
        As for `Array`.
    """

    spacing: float

    def __init__(
        self,
        elements: int,
        spacing: float | None = None,
        *,
        wavelength: float = 1.0,
        element: DirectionFunction | None = None,
    ) -> None:
        size = whole("elements", elements, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        spacing = wavelength / 2 if spacing is None else positive("spacing", spacing)
        self._place(np.outer(np.arange(size), [0, spacing, 0]), np.zeros(3), wavelength, element)
        columns = math.isqrt(size)
        strides = np.outer([columns, 1], [0, spacing / wavelength, 0])
        self.__dict__.update(spacing=spacing, _columns=columns, _strides=strides)

    @functools.cached_property
    def _layout(self) -> Layout:
        pitch, size = self.spacing / self.wavelength, len(self)
        spread = np.diag([0, pitch**2 * (size**2 - 1) / 12, 0])
        return Layout(np.array([0.0, 1.0, 0.0]), None, size * pitch, spread, True)

    @functools.cached_property
    def _pitch(self) -> float | None:
        whole_line = self.element is None and self.active.all()
        return self.spacing / self.wavelength if whole_line else None

    def _describe(self) -> str:
        spacing = f", spacing={self.spacing:g}" if self.spacing != self.wavelength / 2 else ""
        return f"{len(self)}{spacing}{_unit_suffix(self)}"


class URA(_Lattice):
    """A uniform rectangle in the yz-plane, with element 0 at the origin.

    Indices grow toward +y along a row, then toward +z.

    Parameters
    ----------
    rows, columns : int
        The number of elements along z and along y.
    spacing : float or (float, float), optional
        One distance, or (between rows, between columns), in the unit of `wavelength`. Half a
        wavelength if left out.
    wavelength, element
        As for `Array`.

    Attributes
    ----------
    shape : (int, int)
        (rows, columns), so that ``weights.reshape(array.shape)`` is the panel.
    """

    shape: tuple[int, int]
    spacing: tuple[float, float]

    def __init__(
        self,
        rows: int,
        columns: int,
        spacing: float | tuple[float, float] | None = None,
        *,
        wavelength: float = 1.0,
        element: DirectionFunction | None = None,
    ) -> None:
        rows, columns = (
            whole("rows", rows, 1, MAX_ELEMENTS),
            whole("columns", columns, 1, MAX_ELEMENTS),
        )
        size = whole("rows × columns", rows * columns, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        given: Any = wavelength / 2 if spacing is None else spacing
        both = list(given) if np.iterable(given) else [given, given]
        if len(both) != 2:
            raise SpecError(
                f"spacing is {show(spacing)}: give a number, or (between rows, between columns)"
            )
        up, across = (positive("spacing", value) for value in both)
        strides = np.array([[0, 0, up], [0, across, 0]])
        positions = np.column_stack(np.divmod(np.arange(size), columns)) @ strides
        self._place(positions, np.zeros(3), wavelength, element)
        self.__dict__.update(
            shape=(rows, columns),
            spacing=(up, across),
            _columns=columns,
            _strides=strides / wavelength,
        )

    def _describe(self) -> str:
        usual = self.spacing == (self.wavelength / 2,) * 2
        spacing = "" if usual else f", spacing=({self.spacing[0]:g}, {self.spacing[1]:g})"
        return f"{self.shape[0]}, {self.shape[1]}{spacing}{_unit_suffix(self)}"


class UCA(Array):
    """A uniform ring in the xy-plane, centred on the origin, with element 0 on +x.

    Parameters
    ----------
    elements : int
        The number of elements, M, counted toward +y.
    radius : float, optional
        In the unit of `wavelength`. If left out, neighbours are half a wavelength of arc apart.
    wavelength, element
        As for `Array`.
    """

    radius: float

    def __init__(
        self,
        elements: int,
        radius: float | None = None,
        *,
        wavelength: float = 1.0,
        element: DirectionFunction | None = None,
    ) -> None:
        size = whole("elements", elements, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        radius = size * wavelength / (4 * math.pi) if radius is None else positive("radius", radius)
        positions = radius * unit_vectors(360 * np.arange(size) / size, 0.0)
        self._place(positions, np.zeros(3), wavelength, element)
        self.__dict__.update(radius=radius)

    def _default_grid(self, elevated: bool) -> Grid:
        return standard_grid("circle", 720) if len(self) == 1 else super()._default_grid(elevated)

    def _describe(self) -> str:
        return f"{len(self)}, radius={self.radius:g}{_unit_suffix(self)}"
