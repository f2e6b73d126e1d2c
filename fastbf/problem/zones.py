"""A mask's zones, sampled finely enough to stand for every direction in view."""

import math
from typing import NamedTuple

import numpy as np

from ..checks import Bools, Complexes, Floats, Ints
from ..errors import SpecError
from ..geometry.grid import standard_grid
from ..limits import MAX_GRID_POINTS
from ..units import to_db
from .aliases import repeats
from .fitting import view
from .patch import Patch
from .peaks import climb
from .request import Request
from .sampling import beam_levels
from .scene import Scene

BEAM, TRANSITION, SIDELOBE, NULL, GRID = range(5)
"""The zones, as the kernels number them."""

IMAGE = 5
"""A mirror image of a beam, which follows the beam and needs no limit of its own."""

TRANSITION_SLACK_DB = 0.01
"""A transition band starts at a beam's edge, which may itself be the beam's highest value."""


class Directions(NamedTuple):
    """Each direction's zone, and in a beam its level as a power."""

    azimuth: Floats
    elevation: Floats
    zone: Ints
    level: Floats

    def only(self, chosen: Bools | Ints) -> "Directions":
        return Directions._make(column[chosen] for column in self)

    def joined(self, other: "Directions") -> "Directions":
        return Directions._make(map(np.concatenate, zip(self, other, strict=True)))


class MaskFigures(NamedTuple):
    ripple_db: float
    transition_db: float
    sidelobe_db: float


class MaskZones:
    """`coarse` directions to optimise on, and `fine` ones to check on."""

    def __init__(self, request: Request, scene: Scene) -> None:
        assert request.mask is not None
        self.request, self.scene = request, scene
        self.aperture = max(scene.array._layout.aperture, 2.0)
        self.patches = [Patch.of(beam) for beam in request.beams]
        across, up = (request.mask.transition * varies for varies in scene.grid._axes)
        self.skirts = [patch.grown(across, up) for patch in self.patches]
        # Sidelobes include their own edge.
        self._open = [patch.grown(across * (1 - 1e-9), up * (1 - 1e-9)) for patch in self.patches]
        self.flat = not all(scene.grid._axes)
        self.coarse = self.classify(*self._sample(10 if self.flat else 3.5))
        self.fine = self.classify(*self._sample(100 if self.flat else 8))
        if not (self.coarse.zone == SIDELOBE).any():
            raise SpecError(
                f"a transition of {request.mask.transition:g}° leaves no sidelobes in view for the "
                "mask to limit: narrow it, or the beams"
            )

    def _sample(self, density: float) -> tuple[Floats, Floats]:
        """`density` directions a beamwidth, and more beside each edge, where lobes narrow."""
        seen, cell = view(self.scene), math.degrees(1 / self.aperture)
        n = math.ceil(2 * self.aperture * density)
        if n ** (1 if self.flat else 2) > 2 * MAX_GRID_POINTS:
            raise SpecError(f"{self.scene.array} is too wide for a mask: check its unit of length")
        if self.scene.cut is not None:
            az = np.degrees(np.arcsin(np.linspace(-1, 1, n + 1)))
            parts = [(az, 0 * az), (np.array(seen[:2]), np.zeros(2))]
        elif self.flat:
            parts = [seen.lattice(self.aperture, 1.8 * density, 9)]
        else:
            grid = (
                standard_grid("uv", n)
                if seen.right - seen.left <= 180 and abs(seen.centre[0]) < 1
                else None
            )
            grid = grid or standard_grid("sphere", min(3 * n, 1440))
            parts = [(grid.azimuth, grid.elevation), self._outline(seen, density)]
        steps = np.arange(0, 1.2, 1 / density) ** 2 * cell if self.flat else np.array([0, cell / 8])
        for patch, skirt in zip(self.patches, self.skirts, strict=True):
            parts.append(
                patch.lattice(self.aperture, 0, 5)
                if self.flat
                else patch.lattice(self.aperture, density / 2, 5)
            )
            parts.append(self._outline(patch, density))
            if self.flat:
                along = np.array([0, 0, 1, 1]) != self.scene.grid._axes[0]
                low, high = np.array(skirt)[along]
                inner_low, inner_high = np.array(patch)[along]
                inward = steps[steps < inner_high - inner_low]
                moved = np.concatenate(
                    [low - steps, high + steps, inner_low + inward, inner_high - inward]
                )
                still = np.full(moved.size, seen.bottom if along[0] else seen.left)
                parts.append((moved, still) if along[0] else (still, moved))
            else:
                parts += [self._outline(skirt.grown(step, step), density) for step in steps]
        azimuth, elevation = map(np.concatenate, zip(*parts, strict=True))
        keep = seen.holds(azimuth, elevation, 1e-9)
        for patch in self.patches:
            keep |= patch.holds(azimuth, elevation)
        return azimuth[keep], elevation[keep]

    def _outline(self, patch: Patch, density: float) -> tuple[Floats, Floats]:
        left, right, bottom, top = patch
        if self.flat:
            return np.array([left, right]), np.array([bottom, top])
        sides = [(left, right, y, y) for y in (bottom, top)] + [
            (x, x, bottom, top) for x in (left, right)
        ]
        lines = [Patch(*side).lattice(self.aperture, 1.5 * density, 3) for side in sides]
        azimuth, elevation = map(np.concatenate, zip(*lines, strict=True))
        return azimuth, elevation

    def classify(self, azimuth: Floats, elevation: Floats) -> Directions:
        layout = self.scene.array._layout
        zone, level = np.full(azimuth.size, SIDELOBE), np.zeros(azimuth.size)
        for skirt in self._open:
            zone[skirt.images(layout, azimuth, elevation)[0]] = TRANSITION
        for beam, patch in zip(self.request.beams, self.patches, strict=True):
            magnitude, inside = beam_levels(beam, patch, self.scene, azimuth, elevation)
            zone[(magnitude > 0) & (zone != BEAM)] = IMAGE
            zone[inside] = BEAM
            level = np.maximum(level, magnitude**2 * inside)
        return Directions(azimuth, elevation, zone, level)

    def attainable(self, directions: Directions) -> Directions:
        """Without the grating lobes of beams, if there are any: no weights can lower those."""
        az, el, source = repeats(self.scene, directions.azimuth, directions.elevation)
        keep = directions.zone != IMAGE
        if source.size:
            zone, outside = self.classify(az, el).zone, directions.zone[source] != BEAM
            array = self.scene.array
            if array.element is not None:
                own = array._amplitude(directions.azimuth[source], directions.elevation[source])
                outside &= own > 0.5 * array._amplitude(az, el)
            if (outside & (zone == BEAM)).any():
                keep[source[outside & (zone != SIDELOBE)]] = False
        return directions.only(keep)

    def measure(self, weights: Complexes) -> tuple[MaskFigures, Directions]:
        """The mask's figures, and the directions at or near the worst of each zone."""
        array, found = self.scene.array, self.fine
        power = array._power(weights, found.azimuth, found.elevation)
        worst = np.concatenate([self._worst(found, power, *kind) for kind in _KINDS])
        found, power = found.only(worst), power[worst]
        if not self.flat:
            for zone, sign in _KINDS:
                found = found.joined(self._climb(found, weights, zone, sign))
            power = array._power(weights, found.azimuth, found.elevation)
        beam = found.zone == BEAM
        levelled, peak = power[beam] / found.level[beam], power[beam].max() + 1e-300
        transition, sidelobe = (
            power[found.zone == z].max(initial=0) / peak for z in (TRANSITION, SIDELOBE)
        )
        ripple = -to_db(levelled.min() / (levelled.max() + 1e-300))
        return MaskFigures(float(ripple), float(to_db(transition)), float(to_db(sidelobe))), found

    def _worst(self, found: Directions, power: Floats, zone: int, sign: int) -> Ints:
        """The worst direction of a zone in each half beamwidth, where it is near the very worst."""
        rows = np.flatnonzero(found.zone == zone)
        if not rows.size:
            return rows
        height = _height(power[rows], found.level[rows], sign)
        near = height >= height.max() - (0.05 if zone == BEAM and self.flat else 0.3)
        rows = rows[near][np.argsort(-height[near])]
        scale = math.radians(2) * self.aperture
        cells = np.floor(found.azimuth[rows] * scale) + 1j * np.floor(found.elevation[rows] * scale)
        return np.asarray(
            rows[np.sort(np.unique(cells, return_index=True)[1])[: 4 * self.scene.size + 8]]
        )

    def _climb(self, found: Directions, weights: Complexes, zone: int, sign: int) -> Directions:
        seen, starts = view(self.scene), found.only(found.zone == zone)

        def height(azimuth: Floats, elevation: Floats) -> Floats:
            inside = seen.holds(azimuth, elevation, 1e-9)
            there = self.classify(azimuth, elevation)
            power = self.scene.array._power(weights, azimuth, elevation)
            return np.where(
                inside & (there.zone == zone), _height(power, there.level, sign), -np.inf
            )

        if not starts.zone.size:
            return starts
        step = math.degrees(0.15 / self.aperture)
        return self.classify(*climb(height, starts.azimuth, starts.elevation, (step, step), 3)[:2])


_KINDS = ((BEAM, 1), (BEAM, -1), (BEAM, 0), (TRANSITION, 0), (SIDELOBE, 0))
"""What is looked for: a beam's highs and lows against its shape, then each zone's plain peaks."""


def _height(power: Floats, level: Floats, sign: int) -> Floats:
    return (
        np.log(power + 1e-300) if sign == 0 else sign * np.log((power + 1e-300) / (level + 1e-200))
    )
