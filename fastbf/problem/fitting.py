"""From sectors as they were asked for to the patches that are fitted."""

import math

import numpy as np

from ..errors import SpecError
from ..geometry.directions import unit_vectors
from ..geometry.measured import MeasuredArray
from .patch import Patch
from .request import Request
from .scene import Scene
from .sectors import Beam, Null


def view(scene: Scene) -> Patch:
    """What the grid covers."""
    start, width = scene.grid._arc
    return Patch(start, start + width, *scene.grid._elevations)


def covers(scene: Scene, patch: Patch, slack: float = 0.0) -> bool:
    """Whether a patch is in the grid's view, give or take `slack` degrees."""
    seen = view(scene).grown(slack + 1e-9, slack if scene.grid._axes[1] else 1e-9)
    left = float(seen.unwrapped(patch.centre[0])) - (patch.right - patch.left) / 2
    across = (
        seen.right - seen.left >= 360 or seen.left <= left <= seen.right - patch.right + patch.left
    )
    # A horizontal line sees every elevation as some azimuth.
    layout = scene.array._layout
    folded = layout.axis is not None and layout.horizontal and scene.grid._elevations == (0, 0)
    return across and (folded or (seen.bottom <= patch.bottom and patch.top <= seen.top))


def check_sectors(request: Request, scene: Scene) -> None:
    """Refuse sectors that are out of view, and nulls that lie in a beam."""
    slack = 0.0 if scene.grid._recipe else min(3 * math.degrees(scene.grid._step), 10)
    seen = view(scene)
    front = seen.left >= -90 and seen.right <= 90
    for sector in request.beams + request.nulls:
        patch = Patch.of(sector)
        behind = front and (patch.left < -90 or patch.right > 90)
        # A null brings its own rows, so it may lie off the grid.
        if behind or not (isinstance(sector, Null) or covers(scene, patch, slack)):
            raise SpecError(_out_of_view(sector, Patch(-90, 90, *seen[2:]) if behind else seen))
        if isinstance(scene.array, MeasuredArray):
            scene.array._steer(*patch.lattice(0, 0, 9))  # refuses what was not measured
    layout = scene.array._layout
    for null in request.nulls:
        hole = Patch.of(null)
        for beam in request.beams:
            patch = Patch.of(beam)
            if _overlap(patch, hole):
                raise SpecError(f"{null} overlaps {beam}: move or narrow one of them")
            if scene.cut is None or patch[2:] != (0, 0) or hole[2:] != (0, 0):
                inner = [
                    p.grown(*(-min(1e-6, (b - a) / 2) for a, b in (p[:2], p[2:])))
                    for p in (patch, hole)
                ]
                for one, other in inner, inner[::-1]:
                    if scene.working > 1 and one.images(layout, *other.lattice(0, 0, 9))[0].any():
                        raise SpecError(
                            f"{null} overlaps a mirror image of {beam}, and this array cannot "
                            "tell the two apart: move or narrow one of them"
                        )


def _out_of_view(sector: Beam | Null, seen: Patch) -> str:
    levels = f"{seen.bottom:g}°" + (f" to {seen.top:g}°" if seen.top > seen.bottom else "")
    return (
        f"{sector} is out of view: stay within azimuth {seen.left:g}° to {seen.right:g}° and "
        f"elevation {levels}, or give a grid that covers it"
    )


def _meet(low: float, high: float, other_low: float, other_high: float) -> bool:
    """Intervals may share an end, but one angle on an interval's end is inside it."""
    if low == high or other_low == other_high:
        return low <= other_high and other_low <= high
    return low < other_high and other_low < high


def _overlap(a: Patch, b: Patch) -> bool:
    across = any(_meet(a.left, a.right, b.left + turn, b.right + turn) for turn in (-360, 0, 360))
    return across and _meet(a.bottom, a.top, b.bottom, b.top)


def fitted_patch(beam: Beam, request: Request, scene: Scene) -> Patch:
    """The beam's patch, widened along each axis on which it would slip between grid points."""
    patch, grid = Patch.of(beam), scene.grid
    narrow = [
        varies and high - low < _local_step(scene, patch, axis)
        for axis, (varies, low, high) in enumerate(
            zip(grid._axes, patch[::2], patch[1::2], strict=True)
        )
    ]
    if not any(narrow):
        if patch.images(scene.array._layout, grid.azimuth, grid.elevation)[0].any():
            return patch
        narrow = list(grid._axes)
    return widened(patch, narrow, request, scene)


def _local_step(scene: Scene, patch: Patch, axis: int) -> float:
    grid = scene.grid
    if all(grid._axes):
        tilts = np.cos(np.radians(patch.centre))
        stretch = tilts[1] * (abs(tilts[0]) if axis == 0 and grid._arc[1] <= 180 else 1)
        return math.degrees(grid._step) / max(float(stretch), 0.25)
    angles = np.unique(grid.elevation if axis else patch.unwrapped(grid.azimuth))
    i = min(max(int(np.searchsorted(angles, patch.centre[axis])), 1), angles.size - 1)
    return float(angles[i] - angles[i - 1])


def widened(patch: Patch, axes: list[bool], request: Request, scene: Scene) -> Patch:
    """Grow a patch to the narrowest beam that the array can form there, stopping short of nulls."""
    edges, seen = list(patch), view(scene)
    if seen.right - seen.left < 360:
        turn = patch.centre[0] - float(seen.unwrapped(patch.centre[0]))
        seen = Patch(seen.left + turn, seen.right + turn, seen.bottom, seen.top)
    else:
        seen = Patch(patch.centre[0] - 180, patch.centre[0] + 180, seen.bottom, seen.top)
    for axis in 0, 1:
        if axes[axis]:
            low, high = _resolution(scene, patch.centre, axis)
            edges[2 * axis] = min(edges[2 * axis], max(low, seen[2 * axis]))
            edges[2 * axis + 1] = max(edges[2 * axis + 1], min(high, seen[2 * axis + 1]))
    for null in request.nulls:
        hole = Patch.of(null)
        turn = float(patch.unwrapped(hole.centre[0])) - hole.centre[0]
        hole = Patch(hole.left + turn, hole.right + turn, hole.bottom, hole.top)
        if _overlap(Patch(*edges), hole):
            # The gap to the null on each side: only a side that it lies beyond is not negative.
            gaps = [(patch[i] - hole[i ^ 1]) * (-1) ** i for i in range(4)]
            side = int(np.argmax(gaps))
            if gaps[side] >= 0:
                edges[side] = patch[side] + 0.9 * (hole[side ^ 1] - patch[side])
    return Patch(*edges)


def _resolution(scene: Scene, centre: tuple[float, float], axis: int) -> tuple[float, float]:
    """The angles either side of a direction that are half a beamwidth away.

    There the phases across the array have spread as far as a uniform line's do at a sine
    offset of λ/2 over its length.
    """
    layout = scene.array._layout
    limit = math.sqrt((1 - 1 / scene.size**2) / 48)
    if layout.along_y and axis == 0 and abs(centre[0]) <= 90 and abs(centre[1]) < 90:
        reach = limit / math.sqrt(layout.spread[1, 1]) if layout.spread[1, 1] else 2.0
        reach /= math.cos(math.radians(centre[1]))
        sine = math.sin(math.radians(centre[0]))
        low, high = (math.degrees(math.asin(min(max(sine + s, -1), 1))) for s in (-reach, reach))
        return low, high
    offsets, found = np.geomspace(1e-4, 90, 300), []
    for sign in -1, 1:
        moved = [centre[i] + sign * offsets * (i == axis) for i in (0, 1)]
        moves = unit_vectors(*moved) - unit_vectors(*centre)
        spreads = np.sqrt(np.abs(np.einsum("ij,jk,ik->i", moves, layout.spread, moves)))
        found.append(
            centre[axis] + sign * np.interp(limit, np.maximum.accumulate(spreads), offsets)
        )
    return float(found[0]), float(found[1])
