"""The dense operator: a matrix, packed as the kernels hold it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels import BLOCK, WIDTH, Dense
from ..runtime import aligned_zeros


def padded(size: int, multiple: int = WIDTH) -> int:
    return -(-size // multiple) * multiple


def dense_operator(matrix: NDArray[Any]) -> Dense:
    points, rank = matrix.shape
    if not np.iscomplexobj(matrix):
        rows = aligned_zeros(padded(rank, BLOCK), padded(points))
        rows[:rank, :points] = matrix.T
        return Dense(rows, False)
    rows = aligned_zeros(padded(2 * rank, BLOCK), padded(points))
    rows[0 : 2 * rank : 2, :points], rows[1 : 2 * rank : 2, :points] = matrix.real.T, matrix.imag.T
    return Dense(rows, True)


def unpacked(dense: Dense, rank: int) -> NDArray[Any]:
    """The matrix again, with its padded rows."""
    rows = dense.rows
    return (rows[0::2] + 1j * rows[1::2] if dense.paired else rows)[:rank].T
