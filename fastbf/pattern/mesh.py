"""Meshes: rectangles of directions, close enough together that no lobe hides between them."""

import functools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.types import Bools, Complexes, Floats
from ..base.units import TINY
from ..geometry.box import Box, crowded
from ..geometry.directions import ANGLE_ROUNDING, angles_of, tangents, wrap
from ..geometry.face import Face
from ..geometry.region import Directions
from ..geometry.response import Response
from ..operators.lattice import LatticeOperator
from ..problem.main_lobe import MainLobe
from ..problem.sampled import SampledArray, kept_with_array


class Density(NamedTuple):
    """Directions a beamwidth, and the least along each side: on a cut, and on an area."""

    on_cut: tuple[float, int]
    on_area: tuple[float, int]

    def over(self, box: Box) -> tuple[float, int]:
        return self.on_area if box.right > box.left and box.top > box.bottom else self.on_cut


FINE, COARSE = Density((32, 65), (8, 17)), Density((8, 33), (3.5, 13))
"""One that sees the lobes beside a beam at −100 dB on a cut, and one that sees ordinary lobes."""
_LEAST_APERTURE = 2.0
"""Wavelengths. A smaller array is sampled as this one: under a mask its lobes are as narrow."""
_MOST_POINTS = 2e6
"""Reached only by huge or very sparse arrays."""
_KEPT_ENTRIES, _KEPT_VIEWS = 2**19, 8
"""The view's rows are kept up to this size, 8 MB, for this many arrays and densities."""
_IN_PLANE = 1e-5
"""Wavelengths of a step that may lie out of a plane."""
_SILENT = 1e-14
"""Of an element's highest power: too little for any limit to notice."""
_SIDE_SHARE = 1.5
"""Each axis of a face is sampled for its own length times this, or for the longest."""
_FEW_ENTRIES = 2**15
"""Up to this size, a product with them is quicker than an FFT."""


class Mesh(NamedTuple):
    """A place on it is (column, row), in cells. `angles` also takes places a little outside it,
    and gives the nearest direction that it covers.
    """

    rows: int
    columns: int
    angles: Callable[[Floats, Floats], Directions]
    wraps: bool = False  # whether its last column is next to its first

    def directions(self) -> Directions:
        """Row by row."""
        row, column = np.divmod(np.arange(self.rows * self.columns), self.columns)
        return self.angles(column + 0.0, row + 0.0)


def aperture_of(response: Response) -> float:
    return max(response.layout.aperture, _LEAST_APERTURE)


def _counts(beamwidths: tuple[float, float], density: Density) -> tuple[int, int]:
    each, least = density.on_area if all(beamwidths) else density.on_cut
    needed = math.prod(each * span + 1 for span in beamwidths)
    each *= min(_MOST_POINTS / needed, 1) ** (0.5 if all(beamwidths) else 1)
    across, up = (math.ceil(each * span) + least if span else 1 for span in beamwidths)
    return across, up


def box_mesh(box: Box, aperture: float, density: Density = FINE, crowds: bool = False) -> Mesh:
    """Even in both angles; or if it `crowds`, closer toward the edges, as a notch's lobes are."""
    columns, rows = _counts(box.beamwidths(aperture), density)
    wraps = box.all_round

    def along(place: Floats, count: int, low: float, high: float) -> Floats:
        share = np.minimum(np.maximum(place / max(count - 1, 1), 0), 1)
        return low + (high - low) * (crowded(share) if crowds and count > 1 else share)

    def angles(column: Floats, row: Floats) -> Directions:
        round_it = box.left + column * (360 / columns) if wraps else None
        azimuth = along(column, columns, *box.azimuths) if round_it is None else round_it
        directions = azimuth, along(row, rows, *box.elevations)
        return directions if type(box) is Box else box.clipped(*directions)

    return Mesh(rows, columns, angles, wraps)


def curve_mesh(curves: list[Directions]) -> tuple[Mesh, Bools]:
    """Some curves end to end, with a gap between each two; and which points are no gap."""
    gap = np.array([np.nan])
    azimuth = np.concatenate([x for az, _ in curves for x in (np.unwrap(az, period=360), gap)])
    elevation = np.concatenate([x for _, el in curves for x in (el, gap)])
    is_on = ~np.isnan(azimuth)
    # Toward a gap, stay at the curve's end.
    cells = np.flatnonzero(is_on)
    ends, starts = np.flatnonzero(~is_on) - 1, np.flatnonzero(~is_on)[:-1] + 1
    places = np.concatenate([cells, ends + 1.0, starts - 1 + ANGLE_ROUNDING])
    order = np.argsort(places)
    places, points = places[order].astype(float), np.concatenate([cells, ends, starts])[order]

    def angles(column: Floats, row: Floats) -> Directions:
        az, el = (np.interp(column, places, angle[points]) for angle in (azimuth, elevation))
        return az, el

    return Mesh(1, is_on.size, angles), is_on


def lobe_mesh(lobe: MainLobe, extent: float) -> Mesh:
    """Over all of a main lobe within an extent, in the plane that touches its direction."""
    view, (across, up) = lobe.sampled.coverage.view, lobe.sampled.coverage.varies
    ring, (azimuth, elevation) = lobe.ring(extent, 8), lobe.angles
    each, least = COARSE.on_area if across and up else COARSE.on_cut
    count = 2 * math.ceil(each * extent + least / 4) + 1
    if not (across and up):
        az, el = angles_of(ring)
        left, right = (azimuth + np.sort(wrap(az - azimuth)) * across).tolist()
        bottom, top = np.sort(el).tolist() if up else (elevation, elevation)
        if not view.all_round:
            turn = azimuth - float(view.unwrapped(azimuth))
            left, right = max(left, view.left + turn), min(right, view.right + turn)
        if up:
            bottom, top = max(bottom, view.bottom), min(top, view.top)
        box = Box(
            min(left, azimuth), max(right, azimuth), min(bottom, elevation), max(top, elevation)
        )
        return box_mesh(box, 1, Density((0, 2 * count), FINE.on_area))
    sideways = tangents(azimuth, elevation)
    offsets = ring @ sideways.T
    low, high = offsets.min(axis=0), offsets.max(axis=0)

    def angles(column: Floats, row: Floats) -> Directions:
        shares = np.clip(np.column_stack([column, row]) / (count - 1), 0, 1)
        aside = low + shares * (high - low)
        ahead = np.sqrt(np.maximum(1 - np.sum(aside**2, axis=1), 0))
        return view.clipped(*angles_of(aside @ sideways + ahead[:, None] * lobe.direction))

    return Mesh(count, count, angles)


def _lies_along(face: Face | None, is_area: bool) -> bool:
    """Whether a lattice's FFT gives a mesh in u and v: a face must lie in the yz-plane."""
    return face is None or (is_area and np.abs(face.basis[:, 0]).max() < _IN_PLANE)


class View:
    """A mesh over all that an array's grid covers, and the quickest way to its pattern there.

    Attributes
    ----------
    azimuth, elevation : ndarray
        The directions of its points that are in view, which `is_seen` marks.
    is_quick : bool
        Whether its pattern takes an FFT or one small product.
    """

    def __init__(self, sampled: SampledArray, density: Density, widening: float) -> None:
        self._response = response = sampled.response
        view, aperture = sampled.coverage.view, aperture_of(response) * widening
        self._lattice: LatticeOperator | None = None
        is_cut = view.on_horizon and sampled.layout.along_y
        is_face = view.elevations == (-90, 90) and sampled.layout.faces_x
        if view.azimuths == (-90, 90) and (is_cut or is_face):
            is_seen = self._in_cosines(aperture, density, is_face)
        else:
            self.mesh = box_mesh(view, aperture, density)
            is_seen = np.ones(self.mesh.rows * self.mesh.columns, bool)
        azimuth, elevation = self.mesh.directions()
        self.is_seen = is_seen & response.covers(azimuth, elevation)
        self.azimuth, self.elevation = azimuth[self.is_seen], elevation[self.is_seen]
        self._is_whole = bool(self.is_seen.all())
        is_small = self.azimuth.size * response.working * response.polarisations <= _KEPT_ENTRIES
        self.is_quick = is_small or self._lattice is not None
        if self.azimuth.size * response.working <= _FEW_ENTRIES:
            self._lattice = None

    def _in_cosines(self, aperture: float, density: Density, is_face: bool) -> Bools:
        """Where a line's or a face's lobes are all of one width. Gives the points in view."""
        elements, (to_v, to_u) = self._response.lattice_elements, np.eye(2)
        elements = elements if elements and _lies_along(elements.face, is_face) else None
        up, across = aperture * is_face, aperture
        if elements is not None and elements.face is not None:  # a short side has wide lobes
            sides = np.linalg.norm(elements.face.basis, axis=1) * elements.face.shape
            up, across = aperture * np.minimum(_SIDE_SHARE * sides / aperture_of(elements), 1)
        columns, rows = _counts((2 * across, 2 * up), density)
        u, v = np.linspace(-1, 1, columns), np.linspace(-1, 1, rows) * is_face
        if elements is not None:
            steps = 2 / (rows - 1) if is_face else None, 2 / (columns - 1)
            self._lattice = LatticeOperator(self._response, steps)
            (v, u), (to_v, to_u) = self._lattice.cosines, np.linalg.inv(self._lattice.axes)

        def angles(column: Floats, row: Floats) -> Directions:
            y = u[0] + column * (u[1] - u[0])
            if not is_face:
                return np.degrees(np.arcsin(np.minimum(np.maximum(y, -1), 1))), 0 * y
            z = v[0] + row * (v[1] - v[0])
            z, y = to_v[0] * z + to_v[1] * y, to_u[0] * z + to_u[1] * y
            square = y * y + z * z
            x = np.sqrt(np.maximum(1 - square, 0))
            return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))

        self.mesh = Mesh(v.size, u.size, angles)
        z, y = (first * v[:, None] + second * u for first, second in (to_v, to_u))
        return np.asarray((y**2 + z**2 <= 1).ravel())

    @functools.cached_property
    def _rows(self) -> Complexes:
        return self._response.power_rows(self.azimuth, self.elevation)

    @functools.cached_property
    def _element_power(self) -> Floats | None:
        """On the whole mesh."""
        elements = self._response.lattice_elements
        assert elements is not None
        if elements.isotropic:
            return None
        return self._on_mesh(elements.amplitude(self.azimuth, self.elevation) ** 2, 0)

    @functools.cached_property
    def _floor(self) -> Floats:
        return np.where(self.is_seen, TINY, -np.inf)

    def _is_own(self, response: Response, weights: Complexes) -> bool:
        return response is self._response and weights.ndim == 1 and self.is_quick

    def _by_fft(self, lattice: LatticeOperator, weights: Complexes) -> Floats:
        power = lattice.power(weights).ravel()
        return (
            power if self._element_power is None else np.multiply(power, self._element_power, power)
        )

    def power(self, response: Response, weights: Complexes) -> Floats:
        """In its directions, for its own array at any frequency."""
        if not self._is_own(response, weights):
            return response.power(weights, self.azimuth, self.elevation)
        if self._lattice is None:
            parts = (self._rows @ weights[response.active]).view(float)
            parts = parts.reshape(self.azimuth.size, -1)
            return np.asarray(np.einsum("ij,ij->i", parts, parts))
        power = self._by_fft(self._lattice, weights)
        return power if self._is_whole else power[self.is_seen]

    def heights(self, response: Response, weights: Complexes) -> Floats:
        """The same, just above 0, on the whole mesh: with −inf where that is out of view."""
        if self._lattice is None or not self._is_own(response, weights):
            return self._on_mesh(self.power(response, weights) + TINY, -np.inf)
        power = self._by_fft(self._lattice, weights)
        return np.add(power, self._floor, power)

    def _on_mesh(self, values: Floats, elsewhere: float) -> Floats:
        if self._is_whole:
            return values
        full = np.full(self.is_seen.size, elsewhere, float)
        full[self.is_seen] = values
        return full


@functools.lru_cache(maxsize=_KEPT_VIEWS)
def view_of(sampled: SampledArray, density: Density, widening: float = 1.0) -> View:
    """`widening` is the highest frequency that it must serve, over the array's."""
    return View(sampled, density, widening)


def horizon_of(sampled: SampledArray, step: float) -> list[Directions]:
    """The curves on which the view ends. A lobe that they cut off peaks on them."""
    if _is_silent_at_the_horizon(sampled):
        return []
    return [curve for curve in sampled.coverage.view.outline(step) if np.abs(curve[1]).min() < 90]


@kept_with_array
def _is_silent_at_the_horizon(sampled: SampledArray) -> bool:
    """As a face of cosine elements is."""
    if not sampled.response.sites or sampled.coverage.is_cut:
        return False
    edge = map(np.concatenate, zip(*sampled.coverage.view.outline(1.0), strict=True))
    return bool(sampled.response.amplitude(*edge).max() ** 2 < _SILENT * sampled.strongest_power)


def onto_view(
    sampled: SampledArray, azimuth: Floats, elevation: Floats
) -> tuple[Directions, Bools]:
    """The directions in view that stand for some others, and which there are."""
    coverage, view = sampled.coverage, sampled.coverage.view
    if coverage.is_cut and coverage.varies[0]:
        if sampled.layout.along_y and view.on_horizon and elevation.any():
            # Every elevation is some azimuth.
            sines = np.sin(np.radians(azimuth)) * np.cos(np.radians(elevation))
            folded = np.degrees(np.arcsin(sines))
            azimuth = np.where(np.abs(wrap(azimuth)) > 90, 180 - folded, folded)
        elevation = 0 * azimuth + view.bottom
    is_seen = view.contains(azimuth, elevation, ANGLE_ROUNDING)
    return (azimuth, elevation), is_seen & sampled.response.covers(azimuth, elevation)
