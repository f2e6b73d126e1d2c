"""Directions in which a sparse array repeats its pattern."""

import numpy as np

from ..checks import Floats, Ints
from ..geometry.array import phasors
from ..geometry.directions import angles_of, unit_vectors
from .scene import Scene, kept


@kept
def alias_shifts(scene: Scene) -> Floats:
    """Shifts of direction, shorter than 2, that leave every element's phase nearly unchanged.

    They are the reciprocal lattice of a line or a plane whose elements lie near a lattice.
    """
    layout, local = scene.array._layout, scene.array._local[scene.array.active]
    local = np.unique((local - local[0]).round(9), axis=0)
    if len(local) < 2 or (layout.axis is None and layout.normal is None):
        return np.zeros((0, 3))
    if layout.axis is not None:
        along = np.sort(local @ layout.axis)
        gaps = np.diff(along)
        pitch = max(np.median(gaps[gaps <= 1.3 * np.quantile(gaps, 0.1)]), 1e-9)
        basis = (layout.axis * np.ptp(along) / max(np.rint(gaps / pitch).sum(), 1))[None]
    else:
        near = local[np.argsort(np.linalg.norm(local - local.mean(axis=0), axis=1))[:16]]
        steps = (near[:, None] - near).reshape(-1, 3)
        steps = steps[np.argsort(np.linalg.norm(steps, axis=1))][len(near) :]
        apart = np.linalg.norm(np.cross(steps, steps[0]), axis=1) > 0.3 * (steps[0] @ steps[0])
        if not apart.any():
            return np.zeros((0, 3))
        basis = steps[[0, int(apart.argmax())]]
    reach = [min(int(2 * np.linalg.norm(step)), 20) for step in basis]
    orders = np.stack(np.meshgrid(*(np.arange(-r, r + 1) for r in reach)), -1).reshape(
        -1, len(basis)
    )
    shifts = orders[orders.any(axis=1)] @ np.linalg.pinv(basis).T
    shifts = shifts[np.linalg.norm(shifts, axis=1) < 2 - 1e-9]
    return np.asarray(
        shifts[np.array([abs(phasors(local @ s).mean()) > 0.8 for s in shifts], bool)]
    )


def repeats(scene: Scene, azimuth: Floats, elevation: Floats) -> tuple[Floats, Floats, Ints]:
    """The visible directions that repeat those given, and the index of each one's source."""
    layout, shifts = scene.array._layout, alias_shifts(scene)
    if not len(shifts):
        return np.zeros(0), np.zeros(0), np.zeros(0, np.int64)
    moved = (unit_vectors(azimuth, elevation) + shifts[:, None]).reshape(-1, 3)
    # Put the moved directions back on the sphere, along the way in which the array is blind.
    if layout.axis is not None:
        seen = np.outer(moved @ layout.axis, layout.axis)
        blind = np.cross(layout.axis, [0, 0, 1] if abs(layout.axis[2]) < 0.9 else [0, -1, 0])
        blind = blind / np.linalg.norm(blind) * (-1 if blind[0] < 0 else 1)
    else:
        assert layout.normal is not None
        seen, blind = moved - np.outer(moved @ layout.normal, layout.normal), layout.normal
    rest = 1 - np.sum(seen**2, axis=1)
    sources = np.tile(np.arange(azimuth.size), len(shifts))[rest > 1e-9]
    az, el = angles_of(seen[rest > 1e-9] + np.outer(np.sqrt(rest[rest > 1e-9]), blind))
    return az, el.round(9), sources
