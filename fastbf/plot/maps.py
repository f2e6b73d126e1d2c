"""One pattern over an area: as a map in two angles or in u and v, or as a surface."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..base.errors import SpecError
from ..base.types import Floats
from ..base.units import to_db
from ..geometry.box import Box
from ..geometry.directions import angles_of, unit_vectors
from ..geometry.region import Directions
from ..problem.limits import Kind, Role
from ..results.result import Result
from .axes import add_legend, degree_ticks, dress_uv
from .levels import BEAM, MASK, NULL, floor_of, power_of, scale_label

_DENSITY, _POINTS, _SURFACE_POINTS = 24, (241, 901), 181
"""Points for each wavelength of aperture, and their range: smooth lobes, in a small file."""
_FLOOR = -70
"""dB. Colours tell no more apart."""
_OUTLINE_STEP = 0.5
"""Degrees."""
_FRONT = Box(-90, 90, -90, 90)


def _seen(design: Result) -> Box:
    """The design's view or, where that is a cut, all that lies above and below it."""
    view, known = design.record.sampled.coverage.view, design.array.response.known
    if design.record.sampled.coverage.is_cut:
        view = known or Box(*(view if view.right > view.left else _FRONT).azimuths, -90, 90)
    if view.left == view.right or view.bottom == view.top:
        raise SpecError(f"{design.array} is known on one cut alone: leave out view")
    return view


def _points(design: Result) -> int:
    return int(np.clip(_DENSITY * design.record.sampled.layout.aperture, *_POINTS))


def _levels(design: Result, at: Directions, polarisation: str | None) -> Floats:
    power = power_of(design, at[0].ravel(), at[1].ravel(), polarisation)
    return np.asarray(to_db(power / design.record.peak).reshape(at[0].shape))


def _paint(axes: Any, design: Result, x: Floats, y: Floats, levels: Floats, label: str) -> None:
    floor = max(floor_of([design]), _FLOOR)
    mesh = axes.pcolormesh(x, y, levels, vmin=floor, vmax=0, rasterized=True)
    _add_scale(axes, design, mesh, label)


def _add_scale(axes: Any, design: Result, mesh: Any, label: str) -> None:
    """With each stated ceiling marked on it."""
    bar = axes.figure.colorbar(mesh, ax=axes, label=label, pad=0.12 if axes.name == "3d" else 0.04)
    for limit in design.record.problem.limits:
        if limit.role is Role.HARD and limit.kind in (Kind.SIDELOBES, Kind.NULL):
            style = {"color": NULL} if limit.kind is Kind.NULL else {"color": MASK, "ls": "--"}
            if not limit.envelope and limit.bound_db > mesh.get_clim()[0]:
                bar.ax.axhline(limit.bound_db, lw=1.2, **style)


def _outlines(design: Result) -> Iterator[tuple[Directions, dict[str, Any]]]:
    """Each region's, with its style. The first of a kind has a label."""
    coverage, mask = design.record.sampled.coverage, design.record.request.mask
    beams = [beam.region for beam in design.beams]
    transition = mask and mask.transition
    skirts = [coverage.grown(beam, transition) for beam in beams] if transition else []
    for regions, label, colour, line in (
        (beams, "Beam", MASK if not coverage.is_cut else BEAM, "-"),
        (skirts, "Sidelobes start", MASK, "--"),
        ([null.region for null in design.nulls], "Null", NULL, "-"),
    ):
        style = {"color": colour, "ls": line, "lw": 1.2, "label": label}
        for region in regions:
            is_point = region.left == region.right and region.bottom == region.top
            inner = region.grown(-_OUTLINE_STEP / 10, -_OUTLINE_STEP / 10)
            for azimuth, elevation in region.outline(_OUTLINE_STEP):
                if type(region) is not Box and regions is skirts:  # it loops where it is concave
                    azimuth = np.where(inner.contains(azimuth, elevation), np.nan, azimuth)
                yield (azimuth, elevation), style | {"marker": "x" if is_point else ""}
                style = style | {"label": None}


def _draw_regions(design: Result, draw: Callable[..., Any]) -> None:
    for (azimuth, elevation), style in _outlines(design):
        draw(azimuth, elevation, **style)


def in_angles(axes: Any, design: Result, polarisation: str | None) -> None:
    seen = _seen(design)
    azimuth, elevation = (np.linspace(*side, _points(design)) for side in seen.sides)
    levels = _levels(design, (*np.meshgrid(azimuth, elevation),), polarisation)
    _paint(axes, design, azimuth, elevation, levels, scale_label(polarisation))

    def draw(azimuth: Floats, elevation: Floats, **style: Any) -> None:
        across = seen.unwrapped(azimuth)
        seams = np.flatnonzero(np.abs(np.diff(across)) > 180) + 1
        axes.plot(np.insert(across, seams, np.nan), np.insert(elevation, seams, np.nan), **style)

    _draw_regions(design, draw)
    axes.set(xlabel="Azimuth (°)", ylabel="Elevation (°)", xlim=seen.azimuths, ylim=seen.elevations)
    degree_ticks(axes.xaxis, seen.right - seen.left)
    degree_ticks(axes.yaxis, seen.top - seen.bottom)
    add_legend(axes)


def _over_cosines(design: Result, points: int, polarisation: str | None) -> tuple[Floats, Floats]:
    """The values of u and of v, and the levels in front. They are NaN out of view."""
    _seen(design)
    cosines = np.linspace(-1, 1, points)
    u, v = np.meshgrid(cosines, cosines)
    is_seen, levels = u * u + v * v < 1, np.full(u.shape, np.nan)
    u, v = u[is_seen], v[is_seen]
    at = angles_of(np.column_stack([np.sqrt(1 - (u * u + v * v)), u, v]))
    levels[is_seen] = _levels(design, at, polarisation)
    return cosines, levels


def _in_front(azimuth: Floats, elevation: Floats) -> tuple[Floats, Floats]:
    """u and v, or NaN behind."""
    x, u, v = unit_vectors(np.nan_to_num(azimuth), elevation).T
    return np.where((x < -1e-9) | np.isnan(azimuth), np.nan, u), v


def in_cosines(axes: Any, design: Result, polarisation: str | None) -> None:
    cosines, levels = _over_cosines(design, _points(design), polarisation)
    _paint(axes, design, cosines, cosines, levels, scale_label(polarisation))
    _draw_regions(design, lambda az, el, **style: axes.plot(*_in_front(az, el), **style))
    dress_uv(axes, 1.0)
    add_legend(axes)


def as_surface(axes: Any, design: Result, polarisation: str | None) -> None:
    """Over u and v, with the regions on a plane at the peak's level."""
    cosines, levels = _over_cosines(design, _SURFACE_POINTS, polarisation)
    floor, counts = max(floor_of([design]), _FLOOR), {"rcount": len(levels), "ccount": len(levels)}
    style = {"cmap": "viridis", "vmin": floor, "vmax": 0, "antialiased": False, "rasterized": True}
    surface = axes.plot_surface(
        *np.meshgrid(cosines, cosines), np.maximum(levels, floor), **counts, **style
    )
    _add_scale(axes, design, surface, scale_label(polarisation))
    axes.computed_zorder = False
    _draw_regions(design, lambda az, el, **style: axes.plot(*_in_front(az, el), 0, **style))
    axes.set(xlabel="u", ylabel="v", zlabel="dB", zlim=(floor, 0))
    axes.set(xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    add_legend(axes)
