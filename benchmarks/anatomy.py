"""Where a design's time and memory go, and how steady they are."""

import functools
import os
import subprocess
import sys
import time
import timeit
from collections.abc import Callable, Iterator

import numpy as np

import fastbf as bf
from fastbf.api.lines import rows_of
from fastbf.solvers.whole_line import solve_rows, whole_line

from .suites.cases import JAMMER, SMALL, moving_notch, sizes
from .suites.lines import Codebook, Tracker
from .suites.startup import EMPTY_CACHE, FIRST_DESIGN
from .timing import duration, race

_BATCH = 20
_PEAK = "; print(*[line.split()[1] for line in open('/proc/self/status') if 'VmHWM' in line])"


def _in_new_process(code: str, **environment: str) -> tuple[float, str]:
    """Seconds, and peak memory where the system tells it."""
    began, told = time.perf_counter(), sys.platform == "linux"
    output = subprocess.check_output(
        [sys.executable, "-c", code + _PEAK * told], env=os.environ | environment
    )
    return time.perf_counter() - began, f"{int(output) / 1024:.0f} MB" if told else "unknown"


def rows() -> Iterator[list[str]]:
    array = bf.ULA(128)
    whole = functools.partial(bf.design, array, **JAMMER)
    line, asked = whole_line(array, None), rows_of(**JAMMER, power=1.0)
    assert line and asked
    whole()
    total, batch = race(whole, lambda: solve_rows(line, asked * _BATCH, _BATCH), rounds=41)
    yield ["M = 128, jammer: the share outside the kernel", f"{1 - batch / _BATCH / total:.0%}"]

    def tail(call: Callable[[], object]) -> str:
        times = timeit.repeat(call, "import gc; gc.enable()", number=1, repeat=10_000)
        return f"{np.percentile(times, 99) / np.median(times):.1f}×"

    small = np.ones((128, 128))
    label = "99th percentile over median of 10,000 calls: M = 128, jammer; a 128 × 128 `dgemm`"
    yield [label, f"{tail(whole)}; {tail(lambda: small @ small)}"]

    tracker = Tracker()
    tracker.setup(128)
    frames = race(
        lambda: tracker.time_100_frames(128),
        lambda: [whole(nulls=moving_notch(frame)) for frame in range(1, 101)],
        rounds=21,
    )
    label = "M = 128, a frame with a moving notch: warm start; cold start"
    yield [label, "; ".join(duration(t / 100) for t in frames)]

    book, beams = Codebook(), sizes(100, 10_000)[-1]
    book.setup(beams, 1)
    calls = (functools.partial(book.time_design_many, beams, workers) for workers in (1, 2))
    each = race(lambda: [bf.design(book.array, **spec) for spec in book.specs], *calls, rounds=9)
    yield [
        "M = 64, each of 10,000 beams: single calls; codebook on one core; on two",
        "; ".join(duration(t / beams) for t in each),
    ]

    yield [
        "New process to first design, warm cache",
        duration(min(_in_new_process(FIRST_DESIGN)[0] for _ in range(3))),
    ]
    if SMALL:
        return
    yield [
        "New process to first design, no cache",
        duration(_in_new_process(EMPTY_CACHE + FIRST_DESIGN)[0]),
    ]
    warming = EMPTY_CACHE + "import fastbf; fastbf.warmup()"
    yield ["`warmup` with no cache, on two cores", duration(_in_new_process(warming)[0])]
    designs = {
        "M = 128, jammer": f"bf.ULA(128), **{JAMMER}",
        "M = 128, jammer, NumPy backend": f"bf.ULA(128), **{JAMMER}, backend='numpy'",
        "M = 4096, jammer": f"bf.ULA(4096), **{JAMMER}",
        "32 × 32 panel": "bf.URA(32, 32), [bf.Beam((-20, 20), elevation=(-11.5, 11.5))]",
    }
    for label, arguments in designs.items():
        seconds, memory = _in_new_process(f"import fastbf as bf; bf.design({arguments})")
        yield [f"A whole process with one design: {label}", f"{duration(seconds)}, {memory}"]
