"""The Toeplitz operator: a whole uniform line, in any directions, with no matrix stored."""

from typing import NamedTuple

from ..base.jit import entry, inner, setup
from ..base.lanes import conj, load, store
from ..base.vectors import clear, from_planes, to_planes
from ..records import WIDTH, Array, Dense, LineProblem, Packed
from . import levinson
from .levinson import Gram
from .points import Points, add_moments, beamwidths, evaluate, locate, locate_on
from .whitening import cholesky_basis, szego_basis

_RANK_BEYOND_BEAMWIDTHS = 20
"""About how far the projector's rank exceeds the beamwidths that its points span."""

_FULL_RANK_SHARE = 0.7
"""The share of M from which the full basis is quicker to make than a pivoted one."""


class Toeplitz(NamedTuple):
    """Rows with phases from the line's centre, each times its point's scale."""

    points: Points
    gram: Gram


@inner
def add_rows(moments: Array, size: int, points: Points) -> None:
    """Add points, weighted by their values, to a Gram matrix's first column. It uses up `half`."""
    terms = points.half
    for i in range(0, points.number, WIDTH):
        scale = load(points.scale, i)
        store(terms, i, load(points.values, i) * scale * scale + 0j)
    add_moments(terms, points.step, size, moments)


@setup
def factor_gram(problem: LineProblem) -> Gram:
    """G: the grid's share, the added rows' and the loading."""
    moments, size = to_planes(problem.gram), problem.gram.size
    moments[0, 0] += problem.shift
    if problem.added.shape[0]:
        add_rows(moments, size, locate_on(problem, problem.added, 0))
    return levinson.levinson(moments, size)


@inner
def forward(line: Toeplitz, weights: Array, field: Array) -> None:
    points = line.points
    evaluate(weights, line.gram.size, points.step, field)
    for i in range(0, points.number, WIDTH):
        store(field, i, load(field, i) * load(points.centre, i) * load(points.scale, i))


@inner
def adjoint(line: Toeplitz, field: Array, weights: Array) -> None:
    points = line.points
    for i in range(0, points.number, WIDTH):
        store(field, i, load(field, i) * conj(load(points.centre, i)) * load(points.scale, i))
    clear(weights)
    add_moments(field, points.step, line.gram.size, weights)


@setup
def solve_gram(line: Toeplitz, weights: Array) -> Array:
    return levinson.solve(line.gram, weights)


@setup
def projector(line: Toeplitz, tolerance: float, stop: Array) -> Dense:
    """A real L with P = L·Lᵀ."""
    points, gram = line
    if beamwidths(points, gram.size) + _RANK_BEYOND_BEAMWIDTHS > _FULL_RANK_SHARE * gram.size:
        return Dense(szego_basis(points, gram), False)
    return Dense(cholesky_basis(points, gram, tolerance, stop), False)


@entry
def whiten_line(problem: LineProblem, stop: Array, centre: Array) -> Packed:
    """L for a problem's beam rows. Writes the phasors that refer their field to the centre."""
    points = locate(problem.beam, problem.spacing, problem.gram.size)
    from_planes(points.centre, centre)
    return projector(Toeplitz(points, factor_gram(problem)), problem.rank_tolerance, stop)[:]
