"""What share of `dgemm`'s rate each hot loop reaches, counting only its matrix products."""

from collections.abc import Callable, Iterator

import numpy as np

import fastbf as bf
from fastbf._kernels import Method, Stage, Variables
from fastbf.solvers.fit.line import reduce_line
from fastbf.solvers.fit.runs import plain_run
from fastbf.solvers.general.engine import Candidate, Engine
from fastbf.solvers.general.fit_levels import FitLevels
from fastbf.solvers.general.search import in_batches, one_by_one
from fastbf.solvers.general.statement import Statement

from .suites.cases import JAMMER, SHAPES
from .timing import figure, race

Loop = Callable[[], float]
"""Runs, and returns how many floating-point operations its products took."""

_SIDE = 1000
_THERE_AND_BACK = 8
"""Operations for each entry of a real matrix, in its two products with a complex vector."""


def _factorising(elements: int, shape: str) -> Loop:
    problem = bf.design(bf.ULA(elements), **SHAPES[shape]).record.fit

    def loop() -> float:
        points, rank = reduce_line(problem, 0.0).factor.shape
        return float(points * rank**2)

    return loop


def _fitting(method: Method, tolerance: float) -> Loop:
    reduced = reduce_line(bf.design(bf.ULA(128), **JAMMER).record.fit, 0.0)
    run, each = plain_run(method, tolerance, 1000), _THERE_AND_BACK * reduced.factor.size
    return lambda: each * reduced.iterate(reduced.first_z.copy(), run).iterations


def _general(elements: int, count: int, steps: int) -> Loop:
    """Too few steps for any start to finish, so that each takes them all."""
    problem = bf.design(bf.ULA(elements), **JAMMER).record.problem
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((count, elements)))
    fit, starts = FitLevels(problem.fit, 0.0, None), list(map(Candidate, weights))
    packed = Statement(problem, weights[0], fit, problem.zeros).packed()
    run = in_batches(fit) if count > 1 else one_by_one(packed, Engine(Variables.PHASES, True))

    def loop() -> float:
        run(starts, [Stage(1, steps, 0.0, 1.0, 1.0)])
        return float(_THERE_AND_BACK * packed.matrix.size * count * steps)

    return loop


def rows() -> Iterator[list[str]]:
    loops = {
        "Pivoted Cholesky, M = 128, jammer": _factorising(128, "jammer"),
        "Pivoted Cholesky, M = 512, jammer": _factorising(512, "jammer"),
        "L-BFGS on the phases of z, M = 128": _fitting(Method.AUTO, 1e-6),
        "Algorithm 3, M = 128": _fitting(Method.ACCELERATED, 0.0),
        "The general solver on one start, M = 128": _general(128, 1, 200),
        "Its batched starts, M = 16": _general(16, 40, 20),
    }
    square = np.ones((_SIDE, _SIDE))
    for label, loop in loops.items():
        flops = loop()
        own, product = race(loop, lambda: square @ square)
        rate, best = flops / own / 1e9, 2 * _SIDE**3 / product / 1e9
        yield [label, figure(rate), figure(best), f"{rate / best:.0%}"]
