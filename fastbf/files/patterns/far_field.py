"""A design's far field in the array's own axes, as the writers of patterns take it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...base.checks import number, positive
from ...base.errors import SpecError, warn
from ...base.sizes import MAX_PATTERN_WORK
from ...base.types import Complexes, Floats
from ...base.units import frequency_text
from ...geometry.array import Array
from ...geometry.axes import spherical_angles, spherical_frames
from ...geometry.directions import angles_of, phasors
from ...geometry.embedded.array import frequency_of
from ...results.record import Record
from ...runtime import counted
from ..columns import LENGTHS

_STEPS = (1.0, 0.5, 0.25, 0.2, 0.125, 0.1)
"""Degrees, from the coarsest that is a default to the finest that may be asked for."""

_SAMPLES_A_LOBE, _FEWEST_A_LOBE, _LARGE_STEP = 6, 3, 0.25
"""Six let another tool interpolate to 0.01 dB. Under 0.25° a file passes 60 MB: three must do."""

_BLOCK = 2**16
"""Directions at a time."""

_OFF_POLE = 1e-6
"""Degrees. At a pole itself, a direction would not tell which φ its components are for."""

_SAME, _FURTHEST = 1e-3, 2.0
"""Frequencies within that share are one, and a pattern is not asked for beyond that factor."""


class Block(NamedTuple):
    """Directions in degrees, and E_θ and E_φ as rows of √gain."""

    theta: Floats
    phi: Floats
    fields: Complexes


def pattern_frequency(array: Array, given: object) -> tuple[float | None, float]:
    """A pattern's frequency in hertz, if any, and as a multiple of the array's own."""
    own = frequency_of(array)
    if given is None:
        return own, 1.0
    hertz = positive("frequency", given)
    if own is None or any(abs(hertz / own * unit - 1) < _SAME for unit in LENGTHS.values()):
        return hertz, 1.0  # its lengths are in wavelengths, or in that unit
    if not 1 / _FURTHEST <= hertz / own <= _FURTHEST:
        raise SpecError(
            f"frequency is {frequency_text(hertz)}, and the array is for {frequency_text(own)}: "
            "give it in hertz, or leave it out"
        )
    return hertz, hertz / own


def check_known(array: Array) -> None:
    known = array.response.known
    if known is not None and not all(high > low for low, high in known.sides):
        raise SpecError(
            f"{array} is known along one cut only, so it has no whole far field: write that cut "
            "from the design's pattern method"
        )


def checked_step(step: object) -> float:
    degrees = number("step", step, _STEPS[-1], 90)
    if abs(180 / degrees - round(180 / degrees)) > _SAME * 180 / degrees:
        raise SpecError(f"step is {degrees:g}°, which does not divide 180°: give one such as 0.5")
    return 180 / round(180 / degrees)


class FarField:
    """For 1 W incident, with phases from the array's origin and time as exp(+jωt)."""

    def __init__(self, record: Record, step: float | None, frequency: float | None) -> None:
        self.record, self._step, self._array = record, step, record.request.array
        self.hertz, multiple = pattern_frequency(self._array, frequency)
        if multiple != 1 and (doubt := self._array.response.band_doubt):
            warn(doubt)
        response = record.request.response.at(multiple)
        self._response = response.polarised("theta" if response.polarisations > 1 else None)
        self._weights = record.weights / np.linalg.norm(record.weights)
        if response.known is not None:
            warn(
                f"{self._array} is not known in every direction, so the rest is written as no "
                "field at all",
                UserWarning,
            )

    def toward(self, theta: Floats, phi: Floats) -> Complexes:
        """E_θ and E_φ, with shape (directions, 2). An array with no polarisation has E_θ alone."""
        response, polar = self._response, np.clip(theta, _OFF_POLE, 180 - _OFF_POLE)
        frames = spherical_frames(polar, phi) @ self._array.axes.T
        azimuth, elevation = angles_of(frames[:, 0])
        parts = response.field(self._weights, azimuth, elevation).conj()
        parts *= (response.covers(azimuth, elevation) * phasors(frames[:, 0] @ response.reference))[
            :, None
        ]
        if response.polarisations == 1:
            return np.column_stack([parts, np.zeros(len(parts))])
        # A simulated element has axes of its own, which its θ and φ are in.
        angles = spherical_angles(frames[:, 0] @ response.axes)
        own = spherical_frames(*angles)[:, 1:] @ response.axes.T
        return np.asarray(np.einsum("nik,njk,nj->ni", frames[:, 1:], own, parts, optimize=True))

    def gain(self, vectors: Floats) -> Floats:
        """Linear, toward unit vectors in the frame that the array faces."""
        azimuth, elevation = angles_of(vectors)
        power = self._response.power(self._weights, azimuth, elevation)
        return np.asarray(power * self._response.covers(azimuth, elevation))

    def mesh(self) -> tuple[Floats, Floats]:
        """θ from 0° to 180°, and φ from 0° to 360°."""
        steps = round(180 / (self._step or self._resolving_step()))
        elements = 1 if self._response.lattice_elements else len(self._array.unfed)
        if 2 * steps**2 * elements > MAX_PATTERN_WORK:
            raise SpecError(
                f"{2 * steps**2:,} directions times {elements:,} elements is past the limit of "
                f"{MAX_PATTERN_WORK:.0e}: give a step over {180 / steps:g}°"
            )
        return np.linspace(0, 180, steps + 1), np.linspace(0, 360, 2 * steps + 1)

    def _resolving_step(self) -> float:
        lobe = math.degrees(1 / max(self._response.layout.aperture, 1))
        fine = max(lobe / _SAMPLES_A_LOBE, min(_LARGE_STEP, lobe / _FEWEST_A_LOBE))
        if fine < _STEPS[-1]:
            warn(
                f"the lobes are {lobe:.2g}° wide, so the finest step of {_STEPS[-1]}° may miss some"
            )
        return next((step for step in _STEPS if step <= fine), _STEPS[-1])

    def blocks(self, theta: Floats, phi: Floats, is_theta_fastest: bool) -> Iterator[Block]:
        """Whole runs of the fastest angle, with a sign of progress if they take long."""
        slow, fast = (phi, theta) if is_theta_fastest else (theta, phi)
        runs = max(_BLOCK // fast.size, 1)
        for first in counted("writing the pattern", range(0, slow.size, runs)):
            outer, inner = map(
                np.ravel, np.meshgrid(slow[first : first + runs], fast, indexing="ij")
            )
            angles = (inner, outer) if is_theta_fastest else (outer, inner)
            yield Block(*angles, self.toward(*angles))
