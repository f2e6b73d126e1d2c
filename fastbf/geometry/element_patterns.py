"""Element patterns that have a name, by which they are saved."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import number
from ..base.types import Floats
from .directions import wrap

_MAX_EXPONENT = 1000
"""An element three degrees wide."""


@dataclass(frozen=True)
class Cosine:
    """Made by `cosine`."""

    exponent: float

    def __call__(self, azimuth: ArrayLike, elevation: ArrayLike = 0.0) -> Floats:
        return self.of_cosines(np.cos(np.radians(azimuth)) * np.cos(np.radians(elevation)))

    def of_cosines(self, forward: Floats) -> Floats:
        return np.where(forward > 0, np.abs(forward) ** self.exponent, 0.0)


@dataclass(frozen=True)
class Tr38901:
    """Made by `tr38901`."""

    def __call__(self, azimuth: ArrayLike, elevation: ArrayLike = 0.0) -> Floats:
        loss_db = 12 * (wrap(np.asarray(azimuth, float)) ** 2 + np.square(elevation)) / 65**2
        return np.asarray(10 ** ((8 - np.minimum(loss_db, 30)) / 20))


def cosine(exponent: float) -> Cosine:
    """Give an element whose field is a power of the cosine of the angle from boresight.

    Parameters
    ----------
    exponent : float
        Of the field, from 0 to 1000. The power has twice that, so 0.5 is an ideal cell of a face.

    Returns
    -------
    callable
        Gives the field amplitude for an azimuth and an elevation in degrees: 1 at boresight, and 0
        behind.
    """
    return Cosine(number("the cosine's exponent", exponent, 0, _MAX_EXPONENT))


def tr38901() -> Tr38901:
    """Give the base station's element of 3GPP TR 38.901: 8 dBi, 65° wide, with a floor 30 dB down.

    Returns
    -------
    callable
        Gives the field amplitude, as the root of the gain, for an azimuth and an elevation in
        degrees.
    """
    return Tr38901()
