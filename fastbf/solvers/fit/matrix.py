"""Solvers that hold the problem as matrices: the compiled dense path, and the reference."""

import functools
from typing import TypeAlias

import numpy as np

from ..._kernels import INDEX, VALUE
from ...base.algebra import sgn
from ...base.sizes import COMPLEX_BYTES, MAX_DENSE_ELEMENTS, check_matrix, check_memory
from ...base.types import Complexes, Floats, Ints
from ...operators.spectrum import Spectrum, grid_spectrum
from ...problem.fit import FitProblem
from ...problem.problem import Problem
from ..reference import paper
from ..settings import Options
from ..solution import STATUSES, local_status
from .folded import FoldedSolver
from .reduced import Reduced
from .runs import PAPER_MAX_ITER, PAPER_TOLERANCE, Fitted, recorded, run_of

_MODEST = 2**22
"""Grid points times elements up to which any host has the memory."""
_ROW_COPIES, _GRAM_COPIES = 6.5, 3
"""How many of the beams' rows, and of an M × M matrix, the dense path holds at its peak."""


class DenseRows:
    """The beam's rows of A and its weighted added rows, in the Gram matrix's eigenvectors."""

    def __init__(self, spectrum: Spectrum, beam: Complexes, added: Complexes) -> None:
        self.spectrum, self.plain, self.vectors = spectrum, beam, spectrum.vectors
        self.beam, self.added = beam @ self.vectors, added @ self.vectors


class DenseSolver:
    """The compiled path for any array. Weights are for the working elements.

    It changes variables, w = W·y, so that Wᴴ·G·W = I, and then L = A·W on the beam's rows.
    """

    def __init__(self, rows: DenseRows, shift: float, target: Floats, offsets: Ints) -> None:
        self._rows, self.target, self._vectors = rows.plain, target, rows.vectors
        self._scale = 1 / np.sqrt(rows.spectrum.values + shift)
        # The added rows enter by their own SVD, so that their weight is never squared.
        _, singular, self._heavy = np.linalg.svd(rows.added * self._scale, full_matrices=False)
        self._shrink = 1 - 1 / np.sqrt(1 + singular**2)
        self._factor = self._lighten(rows.beam * self._scale)
        self.reduced = Reduced(self._factor, target, target.astype(complex), offsets, True)

    def _lighten(self, rows: Complexes) -> Complexes:
        if not len(self._heavy):
            return rows
        return np.asarray(rows - (rows @ self._heavy.conj().T * self._shrink) @ self._heavy)

    def weights(self, z: Complexes) -> Complexes:
        """A†·z."""
        return np.asarray(
            self._vectors @ (self._scale * self._lighten(z.conj() @ self._factor).conj())
        )

    def field(self, weights: Complexes) -> Complexes:
        return self._rows @ weights

    def run(self, options: Options) -> Fitted:
        z = _start(self._rows, self.target, options)
        run = run_of(options)
        reduced = self.reduced if options.method == "auto" else self.reduced.compressed
        status, done, objective = reduced.iterate(z, run)
        history = recorded(run, done)
        return Fitted(self.weights(z), STATUSES[status], done, "dense", objective, history=history)


class ReferenceSolver:
    """The whole of A and b, as in the paper. `beam` lists the rows where b is not zero."""

    def __init__(self, a: Complexes, b: Floats, beam: Ints, offsets: Ints) -> None:
        self.b, self.beam, self.offsets = b, beam, offsets
        self._rows, self.target = a[beam], b[beam]
        self.qr = paper.decompose(a)

    @functools.cached_property
    def reduced(self) -> Reduced:
        return Reduced(
            self.qr.q[self.beam], self.target, self.target.astype(complex), self.offsets, False
        )

    def _everywhere(self, z: Complexes) -> Complexes:
        full = np.zeros(self.b.size, complex)
        full[self.beam] = z
        return full

    def weights(self, z: Complexes) -> Complexes:
        """A†·z."""
        return self.qr.pseudo_inverse(self._everywhere(z))

    def field(self, weights: Complexes) -> Complexes:
        return self._rows @ weights

    def run(self, options: Options) -> Fitted:
        history: list[float] | None = [] if options.history else None
        z, done, converged = paper.iterate(
            self.qr.q,
            self.b,
            self._everywhere(_start(self._rows, self.target, options)),
            "accelerated" if options.method == "auto" else options.method,
            options.tol or PAPER_TOLERANCE,
            options.max_iter or PAPER_MAX_ITER,
            history,
        )
        objective = paper.cost(self.qr.q @ (z.conj() @ self.qr.q).conj(), self.b)
        record = None if history is None else np.array(history)
        weights, status = self.qr.pseudo_inverse(z), local_status(converged)
        return Fitted(weights, status, done, "numpy", objective, history=record)


MatrixSolver: TypeAlias = DenseSolver | FoldedSolver | ReferenceSolver


def _start(rows: Complexes, target: Floats, options: Options) -> Complexes:
    return target.astype(complex) if options.start is None else target * sgn(rows @ options.start)


def check_dense_size(problem: Problem) -> None:
    """Refuse at once what would run out of memory after its tables are made."""
    response, grid = problem.response, problem.sampled.grid
    is_dense = response.line_spacing is None or not problem.allowed.is_free
    if is_dense and problem.sampled.points * response.ports > _MODEST:
        boxes = [beam.region for beam in problem.beams] + [null.region for null in problem.nulls]
        rows = sum(int(box.contains(grid.azimuth, grid.elevation).sum()) for box in boxes)
        _check_rows(rows * response.polarisations, response.working)


def _check_rows(rows: int, size: int) -> None:
    if size <= MAX_DENSE_ELEMENTS:
        check_memory(
            f"{rows:,} grid points in the beams and nulls, on {size:,} elements,",
            COMPLEX_BYTES * size * (_ROW_COPIES * rows + _GRAM_COPIES * size),
            "use a coarser grid, narrower sectors or fewer elements",
        )


def matrix_solver(
    problem: FitProblem, loading: float, compiled: bool, shared: list[DenseRows] | None = None
) -> MatrixSolver:
    """A solver for one loading. `shared` keeps the rows for the next loading of this problem."""
    sampled, added = problem.sampled, problem.added
    if compiled:
        if not shared:
            _check_rows(len(problem.beam) + len(added), sampled.working)
        spectrum, shared = grid_spectrum(sampled, loading), [] if shared is None else shared
        if not shared or shared[-1].spectrum is not spectrum:
            shared.append(DenseRows(spectrum, problem.beam_rows(), problem.added_rows()))
        return DenseSolver(shared[-1], loading * sampled.points, problem.target, problem.offsets)

    check_matrix("the NumPy backend's grid points and elements", 3 * sampled.points, sampled.size)
    on_grid = added[:, INDEX] < sampled.points
    scale = np.append(np.ones(sampled.points), added[~on_grid, VALUE])
    scale[added[on_grid, INDEX].astype(int)] += added[on_grid, VALUE]
    rows = problem.rows(np.vstack([sampled.directions, added[~on_grid]]))
    # The beams' polarisation comes first, so that a direction's index is that of its row.
    a = np.concatenate((rows * np.sqrt(scale)[:, None, None]).swapaxes(0, 1))
    a = np.vstack([a, problem.band_rows()])
    if loading:
        a = np.vstack([a, np.sqrt(loading * sampled.points) * np.eye(sampled.working)])
    b, beam = np.zeros(len(a)), problem.beam[:, INDEX].astype(np.int64)
    b[beam] = problem.target
    return ReferenceSolver(a, b, beam, problem.offsets)
