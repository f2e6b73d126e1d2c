"""The memory of L-BFGS, in two halves so that a preconditioner can stand between them."""

from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import load, repeat, store, total
from ..base.vectors import TINY, add_scaled, blank, dot
from ..records import WIDTH, Array


class Pairs(NamedTuple):
    """A ring of recent steps and of the changes in gradient that they made."""

    steps: Array
    changes: Array
    curvatures: Array
    alphas: Array


@setup
def new_memory(depth: int, size: int) -> Pairs:
    vectors, numbers = blank(2 * depth, size), np.empty((2, depth))
    return Pairs(vectors[:depth], vectors[depth:], numbers[0], numbers[1])


@inner
def remember(
    memory: Pairs, count: int, length: float, direction: Array, old: Array, new: Array
) -> int:
    """Store a step if it saw positive curvature. Returns the new count of stored steps."""
    sums = repeat(0.0)
    for i in range(0, direction.size, WIDTH):
        sums += load(direction, i) * (load(new, i) - load(old, i))
    curvature = length * total(sums)
    if not curvature > TINY:
        return count
    slot = count % memory.alphas.size
    for i in range(0, direction.size, WIDTH):
        store(memory.steps[slot], i, length * load(direction, i))
        store(memory.changes[slot], i, load(new, i) - load(old, i))
    memory.curvatures[slot] = curvature
    return count + 1


@inner
def first_loop(memory: Pairs, count: int, gradient: Array, direction: Array) -> None:
    """The first loop of the two-loop recursion, from the negative gradient."""
    for i in range(0, direction.size, WIDTH):
        store(direction, i, 0.0 - load(gradient, i))
    depth = memory.alphas.size
    for n in range(count - 1, max(count - depth, 0) - 1, -1):
        slot = n % depth
        memory.alphas[slot] = dot(memory.steps[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, -memory.alphas[slot], memory.changes[slot])


@inner
def second_loop(memory: Pairs, count: int, direction: Array) -> None:
    """The second loop, after the preconditioner has been applied to `direction`."""
    depth = memory.alphas.size
    for n in range(max(count - depth, 0), count):
        slot = n % depth
        beta = dot(memory.changes[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, memory.alphas[slot] - beta, memory.steps[slot])
