"""Solvers that hold the problem as matrices: the compiled dense path, and the reference."""

import functools
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from ..checks import Complexes, Floats, Ints
from ..limits import check_matrix
from ..problem.sampling import Problem
from ..problem.scene import INDEX, VALUE
from . import reference
from .options import PAPER_MAX_ITER, PAPER_TOLERANCE, Options, Solution
from .reduced import Reduced
from .runtime import history_buffer
from .whitening import lapack, whitener, with_rows


class DenseSolver:
    """The beam's rows of A, and a W that whitens all of A. Weights are for working elements."""

    def __init__(self, rows: Complexes, whiten: Complexes, target: Floats, runs: Ints) -> None:
        self.rows, self.whiten, self.target, self.runs = rows, whiten, target, runs
        self.factor = rows @ whiten

    @functools.cached_property
    def reduced(self) -> Reduced:
        return Reduced(_compress(self.factor), self.target, self.target + 0j, self.runs, True)

    def weights(self, z: Complexes) -> Complexes:
        """A†·z."""
        return np.asarray(self.whiten @ (z.conj() @ self.factor).conj().T)

    def run(self, options: Options) -> Solution:
        z = _start(self.rows, self.target, options)
        history = history_buffer(options)
        done, converged, objective = self.reduced.iterate(z, options.settings, history)
        record = history[:done].copy() if options.history else None
        return Solution(self.weights(z), objective, [], done, converged, "dense", 0.0, record)


class ReferenceSolver:
    """The whole of A and b, as in the paper. `beam` lists the rows where b is not zero."""

    def __init__(self, a: Complexes, b: Floats, beam: Ints, runs: Ints) -> None:
        self.b, self.beam, self.runs = b, beam, runs
        self.rows, self.target = a[beam], b[beam]
        self.qr = reference.decompose(a)

    @functools.cached_property
    def reduced(self) -> Reduced:
        return Reduced(self.qr.q[self.beam], self.target, self.target + 0j, self.runs, False)

    def _everywhere(self, z: Complexes) -> Complexes:
        full = np.zeros((self.b.size, *z.shape[:-1]), complex)
        full[self.beam] = z.T
        return full

    def weights(self, z: Complexes) -> Complexes:
        """A†·z."""
        return self.qr.pseudo_inverse(self._everywhere(z))

    def run(self, options: Options) -> Solution:
        history: list[float] | None = [] if options.history else None
        z, done, converged = reference.iterate(
            self.qr.q,
            self.b,
            self._everywhere(_start(self.rows, self.target, options)),
            "accelerated" if options.method == "auto" else options.method,
            options.tol or PAPER_TOLERANCE,
            options.max_iter or PAPER_MAX_ITER,
            history,
        )
        objective = reference.cost(self.qr.q @ (z.conj() @ self.qr.q).conj(), self.b)
        record = None if history is None else np.array(history)
        return Solution(
            self.qr.pseudo_inverse(z), objective, [], done, converged, "numpy", 0.0, record
        )


MatrixSolver: TypeAlias = DenseSolver | ReferenceSolver
Runner: TypeAlias = Callable[[Options], Solution]


def _start(rows: Complexes, target: Floats, options: Options) -> Complexes:
    return target + 0j if options.start is None else target * reference.sgn(rows @ options.start)


def _compress(factor: Complexes) -> Complexes:
    """Another L with the same L·Lᴴ and fewer columns, where finding it is worth the time."""
    points, rank = factor.shape
    if rank <= 32 or points > 4 * rank:
        return factor
    from scipy.linalg.blas import zherk

    # The transpose is in Fortran order, and gives the conjugate of P.
    gram = zherk(1.0, factor.T, trans=2, lower=True)
    floor = 1e-13 * gram.diagonal().real.max()
    lower, pivots, found, _ = lapack().zpstrf(gram, tol=floor, lower=True, overwrite_a=True)
    if not 0 < found < rank:
        return factor
    return np.asarray(np.tril(lower[:, :found]).conj()[np.argsort(pivots)])


def matrix_solver(problem: Problem, loading: float, compiled: bool) -> MatrixSolver:
    scene, added = problem.scene, problem.added
    if compiled:
        whiten = whitener(scene, loading)
        whiten = with_rows(whiten, problem.rows(added) * np.sqrt(added[:, [VALUE]]))
        return DenseSolver(problem.rows(problem.beam), whiten, problem.target, problem.runs)

    check_matrix("the NumPy backend's grid points and elements", 3 * scene.points, scene.size)
    on_grid = added[:, INDEX] < scene.points
    scale = np.append(np.ones(scene.points), added[~on_grid, VALUE])
    scale[added[on_grid, INDEX].astype(int)] += added[on_grid, VALUE]
    a = problem.rows(np.vstack([scene.directions, added[~on_grid]])) * np.sqrt(scale)[:, None]
    if loading:
        a = np.vstack([a, np.sqrt(loading * scene.points) * np.eye(scene.working)])
    b, beam = np.zeros(len(a)), problem.beam[:, INDEX].astype(np.int64)
    b[beam] = problem.target
    return ReferenceSolver(a, b, beam, problem.runs)
