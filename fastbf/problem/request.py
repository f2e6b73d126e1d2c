"""A whole request, checked and in full form."""

from typing import Any, NamedTuple

from ..checks import positive, show
from ..errors import SpecError
from ..geometry.array import Array, checked_array
from ..geometry.grid import Grid
from .constraints import Hardware, Mask
from .scene import Scene, scene_of
from .sectors import Beam, Null, as_beams, as_nulls, ends


class Request(NamedTuple):
    array: Array
    grid: Grid
    beams: tuple[Beam, ...]
    nulls: tuple[Null, ...]
    power: float
    mask: Mask | None = None
    hardware: Hardware | None = None

    @property
    def scene(self) -> Scene:
        return scene_of(self.array, self.grid, False)


def make_request(
    array: Any,
    beams: Any,
    nulls: Any,
    grid: Any,
    power: Any,
    mask: Any = None,
    hardware: Any = None,
) -> tuple[Request, Scene]:
    """Check what a caller gave, and expand its shorthand."""
    checked_array(array)
    beams, nulls = as_beams(beams), as_nulls(nulls)
    if type(power) is not float or not 1e-100 < power < 1e100:
        power = positive("power", power)
    if grid is not None and not isinstance(grid, Grid):
        raise SpecError(f"grid is {show(grid)}: give Grid.angle(n), Grid(azimuth) or the like")
    if mask is not None and not isinstance(mask, Mask):
        raise SpecError(f"mask is {show(mask)}: give a Mask, such as Mask(10, ripple_db=1)")
    if hardware is not None and not isinstance(hardware, Hardware):
        raise SpecError(
            f"hardware is {show(hardware)}: give a Hardware(phase_only=True) or the like"
        )
    elevated = False
    for sector in beams + nulls:
        if sector.elevation is not None and grid is None:
            elevated = elevated or any(ends(sector.elevation))
    scene = scene_of(array, grid, elevated)
    return Request(array, scene.grid, beams, nulls, power, mask, hardware), scene
