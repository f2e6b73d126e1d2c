"""The paper's three algorithms in plain NumPy: the reference that the kernels answer to."""

from typing import NamedTuple

import numpy as np

from ...base.algebra import numerical_rank, sgn
from ...base.types import Complexes, Floats
from ...base.units import TINY


class Decomposition(NamedTuple):
    """A = Q·R with orthonormal Q, so that A·A† = Q·Qᴴ and A† = R†·Qᴴ."""

    q: Complexes
    r: Complexes

    def pseudo_inverse(self, z: Complexes) -> Complexes:
        """A†·z: the weights of least norm."""
        y = self.q.conj().T @ z
        if self.r.shape[0] == self.r.shape[1]:
            return np.asarray(np.linalg.solve(self.r, y), complex)
        return np.asarray(np.linalg.pinv(self.r, rcond=0) @ y, complex)


def decompose(a: Complexes) -> Decomposition:
    """QR, cut down to the numerical rank where A has less than full rank."""
    q, r = np.linalg.qr(a)
    if numerical_rank(np.linalg.svd(r, compute_uv=False)) == len(r):
        return Decomposition(q, r)
    u, singular, vh = np.linalg.svd(r, full_matrices=False)
    rank = numerical_rank(singular)
    return Decomposition(q @ u[:, :rank], singular[:rank, None] * vh[:rank])


def cost(field: Complexes, b: Floats) -> float:
    """The least of ‖s·|field| − b‖² over the scale s."""
    size = np.abs(field)
    return (
        float(np.sum((size * (size @ b) / (size @ size) - b) ** 2)) if size.any() else float(b @ b)
    )


def iterate(
    q: Complexes,
    b: Floats,
    start: Complexes,
    method: str,
    tol: float,
    max_iter: int,
    history: list[float] | None = None,
) -> tuple[Complexes, int, bool]:
    """Run Algorithm 1, 2 or 3 from z⁰ = P_C(start). Returns z, the iterations and convergence."""
    qh = np.ascontiguousarray(q.conj().T)

    def onto_patterns(u: Complexes) -> Complexes:  # P_C
        return q @ (qh @ u)

    def onto_magnitudes(u: Complexes) -> Complexes:  # P_Q
        return sgn(u) * b

    gamma = 1 - tol
    z = ahead = onto_patterns(start)
    for k in range(1, max_iter + 1):
        if method == "alternating":
            new = onto_patterns(onto_magnitudes(z))
        else:
            new = onto_magnitudes(ahead - gamma * (ahead - onto_patterns(ahead)))
        step = new - z
        done = np.linalg.norm(step) <= tol * np.linalg.norm(z)
        restart = np.vdot(ahead - new, step).real > 0
        ahead = new + (k - 1) / (k + 2) * step if method == "accelerated" and not restart else new
        z = new
        if history is not None:
            history.append(cost(onto_patterns(z), b))
        if done:
            return z, k, True
    return z, max_iter, False


def relax(factor: Complexes, b: Floats, z: Complexes, tol: float, max_iter: int) -> Complexes:
    """Algorithm 3 with P = L·Lᴴ on several rows of z at once: the convex relaxation."""
    ahead, conjugate = z, factor.conj()
    for k in range(1, max_iter + 1):
        field = ahead @ conjugate @ factor.T
        new = field * (b / np.sqrt(np.sum(np.abs(field) ** 2, axis=0) + TINY))
        step = new - z
        restart = np.vdot(ahead - new, step).real > 0
        z, ahead = new, new if restart else new + (k - 1) / (k + 2) * step
        if np.linalg.norm(step) <= tol * np.linalg.norm(b):
            break
    return z
