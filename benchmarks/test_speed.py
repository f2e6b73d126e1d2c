"""pytest-benchmark cases: `pytest benchmarks`."""

import numpy as np
import pytest

import fastbf as bf
from benchmarks.suites.cases import JAMMER, SHAPES
from fastbf.problem.request import make_request
from fastbf.problem.sampling import sample
from fastbf.solvers.line import plan_line, reduce_line, solve_line
from fastbf.solvers.options import Options


def jammer_problem(elements):
    return sample(*make_request(bf.ULA(elements), JAMMER["beams"], JAMMER["nulls"], None, 1.0))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("elements", [16, 128])
def test_public_call(benchmark, elements, shape):
    array = bf.ULA(elements)
    bf.design(array, **SHAPES[shape])
    assert benchmark(bf.design, array, **SHAPES[shape]).converged


@pytest.mark.parametrize("method", ["auto", "accelerated"])
def test_whole_kernel(benchmark, method):
    options = Options(method=method)
    plan = plan_line(jammer_problem(128), options, 0.0, 0.0, 1.0)
    solve_line(plan, options)
    assert benchmark(solve_line, plan, options).objective == pytest.approx(1.9161, abs=1e-4)


def test_reduction_kernel(benchmark):
    problem = jammer_problem(128)
    reduce_line(problem, 0.0)
    assert benchmark(reduce_line, problem, 0.0).factor.shape[1] < 64


@pytest.mark.parametrize("method", ["auto", "accelerated"])
def test_iteration_kernel(benchmark, method):
    reduced, settings = reduce_line(jammer_problem(128), 0.0), Options(method=method).settings
    reduced.polish()
    outcome = benchmark(lambda: reduced.iterate(np.copy(reduced.origin), settings))
    assert outcome[2] == pytest.approx(1.9161, abs=1e-4)
