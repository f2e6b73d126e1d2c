"""What crosses between Python and the general solver. Like the other records, it needs no Numba.

Every goal and every limit is a ratio of two levels. A level is a norm of the power at some samples,
as a natural logarithm. Ratios belong to tiers, and each tier has one multiplier, with a cap.
"""

import math
from enum import IntEnum
from typing import NamedTuple

from ..records import WIDTH, Array, LatticeRows, Records, Rows


class Norm(IntEnum):
    """How a level follows from each sample's power p and its scale c."""

    HIGHEST = 0  # of c·p
    LOWEST = 1  # of p/c
    TOTAL = 2  # Σ c·p
    MATCH = 3  # (Σ c·√p)², the square of a fit's correlation with its target


class LevelRow(NamedTuple):
    """Its samples are `size` powers from `first`, with scales and multipliers from `slot`.

    The powers are those of the operator's directions, then of the elements, and then, in two
    polarisations, of the directions' co-polar parts. Padding has a scale of 0.
    """

    norm: int  # a Norm
    first: int
    slot: int
    size: int
    heavy: int  # a total's samples from this one on count with a stage's `null_share`
    stiffness: float  # a factor on a stage's
    penalty: float = 0.0  # on each sample, at a stiffness of 1: the sum of the squared multipliers
    value: float = 0.0  # with its highest or lowest smoothed
    exact: float = 0.0
    slope: float = 0.0  # the Lagrangian's, in `value`
    reference: float = 0.0  # 1 over the smoothed highest, a total, or a match's root
    overshoot: float = 0.0  # the highest over the smoothed highest, where the next search starts


class RatioRow(NamedTuple):
    """Its excess is `scale` times (level `top` − level `bottom` − `bound`)."""

    top: int
    bottom: int
    bound: float
    scale: float
    tier: int  # ratios of one tier are next to each other
    cap: float  # on the tier's multiplier: the most of the goal that a unit of its excess may cost
    log_odds: float  # of its multiplier, as a share of that cap
    is_misfit: bool = False  # whether a ratio r stands for the least-squares cost, 1 − 1/r
    excess: float = 0.0
    exact: float = 0.0  # the excess with no smoothing
    share: float = 0.0  # of the cap, which is its multiplier now


class Model(NamedTuple):
    """A problem on some samples. Its multipliers and tables are updated in place."""

    operator: Rows | LatticeRows
    points: int  # of the operator's field
    directions: int  # a multiple of WIDTH. In two polarisations, the cross-polar rows follow
    levels: Records  # of LevelRow
    ratios: Records  # of RatioRow
    scales: Array
    multipliers: Array  # those of one highest or lowest level sum to 1
    zeros: Array  # orthonormal rows, as planes, on which the weights must give nothing
    movable: Array  # 1 for each element, or 0 where its weight is settled


class Variables(IntEnum):
    """What may change in the weights."""

    COMPLEX = 0
    PHASES = 1
    MAGNITUDES = 2


class Stage(NamedTuple):
    """Some rounds of minimising the Lagrangian and updating its multipliers."""

    rounds: int
    steps: int  # the most in each
    tolerance: float  # the fall in the Lagrangian that is not worth a step
    stiffness: float  # a highest level is smoothed over about 1/stiffness
    sharpness: float  # likewise a tier's worst excess
    cap: float = math.inf  # on every tier's multiplier
    null_share: float = 1.0  # of their weight, with which a fit's nulls count


class Memory(NamedTuple):
    """L-BFGS's pairs of steps and changes of gradient, which outlive a change of the model.

    Its first inverse Hessian is a multiple of `identity`·I + `sign`·Vᵀ·V, for V = `factor`.
    """

    steps: Array
    changes: Array
    stored: Array  # its one entry counts the pairs so far
    factor: Array
    identity: float = 1.0
    sign: float = 1.0


class Moves(NamedTuple):
    """The steps between a transmitter's settings, with the strongest at a power of 1."""

    factors: Array  # a move multiplies one element's weight by one of these
    coupling: Array  # a fit's Gram matrix, to judge moves in pairs; empty for single moves
    least: float  # the least power of any element
    total: float  # the least power of all elements together
    table: Array  # of measured states, of which a move takes the nearest; or empty


class BatchedFit(NamedTuple):
    """A fit with no limits, on folded rows: the beams', then the grid's, then the nulls'."""

    matrix: Array
    transposed: Array
    target: Array  # with a norm of 1
    nulls: int  # the first of their rows


class Period(NamedTuple):
    """One period of a lattice's array factor, and how to interpolate it. It crosses `Packed`."""

    grid: Array  # as in `LatticeRows`
    rows: int
    columns: int
    series: Array  # for each axis, the coefficients of the taps
    basis: Array  # the lattice's two steps, in wavelengths


class Patch(NamedTuple):
    """A mesh of directions, of which some are in a limit's region. It crosses `Packed`.

    The square of an element's power is what stays smooth at the horizon, for a cosine pattern.
    """

    points: Array  # for each row and column: a unit vector, and the square of an element's power
    shape: Array  # the power that each is taken over
    is_measured: Array
    is_held: Array
    heights: Array
    frequency: float


class Found(IntEnum):
    """The columns of a sample from a patch, after its taps."""

    CORNER = 2 * WIDTH
    SHAPE = CORNER + 1
    PLACE = CORNER + 2  # NaN for its azimuth and its elevation, which cost too much; its frequency
    VECTOR = CORNER + 5
    NUMBER = CORNER + 8  # twice that of its point, and 1 more if it is the crest beside that
    IS_BY_THE_EDGE = CORNER + 9  # of the points that are held


FOUND_COLUMNS = max(Found) + 1
