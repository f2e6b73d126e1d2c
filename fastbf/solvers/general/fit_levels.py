"""The least-squares cost as a ratio: the grid's energy over the match to the target."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._kernels import AZIMUTH, ELEVATION, INDEX, VALUE, Norm
from ...base.types import Complexes, Floats, Singles
from ...base.units import TINY
from ...operators.dense import padded
from ...operators.folded import complex_rows, fold, is_foldable, real_grid_rows, real_rows
from ...operators.interpolated import LatticePlan
from ...operators.spectrum import grid_spectrum
from ...problem.fit import FitProblem
from .model import Level, SampleSet
from .products import forward

_FEW_ROWS, _NEGLIGIBLE_ROW = 8, 1e-5
"""More null rows than fill a vector are cut to their singular vectors of at least this size."""
_ROUGH_DENSITY, _MOST_MERGED = 4, 1000
"""Rows a beamwidth that can stand for their neighbours in ranking starts, up to 1000 each."""


class FitLevels:
    """`heaviest` is the greatest weight of a null's row.

    A mask has no cost. It uses `energy` alone, and must radiate `least_efficiency` of its power.
    """

    least_efficiency = 0.0

    def __init__(self, fit: FitProblem, loading: float, lattice: LatticePlan | None) -> None:
        self._fit, self.heaviest = fit, float(fit.added[:, VALUE].max(initial=0))
        self._lattice = lattice
        parts = _lattice_rows(fit, loading, lattice) if lattice else _rows_of(fit, loading)
        self._exact: NDArray[Any] = parts[0]
        nulls, grid = parts[1:]
        if len(nulls) > _FEW_ROWS and not lattice:
            _, singular, vh = np.linalg.svd(nulls, full_matrices=False)
            nulls = (singular[:, None] * vh)[singular > _NEGLIGIBLE_ROW]
        first = padded(len(grid)) if len(nulls) else len(grid)
        self.rows = np.concatenate(
            [grid, np.zeros((first - len(grid), grid.shape[1]), grid.dtype), nulls]
        )
        self.first_null, energy = first, SampleSet(self.rows[:, None], np.ones(len(self.rows)))
        self.energy = Level(Norm.TOTAL, energy, lambda: energy.shape, heavy=padded(len(grid)))
        self.is_folded = not (lattice or np.iscomplexobj(self.rows))
        self._target = fit.target / math.sqrt(math.fsum(fit.energies))
        self.beam = beam = SampleSet(self._exact[:, None], self._target)
        self.match = Level(Norm.MATCH, beam, lambda: beam.shape)

    def coarsen(self, is_coarse: bool) -> None:
        """On a cut, match the target on fewer rows; or on all of them again."""
        fit, coverage = self._fit, self._fit.sampled.coverage
        stride = int(
            1 / (_ROUGH_DENSITY * coverage.step * fit.sampled.layout.aperture + 1 / _MOST_MERGED)
        )
        self.beam.rows, self.beam.shape = self._exact[:, None], self._target
        self.match.multipliers = np.zeros(0)
        if is_coarse and stride > 1 and coverage.is_cut:
            counts = [(a, b, -(-(b - a) // stride)) for a, b in pairwise(fit.offsets.tolist())]
            firsts = [a + (b - a) * k // n for a, b, n in counts for k in range(n)]
            middles = [(a + b - 1) // 2 for a, b in pairwise([*firsts, self._target.size])]
            self.beam.rows = self._exact.take(middles, axis=0)[:, None]
            self.beam.shape = np.add.reduceat(self._target, firsts)

    def energies(self, weights: Complexes) -> tuple[float, float]:
        """On the grid, and what the nulls add."""
        powers = np.abs(forward(self._lattice, self.rows, weights)) ** 2
        return float(powers[: self.first_null].sum()) + TINY, float(powers[self.first_null :].sum())

    def share_of(self, weights: Complexes, null_share: float = 1.0) -> float:
        """The share of ‖b‖² that some weights fit."""
        on_grid, in_nulls = self.energies(weights)
        match = self._target @ np.abs(forward(self._lattice, self._exact, weights))
        return float(match**2 / (on_grid + null_share * in_nulls)) + TINY

    def coupling(self, null_share: float) -> Complexes:
        """The Gram matrix."""
        rows = complex_rows(self.rows)
        shares = np.where(np.arange(len(rows)) < self.first_null, 1.0, null_share)
        return np.asarray(rows.conj().T * shares @ rows)


def _lattice_rows(
    fit: FitProblem, loading: float, lattice: LatticePlan
) -> tuple[Singles, Singles, Singles]:
    """As `_rows_of`, with a row for each point of the grid, and one period's for the loading."""

    def rows(table: Floats, frequency: float = 1.0) -> Singles:
        return lattice.rows(table[:, AZIMUTH], table[:, ELEVATION], frequency)

    tables = (1.0, fit.added), *fit.band
    added = [lattice.scaled(rows(table, f), np.sqrt(table[:, VALUE])) for f, table in tables]
    size = math.sqrt(loading * fit.sampled.points) / lattice.unit
    grid = [
        rows(fit.sampled.directions),
        *[lattice.scaled(lattice.period_rows(), size)] * (size > 0),
    ]
    return rows(fit.beam), np.concatenate(added), np.concatenate(grid)


def _rows_of(fit: FitProblem, loading: float) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """The beams' rows, the added ones, and M rows with the energy of the whole loaded grid."""
    sampled, indices = fit.sampled, fit.beam[:, INDEX]
    spectrum = grid_spectrum(sampled, sampled.element_power)
    sizes: Floats = np.sqrt(spectrum.values + loading * sampled.points)
    if not is_foldable(sampled):
        return fit.beam_rows(), fit.added_rows(), (spectrum.vectors * sizes).conj().T
    kept = real_grid_rows(sampled) if indices.max() < sampled.points else None
    beam = (
        real_rows(fit.beam_rows()) if kept is None else kept.take(indices.astype(np.intp), axis=0)
    )
    added = real_rows(fit.added_rows()) if len(fit.added) or fit.band else beam[:0]
    if np.iscomplexobj(spectrum.basis):  # rounding has hidden its symmetry
        vectors = fold(spectrum.basis.T)
        values, basis = np.linalg.eigh(((vectors.T * sizes**2) @ vectors.conj()).real)
        return beam, added, (basis * np.sqrt(np.maximum(values, 0) / 2)).T
    return beam, added, (spectrum.basis * (sizes * 0.5**0.5)).T
