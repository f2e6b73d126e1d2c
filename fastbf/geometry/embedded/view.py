"""What a table of patterns covers in azimuth and elevation, and grids over that."""

import math

import numpy as np

from ...base.errors import SpecError
from ...base.types import Floats
from ..axes import spherical_frames
from ..box import Box
from ..directions import ANGLE_DIGITS, angles_of, arc, unit_vectors, wrap
from ..grid import Grid
from ..layout import Layout, resolving_grid
from .angles import Angles

_SURVEY_STEP = 1.0
"""Degrees between the directions that outline a table's view."""

_BOUND_DIGITS = 6
"""Decimals of a degree to which that view is rounded."""


def _spread(angles: Angles, axes: Floats, step: float) -> tuple[Floats, Floats]:
    """Azimuths and elevations all over a table, at most `step` degrees apart, and on its edges."""
    theta, phi = (
        np.linspace(low, high, math.ceil((high - low) / step) + 1) for low, high in angles.bounds
    )
    vectors = spherical_frames(theta[:, None], phi)[..., 0, :].reshape(-1, 3)
    azimuth, elevation = angles_of(vectors @ axes.T)
    return azimuth.round(ANGLE_DIGITS) + 0.0, elevation.round(ANGLE_DIGITS) + 0.0


def known_patch(angles: Angles, axes: Floats) -> Box | None:
    """The least box that holds a table's directions, or None if they are the whole sphere."""
    if angles.is_whole:
        return None
    azimuth, elevation = (a.round(_BOUND_DIGITS) for a in _spread(angles, axes, _SURVEY_STEP))
    off_pole = np.abs(elevation) < 90
    start, width = arc(azimuth[off_pole] if off_pole.any() else np.zeros(1))
    return Box(start, start + width, float(elevation.min()), float(elevation.max()))


def table_grid(angles: Angles, axes: Floats, layout: Layout) -> Grid:
    """A grid over all that a table covers."""
    sphere, known = resolving_grid("sphere", layout), known_patch(angles, axes)
    if known is None:
        return sphere
    if angles.is_cut:
        step = 360 / len(resolving_grid("circle", layout))
        return Grid(*np.unique(_spread(angles, axes, step), axis=1))
    assert sphere.recipe is not None
    step, rows = 360 / sphere.recipe.n, []
    for level in np.linspace(*known.elevations, math.ceil((known.top - known.bottom) / step) + 1):
        count = math.ceil((known.right - known.left) * math.cos(math.radians(level)) / step)
        closed = known.all_round or abs(level) == 90
        azimuth = np.linspace(*known.azimuths, max(count + (not closed), 1), endpoint=not closed)
        rows.append(np.column_stack([wrap(azimuth), 0 * azimuth + level]))
    directions = np.concatenate(rows)
    covered = angles.locate(unit_vectors(*directions.T) @ axes)[1]
    return Grid(*directions[covered].T)


def horizon_grid(angles: Angles, axes: Floats, layout: Layout) -> Grid:
    """A grid over as much of the horizon as a table covers."""
    circle = resolving_grid("circle", layout)
    if angles.is_whole:
        return circle
    known = known_patch(angles, axes)
    assert known is not None
    count = math.ceil(len(circle) * (known.right - known.left) / 360) + 1
    azimuth = circle.azimuth if known.all_round else wrap(np.linspace(*known.azimuths, count))
    covered = angles.locate(unit_vectors(azimuth, 0.0) @ axes)[1]
    if not covered.any():
        raise SpecError(
            f"the patterns cover {angles}, which misses the horizon: turn the array with facing, "
            "such as facing('+z') or --facing +z, or give the beam an elevation"
        )
    return circle if known.all_round and covered.all() else Grid(azimuth[covered])
