"""Sectors on a grid: whether they are in view and apart, and the box that each is fitted on."""

import math
from collections.abc import Sequence

import numpy as np

from .._kernels import rules
from ..base.errors import SpecError
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, unit_vectors
from .sampled import SampledArray
from .targets import Notch, Target

_SLACK_STEPS, _MAX_SLACK = 3, 10.0
"""A beam may overhang a caller's grid by three of its steps, up to 10°: the ends are rounded."""

_PROBES, _OVERLAP_PROBES = 9, 65
"""Points along each side of a sector, when it is tested against another or against the table."""

_TOUCHING = 1e-6
"""Degrees of overlap that count as sharing an edge."""

_LEAST_STRETCH = 0.25
"""Toward the horizon of a uv grid, steps count as at most four times as long as at its centre."""

_STEEP = 45.0
"""Degrees of elevation below which a box in azimuth and elevation suits any beam."""

_OFFSETS = np.geomspace(1e-4, 90, 300)
"""Degrees among which a beamwidth is looked for: from the largest array's to the smallest's."""


def covers(sampled: SampledArray, box: Box, slack: float = 0.0) -> bool:
    """Whether a box is in the grid's view, give or take `slack` degrees."""
    view = sampled.coverage.view
    if (
        view.left <= box.left <= box.right <= view.right
        and view.bottom <= box.bottom <= box.top <= view.top
    ):
        return True
    seen = view.grown(
        slack + ANGLE_ROUNDING, slack if sampled.coverage.varies[1] else ANGLE_ROUNDING
    )
    left = float(seen.unwrapped((box.left + box.right) / 2)) - (box.right - box.left) / 2
    across = seen.all_round or seen.left <= left <= seen.right - box.right + box.left
    across |= sampled.response.is_omnidirectional
    # A horizontal line sees every elevation as some azimuth.
    layout = sampled.layout
    folded = layout.axis is not None and layout.horizontal and sampled.coverage.view.on_horizon
    return across and (folded or (seen.bottom <= box.bottom and box.top <= seen.top))


def check_sectors(beams: Sequence[Target], nulls: Sequence[Notch], sampled: SampledArray) -> None:
    """Refuse sectors that are out of view, and nulls that lie in a beam."""
    slack = (
        0.0
        if sampled.grid.recipe
        else min(_SLACK_STEPS * math.degrees(sampled.coverage.step), _MAX_SLACK)
    )
    seen = sampled.coverage.view
    front = seen.left >= -90 and seen.right <= 90 and not sampled.response.is_omnidirectional
    sectors: list[Target | Notch] = [*beams, *nulls]
    for sector in sectors:
        box = sector.region
        behind = front and (box.left < -90 or box.right > 90)
        if sampled.response.known is not None:
            sampled.response.check_known(*box.points(0, 0, _PROBES))
        # A null brings its own rows, so it may lie off the grid.
        if behind or not (isinstance(sector, Notch) or covers(sampled, box, slack)):
            raise SpecError(
                _out_of_view(sector, Box(-90, 90, *seen.elevations) if behind else seen)
            )
    layout = sampled.layout
    for null in nulls:
        notch = null.region
        for beam in beams:
            box = beam.region
            if _overlap(box, notch):
                raise SpecError(f"{null} overlaps {beam}: move or narrow one of them")
            if not (box.faces(layout) and notch.faces(layout)):
                inner = [
                    p.grown(*(-min(_TOUCHING, (b - a) / 2) for a, b in p.sides))
                    for p in (box, notch)
                ]
                for one, other in inner, inner[::-1]:
                    if (
                        sampled.working > 1
                        and one.images(layout, *other.points(0, 0, _PROBES))[0].any()
                    ):
                        raise SpecError(
                            f"{null} overlaps a mirror image of {beam}, and this array cannot "
                            "tell the two apart: move or narrow one of them"
                        )


def _out_of_view(sector: Target | Notch, seen: Box) -> str:
    levels = f"{seen.bottom:g}°" + (f" to {seen.top:g}°" if seen.top > seen.bottom else "")
    return (
        f"{sector} is out of view: stay within azimuth {seen.left:g}° to {seen.right:g}° and "
        f"elevation {levels}, or give a grid that covers it"
    )


def _overlap(a: Box, b: Box) -> bool:
    if b.right < a.left <= a.right < b.left + 360 or a.right < b.left <= b.right < a.left + 360:
        return False
    across = any(
        rules.meet(a.left, a.right, b.left + turn, b.right + turn) for turn in (-360, 0, 360)
    )
    if not (across and rules.meet(a.bottom, a.top, b.bottom, b.top)):
        return False
    if type(a) is type(b) is Box:
        return True
    return _reaches_into(a, b) or _reaches_into(b, a)


def _reaches_into(one: Box, other: Box) -> bool:
    """Whether a point of one lies in the other, and not just on its outline."""
    azimuth, elevation = one.points(0, 0, _OVERLAP_PROBES)
    steps = [(1, 0), (-1, 0), *[(0, 1), (0, -1)] * (other.top > other.bottom)]
    around = (other.contains(azimuth + x * _TOUCHING, elevation + y * _TOUCHING) for x, y in steps)
    return bool(np.all(list(around), axis=0).any())


def fitted_box(beam: Target, nulls: Sequence[Notch], sampled: SampledArray) -> Box:
    """The beam's box, widened along each axis on which it would slip between grid points."""
    box, grid = beam.region, sampled.grid
    narrow = [
        varies and high - low < _local_step(sampled, box, axis)
        for axis, (varies, (low, high)) in enumerate(
            zip(sampled.coverage.varies, box.sides, strict=True)
        )
    ]
    if not any(narrow):
        at = grid.azimuth, grid.elevation
        if box.contains(*at).any() or box.images(sampled.layout, *at)[0].any():
            return box
        narrow = list(sampled.coverage.varies)
    return widened(box, narrow, nulls, sampled)


def _local_step(sampled: SampledArray, box: Box, axis: int) -> float:
    grid, coverage = sampled.grid, sampled.coverage
    if not coverage.is_cut:
        tilts = np.cos(np.radians(box.centre))
        stretch = tilts[1] * (
            abs(tilts[0]) if axis == 0 and coverage.view.right - coverage.view.left <= 180 else 1
        )
        return math.degrees(coverage.step) / max(float(stretch), _LEAST_STRETCH)
    angles = np.unique(grid.elevation if axis else box.unwrapped(grid.azimuth))
    i = min(max(int(np.searchsorted(angles, box.centre[axis])), 1), angles.size - 1)
    return float(angles[i] - angles[i - 1])


def widened(box: Box, axes: list[bool], nulls: Sequence[Notch], sampled: SampledArray) -> Box:
    """Grow a box to the narrowest beam that the array can form there, stopping short of nulls."""
    edges, seen = list(box), sampled.coverage.view
    if not seen.all_round:
        turn = box.centre[0] - float(seen.unwrapped(box.centre[0]))
        seen = seen.turned(turn)
    else:
        seen = Box(box.centre[0] - 180, box.centre[0] + 180, seen.bottom, seen.top)
    for axis in 0, 1:
        if axes[axis]:
            low, high = _resolution(sampled, box.centre, axis)
            edges[2 * axis] = min(edges[2 * axis], max(low, seen[2 * axis]))
            edges[2 * axis + 1] = max(edges[2 * axis + 1], min(high, seen[2 * axis + 1]))
    if axes[0] and sampled.coverage.view.all_round and reaches_pole(sampled, box):
        edges[:2] = seen.azimuths
    for null in nulls:
        notch = null.region
        turn = float(box.unwrapped(notch.centre[0])) - notch.centre[0]
        notch = notch.turned(turn)
        if _overlap(Box(*edges), notch):
            # The gap to the null on each side: only a side that it lies beyond is not negative.
            gaps = [(box[i] - notch[i ^ 1]) * (-1) ** i for i in range(4)]
            side = int(np.argmax(gaps))
            if gaps[side] >= 0:
                edges[side] = box[side] + rules.TOWARD_NULL * (notch[side ^ 1] - box[side])
    return Box(*edges)


def reaches_pole(sampled: SampledArray, box: Box) -> bool:
    """Whether the narrowest beam at a box's centre passes over a pole, where no box fits it."""
    elevation = box.centre[1]
    if not (sampled.coverage.varies[1] and abs(elevation) > _STEEP):
        return False
    return abs(_resolution(sampled, box.centre, 1)[elevation > 0]) >= 90


def _resolution(
    sampled: SampledArray, centre: tuple[float, float], axis: int
) -> tuple[float, float]:
    """The angles either side of a direction that are half a beamwidth away.

    There the phases across the array have spread as far as a uniform line's do at a sine
    offset of λ/2 over its length.
    """
    layout = sampled.layout
    limit = math.sqrt(
        (1 - 1 / sampled.size**2) / 48
    )  # that line's spread, (1 − 1/M²)/12, at half the offset
    if layout.along_y and axis == 0 and abs(centre[0]) <= 90 and abs(centre[1]) < 90:
        reach = limit / math.sqrt(layout.spread[1, 1]) if layout.spread[1, 1] else 2.0
        reach /= math.cos(math.radians(centre[1]))
        sine = math.sin(math.radians(centre[0]))
        low, high = (math.degrees(math.asin(min(max(sine + s, -1), 1))) for s in (-reach, reach))
        return low, high
    offsets, found = _OFFSETS, []
    for sign in -1, 1:
        moved = [centre[i] + sign * offsets * (i == axis) for i in (0, 1)]
        moves = unit_vectors(*moved) - unit_vectors(*centre)
        spreads = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", moves, layout.spread, moves)))
        found.append(
            centre[axis] + sign * np.interp(limit, np.maximum.accumulate(spreads), offsets)
        )
    return float(found[0]), float(found[1])
