"""Checks of the elements' positions and normals."""

import numpy as np
from numpy.typing import ArrayLike

from ..base.checks import finite_array
from ..base.errors import SpecError, warn
from ..base.types import Bools, Floats

_PLACE_DIGITS = 6
"""Elements that agree to this many decimals of a wavelength share a position."""

_UNIT_ROUNDING = 1e-15

_LISTED = 5
"""How many such pairs a warning names."""


def unit_normals(given: ArrayLike, count: int) -> Floats:
    normals = finite_array("normals", given)
    if normals.shape not in ((count, 3), (3,)):
        raise SpecError(
            f"normals has shape {normals.shape}: give ({count}, 3), one for each element"
        )
    normals = np.broadcast_to(normals, (count, 3))
    sizes = np.abs(normals).max(axis=1, keepdims=True)
    if not sizes.all():
        raise SpecError(f"normals[{sizes.argmin()}] is zero: give the way that the element faces")
    lengths = sizes * np.linalg.norm(normals / sizes, axis=1, keepdims=True)
    # Those that are unit vectors already keep every bit, so that a saved array loads as it was.
    return np.asarray(normals / np.where(np.abs(lengths - 1) < _UNIT_ROUNDING, 1, lengths) + 0.0)


def warn_of_shared_positions(places: Floats, active: Bools) -> None:
    working, places = np.flatnonzero(active), places[active]
    _, first, group = np.unique(
        places.round(_PLACE_DIGITS), axis=0, return_index=True, return_inverse=True
    )
    twins = first[group.ravel()]
    repeats = np.flatnonzero(twins != np.arange(len(places)))
    if repeats.size:
        pairs = ", ".join(f"{working[twins[i]]} and {working[i]}" for i in repeats[:_LISTED])
        more = f" and {repeats.size - _LISTED} more pairs" if repeats.size > _LISTED else ""
        warn(
            f"elements {pairs}{more} (counting from 0) share a position and will act as one: "
            "check the positions"
        )
