"""The response of an antenna that is known by a table round the horizon."""

import functools
from typing import Any

import numpy as np

from ..base.errors import SpecError, warn
from ..base.sizes import chunks
from ..base.types import Bools, Complexes, Floats
from .directions import arc, phasors, unit_vectors, wrap
from .grid import Grid
from .patch import Patch
from .response import Response

_FINEST_STEP = 0.05
"""Degrees. Gaps are filled no more finely, however dense the rest of the table is."""

_DOUBTFUL_JUMP = 0.7
"""A change between neighbours, over the largest response, that a spline cannot be trusted with."""

_DOUBTFUL_GAP, _DOUBTFUL_GAP_RATIO = 20.0, 2.0
"""Nor can it with a gap that is over both 20° and twice the median."""

_END_SLACK = 1e-6
"""Degrees by which a direction may miss the table, as angles in files are rounded."""


class TableResponse(Response):
    """Between the table's angles, the phase that each place explains is taken out, and the slowly
    varying rest follows a cubic spline.
    """

    def __init__(self, places: Floats, active: Bools, azimuth: Floats, table: Complexes) -> None:
        super().__init__(places, active)
        start, width = arc(azimuth)
        self.known, self._closed = Patch(start, start + width, 0.0, 0.0), width == 360
        rest = table * phasors(-unit_vectors(azimuth, 0.0) @ places.T)
        self._knots = np.append(azimuth, azimuth[0] + 360) if self._closed else azimuth
        self._rest = np.vstack([rest, rest[0]]) if self._closed else rest

    def _scaled(self, frequency: float) -> Response:
        """Only the phase that the places explain changes: the table knows no other frequency."""
        azimuth, rest = (
            self._knots[: len(self._knots) - self._closed],
            self._rest[: len(self._knots) - self._closed],
        )
        places = self.places * frequency
        table = rest * phasors(unit_vectors(azimuth, 0.0) @ places.T)
        return TableResponse(places, self.active, azimuth, table)

    @functools.cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        ends = "periodic" if self._closed else "not-a-knot"
        return CubicSpline(self._knots, self._rest, bc_type=ends)

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        first, last = self._knots[[0, -1]]
        angles = np.where(
            (azimuth >= first) & (azimuth <= last), azimuth, first + (azimuth - first) % 360
        )
        angles = np.where(angles > first + 360 - _END_SLACK, first, angles)
        outside = (angles > last + _END_SLACK) | (np.abs(elevation) > _END_SLACK)
        if outside.any():
            i = int(outside.argmax())
            raise SpecError(
                f"azimuth {azimuth[i]:g}°, elevation {elevation[i]:g}° was not measured: stay "
                f"from {first:g}° to {last:g}° at elevation 0°"
            )
        turns = unit_vectors(angles, elevation) @ self.places.T
        vectors: Complexes = self._spline(angles) * phasors(turns)
        return vectors[:, None]

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        amplitude = np.empty(azimuth.size)
        for part in chunks(azimuth.size, self.ports):
            rows = self.power_rows(azimuth[part], elevation[part])
            amplitude[part] = np.sqrt(np.mean(np.abs(rows) ** 2, axis=1))
        return amplitude

    def _make_grid(self, elevated: bool) -> Grid:
        """The measured angles, with the gaps filled so that no power hides in them."""
        knots, gaps = self._knots, np.diff(self._knots)
        pieces = np.maximum(np.rint(gaps / max(np.median(gaps), _FINEST_STEP)), 1).astype(int)
        resolving = np.ceil(np.radians(gaps) * self.layout.aperture).astype(int)
        pieces = np.maximum(pieces, np.where(resolving > 1, 2 * resolving, 1))
        filled = [
            a + gap * np.arange(n) / n for a, gap, n in zip(knots, gaps, pieces, strict=False)
        ]
        return Grid(wrap(np.concatenate(filled if self._closed else [*filled, knots[-1:]])))

    def warn_of_gaps(self) -> None:
        knots, gaps, rest = self._knots, np.diff(self._knots), self._rest
        jumps = np.linalg.norm(np.diff(rest, axis=0), axis=1) / np.linalg.norm(rest, axis=1).max()
        wide = gaps > max(_DOUBTFUL_GAP, _DOUBTFUL_GAP_RATIO * np.median(gaps))
        doubtful = np.flatnonzero((jumps > _DOUBTFUL_JUMP) | wide)
        if doubtful.size:
            i = doubtful[gaps[doubtful].argmax()]
            warn(
                f"the responses between {knots[i]:g}° and {knots[i + 1]:g}° are a guess, as the "
                "table is too sparse there: measure more angles"
            )
