"""Grating lobes: directions in which an array repeats a beam."""

import math

import numpy as np

from ..checks import Floats
from ..geometry.array import phasors
from ..geometry.directions import angles_of, unit_vectors
from ..geometry.measured import MeasuredArray
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem
from ..problem.scene import AZIMUTH, ELEVATION, Scene, kept
from ..problem.sectors import Beam, Null


def grating_lobes(request: Request, problem: Problem) -> list[str]:
    """Beams that the array repeats in another direction, and nulls that lie on a repeat."""
    scene, notes = problem.scene, []
    shifts = _aliases(scene)
    if not len(shifts) or _clear_of_lobes(request, scene):
        return []
    for beam, low, high in zip(request.beams, problem.runs, problem.runs[1:], strict=False):
        rows = problem.beam[low:high][:: max((high - low) // 256, 1)]
        if high > low:
            rows = np.vstack([rows, problem.beam[high - 1]])
            note = _copies(beam, request, scene, rows[:, AZIMUTH], rows[:, ELEVATION], shifts)
            notes += [note] if note else []
    return notes


def _clear_of_lobes(request: Request, scene: Scene) -> bool:
    """A quick test for the usual case: a uniform line whose beams keep within its scan limit."""
    if scene.pitch is None or scene.pitch >= 1:
        return False
    limit = math.degrees(math.asin(1 / scene.pitch - 1))
    patches = map(Patch.of, request.beams)
    return all(-limit < patch.left < patch.right < limit for patch in patches)


def _copies(
    beam: Beam, request: Request, scene: Scene, azimuth: Floats, elevation: Floats, shifts: Floats
) -> str | None:
    layout, array = scene.array._layout, scene.array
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
    el = el.round(9)
    keep = np.ones(az.size, bool)
    if isinstance(array, MeasuredArray):
        keep = ((az - array._arc[0]) % 360 <= array._arc[1]) & (el == 0)
    for other in request.beams:
        keep &= ~Patch.of(other).grown(0.2, 0.2).images(layout, az, el)[0]
    az, el, sources = az[keep], el[keep], sources[keep]
    strong = array._amplitude(az, el) > 0.2 * array._amplitude(azimuth, elevation)[sources]
    az, el = az[strong], el[strong]
    if not az.size:
        return None
    middle = az.size // 2
    where = f"{az[middle]:.0f}°" + (
        f", elevation {el[middle]:.0f}°" if abs(el[middle]) > 0.5 else ""
    )
    for null in request.nulls:
        if _lies_on(null, scene, az, el):
            return (
                f"{null} lies on a grating lobe of {beam}, so one is had only at the cost of the "
                "other: move one of them, or space the elements more closely"
            )
    return (
        f"a grating lobe copies {beam} near {where}: steer it nearer to boresight, "
        "or space the elements more closely"
    )


def _lies_on(null: Null, scene: Scene, azimuth: Floats, elevation: Floats) -> bool:
    layout = scene.array._layout
    reach = min(math.degrees(0.25 / layout.aperture), 2.0) + 0.5
    patch = Patch.of(null).grown(reach, reach if layout.axis is None else 0)
    return bool(patch.images(layout, azimuth, elevation)[0].any())


@kept
def _aliases(scene: Scene) -> Floats:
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
