"""The structured paths of a whole uniform line: Toeplitz and FFT."""

import functools
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..checks import Complexes, Floats
from ..limits import check_matrix
from ..problem.sampling import Problem
from ..problem.scene import Scene, kept
from .fourier import fourier_tables
from .options import Options, Solution
from .reduced import Reduced
from .runtime import LONG_WORK, NEVER, NO_HISTORY, history_buffer, interruptible, kernels

FLOORS = (3e-2, 1e-3, 1e-5, 1e-7)
"""Levels, over the mean, that the Gram matrix's least eigenvalue is tested against."""

_PAPER_ERROR, _AUTO_ERROR = 2e-7, 2e-5
"""The most `rounding` with which the paper's methods, and the default one, keep their accuracy."""

_COLD: Complexes = np.zeros(0, complex)
_NO_ROWS: Floats = np.zeros((0, 4))


class LineTables(NamedTuple):
    """The first column of the grid's Gram matrix, and a floor under its eigenvalues over N."""

    column: Complexes
    floor: float
    on_sines: bool


@kept
def line_tables(scene: Scene) -> LineTables:
    column = np.zeros(scene.size, complex)
    for first in range(0, scene.points, 2048):  # blocks that stay in cache
        kernels().line_gram(
            column, (scene.pitch, 0.0), scene.directions[first : first + 2048], False
        )
    floors = (
        level
        for level in FLOORS
        if kernels().line_gram(column.copy(), (scene.pitch, -level * scene.points), _NO_ROWS, True)
    )
    sines = -1 + 2 * np.arange(scene.points) / scene.points
    on_sines = scene.cut is not None and np.allclose(np.sin(np.radians(scene.cut)), sines, 0, 1e-15)
    return LineTables(column, next(floors, 0.0), bool(on_sines))


def rounding(problem: Problem, tables: LineTables, loading: float) -> float:
    """About the relative error that forming the Gram matrix leaves in P."""
    scene = problem.scene
    trace = scene.points + problem.added_weight
    least = ((0.5 if tables.floor == FLOORS[0] else tables.floor) + loading) * scene.points
    return 1e-16 * trace * scene.size / least if least else math.inf


class Plan(NamedTuple):
    """A kernel call: `line` and `fourier` are its arguments of those names."""

    problem: Problem
    loading: float
    line: tuple[float, float, float, float, float]
    fourier: tuple[Any, ...] | None
    work: float


def plan_line(
    problem: Problem, options: Options, loading: float, aim: float, power: float
) -> Plan | None:
    """How to run a line's kernel, or None where the Gram matrix would lose accuracy.

    The weights will have `power`, and a real positive field where u is `aim`.
    """
    scene, points = problem.scene, len(problem.beam)
    pitch, tables, (method, _, max_iter) = scene.pitch or 0.0, line_tables(scene), options.settings
    error, fourier = rounding(problem, tables, loading), None
    if error > (_PAPER_ERROR if method else _AUTO_ERROR):
        return None
    if tables.on_sines or options.backend == "fft":
        fourier = fourier_tables(problem, options, tables.on_sines)
    work = points * (scene.size + 32) * (max_iter + scene.size)
    if work > LONG_WORK and fourier is None:
        check_matrix("the beams' grid points and the elements", points, min(points, scene.size), 8)
    rank_tolerance = max(1e-13 if method or options.tol else 1e-9, 0.02 * error)
    line = pitch, loading * scene.points, rank_tolerance, pitch * aim, power
    return Plan(problem, loading, line, fourier, work)


def solve_line(plan: Plan, options: Options) -> Solution | None:
    """One run in one kernel call. None if the Gram matrix broke down after all."""
    problem, kernel = plan.problem, kernels().design_line
    if plan.fourier is not None:
        kernel = functools.partial(kernels().design_fourier, plan.fourier)
    start = _COLD if options.start is None else options.start
    history = history_buffer(options) if options.history else NO_HISTORY
    weights, gains = np.empty(problem.scene.size, complex), np.empty(len(problem.energies))
    tables = line_tables(problem.scene).column, plan.line, problem.beam, problem.added, problem.runs
    if plan.work < LONG_WORK:
        outcome = kernel(*tables, start, options.settings, history, NEVER, weights, gains)
    else:
        given = *tables, start, options.settings, history
        outcome = interruptible(plan.work, lambda stop: kernel(*given, stop, weights, gains))
    record = history[: outcome[0]].copy() if options.history else None
    return _solution(plan, outcome, weights, gains.tolist(), record, options.start is not None)


class LineBatch:
    """`solve_line` from a cold start, for plans without FFTs in one scene, in one kernel call."""

    def __init__(self, plans: Sequence[Plan], options: Options) -> None:
        self.plans, scene = plans, plans[0].problem.scene
        problems = [plan.problem for plan in plans]
        tables: tuple[list[Any], ...] = (
            [p.beam for p in problems],
            [p.added for p in problems],
            [p.runs for p in problems],
        )
        self.bounds = np.cumsum([[0, *map(len, table)] for table in tables], 1, np.int64).T.copy()
        self.weights, self.gains = (
            np.empty((len(plans), scene.size), complex),
            np.zeros(self.bounds[-1, 2]),
        )
        self.outcomes, lines = np.empty((len(plans), 3)), np.array([plan.line for plan in plans])
        given = line_tables(scene).column, lines, *map(np.concatenate, tables), self.bounds
        self._arguments = *given, options.settings, NEVER, self.weights, self.gains, self.outcomes

    def run(self) -> None:
        kernels().design_lines(*self._arguments)

    def solutions(self) -> list[Solution | None]:
        gains, edges = self.gains.tolist(), pairwise(self.bounds[:, 2].tolist())
        each = zip(self.plans, self.outcomes.tolist(), self.weights, edges, strict=True)
        return [
            _solution(plan, outcome, own, gains[a : b - 1]) for plan, outcome, own, (a, b) in each
        ]


def _solution(
    plan: Plan,
    outcome: Sequence[float],
    weights: Complexes,
    gains: list[float],
    history: Floats | None = None,
    warm: bool = False,
) -> Solution | None:
    done, converged, objective = outcome
    if done < 0 or not objective >= -1e-6 * plan.problem.energies[0]:
        return None
    name, finished = (
        "toeplitz" if plan.fourier is None else "fft",
        warm or plan.problem.scene.anchored,
    )
    return Solution(
        weights, objective, gains, int(done), bool(converged), name, plan.loading, history, finished
    )


def reduce_line(problem: Problem, loading: float) -> Reduced:
    """The reduced problem, with a real L."""
    scene, points = problem.scene, len(problem.beam)
    check_matrix("the beams' grid points and the elements", points, min(points, scene.size), 8)
    given = line_tables(scene).column, (scene.pitch, loading * scene.points), problem.beam
    rows, centre = interruptible(
        points * scene.size**2,
        lambda stop: kernels().line_basis(*given, problem.added, 1e-13, stop),
    )
    return Reduced(rows.T[:points], problem.target, problem.target * centre, problem.runs, True)
