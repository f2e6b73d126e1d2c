"""One pencil beam's cone programme: its rows, and solving it until its limits hold exactly."""

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ..._kernels import (
    Cone,
    ConeRows,
    ConeRun,
    Regions,
    Status,
    table_of,
)
from ...base.sizes import MAX_AMPLITUDE
from ...base.types import Bools, Complexes, Floats
from ...geometry.box import Box
from ...geometry.directions import unit_vectors
from ...geometry.polarisation import delivered
from ...interrupts import NEVER
from ...operators.dense import padded
from ...pattern.check import Check
from ...pattern.peaks import NO_PEAKS
from ...problem.band import frequencies_of
from ...problem.limits import Kind
from ...problem.problem import Problem
from ...runtime import NO_HISTORY, report
from ..settings import Options
from .basis import basis_of, tables_of
from .boundary import solve_for_edge
from .data import ConeData, ConeSolution
from .engine import scans_of, tolerance_of
from .mesh import MeshKey, cosine_axes, density_for, facing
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
        problem: Problem,
        options: Options,
        nulls: Sequence[int],
        zeros: Sequence[int] = (),
        pointing: bool = True,
        strict: bool = False,
    ) -> None:
        """`nulls` and `zeros` are places among the problem's limits."""
        self.problem, self.sampled, self.options = problem, problem.sampled, options
        self.lobe = problem.zones.main_lobes[0]
        self.nulls = nulls
        self.basis = basis_of(self.sampled)
        self._whitening = self.basis.whitening(problem.metric)
        self._zeros, self.is_pointed, self._strict = zeros, pointing, strict
        self.has_references = bool(problem.bandwidth or self.lobe.beam.is_difference)
        toward = map(np.atleast_1d, self.lobe.angles)
        self._gain = float(self.sampled.response.shared_amplitude(*toward)[0]) or 1.0
        self._aim = Aim(problem, self._gain, list(map(self._box, zeros)), pointing)
        self._field, self._is_unsettled = delivered(self._aim.toward), False
        self.row, *given = self._aim.rows(self._field)
        self._reference_frequencies = [1.0]
        regions, rays, off_mesh = self._lay_regions()
        no_rows = np.zeros((0, padded(self.tables.operator.size)))
        rows = ConeRows._make([*given, no_rows, _NO_CONES])
        self.data = ConeData(self.basis, self.tables, regions, rays, rows, options.backend)
        for limit, box in off_mesh:
            self._add_cones(limit, 1.0, *null_points(box, self.sampled), 1.0)

    def holding_exempt_lobes(self) -> "Programme":
        """The same, with the beam's grating and back lobes under the sidelobe limit."""
        return Programme(self.problem, self.options, self.nulls, self._zeros, self.is_pointed, True)

    def _box(self, limit: int) -> Box:
        return cast(Box, self.problem.limits[limit].region)

    @property
    def is_convex(self) -> bool:
        """Whether its rows leave out no beam that the request allows, so that bounds hold."""
        is_limited = self.problem.has_mask or self.nulls or self.problem.bandwidth
        fixes_phase = is_limited and self.has_references and self.basis.parts == 2
        return not (fixes_phase or self._is_unsettled)

    @property
    def best_gain(self) -> float:
        """The working elements' highest gain toward the beam, but for their shared pattern."""
        alike = self.sampled.response.alike
        return self.sampled.working if alike else float(np.vdot(self.row, self.row).real)

    def _lay_regions(self) -> tuple[Regions, Floats, list[tuple[int, Box]]]:
        """The regions, the rays, and the nulls that the mesh does not reach."""
        problem, sampled, lobe = self.problem, self.sampled, self.lobe
        axes, response, mask = cosine_axes(sampled), sampled.response, lobe.mask
        is_flat = axes == 1 or (not axes and sampled.coverage.is_cut)
        has_mask = bool(problem.limit(Kind.SIDELOBES))
        deepest = min(
            [lobe.level, *(10 ** (problem.limits[n].ceiling_db / 20) for n in self.nulls)]
        )
        stretched = bool(axes) and response.isotropic
        band = frequencies_of(problem.bandwidth, sampled, 0) if stretched else [1.0]
        envelope = mask.sidelobes if callable(mask.sidelobes) else None
        reach = 1.0 if envelope else max(band)
        key = MeshKey(facing(sampled, lobe), density_for(is_flat, deepest), reach)
        self.tables = tables_of(sampled, key)
        inner_lobes = mask.sidelobes is not None or not has_mask
        maker = RegionMaker(lobe, self.tables, envelope, inner_lobes, self._strict)
        rays = np.zeros((0, 1, 2))
        if has_mask or problem.bandwidth:
            maker.add_sidelobes(min(band) if mask.transition else 1.0, bool(problem.gain_bandwidth))
            rays = maker.rays
        whole, off_mesh = [], []
        for n, box in enumerate(map(self._box, self.nulls), 1):
            if maker.has_null(box):
                whole.append(maker.add_null(box, n, band if reach > 1 else [1.0]))
            else:
                off_mesh.append((n, box))
        regions = maker.finish(has_mask, problem.is_pointed)
        self.leaves_out = has_mask and maker.leaves_out
        narrowband = not problem.bandwidth or (axes == 1 and mask.transition is None)
        # The view's end can hide a narrow lobe from a ray that runs over it.
        is_cut_off = is_flat and bool((self.tables.mesh.clearance(rays) < 0).any())
        is_plain = not (envelope or lobe.beam.is_difference or is_cut_off)
        self.is_exact = stretched and all(whole) and narrowband and is_plain
        self._trusted = _TRUSTED[is_flat]
        return regions, rays, off_mesh

    def _run(self, bounds: Floats, relaxes: Bools, max_norm: float, first_level: float) -> ConeRun:
        options = self.options
        scans = scans_of(options)
        history = np.empty(scans) if options.history else NO_HISTORY
        tolerance = tolerance_of(options)
        return ConeRun(
            max_norm,
            bounds,
            relaxes,
            first_level,
            tolerance,
            scans,
            history,
            NEVER,
            0.0,
            self._whitening,
        )

    def unlimited(self) -> ConeSolution:
        """The best that the equalities and the floors alone allow."""
        limits = len(self.nulls) + 1
        run = self._run(np.full(limits, MAX_AMPLITUDE), np.zeros(limits, bool), MAX_AMPLITUDE, 1.0)
        free = self.data.with_rows(references=self.data.rows.references[:0])
        solution = free._replace(regions=free.regions._replace(peaks_at_centre=False)).solve(
            run, None
        )
        if self.lobe.beam.is_difference:
            self._move_references(Check(self.problem, solution.weights), solution.weights)
        return solution

    def solve(
        self,
        bounds: Floats,
        relaxes: Bools,
        max_norm: float,
        start: Floats | None = None,
        first_level: float = 1.0,
    ) -> ConeSolution:
        """Hold each limit to its bound, or those that `relaxes` to the least multiple of theirs."""
        run = self._run(bounds, relaxes, max_norm, first_level)
        for _ in range(_MOST_CHECKS):
            report("solving the cone programme")
            solution = self._aimed(run, start)
            level = solution.ending.level
            amplified = np.linalg.norm(solution.x) * np.linalg.norm(self.row)
            trusted = self.is_exact and (bounds * level**relaxes).min() > self._trusted * amplified
            if (
                trusted and not solution.has_boundary
            ) or solution.ending.status != Status.CONVERGED:
                return solution
            # A level that was sought is a measurement, and has no room inside it.
            level *= 1 + run.tolerance / 2 * (level > 1)
            solution, mended = self._check(solution, bounds * level**relaxes)
            if not mended:
                return solution
            start, run = solution.x, run._replace(first_level=level)
        return solution._replace(ending=solution.ending._replace(status=Status.STOPPED))

    def _aimed(self, run: ConeRun, start: Floats | None) -> ConeSolution:
        """Solve, and again for as long as the beam's cross-polar share settles toward a value.

        If it does not, the co-polar part alone is held to 1, so that the peak is no lower.
        """
        solution, last = solve_for_edge(self.data, self.lobe, run, start), math.inf
        follows = self.basis.polarisations > 1 and not self.lobe.beam.is_difference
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
            self.data = self.data.with_rows(equalities=equalities)
            run = run._replace(first_level=solution.ending.level)
            solution = solve_for_edge(self.data, self.lobe, run, solution.x)
        return solution

    def _add_cones(
        self, limit: int, frequency: float, azimuth: Floats, elevation: Floats, allowed: Any
    ) -> None:
        """Hold a limit in some more directions, where its envelope allows some power."""
        if self.has_references and frequency not in self._reference_frequencies:
            self._reference_frequencies.append(frequency)
        rows = rows_at(self.sampled, unit_vectors(azimuth, elevation), frequency)
        amplitude = self.sampled.response.shared_amplitude(azimuth, elevation) / self._gain
        reference = self._reference_frequencies.index(frequency)
        self.data = self.data.with_cones(rows, amplitude / np.sqrt(allowed), limit, reference)

    def _move_references(self, check: Check, weights: Complexes) -> bool:
        """Take each reference at its frequency's peak. Returns whether any has risen for that.

        That of a difference beam is the mean of its two, as one alone would grow past the other.
        """
        rows, coefficients = [], self.basis.coefficients(self.basis.unknowns_of(weights, self.row))
        for frequency in self._reference_frequencies:
            angles = check.pattern(frequency).peak_directions()
            amplitude = self.sampled.response.shared_amplitude(*angles) / self._gain
            each = (
                rows_at(self.sampled, unit_vectors(*angles), frequency) * amplitude[:, None, None]
            )
            fields = each @ coefficients + 1 / MAX_AMPLITUDE
            phases = fields / np.linalg.norm(fields, axis=1, keepdims=True)
            rows.append(np.tensordot(phases.conj(), each, 2) / len(each))
        x, old = self.basis.unknowns_of(weights, self.row), self.data.rows.references
        references, _ = self.basis.real_rows(np.array(rows))
        self.data = self.data.with_rows(references=references)
        before, after = np.abs(old @ x), references[: len(old)] @ x
        return bool((after > before * (1 + _PEAK_SETTLED)).any())

    def _check(self, solution: ConeSolution, bounds: Floats) -> tuple[ConeSolution, bool]:
        """Measure the exact pattern, and add a cone wherever it misses. Returns whether it did."""
        check = Check(self.problem, solution.weights)
        worst = np.zeros(bounds.size)
        is_mended = False
        kinds = [limit.kind for limit in self.problem.limits]
        held = [kinds.index(Kind.SIDELOBES) if Kind.SIDELOBES in kinds else None, *self.nulls]
        for limit, index in enumerate(held):
            if index is None:
                continue
            reached = check.level(index)
            for frequency, peaks in reached.worst.items():
                if self._strict:
                    peaks = peaks.joined(reached.exempt.get(frequency, NO_PEAKS))
                worst[limit] = max(worst[limit], math.sqrt(peaks.top))
                if peaks.top > bounds[limit] ** 2:
                    near = peaks.only(peaks.height > (_NEAR_BOUND * bounds[limit]) ** 2)[:2]
                    envelope = reached.limit.envelope
                    self._add_cones(limit, frequency, *near, envelope(*near) if envelope else 1.0)
                    is_mended = True
        has_moved = self.has_references and self._move_references(check, solution.weights)
        return solution._replace(worst=worst, check=check), is_mended or has_moved


_NO_CONES = table_of(Cone, 0)
