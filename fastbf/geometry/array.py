"""An array of elements at any positions: the base of every other geometry."""

import functools
from collections.abc import Iterator
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..checks import (
    Bools,
    Complexes,
    Floats,
    Frozen,
    finite_array,
    positive,
    read_only,
    show,
    whole,
)
from ..errors import SpecError, warn
from ..limits import MAX_APERTURE, MAX_ELEMENTS, check_matrix
from .directions import checked_directions, unit_vectors
from .grid import Grid
from .layout import Layout, default_grid, find_layout
from .samples import DirectionFunction, Samples, call_finite, picklable, sample


def phasors(turns: Floats) -> Complexes:
    result: Complexes = np.exp(2j * np.pi * turns)
    return result


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, so that a matrix `width` wide stays near 16 MB."""
    rows = max(2**20 // width, 1)
    return (slice(i, i + rows) for i in range(0, count, rows))


class Array(Frozen):
    """Elements at any positions.

    Parameters
    ----------
    positions : array_like, shape (M, 3) or (M,)
        x, y and z of each element, or y alone for a line, in the unit of `wavelength`.
    wavelength : float
        The wavelength, in the caller's unit of length.
    element : callable, optional
        ``element(azimuth, elevation)``, in degrees, gives the field amplitude of every element.

    Attributes
    ----------
    active : ndarray of bool, shape (M,)
        False for each failed element.
    """

    wavelength: float
    element: DirectionFunction | None
    active: Bools
    _positions: Floats
    _origin: Floats  # where the solvers take phases from: near the array, however far out it is
    _local: Floats  # positions from there, in wavelengths

    def __init__(
        self,
        positions: ArrayLike,
        *,
        wavelength: float = 1.0,
        element: DirectionFunction | None = None,
    ) -> None:
        given = finite_array("positions", positions)
        if given.ndim == 1:
            given = np.outer(given, [0.0, 1.0, 0.0])
        if given.ndim != 2 or given.shape[1] != 3:
            raise SpecError(
                f"positions has shape {given.shape}: give (M, 3) for x, y and z, "
                "or (M,) for a line along y"
            )
        whole("the number of elements", len(given), 1, MAX_ELEMENTS)
        self._place(given, given[0], wavelength, element)
        _warn_of_shared_positions(self._local)

    def _place(self, positions: Floats, origin: Floats, wavelength: float, element: Any) -> None:
        wavelength = positive("wavelength", wavelength)
        if element is not None and not callable(element):
            raise SpecError(f"element is {show(element)}: give a function of (azimuth, elevation)")
        with np.errstate(over="ignore"):
            local = (positions - origin) / wavelength
        if not np.abs(local).max() <= MAX_APERTURE:
            raise SpecError(
                f"the array is {np.abs(local).max():.3g} wavelengths across, past the limit of "
                f"{MAX_APERTURE:,.0f}: check that lengths and wavelength share a unit"
            )
        self.__dict__.update(
            wavelength=wavelength,
            element=element,
            active=read_only(np.ones(len(positions), bool)),
            _positions=read_only(positions + 0.0),
            _origin=read_only(origin + 0.0),
            _local=read_only(local),
        )

    @property
    def positions(self) -> Floats:
        """x, y and z of each element, shape (M, 3), in the unit of `wavelength`."""
        return self._positions

    def __len__(self) -> int:
        return self.active.size

    def steering(self, azimuth: ArrayLike, elevation: ArrayLike = 0.0) -> Complexes:
        """Give the steering vectors exp(+j·2π·p·k/λ), times the element's amplitude.

        Parameters
        ----------
        azimuth, elevation : float or array_like, shape (N,)
            Directions in degrees.

        Returns
        -------
        ndarray of complex, shape (M,) for one direction or (N, M) for N
        """
        az, el, shape = checked_directions(azimuth, elevation)
        check_matrix("the steering vectors of these directions and elements", az.size, len(self))
        vectors = self._steer(az, el) * self._offset(az, el)[:, None]
        return vectors.reshape(*shape, len(self))

    def without(self, *elements: int) -> Self:
        """Give the same array with failed elements, whose weights will be exactly 0.

        Parameters
        ----------
        *elements : int
            Indices from 0. Every element keeps its index.

        Returns
        -------
        Array
            Of the same type as this one.
        """
        active = self.active.copy()
        for item in elements:
            for index in item if np.iterable(item) else [item]:
                active[whole("a failed element's index", index, 0, len(self) - 1)] = False
        if not active.any():
            raise SpecError(f"all {len(self)} elements have failed: at least one must be left")
        return self._replace(active=active)

    def _replace(self, **changes: Any) -> Self:
        twin = type(self).__new__(type(self))
        twin.__setstate__({**self._state(), **changes})
        return twin

    def _state(self) -> dict[str, Any]:
        cached = functools.cached_property
        items = list(self.__dict__.items())
        return {k: v for k, v in items if not isinstance(getattr(type(self), k, None), cached)}

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.element):
            return self._state()
        return {**self._state(), "element": self._element_samples(None)}

    def _element_samples(self, grid: Grid | None) -> Samples | None:
        """The element pattern as samples: exact on the grid, and every degree elsewhere."""
        if self.element is None:
            return None
        grid = grid or self._default_grid(False)
        axes = np.linspace(-180, 180, 361), np.linspace(-90, 90, 181)
        return sample(self.element, 2, axes, (grid.azimuth, grid.elevation))

    @functools.cached_property
    def _identity(self) -> tuple[Any, ...]:
        element = self.element if isinstance(self.element, Samples) else id(self.element)
        place = self._positions.tobytes(), self.wavelength, getattr(self, "shape", None)
        return type(self), place, self.active.tobytes(), element

    @functools.cached_property
    def _hash(self) -> int:
        return hash(self._identity)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Array) and self._identity == other._identity

    def _describe(self) -> str:
        return f"{len(self)} elements"

    def __repr__(self) -> str:
        failed = np.flatnonzero(~self.active).tolist()
        suffix = f".without({show(failed)[1:-1]})" if failed else ""
        return f"{type(self).__name__}({self._describe()}){suffix}"

    @functools.cached_property
    def _layout(self) -> Layout:
        return find_layout(self._local)

    @functools.cached_property
    def _pitch(self) -> float | None:
        """The spacing in wavelengths, if this is a whole uniform line of isotropic elements."""
        if self.element is not None or not self.active.all():
            return None
        pitch = float(self._local[-1, 1] / (len(self) - 1)) if len(self) > 1 else 0.5
        ideal = np.outer(np.arange(len(self)), [0, pitch, 0])
        uniform = pitch > 0 and np.abs(self._local - ideal).max() <= 1e-14 * pitch * len(self)
        return pitch if uniform else None

    def _default_grid(self, elevated: bool) -> Grid:
        return default_grid(self._layout, elevated)

    def _offset(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """The phase that moves a steering vector from `_origin` to the caller's origin."""
        return phasors(unit_vectors(azimuth, elevation) @ (self._origin / self.wavelength) % 1)

    def _element_field(self, azimuth: Floats, elevation: Floats) -> NDArray[Any]:
        if self.element is None:
            return np.ones(azimuth.size)
        return call_finite("element", self.element, azimuth, elevation)

    def _amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        """The root mean square of the elements' field amplitudes."""
        return np.asarray(np.abs(self._element_field(azimuth, elevation)))

    def _steer(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """Steering vectors as rows, with phases from `_origin`."""
        vectors = phasors(unit_vectors(azimuth, elevation) @ self._local.T)
        if self.element is not None:
            vectors *= self._element_field(azimuth, elevation)[:, None]
        return vectors

    def _rows(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """Rows aᴴ of the paper's matrix A, for the working elements."""
        check_matrix("the directions and elements of this design", azimuth.size, len(self))
        vectors = self._steer(azimuth, elevation)
        return np.conj(vectors if self.active.all() else vectors[:, self.active])

    def _field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        """aᴴw in each direction, with phases from `_origin`."""
        field = np.empty(azimuth.size, complex)
        for part in chunks(azimuth.size, len(self)):
            field[part] = self._rows(azimuth[part], elevation[part]) @ weights[self.active]
        return field

    def _power(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Floats:
        """The pattern of one weight vector, or the sum over several given as rows."""
        fields = (self._field(w, azimuth, elevation) for w in np.atleast_2d(weights))
        return sum((np.abs(field) ** 2 for field in fields), np.zeros(azimuth.size))

    def _gram(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """AᴴA over some directions, for the working elements."""
        size = int(self.active.sum())
        gram = np.zeros((size, size), complex)
        for part in chunks(azimuth.size, len(self)):
            rows = self._rows(azimuth[part], elevation[part])
            gram += rows.conj().T @ rows
        return gram


def checked_array(array: object, name: str = "array") -> Array:
    if not isinstance(array, Array):
        raise SpecError(f"{name} is {show(array)}: give an array such as fastbf.ULA(16)")
    return array


def _warn_of_shared_positions(local: Floats) -> None:
    _, first, group = np.unique(local.round(6), axis=0, return_index=True, return_inverse=True)
    twins = first[group.ravel()]
    repeats = np.flatnonzero(twins != np.arange(len(local)))
    if repeats.size:
        pairs = ", ".join(f"{twins[i]} and {i}" for i in repeats[:5])
        more = f" and {repeats.size - 5} more pairs" if repeats.size > 5 else ""
        warn(
            f"elements {pairs}{more} (counting from 0) share a position and will act as one: "
            "check the positions"
        )
