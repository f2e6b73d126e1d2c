"""The sizes past which a request is refused, before anything is allocated."""

from .errors import SpecError

MAX_ELEMENTS = 16_384
MAX_DENSE_ELEMENTS = 4_096
MAX_CONSTRAINED_ELEMENTS = 1_024
MAX_MIMO_ELEMENTS = 64
MAX_GRID_POINTS = 2**21
MAX_SECTORS = 10_000
MAX_MATRIX_BYTES = 2**31
MAX_APERTURE = 1e5  # wavelengths
MAX_NULL_WEIGHT = 1e10
MAX_DB = 200.0
MAX_ITERATIONS = 10**12
MAX_HISTORY = 10**8
MAX_STARTS = 100_000
MAX_CODEBOOK = 1_000_000
MAX_TABLE_BYTES = 2**26
MAX_SAVED_BYTES = 2**30


def check_matrix(what: str, rows: int, columns: int, itemsize: int = 16) -> None:
    """Refuse a matrix past `MAX_MATRIX_BYTES`."""
    if rows * columns * itemsize > MAX_MATRIX_BYTES:
        raise SpecError(
            f"{what} would be a {rows:,} × {columns:,} matrix, past the limit of "
            f"{MAX_MATRIX_BYTES / 2**30:g} GiB: use fewer of either"
        )
