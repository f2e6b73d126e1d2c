"""Beams and nulls."""

from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from .._kernels import rules
from ..base.checks import choice, number, show
from ..base.errors import SpecError
from ..base.sizes import MAX_DB, MAX_NULL_WEIGHT
from ..base.types import Floats
from ..geometry.box import Box
from ..geometry.directions import wrap
from ..geometry.samples import DirectionFunction, Samples, picklable, tabulate
from .areas import Circle, Polygon

Span: TypeAlias = float | tuple[float, float]
Place: TypeAlias = Span | Circle | Polygon
AREAS = (Circle, Polygon)
AXES = ("azimuth", "elevation")
_PLAIN = (int, float, np.float64, np.int64)

_CUT_SAMPLES, _MESH_SAMPLES = 2049, 257
"""Samples along each axis of a stored level function: fine enough, in a file of modest size."""


def _span(name: str, value: Any, limit: float) -> Span:
    """One angle, or a closed interval. Only azimuth, whose `limit` is 360, may cross the seam."""
    if type(value) is tuple and len(value) == 2:
        low, high = value
        if (
            type(low) in _PLAIN
            and type(high) in _PLAIN
            and -limit <= low <= high <= min(limit, low + 360)
        ):
            return float(low), float(high)
    if isinstance(value, str) or not np.iterable(value):
        return number(name, value, -limit, limit)
    ends = list(islice(value, 3))
    if len(ends) != 2:
        raise SpecError(f"{name} is {show(value)}: give one angle or (low, high), in degrees")
    low, high = (number(f"an end of {name} {show(value)}", end, -limit, limit) for end in ends)
    if low > high and not (limit == 360 and 180 < low - high < 360):
        long_way = f", or ({low:g}, {high + 360:g}) for the long way round" if high <= 0 else ""
        raise SpecError(
            f"{name} ({low:g}, {high:g}) is reversed: write ({high:g}, {low:g})"
            + (long_way if limit == 360 else "")
        )
    if high - low > 360:
        raise SpecError(f"{name} ({low:g}, {high:g}) is more than a full turn: narrow it")
    return low, high


def ends(span: Span | None) -> tuple[float, float]:
    """Both ends of a span, the higher one unwrapped if it crosses the seam."""
    low, high = span if isinstance(span, tuple) else (span or 0.0, span or 0.0)
    return (low, high) if low <= high else (low, high + 360)


def _label(azimuth: Place, elevation: Span | None) -> str:
    if isinstance(azimuth, AREAS):
        return str(azimuth)

    def text(span: Span) -> str:
        return f"{span[0]:g}° to {span[1]:g}°" if isinstance(span, tuple) else f"{span:g}°"

    return f"at {text(azimuth)}" + ("" if elevation is None else f", elevation {text(elevation)}")


def _place(name: str, azimuth: Any, elevation: Any) -> dict[str, Any]:
    """The fields that say where a beam or a null lies."""
    if not isinstance(azimuth, AREAS):
        fields = {"azimuth": _span(f"the {name}'s azimuth", azimuth, 360)}
        if elevation is not None:
            fields["elevation"] = _span(f"the {name}'s elevation", elevation, 90)
        return fields
    if elevation is not None:
        raise SpecError(f"the {name} {azimuth} has an elevation of its own: leave elevation out")
    return {"azimuth": azimuth}


class _Sector:
    azimuth: Place
    elevation: Span | None

    @property
    def is_direction(self) -> bool:
        """Whether it is one direction, rather than an interval of them."""
        return type(self.azimuth) is float and type(self.elevation) is not tuple

    @property
    def has_elevation(self) -> bool:
        """Whether it was given one, or is an area."""
        return self.elevation is not None or isinstance(self.azimuth, AREAS)

    @property
    def region(self) -> Box:
        """What it covers. It is fastbf's own, and may change."""
        span = self.azimuth
        if type(span) is tuple and self.elevation is None and -180 <= span[0] <= span[1] < 180:
            return Box(span[0], span[1], 0.0, 0.0)
        if isinstance(span, AREAS):
            return span.region
        left, right = ends(span)
        turn = 360 if left >= 180 else -360 if left < -180 else 0
        return Box(left - turn, right - turn, *ends(self.elevation))


@dataclass(frozen=True, init=False)
class Beam(_Sector):
    """A sector to fill with power.

    Parameters
    ----------
    azimuth : float, (float, float), Circle or Polygon
        One angle or a closed interval, in degrees. ``(170, -170)`` runs through the seam. A
        `Circle` or a `Polygon` gives the elevation too.
    elevation : float or (float, float), optional
        Likewise. The one angle 0° if left out.
    level_db : float or callable
        Power relative to the other beams. For a shaped beam, a function of azimuth (within
        ±180°), or of azimuth and elevation where the beam has one.
    difference : {"azimuth", "elevation"}, optional
        Makes a monopulse difference beam, which is zero at its one direction and has the steepest
        slope through it along this axis.
    """

    azimuth: Place
    elevation: Span | None = None
    level_db: float | DirectionFunction = 0.0
    difference: str | None = None

    def __init__(
        self,
        azimuth: Place,
        *,
        elevation: Span | None = None,
        level_db: float | DirectionFunction = 0.0,
        difference: str | None = None,
    ) -> None:
        fields = self.__dict__
        fields.update(_place("beam", azimuth, elevation))
        if callable(level_db):
            fields["level_db"] = level_db
        elif type(level_db) is not float or level_db:
            fields["level_db"] = number("level_db", level_db, -MAX_DB, MAX_DB)
        if difference is not None:
            fields["difference"] = choice("difference", difference, AXES)
            if not self.is_direction:
                raise SpecError(
                    f"{self} is a sector, and a difference beam has one direction: "
                    f"give its centre, such as Beam({self.region.centre[0]:g}, difference=…)"
                )

    def __str__(self) -> str:
        return f"the beam {_label(self.azimuth, self.elevation)}"

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.level_db):
            return self.__dict__
        return {**self.__dict__, "level_db": level_samples(self, (np.zeros(0), np.zeros(0)))}


def level_samples(beam: Beam, exact: tuple[Floats, Floats]) -> float | Samples:
    """A beam's level as a number or as samples, which are exact in the directions given."""
    if not callable(beam.level_db):
        return beam.level_db
    low, high, bottom, top = beam.region
    azimuth = np.linspace(low, high, _MESH_SAMPLES if top > bottom else _CUT_SAMPLES)
    seam = [-180.0, 180.0] if low < -180 or low < 180 < high else []
    axes = np.unique([*wrap(azimuth), *seam]), np.unique(np.linspace(bottom, top, _MESH_SAMPLES))
    return tabulate(beam.level_db, 1 + beam.has_elevation, axes, exact)


@dataclass(frozen=True, init=False)
class Null(_Sector):
    """A sector or a direction to keep power out of.

    Parameters
    ----------
    azimuth, elevation
        As for `Beam`.
    weight : float, optional
        The paper's ω, at least 1: the factor on this sector's field in the cost. 1000 unless
        this or `depth_db` is given.
    depth_db : float, optional
        A negative level, relative to the pattern's peak, to hold over the whole sector. The
        solver finds the weight.

    Notes
    -----
    One direction with neither is an exact null, for pencil beams, if the weights are free
    and there is no bandwidth.
    """

    azimuth: Place
    elevation: Span | None = None
    weight: float | None = rules.DEFAULT_NULL_WEIGHT
    depth_db: float | None = None

    def __init__(
        self,
        azimuth: Place,
        *,
        elevation: Span | None = None,
        weight: float | None = None,
        depth_db: float | None = None,
    ) -> None:
        fields = self.__dict__
        fields.update(_place("null", azimuth, elevation))
        if weight is not None and depth_db is not None:
            raise SpecError(f"{self} has both a weight and a depth_db: give one of them")
        if weight is not None:
            fields["weight"] = number("the null's weight", weight, 1, MAX_NULL_WEIGHT)
        elif depth_db is not None:
            fields["weight"], fields["depth_db"] = None, below_peak("depth_db", depth_db)

    @property
    def is_bare(self) -> bool:
        """Whether it was given neither a weight nor a depth."""
        return "weight" not in self.__dict__

    def __str__(self) -> str:
        return f"the null {_label(self.azimuth, self.elevation)}"


def below_peak(name: str, value: Any) -> float:
    level = number(name, value, -MAX_DB, MAX_DB)
    if level >= 0:
        raise SpecError(
            f"{name} is {level:g}: give a level below the peak, such as {-level or -40:g}"
        )
    return level
