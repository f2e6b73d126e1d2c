"""An array on a grid, with the tables that depend on those two alone.

These tables are all that fastbf keeps between calls.
"""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ..checks import Floats
from ..errors import SpecError
from ..geometry.array import Array
from ..geometry.directions import unit_vectors
from ..geometry.grid import Grid

Table = TypeVar("Table")

AZIMUTH, ELEVATION, VALUE, INDEX = range(4)
"""The columns of a table of directions. Indices from N up name directions off the grid."""


class Scene:
    """Make one with `scene_of`."""

    def __init__(self, array: Array, grid: Grid) -> None:
        self.array, self.grid = array, grid
        self.size, self.points, self.pitch = len(array), len(grid), array._pitch
        self.working = int(array.active.sum())
        self.anchored = not array._origin.any()
        self.directions: Floats = np.column_stack(
            [grid.azimuth, grid.elevation, np.ones(self.points), np.arange(self.points)]
        )
        self.amplitude = array._amplitude(grid.azimuth, grid.elevation)
        if not 1e-50 < self.amplitude.max() < 1e50:
            raise SpecError(
                f"the elements' greatest amplitude on the grid is {self.amplitude.max():g}: "
                "give an element pattern or responses of order 1"
            )
        self.element_power = float(np.mean(self.amplitude**2))
        self.cut = self._cut()
        self.coarse = self._steps_per_beamwidth() < 1
        self.tables: dict[Callable[..., Any], Any] = {}

    def _cut(self) -> list[float] | None:
        """The azimuths, if they rise across the front of a line, where bisection finds a sector."""
        azimuth = self.grid.azimuth
        simple = (
            self.array._layout.along_y and not self.grid.elevation.any() and self.amplitude.all()
        )
        if simple and azimuth[0] >= -90 and azimuth[-1] <= 90 and (np.diff(azimuth) > 0).all():
            return [float(angle) for angle in azimuth]
        return None

    def _steps_per_beamwidth(self) -> float:
        layout, step = self.array._layout, self.grid._step
        if layout.axis is not None and self.points > 1:
            along = unit_vectors(self.grid.azimuth, self.grid.elevation) @ layout.axis
            step = float(np.diff(np.sort(along)).max())
        return 1.000001 / max(step * layout.aperture, 1e-300) if self.working > 1 else np.inf


@functools.lru_cache(maxsize=16)
def scene_of(array: Array, grid: Grid | None, elevated: bool = False) -> Scene:
    """The scene of an array on a grid, or on its default grid."""
    if grid is None:
        return scene_of(array, array._default_grid(elevated), False)
    return Scene(array, grid)


def kept(make: Callable[[Scene], Table]) -> Callable[[Scene], Table]:
    """Keep a small table with its scene, once it has been made."""

    @functools.wraps(make)
    def fetch(scene: Scene) -> Table:
        if make not in scene.tables:
            scene.tables[make] = make(scene)
        table: Table = scene.tables[make]
        return table

    return fetch
