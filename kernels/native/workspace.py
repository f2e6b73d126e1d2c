"""A `fastbf_line`: a head, the line's tables, its last design, and then a heap.

Once it is told how it is built, that is kept at the heap's far end.
"""

from typing import NamedTuple

import numpy as np

from ..base.jit import exact, inner, setup
from ..base.vectors import padded
from ..line.records import COLUMNS, Line
from ..line.tables import tabulate
from ..records import AZIMUTH, ELEVATION, VALUE, Array, Records, dtype_of
from ..rules import LINE_GRID, amplitude_at, grid_size, tracker_words
from .arena import GRAIN, WORD, array_at, clear_heap
from .records import (
    ALIGNMENT,
    LEAST_SPACING,
    MAX_APERTURE,
    MAX_BEAMS,
    MAX_ELEMENTS,
    MAX_NULLS,
    MAX_TABLE,
)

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

_BUILT_FACTORS, _BUILT_ROWS = 4, 100
"""As built, a fit holds up to so many times its factor of P, with more rows over the grid."""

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
    budget: int  # the most iterations in a call, or 0
    built_words: int  # 0 for a line that has only ever been ideal


class Built(NamedTuple):
    """The head of what is kept at the far end. Before it lie the codes, the failed elements, the
    channels and the element's table, in that order from the end.
    """

    element_points: int  # 0 for isotropic elements
    roughness: float
    has_channels: int
    failed: int
    phases: int  # 0 for free weights
    step_db: float  # 0 for free magnitudes
    deepest: int  # as in `Steps`
    has_codes: int  # whether there has been a design since anything was set
    last_remark: int  # on the last design of sectors


_HEAD, _HEAD_WORDS = dtype_of(Head), len(Head._fields)
_BUILT, _BUILT_WORDS = dtype_of(Built), len(Built._fields)

_IDEAL = np.zeros(1, _BUILT).view(np.int64)

_UNCOUNTED_WORDS = 2
"""Of the head, which `line_bytes` has room for already. That figure may never grow."""


class Workspace(NamedTuple):
    head: Records  # one Head
    line: Line
    last_request: Array
    last_weights: Array
    memory: Array  # room for what a tracker carries
    built: Records  # one Built
    codes: Array
    failed: Array  # the line's own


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
    return _whole_pages(words - _UNCOUNTED_WORDS)


@inner
def built_bytes(elements: int, spacing: float) -> int:
    """A pencil beam's unknowns are twice as many."""
    if not line_bytes(elements, spacing):
        return 0
    points, size, aperture = _points(elements, spacing), padded(elements), elements * spacing
    sectors = points * (_BUILT_FACTORS * size + _BUILT_ROWS) + 2 * _FIT_VECTORS * size
    sectors += int(2 * _DEPTH_PROBES * aperture)
    pencil = 2 * size * (2 * _PENCIL_SQUARES * size + _PENCIL_VECTORS) + 2 * _FINEST_MESH * aperture
    kept = _kept_words(elements, points) + built_words(elements, MAX_TABLE)
    return _whole_pages(kept + int(max(sectors, pencil)) + 2 * _LEAST_WORDS)


@inner
def _whole_pages(words: int) -> int:
    return (words * WORD + _PAGE - 1) // _PAGE * _PAGE


@inner
def built_words(elements: int, element_points: int) -> int:
    return _BUILT_WORDS + 5 * elements + element_points


@inner
def least_bytes(elements: int, spacing: float) -> int:
    """With no heap at all."""
    return _kept_words(elements, _points(elements, spacing)) * WORD


@inner
def peak_bytes(address: int) -> int:
    """Enough for all that a line has done, at any alignment. 0 if it is no line."""
    if not is_line(address):
        return 0
    head = array_at(address, 1, _HEAD)[0]
    return int(head.heap_peak - address + GRAIN + head.built_words * WORD)


@inner
def is_pointer(address: int) -> bool:
    return address != 0 and address % ALIGNMENT == 0


@inner
def is_line(address: int) -> bool:
    return is_pointer(address) and array_at(address, 1, _HEAD)[0].mark == _MARK


@setup
def open_workspace(address: int) -> Workspace:
    """With an empty heap."""
    head = array_at(address, 1, _HEAD)[0]
    first = address + _kept_words(head.elements, head.points) * WORD
    clear_heap(address, first, address + (head.bytes // WORD - head.built_words) * WORD)
    return kept_in(address)


@setup
def kept_in(address: int) -> Workspace:
    """It writes nothing."""
    heads = array_at(address, 1, _HEAD)
    size, points, at = heads[0].elements, heads[0].points, address + _HEAD_WORDS * WORD
    both = array_at(at, (2, size), np.complex128)
    at += 4 * size * WORD
    azimuths = array_at(at, points, np.float64)
    at += points * WORD
    request = array_at(at, (_MOST_ROWS, COLUMNS), np.float64)
    memory = array_at(at + request.size * WORD, tracker_words(points + MAX_BEAMS), np.float64)
    end, is_built = address + heads[0].bytes // WORD * WORD, heads[0].built_words > 0
    at = end - _BUILT_WORDS * WORD
    built = array_at(at if is_built else int(np.int64(_IDEAL.ctypes.data)), 1, _BUILT)
    codes = array_at(at - 2 * size * WORD, (2, size * is_built), np.int64)
    failed = array_at(at - 3 * size * WORD, built[0].failed, np.int64)
    channels = array_at(at - 5 * size * WORD, size * built[0].has_channels, np.complex128)
    count = built[0].element_points
    element = array_at(at - (5 * size + count) * WORD, count, np.float64)
    grid = azimuths, -90.0, 90.0
    line = Line(
        both[0],
        heads[0].spacing,
        heads[0].floor,
        *grid,
        element,
        built[0].roughness,
        channels,
        failed,
    )
    return Workspace(heads, line, request, both[1], memory, built, codes, failed)


@setup
def make_room(address: int, element_points: int) -> bool:
    """Keep the heap clear of enough for a line as built. False if the memory is too small."""
    head = open_workspace(address).head[0]
    words, end = built_words(head.elements, element_points), address + head.bytes // WORD * WORD
    if words > head.built_words:
        if end - words * WORD < head.heap_first:
            return False
        for n in range(0 if head.built_words else _BUILT_WORDS):
            array_at(end - _BUILT_WORDS * WORD, _BUILT_WORDS, np.int64)[n] = 0
        head.built_words = words
    return True


@setup
def tabulate_with(line: Line, element: Array, gram: Array) -> float:
    """The Gram matrix of the line's grid, with an element pattern. Returns its floor."""
    directions = np.empty((line.azimuths.size, COLUMNS))
    for i in range(line.azimuths.size):
        row, azimuth = directions[i], line.azimuths[i]
        row[AZIMUTH], row[ELEVATION], row[VALUE] = azimuth, 0.0, amplitude_at(element, azimuth) ** 2
    return tabulate(line.spacing, directions, gram)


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
    head.budget = head.built_words = 0
    line = open_workspace(address).line
    _lay_grid(line.azimuths)
    head.floor = tabulate_with(line, line.element, line.gram)
    head.mark = _MARK
