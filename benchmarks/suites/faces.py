"""Round faces as built: with an element pattern, channel errors and failed elements."""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import fastbf as bf

from .cases import sizes
from .designs import Designs

ELEMENTS = sizes(256, 1000, 4000, 16000)
KINDS = "pencil, -30 dB", "pencil for EIRP", "sector", "sector, phases"
SPACING, EXPONENT, CENTRE, SIDELOBE_DB = 0.5, 0.5, (25.0, 10.0), -30.0


def radius_of(elements: int) -> float:
    return SPACING * math.sqrt(elements / math.pi)


def face_of(elements: int) -> bf.Array:
    """Of about so many elements."""
    disc = bf.Disc(radius_of(elements), SPACING, element=bf.elements.cosine(EXPONENT))
    rng, count = np.random.default_rng(0), len(disc)
    gains = np.exp(rng.normal(0, 0.05, count) + 0.5j * rng.normal(size=count))
    return disc.fed_by(gains).without(*rng.choice(count, count // 100, replace=False))


def request_of(elements: int, kind: str) -> dict[str, Any]:
    """A sector is three beamwidths across."""
    if kind.startswith("pencil"):
        beam, goal = bf.Beam(CENTRE[0], elevation=CENTRE[1]), "eirp" if "EIRP" in kind else "gain"
        return {"beams": [beam], "goal": goal, "mask": bf.Mask(sidelobe_db=SIDELOBE_DB)}
    half = 1.5 * math.degrees(0.44 / radius_of(elements))
    azimuth, elevation = ((middle - half, middle + half) for middle in CENTRE)
    hardware = bf.Hardware(phase_only=True) if "phases" in kind else None
    return {"beams": [bf.Beam(azimuth, elevation=elevation)], "goal": "gain", "hardware": hardware}


class Faces(Designs):
    params = (ELEMENTS, sizes(*KINDS))
    param_names = ("elements", "kind")

    def call_for(self, elements: int, kind: str) -> Callable[[], bf.Design]:
        return functools.partial(bf.design, face_of(elements), **request_of(elements, kind))

    def track_gain_shortfall(self, *_: Any) -> float:
        """The number of elements over the beam's least gain."""
        return len(self.design.array) / 10 ** (self.design.metrics.min_gain_db / 10)
