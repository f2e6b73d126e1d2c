"""Grating lobes: directions in which an array repeats a beam."""

import math

import numpy as np

from ..checks import Floats
from ..geometry.measured import MeasuredArray
from ..problem.aliases import alias_shifts, repeats
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem
from ..problem.scene import AZIMUTH, ELEVATION, Scene
from ..problem.sectors import Beam, Null


def grating_lobes(request: Request, problem: Problem) -> list[str]:
    """Beams that the array repeats in another direction, and nulls that lie on a repeat."""
    scene, notes = problem.scene, []
    if not len(alias_shifts(scene)) or _clear_of_lobes(request, scene):
        return []
    for beam, low, high in zip(request.beams, problem.runs, problem.runs[1:], strict=False):
        rows = problem.beam[low:high][:: max((high - low) // 256, 1)]
        if high > low:
            rows = np.vstack([rows, problem.beam[high - 1]])
            note = _copies(beam, request, scene, rows[:, AZIMUTH], rows[:, ELEVATION])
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
    beam: Beam, request: Request, scene: Scene, azimuth: Floats, elevation: Floats
) -> str | None:
    layout, array = scene.array._layout, scene.array
    az, el, sources = repeats(scene, azimuth, elevation)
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
    remedy = "steer it nearer to boresight, or space the elements more closely"
    if scene.pitch is not None and scene.pitch >= 1:
        remedy = f"the elements are {scene.pitch:.3g} wavelengths apart, so check the units"
    return f"a grating lobe copies {beam} near {where}: {remedy}"


def _lies_on(null: Null, scene: Scene, azimuth: Floats, elevation: Floats) -> bool:
    layout = scene.array._layout
    reach = min(math.degrees(0.25 / layout.aperture), 2.0) + 0.5
    patch = Patch.of(null).grown(reach, reach if layout.axis is None else 0)
    return bool(patch.images(layout, azimuth, elevation)[0].any())
