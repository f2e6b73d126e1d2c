"""The sampled problem: which rows of the paper's A carry a target, and which a weight."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..checks import Bools, Complexes, Floats, Ints
from ..errors import SpecError
from ..geometry.samples import call_finite
from ..limits import MAX_DB
from .fitting import check_sectors, covers, fitted_patch, widened
from .patch import Patch
from .request import Request
from .scene import AZIMUTH, ELEVATION, INDEX, VALUE, Scene, kept
from .sectors import Beam, Null

_NO_ROWS = np.zeros((0, 4))


class Problem(NamedTuple):
    """Minimise ‖|A·w| − b‖², in terms of tables of directions.

    `beam` holds the rows where b is not zero, with b as their value; beam n owns rows
    `runs[n]` to `runs[n + 1]`, whose Σb² is `energies[n]`. The Gram matrix is the grid's plus
    the rows in `added`, each times its value: ω² − 1 on the grid, ω² off it, and
    `added_weight` in all. `direct` is False for the beam rows that are mirror images, and
    None if there are none.
    """

    scene: Scene
    beam: Floats
    added: Floats
    runs: Ints
    energies: list[float]
    added_weight: float
    direct: Bools | None = None

    @property
    def target(self) -> Floats:
        return np.ascontiguousarray(self.beam[:, VALUE])

    def rows(self, table: Floats) -> Complexes:
        """The rows of A, for the working elements, in a table's directions."""
        scene = self.scene
        if scene.points * scene.size <= 2**18 and table[:, INDEX].max(initial=0) < scene.points:
            return np.take(_grid_rows(scene), table[:, INDEX].astype(int), axis=0)
        return scene.array._rows(table[:, AZIMUTH], table[:, ELEVATION])

    def field(self, weights: Complexes) -> Complexes:
        """A·w on the beam rows."""
        return self.rows(self.beam) @ weights[self.scene.array.active]

    def power(self, weights: Complexes, table: Floats) -> Floats:
        return self.scene.array._power(weights, table[:, AZIMUTH], table[:, ELEVATION])

    def objective(self, weights: Complexes, loading: float = 0.0) -> float:
        """The cost at the best scale, with the loading term if there is one."""
        energy = self.power(weights, self.scene.directions).sum()
        energy += self.added[:, VALUE] @ self.power(weights, self.added)
        energy += loading * self.scene.points * np.vdot(weights, weights).real
        match = self.target @ np.sqrt(self.power(weights, self.beam))
        return max(float(self.target @ self.target - (match**2 / energy if energy else 0)), 0.0)

    def gains(self, field: Complexes | Floats) -> list[float]:
        """Each beam's Σ|field|²/Σb², from the field of unit-power weights on the beam rows."""
        sums = np.append(0, np.cumsum(np.abs(field) ** 2))[self.runs]
        return [
            float(s / e) if e else 0.0 for s, e in zip(np.diff(sums), self.energies, strict=True)
        ]


@kept
def _grid_rows(scene: Scene) -> Complexes:
    return scene.array._rows(scene.grid.azimuth, scene.grid.elevation)


def sample(request: Request, scene: Scene, weights: Sequence[float] | None = None) -> Problem:
    """Sample a request. `weights`, one for each null, replace the nulls' own."""
    if scene.cut is not None and weights is None:
        problem = _sample_cut(request, scene, scene.cut)
        if problem is not None:
            return problem
    check_sectors(request, scene)
    if weights is None:
        weights = [null.weight or 1.0 for null in request.nulls]
    scale, own_rows = np.zeros(scene.points), []
    nulled = np.zeros(scene.points, bool)
    for null, weight in zip(request.nulls, weights, strict=True):
        inside, directions = _null_rows(null, scene)
        nulled |= inside
        if null.depth_db is None:
            scale[inside] = np.maximum(scale[inside], weight**2 - 1)
        own_rows.append(_table(*directions, weight**2 - (null.depth_db is not None)))
    added = scene.directions[scale > 0]
    added[:, VALUE] = scale[scale > 0]

    levels = np.zeros(scene.points)
    owner, direct = np.full(scene.points, -1), np.zeros(scene.points, bool)
    lone: dict[int, Floats] = {}
    patches = [fitted_patch(beam, request, scene) for beam in request.beams]
    for n, (beam, patch) in enumerate(zip(request.beams, patches, strict=True)):
        level, inside = beam_levels(beam, patch, scene, scene.grid.azimuth, scene.grid.elevation)
        level[nulled | (scene.amplitude == 0)] = 0
        if not level.any():
            lone[n] = _lone_row(beam, patch, scene, bool(inside.any() and not nulled[inside].all()))
        takes = (level > 0) & np.where(inside == direct, level > levels, inside)
        levels[takes], owner[takes], direct[takes] = level[takes], n, inside[takes]

    own = np.concatenate([_NO_ROWS, *lone.values(), *own_rows])
    own[:, INDEX] = scene.points + np.arange(len(own))
    parts, flags = [], []
    for n, patch in enumerate(patches):
        rows = np.flatnonzero(owner == n)
        rows = rows[np.lexsort((patch.unwrapped(scene.grid.azimuth[rows]), ~direct[rows]))]
        part = scene.directions[rows]
        part[:, VALUE] = levels[rows]
        parts.append(own[[list(lone).index(n)]] if n in lone else part)
        flags.append(direct[rows] if direct[rows].any() else np.ones(len(parts[-1]), bool))
    own[: len(lone), VALUE] = 1.0
    runs = np.cumsum([0, *map(len, parts)], dtype=np.int64)
    energies = [float(part[:, VALUE] @ part[:, VALUE]) for part in parts]
    added = np.concatenate([added, own[own[:, VALUE] > 0]])
    table, total = np.concatenate(parts), float(added[:, VALUE].sum())
    return Problem(scene, table, added, runs, energies, total, np.concatenate(flags))


def _table(azimuth: Floats, elevation: Floats, value: float | Floats) -> Floats:
    return np.column_stack(np.broadcast_arrays(azimuth, elevation, value, -1.0))


def _null_rows(null: Null, scene: Scene) -> tuple[Bools, tuple[Floats, Floats]]:
    """The grid points in a null, and the directions that it adds of its own."""
    patch, grid = Patch.of(null), scene.grid
    inside = patch.images(scene.array._layout, grid.azimuth, grid.elevation)[0]
    extended = (patch.right > patch.left, patch.top > patch.bottom)
    if not any(extended):
        inside[:] = False
    # The grid serves a sector that it samples along every axis on which it varies.
    spanned = all(wide or not varies for wide, varies in zip(extended, grid._axes, strict=True))
    if null.depth_db is None and spanned and inside.sum() >= 2 and covers(scene, patch, 1.0):
        return inside, (np.zeros(0), np.zeros(0))
    density, least = (2, 5) if all(extended) else (4, 13) if null.depth_db else (4, 3)
    return inside, patch.lattice(scene.array._layout.aperture, density, least)


def beam_levels(
    beam: Beam, patch: Patch, scene: Scene, azimuth: Floats, elevation: Floats
) -> tuple[Floats, Bools]:
    """The beam's target magnitude in each direction, 0 outside it, and which are in the patch.

    A mirror image gets what the elements radiate there when the patch itself is on target.
    """
    array = scene.array
    alike, az, el = patch.images(array._layout, azimuth, elevation)
    inside = patch.holds(azimuth, elevation)
    level, mirrored = np.zeros(azimuth.size), alike & ~inside
    level[alike] = _magnitudes(beam, az[alike], el[alike])
    if mirrored.any() and array._pitch is None:
        there = array._amplitude(azimuth[mirrored], elevation[mirrored])
        here = array._amplitude(az[mirrored], el[mirrored])
        ratio = there / np.maximum(here, 0.03 * scene.amplitude.max())
        level[mirrored] *= np.where(ratio > 1e-3, ratio, 0)
    return level, inside


def _magnitudes(beam: Beam, azimuth: Floats, elevation: Floats) -> Floats:
    if not callable(beam.level_db):
        return np.full(azimuth.size, 10 ** (beam.level_db / 20))
    asked = Patch.of(beam)  # a widened beam holds the level of its edge
    angles = np.clip(asked.unwrapped(azimuth), *asked[:2]), np.clip(elevation, *asked[2:])
    level = call_finite("level_db", beam.level_db, *angles[: 1 if beam.elevation is None else 2])
    if np.iscomplexobj(level) or (level.size and np.abs(level).max() > MAX_DB):
        raise SpecError(f"level_db of {beam} must give real levels within ±{MAX_DB:g} dB")
    magnitudes: Floats = 10 ** (level / 20)
    return magnitudes


def _lone_row(beam: Beam, patch: Patch, scene: Scene, dark: bool) -> Floats:
    """One row at the centre of a beam that holds no grid point."""
    az, el = (np.array([angle]) for angle in patch.centre)
    if dark or not scene.array._amplitude(az, el).any():
        raise SpecError(
            f"the elements radiate nothing toward {beam}: move it, or check the element pattern"
        )
    return _table(az, el, _magnitudes(beam, az, el))


def _sample_cut(request: Request, scene: Scene, cut: list[float]) -> Problem | None:
    """`sample` by bisection, for plain sectors that lie apart in front of a line; else None.

    This is the route of a real-time loop, where the general one would take longer than the solve.
    """
    table, spans = scene.directions, []
    first, last = (-90.0, 90.0) if scene.grid._recipe else (cut[0], cut[-1])
    parts, runs, energies = [], [0], []
    for beam in request.beams:
        span, level = beam.azimuth, beam.level_db
        if beam.elevation is not None or type(level) is not float:
            return None
        if not isinstance(span, tuple):
            span = widened(Patch.of(beam), [True, False], request, scene)[:2]
        spans.append(span)
        low, high = bisect_left(cut, span[0]), bisect_right(cut, span[1])
        if high - low < 2:
            return None
        part, energy = table[low:high], float(high - low)
        if level:
            part, energy = part * (1, 1, 10 ** (level / 20), 1), energy * 10 ** (level / 10)
        parts.append(part)
        runs.append(runs[-1] + high - low)
        energies.append(energy)
    holes: list[Floats] = []
    total = 0.0
    for null in request.nulls:
        span, weight = null.azimuth, null.weight
        if null.elevation is not None or weight is None:
            return None
        if isinstance(span, tuple):
            low, high = bisect_left(cut, span[0]), bisect_right(cut, span[1])
            if high - low < 2:
                return None
            hole = table[low:high].copy()
            hole[:, VALUE] = weight * weight - 1
        else:
            hole = np.array([[span, 0.0, weight * weight, scene.points + len(holes)]])
            span = (span, span)
        holes.append(hole)
        total += len(hole) * weight * weight
        spans.append(span)
    spans.sort()
    before, reach = -math.inf, first
    for start, end in spans:
        if start < reach or end > last:
            return None
        # Intervals may touch, if no grid point lies on the end that they share.
        touching = start == reach and before > -math.inf
        if touching and (
            start in (before, end) or cut[bisect_left(cut, start) % len(cut)] == start
        ):
            return None
        before, reach = start, end
    rows = parts[0] if len(parts) == 1 else np.concatenate(parts)
    added = holes[0] if len(holes) == 1 else np.concatenate(holes) if holes else _NO_ROWS
    return Problem(scene, rows, added, np.array(runs), energies, total)
