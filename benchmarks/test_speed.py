"""pytest-benchmark cases: `pytest benchmarks`."""

import numpy as np
import pytest

import fastbf as bf
from benchmarks.suites.cases import JAMMER, SHAPES
from fastbf.solvers.fit.line import reduce_line, solve_line
from fastbf.solvers.fit.runs import run_of
from fastbf.solvers.settings import Options


def jammer_problem(elements):
    return bf.design(bf.ULA(elements), **JAMMER).record.fit


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("elements", [16, 128])
def test_public_call(benchmark, elements, shape):
    array = bf.ULA(elements)
    bf.design(array, **SHAPES[shape])
    assert benchmark(bf.design, array, **SHAPES[shape]).converged


@pytest.mark.parametrize("method", ["auto", "accelerated"])
def test_whole_kernel(benchmark, method):
    problem, options = jammer_problem(128), Options(method=method)
    solve_line(problem, options)
    assert benchmark(solve_line, problem, options).objective == pytest.approx(1.9161, abs=1e-4)


def test_reduction_kernel(benchmark):
    problem = jammer_problem(128)
    reduce_line(problem, 0.0)
    assert benchmark(reduce_line, problem, 0.0).factor.shape[1] < 64


@pytest.mark.parametrize("method", ["auto", "accelerated"])
def test_iteration_kernel(benchmark, method):
    reduced, run = reduce_line(jammer_problem(128), 0.0), run_of(Options(method=method))
    reduced.polish()
    solution = benchmark(lambda: reduced.iterate(np.copy(reduced.first_z), run))
    assert solution.objective == pytest.approx(1.9161, abs=1e-4)
