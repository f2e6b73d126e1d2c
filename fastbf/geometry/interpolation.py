"""A lattice's array factor between the points of an FFT: the non-uniform FFT.

The interpolation is by the "exponential of a semicircle" of Barnett, Magland and af Klinteberg.
"""

import math
from collections.abc import Callable

import numpy as np

from .._kernels import WIDTH
from ..base.sizes import chunks
from ..base.types import Complexes, Floats, Ints
from ..runtime import has_kernels, kernels

_TAPS = np.arange(WIDTH)
_SHARPNESS = 0.97
"""The share of its limit at which the kernel is cut off, which gives the least error."""
_NODES, _DEGREE = 40, 9
"""Of the quadrature for the kernel's transform; and of the polynomial for each of its taps."""


def _length(least: float) -> int:
    """The first multiple of WIDTH with no prime factor but 2 and 3."""
    thirds = (WIDTH * 3**n for n in range(4))
    return min(int(odd) << max(math.ceil(math.log2(least / odd)), 0) for odd in thirds)


class Interpolation:
    """For a tile of weights with some shape. Its error is near −110 dB of the peak at an
    oversampling of 1.4, and −140 dB at 2.

    Attributes
    ----------
    lengths : (int, int)
        Those of the FFT.
    places : (ndarray, ndarray)
        Where in it each row and each column of the tile goes, so that the tile is centred on 0.
    scales : ndarray
        What the tile is first multiplied by, to undo the interpolation's roll-off.
    """

    def __init__(self, shape: tuple[int, int], oversampling: float) -> None:
        self.lengths = _length(oversampling * shape[0]), _length(oversampling * shape[1])
        self.middle = np.array(shape) // 2
        self._betas = _SHARPNESS * np.pi * WIDTH * (1 - np.divide(shape, self.lengths) / 2)
        nodes, shares = np.polynomial.legendre.leggauss(_NODES)
        self.places, roll_offs = [], []
        offsets = (nodes[:, None] + 1 - WIDTH + 2 * _TAPS) / WIDTH
        taps = (self._kernel(offsets, beta) for beta in self._betas)
        self.series = np.array([np.polynomial.polynomial.polyfit(nodes, t, _DEGREE) for t in taps])
        for axis, length in enumerate(self.lengths):
            offsets = np.arange(shape[axis]) - self.middle[axis]
            waves = np.cos(np.outer(offsets, nodes) * (np.pi * WIDTH / length))
            roll_offs.append(
                waves @ (shares * self._kernel(nodes, self._betas[axis])) * (WIDTH / 2)
            )
            self.places.append(offsets % length)
        self.scales: Floats = 1 / np.outer(*roll_offs)
        self.stride = self.lengths[1] + WIDTH

    @staticmethod
    def _kernel(z: Floats, beta: float | Floats) -> Floats:
        return np.asarray(np.exp(beta * (np.sqrt(np.maximum(1 - z * z, 0)) - 1)))

    def taps(self, turns: Floats) -> tuple[Ints, Floats]:
        """For turns of phase along each axis: each direction's first point in a `grid`, and the
        weights of its rows and of its columns, with shape (directions, 2, WIDTH).
        """
        places = turns * self.lengths
        first = np.ceil(places - WIDTH / 2)
        x, powers = (2 * (first - places) + (WIDTH - 1)).T, np.ones((2, _DEGREE + 1, len(turns)))
        for k in range(_DEGREE):
            np.multiply(powers[:, k], x, out=powers[:, k + 1])
        corners = (first.astype(np.int64) % self.lengths) @ (self.stride, 1)
        return corners, (powers.swapaxes(1, 2) @ self.series).swapaxes(0, 1)

    def grid(self, tile: Complexes) -> Complexes:
        """One period of the FFT, and WIDTH more rows and columns."""
        (down, across), rows = self.lengths, np.zeros((self.lengths[0], tile.shape[1]), complex)
        rows[self.places[0]] = tile * self.scales
        whole = np.zeros((down + WIDTH, across + WIDTH), complex)
        whole[:down, self.places[1]] = np.fft.fft(rows, axis=0)
        whole[:down, :across] = np.fft.fft(whole[:down, :across])
        whole[:down, across:] = whole[:down, :WIDTH]
        whole[down:] = whole[:WIDTH]
        return whole

    def tile(self, grid: Complexes) -> Complexes:
        """The adjoint of `grid`."""
        (down, across), whole = self.lengths, grid.copy()
        whole[:WIDTH] += whole[down:]
        whole[:, :WIDTH] += whole[:, across:]
        rows = np.fft.ifft(whole[:down, :across], norm="forward")[:, self.places[1]]
        return np.asarray(np.fft.ifft(rows, axis=0, norm="forward")[self.places[0]] * self.scales)

    def gathered(self, grid: Complexes, corners: Ints, taps: Floats) -> Complexes:
        """The field in some directions, with its phase taken from the tile's middle."""
        runs = np.lib.stride_tricks.sliding_window_view(grid.ravel(), WIDTH)
        blocks = runs[corners[:, None] + _TAPS * self.stride]
        rows = (taps[:, :1] @ blocks.view(float)).view(complex)[:, 0]
        return np.asarray(np.einsum("ij,ij->i", rows, taps[:, 1]))

    def spread(self, field: Complexes, corners: Ints, taps: Floats) -> Complexes:
        """The adjoint of `gathered`."""
        grid, used = np.zeros((self.lengths[0] + WIDTH) * self.stride, complex), field != 0
        cells = corners[used, None, None] + _TAPS[:, None] * self.stride + _TAPS
        values = (field[used, None] * taps[used, 0])[..., None] * taps[used, 1:]
        np.add.at(grid, cells.ravel(), values.ravel())
        return grid.reshape(-1, self.stride)

    def of(self, tiles: Complexes) -> Callable[[Floats], Complexes]:
        """Σ w·exp(−j·2π·(index − `middle`)·turns) for some tiles, as a function of the turns."""
        grids = list(map(self.grid, tiles))
        planes = np.array([(grid.real, grid.imag) for grid in grids]) if has_kernels() else None

        def fields(turns: Floats) -> Complexes:
            found = np.empty((len(tiles), len(turns)), complex)
            if planes is not None:
                kernels().interpolate(planes, self.series.reshape(2, -1), turns, found)
                return found
            for part in chunks(len(turns), 4 * WIDTH**2):
                corners, taps = self.taps(turns[part])
                found[:, part] = [self.gathered(grid, corners, taps) for grid in grids]
            return found

        return fields
