"""A whole request, checked and in full form."""

from typing import Any, NamedTuple

import numpy as np

from ..base.checks import choice, number, positive, show
from ..base.errors import SpecError
from ..base.sizes import MAX_MAGNITUDE
from ..geometry.array import Array, checked_array
from ..geometry.delays import Delays, delays_toward
from ..geometry.directions import unit_vectors
from ..geometry.grid import Grid
from ..geometry.polarisation import Polarisation
from ..geometry.response import Response
from ..geometry.strongest import polarisation_for
from .constraints import Hardware, Mask
from .covariance import Covariance, checked_covariance
from .default_grid import default_grid
from .sectors import Beam, Null
from .shorthand import as_beams, as_nulls

GOALS = ("gain", "eirp")


class Request(NamedTuple):
    array: Array
    grid: Grid
    beams: tuple[Beam, ...]
    nulls: tuple[Null, ...]
    power: float
    mask: Mask | None = None
    hardware: Hardware | None = None
    bandwidth: float = 0.0
    polarisation: Polarisation | None = None  # None for an array that has only one
    goal: str | None = None
    has_papers_cost: bool = False  # whether a fit is the paper's, with nothing implied
    covariance: Covariance | None = None

    @property
    def delays(self) -> Delays | None:
        """The hardware's, toward the middle of the beams."""
        if self.hardware is None or (groups := self.hardware.groups) is None:
            return None
        toward = np.mean([unit_vectors(*beam.region.centre) for beam in self.beams], axis=0)
        step = (self.hardware.delay_step or 0.0) / self.array.wavelength
        return delays_toward(self.array.response, toward, groups, step)

    @property
    def antenna(self) -> Array:
        """What the solver's weights drive: the array, behind any delays."""
        delays = self.hardware and self.delays
        return self.array.behind(delays, bool(self.bandwidth)) if delays else self.array

    @property
    def response(self) -> Response:
        """The antenna's, in the beams' polarisation."""
        return self.antenna.response.polarised(self.polarisation)

    @property
    def has_goal(self) -> bool:
        return self.goal is not None or self.covariance is not None

    @property
    def are_pencils(self) -> bool:
        """Whether every beam is one direction."""
        return False not in [beam.is_direction for beam in self.beams]


def make_request(
    array: Any,
    beams: Any,
    nulls: Any,
    grid: Any,
    power: Any,
    mask: Any = None,
    hardware: Any = None,
    bandwidth: Any = 0.0,
    polarisation: Any = None,
    goal: Any = None,
    covariance: Any = None,
) -> Request:
    """Check what a caller gave, and expand its shorthand."""
    checked_array(array)
    beams, nulls = as_beams(beams), as_nulls(nulls)
    if type(power) is not float or not 1 / MAX_MAGNITUDE < power < MAX_MAGNITUDE:
        power = positive("power", power)
    if grid is not None and not isinstance(grid, Grid):
        raise SpecError(f"grid is {show(grid)}: give Grid.angle(n), Grid(azimuth) or the like")
    if mask is not None and not isinstance(mask, Mask):
        raise SpecError(f"mask is {show(mask)}: give a Mask, such as Mask(10, ripple_db=1)")
    if hardware is not None and not isinstance(hardware, Hardware):
        raise SpecError(
            f"hardware is {show(hardware)}: give a Hardware(phase_only=True) or the like"
        )
    if hardware is not None:
        hardware.check_fits(len(array))
    if grid is None:
        grid = default_grid(array.response, beams, nulls)
    if type(bandwidth) is not float or bandwidth:
        bandwidth = _checked_bandwidth(bandwidth)
    if polarisation is not None or array.response.polarisations > 1:
        polarisation = polarisation_for(array.response, polarisation, beams[0].region)
    if goal is not None:
        goal = choice("goal", goal, GOALS)
    limits = mask, hardware, bandwidth
    request = Request(array, grid, beams, nulls, power, *limits, polarisation, goal)
    if mask is not None or len(beams) > 1:
        _check_together(request)
    return request if covariance is None else _with_covariance(request, covariance)


def _with_covariance(request: Request, given: Any) -> Request:
    if request.goal is not None:
        raise SpecError(f"goal is {request.goal!r}, and a covariance is a goal too: give one")
    if len(request.beams) > 1 or not request.are_pencils:
        raise SpecError(
            f"a covariance needs one beam in one direction, and there are {len(request.beams)} "
            f"with {request.beams[-1]}: give one such as Beam(20)"
        )
    return request._replace(covariance=checked_covariance(given, len(request.array)))


def _checked_bandwidth(given: Any) -> float:
    bandwidth = 0.0 if given is None else number("bandwidth", given, 0)
    if bandwidth >= 2:
        raise SpecError(
            f"bandwidth is {bandwidth:g}, which reaches down to no frequency at all: give the "
            "band's width over its centre, such as 0.1 for ±5%"
        )
    return bandwidth


def _check_together(request: Request) -> None:
    if len(request.beams) > 1:
        for beam in request.beams:
            if beam.difference:
                raise SpecError(
                    f"{beam} is a difference beam, which must be the only one: drop the others"
                )
    mask = request.mask
    if mask is None or request.are_pencils:
        return
    if mask.transition is None:
        raise SpecError(
            "the mask has no transition, which a sector needs: give the degrees from beam to "
            "sidelobes, such as Mask(5, sidelobe_db=-30)"
        )
    if mask.ripple_db is None and mask.sidelobe_db is None and request.goal is None:
        raise SpecError("the mask sets no limit on a sector: give ripple_db, sidelobe_db or both")
