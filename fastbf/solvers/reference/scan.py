"""The twin of the kernels' mesh operator, and of their scan for the peaks of a pencil beam."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..._kernels import AMPLITUDE, COLUMN, ROW, WEIGHTING, WIDTH, ConeResult, MeshOperator, Regions
from ..._kernels import cone_tuning as tuning
from ...base.types import Complexes, Floats, Ints

PEAK = -1
"""In place of a limit's number: the rule that nothing rises above the beam's own direction."""

_ZOOMS, _STEPS = (0.4, 0.16, 0.05, 0.016), np.arange(-2, 3)
"""A peak is the highest point of a small grid round the last, with these cells between points."""


class Found(NamedTuple):
    row: Floats  # in the mesh's basis
    weighting: float
    limit: int
    place: tuple[float, float] | None  # if the main lobe may grow over it
    reference: int = 0


def _stencil(places: ArrayLike, size: int, points: int) -> tuple[Ints, Floats]:
    """The nodes round some places on one axis, and Lagrange's weight for each."""
    at, nodes = np.asarray(places, float)[..., None], np.arange(min(points, size))
    first = np.clip(np.floor(at).astype(int) - (points // 2 - 1), 0, size - nodes.size)
    others = nodes[:, None] != nodes
    gaps = np.where(others, nodes[:, None] - nodes, 1)
    factors = np.where(others, (at - first - nodes)[..., None, :] / gaps, 1)
    return first + nodes, factors.prod(axis=-1)


class Field:
    """The field of some unknowns, on a mesh and between its points."""

    def __init__(self, mesh: MeshOperator, regions: Regions, x: Floats) -> None:
        self.mesh, self.regions, self.x, size = mesh, regions, x, mesh.size
        # One row of coefficients, and of values, for each polarisation.
        self._coefficients: NDArray[Any] = x[None, :size]
        if mesh.paired:
            ports = size // mesh.parts
            weights = x[:ports] + 1j * x[ports : 2 * ports]
            self._coefficients = np.kron(np.eye(mesh.parts // 2), np.append(weights, 1j * weights))
        elif mesh.parts == 2:
            self._coefficients = x[None, :size] + 1j * x[size : 2 * size]
        if mesh.table.size:
            table, both = mesh.table[:, :size].T, self._coefficients
            self.values = both.real @ table + 1j * (both.imag @ table)
        else:
            panel = self._coefficients.reshape(mesh.up.shape[1], -1)
            self.values = (mesh.up @ panel @ mesh.across).reshape(1, -1)

    def value(self, row: Floats) -> tuple[float, Complexes]:
        """The size of a basis row's field, and that field at unit size."""
        field = self._coefficients @ row[: self.mesh.size]
        size = float(np.linalg.norm(field))
        return size, field / (size or 1)

    def adjoint(self, row: Floats, phase: Complexes) -> Floats:
        """The row whose product with x is the part of a basis row's field along a unit one."""
        rows: NDArray[Any] = row[None, : self.mesh.size]
        if self.mesh.paired:
            rows = np.array([1, 1j]) @ rows.reshape(phase.size, 2, -1)
        turned = phase.conj() @ rows
        parts = np.append(turned.real, -turned.imag) if self.mesh.parts > 1 else turned.real
        return np.pad(parts, (0, self.x.size - parts.size))

    def between(self, table: NDArray[Any], column: ArrayLike, row: ArrayLike, points: int) -> Any:
        """A table over the mesh's points, by a polynomial through that many along each axis."""
        (i, across) = _stencil(column, self.mesh.width, points)
        (j, up) = _stencil(row, self.mesh.height, points)
        nodes = table.ravel()[j[..., :, None] * self.mesh.width + i[..., None, :]]
        return np.einsum("...j,...ji,...i", up, nodes, across)

    def size_at(self, column: ArrayLike, row: ArrayLike) -> Floats:
        return np.asarray(
            np.linalg.norm([self.between(v, column, row, WIDTH) for v in self.values], axis=0)
        )

    def row_at(self, column: float, row: float) -> Floats:
        mesh = self.mesh
        (i, across) = _stencil(column, mesh.width, WIDTH)
        (j, up) = _stencil(row, mesh.height, WIDTH)
        if mesh.table.size:
            return np.asarray(up @ (across @ mesh.table[j[:, None] * mesh.width + i]))
        return np.outer(up @ mesh.up[j], mesh.across[:, i] @ across).ravel()

    def on_skirt(self, column: float, row: float) -> bool:
        """Whether the field rises all the way from a place to the core of the main lobe."""
        regions = self.regions
        steps = int(np.hypot(regions.column - column, regions.row - row) / tuning.WALK_STEP) + 1
        path = np.linspace((column, row), (regions.column, regions.row), steps, endpoint=False).T
        nudged = np.array(
            [[column, column + np.copysign(tuning.NUDGE, regions.column - column)], [row, row]]
        )
        clearance = self.between(regions.clearance, nudged[0, :1], nudged[1, :1], 2)[0]
        is_at_end = self.mesh.height == 1 and abs(clearance) < tuning.NUDGE**2
        if is_at_end and np.diff(self.size_at(*nudged))[0] < 0:
            return False
        if steps > 1 and np.diff(self.size_at(*path[:, :2]))[0] < 0:
            return False
        in_core = self.between(regions.clearance, path[0, 1:], path[1, 1:], 2) < 0
        end = in_core.argmax() + 2 if in_core.any() else steps
        return bool((np.diff(self.size_at(*path[:, :end])) >= 0).all())


def _mesh_peaks(field: Field, least: float) -> list[tuple[float, float, float]]:
    """The column, row and weighting of each sidelobe above a height."""
    from scipy.ndimage import maximum_filter

    mesh, regions, flat = field.mesh, field.regions, field.mesh.height == 1
    heights = (np.linalg.norm(field.values, axis=0) * regions.weighting).reshape(mesh.height, -1)
    is_peak = (heights == maximum_filter(heights, 3)) & (heights >= least) & (heights > 0)
    is_peak[:, [0, -1]] = is_peak[[] if flat else [0, -1]] = False
    rows, columns = (each.astype(float) for each in np.nonzero(is_peak))
    across, up = (each.ravel() for each in np.meshgrid(_STEPS, [0] if flat else _STEPS))
    for zoom in _ZOOMS:
        near = columns[:, None] + zoom * across, rows[:, None] + zoom * up
        best = (field.size_at(*near) * field.between(regions.weighting, *near, 2)).argmax(axis=1)
        columns, rows = columns + zoom * across[best], rows + zoom * up[best]
    clear = field.between(regions.clearance, columns, rows, 2) >= 0
    found = np.column_stack([columns, rows, field.between(regions.weighting, columns, rows, 2)])
    return [
        (column, row, weighting)
        for column, row, weighting in found[clear].tolist()
        if not (regions.inner_lobes and field.on_skirt(column, row))
    ]


def _curve_peaks(probes: Floats, sizes: Floats, ends: bool) -> list[Floats]:
    """A probe at each peak along a curve, moved to the top of a parabola through three."""
    heights, found = (sizes * probes[:, WEIGHTING]) ** 2, []
    framed = np.pad(heights, 1, constant_values=-1 if ends else np.inf)
    for i in np.flatnonzero((heights > framed[:-2]) & (heights >= framed[2:]) & (heights > 0)):
        before, middle, after = framed[i : i + 3]
        shift = (after - before) / (4 * middle - 2 * before - 2 * after) * (min(before, after) > 0)
        found.append(probes[i] + abs(shift) * (probes[i + int(np.sign(shift))] - probes[i]))
    return found


def _main_lobe(fields: Floats) -> tuple[int, int]:
    """Along a ray: the top of any hump that it starts with, and its first minimum after that."""
    rises = np.append(fields[1:] ** 2 > fields[:-1] ** 2 * (1 + tuning.LEAST_RISE), False)
    top = int(rises.argmin())
    return top, top + int(rises[top:].argmax()) if rises[top:].any() else len(fields) - 1


def scan(field: Field, least: float, result: ConeResult) -> list[Found]:
    """Every limit's peaks. Fills in the result's `worst`, `edges` and `inner`."""
    regions, found, first, ray = field.regions, [], 0, 0
    result.worst[:] = result.inner[:] = 0

    def note(column: float, row: float, weighting: float, limit: int, movable: bool) -> None:
        place = (column, row) if movable else None
        found.append(Found(field.row_at(column, row), weighting, limit, place))
        if limit != PEAK:
            height = field.value(found[-1].row)[0] * weighting
            result.worst[limit] = max(result.worst[limit], height)

    for peak in _mesh_peaks(field, least):
        note(*peak, 0, regions.inner_lobes)
    everywhere = field.size_at(regions.probes[:, COLUMN], regions.probes[:, ROW])
    for end, limit, rim, may_be_skirt in regions.curves.tolist():
        probes, sizes, first, start = regions.probes[first:end], everywhere[first:end], end, 0
        if rim >= 0:
            top, edge = _main_lobe((sizes * probes[:, AMPLITUDE])[: rim + 1])
            result.edges[ray], ray, start = edge, ray + 1, edge if regions.inner_lobes else rim
            if top:
                note(probes[top, COLUMN], probes[top, ROW], probes[top, AMPLITUDE], PEAK, False)
            for i in range(edge + 1, 0 if regions.inner_lobes else rim):
                inner = sizes[i] * probes[i, WEIGHTING], probes[i, COLUMN], probes[i, ROW]
                result.inner[:] = max(inner, tuple(result.inner))
        movable = regions.inner_lobes and (may_be_skirt or rim >= 0)
        for probe in _curve_peaks(probes[start:], sizes[start:], rim < 0):
            if not (movable and rim < 0 and field.on_skirt(probe[COLUMN], probe[ROW])):
                note(probe[COLUMN], probe[ROW], probe[WEIGHTING], limit, movable)
    if result.inner[0] > 1:
        _, column, row = result.inner.tolist()
        note(column, row, field.between(regions.weighting, column, row, 2), PEAK, False)
    return found
