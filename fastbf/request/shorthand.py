"""The short forms in which callers list beams and nulls."""

from collections.abc import Iterable
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ..base.checks import show
from ..base.errors import SpecError
from ..base.sizes import MAX_SECTORS
from .areas import Circle, Polygon
from .sectors import AREAS, Beam, Null, Place

Beams: TypeAlias = Beam | Iterable[Beam | tuple[float, float] | Circle | Polygon]
Nulls: TypeAlias = Null | float | Iterable[Null | Place] | None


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
        beams = (
            [beams]
            if isinstance(beams, (Beam, *AREAS)) or _is_number(beams)
            else _listed("beams", beams)
        )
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
    if nulls is None or (type(nulls) is tuple and not nulls):
        return ()
    if type(nulls) is tuple and len(nulls) == 2 and all(map(_is_number, nulls)):
        a, b = map(show, nulls)
        raise SpecError(
            f"nulls=({a}, {b}) is ambiguous: write [({a}, {b})] for one sector, "
            f"or [Null({a}), Null({b})] for two directions"
        )
    if type(nulls) is not list or len(nulls) > MAX_SECTORS:
        nulls = (
            [nulls]
            if isinstance(nulls, (Null, *AREAS)) or _is_number(nulls)
            else _listed("nulls", nulls)
        )
    return tuple([Null(item) if type(item) is tuple else _as_null(item) for item in nulls])


def _as_null(item: Any) -> Null:
    if isinstance(item, Beam):
        raise SpecError(f"{item} is among the nulls: move it to beams")
    return item if isinstance(item, Null) else Null(item)


def as_region(region: Any) -> Beam:
    """One sector or area, or a beam that holds one."""
    if isinstance(region, list) and len(region) == 1:
        region = region[0]
    if isinstance(region, Null):
        raise SpecError(f"{region} is no region to cover: give a Beam")
    beam = region if isinstance(region, Beam) else Beam(region)
    if beam.is_direction:
        raise SpecError(f"the region is one direction, {beam}: give a sector such as (-60, 60)")
    return beam
