"""The states of phase shifters and attenuators."""

import numpy as np

from ..._kernels import VALUE, Bounds, Variables
from ...base.types import Complexes, Floats, Ints
from ...problem.problem import Problem
from ...request.constraints import Hardware
from .amplitudes import LEAST_AMPLITUDE

_DEEPEST_DB = 80.0
"""The greatest attenuation that is used where the hardware states no range."""

_DEEPEST_ROUNDING = 1e-6
"""Keeps the deepest state from being lost to rounding in its level."""

_HEAVIEST, _HEAVIEST_EXTRA = 4.0, 16
"""The most ω² worth giving a null is this times the square of the number of phases, plus 16."""


class States:
    """The weights that some hardware can set, scaled so that the strongest setting is 1.

    `phases` counts the phase states and `step_db` parts the gain states: 0 where there are none.
    """

    def __init__(self, hardware: Hardware, bounds: Bounds) -> None:
        self.phases = 2**hardware.phase_bits if hardware.phase_bits else 0
        self.fixed = bounds.variables == Variables.PHASES
        self.step_db = 0.0 if self.fixed else hardware.gain_step_db or 0.0
        least = bounds.least or (
            10 ** (-max(_DEEPEST_DB, self.step_db) / 10) if self.step_db else 0.0
        )
        self.bounds = bounds._replace(least=least)
        self.deepest = (
            int(-10 * np.log10(least) / self.step_db + _DEEPEST_ROUNDING) if self.step_db else 0
        )
        # A move takes one element to a neighbouring state.
        turns = [1, -1][: min(self.phases - 1, 2)] if self.phases else []
        gains = [10 ** (self.step_db / 20), 10 ** (-self.step_db / 20)] if self.step_db else []
        self.factors = np.array(
            [*(np.exp(2j * np.pi * k / self.phases) for k in turns), *gains], complex
        )

    def with_reachable_nulls(self, problem: Problem) -> Problem:
        """The problem with its nulls no heavier than the steps can follow: more only costs beam."""
        if not self.phases or not (self.fixed or self.step_db) or not len(problem.added):
            return problem

        def capped(table: Floats) -> Floats:
            table = table.copy()
            table[:, VALUE] = np.minimum(
                table[:, VALUE], _HEAVIEST * self.phases**2 + _HEAVIEST_EXTRA
            )
            return table

        added = capped(problem.added)
        band = tuple(each._replace(added=capped(each.added)) for each in problem.band)
        return problem._replace(added=added, added_weight=float(added[:, VALUE].sum()), band=band)

    def codes(self, weights: Complexes) -> tuple[Ints, Ints]:
        """The nearest phase and gain codes. Phase codes are those of the conjugates."""
        phases = np.rint(-np.angle(weights) * self.phases / (2 * np.pi)).astype(np.int64)
        gains = np.zeros(weights.size, np.int64)
        if self.step_db:
            attenuation = -20 * np.log10(np.abs(weights) + LEAST_AMPLITUDE)
            gains = np.clip(np.rint(attenuation / self.step_db), 0, self.deepest).astype(np.int64)
            gains -= gains.min()
            while np.mean(10 ** (-gains * self.step_db / 10)) < self.bounds.mean:
                gains = np.maximum(gains - 1, 0)
        return phases % max(self.phases, 1), gains

    def rounded(self, weights: Complexes) -> Complexes:
        phases, gains = self.codes(weights)
        sizes = (
            10 ** (-gains * self.step_db / 20) if self.step_db or self.fixed else np.abs(weights)
        )
        angles = -2 * np.pi * phases / self.phases if self.phases else np.angle(weights)
        return np.asarray(sizes * np.exp(1j * angles))
