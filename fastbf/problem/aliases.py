"""Directions in which a sparse array repeats its pattern."""

import numpy as np

from ..base.types import Floats, Ints
from ..geometry.directions import angles_of, phasors, unit_vectors
from .scene import Scene, kept_with_scene

_DIGITS, _ROUNDING = 9, 1e-9
"""Places and directions that agree this far are one."""

_SHORT_GAPS, _GAP_SPREAD = 0.1, 1.3
"""A line's spacing is the median of the gaps near its shortest tenth: longer ones skip elements."""

_CENTRAL = 16
"""A plane's lattice is read from this many elements round its centre."""

_LEAST_SINE = 0.3
"""Two steps closer to parallel than this do not span a lattice."""

_MAX_ORDER = 20
"""The highest order of grating lobe looked for: the first few are enough to warn of."""

_SKIRT_REACH = 4.0
"""Twice the view's own width: enough for the widest main lobe and band."""

_COHERENCE = 0.8
"""A lobe with this share of the beam's field is a copy of it, however uneven the positions."""

_UPRIGHT = 0.9
"""A line this near to z cannot take z as the way to turn from its axis."""


@kept_with_scene
def alias_shifts(scene: Scene) -> Floats:
    """The shifts that can take one direction to another."""
    return _shifts(scene, 2.0)


@kept_with_scene
def skirt_shifts(scene: Scene) -> Floats:
    """Those too that bring only the skirt of a grating lobe into view, anywhere in a band."""
    return _shifts(scene, _SKIRT_REACH)


def _shifts(scene: Scene, longest: float) -> Floats:
    """Shifts of direction, shorter than `longest`, that leave every phase nearly unchanged.

    They are the reciprocal lattice of a line or a plane whose elements lie near a lattice.
    """
    layout, places = scene.layout, scene.response.places[scene.response.active]
    places = np.unique((places - places[0]).round(_DIGITS), axis=0)
    if len(places) < 2 or (layout.axis is None and layout.normal is None):
        return np.zeros((0, 3))
    if layout.axis is not None:
        along = np.sort(places @ layout.axis)
        gaps = np.diff(along)
        spacing = max(
            np.median(gaps[gaps <= _GAP_SPREAD * np.quantile(gaps, _SHORT_GAPS)]), _ROUNDING
        )
        basis = (layout.axis * np.ptp(along) / max(np.rint(gaps / spacing).sum(), 1))[None]
    else:
        near = places[np.argsort(np.linalg.norm(places - places.mean(axis=0), axis=1))[:_CENTRAL]]
        steps = (near[:, None] - near).reshape(-1, 3)
        steps = steps[np.argsort(np.linalg.norm(steps, axis=1))][len(near) :]
        apart = np.linalg.norm(np.cross(steps, steps[0]), axis=1) > _LEAST_SINE * (
            steps[0] @ steps[0]
        )
        if not apart.any():
            return np.zeros((0, 3))
        basis = steps[[0, int(apart.argmax())]]
    reach = [min(int(longest * np.linalg.norm(step)), _MAX_ORDER) for step in basis]
    orders = np.stack(np.meshgrid(*(np.arange(-r, r + 1) for r in reach)), -1).reshape(
        -1, len(basis)
    )
    shifts = orders[orders.any(axis=1)] @ np.linalg.pinv(basis).T
    shifts = shifts[np.linalg.norm(shifts, axis=1) < longest - _ROUNDING]
    return np.asarray(
        shifts[np.array([abs(phasors(places @ s).mean()) > _COHERENCE for s in shifts], bool)]
    )


def repeats(scene: Scene, azimuth: Floats, elevation: Floats) -> tuple[Floats, Floats, Ints]:
    """The visible directions that repeat those given, and the index of each one's source."""
    layout, shifts = scene.layout, alias_shifts(scene)
    if not len(shifts):
        return np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
    moved = (unit_vectors(azimuth, elevation) + shifts[:, None]).reshape(-1, 3)
    # Put the moved directions back on the sphere, along the way in which the array is blind.
    if layout.axis is not None:
        seen = np.outer(moved @ layout.axis, layout.axis)
        blind = np.cross(layout.axis, [0, 0, 1] if abs(layout.axis[2]) < _UPRIGHT else [0, -1, 0])
        blind = blind / np.linalg.norm(blind) * (-1 if blind[0] < 0 else 1)
    else:
        assert layout.normal is not None
        seen, blind = moved - np.outer(moved @ layout.normal, layout.normal), layout.normal
    rest = 1 - np.sum(seen**2, axis=1)
    sources = np.tile(np.arange(azimuth.size), len(shifts))[rest > _ROUNDING]
    az, el = angles_of(seen[rest > _ROUNDING] + np.outer(np.sqrt(rest[rest > _ROUNDING]), blind))
    return az, el.round(_DIGITS), sources
