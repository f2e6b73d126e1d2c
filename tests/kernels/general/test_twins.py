"""Each compiled loop against its NumPy twin, and the twin's gradient against differences."""

import numpy as np
import pytest

import fastbf as bf
from fastbf._kernels import Moves, Stage, Variables
from fastbf.problem.pose import pose
from fastbf.request.request import make_request
from fastbf.solvers.general.engine import Candidate, Engine, blank_memory
from fastbf.solvers.general.preconditioner import preconditioned
from fastbf.solvers.general.preparation import prepare
from fastbf.solvers.general.search import in_batches
from fastbf.solvers.general.statement import Statement
from fastbf.solvers.reference.general import Iterate
from fastbf.solvers.settings import DEFAULTS
from tests.antennas import PHI, THETA, Panel

START = np.exp(2j * np.pi * np.random.default_rng(1).random(11)) * np.linspace(0.4, 1, 11)
SHAPED, NULL = bf.Beam((-30, 10), level_db=lambda az: az / 10), bf.Null((40, 50), weight=10)
ARRAYS = {
    "folded": lambda: bf.ULA(11, 0.4),
    "complex": lambda: bf.ULA(12, 0.4).without(5),
    "polarised": lambda: bf.EmbeddedArray(
        THETA, PHI, Panel(1, 11, cross=0.05).table(), frequency=Panel(1, 11).hertz
    ).facing("+z", up="-x"),
}
REQUESTS = {
    "fit": {"hardware": bf.Hardware(phase_only=True)},
    "bounded fit": {"hardware": bf.Hardware(peak_db=2, gain_range_db=10)},
    "level": {"mask": bf.Mask(12, ripple_db=20)},
    "margin": {"mask": bf.Mask(12, ripple_db=2, sidelobe_db=-15)},
    "eirp": {"goal": "eirp", "mask": bf.Mask(12, sidelobe_db=-15)},
    "pencil": {"beams": (bf.Beam(10),), "nulls": (bf.Null(-40),), "mask": bf.Mask(sidelobe_db=-20)},
}


def statement_of(name, array="complex"):
    request = make_request(ARRAYS[array](), [SHAPED], [NULL], None, 1.0)
    problem = pose(request._replace(**REQUESTS[name]))
    prepared = prepare(problem, DEFAULTS, None, np.random.default_rng(0))
    return Statement(problem, prepared.ordinary, prepared.fit, prepared.zeros)


@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.parametrize("array", ARRAYS)
def test_the_solver(name, array):
    packed, stages = (
        statement_of(name, array).packed(),
        [Stage(2, 3, 0, 2, 2), Stage(1, 3, 0, 8, 6)],
    )
    assert packed.model.operator.dense.paired == (array != "folded")
    for variables in Variables:
        fast, plain = (
            Engine(variables, is_compiled).advance(packed.fresh(), Candidate(START), stages)
            for is_compiled in (True, False)
        )
        assert fast.weights == pytest.approx(plain.weights, abs=1e-5)
        assert fast.merit == pytest.approx(plain.merit, rel=1e-5)
        assert fast.model.multipliers == pytest.approx(plain.model.multipliers, abs=1e-4)
        assert np.abs(fast.weights - START).max() > 0.01


@pytest.mark.parametrize("name", ["margin", "eirp"])
def test_the_solver_with_a_preconditioner(name):
    statement, stage, ends = statement_of(name), Stage(1, 4, 0, 8, 6), []
    for engine in Engine(Variables.COMPLEX, True), Engine(Variables.COMPLEX, False):
        packed = statement.packed()
        start = preconditioned(packed, Candidate(START), stage, engine)
        assert len(start.memory.factor)
        ends.append(engine.advance(packed.model, start, [stage]).weights)
    assert ends[0] == pytest.approx(ends[1], abs=1e-5)


@pytest.mark.parametrize("variables", Variables)
@pytest.mark.parametrize("name", REQUESTS)
@pytest.mark.parametrize("array", ["complex", "polarised"])
def test_the_gradient(name, variables, array):
    model = statement_of(name, array).packed().model
    if variables != Variables.COMPLEX:  # only free weights have exact nulls
        model = model._replace(zeros=model.zeros[:0])
    at = Iterate(Engine(variables, False).twin_of(model), variables, START)
    stage, size = Stage(1, 0, 0, 2, 2), blank_memory(variables, START.size).steps.shape[1]
    x = np.random.default_rng(2).normal(size=size) * 0.1
    differences = [
        (at.evaluate(stage, x + step)[0] - at.evaluate(stage, x - step)[0]) / 2e-6
        for step in np.eye(size) * 1e-6
    ]
    gradient = at.evaluate(stage, x)[1]
    assert gradient == pytest.approx(differences, abs=1e-4 * np.abs(gradient).max())


@pytest.mark.parametrize("name", ["fit", "level", "margin", "eirp"])
def test_tabu_search(name):
    statement, factors = statement_of(name), np.array([np.exp(0.4j), np.exp(-0.4j), 0.9, 1 / 0.9])
    coupling = statement.cost.coupling(1.0) if statement.cost else np.zeros((0, 0), complex)
    moves, packed = (
        Moves(factors, coupling, 0.1, 0.4 * START.size, np.zeros((0, 0))),
        statement.packed(folds=False),
    )
    fast, plain = (
        Engine(Variables.PHASES, is_compiled).tabu_search(
            packed.fresh(), Stage(4, 25, 1e-6, 8.0, 4.0), moves, START
        )
        for is_compiled in (True, False)
    )
    assert fast.merit == pytest.approx(plain.merit)
    assert fast.weights == pytest.approx(plain.weights)
    assert np.abs(fast.weights - START).max() > 0.1


@pytest.mark.parametrize("count", [7, 8, 16])
def test_batched_starts_end_at_minima_of_the_twin(count):
    statement, stage = statement_of("fit", "folded"), Stage(1, 400, 1e-12, 2, 2)
    starts = np.exp(2j * np.pi * np.random.default_rng(count).random((count, 11)))
    found = in_batches(statement.cost)(list(map(Candidate, starts)), [stage])
    assert len(found) > 1
    for end in found:
        before, after = (
            Iterate(
                Engine(Variables.PHASES, False).twin_of(statement.packed().model),
                Variables.PHASES,
                weights,
            ).evaluate(stage, np.zeros(16))
            for weights in (starts[0], end.weights)
        )
        assert end.merit == pytest.approx(np.log(1 - statement.cost.share_of(end.weights)))
        assert after[0] < before[0]
        assert np.abs(after[1]).max() < 1e-3
        assert np.abs(end.weights) == pytest.approx(1)
