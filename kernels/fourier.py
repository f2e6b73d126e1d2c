"""Products with A and G⁻¹ by FFT, for a uniform line on a grid uniform in sine."""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from .jit import INNER_OPTIONS, Array, inner, setup
from .vectors import clear, from_planes, get, put


class Fourier(NamedTuple):
    """A = diag(after)·T·diag(before) on the beam's bins, and the spectra that apply G⁻¹.

    T is an FFT or, where `chirp` is not empty, the circular convolution with that spectrum.
    `factors` holds the spectra of the two Gohberg–Semencul factors; where G is a multiple
    of the identity it has no columns, and G⁻¹ is `scale`.
    """

    before: Array
    after: Array
    chirp: Array
    bins: Array
    factors: Array
    scale: float
    buffer: Array
    work: Array
    weights: Array
    axes: Array


def fft(data: Array, axes: Array, forward: bool) -> None:
    """An unnormalised FFT, in place."""
    data[:] = np.fft.fft(data) if forward else np.fft.ifft(data, norm="forward")


@overload(fft, jit_options={**INNER_OPTIONS, "_nrt": True})  # type: ignore[untyped-decorator]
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
def plan_fourier(
    before: Array, after: Array, chirp: Array, bins: Array, period: int, x: Array
) -> Fourier:
    size = before.size
    axes, weights = np.zeros(1, np.int64), np.empty(size, np.complex128)
    from_planes(x, weights)
    coupling = 0.0
    for k in range(1, size):
        coupling = max(coupling, abs(weights[k].real) + abs(weights[k].imag))
    length = 0
    if coupling > 1e-11 * x[0, 0]:
        length = 2
        while length < 2 * size:
            length *= 2
    factors = np.zeros((2, length), np.complex128)
    if length:
        for k in range(size):
            factors[0, k] = weights[k] * (1 / length)
            if k:
                factors[1, k] = weights[size - k].conjugate() * (1 / length)
        fft(factors[0], axes, True)
        fft(factors[1], axes, True)
    buffer, work = np.empty(period, np.complex128), np.empty((2, length), np.complex128)
    scale = x[0, 0] * x[0, 0]
    return Fourier(before, after, chirp, bins, factors, scale, buffer, work, weights, axes)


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
def project_fourier(plan: Fourier, z: Array, out: Array) -> None:
    """A·G⁻¹·Aᴴ·z on the beam's points. Leaves G⁻¹·Aᴴ·z in `plan.weights`."""
    buffer, bins = plan.buffer, plan.bins
    _zero(buffer)
    for i in range(bins.size):
        buffer[bins[i]] += get(z, i) * plan.after[i].conjugate()
    _transform(plan, True)
    _multiply(buffer, plan.before, True, plan.weights)
    _apply_inverse_gram(plan)
    _zero(buffer)
    _multiply(plan.weights, plan.before, False, buffer)
    _transform(plan, False)
    clear(out)
    for i in range(bins.size):
        put(out, i, buffer[bins[i]] * plan.after[i])
