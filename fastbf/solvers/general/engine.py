"""Running the general solver's kernels, compiled or as their NumPy twins."""

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._kernels import Memory, Model, Moves, Records, Stage, Variables, table_of
from ...base.types import Complexes, Floats
from ...operators.dense import padded
from ...runtime import NO_HISTORY, aligned_empty, interruptible, kernels
from ..reference import general as twin

_STEP_WORK, _SEARCH_WORK = 4, 60
"""About the multiply-adds of one step, for each entry of the operator."""
_PAIRS = 32
"""The most that L-BFGS keeps."""


class Candidate(NamedTuple):
    """Some weights on their way. Once they have been advanced, they have multipliers and memory."""

    weights: Complexes
    merit: float = 0.0
    model: Model | None = None
    memory: Memory | None = None
    steps: int = 0


def blank_memory(variables: int, size: int) -> Memory:
    width = padded(size) * (2 if variables == Variables.COMPLEX else 1)
    pairs = aligned_empty(2, _PAIRS, width)
    return Memory(pairs[0], pairs[1], np.zeros(1, np.int64), pairs[0, :0])


@functools.lru_cache
def stage_table(stages: tuple[Stage, ...]) -> Records:
    return np.asarray(table_of(Stage, list(stages)))


class Engine(NamedTuple):
    variables: int
    is_compiled: bool

    def advance(
        self, model: Model, start: Candidate, stages: Sequence[Stage], history: Floats = NO_HISTORY
    ) -> Candidate:
        """Take some weights through some stages. The model and their memory change in place."""
        weights, variables = np.array(start.weights, complex), int(self.variables)
        memory = start.memory or blank_memory(variables, weights.size)
        if self.is_compiled:
            given = model, variables, stage_table(tuple(stages)), weights, memory, history
            most = sum(stage.rounds * stage.steps for stage in stages)
            work = _STEP_WORK * model.operator.dense.rows.size * most
            steps, merit = interruptible(work, lambda stop: kernels().solve_general(*given, stop))
        else:
            steps, merit = twin.solve_general(model, variables, stages, weights, memory, history)
        return Candidate(weights, merit, model, memory, steps)

    def tabu_search(self, model: Model, stage: Stage, moves: Moves, start: Complexes) -> Candidate:
        """The best setting that a search passes. The rows are not folded."""
        weights = np.array(start, complex)
        if not self.is_compiled:
            return Candidate(weights, twin.tabu_search(model, stage, moves, weights))
        work = _SEARCH_WORK * model.operator.dense.rows.size * stage.steps
        given = model, stage, moves, weights
        return Candidate(
            weights, interruptible(work, lambda stop: kernels().tabu_search(*given, stop))
        )
