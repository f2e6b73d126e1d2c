"""What an expert would write with other tools, for the same problems on a half-wavelength line."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import cvxpy as cp
import numpy as np
import pymanopt
from numpy.typing import NDArray
from scipy import linalg, optimize

Vector = NDArray[Any]
Sectors = Sequence[tuple[float, float]]


class Line(NamedTuple):
    """The beam's rows of A, and the Gram matrix of all of it."""

    beam: Vector
    gram: Vector


class Peer:
    """Keeps, as fastbf does, only what depends on the array and the grid."""

    def __init__(self, elements: int, azimuth: Vector) -> None:
        self.azimuth = azimuth
        self.rows = np.exp(-1j * np.pi * np.outer(np.sin(np.radians(azimuth)), np.arange(elements)))
        self.column = self.rows.conj().sum(axis=0)

    def line(self, beams: Sectors, nulls: Sectors = ()) -> Line:
        def rows(sectors: Sectors) -> Vector:
            inside = np.zeros(self.azimuth.size, bool)
            for low, high in sectors:
                inside |= (self.azimuth >= low) & (self.azimuth <= high)
            return self.rows[inside]

        return Line(
            rows(beams), linalg.toeplitz(self.column + (1e6 - 1) * rows(nulls).conj().sum(axis=0))
        )

    def free(self, wanted: float, beams: Sectors, nulls: Sectors = ()) -> Vector:
        """L-BFGS-B on the reduced problem, told to stop as soon as it reaches the cost `wanted`."""
        line = self.line(beams, nulls)
        lower = linalg.cholesky(line.gram, lower=True, check_finite=False)
        whitened = linalg.solve_triangular(
            lower, line.beam.conj().T, lower=True, check_finite=False
        )
        root, pivots, rank, _ = linalg.lapack.zpstrf(
            whitened.conj().T @ whitened, tol=1e-10, lower=True
        )
        factor = np.ascontiguousarray(np.tril(root[:, :rank])[np.argsort(pivots)])
        adjoint = np.ascontiguousarray(factor.conj().T)

        def cost(x: Vector) -> tuple[float, Vector]:
            field = factor @ x.view(complex)
            size = np.abs(field)
            return x @ x - 2 * size.sum() + size.size, 2 * (
                x - (adjoint @ (field / size)).view(float)
            )

        def enough(intermediate_result: Any) -> None:
            if intermediate_result.fun <= wanted:
                raise StopIteration

        start = adjoint.sum(axis=1).view(float)
        found = optimize.minimize(cost, start, jac=True, method="L-BFGS-B", callback=enough, tol=0)
        field = factor @ found.x.view(complex)
        return linalg.solve_triangular(
            lower.conj().T, whitened @ (field / np.abs(field)), check_finite=False
        )


def _cost_and_gradient(
    line: Line, share: float, plain: Vector
) -> Callable[[Vector], tuple[float, Vector]]:
    gram, adjoint = plain + share * (line.gram - plain), np.ascontiguousarray(line.beam.conj().T)

    def both(weights: Vector) -> tuple[float, Vector]:
        field, pushed = line.beam @ weights, gram @ weights
        size = np.abs(field)
        scale = size.sum() / np.vdot(weights, pushed).real
        return size.size - scale * size.sum(), 2 * scale * (
            scale * pushed - adjoint @ (field / size)
        )

    return both


def _with_scipy(both: Callable[[Vector], tuple[float, Vector]], weights: Vector) -> Vector:
    def cost(phases: Vector) -> tuple[float, Vector]:
        weights = np.exp(1j * phases)
        value, gradient = both(weights)
        return value, (weights.conj() * gradient).imag

    return np.exp(1j * optimize.minimize(cost, np.angle(weights), jac=True, method="L-BFGS-B").x)


def _with_pymanopt(both: Callable[[Vector], tuple[float, Vector]], weights: Vector) -> Vector:
    circle = pymanopt.manifolds.ComplexCircle(weights.size)
    on_circle = pymanopt.function.numpy(circle)
    problem = pymanopt.Problem(
        circle, on_circle(lambda w: both(w)[0]), euclidean_gradient=on_circle(lambda w: both(w)[1])
    )
    solver = pymanopt.optimizers.ConjugateGradient(min_gradient_norm=1e-3, verbosity=0)
    return solver.run(problem, initial_point=weights).point


PHASE_SOLVERS = {"L-BFGS-B": _with_scipy, "pymanopt": _with_pymanopt}


def phase_only(solver: str, line: Line, plain: Vector, rng: np.random.Generator) -> float:
    """The cost from one random start, raising the nulls' weight in stages if there are any."""
    weights = np.exp(2j * np.pi * rng.random(len(plain)))
    for share in (1.0,) if np.allclose(line.gram, plain) else (1e-6, 1e-4, 1e-2, 1.0):
        both = _cost_and_gradient(line, share, plain)
        weights = PHASE_SOLVERS[solver](both, weights)
    return both(weights)[0]


def mask_programme(
    elements: int, beam: tuple[float, float], transition: float, ripple_db: float
) -> float:
    """The lowest sidelobe level in dB, by HiGHS on the linear programme in the autocorrelation.

    It has 16 points a beamwidth, and leaves out the spectral factorisation that weights need.
    """
    edges = np.sin(np.radians([beam[0] - transition, *beam, beam[1] + transition]))
    sines = np.append(np.linspace(-1, 1, 16 * elements), edges)
    angles = np.pi * np.outer(sines, np.arange(1, elements))
    main, side = (
        (sines >= edges[1]) & (sines <= edges[2]),
        (sines <= edges[0]) | (sines >= edges[3]),
    )
    # Sidelobe rows are scaled up, to keep them clear of the solver's tolerance.
    pattern = (
        np.column_stack([sines**0, np.cos(angles), np.sin(angles)])
        * np.where(side, 1e3, 1)[:, None]
    )
    rows = np.block([[pattern, -1.0 * side[:, None]], [-pattern, np.zeros((sines.size, 1))]])
    limits = np.append(~side, -(10 ** (-ripple_db / 10)) * main)
    found = optimize.linprog(
        np.eye(2 * elements)[-1], rows, limits, bounds=(None, None), method="highs"
    )
    return float(10 * np.log10(found.fun / 1e3))


def highest_gain(elements: int, azimuth: float, level_db: float, covariance: Any = None) -> float:
    """The taper efficiency that CVXPY and Clarabel reach, on 16 points a beamwidth.

    With a covariance, the gain is over wᴴ·R·w in place of ‖w‖².

    The main lobe is given a Dolph–Chebyshev beam's width, so that one solve is enough.
    """
    level, sine = 10 ** (level_db / 20), np.sin(np.radians(azimuth))
    edge = 2 / elements * np.hypot(np.arccosh(1 / level) / np.pi, 0.5)
    sines = np.linspace(-1, 1, 16 * elements + 1)
    sines = np.concatenate([[sine, sine - edge, sine + edge], sines[np.abs(sines - sine) > edge]])
    rows, w = (
        np.exp(-1j * np.pi * np.outer(sines, range(elements))),
        cp.Variable(elements, complex=True),
    )
    limits = [rows[0] @ w == 1, cp.abs(rows[1:] @ w) <= level]
    whitened = w if covariance is None else np.linalg.cholesky(covariance).conj().T @ w
    norm = cp.Problem(cp.Minimize(cp.norm(whitened)), limits).solve(cp.CLARABEL)
    return float(1 / (elements * norm**2))
