"""The frequencies that stand for a band, and where a beam lies at each."""

import math
from dataclasses import dataclass

import numpy as np

from ..base.types import Floats
from ..geometry.box import Box
from ..geometry.directions import angles_of, unit_vectors
from .sampled import SampledArray
from .targets import Shape, Target

_PER_BEAMWIDTH = 24
"""Frequencies for each beamwidth by which the pattern can move: a lobe between two of them is
then under 0.02 dB higher."""
_MOST_FREQUENCIES = 257
"""Keeps a check to seconds. It is reached where the pattern moves by over ten beamwidths."""


def frequencies_of(
    bandwidth: float, sampled: SampledArray, density: float = _PER_BEAMWIDTH
) -> list[float]:
    """Multiples of the array's frequency: an odd number, with the centre first.

    There are `density` for each beamwidth by which the pattern can move. At 0, there are three.
    """
    if not bandwidth:
        return [1.0]
    beamwidths = bandwidth * max(sampled.layout.aperture, 1)
    half = min(math.ceil(density * beamwidths / 2) + 1, _MOST_FREQUENCIES // 2)
    steps = [bandwidth / 2 * (n / half) for n in range(1, half + 1)]
    return [1.0, *(1 - step for step in steps), *(1 + step for step in steps)]


def stretched_frequencies(
    bandwidth: float, sampled: SampledArray, density: float = _PER_BEAMWIDTH
) -> list[float]:
    """The same, for a level that moves with the beams.

    In the cosines of a line or a plane the pattern only stretches, so that a few are enough.
    """
    layout, response = sampled.layout, sampled.response
    is_thin = layout.axis is not None or (layout.normal is not None and not sampled.coverage.is_cut)
    if is_thin and response.alike:
        density = 0 if response.isotropic else 1
    return frequencies_of(bandwidth, sampled, density)


def squinted(beam: Target, sampled: SampledArray, frequency: float) -> Target:
    """A beam, moved as its main lobe moves with frequency."""
    box, (across, up) = beam.region, sampled.coverage.varies
    (azimuth, elevation), layout = box.centre, sampled.layout
    sides = [*box.azimuths, azimuth, azimuth], [elevation, elevation, *box.elevations]
    az, el = angles_of(layout.squinted(unit_vectors(*sides), frequency))
    if across and not up:  # on a cut in azimuth, keep to the cut's own elevation
        az[:2] = angles_of(layout.squinted(unit_vectors(box.azimuths, 0.0), frequency))[0]
    left, right = box.unwrapped(az[:2]).tolist() if across else box.azimuths
    bottom, top = el[2:].tolist() if up else box.elevations
    moved = Box(left, max(left, right), bottom, max(bottom, top))
    if callable(beam.level):
        beam = beam._replace(level=_Stretched(beam.level, moved, box))
    return beam._replace(region=box.carried(moved))


@dataclass(frozen=True)
class _Stretched:
    """A beam's shape, carried from the box that it was given on to a moved one."""

    shape: Shape
    moved: Box
    given: Box

    def __call__(self, azimuth: Floats, elevation: Floats) -> Floats:
        angles = self.moved.unwrapped(azimuth), elevation
        return self.shape(*map(np.interp, angles, self.moved.sides, self.given.sides))
