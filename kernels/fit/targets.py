"""Between a line's weights and the targets on its beams' points."""

import math

from ..base.jit import inner, setup
from ..base.lanes import load, repeat, sqrt, store, total
from ..base.vectors import TINY, get, power, to_planes, with_magnitude
from ..operators.operator import Operator, forward
from ..operators.points import Points
from ..records import WIDTH, Array


@setup
def first_z(operator: Operator, points: Points, start: Array, z: Array) -> None:
    """b with the phases of the start's field, or of element 0's where there is no start."""
    if start.size:
        forward(operator, to_planes(start), z)
    for i in range(0, points.number, WIDTH):
        b = load(points.values, i)
        store(z, i, with_magnitude(load(z, i), b) if start.size else b * load(points.centre, i))


@inner
def measure(field: Array, target: Array, offsets: Array, gains: Array) -> float:
    """Fill in `gains`, and return Σ b·|field|. Overwrites the field."""
    match, levels, wanted = repeat(0.0), field[0], field[1]
    for i in range(0, target.size, WIDTH):
        level, b = power(load(field, i)), load(target, i)
        match += sqrt(level) * b
        store(levels, i, level)
        store(wanted, i, b * b)
    floor = math.inf
    for i in range(offsets[offsets.size - 1]):
        if levels[i] < floor * wanted[i]:
            floor = levels[i] / wanted[i]
    gains[gains.size - 1] = floor
    for n in range(gains.size - 1):
        sums, i = repeat(0j), offsets[n]
        while i + WIDTH <= offsets[n + 1]:
            sums, i = sums + load(field, i), i + WIDTH
        both = total(sums)
        for rest in range(i, offsets[n + 1]):
            both += get(field, rest)
        gains[n] = both.real / (both.imag + TINY)
    return float(total(match))


@inner
def objective_at(wanted: float, match: float, energy: float) -> float:
    """That of weights at their best scale, from ‖b‖², Σ b·|field| and wᴴ·G·w."""
    return wanted - match * match / energy
