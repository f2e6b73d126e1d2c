"""The C library against the Python call, and the memory that it needs."""

import functools
import itertools
import timeit
from collections.abc import Callable, Iterator

import numpy as np

import fastbf as bf

from .suites.built import REQUESTS, built_line
from .suites.cases import JAMMER, SMALL, moving_notch, sizes
from .suites.native import Line, library_for
from .timing import against, duration, figure, race

_FRAMES = [*range(100), *range(100, 0, -1)]
_AZIMUTHS = range(-10, 31)
_Case = tuple[str, Callable[[], object], Callable[[Line], object]]
"""A name, its Python call, and what makes its C call."""


def _in_turn(calls: list[Callable[[], object]]) -> Callable[[], object]:
    turns = itertools.cycle(calls)
    return lambda: next(turns)()


def _python_tracker(array: bf.ULA) -> Callable[[], None]:
    notches, beam = itertools.cycle([moving_notch(frame) for frame in _FRAMES]), None

    def frame() -> None:
        nonlocal beam
        beam = bf.design(array, JAMMER["beams"], next(notches), start=beam)

    return frame


def _cases(elements: int) -> Iterator[_Case]:
    array, mask = bf.ULA(elements), bf.Mask(sidelobe_db=-30)
    design = functools.partial(bf.design, array)
    yield "jammer", functools.partial(design, **JAMMER), Line.jammer
    if elements != 128:
        return
    deep = functools.partial(design, JAMMER["beams"], [bf.Null((-5, 5), depth_db=-60)])
    yield "jammer at −60 dB", deep, lambda c: c.jammer(depth_db=-60)
    yield (
        "a frame with a moving notch",
        _python_tracker(array),
        lambda c: _in_turn([c.jammer(*moving_notch(frame), kind="track") for frame in _FRAMES]),
    )
    yield (
        "pencil, −30 dB",
        _in_turn([functools.partial(design, [bf.Beam(az)], mask=mask) for az in _AZIMUTHS]),
        lambda c: _in_turn([c.focus(az, -30) for az in _AZIMUTHS]),
    )


def _built_cases(elements: int) -> Iterator[_Case]:
    calls: dict[str, Callable[[Line], object]] = {
        "jammer": Line.jammer,
        "pencil": lambda c: c.focus(20, -22, -40, -35, 0, -45),
        "depth, rounded": lambda c: c.rounded().jammer(depth_db=-40),
        "pencil, rounded": lambda c: c.rounded().focus(20, -22, -40, -35, 0, -45),
    }
    array = built_line(elements)
    for name, in_c in calls.items():
        python = functools.partial(bf.design, array, **REQUESTS[name](elements))
        yield f"as built, {name}", python, in_c


def time_rows() -> Iterator[list[str]]:
    libraries = [library_for(cpu) for cpu in ("native", "generic")]
    for elements, is_built in [*((m, False) for m in sizes(16, 128, 256)), (128, True)]:
        for name, python, in_c in (_built_cases if is_built else _cases)(elements):
            calls = [*(in_c(Line(library, elements, is_built)) for library in libraries), python]
            for call in calls:
                call()
            tuned, *others = race(*calls, rounds=15)
            yield [f"M = {elements}, {name}", duration(tuned), *(against(t, tuned) for t in others)]


def _pencils(line: Line, elements: int) -> Iterator[Callable[[], None]]:
    """Every other notch starts within two beamwidths of the beam."""
    rng = np.random.default_rng(0)
    for frame in range(20 if SMALL else 2000):
        azimuth, sidelobe_db = rng.uniform(-45, 45), rng.uniform(-32, -20)
        near = rng.uniform(0.05, 2) * 115 / elements / np.cos(np.radians(azimuth))
        low = azimuth + (near if frame % 2 else -np.sign(azimuth) * rng.uniform(35, 60))
        width, depth_db = rng.uniform(0, 5), rng.uniform(-60, -35)
        null = low, low + width * (rng.random() < 0.8), 0, depth_db * (rng.random() < 0.6)
        yield line.focus(azimuth, sidelobe_db, *null, may_fall_short=True)


def spread_rows() -> Iterator[list[str]]:
    """Each request's time is the lesser of two, which leaves out the host's interruptions."""
    for elements, kind in itertools.product(sizes(32, 64, 128), ("ideal", "as built", "rounded")):
        line = Line(library_for("native"), elements, is_built=kind != "ideal")
        calls = _pencils(line.rounded() if kind == "rounded" else line, elements)
        times = [min(timeit.repeat(call, number=1, repeat=2)) for call in calls]
        median, *slow = np.percentile(times, [50, 99, 100])
        yield [f"M = {elements}, {kind}", duration(median), *(against(t, median) for t in slow)]


def memory_rows() -> Iterator[list[str]]:
    for elements in sizes(16, 32, 64, 128, 256, 512, 1024):
        ideal, built = (Line(library_for("native"), elements, kind) for kind in (False, True))
        ideal.jammer()()
        built.rounded().jammer(may_fall_short=True)()
        counts = ideal.bytes, ideal.peak, built.bytes, built.peak
        yield [str(elements), *(f"{figure(count / 1000)} KB" for count in counts)]
