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

ROW_LENGTH = 2 * WIDTH + 1
"""Of a direction in `LatticeRows`."""

AZIMUTH, ELEVATION, VALUE, INDEX = range(4)
"""The columns of a table of directions, in degrees. INDEX counts grid points from 0, and goes on
past the last of them for directions that are off the grid."""


NO_MATRIX: Array = np.zeros((0, 0))
"""In place of a table of states, or of a whitening."""

ISOTROPIC: Array = np.zeros(0)
"""A line's element pattern is its amplitudes at even steps from −90° to 90°, or else this."""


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
    starts: int = 0  # the most, where a line's failed elements call for a search; or 0 for enough
    seed: int = 0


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


class Transform(NamedTuple):
    """A discrete Fourier transform down the columns of a matrix, by decimation in time."""

    radices: Array  # each is 2, 3 or 4
    twiddles: Array  # planes, with one for each point
    slots: Array  # each input row's first lane, in digit-reversed order. Other lanes hold 0
    picks: Array  # those of the outputs that are kept, padded
    columns: int
    source_stride: int
    target_stride: int


class LatticeRows(NamedTuple):
    """The rows of a planar lattice, as an FFT and an interpolation between its points.

    The rows and the scratch planes are singles.
    """

    size: int
    unit: float  # of the field, so that the rest keeps within their range
    cells: Array  # each element's place in `tile`
    scales: Array  # planes: its channel's gain, over the interpolation's roll-off
    forward: tuple[Transform, Transform]
    backward: tuple[Transform, Transform]
    rows: Array  # flat. Each has WIDTH taps down the grid, as many across, and their corner
    tile: Array  # this and the rest are scratch planes
    middle: Array
    grid: Array  # one period, and WIDTH more rows and columns that repeat its first
    lanes: Array


class Rows(NamedTuple):
    """Rows of steering vectors for this many elements. If they are real, they are folded."""

    dense: Dense
    size: int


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
    """The fit on a uniform line, for the weights that reach its elements."""

    gram: Array  # the first column of the grid's Gram matrix
    spacing: float  # in wavelengths
    shift: float  # the loading, to add to that matrix's diagonal
    beam: Array  # directions, whose VALUE is the target magnitude
    added: Array  # directions, whose VALUE is their weight in the Gram matrix
    offsets: Array  # beam n owns rows offsets[n] to offsets[n + 1] of `beam`
    rank_tolerance: float  # the share of the projector that its factor may leave out
    aim: float = 0.0  # the sine of the direction in which the field is to be real and positive
    power: float = 1.0
    element: Array = ISOTROPIC


# Pencil beams. The unknowns x are real: the weights' coefficients in a `MeshOperator`'s basis, or
# their real parts and then their imaginary parts.


class MeshOperator(NamedTuple):
    """The field on a rectangle of directions, fine enough to interpolate between.

    A place on it is (column, row), in cells. With coefficients X, the field is `up`·X·`across`.
    Where the array does not factor so, those are empty, and it is `table`·X. A uniform line's own
    kernel has `sines` instead, which `operators.sines` describes.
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
