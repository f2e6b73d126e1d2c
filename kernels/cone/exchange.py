"""The exchange method: scan for the peaks that pass their limits, cut them off, and repeat.

A cut that the main lobe has reached is released, which is how its edge moves outward.
"""

import math

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import copy, dot, zeros
from ..operators.mesh import Phase, forward, new_field, set_coefficients
from ..records import Array, MeshOperator, Packed, Status
from .active import (
    EQUALITY,
    INVERSE_PENALTY,
    LEVEL,
    TOLERANCE,
    Cut,
    count,
    cut_of,
    drop,
    impose,
    install,
    left_over,
    new_active,
    norm_of,
    set_inverse_penalty,
    settle,
    weighted_bounds,
    whiten,
)
from .cuts import (
    IN_PHASE,
    PROVED,
    REACHED,
    REACHED_NORM,
    RELEASES,
    RIGID_FAILED,
    Exchange,
    candidates,
    make_cut,
    peak_of,
    ratio_of,
    scan_unknowns,
    worst_ratio,
)
from .level import adjust_level, level_found, relax_limits, watch_norm
from .records import ConeEnding, ConeResult, ConeRows, ConeRun, Regions
from .scan import Scan, new_pool, on_skirt
from .tuning import (
    BRIEF_ROUND,
    FINEST_TOLERANCE,
    GAIN_GAP,
    MOST_RELEASES,
    MOST_SWEEPS,
    ROUND_SHARE,
    SWEEP_SHARE,
    TIGHTENING,
)

_POOL_PER_UNKNOWN, _LEAST_POOL = 2, 256
"""A pattern has about one lobe for each unknown, and curves add a few hundred peaks."""


@inner
def _cut(solver: Exchange, k: int, phase: Phase) -> bool:
    """Impose a candidate's cut. Returns False if no level lets it hold within the norm bound."""
    active, cut = solver.active, make_cut(solver, k, phase)
    if not impose(active, solver.row, cut):
        fixed, relaxed = weighted_bounds(active, active.work[2], False)
        if cut.relaxed <= relaxed:
            if fixed - cut.fixed > math.sqrt(left_over(active, solver.row)) * solver.run.max_norm:
                solver.search[PROVED] = math.inf
            return False
        relax_limits(solver)
    standing = watch_norm(solver)
    set_coefficients(solver.scan.mesh, active.x, solver.scan.field)
    return standing


@inner
def _exchange(solver: Exchange, worst: float) -> bool:
    """Cut the candidates, the worst first, until a new scan would pay."""
    x, tolerance = solver.active.x, solver.active.state[TOLERANCE]
    excess = max(worst - 1, 0.0)
    is_brief = solver.scan.mesh.paired and len(solver.scan.mesh.sines) > 0
    share, sweeps = BRIEF_ROUND if is_brief else (ROUND_SHARE, MOST_SWEEPS)
    enough = share * min(excess, 1.0)
    for _ in range(sweeps):
        threshold = max(SWEEP_SHARE * excess, enough) - tolerance / 2
        for k in range(candidates(solver)):
            ratio, phase = ratio_of(solver, x, k)
            if ratio - 1 > threshold and not _cut(solver, k, phase):
                return False
        excess = worst_ratio(solver, x) - 1
        if excess <= enough or solver.run.stop[0]:
            break
    return True


@inner
def _release_skirt(solver: Exchange) -> bool:
    """Drop the cuts that lie on the main lobe's skirt. Returns whether there were any."""
    active, released = solver.active, False
    for i in range(count(active) - 1, -1, -1):
        cut = cut_of(active, i)
        if not math.isnan(cut.column) and on_skirt(solver.scan, cut.column, cut.row):
            drop(active, i)
            released = True
    if released:  # what was proved held for the old edge
        solver.search[PROVED] = solver.search[REACHED] = solver.search[RIGID_FAILED] = 0.0
        settle(active)
    return released


@inner
def _norm_bound(solver: Exchange) -> float:
    """The norm that the multipliers prove to be needed for the true bounds at this level."""
    active, references, aimed_inside = solver.active, solver.rows.references, 0.0
    fixed, relaxed = weighted_bounds(active, active.multipliers, False)
    if references.shape[0]:  # there the tolerance is in the rows, and moves their sum
        longest = 0.0
        for i in range(references.shape[0]):
            copy(references[i], solver.row)
            whiten(active, solver.row)
            longest = max(longest, math.sqrt(dot(solver.row, solver.row)))
        for i in range(count(active)):
            aimed_inside += active.multipliers[i] * cut_of(active, i).size * longest
    norm = norm_of(active) + aimed_inside * active.state[TOLERANCE]
    return float(-(fixed + active.state[LEVEL] * relaxed) / norm)


@inner
def _tighten(solver: Exchange) -> bool:
    """Aim nearer to the bounds if aiming inside them costs gain. Returns whether it did."""
    active, state = solver.active, solver.active.state
    costly = _norm_bound(solver) < (1 - GAIN_GAP) * norm_of(active)
    if solver.rows.references.shape[0] or state[TOLERANCE] <= FINEST_TOLERANCE or not costly:
        return False
    state[TOLERANCE] *= TIGHTENING
    settle(active)
    return True


@inner
def _begin(solver: Exchange, start: Array) -> bool:
    """Install the equalities, and the peaks of any start. Returns False if they cannot hold."""
    active, rows = solver.active, solver.rows
    for i in range(rows.targets.size):
        copy(rows.equalities[i], solver.row)
        whiten(active, solver.row)
        install(active, solver.row, Cut(rows.targets[i], 0.0, EQUALITY, 0.0, math.nan, 0.0))
    settle(active)
    if rows.floors.shape[0]:  # the peak must be there before levels are taken from it
        first = candidates(solver) - rows.floors.shape[0]
        if not impose(active, solver.row, make_cut(solver, first, IN_PHASE)):
            return False
    if solver.run.first_level > 1:
        # A start is taken to be near the least level, where the penalty is at its stiffest.
        level, norm = solver.run.first_level, norm_of(active)
        give = active.state[TOLERANCE] * norm / solver.run.max_norm if dot(start, start) else 1.0
        set_inverse_penalty(active, give * (level - 1) * level / norm**2)
    if dot(start, start):
        active.state[LEVEL] = solver.run.first_level
        forward(solver.scan.mesh, start, solver.scan.field)
        scan_unknowns(solver, start)
        for k in range(solver.scan.pool.filled[0]):
            _, phase = ratio_of(solver, start, k)
            install(active, solver.row, make_cut(solver, k, phase))
        settle(active)
    return True


@inner
def _solve(solver: Exchange, start: Array) -> tuple[int, int]:
    """The status and the number of scans."""
    active, run, standing = solver.active, solver.run, True
    if not _begin(solver, start):
        return Status.INFEASIBLE.value, 0
    for k in range(1, run.max_iter + 1):
        standing = standing and watch_norm(solver)
        forward(solver.scan.mesh, active.x, solver.scan.field)
        if standing and solver.search[RELEASES] < MOST_RELEASES and _release_skirt(solver):
            solver.search[RELEASES] += 1
            standing = watch_norm(solver)
            forward(solver.scan.mesh, active.x, solver.scan.field)
        worst = scan_unknowns(solver, active.x)
        if k <= run.history.size:
            run.history[k - 1] = dot(active.z, active.z)
        if not standing:
            proved = solver.search[PROVED] == math.inf
            return (Status.INFEASIBLE if proved else Status.STOPPED).value, k
        if k == run.max_iter or run.stop[0]:
            done = worst <= 1 and not active.state[INVERSE_PENALTY]
            return (Status.CONVERGED if done else Status.STOPPED).value, k
        if active.state[INVERSE_PENALTY] and adjust_level(solver, worst):
            set_coefficients(solver.scan.mesh, active.x, solver.scan.field)
            standing = _exchange(solver, worst_ratio(solver, active.x))
        elif level_found(solver):
            return Status.CONVERGED.value, k
        elif worst > 1:
            standing = _exchange(solver, worst)
        elif not _tighten(solver):
            return Status.CONVERGED.value, k
    return Status.STOPPED.value, run.max_iter


@setup
def exchange(
    mesh: MeshOperator, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult
) -> ConeEnding:
    """Solve one pencil beam, and find its main lobe's edge. Nothing is allocated after set-up."""
    unknowns = 2 * mesh.size // mesh.parts if mesh.paired else mesh.size * mesh.parts
    limits = run.relaxes.size
    active = new_active(unknowns, run.tolerance, run.whitening)
    pool = new_pool(mesh, _POOL_PER_UNKNOWN * min(mesh.size, unknowns) + _LEAST_POOL)
    heights = zeros(1, max(mesh.width * mesh.height, regions.probes.shape[0]))[0]
    allowed, worst = np.empty(limits + 1), np.empty(limits + 1)  # the last entry is PEAK's
    scan = Scan(
        mesh, regions, new_field(mesh), pool, heights, allowed, worst, result.edges, result.inner
    )
    search = np.zeros(RELEASES + 1)
    solver = Exchange(active, scan, rows, run, zeros(1, unknowns)[0], search, result.x)

    status, iterations = _solve(solver, result.x)

    norm, norm_bound = norm_of(active), _norm_bound(solver)
    if active.state[INVERSE_PENALTY] and solver.search[REACHED]:
        active.state[LEVEL], norm = solver.search[REACHED], solver.search[REACHED_NORM]
        forward(mesh, result.x, scan.field)
        scan_unknowns(solver, result.x)
    else:
        copy(active.x, result.x)
    peak = peak_of(solver, result.x, 0)
    result.inner[0] /= peak
    for limit in range(limits):
        result.worst[limit], result.multipliers[limit] = worst[limit] / peak, 0.0
    for i in range(count(active)):
        cut = cut_of(active, i)
        if cut.limit >= 0:
            size = cut.fixed + active.state[LEVEL] * cut.relaxed if cut.relaxed else cut.size * peak
            result.multipliers[cut.limit] += active.multipliers[i] * size
    level, held = active.state[LEVEL], solver.search[RELEASES] == MOST_RELEASES
    return ConeEnding(status, iterations, level, solver.search[PROVED], norm_bound, held, norm)


@entry
def solve_cone(
    mesh: MeshOperator, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult
) -> Packed:
    return exchange(mesh, regions, rows, run, result)[:]
