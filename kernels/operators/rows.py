"""The operator of stored rows, which are real where an array is symmetric about its centre.

The field is then rows·(w − j·J·w), where J reverses. That takes half the work of complex rows, and
differs from their field only by a phasor in each direction.
"""

from ..base.jit import inline, inner
from ..base.vectors import clear, get, put
from ..records import BLOCK, Array, Rows
from . import dense
from .dense import gather, scatter


@inline
def _folded(weights: Array, size: int, k: int) -> complex:
    if k >= size:
        return 0j
    own, mirror = get(weights, k), get(weights, size - 1 - k)
    return complex(own.real + mirror.imag, own.imag - mirror.real)


@inner
def forward(operator: Rows, weights: Array, field: Array) -> None:
    matrix, size = operator
    if matrix.paired:
        dense.forward(matrix, weights, field)
        return
    clear(field)
    for k in range(0, matrix.rows.shape[0], BLOCK):
        a, b = _folded(weights, size, k), _folded(weights, size, k + 1)
        c, d = _folded(weights, size, k + 2), _folded(weights, size, k + 3)
        scatter(matrix.rows, k, (a, b, c, d), field)


@inner
def adjoint(operator: Rows, field: Array, weights: Array) -> None:
    matrix, size = operator
    if matrix.paired:
        dense.adjoint(matrix, field, weights)
        return
    for k in range(0, matrix.rows.shape[0], BLOCK):
        y = gather(matrix, k, field, 0, field.shape[1])
        for n in range(BLOCK):
            put(weights, k + n, y[n])
    for k in range((size + 1) // 2):
        own, mirror = get(weights, k), get(weights, size - 1 - k)
        put(weights, k, complex(own.real - mirror.imag, own.imag + mirror.real))
        put(weights, size - 1 - k, complex(mirror.real - own.imag, mirror.imag + own.real))
