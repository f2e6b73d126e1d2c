"""A `fastbf_line`: a head, the line's tables, its last design, and then a heap."""

from typing import NamedTuple

import numpy as np

from ..base.jit import exact, inner, setup
from ..base.vectors import padded
from ..line.records import COLUMNS, Line
from ..line.tables import tabulate
from ..records import AZIMUTH, ELEVATION, VALUE, Array, Records, dtype_of
from ..rules import LINE_GRID, grid_size, tracker_words
from .arena import GRAIN, WORD, array_at, clear_heap
from .records import ALIGNMENT, LEAST_SPACING, MAX_APERTURE, MAX_BEAMS, MAX_ELEMENTS, MAX_NULLS

_MARK = int.from_bytes(b"fastbf", "little")
_MOST_ROWS = 1 + MAX_BEAMS + MAX_NULLS

_FIT_ROWS, _FIT_VECTORS, _DEPTH_PROBES = 60, 170, 330
"""The most that a fit holds at once. Beside a factor of P, there are rows over the grid; vectors
over the elements; and for each wavelength of aperture, words over the nulls that have a depth."""

_PENCIL_SQUARES, _PENCIL_VECTORS, _FINEST_MESH = 4, 450, 1750
"""The same for a pencil beam: the active rows, their factor and a pool of twice as many; further
vectors; and words for each wavelength of aperture."""

_LEAST_WORDS = 6000
"""For what depends on the number of sectors alone."""

_PAGE = 4096  # bytes


class Head(NamedTuple):
    heap_first: int  # these four are the heap's handle
    heap_top: int
    heap_end: int
    heap_peak: int
    mark: int  # tells a line from any other memory
    bytes: int
    elements: int
    points: int
    spacing: float
    floor: float
    last_rows: int  # of the last request, if a tracker may start from its design; or 0
    last_points: int  # in its beams


_HEAD, _HEAD_WORDS = dtype_of(Head), len(Head._fields)


class Workspace(NamedTuple):
    head: Records  # one Head
    line: Line
    last_request: Array
    last_weights: Array
    memory: Array  # room for what a tracker carries


@inner
def _points(elements: int, spacing: float) -> int:
    return grid_size(LINE_GRID[0], LINE_GRID[1], elements * spacing)


@inner
def _kept_words(elements: int, points: int) -> int:
    last_design = _MOST_ROWS * COLUMNS + 2 * elements + tracker_words(points + MAX_BEAMS)
    return _HEAD_WORDS + 2 * elements + points + last_design


@inner
def line_bytes(elements: int, spacing: float) -> int:
    """0 for a line past the limits."""
    if not (0 < elements <= MAX_ELEMENTS and LEAST_SPACING <= spacing <= MAX_APERTURE / elements):
        return 0
    points, size, aperture = _points(elements, spacing), padded(elements), elements * spacing
    sectors = points * (size + _FIT_ROWS) + _FIT_VECTORS * size + _DEPTH_PROBES * aperture
    pencil = size * (_PENCIL_SQUARES * size + _PENCIL_VECTORS) + _FINEST_MESH * aperture
    words = _kept_words(elements, points) + int(max(sectors, pencil)) + _LEAST_WORDS
    return (words * WORD + _PAGE - 1) // _PAGE * _PAGE


@inner
def least_bytes(elements: int, spacing: float) -> int:
    """With no heap at all."""
    return _kept_words(elements, _points(elements, spacing)) * WORD


@inner
def peak_bytes(address: int) -> int:
    """Enough for all that a line has done, at any alignment. 0 if it is no line."""
    return array_at(address, 1, _HEAD)[0].heap_peak - address + GRAIN if is_line(address) else 0


@inner
def is_pointer(address: int) -> bool:
    return address != 0 and address % ALIGNMENT == 0


@inner
def is_line(address: int) -> bool:
    return is_pointer(address) and array_at(address, 1, _HEAD)[0].mark == _MARK


@setup
def open_workspace(address: int) -> Workspace:
    """With an empty heap."""
    heads = array_at(address, 1, _HEAD)
    size, points, at = heads[0].elements, heads[0].points, address + _HEAD_WORDS * WORD
    both = array_at(at, (2, size), np.complex128)
    at += 4 * size * WORD
    azimuths = array_at(at, points, np.float64)
    at += points * WORD
    request = array_at(at, (_MOST_ROWS, COLUMNS), np.float64)
    memory = array_at(at + request.size * WORD, tracker_words(points + MAX_BEAMS), np.float64)
    clear_heap(address, address + _kept_words(size, points) * WORD, address + heads[0].bytes)
    line = Line(both[0], heads[0].spacing, heads[0].floor, azimuths, -90.0, 90.0)
    return Workspace(heads, line, request, both[1], memory)


@exact
def _lay_grid(azimuths: Array) -> None:
    """To the last bit, as a sector may end on a grid point."""
    step = 180 / (azimuths.size - 1)
    for i in range(azimuths.size):
        azimuths[i] = i * step - 90
    azimuths[azimuths.size - 1] = 90.0


@setup
def make_line(address: int, length: int, elements: int, spacing: float) -> None:
    head = array_at(address, 1, _HEAD)[0]
    head.mark, head.bytes, head.heap_peak, head.last_rows = 0, length, address, 0
    head.elements, head.points, head.spacing = elements, _points(elements, spacing), spacing
    line = open_workspace(address).line
    _lay_grid(line.azimuths)
    directions = np.empty((head.points, COLUMNS))
    for i in range(head.points):
        row = directions[i]
        row[AZIMUTH], row[ELEVATION], row[VALUE] = line.azimuths[i], 0.0, 1.0
    head.floor = tabulate(spacing, directions, line.gram)
    head.mark = _MARK
