"""What a focused beam's multipliers prove, and what to say where it falls short."""

import math
from collections.abc import Iterable
from typing import NamedTuple

from ..._kernels import ConeEnding, Role, Status, cone_tuning
from ...base.sizes import LOWEST_SIDELOBE_DB, MAX_MAGNITUDE
from ...base.units import TINY
from ...geometry.directions import direction_text
from ...problem.limits import PROVED_DB, Reading, worst_margin
from ...request.options import Options
from ...request.sectors import Beam

_CLOSER = "steer it nearer to boresight, or space the elements more closely"


class Findings(NamedTuple):
    """Levels are multiples of the bounds of the limits that ease."""

    ending: ConeEnding
    norm: float
    level: float  # what was needed
    level_bound: float  # what is proved to be needed
    reached: float  # what the weights show
    sidelobe_db: float
    is_convex: bool = True  # whether the programme left out no beam that the request allows
    seeks_level: bool = False  # whether the level is the goal, rather than a miss
    spare: float = 1.0  # the level up to which the stated limits still hold

    @property
    def stands(self) -> bool:
        return self.ending.status != Status.INFEASIBLE


def _db(field: float) -> float:
    return 20 * math.log10(max(field, TINY))


def verdict(found: Findings) -> tuple[Status, float | None]:
    """The status, and the gap in dB to the multipliers' bound on the figure optimised."""
    ending, seeks_level = found.ending, found.seeks_level
    # Below the lowest level, lobes are so narrow that the search for the edge may have missed it.
    too_deep = found.sidelobe_db < LOWEST_SIDELOBE_DB and found.level > 1
    convex = found.is_convex and not (ending.edge_is_held or too_deep)
    if not (found.stands or ending.level_bound > (MAX_MAGNITUDE if seeks_level else 1)):
        return Status.STOPPED, None
    if not found.stands or (not seeks_level and found.level_bound > found.spare):
        return Status.INFEASIBLE if convex else Status.CONVERGED, None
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


def misses_a_limit(readings: Iterable[Reading]) -> bool:
    return (worst_margin(readings) or 0) < 0


def status_notes(status: Status, found: Findings, is_missed: bool, options: Options) -> list[str]:
    """`is_missed` says whether a limit that eases was stated, and is missed."""
    guard, remedy = "", ""
    if options.loading != 0:
        guard = f" at a taper efficiency of {cone_tuning.LEAST_EFFICIENCY} or more"
        remedy = "; loading=0 lifts that guard against superdirective weights"
    if status == Status.STOPPED:
        return ["the solver ran out of iterations or precision: raise max_iter, or ease a limit"]
    if status != Status.INFEASIBLE:
        unmet = found.level > 1 and is_missed
        return [f"no weights were found that meet the limits{guard}{remedy}"] if unmet else []
    if not found.stands:
        by = ""
    elif found.ending.status == Status.STOPPED:
        by = f": all miss by {_db(found.level_bound):.2f} dB or more"
    else:
        by = f". These miss by the least that any can, {_db(found.level):.2f} dB"
    return [f"no weights meet the limits{guard}{by}{remedy}"]


def wish_notes(readings: Iterable[Reading]) -> list[str]:
    return [
        f"{limit.subject} gives way to the beam, and reaches {level_db:.1f} dB: move it further "
        "off, or give it a depth_db"
        for limit, level_db in readings
        if limit.role == Role.WISH and level_db > (limit.bound_db or 0) + cone_tuning.NOTABLE_DB
    ]


def copy_note(beam: Beam, azimuth: float, elevation: float, is_behind: bool = False) -> str:
    lobe, remedy = ("back", "shield the back") if is_behind else ("grating", _CLOSER)
    return (
        f"a {lobe} lobe copies {beam} near {direction_text(azimuth, elevation)}, and is "
        f"left out of the sidelobe limit: {remedy}"
    )
