"""All that crosses between Python and the kernels, defined once for both sides.

A field that holds one of the enums crosses as a plain int, because Numba is slow to recognise
an enum's member. Many records of one kind cross as a `table_of` them. Numba also takes a
microsecond or two over a record's names, so in calls that last little longer a record is `Packed`:
one side packs it with `tuple`, the other rebuilds it at once, and neither reads it by position.
A record that a kernel returns is always packed: Numba crashes if Ctrl-C comes as it builds one.
"""

import functools
from collections.abc import Sequence
from enum import IntEnum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Records: TypeAlias = Any
"""A NumPy record array: `table[k].field` is one value, and in Python `table.field` a column."""

Packed: TypeAlias = tuple[Any, ...]

WIDTH = 8
"""Doubles that a loop takes at a time. Rows of numbers are padded to a multiple of this."""

BLOCK = 4
"""Rows of a matrix that one pass handles together, to reuse what it has loaded."""

AZIMUTH, ELEVATION, VALUE, INDEX = range(4)
"""The columns of a table of directions, in degrees. INDEX counts grid points from 0, and goes on
past the last of them for directions that are off the grid."""


def table_of(kind: type, records: Sequence[tuple[Any, ...]] | int) -> Records:
    """Some records of one kind, or that many of zeros, in one array with the same field names."""
    dtype = dtype_of(kind)
    rows = np.zeros(records, dtype) if isinstance(records, int) else np.array(records, dtype)
    return rows.view(np.recarray)


@functools.cache
def dtype_of(kind: type) -> np.dtype[Any]:
    return np.dtype((np.record, np.dtype(list(kind.__annotations__.items()), align=True)))


# How a solver runs, and how it ends.


class Status(IntEnum):
    CONVERGED = 0  # at a local optimum
    STOPPED = 1  # out of iterations or precision
    OPTIMAL = 2  # proved to be the best
    INFEASIBLE = 3  # proved that no weights meet the limits
    BROKE_DOWN = 4  # the Gram matrix was not definite, so another operator must take over


class Method(IntEnum):
    AUTO = 0
    ALTERNATING = 1
    PROJECTED = 2
    ACCELERATED = 3


class Run(NamedTuple):
    """How to iterate."""

    method: int  # a Method
    tolerance: float
    max_iter: int
    may_thin: bool  # whether a Gauss rule may stand in for the beams' grid points
    history: Array  # gets the cost at each iteration, unless it is empty
    stop: Array  # another thread may set its one entry, to end the run
    is_near: bool = False  # whether the start is near an optimum, so that one small step ends it


class Ending(NamedTuple):
    """The part of a solver's outcome that a kernel returns. Weights are written in place."""

    status: int  # a Status
    iterations: int
    objective: float


# Operators.


class Dense(NamedTuple):
    """A K × r matrix L, held as the rows of Lᵀ and padded with zero rows to a whole `BLOCK`.

    If `paired`, L is complex, and rows 2k and 2k + 1 are the two parts of its column k.
    """

    rows: Array
    paired: bool


class FourierTables(NamedTuple):
    """A line's rows on a grid uniform in sine, as diag(after)·T·diag(before).

    T is an FFT or, where `chirp` is not empty, the circular convolution with that spectrum.
    """

    before: Array
    after: Array
    chirp: Array
    bins: Array  # the output of T that each row takes
    length: int


class Splines(NamedTuple):
    """Some ports' fields as B-splines in θ and φ, in degrees. It crosses `Packed`.

    `coefficients` has an entry for each block of `WIDTH` ports, each θ and each φ. That holds the
    block's real parts of x, then its imaginary parts, and then the same for y and for z.
    """

    coefficients: Array
    theta_knots: Array
    phi_knots: Array
    theta_degree: int
    phi_degree: int
    places: Array  # rows of x, y and z: the phase centres, in wavelengths


# The least-squares fit.


class LineProblem(NamedTuple):
    """The fit on a whole uniform line."""

    gram: Array  # the first column of the grid's Gram matrix
    spacing: float  # in wavelengths
    shift: float  # the loading, to add to that matrix's diagonal
    beam: Array  # directions, whose VALUE is the target magnitude
    added: Array  # directions, whose VALUE is their weight in the Gram matrix
    offsets: Array  # beam n owns rows offsets[n] to offsets[n + 1] of `beam`
    rank_tolerance: float  # the share of the projector that its factor may leave out
    aim: float = 0.0  # the sine of the direction in which the field is to be real and positive
    power: float = 1.0


# The descent.


class Zone(IntEnum):
    """What a direction is to a design. A `Model` has rows for the first five, in this order."""

    BEAM = 0
    TRANSITION = 1
    SIDELOBE = 2
    NULL = 3
    GRID = 4  # rows whose power adds up to the whole grid's
    IMAGE = 5  # a mirror image of a beam, which follows the beam and needs no limit of its own
    COPY = 6  # a back or grating lobe, which counts as a sidelobe though no weights can lower it


class Role(IntEnum):
    """What a solver does about a figure."""

    UNUSED = 0
    GOAL = 1  # makes it as low as it can
    HARD = 2  # holds it to a bound
    WISH = 3  # holds it to a bound, unless that costs too much of the goal


class Variables(IntEnum):
    """What a descent may change in the weights."""

    COMPLEX = 0
    PHASES = 1
    MAGNITUDES = 2


class Bounds(NamedTuple):
    """What the hardware allows the weights, with the strongest setting at a power of 1."""

    variables: int = Variables.COMPLEX
    least: float = 0.0  # the least power of any element
    mean: float = 0.0  # the least mean power of all elements


class Stage(NamedTuple):
    """One descent in a series, each of which is nearer to the true problem than the last."""

    tolerance: float
    max_iter: int
    log2_p: int = 0  # a mask's maxima are smoothed to p-norms
    null_share: float = 1.0  # a fit's nulls count with this share of their weight
    penalty: float = 0.0  # the weight on element powers that are out of bounds


class Term(NamedTuple):
    """One figure in a mask's objective, as the natural logarithm of a power ratio.

    Term k belongs to zone k. The beam's figure is its ripple, the grid's is the input power over
    the power on the grid, and the others' are their highest value over the beam's.
    """

    role: int  # a Role
    bound: float
    scale: float  # about how much of the goal one unit of this figure is worth
    max_multiplier: float  # caps the penalty's slope, so that an impossible bound leaves a beam
    reached: float = 0.0
    smoothed: float = 0.0  # `reached`, with p-norms for its maxima
    offset: float = 0.0  # what that smoothing added when the stage began
    multiplier: float = 0.0  # the objective's slope in this figure
    prior_multiplier: float = 0.0  # the augmented Lagrangian's estimate, from the last stage


class Model(NamedTuple):
    """What a descent minimises: a fit if it has no `terms`, and otherwise a mask.

    For a fit, `shape` is the target with unit norm. For a mask, the beam's rows are divided by
    their level, and `shape` is that level as a power. In two polarisations, a mask's last rows
    repeat all those before the grid's, for the cross-polar field.
    """

    matrix: Array  # gives the field of some weights; or if it is real, of folded weights
    operator: Dense  # the same, packed for the kernels
    zones: Array  # zone z is rows zones[z] to zones[z + 1], both multiples of WIDTH
    shape: Array
    terms: Records  # of Term
    floor: float = 0.0  # for a fit: the share of the target below which the field costs extra


class Moves(NamedTuple):
    """The steps between a transmitter's settings, with the strongest at a power of 1."""

    factors: Array  # a move multiplies one element's weight by one of these
    coupling: Array  # a fit's Gram matrix, to price moves in pairs; empty for single moves
    least: float  # the least power of any element
    total: float  # the least power of all elements together


# Focused beams. The unknowns x are real: the coefficients of the weights in a `Mesh`'s basis, or
# their real parts and then their imaginary parts.


class Mesh(NamedTuple):
    """The field on a rectangle of directions, fine enough to interpolate between.

    A place on it is (column, row), in cells. With coefficients X, the field is `up`·X·`across`.
    Where the array does not factor so, those are empty, and it is `table`·X. A uniform line's own
    kernel needs none of the three, and has `sines`.
    """

    table: Array  # a row for each point, with the mesh's rows end to end
    across: Array
    up: Array
    sines: Array
    size: int  # of a basis row, without its padding
    paired: bool  # whether the basis is complex: each polarisation's real parts, then imaginary
    parts: int  # 1 if the field is real, 2 if it is complex, and 4 in two polarisations
    width: int  # a multiple of WIDTH
    height: int
