"""An array known by the embedded pattern of each port."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ...base.checks import finite_array, number, positive, show, whole
from ...base.errors import SpecError, warn
from ...base.sizes import MAX_AMPLITUDE, MAX_DENSE_ELEMENTS, MAX_PATTERN_VALUES
from ...base.types import Complexes, Floats, read_only
from ...base.units import SPEED_OF_LIGHT, frequency_text
from ..array import Array
from ..response import Response
from .angles import Angles, in_order
from .response import EmbeddedResponse
from .table import PatternTable

_ROUGH = 0.8
"""A change between neighbouring angles, over the field, that a spline cannot be trusted with."""

_MOST_SEGMENTS = 10**9


class EmbeddedArray(Array):
    """Simulated or measured embedded element patterns, in both polarisations.

    `fastbf.read_array` makes one from a solver's files.

    Parameters
    ----------
    theta, phi : array_like, shape (T,) and (P,)
        Degrees from the antenna's own +z, and round that from its +x toward +y.
    fields : array_like of complex, shape (ports, 2, T, P) or (F, ports, 2, T, P)
        E_θ and E_φ of each port with the others matched, about one origin and for time as
        exp(+jωt). |E|² is realised gain.
    frequency : float or array_like of shape (F,), optional
        Hertz. With several, designs are for the middle one until `at` says otherwise.
    positions : array_like, shape (ports, 3), optional
        In metres, or in wavelengths without a frequency. The phase centres if left out.
    ports : sequence of str, optional
        The ports' names, as the solver has them.
    segments : array_like, shape (ports, 3), optional
        For a NEC model: each feed's tag, its segment within that tag, and its load in ohms.

    Attributes
    ----------
    frequency : float or None
        That of its designs, in hertz.
    """

    frequency: float | None
    segments: Floats | None
    _names: tuple[str, ...]
    _table: PatternTable
    _surveyed: bool  # whether the caller gave the positions

    def __init__(
        self,
        theta: ArrayLike,
        phi: ArrayLike,
        fields: ArrayLike,
        *,
        frequency: ArrayLike | None = None,
        positions: ArrayLike | None = None,
        ports: Sequence[str] | None = None,
        segments: ArrayLike | None = None,
    ) -> None:
        polar, around = (np.atleast_1d(finite_array(*x)) for x in (("theta", theta), ("phi", phi)))
        hertz, table = _by_frequency(frequency, _checked_fields(polar, around, fields))
        count = whole("the number of ports", table.shape[1], 1, MAX_DENSE_ELEMENTS)
        given = None if positions is None else _one_for_each("positions", positions, count)
        patterns = PatternTable(*in_order(polar, around, table), hertz, given)
        own = None if hertz is None else float(np.median(hertz))
        places = patterns.places if given is None else given
        self._place(places, places[0], SPEED_OF_LIGHT / own if own else 1.0, None)
        self.__dict__.update(
            frequency=own,
            segments=None if segments is None else _checked_segments(segments, count),
            _names=_checked_names(ports, count),
            _table=patterns,
            _surveyed=given is not None,
        )
        if patterns.roughness > _ROUGH:
            warn(
                "the patterns between the table's angles are a guess, as they change too much "
                "from one angle to the next: export them at a finer step"
            )

    @property
    def ports(self) -> tuple[str, ...]:
        """The ports' names. Behind a feed with fewer ports, those are numbered from 1."""
        return self._names if len(self) == len(self._names) else default_names(len(self))

    @property
    def theta(self) -> Floats:
        """The table's θ in degrees: rising, with each direction once."""
        return self._table.angles.theta

    @property
    def phi(self) -> Floats:
        """Likewise its φ."""
        return self._table.angles.phi

    @property
    def frequencies(self) -> Floats | None:
        """The table's frequencies in hertz, rising."""
        return self._table.hertz

    @property
    def fields(self) -> Complexes:
        """The table at those angles, shape (F, ports, 2, T, P), or without F if that is 1."""
        return self._table.fields if len(self._table.fields) > 1 else self._table.fields[0]

    @property
    def given_positions(self) -> Floats | None:
        """The positions that it was made with, if any."""
        return self._positions if self._surveyed else None

    def at(self, frequency: float) -> Self:
        """Give the same array for designs at another frequency.

        Parameters
        ----------
        frequency : float
            In hertz, within the range of `frequencies`. Between those, fields are interpolated.

        Returns
        -------
        EmbeddedArray
        """
        if self.frequency is None:
            raise SpecError("these patterns have no frequency: give one when making the array")
        hertz = self._table.snapped(positive("frequency", frequency))
        unfed = self._unfed.at(hertz) if isinstance(self._unfed, EmbeddedArray) else None
        return self._twin(frequency=hertz, wavelength=SPEED_OF_LIGHT / hertz, _unfed=unfed)

    def _make_response(self) -> Response:
        return EmbeddedResponse(self._table, self.active, self.axes, self.wavelength)

    def _make_identity(self) -> tuple[Any, ...]:
        segments = None if self.segments is None else self.segments.tobytes()
        given = self._positions.tobytes() if self._surveyed else None
        return self._table.digest, given, self._names, segments

    def _describe(self) -> str:
        hertz = f", {frequency_text(self.frequency)}" if self.frequency else ""
        return f"{len(self)} port{'s' * (len(self) > 1)}{hertz}"

    def __getstate__(self) -> dict[str, Any]:
        state, table = self._state(), self._table
        return {**state, "_table": (self.theta, self.phi, table.fields, table.hertz)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        theta, phi, fields, hertz = state["_table"]
        self.__dict__["_table"] = PatternTable(
            Angles(theta, phi), fields, hertz, self.given_positions
        )


def frequency_of(array: Array) -> float | None:
    """In hertz, taking lengths for metres. None where they are in wavelengths."""
    if isinstance(array, EmbeddedArray):
        return array.frequency
    return None if array.wavelength == 1 else SPEED_OF_LIGHT / array.wavelength


def default_names(count: int) -> tuple[str, ...]:
    """As HFSS names modal ports that were only numbered."""
    return tuple(f"{n + 1}:1" for n in range(count))


def _checked_fields(theta: Floats, phi: Floats, given: ArrayLike) -> Complexes:
    fields = finite_array("fields", given, complex, MAX_PATTERN_VALUES)
    wanted = (2, theta.size, phi.size)
    if theta.ndim + phi.ndim > 2 or fields.ndim not in (4, 5) or fields.shape[-3:] != wanted:
        raise SpecError(
            f"theta has shape {theta.shape}, phi {phi.shape} and fields {fields.shape}: give "
            "(T,), (P,) and (ports, 2, T, P), or that with a first axis for the frequencies"
        )
    largest = max(fields.view(float).max(initial=0), -fields.view(float).min(initial=0))
    if not 1 / MAX_AMPLITUDE < largest < MAX_AMPLITUDE:
        raise SpecError(f"the largest field is {largest:g}: scale it so that |E|² is gain")
    return fields if fields.ndim == 5 else fields[None]


def _by_frequency(frequency: Any, fields: Complexes) -> tuple[Floats | None, Complexes]:
    """Both in order of frequency."""
    if frequency is None and len(fields) == 1:
        return None, fields
    hertz = np.atleast_1d(finite_array("frequency", () if frequency is None else frequency))
    if hertz.shape != (len(fields),) or np.unique(hertz).size < hertz.size:
        raise SpecError(
            f"frequency is {show(frequency)}, and fields has {len(fields)} along its axis of "
            "frequencies: give that many different ones, in hertz"
        )
    for each in hertz.min(), hertz.max():
        positive("frequency", each)
    order = np.argsort(hertz)
    return read_only(hertz[order]), fields if (np.diff(hertz) > 0).all() else fields[order]


def _one_for_each(name: str, given: ArrayLike, count: int) -> Floats:
    rows = finite_array(name, given)
    if rows.shape != (count, 3):
        raise SpecError(f"{name} has shape {rows.shape}: give ({count}, 3), a row for each port")
    return read_only(rows)


def _checked_segments(given: ArrayLike, count: int) -> Floats:
    segments = _one_for_each("segments", given, count)
    for tag, segment, ohms in segments.tolist():
        whole("a feed's tag", tag, 0, _MOST_SEGMENTS)
        whole("a feed's segment", segment, 1, _MOST_SEGMENTS)
        number("a feed's load", ohms, 0, MAX_AMPLITUDE)
    return segments


def _checked_names(given: Any, count: int) -> tuple[str, ...]:
    if given is None:
        return default_names(count)
    names = () if isinstance(given, str) or not np.iterable(given) else tuple(given)
    if len(set(map(str, names))) != count or len(names) != count:
        raise SpecError(f"ports is {show(given)}: give {count} different names")
    return tuple(map(str, names))
