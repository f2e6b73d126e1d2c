"""Small pieces of linear algebra."""

import math

import numpy as np

from .types import Complexes, Floats
from .units import TINY

_RANK_TOLERANCE = 1e-13
"""A singular value below this share of the largest is rounding."""


def numerical_rank(singular: Floats) -> int:
    return int(np.count_nonzero(singular > _RANK_TOLERANCE * singular[0]))


def sgn(u: Complexes) -> Complexes:
    """u/|u|, and 1 where u is 0."""
    size = np.abs(u)
    return np.divide(u, size, out=np.ones_like(u), where=size > math.sqrt(TINY))


def row_space(rows: Complexes) -> Complexes:
    """Orthonormal rows with the span of some others, however nearly parallel those are."""
    if not len(rows):
        return rows
    _, singular, basis = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(basis[: numerical_rank(singular)])


def nulled(vectors: Complexes, basis: Complexes) -> Complexes:
    """The nearest vectors, along the last axis, on which orthonormal rows give zero."""
    for _ in range(2):  # the second pass removes what cancellation left
        vectors = vectors - vectors @ basis.T @ basis.conj()
    return vectors
