"""L-BFGS's direction, from its memory."""

from ..base.jit import inline, inner
from ..base.lanes import load, store
from ..base.vectors import TINY, add_scaled, copy, dot, four_products
from ..operators.dense import scatter
from ..records import BLOCK, WIDTH, Array
from .records import Memory


@inner
def precondition(memory: Memory, x: Array, out: Array) -> None:
    for i in range(0, x.size, WIDTH):
        store(out, i, memory.identity * load(x, i))
    rows, sign = memory.factor, memory.sign
    for k in range(0, len(rows), BLOCK):
        a, b, c, d = four_products(rows[k], rows[k + 1], rows[k + 2], rows[k + 3], x, 0, x.size)
        scatter(rows, k, (sign * a, sign * b, sign * c, sign * d), out)


@inline
def _scale(x: Array, factor: float) -> None:
    for i in range(0, x.size, WIDTH):
        store(x, i, factor * load(x, i))


@inner
def direction_of(memory: Memory, gradient: Array, scale: float, work: Array, out: Array) -> None:
    """Minus the inverse Hessian times the gradient. Each stored step has a product of 1 with its
    change, and `scale` is the factor on the first inverse Hessian.
    """
    length, stored = len(memory.steps), memory.stored[0]
    oldest, rest, shares = max(stored - length, 0), work[0][: gradient.size], work[1]
    copy(gradient, rest)
    for k in range(stored - 1, oldest - 1, -1):
        shares[k % length] = dot(memory.steps[k % length], rest)
        add_scaled(rest, -shares[k % length], memory.changes[k % length])
    precondition(memory, rest, out)
    _scale(out, scale)
    for k in range(oldest, stored):
        share = shares[k % length] - dot(memory.changes[k % length], out)
        add_scaled(out, share, memory.steps[k % length])
    _scale(out, -1.0)


@inner
def remember(memory: Memory, step: Array, change: Array) -> None:
    curvature = dot(step, change)
    if curvature > TINY:
        place, factor = memory.stored[0] % len(memory.steps), curvature**-0.5
        for i in range(0, step.size, WIDTH):
            store(memory.steps[place], i, factor * load(step, i))
            store(memory.changes[place], i, factor * load(change, i))
        memory.stored[0] += 1


@inner
def newest_scale(memory: Memory, work: Array) -> float:
    """The factor that makes the first inverse Hessian fit the newest pair."""
    change = memory.changes[(memory.stored[0] - 1) % len(memory.steps)]
    image = work[0][: change.size]
    precondition(memory, change, image)
    return 1 / (dot(change, image) + TINY)
