"""The pattern of some weights at one frequency, and its extremes in any region."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..base.types import Bools, Complexes, Floats
from ..base.units import TINY
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, angles_of, unit_vectors
from ..geometry.region import Directions, Region
from ..problem.facing import lie_behind
from ..problem.main_lobe import MainLobe
from ..problem.problem import Problem
from ..problem.regions import Outside
from ..problem.targets import Shape, Target, power_wanted
from .mesh import (
    FINE,
    Mesh,
    View,
    aperture_of,
    box_mesh,
    curve_mesh,
    horizon_of,
    lobe_mesh,
    onto_view,
    view_of,
)
from .peaks import NO_PEAKS, Height, Maxima, Peaks, maxima_on

NEAR_TOP = 0.8
"""A peak whose parabola has less than this share of another's height is the lower of the two."""
_WALK = np.concatenate([[0, 1e-3], np.linspace(0, 1, 33)[1:]])
"""Shares of the way from a direction to a beam: several in the narrowest lobe."""
_ON_OUTLINE = 16
"""Directions a beamwidth along an outline."""


class Pattern:
    """`weights` have a norm of 1, so that a power is a gain. They may be rows whose patterns add.

    The searches give the peaks that are at or near the highest, and keep what they can reuse.
    """

    def __init__(self, problem: Problem, weights: Complexes, frequency: float = 1.0) -> None:
        """`frequency` is over the problem's own, and leaves its beams where they are."""
        self.problem, self.weights, self.sampled = problem, weights, problem.sampled
        self.response = problem.response.at(frequency)
        self._aperture, self._power = aperture_of(self.response), self.response.pattern(weights)
        self._on_boxes: dict[Box, tuple[Mesh, Directions, Floats]] = {}
        self._on_view: dict[Shape | None, Maxima] = {}
        self._extremes: dict[tuple[int, ...], Peaks] = {}
        self._tops: dict[tuple[Box, float], Peaks] = {}

    def power(self, azimuth: Floats, elevation: Floats) -> Floats:
        return self._power(azimuth, elevation) + TINY

    def _height(self, envelope: Shape | None) -> Height:
        pattern, centre = self._power, self.sampled.response

        def height(azimuth: Floats, elevation: Floats) -> Floats:
            power = pattern(azimuth, elevation) + TINY
            if centre.known is not None:
                power[~centre.covers(azimuth, elevation)] = -np.inf
            return power if envelope is None else power / envelope(azimuth, elevation)

        return height

    # Beams and nulls, each on a mesh of its own.

    def _sampled_box(self, box: Box, crowds: bool) -> tuple[Mesh, Directions, Floats]:
        if box not in self._on_boxes:
            mesh = box_mesh(box, self._aperture, FINE, crowds)
            directions = mesh.directions()
            self._on_boxes[box] = mesh, directions, self.power(*directions)
        return self._on_boxes[box]

    def peaks_in(self, box: Box, crowds: bool = False) -> Peaks:
        """`crowds` suits a notch."""
        mesh, directions, power = self._sampled_box(box, crowds)
        if power.size == 1:
            return Peaks(*directions, power)
        maxima = Maxima(mesh, power, self.power)
        return maxima.placed(maxima.guessed.height >= NEAR_TOP * power.max())

    def against_shape(self, beam: Target, sign: int, exempt: Region | None = None) -> Peaks:
        """A beam's peaks over the power wanted or, for a `sign` of −1, all its dips."""
        if sign > 0 and self.is_flat and not beam.is_pencil:
            found = self.top_of(beam)
            return found._replace(height=found.height / beam.field(*found[:2]) ** 2)
        if (key := (id(beam), sign, id(exempt))) not in self._extremes:
            shape = (
                None if self.is_flat and beam.level == 1 else functools.partial(self._wanted, beam)
            )
            self._extremes[key] = self.extremes_in(beam.region, sign, shape, exempt)
        return self._extremes[key]

    @functools.cached_property
    def is_flat(self) -> bool:
        """Whether every beam asks for one and the same level."""
        first = self.problem.beams[0].level
        return not callable(first) and all(beam.level == first for beam in self.problem.beams)

    def _wanted(self, beam: Target, azimuth: Floats, elevation: Floats) -> Floats:
        return power_wanted(self.problem.beams, beam, azimuth, elevation)

    def extremes_in(
        self, box: Box, sign: int, shape: Shape | None = None, exempt: Region | None = None
    ) -> Peaks:
        """Any dip may hide a zero, however shallow its samples, so all are placed."""
        mesh, directions, power = self._sampled_box(box, False)
        levels, height = power if shape is None else power / shape(*directions), self._height(shape)
        if power.size == 1:
            return Peaks(*directions, levels)
        maxima = Maxima(mesh, sign * levels, lambda az, el: sign * height(az, el))
        if sign > 0:
            return maxima.placed(maxima.guessed.height >= NEAR_TOP * levels.max())
        dips = maxima.placed(None if exempt is None else ~exempt.contains(*maxima.guessed[:2]))
        return dips._replace(height=-dips.height)

    def top_of(self, beam: Target, extent: float = 0.0) -> Peaks:
        """Where a beam is highest. For a pencil beam, within its core or some wider extent."""
        key = beam.region, extent if beam.is_pencil else -1.0
        if key not in self._tops:
            found = self._main_peak(beam, extent) if beam.is_pencil else self.peaks_in(beam.region)
            self._tops[key] = found
        return self._tops[key]

    def lobe_of(self, beam: Target) -> MainLobe:
        return next(lobe for lobe in self.problem.zones.main_lobes if lobe.beam is beam)

    def efficiency(self, beam: Target, is_uniform: bool = False) -> float | None:
        """The co-polar gain toward a sum pencil beam, over the most that weights or phases give."""
        if not beam.is_pencil or beam.is_difference:
            return None
        row = self.response.rows(*(np.array([angle]) for angle in beam.region.centre))[0, 0]
        fields, best = self.weights[..., self.response.active] @ row, np.vdot(row, row).real
        best = np.abs(row).sum() ** 2 / row.size if is_uniform else best
        return min(float(np.vdot(fields, fields).real / best), 1.0) if best else None

    def _main_peak(self, beam: Target, extent: float) -> Peaks:
        lobe = self.lobe_of(beam)
        found = maxima_on(lobe_mesh(lobe, max(extent, lobe.core)), self._height(None)).placed()
        # Of a ridge, as a line has, take the point that was asked for.
        centre = self.peaks_in(beam.region)
        return centre if centre.top >= found.top * (1 - ANGLE_ROUNDING) else found

    def peak_directions(self) -> Directions:
        """One pencil beam's direction; or a difference beam's higher peak, and as far to its other
        side.
        """
        beam, view = self.problem.beams[0], self.sampled.coverage.view
        if not beam.is_difference:
            return np.array(beam.region.azimuths[:1]), np.array(beam.region.elevations[:1])
        centre, one = unit_vectors(*beam.region.centre), unit_vectors(*self.top_of(beam).where)
        both = angles_of(np.array([one, 2 * (one @ centre) * centre - one]))
        return view.clipped(*onto_view(self.sampled, *both)[0])

    @functools.cached_property
    def beam_peaks(self) -> Peaks:
        """The highest points in the beams. A pencil beam among sectors is its one direction."""
        are_pencils = self.problem.zones.are_pencils
        each = (
            self.top_of(beam) if are_pencils or not beam.is_pencil else self.peaks_in(beam.region)
            for beam in self.problem.beams
        )
        return NO_PEAKS.joined(*each)

    # All that is in view.

    @functools.cached_property
    def view(self) -> View:
        return view_of(self.sampled, FINE, 1.0 if self.problem.zones.frequency <= 1 else 1.25)

    @functools.cached_property
    def _view_power(self) -> Floats:
        return self.view.heights(self.response, self.weights)

    def _maxima(self, envelope: Shape | None) -> Maxima:
        if envelope not in self._on_view:
            view, heights = self.view, self._view_power
            if envelope is not None:
                heights = heights.copy()
                heights[view.is_seen] /= envelope(view.azimuth, view.elevation)
            self._on_view[envelope] = Maxima(view.mesh, heights, self._height(envelope))
        return self._on_view[envelope]

    @functools.cached_property
    def peak(self) -> Peaks:
        """The highest points anywhere, in the beams or in view."""
        maxima = self._maxima(None)
        found = maxima.placed(maxima.guessed.height >= NEAR_TOP * self._view_power.max())
        off_view = (b for b in self.problem.beams if not self._is_in_view(b.region))
        return found.joined(*(self.peaks_in(beam.region) for beam in off_view))

    def _is_in_view(self, box: Box) -> bool:
        view = self.sampled.coverage.view
        return bool(view.contains(np.array(box.azimuths), np.array(box.elevations)).all())

    def lobes(
        self,
        counts: Callable[[Floats, Floats], Bools] | None = None,
        envelope: Shape | None = None,
        share: float = NEAR_TOP,
    ) -> Peaks:
        """The local maxima that count and are no beam's own, down to a share of the highest."""

        def are_wanted(found: Peaks) -> Bools:
            wanted = np.ones(found.height.size, bool) if counts is None else counts(*found[:2])
            wanted[wanted] = ~self.in_beams(*found.only(wanted)[:2])
            return wanted

        maxima, found = self._maxima(envelope), self._ends_by_main_lobes(envelope)
        found = found.only(are_wanted(found)) if found.height.size else found
        guesses, is_left = maxima.guessed.height, are_wanted(maxima.guessed)
        while (highest := guesses[is_left].max(initial=0)) > share * found.top:
            chosen = is_left & (guesses >= share * highest)
            placed, is_left = maxima.placed(chosen), is_left & ~chosen
            if not np.array_equal(placed.azimuth, maxima.guessed.azimuth[chosen]):
                placed = placed.only(are_wanted(placed))  # a climb may have crossed an edge
            found = found.joined(placed)
        return found

    def _ends_by_main_lobes(self, envelope: Shape | None) -> Peaks:
        """Where a cut ends just past a first null, it leaves a lobe too narrow for any mesh."""
        coverage, lobes = self.sampled.coverage, self.problem.zones.main_lobes
        if not (lobes and coverage.is_cut) or coverage.view.all_round:
            return NO_PEAKS
        ends = np.array(coverage.view.azimuths), np.array(coverage.view.elevations)
        vectors = unit_vectors(*ends)
        is_near = np.any([lobe.extent(vectors) < lobe.widest for lobe in lobes], axis=0)
        return (
            Peaks(*ends, self._height(envelope)(*ends)).only(is_near) if is_near.any() else NO_PEAKS
        )

    def peaks_of(
        self,
        region: Region,
        envelope: Shape | None = None,
        among: Callable[[Floats, Floats], Bools] | None = None,
        share: float = NEAR_TOP,
    ) -> Peaks:
        """The lobes in a region of the view, and for all that is `Outside` another, on its edge."""
        is_outside = isinstance(region, Outside)
        is_everywhere = isinstance(region, Outside) and region.has_inner_lobes

        def counts(azimuth: Floats, elevation: Floats, anywhere: bool = is_everywhere) -> Bools:
            inside = (
                np.ones(azimuth.size, bool) if anywhere else region.contains(azimuth, elevation)
            )
            return inside if among is None else inside & among(azimuth, elevation)

        found = self.lobes(counts, envelope, share)
        if not is_outside:
            return found
        on_edge = functools.partial(counts, anywhere=False)
        return found.joined(self._on_outline(region, envelope, on_edge, share * found.top))

    def _on_outline(
        self,
        region: Region,
        envelope: Shape | None,
        counts: Callable[[Floats, Floats], Bools],
        least: float,
    ) -> Peaks:
        """On an area, those under the `least` height are left out."""
        inner = self._height(envelope)

        def height(azimuth: Floats, elevation: Floats) -> Floats:
            (az, el), is_seen = onto_view(self.sampled, azimuth, elevation)
            is_seen[is_seen] = counts(az[is_seen], el[is_seen])
            heights = np.full(az.size, -np.inf)
            heights[is_seen] = inner(az[is_seen], el[is_seen])
            return heights

        step = math.degrees(1 / (_ON_OUTLINE * self._aperture))
        if not (curves := region.outline(step)):
            return NO_PEAKS
        if self.sampled.coverage.is_cut:
            azimuth, elevation = map(np.concatenate, zip(*curves, strict=True))
            found = Peaks(azimuth, elevation, height(azimuth, elevation))
        else:
            mesh, is_on = curve_mesh([*curves, *horizon_of(self.sampled, step)])
            heights = np.where(is_on, height(*mesh.directions()), -np.inf)
            maxima = Maxima(mesh, heights, height)
            found = maxima.placed(maxima.guessed.height >= least)
        found = found.only(found.height > 0)
        return Peaks(*onto_view(self.sampled, *found[:2])[0], found.height)

    # Whose a peak is.

    def in_beams(self, azimuth: Floats, elevation: Floats) -> Bools:
        """Whether a peak in each direction is a beam's own, or its mirror image."""
        inside = self.problem.zones.sectors.contains(azimuth, elevation)
        for lobe in self.problem.zones.main_lobes:
            inside |= self.on_main_lobe(lobe, azimuth, elevation)
        return inside

    def on_main_lobe(self, lobe: MainLobe, azimuth: Floats, elevation: Floats) -> Bools:
        """Whether the pattern rises all the way from each direction to a pencil beam's core.

        A peak can lie on that skirt where the view ends or an envelope steps.
        """
        vectors, response = unit_vectors(azimuth, elevation), self.response
        extents = lobe.extent(vectors)
        is_on = extents < lobe.widest
        if not is_on.any():
            return is_on
        is_on[is_on] = ~lie_behind(lobe.beam.region, response, azimuth[is_on], elevation[is_on])
        vectors = np.where(
            lobe.behind(vectors)[:, None], 2 * response.layout.seen(vectors) - vectors, vectors
        )
        for shares in _WALK[:3], _WALK[2:10], _WALK[9:]:
            if not (asked := is_on & (extents >= lobe.core)).any():
                break
            paths = vectors[asked] + shares[:, None, None] * (lobe.direction - vectors[asked])
            paths /= np.linalg.norm(paths, axis=-1, keepdims=True)
            heights = self._height(None)(*angles_of(paths.reshape(-1, 3))).reshape(paths.shape[:2])
            falls = (heights[1:] < heights[:-1]) & (lobe.extent(paths[1:]) > lobe.core)
            is_on[asked] = ~falls.any(axis=0)
        return is_on
