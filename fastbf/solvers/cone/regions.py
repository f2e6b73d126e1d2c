"""A pencil beam's limits, laid on a mesh as the kernel's `Regions`."""

import math
from collections.abc import Sequence

import numpy as np

from ..._kernels import AMPLITUDE, WEIGHTING, Curve, Regions, cone_tuning, table_of
from ...base.types import Floats
from ...base.units import TINY
from ...geometry.box import Box, crowded_shares
from ...geometry.directions import ANGLE_ROUNDING, angles_of, unit_vectors
from ...problem.main_lobe import MainLobe
from ...problem.sampled import SampledArray
from ...problem.targets import Shape
from .basis import MeshTables, into_view
from .mesh import CosineMesh

_RAYS = 32
"""From the beam's centre, on an area. The mesh finds the lobes between them."""

_MOST_RAY_POINTS = 2000
"""Reached where a transition is over eighty beamwidths."""

_CROWN = 0.15
"""The least fall in a crowned main lobe's field, over the extent squared: a tenth of usual."""

_OVERRUN = 1.0
"""The extent by which rays pass a transition, as the lobes there are too narrow for the mesh."""

_NULL_ON_AN_AREA = (10, 17)
"""Probes a beamwidth along each side of such a null, and the least."""

_JUMP = 10 ** (1 / 20)
"""Neighbours of the mesh whose limits differ by more than 1 dB lie across an envelope's step."""

_SLACK = 1e-6
"""Of clearance: a probe this far outside a region is on its edge."""

_LONGEST_LEAP = 8
"""Cells between probes in a row beyond which a curve has crossed the mesh's seam."""


_RIM_POINTS, _RIM_SLACK = 128, 1e-3
"""On the outline of the widest main lobe, and how far inside it rounding may put one."""

_NEAR_POLE = 0.01
"""A cosine that may be beside a line's axis."""

_BEYOND = 2.0
"""A cosine past any view, for a transition that runs over the end of a line."""

_BOTH_WAYS = np.array([[-1.0, 0.0], [1.0, 0.0]])


class RegionMaker:
    """The curves and tables for one beam, whose limits' levels may then change between solves.

    `strict` holds grating lobes and back lobes to the sidelobe limit, instead of leaving them out.
    """

    def __init__(
        self,
        lobe: MainLobe,
        tables: MeshTables,
        envelope: Shape | None,
        inner_lobes: bool,
        strict: bool,
    ) -> None:
        self._lobe, self._tables, self._mesh = lobe, tables, tables.mesh
        self._envelope, self._inner_lobes = envelope, inner_lobes
        sampled = lobe.sampled
        self._plain = sampled.response.isotropic and envelope is None
        self._gain = (
            1.0
            if self._plain
            else float(sampled.response.shared_amplitude(*map(np.atleast_1d, lobe.angles))[0])
        )
        self._shifts = [] if strict else lobe.grating_shifts(tables.mesh.across.high, lobe.null)
        thin = sampled.layout.axis is not None or sampled.layout.normal is not None
        self._folds = thin and not isinstance(self._mesh, CosineMesh)  # it has a far side
        self._strict = strict
        # Ports in a line cannot move the peak of what they feed across that line.
        self._is_fixed_across = sampled.response.port_axis is not None and not tables.mesh.is_flat
        self.centre = self._mesh.places(lobe.direction)
        self._probes: list[Floats] = []
        self._curves: list[Curve] = []

    def _left_out(self, vectors: Floats) -> Floats | None:
        """Negative on the grating lobes that are left out, if there may be any."""
        lobe, clearance = self._lobe, None
        if self._shifts:
            clearance = lobe.grating_extent(vectors, self._shifts) - lobe.null
        if self._folds and not self._strict:
            behind = np.where(lobe.behind(vectors), lobe.extent(vectors) - lobe.null, 1.0)
            clearance = behind if clearance is None else np.minimum(clearance, behind)
        return clearance

    def _weighting(self, vectors: Floats, amplitude: Floats) -> Floats:
        if self._envelope is None:
            return amplitude
        return np.asarray(
            amplitude / np.sqrt(self._envelope(*into_view(self._lobe.sampled, vectors)))
        )

    def _add(self, probes: Floats, limit: int, rim: int = -1, may_be_skirt: bool = False) -> None:
        first = self._curves[-1].end if self._curves else 0
        self._probes.append(probes)
        self._curves.append(Curve(first + len(probes), limit, rim, may_be_skirt))

    def _sidelobe_probes(self, places: Floats, vectors: Floats | None = None) -> Floats:
        """Probes at some places, with no weighting where the sidelobe limit does not hold."""
        mesh, probes = self._mesh, np.ones((*places.shape[:-1], 4))
        holds = mesh.clearance(places) > -_SLACK
        probes[..., :2] = np.minimum(np.maximum(places, 0), mesh.last)
        if not self._plain or self._shifts or self._folds:
            vectors = mesh.directions(places) if vectors is None else vectors
            left_out = self._left_out(vectors)
            holds &= left_out is None or left_out >= 0
        if not self._plain:
            assert vectors is not None
            flat, sampled = vectors.reshape(-1, 3), self._lobe.sampled
            amplitude = sampled.response.shared_amplitude(*into_view(sampled, flat)) / self._gain
            probes[..., AMPLITUDE] = amplitude.reshape(holds.shape)
            probes[..., WEIGHTING] = self._weighting(flat, amplitude).reshape(holds.shape)
        probes[..., WEIGHTING] *= holds
        return probes

    def _rim(self, narrowing: float) -> Floats:
        """Places in order round where the main lobe must have ended."""
        lobe, mesh = self._lobe, self._mesh
        if lobe.transition is not None and mesh.is_flat and isinstance(mesh, CosineMesh):
            ends = np.clip(lobe.cosines, -_BEYOND, _BEYOND)
            rim = np.array([[(end - mesh.across.first) / mesh.across.step, 0] for end in ends])
        elif lobe.transition is not None:
            rim = mesh.places(lobe.rim())
        elif isinstance(mesh, CosineMesh):
            turns = np.linspace(0, 2 * np.pi, _RIM_POINTS + 1)
            steps = _BOTH_WAYS if mesh.is_flat else np.column_stack([np.cos(turns), np.sin(turns)])
            shifts = (steps * (mesh.across.step, mesh.up.step)) @ mesh.frame[:2]
            rim = (
                self.centre
                + steps * (lobe.widest / (lobe.extent(lobe.direction + shifts) + _SLACK))[:, None]
            )
        else:
            rim = mesh.places(lobe.ring(lobe.widest, _RIM_POINTS))
        return np.asarray(self.centre + narrowing * (rim - self.centre))

    def add_sidelobes(self, narrowing: float, crowned: bool) -> None:
        """Rays from the centre, the rim and the view's edge. `narrowing` draws the rim inward.

        A `crowned` main lobe must fall away from its centre. Over a band it would else be flat.
        """
        lobe, mesh, rim = self._lobe, self._mesh, self._rim(narrowing)
        ends = rim if mesh.is_flat else rim[np.arange(_RAYS) * (len(rim) - 1) // _RAYS]
        rim_vectors = mesh.directions(rim)
        extents = lobe.extent(rim_vectors)
        longest, shortest = float(extents.max()), float(extents.min()) + TINY
        inside = min(math.ceil(cone_tuning.RAY_DENSITY * longest) + 2, _MOST_RAY_POINTS)
        beyond = (
            1
            if lobe.transition is None
            else min(math.ceil(inside * _OVERRUN / shortest), 4 * cone_tuning.RAY_DENSITY)
        )
        first = min(int(inside * lobe.core / shortest), inside) if lobe.beam.is_difference else 0
        shares = np.arange(first, inside + beyond + 1) / inside
        self.rays = self.centre + shares[:, None] * (ends - self.centre)[:, None]
        on_rays = self._sidelobe_probes(self.rays)
        if crowned:
            on_rays[..., AMPLITUDE] *= (
                1 + _CROWN * np.tanh(lobe.extent(mesh.directions(self.rays))) ** 2
            )
        for probes in on_rays:
            self._add(probes, 0, inside - first)

        on_rim, on_edge = (
            self._sidelobe_probes(*each)
            for each in ((rim, rim_vectors), (mesh.edge, mesh.edge_vectors))
        )
        if narrowing == 1 and not (mesh.is_flat and isinstance(mesh, CosineMesh)):
            on_rim[:, WEIGHTING] *= lobe.past_rim(rim_vectors) > -_RIM_SLACK
        if not self._inner_lobes:
            on_edge[:, WEIGHTING] *= self._past_rim(mesh.edge_vectors) >= 0
        for probes in on_rim, on_edge:
            for curve in probes[:, None] if mesh.is_flat else [probes]:
                self._add(curve, 0, may_be_skirt=probes is on_edge)

    def _past_rim(self, vectors: Floats) -> Floats:
        past = self._lobe.past_rim(vectors)
        return np.where(self._lobe.behind(vectors), 1.0, past) if self._folds else past

    def has_null(self, box: Box) -> bool:
        """Whether the mesh gives the field all over a null."""
        sampled = self._lobe.sampled
        if type(box) is not Box:
            return False
        if isinstance(self._mesh, CosineMesh):
            return sampled.response.alike
        return bool(
            sampled.coverage.view.contains(*null_points(box, sampled), ANGLE_ROUNDING).all()
        )

    def add_null(self, box: Box, limit: int, frequencies: Sequence[float]) -> bool:
        """Curves over a null, at some frequencies. Returns whether they hold all of it exactly."""
        mesh, sampled = self._mesh, self._lobe.sampled
        is_area = box.right > box.left and box.top > box.bottom
        azimuth, elevation = null_points(box, sampled)
        vectors, linear = unit_vectors(azimuth, elevation), isinstance(mesh, CosineMesh)
        if linear and mesh.is_flat and sampled.response.isotropic:
            along = mesh.frame[0]
            poles = [
                pole
                for pole in (-1, 1)
                if box.left < box.right
                and abs(pole - (vectors @ along)).min() < _NEAR_POLE
                and box.contains(*angles_of(pole * along))
            ]
            cosines = np.outer(frequencies, np.append(vectors @ along, poles))
            low, high = cosines.min(), cosines.max()
            density, least = cone_tuning.NULL_ON_A_CUT
            count = math.ceil(density * (high - low) * sampled.layout.aperture) + least
            shares = crowded_shares(count if high > low else 1)
            vectors, is_area = (low + (high - low) * shares)[:, None] * along, False
            frequencies = [1.0]
        rows = np.count_nonzero(azimuth == azimuth[0]) if is_area else 1
        for frequency in frequencies:
            probes = np.ones((len(vectors), 4))
            probes[:, :2] = mesh.places(vectors * frequency)
            if not sampled.response.isotropic:
                probes[:, WEIGHTING] = (
                    sampled.response.shared_amplitude(azimuth, elevation) / self._gain
                )
            sheet = probes.reshape(rows, -1, 4)
            for curve in [*sheet, sheet[:, 0], sheet[:, -1]] if is_area else sheet:
                leaps = (
                    ()
                    if linear
                    else np.flatnonzero(
                        np.abs(np.diff(curve[:, :2], axis=0)).max(axis=1) > _LONGEST_LEAP
                    )
                    + 1
                )
                for piece in np.split(curve, leaps) if len(leaps) else [curve]:
                    self._add(piece, limit)
        return not is_area and len(frequencies) == 1

    def finish(self, sidelobes: bool, is_pointed: bool) -> Regions:
        """Every limit at a bound of 1."""
        lobe, mesh = self._lobe, self._mesh
        if self._inner_lobes:
            own = lobe.extent(mesh.vectors) - lobe.core
            own = np.where(lobe.behind(mesh.vectors), 1.0, own) if self._folds else own
        else:
            own = self._past_rim(mesh.vectors)
        clearance, left_out = np.minimum(mesh.in_view, own), self._left_out(mesh.vectors)
        self.leaves_out = left_out is not None and bool(
            (left_out[mesh.in_view >= -_SLACK] < cone_tuning.NEAR_GRATING_LOBE).any()
        )
        if left_out is not None:
            clearance = np.minimum(clearance, left_out)
        weighting = self._weighting(mesh.vectors, self._tables.amplitude * (sidelobes / self._gain))
        if self._envelope is not None:
            weighting = _loosened_at_steps(weighting.reshape(mesh.up.size, -1)).ravel()
        probes = np.concatenate(self._probes) if self._probes else np.zeros((0, 4))
        if not sidelobes:  # then the rays only keep the peak in its place
            probes[: max((c.end for c in self._curves if not c.limit), default=0), WEIGHTING] = 0
        return Regions(
            weighting,
            clearance,
            probes,
            table_of(Curve, self._curves),
            float(self.centre[0]),
            float(self.centre[1]),
            self._inner_lobes,
            is_pointed and not self._is_fixed_across,
        )


def null_points(box: Box, sampled: SampledArray) -> tuple[Floats, Floats]:
    is_area = box.right > box.left and box.top > box.bottom
    density = _NULL_ON_AN_AREA if is_area else cone_tuning.NULL_ON_A_CUT
    return box.points(sampled.layout.aperture, *density)


def _loosened_at_steps(weighting: Floats) -> Floats:
    """Beside a step, take its looser side. The exact check then adds the step itself."""
    framed, loosest = np.pad(weighting, 1, mode="edge"), weighting
    for j, i in np.ndindex(3, 3):
        loosest = np.minimum(loosest, framed[j : j + len(weighting), i : i + weighting.shape[1]])
    return np.where(weighting > _JUMP * loosest, loosest, weighting)
