"""The covariance of a MIMO radar, by semidefinite programming, and the signals that make one."""

import contextlib
import math
import warnings
from typing import NamedTuple

import numpy as np

from .._kernels import INDEX
from ..base.checks import whole
from ..base.errors import SpecError, import_extra
from ..base.sizes import MAX_MIMO_ELEMENTS
from ..base.types import Complexes, Floats
from ..base.units import TINY
from ..problem.fit import FitProblem
from ..runtime import report

PROVED_GAP = 0.01
"""The share of its objective within which a covariance is accepted."""

_EXACT_FIT = 1e-6
"""An objective below this, where one element's pattern has an energy of 1, is as good as none."""

_CONIC_ELEMENTS, _CONIC_ENTRIES = 32, 2**24
"""The most elements, and grid points times their square, for Clarabel: its time grows as M⁶."""

_DESCENTS, _STEPS = 12, 250
"""Rounds of descent, each followed by a check, and the steps in each."""

_NEGLIGIBLE_ROW = 1e-9
"""The share of the largest singular value below which a residual is left out of the programme."""

_MOST_SKEW, _MOST_NEGATIVE = 1e-6, 1e-4
"""How far, over its largest entry, a covariance from a file or another solver may be from one."""

_NO_POWER = 1e-15
"""An eigenvalue below this share is rounding, and no signal."""


class _Fit(NamedTuple):
    """The least ‖pattern − η·wanted‖² over covariances of unit trace, and over η."""

    rows: Complexes
    wanted: Floats  # of unit norm

    def misfit(self, factor: Complexes) -> tuple[float, Floats, Complexes]:
        """For the covariance F·Fᴴ: the objective, the residual, and the fields."""
        fields = self.rows @ factor
        pattern = np.einsum("ij,ij->i", *[fields.view(float)] * 2)
        residual = pattern - self.wanted * (self.wanted @ pattern)
        return float(residual @ residual), residual, fields

    def gap(self, factor: Complexes) -> float:
        """By convexity, the most by which any covariance is better, as a share of the objective."""
        value, residual, _ = self.misfit(factor)
        least = np.linalg.eigvalsh(self.rows.conj().T * residual @ self.rows)[0]
        return float(min(2 * (value - least), value) / (value + _EXACT_FIT))


def best_covariance(problem: FitProblem) -> tuple[Complexes, float]:
    """The covariance of unit trace whose power pattern best fits the beams, and its gap."""
    sampled = problem.sampled
    size = whole("the number of elements of a MIMO design", sampled.working, 1, MAX_MIMO_ELEMENTS)
    rows = problem.rows(np.vstack([sampled.directions, problem.added]))
    # The beams' polarisation comes first, so that a direction's index is that of its row.
    rows = np.concatenate(rows.swapaxes(0, 1))
    wanted = np.zeros(len(rows))
    wanted[problem.beam[:, INDEX].astype(int)] = (problem.target / problem.target.max()) ** 2
    fit = _Fit(
        rows / (sampled.element_power**2 * len(rows)) ** 0.25, wanted / np.linalg.norm(wanted)
    )
    factor: Complexes = np.diag(np.full(size, size**-0.5, complex))
    if size <= _CONIC_ELEMENTS and rows.size * size <= _CONIC_ENTRIES:
        factor = _by_clarabel(fit, factor)
    for attempt in range(_DESCENTS):
        if fit.gap(factor) <= PROVED_GAP:
            break
        report(f"descending on the covariance, round {attempt + 1}")
        factor = _by_descent(fit, factor)
    full = np.zeros((sampled.size, size), complex)
    full[sampled.response.active] = factor
    covariance = full @ full.conj().T
    return np.asarray((covariance + covariance.conj().T) / 2), fit.gap(factor)


def _by_clarabel(fit: _Fit, fallback: Complexes) -> Complexes:
    """A factor of its answer, whatever it says of that: the caller checks it."""
    cvxpy, size = import_extra("cvxpy", "mimo"), len(fallback)
    import_extra("clarabel", "mimo")
    report("solving the semidefinite programme")
    covariance = cvxpy.Variable((size, size), hermitian=True)
    entries = cvxpy.vec(cvxpy.real(covariance) + cvxpy.imag(covariance), order="C")
    programme = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(_residual_map(fit) @ entries)),
        [covariance >> 0, cvxpy.real(cvxpy.trace(covariance)) == 1],
    )
    with warnings.catch_warnings(), contextlib.suppress(cvxpy.SolverError):
        warnings.simplefilter("ignore")
        programme.solve(solver=cvxpy.CLARABEL)
    if covariance.value is None or not np.isfinite(covariance.value).all():
        return fallback
    powers, vectors = np.linalg.eigh(covariance.value)
    factor = vectors * np.sqrt(np.maximum(powers, _NO_POWER)) + 0j
    return np.asarray(factor / np.linalg.norm(factor))


def _residual_map(fit: _Fit) -> Floats:
    """A short matrix T with ‖T·(Re R + Im R)‖² the objective.

    Re R is symmetric and Im R antisymmetric, so their sum holds all of R.
    """
    outer = (fit.rows[:, :, None] * fit.rows[:, None, :].conj()).reshape(len(fit.rows), -1)
    tall = outer.real - outer.imag
    tall -= np.outer(fit.wanted, fit.wanted @ tall)
    _, singular, vh = np.linalg.svd(tall, full_matrices=False)
    return np.asarray((singular[:, None] * vh)[singular >= _NEGLIGIBLE_ROW * singular[0]])


def _by_descent(fit: _Fit, start: Complexes) -> Complexes:
    """L-BFGS on a square factor of the covariance, which has no local minima but the best."""
    from scipy.optimize import minimize

    def objective(x: Floats) -> tuple[float, Floats]:
        norm = np.linalg.norm(x)
        factor = x.view(complex).reshape(start.shape) / norm
        value, residual, fields = fit.misfit(factor)
        gradient = 4 * (fit.rows.conj().T @ (residual[:, None] * fields) - value * factor) / norm
        return math.log(value + TINY), gradient.view(float).ravel() / (value + TINY)

    first = np.ascontiguousarray(start).view(float).ravel()
    settings = {"maxiter": _STEPS, "ftol": 0, "gtol": 0}
    x = minimize(objective, first, jac=True, method="L-BFGS-B", options=settings).x
    return np.asarray(x.view(complex).reshape(start.shape) / np.linalg.norm(x))


def covariance_signals(covariance: Complexes) -> Complexes:
    """Weight vectors, as rows from the weakest up, whose patterns add up to a covariance's."""
    powers, vectors = np.linalg.eigh(covariance)
    skew, scale = np.abs(covariance - covariance.conj().T).max(), np.abs(covariance).max()
    if skew > _MOST_SKEW * scale or powers[0] < -_MOST_NEGATIVE * scale:
        raise SpecError(
            "weights is a square matrix, but not a covariance: give one that is Hermitian and "
            "positive semidefinite, or a vector"
        )
    return np.asarray((vectors * np.sqrt(np.maximum(powers, 0))).T[powers > _NO_POWER * scale])
