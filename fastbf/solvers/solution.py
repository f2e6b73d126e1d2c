"""Solution: what every solver returns."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from .._kernels import Status
from ..base.errors import SpecError
from ..base.types import Complexes, Floats
from ..geometry.directions import angles_of, tangents, unit_vectors
from ..pattern.check import Check

PROVED_DB = 0.05
"""The gap within which a design is optimal."""
_BESIDE = 1e-6  # radians

STATUSES = tuple(Status)
"""Each status, by the number that a kernel returns."""
STOPPED = Status.STOPPED


class Solution(NamedTuple):
    """Weights, why the solver stopped, and what it proved."""

    weights: Complexes  # one for each port; or rows of such, for signals whose patterns add
    status: Status
    iterations: int = 0
    backend: str = "numpy"
    loading: float = 0.0
    history: Floats | None = None
    gap_db: float | None = None  # from the figure that was optimised to a proved bound on it
    main_lobe: tuple[float, ...] | None = None  # the edges of a `Box` for which that is proved
    null_weights: tuple[float, ...] | None = None  # for each null, where a line's depths set them

    @property
    def converged(self) -> bool:
        return self.status is not STOPPED


class Answer(NamedTuple):
    """A solution, and the check of its weights.

    One that is not final solved only part of the problem, and is a start for the next solver.
    """

    solution: Solution
    check: Check
    is_final: bool = True
    is_sound: bool = False  # whether a line's screen has shown that nothing falls short
    is_phased: bool = False  # whether the field toward the first beam is real already
    bound_db: float | None = None  # a figure for the goal that no weights can beat
    has_seen_start: bool = False  # whether it is known to be no worse than a tracker's start


def local_status(converged: bool) -> Status:
    """The status of a solver that proves nothing."""
    return Status.CONVERGED if converged else Status.STOPPED


def normalised(answer: Answer, power: float, start: Complexes | None) -> Complexes:
    """Give its weights their power, and the common phase of the start or of the first beam."""
    weights, problem = answer.solution.weights, answer.check.problem
    energy, beam = complex(np.vdot(weights, weights)).real, problem.beams[0]
    if not 0 < energy < math.inf:
        raise SpecError(
            "no weights of this array radiate toward the beams: check its element pattern"
        )
    if start is not None:
        turn = complex(np.vdot(weights, start))
        if step := 2 * math.pi / problem.allowed.turns:
            turn = cmath.rect(1, step * (round(cmath.phase(turn) / step) % problem.allowed.turns))
    elif problem.allowed.phases or answer.is_phased:
        turn = 1 + 0j
    else:
        azimuth, elevation = beam.region.centre
        if beam.difference is not None:  # its field is zero there, so go just beside it
            aside = _BESIDE * tangents(azimuth, elevation)[beam.difference]
            azimuth, elevation = map(float, angles_of(unit_vectors(azimuth, elevation) + aside))
        turn = complex(np.vdot(weights, problem.response.toward(azimuth, elevation)))
    scaled: Complexes = weights * ((turn / abs(turn) if turn else 1) * math.sqrt(power / energy))
    scaled += 0.0  # a failed element's weight has no sign
    return scaled
