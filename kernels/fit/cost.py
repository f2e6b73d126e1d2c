"""The cost that an iteration records."""

from ..base.jit import inner
from ..base.lanes import load, repeat, sqrt, total
from ..base.vectors import dot, inner_product, power
from ..records import WIDTH, Array


@inner
def cost(target: Array, z: Array, field: Array) -> float:
    """The cost of the weights G⁻¹·Aᴴ·z at their best scale, given field = P·z."""
    match = repeat(0.0)
    for i in range(0, target.size, WIDTH):
        match += load(target, i) * sqrt(power(load(field, i)))
    return float(dot(target, target) - total(match) ** 2 / inner_product(z, field).real)
