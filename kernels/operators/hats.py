"""Hat functions on an operator's rows: the coarse basis that a preconditioner works in."""

from typing import NamedTuple

from ..base.jit import inner
from ..base.lanes import load, store
from ..records import WIDTH, Array


class Hats(NamedTuple):
    """A few piecewise-linear functions on the rows, and scratch space to couple them.

    Function j is `shapes[j]`, zero outside rows `spans[j, 0]` to `spans[j, 1]`.
    """

    shapes: Array
    spans: Array
    images: Array
    scratch: Array


@inner
def window(z: Array, shape: Array, low: int, high: int, out: Array) -> None:
    for i in range(low, high, WIDTH):
        store(out, i, load(z, i) * load(shape, i))
