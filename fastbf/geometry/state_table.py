"""Measured states as a set of allowed weights, and the ideal steps that they are nearest to."""

import functools
import math
from typing import NamedTuple

import numpy as np

from .._kernels import WIDTH
from ..base.errors import SpecError
from ..base.sizes import chunks
from ..base.types import Bools, Complexes, Floats, Ints

_SURVEYED, _PROBES = 4, 48
"""The channels, and the weights on each, from which the states' range and distances are taken."""

_TRIMMED = 0.1
"""The share of the states at each end of their range that may be outliers."""

_OFF = 1e-4
"""A state this far under the strongest is the channel switched off."""

_GOLDEN = (5**0.5 - 1) / 2
_FINEST_STEP_DB, _MOST_PHASES = 0.05, 2**16

_SAME = 1e-4
"""The error of a weight in a table, over the strongest."""


class Spacing(NamedTuple):
    """Ideal steps with the same range and the same errors of rounding."""

    top: float  # the level up to which there are states at every phase
    range_db: float  # below that. 0 if it is too short to be of use
    phases: int
    step_db: float


class StateTable:
    """The weights that each channel can have, with the `spacing`'s top at 1.

    Weights are the conjugates of the gains. One row serves all channels.
    """

    def __init__(self, gains: Complexes) -> None:
        rows = np.atleast_2d(gains)
        self.count, self.spacing = rows.shape[1], _spacing_of(rows)
        planes = np.empty((len(rows), 2, -(-self.count // WIDTH) * WIDTH))
        np.multiply(rows.real, 1 / self.spacing.top, planes[:, 0, : self.count])
        np.multiply(rows.imag, -1 / self.spacing.top, planes[:, 1, : self.count])
        planes[..., self.count :] = planes[..., self.count - 1, None]
        self.planes: Floats = planes.reshape(2 * len(rows), -1)


class Channels(NamedTuple):
    """A table on an array. Weights are those of the `active` ports."""

    table: StateTable
    active: Bools

    @property
    def planes(self) -> Floats:
        """As the kernels take them."""
        planes = self.table.planes
        return planes if len(planes) == 2 or self.active.all() else planes[self.active.repeat(2)]

    def weights(self, codes: Ints) -> Complexes:
        planes = self.table.planes
        rows = 2 * np.flatnonzero(self.active) * (len(planes) > 2)
        return np.asarray(planes[rows, codes] + 1j * planes[rows + 1, codes])

    def nearest(self, weights: Complexes) -> Ints:
        planes, codes = self.planes[:, : self.table.count], np.empty(weights.size, np.int64)
        for part in chunks(weights.size, planes.shape[1]):
            real, imag = (planes[k::2][part] if len(planes) > 2 else planes[k] for k in (0, 1))
            own = weights[part, None]
            codes[part] = ((real - own.real) ** 2 + (imag - own.imag) ** 2).argmin(axis=1)
        return codes

    def codes_of(self, weights: Complexes) -> Ints | None:
        """Those of a setting that some weights are a positive multiple of, if there is one.

        Of several, it is the one that fits best, and then the strongest.
        """
        m, planes = int(np.abs(weights).argmax()), self.planes[:, : self.table.count]
        first = 2 * m * (len(planes) > 2)
        scales = (planes[first] + 1j * planes[first + 1]) / weights[m]
        sizes = scales.real[np.abs(scales.imag) < 2 * _SAME * scales.real]
        best, least = None, _SAME
        for size in np.unique(sizes)[::-1]:
            codes = self.nearest(weights * size)
            error = np.abs(self.weights(codes) / size - weights).max() / abs(weights[m])
            if error < least / 2 or (best is None and error < least):
                best, least = codes, error
            if least < _SAME**3:
                break
        return best


def _spacing_of(rows: Complexes) -> Spacing:
    sizes = np.abs(surveyed := rows[:: -(-len(rows) // _SURVEYED)])
    if not sizes.any():
        sizes = np.abs(surveyed := rows[[np.abs(rows).max(axis=1).argmax()]])
    levels = np.sort(np.log(sizes[sizes > _OFF * sizes.max()]))
    low, high = (float(levels[int(q * (levels.size - 1))]) for q in (_TRIMMED, 1 - _TRIMMED))
    span = (high - low) / (1 - 2 * _TRIMMED)
    side = math.sqrt(2 * math.pi * span / rows.shape[1])  # of the cell that each state has
    if span < 2 * side or not span:
        low = high = float(levels[levels.size // 2])
    else:
        reach = max(_TRIMMED * span - side / 2, 0)
        low, high = max(low - reach, levels[0]), min(high + reach, levels[-1])
    probes = np.exp(_probe_shares()[0] * (high - low) + low + 2j * np.pi * _probe_shares()[1])
    scores = surveyed.real**2 + surveyed.imag**2
    places = np.column_stack([-2 * probes.real, -2 * probes.imag, np.ones(_PROBES)])
    terms = np.stack([surveyed.real, surveyed.imag, scores], 1)
    found = np.take_along_axis(surveyed, np.array([(places @ t).argmin(axis=1) for t in terms]), 1)
    errors = (found / probes)[sizes.any(axis=1)]
    phase_step, gain_step = (
        math.sqrt(12 * np.mean(each**2)) for each in (np.angle(errors), np.abs(errors) - 1)
    )
    if np.ptp(np.angle(errors * probes * surveyed.flat[sizes.argmax()].conj())) < _SAME:
        raise SpecError(
            "the states all have one phase, so they cannot steer: give each state's whole complex "
            "gain, and not its error"
        )
    phases = min(max(round(2 * math.pi / (phase_step + 1 / _MOST_PHASES)), 2), _MOST_PHASES)
    db = 20 / math.log(10)
    return Spacing(math.exp(high), (high - low) * db, phases, max(gain_step * db, _FINEST_STEP_DB))


@functools.cache
def _probe_shares() -> Floats:
    """Of the range and of a turn, spread evenly."""
    steps = np.arange(_PROBES) + 0.5
    return np.array([steps / _PROBES, steps * _GOLDEN % 1])
