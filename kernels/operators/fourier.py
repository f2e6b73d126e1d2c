"""The FFT operator: a uniform line on a grid that is uniform in sine."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from ..base.jit import SETUP_OPTIONS, inner, setup
from ..base.vectors import clear, from_planes, get, inner_product, put, to_planes
from ..records import Array, FourierTables
from .hats import Hats, window
from .levinson import Gram
from .points import Points

_UNCOUPLED = 1e-11
"""Off-diagonal entries below this share of the diagonal are rounding: G is then a multiple of I."""


class Fourier(NamedTuple):
    """The rows that `FourierTables` describes, with phases from the line's centre, and G⁻¹."""

    before: Array
    after: Array
    chirp: Array
    bins: Array
    factors: Array  # the spectra of the two Gohberg–Semencul factors of G⁻¹, if any
    scale: float  # G⁻¹ itself, where it has no factors
    buffer: Array
    work: Array
    weights: Array  # what the steps below pass to one another
    axes: Array


def fft(data: Array, axes: Array, forward: bool) -> None:
    """An unnormalised FFT, in place."""
    data[:] = np.fft.fft(data) if forward else np.fft.ifft(data, norm="forward")


@overload(fft, jit_options=SETUP_OPTIONS)  # type: ignore[untyped-decorator]
def _compile_fft(data: Any, axes: Any, forward: Any) -> Any:
    from rocket_fft import c2c  # here, so that the other kernels work without it

    def transform(data: Any, axes: Any, forward: Any) -> None:
        c2c(data, data, axes, forward, 1.0, 1)

    return transform


@inner
def _multiply(a: Array, b: Array, conjugate: bool, out: Array) -> None:
    sign = -1.0 if conjugate else 1.0
    for i in range(min(a.size, b.size)):
        out[i] = a[i] * complex(b[i].real, sign * b[i].imag)


@inner
def _zero(data: Array) -> None:
    for i in range(data.size):
        data[i] = 0


@setup
def plan_fourier(tables: FourierTables, points: Points, gram: Gram) -> Fourier:
    size, axes = gram.size, np.zeros(1, np.int64)
    x, after = np.empty(size, np.complex128), np.empty(points.number, np.complex128)
    from_planes(gram.x, x)
    for i in range(points.number):
        after[i] = tables.after[i] * get(points.centre, i)
    coupling = 0.0
    for k in range(1, size):
        coupling = max(coupling, abs(x[k].real) + abs(x[k].imag))
    length = 0
    if coupling > _UNCOUPLED * x[0].real:
        length = 2
        while length < 2 * size:
            length *= 2
    factors = np.zeros((2, length), np.complex128)
    if length:
        for k in range(size):
            factors[0, k] = x[k] * (1 / length)
            if k:
                factors[1, k] = x[size - k].conjugate() * (1 / length)
        fft(factors[0], axes, True)
        fft(factors[1], axes, True)
    buffer, work = np.empty(tables.length, np.complex128), np.empty((2, length), np.complex128)
    scale = x[0].real * x[0].real
    return Fourier(
        tables.before, after, tables.chirp, tables.bins, factors, scale, buffer, work, x, axes
    )


@inner
def _transform(plan: Fourier, adjoint: bool) -> None:
    if plan.chirp.size:
        fft(plan.buffer, plan.axes, True)
        _multiply(plan.buffer, plan.chirp, adjoint, plan.buffer)
    fft(plan.buffer, plan.axes, not adjoint and plan.chirp.size == 0)


@inner
def _apply_inverse_gram(plan: Fourier) -> None:
    w, first, second = plan.weights, plan.work[0], plan.work[1]
    if first.size == 0:
        for m in range(w.size):
            w[m] *= plan.scale
        return
    _zero(second)
    for m in range(w.size):
        second[m] = w[m]
    fft(second, plan.axes, True)
    for k in range(2):
        part, factor = plan.work[k], plan.factors[k]
        _multiply(second, factor, True, part)
        fft(part, plan.axes, False)
        _zero(part[w.size :])
        fft(part, plan.axes, True)
        _multiply(part, factor, False, part)
    for i in range(first.size):
        first[i] -= second[i]
    fft(first, plan.axes, False)
    for m in range(w.size):
        w[m] = first[m]


@inner
def _from_field(plan: Fourier, field: Array) -> None:
    _zero(plan.buffer)
    for i in range(plan.bins.size):
        plan.buffer[plan.bins[i]] += get(field, i) * plan.after[i].conjugate()
    _transform(plan, True)
    _multiply(plan.buffer, plan.before, True, plan.weights)


@inner
def _to_field(plan: Fourier, field: Array) -> None:
    _zero(plan.buffer)
    _multiply(plan.weights, plan.before, False, plan.buffer)
    _transform(plan, False)
    clear(field)
    for i in range(plan.bins.size):
        put(field, i, plan.buffer[plan.bins[i]] * plan.after[i])


@inner
def forward(plan: Fourier, weights: Array, field: Array) -> None:
    from_planes(weights, plan.weights)
    _to_field(plan, field)


@inner
def adjoint(plan: Fourier, field: Array, weights: Array) -> None:
    _from_field(plan, field)
    clear(weights)
    for m in range(plan.weights.size):
        put(weights, m, plan.weights[m])


@setup
def solve_gram(plan: Fourier, weights: Array) -> Array:
    from_planes(weights, plan.weights)
    _apply_inverse_gram(plan)
    return to_planes(plan.weights)


@setup
def projector(plan: Fourier, tolerance: float, stop: Array) -> Fourier:
    return plan


@inner
def stored_rows(plan: Fourier) -> int:
    return 0


@inner
def project(plan: Fourier, z: Array, out: Array) -> None:
    _from_field(plan, z)
    _apply_inverse_gram(plan)
    _to_field(plan, out)


@inner
def couple(plan: Fourier, z: Array, hats: Hats, out: Array) -> None:
    windowed, image = hats.scratch[0:2], hats.scratch[2:4]
    for j in range(hats.spans.shape[0]):
        clear(windowed)
        window(z, hats, j, windowed)
        project(plan, windowed, image)
        for k in range(j + 1):
            clear(windowed)
            window(z, hats, k, windowed)
            out[j, k] = inner_product(windowed, image).real
