"""Hat functions on an operator's rows: the coarse basis that a preconditioner works in."""

from typing import NamedTuple

from ..base.jit import inline, inner
from ..base.lanes import load, store
from ..records import WIDTH, Array

SHAPE_ROWS = WIDTH + 4
"""Hats this far apart share a row of `shapes`, as neither reaches a span beside the other."""


class Hats(NamedTuple):
    """A few piecewise-linear functions on the rows, and scratch space to couple them.

    Function j is `shapes[row_of(j)]` from row `spans[j, 0]` to `spans[j, 1]`, and zero elsewhere.
    """

    shapes: Array
    spans: Array
    images: Array
    scratch: Array


@inline
def row_of(j: int) -> int:
    return j % SHAPE_ROWS


@inner
def window(z: Array, hats: Hats, j: int, out: Array) -> None:
    """Write z times a hat, over its span."""
    shape = hats.shapes[row_of(j)]
    for i in range(hats.spans[j, 0], hats.spans[j, 1], WIDTH):
        store(out, i, load(z, i) * load(shape, i))
