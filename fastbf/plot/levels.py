"""The levels that plots of a pattern show, and their range."""

from collections.abc import Sequence

import numpy as np

from ..base.types import Floats
from ..results.result import Result
from .axes import RELATIVE

BEAM, NULL, MASK = "tab:green", "tab:red", "black"
PARTS = {"co": "Co-polar", "cross": "Cross-polar"}

_BELOW_SIDELOBES, _BELOW_NULLS, _FLOORS = 30, 25, (-130, -40)
"""dB shown below the levels of interest, and how low that may go."""


def power_of(
    design: Result, azimuth: Floats, elevation: Floats, polarisation: str | None
) -> Floats:
    """NaN where the field is not known, which leaves a gap."""
    known, power = design.array.response.covers(azimuth, elevation), np.full(azimuth.size, np.nan)
    power[known] = design.pattern(azimuth[known], elevation[known], polarisation=polarisation)
    return power


def scale_label(polarisation: str | None) -> str:
    if polarisation is None:
        return RELATIVE
    return f"{PARTS.get(polarisation.lower(), polarisation)} power relative to peak (dB)"


def floor_of(designs: Sequence[Result]) -> float:
    """Low enough to show the sidelobes and the depth of any wide null."""
    levels = [(design.metrics.psl_db or 0) - _BELOW_SIDELOBES for design in designs]
    for design in designs:
        if not all(null.is_direction for null in design.nulls):
            levels.append((design.metrics.null_depth_db or 0) - _BELOW_NULLS)
    return float(np.clip(10 * np.floor(min(levels) / 10), *_FLOORS))
