"""The reduced problem: maximise zᴴ·P·z with |z| = b, where P = L·Lᴴ on the beam's rows."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..checks import Complexes, Floats, Ints
from . import reference
from .runtime import NO_HISTORY, interruptible, kernels


def pack(factor: Complexes) -> Floats:
    """A complex K×r matrix as the kernels hold it: its columns' parts as padded, aligned rows."""
    points, rank = factor.shape
    shape = -(-2 * rank // 4) * 4, -(-points // 8) * 8
    raw = np.zeros(shape[0] * shape[1] + 8)
    skip = -raw.ctypes.data % 64 // 8
    rows = raw[skip : skip + raw.size - 8].reshape(shape)
    rows[0 : 2 * rank : 2, :points], rows[1 : 2 * rank : 2, :points] = factor.real.T, factor.imag.T
    return rows


class Reduced:
    """`factor` is L, real or complex. `origin` is the paper's start b, in L's frame."""

    def __init__(
        self, factor: NDArray[Any], target: Floats, origin: Complexes, runs: Ints, compiled: bool
    ) -> None:
        self.factor, self.target, self.origin = factor, target, origin
        self.runs, self.compiled = runs, compiled
        self.paired = bool(np.iscomplexobj(factor))

    @functools.cached_property
    def rows(self) -> Floats:
        if self.paired:
            return pack(self.factor)
        return np.pad(self.factor.T, ((0, 0), (0, -len(self.factor) % 8)))

    @functools.cached_property
    def compressed(self) -> "Reduced":
        """The same P from fewer columns, by pivoted Cholesky: worth it before many iterations."""
        factor = self.factor
        points, limit = factor.shape
        if limit <= 32 or not self.paired:
            return self
        left = np.sum(np.abs(factor) ** 2, axis=1)
        floor, gram = 1e-13 * left.max(), factor.conj() @ factor.T if points <= 2 * limit else None
        rows = np.empty((min(points, 3 * limit // 4), points), complex)
        for rank in range(len(rows)):
            p = int(left.argmax())
            column = factor @ factor[p].conj() if gram is None else gram[p]
            rows[rank] = (column - rows[:rank, p].conj() @ rows[:rank]) / np.sqrt(left[p] + 1e-300)
            left -= np.abs(rows[rank]) ** 2
            if left.max() <= floor or rank + 1 == points:
                return Reduced(
                    rows[: rank + 1].T, self.target, self.origin, self.runs, self.compiled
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

    def iterate(
        self, z: Complexes, settings: tuple[int, float, int], history: Floats = NO_HISTORY
    ) -> tuple[int, bool, float]:
        """Run a kernel method on z in place. Returns iterations, convergence and objective."""
        arguments = self.rows, self.paired, self.target, z, self.runs, settings, history
        work = (self.rows.size + 32 * z.size) * settings[2]
        done, converged, objective = interruptible(
            work, lambda stop: kernels().iterate_basis(*arguments, stop)
        )
        return done, converged, objective

    def settle(self, z: Complexes) -> float:
        """Move z, in place, near enough to a local optimum to rank it. Returns the objective."""
        if self.compiled:
            return self.iterate(z, (0, 1e-3, 40))[2]
        z[:] = self.relax(z[None], 1e-4, 300)[0]
        return self.objective(z)

    def polish(self) -> Complexes:
        """A local optimum from the paper's start, to the last digit."""
        z = self.origin.copy()
        if not self.compiled:
            return self.relax(z[None], 1e-11, 50_000).ravel()
        self.iterate(z, (0, 1e-17, 300))
        return z

    def relax(self, z: Complexes, tolerance: float, max_iter: int) -> Complexes:
        """Solve the convex relaxation from z, of shape (columns, K)."""
        if not self.compiled:
            return reference.relax(self.factor, self.target, z, tolerance, max_iter)
        z = z.copy()
        arguments = self.rows, self.paired, self.target, z, tolerance, max_iter
        work = (self.rows.size + 32 * z.shape[1]) * len(z) * max_iter
        interruptible(work, lambda stop: kernels().relax(*arguments, stop))
        return z

    def spread(self, z: Complexes, columns: int, rng: np.random.Generator) -> Complexes:
        """A start for the relaxation: z, with noise in every column."""
        noise = rng.normal(size=(columns, z.size, 2)).view(complex)[..., 0] * 0.2 * self.target
        noise[0] += z
        return np.asarray(noise)
