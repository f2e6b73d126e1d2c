"""A focused beam's limits, laid on a chart as the kernel's `Regions`."""

import math
from collections.abc import Sequence

import numpy as np

from ..._kernels import AMPLITUDE, STRICTNESS, Curve, Regions, cone_tuning, table_of
from ...base.types import Floats
from ...base.units import TINY
from ...geometry.directions import ANGLE_ROUNDING, angles_of, unit_vectors
from ...geometry.patch import Patch, crowded_shares
from ...geometry.samples import DirectionFunction
from ...problem.focus import Focus
from ...problem.lobes import outline, turns_round
from ...problem.scene import Scene
from ...request.constraints import envelope_db
from .basis import Atlas, into_view
from .chart import CosineChart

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
"""Cells between probes in a row beyond which a curve has crossed the chart's seam."""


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
        focus: Focus,
        atlas: Atlas,
        envelope: DirectionFunction | None,
        inner_lobes: bool,
        strict: bool,
    ) -> None:
        self._focus, self._atlas, self._chart = focus, atlas, atlas.chart
        self._envelope, self._inner_lobes = envelope, inner_lobes
        scene = focus.scene
        self._plain = scene.response.isotropic and envelope is None
        self._gain = (
            1.0
            if self._plain
            else float(scene.response.shared_amplitude(*map(np.atleast_1d, focus.angles))[0])
        )
        self._shifts = [] if strict else focus.copies(atlas.chart.across.high, focus.null)
        thin = scene.layout.axis is not None or scene.layout.normal is not None
        self._folds = thin and not isinstance(self._chart, CosineChart)  # it has a far side
        self._strict = strict
        # Ports in a line cannot move the peak of what they feed across that line.
        self._is_fixed_across = scene.response.port_axis is not None and not atlas.chart.is_flat
        self.centre = self._chart.places(focus.direction)
        self._probes: list[Floats] = []
        self._curves: list[Curve] = []

    def _left_out(self, vectors: Floats) -> Floats | None:
        """Negative on the copies of the main lobe that are left out, if there may be any."""
        focus, clearance = self._focus, None
        if self._shifts:
            clearance = focus.copy_extent(vectors, self._shifts) - focus.null
        if self._folds and not self._strict:
            behind = np.where(focus.behind(vectors), focus.extent(vectors) - focus.null, 1.0)
            clearance = behind if clearance is None else np.minimum(clearance, behind)
        return clearance

    def _strictness(self, vectors: Floats, amplitude: Floats) -> Floats:
        if self._envelope is None:
            return amplitude
        levels = envelope_db(self._envelope, *into_view(self._focus.scene, vectors))
        return np.asarray(amplitude * 10 ** (-levels / 20))

    def _add(self, probes: Floats, limit: int, rim: int = -1, may_be_skirt: bool = False) -> None:
        first = self._curves[-1].end if self._curves else 0
        self._probes.append(probes)
        self._curves.append(Curve(first + len(probes), limit, rim, may_be_skirt))

    def _sidelobe_probes(self, places: Floats, vectors: Floats | None = None) -> Floats:
        """Probes at some places, with no strictness where the sidelobe limit does not hold."""
        chart, probes = self._chart, np.ones((*places.shape[:-1], 4))
        holds = chart.clearance(places) > -_SLACK
        probes[..., :2] = np.minimum(np.maximum(places, 0), chart.last)
        if not self._plain or self._shifts or self._folds:
            vectors = chart.directions(places) if vectors is None else vectors
            left_out = self._left_out(vectors)
            holds &= left_out is None or left_out >= 0
        if not self._plain:
            assert vectors is not None
            flat, scene = vectors.reshape(-1, 3), self._focus.scene
            amplitude = scene.response.shared_amplitude(*into_view(scene, flat)) / self._gain
            probes[..., AMPLITUDE] = amplitude.reshape(holds.shape)
            probes[..., STRICTNESS] = self._strictness(flat, amplitude).reshape(holds.shape)
        probes[..., STRICTNESS] *= holds
        return probes

    def _rim(self, narrowing: float) -> Floats:
        """Places in order round where the main lobe must have ended."""
        focus, chart, scene = self._focus, self._chart, self._focus.scene
        if focus.transition is not None and chart.is_flat and isinstance(chart, CosineChart):
            ends = np.clip(focus.cosines, -_BEYOND, _BEYOND)
            rim = np.array([[(end - chart.across.first) / chart.across.step, 0] for end in ends])
        elif focus.transition is not None:
            rim = chart.places(focus.rim())
        elif isinstance(chart, CosineChart):
            turns = np.linspace(0, 2 * np.pi, _RIM_POINTS + 1)
            steps = _BOTH_WAYS if chart.is_flat else np.column_stack([np.cos(turns), np.sin(turns)])
            shifts = (steps * (chart.across.step, chart.up.step)) @ chart.frame[:2]
            rim = (
                self.centre
                + steps
                * (focus.widest / (focus.extent(focus.direction + shifts) + _SLACK))[:, None]
            )
        else:
            rim = chart.places(outline(focus, focus.widest, turns_round(scene, _RIM_POINTS)))
        return np.asarray(self.centre + narrowing * (rim - self.centre))

    def add_sidelobes(self, narrowing: float, crowned: bool) -> None:
        """Rays from the centre, the rim and the view's edge. `narrowing` draws the rim inward.

        A `crowned` main lobe must fall away from its centre. Over a band it would else be flat.
        """
        focus, chart, rim = self._focus, self._chart, self._rim(narrowing)
        ends = rim if chart.is_flat else rim[np.arange(_RAYS) * (len(rim) - 1) // _RAYS]
        rim_vectors = chart.directions(rim)
        extents = focus.extent(rim_vectors)
        longest, shortest = float(extents.max()), float(extents.min()) + TINY
        inside = min(math.ceil(cone_tuning.RAY_DENSITY * longest) + 2, _MOST_RAY_POINTS)
        beyond = (
            1
            if focus.transition is None
            else min(math.ceil(inside * _OVERRUN / shortest), 4 * cone_tuning.RAY_DENSITY)
        )
        first = min(int(inside * focus.core / shortest), inside) if focus.beam.difference else 0
        shares = np.arange(first, inside + beyond + 1) / inside
        self.rays = self.centre + shares[:, None] * (ends - self.centre)[:, None]
        on_rays = self._sidelobe_probes(self.rays)
        if crowned:
            on_rays[..., AMPLITUDE] *= (
                1 + _CROWN * np.tanh(focus.extent(chart.directions(self.rays))) ** 2
            )
        for probes in on_rays:
            self._add(probes, 0, inside - first)

        on_rim, on_edge = (
            self._sidelobe_probes(*each)
            for each in ((rim, rim_vectors), (chart.edge, chart.edge_vectors))
        )
        if narrowing == 1 and not (chart.is_flat and isinstance(chart, CosineChart)):
            on_rim[:, STRICTNESS] *= focus.past_rim(rim_vectors) > -_RIM_SLACK
        if not self._inner_lobes:
            on_edge[:, STRICTNESS] *= self._past_rim(chart.edge_vectors) >= 0
        for probes in on_rim, on_edge:
            for curve in probes[:, None] if chart.is_flat else [probes]:
                self._add(curve, 0, may_be_skirt=probes is on_edge)

    def _past_rim(self, vectors: Floats) -> Floats:
        past = self._focus.past_rim(vectors)
        return np.where(self._focus.behind(vectors), 1.0, past) if self._folds else past

    def has_null(self, patch: Patch) -> bool:
        """Whether the chart gives the field all over a null."""
        scene = self._focus.scene
        if isinstance(self._chart, CosineChart):
            return scene.response.alike
        return bool(scene.coverage.view.holds(*null_points(patch, scene), ANGLE_ROUNDING).all())

    def add_null(self, patch: Patch, limit: int, frequencies: Sequence[float]) -> bool:
        """Curves over a null, at some frequencies. Returns whether they hold all of it exactly."""
        chart, scene = self._chart, self._focus.scene
        is_area = patch.right > patch.left and patch.top > patch.bottom
        azimuth, elevation = null_points(patch, scene)
        vectors, linear = unit_vectors(azimuth, elevation), isinstance(chart, CosineChart)
        if linear and chart.is_flat and scene.response.isotropic:
            along = chart.frame[0]
            poles = [
                pole
                for pole in (-1, 1)
                if patch.left < patch.right
                and abs(pole - (vectors @ along)).min() < _NEAR_POLE
                and patch.holds(*angles_of(pole * along))
            ]
            cosines = np.outer(frequencies, np.append(vectors @ along, poles))
            low, high = cosines.min(), cosines.max()
            density, least = cone_tuning.NULL_ON_A_CUT
            count = math.ceil(density * (high - low) * scene.layout.aperture) + least
            shares = crowded_shares(count if high > low else 1)
            vectors, is_area = (low + (high - low) * shares)[:, None] * along, False
            frequencies = [1.0]
        rows = np.count_nonzero(azimuth == azimuth[0]) if is_area else 1
        for frequency in frequencies:
            probes = np.ones((len(vectors), 4))
            probes[:, :2] = chart.places(vectors * frequency)
            if not scene.response.isotropic:
                probes[:, STRICTNESS] = (
                    scene.response.shared_amplitude(azimuth, elevation) / self._gain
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

    def finish(self, sidelobes: bool) -> Regions:
        """Every limit at a bound of 1."""
        focus, chart = self._focus, self._chart
        if self._inner_lobes:
            own = focus.extent(chart.vectors) - focus.core
            own = np.where(focus.behind(chart.vectors), 1.0, own) if self._folds else own
        else:
            own = self._past_rim(chart.vectors)
        clearance, left_out = np.minimum(chart.in_view, own), self._left_out(chart.vectors)
        self.leaves_out = left_out is not None and bool(
            (left_out[chart.in_view >= -_SLACK] < cone_tuning.NEAR_COPY).any()
        )
        if left_out is not None:
            clearance = np.minimum(clearance, left_out)
        strictness = self._strictness(
            chart.vectors, self._atlas.amplitude * (sidelobes / self._gain)
        )
        if self._envelope is not None:
            strictness = _loosened_at_steps(strictness.reshape(chart.up.size, -1)).ravel()
        probes = np.concatenate(self._probes) if self._probes else np.zeros((0, 4))
        if not sidelobes:  # then the rays only keep the peak in its place
            probes[: max((c.end for c in self._curves if not c.limit), default=0), STRICTNESS] = 0
        return Regions(
            strictness,
            clearance,
            probes,
            table_of(Curve, self._curves),
            float(self.centre[0]),
            float(self.centre[1]),
            self._inner_lobes,
            focus.beam.difference is None and not self._is_fixed_across,
        )


def null_points(patch: Patch, scene: Scene) -> tuple[Floats, Floats]:
    is_area = patch.right > patch.left and patch.top > patch.bottom
    density = _NULL_ON_AN_AREA if is_area else cone_tuning.NULL_ON_A_CUT
    return patch.points(scene.layout.aperture, *density)


def _loosened_at_steps(strictness: Floats) -> Floats:
    """Beside a step, take its looser side. The exact check then adds the step itself."""
    framed, loosest = np.pad(strictness, 1, mode="edge"), strictness
    for j, i in np.ndindex(3, 3):
        loosest = np.minimum(loosest, framed[j : j + len(strictness), i : i + strictness.shape[1]])
    return np.where(strictness > _JUMP * loosest, loosest, strictness)
