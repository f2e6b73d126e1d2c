"""The lattice's operator: the pattern on an even mesh of direction cosines, by one FFT."""

import math

import numpy as np

from ..base.types import Complexes, Floats
from ..geometry.lattice import LatticeResponse
from ..geometry.response import Response


class LatticeOperator:
    """`cosines` holds the mesh's along each of the lattice's two axes, which span −1 to 1 to within
    a step. `axes` has the z and y of a unit vector along each.
    """

    def __init__(self, response: Response, steps: tuple[float | None, float]) -> None:
        """The steps are at most those given. One of None leaves only a cosine of 0."""
        elements = response.lattice_elements
        assert elements is not None
        self._response, self._face = response, elements.face
        if self._face is None:
            assert isinstance(elements, LatticeResponse)
            sides, self.axes = list(elements.sides), np.eye(2)
        else:
            spacings = np.linalg.norm(self._face.basis, axis=1)
            sides = list(zip(self._face.shape, spacings.tolist(), strict=True))
            self.axes = self._face.basis[:, :0:-1] / spacings[:, None]
        self._shape, self._lengths, self._bins, self.cosines = [n for n, _ in sides], [], [], []
        for (count, spacing), step in zip(sides, steps, strict=True):
            length = _fast_length(max(1 / (spacing * (step or math.inf)), count))
            reach = 0 if step is None else int(spacing * length)
            self._lengths.append(length)
            self._bins.append(np.arange(-reach, reach + 1) % length)
            self.cosines.append(np.arange(-reach, reach + 1) / (spacing * length))

    def power(self, weights: Complexes) -> Floats:
        """That of the array factor, with a row for each of the first axis's cosines."""
        field = self._response.at_elements(weights)
        if self._face is not None:
            return self._on_a_face(self._face.tiles(field))
        field = field.reshape(self._shape)
        if len(field) > 1:
            field = np.fft.fft(field, self._lengths[0], axis=0)
        field = np.fft.fft(field.take(self._bins[0], 0), self._lengths[1])
        return np.asarray((field.real**2 + field.imag**2).take(self._bins[1], 1))

    def _on_a_face(self, tile: Complexes) -> Floats:
        """In single precision, which rounds to about −140 dB of the peak. NumPy takes several rows
        at a time only if they need no padding.
        """
        period, size = np.zeros(self._lengths, np.complex64), np.abs(tile).max() or 1.0
        period[: len(tile), : tile.shape[1]] = tile / size
        period[:, : tile.shape[1]] = np.fft.fft(period[:, : tile.shape[1]], axis=0, norm="forward")
        sizes = np.abs(np.fft.fft(period, norm="forward"))
        power = np.square(sizes, sizes).take(self._bins[1], 1).take(self._bins[0], 0)
        return np.multiply(power, (size * period.size) ** 2, dtype=float)


def _fast_length(least: float) -> int:
    """The first that is a power of 2, or 3 or 5 times one."""
    return min(odd << max(math.ceil(math.log2(least / odd) - 1e-9), 0) for odd in (1, 3, 5))
