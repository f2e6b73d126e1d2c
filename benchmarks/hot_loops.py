"""What share of `dgemm`'s rate each hot loop reaches, counting only its matrix products."""

from collections.abc import Callable, Iterator

import numpy as np
from fastbf.solvers.descent.engine import descend
from fastbf.solvers.descent.least_squares import LeastSquaresGoal

import fastbf as bf
from fastbf._kernels import Bounds, Method, Stage, Variables
from fastbf.solvers.fit.line import reduce_line
from fastbf.solvers.fit.runs import plain_run
from fastbf.solvers.settings import DEFAULTS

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


def _descending(elements: int, starts: int, steps: int) -> Loop:
    """Too few steps for any start to finish, so that each takes them all."""
    problem = bf.design(bf.ULA(elements), **JAMMER).record.fit
    model = LeastSquaresGoal(problem, 0.0, DEFAULTS, True).exact
    weights = np.exp(2j * np.pi * np.random.default_rng(0).random((starts, elements)))
    each = _THERE_AND_BACK * model.operator.rows.size + 4 * elements**2

    def loop() -> float:
        descend(model, Bounds(Variables.PHASES, 1.0, 1.0), [Stage(0.0, steps)], weights, True)
        return float(each * starts * steps)

    return loop


def rows() -> Iterator[list[str]]:
    loops = {
        "Pivoted Cholesky, M = 128, jammer": _factorising(128, "jammer"),
        "Pivoted Cholesky, M = 512, jammer": _factorising(512, "jammer"),
        "L-BFGS on the phases of z, M = 128": _fitting(Method.AUTO, 1e-6),
        "Algorithm 3, M = 128": _fitting(Method.ACCELERATED, 0.0),
        "BFGS on one start, M = 128": _descending(128, 1, 200),
        "BFGS on starts side by side, M = 16": _descending(16, 40, 20),
    }
    square = np.ones((_SIDE, _SIDE))
    for label, loop in loops.items():
        flops = loop()
        own, product = race(loop, lambda: square @ square)
        rate, best = flops / own / 1e9, 2 * _SIDE**3 / product / 1e9
        yield [label, figure(rate), figure(best), f"{rate / best:.0%}"]
