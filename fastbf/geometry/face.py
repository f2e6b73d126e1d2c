"""Face: elements on a planar lattice, with any outline or gaps; and finding one among positions."""

import functools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.sizes import chunks
from ..base.types import Complexes, Floats, Ints
from ..runtime import has_kernels
from .directions import phasors, powers_of
from .interpolation import Interpolation

LEAST_ELEMENTS = 65
"""Fewer are as quick without their lattice."""
INTERPOLATION_WORK = 600
"""A matrix product with this many elements costs what interpolating one direction does."""
OFF_SITE, _EXACT = 2e-3, 1e-11
"""Wavelengths from its site: the most for an element of a lattice, and what is only rounding."""
_PROBES, _NEIGHBOURS, _FIRST_FIT, _GROWTH = 24, 32, 16, 4
"""A lattice's steps are among those from some elements to their neighbours. They are then fitted
to ever more elements, so that no error in them adds up to half a step."""
_LEAST_SINE = 0.3
"""Two steps closer to parallel than this do not span a lattice."""
_MOST_SITES = 24
"""For each element, in the parallelogram round them all: past this, an FFT gains little."""
_INTERPOLATED_SITES, _INTERPOLATED_DIRECTIONS = 3000, (100, 1)
"""Past these, interpolating an FFT is quicker than summing over the sites. The first is for NumPy
alone, and the last for an FFT that is there already. One direction may be an exact null."""


class Face:
    """Element m lies at `origin` + `index[m]` @ `basis` + `errors[m]`, in wavelengths.

    `errors` is None where they are only rounding.
    """

    def __init__(self, index: Ints, basis: Floats, origin: Floats, errors: Floats | None) -> None:
        self.index, self.basis, self.origin, self.errors = index, basis, origin, errors
        self.shape: tuple[int, int] = tuple((index.max(axis=0) + 1).tolist())

    def scaled(self, frequency: float) -> "Face":
        errors = None if self.errors is None else self.errors * frequency
        return Face(self.index, self.basis * frequency, self.origin * frequency, errors)

    @functools.cached_property
    def phase_error(self) -> float:
        """The most rms radians, in any direction, by which the elements differ from their sites."""
        if self.errors is None:
            return 0.0
        return 2 * math.pi * float(np.linalg.norm(self.errors, 2)) / math.sqrt(len(self.errors))

    @functools.cached_property
    def _cells(self) -> Ints:
        return np.asarray(self.index @ (self.shape[1], 1))

    def tiles(self, weights: Complexes) -> Complexes:
        """Each row of weights on the lattice's parallelogram, with 0 where it has no element."""
        tiles = np.zeros((*weights.shape[:-1], math.prod(self.shape)), complex)
        tiles[..., self._cells] = weights
        return tiles.reshape(*weights.shape[:-1], *self.shape)

    @functools.cached_property
    def erring(self) -> tuple[Ints, Floats]:
        """The axes along which there are errors, and those as rows."""
        errors = np.zeros((len(self.index), 3)) if self.errors is None else self.errors
        axes = np.flatnonzero(np.abs(errors).max(axis=0) > _EXACT)
        return axes, np.ascontiguousarray(errors.T[axes])

    @functools.cached_property
    def interpolation(self) -> Interpolation:
        return Interpolation(self.shape, oversampling=2.0)


class ArrayFactor:
    """Σ w·exp(−j·2π·p·k) on a face, toward any unit vectors k.

    Errors in the places count to first order, or 1e-4.
    """

    def __init__(self, face: Face, weights: Complexes) -> None:
        self._face, (self._axes, errors) = face, face.erring
        signals = (
            np.vstack([weights, -2j * np.pi * errors * weights]) if len(errors) else weights[None]
        )
        self._tiles = face.tiles(signals)
        self._interpolated: Callable[[Floats], Complexes] | None = None

    def field(self, vectors: Floats) -> Complexes:
        field, origin = self._from_any_origin(vectors)
        return np.asarray(field * phasors(vectors @ -origin))

    def power(self, vectors: Floats) -> Floats:
        field = self._from_any_origin(vectors)[0]
        return np.asarray(field.real**2 + field.imag**2)

    def _from_any_origin(self, vectors: Floats) -> tuple[Complexes, Floats]:
        face, tiles, origin = self._face, self._tiles, self._face.origin
        turns, is_quick = (
            vectors @ face.basis.T,
            has_kernels() or tiles[0].size > _INTERPOLATED_SITES,
        )
        if is_quick and len(vectors) > _INTERPOLATED_DIRECTIONS[self._interpolated is not None]:
            self._interpolated = self._interpolated or face.interpolation.of(tiles)
            fields, origin = (
                self._interpolated(turns),
                origin + face.interpolation.middle @ face.basis,
            )
        else:
            fields = np.empty((len(tiles), len(vectors)), complex)
            for part in chunks(len(vectors), 4 * sum(face.shape)):
                powers = powers_of(phasors(-turns[part].T), max(face.shape))
                down, across = powers[: face.shape[0], 0], powers[: face.shape[1], 1]
                fields[:, part] = np.einsum("kij,ij->kj", tiles @ across, down)
        if len(fields) > 1:
            fields[0] += np.einsum("kj,jk->j", fields[1:], vectors[:, self._axes])
        return fields[0], origin


def find_face(places: Floats, least: int = LEAST_ELEMENTS) -> Face | None:
    """None unless the places, in wavelengths, lie on a planar lattice to a table's digits."""
    if len(places) < least or (steps := _shortest_steps(places)) is None:
        return None
    basis: NDArray[Any] = steps
    order = np.argsort(np.linalg.norm(places - np.median(places, axis=0), axis=1))
    origin, count = places[order[0]], _FIRST_FIT
    while count < _GROWTH * max(len(places), _FIRST_FIT):
        near = places[order[:count]]
        index = np.rint((near - origin) @ np.linalg.pinv(basis))
        fit, _, rank, _ = np.linalg.lstsq(np.column_stack([index, 0 * near[:, 0] + 1]), near)
        basis, origin = (fit[:2], fit[2]) if rank == 3 else (basis, origin)
        count *= _GROWTH
    index = np.rint((places - origin) @ np.linalg.pinv(basis))
    errors, lowest = places - origin - index @ basis, index.min(axis=0)
    worst = np.abs(errors).max()
    if not worst <= OFF_SITE or np.prod(np.ptp(index, axis=0) + 1) > _MOST_SITES * len(places):
        return None
    sites = (index - lowest).astype(np.int64)
    if np.unique(sites @ (sites[:, 1].max() + 1, 1)).size < len(places):
        return None
    return Face(sites, basis, origin + lowest @ basis, errors if worst > _EXACT else None)


def _shortest_steps(places: Floats) -> Floats | None:
    """Two that are not parallel, as rows."""
    found = []
    for probe in places[np.linspace(0, len(places) - 1, _PROBES).astype(int)]:
        steps = places - probe
        nearest = np.argpartition(
            np.einsum("ij,ij->i", steps, steps), min(_NEIGHBOURS, len(steps) - 1)
        )
        found.append(steps[nearest[:_NEIGHBOURS]])
    steps = np.concatenate(found)
    lengths = np.linalg.norm(steps, axis=1)
    steps = steps[np.argsort(lengths)][np.count_nonzero(lengths < 4 * OFF_SITE) :]
    if not len(steps):
        return None
    is_apart = np.linalg.norm(np.cross(steps, steps[0]), axis=1) > _LEAST_SINE * steps[0] @ steps[0]
    return np.asarray(steps[[0, is_apart.argmax()]]) if is_apart.any() else None


class Sites(NamedTuple):
    """The ports of a face, whose fields differ by their places and their channels' gains alone."""

    face: Face
    gains: Complexes
