"""The maximum-gain and null-steering beamformers."""

import math

import numpy as np

from .checks import Complexes, number
from .errors import SpecError, warn
from .flow import finish
from .geometry.array import Array
from .problem.fitting import check_sectors
from .problem.patch import Patch
from .problem.request import make_request
from .problem.sampling import sample
from .problem.sectors import Beam, Null, Nulls
from .results.design import Design
from .results.grating import grating_lobes
from .solvers.options import Solution


def max_gain(
    array: Array, azimuth: float, *, elevation: float | None = None, power: float = 1.0
) -> Design:
    """Give the weights with the greatest gain in one direction: its steering vector.

    Parameters
    ----------
    array : Array
    azimuth, elevation : float
        The direction, in degrees. Elevation is 0° if left out.
    power : float
        ‖weights‖², linear.

    Returns
    -------
    Design
    """
    return null_steering(array, azimuth, (), elevation=elevation, power=power)


def null_steering(
    array: Array,
    azimuth: float,
    nulls: Nulls,
    *,
    elevation: float | None = None,
    power: float = 1.0,
) -> Design:
    """Give the weights with the greatest gain in one direction and none in some others.

    Parameters
    ----------
    array : Array
    azimuth, elevation : float
        The beam's direction, in degrees. Elevation is 0° if left out.
    nulls : list of float or Null
        Single directions, in degrees: fewer than the working elements.
    power : float
        ‖weights‖², linear.

    Returns
    -------
    Design

    Warns
    -----
    DesignWarning
        If the nulls cost more than 3 dB of gain.
    """
    level = None if elevation is None else number("elevation", elevation)
    beam = Beam(number("azimuth", azimuth), elevation=level)
    request, scene = make_request(array, [beam], nulls, None, power)
    for null in request.nulls:
        if isinstance(null.azimuth, tuple) or isinstance(null.elevation, tuple):
            raise SpecError(f"{null} is a sector: give single directions, or use fastbf.design")
    check_sectors(request._replace(nulls=()), scene)
    holes = list(dict.fromkeys(request.nulls))
    if holes and len(holes) >= scene.working:
        raise SpecError(
            f"{len(holes)} nulls use up all the freedom of {scene.working} working elements: "
            f"give at most {scene.working - 1}"
        )
    wanted = _steering(array, [beam])[:, 0]
    if not wanted.any():
        raise SpecError(f"the elements radiate nothing toward {beam}: check the element pattern")
    weights = _without(wanted, _steering(array, holes)) if holes else wanted
    kept = float(np.linalg.norm(weights) / np.linalg.norm(wanted)) ** 2
    if kept < 1e-18:
        raise SpecError(
            f"a null lies in the direction of {beam}, or on a mirror image or grating lobe of it, "
            "which leaves it no gain: move or drop that null"
        )
    notes = grating_lobes(request, sample(request, scene))
    if kept < 10**-0.3:
        notes.append(
            f"the nulls cost {beam} {-10 * math.log10(kept):.1f} dB of gain: move them further off"
        )
    for note in notes:
        warn(note)
    full = np.zeros(scene.size, complex)
    full[array.active] = weights
    return Design(request, finish(request, Solution(full, 0.0, [], 0, True, "numpy")), tuple(notes))


def _steering(array: Array, sectors: list[Beam] | list[Null]) -> Complexes:
    azimuth, elevation = np.array([Patch.of(sector).centre for sector in sectors]).T
    return array._rows(azimuth, elevation).conj().T


def _without(vector: Complexes, columns: Complexes) -> Complexes:
    """The part of a vector orthogonal to some columns, however nearly parallel they are."""
    basis, singular, _ = np.linalg.svd(columns, full_matrices=False)
    basis = basis[:, singular > 1e-13 * singular[0]]
    for _ in range(2):  # the second pass removes what cancellation left
        vector = vector - basis @ (basis.conj().T @ vector)
    return vector
