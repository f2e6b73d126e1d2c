"""Lines as they are built: an element pattern, channel errors, two failed elements and hardware."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

import fastbf as bf

from .cases import JAMMER, sizes
from .designs import Designs

ELEMENT = np.cos(np.linspace(-np.pi / 2, np.pi / 2, 181)) ** 0.5
"""The field at each degree, for the C library."""

_CHIP = bf.Hardware(phase_bits=6, gain_step_db=0.5, gain_range_db=31)
_DEPTH = {**JAMMER, "nulls": [bf.Null((-5, 5), depth_db=-40)]}
_NOTCH = {"beams": [bf.Beam(20)], "nulls": [bf.Null((-40, -35), depth_db=-45)]}
_PENCIL = {**_NOTCH, "mask": bf.Mask(sidelobe_db=-22)}
REQUESTS: dict[str, Callable[[int], dict[str, Any]]] = {
    "jammer": lambda _: JAMMER,
    "depth": lambda _: _DEPTH,
    "pencil": lambda _: _PENCIL,
    "mask": lambda elements: {"beams": [(10, 40)], "mask": bf.Mask(200 / elements, ripple_db=1)},
    "depth, rounded": lambda _: {**_DEPTH, "hardware": _CHIP},
    "pencil, rounded": lambda _: {**_PENCIL, "hardware": _CHIP},
    "notch, shifters": lambda _: {**_NOTCH, "hardware": bf.Hardware(phase_bits=6, phase_only=True)},
}


def channels(elements: int) -> np.ndarray:
    """Errors of 0.5 dB and 20°, and two that have failed."""
    rng = np.random.default_rng(1)
    gains = 10 ** (rng.normal(0, 0.5, elements) / 20) * np.exp(1j * rng.normal(0, 0.35, elements))
    gains[[3, elements // 5 + 1]] = 0
    return gains


def built_line(elements: int) -> bf.Array:
    return bf.ULA(elements, element=bf.elements.cosine(0.5)).fed_by(channels(elements))


class Built(Designs):
    params = (sizes(32, 128), sizes(*REQUESTS))
    param_names = ("elements", "request")

    def call_for(self, elements: int, request: str) -> Callable[[], bf.Design]:
        return functools.partial(bf.design, built_line(elements), **REQUESTS[request](elements))
