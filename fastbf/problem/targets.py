"""Beams and nulls, as a problem holds them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from ..base.types import Floats
from ..geometry.box import Box

Shape: TypeAlias = Callable[[Floats, Floats], Floats]
"""A level for each azimuth and elevation."""


class Target(NamedTuple):
    """A beam. `subject` is what messages call it, once it is made a string."""

    subject: object
    region: Box
    level: float | Shape  # the field wanted, relative to the other beams'
    is_pencil: bool = False
    difference: int | None = None  # a difference beam's axis: 0 for azimuth, 1 for elevation

    def __str__(self) -> str:
        return str(self.subject)

    @property
    def is_difference(self) -> bool:
        return self.difference is not None

    def field(self, azimuth: Floats, elevation: Floats) -> Floats:
        """The field wanted in some directions. Past its edge, that of the edge."""
        if not callable(self.level):
            return np.full(azimuth.size, self.level)
        return self.level(*self.region.clipped(azimuth, elevation))


class Notch(NamedTuple):
    """A null. One with a depth has no weight, and is among the problem's limits alone."""

    subject: object
    region: Box
    weight: float | None

    def __str__(self) -> str:
        return str(self.subject)


def power_wanted(
    beams: Sequence[Target], own: Target, azimuth: Floats, elevation: Floats
) -> Floats:
    """In some directions of one of the beams. Where beams overlap, the highest level holds."""
    field = own.field(azimuth, elevation)
    for other in beams:
        if other is not own and (inside := other.region.contains(azimuth, elevation)).any():
            there = other.field(azimuth[inside], elevation[inside])
            field[inside] = np.maximum(field[inside], there)
    return field**2
