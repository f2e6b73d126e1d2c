"""The rows that hold a focused beam: its field or slope, its pointing, and its exact nulls."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from ...base.errors import SpecError
from ...base.types import Complexes, Floats
from ...geometry.directions import tangents, unit_vectors
from ...geometry.patch import Patch
from ...problem.band import frequencies_of
from ...problem.limits import Limit
from ...problem.scene import Scene
from ...request.request import Request
from ...request.sectors import AXES
from ..pointing import slope_rows, steerable
from .basis import basis_of

_FLAT_SLOPE = 1e-5
"""A slope's row below this share of the beam's own is rounding, as it is at endfire."""

_SILENT = 1e-8
"""The share of the elements' greatest field below which their pattern is a rounded zero."""

_FLOOR_DENSITY = 2
"""Frequencies a beamwidth at which the gain is held up. It is least at the band's ends."""


class BeamRows(NamedTuple):
    """`row` is that whose field is 1. The others are as in `ConeRows`."""

    row: Complexes
    equalities: Floats
    targets: Floats
    floors: Floats
    references: Floats


def rows_at(scene: Scene, vectors: Floats, frequency: float) -> Complexes:
    """`Basis.rows` at a multiple of the array's frequency."""
    if scene.response.alike:
        return basis_of(scene).rows(vectors * frequency)
    return basis_of(scene).rows(vectors, scene.response.at(frequency))


def beam_rows(
    request: Request, scene: Scene, gain: float, zeros: Sequence[Limit], pointing: bool
) -> BeamRows:
    """`gain` is the elements' shared amplitude toward the beam, which levels are taken over."""
    basis, beam = basis_of(scene), request.beams[0]
    axes = steerable(scene, beam) if pointing else []
    if beam.difference:
        axes = [tangents(*beam.patch.centre)[AXES.index(beam.difference)]]
    in_band = np.array(
        [
            slope_rows(scene, beam, axes, functools.partial(rows_at, scene, frequency=frequency))
            for frequency in frequencies_of(request, scene, _FLOOR_DENSITY).tolist()
        ]
    ) / (gain or 1)
    rows, sizes = in_band[0], np.linalg.norm(in_band[0], axis=1)
    if sizes[0] * gain <= _SILENT * scene.amplitude.max():
        raise SpecError(
            f"the elements radiate nothing toward {beam}: move it, or check the element pattern"
        )
    if beam.difference and (scene.working < 2 or sizes[1] < _FLAT_SLOPE * sizes[0]):
        raise SpecError(
            f"{scene.array} senses no change of {beam.difference} at {beam}, so it has no "
            "difference beam there: choose the other axis, or move the beam"
        )
    real, imaginary = basis.real_rows(rows[sizes > _FLAT_SLOPE * sizes[0]])
    vanishing = [imaginary[:1], basis.failed] if basis.parts == 2 else [basis.failed]
    if zeros:
        centres = np.array([cast(Patch, zero.region).centre for zero in zeros])
        vanishing += basis.real_rows(basis.rows(unit_vectors(*centres.T)))[: basis.parts]
    if not (request.bandwidth or beam.difference):
        equalities = np.concatenate([real, *vanishing])
        return BeamRows(rows[0], equalities, np.eye(1, len(equalities))[0], real[:0], real[:0])
    equalities = np.concatenate([real[:1] if beam.difference else real[1:], *vanishing])
    wanted = in_band[:, int(bool(beam.difference))]
    floors, _ = basis.real_rows(wanted)
    return BeamRows(wanted[0], equalities, np.zeros(len(equalities)), floors, real[:1])
