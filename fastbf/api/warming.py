"""Paying for compilation before time matters."""

import warnings

import numpy as np

from ..base.errors import DesignWarning
from ..geometry.element_patterns import cosine
from ..geometry.embedded.array import EmbeddedArray
from ..geometry.grid import Grid
from ..geometry.regular import ULA, Disc
from ..request.constraints import Hardware, Mask
from ..request.sectors import Beam, Null
from ..runtime import compiled, has_fft
from .calls import design


def warmup() -> None:
    """Compile every kernel, or load it from the cache, so that no later call has to.

    The first design on each array and grid still builds their tables: before a real-time
    loop, design one beam on the array that it will use.
    """
    if not compiled("auto"):
        return
    array, beams, nulls = ULA(8), [(10.0, 50.0)], [(-40.0, -30.0)]
    chip = Hardware(phase_bits=6, gain_step_db=0.5)
    design(array, beams, nulls).lower_bound  # noqa: B018
    design(array, beams, nulls, tol=1e-6)
    design(array, beams, [Null(-35.0, depth_db=-40)])
    tracked = design(long_line := ULA(64), beams, nulls)
    design(long_line, beams, [(-40.1, -30.0)], start=tracked)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DesignWarning)
        design(ULA(8, 0.9), beams)
    design(built := array.without(2), beams)
    design(built, beams, tol=1e-6)
    for line in array, built:
        design(line, beams, hardware=chip)
        design(line, [Beam(0)], [Null(-35.0, depth_db=-20)], hardware=chip)
    design(array, beams, backend="dense")
    design(array.without(2, 3, 4), beams)
    design(array, beams, hardware=Hardware(phase_bits=4, phase_only=True))
    design(array, [Beam(0)], mask=Mask(sidelobe_db=-20))
    design(array, [Beam(0)], mask=Mask(20))
    design(Disc(3.0), [Beam(0, elevation=0)], mask=Mask(sidelobe_db=-20))
    design(ULA(8, element=cosine(1)), [Beam(0)], mask=Mask(sidelobe_db=-20))
    EmbeddedArray([90], [0], np.ones((1, 2, 1, 1))).steering(0)
    if has_fft():
        design(built, beams, mask=Mask(25, ripple_db=2))
        design(array, beams, nulls, grid=Grid.sine(64), backend="fft")
