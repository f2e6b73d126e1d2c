"""Gain, directivity, pointing and beamwidths: the figures of a beam, between grid points too."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from ..base.errors import SpecError
from ..base.sizes import chunks
from ..base.types import Complexes, Floats
from ..base.units import TINY, to_db
from ..geometry.box import Box
from ..geometry.directions import angles_of, tangents, unit_vectors, wrap
from ..geometry.response import Response
from ..pattern.mesh import COARSE, aperture_of, box_mesh
from ..pattern.pattern import Pattern
from ..pattern.peaks import Peaks, maxima_on
from ..problem.sampled import SampledArray

_CUT_DENSITY, _FIRST_STEPS, _ZOOM = 8, 64, 65
"""Samples a beamwidth on the way to half power, how many go first, and those in the last step."""

_GAUSS_ORDER, _CYCLES_PER_PANEL, _SPARE_PANELS = 16, 3.5, 8
"""The rule from pole to pole: points in a panel, the cycles it is exact for, and spare panels."""
_MOST_IN_ONE = 500
"""Cycles up to which one rule in the cosine serves. It needs a quarter of the points."""

_SPARE_ROUND = (16, 128)
"""Points round the pole beyond the array's own need: for isotropic elements, and for a pattern."""

_MOST_TERMS, _INTERPOLATED = {True: 2e10, False: 2e8}, 3000
"""Directions times ports that take a few seconds: on a lattice, and elsewhere. No face costs more
than this many ports."""


def cross_polar_db(pattern: Pattern, peaks: Sequence[Peaks]) -> float | None:
    """The highest cross-polar power in the beams, over the highest co-polar power there.

    A difference beam is zero in its own direction, so it is read at its peak.
    """
    response = pattern.response
    if response.polarisations == 1:
        return None
    pairs = zip(pattern.problem.beams, peaks, strict=True)
    boxes = [Box(*np.repeat(peak.where, 2)) if b.is_difference else b.region for b, peak in pairs]

    def highest(part: int) -> float:
        def height(azimuth: Floats, elevation: Floats) -> Floats:
            return response.part_power(pattern.weights, azimuth, elevation, part) + TINY

        meshes = (box_mesh(box, aperture_of(response), COARSE) for box in boxes)
        return max(maxima_on(mesh, height).placed().top for mesh in meshes)

    return float(to_db(highest(1) / highest(0)))


def half_power_width(pattern: Pattern, peak: Peaks, axis: int) -> float | None:
    """The first beam's, in degrees of azimuth or with `axis` 1 of elevation, through its peak."""
    beam, sampled, response = pattern.problem.beams[0], pattern.sampled, pattern.response
    centre = np.array(peak.where)
    if axis and not sampled.coverage.varies[1] and sampled.layout.axis is not None:
        return None

    def level(offsets: Floats) -> Floats:
        """NaN where the field is not known."""
        angles = centre + np.outer(offsets, np.eye(2)[axis])
        azimuth, elevation = angles_of(unit_vectors(*angles.T))
        known, levels = response.covers(azimuth, elevation), np.full(offsets.size, np.nan)
        levels[known] = pattern.power(azimuth[known], elevation[known]) / peak.top
        return levels

    step = math.degrees(1 / (_CUT_DENSITY * max(response.layout.aperture, 1)))
    own = centre[1] if axis else beam.region.unwrapped(centre[0])
    low, high = (0, 0) if beam.is_pencil else np.subtract(beam.region.sides[axis], own)
    try:
        inside = np.append(np.arange(low, high, step), 0)
        inside = inside[level(inside) >= 0.5]
        left = _half_power(level, inside.min(initial=0), -step)
        right = _half_power(level, inside.max(initial=0), step)
    except SpecError:  # the caller's element pattern ends before the beam does
        return None
    return right - left if right - left < 360 else None


def _half_power(level: Callable[[Floats], Floats], start: float, step: float) -> float:
    """The first offset from a start at which the level falls to a half, or NaN."""
    count = _FIRST_STEPS
    while abs(start) < 360:
        offsets = start + step * np.arange(count + 1)
        below = ~(level(offsets[1:]) >= 0.5)
        if below.any():
            fine = offsets[below.argmax()] + np.linspace(0, step, _ZOOM)
            levels = level(fine)
            i = max(int((~(levels >= 0.5)).argmax()), 1)
            share = (levels[i - 1] - 0.5) / (levels[i - 1] - levels[i])
            return float(fine[i - 1] + share * (fine[i] - fine[i - 1]))
        start, count = float(offsets[-1]), 2 * count
    return math.nan


def mean_power(response: Response, weights: Complexes) -> float | None:
    """The pattern's mean over the sphere. None if that is not known, or would take minutes."""
    on_lattice, places = response.lattice_elements is not None, response.sources - response.centre
    if response.known is not None:
        return None
    if response.isotropic and not on_lattice:
        return _mean_of_isotropic(places, np.atleast_2d(weights) * response.active)
    pole = np.linalg.eigh(response.layout.spread)[1][:, -1]
    sideways = tangents(*(float(angle) for angle in angles_of(pole)))
    length, width = (2 * np.linalg.norm(p, axis=1).max() for p in (places, places @ sideways.T))
    polar, areas = _polar_rule(math.ceil(math.pi * length))
    count = math.ceil(2 * math.pi * width) + _SPARE_ROUND[not response.isotropic]
    count = 1 if response.isotropic and response.layout.axis is not None else count
    each = min(weights.size, _INTERPOLATED) if response.sites else weights.size
    if polar.size * count * each > _MOST_TERMS[on_lattice]:
        return None
    turns = (np.arange(count) + 0.5) * (2 * np.pi / count)
    ring = np.column_stack([np.cos(turns), np.sin(turns)]) @ sideways
    vectors = np.cos(polar)[:, None, None] * pole + np.sin(polar)[:, None, None] * ring
    try:
        power = response.power(weights, *angles_of(vectors.reshape(-1, 3)))
    except SpecError:  # the caller's element pattern is not given all round
        return None
    return float(np.average(power.reshape(-1, count).mean(axis=1), weights=areas))


@functools.lru_cache(maxsize=8)
def _polar_rule(cycles: int) -> tuple[Floats, Floats]:
    """Angles from pole to pole and their weights, for a pattern with so many cycles on the way."""
    if cycles < _MOST_IN_ONE:
        cosines, areas = np.polynomial.legendre.leggauss(cycles + _GAUSS_ORDER * _SPARE_PANELS // 2)
        return np.arccos(cosines), areas
    panels = math.ceil(cycles / _CYCLES_PER_PANEL) + _SPARE_PANELS
    nodes, shares = np.polynomial.legendre.leggauss(_GAUSS_ORDER)
    polar = ((np.arange(panels)[:, None] + (nodes + 1) / 2) * (np.pi / panels)).ravel()
    return polar, np.tile(shares, panels) * np.sin(polar)


def _mean_of_isotropic(places: Floats, signals: Complexes) -> float:
    mean = 0.0
    for part in chunks(len(places), 3 * len(places)):
        coupling = np.sinc(2 * np.linalg.norm(places[part, None] - places, axis=-1))
        mean += float(np.vdot(signals[:, part], signals @ coupling.T).real)
    return mean


def wrapped(azimuth: float, sampled: SampledArray) -> float:
    """An azimuth as the grid would name it."""
    view = sampled.coverage.view
    return float(wrap(np.array(azimuth)) if view.all_round else view.unwrapped(azimuth))
