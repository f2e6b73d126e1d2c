"""An array of elements at any positions: the base of every other geometry."""

import functools
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array, positive, show, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_APERTURE, MAX_ELEMENTS, MAX_FACE_ELEMENTS, check_matrix
from ..base.types import Bools, Complexes, Floats, Frozen, read_only
from .axes import UNTURNED, frame_facing, frames_along, name_of, spherical_frames
from .cell import CellResponse
from .conformal import ConformalResponse
from .delays import DelayedResponse, Delays
from .directions import ANGLE_DIGITS, angles_of, checked_directions
from .element_patterns import Cosine, Tr38901
from .elements import unit_normals, warn_of_shared_positions
from .face import find_face
from .feed import FedResponse, checked_feed, live_ports, through
from .points import PointResponse
from .polarisation import Polarisation
from .response import Response
from .samples import DirectionFunction, Samples, element_samples, picklable, turned
from .strongest import polarisation_for


class Array(Frozen):
    """Elements at any positions.

    Parameters
    ----------
    positions : array_like, shape (M, 3) or (M,)
        x, y and z of each element, or y alone for a line, in the unit of `wavelength`.
    wavelength : float
        The wavelength, in the caller's unit of length.
    element : callable or EmbeddedArray, optional
        ``element(azimuth, elevation)``, in degrees, gives the field amplitude of every element.
        `fastbf.elements` has some. Or give one simulated element, as an array with one port.
    normals : array_like, shape (M, 3), optional
        The way that each element faces: its pattern's boresight is turned to that. The pattern's
        elevation still grows toward +z, or toward +y for an element that faces along z.

    Attributes
    ----------
    active : ndarray of bool, shape (M,)
        False for each failed element.
    axes : ndarray, shape (3, 3)
        Boresight, the way of growing azimuth and the way of growing elevation, as rows in the
        array's own axes. `facing` sets them.
    feed : ndarray of complex, or None
        The network in front of the elements. `fed_by` sets it.
    """

    wavelength: float
    element: "Element"
    active: Bools
    normals: Floats | None = None
    axes: Floats = UNTURNED
    feed: Complexes | None = None
    _unfed: "Array | None" = None
    _delays: tuple[Floats, bool] | None = None  # as a `DelayedResponse` takes them
    _positions: Floats
    _origin: Floats  # the response's reference point, in the caller's unit

    def __init__(
        self,
        positions: ArrayLike,
        *,
        wavelength: float = 1.0,
        element: "Element" = None,
        normals: ArrayLike | None = None,
    ) -> None:
        self._arrange(positions, wavelength, element, normals, ())

    @classmethod
    def with_spares(
        cls, failed: Any, positions: Any, *, wavelength: float, element: "Element", normals: Any
    ) -> "Array":
        """`Array(…).without(failed)`, where those may share a place, as tables often have them.

        It is fastbf's own, and may change.
        """
        self = Array.__new__(Array)
        self._arrange(positions, wavelength, element, normals, failed)
        return self

    def _arrange(
        self, positions: Any, wavelength: float, element: Any, normals: Any, failed: Any
    ) -> None:
        given = finite_array("positions", positions)
        if given.ndim == 1:
            given = np.outer(given, [0.0, 1.0, 0.0])
        if given.ndim != 2 or given.shape[1] != 3:
            raise SpecError(
                f"positions has shape {given.shape}: give (M, 3) for x, y and z, "
                "or (M,) for a line along y"
            )
        whole("the number of elements", len(given), 1, MAX_FACE_ELEMENTS)
        self._place(given, given[0], wavelength, element)
        places = self._places
        if len(places) > MAX_ELEMENTS and (normals is not None or find_face(places) is None):
            raise SpecError(
                f"{len(places):,} elements are past the limit of {MAX_ELEMENTS:,}: only a planar "
                "lattice with no normals may have more, so give its positions to 0.002 wavelengths"
            )
        if normals is not None and isinstance(element, Array):
            raise SpecError(f"element is {element}, which normals cannot turn: leave them out")
        if normals is not None:
            self.__dict__["normals"] = units = read_only(unit_normals(normals, len(given)))
            places = places if element is None else np.column_stack([places, units])
        self.__dict__["active"] = self.without(failed).active
        warn_of_shared_positions(places, self.active)

    def _place(self, positions: Floats, origin: Floats, wavelength: float, element: Any) -> None:
        wavelength = positive("wavelength", wavelength)
        if isinstance(element, Array):
            if len(element) != 1 or element.response.polarisations == 1:
                raise SpecError(
                    f"element is {element}, with {len(element)} port(s): give the embedded pattern "
                    "of one port, or design on that array itself"
                )
        elif element is not None and not callable(element):
            raise SpecError(f"element is {show(element)}: give a function of (azimuth, elevation)")
        with np.errstate(over="ignore", invalid="ignore"):
            extent = np.ptp((positions - origin) / wavelength, axis=0).max()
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
        if self.feed is not None and self._delays is not None:
            return DelayedResponse(self.unfed.response, self.feed, self.active, *self._delays)
        if self.feed is not None:
            return FedResponse(self.unfed.response, self.feed, self.active)
        if isinstance(self.element, Array):
            return CellResponse(self._cell(self.element), self._twin(element=None).response)
        return self._make_response()

    def _cell(self, element: "Array") -> Response:
        """A simulated element, which turns with the array."""
        if not self._is_turned:
            return element.response
        frame = read_only(self.axes @ element.axes)
        return element.facing(name_of(frame[0]), name_of(frame[2])).response

    @property
    def _pattern(self) -> DirectionFunction | None:
        return None if isinstance(self.element, Array) else self.element

    @property
    def _is_turned(self) -> bool:
        return not np.array_equal(self.axes, UNTURNED)

    def _make_response(self) -> Response:
        places = self._places @ self.axes.T
        element = self._pattern
        reference = self.axes @ self._origin / self.wavelength
        if element is not None and self.normals is not None:
            frames = frames_along(self.normals) @ self.axes.T
            return ConformalResponse(places, self.active, element, frames, reference)
        if element is not None and self._is_turned:
            element = turned(element, self.axes)
        return PointResponse(places, self.active, element, reference)

    @property
    def unfed(self) -> "Array":
        """The array without its feed, whose ports are the elements themselves."""
        return self if self._unfed is None else self._unfed

    @property
    def positions(self) -> Floats:
        """x, y and z of each element, shape (M, 3), in its own axes and `wavelength`'s unit."""
        return self._positions

    def __len__(self) -> int:
        return self.active.size

    @functools.cached_property
    def _usual_polarisation(self) -> Polarisation | None:
        return polarisation_for(self.response, None, None)

    def steering(
        self, azimuth: ArrayLike, elevation: ArrayLike = 0.0, *, polarisation: str | None = None
    ) -> Complexes:
        """Give the steering vectors exp(+j·2π·p·k/λ), times the element's amplitude.

        Parameters
        ----------
        azimuth, elevation : float or array_like, shape (N,)
            Directions in degrees.
        polarisation : str, optional
            For an array with two, as for `fastbf.design`. By default, its strongest.

        Returns
        -------
        ndarray of complex, shape (M,) for one direction or (N, M) for N
        """
        az, el, shape = checked_directions(azimuth, elevation)
        check_matrix("the steering vectors of these directions and elements", az.size, len(self))
        self.response.check_known(az, el)
        named = polarisation is not None
        chosen = (
            polarisation_for(self.response, polarisation, None)
            if named
            else self._usual_polarisation
        )
        vectors = self.response.polarised(chosen).steering(az, el)
        return np.ascontiguousarray(vectors).reshape(*shape, len(self))

    def facing(self, axis: str, up: str | None = None) -> Self:
        """Give the same array, with boresight along one of its own axes.

        Parameters
        ----------
        axis : {"+x", "-x", "+y", "-y", "+z", "-z"}
            Where azimuth and elevation are both 0°.
        up : str, optional
            The axis toward which elevation grows: "+z", or "+y" when facing along z.

        Returns
        -------
        Array
            Of the same type as this one. Its `positions` stay in its own axes.
        """
        unfed = None if self._unfed is None else self._unfed.facing(axis, up)
        return self._twin(axes=read_only(frame_facing(axis, up)), _unfed=unfed)

    def direction(self, theta: ArrayLike, phi: ArrayLike) -> tuple[Any, Any]:
        """Give the azimuth and elevation of directions in the array's own spherical angles.

        Parameters
        ----------
        theta, phi : float or array_like
            Degrees from its own +z, and round that from its own +x toward +y.

        Returns
        -------
        azimuth, elevation : float or ndarray
            In degrees, whichever way the array faces.
        """
        polar, around = finite_array("theta", theta), finite_array("phi", phi)
        try:
            vectors = spherical_frames(polar, around)[..., 0, :] @ self.axes.T
        except ValueError:
            raise SpecError(
                f"theta has shape {polar.shape} and phi {around.shape}: "
                "give one of each per direction"
            ) from None
        azimuth, elevation = (np.round(angle, ANGLE_DIGITS) + 0.0 for angle in angles_of(vectors))
        azimuth = azimuth * (np.abs(elevation) < 90) + 0.0
        return (azimuth, elevation) if azimuth.ndim else (float(azimuth), float(elevation))

    def fed_by(self, feed: ArrayLike) -> Self:
        """Give the array behind a network, so that the elements get ``feed @ excitations``.

        Parameters
        ----------
        feed : array_like of complex, shape (M,), (M, M) or (M, ports)
            Each channel's measured gain, a coupling matrix, or sub-arrays.

        Returns
        -------
        Array
            Of the same type as this one. Its length, and the weights, are those of the ports.
        """
        network = checked_feed(feed, len(self))
        active = live_ports(network, self.active)
        if not active.any():
            raise SpecError("feed reaches no working element: check it, and the failed elements")
        if self.feed is not None:
            network = (network.T * self.active).T
            chained = self.feed.ndim == 1 or network.ndim == 2
            network = through(self.feed, network) if chained else self.feed * network
        return self._twin(feed=read_only(network), active=read_only(active), _unfed=self.unfed)

    def behind(self, delays: Delays, is_for_a_band: bool) -> Self:
        """The same with time delays. It is fastbf's own, and may change: use `Hardware`."""
        fed = self.fed_by(delays.factors)
        return self._twin(
            feed=fed.feed, _unfed=self.unfed, _delays=(delays.at_ports, is_for_a_band)
        )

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
        return self._twin(active=read_only(active))

    def _twin(self, **changes: Any) -> Self:
        twin = type(self).__new__(type(self))
        twin.__dict__.update(self._state(), **changes)
        return twin

    def _state(self) -> dict[str, Any]:
        cached = functools.cached_property
        items = list(self.__dict__.items())
        return {k: v for k, v in items if not isinstance(getattr(type(self), k, None), cached)}

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.element):
            return self._state()
        samples = element_samples(self._pattern, self.response.default_grid(False))
        return {**self._state(), "element": samples}

    def _make_identity(self) -> tuple[Any, ...]:
        element = self.element if isinstance(self.element, _BY_VALUE) else id(self.element)
        normals = None if self.normals is None else self.normals.tobytes()
        return self._positions.tobytes(), getattr(self, "shape", None), element, normals

    @functools.cached_property
    def _identity(self) -> tuple[Any, ...]:
        own = self._make_identity() if self.feed is None else (self.unfed, self.feed.tobytes())
        own += (self._delays[0].tobytes(), self._delays[1]) if self._delays else ()
        return type(self), own, self.wavelength, self.active.tobytes(), self.axes.tobytes()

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
        if self.feed is not None:
            text = f"{self.unfed}.fed_by({len(self)} ports)"
        else:
            text = f"{type(self).__name__}({self._describe()})"
            if self._is_turned:
                text += f".facing({name_of(self.axes[0])!r}, {name_of(self.axes[2])!r})"
        failed = np.flatnonzero(~self.active).tolist()
        return f"{text}.without({show(failed)[1:-1]})" if failed else text


Element: TypeAlias = DirectionFunction | Array | None
_BY_VALUE = Samples, Cosine, Tr38901, Array


def checked_array(array: object, name: str = "array") -> Array:
    if not isinstance(array, Array):
        raise SpecError(f"{name} is {show(array)}: give an array such as fastbf.ULA(16)")
    return array
