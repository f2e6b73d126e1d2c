"""The structured paths of a whole uniform line: Toeplitz and FFT."""

import math
from typing import Any, NamedTuple

import numpy as np

from ..checks import Complexes, Floats
from ..errors import SpecError
from ..limits import check_matrix
from ..problem.sampling import Problem
from ..problem.scene import INDEX, Scene, kept
from .options import Options, Solution
from .reduced import Reduced
from .runtime import LONG_WORK, NEVER, NO_HISTORY, has_fft, history_buffer, interruptible, kernels

FLOORS = (3e-2, 1e-3, 1e-5, 1e-7)
"""Levels, over the mean, that the Gram matrix's least eigenvalue is tested against."""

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


@kept
def _fourier_tables(scene: Scene) -> tuple[Complexes, Complexes, Complexes, int]:
    """`before`, `after`, `chirp` and the FFT's length, as the kernels' `Fourier` describes them."""
    from scipy.fft import next_fast_len

    assert scene.pitch is not None
    m, i = np.arange(scene.size), np.arange(scene.points)
    before, period = np.exp(2j * np.pi * (scene.pitch * m % 1)), scene.points / (2 * scene.pitch)
    if abs(period - round(period)) < 1e-15 * period and scene.size <= period <= 4 * scene.points:
        return before, np.ones(scene.points, complex), _COLD, round(period)

    def chirp(k: Any) -> Complexes:  # Bluestein: m·i = (m² + i² − (i − m)²)/2
        turns = k.astype(np.longdouble) ** 2 * scene.pitch / scene.points % 1
        return np.asarray(np.exp(-2j * np.pi * turns.astype(float)))

    length = next_fast_len(scene.size + scene.points - 1)
    lags = np.arange(length)
    spectrum = np.fft.fft(chirp(np.where(lags < scene.points, lags, lags - length)).conj()) / length
    return before * chirp(m), chirp(i), spectrum, length


def rounding(problem: Problem, tables: LineTables, loading: float) -> float:
    """About the relative error that forming the Gram matrix leaves in P."""
    scene = problem.scene
    trace = scene.points + problem.added_weight
    least = ((0.5 if tables.floor == FLOORS[0] else tables.floor) + loading) * scene.points
    return 1e-16 * trace * scene.size / least if least else math.inf


def _fft_is_faster(problem: Problem, options: Options) -> bool:
    """Compare the two paths' times, in nanoseconds, by a model fitted to measurements."""
    scene, points = problem.scene, len(problem.beam)
    assert scene.pitch is not None
    rank = min(scene.size, 2 * scene.pitch * scene.size * points / scene.points + 20)
    pivoted = rank <= 0.7 * scene.size
    rank = rank if pivoted else scene.size
    products = 40 if options.method == "auto" else 400
    per_entry = 0.25 if points * rank < 1e5 else 0.35
    basis = points * rank * (per_entry * products + (0.04 * rank if pivoted else 1))
    if basis < 2e5 or not has_fft():
        return False
    _, _, chirp, length = _fourier_tables(scene)
    fft = (4 if chirp.size else 2) * length * math.log2(length) * 0.5 + 4 * points + 3000
    if len(problem.added) or length != scene.points:
        fft += 6 * (2 * scene.size * math.log2(2 * scene.size) * 0.7 + 500)
    return fft * products * (1.5 if options.method == "auto" else 1) < basis


def solve_line(
    problem: Problem, options: Options, loading: float, aim: float = 0.0, power: float = 1.0
) -> Solution | None:
    """One run in one kernel call, or None where the Gram matrix would lose accuracy.

    The weights have `power`, and a real positive field at the azimuth `aim`.
    """
    scene = problem.scene
    pitch, tables, settings = scene.pitch or 0.0, line_tables(scene), options.settings
    error = rounding(problem, tables, loading)
    if error > (2e-7 if settings[0] else 2e-5):
        return None
    kernel, name, points = kernels().design_line, "toeplitz", len(problem.beam)
    leading: tuple[Any, ...] = ()
    if options.backend == "fft" or (tables.on_sines and options.backend != "toeplitz"):
        on_grid = problem.direct is None or problem.beam[:, INDEX].max() < scene.points
        if options.backend == "fft" and not (tables.on_sines and on_grid and has_fft()):
            raise SpecError(
                f"backend 'fft' needs rocket-fft, and Grid.sine(n) with a point in every beam, not "
                f"{scene.grid}: change that, or choose backend 'auto'"
            )
        if options.backend == "fft" or (on_grid and _fft_is_faster(problem, options)):
            before, after, chirp, length = _fourier_tables(scene)
            rows = problem.beam[:, INDEX].astype(np.int64)
            kernel, name = kernels().design_fourier, "fft"
            leading = ((before, after[rows], chirp, rows % length, length),)
    work = points * (scene.size + 32) * (settings[2] + scene.size)
    if work > LONG_WORK and not leading:
        check_matrix("the beams' grid points and the elements", points, min(points, scene.size), 8)

    rank_tolerance = 1e-13 if settings[0] or options.tol or options.history else 1e-9
    turns = pitch * math.sin(math.radians(aim))
    line = pitch, loading * scene.points, max(rank_tolerance, 0.02 * error), turns, power
    start = _COLD if options.start is None else options.start
    history = history_buffer(options) if options.history else NO_HISTORY
    weights, gains = np.empty(scene.size, complex), np.empty(len(problem.energies))
    given = (
        *leading,
        tables.column,
        line,
        problem.beam,
        problem.added,
        problem.runs,
        start,
        settings,
    )
    if work < LONG_WORK:
        done, converged, objective = kernel(*given, history, NEVER, weights, gains)
    else:
        done, converged, objective = interruptible(
            work, lambda stop: kernel(*given, history, stop, weights, gains)
        )
    if done < 0 or not objective >= -1e-6 * problem.energies[0]:
        return None
    record = history[:done].copy() if options.history else None
    return Solution(
        weights, objective, gains.tolist(), done, converged, name, loading, record, scene.anchored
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
