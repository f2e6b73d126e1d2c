"""Pencil beams, each call in a new direction."""

import itertools
from collections.abc import Callable
from typing import Any

import fastbf as bf

from .cases import sizes
from .designs import Designs

_LEVEL, _NOTCH = bf.Mask(sidelobe_db=-30), [bf.Null((-40, -35), depth_db=-55)]
CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "32, -30 dB": lambda: {"array": bf.ULA(32), "mask": _LEVEL},
    "128, -30 dB, notch": lambda: {"array": bf.ULA(128), "nulls": _NOTCH, "mask": _LEVEL},
    "128, two failed, -30 dB, notch": lambda: {
        "array": bf.ULA(128).without(3, 70),
        "nulls": _NOTCH,
        "mask": _LEVEL,
    },
    "512, lowest from 0.3°": lambda: {"array": bf.ULA(512), "mask": bf.Mask(0.3)},
    "16x16, -30 dB": lambda: {"array": bf.URA(16, 16), "mask": _LEVEL},
    "16x16, lowest from 11°": lambda: {"array": bf.URA(16, 16), "mask": bf.Mask(11)},
    "32x32, -30 dB": lambda: {"array": bf.URA(32, 32), "mask": _LEVEL},
    "32x32, lowest from 5.5°": lambda: {"array": bf.URA(32, 32), "mask": bf.Mask(5.5)},
}
_GOLDEN = 0.6180339887


def scanning(case: str) -> Callable[..., bf.Design]:
    """A call that designs the case's next beam. Its azimuths spread evenly from −10° to 30°."""
    asked, frames = CASES[case](), itertools.count()

    def call(**options: Any) -> bf.Design:
        azimuth = -10 + 40 * (next(frames) * _GOLDEN % 1)
        elevation = azimuth / 3 if isinstance(asked["array"], bf.URA) else None
        return bf.design(beams=[bf.Beam(azimuth, elevation=elevation)], **asked, **options)

    call()
    return call


class Focused(Designs):
    params = sizes(*CASES)
    param_names = ("case",)

    def call_for(self, case: str) -> Callable[[], bf.Design]:
        return scanning(case)
