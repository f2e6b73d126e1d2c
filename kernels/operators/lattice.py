"""The lattice's operator: a non-uniform FFT.

The array factor over one period is a two-dimensional FFT of the weights. The field in any direction
is interpolated from the 8 × 8 points round it, so that no rows are stored.
"""

from ..base.jit import inner
from ..base.lanes import load, repeat, store, total
from ..base.vectors import clear, get, put
from ..records import WIDTH, Array, LatticeRows
from .fft import transform


@inner
def forward(operator: LatticeRows, weights: Array, field: Array) -> None:
    grid, (down, across) = operator.grid, operator.forward
    stride, period = across.target_stride, down.picks.size * across.target_stride
    clear(operator.tile)
    for m in range(operator.size):
        put(operator.tile, operator.cells[m], get(weights, m) * get(operator.scales, m))
    transform(down, operator.tile, operator.middle, operator.lanes)
    transform(across, operator.middle, grid, operator.lanes)
    for first in range(0, period, stride):
        store(grid, first + stride - WIDTH, load(grid, first))
    for i in range(0, WIDTH * stride, WIDTH):
        store(grid, period + i, load(grid, i))

    taps = operator.taps
    for k in range(operator.corners.size):
        corner, own, sums = operator.corners[k], 2 * WIDTH * k, repeat(0j)
        for row in range(WIDTH):
            sums += taps[own + row] * load(grid, corner + row * stride)
        put(field, k, total(sums * load(taps, own + WIDTH)))


@inner
def adjoint(operator: LatticeRows, field: Array, weights: Array) -> None:
    """The conjugate of the same transforms, on the conjugate. Most directions have no field."""
    grid, taps, (down, across) = operator.grid, operator.taps, operator.backward
    stride, period = down.source_stride, down.slots.size * down.source_stride
    clear(grid)
    for k in range(operator.corners.size):
        if field[0, k] != 0 or field[1, k] != 0:
            corner, own = operator.corners[k], 2 * WIDTH * k
            spread = complex(field[0, k], -field[1, k]) * load(taps, own + WIDTH)
            for row in range(WIDTH):
                at = corner + row * stride
                store(grid, at, load(grid, at) + taps[own + row] * spread)

    for i in range(0, WIDTH * stride, WIDTH):
        store(grid, i, load(grid, i) + load(grid, period + i))
    for first in range(0, period, stride):
        store(grid, first, load(grid, first) + load(grid, first + stride - WIDTH))
    transform(down, grid, operator.middle, operator.lanes)
    transform(across, operator.middle, operator.tile, operator.lanes)
    for m in range(operator.size):
        value = get(operator.tile, operator.cells[m]) * get(operator.scales, m)
        put(weights, m, complex(value.real, -value.imag))
