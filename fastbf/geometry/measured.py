"""An array known by a table of its elements' responses."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Complexes, Floats, finite_array, read_only, whole
from ..errors import SpecError, warn
from ..limits import MAX_DENSE_ELEMENTS, MAX_GRID_POINTS
from .array import Array, chunks, phasors
from .directions import arc, unit_vectors, wrap
from .grid import Grid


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
        angles, table = (
            finite_array("azimuth", azimuth),
            finite_array("responses", responses, complex),
        )
        if angles.ndim != 1 or table.ndim != 2 or len(table) != angles.size:
            raise SpecError(
                f"azimuth has shape {angles.shape} and responses {table.shape}: "
                "give (angles,) and (angles, elements)"
            )
        whole("the number of elements", table.shape[1], 1, MAX_DENSE_ELEMENTS)
        whole("the number of measured angles", np.unique(angles % 360).size, 2, MAX_GRID_POINTS)
        if not 1e-50 < np.abs(table).max() < 1e50:
            raise SpecError(f"the largest response is {np.abs(table).max():g}: scale it toward 1")
        angles, table = _in_order(angles, table)
        self.__dict__.update(azimuth=read_only(angles), responses=read_only(table))
        self._place(_apparent_positions(angles, table), np.zeros(3), 1.0, None)
        self._warn_of_gaps()

    @property
    def positions(self) -> Floats:
        """Not known."""
        raise AttributeError("a MeasuredArray has responses, and no positions")

    @functools.cached_property
    def _pitch(self) -> float | None:
        return None

    @functools.cached_property
    def _arc(self) -> tuple[float, float]:
        return arc(self.azimuth)

    @functools.cached_property
    def _knots(self) -> tuple[Floats, Complexes]:
        """The table without the phase of position, closed up if it goes all round."""
        rest = self.responses * phasors(-unit_vectors(self.azimuth, 0.0) @ self._local.T)
        if self._arc[1] < 360:
            return self.azimuth, rest
        return np.append(self.azimuth, self.azimuth[0] + 360), np.vstack([rest, rest[0]])

    @functools.cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(
            *self._knots, bc_type="periodic" if self._arc[1] == 360 else "not-a-knot"
        )

    @functools.cached_property
    def _own_grid(self) -> Grid:
        """The measured angles, with the gaps filled so that no power hides in them."""
        knots = self._knots[0]
        gaps = np.diff(knots)
        usual = max(np.median(gaps), 0.05)
        pieces = np.maximum(np.rint(gaps / usual), 1).astype(int)
        resolving = np.ceil(np.radians(gaps) * self._layout.aperture).astype(int)
        pieces = np.maximum(pieces, np.where(resolving > 1, 2 * resolving, 1))
        filled = [
            a + gap * np.arange(n) / n for a, gap, n in zip(knots, gaps, pieces, strict=False)
        ]
        return Grid(wrap(np.concatenate([*filled, knots[-1:][: int(self._arc[1] < 360)]])))

    def _default_grid(self, elevated: bool) -> Grid:
        return self._own_grid

    def _warn_of_gaps(self) -> None:
        knots, rest = self._knots
        gaps = np.diff(knots)
        jumps = np.linalg.norm(np.diff(rest, axis=0), axis=1) / np.linalg.norm(rest, axis=1).max()
        doubtful = np.flatnonzero((jumps > 0.7) | (gaps > max(20, 2 * np.median(gaps))))
        if doubtful.size:
            i = doubtful[gaps[doubtful].argmax()]
            warn(
                f"the responses between {knots[i]:g}° and {knots[i + 1]:g}° are a guess, as the "
                "table is too sparse there: measure more angles"
            )

    def _steer(self, azimuth: Floats, elevation: Floats) -> Complexes:
        first, last = self._knots[0][[0, -1]]
        angles = np.where(
            (azimuth >= first) & (azimuth <= last), azimuth, first + (azimuth - first) % 360
        )
        angles = np.where(angles > first + 360 - 1e-6, first, angles)
        outside = (angles > last + 1e-6) | (np.abs(elevation) > 1e-6)
        if outside.any():
            i = int(outside.argmax())
            raise SpecError(
                f"azimuth {azimuth[i]:g}°, elevation {elevation[i]:g}° was not measured: stay "
                f"from {first:g}° to {last:g}° at elevation 0°"
            )
        vectors: Complexes = self._spline(angles) * super()._steer(angles, elevation)
        return vectors

    def _amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        amplitude = np.empty(azimuth.size)
        for part in chunks(azimuth.size, len(self)):
            rows = self._rows(azimuth[part], elevation[part])
            amplitude[part] = np.sqrt(np.mean(np.abs(rows) ** 2, axis=1))
        return amplitude

    @functools.cached_property
    def _identity(self) -> tuple[Any, ...]:
        return type(self), self.azimuth.tobytes(), self.responses.tobytes(), self.active.tobytes()

    def _describe(self) -> str:
        return f"{self.azimuth.size} angles, {len(self)} elements"


def _in_order(azimuth: Floats, responses: Complexes) -> tuple[Floats, Complexes]:
    """Sort along the measured arc, and merge angles given twice, such as 0° and 360°."""
    start, angles = arc(azimuth)[0], wrap(azimuth)
    angles = np.where(angles < start, angles + 360, angles)
    angles = np.where(angles >= start + 360, angles - 360, angles)
    _, first, group = np.unique(angles.round(9), return_index=True, return_inverse=True)
    merged = np.zeros((first.size, responses.shape[1]), complex)
    np.add.at(merged, group, responses)
    merged /= np.bincount(group)[:, None]
    misfit = np.linalg.norm(responses - merged[group], axis=1)
    if misfit.max() > 0.15 * np.linalg.norm(responses, axis=1).max():
        raise SpecError(
            f"azimuth {azimuth[misfit.argmax()]:g}° is in the table twice, with different "
            "responses: keep one elevation, frequency and polarisation"
        )
    return angles[first], merged


def _apparent_positions(azimuth: Floats, responses: Complexes) -> Floats:
    """The places in the xy-plane, in wavelengths, that best explain how the phases turn.

    Steps across gaps, where the phase may have wrapped, and weak responses count for little.
    """
    moves = np.diff(unit_vectors(azimuth, 0.0)[:, :2], axis=0)
    steps = responses[1:] * responses[:-1].conj()
    gaps = np.diff(azimuth)
    trust = (
        np.abs(steps) / max(np.abs(steps).max(), 1e-300) * (gaps <= 1.5 * np.median(gaps))[:, None]
    )
    normal = np.einsum("im,ij,ik->mjk", trust, moves, moves)
    inverse = np.linalg.pinv(normal, rcond=1e-9)
    places = np.einsum("mjk,mk->mj", inverse, (trust * np.angle(steps)).T @ moves) / (2 * np.pi)
    return np.column_stack([places, np.zeros(len(places))])
