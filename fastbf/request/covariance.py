"""A caller's covariance, checked."""

from typing import Any

import numpy as np

from ..base.checks import finite_array
from ..base.errors import SpecError
from ..base.types import Complexes, Frozen, read_only

_HERMITIAN = 1e-5
"""The share of the largest entry by which a matrix may miss, as one in single precision does."""


class Covariance(Frozen):
    """A Hermitian `matrix` that compares by value."""

    matrix: Complexes

    def __init__(self, matrix: Complexes) -> None:
        self.__dict__["matrix"] = read_only(matrix)

    def loaded(self, loading: float) -> "Covariance":
        """With that share of its mean diagonal added to the diagonal."""
        added = loading * np.trace(self.matrix).real / len(self.matrix)
        return Covariance(self.matrix + added * np.eye(len(self.matrix)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Covariance) and np.array_equal(self.matrix, other.matrix)

    def __hash__(self) -> int:
        return hash(self.matrix.tobytes())


def checked_covariance(given: Any, ports: int) -> Covariance:
    matrix = finite_array("covariance", given, complex)
    if matrix.shape != (ports, ports):
        raise SpecError(
            f"covariance has shape {matrix.shape}, and the array has {ports} elements: give "
            f"({ports}, {ports}), as radar.covariance makes from samples"
        )
    errors = matrix.conj().T - matrix
    if np.abs(errors).max() > _HERMITIAN * np.abs(matrix.diagonal()).max():
        i, j = divmod(int(np.abs(errors).argmax()), ports)
        raise SpecError(
            f"covariance is not Hermitian, as [{i}, {j}] is {matrix[i, j]:.4g} and [{j}, {i}] is "
            f"{matrix[j, i]:.4g}: form it as x @ x.conj().T"
        )
    return Covariance(matrix + 0.5 * errors)
