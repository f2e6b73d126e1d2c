"""The fit on an array that is symmetric about its centre, such as a panel, in real arithmetic.

In the eigenvectors of the grid's Gram matrix, the beam's rows B and the nulls' rows N come from a
table, and a loading only scales their columns. Then P = B·(I + Nᵀ·N)⁻¹·Bᵀ, of low rank.
"""

import functools

import numpy as np

from ..._kernels import VALUE, Dense, rules
from ...base.algebra import sgn
from ...base.types import Complexes, Floats
from ...interrupts import interruptible
from ...operators.dense import padded
from ...operators.folded import fold, is_foldable, times, turned_rows, unfold
from ...operators.spectrum import gram_floor, quick_spectrum
from ...problem.fit import FitProblem
from ...runtime import aligned_empty, kernels
from ..settings import Options
from ..solution import STATUSES
from .reduced import Reduced
from .runs import Fitted, recorded, run_of

_HEAVIEST = 1e9
"""The most ω² for which I + N·Nᵀ keeps enough digits."""

_RANK_PER_TOLERANCE = 3.0
"""The share of P that its factor may leave out, over a run's tolerance."""


def can_fold(problem: FitProblem, loading: float) -> bool:
    sampled = problem.sampled
    if (
        not is_foldable(sampled)
        or problem.band
        or problem.added[:, VALUE].max(initial=0) > _HEAVIEST
    ):
        return False
    is_accurate = gram_floor(sampled) + loading / sampled.element_power >= rules.ACCURATE_FLOOR
    return is_accurate and not np.iscomplexobj(quick_spectrum(sampled).basis)


class FoldedRows:
    """What the loadings of one problem share. `beam` is Bᵀ, padded.

    `z` is the latest that was solved for, and `pull` is Bᵀ·z.
    """

    z: Complexes | None = None
    pull: Complexes

    def __init__(self, problem: FitProblem) -> None:
        table, self.problem, self.target = turned_rows(problem.sampled), problem, problem.target
        self.basis, self.values = table.basis, quick_spectrum(problem.sampled).values
        beam, phasors = table.toward(problem.beam)
        self._scaled: dict[float, tuple[Floats, Floats]] = {}
        self.first_z, self.nulls = self.target * phasors.conj(), beam[:0]
        self.beam = aligned_empty(self.values.size, padded(len(beam)))
        self.beam[:, : len(beam)], self.beam[:, len(beam) :] = beam.T, 0
        if len(problem.added):
            self.nulls = table.toward(problem.added)[0] * np.sqrt(problem.added[:, VALUE, None])
        if len(self.nulls) > self.values.size:
            self.nulls = np.asarray(np.linalg.qr(self.nulls, mode="r"))

    def nulls_at(self, loading: float, scale: Floats) -> tuple[Floats, Floats]:
        """N with a loading's scale, and I + N·Nᵀ."""
        if loading not in self._scaled:
            nulls = self.nulls * scale
            self._scaled[loading] = nulls, nulls @ nulls.T + np.eye(len(nulls))
        return self._scaled[loading]

    def pull_of(self, z: Complexes) -> Complexes:
        return times(self.beam[:, : z.size], z)

    def field_of(self, coefficients: Complexes) -> Complexes:
        return times(self.beam.T, coefficients)[: self.target.size]


class FoldedSolver:
    """Its fields and z are without the rows' phasors. Weights are for the working elements."""

    def __init__(self, rows: FoldedRows, loading: float, tolerance: float) -> None:
        self._rows, self.target = rows, rows.target
        self._tolerance = max(_RANK_PER_TOLERANCE * tolerance, rules.EXACT_RANK_TOLERANCE)
        self._scale = 1 / np.sqrt(rows.values + loading * rows.problem.sampled.points)
        self._nulls, self._coupling = rows.nulls_at(loading, self._scale)
        self._known: tuple[Complexes, Complexes] | None = None  # some weights, and their field

    @functools.cached_property
    def reduced(self) -> Reduced:
        rows, count = self._rows, len(self._nulls)
        whole, coupling = aligned_empty(*rows.beam.shape), np.zeros((count, padded(count)))
        np.multiply(rows.beam, self._scale[:, None], out=whole)
        coupling[:, :count] = self._coupling
        given = whole, self._nulls @ whole, coupling, self.target.size, self._tolerance
        found = interruptible(
            whole.size * len(whole), lambda stop: kernels().compress(*given, stop)
        )
        return Reduced.of(Dense(found, False), self.target, rows.first_z, rows.problem.offsets)

    def _coefficients(self, pull: Complexes) -> Complexes:
        scaled = pull * self._scale
        if len(self._nulls):
            from scipy.linalg import lapack

            pulls = self._nulls @ scaled.view(float).reshape(-1, 2)
            shares = lapack.dposv(self._coupling.T, pulls)[1]
            scaled -= (self._nulls.T @ shares).view(complex)[:, 0]
        return np.asarray(scaled * self._scale)

    def _weights(self, pull: Complexes) -> Complexes:
        coefficients = self._coefficients(pull)
        weights = unfold(times(self._rows.basis, coefficients))
        self._known = weights, self._rows.field_of(coefficients)
        return weights

    def weights(self, z: Complexes) -> Complexes:
        """A†·z."""
        return self._weights(self._rows.pull_of(z))

    def field(self, weights: Complexes) -> Complexes:
        if self._known is not None and weights is self._known[0]:
            return self._known[1]
        return self._rows.field_of(times(self._rows.basis.T, fold(weights)))

    def held_field(self) -> Complexes:
        """That of the best weights for the rows' latest z, at unit power."""
        coefficients = self._coefficients(self._rows.pull)
        return self._rows.field_of(coefficients / np.linalg.norm(coefficients))

    def element_field(self, element: int) -> Complexes:
        basis = self._rows.basis
        return self._rows.field_of(basis[element] - 1j * basis[-1 - element])

    def run(self, options: Options) -> Fitted:
        rows = self._rows
        if options.start is not None:
            return self.run_from(self.target * sgn(self.field(options.start)), options)
        return self.run_from((rows.first_z if rows.z is None else rows.z).copy(), options)

    def run_from(self, z: Complexes, options: Options) -> Fitted:
        rows, run = self._rows, run_of(options)
        status, done, objective = self.reduced.iterate(z, run)
        rows.z, rows.pull = z, rows.pull_of(z)
        weights, history = self._weights(rows.pull), recorded(run, done)
        return Fitted(weights, STATUSES[status], done, "dense", objective, history=history)
