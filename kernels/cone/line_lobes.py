"""Lobes of a line's pencil beam that the exchange does not see, from its exact field."""

import math

from ..base.jit import setup
from ..base.lanes import load, sqrt, store
from ..base.vectors import TINY, blank, padded, power
from ..operators.points import amplitude_toward
from ..operators.sines import forward_on_sines, mesh_of_sines
from ..records import WIDTH, Array
from .line_programme import LineProgramme, past_grating_lobes
from .tuning import CORE, NEAR_GRATING_LOBE, WIDEST

_DENSITY = 64
"""Samples for each unit of extent: ten in the narrowest lobe."""


@setup
def _highest_lobe(
    programme: LineProgramme, x: Array, first: float, last: float, skips_grating: bool
) -> tuple[float, float]:
    """The field and the sine of the highest peak in view between two sines, but for the beam's."""
    line, first, last = programme.line, max(first, -1.0), min(last, 1.0)
    length, highest, where = line.size * line.spacing, 0.0, 0.0
    if not (first < last and line.size > 1):
        return highest, where
    count = padded(int(_DENSITY * (last - first) * length) + WIDTH)
    step, work = (last - first) / (count - 1), blank(4, count)
    mesh = mesh_of_sines(line.size, line.channels, line.spacing * first, line.spacing * step, count)
    fields = work[2]
    forward_on_sines(mesh, x, blank(2, line.size), work[:2], work[2:])
    for i in range(0, count if mesh.paired else 0, WIDTH):
        store(fields, i, sqrt(power(load(work[2:], i))))
    for i in range(count if line.element.size else 0):
        fields[i] *= amplitude_toward(line.element, first + i * step)
    for i in range(0 if first == -1 else 1, count if last == 1 else count - 1):
        before, here = abs(fields[abs(i - 1)]), abs(fields[i])  # mirrored at the view's ends
        after = abs(fields[count - 1 - abs(count - 2 - i)])
        if here > before and here >= after:
            shift = (after - before) / (2 * (2 * here - before - after) + TINY)
            sine, field = first + (i + shift) * step, here + (after - before) * shift / 4
            is_skipped = skips_grating and past_grating_lobes(programme, sine) < 0
            if field > highest and abs(sine - line.sine) * length > CORE and not is_skipped:
                highest, where = field, min(max(sine, -1.0), 1.0)
    return highest, where


@setup
def highest_beside(programme: LineProgramme, x: Array, holds_grating: bool) -> tuple[float, float]:
    """Lobes are narrowest beside the main one, where a boundary or the view's end can hide them."""
    line = programme.line
    reach = WIDEST * programme.null / (line.size * line.spacing)
    return _highest_lobe(programme, x, line.sine - reach, line.sine + reach, not holds_grating)


@setup
def highest_grating_lobe(programme: LineProgramme, x: Array) -> tuple[float, float]:
    """On the grating lobes, and just past them: a lobe escapes its limit by the least it can."""
    line, highest, where = programme.line, 0.0, math.nan
    reach = (programme.null + NEAR_GRATING_LOBE) / (line.size * line.spacing)
    for side in range(-1, 2, 2):
        centre = line.sine + side / line.spacing
        field, sine = _highest_lobe(programme, x, centre - reach, centre + reach, False)
        if field > highest:
            highest, where = field, sine
    return highest, where
