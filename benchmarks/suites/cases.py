"""The requests that every benchmark draws on."""

import os
from collections.abc import Callable
from typing import Any, TypeVar

import fastbf as bf

Item = TypeVar("Item")

SMALL = bool(os.environ.get("FASTBF_BENCH_SMALL"))
"""Set in CI, which only checks that each benchmark runs."""

JAMMER: dict[str, Any] = {"beams": [(-35, -25), (20, 30)], "nulls": [(-5, 5)]}
SHAPES: dict[str, dict[str, Any]] = {
    "jammer": JAMMER,
    "10 degrees": {"beams": [(-5, 5)]},
    "50 degrees": {"beams": [(-25, 25)]},
    "110 degrees": {"beams": [(-55, 55)]},
}
PANEL_BEAMS = [bf.Beam((-20, 20), elevation=(-11.5, 11.5))]
MASKS = {
    16: ((-20, 20), 10, 1.0),
    32: ((-15, 15), 6, 0.5),
    64: ((10, 40), 4, 1.0),
    256: ((10, 40), 1, 1.0),
}
"""For each size: the beam, the transition and the ripple."""

_DEEP = {**JAMMER, "nulls": [bf.Null((-5, 5), depth_db=-60)]}
ARRAYS: dict[str, Callable[[], dict[str, Any]]] = {
    "16, two failed": lambda: {"array": bf.ULA(16).without(3, 7), "beams": [(-25, 25)]},
    "128, two failed, jammer": lambda: {"array": bf.ULA(128).without(3, 70), **JAMMER},
    "128, jammer at -60 dB": lambda: {"array": bf.ULA(128), **_DEEP},
    "64, 0.35 wavelengths apart": lambda: {"array": bf.ULA(64, 0.35), "beams": [(-25, 25)]},
    "ring of 24": lambda: {"array": bf.UCA(24), "beams": [(160, -160)]},
    "8x8": lambda: {"array": bf.URA(8, 8), "beams": PANEL_BEAMS},
    "16x16": lambda: {"array": bf.URA(16, 16), "beams": PANEL_BEAMS},
    "32x32": lambda: {"array": bf.URA(32, 32), "beams": PANEL_BEAMS},
}


def sizes(*values: Item) -> list[Item]:
    return list(values[:1] if SMALL else values)


def grid_of(kind: str, elements: int) -> bf.Grid:
    return (bf.Grid.angle if kind == "angle" else bf.Grid.sine)(max(1024, 8 * elements))


def moving_notch(frame: int) -> list[tuple[float, float]]:
    return [(frame / 10 - 5, frame / 10 + 5)]


_NOTCHED = {"beams": [(-20, 20)], "nulls": [bf.Null((40, 50), depth_db=-40)]}
GOAL_CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "M = 32, notch": lambda: {"array": bf.ULA(32), **_NOTCHED},
    "M = 128, notch": lambda: {"array": bf.ULA(128), **_NOTCHED},
    "12 x 12": lambda: {"array": bf.URA(12, 12), "beams": PANEL_BEAMS},
}
