"""An array of elements at any positions: the base of every other geometry."""

import functools
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array, positive, show, whole
from ..base.errors import SpecError, warn
from ..base.sizes import MAX_APERTURE, MAX_ELEMENTS, check_matrix
from ..base.types import Bools, Complexes, Floats, Frozen, read_only
from .directions import checked_directions
from .response import PointResponse, Response
from .samples import DirectionFunction, Samples, element_samples, picklable

_PLACE_DIGITS = 6
"""Elements that agree to this many decimals of a wavelength share a position."""

_LISTED = 5
"""How many such pairs a warning names."""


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
    _origin: Floats  # the response's reference point, in the caller's unit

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
        _warn_of_shared_positions(self._places)

    def _place(self, positions: Floats, origin: Floats, wavelength: float, element: Any) -> None:
        wavelength = positive("wavelength", wavelength)
        if element is not None and not callable(element):
            raise SpecError(f"element is {show(element)}: give a function of (azimuth, elevation)")
        with np.errstate(over="ignore"):
            extent = np.abs((positions - origin) / wavelength).max()
        if not extent <= MAX_APERTURE:
            raise SpecError(
                f"the array is {extent:.3g} wavelengths across, past the limit of "
                f"{MAX_APERTURE:,.0f}: check that lengths and wavelength share a unit"
            )
        self.__dict__.update(
            wavelength=wavelength,
            element=element,
            active=read_only(np.ones(len(positions), bool)),
            _positions=read_only(positions + 0.0),
            _origin=read_only(origin + 0.0),
        )

    @property
    def _places(self) -> Floats:
        return (self._positions - self._origin) / self.wavelength

    @functools.cached_property
    def response(self) -> Response:
        """What the elements radiate. It is fastbf's own door to the array, and may change."""
        return self._make_response()

    def _make_response(self) -> Response:
        reference = self._origin / self.wavelength
        return PointResponse(self._places, self.active, self.element, reference)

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
        return np.ascontiguousarray(self.response.steering(az, el)).reshape(*shape, len(self))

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
        twin = type(self).__new__(type(self))
        twin.__setstate__({**self._state(), "active": active})
        return twin

    def _state(self) -> dict[str, Any]:
        cached = functools.cached_property
        items = list(self.__dict__.items())
        return {k: v for k, v in items if not isinstance(getattr(type(self), k, None), cached)}

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.element):
            return self._state()
        samples = element_samples(self.element, self.response.default_grid(False))
        return {**self._state(), "element": samples}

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


def checked_array(array: object, name: str = "array") -> Array:
    if not isinstance(array, Array):
        raise SpecError(f"{name} is {show(array)}: give an array such as fastbf.ULA(16)")
    return array


def _warn_of_shared_positions(places: Floats) -> None:
    _, first, group = np.unique(
        places.round(_PLACE_DIGITS), axis=0, return_index=True, return_inverse=True
    )
    twins = first[group.ravel()]
    repeats = np.flatnonzero(twins != np.arange(len(places)))
    if repeats.size:
        pairs = ", ".join(f"{twins[i]} and {i}" for i in repeats[:_LISTED])
        more = f" and {repeats.size - _LISTED} more pairs" if repeats.size > _LISTED else ""
        warn(
            f"elements {pairs}{more} (counting from 0) share a position and will act as one: "
            "check the positions"
        )
