"""The set-up of the lattice's operator for any directions, and its products in NumPy."""

from collections.abc import Iterator
from itertools import accumulate

import numpy as np

from .._kernels import ROW_LENGTH, WIDTH, LatticeRows, Period, Transform
from ..base.types import Complexes, Floats, Ints, Singles
from ..geometry.directions import phasors, unit_vectors
from ..geometry.interpolation import Interpolation
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import aligned_empty, kernels
from .dense import padded

_OVERSAMPLING = 1.4


def _transform(length: int, inputs: Ints, picks: Ints, *layout: int) -> Transform:
    """From some of its points to some others. `layout` is the last three fields."""
    radices, order = [], np.zeros(1, np.int64)
    while order.size < length:
        radices.append(next(radix for radix in (4, 2, 3) if not length // order.size % radix))
        order = (order[:, None] + np.arange(radices[-1]) * order.size).ravel()
    twiddles = phasors(np.arange(length) / -length)
    planes = np.array([twiddles.real, twiddles.imag], np.float32)
    lanes = order[inputs] * WIDTH, np.resize(picks, padded(picks.size)) * WIDTH
    return Transform(np.array(radices, np.int64), planes, *lanes, *layout)


class LatticePlan:
    """All of the operator that depends on the array alone.

    A direction's `row` is its interpolation weights, and last its corner. They are singles, so
    they hold an element's amplitude times `share`, and leave the field's `unit` out.
    """

    def __init__(self, sampled: SampledArray) -> None:
        self._response = response = sampled.response
        assert response.sites is not None
        self.face, gains = response.sites
        self.size, self._index = response.working, self.face.index[response.active]
        self._interpolation = plan = Interpolation(self.face.shape, _OVERSAMPLING)
        self.gains = gains[response.active]
        gain, self.unit = float(np.abs(self.gains).max()), sampled.strongest_power**0.5
        self.share, self._gains = gain / self.unit, self.gains / gain
        self._series = plan.series.reshape(2, -1).astype(np.float32)
        scales = self._gains.conj() * plan.scales[tuple(self._index.T)]
        (rows, columns), (down, across) = map(padded, self.face.shape), plan.lengths
        every = [np.arange(length) for length in plan.lengths]
        self._tables = (
            self._index @ (columns, 1),
            np.array([scales.real, scales.imag]),
            (
                _transform(down, plan.places[0], every[0], columns, columns, down),
                _transform(across, plan.places[1], every[1], down, down, plan.stride),
            ),
            (
                _transform(down, every[0], plan.places[0], across, plan.stride, rows),
                _transform(across, every[1], plan.places[1], rows, rows, columns),
            ),
        )
        middle = max(columns * down, across * rows)
        self._scratch = (
            rows * columns,
            middle,
            (down + WIDTH) * plan.stride,
            max(plan.lengths) * WIDTH,
        )

    def rows(self, azimuth: Floats, elevation: Floats, frequency: float = 1.0) -> Singles:
        """With shape (directions, ROW_LENGTH). Their fields have the size of the total field."""
        turns = unit_vectors(azimuth, elevation) @ (self.face.basis.T * frequency)
        amplitudes = self._response.at(frequency).element_amplitude(azimuth, elevation)
        return self._rows(turns, amplitudes * self.share)

    def period_rows(self) -> Singles:
        """Rows whose powers add up to that of all the elements, times about `unit`²."""
        turns = np.indices(self.face.shape).reshape(2, -1).T / self.face.shape
        power = len(turns) * np.mean(np.abs(self._gains) ** 2)
        return self._rows(turns, np.full(len(turns), power**-0.5))

    def _rows(self, turns: Floats, amplitudes: Floats) -> Singles:
        corners, taps = self._interpolation.taps(turns)
        rows = np.empty((len(turns), ROW_LENGTH), np.float32)
        rows[:, :WIDTH], rows[:, WIDTH:-1] = taps[:, 0] * amplitudes[:, None], taps[:, 1]
        rows[:, -1] = corners
        return rows

    @staticmethod
    def scaled(rows: Singles, factors: Floats | float) -> Singles:
        rows[:, :WIDTH] *= np.reshape(factors, (-1, 1))
        return rows

    def operator(self, rows: Singles) -> LatticeRows:
        planes = (part.reshape(2, -1) for part in _singles(*(2 * size for size in self._scratch)))
        return LatticeRows(self.size, self.unit, *self._tables, rows.ravel(), *planes)

    def period(self, rows: Singles, weights: Complexes) -> tuple[Period, float]:
        """The FFT of some weights, and their highest power on some rows over `unit`²."""
        operator = self.operator(rows)
        power = kernels().transform_weights(operator, weights) / self.unit**2
        return Period(
            operator.grid, *self._interpolation.lengths, self._series, self.face.basis
        ), power

    def forward(self, rows: Singles, weights: Complexes) -> Complexes:
        tile = np.zeros(self.face.shape, complex)
        tile[tuple(self._index.T)] = weights * self._gains.conj() * self.unit
        return self._interpolation.gathered(self._interpolation.grid(tile), *_unpacked(rows))

    def adjoint(self, rows: Singles, field: Complexes) -> Complexes:
        tile = self._interpolation.tile(self._interpolation.spread(field, *_unpacked(rows)))
        return np.asarray(tile[tuple(self._index.T)] * self._gains * self.unit)


def _singles(*sizes: int) -> Iterator[Singles]:
    """Vectors that each start on a cache line."""
    ends = list(accumulate(sizes))
    whole = aligned_empty(ends[-1] // 2).view(np.float32)
    return (whole[end - size : end] for size, end in zip(sizes, ends, strict=True))


def _unpacked(rows: Singles) -> tuple[Ints, Floats]:
    return rows[:, -1].astype(np.int64), rows[:, :-1].astype(float).reshape(-1, 2, WIDTH)


@kept_with_array
def lattice_plan(sampled: SampledArray) -> LatticePlan:
    return LatticePlan(sampled)
