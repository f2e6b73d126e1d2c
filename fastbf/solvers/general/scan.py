"""A quick exchange of samples on a lattice: those near a limit come in, and the rest go out.

The check alone decides whether a limit is met. This leaves it little to add.
"""

import math
from collections.abc import Iterable

import numpy as np

from ..._kernels import ROW_LENGTH, Found, Norm, Period
from ...base.types import Bools, Floats
from ...geometry.directions import angles_of
from ...runtime import kernels
from .model import Level, SampleSet
from .patches import Part
import os
_NEAR_POINT, _NEAR_CREST = float(os.environ.get("NP", 0.3)), float(os.environ.get("NC", 0.6))
"""The share of a limit's power from which a mesh's point is a sample, and a crest beside one."""
_STEEP = 0.3
"""The most that is left of the power, one point further down a main lobe's skirt."""


class Scan:
    """The meshes behind a set of samples. Those that it has at first stay."""

    def __init__(self, samples: SampleSet, parts: Iterable[Part]) -> None:
        self.samples, self.parts = samples, [p for p in parts if p.patch.is_held.any()]
        self._takes_points = not len(samples.rows)
        self._origins = np.zeros((0, 3), int)  # each sample's part, cell, and whether it is a crest

    def exchange(
        self, period: Period, in_use: list[Level], ceiling: float = math.inf, releases: bool = False
    ) -> None:
        """Samples that press on no limit give way to those that are near the worst, or near a
        `ceiling` if that is lower. If it `releases`, a main lobe may spread over some.
        """
        samples, levels = self.samples, [lv for lv in in_use if lv.samples is self.samples]
        origins = np.full((len(samples.rows), 3), -1)
        origins[: len(self._origins)] = self._origins
        kept = origins[:, 0] < 0
        for level in levels:
            kept[: level.multipliers.size] |= level.multipliers > 0
        periods = [(*period[:-1], period.basis * part.frequency) for part in self.parts]
        heights = []
        for n, (part, own) in enumerate(zip(self.parts, periods, strict=True)):
            patch, mine = part.patch, np.flatnonzero(kept & (origins[:, 0] == n))
            kernels().measure(own, tuple(patch))
            if releases and part.skirt is not None:
                np.copyto(patch.is_held, _past_the_skirt(patch.heights, patch.is_held), where=part.skirt)
                kept[mine] = patch.is_held.ravel()[origins[mine, 1]]
            patch.is_taken.fill(False)
            patch.is_taken.ravel()[origins[mine[kept[mine] & (origins[mine, 2] == 0)], 1]] = True
            heights.append(patch.heights[patch.is_held])
        every, found = np.concatenate(heights), []
        for norm in {level.norm for level in levels}:
            sign, worst = (1.0, min(every.max(), ceiling)) if norm == Norm.HIGHEST else (-1.0, every.min())
            near = worst * _NEAR_POINT if self._takes_points else sign * math.inf
            for n, (part, own) in enumerate(zip(self.parts, periods, strict=True)):
                new = kernels().select(own, tuple(part.patch), sign, near, worst * _NEAR_CREST**sign)
                found.append(_within(part, n, new))
        new = np.concatenate(found)
        places = np.full((len(new), 3), math.nan)
        places[:, 2] = np.take([part.frequency for part in self.parts], new[:, -1].astype(int))
        samples.exchange(levels, SampleSet(new[:, None, :ROW_LENGTH], new[:, Found.SHAPE], places), kept)
        added = new[:, [-1, Found.CELL, Found.IS_CREST]].astype(int)
        self._origins = np.concatenate([origins[kept], added])


def _past_the_skirt(heights: Floats, is_held: Bools) -> Bools:
    """On each ray, the points from its first dip on, and the held ones but for the first of those
    if the pattern falls steeply there.
    """
    is_past, is_kept = np.ones((2, *heights.shape), bool)
    is_past[:, :-1] = np.logical_or.accumulate(heights[:, 1:] > heights[:, :-1], axis=1)
    is_kept[:, 1:-1] = is_held[:, :-2] | (heights[:, 2:] > _STEEP * heights[:, 1:-1])
    return np.asarray(is_past | (is_held & is_kept))


def _within(part: Part, number: int, found: Floats) -> Floats:
    """Those in the part's region, with its number in their last column."""
    if part.region and (doubtful := found[:, Found.IS_BY_THE_EDGE].nonzero()[0]).size:
        is_held = part.region.contains(*angles_of(found[doubtful, Found.X : Found.X + 3]))
        found = np.delete(found, doubtful[~is_held], axis=0)
    found[:, -1] = number
    return found
