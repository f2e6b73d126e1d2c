import pytest

from tests.support import python

# With the JIT off, the interface and each kind run as plain Python.
CHECK = """
import numpy as np
import fastbf as bf
from fastbf._kernels import LineProblem
from fastbf._kernels.base.vectors import to_planes, zeros
from fastbf._kernels.operators import operator
from fastbf._kernels.operators.fourier import plan_fourier
from fastbf._kernels.operators.points import locate
from fastbf._kernels.operators.toeplitz import Toeplitz, factor_gram
from fastbf.problem.pose import pose
from fastbf.request.request import make_request
from fastbf.operators.dense import dense_operator
from fastbf.operators.fourier import fourier_tables
from fastbf.operators.toeplitz import line_tables
from tests.support import line_rows

size, spacing, grid = 11, {spacing}, bf.Grid.sine(64)
request = make_request(bf.ULA(size, spacing), [(-20, 30)], [bf.Null(50, weight=3)], grid, 1.0)
problem = pose(request._replace(has_papers_cost=True)).fit
gram = line_tables(problem.sampled).gram
line = LineProblem(gram, spacing, 0.5, problem.beam, problem.added, problem.offsets, 1e-13)
points, factor = locate(problem.beam, spacing, size), factor_gram(line)
tables = fourier_tables(problem, "fft", "auto")

angles = problem.beam[:, 0]
centred = np.exp(1j * np.pi * spacing * (size - 1) * np.sin(np.radians(angles)))
a = centred[:, None] * line_rows(size, angles, spacing)
whole = np.vstack([line_rows(size, grid.azimuth, spacing), 3 * line_rows(size, [50], spacing)])
g = whole.conj().T @ whole + 0.5 * np.eye(size)
w, z = (np.random.default_rng(0).normal(size=2 * n).view(complex) for n in a.shape[::-1])

def check(planes, expected):
    assert np.allclose([1, 1j] @ planes[:, : expected.size], expected, atol=1e-10)

lines = Toeplitz(points, factor), plan_fourier(tables, points, factor)
for kind in (*lines, dense_operator(a)):
    field, weights = zeros(2, z.size), zeros(2, size)
    operator.forward(kind, to_planes(w), field)
    check(field, a @ w)
    operator.adjoint(kind, to_planes(z), weights)
    check(weights, a.conj().T @ z)
for kind in lines:
    check(operator.solve_gram(kind, to_planes(w)), np.linalg.solve(g, w))
    operator.project(operator.projector(kind, 1e-13, np.zeros(1)), to_planes(z), field)
    check(field, a @ np.linalg.solve(g, a.conj().T @ z))
print("checked")
"""


@pytest.mark.parametrize("spacing", [0.5, 0.57])
def test_every_kind_multiplies_as_its_matrix_does(spacing):
    assert python(CHECK.format(spacing=spacing), NUMBA_DISABLE_JIT="1").stdout == "checked\n"
