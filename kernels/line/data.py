"""A request on a line, sampled and ready to fit."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.vectors import from_planes, squared, to_planes
from ..fit.line import solve_line
from ..fit.runs import cold, lasting
from ..operators.points import locate_on
from ..operators.toeplitz import add_rows
from ..records import VALUE, Array, Ending, LineProblem, Run, Status
from ..rules import AUTO_ERROR, LEAST_OBJECTIVE, NOISE_RANK, USUAL_RANK_TOLERANCE, gram_rounding
from .records import HIGH, LOW, POWER, Line
from .sampling import Sampled, beams_of, nulls_of, sample


class LineData(NamedTuple):
    line: Line
    beams: Array
    nulls: Array
    power: float
    rows: Sampled
    wanted: float  # ‖b‖²
    column: Array  # the Gram matrix's first, with the nulls at their present weights
    spent: Array  # its one entry counts the iterations of every fit


@inner
def energy_of(table: Array) -> float:
    energy = 0.0
    for i in range(len(table)):
        energy += squared(table[i, VALUE])
    return energy


@inner
def mean_power(line: Line) -> float:
    """That of the element pattern, on the grid."""
    return float(line.gram[0].real / line.azimuths.size)


@setup
def pose(line: Line, request: Array) -> LineData:
    beams, nulls = beams_of(request), nulls_of(request)
    rows, moments, column = sample(line, beams, nulls, True), to_planes(line.gram), line.gram.copy()
    if len(rows.added):
        add_rows(moments, column.size, locate_on(line, rows.added, 0))
        from_planes(moments, column)
    wanted, spent = energy_of(rows.beam), np.zeros(1, np.int64)
    return LineData(line, beams, nulls, request[0, POWER], rows, wanted, column, spent)


@inner
def rounding_of(data: LineData, loading: float) -> float:
    line, column = data.line, data.column
    return gram_rounding(column.size, column[0].real / line.gram[0].real - 1, line.floor, loading)


@setup
def problem_of(data: LineData, loading: float) -> LineProblem:
    line, (beam, added, offsets), first = data.line, data.rows, data.beams[0]
    tolerance = max(USUAL_RANK_TOLERANCE, NOISE_RANK * rounding_of(data, loading))
    aim = math.sin(math.radians((first[LOW] + first[HIGH]) / 2))
    shift, rows = loading * line.gram[0].real, (beam, added[:0], offsets)
    return LineProblem(
        data.column, line.spacing, shift, *rows, tolerance, aim, data.power, line.element
    )


@inner
def is_accurate(data: LineData, loading: float, objective: float) -> bool:
    is_sane = objective >= LEAST_OBJECTIVE * data.wanted
    return is_sane and rounding_of(data, loading) <= AUTO_ERROR


@setup
def fit(
    data: LineData, loading: float, start: Array, run: Run, weights: Array, gains: Array
) -> Ending:
    """`solve_line`, with what is left of the run's iterations.

    It has broken down if the nulls are too heavy for its digits.
    """
    ending, problem = Ending(Status.BROKE_DOWN.value, 0, 0.0), problem_of(data, loading)
    if not is_accurate(data, loading, 0.0):
        return ending
    while True:
        left = lasting(run, run.max_iter - data.spent[0])
        ending = solve_line(problem, data.line.failed, start, weights, gains, left)
        data.spent[0] += ending.iterations
        if not (run.is_near and ending.status == Status.STOPPED and data.spent[0] < run.max_iter):
            break
        start, run = start[:0], cold(run, run.tolerance, True, run.starts)  # the optimum has left
    if not is_accurate(data, loading, ending.objective):
        return Ending(Status.BROKE_DOWN.value, 0, 0.0)
    return ending
