"""The mesh operator: the field on a rectangle of directions, and rows at any place between them."""

import math
from typing import NamedTuple, TypeAlias

from ..base.jit import inline, inner, setup
from ..base.lanes import Lanes, load, repeat, store, total
from ..base.vectors import TINY, add_scaled, dot, four_products, zeros
from ..records import BLOCK, WIDTH, Array, MeshOperator
from .dense import scatter
from .sines import forward_on_sines, row_on_sines

_OFF_NODE = 1e-12
"""Cells. Keeps the barycentric formula from dividing by zero on a node."""


Phase: TypeAlias = tuple[complex, complex]
"""A field of unit size, in each polarisation."""


class Field(NamedTuple):
    """The field of some unknowns, with the scratch space to make and to interpolate it."""

    coefficients: Array  # a row for each part: its product with a basis row gives that part
    values: Array  # a row for each part, holding the mesh's rows end to end
    partial: Array  # X·across, or two planes for a line
    stencil: Array  # the nodes, their barycentric weights, and the weights along each axis


@setup
def new_field(mesh: MeshOperator) -> Field:
    stencil, binomial = zeros(4, WIDTH), 1.0
    for j in range(WIDTH):
        stencil[0, j], stencil[1, j] = j, binomial
        binomial *= (j + 1 - WIDTH) / (j + 1)
    return Field(
        zeros(BLOCK, mesh.size),
        zeros(mesh.parts, mesh.width * mesh.height),
        zeros(mesh.up.shape[1] + 2, mesh.width),
        stencil,
    )


@inner
def combine(rows: Array, count: int, factors: Array, out: Array) -> None:
    """The sum of the first `count` rows, each times its factor."""
    for i in range(0, out.size, WIDTH):
        store(out, i, 0.0)
    whole = count // BLOCK * BLOCK
    for k in range(0, whole, BLOCK):
        scatter(rows, k, (factors[k], factors[k + 1], factors[k + 2], factors[k + 3]), out)
    for k in range(whole, count):
        add_scaled(out, factors[k], rows[k])


@inner
def set_coefficients(mesh: MeshOperator, x: Array, field: Field) -> None:
    size, first, second = mesh.size, field.coefficients[0], field.coefficients[1]
    if mesh.paired:
        ports = size // mesh.parts
        for part in range(0, mesh.parts, 2):
            real, imag, at = field.coefficients[part], field.coefficients[part + 1], part * ports
            for m in range(ports):
                real[at + m], real[at + ports + m] = x[m], -x[ports + m]
                imag[at + m], imag[at + ports + m] = x[ports + m], x[m]
        return
    for m in range(size):
        first[m] = x[m]
    for m in range(size if mesh.parts == 2 else 0):
        second[m] = x[size + m]


@inline
def _four_parts(field: Field, row: Array) -> Array:
    each = field.coefficients
    return four_products(each[0], each[1], each[2], each[3], row, 0, row.size)


@inline
def value_of(mesh: MeshOperator, field: Field, row: Array) -> tuple[float, Phase]:
    """The size of a basis row's field, and its phase."""
    c = d = 0.0
    if mesh.parts == BLOCK:
        a, b, c, d = _four_parts(field, row)
    else:
        a = dot(row, field.coefficients[0])
        b = dot(row, field.coefficients[1]) if mesh.parts == 2 else 0.0
    size = math.sqrt(a * a + b * b + c * c + d * d) + TINY
    return size, (complex(a / size, b / size), complex(c / size, d / size))


@inner
def forward(mesh: MeshOperator, x: Array, field: Field) -> None:
    set_coefficients(mesh, x, field)
    if len(mesh.sines):
        forward_on_sines(mesh, x, field.coefficients[2:], field.partial, field.values)
        return
    columns, rows = mesh.across.shape[0], mesh.up.shape[1]
    if mesh.parts == BLOCK:  # one pass over a table that is too large for the cache
        for k in range(mesh.table.shape[0]):
            each = field.values[:, k]
            each[0], each[1], each[2], each[3] = _four_parts(field, mesh.table[k])
        return
    for part in range(mesh.parts):
        coefficients, values = field.coefficients[part], field.values[part]
        table = mesh.table
        for k in range(0, table.shape[0], BLOCK):
            block = table[k], table[k + 1], table[k + 2], table[k + 3]
            found = four_products(*block, coefficients, 0, coefficients.size)
            values[k], values[k + 1], values[k + 2], values[k + 3] = found
        for r in range(rows):
            combine(mesh.across, columns, coefficients[r * columns :], field.partial[r])
        for j in range(mesh.up.shape[0]):
            combine(field.partial, rows, mesh.up[j], values[j * mesh.width : (j + 1) * mesh.width])


@inner
def adjoint(mesh: MeshOperator, row: Array, phase: Phase, out: Array) -> None:
    """The row whose product with x is the part of a basis row's field along a `phase`."""
    size = mesh.size
    if mesh.paired:
        ports = size // mesh.parts
        for m in range(ports):
            turned = phase[0] * complex(row[m], -row[ports + m])
            if mesh.parts == BLOCK:
                turned += phase[1] * complex(row[2 * ports + m], -row[3 * ports + m])
            out[m], out[ports + m] = turned.real, turned.imag
        return
    for m in range(size):
        out[m] = phase[0].real * row[m]
    for m in range(size if mesh.parts == 2 else 0):
        out[size + m] = phase[0].imag * row[m]


@inline
def _cell(place: float, last: int) -> int:
    """The cell that a place is in, from 0 to `last`. Even NaN must not lead outside the mesh."""
    return int(min(place, last)) if place > 0 else 0


@inline
def _lagrange(stencil: Array, place: float, size: int) -> tuple[int, Lanes]:
    """The first of the nodes round a place on one axis, and each node's weight."""
    first = _cell(place - (WIDTH // 2 - 1), size - WIDTH)
    weights = load(stencil[1], 0) / ((place - first + _OFF_NODE) - load(stencil[0], 0))
    return first, weights * (1 / total(weights))


@inline
def _rows_round(mesh: MeshOperator, field: Field, row: float) -> tuple[int, int]:
    """The first and the number of the mesh's rows round a place. Stores their weights."""
    if mesh.height == 1:
        field.stencil[3, 0] = 1.0
        return 0, 1
    first, weights = _lagrange(field.stencil, row, mesh.height)
    store(field.stencil[3], 0, weights)
    return first, WIDTH


@inner
def power_at(mesh: MeshOperator, field: Field, column: float, row: float) -> float:
    """|field|² at any place."""
    left, weights = _lagrange(field.stencil, column, mesh.width)
    bottom, count = _rows_round(mesh, field, row)
    power = 0.0
    for part in range(mesh.parts):
        sums = repeat(0.0)
        for j in range(count):
            sums += field.stencil[3, j] * load(field.values[part], (bottom + j) * mesh.width + left)
        value = total(sums * weights)
        power += value * value
    return power


@inner
def row_at(mesh: MeshOperator, field: Field, column: float, row: float, out: Array) -> None:
    """The basis row that gives the field at any place."""
    if len(mesh.sines):
        row_on_sines(mesh, column, out)
        return
    store(out, out.size - WIDTH, 0.0)
    left, weights = _lagrange(field.stencil, column, mesh.width)
    bottom, count = _rows_round(mesh, field, row)
    columns, rows = mesh.across.shape[0], mesh.up.shape[1]
    store(field.stencil[2], 0, weights)
    for m in range(0, mesh.table.shape[1], WIDTH):
        sums = repeat(0.0)
        for j in range(count):
            first, along = (bottom + j) * mesh.width + left, repeat(0.0)
            for i in range(WIDTH):
                along += field.stencil[2, i] * load(mesh.table[first + i], m)
            sums += field.stencil[3, j] * along
        store(out, m, sums)
    for m in range(columns):
        out[m] = total(load(mesh.across[m], left) * weights)
    for r in range(rows - 1, -1, -1):
        factor = 0.0
        for j in range(count):
            factor += field.stencil[3, j] * mesh.up[bottom + j, r]
        for m in range(columns):
            out[r * columns + m] = factor * out[m]


@inner
def bilinear(mesh: MeshOperator, values: Array, column: float, row: float) -> float:
    """A table over the mesh's points, at any place."""
    i, j = _cell(column, mesh.width - 2), _cell(row, max(mesh.height - 2, 0))
    at, s = j * mesh.width + i, column - i
    low = values[at] + s * (values[at + 1] - values[at])
    if mesh.height == 1:
        return float(low)
    at += mesh.width
    high = values[at] + s * (values[at + 1] - values[at])
    return float(low + (row - j) * (high - low))
