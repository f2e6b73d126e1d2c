"""Meshes: rectangles of directions over the view, on which a pattern is smooth."""

import math
from abc import ABC, abstractmethod
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..._kernels import cone_tuning
from ...base.types import Floats
from ...geometry.directions import ANGLE_ROUNDING, angles_of, tangents, unit_vectors
from ...operators.dense import padded
from ...problem.main_lobe import MainLobe
from ...problem.sampled import SampledArray, kept_with_array

_EXACT = 1e-9
"""Wavelengths by which places may leave a line or a plane that a mesh takes them to lie in."""

_LEAST_CELLS = {1: (cone_tuning.LEAST_CELLS, 512), 2: (cone_tuning.LEAST_CELLS, 96)}
"""Across the view, in one and two dimensions: for isotropic elements, and to follow a pattern."""

_SPARE_APERTURE = 1.0
"""Wavelengths added on a mesh of angles, in which a pattern has faster parts than in cosines."""

_DENSITIES = {True: (cone_tuning.CUT_DENSITY, 2 * cone_tuning.CUT_DENSITY), False: (6, 10)}
"""Cells a beamwidth on a cut and on an area, and more for limits so deep that lobes narrow."""

_STEEP = 45.0
"""Degrees of elevation from which a main lobe may reach over the pole."""

_FACING_STEP = 10.0
"""Degrees between the meshes of a whole sphere, so that a beam that moves keeps its tables."""

_EDGE_DENSITY = 2
"""Probes for each cell round the view's edge."""


class Axis(NamedTuple):
    """Cell i is at `first` + i·`step`. The view runs from `low` to `high`."""

    low: float
    high: float
    first: float
    step: float
    size: int

    @staticmethod
    def over(low: float, high: float, cells: float, margin: int = cone_tuning.MARGIN) -> "Axis":
        size = padded(math.ceil(cells) + 1 + 2 * margin)
        step = (high - low) / (size - 1 - 2 * margin)
        return Axis(low, high, low - margin * step, step, size)


_FLAT = Axis(0.0, 0.0, 0.0, 1.0, 1)


class ViewMesh(ABC):
    """A place on it is (column, row), in cells, and a `frame` holds three orthonormal rows.

    `vectors` are the directions of its points, row by row, and `in_view` is positive for those
    in view and smooth through zero.
    """

    def __init__(self, frame: Floats, across: Axis, up: Axis) -> None:
        self.frame, self.across, self.up = frame, across, up
        self.is_flat = up.size == 1
        self._first = np.array([across.first, up.first])
        self._step = np.array([across.step, up.step])
        self.last = np.array([across.size - 1.0, up.size - 1.0])
        rows, columns = np.divmod(np.arange(across.size * up.size), across.size)
        places = np.column_stack([columns, rows]).astype(float)
        self.vectors, self.in_view = self.directions(places), self.clearance(places)
        self.edge = (self.outline() - self._first) / self._step
        self.edge_vectors = self.directions(self.edge)

    def places(self, vectors: Floats) -> Floats:
        return np.asarray((self._coordinates(vectors @ self.frame.T) - self._first) / self._step)

    def directions(self, places: Floats) -> Floats:
        return np.asarray(self._vectors(self._first + places * self._step) @ self.frame)

    def clearance(self, places: Floats) -> Floats:
        """How far inside the view each place is."""
        x = self.across.first + places[..., 0] * self.across.step
        inside = np.minimum(x - self.across.low, self.across.high - x)
        if self.is_flat:
            return np.asarray(inside)
        y = self.up.first + places[..., 1] * self.up.step
        return np.asarray(np.minimum(inside, np.minimum(y - self.up.low, self.up.high - y)))

    def outline(self) -> Floats:
        """Coordinates in order round the view's edge."""
        left, right, bottom, top = self.across.low, self.across.high, self.up.low, self.up.high
        if self.is_flat:
            return np.array([[left, 0], [right, 0]])
        corners = np.array(
            [[left, bottom], [right, bottom], [right, top], [left, top], [left, bottom]]
        )
        count = _EDGE_DENSITY * max(self.across.size, self.up.size)
        return np.concatenate([np.linspace(a, b, count) for a, b in pairwise(corners)])

    @abstractmethod
    def sideways(self, points: slice) -> Floats:
        """A unit vector across each of some points' directions, which turns smoothly with them."""

    @abstractmethod
    def _coordinates(self, vectors: Floats) -> Floats: ...

    @abstractmethod
    def _vectors(self, coordinates: Floats) -> Floats: ...


class CosineMesh(ViewMesh):
    """Cosines to one or two axes of a line or a plane, in which a pattern only shifts as it is
    steered. Past the visible ones, the vectors are longer than 1.
    """

    def sideways(self, points: slice) -> Floats:
        return np.broadcast_to(self.frame[1], self.vectors[points].shape)

    def _coordinates(self, vectors: Floats) -> Floats:
        return np.asarray(vectors[..., :2] * (1, not self.is_flat))

    def _vectors(self, coordinates: Floats) -> Floats:
        vectors = np.empty((*coordinates.shape[:-1], 3))
        vectors[..., :2] = coordinates
        vectors[..., 2] = np.sqrt(np.maximum(1 - vectors[..., 0] ** 2 - vectors[..., 1] ** 2, 0))
        return vectors

    def clearance(self, places: Floats) -> Floats:
        if self.is_flat:
            return super().clearance(places)
        return np.asarray(
            self.across.high - np.linalg.norm(self._first + places * self._step, axis=-1)
        )

    def outline(self) -> Floats:
        if self.is_flat:
            return super().outline()
        count = math.ceil(_EDGE_DENSITY * math.pi * max(self.across.size, self.up.size))
        turns = np.linspace(0, 2 * np.pi, count)
        return np.asarray(self.across.high * np.column_stack([np.cos(turns), np.sin(turns)]))


class AngleMesh(ViewMesh):
    """Azimuth and elevation in a frame, in degrees. On a cut, the first is along it."""

    def __init__(self, frame: Floats, across: Axis, up: Axis, tilt: float = 0.0) -> None:
        self._tilt = tilt  # the elevation of a cut
        super().__init__(frame, across, up)

    def sideways(self, points: slice) -> Floats:
        columns = np.arange(len(self.vectors))[points] % self.across.size
        return unit_vectors(self.across.first + columns * self.across.step + 90, 0.0) @ self.frame

    def _coordinates(self, vectors: Floats) -> Floats:
        azimuth, elevation = angles_of(vectors)
        return np.stack([azimuth, elevation * (not self.is_flat)], axis=-1)

    def _vectors(self, coordinates: Floats) -> Floats:
        return unit_vectors(coordinates[..., 0], coordinates[..., 1] + self._tilt)


class MeshKey(NamedTuple):
    """What a mesh depends on, beyond its array."""

    facing: tuple[float, ...]  # the side of a line or a plane, or the middle of a view all round
    density: int  # cells a beamwidth
    reach: float  # the longest vector: over 1 where higher frequencies are stretched onto it


def density_for(is_flat: bool, deepest: float) -> int:
    """Cells a beamwidth, for limits as low as this field."""
    return _DENSITIES[is_flat][deepest < cone_tuning.DEEPER[0]]


@kept_with_array
def cosine_axes(sampled: SampledArray) -> int:
    """How many cosines the pattern is a function of, if a mesh of them can cover the view.

    No line can shape its pattern round its axis. Even if its ports differ, one cut through the
    beam therefore stands for an area, and the exact check adds what it misses.
    """
    response, layout, view = sampled.response, sampled.layout, sampled.coverage.view
    if layout.axis is not None and not sampled.coverage.is_cut:
        return 1
    offsets = response.places - response.centre
    if not response.alike or np.abs(offsets - layout.seen(offsets)).max() > _EXACT:
        return 0
    if layout.axis is not None:
        return 1
    if layout.normal is None or view.elevations != (-90, 90):
        return 0
    return 2 if view.all_round or (view.azimuths == (-90, 90) and layout.normal[0] == 1) else 0


def facing(sampled: SampledArray, lobe: MainLobe) -> tuple[float, ...]:
    """The way that a mesh must face to have a beam well inside it."""
    layout, coverage, axes = sampled.layout, sampled.coverage, cosine_axes(sampled)
    if axes == 2:
        assert layout.normal is not None
        return (-1.0,) if coverage.view.all_round and lobe.direction @ layout.normal < 0 else (1.0,)
    if axes == 1 and (sampled.response.isotropic or sampled.cut is not None):
        return ()
    if axes == 0 and coverage.view.all_round and not coverage.is_cut:
        return tuple(_FACING_STEP * round(angle / _FACING_STEP) for angle in lobe.angles)
    return lobe.angles if axes == 1 or coverage.view.all_round or not coverage.varies[0] else ()


def make_mesh(sampled: SampledArray, key: MeshKey) -> ViewMesh:
    axes, coverage = cosine_axes(sampled), sampled.coverage
    least = _LEAST_CELLS[axes or 2 - coverage.is_cut][not sampled.response.isotropic]
    if axes:
        return _cosine_mesh(sampled, key, axes, least)
    offsets, view = sampled.response.sources - sampled.response.centre, coverage.view
    if key.facing and _is_over_pole(sampled, key.facing[1]):
        view = view._replace(bottom=-90.0, top=90.0)
    aperture = 2 * np.linalg.norm(offsets, axis=1).max() + _SPARE_APERTURE

    def axis(low: float, high: float, closes: bool = False) -> Axis:
        cells = max(key.density * aperture * math.radians(high - low), least)
        return Axis.over(
            low, high, cells, cone_tuning.MARGIN if closes or sampled.response.known is None else 0
        )

    if not coverage.varies[0]:  # a cut in elevation: turn it into the frame's horizon
        frame = np.vstack([unit_vectors(view.left, 0.0), [0, 0, 1], -tangents(view.left, 0)[0]])
        return AngleMesh(frame, axis(*view.elevations), _FLAT)
    middle, half = key.facing[0] if key.facing else view.centre[0], (view.right - view.left) / 2
    tilt = key.facing[1] if key.facing and view.elevations == (-90, 90) else 0.0
    frame = np.vstack([unit_vectors(middle, tilt), tangents(middle, tilt)])
    if coverage.is_cut:
        return AngleMesh(frame, axis(-half, half, view.all_round), _FLAT, view.bottom)
    whole = view.all_round and view.elevations == (-90, 90)
    return AngleMesh(frame, axis(-half, half, view.all_round), axis(*view.elevations, whole))


def _is_over_pole(sampled: SampledArray, elevation: float) -> bool:
    """Whether a beam is so near the pole of a table's cap that its mesh must be tilted to it."""
    view = sampled.coverage.view
    near = abs(elevation) > _STEEP and math.copysign(90, elevation) in view.elevations
    return near and view.all_round and sampled.response.tabulated


def _cosine_mesh(sampled: SampledArray, key: MeshKey, axes: int, least: int) -> ViewMesh:
    layout, places = sampled.layout, sampled.response.sources

    def axis(along: Floats) -> Axis:
        length = np.ptp(places @ along) + 0.5
        return Axis.over(-key.reach, key.reach, max(2 * key.reach * key.density * length, least))

    if axes == 2:
        assert layout.normal is not None
        normal = layout.normal * key.facing[0]
        first = tangents(*(float(angle) for angle in angles_of(layout.normal)))
        return CosineMesh(np.vstack([first, normal]), axis(first[0]), axis(first[1]))
    assert layout.axis is not None
    toward = unit_vectors(*key.facing) if key.facing else np.eye(3)[int(abs(layout.axis[0]) > 0.5)]
    side = toward - layout.seen(toward)
    if np.linalg.norm(side) < _EXACT:
        side = tangents(*(float(angle) for angle in angles_of(layout.axis)))[0]
    side /= np.linalg.norm(side)
    across = axis(layout.axis)
    low, high = _cosines_in_view(sampled)
    across = across._replace(low=low * key.reach, high=high * key.reach)
    return CosineMesh(np.vstack([layout.axis, np.cross(side, layout.axis), side]), across, _FLAT)


def _cosines_in_view(sampled: SampledArray) -> tuple[float, float]:
    axis, view, grid = sampled.layout.axis, sampled.coverage.view, sampled.grid
    assert axis is not None
    vectors = unit_vectors(
        np.append(grid.azimuth, view.azimuths), np.append(grid.elevation, view.elevations)
    )
    low, high = (view.contains(*angles_of(pole), ANGLE_ROUNDING) for pole in (-axis, axis))
    return -1.0 if low else float((vectors @ axis).min()), 1.0 if high else float(
        (vectors @ axis).max()
    )
