"""Where a pencil beam must peak: the directions beside it, and the slope of its field."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from .._kernels import rules
from ..base.errors import SpecError
from ..base.types import Bools, Complexes, Floats
from ..base.units import TINY
from ..geometry.directions import angles_of, tangents, unit_vectors
from ..geometry.region import Directions
from .facing import nothing_toward
from .sampled import SampledArray
from .targets import Target

_DIFFERENCE_STEP = 1e-4
"""Beamwidths between the directions from which a slope is taken: exact to 1e-8."""
_BLIND = 1e-4
"""An axis along which the extent grows this slowly, over the fastest, cannot be steered along."""
_PROBE = 0.06
"""The extent either way at which a beam must be no higher. It then peaks within half of that, a
thirtieth of a beamwidth, along each axis."""
FLAT_SLOPE = 1e-5
"""A slope's row below this share of the beam's own is rounding, as it is at endfire."""


class Probes:
    """The region of a pointing limit: one direction on each side of a pencil beam."""

    def __init__(self, beam: Target, sampled: SampledArray) -> None:
        self._beam, self._sampled = beam, sampled

    @functools.cached_property
    def directions(self) -> Directions:
        """The beam's own comes first."""
        beam, sampled, layout = self._beam, self._sampled, self._sampled.layout
        axes = _across(sampled, beam, layout.axis)
        # Toward endfire the extent grows as the square of the angle.
        bend = math.sqrt(2 * _PROBE / max(layout.aperture, _PROBE))
        lengths = (math.sqrt(12 * float(axis @ layout.spread @ axis) + TINY) for axis in axes)
        steps = np.array([min(_PROBE / length, bend) for length in lengths])
        return angles_of(_either_way(sampled, beam, axes, steps))

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools:
        return np.zeros(azimuth.size, bool)

    def outline(self, step: float) -> list[Directions]:
        return [(self.directions[0][1:], self.directions[1][1:])]


def steerable(sampled: SampledArray, beam: Target) -> list[Floats]:
    """The unit vectors along which the array can move a beam: two, one or none."""
    return _across(sampled, beam, sampled.response.port_axis)


def _across(sampled: SampledArray, beam: Target, axis: Floats | None) -> list[Floats]:
    """The ways from a beam's direction that the view has, and that a line along `axis` senses."""
    sideways = tangents(*beam.region.centre)
    if sampled.coverage.is_cut:
        return [sideways[int(sampled.coverage.varies[1])]]
    if axis is None:
        return list(sideways)
    along = axis @ sideways.T @ sideways
    return [along / np.linalg.norm(along)] if np.linalg.norm(along) > _BLIND else []


def _either_way(
    sampled: SampledArray, beam: Target, axes: Sequence[Floats], steps: Floats
) -> Floats:
    """The beam's own unit vector, then a pair for each axis. One that is not known stays put."""
    centre = unit_vectors(*beam.region.centre)
    offsets = [
        sign * step * axis for axis, step in zip(axes, steps, strict=True) for sign in (-1, 1)
    ]
    vectors = centre + np.array([0 * centre, *offsets])
    vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    if sampled.response.known is not None:
        vectors[~sampled.response.covers(*angles_of(vectors))] = centre
    return vectors


def beam_rows(
    sampled: SampledArray, beam: Target, is_pointed: bool, rows_of: Callable[..., Complexes]
) -> Complexes:
    """The row toward a pencil beam, then its derivatives, per beamwidth at most.

    Those are along a difference beam's axis, or else along each axis on which the beam
    `is_pointed`. `rows_of` takes the arguments of `Response.centred_rows`.
    """
    axes, response = steerable(sampled, beam) if is_pointed else [], sampled.response
    if beam.difference is not None:
        axes = [tangents(*beam.region.centre)[beam.difference]]
    step = _DIFFERENCE_STEP / max(sampled.layout.aperture, 1)
    vectors = _either_way(sampled, beam, axes, np.full(len(axes), step))
    rows = rows_of(vectors, along=response.co_polar(vectors[0]))
    if not response.isotropic:
        rows = rows * response.shared_amplitude(*angles_of(vectors))[:, None, None]
    rows[1::2] = (rows[2::2] - rows[1::2]) / (2 * _DIFFERENCE_STEP)
    rows = np.concatenate([rows[:1], rows[1::2]])
    sizes = np.linalg.norm(rows[:, 0], axis=1)
    if sizes[0] <= rules.SILENT * sampled.amplitude.max():
        raise nothing_toward(beam, response)
    if beam.difference is not None and (sampled.working < 2 or sizes[1] < FLAT_SLOPE * sizes[0]):
        axis = ("azimuth", "elevation")[beam.difference]
        raise SpecError(
            f"{sampled.array} senses no change of {axis} at {beam}, so it has no difference beam "
            "there: choose the other axis, or move the beam"
        )
    return rows
