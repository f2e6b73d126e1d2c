"""Whether a design on a line falls short of its request, from its pattern between grid points too.

Python words each shortfall in `fastbf.results`, with the same thresholds.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import TINY, blank, to_planes
from ..operators.points import locate
from ..records import AZIMUTH, Array, Packed
from ..rules import (
    ABOVE_DB,
    ASKED_FOR,
    BESIDE,
    BESIDE_DB,
    CROWDING,
    GRATING_PROBES,
    HOLE,
    LEVEL_SAMPLES,
    LOBES_ON_A_CUT,
    POOR_FIT,
    PROBES_ON_A_CUT,
    STRONG_COPY,
    TOUCHING,
    WEAK,
    copy_reach,
    is_too_small,
    leaves_no_freedom,
    may_be_outshone,
    shallowest_db,
)
from .depths import highest, sizes_at
from .posed import Posed, pose
from .records import COLUMNS, DEPTH_DB, HIGH, LEVEL_DB, LOW, OBJECTIVE, WEIGHT, Line, Shortfall
from .sampling import count_over, fitted_span, spread_over
from .verdict import best_gain, has_sound_levels


class Cut(NamedTuple):
    """A pattern at unit power, from end to end of a sector."""

    azimuths: Array
    sizes: Array  # of the field


@setup
def cut_over(
    line: Line, weights: Array, sector: Array, sampling: tuple[int, int], crowding: float
) -> Cut:
    table = np.empty((count_over(line, sector, sampling[0], sampling[1]), COLUMNS))
    spread_over(sector, 1.0, crowding, table)
    field, azimuths = blank(2, len(table)), np.empty(len(table))
    sizes_at(weights, line.gram.size, locate(table, line.spacing, 0), field)
    for i in range(len(table)):
        azimuths[i] = table[i, AZIMUTH]
    return Cut(azimuths, field[0][: len(table)])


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
def _has_copy(posed: Posed, weights: Array, n: int) -> bool:
    """Whether a grating lobe of a beam is in view, and is strong or lies on a null."""
    line, span = posed.line, np.empty(2)
    span[LOW], span[HIGH] = fitted_span(line, posed.beams[n], posed.nulls)
    azimuths, sizes = cut_over(line, weights, span, (0, GRATING_PROBES), 0.0)
    strong, reach = (
        STRONG_COPY * highest(sizes, 0, sizes.size),
        copy_reach(line.gram.size * line.spacing),
    )
    for i in range(sizes.size):
        for order in range(-int(2 * line.spacing), int(2 * line.spacing) + 1):
            sine = math.sin(math.radians(azimuths[i])) + order / line.spacing
            if order and abs(sine) < 1:
                copy = math.degrees(math.asin(sine))
                is_felt = sizes[i] > strong or _holds(posed.nulls, copy, reach)
                if is_felt and not _holds(posed.beams, copy, ASKED_FOR):
                    return True
    return False


@setup
def _has_hole(posed: Posed, weights: Array, n: int) -> bool:
    """A dip that touches a null is passed over."""
    line, top, floor = posed.line, 0.0, math.inf
    azimuths, levels = cut_over(line, weights, posed.beams[n], LOBES_ON_A_CUT, 0.0)
    reach, last = math.degrees(TOUCHING / max(line.gram.size * line.spacing, 2)), levels.size - 1
    for i in range(levels.size):
        levels[i] = levels[i] ** 2 / _shape(posed.beams, n, azimuths[i])
        top = max(top, levels[i])
    for i in range(levels.size):
        before, here, after = (
            levels[abs(i - 1) % levels.size],
            levels[i],
            levels[last - abs(last - i - 1) % levels.size],
        )
        if here <= min(before, after) and not _holds(posed.nulls, azimuths[i], reach):
            floor = min(
                floor, here - (after - before) ** 2 / (8 * (before + after - 2 * here) + TINY)
            )
    return floor < HOLE * top


@setup
def _poor_level(posed: Posed, weights: Array) -> int:
    beams, strongest, weakest, best = posed.beams, 0.0, math.inf, 0.0
    for n in range(len(beams)):
        azimuths, sizes = cut_over(posed.line, weights, beams[n], LEVEL_SAMPLES, 0.0)
        power, wanted = 0.0, 0.0
        for i in range(sizes.size):
            power, wanted = power + sizes[i] ** 2, wanted + _shape(beams, n, azimuths[i])
        weakest, best = min(weakest, power / wanted), max(best, power / wanted)
        strongest = max(strongest, 10 ** (beams[n, LEVEL_DB] / 10))
    if not strongest * best >= WEAK:
        return Shortfall.LOW_GAIN.value
    if weakest < WEAK * best or strongest * weakest < WEAK:
        return Shortfall.WEAK_BEAM.value
    for n in range(len(beams)):
        if _has_hole(posed, weights, n):
            return Shortfall.HOLE.value
    return 0


@setup
def _is_outshone(posed: Posed, weights: Array) -> bool:
    """Whether the highest lobe outside the beams passes them, and is no beam's own peak."""
    line, spans, top = posed.line, np.empty((len(posed.beams) + 1, 2)), 0.0
    for n in range(len(posed.beams)):
        spans[n, LOW], spans[n, HIGH] = fitted_span(line, posed.beams[n], posed.nulls)
        top = max(top, highest_over(line, weights, posed.beams[n, LOW], posed.beams[n, HIGH], 0.0))
    spans[-1, LOW], spans[-1, HIGH] = line.left, line.right
    azimuths, sizes = cut_over(line, weights, spans[-1], LOBES_ON_A_CUT, 0.0)
    lobe, sine = 0.0, 0.0
    for i in range(sizes.size):
        is_peak = sizes[i] >= max(sizes[max(i - 1, 0)], sizes[min(i + 1, sizes.size - 1)])
        if is_peak and sizes[i] > lobe and not _holds(spans[:-1], azimuths[i], 0.0):
            lobe, sine = sizes[i], math.sin(math.radians(azimuths[i]))
    gap, excess_db = 2.0, 10 * math.log10(lobe**2 / top + TINY)
    for n in range(len(posed.beams)):
        for end in posed.beams[n, LOW], posed.beams[n, HIGH]:
            gap = min(gap, abs(math.sin(math.radians(end)) - sine))
    is_own = gap * line.gram.size * line.spacing < BESIDE and excess_db < BESIDE_DB
    return excess_db >= ABOVE_DB and not is_own


@setup
def null_levels_db(posed: Posed, weights: Array) -> Array:
    """Each null's highest level, relative to the pattern's peak."""
    line, nulls, levels_db = posed.line, posed.nulls, np.empty(len(posed.nulls))
    peak = highest_over(line, weights, line.left, line.right, 0.0)
    for k in range(len(nulls)):
        level = highest_over(line, weights, nulls[k, LOW], nulls[k, HIGH], CROWDING)
        levels_db[k] = 10 * math.log10(level / peak + TINY)
    return levels_db


@setup
def shortfall(posed: Posed, weights: Array, figures: Array) -> int:
    """The first `Shortfall` of some weights at the request's power, or 0."""
    line, size, unit = posed.line, weights.size, to_planes(weights)
    for m in range(size):
        unit[0, m], unit[1, m] = (
            unit[0, m] / math.sqrt(posed.power),
            unit[1, m] / math.sqrt(posed.power),
        )
    if is_too_small(size * line.spacing, size):
        return Shortfall.TOO_SMALL.value
    for n in range(len(posed.beams) if line.spacing > 0.5 and size > 1 else 0):
        if _has_copy(posed, unit, n):
            return Shortfall.GRATING_LOBE.value
    poor = 0 if has_sound_levels(posed, figures) else _poor_level(posed, unit)
    if poor:
        return poor
    misfit, gain = figures[0, OBJECTIVE] / posed.wanted, best_gain(posed, figures)
    is_poor, is_spilt = misfit > POOR_FIT, may_be_outshone(misfit, gain, size)
    possible = len(posed.rows.beam) * size / line.azimuths.size
    if is_poor and len(posed.nulls) and gain >= WEAK and leaves_no_freedom(misfit, possible):
        return Shortfall.NO_FREEDOM.value
    if is_spilt and _is_outshone(posed, unit):
        return Shortfall.OUTSHONE.value
    levels_db = null_levels_db(posed, unit)
    for k in range(len(posed.nulls)):
        weight, depth_db = posed.nulls[k, WEIGHT], posed.nulls[k, DEPTH_DB]
        if depth_db and levels_db[k] > depth_db:
            return Shortfall.MISSED_DEPTH.value
        if weight and (is_poor or is_spilt) and levels_db[k] > shallowest_db(weight):
            return Shortfall.SHALLOW_NULL.value
    return 0


@entry
def line_shortfall(packed: Packed, request: Array, weights: Array, figures: Array) -> int:
    """For one request of `design_lines`, and what that gave."""
    posed = pose(Line(*packed), request.reshape((-1, COLUMNS)))
    return shortfall(posed, weights, figures.reshape((-1, COLUMNS)))
