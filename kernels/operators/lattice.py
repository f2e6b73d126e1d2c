"""The lattice's operator: a non-uniform FFT.

The array factor over one period is a two-dimensional FFT of the weights. The field in any direction
is interpolated from the 8 × 8 points round it, so that no rows are stored.
"""

from numpy import uintp

from ..base.jit import inline, inner
from ..base.lanes import load, repeat_single, store
from ..base.vectors import get, put
from ..records import ROW_LENGTH, WIDTH, Array, LatticeRows
from .fft import transform
from .interpolation import gathered


@inline
def _clear(planes: Array) -> None:
    for i in range(0, planes.shape[1], WIDTH):
        store(planes, i, repeat_single(0j))


@inline
def _corner(rows: Array, k: int) -> int:
    return int(rows[uintp(ROW_LENGTH * k + 2 * WIDTH)])


@inner
def forward(operator: LatticeRows, weights: Array, field: Array) -> None:
    grid, taps, (down, across) = operator.grid, operator.rows, operator.forward
    stride, period = across.target_stride, down.picks.size * across.target_stride
    _clear(operator.tile)
    for m in range(operator.size):
        put(operator.tile, operator.cells[m], get(weights, m) * get(operator.scales, m))
    transform(down, operator.tile, operator.middle, operator.lanes)
    transform(across, operator.middle, grid, operator.lanes)
    for first in range(0, period, stride):
        store(grid, first + stride - WIDTH, load(grid, first))
    for i in range(0, WIDTH * stride, WIDTH):
        store(grid, period + i, load(grid, i))
    for k in range(taps.size // ROW_LENGTH):
        value = gathered(grid, stride, _corner(taps, k), taps, ROW_LENGTH * k)
        put(field, k, complex(value.real * operator.unit, value.imag * operator.unit))


@inner
def adjoint(operator: LatticeRows, field: Array, weights: Array) -> None:
    """The conjugate of the same transforms, on the conjugate. Most directions have no field."""
    grid, taps, (down, across) = operator.grid, operator.rows, operator.backward
    stride, period = down.source_stride, down.slots.size * down.source_stride
    _clear(grid)
    for k in range(taps.size // ROW_LENGTH):
        if field[0, k] != 0 or field[1, k] != 0:
            corner, own, unit = _corner(taps, k), ROW_LENGTH * k, operator.unit
            spread = complex(unit * field[0, k], -unit * field[1, k]) * load(taps, own + WIDTH)
            for row in range(WIDTH):
                at = corner + row * stride
                store(grid, at, load(grid, at) + taps[uintp(own + row)] * spread)

    for i in range(0, WIDTH * stride, WIDTH):
        store(grid, i, load(grid, i) + load(grid, period + i))
    for first in range(0, period, stride):
        store(grid, first, load(grid, first) + load(grid, first + stride - WIDTH))
    transform(down, grid, operator.middle, operator.lanes)
    transform(across, operator.middle, operator.tile, operator.lanes)
    for m in range(operator.size):
        value = get(operator.tile, operator.cells[m]) * get(operator.scales, m)
        put(weights, m, complex(value.real, -value.imag))
