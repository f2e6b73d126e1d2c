"""The exchange method: scan for the peaks that pass their limits, cut them off, and repeat.

A limit |field| ≤ b in one direction is a cone. A cut is its tangent plane at the field's present
phase, so every x that meets the limit meets the cut, and the multipliers of the cuts prove bounds.
A cut that the main lobe has reached is released, which is how its edge moves outward.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import TINY, add_scaled, copy, dot, zeros
from ..operators.mesh import adjoint, forward, new_field, set_coefficients
from ..records import Array, ConeEnding, ConeResult, ConeRows, ConeRun, Mesh, Regions, Status
from .active import (
    COMPLIANCE,
    EQUALITY,
    EXACT,
    LEVEL,
    TOLERANCE,
    Active,
    Cut,
    count,
    cut_of,
    drop,
    impose,
    install,
    left_over,
    level_response,
    new_active,
    set_compliance,
    settle,
    weighted_bounds,
)
from .scan import PEAK, Scan, new_pool, on_skirt, scan_limits
from .tuning import (
    FINEST_TOLERANCE,
    FIRST_GIVE,
    GAIN_GAP,
    LEVEL_GAP,
    MOST_RELEASES,
    MOST_STIFFENING,
    MOST_SWEEPS,
    NEARLY_MET,
    ROUND_SHARE,
    SWEEP_SHARE,
    TIGHTENING,
)

_POOL_PER_UNKNOWN, _LEAST_POOL = 2, 256
"""A pattern has about one lobe for each unknown, and curves add a few hundred peaks."""


PROVED, REACHED, STEP, RIGID_FAILED = range(4)
"""The best lower bound on the level, the logarithm of the last change of compliance, and whether
the limits have been tried as they stand."""


class Solver(NamedTuple):
    active: Active
    scan: Scan
    rows: ConeRows
    run: ConeRun
    row: Array  # scratch for a cut
    search: Array  # PROVED, STEP and RIGID_FAILED
    best: Array  # the start, and then the unknowns with the level that was REACHED


@inner
def _peak(solver: Solver, x: Array, reference: int) -> float:
    references = solver.rows.references
    return max(dot(references[reference], x), 0.0) if references.shape[0] else 1.0


@inner
def _held_to(solver: Solver, limit: int) -> float:
    """What a limit is held to, over the peak."""
    if limit == PEAK:
        return float(1 + solver.active.state[TOLERANCE])
    level = solver.active.state[LEVEL] if solver.run.ease[limit] else 1.0
    return float(level * solver.run.bounds[limit])


@inner
def _scan(solver: Solver, x: Array) -> float:
    """Pool the peaks of some unknowns, whose field is ready. Returns the worst one's ratio."""
    scan, peak = solver.scan, _peak(solver, x, 0)
    for limit in range(PEAK, solver.run.ease.size):
        scan.allowed[limit] = _held_to(solver, limit) * peak
    if not scan.regions.peaks_at_centre:
        scan.allowed[PEAK] = math.inf
    scan_limits(scan)
    return _worst_ratio(solver, x)


@inner
def _worst_ratio(solver: Solver, x: Array) -> float:
    worst = 0.0
    for k in range(_candidates(solver)):
        worst = max(worst, _ratio(solver, x, k)[0])
    return worst


@inner
def _candidates(solver: Solver) -> int:
    """They are numbered through the pool, then the cones, then the floors."""
    return int(solver.scan.pool.filled[0] + solver.rows.cones.size + solver.rows.floors.shape[0])


@inner
def _candidate(solver: Solver, k: int) -> tuple[Array, float, int, int]:
    """A peak's or a cone's row, strictness, limit and reference."""
    pool = solver.scan.pool
    if k < pool.filled[0]:
        return pool.rows[k], pool.strictness[k], pool.limits[k], 0
    cone = solver.rows.cones[k - pool.filled[0]]
    return solver.rows.cone_rows[k - pool.filled[0]], cone.strictness, cone.limit, cone.reference


@inner
def _ratio(solver: Solver, x: Array, k: int) -> tuple[float, complex]:
    """A candidate's |field| over what it is held to, and the field's phase."""
    floor = k - solver.scan.pool.filled[0] - solver.rows.cones.size
    if floor >= 0:
        return 2 - dot(solver.rows.floors[floor], x) - solver.active.state[TOLERANCE] / 4, 1 + 0j
    row, strictness, limit, reference = _candidate(solver, k)
    coefficients = solver.scan.field.coefficients
    real = dot(row, coefficients[0])
    imag = dot(row, coefficients[1]) if solver.scan.mesh.parts == 2 else 0.0
    size = math.sqrt(real * real + imag * imag) + TINY
    held_to = _held_to(solver, limit) * _peak(solver, x, reference) + TINY
    return size * strictness / held_to, complex(real / size, imag / size)


@inner
def _make_cut(solver: Solver, k: int, phase: complex) -> Cut:
    """A candidate's tangent plane at a phase. Its row is left in `solver.row`."""
    pool, state, references = solver.scan.pool, solver.active.state, solver.rows.references
    floor = k - pool.filled[0] - solver.rows.cones.size
    if floor >= 0:
        for i in range(solver.row.size):
            solver.row[i] = -solver.rows.floors[floor, i]
        return Cut(-1.0, 0.0, EXACT, 0.0, math.nan, math.nan)
    row, strictness, limit, reference = _candidate(solver, k)
    adjoint(solver.scan.mesh, row, phase, solver.row)
    x, y = (pool.places[k, 0], pool.places[k, 1]) if k < pool.filled[0] else (math.nan, math.nan)
    bound, eased = 1 / strictness, limit != PEAK and solver.run.ease[limit]
    if not references.shape[0]:
        bound *= 1.0 if limit == PEAK else solver.run.bounds[limit]
        return Cut(0.0 if eased else bound, bound if eased else 0.0, limit, bound, x, y)
    bound *= _held_to(solver, limit)
    add_scaled(solver.row, -bound * (1 - state[TOLERANCE]), references[reference])
    return Cut(0.0, 0.0, limit, bound, x, y)


@inner
def _level_bound(solver: Solver) -> float:
    """The level that the multipliers prove to be needed within the guard."""
    active = solver.active
    fixed, eased = weighted_bounds(active, active.multipliers, False)
    short = -fixed - math.sqrt(dot(active.x, active.x)) * solver.run.guard
    return short / eased if eased > 0 else math.inf if short > 0 else 0.0


@inner
def _give_way(solver: Solver) -> None:
    """Let the level rise, or rise more easily."""
    active, search = solver.active, solver.search
    level = max(_level_bound(solver), 1.0) * (1 + FIRST_GIVE)
    first = (level - 1) * level / min(dot(active.x, active.x), solver.run.guard**2)
    search[STEP], search[RIGID_FAILED] = 0.0, True
    set_compliance(active, MOST_STIFFENING * active.state[COMPLIANCE] or first)


@inner
def _watch_guard(solver: Solver) -> bool:
    """Give way if the limits need more than the guard. Returns False if no level would do."""
    if dot(solver.active.x, solver.active.x) <= solver.run.guard**2:
        return True
    if _level_bound(solver) == math.inf:
        solver.search[PROVED] = math.inf
    elif not solver.active.state[COMPLIANCE]:
        _give_way(solver)
    return bool(solver.search[PROVED] < math.inf and dot(solver.active.x, solver.active.x) >= 0)


@inner
def _cut(solver: Solver, k: int, phase: complex) -> bool:
    """Impose a candidate's cut. Returns False if no level lets it hold within the guard."""
    active, cut = solver.active, _make_cut(solver, k, phase)
    if not impose(active, solver.row, cut):
        fixed, eased = weighted_bounds(active, active.work[2], False)
        if cut.eased <= eased:
            if fixed - cut.fixed > math.sqrt(left_over(active, solver.row)) * solver.run.guard:
                solver.search[PROVED] = math.inf
            return False
        _give_way(solver)
    standing = _watch_guard(solver)
    set_coefficients(solver.scan.mesh, active.x, solver.scan.field)
    return standing


@inner
def _exchange(solver: Solver, worst: float) -> bool:
    """Cut the candidates, the worst first, until a new scan would pay."""
    x, tolerance = solver.active.x, solver.active.state[TOLERANCE]
    excess = max(worst - 1, 0.0)
    enough = ROUND_SHARE * min(excess, 1.0)
    for _ in range(MOST_SWEEPS):
        threshold = max(SWEEP_SHARE * excess, enough) - tolerance / 2
        for k in range(_candidates(solver)):
            ratio, phase = _ratio(solver, x, k)
            if ratio - 1 > threshold and not _cut(solver, k, phase):
                return False
        excess = _worst_ratio(solver, x) - 1
        if excess <= enough or solver.run.stop[0]:
            break
    return True


@inner
def _release_skirt(solver: Solver) -> bool:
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
def _norm_bound(solver: Solver) -> float:
    """The norm that the multipliers prove to be needed for the true bounds at this level."""
    active, references, aimed_inside = solver.active, solver.rows.references, 0.0
    fixed, eased = weighted_bounds(active, active.multipliers, False)
    if references.shape[0]:  # there the tolerance is in the rows, and moves their sum
        longest = 0.0
        for i in range(references.shape[0]):
            longest = max(longest, math.sqrt(dot(references[i], references[i])))
        for i in range(count(active)):
            aimed_inside += active.multipliers[i] * cut_of(active, i).size * longest
    norm = math.sqrt(dot(active.x, active.x)) + aimed_inside * active.state[TOLERANCE]
    return float(-(fixed + active.state[LEVEL] * eased) / norm)


@inner
def _tighten(solver: Solver) -> bool:
    """Aim nearer to the bounds if aiming inside them costs gain. Returns whether it did."""
    active, state = solver.active, solver.active.state
    costly = _norm_bound(solver) < (1 - GAIN_GAP) * math.sqrt(dot(active.x, active.x))
    if solver.rows.references.shape[0] or state[TOLERANCE] <= FINEST_TOLERANCE or not costly:
        return False
    state[TOLERANCE] *= TIGHTENING
    settle(active)
    return True


@inner
def _level_reached(solver: Solver) -> float:
    """The level at which the unknowns meet every limit, if there is one."""
    reached = 0.0
    for k in range(_candidates(solver)):
        ratio, limit = _ratio(solver, solver.active.x, k)[0], _candidate(solver, k)[2]
        if limit != PEAK and solver.run.ease[limit]:
            reached = max(reached, ratio)
        elif ratio > 1:
            return math.inf
    return float(max(reached * solver.active.state[LEVEL], 1.0))


@inner
def _level_found(solver: Solver) -> bool:
    near = max(solver.search[PROVED], 1.0) * (1 + LEVEL_GAP * solver.active.state[TOLERANCE])
    return bool(solver.active.state[COMPLIANCE] and 0 < solver.search[REACHED] <= near)


@inner
def _adjust(solver: Solver, worst: float) -> bool:
    """Move the compliance toward the least level within the guard. Returns whether it did.

    It is Newton's method for a norm just inside the guard, which may never be reached: then the
    spring stiffens until the level meets its bound.
    """
    active, search, guard = solver.active, solver.search, solver.run.guard
    level, compliance = active.state[LEVEL], active.state[COMPLIANCE]
    norm, pressure = math.sqrt(dot(active.x, active.x)), (level - 1) / compliance
    search[PROVED] = max(search[PROVED], _level_bound(solver))
    reached = _level_reached(solver)
    if norm <= guard and reached < (search[REACHED] or math.inf):
        search[REACHED] = reached
        copy(active.x, solver.best)
    gap, allowed = 1 - max(search[PROVED], 1.0) / level, LEVEL_GAP * active.state[TOLERANCE]
    if _level_found(solver):
        if search[PROVED] > 1 or search[RIGID_FAILED]:
            return False
        set_compliance(active, 0.0)
        return True
    if norm <= guard and worst > 1 and (worst - 1 > NEARLY_MET * gap or gap < allowed / 2):
        return False
    room = min(active.state[TOLERANCE] * level * pressure / guard, NEARLY_MET * guard)
    slope = (level - 1) * pressure * max(level_response(active), TINY) / norm
    step, most = (norm - guard + room) / (slope + TINY), math.log(MOST_STIFFENING)
    if search[STEP]:  # shorter after each turn, so that it cannot cycle
        most = min(abs(search[STEP]) * (2.0 if step * search[STEP] > 0 else 0.5), most)
    search[STEP] = min(max(step, -most), most)
    set_compliance(active, compliance * math.exp(search[STEP]))
    return True


@inner
def _begin(solver: Solver, start: Array) -> bool:
    """Install the equalities, and the peaks of any start. Returns False if they cannot hold."""
    active, rows = solver.active, solver.rows
    for i in range(rows.targets.size):
        install(active, rows.equalities[i], Cut(rows.targets[i], 0.0, EQUALITY, 0.0, math.nan, 0.0))
    settle(active)
    if rows.floors.shape[0]:  # the peak must be there before levels are taken from it
        first = _candidates(solver) - rows.floors.shape[0]
        if not impose(active, solver.row, _make_cut(solver, first, 1 + 0j)):
            return False
    if solver.run.first_level > 1:
        # A start is taken to be near the least level, where the spring is at its stiffest.
        level, norm = solver.run.first_level, math.sqrt(dot(active.x, active.x))
        give = active.state[TOLERANCE] * norm / solver.run.guard if dot(start, start) else 1.0
        set_compliance(active, give * (level - 1) * level / norm**2)
    if dot(start, start):
        active.state[LEVEL] = solver.run.first_level
        forward(solver.scan.mesh, start, solver.scan.field)
        _scan(solver, start)
        for k in range(solver.scan.pool.filled[0]):
            _, phase = _ratio(solver, start, k)
            install(active, solver.row, _make_cut(solver, k, phase))
        settle(active)
    return True


@inner
def _solve(solver: Solver, start: Array) -> tuple[int, int]:
    """The status and the number of scans."""
    active, run, releases, standing = solver.active, solver.run, 0, True
    if not _begin(solver, start):
        return Status.INFEASIBLE.value, 0
    for k in range(1, run.max_iter + 1):
        standing = standing and _watch_guard(solver)
        forward(solver.scan.mesh, active.x, solver.scan.field)
        if standing and releases < MOST_RELEASES and _release_skirt(solver):
            releases += 1
            standing = _watch_guard(solver)
            forward(solver.scan.mesh, active.x, solver.scan.field)
        worst = _scan(solver, active.x)
        if k <= run.history.size:
            run.history[k - 1] = dot(active.x, active.x)
        if not standing:
            proved = solver.search[PROVED] == math.inf
            return (Status.INFEASIBLE if proved else Status.STOPPED).value, k
        if k == run.max_iter or run.stop[0]:
            done = worst <= 1 and not active.state[COMPLIANCE]
            return (Status.CONVERGED if done else Status.STOPPED).value, k
        if active.state[COMPLIANCE] and _adjust(solver, worst):
            set_coefficients(solver.scan.mesh, active.x, solver.scan.field)
            standing = _exchange(solver, _worst_ratio(solver, active.x))
        elif _level_found(solver):
            return Status.CONVERGED.value, k
        elif worst > 1:
            standing = _exchange(solver, worst)
        elif not _tighten(solver):
            return Status.CONVERGED.value, k
    return Status.STOPPED.value, run.max_iter


@setup
def exchange(
    mesh: Mesh, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult
) -> ConeEnding:
    """Solve one focused beam, and find its main lobe's edge. Nothing is allocated after set-up."""
    unknowns, limits = mesh.size * (1 if mesh.paired else mesh.parts), run.ease.size
    active = new_active(unknowns, run.tolerance)
    pool = new_pool(mesh, _POOL_PER_UNKNOWN * mesh.size + _LEAST_POOL)
    heights = zeros(1, max(mesh.width * mesh.height, regions.probes.shape[0]))[0]
    allowed, worst = np.empty(limits + 1), np.empty(limits + 1)  # the last entry is PEAK's
    scan = Scan(
        mesh, regions, new_field(mesh), pool, heights, allowed, worst, result.edges, result.inner
    )
    solver = Solver(active, scan, rows, run, zeros(1, unknowns)[0], np.zeros(4), result.x)

    status, iterations = _solve(solver, result.x)

    norm_bound = _norm_bound(solver)
    if active.state[COMPLIANCE] and solver.search[REACHED]:
        active.state[LEVEL] = solver.search[REACHED]
        forward(mesh, result.x, scan.field)
        _scan(solver, result.x)
    else:
        copy(active.x, result.x)
    peak = _peak(solver, result.x, 0)
    result.inner[0] /= peak
    for limit in range(limits):
        result.worst[limit], result.prices[limit] = worst[limit] / peak, 0.0
    for i in range(count(active)):
        cut = cut_of(active, i)
        if cut.limit >= 0:
            size = cut.fixed + active.state[LEVEL] * cut.eased if cut.eased else cut.size * peak
            result.prices[cut.limit] += active.multipliers[i] * size
    level = active.state[LEVEL]
    return ConeEnding(status, iterations, level, solver.search[PROVED], norm_bound)


@entry
def solve_cone(
    mesh: Mesh, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult
) -> ConeEnding:
    return exchange(mesh, regions, rows, run, result)
