"""One focused beam on a uniform line of isotropic elements, from its request to its weights.

The mesh is in the sine of the azimuth, and the unknowns are real: the weights, folded about the
line's centre. Distances from the beam are extents, which are 1 at a uniform beam's first null.
"""

import math

import numpy as np

from ..base.jit import entry, inline, inner, setup
from ..base.lanes import imag, load, real, store
from ..base.vectors import add_scaled, dot, phasor, zeros
from ..records import WIDTH, Array, Mesh, Packed, dtype_of
from .exchange import exchange
from .records import (
    AMPLITUDE,
    COLUMN,
    ROW,
    STRICTNESS,
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    Curve,
    FocusedLine,
    Regions,
)
from .tuning import CORE, EQUAL_LOBES, NULL_ON_A_CUT, RAY_DENSITY, WIDEST

_CONE, _CURVE = dtype_of(Cone), dtype_of(Curve)
LOW, HIGH, BOUND = range(3)
"""The columns of a table of nulls: their ends in sine, and the field allowed, or 0 if exact."""


@inline
def _crest(line: FocusedLine) -> float:
    """Where the Chebyshev polynomial is as high as a Dolph–Chebyshev beam's peak."""
    return math.cosh(math.acosh(1 / line.level) / (line.size - 1))


@inline
def _widest(line: FocusedLine) -> float:
    """The extent by which the main lobe must have ended."""
    half_phase = math.acos(math.cos(math.pi / 2 / (line.size - 1)) / _crest(line))
    return WIDEST * line.size / math.pi * half_phase


@inner
def _row_toward(line: FocusedLine, offsets: Array, sine: float, out: Array) -> None:
    """The row whose product with the unknowns is the field at a sine."""
    for m in range(0, out.size, WIDTH):
        z = phasor(load(offsets, m) * (line.spacing * sine))
        store(out, m, real(z) + imag(z))
    for m in range(line.size, out.size):
        out[m] = 0.0


@setup
def _equalities(line: FocusedLine, offsets: Array, nulls: Array) -> Array:
    """The field toward the beam, its slope there, and the field at each exact null."""
    rows, count = zeros(2 + nulls.shape[0], line.size), 2
    _row_toward(line, offsets, line.sine, rows[0])
    for m in range(line.size):
        rows[1, m] = offsets[m] / line.size * rows[0, line.size - 1 - m]
    for k in range(nulls.shape[0]):
        if not nulls[k, BOUND]:
            _row_toward(line, offsets, nulls[k, LOW], rows[count])
            count += 1
    return rows[:count]


@inner
def _lay_probes(line: FocusedLine, probes: Array, first: float, last: float) -> None:
    for i in range(probes.shape[0]):
        sine = first + (last - first) * i / max(probes.shape[0] - 1, 1)
        place = (min(max(sine, -1.0), 1.0) - line.first) / line.step
        probes[i, COLUMN], probes[i, ROW] = place, 0.0
        probes[i, STRICTNESS], probes[i, AMPLITUDE] = abs(sine) <= 1, 1.0


@setup
def _regions(line: FocusedLine, width: int, nulls: Array) -> Regions:
    """Two rays, their points on the rim, the ends of the view, and a curve over each null."""
    length, widest = line.size * line.spacing, _widest(line)
    rim, reach = math.ceil(RAY_DENSITY * widest) + 2, widest / length
    spans = [(line.sine, line.sine + side * reach * (rim + 1) / rim, rim + 2) for side in (-1, 1)]
    spans += [(sine, sine, 1) for sine in (line.sine - reach, line.sine + reach, -1.0, 1.0)]
    limits, view_ends = [0] * len(spans), (len(spans) - 2, len(spans) - 1)
    for k in range(nulls.shape[0]):
        low, high = nulls[k, LOW], nulls[k, HIGH]
        if nulls[k, BOUND]:
            count = math.ceil(NULL_ON_A_CUT[0] * (high - low) * length) + NULL_ON_A_CUT[1]
            spans.append((low, high, count if high > low else 1))
            limits.append(k + 1)
    curves, end = np.zeros(len(spans), _CURVE), 0
    probes = np.empty((sum([count for _, _, count in spans]), 4))
    for k, (first, last, count) in enumerate(spans):
        _lay_probes(line, probes[end : end + count], first, last)
        end, curve = end + count, curves[k]
        curve.end, curve.limit, curve.rim = end, limits[k], rim if k < 2 else -1
        curve.may_be_skirt = k in view_ends
    strictness, clearance = np.ones(width), np.empty(width)
    for i in range(width):
        sine = line.first + i * line.step
        clearance[i] = min(1 - abs(sine), abs(sine - line.sine) * length - CORE)
    centre = (line.sine - line.first) / line.step
    return Regions(strictness, clearance, probes, curves, centre, 0.0, True, True)


@inner
def _dolph_start(line: FocusedLine, offsets: Array, row: Array, x: Array) -> None:
    """A sum of uniform beams that samples a Dolph–Chebyshev pattern, as far out as the best beam's
    sidelobes stay equal. Its peaks are nearly those of that beam.
    """
    degree, crest = line.size - 1, _crest(line)
    count = min(int(EQUAL_LOBES / line.level), degree // 2)
    for k in range(-count, count + 1):
        argument = crest * math.cos(math.pi * k / line.size)
        if argument > 1:
            sample = math.cosh(degree * math.acosh(argument))
        else:
            sample = math.cos(degree * math.acos(argument))
        _row_toward(line, offsets, line.sine + k / (line.size * line.spacing), row)
        add_scaled(x, sample * line.level / line.size, row)


@inner
def _fold_start(weights: Array, toward: Array, x: Array) -> None:
    """The unknowns nearest to some weights, scaled to a field of 1 toward the beam."""
    field, size = 0j, weights.size
    for m in range(size):
        field += toward[m] * ((1 - 1j) * weights[m] + (1 + 1j) * weights[size - 1 - m])
    for m in range(size if field else 0):
        x[m] = (((1 - 1j) * weights[m] + (1 + 1j) * weights[size - 1 - m]) / field).real


@entry
def focus_line(
    packed: Packed, table: Array, nulls: Array, weights: Array, found: Array, stop: Array
) -> Packed:
    """The highest gain under a sidelobe limit. Returns a `ConeEnding`.

    `weights` holds a start or zeros. `found` gets the norm of the weights whose field is 1 toward
    the beam, the sines at which the main lobe ends, and then each limit's highest field.
    """
    line, limits = FocusedLine(*packed), nulls.shape[0] + 1
    offsets, x, row = zeros(1, line.size)[0], zeros(1, line.size)[0], zeros(1, line.size)[0]
    for m in range(line.size):
        offsets[m] = m - (line.size - 1) / 2
    equalities, none = _equalities(line, offsets, nulls), np.zeros((0, 0))
    targets, bounds = np.zeros(equalities.shape[0]), np.empty(limits)
    targets[0], bounds[0] = 1.0, line.level
    for k in range(1, limits):
        bounds[k] = nulls[k - 1, BOUND] or 1.0
    _fold_start(weights, equalities[0], x)
    if not dot(x, x):
        _dolph_start(line, offsets, row, x)

    mesh = Mesh(table, none, none, line.size, False, 1, table.shape[0], 1)
    regions, rigid = _regions(line, table.shape[0], nulls), np.zeros(limits, np.bool_)
    rows = ConeRows(equalities, targets, none, none, none, np.zeros(0, _CONE))
    run = ConeRun(line.guard, bounds, rigid, 1.0, line.tolerance, line.max_iter, np.zeros(0), stop)
    result = ConeResult(x, found[3:], np.empty(limits), np.zeros(2, np.int64), np.empty(3))
    ending: ConeEnding = exchange(mesh, regions, rows, run, result)

    found[0] = math.sqrt(dot(x, x))
    for ray in range(2):
        probe = ray * regions.curves[0].end + result.edges[ray]
        found[1 + ray] = line.first + regions.probes[probe, COLUMN] * line.step
    scale = line.amplitude / (2 * found[0])
    for m in range(line.size):
        weights[m] = ((1 + 1j) * x[m] + (1 - 1j) * x[line.size - 1 - m]) * scale
    return ending[:]
