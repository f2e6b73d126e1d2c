"""The response of elements that all have one simulated pattern, in both polarisations."""

import functools
from typing import Any

from ..base.types import Bools, Complexes, Floats
from .face import Face
from .grid import Grid
from .polarisation import Polarisation
from .response import Bearing, Response


class CellResponse(Response):
    """The product of a one-port `cell`'s field and the `factor` of isotropic elements."""

    tabulated = True

    def __init__(self, cell: Response, factor: Response) -> None:
        super().__init__(factor.places, factor.active, factor.reference)
        self._cell, self._factor = cell, factor
        self.known, self.axes, self.polarisations = cell.known, cell.axes, cell.polarisations
        self.__dict__["layout"] = factor.layout

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        return self._cell(azimuth, elevation) * self._factor(azimuth, elevation)

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        own = self._cell(azimuth, elevation)[..., 0].conj()
        return own * self._factor.field(weights, azimuth, elevation)

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        return self._cell.amplitude(azimuth, elevation)

    def centred_rows(self, vectors: Floats, along: Any = None) -> Complexes:
        return self._cell.centred_rows(vectors, along) * self._factor.centred_rows(vectors)

    def _scaled(self, frequency: float) -> Response:
        return CellResponse(self._cell.at(frequency), self._factor.at(frequency))

    def polarised(self, polarisation: Polarisation | None) -> Response:
        cell = self._cell.polarised(polarisation)
        return self if cell is self._cell else CellResponse(cell, self._factor)

    def co_polar(self, vector: Floats) -> Complexes | None:
        return self._cell.co_polar(vector)

    @functools.cached_property
    def face(self) -> Face | None:
        return self._factor.face

    @property
    def lattice_elements(self) -> Response | None:
        return self if self.face else None

    @functools.cached_property
    def bearing(self) -> Bearing | None:
        return self._cell.bearing

    def covers(self, azimuth: Floats, elevation: Floats) -> Bools:
        return self._cell.covers(azimuth, elevation)

    def check_known(self, azimuth: Floats, elevation: Floats) -> None:
        self._cell.check_known(azimuth, elevation)

    def _make_grid(self, elevated: bool | None) -> Grid:
        """The array's own, less what the cell's table leaves out."""
        grid = self._factor.default_grid(elevated)
        is_known = self.covers(grid.azimuth, grid.elevation)
        if is_known.all() or not is_known.any():
            return grid
        return Grid(grid.azimuth[is_known], grid.elevation[is_known])
