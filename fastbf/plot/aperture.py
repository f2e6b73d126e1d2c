"""Plots of a planar array: its excitations across the aperture, and its grating lobes."""

import math
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..base.checks import number, show
from ..base.errors import SpecError, import_extra
from ..base.types import Floats
from ..geometry.array import Array
from ..geometry.directions import unit_vectors
from ..geometry.face import find_face
from ..results.result import Result
from .axes import CURVES, add_legend, axes_for, dress_uv, split
from .levels import BEAM, NULL

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REACH = 3.0
"""The range of u and v in a grating-lobe diagram."""
_MOST_LOBES, _MOST_CIRCLES = 10_000, 40
_PROBES = 50
"""Elements whose nearest neighbours set the size of every mark."""


def _in_plane(places: Floats, normal: Floats) -> tuple[Floats, list[str]]:
    """Places along two axes of a plane, and the axes' names."""
    if np.abs(normal).max() == 1:
        kept = np.flatnonzero(normal == 0)
        return places[:, kept], ["xyz"[axis] for axis in kept]
    across = np.cross([0, 0, 1], normal) / math.hypot(*normal[:2])
    return places @ np.array([across, np.cross(normal, across)]).T, ["Across", "Up"]


def excitation_maps(axes: Any, design: Result, normal: Floats) -> None:
    response, excitations = design.array.response, design.record.unit_excitations
    places, names = _in_plane(response.places + response.reference, normal)
    gaps = (np.linalg.norm(places - one, axis=1) for one in places[:: len(places) // _PROBES + 1])
    size = np.median([np.min(gap, where=gap > 0, initial=gap.max()) for gap in gaps])
    marks, active = (
        import_extra("matplotlib.collections", "plot").EllipseCollection,
        response.active,
    )
    maps = (
        (np.abs(excitations), "Amplitude (linear, peak 1)", "viridis", (0, 1), None),
        (np.angle(excitations, True), "Phase (°)", "twilight", (-180, 180), range(-180, 181, 90)),
    )
    for own, (values, label, colours, limits, ticks) in zip(split(axes, 1, 2), maps, strict=True):
        where = {"units": "xy", "offsets": places[active], "offset_transform": own.transData}
        drawn = marks(size, size, 0, array=values[active], cmap=colours, clim=limits, **where)
        own.add_collection(drawn).set_rasterized(True)
        own.figure.colorbar(drawn, ax=own, label=label, ticks=ticks, location="bottom")
        if not active.all():
            own.plot(*places[~active].T, "x", color=NULL, ms=5, label="Failed")
        low, high = places.min(axis=0) - size, places.max(axis=0) + size
        own.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        own.set(xlabel=f"{names[0]} (wavelengths)", ylabel=f"{names[1]} (wavelengths)")
        add_legend(own)


def grating_lobes(
    array: Array, azimuth: float = 0.0, elevation: float = 0.0, *, ax: "Axes | None" = None
) -> "Axes":
    """Draw where a lattice repeats a beam, in u and v, with the circle of what is in view.

    Parameters
    ----------
    array : Array
        A face in the yz-plane.
    azimuth, elevation : float
        The beam's direction, in degrees.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure if left out.

    Returns
    -------
    matplotlib.axes.Axes
        Its shaded discs are the directions in which a beam has a grating lobe in view.
    """
    if not isinstance(array, Array):
        raise SpecError(f"array is {show(array)}: give an array, such as a design's .array")
    is_upright = array.response.layout.faces_x
    if not is_upright or (face := find_face(array.response.sources, least=3)) is None:
        raise SpecError(
            f"{array} is not a lattice in the yz-plane, so it has no diagram of grating lobes: "
            "plot a design's pattern to see its lobes"
        )
    angles = number("azimuth", azimuth, -360, 360), number("elevation", elevation, -90, 90)
    beam, basis = unit_vectors(*angles)[1:], face.basis[:, 1:]
    most = math.ceil(2 * _REACH * np.linalg.norm(basis, axis=1).max())
    if most**2 > _MOST_LOBES:
        raise SpecError(f"{array} has too many grating lobes to draw: space its elements closer")
    orders = np.mgrid[-most : most + 1, -most : most + 1].reshape(2, -1).T
    shifts = orders[orders.any(axis=1)] @ np.linalg.inv(basis).T
    axes, circle = axes_for(ax), import_extra("matplotlib.patches", "plot").Circle
    near = shifts[np.argsort(np.hypot(*shifts.T))[:_MOST_CIRCLES]]
    for n, shift in enumerate(near):
        label = None if n else "Scans with a lobe in view"
        axes.add_patch(circle(shift, 1, color=CURVES[1], alpha=0.15, lw=0, label=label))
    lobes = shifts + beam
    is_seen = np.hypot(*lobes.T) <= 1
    axes.plot(*beam, "o", color=BEAM, label="Beam")
    axes.plot(*lobes[~is_seen].T, "o", color=CURVES[0], mfc="none", label="Grating lobe")
    if is_seen.any():
        axes.plot(*lobes[is_seen].T, "o", color=NULL, label="In view")
    dress_uv(axes, _REACH)
    add_legend(axes)
    return cast("Axes", axes)
