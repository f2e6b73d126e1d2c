"""The maximum-gain and null-steering beamformers."""

import numpy as np

from .._kernels import Status
from ..base.algebra import nulled
from ..base.checks import number
from ..base.errors import SpecError, warn
from ..geometry.array import Array
from ..pattern.check import Check
from ..problem.placement import check_sectors
from ..problem.pointing import beam_rows
from ..problem.pose import pose
from ..request.constraints import Hardware
from ..request.request import make_request
from ..request.sectors import Beam, Null
from ..request.shorthand import Nulls
from ..solvers.choose import solve
from ..solvers.settings import DEFAULTS
from ..solvers.solution import Answer, Solution
from .flow import record_of
from .results import Design

_NO_GAIN = 1e-9
"""The share of a beam's field that is rounding."""


def max_gain(
    array: Array,
    azimuth: float,
    *,
    elevation: float | None = None,
    power: float = 1.0,
    hardware: Hardware | None = None,
    polarisation: str | None = None,
) -> Design:
    """Give the weights with the greatest gain in one direction: its steering vector.

    Parameters
    ----------
    array : Array
    azimuth, elevation : float
        The direction, in degrees. Elevation is 0° if left out.
    power : float
        ‖weights‖², linear.
    hardware : Hardware, optional
        What the transmitter can set. The weights are then the best that a search finds.
    polarisation : str, optional
        As for `design`.

    Returns
    -------
    Design
    """
    return null_steering(
        array,
        azimuth,
        (),
        elevation=elevation,
        power=power,
        hardware=hardware,
        polarisation=polarisation,
    )


def null_steering(
    array: Array,
    azimuth: float,
    nulls: Nulls,
    *,
    elevation: float | None = None,
    power: float = 1.0,
    hardware: Hardware | None = None,
    polarisation: str | None = None,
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
    hardware : Hardware, optional
        What the transmitter can set. The weights are then the best that a search finds.
    polarisation : str, optional
        As for `design`.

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
    request = make_request(
        array, [beam], nulls, None, power, None, hardware, 0.0, polarisation, "gain"
    )
    for null in request.nulls:
        if not null.is_direction:
            raise SpecError(f"{null} is a sector: give single directions, or use fastbf.design")
    # Each null is exact if it can be, whatever it costs.
    bare = tuple(dict.fromkeys(Null(n.azimuth, elevation=n.elevation) for n in request.nulls))
    problem = pose(request._replace(nulls=bare, hardware=None))
    sampled, response = problem.sampled, problem.response
    check_sectors(problem.beams, (), sampled)
    if bare and len(bare) >= sampled.working:
        raise SpecError(
            f"{len(bare)} nulls use up all the freedom of {sampled.working} working elements: "
            f"give at most {sampled.working - 1}"
        )
    toward = beam_rows(sampled, problem.beams[0], False, response.centred_rows)[
        0, 0, response.active
    ]
    weights = nulled(toward.conj(), problem.zeros)
    if np.linalg.norm(weights) < _NO_GAIN * np.linalg.norm(toward):
        raise SpecError(
            f"a null lies in the direction of {beam}, or on a mirror image or grating lobe of it, "
            "which leaves it no gain: move or drop that null"
        )
    problem, weights = pose(request), response.on_all_ports(weights)
    if problem.allowed.is_free:
        answer = Answer(Solution(weights, Status.OPTIMAL), Check(problem, weights))
    else:
        answer = solve(problem, DEFAULTS)
    record = record_of(request, answer)
    for note in record.notes:
        warn(note)
    return Design(record)
