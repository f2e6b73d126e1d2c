"""Paying for compilation before time matters."""

import contextlib
import os
import warnings

import numpy as np

from ..base.errors import DesignWarning
from ..geometry.element_patterns import cosine
from ..geometry.embedded.array import EmbeddedArray
from ..geometry.grid import Grid
from ..geometry.regular import ULA, Disc
from ..processes import can_start_python, compilers, run_together
from ..request.constraints import Hardware, Mask
from ..request.sectors import Beam, Null
from ..runtime import compile_listeners, compiled, has_fft, kernels, listening
from .calls import design

_BEAMS, _NULLS = [(10.0, 50.0)], [(-40.0, -30.0)]
_CHIP, _LEVEL = Hardware(phase_bits=6, gain_step_db=0.5), Mask(sidelobe_db=-20)


def warmup() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to.

    It compiles on every core, in processes that end before it returns. The first design on each
    array and grid still builds their tables: before a real-time loop, design one beam on the array
    that it will use.
    """
    if not compiled("auto"):
        return
    shares = np.array_split(np.arange(len(_PARTS)), min(compilers(), len(_PARTS)))
    may_start = len(shares) > 1 and can_start_python()
    calls = [["-c", f"import {__name__} as w; w.run_parts({own.tolist()})"] for own in shares]

    def share_out(is_compiling: bool) -> None:
        """At the first kernel that is missing. Any that they fail to leave is compiled here."""
        if calls and may_start and kernels().is_writable():
            with contextlib.suppress(OSError):
                run_together(calls, os.environ)
        calls.clear()

    with listening(compile_listeners, share_out):
        run_parts(list(range(len(_PARTS))))


def run_parts(numbers: list[int]) -> None:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DesignWarning)
        for n in numbers:
            _PARTS[n]()


def _ideal_lines() -> None:
    design(line := ULA(8), _BEAMS, _NULLS).lower_bound  # noqa: B018
    design(line, _BEAMS, _NULLS, tol=1e-6)
    design(line, _BEAMS, [Null(-35.0, depth_db=-40)])
    tracked = design(long_line := ULA(64), _BEAMS, _NULLS)
    design(long_line, _BEAMS, [(-40.1, -30.0)], start=tracked)
    if has_fft():
        design(line, _BEAMS, _NULLS, grid=Grid.sine(64), backend="fft")


def _built_lines() -> None:
    design(line := ULA(8).without(2), _BEAMS)
    design(line, _BEAMS, tol=1e-6)


def _rounded_sectors() -> None:
    for line in ULA(8), ULA(8).without(2):
        design(line, _BEAMS, hardware=_CHIP)


def _pencil_beams() -> None:
    design(ULA(8), [Beam(0)], mask=_LEVEL)
    design(ULA(8), [Beam(0)], mask=Mask(20))
    design(ULA(8, element=cosine(1)), [Beam(0)], mask=_LEVEL)
    for line in ULA(8), ULA(8).without(2):
        design(line, [Beam(0)], [Null(-35.0, depth_db=-20)], hardware=_CHIP)


def _masks() -> None:
    if has_fft():
        design(ULA(8).without(2), _BEAMS, mask=Mask(25, ripple_db=2))


def _other_arrays() -> None:
    design(ULA(8), _BEAMS, backend="dense")
    design(ULA(16).without(3, 7), [(-25.0, 25.0)], backend="dense")  # it has local minima
    design(ULA(8), _BEAMS, hardware=Hardware(phase_bits=4, phase_only=True), backend="dense")
    design(Disc(3.0), [Beam(0, elevation=0)], mask=_LEVEL)
    EmbeddedArray([90], [0], np.ones((1, 2, 1, 1))).steering(0)


_PARTS = _ideal_lines, _built_lines, _rounded_sectors, _pencil_beams, _masks, _other_arrays
"""Neighbours share the most code, and the two halves take about as long."""
