"""When a line's products go by FFT, and the tables that they then need."""

import math
from typing import Any

import numpy as np

from .._kernels import INDEX, FourierTables
from ..base.errors import SpecError
from ..base.types import Complexes
from ..problem.fit import FitProblem
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import has_fft

_WHOLE_PERIOD, _LONGEST_PERIOD = 1e-15, 4
"""A plain FFT serves if its length is whole to rounding, and within four times the grid's."""


class _Times:
    """A model of both operators' times in nanoseconds, fitted to measurements."""

    SPARE_RANK, FULL_RANK_SHARE = 20, 0.7  # as the Toeplitz operator chooses its basis
    AUTO_PRODUCTS, PAPER_PRODUCTS = 40, 400  # in a usual run
    IN_CACHE, CACHED_ENTRY, UNCACHED_ENTRY = 1e5, 0.25, 0.35  # entries of L, and the time for each
    PIVOTING = 0.04  # for each entry of L and each column
    NEGLIGIBLE = 2e5  # not worth loading the FFT kernel to beat
    BUTTERFLY, POINT, CALL = 0.5, 4, 3000  # a transform's, each beam point's, and each product's
    SOLVE_BUTTERFLY, SOLVE_CALL = 0.7, 500  # for each of the six transforms that apply G⁻¹
    AUTO_EXTRA = 1.5  # the products that the preconditioner adds where L is not stored


@kept_with_array
def _tables(sampled: SampledArray) -> FourierTables:
    """For every grid point."""
    from scipy.fft import next_fast_len

    assert sampled.line_spacing is not None
    m, i = np.arange(sampled.size), np.arange(sampled.points)
    before = np.exp(2j * np.pi * (sampled.line_spacing * m % 1))
    period = sampled.points / (2 * sampled.line_spacing)
    if (
        abs(period - round(period)) < _WHOLE_PERIOD * period
        and sampled.size <= period <= _LONGEST_PERIOD * sampled.points
    ):
        after, length = np.ones(sampled.points, complex), round(period)
        return FourierTables(before, after, np.zeros(0, complex), i % length, length)

    def chirp(k: Any) -> Complexes:  # Bluestein: m·i = (m² + i² − (i − m)²)/2
        turns = k.astype(np.longdouble) ** 2 * sampled.line_spacing / sampled.points % 1
        return np.asarray(np.exp(-2j * np.pi * turns.astype(float)))

    length = next_fast_len(sampled.size + sampled.points - 1)
    lags = np.arange(length)
    spectrum = (
        np.fft.fft(chirp(np.where(lags < sampled.points, lags, lags - length)).conj()) / length
    )
    return FourierTables(before * chirp(m), chirp(i), spectrum, i, length)


def _is_faster(problem: FitProblem, auto: bool) -> bool:
    sampled, points = problem.sampled, len(problem.beam)
    assert sampled.line_spacing is not None
    beamwidths = 2 * sampled.line_spacing * sampled.size * points / sampled.points
    rank = min(sampled.size, beamwidths + _Times.SPARE_RANK)
    pivoted = rank <= _Times.FULL_RANK_SHARE * sampled.size
    rank = rank if pivoted else sampled.size
    products = _Times.AUTO_PRODUCTS if auto else _Times.PAPER_PRODUCTS
    per_entry = _Times.CACHED_ENTRY if points * rank < _Times.IN_CACHE else _Times.UNCACHED_ENTRY
    toeplitz = points * rank * (per_entry * products + (_Times.PIVOTING * rank if pivoted else 1))
    if toeplitz < _Times.NEGLIGIBLE or not has_fft():
        return False
    tables = _tables(sampled)
    butterflies = (4 if tables.chirp.size else 2) * tables.length * math.log2(tables.length)
    fft = butterflies * _Times.BUTTERFLY + _Times.POINT * points + _Times.CALL
    if len(problem.added) or tables.length != sampled.points:
        butterflies = 2 * sampled.size * math.log2(2 * sampled.size)
        fft += 6 * (butterflies * _Times.SOLVE_BUTTERFLY + _Times.SOLVE_CALL)
    return fft * products * (_Times.AUTO_EXTRA if auto else 1) < toeplitz


def fourier_tables(problem: FitProblem, backend: str, method: str) -> FourierTables | None:
    """The FFT operator's tables for the beam rows, or None if that is not the operator to use."""
    sampled, forced = problem.sampled, backend == "fft"
    if not (forced or sampled.on_sines):
        return None
    usable = sampled.on_sines and (
        problem.direct is None or problem.beam[:, INDEX].max() < sampled.points
    )
    if forced and not (usable and has_fft()):
        raise SpecError(
            f"backend 'fft' needs rocket-fft, and Grid.sine(n) with a point in every beam, not "
            f"{sampled.grid}: change that, or choose backend 'auto'"
        )
    if not (forced or (usable and backend != "toeplitz" and _is_faster(problem, method == "auto"))):
        return None
    tables, rows = _tables(sampled), problem.beam[:, INDEX].astype(np.int64)
    return tables._replace(after=tables.after[rows], bins=tables.bins[rows])
