"""The least-squares cost of some beams and nulls, sampled on the grid."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, INDEX, VALUE, rules
from ..base.types import Bools, Floats
from ..geometry.box import Box
from .aliases import may_repeat, nearest_alias
from .band import frequencies_of
from .facing import nothing_toward
from .fit import NO_DIRECTIONS, Band, FitProblem
from .placement import check_sectors, covers, fitted_box, widened
from .regions import Zones
from .sampled import SampledArray
from .targets import Notch, Target

_ON_AN_AREA = (2, 5)
"""Rows a beamwidth, and the least, for a null off the grid."""

_BAND_DENSITY = 4
"""Frequencies for each beamwidth by which the pattern can move: as many as a null has rows."""

_NULL_OVERHANG = 1.0
"""Degrees by which a null may pass the grid's edge and still be served by the grid."""


def sample(
    zones: Zones,
    bandwidth: float = 0.0,
    with_grating_lobes: bool = False,
    weights: Sequence[float] | None = None,
) -> FitProblem:
    """`weights`, one for each null, replace the nulls' own.

    A beam's grating lobes can be lowered only with the beam itself. Counted as sidelobes, they
    would be worth a hole in it.
    """
    sampled = zones.sampled.at(zones.frequency)
    with_grating_lobes = with_grating_lobes and may_repeat(zones.beams, sampled)
    is_plain = weights is None and sampled.radiates and not (bandwidth or with_grating_lobes)
    if sampled.cut is not None and is_plain:
        problem = _sample_cut(zones, sampled, sampled.cut)
        if problem is not None:
            return problem
    check_sectors(zones.beams, zones.nulls, sampled)
    if weights is None:
        weights = [null.weight or 1.0 for null in zones.nulls]
    scale, own_rows = np.zeros(sampled.points), []
    nulled = np.zeros(sampled.points, bool)
    for null, weight in zip(zones.nulls, weights, strict=True):
        inside, directions = _null_rows(null, sampled)
        nulled |= inside
        if null.weight is not None:
            scale[inside] = np.maximum(scale[inside], weight**2 - 1)
        own_rows.append(_table(*directions, weight**2 - (null.weight is None)))
    added = sampled.directions[scale > 0]
    added[:, VALUE] = scale[scale > 0]

    levels = np.zeros(sampled.points)
    owner, direct = np.full(sampled.points, -1), np.zeros(sampled.points, bool)
    off_grid: dict[int, Floats] = {}
    boxes = [fitted_box(beam, zones.nulls, sampled) for beam in zones.beams]
    for n, (beam, box) in enumerate(zip(zones.beams, boxes, strict=True)):
        level, inside = _beam_targets(beam, box, sampled, with_grating_lobes)
        level[nulled | (sampled.amplitude == 0)] = 0
        if not level.any():
            off_grid[n] = _centre_row(
                beam, box, sampled, bool(inside.any() and not nulled[inside].all())
            )
        takes = (level > 0) & np.where(inside == direct, level > levels, inside)
        levels[takes], owner[takes], direct[takes] = level[takes], n, inside[takes]

    own = np.concatenate([NO_DIRECTIONS, *off_grid.values(), *own_rows])
    own[:, INDEX] = sampled.points + np.arange(len(own))
    parts, flags = [], []
    for n, box in enumerate(boxes):
        rows = np.flatnonzero(owner == n)
        rows = rows[np.lexsort((box.unwrapped(sampled.grid.azimuth[rows]), ~direct[rows]))]
        part = sampled.directions[rows]
        part[:, VALUE] = levels[rows]
        parts.append(own[[list(off_grid).index(n)]] if n in off_grid else part)
        flags.append(direct[rows] if direct[rows].any() else np.ones(len(parts[-1]), bool))
    own[: len(off_grid), VALUE] = 1.0
    offsets = np.cumsum([0, *map(len, parts)], dtype=np.int64)
    energies = [float(part[:, VALUE] @ part[:, VALUE]) for part in parts]
    added = np.concatenate([added, own[own[:, VALUE] > 0]])
    table, total = np.concatenate(parts), float(added[:, VALUE].sum())
    band = _band_rows(zones, bandwidth, weights)
    totals = offsets, energies, total, _aim(zones)
    return FitProblem(sampled, table, added, *totals, np.concatenate(flags), band)


def _aim(zones: Zones) -> float:
    azimuth, elevation = zones.beams[0].region.centre
    return math.cos(math.radians(elevation)) * math.sin(math.radians(azimuth))


def _band_rows(zones: Zones, bandwidth: float, weights: Sequence[float]) -> tuple[Band, ...]:
    """The nulls at the band's other frequencies, which together weigh as much as the centre."""
    sampled = zones.sampled
    frequencies = frequencies_of(bandwidth, sampled, _BAND_DENSITY)[1:]
    if not (frequencies and zones.nulls):
        return ()
    tables = []
    for null, weight in zip(zones.nulls, weights, strict=True):
        inside, _ = _null_rows(null, sampled)
        is_area = all(high > low for low, high in null.region.sides)
        directions = null.region.points(
            sampled.layout.aperture, *(_ON_AN_AREA if is_area else rules.ROWS_TO_A_DEPTH)
        )
        rows_each = max(inside.sum() / directions[0].size, 1)
        tables.append(_table(*directions, (weight**2 - 1) * rows_each / len(frequencies)))
    return tuple(Band(frequency, np.concatenate(tables)) for frequency in frequencies)


def _table(azimuth: Floats, elevation: Floats, value: float | Floats) -> Floats:
    table = np.empty((azimuth.size, 4))
    table[:, AZIMUTH] = azimuth
    table[:, ELEVATION] = elevation
    table[:, VALUE] = value
    table[:, INDEX] = -1
    return table


def _null_rows(null: Notch, sampled: SampledArray) -> tuple[Bools, tuple[Floats, Floats]]:
    """The grid points in a null, and the directions that it adds of its own."""
    box, grid = null.region, sampled.grid
    inside = box.images(sampled.layout, grid.azimuth, grid.elevation)[0]
    extended = (box.right > box.left, box.top > box.bottom)
    if not any(extended):
        inside[:] = False
    # The grid serves a sector that it samples along every axis on which it varies.
    spanned = all(
        wide or not varies for wide, varies in zip(extended, sampled.coverage.varies, strict=True)
    )
    if (
        null.weight is not None
        and spanned
        and inside.sum() >= 2
        and covers(sampled, box, _NULL_OVERHANG)
    ):
        return inside, (np.zeros(0), np.zeros(0))
    density, least = (
        _ON_AN_AREA
        if all(extended)
        else rules.ROWS_TO_A_DEPTH
        if null.weight is None
        else rules.ROWS_OFF_GRID
    )
    return inside, box.points(sampled.layout.aperture, density, least)


def _beam_targets(
    beam: Target, box: Box, sampled: SampledArray, with_grating_lobes: bool
) -> tuple[Floats, Bools]:
    """The beam's target magnitude at each grid point, 0 outside it, and which are in its box.

    A mirror image or a grating lobe gets what the elements radiate there when the box itself is on
    target.
    """
    azimuth, elevation, response = sampled.grid.azimuth, sampled.grid.elevation, sampled.response
    alike, az, el = box.images(sampled.layout, azimuth, elevation)
    inside = alike if az is azimuth else box.contains(azimuth, elevation)
    if with_grating_lobes:
        *aliases, at = nearest_alias(sampled, azimuth, elevation, box)
        is_lobe, *sources = box.images(sampled.layout, *aliases)
        is_lobe = is_lobe & ~alike[at]
        alike, az, el, at = alike.copy(), az.copy(), el.copy(), at[is_lobe]
        alike[at], az[at], el[at] = True, *(angle[is_lobe] for angle in sources)
    level, repeated = np.zeros(azimuth.size), alike & ~inside
    level[alike] = beam.field(az[alike], el[alike])
    if repeated.any():
        here = response.amplitude(az[repeated], el[repeated])
        here = np.maximum(here, rules.WEAKEST_AMPLITUDE * sampled.amplitude.max())
        ratio = sampled.amplitude[repeated] / here
        level[repeated] *= np.where(ratio > rules.FAINTEST_IMAGE, ratio, 0)
    return level, inside


def _centre_row(beam: Target, box: Box, sampled: SampledArray, silent: bool) -> Floats:
    """One row at the centre of a beam that holds no grid point."""
    az, el = (np.array([angle]) for angle in box.centre)
    if silent or not sampled.response.amplitude(az, el).any():
        raise nothing_toward(beam, sampled.response)
    return _table(az, el, beam.field(az, el))


def _sample_cut(zones: Zones, sampled: SampledArray, cut: list[float]) -> FitProblem | None:
    """`sample` by bisection, for plain sectors that lie apart in front of a line; else None.

    This is the route of a real-time loop, where the general one would take longer than the solve.
    """
    table, spans = sampled.directions, []
    parts, offsets, energies = [], [0], []
    for beam in zones.beams:
        span, level = beam.region.azimuths, beam.level
        if not beam.region.on_horizon or callable(level):
            return None
        if beam.is_pencil:
            span = widened(beam.region, [True, False], zones.nulls, sampled).azimuths
            if zones.nulls and beam.region.left in span:  # a null may end on the beam itself
                return None
        spans.append(span)
        low, high = bisect_left(cut, span[0]), bisect_right(cut, span[1])
        if high - low < 2:
            return None
        part, energy = table[low:high], float(high - low)
        if level != 1:
            part, energy = part * (1, 1, level, 1), energy * level**2
        parts.append(part)
        offsets.append(offsets[-1] + high - low)
        energies.append(energy)
    notches: list[Floats] = []
    total = 0.0
    for null in zones.nulls:
        span, weight = null.region.azimuths, null.weight
        if not null.region.on_horizon or weight is None:
            return None
        if span[0] < span[1]:
            low, high = bisect_left(cut, span[0]), bisect_right(cut, span[1])
            if high - low < 2:
                return None
            notch = table[low:high].copy()
            notch[:, VALUE] = weight * weight - 1
        else:
            notch = np.array([[span[0], 0.0, weight * weight, sampled.points + len(notches)]])
        notches.append(notch)
        total += len(notch) * weight * weight
        spans.append(span)
    spans.sort()
    first, last = (-90.0, 90.0) if sampled.grid.recipe else (cut[0], cut[-1])
    if spans[0][0] < first or spans[-1][1] > last or (len(spans) > 1 and not _apart(spans, cut)):
        return None
    rows = parts[0] if len(parts) == 1 else np.concatenate(parts)
    added = (
        notches[0] if len(notches) == 1 else np.concatenate(notches) if notches else NO_DIRECTIONS
    )
    return FitProblem(
        sampled, rows, added, np.array(offsets, np.int64), energies, total, _aim(zones)
    )


def _apart(spans: list[tuple[float, float]], cut: list[float]) -> bool:
    """Whether sorted intervals are disjoint. They may touch, if not on a grid point."""
    before, reach = spans[0]
    for start, end in spans[1:]:
        if start < reach:
            return False
        if start == reach and (
            start in (before, end) or cut[bisect_left(cut, start) % len(cut)] == start
        ):
            return False
        before, reach = start, end
    return True
