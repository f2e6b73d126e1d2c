"""Running the general solver's kernels, compiled or as their NumPy twins."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._kernels import ROW_LENGTH, Memory, Model, Moves, Records, Rows, Stage, Variables, table_of
from ...base.types import Complexes, Floats
from ...interrupts import interruptible
from ...operators.dense import padded, unpacked
from ...operators.folded import complex_rows
from ...operators.interpolated import LatticePlan
from ...runtime import NO_HISTORY, aligned_empty, kernels
from ..reference import general as twin
from ..reference.lagrangian import Lagrangian
from .products import adjoint, forward

_STEP_WORK, _SEARCH_WORK, _LATTICE_WORK = 6, 120, 100
"""About the multiply-adds of one step, for each entry of the operator; and the entries that a
lattice's row is worth."""
_PAIRS, _LATTICE_PAIRS = 32, 8
"""The most that L-BFGS keeps. On a lattice, more would take longer than the operator."""


class Candidate(NamedTuple):
    """Some weights on their way. Once they have been advanced, they have multipliers and memory."""

    weights: Complexes
    merit: float = 0.0
    model: Model | None = None
    memory: Memory | None = None
    steps: int = 0


def blank_memory(variables: int, size: int, count: int = _PAIRS) -> Memory:
    width = padded(size) * (2 if variables == Variables.COMPLEX else 1)
    pairs = aligned_empty(2, count, width)
    return Memory(pairs[0], pairs[1], np.zeros(1, np.int64), pairs[0, :0])


@functools.lru_cache
def stage_table(stages: tuple[Stage, ...]) -> Records:
    return np.asarray(table_of(Stage, list(stages)))


class Engine(NamedTuple):
    variables: int
    is_compiled: bool
    lattice: LatticePlan | None = None

    def _work(self, model: Model) -> int:
        """About the multiply-adds of one product."""
        is_stored = isinstance(model.operator, Rows)
        return model.points * (model.operator.size if is_stored else _LATTICE_WORK)

    def twin_of(self, model: Model) -> Lagrangian:
        operator, lattice = model.operator, self.lattice
        rows: NDArray[Any]
        if isinstance(operator, Rows):
            rows = complex_rows(unpacked(*operator))
        else:
            rows = operator.rows.reshape(-1, ROW_LENGTH)
        products = (functools.partial(product, lattice, rows) for product in (forward, adjoint))
        return Lagrangian(model, *products)

    def advance(
        self, model: Model, start: Candidate, stages: Sequence[Stage], history: Floats = NO_HISTORY
    ) -> Candidate:
        """Take some weights through some stages. The model and their memory change in place."""
        weights, variables = np.array(start.weights, complex), int(self.variables)
        pairs = _LATTICE_PAIRS if self.lattice else _PAIRS
        memory = start.memory or blank_memory(variables, weights.size, pairs)
        if self.is_compiled:
            given = model, variables, stage_table(tuple(stages)), weights, memory, history
            most = sum(stage.rounds * stage.steps for stage in stages)
            work = _STEP_WORK * self._work(model) * most
            steps, merit = interruptible(work, lambda stop: kernels().solve_general(*given, stop))
        else:
            steps, merit = twin.solve_general(
                self.twin_of(model), variables, stages, weights, memory, history
            )
        return Candidate(weights, merit, model, memory, steps)

    def tabu_search(self, model: Model, stage: Stage, moves: Moves, start: Complexes) -> Candidate:
        """The best setting that a search passes. The rows are not folded."""
        weights = np.array(start, complex)
        if not self.is_compiled:
            return Candidate(weights, twin.tabu_search(self.twin_of(model), stage, moves, weights))
        work = _SEARCH_WORK * self._work(model) * stage.steps
        given = model, stage, moves, weights
        return Candidate(
            weights, interruptible(work, lambda stop: kernels().tabu_search(*given, stop))
        )
