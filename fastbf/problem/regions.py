"""The regions into which beams divide the view: the beams, their transitions, and the sidelobes.

Each is worked out when it is first used, as most designs in a real-time loop never need them.
"""

import functools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._kernels import cone_tuning, rules
from ..base.types import Bools, Floats
from ..geometry.box import Box
from ..geometry.directions import unit_vectors
from ..geometry.region import Directions, Region
from .aliases import nearest_alias, repeats
from .facing import lie_behind
from .limits import Kind, Limit
from .main_lobe import NO_MASK, MainLobe, MaskShape
from .placement import fitted_box
from .sampled import SampledArray
from .targets import Notch, Target

_STRONG_LOBE = 0.5
"""A grating lobe that the element pattern weakens further than this can be held down."""
_OPEN = 1e-7
"""Degrees by which a transition stops short, so that its edge belongs to the sidelobes."""
_PROBES = 9
"""Directions along each side of a beam that are followed to its grating lobes."""
_ON_THE_EDGE = {True: 0.0003, False: 0.012}
"""Beamwidths outside a beam within which a peak is the beam's own, on a cut and on an area."""


class Union(NamedTuple):
    """All that lies in any of some regions."""

    parts: Sequence[Region]

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        inside = np.zeros(azimuth.size, bool)
        for part in self.parts:
            inside |= part.contains(azimuth, elevation)
        return inside

    def outline(self, step: float) -> list[Directions]:
        return [curve for part in self.parts for curve in part.outline(step)]


class Outside(NamedTuple):
    """All that lies outside a region. With `has_inner_lobes`, so does any sidelobe inside it."""

    region: Region
    has_inner_lobes: bool = False

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        return ~self.region.contains(azimuth, elevation)

    def outline(self, step: float) -> list[Directions]:
        return self.region.outline(step)


class Mirrored(NamedTuple):
    """A box and its mirror images, less those that are a beam's back lobes. Its outline lies just
    outside it.
    """

    box: Box
    beam: Box
    sampled: SampledArray

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        inside, response = self.box.contains(azimuth, elevation), self.sampled.response
        if (
            self.sampled.cut
            and self.box.on_horizon
            and -90 <= self.box.left <= self.box.right <= 90
        ):
            return inside  # its images are out of view
        image = self.box.images(response.layout, azimuth, elevation)[0] & ~inside
        if image.any():
            inside[image] = ~lie_behind(self.beam, response, azimuth[image], elevation[image])
        return inside

    def outline(self, step: float) -> list[Directions]:
        return self.sampled.coverage.grown(self.box, _OPEN).outline(step)


class Unavoidable(NamedTuple):
    """The beams' grating lobes, or their back lobes, or both: no weights can lower those."""

    zones: "Zones"
    grating: bool = True
    back: bool = True

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        zones, inside = self.zones, np.zeros(azimuth.size, bool)
        if self.grating:
            inside |= zones.on_grating_lobes(azimuth, elevation)
        if self.back and not zones.sampled.response.isotropic:
            inside |= zones.on_back_lobes(azimuth, elevation)
        return inside

    def outline(self, step: float) -> list[Directions]:
        """None: its edges repeat those of the beams' own lobes."""
        return []


class BesideNulls(NamedTuple):
    """The directions so near a null that a beam cannot but dip there."""

    zones: "Zones"

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        reach = math.degrees(rules.TOUCHING / max(self.zones.sampled.layout.aperture, 2))
        grown = Union([null.region.grown(reach, reach) for null in self.zones.nulls])
        return grown.contains(azimuth, elevation)

    def outline(self, step: float) -> list[Directions]:
        return []


class Zones:
    """Some beams and nulls on a sampled array, at a multiple of its frequency."""

    def __init__(
        self,
        sampled: SampledArray,
        beams: tuple[Target, ...],
        nulls: tuple[Notch, ...] = (),
        mask: MaskShape = NO_MASK,
        frequency: float = 1.0,
    ) -> None:
        self.sampled, self.beams, self.nulls = sampled, beams, nulls
        self.mask, self.frequency = mask, frequency
        self.are_pencils = False not in [beam.is_pencil for beam in beams]

    def placed(self, limit: Limit) -> Limit:
        """A mask's limit, with its regions among these zones. Any other is left as it is."""
        if (kind := limit.kind) is Kind.RIPPLE:
            return limit._replace(region=Union([b.region for b in self.beams]), beams=self.beams)
        if kind is Kind.TRANSITION:
            return limit._replace(region=self.skirts)
        if kind is Kind.PEAK:
            return limit._replace(exempt=Unavoidable(self))
        if kind is Kind.SIDELOBES:
            has_inner_lobes = self.are_pencils and self.mask.sidelobes is not None
            region = Outside(self.skirts, has_inner_lobes)
            return limit._replace(region=region, exempt=Unavoidable(self))
        return limit

    @functools.cached_property
    def highest_level(self) -> float:
        """The highest field that any beam asks for."""
        aperture = self.sampled.layout.aperture
        return max(
            float(beam.field(*beam.region.points(aperture, *rules.LEVEL_SAMPLES)).max())
            if callable(beam.level)
            else beam.level
            for beam in self.beams
        )

    @functools.cached_property
    def main_lobes(self) -> list[MainLobe]:
        """One for each pencil beam."""
        pencils = (beam for beam in self.beams if beam.is_pencil)
        return [MainLobe(beam, self.mask, self.sampled, self.frequency) for beam in pencils]

    @functools.cached_property
    def skirts(self) -> Union:
        """Each beam with its transition. The sidelobes are all that lies outside these."""
        if self.are_pencils:
            return Union(self.main_lobes)
        degrees = max((self.mask.transition or 0) - _OPEN, 0)
        grown = functools.partial(self.sampled.coverage.grown, degrees=degrees)
        return Union([Mirrored(grown(b.region), b.region, self.sampled) for b in self.beams])

    @functools.cached_property
    def sectors(self) -> Union:
        """Where a peak belongs to a beam that is no pencil beam."""
        coverage, sectors = self.sampled.coverage, (b for b in self.beams if not b.is_pencil)
        rim = math.degrees(_ON_THE_EDGE[coverage.is_cut] / max(self.sampled.layout.aperture, 1))
        boxes = (fitted_box(beam, self.nulls, self.sampled) for beam in sectors)
        return Union([Mirrored(coverage.grown(box, rim), box, self.sampled) for box in boxes])

    @functools.cached_property
    def _repeated(self) -> list[Region]:
        """The skirts of the sectors that have a grating lobe in view."""
        return [
            skirt
            for beam, skirt in zip(self.beams, self.skirts.parts, strict=True)
            if repeats(self.sampled, *beam.region.points(0, 0, _PROBES), self.frequency)[2].size
        ]

    @functools.cached_property
    def _repeated_lobes(self) -> list[tuple[MainLobe, list[Floats]]]:
        """The same for pencil beams, with the shifts to their grating lobes."""
        each = ((lobe, lobe.grating_shifts(1.0, lobe.null)) for lobe in self.main_lobes)
        return [(lobe, shifts) for lobe, shifts in each if shifts]

    def on_grating_lobes(self, azimuth: Floats, elevation: Floats) -> Bools:
        inside, response = np.zeros(azimuth.size, bool), self.sampled.response
        if self.are_pencils:
            for lobe, shifts in self._repeated_lobes:
                extent = lobe.grating_extent(unit_vectors(azimuth, elevation), shifts)
                inside |= extent < lobe.null + cone_tuning.NEAR_GRATING_LOBE
            return inside
        for skirt in self._repeated:
            assert isinstance(skirt, Mirrored)
            az, el, at = nearest_alias(self.sampled, azimuth, elevation, skirt.box, self.frequency)
            is_source = skirt.contains(az, el) & response.covers(az, el)
            az, el, at = az[is_source], el[is_source], at[is_source]
            there = response.amplitude(azimuth[at], elevation[at])
            source = response.amplitude(az, el)
            inside[at[there > _STRONG_LOBE * source]] = True
        return inside

    def on_back_lobes(self, azimuth: Floats, elevation: Floats) -> Bools:
        inside, layout = np.zeros(azimuth.size, bool), self.sampled.layout
        is_in_front = all(beam.region.faces(layout) for beam in self.beams) and layout.faces_x
        if is_in_front and layout.normal is not None and np.abs(azimuth).max(initial=0) <= 90:
            return inside
        if self.are_pencils:
            vectors = unit_vectors(azimuth, elevation)
            for lobe in self.main_lobes:
                inside |= lobe.behind(vectors) & (lobe.extent(vectors) < lobe.null)
            return inside
        for skirt in self.skirts.parts:
            assert isinstance(skirt, Mirrored)
            inside |= skirt.box.images(layout, azimuth, elevation)[0]
        return inside & ~self.skirts.contains(azimuth, elevation)
