"""The grid of a request that gives none."""

from ..base.sizes import MAX_DENSE_ELEMENTS, MAX_MATRIX_BYTES, REAL_BYTES
from ..geometry.grid import Grid
from ..geometry.layout import resolving_grid
from ..geometry.response import Response
from .sectors import Beam, Null


def default_grid(response: Response, beams: tuple[Beam, ...], nulls: tuple[Null, ...]) -> Grid:
    """The array's own, unless a sector runs past its edge or only FFTs could afford the beams."""
    elevated, passes_edge = None, False
    for sector in beams + nulls:
        if sector.has_elevation:
            elevated = elevated or any(sector.region.elevations)
        if type(span := sector.azimuth) is tuple and not -90 <= span[0] <= span[1] <= 90:
            left, right = sector.region.azimuths
            passes_edge |= any(left < edge < right for edge in (-90, 90, 270, 450))
    grid, layout = response.default_grid(elevated), response.layout
    if passes_edge and grid.recipe and grid.recipe.kind == "angle":
        return resolving_grid("circle", layout)
    if passes_edge and grid.recipe and grid.recipe.kind == "uv" and not response.is_omnidirectional:
        return resolving_grid("sphere", layout)
    if response.ports > MAX_DENSE_ELEMENTS and response.line_spacing is not None:
        points = len(grid) * sum(beam.region.right - beam.region.left for beam in beams) / 180
        if (points + len(beams)) * min(points, response.ports) * REAL_BYTES > MAX_MATRIX_BYTES:
            return Grid.sine(len(grid))
    return grid
