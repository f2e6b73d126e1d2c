"""The paper's experiments, run."""

import functools
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .. import mimo, radar
from ..api import design
from ..api.results import Design
from ..base.types import Floats
from ..geometry.regular import ULA
from ..request.sectors import Null
from ..results.result import Result
from . import published
from .published import ALGORITHMS, ELEMENTS, POWER, Sweep

SCAN = np.linspace(-90, 90, 1801)


class SweepResult(NamedTuple):
    """`designs` has a list for each method, and `seconds` each one's mean time."""

    sweep: Sweep
    designs: dict[str, list[Design]]
    covariances: list[mimo.MimoDesign]
    seconds: dict[str, float]

    @property
    def kinds(self) -> dict[str, Sequence[Result]]:
        """The two kinds of radar that the paper compares, less any that was left out."""
        phased: dict[str, Sequence[Result]] = {"Phased array": self.designs["projected"]}
        return phased | {"MIMO": self.covariances} if self.covariances else phased


def timed(call: Callable[[], Design]) -> tuple[Design, float]:
    """A design, and the median time of three calls after the first."""
    result, times = call(), []
    for _ in range(3):
        began = time.perf_counter()
        call()
        times.append(time.perf_counter() - began)
    return result, float(np.median(times))


def run_sweep(sweep: Sweep, with_mimo: bool, advance: Callable[[], object]) -> SweepResult:
    array, count = ULA(ELEMENTS), len(sweep.beams)
    methods = [*ALGORITHMS, "auto"]
    result = SweepResult(
        sweep, {m: [] for m in methods}, [], dict.fromkeys(methods + ["mimo"] * with_mimo, 0.0)
    )
    for beams in sweep.beams:
        for method in methods:
            found, seconds = timed(
                functools.partial(design, array, beams, power=POWER, method=method)
            )
            result.designs[method].append(found)
            result.seconds[method] += seconds / count
        if with_mimo:
            began = time.perf_counter()
            result.covariances.append(mimo.design(array, beams, power=POWER))
            result.seconds["mimo"] += (time.perf_counter() - began) / count
        advance()
    return result


def jammer(elements: int, weight: float = 1000.0, method: str = "accelerated") -> Design:
    nulls = [Null(published.JAMMER_NULL, weight=weight)]
    return design(ULA(elements), published.JAMMER_BEAMS, nulls, power=POWER, method=method)


def scene_spectrum(beam: Design, seed: int = 0) -> Floats:
    """The Bartlett spectrum over `SCAN` of two targets and the interferer, from 64 snapshots."""
    phases = np.exp(2j * np.pi * np.random.default_rng([seed, 1]).random(3))
    azimuths = [*published.TARGETS, published.INTERFERER]
    sizes = [1, 1, published.INTERFERER_AMPLITUDE]
    samples = radar.echo(
        beam.array,
        beam.weights,
        azimuths,
        phases * sizes,
        snr_db=published.SNR_DB,
        snapshots=64,
        seed=seed,
    )
    return radar.bartlett(beam.array, samples, SCAN)
