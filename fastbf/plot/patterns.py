"""Patterns as cuts and polar plots, and the choice of a view."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from ..base.checks import choice
from ..base.errors import SpecError, import_extra
from ..base.types import Bools, Floats
from ..base.units import to_db
from ..geometry.box import Box
from ..geometry.directions import ANGLE_ROUNDING, unit_vectors
from ..problem.band import frequencies_of
from ..problem.limits import Kind, Limit, Role
from ..problem.regions import Outside
from ..problem.targets import power_wanted
from ..results.record import Record
from ..results.result import Result
from . import maps
from .axes import CURVES, add_legend, axes_for, degree_ticks, names_for, split
from .levels import BEAM, MASK, NULL, PARTS, floor_of, power_of, scale_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CUT_DENSITY, _CUT_POINTS = 64, (2001, 40_001)
"""Points for each wavelength of aperture, and their range: smooth lobes, in a small file."""

_BAND_DENSITY = 12
"""Frequencies for each beamwidth by which the pattern can move."""

_MAPS = {"uv": maps.in_cosines, "azel": maps.in_angles, "3d": maps.as_surface}


def pattern(
    *designs: Result,
    polar: bool = False,
    ax: "Axes | None" = None,
    labels: Sequence[str] | None = None,
    polarisation: str | None = None,
    view: str | None = None,
) -> "Axes":
    """Draw patterns in dB on a common peak, with the first one's beams, nulls and mask.

    One design on a grid in azimuth and elevation is drawn as a map. Several, or a polar plot,
    show the azimuth cut through the first beam.

    Parameters
    ----------
    *designs : Design or MimoDesign
    polar : bool
        Draw on polar axes, with boresight up.
    ax : matplotlib.axes.Axes, optional
        Where to draw. A new figure if left out.
    labels : sequence of str, optional
        A legend entry for each design.
    polarisation : str, optional
        Draw one alone, as `Design.pattern` names them. By default the total is drawn and, on the
        cut of one design in two polarisations, its co- and cross-polar parts too.
    view : {"uv", "azel", "3d", "cuts"}, optional
        A map in u and v, or in the two angles; a surface over u and v; or the cuts in azimuth and
        in elevation through the first beam. Only cuts can show several designs.

    Returns
    -------
    matplotlib.axes.Axes
    """
    names = names_for(designs, Result, labels, [repr(getattr(d, "array", "")) for d in designs])
    coverage = designs[0].record.sampled.coverage
    if view is not None:
        view = choice("view", view, (*_MAPS, "cuts"))
        if polar or (len(designs) > 1 and view != "cuts"):
            raise SpecError(f"view is {view!r}: leave out polar, and give one design or use 'cuts'")
    axes = axes_for(ax, "3d" if view == "3d" else "polar" if polar else None)
    if view is None and len(designs) == 1 and not (axes.name == "polar" or coverage.is_cut):
        view = "azel"
    in_parts = len(designs) == 1 and polarisation is None and designs[0].record.request.polarisation
    if labels is None and len(designs) == 1 and (in_parts or view):
        names = ["Total" if in_parts else "Pattern"]
    if view in _MAPS:
        _MAPS[view](axes, designs[0], polarisation)
    elif view == "cuts" and not coverage.is_cut:
        for upright, own in enumerate(split(axes, 2, 1)):
            _cut(own, designs, names, polarisation, bool(upright))
            own.set_ylabel("Relative power (dB)")
        own.get_legend().remove()
    else:
        _cut(axes, designs, names, polarisation, coverage.varies == (False, True))
    return cast("Axes", axes)


def _cut(
    axes: Any, designs: Sequence[Result], names: list[str], polarisation: str | None, upright: bool
) -> None:
    """Through the first beam: along elevation if it is `upright`, and otherwise along azimuth."""
    first, polar = designs[0], axes.name == "polar"
    coverage = first.record.sampled.coverage
    seen = coverage.view
    points = int(
        np.clip(_CUT_DENSITY * max(d.record.sampled.layout.aperture for d in designs), *_CUT_POINTS)
    )
    start, end = seen.sides[upright]
    angles = np.linspace(start, end, points)
    if not upright:  # a null at one angle is too sharp for any even sampling to show
        sharp = [*first.nulls, *(beam for beam in first.beams if beam.difference)]
        centres = seen.unwrapped(np.array([sector.region.centre[0] for sector in sharp]))
        angles = np.union1d(angles, np.clip(centres, *seen.azimuths))
    other, through = int(not upright), first.beams[0].region.centre
    if not first.beams[0].region.contains(*np.array([through]).T).all():  # a concave polygon
        through = first.record.check.pattern().top_of(first.record.problem.beams[0]).where
    level = through[other] if coverage.varies[other] else seen.sides[other][0]
    cut = (0 * angles + level, angles) if upright else (angles, 0 * angles + level)
    powers = [power_of(design, *cut, polarisation) for design in designs]
    peak = max(
        *(np.nanmax(power, initial=0) for power in powers),
        *(design.record.peak for design in designs),
    )
    floor = floor_of(designs)
    x = np.radians(angles) if polar else angles
    for n, (power, name) in enumerate(zip(powers, names, strict=True)):
        levels = np.maximum(to_db(power / peak), floor if polar else -np.inf)
        axes.plot(x, levels, lw=1.2, color=CURVES[n % len(CURVES)], label=name)
    if len(designs) == 1 and polarisation is None and first.record.request.polarisation:
        for (part, name), colour, line in zip(PARTS.items(), CURVES[1:], ("--", "-"), strict=False):
            levels = np.maximum(
                to_db(power_of(first, *cut, part) / peak), floor if polar else -np.inf
            )
            axes.plot(x, levels, lw=0.8, ls=line, color=colour, label=name)
    if len(designs) == 1 and first.record.request.bandwidth:
        levels = np.maximum(
            to_db(_over_band(first.record, cut) / peak), floor if polar else -np.inf
        )
        axes.plot(x, levels, lw=0.7, color=CURVES[0], alpha=0.5, label="Highest over the band")
    for sectors, colour, name in (first.beams, BEAM, "Beam"), (first.nulls, NULL, "Null"):
        spans = [span for s in sectors for span in _spans(s.region, seen, cut, upright)]
        for n, span in enumerate(np.radians(spans) if polar else spans):
            style = {"color": colour, "label": None if n else name, "zorder": 0}
            if span[1] == span[0]:
                axes.axvline(span[0], ls="--", lw=1, **style)
            elif polar:
                axes.fill_between(
                    np.linspace(span[0], span[1], 90), floor, 3, alpha=0.17, lw=0, **style
                )
            else:
                axes.axvspan(*span, alpha=0.17, lw=0, **style)
    _draw_limits(axes, first.record, x, cut, peak)
    axes.set_ylim(floor, 3)
    sides = "azimuth", "elevation"
    along = f"{sides[upright].title()} (°)" + f" at {sides[other]} {level:.4g}°" * bool(level)
    if polar:
        _dress_polar(axes, angles, along)
    else:
        axes.set(xlim=(angles[0], angles[-1]), xlabel=along, ylabel=scale_label(polarisation))
        degree_ticks(axes.xaxis, angles[-1] - angles[0])
        axes.grid(alpha=0.3)
    add_legend(axes)


def _over_band(record: Record, cut: tuple[Floats, Floats]) -> Floats:
    """The highest power in each direction, with every frequency's peak made the centre's."""
    frequencies = frequencies_of(record.request.bandwidth, record.sampled, _BAND_DENSITY)
    each = [record.power(*cut, f) * (record.peak / record.peak_at(f)) for f in frequencies]
    return np.asarray(np.max(each, axis=0))


def _spans(
    box: Box, seen: Box, cut: tuple[Floats, Floats], upright: bool
) -> list[tuple[float, float]]:
    """The pieces of a region along a cut: two, where it crosses the seam.

    Where the view is an area, a region that the cut misses has none.
    """
    if seen.left < seen.right and seen.bottom < seen.top and not box.contains(*cut, 0.05).any():
        return []
    if type(box) is not Box:
        edges = np.flatnonzero(np.diff(box.contains(*cut), prepend=False, append=False))
        return [(cut[upright][a], cut[upright][b - 1]) for a, b in edges.reshape(-1, 2)]
    if upright:
        return [(box.bottom, box.top)]
    pieces = (
        (max(box.left + t, seen.left), min(box.right + t, seen.right)) for t in (-360, 0, 360)
    )
    return [(a, b) for a, b in pieces if b > a or (a == b and box.left == box.right)]


def _draw_limits(
    axes: Any, record: Record, x: Floats, cut: tuple[Floats, Floats], peak: float
) -> None:
    """Each stated limit at its bound, and a mask's goal at the level reached."""
    check, (upper, lower) = record.check, np.full((2, x.size), np.nan)
    problem, scale = check.problem, float(np.vdot(record.weights, record.weights).real) / peak
    for reached in check.levels(Role.HARD, Role.GOAL):
        limit = reached.limit
        level = reached.held_db if limit.role is Role.GOAL else limit.bound_db
        if limit.kind is Kind.NULL:
            inside = limit.region.contains(*cut)
            upper[inside] = np.fmin(upper[inside], level + to_db(record.peak / peak))
        elif limit.kind is Kind.RIPPLE:
            for beam in (beam for beam in problem.beams if not beam.is_pencil):
                inside = beam.region.contains(*cut)
                shape = power_wanted(problem.beams, beam, cut[0][inside], cut[1][inside])
                upper[inside] = to_db(shape * reached.highest[1.0].top * scale)
                lower[inside] = upper[inside] - level
        elif limit.kind is Kind.SIDELOBES or not problem.zones.are_pencils:
            inside = _held_along(record, limit, cut) & np.isnan(upper)
            envelope = limit.envelope(cut[0][inside], cut[1][inside]) if limit.envelope else 1.0
            upper[inside] = level + to_db(envelope * check.pattern().beam_peaks.top * scale)
    if np.isfinite(upper).any():
        axes.plot(x, upper, color=MASK, lw=0.9, label="Mask" if problem.has_mask else "Depth asked")
        axes.plot(x, lower, color=MASK, lw=0.9)


def _held_along(record: Record, limit: Limit, cut: tuple[Floats, Floats]) -> Bools:
    """Where a ceiling holds. Beside a pencil beam that is from the edge that its solver chose."""
    zones, region = record.problem.zones, limit.region
    if not (isinstance(region, Outside) and region.has_inner_lobes):
        return region.contains(*cut) & ~zones.sectors.contains(*cut)
    if record.solution.main_lobe is not None:
        return ~Box(*record.solution.main_lobe).contains(*cut, ANGLE_ROUNDING)
    vectors = unit_vectors(*cut)
    is_past = np.all([lobe.extent(vectors) > lobe.null for lobe in zones.main_lobes], axis=0)
    return np.asarray(is_past | region.contains(*cut))


def _dress_polar(axes: Any, angles: Floats, along: str) -> None:
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    ticks = np.arange(np.ceil(angles[0] / 30) * 30, min(angles[-1] + 1, angles[0] + 359), 30)
    axes.set_thetagrids(ticks, [f"{tick:g}°".replace("-", "−") for tick in ticks])
    axes.set_thetalim(*np.radians(angles[[0, -1]]))
    axes.yaxis.set_major_locator(
        import_extra("matplotlib.ticker", "plot").MaxNLocator(5, steps=[1, 2, 4, 5])
    )
    axes.tick_params(axis="y", labelsize=8)
    axes.set_xlabel(f"{along}; radius is power relative to peak (dB)")
    if tuple(angles[[0, -1]]) == (
        -90,
        90,
    ):  # half a disc leaves the top and bottom of its box empty
        axes.xaxis.set_label_coords(0.5, 0.17)
