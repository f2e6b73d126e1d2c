"""The paper's problem on the caller's own matrix."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..base.algebra import sgn
from ..base.checks import finite_array, positive, weight_vector
from ..base.errors import SpecError, warn
from ..base.sizes import MAX_DENSE_ELEMENTS
from ..base.types import Complexes, Floats, read_only
from ..operators.spectrum import from_gram, from_triangle
from ..runtime import compiled
from ..shortfalls.limits import not_converged
from ..solvers.fit.matrix import DenseRows, DenseSolver, MatrixSolver, ReferenceSolver
from ..solvers.fit.starts import solve_matrix
from ..solvers.reference import paper
from ..solvers.settings import make_options

_MAX_TARGET = 1e150
"""The greatest magnitude whose square is finite."""

_WELL_CONDITIONED = 1e-5
"""The least ratio of its eigenvalues at which the Gram matrix, quicker than QR, is accurate."""


@dataclass(frozen=True, eq=False)
class Fit:
    """What `fastbf.solve` found.

    Attributes
    ----------
    weights : ndarray of complex, shape (M,)
        With ‖weights‖² = power.
    cost : float
        The least of ‖s·|A·w| − b‖² over the scale s.
    iterations, converged, backend, history
        As for `Design`.
    """

    weights: Complexes
    cost: float
    iterations: int
    converged: bool
    backend: str
    history: Floats | None


def solve(
    A: ArrayLike,
    b: ArrayLike,
    *,
    power: float = 1.0,
    method: str = "auto",
    backend: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    start: ArrayLike | None = None,
    loading: float | str = 0.0,
    starts: int | str = "auto",
    seed: int = 0,
    history: bool = False,
) -> Fit:
    """Find the weights w whose magnitudes |A·w| best match b, at some scale.

    Where many weights give the same A·w, the result is the one of least norm.

    Parameters
    ----------
    A : array_like of complex, shape (N, M)
        Of any shape and rank. For an array, each row is a conjugated steering vector.
    b : array_like, shape (N,)
        Target magnitudes: none negative, and not all zero.
    loading : float
        δ in AᴴA + δ·N·I. "auto" is 0 here, as a matrix has no gain to keep.
    power, method, backend, tol, max_iter, start, starts, seed, history
        As for `design`. The backends "toeplitz" and "fft" do not apply.

    Returns
    -------
    Fit
        With `weights`, `cost`, `iterations` and `converged`.
    """
    options = make_options(method, backend, tol, max_iter, loading, starts, seed, history)
    power = positive("power", power)
    if options.backend in ("toeplitz", "fft"):
        raise SpecError(f"backend {backend!r} needs an array: choose 'auto', 'dense' or 'numpy'")
    a, target = _checked(A, b)
    if start is not None:
        given = weight_vector("start", getattr(start, "weights", start), a.shape[1])
        options = options._replace(start=given / np.abs(given).max())
    size, level = np.abs(a).max(), target.max()
    a, target = a / size, target / level
    shift = (options.loading or 0) * len(a) / size / size
    solution = solve_matrix(_solver(a, target, shift, compiled(options.backend)), options)
    norm = np.linalg.norm(solution.weights)
    if not 0 < norm < math.inf:
        raise SpecError(
            "the iteration started on a field of zero: use method='auto', or give a start"
        )
    if not solution.converged:
        warn(not_converged(solution.iterations))
    weights = solution.weights * (math.sqrt(power) / norm)
    if options.start is not None:
        weights *= sgn(np.array([np.vdot(weights, options.start)]))
    return Fit(
        read_only(weights),
        paper.cost(a @ solution.weights, target) * float(level) ** 2,
        solution.iterations,
        solution.converged,
        solution.backend,
        None if solution.history is None else read_only(solution.history * level**2),
    )


def _checked(matrix: ArrayLike, magnitudes: ArrayLike) -> tuple[Complexes, Floats]:
    a, b = finite_array("A", matrix, complex), finite_array("b", magnitudes)
    if a.ndim != 2 or b.shape != a.shape[:1] or not a.size:
        raise SpecError(f"A has shape {a.shape} and b {b.shape}: give (N, M) and (N,)")
    if a.shape[1] > MAX_DENSE_ELEMENTS:
        raise SpecError(
            f"A has {a.shape[1]:,} columns, past the limit: give at most {MAX_DENSE_ELEMENTS:,}"
        )
    if b.min() < 0 or not 1 / _MAX_TARGET < b.max() < _MAX_TARGET:
        raise SpecError(
            f"b ranges from {b.min():g} to {b.max():g}: "
            "give magnitudes, none negative and not all zero"
        )
    if not a[b > 0].any():
        raise SpecError("A is zero in every row where b is not, so no weights fit: check both")
    return a, b


def _solver(a: Complexes, b: Floats, shift: float, use_kernels: bool) -> MatrixSolver:
    beam = np.flatnonzero(b).astype(np.int64)
    offsets = np.concatenate(
        [[0], np.flatnonzero(np.diff(beam) > 1) + 1, [beam.size]], dtype=np.int64
    )
    if not use_kernels:
        extra = math.sqrt(shift) * np.eye(a.shape[1])[: a.shape[1] if shift else 0]
        return ReferenceSolver(
            np.vstack([a, extra]), np.append(b, np.zeros(len(extra))), beam, offsets
        )
    spectrum = from_gram(a.conj().T @ a)
    if spectrum.values[0] + shift < _WELL_CONDITIONED * spectrum.values[-1]:
        spectrum = from_triangle(np.asarray(np.linalg.qr(a, mode="r")))
    return DenseSolver(DenseRows(spectrum, a[beam], a[:0]), shift, b[beam], offsets)
