"""A design's cost and margin from its weights, which Python leaves until they are read."""

import math

import numpy as np

from ..base.jit import setup
from ..base.lanes import conj, load, repeat, sqrt, total
from ..base.vectors import TINY, blank, power
from ..fit.targets import objective_at
from ..line.data import energy_of
from ..line.records import BEAMS, COLUMNS, DEPTH_DB, HIGH, LOW, Line
from ..line.sampling import beams_of, count_over, nulls_of, sample, spread_over
from ..line.shortfalls import highest_over
from ..operators.points import field_at, locate_on
from ..records import WIDTH, Array
from ..rules import CROWDING, ROWS_TO_A_DEPTH

_BESIDE = 60.0
"""Degrees, for an aperture of one wavelength, within which a sound beam peaks: about its width."""


@setup
def _weighted_sums(line: Line, planes: Array, table: Array) -> tuple[float, float]:
    """Σ value·|field| and Σ value·|field|² over a table of directions."""
    points, field = locate_on(line, table, 0), blank(2, len(table))
    field_at(planes, line.gram.size, points, field)
    sizes, powers = repeat(0.0), repeat(0.0)
    for i in range(0, points.number, WIDTH):
        level, value = power(load(field, i)), load(points.values, i)
        sizes, powers = sizes + value * sqrt(level), powers + value * level
    return float(total(sizes)), float(total(powers))


@setup
def cost_of(line: Line, request: Array, planes: Array, null_weights: Array) -> float:
    """The paper's, at the best scale. `null_weights` are read for the nulls that have a depth."""
    nulls, size, on_grid = nulls_of(request), line.gram.size, repeat(0j)
    rows = sample(line, beams_of(request), nulls, False)
    for lag in range(size):
        products = repeat(0j)
        for m in range(0, size - lag, WIDTH):
            products += conj(load(planes, m + lag)) * load(planes, m)
        on_grid += products * (line.gram[lag] * (2.0 if lag else 1.0))
    energy = total(on_grid).real
    if len(rows.added):
        energy += _weighted_sums(line, planes, rows.added)[1]
    for k in range(len(nulls)):
        if nulls[k, DEPTH_DB] and null_weights[k] > 1:
            count = count_over(line, nulls[k], ROWS_TO_A_DEPTH[0], ROWS_TO_A_DEPTH[1])
            table = np.empty((count, COLUMNS))
            spread_over(nulls[k], null_weights[k] ** 2 - 1, CROWDING, table)
            energy += _weighted_sums(line, planes, table)[1]
    match = _weighted_sums(line, planes, rows.beam)[0]
    return max(objective_at(energy_of(rows.beam), match, energy + TINY), 0.0)


@setup
def margin_of(line: Line, request: Array, planes: Array, peaks_in_beams: bool) -> float:
    """The least room inside a null's depth, in dB."""
    nulls, margin_db, peak = nulls_of(request), math.inf, 0.0
    for k in range(len(nulls)):
        if nulls[k, DEPTH_DB]:
            level = highest_over(line, planes, nulls[k, LOW], nulls[k, HIGH], CROWDING)
            margin_db = min(margin_db, nulls[k, DEPTH_DB] - 10 * math.log10(level + TINY))
    if margin_db == math.inf:
        return margin_db
    reach = _BESIDE / (line.gram.size * line.spacing) if peaks_in_beams else math.inf
    for n in range(int(request[0, BEAMS]) if peaks_in_beams else 1):
        low, high = max(request[1 + n, LOW] - reach, -90.0), min(request[1 + n, HIGH] + reach, 90.0)
        peak = max(peak, highest_over(line, planes, low, high, 0.0))
    return margin_db + 10 * math.log10(peak)
