"""The rows that hold a pencil beam: its field or slope, its pointing, and its exact nulls."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...base.types import Complexes, Floats
from ...geometry.box import Box
from ...geometry.directions import unit_vectors
from ...problem.band import frequencies_of
from ...problem.pointing import FLAT_SLOPE, beam_rows
from ...problem.problem import Problem
from ...problem.sampled import SampledArray
from .basis import basis_of

_FLOOR_DENSITY = 2
"""Frequencies a beamwidth at which the gain is held up. It is least at the band's ends."""


class BeamRows(NamedTuple):
    """`row` is that whose field is 1. The others are as in `ConeRows`."""

    row: Complexes
    equalities: Floats
    targets: Floats
    floors: Floats
    references: Floats


def rows_at(
    sampled: SampledArray, vectors: Floats, frequency: float, along: Any = None
) -> Complexes:
    """`Basis.rows` at a multiple of the array's frequency."""
    if sampled.response.alike:
        return basis_of(sampled).rows(vectors * frequency)
    return basis_of(sampled).rows(vectors, sampled.response.at(frequency), along)


class Aim:
    """The rows toward one beam. `gain` is the elements' shared amplitude there, which levels are
    taken over, and `toward` has the row of each polarisation.
    """

    def __init__(self, problem: Problem, gain: float, zeros: Sequence[Box], pointing: bool) -> None:
        sampled, beam = problem.sampled, problem.beams[0]
        self._basis, self._problem = basis_of(sampled), problem
        frequencies = frequencies_of(problem.gain_bandwidth, sampled, _FLOOR_DENSITY)
        each = (functools.partial(rows_at, sampled, frequency=f) for f in frequencies)
        self._in_band = np.array([beam_rows(sampled, beam, pointing, rows) for rows in each]) / gain
        self.toward, sizes = self._in_band[0, 0], np.linalg.norm(self._in_band[0, :, 0], axis=1)
        self._steered = sizes > FLAT_SLOPE * sizes[0]
        centres = [zero.centre for zero in zeros]
        if beam.is_difference and self._basis.polarisations > 1 and sampled.working > 2:
            centres.append(beam.region.centre)
        self._vanishing = [self._basis.failed]
        if centres:
            rows = self._basis.null_rows(unit_vectors(*np.array(centres).T))
            self._vanishing += self._basis.real_rows(rows)[: self._basis.parts]

    def rows(self, field: Complexes, co_polar_alone: bool = False) -> BeamRows:
        """For a beam whose field, in each polarisation, is this one of unit size.

        The co-polar part is held to its share of that, so that the total is the peak of 1, or
        else to 1 by itself. The slope of the total power is that of the field along this one.
        """
        basis, beam = self._basis, self._problem.beams[0]
        rows = field.conj() @ self._in_band[0, self._steered]
        reference, _ = basis.real_rows(rows[:1])
        rows[0] = self.toward[0] / (1.0 if co_polar_alone else field[0].real)
        real, imaginary = basis.real_rows(rows)
        vanishing = [imaginary[:1], *self._vanishing] if basis.parts == 2 else self._vanishing
        if not (self._problem.bandwidth or beam.is_difference):
            equalities = np.concatenate([real, *vanishing])
            return BeamRows(rows[0], equalities, np.eye(1, len(equalities))[0], real[:0], real[:0])
        equalities = np.concatenate([real[:1] if beam.is_difference else real[1:], *vanishing])
        wanted = self._in_band[:, int(beam.is_difference), 0]
        floors, _ = basis.real_rows(wanted)
        return BeamRows(wanted[0], equalities, np.zeros(len(equalities)), floors, reference)
