"""Real rows, for an array that is symmetric about its centre, as a whole panel or line is.

With J the reversal, each row is a phasor times a vector r with r·J = conj r. Folding the weights,
y = Uᴴ·w with U = (I + j·J)/√2, turns that vector into the real one Re r + Im r.
"""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels import AZIMUTH, ELEVATION, INDEX
from ..base.types import Complexes, Floats
from ..base.units import TINY
from ..problem.sampled import SampledArray, kept_with_array
from .spectrum import quick_spectrum

_ROUNDING = 1e-13
"""Over the aperture: how far from mirrored two places may be."""

_BLOCK_POINTS = 64
"""Grid points whose rows are made together, when one of them is first wanted."""

_KEPT_ENTRIES, _KEPT_TABLES = 2**24, 2
"""A grid's rows are kept up to 128 MB, for this many sampled arrays."""

_FEW_ENTRIES = 2**18
"""Its plain real rows are kept up to this size, 2 MB."""

_EIGHTH_TURN = (1 + 1j) / np.sqrt(2)


@kept_with_array
def is_foldable(sampled: SampledArray) -> bool:
    places = sampled.response.places[sampled.response.active]
    error = np.ptp(places + places[::-1], axis=0).max()
    return (
        sampled.may_fold
        and sampled.response.alike
        and bool(error <= _ROUNDING * sampled.layout.aperture)
    )


def fold(weights: Complexes) -> Complexes:
    """Uᴴ·w, along the last axis."""
    return np.asarray((weights - 1j * weights[..., ::-1]) * 0.5**0.5)


def unfold(folded: Complexes | Floats) -> Complexes:
    """U·y, along the last axis."""
    return np.asarray((folded + 1j * folded[..., ::-1]) * 0.5**0.5)


def folded_rows(rows: Complexes) -> tuple[Floats, Complexes]:
    """Real rows and phasors, such that rows·w = phasors × (real rows·y)."""
    phasors = np.sqrt(np.einsum("ij,ij->i", rows, rows[:, ::-1]))
    phasors = np.where(phasors == 0, 1, phasors / (np.abs(phasors) + TINY))
    centred = rows * phasors.conj()[:, None]
    return centred.real + centred.imag, phasors * _EIGHTH_TURN


def real_rows(rows: Complexes) -> Floats:
    """As the kernels' `Rows` hold them, in the same shape."""
    real, _ = folded_rows(rows.reshape(-1, rows.shape[-1]))
    return np.asarray(real.reshape(rows.shape) * 0.5**0.5)


def complex_rows(rows: NDArray[Any]) -> Complexes:
    """The reverse, but for each row's phasor. Complex rows are left as they are."""
    return rows if np.iscomplexobj(rows) else rows - 1j * rows[..., ::-1]


@kept_with_array
def real_grid_rows(sampled: SampledArray) -> Floats | None:
    """The grid's `real_rows`, if they are few enough to keep."""
    if sampled.points * sampled.working > _FEW_ENTRIES:
        return None
    return real_rows(sampled.response.power_rows(sampled.grid.azimuth, sampled.grid.elevation))


def times(matrix: Floats, vector: Complexes) -> Complexes:
    """A real matrix's product with a complex vector, without making the matrix complex."""
    return np.asarray(matrix @ vector.real.copy() + 1j * (matrix @ vector.imag.copy()))


class TurnedRows:
    """An array's folded rows in some real basis. Those of the grid are kept once they are made."""

    def __init__(self, sampled: SampledArray, basis: Floats) -> None:
        self.basis, self._sampled = basis, sampled
        self._kept = sampled.points if sampled.points * sampled.working <= _KEPT_ENTRIES else 0
        self._rows = np.empty((self._kept, basis.shape[1]))
        self._phasors = np.empty(self._kept, complex)
        self._is_made = np.zeros(-(-self._kept // _BLOCK_POINTS), bool)

    def of(self, rows: Complexes) -> tuple[Floats, Complexes]:
        real, phasors = folded_rows(rows)
        return real @ self.basis, phasors

    def _toward(self, table: Floats) -> tuple[Floats, Complexes]:
        return self.of(self._sampled.response.power_rows(table[:, AZIMUTH], table[:, ELEVATION]))

    def toward(self, table: Floats) -> tuple[Floats, Complexes]:
        """The rows and phasors in a table's directions."""
        indices = table[:, INDEX].astype(np.intp)
        is_kept = indices < self._kept
        if not is_kept.any():
            return self._toward(table)
        blocks = indices[is_kept] // _BLOCK_POINTS
        for block in set(blocks[~self._is_made[blocks]].tolist()):
            part = slice(block * _BLOCK_POINTS, (block + 1) * _BLOCK_POINTS)
            self._rows[part], self._phasors[part] = self._toward(self._sampled.directions[part])
            self._is_made[block] = True
        rows = self._rows.take(indices, 0, mode="clip")
        phasors = self._phasors.take(indices, mode="clip")
        if not is_kept.all():
            rows[~is_kept], phasors[~is_kept] = self._toward(table[~is_kept])
        return rows, phasors


@functools.lru_cache(maxsize=_KEPT_TABLES)
def turned_rows(sampled: SampledArray) -> TurnedRows:
    """In the eigenvectors of the grid's Gram matrix."""
    return TurnedRows(sampled, quick_spectrum(sampled).basis)
