"""Uniform lines, rectangles, discs and rings."""

import math
from typing import Any

import numpy as np

from ..base.checks import choice, flag, positive, show, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_ELEMENTS, MAX_FACE_ELEMENTS
from ..base.types import Floats, read_only
from .array import Array, Element
from .directions import unit_vectors
from .grid import Grid
from .lattice import Lattice, LatticeResponse, LineResponse
from .layout import resolving_grid
from .points import PointResponse
from .response import Response

LATTICES = ("square", "triangular")
_ON_THE_RIM = 1 + 1e-12
"""Keeps an element whose distance is the radius, but for rounding."""


def _unit_suffix(array: Array) -> str:
    return f", wavelength={array.wavelength:g}" if array.wavelength != 1 else ""


class ULA(Array):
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
        element: Element = None,
    ) -> None:
        size = whole("elements", elements, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        spacing = wavelength / 2 if spacing is None else positive("spacing", spacing)
        self._place(np.outer(np.arange(size), [0, spacing, 0]), np.zeros(3), wavelength, element)
        self.__dict__.update(spacing=spacing)

    def _make_response(self) -> Response:
        if self._is_turned:
            return super()._make_response()
        return LineResponse(
            self._places, self.active, self._pattern, self.spacing / self.wavelength
        )

    def _describe(self) -> str:
        spacing = f", spacing={self.spacing:g}" if self.spacing != self.wavelength / 2 else ""
        return f"{len(self)}{spacing}{_unit_suffix(self)}"


def _strides(up: float, across: float) -> Floats:
    return np.array([[0, 0, up], [0, across, 0]])


class URA(Array):
    """A uniform rectangle in the yz-plane, with element 0 at the origin.

    Indices grow toward +y along a row, then toward +z.

    Parameters
    ----------
    rows, columns : int
        The number of elements along z and along y.
    spacing : float or (float, float), optional
        One distance, or (between rows, between columns), in the unit of `wavelength`. Half a
        wavelength if left out.
    lattice : {"square", "triangular"}
        With "triangular", every other row, from row 1, is moved half a column toward +y.
    wavelength, element
        As for `Array`.

    Attributes
    ----------
    shape : (int, int)
        (rows, columns), so that ``weights.reshape(array.shape)`` is the panel.
    """

    shape: tuple[int, int]
    spacing: tuple[float, float]
    lattice: str = "square"

    def __init__(
        self,
        rows: int,
        columns: int,
        spacing: float | tuple[float, float] | None = None,
        *,
        lattice: str = "square",
        wavelength: float = 1.0,
        element: Element = None,
    ) -> None:
        rows = whole("rows", rows, 1, MAX_ELEMENTS)
        columns = whole("columns", columns, 1, MAX_ELEMENTS)
        size = whole("rows × columns", rows * columns, 1, MAX_FACE_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        given: Any = wavelength / 2 if spacing is None else spacing
        both = list(given) if np.iterable(given) else [given, given]
        if len(both) != 2:
            raise SpecError(
                f"spacing is {show(spacing)}: give a number, or (between rows, between columns)"
            )
        up, across = (positive("spacing", value) for value in both)
        positions = np.column_stack(np.divmod(np.arange(size), columns)) @ _strides(up, across)
        if choice("lattice", lattice, LATTICES) == "triangular":
            positions[:, 1] += np.arange(size) // columns % 2 * (across / 2)
            self.__dict__["lattice"] = "triangular"
        self._place(positions, np.zeros(3), wavelength, element)
        self.__dict__.update(shape=(rows, columns), spacing=(up, across))

    def _make_response(self) -> Response:
        if self._is_turned or self.lattice != "square":
            return super()._make_response()
        lattice = Lattice(*self.shape, _strides(*self.spacing) / self.wavelength)
        return LatticeResponse(self._places, self.active, self._pattern, lattice)

    def _describe(self) -> str:
        usual = self.spacing == (self.wavelength / 2,) * 2
        spacing = "" if usual else f", spacing=({self.spacing[0]:g}, {self.spacing[1]:g})"
        return f"{self.shape[0]}, {self.shape[1]}{spacing}{_lattice_suffix(self)}"


class Disc(Array):
    """The points of a lattice in the yz-plane that lie within a radius of one of them.

    That one is at the origin. Indices grow toward +y along a row, then toward +z.

    Parameters
    ----------
    radius : float
        In the unit of `wavelength`.
    spacing : float, optional
        Between nearest neighbours, in the same unit. Half a wavelength if left out.
    lattice : {"square", "triangular"}
        A triangular one is equilateral, with its rows along y.
    wavelength, element
        As for `Array`.
    """

    radius: float
    spacing: float
    lattice: str

    def __init__(
        self,
        radius: float,
        spacing: float | None = None,
        *,
        lattice: str = "square",
        wavelength: float = 1.0,
        element: Element = None,
    ) -> None:
        radius, wavelength = positive("radius", radius), positive("wavelength", wavelength)
        spacing = wavelength / 2 if spacing is None else positive("spacing", spacing)
        lattice, reach = choice("lattice", lattice, LATTICES), radius / spacing * _ON_THE_RIM
        shift, rise = (0.5, math.sqrt(3) / 2) if lattice == "triangular" else (0.0, 1.0)
        if reach < 1 or math.pi * (reach - 1) ** 2 / rise > MAX_FACE_ELEMENTS:
            raise SpecError(
                f"a radius of {radius:g} at a spacing of {spacing:g} holds "
                + ("no elements round its centre" if reach < 1 else f"over {MAX_FACE_ELEMENTS:,}")
                + ": check that both are in the unit of wavelength"
            )
        most = math.ceil(reach / rise)
        row, column = np.mgrid[-most : most + 1, -most : most + 1].reshape(2, -1)
        y, z = column + row % 2 * shift, row * rise
        positions = np.column_stack([0 * y, y, z])[np.hypot(y, z) <= reach] * spacing
        whole("the number of elements", len(positions), 1, MAX_FACE_ELEMENTS)
        self._place(positions, np.zeros(3), wavelength, element)
        self.__dict__.update(radius=radius, spacing=spacing, lattice=lattice)

    def _describe(self) -> str:
        return f"{self.radius:g}, spacing={self.spacing:g}{_lattice_suffix(self)}"


def _lattice_suffix(array: URA | Disc) -> str:
    return f", lattice={array.lattice!r}" * (array.lattice != "square") + _unit_suffix(array)


class _RingOfOne(PointResponse):
    """Its place alone would make it a line, which is fitted in front only."""

    def _make_grid(self, elevated: bool | None) -> Grid:
        return resolving_grid("circle", self.layout)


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
    outward : bool
        Turn each element's pattern to face away from the centre, rather than along +x.
    """

    radius: float

    def __init__(
        self,
        elements: int,
        radius: float | None = None,
        *,
        wavelength: float = 1.0,
        element: Element = None,
        outward: bool = False,
    ) -> None:
        size = whole("elements", elements, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        radius = size * wavelength / (4 * math.pi) if radius is None else positive("radius", radius)
        spokes = unit_vectors(360 * np.arange(size) / size, 0.0)
        self._place(radius * spokes, np.zeros(3), wavelength, element)
        self.__dict__.update(radius=radius)
        if flag("outward", outward):
            self.__dict__["normals"] = read_only(spokes)

    @property
    def outward(self) -> bool:
        """Whether each element faces away from the centre."""
        return self.normals is not None

    def _make_response(self) -> Response:
        if len(self) == 1 and not self._is_turned:
            return _RingOfOne(self._places, self.active, self._pattern)
        return super()._make_response()

    def _describe(self) -> str:
        outward = ", outward=True" * self.outward
        return f"{len(self)}, radius={self.radius:g}{_unit_suffix(self)}{outward}"
