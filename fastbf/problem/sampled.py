"""An array on a grid, with the tables that depend on those two alone.

These tables are all that fastbf keeps between calls.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..base.errors import SpecError
from ..base.sizes import MAX_AMPLITUDE
from ..base.types import Floats
from ..geometry.array import Array
from ..geometry.coverage import coverage_of
from ..geometry.directions import unit_vectors
from ..geometry.grid import KEPT_GRIDS, Grid
from ..geometry.polarisation import Polarisation
from ..geometry.response import Response
from .facing import way_it_faces

Kept = TypeVar("Kept")

_SINE_ROUNDING = 1e-15

_STEP_ROUNDING = 1.000001
"""Lets a grid of exactly one point a beamwidth pass."""


class SampledArray:
    """Make one with `sampled_on`, and move it to another frequency with `at`.

    Attributes
    ----------
    size, working, points : int
        The number of ports, of those that work, and of grid points.
    directions : ndarray, shape (points, 4)
        The grid as a table of directions, each with a VALUE of 1.
    amplitude : ndarray, shape (points,)
        The ports' rms field on the grid. `element_power` is its mean square, and
        `strongest_power` its greatest.
    cut : list of float or None
        The azimuths, if they rise across the front of a line, where bisection finds a sector.
    radiates : bool
        Whether that field is nowhere zero.
    on_sines : bool
        Whether that cut is `Grid.sine`, on which a line's products are FFTs.
    coarse : bool
        Whether lobes can hide between the grid's points.
    convex : bool
        Whether the fit of free weights has no local minima but the best.
    may_fold : bool
        Whether the problems posed on it share any symmetry that the array has about its centre.
    """

    def __init__(self, array: Array, grid: Grid, response: Response, may_fold: bool = True) -> None:
        self.array, self.grid, self.response, self.may_fold = array, grid, response, may_fold
        response.check_known(grid.azimuth, grid.elevation)
        self.layout, self.line_spacing = self.response.layout, self.response.line_spacing
        self.coverage = coverage_of(grid)
        self.size, self.working, self.points = len(array), self.response.working, len(grid)
        self.convex = response.has_line_patterns  # by the Fejér–Riesz theorem
        self.directions: Floats = np.column_stack(
            [grid.azimuth, grid.elevation, np.ones(self.points), np.arange(self.points)]
        )
        self.amplitude = self.response.amplitude(grid.azimuth, grid.elevation)
        if not 1 / MAX_AMPLITUDE < self.amplitude.max() < MAX_AMPLITUDE:
            raise SpecError(
                f"the elements' greatest amplitude on the grid is {self.amplitude.max():g}: "
                + (way_it_faces(response) or "give an element pattern or responses of order 1")
            )
        self.element_power = float(np.mean(self.amplitude**2))
        self.strongest_power = float(self.amplitude.max() ** 2)
        self.cut, self.radiates = self._cut(), bool(self.amplitude.all())
        sines = -1 + 2 * np.arange(self.points) / self.points
        self.on_sines = self.cut is not None and np.allclose(
            np.sin(np.radians(self.cut)), sines, 0, _SINE_ROUNDING
        )
        self.coarse = self.working > 1 and self._step() * self.layout.aperture > _STEP_ROUNDING
        self.tables: dict[Callable[..., Any], Any] = {}

    def at(self, frequency: float) -> "SampledArray":
        """The same at a multiple of its frequency."""
        return (
            self
            if frequency == 1
            else SampledArray(self.array, self.grid, self.response.at(frequency), self.may_fold)
        )

    def _cut(self) -> list[float] | None:
        azimuth = self.grid.azimuth
        simple = self.layout.along_y and not self.grid.elevation.any()
        if simple and azimuth[0] >= -90 and azimuth[-1] <= 90 and (np.diff(azimuth) > 0).all():
            return [float(angle) for angle in azimuth]
        return None

    def _step(self) -> float:
        """The grid's widest step, as the array sees it."""
        if self.layout.axis is None or self.points == 1:
            return self.coverage.step
        along = unit_vectors(self.grid.azimuth, self.grid.elevation) @ self.layout.axis
        return float(np.diff(np.sort(along)).max())


@functools.lru_cache(maxsize=KEPT_GRIDS)
def sampled_on(
    array: Array, grid: Grid, polarisation: Polarisation | None, may_fold: bool = True
) -> SampledArray:
    return SampledArray(array, grid, array.response.polarised(polarisation), may_fold)


def kept_with_array(make: Callable[[SampledArray], Kept]) -> Callable[[SampledArray], Kept]:
    """Keep a small table with its sampled array, once it has been made."""

    @functools.wraps(make)
    def fetch(sampled: SampledArray) -> Kept:
        if make not in sampled.tables:
            sampled.tables[make] = make(sampled)
        table: Kept = sampled.tables[make]
        return table

    return fetch
