"""Whether a design on a line falls short of its request, from its pattern between grid points too.

Python words each shortfall in `fastbf.results`, with the same thresholds.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.vectors import TINY, blank
from ..operators.points import locate_on
from ..records import AZIMUTH, Array
from ..rules import (
    ABOVE_DB,
    ASKED_FOR,
    BESIDE,
    BESIDE_DB,
    CROWDING,
    FAINT_ELEMENT,
    GRATING_PROBES,
    HOLE,
    LEVEL_SAMPLES,
    LOBES_ON_A_CUT,
    POOR_FIT,
    PROBES_ON_A_CUT,
    STRONG_LOBE,
    TOUCHING,
    WEAK,
    amplitude_at,
    is_too_small,
    leaves_no_freedom,
    lobe_reach,
    may_have_high_lobe,
    shallowest_db,
)
from .channels import at_elements
from .data import LineData, mean_power
from .depths import highest, sizes_at
from .records import COLUMNS, DEPTH_DB, HIGH, LEVEL_DB, LOW, OBJECTIVE, WEIGHT, Line, Shortfall
from .sampling import count_over, fitted_span, spread_over
from .verdict import best_gain, has_sound_levels


class SectorScan(NamedTuple):
    """A pattern at unit power, from end to end of a sector."""

    azimuths: Array
    sizes: Array  # of the field


@setup
def cut_over(
    line: Line, weights: Array, sector: Array, sampling: tuple[int, int], crowding: float
) -> SectorScan:
    table = np.empty((count_over(line, sector, sampling[0], sampling[1]), COLUMNS))
    spread_over(sector, 1.0, crowding, table)
    field, azimuths = blank(2, len(table)), np.empty(len(table))
    sizes_at(weights, line.gram.size, locate_on(line, table, 0), field)
    for i in range(len(table)):
        azimuths[i] = table[i, AZIMUTH]
    return SectorScan(azimuths, field[0][: len(table)])


@setup
def highest_over(line: Line, weights: Array, low: float, high: float, crowding: float) -> float:
    """The highest power."""
    sector = np.empty(2)
    sector[LOW], sector[HIGH] = low, high
    sizes = cut_over(line, weights, sector, PROBES_ON_A_CUT, crowding).sizes
    return highest(sizes, 0, sizes.size) ** 2


@inner
def _holds(sectors: Array, azimuth: float, reach: float) -> bool:
    is_held = False
    for n in range(len(sectors)):
        is_held |= sectors[n, LOW] - reach <= azimuth <= sectors[n, HIGH] + reach
    return is_held


@inner
def _shape(beams: Array, own: int, azimuth: float) -> float:
    """The power wanted in a beam. Where beams overlap, the highest holds."""
    level_db = beams[own, LEVEL_DB]
    for n in range(len(beams)):
        if beams[n, LOW] <= azimuth <= beams[n, HIGH]:
            level_db = max(level_db, beams[n, LEVEL_DB])
    return float(10 ** (level_db / 10))


@setup
def _has_grating_lobe(data: LineData, weights: Array, n: int) -> bool:
    """Whether a grating lobe of a beam is in view, and is strong or lies on a null."""
    line, span = data.line, np.empty(2)
    span[LOW], span[HIGH] = fitted_span(line, data.beams[n], data.nulls)
    azimuths, sizes = cut_over(line, weights, span, (0, GRATING_PROBES), 0.0)
    strong = STRONG_LOBE * highest(sizes, 0, sizes.size)
    reach = lobe_reach(line.gram.size * line.spacing)
    for i in range(sizes.size):
        for order in range(-int(2 * line.spacing), int(2 * line.spacing) + 1):
            sine = math.sin(math.radians(azimuths[i])) + order / line.spacing
            if order and abs(sine) < 1:
                lobe = math.degrees(math.asin(sine))
                own = amplitude_at(line.element, azimuths[i]) + TINY
                share = amplitude_at(line.element, lobe) / own
                is_felt = sizes[i] * share > strong or _holds(data.nulls, lobe, reach)
                if is_felt and share > STRONG_LOBE and not _holds(data.beams, lobe, ASKED_FOR):
                    return True
    return False


@setup
def _has_hole(data: LineData, weights: Array, n: int) -> bool:
    """A dip that touches a null is passed over."""
    line, top, floor = data.line, 0.0, math.inf
    azimuths, levels = cut_over(line, weights, data.beams[n], LOBES_ON_A_CUT, 0.0)
    reach, last = math.degrees(TOUCHING / max(line.gram.size * line.spacing, 2)), levels.size - 1
    for i in range(levels.size):
        levels[i] = levels[i] ** 2 / _shape(data.beams, n, azimuths[i])
        top = max(top, levels[i])
    for i in range(levels.size):
        before = levels[abs(i - 1) % levels.size]
        here = levels[i]
        after = levels[last - abs(last - i - 1) % levels.size]
        if here <= min(before, after) and not _holds(data.nulls, azimuths[i], reach):
            floor = min(
                floor, here - (after - before) ** 2 / (8 * (before + after - 2 * here) + TINY)
            )
    return floor < HOLE * top


@setup
def _poor_level(data: LineData, weights: Array) -> int:
    beams, strongest, weakest, best = data.beams, 0.0, math.inf, 0.0
    least_gain, most_gain, faint = math.inf, 0.0, FAINT_ELEMENT * mean_power(data.line)
    for n in range(len(beams)):
        azimuths, sizes = cut_over(data.line, weights, beams[n], LEVEL_SAMPLES, 0.0)
        power, wanted, element = 0.0, 0.0, 0.0
        for i in range(sizes.size):
            power, wanted = power + sizes[i] ** 2, wanted + _shape(beams, n, azimuths[i])
            element += amplitude_at(data.line.element, azimuths[i]) ** 2 / sizes.size
        weakest, best = min(weakest, power / wanted), max(best, power / wanted)
        gain = power / wanted / max(element, faint)
        least_gain, most_gain = min(least_gain, gain), max(most_gain, gain)
        strongest = max(strongest, 10 ** (beams[n, LEVEL_DB] / 10))
    if not strongest * most_gain >= WEAK:
        return Shortfall.LOW_GAIN.value
    if weakest < WEAK * best or strongest * least_gain < WEAK:
        return Shortfall.WEAK_BEAM.value
    for n in range(len(beams)):
        if _has_hole(data, weights, n):
            return Shortfall.HOLE.value
    return 0


@setup
def _has_high_lobe(data: LineData, weights: Array) -> bool:
    """Whether the highest lobe outside the beams passes them, and is no beam's own peak."""
    line, spans, top = data.line, np.empty((len(data.beams) + 1, 2)), 0.0
    for n in range(len(data.beams)):
        spans[n, LOW], spans[n, HIGH] = fitted_span(line, data.beams[n], data.nulls)
        top = max(top, highest_over(line, weights, data.beams[n, LOW], data.beams[n, HIGH], 0.0))
    spans[-1, LOW], spans[-1, HIGH] = line.left, line.right
    azimuths, sizes = cut_over(line, weights, spans[-1], LOBES_ON_A_CUT, 0.0)
    lobe, sine = 0.0, 0.0
    for i in range(sizes.size):
        is_peak = sizes[i] >= max(sizes[max(i - 1, 0)], sizes[min(i + 1, sizes.size - 1)])
        if is_peak and sizes[i] > lobe and not _holds(spans[:-1], azimuths[i], 0.0):
            lobe, sine = sizes[i], math.sin(math.radians(azimuths[i]))
    gap, excess_db = 2.0, 10 * math.log10(lobe**2 / top + TINY)
    for n in range(len(data.beams)):
        for end in data.beams[n, LOW], data.beams[n, HIGH]:
            gap = min(gap, abs(math.sin(math.radians(end)) - sine))
    is_own = gap * line.gram.size * line.spacing < BESIDE and excess_db < BESIDE_DB
    return excess_db >= ABOVE_DB and not is_own


@setup
def null_levels_db(data: LineData, weights: Array) -> Array:
    """Each null's highest level, relative to the pattern's peak."""
    line, nulls, levels_db = data.line, data.nulls, np.empty(len(data.nulls))
    peak = highest_over(line, weights, line.left, line.right, 0.0)
    for k in range(len(nulls)):
        level = highest_over(line, weights, nulls[k, LOW], nulls[k, HIGH], CROWDING)
        levels_db[k] = 10 * math.log10(level / peak + TINY)
    return levels_db


@setup
def shortfall(data: LineData, weights: Array, figures: Array) -> int:
    """The first `Shortfall` of some weights at the request's power, or 0."""
    line, size, unit = data.line, weights.size, at_elements(data.line, weights)
    for m in range(size):
        unit[0, m], unit[1, m] = (
            unit[0, m] / math.sqrt(data.power),
            unit[1, m] / math.sqrt(data.power),
        )
    if is_too_small(size * line.spacing, size):
        return Shortfall.TOO_SMALL.value
    for n in range(len(data.beams) if line.spacing > 0.5 and size > 1 else 0):
        if _has_grating_lobe(data, unit, n):
            return Shortfall.GRATING_LOBE.value
    misfit, gain = figures[0, OBJECTIVE] / data.wanted, best_gain(data, figures)
    is_doubtful = misfit > POOR_FIT or may_have_high_lobe(misfit, gain, size)
    poor = 0 if has_sound_levels(data, figures) else _poor_level(data, unit)
    if poor:
        return poor
    if is_doubtful and _has_high_lobe(data, unit):
        poor = Shortfall.HIGH_LOBE.value
    levels_db = null_levels_db(data, unit)
    for k in range(len(data.nulls)):
        weight, depth_db = data.nulls[k, WEIGHT], data.nulls[k, DEPTH_DB]
        if not poor and depth_db and levels_db[k] > depth_db:
            return Shortfall.MISSED_DEPTH.value
        if not poor and weight and levels_db[k] > shallowest_db(weight):
            poor = Shortfall.SHALLOW_NULL.value
    possible = len(data.rows.beam) * size / line.azimuths.size
    is_crowded = poor and len(data.nulls) and leaves_no_freedom(misfit, possible)
    return Shortfall.NO_FREEDOM.value if is_crowded else poor
