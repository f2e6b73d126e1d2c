"""Sectors or a pencil beam on a uniform line with phase shifters: two kernel calls, of which the
second rounds what the first designs.
"""

import math

import numpy as np

from .._kernels import NO_MATRIX, Status, Verdict, line_records, rounding_records, rules
from ..operators.built import built_line
from ..operators.toeplitz import line_of
from ..pattern.check import Check
from ..problem.aliases import may_repeat
from ..problem.limits import Kind, Role
from ..problem.problem import Goal, Problem
from ..runtime import NO_START, compiled, kernels
from .cone.line import (
    element_toward,
    fields_are_sound,
    is_plain_pencil,
    null_rows,
    sine_and_level,
    solve_on_line,
)
from .fit.runs import run_of
from .settings import Options
from .solution import Answer, Solution, local_status
from .whole_line import Rows, solution_of, solve_rows, whole_line

_LEAST_PHASES, _LEAST_RANGE_DB = 8, 15.0
"""With fewer states, or less range, the best setting lies far from the best free weights."""

_MOST_ELEMENTS = 1024

_PLAIN_LEAD = 1.22
"""A pencil beam's power, over all that it has lost. Above this it has no lobe as high as itself,
and has lost nothing worth a warning."""


def is_rounded_line(problem: Problem) -> bool:
    allowed, sampled = problem.allowed, problem.sampled
    if allowed.phases < _LEAST_PHASES or problem.bandwidth or sampled.size > _MOST_ELEMENTS:
        return False
    if problem.metric is not None:
        return False
    if allowed.is_phase_only:
        is_near_free = problem.is_one_pencil and not problem.has_mask
    else:
        is_near_free = not allowed.mean and allowed.has_range(_LEAST_RANGE_DB)
    is_fit = problem.goal is Goal.FIT and not any(beam.is_pencil for beam in problem.beams)
    if not allowed.deepest:  # free magnitudes can follow a null's whole weight
        is_fit &= not _has_weights(problem)
    is_pencil = problem.goal is Goal.GAIN and problem.is_one_pencil and problem.is_pointed
    return is_near_free and (is_fit or is_pencil) and built_line(sampled) is not None


def _has_weights(problem: Problem) -> bool:
    return True in [null.weight is not None for null in problem.nulls]


def solve_rounded_line(problem: Problem, options: Options) -> Answer | None:
    """None for a request or an option that the kernels do not take."""
    is_usual = options.method == "auto" and options.tol is options.loading is None
    if options.history or options.backend not in ("auto", "numba") or not is_usual:
        return None
    if not compiled(options.backend):
        return None
    return (_fit if problem.goal is Goal.FIT else _pencil)(problem, options)


def _steps(problem: Problem, options: Options, spent: int) -> tuple[object, ...]:
    """A packed `Steps`."""
    allowed, run = problem.allowed, run_of(options)
    step_db, deepest = allowed.step_db, allowed.deepest
    if not allowed.is_stepped:
        step_db = rounding_records.FINE_STEP_DB
        deepest = rules.deepest_code(step_db, -10 * math.log10(allowed.least or 1e-12))
    start = NO_START if options.start is None else options.start
    table, response = allowed.states.table.planes if allowed.states else NO_MATRIX, problem.response
    if allowed.states and start.size:
        start = response.on_all_ports(allowed.setting_near(start[response.active]))
    return (
        allowed.phases,
        step_db,
        deepest,
        start,
        run.starts,
        run.seed,
        run.max_iter - spent,
        table,
    )


def _fit(problem: Problem, options: Options) -> Answer | None:
    line, rows = whole_line(problem.sampled.array, problem.sampled.grid), _rows_of(problem)
    if line is None or rows is None or not problem.fits_grating_lobes:
        return None
    start, run = NO_START if options.start is None else options.start, run_of(options)
    (weights,), figures = solve_rows(line, rows, 1, start, run._replace(starts=0)[:])
    if figures.item(line_records.VERDICT) > Verdict.TOO_DEEP:
        return None
    steps = _steps(problem, options, int(figures.item(line_records.ITERATIONS)))
    kernels().round_fit_on_line(line.packed, np.array(rows), steps, weights, figures)
    solution = solution_of(line, rows, weights, figures)._replace(null_weights=None)
    check, is_sound = Check(problem, weights), figures.item(line_records.VERDICT) == Verdict.SOUND
    is_final = is_sound or not (solution.converged and check.misses(Kind.HOLE))
    return Answer(solution, check, is_final, is_sound, has_seen_start=not _has_weights(problem))


def _rows_of(problem: Problem) -> Rows | None:
    """None unless all are flat sectors on the horizon."""
    rows: Rows = [len(problem.beams), len(problem.nulls), 1.0, 0.0]
    for beam in problem.beams:
        if callable(beam.level) or not beam.region.on_horizon:
            return None
        rows += *beam.region.azimuths, 20 * math.log10(beam.level), 0.0
    limits = (limit for limit in problem.limits if limit.kind is Kind.NULL)
    heaviest = rules.heaviest_null(problem.allowed.phases) ** 0.5
    for null, limit in zip(problem.nulls, limits, strict=True):
        if not null.region.on_horizon:
            return None
        depth_db = limit.ceiling_db if limit.role is Role.HARD else 0.0
        rows += *null.region.azimuths, min(null.weight or 0.0, heaviest), depth_db
    return rows


def _pencil(problem: Problem, options: Options) -> Answer | None:
    if not is_plain_pencil(problem, options):
        return None
    weights, spent, is_solved = np.empty(problem.sampled.size, complex), 0, True
    if not problem.allowed.is_phase_only:
        if (free := solve_on_line(problem, options._replace(start=None))) is None:
            return None
        weights, spent, is_solved = (
            free.solution.weights,
            free.solution.iterations,
            free.solution.converged,
        )
    (sine, level), nulls = sine_and_level(problem), null_rows(problem)
    worst, steps = np.empty(len(nulls) + 1), _steps(problem, options, spent)
    found = rounding_records.Rounded._make(
        kernels().round_pencil_on_line(
            line_of(problem.sampled)[:], sine, level, nulls, steps, weights, worst
        )
    )
    status = local_status(is_solved and not found.is_stopped)
    in_beam = found.efficiency * (1.0 if problem.has_mask else element_toward(problem))
    is_plain = in_beam > _PLAIN_LEAD * (1 - found.efficiency)
    is_sound = status is Status.CONVERGED and found.is_pointed and is_plain
    is_sound = is_sound and fields_are_sound(problem, level, worst, found.grating)
    is_sound = is_sound and (problem.has_mask or not may_repeat(problem.beams, problem.sampled))
    solution = Solution(weights, status, spent + found.iterations, "dense")
    return Answer(solution, Check(problem, weights), is_sound=is_sound, has_seen_start=True)
