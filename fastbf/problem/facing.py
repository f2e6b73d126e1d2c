"""Beams that lie where an antenna hardly radiates, and mirror images that lie behind it."""

import numpy as np

from ..base.errors import SpecError
from ..base.types import Bools, Floats
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, angles_of, unit_vectors
from ..geometry.response import Response
from .targets import Target

MIRROR_TOLERANCE = 10 ** (0.05 / 10)
"""A mirror image this near to the beam's own power is the beam, by the array's symmetry."""

_STRAIGHT_BEHIND = 0.5
"""Round a line's axis, a back lobe lies within 60° of the side opposite to its beam."""


def way_it_faces(response: Response) -> str:
    """A remedy that names the axis which an antenna seems to face, or "" if its caller set that."""
    if (bearing := response.bearing) is None:
        return ""
    if bearing.is_boresight:
        return (
            f"it seems to face its own {bearing.axis}, which is boresight, so steer nearer to that"
        )
    return (
        f"it seems to face its own {bearing.axis}, so turn it with facing({bearing.axis!r}) or "
        f"--facing {bearing.axis}"
    )


def nothing_toward(beam: Target, response: Response) -> SpecError:
    remedy = way_it_faces(response) or "move it, or check the element pattern"
    return SpecError(f"the elements radiate nothing toward {beam}: {remedy}")


def lie_behind(box: Box, response: Response, azimuth: Floats, elevation: Floats) -> Bools:
    """Whether a beam's mirror image in each direction would be a back lobe, and so a sidelobe.

    That is so on the far side of a line or a plane, unless the elements radiate alike to both.
    """
    layout, behind = response.layout, np.zeros(azimuth.size, bool)
    if response.isotropic or (layout.axis is None and layout.normal is None):
        return behind
    vectors, centre = unit_vectors(azimuth, elevation), unit_vectors(*box.centre)
    blind, front = vectors - layout.seen(vectors), centre - layout.seen(centre)
    sizes = np.linalg.norm(blind, axis=1) * np.linalg.norm(front)
    behind = blind @ front < -_STRAIGHT_BEHIND * sizes - ANGLE_ROUNDING
    if behind.any():
        there = response.amplitude(azimuth[behind], elevation[behind])
        here = response.amplitude(*angles_of((vectors - 2 * blind)[behind]))
        behind[behind] = (
            np.maximum(here, there) ** 2 > MIRROR_TOLERANCE * np.minimum(here, there) ** 2
        )
    return np.asarray(behind)
