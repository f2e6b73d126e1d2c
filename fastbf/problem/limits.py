"""Limit: a floor or a ceiling on the pattern in a region."""

import math
from enum import Enum, auto
from typing import NamedTuple

from ..geometry.region import Region
from .targets import Shape, Target


class Kind(Enum):
    """What a limit is about. It decides the words of a warning, and what a miss may cost."""

    RIPPLE = auto()
    HOLE = auto()
    SIDELOBES = auto()
    TRANSITION = auto()
    NULL = auto()
    POINTING = auto()
    PEAK = auto()  # no lobe is above the beams


class Role(Enum):
    """What a solver does about a limit."""

    HARD = auto()  # it was stated: it counts in the margin, and is missed only if it must be
    SOFT = auto()  # it is relaxed where it would cost too much of the goal
    GOAL = auto()  # its level is the figure to optimise, as far as its bound
    CHECKED = auto()  # nothing: it is only warned of


class Limit(NamedTuple):
    """Levels are in dB. A limit is known by its place in its problem's list.

    A ceiling is relative to the pattern's peak and to any `envelope`. A floor is relative to the
    highest level in its `beams`, against their shape. A pointing limit's ceiling is relative to
    the level in its beam's own direction.
    """

    kind: Kind
    role: Role
    subject: object  # what messages call it, once it is made a string
    region: Region
    floor_db: float = -math.inf
    ceiling_db: float = math.inf
    slack_db: float = 0.0  # a miss of up to this much is no shortfall
    beams: tuple[Target, ...] = ()
    envelope: Shape | None = None  # a power, relative to the peak
    exempt: Region | None = None  # where no weights can keep to it, so that no solver tries
    is_exact: bool = False  # whether the field is to be zero instead, where it can be

    @property
    def is_floor(self) -> bool:
        return self.floor_db > -math.inf

    @property
    def bound_db(self) -> float:
        """The most that its level may be. That of a floor is the depth of the lowest point."""
        return -self.floor_db if self.is_floor else self.ceiling_db
