"""The lattice's operator: the pattern on an even mesh of direction cosines, by one FFT."""

import math

import numpy as np

from ..base.types import Complexes, Floats
from ..geometry.lattice import LatticeResponse
from ..geometry.response import Response


class LatticeOperator:
    """`cosines` holds the mesh's v and its u, each of which spans −1 to 1 to within a step."""

    def __init__(self, response: Response, steps: tuple[float | None, float]) -> None:
        """The steps are at most those given. One of None leaves only v = 0."""
        elements = response.lattice_elements
        assert isinstance(elements, LatticeResponse)
        self._response, self._shape = response, [count for count, _ in elements.sides]
        self._lengths, self._bins, self.cosines = [], [], []
        for (count, spacing), step in zip(elements.sides, steps, strict=True):
            length = _fast_length(max(1 / (spacing * (step or math.inf)), count))
            reach = 0 if step is None else int(spacing * length)
            self._lengths.append(length)
            self._bins.append(np.arange(-reach, reach + 1) % length)
            self.cosines.append(np.arange(-reach, reach + 1) / (spacing * length))

    def power(self, weights: Complexes) -> Floats:
        """That of the array factor, with a row for each v."""
        field = self._response.at_elements(weights).reshape(self._shape)
        if len(field) > 1:
            field = np.fft.fft(field, self._lengths[0], axis=0)
        field = np.fft.fft(field.take(self._bins[0], 0), self._lengths[1])
        return np.asarray((field.real**2 + field.imag**2).take(self._bins[1], 1))


def _fast_length(least: float) -> int:
    """The first that is a power of 2, or 3 or 5 times one."""
    return min(odd << max(math.ceil(math.log2(least / odd) - 1e-9), 0) for odd in (1, 3, 5))
