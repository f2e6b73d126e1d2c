"""The dense operator: a matrix, packed as the kernels hold it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import BLOCK, WIDTH, Dense

_CACHE_LINE = 64  # bytes


def padded(size: int, multiple: int = WIDTH) -> int:
    return -(-size // multiple) * multiple


def dense_operator(matrix: NDArray[Any]) -> Dense:
    """A complex matrix, or a real one whose columns already number a whole `BLOCK`."""
    points, rank = matrix.shape
    if not np.iscomplexobj(matrix):
        return Dense(np.pad(matrix.T, ((0, 0), (0, padded(points) - points))), False)
    shape = padded(2 * rank, BLOCK), padded(points)
    raw = np.zeros(math.prod(shape) + WIDTH)
    skip = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    rows = raw[skip : skip + math.prod(shape)].reshape(shape)
    rows[0 : 2 * rank : 2, :points], rows[1 : 2 * rank : 2, :points] = matrix.real.T, matrix.imag.T
    return Dense(rows, True)
