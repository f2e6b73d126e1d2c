"""The sizes past which a request is refused, before anything is allocated."""

from collections.abc import Iterator

from .errors import SpecError
from .memory import room

MAX_ELEMENTS = 16_384
MAX_FACE_ELEMENTS = 131_072
MAX_DENSE_ELEMENTS = 4_096
MAX_CONSTRAINED_ELEMENTS = 1_024
MAX_MIMO_ELEMENTS = 64
MAX_GRID_POINTS = 2**21
MAX_SECTORS = 10_000
MAX_CORNERS = 2_000
MAX_MATRIX_BYTES = 2**31
MAX_GRAM_WORK = 4e12  # grid points × elements², where no lattice shortens that: minutes
MAX_APERTURE = 1e5  # wavelengths
MAX_MAGNITUDE = 1e100  # of any positive number, and of its reciprocal: squares stay finite
MAX_AMPLITUDE = 1e50  # likewise for an element's field, which is squared twice
MAX_SEED = 2**128
MAX_NULL_WEIGHT = 1e10
MAX_DB = 200.0
LOWEST_SIDELOBE_DB = -100.0  # sidelobes that are being minimised go no lower
MAX_ITERATIONS = 10**12
MAX_HISTORY = 10**8
MAX_STARTS = 100_000
MAX_TRIALS = 1_000_000
MAX_TRIAL_WORK = 3e12  # trials × directions × elements: minutes
MAX_STATES, MAX_STATE_ENTRIES = 65_536, 2**24  # of one channel, and of all
MAX_COVER = 4_096
MAX_CODEBOOK = 1_000_000
MAX_TABLE_BYTES = 2**26
MAX_SAVED_BYTES = 2**30
MAX_PATTERN_BYTES = 2**30  # of one of a solver's files
MAX_PATTERN_VALUES = 2**28  # frequencies × ports × 2 × directions: 4 GiB
MAX_PATTERN_WORK = 2e11  # directions × elements of a pattern to write, off a lattice
MAX_PATTERN_ANGLES = 4_096  # along θ, and along φ

REAL_BYTES, COMPLEX_BYTES = 8, 16

_CHUNK_ENTRIES = 2**20
"""16 MB of complex numbers: enough to keep BLAS busy, and little to a small host."""

_WORKING_COPIES = 2
"""A matrix is seldom made without one more of its size."""

_SURE_BYTES = 2**27
"""Memory that is taken without asking the host."""


def check_matrix(what: str, rows: int, columns: int, itemsize: int = COMPLEX_BYTES) -> None:
    """Refuse a matrix past `MAX_MATRIX_BYTES`."""
    if rows * columns * itemsize > MAX_MATRIX_BYTES:
        raise SpecError(
            f"{what} would be a {rows:,} × {columns:,} matrix, past the limit of "
            f"{MAX_MATRIX_BYTES / 2**30:g} GiB: use fewer of either"
        )
    check_memory(what, _WORKING_COPIES * rows * columns * itemsize, "use fewer of either")


def check_memory(what: str, needed: float, remedy: str) -> None:
    """Refuse to need more bytes than the host has left for this process."""
    if needed > _SURE_BYTES and needed > (left := room()):
        raise SpecError(
            f"{what} would take about {needed / 2**30:.1f} GiB, past the limit of "
            f"{left / 2**30:.1f} GiB that this host has left: {remedy}"
        )


def check_gram_work(points: int, elements: int) -> None:
    if points * elements**2 > MAX_GRAM_WORK:
        raise SpecError(
            f"{points:,} grid points times the square of {elements:,} elements is past the limit "
            f"of {MAX_GRAM_WORK:.0e}: use the default grid, or a coarser one"
        )


def chunks(count: int, width: int) -> Iterator[slice]:
    """Slices of `count` rows, so that a matrix `width` wide stays small."""
    rows = max(_CHUNK_ENTRIES // width, 1)
    return (slice(i, i + rows) for i in range(0, count, rows))
