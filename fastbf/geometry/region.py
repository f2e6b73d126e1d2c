"""Region: a set of directions, as the search of a pattern sees it."""

from typing import Protocol, TypeAlias

from ..base.types import Bools, Floats

Directions: TypeAlias = tuple[Floats, Floats]
"""Azimuths and elevations in degrees, as two flat arrays."""


class Region(Protocol):
    """A pattern is highest in a region at a peak that it contains, or on its outline.

    The region of a beam or a null, a `Box`, also has a `centre` and can be `grown`.
    """

    def contains(self, azimuth: Floats, elevation: Floats) -> Bools: ...

    def outline(self, step: float) -> list[Directions]:
        """Curves along its edges, with points at most `step` degrees apart."""
