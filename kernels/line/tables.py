"""What a line needs of its grid and of its element pattern."""

import math

from ..base.jit import entry, inner, setup
from ..base.vectors import from_planes, zeros
from ..operators.levinson import levinson
from ..operators.points import amplitude_toward, locate
from ..operators.toeplitz import add_rows
from ..records import Array
from ..rules import FLOORS

_BLOCK_POINTS = 2048
"""Grid points added to the Gram matrix at a time, so that their phasors stay in cache."""

_STEPS, _CLEAR_OF_ENDFIRE, _FAINT = 16, 8, 0.2
"""A search's steps in a beamwidth; those from endfire within which any pattern is steep; and an
amplitude under which changes count for less."""


@setup
def tabulate(spacing: float, directions: Array, gram: Array) -> float:
    """Write the Gram matrix's first column. Returns a `Line`'s floor.

    Each direction's VALUE is the element pattern's power there.
    """
    moments, points = zeros(2, gram.size), len(directions)
    for first in range(0, points, _BLOCK_POINTS):
        add_rows(moments, gram.size, locate(directions[first : first + _BLOCK_POINTS], spacing, 0))
    from_planes(moments, gram)
    for floor in FLOORS:
        moments[0, 0] = gram[0].real * (1 - floor)
        if levinson(moments, gram.size).definite:
            return floor
    return 0.0


@entry
def tabulate_line(spacing: float, directions: Array, gram: Array) -> float:
    return tabulate(spacing, directions, gram)


@inner
def roughness(element: Array, length: float) -> float:
    """The share by which an element pattern may pass what a search for lobes sees of it.

    It follows from the fourth difference over the search's steps, on a line this many wavelengths
    long. The formula covers what was missed on noisy tables, on corners and on steps.
    """
    step, highest = 1 / (_STEPS * max(length, 1.0)), 0.0
    for i in range(element.size):
        sine = math.sin(math.radians(180 * i / (element.size - 1) - 90))
        if abs(sine) < 1 - _CLEAR_OF_ENDFIRE * step:
            near = amplitude_toward(element, sine - step) + amplitude_toward(element, sine + step)
            far = amplitude_toward(element, sine - 2 * step) + amplitude_toward(
                element, sine + 2 * step
            )
            bend = abs(6 * element[i] - 4 * near + far) / 4
            highest = max(highest, bend / max(element[i], near / 2, _FAINT))
    return min(highest / 4 + highest**2 / 2, 1.0)


@entry
def roughness_of(element: Array, length: float) -> float:
    return roughness(element, length)
