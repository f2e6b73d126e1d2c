"""Real arrays and real hardware."""

import functools
from collections.abc import Callable
from typing import Any

import fastbf as bf

from .cases import JAMMER, MASKS, PANEL_BEAMS, SHAPES, sizes

_ARRAYS: dict[str, Callable[[], dict[str, Any]]] = {
    "failed elements": lambda: {"array": bf.ULA(16).without(3, 7), "beams": [(-25, 25)]},
    "close spacing": lambda: {"array": bf.ULA(64, 0.35), "beams": [(-25, 25)]},
    "notch depth": lambda: {
        "array": bf.ULA(64),
        **JAMMER,
        "nulls": [bf.Null((-5, 5), depth_db=-80)],
    },
    "ring": lambda: {"array": bf.UCA(24), "beams": [(160, -160)]},
    "16x16, one start": lambda: {"array": bf.URA(16, 16), "beams": PANEL_BEAMS, "starts": 1},
    "32x32": lambda: {"array": bf.URA(32, 32), "beams": PANEL_BEAMS},
}
_HARDWARE = {
    "phase only": bf.Hardware(phase_only=True),
    "peak 5 dB": bf.Hardware(peak_db=5),
    "3 bits": bf.Hardware(phase_only=True, phase_bits=3),
}


class Arrays:
    params = sizes(*_ARRAYS)
    param_names = ("case",)

    def setup(self, case: str) -> None:
        self.call = functools.partial(bf.design, **_ARRAYS[case]())
        self.call()

    def time_design(self, _: str) -> None:
        self.call()

    def peakmem_design(self, _: str) -> None:
        self.call()


class Transmitters:
    params = (sizes(16, 64, 128), list(_HARDWARE), ["50 degrees", "jammer"])
    param_names = ("elements", "hardware", "beams")

    def setup(self, elements: int, hardware: str, shape: str) -> None:
        self.call = functools.partial(
            bf.design, bf.ULA(elements), **SHAPES[shape], hardware=_HARDWARE[hardware]
        )
        self.call()

    def time_design(self, *_: object) -> None:
        self.call()


class Masks:
    params = sizes(*MASKS)
    param_names = ("elements",)

    def setup(self, elements: int) -> None:
        beam, transition, ripple = MASKS[elements]
        self.call = functools.partial(
            bf.design, bf.ULA(elements), [beam], mask=bf.Mask(transition, ripple_db=ripple)
        )
        self.call()

    def time_design(self, _: int) -> None:
        self.call()
