"""The spline operator: each port's field between the directions of a table.

A port's field is a tensor-product B-spline in θ and φ, times the phase of its own place.
"""

import numpy as np

from ..base.jit import entry, inline, inner
from ..base.lanes import Lanes, load, pair, repeat, store, total
from ..base.vectors import get, phasor, zeros
from ..records import WIDTH, Array, Packed, Splines

_TILE = 64
"""Directions that each block of ports serves in turn, as neighbours share their coefficients."""


@inner
def _basis(knots: Array, angle: float, out: Array) -> int:
    """The B-splines that are not zero at an angle, by de Boor. Returns the first one's index."""
    degree = out.size - 1
    span, beyond = degree, knots.size - degree - 1
    while beyond - span > 1:
        middle = (span + beyond) // 2
        span, beyond = (middle, beyond) if knots[middle] <= angle else (span, middle)
    out[0] = 1.0
    for order in range(1, degree + 1):
        carried = 0.0
        for i in range(order):
            left, right = knots[span + i + 1 - order], knots[span + i + 1]
            share = out[i] / (right - left)
            out[i], carried = carried + (right - angle) * share, (angle - left) * share
        out[order] = carried
    return span - degree


@inline
def _block_fields(block: Array, row: int, column: int, down: Array, across: Array) -> Packed:
    """The x, y and z of one block of ports, from the coefficients round a direction."""
    x, y, z = repeat(0j), repeat(0j), repeat(0j)
    for j in range(down.size):
        for i in range(across.size):
            share, at = down[j] * across[i], block[row + j, column + i]
            x += share * pair(load(at, 0), load(at, WIDTH))
            y += share * pair(load(at, 2 * WIDTH), load(at, 3 * WIDTH))
            z += share * pair(load(at, 4 * WIDTH), load(at, 5 * WIDTH))
    return x, y, z


@inline
def _phases(places: Array, m: int, vector: Array) -> Lanes:
    turns = load(places[0], m) * vector[0] + load(places[1], m) * vector[1]
    return phasor(turns + load(places[2], m) * vector[2])


@inline
def _add(fields: Lanes, m: int, scratch: Array, out: Array) -> None:
    """Add a block of ports to their own entries, or all to the only one."""
    if out.size == 1:
        out[0] += total(fields)
        return
    store(scratch, 0, fields)
    for k in range(min(WIDTH, out.size - m)):
        out[m + k] += get(scratch, k)


@entry
def add_spline_fields(
    packed: Packed, angles: Array, vectors: Array, drive: Array, out: Array
) -> None:
    """Add each port's field, times its `drive`, to `out`: (directions, 3, ports).

    If `out` has room for one port alone, it gets their sum.
    """
    splines = Splines(*packed)
    down = np.empty((_TILE, splines.theta_degree + 1))
    across = np.empty((_TILE, splines.phi_degree + 1))
    cells, places, scratch = np.empty((_TILE, 2), np.int64), splines.places, zeros(2, WIDTH)
    for first in range(0, angles.shape[0], _TILE):
        count = min(_TILE, angles.shape[0] - first)
        for i in range(count):
            cells[i, 0] = _basis(splines.theta_knots, angles[first + i, 0], down[i])
            cells[i, 1] = _basis(splines.phi_knots, angles[first + i, 1], across[i])
        for m in range(0, drive.shape[1], WIDTH):
            block = splines.coefficients[m // WIDTH]
            for i in range(count):
                factor = load(drive, m) * _phases(places, m, vectors[first + i])
                x, y, z = _block_fields(block, cells[i, 0], cells[i, 1], down[i], across[i])
                _add(x * factor, m, scratch, out[first + i, 0])
                _add(y * factor, m, scratch, out[first + i, 1])
                _add(z * factor, m, scratch, out[first + i, 2])
