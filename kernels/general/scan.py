"""A lattice's pattern on a mesh, and its crests between the mesh's points."""

import math
from typing import TypeAlias

import numpy as np

from ..base.jit import entry, inline, inner
from ..base.lanes import load, store
from ..base.vectors import TINY, to_planes, zeros
from ..operators.interpolation import gathered, set_taps
from ..operators.lattice import forward
from ..records import ROW_LENGTH, WIDTH, Array, LatticeRows, Packed
from .records import FOUND_COLUMNS, Found, Patch, Period
from .tuning import LEAST_CLIMB, LONGEST_CLIMB, MOST_CLIMBS, STENCIL

Point: TypeAlias = tuple[float, float, float, float, float]
"""A unit vector, the square of an element's power toward it, and the shape there."""
Place: TypeAlias = tuple[float, float]
"""A row and a column, between a patch's points."""
Work: TypeAlias = tuple[Array, Array]
"""Scratch space for taps, and for the heights of a stencil."""

_DOWN, _ACROSS = (0, -1, 1, 0, 0, 1), (0, 0, 0, -1, 1, 1)


@entry
def transform_weights(operator: LatticeRows, weights: Array) -> float:
    """Leave their FFT in its `grid`. Returns their highest power in its directions."""
    field, highest = zeros(2, operator.rows.size // ROW_LENGTH), 0.0
    forward(operator, to_planes(weights), field)
    for k in range(field.shape[1]):
        highest = max(highest, field[0, k] ** 2 + field[1, k] ** 2)
    return highest


@inline
def _set_taps(period: Period, frequency: float, point: Point, taps: Array) -> int:
    """Returns their corner."""
    basis, series, (x, y, z, _, _) = period.basis, period.series, point
    down = basis[0, 0] * x + basis[0, 1] * y + basis[0, 2] * z
    across = basis[1, 0] * x + basis[1, 1] * y + basis[1, 2] * z
    top = set_taps(series[0], down * frequency, period.rows, taps, 0)
    left = set_taps(series[1], across * frequency, period.columns, taps, WIDTH)
    return top * (period.columns + WIDTH) + left


@inline
def _height(period: Period, frequency: float, point: Point, taps: Array) -> float:
    """The power over the shape."""
    corner = _set_taps(period, frequency, point, taps)
    field = gathered(period.grid, period.columns + WIDTH, corner, taps, 0)
    return float((field.real**2 + field.imag**2) * (math.sqrt(abs(point[3])) / point[4]))


@inline
def _at(patch: Patch, r: int, c: int) -> Point:
    points, i, k = patch.points, np.uintp(r), np.uintp(c)
    return points[i, k, 0], points[i, k, 1], points[i, k, 2], points[i, k, 3], patch.shape[i, k]


@inline
def _mixed(a: Point, b: Point, share: float) -> Point:
    x, y, z = (
        a[0] + share * (b[0] - a[0]),
        a[1] + share * (b[1] - a[1]),
        a[2] + share * (b[2] - a[2]),
    )
    return x, y, z, a[3] + share * (b[3] - a[3]), a[4] + share * (b[4] - a[4])


@inline
def _between(patch: Patch, row: float, column: float) -> Point:
    r, c, s, d = int(row), int(column), math.ceil(row), math.ceil(column)
    upper = _mixed(_at(patch, r, c), _at(patch, r, d), column - c)
    return _mixed(upper, _mixed(_at(patch, s, c), _at(patch, s, d), column - c), row - r)


@entry
def measure(packed_period: Packed, packed_patch: Packed) -> tuple[float, float]:
    """Set a patch's heights, where they are wanted. Returns the least and the most that is held."""
    period, patch = Period(*packed_period), Patch(*packed_patch)
    taps, least, most = np.empty(2 * WIDTH, np.float32), math.inf, 0.0
    for r in range(patch.heights.shape[0]):
        for c in range(patch.heights.shape[1]):
            if patch.is_measured[r, c]:
                patch.heights[r, c] = height = _height(
                    period, patch.frequency, _at(patch, r, c), taps
                )
                if patch.is_held[r, c]:
                    least, most = min(least, height), max(most, height)
    return least, most


@inline
def _guess(patch: Patch, sign: float, r: int, c: int, down: int, across: int) -> float:
    """Cells along an axis to the top of the parabola through a point and its held neighbours.

    It is NaN if one of those is higher.
    """
    heights, is_held, (rows, columns) = patch.heights, patch.is_held, patch.heights.shape
    has_before = r >= down and c >= across and is_held[r - down, c - across]
    has_after = r + down < rows and c + across < columns and is_held[r + down, c + across]
    before = sign * (heights[r, c] - heights[r - down, c - across]) if has_before else 0.0
    after = sign * (heights[r, c] - heights[r + down, c + across]) if has_after else 0.0
    if min(before, after) < 0 or down * rows + across * columns == 1:
        return math.nan
    return (before - after) / (2 * (before + after) + TINY) if has_before and has_after else 0.0


@inner
def _climb(period: Period, patch: Patch, sign: float, place: Place, work: Work) -> Place:
    """A step of Newton's method toward a peak, or onto a ridge. It stays on the mesh."""
    (taps, h), last_row, last_column = work, len(patch.heights) - 1, patch.heights.shape[1] - 1
    down, across = STENCIL * (last_row > 0), STENCIL * (last_column > 0)
    row, column = (
        min(max(place[0], down), last_row - down),
        min(max(place[1], across), last_column - across),
    )
    for k in range(6):
        point = _between(patch, row + down * _DOWN[k], column + across * _ACROSS[k])
        h[k] = sign * _height(period, patch.frequency, point, taps)
    slope_y, bend_y = (h[2] - h[1]) / 2, 2 * h[0] - h[1] - h[2]
    slope_x, bend_x = (h[4] - h[3]) / 2, 2 * h[0] - h[3] - h[4]
    twist = h[2] + h[4] - h[0] - h[5]
    least = (bend_x + bend_y) / 2 - math.sqrt((bend_x - bend_y) ** 2 / 4 + twist**2)
    extra = max(math.sqrt(slope_x**2 + slope_y**2) / LONGEST_CLIMB - least, 0) + TINY
    bend_x, bend_y = bend_x + extra, bend_y + extra
    y = (bend_x * slope_y - twist * slope_x) / (bend_x * bend_y - twist**2 + TINY)
    y = min(max(y, -row / STENCIL), (last_row - row) / STENCIL)
    x = (slope_x - twist * y) / bend_x
    x = min(max(x, -column / STENCIL), (last_column - column) / STENCIL)
    y = (slope_y - twist * x) / bend_y
    return _onto(row + STENCIL * y, last_row), _onto(column + STENCIL * x, last_column)


@inline
def _onto(place: float, last: int) -> float:
    """It also takes NaN to 0, so that no index is ever out of range."""
    return min(place, last) if place > 0 else 0.0


@inline
def _crest(period: Period, patch: Patch, sign: float, r: int, c: int, work: Work) -> Place:
    """The top of the crest by a point that is highest along either axis; or else that point."""
    down, across = _guess(patch, sign, r, c, 1, 0), _guess(patch, sign, r, c, 0, 1)
    if math.isnan(down) and math.isnan(across):
        return float(r), float(c)
    place = r + (0.0 if math.isnan(down) else down), c + (0.0 if math.isnan(across) else across)
    for _ in range(MOST_CLIMBS):
        last, place = place, _climb(period, patch, sign, place, work)
        if max(abs(place[0] - last[0]), abs(place[1] - last[1])) < STENCIL:
            break
    return place


@inner
def _write(period: Period, patch: Patch, row: float, column: float, out: Array) -> None:
    """The sample at a place."""
    point = _between(patch, row, column)
    out[Found.CORNER.value], out[Found.SHAPE.value] = (
        _set_taps(period, patch.frequency, point, out),
        point[4],
    )
    store(out, 0, load(out, 0) * math.sqrt(math.sqrt(abs(point[3]))))
    for k in range(3):
        out[Found.VECTOR.value + k], out[Found.PLACE.value + k] = point[k], math.nan
    out[Found.PLACE.value + 2] = patch.frequency
    r, c, s, d, held = int(row), int(column), math.ceil(row), math.ceil(column), patch.is_held
    out[Found.IS_BY_THE_EDGE.value] = not (held[r, c] and held[r, d] and held[s, c] and held[s, d])


@entry
def select(
    packed_period: Packed,
    packed_patch: Packed,
    is_taken: Array,
    sign: float,
    point_level: float,
    crest_level: float,
) -> Array:
    """The held points that are past one level and not taken, and the crests by those past another.

    With a `sign` of −1, they are dips, and lie under the levels. Returns a row of `Found` for each.
    """
    period, patch = Period(*packed_period), Patch(*packed_patch)
    (rows, columns), taps, count = patch.heights.shape, np.empty(2 * WIDTH, np.float32), 0
    lowest, stencil = min(sign * point_level, sign * crest_level), np.empty(len(_DOWN))
    for r in range(rows):
        for c in range(columns):
            count += patch.is_held[r, c] & (sign * patch.heights[r, c] >= lowest)
    found, count = np.empty((2 * count, FOUND_COLUMNS), np.float32), 0
    for r in range(rows):
        for c in range(columns):
            height, number = sign * patch.heights[r, c], 2 * (r * columns + c)
            if height < lowest or not patch.is_held[r, c]:
                continue
            if height >= sign * point_level and not is_taken[number]:
                _write(period, patch, float(r), float(c), found[count])
                found[count, Found.NUMBER.value], count = number, count + 1
            if height >= sign * crest_level:
                row, column = _crest(period, patch, sign, r, c, (taps, stencil))
                if LEAST_CLIMB < max(abs(row - r), abs(column - c)) < 1:
                    _write(period, patch, row, column, found[count])
                    found[count, Found.NUMBER.value], count = number + 1, count + 1
    return found[:count]
