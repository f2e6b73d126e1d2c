"""The weights that the hardware allows, and the nearest of them to any others."""

import math
from typing import NamedTuple

import numpy as np

from .._kernels import NO_MATRIX, rules
from ..base.algebra import sgn
from ..base.types import Complexes, Floats, Ints
from ..geometry.state_table import Channels

_LEAST_AMPLITUDE = 1e-100
"""Added to each element's, so that one that is off can be lifted, and has a logarithm."""
_NEGLIGIBLE, _TABLE_ROUNDING = 1e-7, 1e-4
"""An element's power that is as good as none, and the error of a weight in a table."""
_RANGE_ERROR_DB = 1.0
"""By which the range of measured states, which is an estimate, may be short."""
_COARSE = 0.12
"""The rms error of rounding from which steps are coarse, as they are under four bits."""
_LOWEST_CEILING, _BISECTIONS = -250.0, 50
"""A logarithm below that of any amplitude, and enough halvings from there to reach rounding."""


class Allowed(NamedTuple):
    """Powers are relative to the strongest element's. By default, the weights are free."""

    least: float = 0.0  # the least power of any element: 1 for phases alone
    mean: float = 0.0  # the least mean power of all elements
    phases: int = 0  # how many phase states there are, or 0 for any phase
    step_db: float = 0.0  # between gain states, or 0 for any gain
    deepest: int = 0  # the code of the last gain state
    states: Channels | None = None  # where they are measured. The rest is then how they are spaced

    @property
    def is_free(self) -> bool:
        return self.states is None and self == FREE

    @property
    def is_phase_only(self) -> bool:
        return self.least == 1

    @property
    def has_floor(self) -> bool:
        """Whether the least power is more than a last clip can meet without harm."""
        return self.least > _NEGLIGIBLE

    @property
    def is_quantised(self) -> bool:
        return bool(self.phases or self.deepest)

    @property
    def is_stepped(self) -> bool:
        """Whether every magnitude is that of a state."""
        return bool(self.deepest) or self.is_phase_only

    @property
    def turns(self) -> float:
        """How many common phases leave a setting one: infinitely many with no phase steps."""
        return 1 if self.states else self.phases or math.inf

    @property
    def table(self) -> Floats:
        """Any measured states of the working elements, as the kernels take them."""
        return self.states.planes if self.states else NO_MATRIX

    @property
    def rounding_error(self) -> float:
        """The rms of what rounding adds to a weight, over that weight."""
        return rules.rounding_error(self.phases, self.step_db * bool(self.deepest or self.states))

    @property
    def is_coarse(self) -> bool:
        """Whether the best setting may lie far from the best continuous weights."""
        return self.rounding_error >= _COARSE

    def has_range(self, range_db: float) -> bool:
        """Whether the weakest element may be that far under the strongest, or about so."""
        return self.least <= 10 ** ((_RANGE_ERROR_DB * bool(self.states) - range_db) / 10)

    def admits(self, weights: Complexes) -> bool:
        """Whether their magnitudes are within the bounds."""
        powers = np.abs(weights / np.abs(weights).max()) ** 2
        return bool(powers.min() >= self.least and powers.mean() >= self.mean)

    def can_set(self, weights: Complexes) -> bool:
        """Whether weights with a peak of 1 are a setting, to within the digits of a table."""
        nearest = self.setting_near(weights)
        return bool(np.abs(nearest / np.abs(nearest).max() - weights).max() < _TABLE_ROUNDING)

    def setting_near(self, weights: Complexes) -> Complexes:
        """The setting that some weights at any scale are, or else one that is near them."""
        if self.states and (codes := self.states.codes_of(weights)) is not None:
            return self.states.weights(codes)
        return self.rounded(self.clipped(weights))

    def clipped(self, weights: Complexes) -> Complexes:
        """Clip the strongest elements and lift the weakest until the bounds hold. The peak is 1."""
        if self.is_phase_only:
            return sgn(weights)
        if not (self.least or self.mean):
            return weights * (1 / float(np.abs(weights).max()))
        sizes = np.abs(weights) / np.abs(weights).max() + _LEAST_AMPLITUDE

        def under(log_ceiling: float) -> Floats:
            return np.asarray(np.clip(sizes / math.exp(log_ceiling), math.sqrt(self.least), 1))

        enough, too_high = _LOWEST_CEILING, 0.0
        if np.mean(under(too_high) ** 2) >= self.mean:
            return sgn(weights) * under(too_high)
        for _ in range(_BISECTIONS):
            middle = (enough + too_high) / 2
            if np.mean(under(middle) ** 2) >= self.mean:
                enough = middle
            else:
                too_high = middle
        return sgn(weights) * under(enough)

    def codes(self, weights: Complexes) -> tuple[Ints, Ints]:
        """The nearest phase and gain codes. Phase codes are those of the conjugates."""
        phases = np.rint(-np.angle(weights) * self.phases / (2 * np.pi)).astype(np.int64)
        gains = np.zeros(weights.size, np.int64)
        if self.deepest:
            attenuation = -20 * np.log10(np.abs(weights) + _LEAST_AMPLITUDE)
            gains = np.clip(np.rint(attenuation / self.step_db), 0, self.deepest).astype(np.int64)
            gains -= gains.min()
            while np.mean(10 ** (-gains * self.step_db / 10)) < self.mean:
                gains = np.maximum(gains - 1, 0)
        return phases % max(self.phases, 1), gains

    def rounded(self, weights: Complexes) -> Complexes:
        """The nearest states, to weights whose strongest setting is 1."""
        if self.states:
            return self.states.weights(self.states.nearest(weights))
        phases, gains = self.codes(weights)
        sizes = 10 ** (-gains * self.step_db / 20) if self.is_stepped else np.abs(weights)
        angles = -2 * np.pi * phases / self.phases if self.phases else np.angle(weights)
        return np.asarray(sizes * np.exp(1j * angles))

    @property
    def moves(self) -> Complexes:
        """The factors that take one weight to a neighbouring state, or near to one."""
        turns = [1, -1][: min(self.phases - 1, 2)] if self.phases else []
        gains = [10 ** (k * self.step_db / 20) for k in (1, -1) if self.deepest or self.states]
        return np.array([*(np.exp(2j * np.pi * k / self.phases) for k in turns), *gains], complex)


FREE = Allowed()


def allowed_by(states: Channels) -> Allowed:
    _, range_db, phases, step_db = states.table.spacing
    if not range_db:
        return Allowed(1.0, 1.0, phases, step_db, 0, states)
    return Allowed(
        10 ** (-range_db / 10), 0.0, phases, step_db, math.ceil(range_db / step_db), states
    )
