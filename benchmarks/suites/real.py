"""Real arrays, null depths, masks and hardware."""

import functools
from collections.abc import Callable

import fastbf as bf

from .cases import ARRAYS, GOAL_CASES, MASKS, PANEL_BEAMS, SHAPES, sizes
from .designs import Designs

_HARDWARE = {
    "phase only": bf.Hardware(phase_only=True),
    "peak 5 dB": bf.Hardware(peak_db=5),
    "3 bits": bf.Hardware(phase_only=True, phase_bits=3),
}


class Arrays(Designs):
    params = sizes(*ARRAYS)
    param_names = ("case",)

    def call_for(self, case: str) -> Callable[[], bf.Design]:
        return functools.partial(bf.design, **ARRAYS[case]())


class Transmitters(Designs):
    params = (sizes(16, 64, 128), sizes(*_HARDWARE), sizes("50 degrees", "jammer"))
    param_names = ("elements", "hardware", "beams")

    def call_for(self, elements: int, hardware: str, shape: str) -> Callable[[], bf.Design]:
        asked = {**SHAPES[shape], "hardware": _HARDWARE[hardware]}
        return functools.partial(bf.design, bf.ULA(elements), **asked)


class Goals(Designs):
    params = (sizes(*GOAL_CASES), sizes("gain", "eirp"))
    param_names = ("case", "goal")

    def call_for(self, case: str, goal: str) -> Callable[[], bf.Design]:
        return functools.partial(bf.design, **GOAL_CASES[case](), goal=goal)


class Masks(Designs):
    params = sizes(*MASKS)
    param_names = ("elements",)

    def call_for(self, elements: int) -> Callable[[], bf.Design]:
        beam, transition, ripple = MASKS[elements]
        mask = bf.Mask(transition, ripple_db=ripple)
        return functools.partial(bf.design, bf.ULA(elements), [beam], mask=mask)


class PanelMasks(Designs):
    params = sizes(8, 12)
    param_names = ("side",)

    def call_for(self, side: int) -> Callable[[], bf.Design]:
        mask = bf.Mask(150 / side, ripple_db=1)
        return functools.partial(bf.design, bf.URA(side, side), PANEL_BEAMS, mask=mask)
