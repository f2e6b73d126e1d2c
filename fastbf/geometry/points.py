"""The response of like elements at any places."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.types import Bools, Complexes, Floats
from .directions import phasors, unit_vectors
from .face import ArrayFactor, Face, find_face
from .response import ORIGIN, Response
from .samples import DirectionFunction, call_finite
from .sphere import by_series, is_quicker_by_series

_UNIFORM = 1e-14
"""How far places may be from a uniform line's, over its length, for rounding to explain it."""

_HORNER_DIRECTIONS = 20_000
"""From this many, a line's field is a polynomial's value: far quicker than its rows."""


class PointResponse(Response):
    """Elements at any places, all with one pattern in one polarisation."""

    alike = True

    def __init__(
        self,
        places: Floats,
        active: Bools,
        element: DirectionFunction | None,
        reference: Floats = ORIGIN,
    ) -> None:
        super().__init__(places, active, reference)
        self.element, self.isotropic = element, element is None

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        vectors = phasors(unit_vectors(azimuth, elevation) @ self.places.T)
        if self.element is not None:
            vectors *= self.element_field(azimuth, elevation)[:, None]
        return vectors[:, None]

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        return np.asarray(np.abs(self.element_field(azimuth, elevation)))

    shared_amplitude = amplitude

    def _scaled(self, frequency: float) -> Response:
        places, reference = self.places * frequency, self.reference * frequency
        scaled = PointResponse(places, self.active, self.element, reference)
        scaled.__dict__["face"] = self.face and self.face.scaled(frequency)
        return scaled

    @functools.cached_property
    def face(self) -> Face | None:
        return None if self.layout.normal is None else find_face(self.places)

    @property
    def lattice_elements(self) -> Response | None:
        return self if self.face else None

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        if self.face is not None:
            vectors = unit_vectors(azimuth, elevation)
            field = ArrayFactor(self.face, self.at_elements(weights)).field(vectors)
        elif self.layout.axis is None and is_quicker_by_series(self._offsets, azimuth.size):
            field = by_series(self._offsets, self.at_elements(weights), azimuth, elevation)
            field *= phasors(unit_vectors(azimuth, elevation) @ (self._offsets - self.places)[0])
        elif self.built_spacing and azimuth.size > _HORNER_DIRECTIONS:
            step = phasors(-self.built_spacing * unit_vectors(azimuth, elevation)[:, 1])
            field = np.asarray(np.polyval(self.at_elements(weights)[::-1], step), complex)
        else:
            return super().field(weights, azimuth, elevation)
        if self.element is not None:
            field *= self.element_field(azimuth, elevation).conj()
        return field[:, None]

    @functools.cached_property
    def _offsets(self) -> Floats:
        return np.asarray(self.places - (self.places.min(axis=0) + self.places.max(axis=0)) / 2)

    def centred_rows(self, vectors: Floats, along: Any = None) -> Complexes:
        return phasors(vectors @ (self.centre - self.places).T)[:, None]

    def element_field(self, azimuth: Floats, elevation: Floats) -> NDArray[Any]:
        if self.element is None:
            return np.ones(azimuth.size)
        return call_finite("element", self.element, azimuth, elevation)

    @functools.cached_property
    def built_spacing(self) -> float | None:
        spacing = float(self.places[-1, 1] / (self.ports - 1)) if self.ports > 1 else 0.5
        error = np.abs(self.places - np.outer(np.arange(self.ports), [0, spacing, 0])).max()
        return spacing if spacing > 0 and error <= _UNIFORM * spacing * self.ports else None
