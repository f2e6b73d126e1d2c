"""Levels and ratios as objects that can grow, and their packing into the kernels' `Model`."""

import math
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import LevelRow, Model, Norm, RatioRow, Rows, table_of
from ...base.sizes import check_matrix
from ...base.types import Bools, Complexes, Floats
from ...operators.dense import dense_operator, padded
from ...operators.folded import complex_rows
from ...operators.interpolated import LatticePlan

NEPER = math.log(10) / 10
"""The natural logarithm of power in one dB: the unit of levels."""
GOAL, STATED, TRANSITION, IMPLIED, HARDWARE = "goal", "stated", "transition", "implied", "hardware"
"""The tiers that ratios share. Each soft limit has its own."""
_FIRST_MULTIPLIER = 0.3
"""That of a limit, before anything is known of it."""


@dataclass(eq=False)
class SampleSet:
    """Some directions, each at a frequency."""

    rows: NDArray[Any]  # with shape (directions, polarisations, elements)
    shape: Floats  # the power that each is taken over
    places: Floats = field(default_factory=lambda: np.zeros((0, 3)))  # az, el and frequency

    def exchange(self, levels: Iterable["Level"], new: "SampleSet", kept: Bools | None) -> None:
        """Add some, and keep all the old ones or some. Their levels' multipliers follow."""
        old = np.arange(len(self.rows)) if kept is None else kept.nonzero()[0]
        self.rows = np.concatenate(
            [self.rows if kept is None else self.rows.take(old, 0), new.rows]
        )
        self.shape = np.concatenate([self.shape[old], new.shape])
        self.places = np.concatenate([self.places.take(old, 0), new.places])
        for level in levels:
            if level.samples is self and level.multipliers.size:
                level.multipliers = np.concatenate(
                    [level.multipliers[old], np.zeros(len(new.rows))]
                )


@dataclass(eq=False)
class Level:
    """A norm of the power at some samples or, with none, in the elements."""

    norm: Norm
    samples: SampleSet | None
    scales: Callable[[], Floats]
    stiffness: float = 1.0
    is_co_polar: bool = False
    heavy: int | None = None  # the first of a total's samples that are in a fit's nulls
    multipliers: Floats = field(default_factory=lambda: np.zeros(0))
    penalty: float = 0.0


@dataclass(eq=False)
class Ratio:
    """`top` − `bottom` ≤ `bound`, in nepers of power. The solver aims `inside` that by so much."""

    top: Level
    bottom: Level
    bound: float
    tier: Hashable
    cap: float  # on its tier's multiplier: the most of the goal that a unit of excess may cost
    inside: float = 0.0
    scale: float = 1.0
    is_misfit: bool = False
    room: float = 0.0  # it aims this much further inside, for errors that its samples do not show
    spare: float | None = None  # the part of `inside` that is there as it is cheap, if any may be
    log_odds: float | None = None
    excess: float = math.nan  # over `bound` on the samples, as last found
    hidden: float = math.nan  # how much of that the smoothing hid
    share: float = 0.0  # of its cap, which is its multiplier


class Packing:
    """Some ratios, with the levels and samples that they need, packed once for many runs."""

    def __init__(
        self, ratios: list[Ratio], zeros: Complexes, lattice: LatticePlan | None, folds: bool = True
    ) -> None:
        tiers = list(dict.fromkeys([GOAL, *(ratio.tier for ratio in ratios)]))
        self.ratios = sorted(ratios, key=lambda ratio: tiers.index(ratio.tier))
        self.levels = levels_of(self.ratios)
        self.matrix, self._firsts = _stacked(self.levels, folds or bool(lattice))
        (parts, self.directions, _), size = self.matrix.shape, zeros.shape[1]
        operator = (
            lattice.operator(self.matrix[0])
            if lattice
            else Rows(dense_operator(self.matrix.reshape(-1, size)), size)
        )
        levels, scales, multipliers = self._levels(size, parts > 1)
        planes = np.zeros((2 * len(zeros), padded(size)))
        planes[0::2, :size], planes[1::2, :size] = zeros.real, -zeros.imag
        rows = [self._ratio(ratio, tiers.index(ratio.tier)) for ratio in self.ratios]
        tables = np.asarray(table_of(LevelRow, levels)), np.asarray(table_of(RatioRow, rows))
        counts, vectors = (parts * self.directions, self.directions), (scales, multipliers, planes)
        self.model = Model(operator, *counts, *tables, *vectors, np.ones(padded(size)))

    def _levels(self, size: int, is_crossed: bool) -> tuple[list[LevelRow], Floats, Floats]:
        each = [level.scales() for level in self.levels]
        scales, multipliers = np.zeros((2, sum(padded(own.size) for own in each)))
        rows, slot = [], 0
        for level, own in zip(self.levels, each, strict=True):
            first = self.directions if level.samples is None else self._firsts[level.samples]
            first += (self.directions + padded(size)) * (is_crossed and level.is_co_polar)
            scales[slot : slot + own.size] = own
            multipliers[slot : slot + level.multipliers.size] = level.multipliers
            count, penalty = padded(own.size), level.penalty or 1 / np.count_nonzero(own)
            heavy = count if level.heavy is None else level.heavy
            rows.append(LevelRow(level.norm, first, slot, count, heavy, level.stiffness, penalty))
            slot += count
        return rows, scales, multipliers

    def _ratio(self, ratio: Ratio, tier: int) -> RatioRow:
        levels, log_odds = map(self.levels.index, (ratio.top, ratio.bottom)), ratio.log_odds
        if log_odds is None:
            log_odds = math.log(min(_FIRST_MULTIPLIER / ratio.cap, 1.0))
        (top, bottom), bound = levels, ratio.bound - ratio.inside - ratio.room
        return RatioRow(top, bottom, bound, ratio.scale, tier, ratio.cap, log_odds, ratio.is_misfit)

    def fresh(self) -> Model:
        """The model, with multipliers of its own."""
        model = self.model
        tables = {"levels": model.levels.copy(), "ratios": model.ratios.copy()}
        return model._replace(multipliers=model.multipliers.copy(), **tables)

    def take(self, model: Model) -> None:
        """Keep what a run has found, for this packing's next run and for any later one."""
        self.model = model
        for level, row in zip(self.levels, map(LevelRow._make, model.levels.tolist()), strict=True):
            size = model.operator.size if level.samples is None else len(level.samples.rows)
            level.multipliers, level.penalty = model.multipliers[row.slot :][:size], row.penalty
        for ratio, own in zip(self.ratios, map(RatioRow._make, model.ratios.tolist()), strict=True):
            ratio.log_odds, ratio.share = own.log_odds, own.share
            ratio.excess = own.exact / own.scale + own.bound - ratio.bound
            ratio.hidden = (own.exact - own.excess) / own.scale


def levels_of(ratios: list[Ratio]) -> list[Level]:
    return list(dict.fromkeys(level for ratio in ratios for level in (ratio.top, ratio.bottom)))


def _stacked(levels: list[Level], folds: bool) -> tuple[NDArray[Any], dict[SampleSet, int]]:
    """The rows of each polarisation, with each set of samples padded; and where those start."""
    firsts, count = {}, 0
    for samples in dict.fromkeys(level.samples for level in levels):
        if samples is not None:
            firsts[samples], count = count, count + padded(len(samples.rows))
    parts, size = max(each.rows.shape[1] for each in firsts), next(iter(firsts)).rows.shape[2]
    check_matrix("the directions and elements of this design", 2 * parts * count, size)
    matrix = np.zeros((parts, count, size), next(iter(firsts)).rows.dtype)
    for samples, first in firsts.items():
        rows = samples.rows.swapaxes(0, 1)
        matrix[: len(rows), first : first + rows.shape[1]] = rows
    return matrix if folds else complex_rows(matrix), firsts
