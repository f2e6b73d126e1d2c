"""A few weighted directions that stand for a beam's many grid points.

A small array's pattern is smooth over dozens of grid points, so a Gauss rule gives the sum
over them from four.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..operators.points import Points, locate_on
from ..records import AZIMUTH, ELEVATION, VALUE, Array, LineProblem

_NODES = 4

_PANELS_PER_BEAMWIDTH, _EXTRA_PANELS = 1.1, 1.3
"""Just enough panels for the rule to pass its check on nearly every easy problem."""

_LEAST_COSINE = 0.3
"""Toward endfire the sine bends, so panels stop widening as its slope falls below this."""

_LEAST_SAVING = 2.2
"""The ratio of rows from which thinning pays for the check on the whole grid."""


class Rule(NamedTuple):
    table: Array  # directions and targets, or none where too little would be saved
    scales: Array  # the root of how many grid points each stands for
    offsets: Array  # the bounds of the beams in the table


@inner
def _panels(beam: Array, low: int, high: int, aperture: float) -> int:
    """How many panels keep each within a beamwidth, where the beam's steps are longest."""
    if high - low <= 2 * _NODES:
        return 0
    first, last = beam[low, AZIMUTH], beam[high - 1, AZIMUTH]
    nearest = 0.0 if first * last < 0 else min(abs(first), abs(last))
    slope = max(math.cos(math.radians(nearest)), _LEAST_COSINE)
    beamwidths = aperture * math.radians(abs(last - first)) * slope
    panels = int(_PANELS_PER_BEAMWIDTH * beamwidths + _EXTRA_PANELS)
    return panels if high - low >= 2 * _NODES * panels else 0


@inner
def _gauss(points: int, node: int) -> tuple[float, float]:
    """A node's offset from the middle of some evenly spaced points, and how many it stands for."""
    square = float(points * points)
    # The recurrence of the discrete Chebyshev polynomials, whose fourth has the nodes as roots.
    b1, b2, b3 = (square - 1) / 12, (square - 4) / 15, 9 * (square - 9) / 140
    mean = (b1 + b2 + b3) / 2
    spread = math.sqrt(mean * mean - b1 * b3)
    outer_share = (b1 - mean + spread) / (2 * spread)
    outer = node == 0 or node == _NODES - 1
    offset = math.sqrt(mean + spread if outer else mean - spread)
    weight = points * (outer_share if outer else 1 - outer_share) / 2
    return offset if node >= 2 else -offset, weight


@setup
def thin(beam: Array, offsets: Array, aperture: float) -> Rule:
    short = np.zeros(offsets.size, np.int64)
    for n in range(offsets.size - 1):
        panels = _panels(beam, offsets[n], offsets[n + 1], aperture)
        short[n + 1] = short[n] + (_NODES * panels if panels else offsets[n + 1] - offsets[n])
    count = short[-1] if _LEAST_SAVING * short[-1] <= offsets[-1] else 0
    table, scales = np.empty((count, beam.shape[1])), np.empty(count)
    for n in range(offsets.size - 1 if count else 0):
        low, points = offsets[n], offsets[n + 1] - offsets[n]
        rows = short[n + 1] - short[n]
        for row in range(rows):
            place, weight = float(row), 1.0
            if rows < points:
                panel, panels = row // _NODES, rows // _NODES
                left, right = points * panel // panels, points * (panel + 1) // panels
                offset, weight = _gauss(right - left, row % _NODES)
                place = (left + right - 1) / 2 + offset
            i = int(place)
            after, part = low + min(i + 1, points - 1), place - i
            for column in AZIMUTH, ELEVATION, VALUE:
                value = beam[low + i, column]
                table[short[n] + row, column] = value + part * (beam[after, column] - value)
            scales[short[n] + row] = math.sqrt(weight)
    return Rule(table, scales, short)


@setup
def weighted_points(rule: Rule, problem: LineProblem) -> Points:
    points = locate_on(problem, rule.table, problem.gram.size)
    for i in range(points.number):
        points.scale[i] *= rule.scales[i]
        points.values[i] *= rule.scales[i]
    return points
