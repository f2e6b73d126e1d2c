"""The C library against the Python call, and the memory that it needs."""

import functools
import itertools
from collections.abc import Callable, Iterator

import fastbf as bf

from .suites.cases import JAMMER, moving_notch, sizes
from .suites.native import Line, library_for
from .timing import against, duration, figure, race

_FRAMES = [*range(100), *range(100, 0, -1)]
_AZIMUTHS = range(-10, 31)


def _in_turn(calls: list[Callable[[], object]]) -> Callable[[], object]:
    turns = itertools.cycle(calls)
    return lambda: next(turns)()


def _python_tracker(array: bf.ULA) -> Callable[[], None]:
    notches, beam = itertools.cycle([moving_notch(frame) for frame in _FRAMES]), None

    def frame() -> None:
        nonlocal beam
        beam = bf.design(array, JAMMER["beams"], next(notches), start=beam)

    return frame


def _cases(elements: int) -> Iterator[tuple[str, Callable[[], object], Callable[[Line], object]]]:
    """Each one's name, its Python call, and what makes its C call."""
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


def time_rows() -> Iterator[list[str]]:
    libraries = [library_for(cpu) for cpu in ("native", "generic")]
    for elements in sizes(16, 128, 256):
        for name, python, in_c in _cases(elements):
            calls = [*(in_c(Line(library, elements)) for library in libraries), python]
            for call in calls:
                call()
            tuned, *others = race(*calls, rounds=15)
            yield [f"M = {elements}, {name}", duration(tuned), *(against(t, tuned) for t in others)]


def memory_rows() -> Iterator[list[str]]:
    for elements in sizes(16, 32, 64, 128, 256, 512, 1024):
        line = Line(library_for("native"), elements)
        line.jammer()()
        yield [str(elements), *(f"{figure(size / 1000)} KB" for size in (line.bytes, line.peak))]
