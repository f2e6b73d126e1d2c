"""Finding the peaks that press on the limits, and the main lobe's edge."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import load, store
from ..base.vectors import TINY, blank
from ..operators.mesh import Field, bilinear, power_at, row_at
from ..operators.points import amplitude_toward
from ..records import WIDTH, Array, MeshOperator
from .records import AMPLITUDE, COLUMN, ROW, WEIGHTING, Curve, Regions
from .tuning import (
    CLIMB_STEPS,
    LEAST_BEND,
    LEAST_RISE,
    MARGIN,
    MOST_CLIMBS,
    MOST_HALVINGS,
    NUDGE,
    WALK_STEP,
    WORTH_REFINING,
    WORTH_WATCHING,
)

PEAK = -1
"""In place of a limit's number: the rule that nothing rises above the beam's own direction."""


class Pool(NamedTuple):
    """The peaks of the last scan. The first `filled[0]` entries are in use."""

    filled: Array
    rows: Array  # in the mesh's basis
    ratios: Array  # |field| over its bound, when it was scanned
    weighting: Array
    limits: Array
    places: Array  # (column, row), or NaN where the main lobe may not grow over it


class Scan(NamedTuple):
    mesh: MeshOperator
    regions: Regions
    field: Field
    pool: Pool
    heights: Array  # scratch, for the mesh and for each curve
    allowed: Array  # for each limit, the |field|·weighting that it allows
    worst: Array  # for each limit, the highest |field|·weighting found
    edges: Array
    inner: Array


@setup
def new_pool(mesh: MeshOperator, size: int) -> Pool:
    return Pool(
        np.zeros(1, np.int64),
        blank(size, mesh.size),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty((size, 2)),
    )


@inner
def _note(
    scan: Scan, limit: int, column: float, row: float, weighting: float, movable: bool
) -> None:
    """Record a peak, and pool it if it is near its bound. A full pool keeps the worst."""
    pool, height = scan.pool, math.sqrt(power_at(scan.mesh, scan.field, column, row)) * weighting
    scan.worst[limit] = max(scan.worst[limit], height)
    ratio, k = height / scan.allowed[limit], pool.filled[0]
    if ratio < (WORTH_WATCHING if limit != PEAK else 1.0):
        return
    if k < pool.ratios.size:
        pool.filled[0] += 1
    else:
        k = 0
        for i in range(pool.ratios.size):
            k = i if pool.ratios[i] < pool.ratios[k] else k
        if ratio <= pool.ratios[k]:
            return
    row_at(scan.mesh, scan.field, column, row, pool.rows[k])
    pool.ratios[k], pool.weighting[k], pool.limits[k] = ratio, weighting, limit
    pool.places[k, 0], pool.places[k, 1] = column if movable else math.nan, row


@inner
def on_skirt(scan: Scan, column: float, row: float) -> bool:
    """Whether the field rises all the way from a place to the core of the main lobe."""
    across, up = scan.regions.column - column, scan.regions.row - row
    steps = int(math.sqrt(across * across + up * up) / WALK_STEP) + 1
    last = power_at(scan.mesh, scan.field, column, row)
    clearance = bilinear(scan.mesh, scan.regions.clearance, column, row)
    inward = math.copysign(NUDGE, across)
    is_at_end = scan.mesh.height == 1 and abs(clearance) < NUDGE**2
    if is_at_end and power_at(scan.mesh, scan.field, column + inward, row) < last:
        return False
    for k in range(1, steps):
        x, y = column + across * k / steps, row + up * k / steps
        power = power_at(scan.mesh, scan.field, x, y)
        if power < last:
            return False
        if bilinear(scan.mesh, scan.regions.clearance, x, y) < 0:
            break
        last = power
    return True


@inline
def _weighting(scan: Scan, column: float, row: float) -> float:
    """An element pattern can fall too steeply toward endfire for a mesh of sines to follow."""
    if scan.regions.element.size:
        sine = 2 * (column - MARGIN) / (scan.mesh.width - 1 - 2 * MARGIN) - 1
        return amplitude_toward(scan.regions.element, sine)
    return bilinear(scan.mesh, scan.regions.weighting, column, row)


@inline
def _height(scan: Scan, column: float, row: float) -> float:
    weighting = _weighting(scan, column, row)
    return power_at(scan.mesh, scan.field, column, row) * weighting * weighting


@inline
def _vertex(before: float, middle: float, after: float) -> float:
    """Where the parabola through three values peaks, in steps from the middle, within one."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -1.0), 1.0) if bend > TINY else 0.0


@inner
def _newton_step(scan: Scan, x: float, y: float, h: float) -> tuple[float, float]:
    """A move of up to a cell that goes uphill, from a stencil with `h` cells between its points."""
    middle, left, right = _height(scan, x, y), _height(scan, x - h, y), _height(scan, x + h, y)
    if scan.mesh.height == 1:
        return h * _vertex(left, middle, right), 0.0
    below, above = _height(scan, x, y - h), _height(scan, x, y + h)
    xx, yy = 2 * middle - left - right, 2 * middle - below - above
    xy = (2 * middle - _height(scan, x + h, y + h) - _height(scan, x - h, y - h) - xx - yy) / 2
    # Along a ridge the bend may have either sign, so it is given a little of that across it.
    half_sum, half_gap = (xx + yy) / 2, math.sqrt((xx - yy) ** 2 / 4 + xy * xy)
    lift = max(LEAST_BEND * abs(half_sum + half_gap) - (half_sum - half_gap), 0.0)
    xx, yy, gx, gy = xx + lift, yy + lift, h * (right - left) / 2, h * (above - below) / 2
    dx, dy = yy * gx - xy * gy, xx * gy - xy * gx
    scale = 1 / (max(xx * yy - xy * xy, abs(dx), abs(dy)) + TINY)
    for _ in range(MOST_HALVINGS):
        if _height(scan, x + scale * dx, y + scale * dy) > middle:
            return scale * dx, scale * dy
        scale /= 2
    return 0.0, 0.0


@inner
def _climb(scan: Scan, x: float, y: float) -> tuple[float, float]:
    """The peak near a point of the mesh."""
    for k in range(MOST_CLIMBS):
        dx, dy = _newton_step(scan, x, y, CLIMB_STEPS[min(k, 1)])
        x, y = x + dx, y + dy
        if k and abs(dx) + abs(dy) <= CLIMB_STEPS[1]:
            break
    return x, y


@inline
def _is_peak(heights: Array, at: int, stride: int) -> bool:
    """Whether a point is the highest of its neighbours. Of a flat top, the first point is."""
    height = heights[at]
    if not (height > heights[at - 1] and height >= heights[at + 1]):
        return False
    for side in range(-1, 2 if stride else -1):
        if not (height > heights[at - stride + side] and height >= heights[at + stride + side]):
            return False
    return True


@inner
def _scan_mesh(scan: Scan) -> None:
    mesh, regions, heights = scan.mesh, scan.regions, scan.heights
    for i in range(0, mesh.width * mesh.height, WIDTH):
        value = load(scan.field.values[0], i)
        power = value * value
        for part in range(1, mesh.parts):
            value = load(scan.field.values[part], i)
            power += value * value
        store(heights, i, power * load(regions.weighting, i) * load(regions.weighting, i))
    least, flat = (WORTH_REFINING * scan.allowed[0]) ** 2, mesh.height == 1
    for j in range(0 if flat else 1, 1 if flat else mesh.height - 1):
        for i in range(1, mesh.width - 1):
            at = j * mesh.width + i
            if heights[at] < least or not _is_peak(heights, at, 0 if flat else mesh.width):
                continue
            x, y = _climb(scan, float(i), float(j))
            clear = bilinear(mesh, regions.clearance, x, y) >= 0
            if clear and not (regions.inner_lobes and on_skirt(scan, x, y)):
                _note(scan, 0, x, y, _weighting(scan, x, y), regions.inner_lobes)


@inner
def _scan_curve(scan: Scan, probes: Array, curve: Curve) -> None:
    """Note each peak along a curve, whose powers are in `heights`. A ray's ends do not count."""
    heights, last, ends = scan.heights, probes.shape[0] - 1, curve.rim < 0
    movable = scan.regions.inner_lobes and (curve.may_be_skirt or not ends)
    for i in range(last + 1):
        heights[i] *= probes[i, WEIGHTING] * probes[i, WEIGHTING]
    for i in range(0 if ends else 1, last + 1 if ends else last):
        before, after = max(i - 1, 0), min(i + 1, last)
        if not (heights[i] > heights[before] or i == 0) or heights[i] < heights[after]:
            continue
        if heights[i] <= 0:
            continue
        shift = 0.0
        if 0 < i < last and probes[before, WEIGHTING] * probes[after, WEIGHTING] > 0:
            shift = _vertex(heights[before], heights[i], heights[after])
        here, toward, part = probes[i], probes[after if shift > 0 else before], abs(shift)
        column = here[COLUMN] + part * (toward[COLUMN] - here[COLUMN])
        row = here[ROW] + part * (toward[ROW] - here[ROW])
        weighting = here[WEIGHTING] + part * (toward[WEIGHTING] - here[WEIGHTING])
        if not (movable and ends and on_skirt(scan, column, row)):
            _note(scan, curve.limit, column, row, weighting, movable)


@inner
def _main_lobe(scan: Scan, probes: Array, rim: int) -> int:
    """Where a ray's first minimum is, or its rim. Notes any hump that rises above the beam."""
    heights, top, edge = scan.heights, 0, 0
    last = heights[0] * probes[0, AMPLITUDE] ** 2
    while edge < min(rim, probes.shape[0] - 1):
        power = heights[edge + 1] * probes[edge + 1, AMPLITUDE] ** 2
        if power > last * (1 + LEAST_RISE):
            if top < edge:
                break
            top += 1
        edge, last = edge + 1, power
    if top and scan.allowed[PEAK] < math.inf:
        _note(scan, PEAK, probes[top, COLUMN], probes[top, ROW], probes[top, AMPLITUDE], False)
    return edge


@inner
def scan_limits(scan: Scan) -> None:
    """Fill the pool and `worst` from the field."""
    regions, first, ray = scan.regions, 0, 0
    scan.pool.filled[0], scan.inner[0] = 0, 0.0
    for limit in range(scan.worst.size):
        scan.worst[limit] = 0.0
    _scan_mesh(scan)
    for curve in regions.curves:
        probes = regions.probes[first : curve.end]
        first = curve.end
        for i in range(probes.shape[0]):
            scan.heights[i] = power_at(scan.mesh, scan.field, probes[i, COLUMN], probes[i, ROW])
        if curve.rim < 0:
            _scan_curve(scan, probes, curve)
            continue
        edge = scan.edges[ray] = _main_lobe(scan, probes, curve.rim)
        for i in range(edge + 1, 0 if regions.inner_lobes else curve.rim):
            height = math.sqrt(scan.heights[i]) * probes[i, WEIGHTING]
            if height > scan.inner[0]:
                scan.inner[0], scan.inner[1] = height, probes[i, COLUMN]
                scan.inner[2] = probes[i, ROW]
        start, ray = edge if regions.inner_lobes else curve.rim, ray + 1
        for i in range(start, probes.shape[0]):
            scan.heights[i - start] = scan.heights[i]
        _scan_curve(scan, probes[start:], curve)
    if scan.inner[0] > scan.allowed[PEAK]:
        column, row = scan.inner[1], scan.inner[2]
        _note(scan, PEAK, column, row, _weighting(scan, column, row), False)
