"""Uniform lines, rectangles and rings."""

import math
from typing import Any

import numpy as np

from ..base.checks import flag, positive, show, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_ELEMENTS, MAX_FACE_ELEMENTS
from ..base.types import Floats, read_only
from .array import Array
from .directions import unit_vectors
from .grid import Grid
from .lattice import Lattice, LatticeResponse, LineResponse
from .layout import resolving_grid
from .response import PointResponse, Response
from .samples import DirectionFunction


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
        element: DirectionFunction | None = None,
    ) -> None:
        size = whole("elements", elements, 1, MAX_ELEMENTS)
        wavelength = positive("wavelength", wavelength)
        spacing = wavelength / 2 if spacing is None else positive("spacing", spacing)
        self._place(np.outer(np.arange(size), [0, spacing, 0]), np.zeros(3), wavelength, element)
        self.__dict__.update(spacing=spacing)

    def _make_response(self) -> Response:
        if self._is_turned:
            return super()._make_response()
        return LineResponse(self._places, self.active, self.element, self.spacing / self.wavelength)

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
        self._place(positions, np.zeros(3), wavelength, element)
        self.__dict__.update(shape=(rows, columns), spacing=(up, across))

    def _make_response(self) -> Response:
        if self._is_turned:
            return super()._make_response()
        lattice = Lattice(*self.shape, _strides(*self.spacing) / self.wavelength)
        return LatticeResponse(self._places, self.active, self.element, lattice)

    def _describe(self) -> str:
        usual = self.spacing == (self.wavelength / 2,) * 2
        spacing = "" if usual else f", spacing=({self.spacing[0]:g}, {self.spacing[1]:g})"
        return f"{self.shape[0]}, {self.shape[1]}{spacing}{_unit_suffix(self)}"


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
        element: DirectionFunction | None = None,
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
            return _RingOfOne(self._places, self.active, self.element)
        return super()._make_response()

    def _describe(self) -> str:
        outward = ", outward=True" * self.outward
        return f"{len(self)}, radius={self.radius:g}{_unit_suffix(self)}{outward}"
