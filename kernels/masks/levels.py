"""The highest and the lowest of a line's true pattern, over some arcs."""

import math

from ..base.jit import entry
from ..base.vectors import blank
from ..operators.points import amplitude_toward
from ..records import WIDTH, Array, Packed
from .records import TURN, LineMask
from .samples import PLACE, POWER, extrema_of, power_of, value_at


@entry
def mask_levels(packed: Packed, powers: Array, weights: Array, arcs: Array) -> None:
    """Replace the two ends of each arc by those. It takes a `LineMask`.

    Angles here are not wrapped, so each is one direction. `powers` are the element's at each sample
    across the view, centred on θ = 0. `weights` are at the elements.
    """
    mask, series = LineMask(*packed), blank(1, WIDTH)[0]
    samples = power_of(weights, mask.powers.size - 2)
    extrema = extrema_of(samples, powers, -(powers.size // 2))
    for arc in arcs:
        low, high, highest, lowest = arc[0], arc[1], 0.0, math.inf
        for k in range(-2, len(extrema)):
            theta = arc[k] if k < 0 else extrema[k, PLACE]
            if low <= theta <= high:
                value = value_at(samples, theta, series) if k < 0 else extrema[k, POWER]
                value *= amplitude_toward(mask.element, theta / (TURN * mask.spacing)) ** 2
                highest, lowest = max(highest, value), min(lowest, value)
        arc[0], arc[1] = highest, lowest
