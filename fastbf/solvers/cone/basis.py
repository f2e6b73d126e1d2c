"""The unknowns of a cone programme, and the mesh operator that gives their field on a mesh."""

import functools
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..._kernels import NO_MATRIX, WIDTH, MeshOperator
from ...base.sizes import REAL_BYTES, check_matrix, chunks
from ...base.types import Complexes, Floats
from ...geometry.directions import angles_of, phasors, unit_vectors
from ...geometry.lattice import LatticeResponse
from ...geometry.response import Response
from ...operators.dense import padded
from ...problem.metric import Metric
from ...problem.sampled import SampledArray, kept_with_array
from .mesh import MeshKey, ViewMesh, cosine_axes, make_mesh

_KEPT_MESHES = 4
"""How many meshes keep their tables, which for a large scattered array take hundreds of MB."""


def _fold(values: NDArray[Any], axis: int) -> Complexes:
    """A unitary and symmetric map along one axis, which makes conjugate-symmetric values real."""
    return np.asarray((0.5 + 0.5j) * values + (0.5 - 0.5j) * np.flip(values, axis))


class Basis:
    """Coefficients X in place of the weights, with the same norm.

    Where the array has conjugate symmetry, their rows are real. If its failed elements share that
    symmetry, X may be real too: that halves the unknowns, and makes every limit linear.
    """

    def __init__(self, sampled: SampledArray) -> None:
        self.response = response = sampled.response
        order = response.mirror_order
        self.paired = order is None
        self.shape = (1, response.working if order is None else response.ports)
        if isinstance(response, LatticeResponse) and cosine_axes(sampled) == 2:
            order = np.arange(response.ports)
            self.shape = (response.lattice.rows, response.lattice.columns)
        self._order = np.flatnonzero(response.active) if order is None else order
        active = response.active[self._order]
        self.parts = (
            1 if not self.paired and sampled.may_fold and (active == active[::-1]).all() else 2
        )
        self.size, self.polarisations = self._order.size, response.polarisations
        self.unknowns = padded(self.parts * self.size)
        off = np.zeros((np.count_nonzero(~active), response.ports), complex)
        off[np.arange(len(off)), self._order[~active]] = 1
        self.failed = np.vstack(self.real_rows(self._in_basis(off)))

    def _folded(self, values: Complexes) -> Complexes:
        if self.paired:
            return values
        panels = _fold(values.reshape(-1, *self.shape), 2)
        return (panels if self.shape[0] == 1 else _fold(panels, 1)).reshape(values.shape)

    def _in_basis(self, rows: Complexes) -> Complexes:
        return self._folded(rows[..., self._order])

    def rows(
        self, vectors: Floats, response: Response | None = None, along: Any = None
    ) -> Complexes:
        """`Response.centred_rows`, for X."""
        return self._in_basis((response or self.response).centred_rows(vectors, along))

    def null_rows(self, vectors: Floats) -> Complexes:
        """`Response.null_rows`, for X."""
        if self.polarisations == 1:
            return self.rows(vectors)[:, 0]
        return self._in_basis(self.response.null_rows(*angles_of(vectors)))

    def real_rows(self, rows: Complexes) -> tuple[Floats, Floats]:
        """Rows whose products with the unknowns are the two parts of such a field."""
        real, imaginary = np.zeros((2, len(rows), self.unknowns))
        size = self.size
        real[:, :size], imaginary[:, :size] = rows.real, rows.imag
        if self.parts == 2:
            real[:, size : 2 * size], imaginary[:, size : 2 * size] = -rows.imag, rows.real
        return real, imaginary

    def whitening(self, metric: Metric | None) -> Floats:
        """As in a `ConeRun`."""
        if metric is None:
            return NO_MATRIX
        matrix = self._in_basis(self._in_basis(metric.on_all_ports()).conj().T)
        return metric.real_whitening(matrix, self.unknowns)

    def mesh_rows(self, rows: Complexes) -> Floats:
        """`rows` as the mesh operator holds them."""
        parts = np.concatenate([rows.real, rows.imag], axis=2) if self.paired else rows.real
        parts = parts.reshape(len(rows), parts.shape[1] * parts.shape[2])
        return np.ascontiguousarray(np.pad(parts, ((0, 0), (0, -parts.shape[1] % WIDTH))))

    def coefficients(self, x: Floats) -> NDArray[Any]:
        return (
            x[: self.size]
            if self.parts == 1
            else x[: self.size] + 1j * x[self.size : 2 * self.size]
        )

    def weights(self, x: Floats) -> Complexes:
        weights = np.zeros(self.response.ports, complex)
        weights[self._order] = self._folded(self.coefficients(x))
        return np.asarray(weights * self.response.active)

    def unknowns_of(self, weights: Complexes, row: Complexes) -> Floats:
        """The unknowns nearest to some weights, scaled so that a row's field is 1."""
        coefficients = self._folded(weights[self._order].conj()).conj()
        field = row @ coefficients
        scaled = coefficients / field if field else 0 * coefficients
        real, _ = self.real_rows(scaled.conj()[None])
        return real.ravel()

    def operator(self, mesh: ViewMesh, sampled: SampledArray) -> MeshOperator:
        columns, points = self.size * (1 + self.paired) * self.polarisations, len(mesh.vectors)
        size = (
            columns,
            self.paired,
            self.parts * self.polarisations,
            mesh.across.size,
            mesh.up.size,
        )
        none = np.zeros((0, 0))
        if self.shape[0] > 1:
            lattice = cast(LatticeResponse, self.response).lattice
            vectors = mesh.vectors.reshape(mesh.up.size, -1, 3)
            up, across = (
                _fold(phasors(-np.outer(np.arange(n) - (n - 1) / 2, along @ stride)), 0).real
                for n, stride, along in zip(
                    self.shape, lattice.strides, (vectors[:, 0], vectors[0]), strict=True
                )
            )
            return MeshOperator(
                none, np.ascontiguousarray(across), np.ascontiguousarray(up.T), none, *size
            )
        check_matrix("the directions and elements of this design", points, columns, REAL_BYTES)
        table = np.empty((points, padded(columns)))
        for part in chunks(points, self.response.ports):
            table[part] = self.mesh_rows(self._rows_on(mesh, part, sampled))
        return MeshOperator(table, none, none, none, *size)

    def _rows_on(self, mesh: ViewMesh, part: slice, sampled: SampledArray) -> Complexes:
        """Past the view, where the field may not be known, only the places' phases go on."""
        response, vectors = self.response, mesh.vectors[part]
        if response.alike:
            return self.rows(vectors)
        seen = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        if not response.tabulated:
            seen = unit_vectors(*into_view(sampled, vectors))
        rows = response.centred_rows(seen, mesh.sideways(part) if self.polarisations > 1 else None)
        past = np.flatnonzero(mesh.in_view[part] < 0)
        rows[past] *= phasors((vectors - seen)[past] @ (response.centre - response.places).T)[
            :, None
        ]
        return self._in_basis(rows)


basis_of = kept_with_array(Basis)


class MeshTables(NamedTuple):
    """The tables of one mesh."""

    mesh: ViewMesh
    operator: MeshOperator
    amplitude: Floats  # the elements' shared amplitude at each of its points


@functools.lru_cache(maxsize=_KEPT_MESHES)
def tables_of(sampled: SampledArray, key: MeshKey) -> MeshTables:
    mesh = make_mesh(sampled, key)
    amplitude = sampled.response.shared_amplitude(*into_view(sampled, mesh.vectors))
    return MeshTables(mesh, basis_of(sampled).operator(mesh, sampled), amplitude)


def into_view(sampled: SampledArray, vectors: Floats) -> tuple[Floats, Floats]:
    """The angles of some vectors, or the nearest in view: a caller's functions may end there."""
    view, (azimuth, elevation) = sampled.coverage.view, angles_of(vectors)
    if not view.all_round:
        azimuth = np.clip(view.unwrapped(azimuth), *view.azimuths)
    return azimuth, np.clip(elevation, *view.elevations)
