"""A quick exchange of samples on a lattice: those near a limit come in, and the rest go out.

The check alone decides whether a limit is met. This leaves it little to add.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import ROW_LENGTH, Found, Norm, Period
from ...base.types import Bools, Floats, Singles
from ...geometry.directions import angles_of
from ...runtime import kernels
from .model import Level, SampleSet
from .patches import Part

_NEAR_POINT, _NEAR_CREST = 0.42, 0.6
"""The share of a limit's power from which a mesh's point is a sample, and a crest beside one."""
_STEEP = 0.3
"""The most that is left of the power, one point further down a main lobe's skirt."""


class Scan:
    """The meshes behind a set of samples.

    A set that has samples keeps them, and gets crests alone. An empty one gets points too.
    """

    def __init__(self, samples: SampleSet, parts: Iterable[Part]) -> None:
        self.samples, self.parts = samples, [p for p in parts if p.patch.is_held.any()]
        self._takes_points = not len(samples.rows)
        # Each point of each part has two numbers: one for itself, and one for its crest.
        self._firsts = [
            0,
            *np.cumsum([2 * part.patch.heights.size for part in self.parts]).tolist(),
        ]
        self._numbers, self._is_taken = np.zeros(0, int), np.zeros(self._firsts[-1] + 1, bool)

    def exchange(
        self, period: Period, in_use: list[Level], ceiling: float, is_rough: bool, releases: bool
    ) -> None:
        """Samples that press on no limit give way to those near the worst, or near a `ceiling` if
        that is lower. If it `releases`, a main lobe may spread over some.
        """
        if is_rough and not self._takes_points:
            return
        levels = [level for level in in_use if level.samples is self.samples]
        if not levels:
            return
        numbers = np.full(len(self.samples.rows), -1)  # for one that came from elsewhere
        numbers[: self._numbers.size] = self._numbers
        kept = numbers < 0
        for level in levels:
            kept[: level.multipliers.size] |= level.multipliers > 0
        lows, highs = zip(
            *(kernels().measure(tuple(period), tuple(p.patch)) for p in self.parts), strict=True
        )
        for part, first in zip(self.parts, self._firsts, strict=False):
            if releases and part.skirt is not None:
                is_held = part.patch.is_held
                np.copyto(is_held, _past_the_skirt(part.patch.heights, is_held), where=part.skirt)
                own = np.flatnonzero((numbers >= first) & (numbers < first + 2 * is_held.size))
                kept[own] &= is_held.ravel()[(numbers[own] - first) // 2]
        self._is_taken.fill(False)
        self._is_taken[numbers := numbers[kept]] = True
        found, added = [], []
        for norm in sorted({level.norm for level in levels}):
            sign, worst = (
                (1.0, min(max(highs), ceiling)) if norm == Norm.HIGHEST else (-1.0, min(lows))
            )
            near = worst * _NEAR_POINT if self._takes_points else sign * math.inf
            crest = math.inf if is_rough else worst * _NEAR_CREST**sign
            for part, first in zip(self.parts, self._firsts, strict=False):
                given = tuple(period), tuple(part.patch), self._is_taken[first:]
                found.append(_within(part, kernels().select(*given, sign, near, crest)))
                added.append(found[-1][:, Found.NUMBER].astype(int) + first)
        new: NDArray[Any] = np.concatenate(found)
        self._numbers = np.concatenate([numbers, *added])
        places = new[:, Found.PLACE : Found.PLACE + 3]
        self.samples.exchange(
            levels, SampleSet(new[:, None, :ROW_LENGTH], new[:, Found.SHAPE], places), kept
        )


def _past_the_skirt(heights: Floats, is_held: Bools) -> Bools:
    """On each ray, the points from its first dip on; and the held ones, but for the first of those
    if the pattern falls steeply there.
    """
    is_past, is_kept = np.ones((2, *heights.shape), bool)
    is_past[:, :-1] = np.logical_or.accumulate(heights[:, 1:] > heights[:, :-1], axis=1)
    is_kept[:, 1:-1] = is_held[:, :-2] | (heights[:, 2:] > _STEEP * heights[:, 1:-1])
    return np.asarray(is_past | (is_held & is_kept))


def _within(part: Part, found: Singles) -> Singles:
    """Leave out the crests that lie past the edge of its region."""
    if part.region and (doubtful := found[:, Found.IS_BY_THE_EDGE].nonzero()[0]).size:
        vectors = found[doubtful, Found.VECTOR : Found.VECTOR + 3].astype(float)
        if not (is_in := part.region.contains(*angles_of(vectors))).all():
            return np.delete(found, doubtful[~is_in], axis=0)
    return found
