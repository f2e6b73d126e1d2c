"""One focused beam's cone programme: its rows, and solving it until its limits hold exactly."""

import functools
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from ..._kernels import (
    STRICTNESS,
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    Status,
    Zone,
    table_of,
)
from ...base.sizes import MAX_AMPLITUDE
from ...base.types import Bools, Complexes, Floats, Ints
from ...base.units import TINY
from ...geometry.directions import unit_vectors
from ...geometry.patch import Patch
from ...problem.band import frequencies_of
from ...problem.focus import Focus
from ...problem.focused_zones import FocusedZones
from ...problem.gauge import Gauge, peak_at
from ...problem.limits import Limit
from ...problem.mask_zones import Directions, with_envelope
from ...problem.peaks import peaks_in
from ...problem.scene import Scene
from ...request.options import Options
from ...request.request import Request
from ..operators.dense import padded
from ..reference.paper import sgn
from ..runtime import NEVER, NO_HISTORY
from .basis import atlas_of, basis_of
from .chart import ChartKey, cosine_axes, density_for, facing
from .engine import run_kernel, scans_of, tolerance_of
from .regions import RegionMaker
from .rows import beam_rows, rows_at

_TRUSTED = {True: 10 ** (-125 / 20), False: 10 ** (-80 / 20)}
"""The level, over the norm of the weights, down to which the interpolated field is exact enough."""

_MOST_CHECKS = 24
"""Rounds of adding the directions in which the exact pattern misses. Most need one to five."""

_MOST_FENCES, _WORTH_A_FENCE = 12, 0.999
"""Moves of a fence round the main lobe, and the share of the level or norm that each must beat."""

_NEAR_BOUND = 0.99
"""The share of its bound from which a peak is added beside those that miss."""

_PEAK_SETTLED = 1e-4
"""The share by which the true peak may pass the reference for it, once that has stopped moving."""


class Solution(NamedTuple):
    """Levels are fields over the peak's. There is one for the sidelobes, then for each null."""

    x: Floats
    weights: Complexes
    ending: ConeEnding
    worst: Floats
    prices: Floats
    edges: Ints  # for each ray, the probe at which the main lobe ends
    inner: Floats  # the level of the highest lobe inside a transition, and its place
    history: Floats
    measured: tuple[
        dict[Zone, float], ...
    ] = ()  # each zone's level in dB, at each frequency checked

    @property
    def norm(self) -> float:
        return math.sqrt(self.x @ self.x)

    @property
    def stands(self) -> bool:
        """Whether some level let the limits hold within the guard."""
        return self.ending.status != Status.INFEASIBLE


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
        strict: bool = False,
        pointing: bool = True,
    ) -> None:
        self.request, self.scene, self.options, self.focus = request, scene, options, focus
        self.nulls, self.basis = nulls, basis_of(scene)
        self._strict, self.pointing = strict, pointing
        self.has_references = bool(request.bandwidth or focus.beam.difference)
        self._gain = float(scene.response.shared_amplitude(*map(np.atleast_1d, focus.angles))[0])
        self._rows = beam_rows(request, scene, self._gain, zeros, pointing)
        self.row, self._references = self._rows.row, self._rows.references
        self._reference_frequencies = [1.0]
        self._lay_regions()
        self._cone_rows = np.zeros((0, padded(self.basis.size * (1 + self.basis.paired))))
        self._cones: list[Cone] = []

    def _lay_regions(self) -> None:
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
        self._rays = np.zeros((0, 1, 2))
        if mask is not None:
            maker.add_sidelobes(1.0 if mask.transition is None else min(band))
            self._rays = maker.rays
        whole = [
            maker.add_null(cast(Patch, null.region), n, band if reach > 1 else [1.0])
            for n, null in enumerate(self.nulls, 1)
        ]
        self._regions = maker.finish(mask is not None)
        self.leaves_out = mask is not None and maker.leaves_out
        narrowband = not request.bandwidth or (
            axes == 1 and (mask is None or mask.transition is None)
        )
        self.is_exact = (
            stretched and not envelope and all(whole) and narrowband and not focus.beam.difference
        )
        self._trusted = _TRUSTED[is_flat]

    def _solve_once(self, run: ConeRun, start: Floats | None) -> Solution:
        rows = ConeRows(
            self._rows.equalities,
            self._rows.targets,
            self._rows.floors,
            self._references,
            self._cone_rows,
            table_of(Cone, self._cones) if self._cones else _NO_CONES,
        )
        x = np.zeros(self.basis.unknowns) if start is None else start.copy()
        worst, prices = np.zeros((2, len(run.bounds)))
        result = ConeResult(x, worst, prices, np.zeros(len(self._rays), np.int64), np.zeros(3))
        ending = run_kernel(self.atlas.mesh, self._regions, rows, run, result, self.options.backend)
        history = run.history[: ending.iterations].copy()
        return Solution(
            x, self.basis.weights(x), ending, worst, prices, result.edges, result.inner, history
        )

    def _ease_edge(self, run: ConeRun, best: Solution) -> Solution:
        """Where a main lobe that is set free hides a lobe, fence it at its first minimum instead,
        and move the fence on for as long as that does better.
        """
        rays, chart = np.arange(len(self._rays)), self.atlas.chart
        strictness = self._regions.probes[: self._rays[..., 0].size, STRICTNESS].reshape(
            len(rays), -1
        )
        cone_rows, cones = self._cone_rows, self._cones
        for _ in range(_MOST_FENCES):
            posts = self.basis.rows(chart.directions(self._rays[rays, best.edges]))
            self._cone_rows = np.concatenate([cone_rows, self.basis.mesh_rows(posts)])
            self._cones = cones + [Cone(s, 0, 0) for s in strictness[rays, best.edges] + TINY]
            found = self._solve_once(run, None)
            ratio = found.ending.level / best.ending.level
            ratio = found.norm / best.norm if ratio == 1 else ratio
            if found.ending.status != Status.CONVERGED or ratio > _WORTH_A_FENCE:
                break
            best = found
        self._cone_rows, self._cones = cone_rows, cones
        # The limit holds from where the skirt comes down to it, and the proof is for that edge.
        rows = self.basis.rows(chart.directions(self._rays.reshape(-1, 2)))
        fields = np.abs(rows @ self.basis.coefficients(best.x)).reshape(strictness.shape)
        over = fields * strictness > best.worst[0] * fields.max()
        inside = over & (np.arange(over.shape[1]) < best.edges[:, None])
        return best._replace(edges=np.where(inside, np.arange(over.shape[1]), 0).max(axis=1))

    def edges_of(self, solution: Solution) -> Floats:
        """The unit vectors at which the main lobe ends."""
        return self.atlas.chart.directions(self._rays[np.arange(len(self._rays)), solution.edges])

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
        references, self._references = self._references, self._references[:0]
        regions, self._regions = self._regions, self._regions._replace(peaks_at_centre=False)
        solution = self._solve_once(run, None)
        self._references, self._regions = references, regions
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
            solution = self._solve_once(run, start)
            if solution.ending.edge_is_held:
                solution = self._ease_edge(run, solution)
            level, amplified = solution.ending.level, solution.norm * np.linalg.norm(self.row)
            trusted = self.is_exact and (bounds * level**ease).min() > self._trusted * amplified
            if trusted or solution.ending.status != Status.CONVERGED:
                return solution
            # A level that was sought is a measurement, and has no room inside it.
            level *= 1 + run.tolerance / 2 * (level > 1)
            solution, mended = self._check(solution, bounds * level**ease)
            if not mended:
                return solution
            start, run = solution.x, run._replace(first_level=level)
        return solution._replace(ending=solution.ending._replace(status=Status.STOPPED))

    @functools.cached_property
    def gauge(self) -> Gauge:
        return Gauge(self.request, self.scene)

    def _move_references(self, weights: Complexes) -> bool:
        """Take each reference at its frequency's peak. Returns whether any has risen for that."""
        rows, coefficients = [], self.basis.coefficients(self.basis.unknowns_of(weights, self.row))
        for frequency in self._reference_frequencies:
            peak = peak_at(self.request, self.scene, frequency, weights)
            amplitude = (
                self.scene.response.shared_amplitude(peak.azimuth, peak.elevation) / self._gain
            )
            row = (
                rows_at(self.scene, unit_vectors(peak.azimuth, peak.elevation), frequency)[0]
                * amplitude
            )
            rows.append(row * sgn(np.array([row @ coefficients], complex)).conj())
        x, old = self.basis.unknowns_of(weights, self.row), self._references
        self._references = self.basis.real_rows(np.array(rows))[0]
        before, after = np.abs(old @ x), self._references[: len(old)] @ x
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
        for limit, frequency, azimuth, elevation, allowed in found:
            if self.has_references and frequency not in self._reference_frequencies:
                self._reference_frequencies.append(frequency)
            reference = self._reference_frequencies.index(frequency)
            rows = rows_at(self.scene, unit_vectors(azimuth, elevation), frequency)
            strictness = (
                scene.response.shared_amplitude(azimuth, elevation) / self._gain / np.sqrt(allowed)
            )
            self._cone_rows = np.concatenate([self._cone_rows, self.basis.mesh_rows(rows)])
            self._cones += [Cone(each, limit, reference) for each in strictness.tolist()]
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
