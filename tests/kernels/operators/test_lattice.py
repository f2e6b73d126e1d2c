"""The lattice's operator against its matrix, and the solver on it against the NumPy twin."""

import numpy as np
import pytest

import fastbf as bf
from fastbf._kernels import Stage, Variables
from fastbf.operators.interpolated import lattice_plan
from fastbf.problem.pose import pose
from fastbf.request.request import make_request
from fastbf.solvers.general.engine import Candidate, Engine
from fastbf.solvers.general.statement import Statement
from tests.faces import Built, built

RNG = np.random.default_rng(0)
AT = RNG.uniform(-89, 89, (2, 40))


def problem_of(array, **changes):
    request = make_request(array, [bf.Beam((5, 25), elevation=(0, 12))], [], None, 1.0)
    return pose(request._replace(goal="gain", **changes))


@pytest.mark.parametrize("shape", [(9, 9), (11, 17), (23, 12), (3, 50), (34, 40)])
def test_products(shape):
    face = Built(bf.URA(*shape, lattice="triangular").positions)
    plan = lattice_plan(problem_of(face.array).sampled)
    matrix, rows = face.rows(*AT)[:, face.array.active].conj(), plan.rows(*AT)
    w, z = (RNG.normal(size=(n, 2)) @ [1, 1j] for n in matrix.shape[::-1])
    field, error = np.abs(matrix @ w), 1e-4 * np.linalg.norm(w)
    assert np.abs(plan.forward(rows, w)) == pytest.approx(field, abs=error)
    assert np.vdot(z, plan.forward(rows, w)) == pytest.approx(np.vdot(plan.adjoint(rows, z), w))
    compiled = [plan.period(row[None], w)[1] ** 0.5 * plan.unit for row in rows]
    assert compiled == pytest.approx(field, abs=error)


@pytest.mark.parametrize("variables", [Variables.COMPLEX, Variables.PHASES])
def test_the_solver(variables):
    problem = problem_of(built().array, mask=bf.Mask(10, sidelobe_db=-15))
    start = np.exp(2j * np.pi * RNG.random(problem.sampled.working))
    statement = Statement(problem, start, None, problem.zeros)
    packed, stages = statement.packed(), [Stage(1, 3, 0, 1, 2)]
    fast, plain = (
        Engine(variables, is_compiled, statement.lattice).advance(
            packed.fresh(), Candidate(start), stages
        )
        for is_compiled in (True, False)
    )
    assert np.abs(fast.weights - start).max() > 0.05
    assert fast.weights == pytest.approx(plain.weights, abs=1e-3)


def test_the_scan_finds_the_highest_sidelobe():
    design = bf.design(built().array, [bf.Beam(20, elevation=5)], mask=bf.Mask(sidelobe_db=-25))
    problem, weights = design.record.problem, design.weights[design.array.active]
    statement = Statement(problem, weights, None, problem.zeros, is_compiled=True)
    statement.scan(weights, is_rough=False, releases=True)
    (samples,) = statement.scans
    highest = np.abs(statement.lattice.forward(samples.rows[:, 0], weights)).max() ** 2
    level_db = 10 * np.log10(highest / design.pattern(20, 5))
    assert level_db == pytest.approx(design.metrics.psl_db, abs=0.03)
