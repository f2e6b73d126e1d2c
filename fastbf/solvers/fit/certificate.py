"""A bound that no weights can beat."""

import math

import numpy as np

from ...base.types import Complexes
from ...base.units import TINY
from ...operators.toeplitz import is_structured, line_tables, rounding
from ...problem.fit import FitProblem
from ...runtime import compiled
from .line import reduce_line
from .matrix import matrix_solver
from .reduced import Reduced

_WORK, _PER_ENTRY = 2e10, 8
"""Multiply-adds that the relaxation may take, and those of one product for each entry of L."""

_COLUMNS = 4, 8, 16
"""The relaxation's columns, doubled while the bound is not tight. Its optimum has few."""

_STEPS, _TOLERANCE = (200, 20_000), 1e-9
"""Its least and most iterations, and its tolerance: the bound needs a well converged field."""

_KNOWN_WEIGHT = 4
"""How much the columns found so far outweigh the noise in the next start."""

_TIGHT, _EXACT_FIT = 2e-4, 1e-10
"""The gap, over the bound or else over ‖b‖², at which the relaxation has nothing more to give."""

_TRUSTED_ERROR = 1e-4
"""A line's own operator serves if its rounding is below this share of the objective."""

_LARGE_LINE, _TOLERATED_ERROR = 1024, 0.1
"""On a longer line the dense operator is too slow, so this much rounding is taken off instead."""


def bound_at(reduced: Reduced, z: Complexes) -> float:
    """‖b‖² − λ·Σ b·u, where λ is the top eigenvalue of Lᴴ·diag(b/u)·L.

    This holds for any positive u, by Cauchy and Schwarz. It is tight for the magnitudes of the
    relaxation's optimal field, so u is those of P·z.
    """
    b, factor = reduced.target, reduced.factor
    u = np.linalg.norm(np.atleast_2d(reduced.field(z)), axis=0) + math.sqrt(TINY) * b
    scaled = factor * np.sqrt(b / u)[:, None]
    top = np.linalg.eigvalsh(scaled.conj().T @ scaled)[-1]
    return float(b @ b - top * (b @ u))


def _best_bound(reduced: Reduced) -> float:
    """The best bound found: at a local optimum, and failing that from the convex relaxation."""
    reduced = reduced.compressed
    z = reduced.polish()
    bound, floor = bound_at(reduced, z), _EXACT_FIT * float(reduced.target @ reduced.target)
    rng = np.random.default_rng(0)
    for columns in _COLUMNS:
        if reduced.objective(z) - bound <= _TIGHT * abs(bound) + floor:
            break
        fresh = reduced.spread(np.zeros_like(reduced.first_z), columns, rng)
        known = np.atleast_2d(z)
        fresh[: len(known)] += _KNOWN_WEIGHT * known
        steps = int(
            np.clip(_WORK / len(_COLUMNS) / (_PER_ENTRY * columns * reduced.factor.size), *_STEPS)
        )
        z = reduced.relax(fresh, _TOLERANCE, steps)
        bound = max(bound, bound_at(reduced, z))
    return max(bound, 0.0)


def lower_bound(problem: FitProblem, loading: float, objective: float, backend: str) -> float:
    """No weights have a lower objective than this. `objective` is one that was reached."""
    sampled = problem.sampled
    if is_structured(sampled, backend) and not problem.band:
        error = rounding(problem, line_tables(sampled), loading) * math.fsum(problem.energies)
        allowed = _TOLERATED_ERROR if sampled.size > _LARGE_LINE else _TRUSTED_ERROR
        if error < allowed * objective:
            return min(max(_best_bound(reduce_line(problem, loading)) - error, 0.0), objective)
    return min(_best_bound(matrix_solver(problem, loading, compiled(backend)).reduced), objective)
