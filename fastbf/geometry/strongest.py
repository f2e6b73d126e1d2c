"""The polarisation that a beam is formed in."""

import numpy as np

from ..base.checks import show
from ..base.errors import SpecError
from ..base.types import Floats
from .box import Box
from .directions import angles_of, tangents, unit_vectors
from .polarisation import Polarisation, components, polarisation_name, strongest
from .response import Response

_PROBES = 3
"""Directions along each side of a beam."""

_ROUND_IT = 0.35 * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
"""Steps to four directions round a beam, about 26° away and off its principal planes."""


def polarisation_for(response: Response, given: object, beam: Box | None) -> Polarisation | None:
    """The one given, checked. Or else the strongest in a beam, or at the antenna's own peak."""
    if response.polarisations == 1:
        if given is not None:
            raise SpecError(
                f"polarisation is {show(given)}, and this array has only one: leave it out, or "
                "use an EmbeddedArray"
            )
        return None
    if given is not None:
        return polarisation_name(given)
    if beam is None:
        assert response.bearing is not None
        azimuth, elevation = map(float, angles_of(response.bearing.direction))
        beam = Box(azimuth, azimuth, elevation, elevation)
    return _strongest_in(response, beam)


def _strongest_in(response: Response, beam: Box) -> Polarisation:
    inside: Floats = unit_vectors(*beam.points(0, 0, _PROBES))
    around = unit_vectors(*beam.centre) + _ROUND_IT @ tangents(*beam.centre)
    vectors = np.vstack([inside, around / np.linalg.norm(around, axis=1, keepdims=True)])
    own = vectors @ response.axes
    rows = response.polarised("theta").rows(*angles_of(vectors))
    fields = components("theta", own).swapaxes(1, 2) @ rows.conj()
    return strongest(fields @ fields.conj().swapaxes(1, 2), own, len(inside))
