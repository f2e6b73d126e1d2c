"""A codebook that covers a region: many problems, whose regions are shared out between them."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import numpy as np

from ..base.checks import whole
from ..base.errors import SpecError
from ..base.sizes import MAX_COVER
from ..base.types import Floats
from ..base.units import to_db
from ..geometry.array import Array, checked_array
from ..problem.tiling import Shares, Tiling
from ..request.shorthand import as_region
from .chunks import Entry, check_names
from .codebook import as_codebook, attempted
from .results import Codebook, Design

_ROUNDS, _EVEN_DB, _DAMPING = 10, 0.05, 0.6
"""The most sharings; the spread of the beams' least gains that ends them; and the factor on the
next change, after one that made the weakest beam weaker."""

_FINALISTS = 2
"""The layouts with the highest mean gain at first, which are then evened."""


class _Trial(NamedTuple):
    shares: Shares
    designs: list[Entry]
    gains_db: Floats  # each one's least, on its own tile

    @property
    def least_db(self) -> float:
        return float(self.gains_db.min())


def cover(
    array: Array,
    region: Any,
    beams: int,
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Codebook:
    """Design some beams, of which the best has the highest least gain over a region.

    Parameters
    ----------
    array : Array
    region : (float, float), Circle, Polygon or Beam
        A sector of azimuths in degrees, an area, or a `Beam` that holds either.
    beams : int
        How many.
    workers, executor, progress
        As for `design_many`.
    **options
        Arguments of `design` for every beam. The `goal` is "gain", unless it is "eirp".

    Returns
    -------
    Codebook
        From the lowest row of beams up, and along each by rising azimuth.

    Raises
    ------
    CodebookError
        If some beams fail. It holds the others.
    """
    check_names(options)
    count = whole("beams, the number that cover the region,", beams, 1, MAX_COVER)
    tiling = Tiling(as_region(region), checked_array(array).response)
    for name in "covariance", "start":
        if options.get(name) is not None:
            raise SpecError(f"{name} is for one beam, and a cover has many: leave it out")
    options = {**options, "goal": options.get("goal") or "gain"}

    def attempt(shares: Shares, last: _Trial | None) -> _Trial:
        specs: list[dict[str, Any]] = [{"beams": [beam]} for beam in tiling.beams(shares)]
        for spec, start in zip(specs, last.designs if last else (), strict=False):
            spec["start"] = start if isinstance(start, Design) else None
        label = progress and ("evening the tiles" if last else f"trying {shares.rows.size} row(s)")
        designs = attempted(array, specs, options, workers, executor, label)
        return _Trial(shares, designs, np.array(list(map(_least_db, designs))))

    trials = [attempt(shares, None) for shares in tiling.layouts(count)]
    trials.sort(key=lambda trial: -trial.gains_db.mean())
    error = trials[0].designs[0]
    if isinstance(error, SpecError) and not np.isfinite(trials[0].gains_db).any():
        raise error
    evened = (_evened(trial, attempt) for trial in trials[:_FINALISTS])
    return as_codebook(max(evened, key=lambda trial: trial.least_db).designs)


def _evened(first: _Trial, attempt: Callable[[Shares, _Trial], _Trial]) -> _Trial:
    best = last = first
    damping = 1.0
    for _ in range(_ROUNDS):
        if not (math.isfinite(last.least_db) and np.ptp(last.gains_db) > _EVEN_DB):
            break
        new = attempt(last.shares.evened(last.gains_db, damping), last)
        damping *= _DAMPING if new.least_db < last.least_db else 1.0
        best, last = max(best, new, key=lambda trial: trial.least_db), new
    return best


def _least_db(entry: Entry) -> float:
    """The figure of its goal, against the region's own levels."""
    if not isinstance(entry, Design):
        return -math.inf
    check = entry.record.check
    return check.gain_goal_db - 2 * float(to_db(check.problem.zones.highest_level))
