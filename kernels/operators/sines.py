"""A uniform line's real field on a mesh of sines, with no table.

The unknowns are the weights folded about the line's centre, so that element m's entry in a row is
cos φ + sin φ, where φ is its phase from the centre. Directions are in turns: spacing times sine.
"""

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import conj, imag, load, real, repeat, store
from ..base.vectors import blank, phasor, put
from ..records import WIDTH, Array, MeshOperator
from .points import evaluate

_STEP, _FIRST, _TURNS = 0, 2, 4
"""The rows of a mesh's `sines`: the phasor from one element to the next and that of the first one
past the centre, each as two planes; and the turns."""


@setup
def mesh_of_sines(size: int, first: float, step: float, width: int) -> MeshOperator:
    """Point i is at `first` + i·`step` turns."""
    sines, none = blank(_TURNS + 1, width), np.empty((0, 0))
    for i in range(width):
        sines[_TURNS, i] = first + i * step
    for i in range(0, width, WIDTH):
        half = phasor(0.5 * load(sines[_TURNS], i))
        store(sines[_STEP:_FIRST], i, half * half)
        store(sines[_FIRST:_TURNS], i, repeat(1 + 0j) if size % 2 else half)
    return MeshOperator(none, none, none, sines, size, False, 1, width, 1)


@inner
def row_toward(size: int, turns: float, out: Array) -> None:
    """The row whose product with the unknowns is the field in one direction."""
    for m in range(WIDTH):
        out[m] = (m - (size - 1) / 2) * turns
    z, leap = phasor(load(out, 0)), phasor(repeat(WIDTH * turns))
    for m in range(0, out.size, WIDTH):
        store(out, m, real(z) + imag(z))
        z *= leap
    for m in range(size, out.size):
        out[m] = 0.0


@inner
def row_on_sines(mesh: MeshOperator, column: float, out: Array) -> None:
    first, last = mesh.sines[_TURNS, 0], mesh.sines[_TURNS, mesh.width - 1]
    row_toward(mesh.size, first + (last - first) * column / (mesh.width - 1), out)


@inner
def forward_on_sines(
    mesh: MeshOperator, x: Array, pairs: Array, sums: Array, values: Array
) -> None:
    """Each pair of mirrored elements is one term of a polynomial. The planes are scratch."""
    count = (mesh.size + 1) // 2
    for k in range(count):
        upper, lower = mesh.size // 2 + k, count - 1 - k
        put(pairs, k, complex(x[upper] + x[lower] * (upper > lower), x[upper] - x[lower]))
    evaluate(pairs, count, mesh.sines[_STEP:_FIRST], sums)
    for i in range(0, mesh.width, WIDTH):
        store(values, i, real(load(sums, i) * conj(load(mesh.sines[_FIRST:_TURNS], i))))
