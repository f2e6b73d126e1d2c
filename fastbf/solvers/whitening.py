"""Changes of variable w = W·y that turn the Gram matrix into the identity."""

import functools
from typing import Any

import numpy as np

from ..checks import Complexes
from ..errors import SpecError
from ..geometry.array import chunks
from ..limits import MAX_DENSE_ELEMENTS
from ..problem.scene import Scene, kept
from .line import FLOORS
from .reference import numerical_rank
from .runtime import interruptible


def lapack() -> Any:
    from scipy.linalg import lapack

    return lapack


def inverse_cholesky(gram: Complexes, shift: float = 0.0) -> Complexes | None:
    """W = R⁻¹, where Rᴴ·R = G + shift·I, or None if that is not positive definite."""

    def invert(_: object) -> Complexes | None:
        shifted = np.array(gram, order="F")
        shifted[np.diag_indices(len(gram))] += shift
        upper, failed = lapack().zpotrf(shifted, overwrite_a=True)
        return None if failed else np.asarray(lapack().ztrtri(upper, overwrite_c=True)[0])

    return interruptible(len(gram) ** 3, invert)


def singular_whitener(triangle: Complexes, shift: float = 0.0) -> Complexes:
    """W from the R of a QR decomposition, on its numerical range: this gives the least norm."""
    _, singular, vh = np.linalg.svd(triangle, full_matrices=False)
    rank = numerical_rank(singular)
    return np.asarray(vh[:rank].conj().T / np.sqrt(singular[:rank] ** 2 + shift))


@functools.lru_cache(maxsize=4)
def grid_gram(scene: Scene) -> Complexes:
    if scene.working > MAX_DENSE_ELEMENTS:
        raise SpecError(
            f"this design needs the dense path, and {scene.working:,} elements are past its limit: "
            f"use at most {MAX_DENSE_ELEMENTS:,}, or a whole ULA with lighter nulls"
        )
    return scene.array._gram(scene.grid.azimuth, scene.grid.elevation)


@kept
def gram_floor(scene: Scene) -> float:
    """A level, over their mean, that every eigenvalue of the grid's Gram matrix exceeds."""
    gram, mean = grid_gram(scene), scene.points * scene.element_power
    floors = (level for level in FLOORS if inverse_cholesky(gram, -level * mean) is not None)
    return next(floors, 0.0)


@functools.lru_cache(maxsize=4)
def _unloaded(scene: Scene) -> Complexes | None:
    return inverse_cholesky(grid_gram(scene))


@functools.lru_cache(maxsize=4)
def _triangle(scene: Scene) -> Complexes:
    """R of the grid's A = Q·R, which keeps the digits that the Gram matrix squares away."""
    triangle, grid = np.zeros((0, scene.working), complex), scene.grid
    for part in chunks(scene.points, min(scene.size, 256)):
        rows = scene.array._rows(grid.azimuth[part], grid.elevation[part])
        triangle = np.linalg.qr(np.vstack([triangle, rows]), mode="r")
    return triangle


def whitener(scene: Scene, loading: float) -> Complexes:
    """W with Wᴴ·(G + δ·N·I)·W = I, for the Gram matrix G of the plain grid."""
    result = None
    if gram_floor(scene) + loading / scene.element_power >= FLOORS[-1]:
        result = (
            inverse_cholesky(grid_gram(scene), loading * scene.points)
            if loading
            else _unloaded(scene)
        )
    return singular_whitener(_triangle(scene), loading * scene.points) if result is None else result


def with_rows(whiten: Complexes, rows: Complexes) -> Complexes:
    """Update W for more rows of A, already weighted, without squaring their condition number."""
    if not len(rows):
        return whiten
    _, singular, vh = np.linalg.svd(rows @ whiten, full_matrices=False)
    shrink = 1 - 1 / np.sqrt(1 + singular**2)
    return np.asarray(whiten - (whiten @ vh.conj().T * shrink) @ vh)
