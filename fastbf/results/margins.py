"""How far a pattern is inside each limit that was stated."""

from typing import NamedTuple

from ..checks import Complexes
from ..problem.request import Request
from ..problem.zones import TRANSITION_SLACK_DB, MaskFigures, MaskZones
from ..solvers.depth import null_levels


class Limit(NamedTuple):
    """All in dB."""

    subject: str
    allowed: float
    reached: float

    @property
    def margin(self) -> float:
        return self.allowed - self.reached


def margins(
    request: Request, weights: Complexes, figures: MaskFigures | None = None
) -> list[Limit]:
    """Every stated limit. `figures` are the mask's, where they are known already."""
    limits = []
    if (mask := request.mask) is not None:
        figures = figures or MaskZones(request, request.scene).measure(weights)[0]
        if mask.ripple_db is not None:
            limits.append(Limit("the ripple", mask.ripple_db, figures.ripple_db))
        if mask.sidelobe_db is not None:
            limits.append(Limit("the highest sidelobe", mask.sidelobe_db, figures.sidelobe_db))
        if figures.transition_db > TRANSITION_SLACK_DB:
            limits.append(Limit("a transition band", 0.0, figures.transition_db))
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
