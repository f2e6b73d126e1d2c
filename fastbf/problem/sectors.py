"""Beams and nulls, and the shorthand for lists of them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ..checks import Floats, number, show
from ..errors import SpecError
from ..geometry.directions import wrap
from ..geometry.samples import DirectionFunction, Samples, picklable, sample
from ..limits import MAX_DB, MAX_NULL_WEIGHT, MAX_SECTORS

Span: TypeAlias = float | tuple[float, float]
DEFAULT_NULL_WEIGHT = 1000.0
_PLAIN = (int, float)


def _span(name: str, value: Any, limit: float) -> Span:
    """One angle, or a closed interval. Only azimuth, whose `limit` is 360, may cross the seam."""
    if type(value) is tuple and len(value) == 2:
        low, high = value
        if type(low) in _PLAIN and type(high) in _PLAIN and -90 <= low <= high <= 90:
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


def _label(azimuth: Span, elevation: Span | None) -> str:
    def text(span: Span) -> str:
        return f"{span[0]:g}° to {span[1]:g}°" if isinstance(span, tuple) else f"{span:g}°"

    return text(azimuth) + ("" if elevation is None else f", elevation {text(elevation)}")


@dataclass(frozen=True, init=False)
class Beam:
    """A sector to fill with power.

    Parameters
    ----------
    azimuth : float or (float, float)
        One angle or a closed interval, in degrees. ``(170, -170)`` runs through the seam.
    elevation : float or (float, float), optional
        Likewise. The one angle 0° if left out.
    level_db : float or callable
        Power relative to the other beams. For a shaped beam, a function of azimuth (within
        ±180°), or of azimuth and elevation where `elevation` is given.
    """

    azimuth: Span
    elevation: Span | None = None
    level_db: float | DirectionFunction = 0.0

    def __init__(
        self,
        azimuth: Span,
        *,
        elevation: Span | None = None,
        level_db: float | DirectionFunction = 0.0,
    ) -> None:
        fields = self.__dict__
        fields["azimuth"] = _span("the beam's azimuth", azimuth, 360)
        if elevation is not None:
            fields["elevation"] = _span("the beam's elevation", elevation, 90)
        if callable(level_db):
            fields["level_db"] = level_db
        elif type(level_db) is not float or level_db:
            fields["level_db"] = number("level_db", level_db, -MAX_DB, MAX_DB)

    def __str__(self) -> str:
        return f"the beam at {_label(self.azimuth, self.elevation)}"

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.level_db):
            return self.__dict__
        return {**self.__dict__, "level_db": self._level_samples((np.zeros(0), np.zeros(0)))}

    def _level_samples(self, exact: tuple[Floats, Floats]) -> float | Samples:
        """The level as a number or as samples, which are exact in the directions given."""
        if not callable(self.level_db):
            return self.level_db
        (low, high), (bottom, top) = ends(self.azimuth), ends(self.elevation)
        azimuth = np.linspace(low, high, 257 if top > bottom else 2049)
        seam = [-180.0, 180.0] if low < -180 or low < 180 < high else []
        axes = np.unique([*wrap(azimuth), *seam]), np.unique(np.linspace(bottom, top, 257))
        return sample(self.level_db, 1 if self.elevation is None else 2, axes, exact)


@dataclass(frozen=True, init=False)
class Null:
    """A sector or a direction to keep power out of.

    Parameters
    ----------
    azimuth, elevation : float or (float, float)
        As for `Beam`.
    weight : float, optional
        The paper's ω, at least 1: the factor on this sector's field in the cost. 1000 unless
        this or `depth_db` is given.
    depth_db : float, optional
        A negative level, relative to the pattern's peak, to hold over the whole sector. The
        solver finds the weight.
    """

    azimuth: Span
    elevation: Span | None = None
    weight: float | None = DEFAULT_NULL_WEIGHT
    depth_db: float | None = None

    def __init__(
        self,
        azimuth: Span,
        *,
        elevation: Span | None = None,
        weight: float | None = None,
        depth_db: float | None = None,
    ) -> None:
        fields = self.__dict__
        fields["azimuth"] = _span("the null's azimuth", azimuth, 360)
        if elevation is not None:
            fields["elevation"] = _span("the null's elevation", elevation, 90)
        if weight is not None and depth_db is not None:
            raise SpecError(f"{self} has both a weight and a depth_db: give one of them")
        if weight is not None:
            fields["weight"] = number("the null's weight", weight, 1, MAX_NULL_WEIGHT)
        elif depth_db is not None:
            fields["weight"], fields["depth_db"] = None, below_peak("depth_db", depth_db)

    def __str__(self) -> str:
        return f"the null at {_label(self.azimuth, self.elevation)}"


def below_peak(name: str, value: Any) -> float:
    level = number(name, value, -MAX_DB, MAX_DB)
    if level >= 0:
        raise SpecError(
            f"{name} is {level:g}: give a level below the peak, such as {-level or -40:g}"
        )
    return level


Beams: TypeAlias = Beam | Iterable[Beam | tuple[float, float]]
Nulls: TypeAlias = Null | float | Iterable[Null | Span] | None


def _listed(name: str, items: Any) -> list[Any]:
    if isinstance(items, str | dict) or not np.iterable(items):
        raise SpecError(f"{name} is {show(items)}: give a list such as [(-25, 25)]")
    listed = list(islice(items, MAX_SECTORS + 1))
    if len(listed) > MAX_SECTORS:
        raise SpecError(f"there are too many {name}, past the limit: give at most {MAX_SECTORS:,}")
    return listed


def _is_number(item: object) -> bool:
    return isinstance(item, int | float | np.number)


def as_beams(beams: Any) -> tuple[Beam, ...]:
    if type(beams) is not list or len(beams) > MAX_SECTORS:
        beams = [beams] if isinstance(beams, Beam) or _is_number(beams) else _listed("beams", beams)
    if not beams:
        raise SpecError("there is no beam: give at least one, such as beams=[(-25, 25)]")
    return tuple([Beam(item) if type(item) is tuple else _as_beam(item, beams) for item in beams])


def _as_beam(item: Any, beams: list[Any]) -> Beam:
    if isinstance(item, Beam):
        return item
    if isinstance(item, Null):
        raise SpecError(f"{item} is among the beams: move it to nulls")
    if not _is_number(item):
        return Beam(item)
    if len(beams) == 2 and all(map(_is_number, beams)):
        a, b = map(show, beams)
        raise SpecError(
            f"beams=({a}, {b}) is ambiguous: write [({a}, {b})] for one sector, "
            f"or [Beam({a}), Beam({b})] for two directions"
        )
    raise SpecError(
        f"the bare number {show(item)} is ambiguous as a beam: write Beam({show(item)})"
    )


def as_nulls(nulls: Any) -> tuple[Null, ...]:
    if type(nulls) is tuple and len(nulls) == 2 and all(map(_is_number, nulls)):
        a, b = map(show, nulls)
        raise SpecError(
            f"nulls=({a}, {b}) is ambiguous: write [({a}, {b})] for one sector, "
            f"or [Null({a}), Null({b})] for two directions"
        )
    if nulls is None or (type(nulls) is tuple and not nulls):
        return ()
    if type(nulls) is not list or len(nulls) > MAX_SECTORS:
        nulls = [nulls] if isinstance(nulls, Null) or _is_number(nulls) else _listed("nulls", nulls)
    return tuple([Null(item) if type(item) is tuple else _as_null(item) for item in nulls])


def _as_null(item: Any) -> Null:
    if isinstance(item, Beam):
        raise SpecError(f"{item} is among the nulls: move it to beams")
    return item if isinstance(item, Null) else Null(item)
