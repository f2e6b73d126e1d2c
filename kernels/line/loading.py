"""A line's fit with the loading that `loading_search` chooses."""

import math
from typing import NamedTuple

import numpy as np

from .. import loading_search
from ..base.jit import setup, stand_in
from ..base.vectors import squared
from ..fit.runs import cold
from ..records import Array, Ending, Records, Run, Status, dtype_of
from ..rules import SAFE_FLOOR, may_be_superdirective
from .data import LineData, energy_of, fit, mean_power


class Loaded(NamedTuple):
    """An `Ending`, with its loading."""

    status: int
    iterations: int
    objective: float
    loading: float


_LOADED = dtype_of(Loaded)


class Fitter(NamedTuple):
    data: LineData
    start: Array
    run: Run
    weights: Array
    gains: Array
    last: Records  # one Loaded, for the last full fit


@stand_in(loading_search.gain_at)
def _gain_at(fitter: Fitter, loading: float, effort: int) -> float:
    """A loading that is too light for the Gram matrix's digits has no gain."""
    data, run, weights, gains = fitter.data, fitter.run, fitter.weights, fitter.gains
    if effort != loading_search.FULL:
        run = cold(run, loading_search.ROUGH_TOLERANCE, True, 1)
        weights, gains = weights.copy(), np.empty(gains.size)
    status, iterations, objective = fit(data, loading, fitter.start, run, weights, gains)
    if effort == loading_search.FULL:
        last = fitter.last[0]
        last.status = status
        last.iterations = iterations
        last.objective = objective
        last.loading = loading
    if status != Status.CONVERGED:
        return math.inf if status == Status.STOPPED else 0.0
    (beam, _, offsets), total, power = data.rows, 0.0, 0.0
    for n in range(offsets.size - 1):
        total += gains[n] * energy_of(beam[offsets[n] : offsets[n + 1]])
    for w in weights:
        power += squared(w)
    return total / (power * len(beam) * mean_power(data.line))


@setup
def fit_loaded(
    data: LineData, start: Array, run: Run, weights: Array, gains: Array
) -> tuple[Ending, float]:
    """The ending, and the loading."""
    line, fitter = data.line, Fitter(data, start, run, weights, gains, np.empty(1, _LOADED))
    if line.floor == SAFE_FLOOR:
        gain = loading_search.gain_at(fitter, 0.0, loading_search.FULL)
    else:
        gain = loading_search.fit_lightly(fitter, line.floor)
    if may_be_superdirective(line.spacing):
        loading_search.keep_radiating(
            fitter, gain, len(data.rows.beam) / line.azimuths.size, weights.size
        )
    last = fitter.last[0]
    return Ending(last.status, last.iterations, last.objective), last.loading
