"""The memory of L-BFGS, in two halves so that a preconditioner can stand between them."""

from typing import NamedTuple

import numpy as np

from .jit import Array, inner, setup
from .lanes import WIDTH, load, repeat, store, total
from .vectors import add_scaled, blank, dot


class Memory(NamedTuple):
    """A ring of recent steps and of the changes in gradient that they made."""

    steps: Array
    changes: Array
    curvatures: Array
    shares: Array


@setup
def new_memory(depth: int, size: int) -> Memory:
    return Memory(blank(depth, size), blank(depth, size), np.empty(depth), np.empty(depth))


@inner
def remember(
    memory: Memory, count: int, length: float, direction: Array, old: Array, new: Array
) -> int:
    """Store a step if it saw positive curvature. Returns the new count of stored steps."""
    sums = repeat(0.0)
    for i in range(0, direction.size, WIDTH):
        sums += load(direction, i) * (load(new, i) - load(old, i))
    curvature = length * total(sums)
    if not curvature > 1e-290:
        return count
    slot = count % memory.shares.size
    for i in range(0, direction.size, WIDTH):
        store(memory.steps[slot], i, length * load(direction, i))
        store(memory.changes[slot], i, load(new, i) - load(old, i))
    memory.curvatures[slot] = curvature
    return count + 1


@inner
def unwind(memory: Memory, count: int, gradient: Array, direction: Array) -> None:
    """The first loop of the two-loop recursion, from the negative gradient."""
    for i in range(0, direction.size, WIDTH):
        store(direction, i, 0.0 - load(gradient, i))
    depth = memory.shares.size
    for n in range(count - 1, max(count - depth, 0) - 1, -1):
        slot = n % depth
        memory.shares[slot] = dot(memory.steps[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, -memory.shares[slot], memory.changes[slot])


@inner
def rewind(memory: Memory, count: int, direction: Array) -> None:
    """The second loop."""
    depth = memory.shares.size
    for n in range(max(count - depth, 0), count):
        slot = n % depth
        share = dot(memory.changes[slot], direction) / memory.curvatures[slot]
        add_scaled(direction, memory.shares[slot] - share, memory.steps[slot])
