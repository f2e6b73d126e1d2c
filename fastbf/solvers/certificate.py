"""A bound that no weights can beat."""

import numpy as np

from ..checks import Complexes
from .reduced import Reduced

_WORK = 2e10
"""Multiply-adds that the relaxation may take."""


def bound_at(reduced: Reduced, z: Complexes) -> float:
    """‖b‖² − λ·Σ b·u, where λ is the top eigenvalue of Lᴴ·diag(b/u)·L.

    This holds for any positive u, by Cauchy and Schwarz. It is tight for the magnitudes of the
    relaxation's optimal field, so u is those of P·z.
    """
    b, factor = reduced.target, reduced.factor
    u = np.linalg.norm(np.atleast_2d(reduced.field(z)), axis=0) + 1e-150 * b
    scaled = factor * np.sqrt(b / u)[:, None]
    top = np.linalg.eigvalsh(scaled.conj().T @ scaled)[-1]
    return float(b @ b - top * (b @ u))


def lower_bound(reduced: Reduced) -> float:
    """The best bound found: at a local optimum, and failing that from the convex relaxation."""
    reduced = reduced.compressed
    z = reduced.polish()
    bound, floor = bound_at(reduced, z), 1e-10 * float(reduced.target @ reduced.target)
    rng = np.random.default_rng(0)
    for columns in 4, 8, 16:
        if reduced.objective(z) - bound <= 2e-4 * abs(bound) + floor:
            break
        fresh = reduced.spread(np.zeros_like(reduced.origin), columns, rng)
        known = np.atleast_2d(z)
        fresh[: len(known)] += 4 * known
        steps = int(np.clip(_WORK / 3 / (8 * columns * reduced.factor.size), 200, 20_000))
        z = reduced.relax(fresh, 1e-9, steps)
        bound = max(bound, bound_at(reduced, z))
    return max(bound, 0.0)
