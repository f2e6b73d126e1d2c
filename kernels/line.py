"""A whole design on a uniform line: reduce, iterate, recover.

Directions arrive as tables whose rows start (azimuth, elevation, value), in degrees.
A beam row's value is its target magnitude; an added row's is its weight in the Gram matrix.
A `line` is (spacing in wavelengths, loading to add to the Gram matrix's diagonal).
"""

import math

import numpy as np

from . import toeplitz
from .basis import Basis
from .fourier import plan_fourier
from .iterate import iterate
from .jit import Array, entry, inner, setup
from .lanes import WIDTH, conj, imag, load, real, rint, store
from .line_basis import Points, cholesky_basis, szego_basis
from .operators import Operator, project
from .progress import Run
from .vectors import (
    from_planes,
    get,
    inner_product,
    phasor,
    to_planes,
    with_magnitude,
    zeros,
)

Outcome = tuple[int, bool, float]
"""Iterations (−1 if the Gram matrix broke down), convergence, and the objective."""


@setup
def _locate(table: Array, spacing: float, size: int) -> tuple[Points, Array]:
    """The phasors of a table's directions, and its values."""
    count = table.shape[0]
    work = zeros(8, count)
    live, values, step, half, centre = work[0], work[1], work[2:4], work[4:6], work[6:8]
    for i in range(count):
        step[0, i], step[1, i], values[i], live[i] = table[i, 0], table[i, 1], table[i, 2], 1.0
    for i in range(0, count, WIDTH):
        angles = load(step, i) * (1 / 360)
        turns = spacing * imag(phasor(real(angles))) * real(phasor(imag(angles)))
        turns -= rint(turns)
        root = phasor(turns * 0.5)
        store(half, i, root)
        store(step, i, phasor(turns))
        store(centre, i, phasor(turns * (0.5 * (size - 1))))
    return Points(count, live, step, half, centre), values


@setup
def _gram(base: Array, added: Array, line: tuple[float, float]) -> Array:
    """The first column of G: the grid's share, the added rows' and the loading."""
    moments = to_planes(base)
    moments[0, 0] += line[1]
    if added.shape[0]:
        points, weights = _locate(added, line[0], base.size)
        for i in range(0, points.count, WIDTH):
            store(points.half, i, load(weights, i) + 0j)
        toeplitz.add_moments(points.half, points.step, base.size, moments)
    return moments


@inner
def _cells(points: Points, size: int) -> float:
    """About how many beamwidths the points span."""
    span = 0.0
    for i in range(1, points.count):
        span += min(abs((get(points.step, i) * get(points.step, i - 1).conjugate()).imag), 6 / size)
    return span * size / (2 * math.pi)


@setup
def _reduce(
    points: Points, moments: Array, size: int, tolerance: float, stop: Array
) -> tuple[Array, Array, bool]:
    """L as rows, Levinson's x, and whether G was positive definite."""
    x, reflections, definite = toeplitz.levinson(moments, size)
    if _cells(points, size) + 20 > 0.7 * size:
        return szego_basis(points, moments[0, 0], reflections, size), x, definite
    return cholesky_basis(points, x, size, tolerance, stop), x, definite


@setup
def _start(points: Points, target: Array, start: Array) -> Array:
    """b with the phases of the start's field, or of element 0 where there is no start."""
    z = zeros(2, points.count)
    if start.size:
        toeplitz.evaluate(to_planes(start), start.size, points.step, z)
    for i in range(0, target.size, WIDTH):
        store(z, i, with_magnitude(load(z, i), load(target, i)) * load(points.centre, i))
    return z


@setup
def _finish(operator: Operator, target: Array, z: Array, runs: Array, fits: Array) -> float:
    """Write each run's ‖field‖²/‖b‖² to `fits`, and return the objective."""
    field = zeros(2, target.size)
    project(operator, z, field)
    for n in range(fits.size):
        reached = wanted = 0.0
        for i in range(runs[n], runs[n + 1]):
            reached += field[0, i] * field[0, i] + field[1, i] * field[1, i]
            wanted += target[i] * target[i]
        fits[n] = reached / (wanted + 1e-300)
    return inner_product(z, z).real - inner_product(z, field).real


@inner
def _normalise(weights: Array, fits: Array, aim: float, power: float) -> None:
    """Scale to `power`, with a real and positive field where θ is `aim` turns."""
    back = complex(math.cos(2 * math.pi * aim), -math.sin(2 * math.pi * aim))
    field, energy = 0j, 0.0
    for m in range(weights.size - 1, -1, -1):
        field = field * back + weights[m]
        energy += weights[m].real * weights[m].real + weights[m].imag * weights[m].imag
    factor = (field.conjugate() * (1 / abs(field)) if field else 1 + 0j) * math.sqrt(power / energy)
    for m in range(weights.size):
        weights[m] *= factor
    for n in range(fits.size):
        fits[n] /= energy


@entry
def design_line(
    base: Array,
    line: tuple[float, float, float, float, float],
    beam: Array,
    added: Array,
    runs: Array,
    start: Array,
    settings: tuple[int, float, int],
    history: Array,
    stop: Array,
    weights: Array,
    fits: Array,
) -> Outcome:
    """Design through a real basis, writing `weights` and each run's gain over its level to `fits`.

    `base` is the first column of the grid's Gram matrix. Here `line` goes on with the rank
    tolerance, and the aim and power of `_normalise`.
    """
    size = base.size
    points, target = _locate(beam, line[0], size)
    rows, x, definite = _reduce(points, _gram(base, added, line[:2]), size, line[2], stop)
    if not definite:
        return -1, False, 0.0
    basis, z = Basis(rows, False), _start(points, target, start)
    run = Run(settings[0], settings[1], settings[2], history, stop)
    done, converged = iterate(basis, target, z, run, runs, _cells(points, size), rows.shape[0])
    objective = _finish(basis, target, z, runs, fits)
    for i in range(0, target.size, WIDTH):
        store(z, i, load(z, i) * conj(load(points.centre, i)))
    pull = zeros(2, size)
    toeplitz.add_moments(z, points.step, size, pull)
    from_planes(toeplitz.solve(x, size, pull), weights)
    _normalise(weights, fits, line[3], line[4])
    return done, converged, objective


@entry
def design_fourier(
    tables: tuple[Array, Array, Array, Array, int],
    base: Array,
    line: tuple[float, float, float, float, float],
    beam: Array,
    added: Array,
    runs: Array,
    start: Array,
    settings: tuple[int, float, int],
    history: Array,
    stop: Array,
    weights: Array,
    fits: Array,
) -> Outcome:
    """`design_line` by FFT. `tables` is (before, after, chirp, bins, FFT length) of `Fourier`."""
    size = base.size
    points, target = _locate(beam, line[0], size)
    x, _, definite = toeplitz.levinson(_gram(base, added, line[:2]), size)
    if not definite:
        return -1, False, 0.0
    plan = plan_fourier(tables[0], tables[1], tables[2], tables[3], tables[4], x)
    z = _start(points, target, start)
    for i in range(0, target.size, WIDTH):
        store(z, i, load(z, i) * conj(load(points.centre, i)))
    run = Run(settings[0], settings[1], settings[2], history, stop)
    done, converged = iterate(plan, target, z, run, runs, _cells(points, size), np.int64(0))
    objective = _finish(plan, target, z, runs, fits)
    for m in range(size):
        weights[m] = plan.weights[m]
    _normalise(weights, fits, line[3], line[4])
    return done, converged, objective


@entry
def line_basis(
    base: Array, line: tuple[float, float], beam: Array, added: Array, tolerance: float, stop: Array
) -> tuple[Array, Array]:
    """L as rows, and the phasors that take a field on the beam's points into L's frame."""
    points, _ = _locate(beam, line[0], base.size)
    rows, _, _ = _reduce(points, _gram(base, added, line), base.size, tolerance, stop)
    centre = np.empty(points.count, np.complex128)
    from_planes(points.centre, centre)
    return rows, centre


@entry
def line_gram(base: Array, line: tuple[float, float], added: Array, test: bool) -> bool:
    """Add rows and loading to the Gram column `base`, in place. With `test`, say if it is definite."""
    moments = _gram(base, added, line)
    from_planes(moments, base)
    return test and toeplitz.levinson(moments, base.size)[2]
