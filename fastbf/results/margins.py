"""How far a pattern is inside each limit that was stated."""

from typing import NamedTuple

from ..checks import Complexes
from ..problem.request import Request
from ..solvers.depth import null_levels


class Limit(NamedTuple):
    """All in dB."""

    subject: str
    allowed: float
    reached: float

    @property
    def margin(self) -> float:
        return self.allowed - self.reached


def margins(request: Request, weights: Complexes) -> list[Limit]:
    limits = []
    if any(null.depth_db is not None for null in request.nulls):
        for null, level in zip(request.nulls, null_levels(request, weights), strict=True):
            if null.depth_db is not None:
                limits.append(Limit(str(null), null.depth_db, float(level)))
    return limits


def misses(limits: list[Limit]) -> list[str]:
    return [
        f"{limit.subject} reaches {limit.reached:.2f} dB, short of the {limit.allowed:g} dB asked "
        "for: ease a limit, leave more room beside the beams, or use more elements"
        for limit in limits
        if limit.margin < 0
    ]
