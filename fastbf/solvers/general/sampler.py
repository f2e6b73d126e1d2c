"""Where the general solver holds each limit: on a coarse mesh at first, and then at its peaks."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import ROW_LENGTH
from ...base.types import Bools, Complexes, Floats
from ...geometry.box import Box
from ...geometry.directions import angles_of, tangents, unit_vectors
from ...geometry.polarisation import as_delivered
from ...geometry.region import Directions
from ...operators.folded import is_foldable, real_rows
from ...pattern.mesh import Density, aperture_of, horizon_of, onto_view, view_of
from ...pattern.peaks import Peaks
from ...problem.band import frequencies_of, stretched_frequencies
from ...problem.limits import Kind, Limit
from ...problem.pointing import beam_rows
from ...problem.problem import Problem
from ...problem.regions import Outside
from ...problem.targets import power_wanted
from .model import SampleSet
from .patches import IN_VIEW, Part, Patches
from .products import lattice_of
from .scan import Scan

_IN_A_BEAM, _IN_A_NULL = Density((8, 9), (3, 5)), Density((6, 13), (3, 5))
_ON_OUTLINE = 4
"""Directions a beamwidth, and the least. The exchange adds what these miss."""
_IN_A_FLOOR, _MOST_IN_A_FLOOR = 9, 6000
"""A zero on an area only moves away from an added sample, so a floor's must all be close."""
_BESIDE = 0.1
"""Beamwidths from a difference beam's null."""
_IN_BAND = 3
"""Frequencies for each beamwidth by which the pattern can move."""


class Sampler:
    """Makes a problem's samples. Their rows are real, if the array can be folded.

    `scans` has the meshes behind each set that a kernel can scan, on a lattice.
    """

    def __init__(self, problem: Problem, is_compiled: bool) -> None:
        self.problem, self.sampled = problem, problem.sampled
        self._folds, self._aperture = is_foldable(problem.sampled), aperture_of(problem.response)
        self._at, self.lattice = {1.0: problem}, lattice_of(problem)
        self._may_scan = is_compiled and self.lattice and not self.sampled.coverage.is_cut
        self.scans: dict[SampleSet, Scan] = {}

    def _scanned(self, samples: SampleSet, parts: Iterable[Iterable[Part]]) -> SampleSet:
        if self._may_scan and (scan := Scan(samples, itertools.chain(*parts))).parts:
            self.scans[samples] = scan
        return samples

    def at(self, frequency: float) -> Problem:
        if frequency not in self._at:
            self._at[frequency] = self.problem.at(frequency)
        return self._at[frequency]

    def packed(self, rows: Complexes) -> NDArray[Any]:
        return real_rows(rows) if self._folds else rows

    def _samples(
        self, parts: Iterable[tuple[float, Directions, Floats]], in_beam: bool = False
    ) -> SampleSet:
        """From some directions at each of some frequencies, and their shape."""
        response, lattice = self.sampled.response, self.lattice
        rows: list[NDArray[Any]] = [
            np.zeros((0, response.polarisations, response.working), complex)
        ]
        rows = [np.zeros((0, 1, ROW_LENGTH), np.float32)] if lattice else rows
        shapes, places = [np.zeros(0)], [np.zeros((0, 3))]
        for frequency, (azimuth, elevation), shape in parts:
            if azimuth.size:
                if lattice:
                    rows.append(lattice.rows(azimuth, elevation, frequency)[:, None])
                else:
                    rows.append(response.at(frequency).rows(azimuth, elevation))
                shapes.append(shape)
                places.append(np.column_stack([azimuth, elevation, 0 * azimuth + frequency]))
        whole = np.concatenate(rows)
        if not lattice:
            whole = self.packed(as_delivered(whole) if in_beam else whole)
        return SampleSet(whole, np.concatenate(shapes), np.concatenate(places))

    def _over(self, box: Box, density: Density) -> Directions:
        return box.points(self._aperture, *density.over(box))

    # Beams.

    @property
    def beam_frequencies(self) -> list[float]:
        """A sector's pattern moves with it, so on a line or a plane the centre stands for all."""
        problem = self.problem
        if problem.response.isotropic and len(self._stretched) == 3:
            return [1.0]
        return self._stretched

    @property
    def _stretched(self) -> list[float]:
        return stretched_frequencies(self.problem.bandwidth, self.sampled, _IN_BAND)

    def in_beams(self) -> SampleSet:
        """Over every beam."""
        each = {f: self.at(f).beams for f in self.beam_frequencies}
        found = {f: [self._over(b.region, _IN_A_BEAM) for b in beams] for f, beams in each.items()}
        parts = (
            Patches(self.sampled, f, functools.partial(power_wanted, beams, beam)).over_box(
                beam.region
            )
            for f, beams in each.items()
            for beam in beams
            if not beam.is_pencil
        )
        return self._scanned(self.at_beams(found), parts)

    def at_beams(self, found: dict[float, list[Directions]]) -> SampleSet:
        """At some directions of each beam, for each of some frequencies."""
        parts = []
        for frequency, each in found.items():
            beams = self.at(frequency).beams
            for beam, directions in zip(beams, each, strict=True):
                if not beam.is_pencil or frequency == 1:
                    parts.append((frequency, directions, power_wanted(beams, beam, *directions)))
        return self._samples(parts, True)

    def across_band(self) -> SampleSet:
        """Toward the pencil beams, at the other frequencies at which their gain counts."""
        frequencies = frequencies_of(self.problem.gain_bandwidth, self.sampled, _IN_BAND)[1:]
        beams = [beam for beam in self.problem.beams if beam.is_pencil]
        centres = [self._over(beam.region, _IN_A_BEAM) for beam in beams]
        pairs = list(zip(beams, centres, strict=True))
        return self._samples(
            ((f, at, b.field(*at) ** 2) for f in frequencies for b, at in pairs), True
        )

    def slopes(self) -> SampleSet:
        """A difference beam's, across the band. The centre frequency's comes first."""
        response, rows, beam = self.sampled.response, [], self.problem.beams[0]
        frequencies = frequencies_of(self.problem.gain_bandwidth, self.sampled, _IN_BAND)
        if self.lattice:  # beside its null, the field is in proportion to the slope
            aside = tangents(*beam.region.centre)[beam.difference] * (_BESIDE / self._aperture)
            at = angles_of(unit_vectors(*beam.region.centre) + np.array([aside, -aside]))
            return self.toward(at)
        for frequency in frequencies:
            own = beam_rows(
                self.sampled, self.problem.beams[0], False, response.at(frequency).centred_rows
            )
            rows.append(own[1][:, response.active])
        places = np.zeros((len(rows), 3))
        places[0, 2] = 1
        return SampleSet(self.packed(np.array(rows)), np.ones(len(rows)), places)

    def toward(self, directions: Directions) -> SampleSet:
        return self._samples([(1.0, directions, np.ones(directions[0].size))])

    def in_floor(
        self, limit: Limit, directions: Directions | None = None, is_dense: bool = False
    ) -> SampleSet:
        """Over the one beam of a floor, or at some directions of it."""
        (beam,) = limit.beams
        area = math.prod(beam.region.beamwidths(self._aperture)) + 1
        each = min(math.sqrt(_MOST_IN_A_FLOOR / area), _IN_A_FLOOR) * is_dense
        density = _IN_A_BEAM._replace(on_area=(max(each, 1), _IN_A_BEAM.on_area[1]))
        azimuth, elevation = directions or self._over(beam.region, density)
        if limit.exempt and not (is_exempt := limit.exempt.contains(azimuth, elevation)).all():
            azimuth, elevation = azimuth[~is_exempt], elevation[~is_exempt]
        shape = power_wanted(self.problem.beams, beam, azimuth, elevation)
        return self._samples([(1.0, (azimuth, elevation), shape)], True)

    # Ceilings.

    def under(self, index: int) -> SampleSet:
        """Over the region of a ceiling. On a lattice, the scan of the view will choose them."""
        limit, sampled = self.problem.limits[index], self.sampled
        if isinstance(box := limit.region, Box):
            at = self._over(box, _IN_A_NULL)
            frequencies = frequencies_of(self.problem.bandwidth, sampled, _IN_BAND)
            samples = self._samples((f, at, np.ones(at[0].size)) for f in frequencies)
            parts = (Patches(sampled, f).over_box(box) for f in frequencies if at[0].size > 1)
            return self._scanned(samples, parts)
        frequencies = [1.0] if limit.kind is Kind.TRANSITION else self._stretched
        each = [(self.at(f), self.at(f).limits[index]) for f in frequencies]
        if self._may_scan:
            parts = (
                Patches(sampled, own.zones.frequency, limit.envelope).over_view(
                    placed, own.zones.main_lobes, functools.partial(_holds, own, placed)
                )
                for own, placed in each
            )
            return self._scanned(self._samples(()), parts)
        held = {f: self._held(*own) for f, own in zip(frequencies, each, strict=True)}
        return self.at_peaks(limit, {f: Peaks(*at, at[0]) for f, at in held.items()})

    def at_peaks(self, limit: Limit, peaks: dict[float, Peaks]) -> SampleSet:
        envelope = limit.envelope or (lambda azimuth, elevation: np.ones(azimuth.size))
        found = (
            (f, (each.azimuth, each.elevation)) for f, each in peaks.items() if each.azimuth.size
        )
        return self._samples((f, at, envelope(*at)) for f, at in found)

    def _held(self, problem: Problem, limit: Limit) -> Directions:
        """The view's points in a limit's region, and those on its outline."""
        view = view_of(self.sampled, IN_VIEW)
        curves = [(view.azimuth, view.elevation)]
        if isinstance(limit.region, Outside):
            step = math.degrees(1 / (_ON_OUTLINE * self._aperture))
            curves += [*limit.region.outline(step), *horizon_of(self.sampled, step)]
        at, _ = onto_view(self.sampled, *map(np.concatenate, zip(*curves, strict=True)))
        is_held = _holds(problem, limit, *at)
        return at[0][is_held], at[1][is_held]


def _holds(problem: Problem, limit: Limit, azimuth: Floats, elevation: Floats) -> Bools:
    """Whether a ceiling is held in some directions.

    Where lobes inside its region's outline count, a main lobe is first taken to end at its usual
    first null.
    """
    region, lobes = limit.region, problem.zones.main_lobes
    inside = region.contains(azimuth, elevation)
    if limit.kind is not Kind.SIDELOBES:
        inside &= ~problem.zones.sectors.contains(azimuth, elevation)
        for lobe in lobes:
            inside[inside] = (
                lobe.extent(unit_vectors(azimuth[inside], elevation[inside])) > lobe.core
            )
    elif isinstance(region, Outside) and region.has_inner_lobes:
        vectors = unit_vectors(azimuth[~inside], elevation[~inside])
        inside[~inside] = np.all([lobe.extent(vectors) > lobe.null for lobe in lobes], axis=0)
    inside &= onto_view(problem.sampled, azimuth, elevation)[1]
    if limit.exempt is not None:
        inside &= ~limit.exempt.contains(azimuth, elevation)
    return inside
