"""One focused beam's cone programme: its rows, and solving it until its limits hold exactly."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from ..._kernels import (
    Cone,
    ConeRows,
    ConeRun,
    Regions,
    Status,
    Zone,
    table_of,
)
from ...base.sizes import MAX_AMPLITUDE
from ...base.types import Bools, Complexes, Floats
from ...geometry.directions import unit_vectors
from ...geometry.patch import Patch
from ...geometry.polarisation import delivered
from ...problem.band import frequencies_of
from ...problem.focus import Focus
from ...problem.focused_zones import FocusedZones
from ...problem.gauge import Gauge, peak_at, peak_directions
from ...problem.limits import Limit
from ...problem.mask_zones import Directions, with_envelope
from ...problem.peaks import peaks_in
from ...problem.scene import Scene
from ...request.options import Options
from ...request.request import Request
from ...runtime import NEVER, NO_HISTORY, report
from ..operators.dense import padded
from .basis import atlas_of, basis_of
from .chart import ChartKey, cosine_axes, density_for, facing
from .engine import scans_of, tolerance_of
from .fence import solve_for_edge
from .posed import Posed, Solution
from .regions import RegionMaker, null_points
from .rows import Aim, rows_at

_TRUSTED = {True: 10 ** (-125 / 20), False: 10 ** (-80 / 20)}
"""The level, over the norm of the weights, down to which the interpolated field is exact enough."""

_MOST_CHECKS = 24
"""Rounds of adding the directions in which the exact pattern misses. Most need one to five."""

_NEAR_BOUND = 0.99
"""The share of its bound from which a peak is added beside those that miss."""

_PEAK_SETTLED = 1e-4
"""The share by which the true peak may pass the reference for it, once that has stopped moving."""

_FIELD_SETTLED, _SETTLING = 2e-3, 0.6
"""A change in the beam's polarisation that moves its peak by under a thousandth of its width, and
the share of the last change that the next must be under to be worth following."""


class Programme:
    """The least ‖x‖ with a field, or a slope, of 1 toward the beam.

    Limit 0 is the sidelobes', and the others are `nulls`. Where the peak is not that field of 1,
    as for a difference beam or over a band, levels are taken from reference rows.
    """

    def __init__(
        self,
        request: Request,
        scene: Scene,
        options: Options,
        focus: Focus,
        nulls: Sequence[Limit],
        zeros: Sequence[Limit] = (),
        pointing: bool = True,
        strict: bool = False,
    ) -> None:
        self.request, self.scene, self.options, self.focus = request, scene, options, focus
        self.nulls, self.basis = nulls, basis_of(scene)
        self._zeros, self._pointing, self._strict = zeros, pointing, strict
        self.has_references = bool(request.bandwidth or focus.beam.difference)
        self._gain = float(scene.response.shared_amplitude(*map(np.atleast_1d, focus.angles))[0])
        self._aim = Aim(request, scene, self._gain, zeros, pointing)
        self._field, self._is_unsettled = delivered(self._aim.toward), False
        self.row, *given = self._aim.rows(self._field)
        self._reference_frequencies = [1.0]
        regions, rays, uncharted = self._lay_regions()
        no_rows = np.zeros((0, padded(self.atlas.mesh.size)))
        rows = ConeRows._make([*given, no_rows, _NO_CONES])
        self.posed = Posed(self.basis, self.atlas, regions, rays, rows, options.backend)
        for limit, patch in uncharted:
            self._add_cones(limit, 1.0, *null_points(patch, scene), 1.0)

    def holding_copies(self) -> "Programme":
        """The same, with the beam's grating and back lobes under the sidelobe limit."""
        given = self.request, self.scene, self.options, self.focus
        return Programme(*given, self.nulls, self._zeros, self._pointing, strict=True)

    @property
    def points_exactly(self) -> bool:
        """Whether the peak is held in the beam's direction, as far as the array resolves it."""
        return self._pointing and self.posed.regions.peaks_at_centre

    @property
    def is_convex(self) -> bool:
        """Whether its rows leave out no beam that the request allows, so that bounds hold."""
        fixes_phase = self.has_references and self.basis.parts == 2
        return not (fixes_phase or self._is_unsettled)

    @property
    def best_gain(self) -> float:
        """The working elements' highest gain toward the beam, but for their shared pattern."""
        alike = self.scene.response.alike
        return self.scene.working if alike else float(np.vdot(self.row, self.row).real)

    def _lay_regions(self) -> tuple[Regions, Floats, list[tuple[int, Patch]]]:
        """The regions, the rays, and the nulls that the chart does not reach."""
        request, scene, focus, mask = self.request, self.scene, self.focus, self.request.mask
        axes, response = cosine_axes(scene), scene.response
        is_flat = axes == 1 or (not axes and scene.coverage.is_cut)
        deepest = min([focus.level, *(10 ** ((null.bound_db or 0) / 20) for null in self.nulls)])
        stretched = bool(axes) and response.isotropic
        band = frequencies_of(request, scene, 0).tolist() if stretched else [1.0]
        envelope = mask.sidelobe_db if mask and callable(mask.sidelobe_db) else None
        reach = 1.0 if envelope else max(band)
        key = ChartKey(facing(scene, focus), density_for(is_flat, deepest), reach)
        self.atlas = atlas_of(scene, key)
        inner_lobes = mask is not None and mask.sidelobe_db is not None
        maker = RegionMaker(focus, self.atlas, envelope, inner_lobes or mask is None, self._strict)
        rays = np.zeros((0, 1, 2))
        if mask is not None or request.bandwidth:
            maker.add_sidelobes(
                min(band) if mask and mask.transition else 1.0, bool(request.bandwidth)
            )
            rays = maker.rays
        whole, uncharted = [], []
        for n, null in enumerate(self.nulls, 1):
            if maker.has_null(patch := cast(Patch, null.region)):
                whole.append(maker.add_null(patch, n, band if reach > 1 else [1.0]))
            else:
                uncharted.append((n, patch))
        regions = maker.finish(mask is not None)
        self.leaves_out = mask is not None and maker.leaves_out
        narrowband = not request.bandwidth or (
            axes == 1 and (mask is None or mask.transition is None)
        )
        # The view's end can hide a narrow lobe from a ray that runs over it.
        is_cut_off = is_flat and bool((self.atlas.chart.clearance(rays) < 0).any())
        is_plain = not (envelope or focus.beam.difference or is_cut_off)
        self.is_exact = stretched and all(whole) and narrowband and is_plain
        self._trusted = _TRUSTED[is_flat]
        return regions, rays, uncharted

    def _run(self, bounds: Floats, ease: Bools, guard: float, first_level: float) -> ConeRun:
        options = self.options
        scans = scans_of(options)
        history = np.empty(scans) if options.history else NO_HISTORY
        tolerance = tolerance_of(options)
        return ConeRun(guard, bounds, ease, first_level, tolerance, scans, history, NEVER)

    def unlimited(self) -> Solution:
        """The best that the equalities and the floors alone allow."""
        limits = len(self.nulls) + 1
        run = self._run(np.full(limits, MAX_AMPLITUDE), np.zeros(limits, bool), MAX_AMPLITUDE, 1.0)
        free = self.posed.with_rows(references=self.posed.rows.references[:0])
        solution = free._replace(regions=free.regions._replace(peaks_at_centre=False)).solve(
            run, None
        )
        if self.focus.beam.difference:
            self._move_references(solution.weights)
        return solution

    def solve(
        self,
        bounds: Floats,
        ease: Bools,
        guard: float,
        start: Floats | None = None,
        first_level: float = 1.0,
    ) -> Solution:
        """Hold each limit to its bound, or those that `ease` to the least multiple of theirs."""
        run = self._run(bounds, ease, guard, first_level)
        for _ in range(_MOST_CHECKS):
            report("solving the cone programme")
            solution = self._aimed(run, start)
            level, amplified = solution.ending.level, solution.norm * np.linalg.norm(self.row)
            trusted = self.is_exact and (bounds * level**ease).min() > self._trusted * amplified
            if (trusted and not solution.is_fenced) or solution.ending.status != Status.CONVERGED:
                return solution
            # A level that was sought is a measurement, and has no room inside it.
            level *= 1 + run.tolerance / 2 * (level > 1)
            solution, mended = self._check(solution, bounds * level**ease)
            if not mended:
                return solution
            start, run = solution.x, run._replace(first_level=level)
        return solution._replace(ending=solution.ending._replace(status=Status.STOPPED))

    def _aimed(self, run: ConeRun, start: Floats | None) -> Solution:
        """Solve, and again for as long as the beam's cross-polar share settles toward a value.

        If it does not, the co-polar part alone is held to 1, so that the peak is no lower.
        """
        solution, last = solve_for_edge(self.posed, self.focus, run, start), math.inf
        follows = self.basis.polarisations > 1 and not self.focus.beam.difference
        while follows and not self._is_unsettled and solution.ending.status == Status.CONVERGED:
            field = self._aim.toward @ self.basis.coefficients(solution.x)
            field /= np.linalg.norm(field)
            moved = max(
                float(np.linalg.norm(field - self._field)) / _FIELD_SETTLED,
                abs(field[0] / self._field[0] - 1) / _PEAK_SETTLED,
            )
            if moved < 1:
                break
            self._is_unsettled = moved > _SETTLING * last or solution.ending.edge_is_held
            self._field, last = field, moved
            self.row, equalities, *_ = self._aim.rows(field, self._is_unsettled)
            self.posed = self.posed.with_rows(equalities=equalities)
            run = run._replace(first_level=solution.ending.level)
            solution = solve_for_edge(self.posed, self.focus, run, solution.x)
        return solution

    def _add_cones(
        self, limit: int, frequency: float, azimuth: Floats, elevation: Floats, allowed: Any
    ) -> None:
        """Hold a limit in some more directions, where its envelope allows some power."""
        if self.has_references and frequency not in self._reference_frequencies:
            self._reference_frequencies.append(frequency)
        rows = rows_at(self.scene, unit_vectors(azimuth, elevation), frequency)
        amplitude = self.scene.response.shared_amplitude(azimuth, elevation) / self._gain
        reference = self._reference_frequencies.index(frequency)
        self.posed = self.posed.with_cones(rows, amplitude / np.sqrt(allowed), limit, reference)

    @functools.cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.request, self.scene)

    def _move_references(self, weights: Complexes) -> bool:
        """Take each reference at its frequency's peak. Returns whether any has risen for that.

        That of a difference beam is the mean of its two, as one alone would grow past the other.
        """
        rows, coefficients = [], self.basis.coefficients(self.basis.unknowns_of(weights, self.row))
        for frequency in self._reference_frequencies:
            angles = peak_directions(self.request, self.scene, frequency, weights)
            amplitude = self.scene.response.shared_amplitude(*angles) / self._gain
            each = rows_at(self.scene, unit_vectors(*angles), frequency) * amplitude[:, None, None]
            fields = each @ coefficients + 1 / MAX_AMPLITUDE
            phases = fields / np.linalg.norm(fields, axis=1, keepdims=True)
            rows.append(np.tensordot(phases.conj(), each, 2) / len(each))
        x, old = self.basis.unknowns_of(weights, self.row), self.posed.rows.references
        references, _ = self.basis.real_rows(np.array(rows))
        self.posed = self.posed.with_rows(references=references)
        before, after = np.abs(old @ x), references[: len(old)] @ x
        return bool((after > before * (1 + _PEAK_SETTLED)).any())

    def _check(self, solution: Solution, bounds: Floats) -> tuple[Solution, bool]:
        """Measure the exact pattern, and add a cone wherever it misses. Returns whether it did."""
        scene, weights = self.scene, solution.weights
        worst, found = np.zeros(bounds.size), []
        surveys = [zones.measure(weights) for zones in self.gauge.zones]
        for limit, frequency, azimuth, elevation, allowed in self._pressing(
            weights, [near for _, near in surveys]
        ):
            response, peak = (
                scene.response.at(frequency),
                peak_at(self.request, scene, frequency, weights),
            )
            levels = np.sqrt(response.power(weights, azimuth, elevation) / peak.height[0] / allowed)
            worst[limit] = max(worst[limit], levels.max(initial=0))
            near = levels > _NEAR_BOUND * bounds[limit]
            if (levels > bounds[limit]).any():
                found.append(
                    (limit, frequency, azimuth[near], elevation[near], (allowed + 0 * levels)[near])
                )
        for missed in found:
            self._add_cones(*missed)
        moved = self.has_references and self._move_references(weights)
        return solution._replace(
            worst=worst, measured=tuple(levels for levels, _ in surveys)
        ), bool(found) or moved

    def _pressing(
        self, weights: Complexes, near: list[Directions]
    ) -> Iterator[tuple[int, float, Floats, Floats, Any]]:
        """Each limit's peaks at each frequency, with the power that its envelope allows there."""
        for zones, found in zip(self.gauge.zones, near, strict=True):
            found = found if self._strict else zones.attainable(found)
            found = with_envelope(
                found._replace(zone=0 * found.zone + Zone.SIDELOBE), self.request.mask
            )
            yield (
                0,
                cast(FocusedZones, zones).foci[0].frequency,
                found.azimuth,
                found.elevation,
                found.level,
            )
        for frequency in self.gauge.frequencies.tolist() if self.nulls else ():
            response = self.scene.response.at(frequency)
            for n, null in enumerate(self.nulls, 1):
                height = functools.partial(response.power, weights)
                peaks = peaks_in(
                    cast(Patch, null.region), height, response.layout.aperture, _NEAR_BOUND
                )
                yield n, frequency, peaks.azimuth, peaks.elevation, 1.0


_NO_CONES = table_of(Cone, 0)
