"""A whole request, checked and in full form."""

from typing import Any, NamedTuple

from ..base.checks import positive, show
from ..base.errors import SpecError
from ..base.sizes import MAX_MAGNITUDE
from ..geometry.array import Array, checked_array
from ..geometry.grid import Grid
from .constraints import Hardware, Mask
from .sectors import Beam, Null, ends
from .shorthand import as_beams, as_nulls


class Request(NamedTuple):
    array: Array
    grid: Grid
    beams: tuple[Beam, ...]
    nulls: tuple[Null, ...]
    power: float
    mask: Mask | None = None
    hardware: Hardware | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it is the paper's problem: it has no mask, hardware or depth."""
        for null in self.nulls:
            if null.depth_db is not None:
                return False
        return self.mask is None and self.hardware is None


def make_request(
    array: Any,
    beams: Any,
    nulls: Any,
    grid: Any,
    power: Any,
    mask: Any = None,
    hardware: Any = None,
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
    if grid is None:
        elevated = False
        for sector in beams + nulls:
            if sector.elevation is not None:
                elevated = elevated or any(ends(sector.elevation))
        grid = array.response.default_grid(elevated)
    return Request(array, grid, beams, nulls, power, mask, hardware)
