"""The sampled problem: which rows of the paper's A carry a target, and which a weight."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, INDEX, VALUE
from ..base.types import Bools, Complexes, Floats, Ints
from .sampled import SampledArray, kept_with_array

NO_DIRECTIONS: Floats = np.zeros((0, 4))

_KEPT_ENTRIES = 2**18
"""The grid's rows are kept up to this size, 4 MB, as taking them is quicker than making them."""


class Band(NamedTuple):
    """Directions that weigh in the Gram matrix at another frequency, by their VALUE."""

    frequency: float
    added: Floats


class FitProblem(NamedTuple):
    """Minimise ‖|A·w| − b‖², in terms of tables of directions."""

    sampled: SampledArray
    beam: Floats  # the directions where b is not zero, with b as their VALUE
    added: Floats  # what the Gram matrix has beyond the grid's: VALUE is ω² − 1 on it, ω² off it
    offsets: Ints  # beam n owns rows offsets[n] to offsets[n + 1] of `beam`
    energies: list[float]  # each beam's Σb²
    added_weight: float  # the sum of the added VALUEs
    aim: float  # the cosine to the y-axis of the first beam's centre
    direct: Bools | None = None  # False for rows of `beam` that are mirror images, if any are
    band: tuple[Band, ...] = ()

    @property
    def target(self) -> Floats:
        return np.ascontiguousarray(self.beam[:, VALUE])

    def directions_of(self, n: int) -> Floats:
        """Beam n's part of `beam`."""
        return self.beam[self.offsets[n] : self.offsets[n + 1]]

    def rows(self, table: Floats) -> Complexes:
        """`Response.rows` in a table's directions."""
        sampled, indices = self.sampled, table[:, INDEX]
        if (
            sampled.points * sampled.size <= _KEPT_ENTRIES
            and indices.max(initial=0) < sampled.points
        ):
            return np.take(_grid_rows(sampled), indices.astype(int), axis=0)
        return sampled.response.rows(table[:, AZIMUTH], table[:, ELEVATION])

    def beam_rows(self) -> Complexes:
        """The rows of A where b is not zero."""
        return self.rows(self.beam)[:, 0]

    def added_rows(self) -> Complexes:
        """Rows whose Gram matrix is what `added` and `band` add to the grid's."""
        if not len(self.added):
            return self.band_rows()
        rows = self.rows(self.added) * np.sqrt(self.added[:, VALUE, None, None])
        return np.concatenate([rows.reshape(-1, self.sampled.working), self.band_rows()])

    def band_rows(self) -> Complexes:
        """The share of `added_rows` that is at other frequencies."""
        parts = [np.zeros((0, self.sampled.working), complex)]
        for frequency, table in self.band:
            rows = self.sampled.response.at(frequency).rows(table[:, AZIMUTH], table[:, ELEVATION])
            parts.append(
                (rows * np.sqrt(table[:, VALUE, None, None])).reshape(-1, self.sampled.working)
            )
        return np.concatenate(parts)

    def power(self, weights: Complexes, table: Floats) -> Floats:
        sampled = self.sampled
        if (
            table is sampled.directions
            and sampled.points * sampled.size <= _KEPT_ENTRIES
            and weights.ndim == 1
        ):
            fields = (
                _grid_rows(sampled).reshape(-1, sampled.working) @ weights[sampled.response.active]
            )
            parts = fields.view(float).reshape(sampled.points, -1)
            return np.asarray(np.einsum("ij,ij->i", parts, parts))
        return sampled.response.power(weights, table[:, AZIMUTH], table[:, ELEVATION])

    def objective(self, weights: Complexes, loading: float = 0.0) -> float:
        """The cost at the best scale, with the loading term if there is one."""
        energy = self.power(weights, self.sampled.directions).sum()
        energy += self.added[:, VALUE] @ self.power(weights, self.added)
        energy += np.linalg.norm(self.band_rows() @ weights[self.sampled.response.active]) ** 2
        energy += loading * self.sampled.points * np.vdot(weights, weights).real
        field = self.sampled.response.field(weights, self.beam[:, AZIMUTH], self.beam[:, ELEVATION])
        match = self.target @ np.abs(field[:, 0])
        return max(float(self.target @ self.target - (match**2 / energy if energy else 0)), 0.0)

    def gains(self, field: Complexes | Floats) -> list[float]:
        """Each beam's Σ|field|²/Σb², from the field of unit-power weights on the beam rows."""
        parts = (field[low:high] for low, high in pairwise(self.offsets.tolist()))
        pairs = zip(parts, self.energies, strict=True)
        return [
            float(np.vdot(part, part).real / energy) if energy else 0.0 for part, energy in pairs
        ]


@kept_with_array
def _grid_rows(sampled: SampledArray) -> Complexes:
    return np.ascontiguousarray(sampled.response.rows(sampled.grid.azimuth, sampled.grid.elevation))
