"""The end of a design on a line: its figures, and whether those show it to be sound."""

import math

from ..base.jit import inner, setup
from ..fit.line import normalise
from ..records import Array, Ending, Status
from ..rules import LEAST_APERTURE, POOR_FIT, levels_are_sound, may_have_high_lobe, scan_limit
from .channels import to_ports
from .data import LineData, problem_of, rounding_of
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
def clear_figures(data: LineData, figures: Array) -> None:
    """Those of the nulls, as they stand for any that has no depth."""
    first = len(data.beams) + 1
    for k in range(len(data.nulls)):
        figures[first + k, WEIGHT], figures[first + k, SPARE_DB] = data.nulls[k, WEIGHT], math.inf


@inner
def best_gain(data: LineData, figures: Array) -> float:
    """The beams' gain, if all were as far over their levels as the best is."""
    best = 0.0
    for n in range(len(data.beams)):
        best = max(best, figures[n + 1, GAIN])
    return float(best * data.wanted / len(data.rows.beam))


@inner
def has_sound_levels(data: LineData, figures: Array) -> bool:
    weakest, best = math.inf, 0.0
    for n in range(len(data.beams)):
        weakest, best = min(weakest, figures[n + 1, GAIN]), max(best, figures[n + 1, GAIN])
    return levels_are_sound(figures[1, FLOOR], weakest, best, best_gain(data, figures))


@inner
def _is_sound(data: LineData, figures: Array) -> bool:
    size = data.column.size
    spacing = data.line.spacing
    misfit = figures[0, OBJECTIVE] / data.wanted
    is_clear, limit = size * spacing >= LEAST_APERTURE and misfit <= POOR_FIT, scan_limit(spacing)
    for n in range(len(data.beams)):
        is_clear &= -limit < data.beams[n, LOW] and data.beams[n, HIGH] < limit
        is_clear &= spacing <= 0.5 or data.beams[n, LOW] < data.beams[n, HIGH]
    for row in range(len(data.beams) + 1, len(figures)):
        is_clear &= figures[row, SPARE_DB] > 0
    may_leak = may_have_high_lobe(misfit, best_gain(data, figures), size)
    return is_clear and not may_leak and has_sound_levels(data, figures)


@setup
def conclude(
    data: LineData,
    ending: Ending,
    loading: float,
    start: Array,
    weights: Array,
    gains: Array,
    figures: Array,
) -> int:
    """Scale the weights, refer them to the ports, and `judge` them."""
    if ending.status == Status.BROKE_DOWN:
        return Verdict.INACCURATE.value
    normalise(problem_of(data, loading), start, weights, gains)
    return judge(data, ending, loading, gains, to_ports(data.line, weights), figures)


@inner
def judge(
    data: LineData, ending: Ending, loading: float, gains: Array, scale: float, figures: Array
) -> int:
    """Write the figures of the heading and the beams, whose `gains` need a `scale`, and give the
    `Verdict`.
    """
    heading, offsets = figures[0], data.rows.offsets
    heading[ITERATIONS] = data.spent[0]
    heading[OBJECTIVE] = ending.objective
    heading[LOADING] = loading
    for n in range(len(data.beams)):
        own = figures[n + 1]
        own[DOUBT] = rounding_of(data, loading) * data.wanted
        own[GAIN] = gains[n] * scale
        own[FLOOR] = gains[gains.size - 1] * scale
        own[POINTS] = offsets[n + 1] - offsets[n]
    if ending.status == Status.STOPPED:
        return Verdict.STOPPED.value
    if ending.status == Status.INFEASIBLE:
        return Verdict.TOO_DEEP.value
    return Verdict.SOUND.value if _is_sound(data, figures) else Verdict.DOUBTFUL.value
