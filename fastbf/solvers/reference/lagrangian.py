"""The general solver's augmented Lagrangian in NumPy. The kernel's docstrings give the formulas."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ..._kernels import Model, Norm, Stage
from ..._kernels import general_tuning as tuning
from ...base.types import Complexes, Floats
from ...base.units import TINY
from ...operators.dense import padded

Product: TypeAlias = Callable[[Complexes], Complexes]


class Lagrangian:
    """It updates the model's tables in place, as the kernel does."""

    def __init__(self, model: Model, forward: Product, adjoint: Product) -> None:
        self.model, self._forward, self._adjoint = model, forward, adjoint
        self.levels, self.ratios = model.levels, model.ratios
        tiers = self.ratios["tier"]
        self._tiers = np.split(self.ratios, np.flatnonzero(tiers[1:] != tiers[:-1]) + 1)

    def value_at(self, stage: Stage, weights: Complexes) -> float:
        self._weights, self._field = weights, self._forward(weights).reshape(-1, self._directions)
        parts, elements = np.abs(self._field) ** 2, np.zeros(padded(weights.size))
        elements[: weights.size] = np.abs(weights) ** 2
        self._powers = np.concatenate([parts.sum(axis=0), elements, parts[0]]) + tuning.LEAST_POWER
        self._slopes = [self._read(level, stage) for level in self.levels]
        levels, value, sharpness = self.levels, 0.0, stage.sharpness
        levels["slope"] = 0
        for tier in self._tiers:
            cap, tier["excess"] = min(tier["cap"][0], stage.cap), self._excess(tier)
            odds = tier["log_odds"] + sharpness * tier["excess"]
            whole = np.logaddexp.reduce(odds, initial=0.0)
            tier["share"], value = np.exp(odds - whole), value + cap * whole / sharpness
            slopes, misfits = cap * tier["share"] * tier["scale"], tier[tier["is_misfit"]]
            slopes[tier["is_misfit"]] *= np.expm1(
                -misfits["excess"] / misfits["scale"] - misfits["bound"]
            )
            np.add.at(levels["slope"], tier["top"], slopes)
            np.subtract.at(levels["slope"], tier["bottom"], slopes)
        return float(value)

    @property
    def _directions(self) -> int:
        return self.model.directions

    def _excess(self, tier: Any, column: str = "value") -> Floats:
        figures = self.levels[column][tier["top"]] - self.levels[column][tier["bottom"]]
        misfits = np.maximum(-np.expm1(-figures[tier["is_misfit"]]), 0) + tuning.LEAST_MISFIT
        figures[tier["is_misfit"]] = np.log(misfits)
        return np.asarray(tier["scale"] * (figures - tier["bound"]))

    def _parts(self, level: Any) -> tuple[Floats, Floats, Floats]:
        """A level's powers, scales and multipliers."""
        slots = slice(level["slot"], level["slot"] + level["size"])
        powers = self._powers[level["first"] : level["first"] + level["size"]]
        return powers, self.model.scales[slots], self.model.multipliers[slots]

    def _read(self, level: Any, stage: Stage) -> tuple[Floats, Floats]:
        """Set a level's value. Returns its slope in each power, and its next multipliers."""
        powers, scales, multipliers = self._parts(level)
        if level["norm"] in (Norm.TOTAL, Norm.MATCH):
            is_total = level["norm"] == Norm.TOTAL
            shares = np.where(np.arange(scales.size) < level["heavy"], 1.0, stage.null_share)
            slopes = scales * shares if is_total else scales / np.sqrt(powers)
            level["reference"] = reference = 1 / (slopes @ powers)
            level["value"] = level["exact"] = -(1 if is_total else 2) * math.log(reference)
            return slopes * reference, multipliers
        sign = 1 if level["norm"] == Norm.HIGHEST else -1
        values, penalty = scales * powers**sign, stage.stiffness * level["stiffness"]
        penalty *= level["penalty"]
        reference = (1 + tuning.SETTLED) / values.max()
        for _ in range(tuning.MOST_PASSES):
            shares = values * reference
            pressures = np.maximum(multipliers + penalty * (shares - 1), 0)
            a, b = (pressures > 0) * shares @ np.array([penalty * shares, multipliers - penalty]).T
            level["reference"], factor = reference, (math.sqrt(b * b + 4 * a) - b) / (2 * a)
            if abs(factor - 1) < tuning.SETTLED:
                break
            reference *= factor
        change = (pressures @ pressures - multipliers @ multipliers) / (2 * penalty)
        level["exact"] = sign * math.log(values.max())
        level["value"] = sign * (change - math.log(level["reference"]))
        return pressures * shares / powers, pressures

    def gradient(self) -> Complexes:
        """In the weights, after `value_at`."""
        pulls, count, weights = np.zeros(self._powers.size), self._directions, self._weights
        for level, (slopes, _) in zip(self.levels, self._slopes, strict=True):
            pulls[level["first"] : level["first"] + level["size"]] += 2 * level["slope"] * slopes
        in_field = self._field * pulls[:count]
        in_field[0] += self._field[0] * pulls[-count:]
        from_field = self._adjoint(in_field.ravel())
        return np.asarray(from_field + pulls[count : count + weights.size] * weights)

    def update_multipliers(self, stage: Stage) -> None:
        for level, (_, pressures) in zip(self.levels, self._slopes, strict=True):
            if level["norm"] in (Norm.HIGHEST, Norm.LOWEST):
                multipliers = self._parts(level)[2]
                multipliers[:] = pressures / (pressures.sum() + TINY)
                level["penalty"] = math.sqrt(level["penalty"] * (multipliers @ multipliers))
        for tier in self._tiers:
            odds = tier["log_odds"] + stage.sharpness * tier["excess"]
            odds -= max(odds.max() - tuning.HIGHEST_ODDS, 0)
            tier["log_odds"] = np.maximum(odds, tuning.LOWEST_ODDS)

    def merit(self, stage: Stage, is_final: bool) -> float:
        value = 0.0
        for tier in self._tiers:
            cap, tier["exact"] = tier["cap"][0], self._excess(tier, "exact")
            if not is_final:
                multiplier = tier["share"].sum() * min(cap, stage.cap)
                cap = min(tuning.MERIT_FACTOR * multiplier + tuning.LEAST_MERIT_WEIGHT, cap)
            value += cap * max(tier["exact"].max(), 0)
        return float(value)
