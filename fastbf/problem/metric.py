"""What a beam's gain is taken over, where that is not the power of its weights."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..base.algebra import nulled, row_space
from ..base.errors import SpecError
from ..base.types import Bools, Complexes, Floats

_MOST_CONDITION = 1e13
"""The trace of the inverse, for a highest eigenvalue of 1. Beyond it, weights are rounding."""

_LOAD = (
    "give radar.covariance a loading_db or more snapshots, or give design a loading such as 1e-6"
)


class Metric:
    """wᴴ·R·w = ‖z‖² for w = Wᴴ·z. R is scaled so that this is at most ‖w‖².

    Matrices are for the working ports.
    """

    def __init__(self, covariance: Complexes, active: Bools) -> None:
        own = covariance if active.all() else covariance[np.ix_(active, active)]
        self._active, self.matrix = active, own / (np.abs(own).sum(axis=1).max() or 1.0)

    @functools.cached_property
    def _factors(self) -> tuple[Complexes, Complexes]:
        return self._factorised(np.array(self.matrix))

    def _factorised(self, matrix: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
        """The lower Cholesky factor of R in some basis, which it overwrites, and its inverse."""
        from scipy.linalg import lapack

        is_real = matrix.dtype == float
        potrf, trtri = (lapack.dpotrf, lapack.dtrtri) if is_real else (lapack.zpotrf, lapack.ztrtri)
        upper, failed = potrf(matrix.T, overwrite_a=True)
        inverse = (upper if failed else trtri(upper)[0]).T
        if not failed and np.vdot(inverse, inverse).real < _MOST_CONDITION * (1 + is_real):
            return upper.T, inverse
        values = np.linalg.eigvalsh(self.matrix)
        if values[0] < -np.sqrt(np.finfo(np.float32).eps) * abs(values[-1]):
            raise SpecError(
                f"covariance has an eigenvalue of {values[0] / np.abs(values).max():.2g} times its "
                "largest, and no power is negative: give E[x·xᴴ], as radar.covariance does"
            )
        rank = np.count_nonzero(values * _MOST_CONDITION / values.size > 1)
        raise SpecError(
            f"covariance is singular, with a rank of about {rank} for {values.size} working "
            f"elements: {_LOAD}"
        )

    @property
    def rows(self) -> Complexes:
        """Those whose fields are z."""
        return self._factors[0].conj().T

    @property
    def whitening(self) -> Complexes:
        """W."""
        return self._factors[1]

    def power(self, weights: Complexes) -> float:
        return float(np.vdot(weights, self.matrix @ weights).real)

    def whitened(self, rows: Complexes) -> Complexes:
        """Rows on the weights, as rows on z."""
        return np.asarray(rows @ self.whitening.conj().T)

    def weights(self, z: Complexes) -> Complexes:
        return np.asarray(z @ self.whitening.conj())

    def dual_norm(self, vector: Complexes, zeros: Complexes) -> float:
        """The most |vectorᴴ·w| for ‖z‖ = 1, where w gives nothing on some rows."""
        return float(
            np.linalg.norm(nulled(self.whitening @ vector, row_space(self.whitened(zeros))))
        )

    def on_all_ports(self) -> Complexes:
        """R, in which a failed port's weight counts alone."""
        if len(self.matrix) == self._active.size:
            return self.matrix
        whole = np.eye(self._active.size, dtype=complex)
        whole[np.ix_(self._active, self._active)] = self.matrix
        return whole

    def real_whitening(self, matrix: Complexes, unknowns: int) -> Floats:
        """As in a `ConeRun`, from R in the solver's basis. Real parts come first, then the rest."""
        real, size = np.eye(unknowns), len(matrix)
        first, second = slice(size), slice(size, 2 * size)
        real[first, first] = real[second, second] = matrix.real
        real[second, first], real[first, second] = matrix.imag, matrix.imag.T
        return self._factorised(real)[1]
