"""Which operator holds a problem's rows, and NumPy's products with either kind."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...base.sizes import MAX_CONSTRAINED_ELEMENTS
from ...base.types import Complexes
from ...geometry.lattice import LatticeResponse
from ...operators.folded import complex_rows
from ...operators.interpolated import LatticePlan, lattice_plan
from ...problem.problem import Goal, Problem

_MOST_STORED = {True: 100, False: 256}
"""The most elements of a face whose rows are stored: where that gains little, and otherwise. Stored
rows allow a preconditioner, which deep levels need, and a tabu search, which coarse steps need."""
_MODEST_DB = -50.0
"""L-BFGS slows under this level."""


def lattice_of(problem: Problem) -> LatticePlan | None:
    """None where rows are stored."""
    goal, allowed = problem.goal, problem.allowed
    is_plain = goal in (Goal.GAIN, Goal.EIRP) or (allowed.is_phase_only and goal is not Goal.FIT)
    is_plain &= not allowed.is_coarse
    if problem.sampled.working <= _MOST_STORED[is_plain] or not problem.is_on_lattice:
        return None
    return lattice_plan(problem.sampled)


def is_large_face(problem: Problem) -> bool:
    """Whether its operator beats the solvers that store rows. Those are quick on a plain panel."""
    size, response = problem.sampled.working, problem.response
    is_plain_panel = isinstance(response, LatticeResponse) and size <= MAX_CONSTRAINED_ELEMENTS
    return size > _MOST_STORED[False] and not is_plain_panel and problem.is_on_lattice


def is_plain_pencil_on_a_face(problem: Problem) -> bool:
    """Whether it is a sum beam's gain under a modest mask, where the operator wins sooner."""
    if problem.goal is not Goal.GAIN or isinstance(problem.response, LatticeResponse):
        return False
    is_modest = all(limit.ceiling_db >= _MODEST_DB for limit in problem.limits)
    is_plain = problem.has_mask and not (problem.bandwidth or problem.beams[0].is_difference)
    return (
        is_modest and is_plain and not problem.sampled.coverage.is_cut and bool(lattice_of(problem))
    )


def forward(lattice: LatticePlan | None, rows: NDArray[Any], weights: Complexes) -> Complexes:
    return lattice.forward(rows, weights) if lattice else np.asarray(complex_rows(rows) @ weights)


def adjoint(lattice: LatticePlan | None, rows: NDArray[Any], field: Complexes) -> Complexes:
    if lattice:
        return lattice.adjoint(rows, field)
    return np.asarray((field.conj() @ complex_rows(rows)).conj())
