"""When a line's products go by FFT, and the tables that they then need."""

import math
from typing import Any

import numpy as np

from ..checks import Complexes
from ..errors import SpecError
from ..problem.sampling import Problem
from ..problem.scene import INDEX, Scene, kept
from .options import Options
from .runtime import has_fft


@kept
def _tables(scene: Scene) -> tuple[Complexes, Complexes, Complexes, int]:
    """`before`, `after`, `chirp` and the FFT's length, as the kernels' `Fourier` describes them."""
    from scipy.fft import next_fast_len

    assert scene.pitch is not None
    m, i = np.arange(scene.size), np.arange(scene.points)
    before, period = np.exp(2j * np.pi * (scene.pitch * m % 1)), scene.points / (2 * scene.pitch)
    if abs(period - round(period)) < 1e-15 * period and scene.size <= period <= 4 * scene.points:
        return before, np.ones(scene.points, complex), np.zeros(0, complex), round(period)

    def chirp(k: Any) -> Complexes:  # Bluestein: m·i = (m² + i² − (i − m)²)/2
        turns = k.astype(np.longdouble) ** 2 * scene.pitch / scene.points % 1
        return np.asarray(np.exp(-2j * np.pi * turns.astype(float)))

    length = next_fast_len(scene.size + scene.points - 1)
    lags = np.arange(length)
    spectrum = np.fft.fft(chirp(np.where(lags < scene.points, lags, lags - length)).conj()) / length
    return before * chirp(m), chirp(i), spectrum, length


def _is_faster(problem: Problem, options: Options) -> bool:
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
    _, _, chirp, length = _tables(scene)
    fft = (4 if chirp.size else 2) * length * math.log2(length) * 0.5 + 4 * points + 3000
    if len(problem.added) or length != scene.points:
        fft += 6 * (2 * scene.size * math.log2(2 * scene.size) * 0.7 + 500)
    return fft * products * (1.5 if options.method == "auto" else 1) < basis


def fourier_tables(problem: Problem, options: Options, on_sines: bool) -> tuple[Any, ...] | None:
    """The first argument of the FFT kernel, or None if that is not the path to take."""
    scene, forced = problem.scene, options.backend == "fft"
    usable = on_sines and (problem.direct is None or problem.beam[:, INDEX].max() < scene.points)
    if forced and not (usable and has_fft()):
        raise SpecError(
            f"backend 'fft' needs rocket-fft, and Grid.sine(n) with a point in every beam, not "
            f"{scene.grid}: change that, or choose backend 'auto'"
        )
    if not (forced or (usable and options.backend != "toeplitz" and _is_faster(problem, options))):
        return None
    before, after, chirp, length = _tables(scene)
    rows = problem.beam[:, INDEX].astype(np.int64)
    return before, after[rows], chirp, rows % length, length
