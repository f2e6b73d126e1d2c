"""The candidates for a cut, and their tangent planes.

A limit |field| ≤ b in one direction is a cone. A cut is its tangent plane at the field's present
phase, so every x that meets the limit meets the cut, and the multipliers of the cuts prove bounds.
"""

import math
from typing import NamedTuple

from ..base.jit import inline, inner
from ..base.vectors import TINY, add_scaled, dot
from ..operators.mesh import Phase, adjoint, value_of
from ..records import Array
from .active import (
    EXACT,
    LEVEL,
    TOLERANCE,
    Active,
    Cut,
    whiten,
)
from .records import ConeRows, ConeRun
from .scan import PEAK, Scan, scan_limits

PROVED, REACHED, REACHED_NORM, STEP, RIGID_FAILED, EASED, RELEASES = range(7)
"""The best bounds on the level from below and above, and the norm at the second; the logarithm of
the last change of inverse penalty; whether the limits have failed as they stand, and whether they
have been eased before that; and how often the edge has moved."""

IN_PHASE = (1 + 0j, 0j)


class Exchange(NamedTuple):
    active: Active
    scan: Scan
    rows: ConeRows
    run: ConeRun
    row: Array  # scratch for a cut
    search: Array  # PROVED and the rest
    best: Array  # the start, and then the unknowns with the level that was REACHED


@inner
def peak_of(solver: Exchange, x: Array, reference: int) -> float:
    references = solver.rows.references
    return max(dot(references[reference], x), 0.0) if references.shape[0] else 1.0


@inner
def _held_to(solver: Exchange, limit: int) -> float:
    """What a limit is held to, over the peak."""
    if limit == PEAK:
        return float(1 + solver.active.state[TOLERANCE])
    level = solver.active.state[LEVEL] if solver.run.relaxes[limit] else 1.0
    return float(level * solver.run.bounds[limit])


@inner
def scan_unknowns(solver: Exchange, x: Array) -> float:
    """Pool the peaks of some unknowns, whose field is ready. Returns the worst one's ratio."""
    scan, peak = solver.scan, peak_of(solver, x, 0)
    for limit in range(PEAK, solver.run.relaxes.size):
        scan.allowed[limit] = _held_to(solver, limit) * peak
    if not scan.regions.peaks_at_centre:
        scan.allowed[PEAK] = math.inf
    scan_limits(scan)
    return worst_ratio(solver, x)


@inner
def worst_ratio(solver: Exchange, x: Array) -> float:
    worst = 0.0
    for k in range(candidates(solver)):
        worst = max(worst, ratio_of(solver, x, k)[0])
    return worst


@inner
def candidates(solver: Exchange) -> int:
    """They are numbered through the pool, then the cones, then the floors."""
    return int(solver.scan.pool.filled[0] + solver.rows.cones.size + solver.rows.floors.shape[0])


@inner
def candidate(solver: Exchange, k: int) -> tuple[Array, float, int, int]:
    """A peak's or a cone's row, weighting, limit and reference."""
    pool = solver.scan.pool
    if k < pool.filled[0]:
        return pool.rows[k], pool.weighting[k], pool.limits[k], 0
    cone = solver.rows.cones[k - pool.filled[0]]
    return solver.rows.cone_rows[k - pool.filled[0]], cone.weighting, cone.limit, cone.reference


@inner
def ratio_of(solver: Exchange, x: Array, k: int) -> tuple[float, Phase]:
    """A candidate's |field| over what it is held to, and the field's phase."""
    floor = k - solver.scan.pool.filled[0] - solver.rows.cones.size
    if floor >= 0:
        return 2 - dot(solver.rows.floors[floor], x) - solver.active.state[TOLERANCE] / 4, IN_PHASE
    row, weighting, limit, reference = candidate(solver, k)
    size, phase = value_of(solver.scan.mesh, solver.scan.field, row)
    held_to = _held_to(solver, limit) * peak_of(solver, x, reference) + TINY
    return size * weighting / held_to, phase


@inner
def make_cut(solver: Exchange, k: int, phase: Phase) -> Cut:
    """A candidate's tangent plane at a phase. Its row is left in `solver.row`, whitened."""
    cut = _tangent_plane(solver, k, phase)
    whiten(solver.active, solver.row)
    return cut


@inline
def _tangent_plane(solver: Exchange, k: int, phase: Phase) -> Cut:
    pool, state, references = solver.scan.pool, solver.active.state, solver.rows.references
    floor = k - pool.filled[0] - solver.rows.cones.size
    if floor >= 0:
        for i in range(solver.row.size):
            solver.row[i] = -solver.rows.floors[floor, i]
        return Cut(-1.0, 0.0, EXACT, 0.0, math.nan, math.nan)
    row, weighting, limit, reference = candidate(solver, k)
    adjoint(solver.scan.mesh, row, phase, solver.row)
    x, y = (pool.places[k, 0], pool.places[k, 1]) if k < pool.filled[0] else (math.nan, math.nan)
    bound, relaxed = 1 / weighting, limit != PEAK and solver.run.relaxes[limit]
    if not references.shape[0]:
        bound *= 1.0 if limit == PEAK else solver.run.bounds[limit]
        return Cut(0.0 if relaxed else bound, bound if relaxed else 0.0, limit, bound, x, y)
    bound *= _held_to(solver, limit)
    add_scaled(solver.row, -bound * (1 - state[TOLERANCE]), references[reference])
    return Cut(0.0, 0.0, limit, bound, x, y)
