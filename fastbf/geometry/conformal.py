"""The response of elements that each face their own way."""

import numpy as np

from ..base.types import Bools, Complexes, Floats
from .directions import angles_of, phasors, unit_vectors
from .element_patterns import Cosine
from .response import Response
from .samples import DirectionFunction, call_finite


class ConformalResponse(Response):
    """All share one pattern. `frames` has each one's boresight, left and up as rows."""

    def __init__(
        self,
        places: Floats,
        active: Bools,
        element: DirectionFunction,
        frames: Floats,
        reference: Floats,
    ) -> None:
        super().__init__(places, active, reference)
        self._element, self._frames = element, frames

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        vectors = unit_vectors(azimuth, elevation)
        own = (vectors @ self._frames.reshape(-1, 3).T).reshape(-1, 3)
        if isinstance(self._element, Cosine):  # angles would take most of the time
            fields = self._element.of_cosines(own[:, 0])
        else:
            fields = call_finite("element", self._element, *angles_of(own))
        return np.asarray(fields.reshape(-1, self.ports) * phasors(vectors @ self.places.T))[
            :, None
        ]

    def _scaled(self, frequency: float) -> Response:
        places, reference = self.places * frequency, self.reference * frequency
        return ConformalResponse(places, self.active, self._element, self._frames, reference)
