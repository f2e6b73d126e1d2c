"""The requests that every benchmark draws on."""

import os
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
MASKS = {16: ((-20, 20), 10, 1.0), 32: ((-15, 15), 6, 0.5), 64: ((10, 40), 4, 1.0)}
"""For each size: the beam, the transition and the ripple."""


def sizes(*values: Item) -> list[Item]:
    return list(values[:1] if SMALL else values)


def grid_of(kind: str, elements: int) -> bf.Grid:
    return (bf.Grid.angle if kind == "angle" else bf.Grid.sine)(max(1024, 8 * elements))


def moving_notch(frame: int) -> list[tuple[float, float]]:
    return [(frame / 10 - 5, frame / 10 + 5)]
