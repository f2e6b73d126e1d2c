"""The cone programme of one pencil beam on a uniform line: its mesh, regions, rows and starts.

The mesh is in the sine of the azimuth, and `operators.sines` describes the unknowns. Distances from
the beam are extents, which are 1 at a uniform beam's first null.
"""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.vectors import TINY, add_scaled, dot, padded, squared, zeros
from ..operators.points import amplitude_toward
from ..operators.sines import mesh_of_sines, row_toward
from ..records import Array, MeshOperator, dtype_of
from ..rules import CROWDING, crowded, dolph_null
from .records import (
    AMPLITUDE,
    BOUND,
    COLUMN,
    EXACT,
    HIGH,
    KIND,
    LOW,
    ROW,
    WEIGHTING,
    Curve,
    PencilLine,
    Regions,
)
from .tuning import (
    CORE,
    CUT_DENSITY,
    DEEPER,
    EQUAL_LOBES,
    LEAST_CELLS,
    MARGIN,
    NEAR_GRATING_LOBE,
    NULL_ON_A_CUT,
    RAY_DENSITY,
    WIDEST,
)

_CURVE = dtype_of(Curve)
_RAYS, _RIMS, _VIEW_ENDS = 2, 4, 6
"""The first curves, counted up to each kind. The nulls' follow."""

_ASIDE = 0.03
"""The extent either way over which the element pattern's slope is taken."""

_ON_PROBE = 1e-9
"""Of a ray's step: a probe this near past a boundary is inside it, whatever the rounding."""


class LineProgramme(NamedTuple):
    line: PencilLine
    nulls: Array
    mesh: MeshOperator
    step: float  # between the mesh's sines, which start `MARGIN` steps before −1
    null: float  # the extent of a Dolph–Chebyshev beam's first null
    amplitudes: Array  # of the element pattern, on the mesh
    best_gain: float  # toward the beam, with no limit
    spent: Array  # its one entry counts the rounds of cuts
    stop: Array


@inner
def row_at_sine(programme: LineProgramme, sine: float, out: Array) -> None:
    row_toward(programme.mesh, programme.line.spacing * sine, out)


@inner
def _part_of(mesh: MeshOperator, part: int, row: Array) -> None:
    """Turn a basis row into the row on the unknowns that gives its field's real part, or else its
    imaginary part.
    """
    size = mesh.size // 2
    for m in range(size if mesh.paired else 0):
        real, imag = row[m], row[size + m]
        row[m], row[size + m] = (imag, real) if part else (real, -imag)


@inner
def field_of(mesh: MeshOperator, row: Array, x: Array) -> complex:
    """That of a basis row."""
    if not mesh.paired:
        return complex(dot(row, x), 0.0)
    field, size = 0j, mesh.size // 2
    for m in range(size):
        field += complex(row[m], row[size + m]) * complex(x[m], x[size + m])
    return field


@setup
def _dolph_start(programme: LineProgramme, x: Array) -> None:
    """A sum of uniform beams that samples a Dolph–Chebyshev pattern, as far out as the best beam's
    sidelobes stay equal. Its peaks are nearly those of that beam.
    """
    line, mesh, row = programme.line, programme.mesh, zeros(1, x.size)[0]
    degree, scale = (
        line.size - 1,
        line.level / line.size / amplitude_toward(line.element, line.sine),
    )
    crest = math.cosh(math.acosh(1 / line.level) / max(degree, 1))
    count = min(int(EQUAL_LOBES / line.level), degree // 2)
    for k in range(-count, count + 1):
        argument = crest * math.cos(math.pi * k / line.size)
        if argument > 1:
            sample = math.cosh(degree * math.acosh(argument))
        else:
            sample = math.cos(degree * math.acos(argument))
        row_toward(mesh, line.spacing * line.sine + k / line.size, row)
        add_scaled(x, sample * scale, row)
    _part_of(mesh, 0, x)


@setup
def start_from(programme: LineProgramme, weights: Array) -> Array:
    """The unknowns nearest to some weights, with a field of 1 toward the beam; or else Dolph's."""
    line, mesh, size = programme.line, programme.mesh, weights.size
    work, folded, field = zeros(2, mesh.size), np.empty(size, np.complex128), 0j
    x: Array = work[0]
    row_at_sine(programme, line.sine, work[1])
    for m in range(size):
        if mesh.paired:
            folded[m] = weights[m] * line.channels[m].conjugate() * (1 / (mesh.table[0, m] + TINY))
            field += complex(work[1, m], work[1, size + m]) * folded[m]
        else:
            folded[m] = (1 - 1j) * weights[m] + (1 + 1j) * weights[size - 1 - m]
            field += work[1, m] * folded[m]
    field *= amplitude_toward(line.element, line.sine)
    for m in range(size if field else 0):
        scaled = folded[m] * field.conjugate() * (1 / (squared(field)))
        x[m] = scaled.real
        if mesh.paired:
            x[size + m] = scaled.imag
    if not dot(x, x):
        _dolph_start(programme, x)
    return x


@inner
def weights_of(programme: LineProgramme, x: Array, weights: Array) -> None:
    line, mesh, size = programme.line, programme.mesh, weights.size
    scale = line.amplitude * (1 / math.sqrt(dot(x, x)))
    for m in range(size):
        if mesh.paired:
            turn = line.channels[m] * (1 / (mesh.table[0, m] + TINY))
            weights[m] = complex(x[m], x[size + m]) * turn * scale
        else:
            weights[m] = ((1 + 1j) * x[m] + (1 - 1j) * x[size - 1 - m]) * (0.5 * scale)


@setup
def plan(line: PencilLine, nulls: Array, stop: Array) -> LineProgramme:
    deepest, density = line.level, CUT_DENSITY
    for k in range(len(nulls)):
        deepest = min(deepest, 1.0 if nulls[k, KIND] == EXACT else nulls[k, BOUND])
    for level in DEEPER:
        density *= 2 if deepest < level else 1
    cells = max(2 * density * ((line.size - 1) * line.spacing + 0.5), LEAST_CELLS)
    width = padded(math.ceil(cells) + 1 + 2 * MARGIN)
    step = 2 / (width - 1 - 2 * MARGIN)
    first = -line.spacing * (1 + MARGIN * step)
    mesh = mesh_of_sines(line.size, line.channels, first, line.spacing * step, width)
    amplitudes, channels = np.empty(width), 0.0 if mesh.paired else float(line.size)
    for i in range(width):
        amplitudes[i] = amplitude_toward(line.element, (i - MARGIN) * step - 1) * (line.size > 1)
    for size in mesh.table[0]:
        channels += size * size
    best_gain = channels * amplitude_toward(line.element, line.sine) ** 2
    null, spent = dolph_null(line.level, line.size * line.spacing), np.zeros(1, np.int64)
    return LineProgramme(line, nulls, mesh, step, null, amplitudes, best_gain, spent, stop)


@inner
def _slope_row(programme: LineProgramme, beam: Array, out: Array) -> None:
    """From the row of the field's real part toward the beam, that of its slope there."""
    line, size = programme.line, programme.line.size
    for m in range(size):
        offset = (m - (size - 1) / 2) / size
        if programme.mesh.paired:
            out[m], out[size + m] = -offset * beam[size + m], offset * beam[m]
        else:
            out[m] = offset * beam[size - 1 - m]
    aside = _ASIDE / (size * line.spacing)
    rise = amplitude_toward(line.element, line.sine + aside)
    rise -= amplitude_toward(line.element, line.sine - aside)
    add_scaled(out, rise / (4 * math.pi * _ASIDE * amplitude_toward(line.element, line.sine)), beam)


@setup
def equalities_of(programme: LineProgramme, has_zeros: bool, is_pointed: bool) -> Array:
    """The field toward the beam; and if asked, its slope there and the field at each exact null."""
    line, nulls, mesh, count = programme.line, programme.nulls, programme.mesh, 0
    rows = zeros(1 + mesh.parts * (1 + len(nulls)), mesh.size)
    for k in range(-1, len(nulls)):
        for part in range(mesh.parts if k < 0 or (has_zeros and nulls[k, KIND] == EXACT) else 0):
            row_at_sine(programme, line.sine if k < 0 else nulls[k, LOW], rows[count])
            _part_of(mesh, part, rows[count])
            count += 1
        if k < 0 and is_pointed:
            _slope_row(programme, rows[0], rows[count])
            count += 1
    return rows[:count]


@inner
def past_grating_lobes(programme: LineProgramme, sine: float) -> float:
    """The extent by which a direction is clear of every grating lobe."""
    turns = abs(sine - programme.line.sine) * programme.line.spacing
    return abs(turns - max(int(turns + 0.5), 1)) * programme.line.size - programme.null


@inner
def has_grating_lobe(programme: LineProgramme) -> bool:
    """Whether any of a grating lobe is in view, or nearly."""
    line = programme.line
    return (
        1 - (1 + abs(line.sine)) * line.spacing
    ) * line.size < programme.null + NEAR_GRATING_LOBE


@inner
def rays_of(programme: LineProgramme) -> tuple[int, float]:
    """A ray's probe on the rim, by which the main lobe must have ended; and a step's sine."""
    widest = WIDEST * programme.null
    rim = math.ceil(RAY_DENSITY * widest) + 2
    return rim, widest / (programme.line.size * programme.line.spacing * rim)


@inner
def _span(programme: LineProgramme, has_zeros: bool, curve: int) -> tuple[float, float, int]:
    """A curve's first and last sines, and its probes."""
    line, side, (rim, stride) = programme.line, 2.0 * (curve % 2) - 1, rays_of(programme)
    if curve < _RAYS:
        return line.sine, line.sine + side * stride * (rim + 1), rim + 2
    if curve < _VIEW_ENDS:
        sine = line.sine + side * stride * rim if curve < _RIMS else side
        return sine, sine, 1
    null, (density, least) = programme.nulls[curve - _VIEW_ENDS], NULL_ON_A_CUT
    beamwidths = (null[HIGH] - null[LOW]) * line.size * line.spacing
    count = math.ceil(density * beamwidths) + least if beamwidths else 1
    return null[LOW], null[HIGH], 0 if has_zeros and null[KIND] == EXACT else count


@setup
def regions_of(
    programme: LineProgramme, has_zeros: bool, holds_grating: bool, free: float
) -> Regions:
    """Two rays, their points on the rim, the ends of the view, and a curve over each null.

    The sidelobes' limit leaves out grating lobes, unless it `holds_grating`, and a `free` extent.
    """
    line, step, width = programme.line, programme.step, programme.mesh.width
    length, (rim, stride) = line.size * line.spacing, rays_of(programme)
    curves, end = np.empty(_VIEW_ENDS + len(programme.nulls), _CURVE), 0
    rim = min(int(free / (length * stride) + _ON_PROBE) + 1, rim) if free else rim
    for k in range(curves.size):
        end += _span(programme, has_zeros, k)[2]
        curve = curves[k]
        curve.end, curve.limit = end, max(k + 1 - _VIEW_ENDS, 0)
        curve.rim, curve.may_be_skirt = rim if k < _RAYS else -1, _RIMS <= k < _VIEW_ENDS
    probes, has_sidelobes = np.empty((end, 4)), line.size > 1
    skips_grating = has_grating_lobe(programme) and not holds_grating
    for k in range(curves.size):
        first, last, count = _span(programme, has_zeros, k)
        for i in range(count):
            share = crowded(i / max(count - 1, 1), CROWDING if k >= _VIEW_ENDS else 0.0)
            wanted = first + (last - first) * share
            sine, probe = min(max(wanted, -1.0), 1.0), probes[curves[k].end - count + i]
            probe[COLUMN], probe[ROW] = (sine + 1) / step + MARGIN, 0.0
            is_held = has_sidelobes and (
                sine == wanted or k < _RAYS
            )  # a ray stops at the view's end
            is_held &= not skips_grating or past_grating_lobes(programme, sine) >= 0
            is_held &= k < _RIMS or abs(sine - line.sine) * length >= free
            probe[AMPLITUDE] = amplitude_toward(line.element, sine)
            probe[WEIGHTING] = probe[AMPLITUDE] * (is_held or k >= _VIEW_ENDS)
    clearance = np.empty(width)
    for i in range(width):
        sine = (i - MARGIN) * step - 1
        clearance[i] = min(1 - abs(sine), abs(sine - line.sine) * length - max(CORE, free))
        if skips_grating:
            clearance[i] = min(clearance[i], past_grating_lobes(programme, sine))
    centre = (line.sine + 1) / step + MARGIN
    places, element = (
        (clearance, probes, curves, centre, 0.0),
        line.element[: line.element.size * has_sidelobes],
    )
    return Regions(programme.amplitudes, *places, not free, line.is_pointed, element)


@inner
def row_on_ray(programme: LineProgramme, ray: int, probe: int, out: Array) -> None:
    row_at_sine(programme, sine_on_ray(programme, ray, probe), out)


@inner
def sine_on_ray(programme: LineProgramme, ray: int, probe: int) -> float:
    sine = programme.line.sine + (2 * ray - 1) * probe * rays_of(programme)[1]
    return min(max(sine, -1.0), 1.0)
