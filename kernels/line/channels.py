"""Channel gains, as a change of variable. A fit is for the weights that reach the elements."""

import math

from ..base.jit import inner, setup
from ..base.vectors import get, put, squared, zeros
from ..records import WIDTH, Array
from .records import Line


@setup
def at_elements(line: Line, weights: Array) -> Array:
    """As planes, with a vector of zeros after them, so that a load may start at any element."""
    planes = zeros(2, weights.size + WIDTH)
    for m in range(weights.size):
        put(planes, m, weights[m])
    for m in range(min(weights.size, line.channels.size)):
        put(planes, m, get(planes, m) * line.channels[m].conjugate())
    return planes


@setup
def start_at_elements(line: Line, start: Array) -> Array:
    moved = start.copy() if line.channels.size else start
    for m in range(min(start.size, line.channels.size)):
        moved[m] *= line.channels[m].conjugate()
    return moved


@inner
def to_ports(line: Line, weights: Array) -> float:
    """In place, at the same power. Returns the factor by which that scales their pattern."""
    before, after = 0.0, 0.0
    for m in range(line.channels.size):
        w, gain = weights[m], line.channels[m]
        size = squared(gain)
        weights[m] = w * gain * (1 / size) if size else 0j
        before += squared(w)
        after += squared(weights[m])
    for m in range(line.channels.size):
        weights[m] *= math.sqrt(before / after)
    return before / after if line.channels.size else 1.0
