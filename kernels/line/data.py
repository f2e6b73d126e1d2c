"""A request on a line, sampled and ready to fit."""

import math
from typing import NamedTuple

from ..base.jit import inner, setup
from ..base.vectors import from_planes, to_planes
from ..fit.line import solve_line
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


@inner
def energy_of(table: Array) -> float:
    energy = 0.0
    for i in range(len(table)):
        energy += table[i, VALUE] ** 2
    return energy


@setup
def pose(line: Line, request: Array) -> LineData:
    beams, nulls = beams_of(request), nulls_of(request)
    rows, moments, column = sample(line, beams, nulls, True), to_planes(line.gram), line.gram.copy()
    if len(rows.added):
        add_rows(moments, column.size, line.spacing, rows.added)
        from_planes(moments, column)
    return LineData(line, beams, nulls, request[0, POWER], rows, energy_of(rows.beam), column)


@inner
def rounding_of(data: LineData, loading: float) -> float:
    line, column = data.line, data.column
    return gram_rounding(column.size, column[0].real / line.gram[0].real - 1, line.floor, loading)


@setup
def problem_of(data: LineData, loading: float) -> LineProblem:
    line, (beam, added, offsets), first = data.line, data.rows, data.beams[0]
    tolerance = max(USUAL_RANK_TOLERANCE, NOISE_RANK * rounding_of(data, loading))
    aim = math.sin(math.radians((first[LOW] + first[HIGH]) / 2))
    shift = loading * line.azimuths.size
    return LineProblem(
        data.column, line.spacing, shift, beam, added[:0], offsets, tolerance, aim, data.power
    )


@inner
def is_accurate(data: LineData, loading: float, objective: float) -> bool:
    is_sane = objective >= LEAST_OBJECTIVE * data.wanted
    return is_sane and rounding_of(data, loading) <= AUTO_ERROR


@setup
def fit(
    data: LineData, loading: float, start: Array, run: Run, weights: Array, gains: Array
) -> Ending:
    """`solve_line`. It has broken down if the nulls are too heavy for its digits."""
    ending, problem = Ending(Status.BROKE_DOWN.value, 0, 0.0), problem_of(data, loading)
    if not is_accurate(data, loading, 0.0):
        return ending
    ending = solve_line(problem, None, start, weights, gains, run)
    if run.is_near and ending.status == Status.STOPPED:  # the optimum has moved elsewhere
        cold = Run(run.method, run.tolerance, run.max_iter, True, run.history, run.stop, False)
        ending = solve_line(problem, None, start[:0], weights, gains, cold)
    if not is_accurate(data, loading, ending.objective):
        return Ending(Status.BROKE_DOWN.value, 0, 0.0)
    return ending
