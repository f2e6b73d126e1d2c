"""What a pencil beam's multipliers prove."""

import math
from typing import NamedTuple

from ..._kernels import ConeEnding, Status
from ...base.sizes import LOWEST_SIDELOBE_DB, MAX_MAGNITUDE
from ...base.units import TINY
from ..solution import PROVED_DB


class Findings(NamedTuple):
    """Levels are multiples of the bounds of the limits that relax."""

    ending: ConeEnding
    norm: float
    level: float  # what was needed
    level_bound: float  # what is proved to be needed
    reached: float  # what the weights show
    sidelobe_db: float
    is_convex: bool = True  # whether the programme left out no beam that the request allows
    seeks_level: bool = False  # whether the level is the goal, rather than a miss
    spare: float = 1.0  # the level up to which the stated limits still hold
    has_metric: bool = False  # with one, a miss may come of too narrow a main lobe

    @property
    def is_feasible(self) -> bool:
        return self.ending.status != Status.INFEASIBLE


def _db(field: float) -> float:
    return 20 * math.log10(max(field, TINY))


def verdict(found: Findings) -> tuple[Status, float | None]:
    """The status, and the gap in dB to the multipliers' bound on the figure optimised."""
    ending, seeks_level = found.ending, found.seeks_level
    # Below the lowest level, lobes are so narrow that the search for the edge may have missed it.
    too_deep = found.sidelobe_db < LOWEST_SIDELOBE_DB and found.level > 1
    convex = found.is_convex and not (ending.edge_is_held or too_deep)
    if not (found.is_feasible or ending.level_bound > (MAX_MAGNITUDE if seeks_level else 1)):
        return Status.STOPPED, None
    if not found.is_feasible or (not seeks_level and found.level_bound > found.spare):
        return Status.INFEASIBLE if convex and not found.has_metric else Status.CONVERGED, None
    if ending.status == Status.STOPPED:
        return Status.STOPPED, None
    if not convex:
        return Status.CONVERGED, None
    if found.level > 1:
        gap_db = _db(found.reached / max(found.level_bound, 1.0))
    else:
        gap_db = _db(found.norm / max(ending.norm_bound, TINY))
    undecided = found.level > found.spare and not seeks_level
    proved = gap_db <= PROVED_DB and not undecided
    return Status.OPTIMAL if proved else Status.CONVERGED, max(gap_db, 0.0)
