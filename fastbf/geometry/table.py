"""The response of an antenna that is known by a table round the horizon."""

import functools
from typing import Any

import numpy as np

from ..base.errors import warn
from ..base.types import Bools, Complexes, Floats
from .box import Box
from .centres import flattened
from .directions import arc, phasors, unit_vectors, wrap
from .grid import Grid
from .response import Response

_FINEST_STEP = 0.05
"""Degrees. Gaps are filled no more finely, however dense the rest of the table is."""

_DOUBTFUL_JUMP = 0.7
"""A change between neighbours, over the largest response, that a spline cannot be trusted with."""

_DOUBTFUL_GAP, _DOUBTFUL_GAP_RATIO = 20.0, 2.0
"""Nor can it with a gap that is over both 20° and twice the median."""

_SPARSE, _DENSITY = 4.5, 12
"""A table with under 4.5 angles a beamwidth hides lobes between them, so its grid gets 12."""

_END_SLACK = 1e-6
"""Degrees by which a direction may miss the table, as angles in files are rounded."""


class TableResponse(Response):
    """Between the table's angles, the phase that each place explains is taken out, and the slowly
    varying rest follows a cubic spline.
    """

    tabulated = True

    def __init__(self, places: Floats, active: Bools, azimuth: Floats, table: Complexes) -> None:
        super().__init__(flattened(places), active)
        self._centres = places
        start, width = arc(azimuth)
        self.known, self._closed = Box(start, start + width, 0.0, 0.0), width == 360
        rest = table * phasors(-unit_vectors(azimuth, 0.0) @ places.T)
        self._knots = np.append(azimuth, azimuth[0] + 360) if self._closed else azimuth
        self._rest = np.vstack([rest, rest[0]]) if self._closed else rest

    def _scaled(self, frequency: float) -> Response:
        """Only the phase that the places explain changes: the table knows no other frequency."""
        azimuth = self._knots[: len(self._knots) - self._closed]
        rest = self._rest[: len(self._knots) - self._closed]
        places = self._centres * frequency
        table = rest * phasors(unit_vectors(azimuth, 0.0) @ places.T)
        return TableResponse(places, self.active, azimuth, table)

    @functools.cached_property
    def _spline(self) -> Any:
        from scipy.interpolate import CubicSpline

        ends = "periodic" if self._closed else "not-a-knot"
        return CubicSpline(self._knots, self._rest, bc_type=ends)

    def _unwrapped(self, azimuth: Floats) -> Floats:
        """The same azimuths, within half a turn of the table's middle."""
        middle = (self._knots[0] + self._knots[-1]) / 2
        return np.asarray(azimuth - 360 * np.rint((azimuth - middle) / 360))

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        angles = np.clip(self._unwrapped(azimuth), self._knots[0], self._knots[-1])
        vectors: Complexes = self._spline(angles) * phasors(
            unit_vectors(angles, 0.0) @ self._centres.T
        )
        return vectors[:, None]

    def covers(self, azimuth: Floats, elevation: Floats) -> Bools:
        angles, (first, last) = self._unwrapped(azimuth), self._knots[[0, -1]]
        missed = np.maximum(np.maximum(first - angles, angles - last), np.abs(elevation))
        return np.asarray(missed <= _END_SLACK)

    def _unknown(self) -> str:
        first, last = self._knots[[0, -1]]
        return f"was not measured: stay from {first:g}° to {last:g}° at elevation 0°"

    def _make_grid(self, elevated: bool | None) -> Grid:
        """The measured angles, with the gaps filled so that no power hides in them."""
        knots, gaps = self._knots, np.diff(self._knots)
        pieces = np.maximum(np.rint(gaps / max(np.median(gaps), _FINEST_STEP)), 1).astype(int)
        beamwidths = np.radians(gaps) * self.layout.aperture
        sparse = beamwidths / pieces > 1 / _SPARSE
        pieces = np.where(sparse, np.ceil(_DENSITY * beamwidths).astype(int), pieces)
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
