"""Products with a stored matrix, four rows at a time."""

from typing import NamedTuple

from .jit import Array, inline, inner
from .lanes import WIDTH, load, repeat, store, total
from .vectors import clear

BLOCK = 4


class Basis(NamedTuple):
    """A K×r matrix L, held as rows of Lᵀ and padded with zero rows to a multiple of `BLOCK`.

    If `paired`, L is complex, and rows 2k and 2k + 1 are the parts of its column k.
    """

    rows: Array
    paired: bool


Four = tuple[complex, complex, complex, complex]


@inline
def gather(basis: Basis, k: int, z: Array, low: int, high: int) -> Four:
    """What rows k to k + 3 give of Lᴴz, over points `low` to `high`.

    A complex column gives y and j·y, the coefficients of its real and imaginary rows.
    """
    r0, r1, r2, r3 = basis.rows[k], basis.rows[k + 1], basis.rows[k + 2], basis.rows[k + 3]
    s0, s1, s2, s3 = repeat(0j), repeat(0j), repeat(0j), repeat(0j)
    for i in range(low, high, WIDTH):
        value = load(z, i)
        s0 += load(r0, i) * value
        s1 += load(r1, i) * value
        s2 += load(r2, i) * value
        s3 += load(r3, i) * value
    a, b, c, d = total(s0), total(s1), total(s2), total(s3)
    if basis.paired:
        return a - 1j * b, b + 1j * a, c - 1j * d, d + 1j * c
    return a, b, c, d


@inline
def scatter(rows: Array, k: int, y: Four, out: Array) -> None:
    """Add rows k to k + 3, times their coefficients, to `out`."""
    r0, r1, r2, r3 = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
    for i in range(0, out.shape[-1], WIDTH):
        value = load(out, i) + y[0] * load(r0, i) + y[1] * load(r1, i)
        store(out, i, value + y[2] * load(r2, i) + y[3] * load(r3, i))


@inner
def project_basis(basis: Basis, z: Array, out: Array) -> None:
    """L·Lᴴ·z in one pass over L: each block is used twice while it is in cache."""
    clear(out)
    for k in range(0, basis.rows.shape[0], BLOCK):
        scatter(basis.rows, k, gather(basis, k, z, 0, z.shape[1]), out)
