"""What crosses between Python and the kernels for masks, and their tuned numbers. No Numba."""

import math
from typing import NamedTuple

from ..records import Array

TURN = 2 * math.pi

FLOOR, SINKING, FALLING, CEILING, RISING = range(5)
"""The columns of a table of bounds on the power pattern P, at a level x:
floor − sinking·x + falling/x ≤ P ≤ the lesser of ceiling and rising·x."""

THETA, ENTRY, SIDE, ERROR = range(4)
"""The columns of a table of places: an angle, its row of the bounds, 1 for the upper bound or −1
for the lower, and how far that is broken."""


class LineMask(NamedTuple):
    """P is the array factor's power times the element's. It crosses `Packed`."""

    size: int
    spacing: float
    element: Array  # as in a `Line`
    powers: Array  # the element's as it is held, at each sample of θ and one more at each end
    edges: Array  # of the bands, rising from 0
    bounds: Array  # at each edge, then between it and the next
    least: float  # the level that leaves no room


FAINTEST = 1e-2
"""A floor under the element's power. Under a weaker one the array factor could grow unchecked."""

STEPS, TOLERANCE = 100, 5e-5
"""The most exchanges, and the share of the room between two bounds by which one may be broken."""

ROUNDING, NEARLY = 1e-15, 0.02
"""The error in the pattern's samples, for each element; and the tolerance after a stall."""

GUESSES, ROUGH, CAUTION = 6, 1.0, 0.5
"""Guesses at the level, the tolerance for each, and a factor that keeps the next one low."""

WILD = 1e30
"""A level past this, either way, shows that the exchange has lost its way."""

FIRST_DENSITY = 16
"""Points a beamwidth among which the first places are chosen."""

SAFE_CHORDS = 256
"""Chords of the unit circle whose product stays in range."""

NEAR_ROOT, CLEAR = 0.5, 0.05
"""A root within this much over M of the circle is divided out. Samples within this share of a step
of one are not trusted."""

MINIMAX_TOLERANCE = 1.5e-3
"""With failed elements: the share of its room by which a bound may be broken."""
