"""An array known by a table of its elements' responses."""

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_AMPLITUDE, MAX_DENSE_ELEMENTS, MAX_GRID_POINTS
from ..base.types import Complexes, Floats, read_only
from .array import Array
from .centres import phase_centres
from .directions import arc, unit_vectors, wrap
from .response import Response
from .table import TableResponse

_ANGLE_DIGITS = 9
"""Angles that agree to this many decimals are one."""

_REPEATABILITY = 0.15
"""How far two measurements of one angle may differ, over the largest: more is another cut."""

_USUAL_GAP = 1.5
"""The longest gap, over the median, across which a phase is trusted not to have wrapped."""


class MeasuredArray(Array):
    """Measured or simulated complex responses of the elements, round the horizon.

    Between the angles given, the phase that each element's place explains is taken out and
    the slowly varying rest follows a cubic spline.

    Parameters
    ----------
    azimuth : array_like, shape (angles,)
        Degrees, in any order and with any gaps, as ±180° or as 0° to 360°.
    responses : array_like of complex, shape (angles, M)
        Each row is the steering vector toward one azimuth.

    Attributes
    ----------
    azimuth, responses : ndarray
        The table, in order of azimuth.
    """

    azimuth: Floats
    responses: Complexes

    def __init__(self, azimuth: ArrayLike, responses: ArrayLike) -> None:
        angles = finite_array("azimuth", azimuth)
        table = finite_array("responses", responses, complex)
        if angles.ndim != 1 or table.ndim != 2 or len(table) != angles.size:
            raise SpecError(
                f"azimuth has shape {angles.shape} and responses {table.shape}: "
                "give (angles,) and (angles, elements)"
            )
        whole("the number of elements", table.shape[1], 1, MAX_DENSE_ELEMENTS)
        whole("the number of measured angles", np.unique(angles % 360).size, 2, MAX_GRID_POINTS)
        if not 1 / MAX_AMPLITUDE < np.abs(table).max() < MAX_AMPLITUDE:
            raise SpecError(f"the largest response is {np.abs(table).max():g}: scale it toward 1")
        angles, table = _in_order(angles, table)
        self.__dict__.update(azimuth=read_only(angles), responses=read_only(table))
        self._place(_apparent_positions(angles, table), np.zeros(3), 1.0, None)
        TableResponse(self._places, self.active, angles, table).warn_of_gaps()

    @property
    def positions(self) -> Floats:
        """Not known."""
        raise AttributeError("a MeasuredArray has responses, and no positions")

    def facing(self, axis: str, up: str | None = None) -> NoReturn:
        """Refuse: the table is one cut, and has no axes to turn."""
        raise SpecError(
            "a MeasuredArray has no geometry to turn: shift its azimuths, or use an EmbeddedArray"
        )

    def _make_response(self) -> Response:
        return TableResponse(self._places, self.active, self.azimuth, self.responses)

    def _make_identity(self) -> tuple[Any, ...]:
        return self.azimuth.tobytes(), self.responses.tobytes()

    def _describe(self) -> str:
        return f"{self.azimuth.size} angles, {len(self)} elements"


def _in_order(azimuth: Floats, responses: Complexes) -> tuple[Floats, Complexes]:
    """Sort along the measured arc, and merge angles given twice, such as 0° and 360°."""
    start, angles = arc(azimuth)[0], wrap(azimuth)
    angles = np.where(angles < start, angles + 360, angles)
    angles = np.where(angles >= start + 360, angles - 360, angles)
    _, first, group = np.unique(angles.round(_ANGLE_DIGITS), return_index=True, return_inverse=True)
    merged = np.zeros((first.size, responses.shape[1]), complex)
    np.add.at(merged, group, responses)
    merged /= np.bincount(group)[:, None]
    misfit = np.linalg.norm(responses - merged[group], axis=1)
    if misfit.max() > _REPEATABILITY * np.linalg.norm(responses, axis=1).max():
        raise SpecError(
            f"azimuth {azimuth[misfit.argmax()]:g}° is in the table twice, with different "
            "responses: keep one elevation, frequency and polarisation"
        )
    return angles[first], merged


def _apparent_positions(azimuth: Floats, responses: Complexes) -> Floats:
    """Phase centres in the xy-plane, in wavelengths. Steps across gaps are left out."""
    gaps = np.diff(azimuth)
    usual = gaps <= _USUAL_GAP * np.median(gaps)
    moves = np.diff(unit_vectors(azimuth, 0.0), axis=0)[usual]
    steps = (responses[1:] * responses[:-1].conj())[usual]
    return phase_centres(moves, steps, np.zeros((responses.shape[1], 3)))
