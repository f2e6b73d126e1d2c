"""The reduced problem: maximise zᴴ·P·z with |z| = b, where P = L·Lᴴ on the beam's rows."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import Dense, Ending, Method, Run, rules
from ...base.types import Complexes, Floats, Ints
from ...base.units import TINY
from ...interrupts import interruptible
from ...operators.dense import dense_operator
from ...runtime import kernels
from ..reference import paper
from .runs import iterate_kernel, plain_run

WORK_PER_POINT = 32
"""About the multiply-adds of an iteration at each point, beyond its products with L."""

_LEAST_TO_COMPRESS, _COMPRESSED_SHARE = 32, 0.75
"""A factor is compressed only if it has over 32 columns, and can lose a quarter of them."""

_RANKING, _POLISHING = plain_run(Method.AUTO, 1e-3, 40), plain_run(Method.AUTO, 1e-17, 300)
"""Runs that reach far enough to rank a start, and to the last digit."""

_NUMPY_RANKING, _NUMPY_POLISHING = (1e-4, 300), (1e-11, 50_000)
"""The tolerance and iterations with which Algorithm 3 does the same."""

_SPREAD = 0.2
"""The noise, over b, in a start for the relaxation: enough to leave the solutions of rank one."""


class Reduced:
    """`factor` is L, real or complex. `first_z` is the paper's start b, in L's frame."""

    def __init__(
        self,
        factor: NDArray[Any],
        target: Floats,
        first_z: Complexes,
        offsets: Ints,
        compiled: bool,
    ) -> None:
        self.factor, self.target, self.first_z = factor, target, first_z
        self.offsets, self.compiled = offsets, compiled
        self.paired = bool(np.iscomplexobj(factor))

    @staticmethod
    def of(operator: Dense, target: Floats, first_z: Complexes, offsets: Ints) -> "Reduced":
        """From a real L that a kernel has made."""
        reduced = Reduced(operator.rows.T[: target.size], target, first_z, offsets, True)
        reduced.__dict__["operator"] = operator
        return reduced

    @functools.cached_property
    def operator(self) -> Dense:
        return dense_operator(self.factor)

    @functools.cached_property
    def compressed(self) -> "Reduced":
        """The same P from fewer columns, by pivoted Cholesky: worth it before many iterations."""
        factor = self.factor
        points, limit = factor.shape
        if limit <= _LEAST_TO_COMPRESS or not self.paired:
            return self
        left = np.sum(np.abs(factor) ** 2, axis=1)
        floor = rules.EXACT_RANK_TOLERANCE * left.max()
        gram = factor.conj() @ factor.T if points <= 2 * limit else None
        rows = np.empty((min(points, int(_COMPRESSED_SHARE * limit)), points), complex)
        for rank in range(len(rows)):
            p = int(left.argmax())
            column = factor @ factor[p].conj() if gram is None else gram[p]
            rows[rank] = (column - rows[:rank, p].conj() @ rows[:rank]) / np.sqrt(left[p] + TINY)
            left -= np.abs(rows[rank]) ** 2
            if left.max() <= floor or rank + 1 == points:
                return Reduced(
                    rows[: rank + 1].T, self.target, self.first_z, self.offsets, self.compiled
                )
        return self

    def field(self, z: Complexes) -> Complexes:
        """P·z, for one vector or for each row."""
        if not self.paired:
            return np.asarray(
                z.real @ self.factor @ self.factor.T + 1j * (z.imag @ self.factor @ self.factor.T)
            )
        return np.asarray((z.conj() @ self.factor).conj() @ self.factor.T)

    def objective(self, z: Complexes) -> float:
        return float(self.target @ self.target - np.vdot(z, self.field(z)).real)

    def is_within(self, field: Complexes, objective: float) -> bool:
        """Whether some weights' field proves that none have an objective below this."""
        b, sizes = self.target, np.abs(field) + math.sqrt(TINY) * self.target
        scaled = self.factor * np.sqrt(b / sizes)[:, None]
        room = np.eye(scaled.shape[1]) * ((b @ b - objective) / (b @ sizes))
        try:
            np.linalg.cholesky(room - scaled.conj().T @ scaled)
        except np.linalg.LinAlgError:
            return False
        return True

    def _work(self, z: Complexes, max_iter: int) -> int:
        return (self.operator.rows.size // self.target.size + WORK_PER_POINT) * z.size * max_iter

    def iterate(self, z: Complexes, run: Run) -> Ending:
        """Run a kernel method on z, in place."""
        given, work = (self.operator, self.target, z, self.offsets), self._work(z, run.max_iter)
        return iterate_kernel(kernels().fit_dense, work, run, *given)

    def settle(self, z: Complexes) -> float:
        """Move z, in place, near enough to a local optimum to rank it. Returns the objective."""
        if self.compiled:
            return self.iterate(z, _RANKING).objective
        z[:] = self.relax(z[None], *_NUMPY_RANKING)[0]
        return self.objective(z)

    def polish(self) -> Complexes:
        """A local optimum from the paper's start, to the last digit."""
        z = self.first_z.copy()
        if not self.compiled:
            return self.relax(z[None], *_NUMPY_POLISHING).ravel()
        self.iterate(z, _POLISHING)
        return z

    def relax(self, z: Complexes, tolerance: float, max_iter: int) -> Complexes:
        """Solve the convex relaxation from z, of shape (columns, K)."""
        if not self.compiled:
            return paper.relax(self.factor, self.target, z, tolerance, max_iter)
        z = z.copy()
        given = self.operator, self.target, z, tolerance, max_iter
        interruptible(self._work(z, max_iter), lambda stop: kernels().relax(*given, stop))
        return z

    def spread(self, z: Complexes, columns: int, rng: np.random.Generator) -> Complexes:
        """A start for the relaxation: z, with noise in every column."""
        noise = rng.normal(size=(columns, z.size, 2)).view(complex)[..., 0] * _SPREAD * self.target
        noise[0] += z
        return np.asarray(noise)
