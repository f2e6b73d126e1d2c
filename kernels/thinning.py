"""A few weighted directions that stand for a beam's many grid points.

A small array's pattern is smooth over dozens of grid points, so a Gauss rule gives the sum
over them from four.
"""

import math

import numpy as np

from .jit import Array, inner, setup

_NODES = 4
_LEAST_SAVING = 2.2


@inner
def _panels(beam: Array, low: int, high: int, aperture: float) -> int:
    """How many panels keep each within a beamwidth, where the run's steps are longest."""
    if high - low <= 2 * _NODES:
        return 0
    first, last = beam[low, 0], beam[high - 1, 0]
    nearest = 0.0 if first * last < 0 else min(abs(first), abs(last))
    cells = aperture * math.radians(abs(last - first)) * max(math.cos(math.radians(nearest)), 0.3)
    panels = int(1.1 * cells + 1.3)
    return panels if high - low >= 2 * _NODES * panels else 0


@inner
def _gauss(points: int, node: int) -> tuple[float, float]:
    """A node's offset from the middle of some evenly spaced points, and how many it stands for."""
    square = float(points * points)
    b1, b2, b3 = (square - 1) / 12, (square - 4) / 15, 9 * (square - 9) / 140
    mean = (b1 + b2 + b3) / 2
    spread = math.sqrt(mean * mean - b1 * b3)
    outer_share = (b1 - mean + spread) / (2 * spread)
    outer = node == 0 or node == _NODES - 1
    offset = math.sqrt(mean + spread if outer else mean - spread)
    return offset if node >= 2 else -offset, points * (
        outer_share if outer else 1 - outer_share
    ) / 2


@setup
def thin(beam: Array, runs: Array, aperture: float) -> tuple[Array, Array]:
    """A shorter table, whose fourth column is the root of each row's weight, and its runs.

    The table is empty where too little would be saved.
    """
    short = np.zeros(runs.size, np.int64)
    for n in range(runs.size - 1):
        panels = _panels(beam, runs[n], runs[n + 1], aperture)
        short[n + 1] = short[n] + (_NODES * panels if panels else runs[n + 1] - runs[n])
    table = np.empty((short[-1] if _LEAST_SAVING * short[-1] <= runs[-1] else 0, 4))
    for n in range(runs.size - 1 if table.size else 0):
        low, points = runs[n], runs[n + 1] - runs[n]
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
            for column in range(3):
                value = beam[low + i, column]
                table[short[n] + row, column] = value + part * (beam[after, column] - value)
            table[short[n] + row, 3] = math.sqrt(weight)
    return table, short
