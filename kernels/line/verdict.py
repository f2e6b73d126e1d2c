"""The end of a design on a line: its figures, and whether those show it to be sound."""

import math

from ..base.jit import inner, setup
from ..fit.line import normalise
from ..records import Array, Ending, Status
from ..rules import LEAST_APERTURE, POOR_FIT, levels_are_sound, may_be_outshone, scan_limit
from .posed import Posed, problem_of, rounding_of
from .records import (
    DOUBT,
    FLOOR,
    GAIN,
    HIGH,
    ITERATIONS,
    LOADING,
    LOW,
    OBJECTIVE,
    POINTS,
    SPARE_DB,
    WEIGHT,
    Verdict,
)


@inner
def clear_figures(posed: Posed, figures: Array) -> None:
    """Those of the nulls, as they stand for any that has no depth."""
    first = len(posed.beams) + 1
    for k in range(len(posed.nulls)):
        figures[first + k, WEIGHT], figures[first + k, SPARE_DB] = posed.nulls[k, WEIGHT], math.inf


@inner
def best_gain(posed: Posed, figures: Array) -> float:
    """The beams' gain, if all were as far over their levels as the best is."""
    best = 0.0
    for n in range(len(posed.beams)):
        best = max(best, figures[n + 1, GAIN])
    return float(best * posed.wanted / len(posed.rows.beam))


@inner
def has_sound_levels(posed: Posed, figures: Array) -> bool:
    weakest, best = math.inf, 0.0
    for n in range(len(posed.beams)):
        weakest, best = min(weakest, figures[n + 1, GAIN]), max(best, figures[n + 1, GAIN])
    return levels_are_sound(figures[1, FLOOR], weakest, best, best_gain(posed, figures))


@inner
def _is_sound(posed: Posed, figures: Array) -> bool:
    size, spacing, misfit = (
        posed.column.size,
        posed.line.spacing,
        figures[0, OBJECTIVE] / posed.wanted,
    )
    is_clear, limit = size * spacing >= LEAST_APERTURE and misfit <= POOR_FIT, scan_limit(spacing)
    for n in range(len(posed.beams)):
        is_clear &= -limit < posed.beams[n, LOW] and posed.beams[n, HIGH] < limit
        is_clear &= spacing <= 0.5 or posed.beams[n, LOW] < posed.beams[n, HIGH]
    for row in range(len(posed.beams) + 1, len(figures)):
        is_clear &= figures[row, SPARE_DB] > 0
    is_spilt = may_be_outshone(misfit, best_gain(posed, figures), size)
    return is_clear and not is_spilt and has_sound_levels(posed, figures)


@setup
def conclude(
    posed: Posed,
    ending: Ending,
    loading: float,
    start: Array,
    weights: Array,
    gains: Array,
    figures: Array,
) -> int:
    """Scale the weights, write the figures of the heading and the beams, and give the `Verdict`."""
    if ending.status == Status.BROKE_DOWN:
        return Verdict.INACCURATE.value
    normalise(problem_of(posed, loading), start, weights, gains)
    heading, offsets = figures[0], posed.rows.offsets
    heading[ITERATIONS], heading[OBJECTIVE], heading[LOADING] = (
        ending.iterations,
        ending.objective,
        loading,
    )
    for n in range(len(posed.beams)):
        own = figures[n + 1]
        own[DOUBT] = rounding_of(posed, loading) * posed.wanted
        own[GAIN], own[FLOOR], own[POINTS] = (
            gains[n],
            gains[gains.size - 1],
            offsets[n + 1] - offsets[n],
        )
    if ending.status == Status.STOPPED:
        return Verdict.STOPPED.value
    if ending.status == Status.INFEASIBLE:
        return Verdict.TOO_DEEP.value
    return Verdict.SOUND.value if _is_sound(posed, figures) else Verdict.DOUBTFUL.value
