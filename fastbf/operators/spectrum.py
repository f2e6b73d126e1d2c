"""Eigenvectors of a Gram matrix, in which loading and whitening are both diagonal."""

import functools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._kernels import rules
from ..base.algebra import numerical_rank
from ..base.errors import SpecError
from ..base.sizes import MAX_DENSE_ELEMENTS, check_gram_work, chunks
from ..base.types import Complexes, Floats
from ..interrupts import factorised
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import report

_MIRROR_ROUNDING = 1e-15

_EIGH_WORK, _SVD_WORK, _QR_WORK = 30, 60, 4
"""About the multiply-adds of each factorisation, over M³."""

_NARROWEST_CHUNK = 256
"""A wider array takes no fewer rows at a time than this one, as each QR repeats the triangle."""

_KEPT_QUICK, _KEPT_EXACT = 4, 2
"""How many arrays keep their eigenvectors, which take up to 256 MB each."""


class Spectrum(NamedTuple):
    """G = vectors·diag(values)·vectorsᴴ, on the numerical range of G."""

    values: Floats
    basis: NDArray[Any]  # the vectors; or if it is real, those of the folded matrix

    @property
    def vectors(self) -> Complexes:
        if np.iscomplexobj(self.basis):
            return self.basis
        return np.asarray((self.basis + 1j * self.basis[::-1]) * 0.5**0.5)


def from_gram(gram: Complexes) -> Spectrum:
    # An array that is symmetric about its centre has J·G·J = conj G, where J reverses. Then
    # U = (I + j·J)/√2 makes Uᴴ·G·U real, which is several times quicker.
    mirrored = np.abs(gram[::-1, ::-1].conj() - gram).max() <= _MIRROR_ROUNDING * np.abs(gram).max()
    matrix = gram.real - gram.imag[:, ::-1] if mirrored else gram
    values, vectors = factorised(_EIGH_WORK * len(gram) ** 3, np.linalg.eigh, matrix)
    return Spectrum(np.maximum(values, 0), vectors if mirrored else vectors + 0j)


def from_triangle(triangle: Complexes) -> Spectrum:
    """From the R of A = Q·R, which keeps the digits that the Gram matrix squares away."""
    _, singular, vh = factorised(_SVD_WORK * len(triangle) ** 3, np.linalg.svd, triangle, False)
    rank = numerical_rank(singular)
    return Spectrum(singular[:rank] ** 2, vh[:rank].conj().T + 0j)


@functools.lru_cache(maxsize=_KEPT_QUICK)
def quick_spectrum(sampled: SampledArray) -> Spectrum:
    if sampled.working > MAX_DENSE_ELEMENTS:
        raise SpecError(
            f"this design needs the dense path, and {sampled.working:,} elements are past its "
            f"limit: use at most {MAX_DENSE_ELEMENTS:,}, or a whole ULA with lighter nulls"
        )
    report("factorising the grid's Gram matrix")
    return from_gram(sampled.response.gram(sampled.grid.azimuth, sampled.grid.elevation))


@functools.lru_cache(maxsize=_KEPT_EXACT)
def _exact(sampled: SampledArray) -> Spectrum:
    check_gram_work(sampled.points, sampled.working)
    triangle, grid = np.zeros((0, sampled.working), complex), sampled.grid
    for part in chunks(sampled.points, min(sampled.size, _NARROWEST_CHUNK)):
        rows = sampled.response.power_rows(grid.azimuth[part], grid.elevation[part])
        stacked = np.vstack([triangle, rows])
        triangle = factorised(_QR_WORK * stacked.size * sampled.working, np.linalg.qr, stacked, "r")
    return from_triangle(triangle)


@kept_with_array
def gram_floor(sampled: SampledArray) -> float:
    """The highest of `FLOORS` that the Gram matrix's eigenvalues exceed, over their mean, or 0."""
    least = quick_spectrum(sampled).values[0] / (sampled.points * sampled.element_power)
    return next((level for level in rules.FLOORS if least > level), 0.0)


def grid_spectrum(sampled: SampledArray, loading: float) -> Spectrum:
    """The spectrum of the plain grid's Gram matrix, accurate enough to use with this loading."""
    enough = gram_floor(sampled) + loading / sampled.element_power >= rules.ACCURATE_FLOOR
    return quick_spectrum(sampled) if enough else _exact(sampled)
