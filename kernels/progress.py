"""What every iteration shares: its settings, its outcome and its record of the cost."""

from typing import NamedTuple

from .jit import Array, inner
from .lanes import WIDTH, load, repeat, sqrt, total
from .vectors import dot, inner_product, power

AUTO, ALTERNATING, PROJECTED, ACCELERATED = range(4)


class Run(NamedTuple):
    """How to iterate. `history` is empty unless wanted; another thread may set `stop[0]`."""

    method: int
    tolerance: float
    max_iter: int
    history: Array
    stop: Array


@inner
def cost(target: Array, z: Array, field: Array) -> float:
    """The cost of the weights G⁻¹·Aᴴ·z at their best scale, given field = P·z."""
    match = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        match += load(target, i) * sqrt(power(load(field, i)))
    return float(dot(target, target) - total(match) ** 2 / inner_product(z, field).real)
