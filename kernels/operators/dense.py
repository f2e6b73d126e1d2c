"""The dense operator: products with a stored matrix, four rows at a time."""

from ..base.jit import inline, inner
from ..base.lanes import REGISTER, load_register, repeat_register, store, total
from ..base.vectors import clear, dot, get, put
from ..records import BLOCK, Array, Dense
from .hats import Hats, window

Four = tuple[complex, complex, complex, complex]


@inline
def gather(dense: Dense, k: int, z: Array, low: int, high: int) -> Four:
    """What rows k to k + 3 give of Lᴴz, over points `low` to `high`.

    A complex column gives y and j·y, the coefficients of its real and imaginary rows.
    """
    r0, r1, r2, r3 = dense.rows[k], dense.rows[k + 1], dense.rows[k + 2], dense.rows[k + 3]
    s0 = s1 = s2 = s3 = repeat_register(0j)
    for i in range(low, high, REGISTER):
        value = load_register(z, i)
        s0, s1 = s0 + load_register(r0, i) * value, s1 + load_register(r1, i) * value
        s2, s3 = s2 + load_register(r2, i) * value, s3 + load_register(r3, i) * value
    a, b, c, d = total(s0), total(s1), total(s2), total(s3)
    if dense.paired:
        return a - 1j * b, b + 1j * a, c - 1j * d, d + 1j * c
    return a, b, c, d


@inline
def scatter(rows: Array, k: int, y: Four, out: Array) -> None:
    """Add rows k to k + 3, times their coefficients, to `out`."""
    r0, r1, r2, r3 = rows[k], rows[k + 1], rows[k + 2], rows[k + 3]
    for i in range(0, out.shape[-1], REGISTER):
        value = load_register(out, i) + y[0] * load_register(r0, i) + y[1] * load_register(r1, i)
        store(out, i, value + y[2] * load_register(r2, i) + y[3] * load_register(r3, i))


@inner
def forward(dense: Dense, weights: Array, field: Array) -> None:
    """For a complex matrix."""
    clear(field)
    for k in range(0, dense.rows.shape[0], BLOCK):
        a, b = get(weights, k // 2), get(weights, k // 2 + 1)
        scatter(dense.rows, k, (a, 1j * a, b, 1j * b), field)


@inner
def adjoint(dense: Dense, field: Array, weights: Array) -> None:
    """For a complex matrix."""
    for k in range(0, dense.rows.shape[0], BLOCK):
        y = gather(dense, k, field, 0, field.shape[1])
        put(weights, k // 2, y[0])
        put(weights, k // 2 + 1, y[2])


@inner
def stored_rows(dense: Dense) -> int:
    return int(dense.rows.shape[0])


@inner
def add_projection(dense: Dense, factor: float, z: Array, out: Array) -> None:
    """Add a multiple of L·Lᴴ·z, in one pass: each block is used twice while it is in cache."""
    for k in range(0, dense.rows.shape[0], BLOCK):
        a, b, c, d = gather(dense, k, z, 0, z.shape[1])
        scatter(dense.rows, k, (factor * a, factor * b, factor * c, factor * d), out)


@inner
def project(dense: Dense, z: Array, out: Array) -> None:
    """For whitened rows."""
    clear(out)
    add_projection(dense, 1.0, z, out)


@inner
def add_coupling(dense: Dense, factor: float, z: Array, hats: Hats, out: Array) -> None:
    windowed, length = hats.scratch[0:2], 2 * dense.rows.shape[0]
    for j in range(hats.spans.shape[0]):
        low, high, image = hats.spans[j, 0], hats.spans[j, 1], hats.images[j][:length]
        window(z, hats, j, windowed)
        for k in range(0, dense.rows.shape[0], BLOCK):
            y = gather(dense, k, windowed, low, high)
            for n in range(BLOCK):
                image[2 * (k + n)], image[2 * (k + n) + 1] = y[n].real, y[n].imag
        for k in range(j + 1):
            out[j, k] += dot(image, hats.images[k]) * (factor / 2 if dense.paired else factor)


@inner
def couple(dense: Dense, z: Array, hats: Hats, out: Array) -> None:
    for j in range(hats.spans.shape[0]):
        for k in range(j + 1):
            out[j, k] = 0.0
    add_coupling(dense, 1.0, z, hats, out)
