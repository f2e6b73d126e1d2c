"""What a line needs of its grid."""

from ..base.jit import entry, setup
from ..base.vectors import from_planes, zeros
from ..operators.levinson import levinson
from ..operators.points import locate
from ..operators.toeplitz import add_rows
from ..records import Array
from ..rules import FLOORS

_BLOCK_POINTS = 2048
"""Grid points added to the Gram matrix at a time, so that their phasors stay in cache."""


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
