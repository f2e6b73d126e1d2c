"""A uniform line's field on a mesh of sines, with no table. Directions are in turns: spacing times
sine. Phases are from the line's centre.

With equal channels the field is real. The unknowns are then the weights folded about the centre, so
that element m's entry in a row is cos φ + sin φ, where φ is its phase. Otherwise they are `paired`:
the weights' real and imaginary parts, but for the channels' phases. The mesh's `table` then has one
row, of the channels' magnitudes.
"""

import math

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import conj, imag, load, real, repeat, store
from ..base.vectors import blank, phasor, put, squared
from ..records import WIDTH, Array, MeshOperator
from .points import evaluate

_STEP, _FIRST, _TURNS = 0, 2, 4
"""The rows of a mesh's `sines`: the phasor from one element to the next and that of the
polynomial's first term, each as two planes; and the turns."""


@setup
def mesh_of_sines(
    size: int, channels: Array, first: float, step: float, width: int
) -> MeshOperator:
    """Point i is at `first` + i·`step` turns. Equal `channels` are empty."""
    sines, none, is_paired = blank(_TURNS + 1, width), np.empty((0, 0)), channels.size > 0
    for i in range(width):
        sines[_TURNS, i] = first + i * step
    for i in range(0, width, WIDTH):
        half = phasor(0.5 * load(sines[_TURNS], i))
        store(sines[_STEP:_FIRST], i, half * half)
        if is_paired:
            store(sines[_FIRST:_TURNS], i, phasor(0.5 * (1 - size) * load(sines[_TURNS], i)))
        else:
            store(sines[_FIRST:_TURNS], i, repeat(1 + 0j) if size % 2 else half)
    sizes, parts = np.empty((1, channels.size)), 2 if is_paired else 1
    for m in range(channels.size):
        sizes[0, m] = math.sqrt(squared(channels[m]))
    return MeshOperator(sizes, none, none, sines, parts * size, is_paired, parts, width, 1)


@inner
def row_toward(mesh: MeshOperator, turns: float, out: Array) -> None:
    """The basis row of one direction."""
    size = mesh.size // mesh.parts
    if mesh.paired:
        angle = 2 * math.pi * turns
        back, first = complex(math.cos(angle), -math.sin(angle)), angle * (size - 1) / 2
        term = complex(math.cos(first), math.sin(first))
        later, leap_two = term * back, back * back  # two chains, so that neither waits for itself
        for m in range(size):
            out[m], out[size + m] = term.real * mesh.table[0, m], term.imag * mesh.table[0, m]
            term, later = later, term * leap_two
    else:
        for m in range(WIDTH):
            out[m] = (m - (size - 1) / 2) * turns
        z, leap = phasor(load(out, 0)), phasor(repeat(WIDTH * turns))
        for m in range(0, out.size, WIDTH):
            store(out, m, real(z) + imag(z))
            z *= leap
    for m in range(mesh.size, out.size):
        out[m] = 0.0


@inner
def row_on_sines(mesh: MeshOperator, column: float, out: Array) -> None:
    first, last = mesh.sines[_TURNS, 0], mesh.sines[_TURNS, mesh.width - 1]
    row_toward(mesh, first + (last - first) * column / (mesh.width - 1), out)


@inner
def forward_on_sines(
    mesh: MeshOperator, x: Array, terms: Array, sums: Array, values: Array
) -> None:
    """The field is a polynomial, with a term for each element or for each mirrored pair.

    `values` has a row for each part. The planes are scratch.
    """
    count = mesh.size // 2 if mesh.paired else (mesh.size + 1) // 2
    for k in range(count):
        if mesh.paired:
            put(terms, k, complex(x[k], x[count + k]) * mesh.table[0, k])
        else:
            upper, lower = mesh.size // 2 + k, count - 1 - k
            put(terms, k, complex(x[upper] + x[lower] * (upper > lower), x[upper] - x[lower]))
    evaluate(terms, count, mesh.sines[_STEP:_FIRST], sums)
    for i in range(0, mesh.width, WIDTH):
        field = load(sums, i) * conj(load(mesh.sines[_FIRST:_TURNS], i))
        store(values[0], i, real(field))
        if mesh.paired:
            store(values[1], i, imag(field))
