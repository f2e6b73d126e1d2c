"""The search among local minima: many starts, of which the promising few go further."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ..._kernels import WIDTH, BatchedFit, Stage
from ...base.types import Complexes
from ...base.units import TINY
from ...interrupts import interruptible
from ...operators.dense import padded
from ...runtime import kernels, report
from .engine import Candidate, Engine, stage_table
from .fit_levels import FitLevels
from .model import Packing
from .starts import variations

Runner: TypeAlias = Callable[[list[Candidate], Sequence[Stage]], list[Candidate]]
"""Takes some candidates through the stages of one qualifying round."""

_FEW_ELEMENTS = 24
"""Up to here, fresh starts cover the minima. Beyond, a third of them are variations on the best."""
_STARTS_PER_GENERATION, _GENERATIONS, _PARENTS = 16, 4, 2
"""Variations come in up to four generations, each from the best two so far."""
_QUALIFYING = 4
"""One start in this many goes on to the next round."""
_SAME_MINIMUM = 1e-3
"""Merits this close are taken for one minimum, found twice."""


def search(
    run: Runner,
    rounds: Sequence[Sequence[Stage]],
    seeds: list[Complexes],
    fresh: Callable[[int], Complexes],
    count: int,
    size: int,
    rng: np.random.Generator,
) -> list[Candidate]:
    """The best distinct minima from some seeds, fresh starts and variations: best first."""
    report(f"searching from {count} starts")
    first, *later = rounds
    generations = min(count // _STARTS_PER_GENERATION, _GENERATIONS) * (size > _FEW_ELEMENTS)
    new = (2 * count // 3 if generations else count) - len(seeds)
    found = _best(run(list(map(Candidate, [*seeds, *(fresh(new) if new > 0 else [])])), first))
    for _ in range(generations):
        parents = np.array([each.weights for each in found[:_PARENTS]])
        children = variations(parents, count // 3 // generations, rng)
        found = _best(found + run(list(map(Candidate, children)), first))
    for stages in later:
        count = max(count // _QUALIFYING, 2)
        found = _best(run(found[:count], stages))
    return found


def _best(candidates: list[Candidate]) -> list[Candidate]:
    return [candidates[n] for n in _distinct([each.merit for each in candidates])]


def _distinct(merits: list[float]) -> list[int]:
    """Their places in order, leaving out those that repeat the one before."""
    kept: list[int] = []
    for n in sorted(range(len(merits)), key=merits.__getitem__):
        if not kept or merits[n] - merits[kept[-1]] > _SAME_MINIMUM:
            kept.append(n)
    return kept


def one_by_one(packed: Packing, engine: Engine) -> Runner:
    return lambda starts, stages: [
        engine.advance(start.model or packed.fresh(), start, stages) for start in starts
    ]


def in_batches(fit: FitLevels) -> Runner:
    """For phases alone in a fit on few folded rows: eight starts at a time, one in each lane."""
    beam, rest = fit.beam.rows[:, 0], fit.rows
    count, size = len(beam) + len(rest), beam.shape[1]
    matrix = np.zeros((padded(count, 2), size))
    matrix[: len(beam)], matrix[len(beam) : count] = beam, rest
    transposed = np.zeros((padded(size, 2), len(matrix)))
    transposed[:size] = matrix.T
    rows = BatchedFit(matrix, transposed, fit.beam.shape, len(beam) + fit.first_null)

    def run(starts: list[Candidate], stages: Sequence[Stage]) -> list[Candidate]:
        starts = starts[: max(len(starts) // WIDTH * WIDTH, WIDTH)]
        weights, costs = np.array([each.weights for each in starts]), np.empty(padded(len(starts)))
        given = rows, stage_table(tuple(stages)), weights, costs
        interruptible(0, lambda stop: kernels().solve_batched(*given, stop))
        merits = np.log(np.maximum(costs[: len(starts)], TINY)).tolist()
        return [
            Candidate(weights[n], merits[n])
            for n in _distinct(merits)[: max(len(merits) // 2, WIDTH)]
        ]

    return run
