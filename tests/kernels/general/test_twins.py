"""Each compiled loop against its NumPy twin, and the twins' gradients against differences."""

import numpy as np
import pytest
from fastbf.problem.gauge import Gauge
from fastbf.solvers.descent.engine import descend, goes_abreast, tabu_search
from fastbf.solvers.descent.least_squares import LeastSquaresGoal
from fastbf.solvers.descent.mask import MaskGoal
from fastbf.solvers.descent.model import energy_rows, unfolded
from fastbf.solvers.descent.terms import terms_of

import fastbf as bf
from fastbf._kernels import Bounds, Moves, Stage, Variables, Zone
from fastbf.problem.sampled import sampled_of
from fastbf.problem.sampling import sample
from fastbf.request.request import make_request
from fastbf.solvers.reference import descent as twins
from fastbf.solvers.settings import Options

START = np.exp(2j * np.pi * np.random.default_rng(1).random(11)) * np.linspace(0.4, 1, 11)
BOUNDS = [
    Bounds(Variables.PHASES, 1.0, 1.0),
    Bounds(Variables.COMPLEX, 0.3, 0.8),
    Bounds(Variables.MAGNITUDES, 0.3, 0.0),
]


def problem_of(mask, failed):
    beams = [bf.Beam((-30, 10), level_db=lambda az: az / 10)]
    request = make_request(
        bf.ULA(11 + len(failed), 0.4).without(*failed),
        beams,
        [bf.Null((40, 50), weight=10)],
        None,
        1.0,
        mask,
    )
    return request, sample(request, sampled_of(request))


def model_of(mask, failed=(5,)):
    """A number in place of a mask is the floor of a least-squares model."""
    request, problem = problem_of(mask if isinstance(mask, bf.Mask) else None, failed)
    if request.mask is None:
        return LeastSquaresGoal(problem, 0.01, Options(), True, mask or 0.0).exact
    gauge = Gauge(request, problem.sampled)
    terms, grid = terms_of(gauge.limits, True, 2000.0), energy_rows(problem.sampled, 0.0)
    return MaskGoal(gauge, terms, grid, Options(), True).exact


MASKS = [None, bf.Mask(12, ripple_db=20), bf.Mask(12, ripple_db=2, sidelobe_db=-15)]


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("mask", [*MASKS, 0.55])
@pytest.mark.parametrize("failed", [(5,), ()], ids=["complex", "folded"])
def test_descent(mask, bounds, failed):
    assert model_of(mask, failed).operator.paired == bool(failed)
    stages = [Stage(0, 4, 2, 0.5, 3.0), Stage(0, 3, 3, 1.0, 5.0)]
    fast, plain = (descend(model_of(mask, failed), bounds, stages, START, c) for c in (True, False))
    assert fast.weights == pytest.approx(plain.weights, abs=1e-7)
    assert fast.merits == pytest.approx(plain.merits, abs=1e-6)
    assert np.abs(fast.weights - START).max() > 0.01


@pytest.mark.parametrize("bounds", BOUNDS)
@pytest.mark.parametrize("mask", [*MASKS, 0.55])
def test_gradient(mask, bounds):
    model, stage = model_of(mask), Stage(0, 0, 2, 0.5, 3.0)
    x = (
        np.random.default_rng(2).normal(size=22 if bounds.variables == Variables.COMPLEX else 11)
        * 0.1
    )

    def value(x):
        return twins.evaluate(model, bounds, stage, START, x)

    differences = [
        (value(x + step)[0] - value(x - step)[0]) / 2e-6 for step in np.eye(x.size) * 1e-6
    ]
    assert value(x)[1] == pytest.approx(differences, rel=1e-4, abs=1e-6)


@pytest.mark.parametrize("mask", MASKS)
def test_tabu_search(mask):
    model, moves = model_of(mask), np.array([np.exp(0.4j), np.exp(-0.4j), 0.9, 1 / 0.9])
    rows = model.matrix[model.zones[Zone.NULL] :]
    coupling = rows.conj().T @ rows if mask is None else np.zeros((0, 0), complex)
    fast, plain = (
        tabu_search(model, 1.0, Moves(moves, coupling, 0.1, 0.4 * START.size), 25, START, c)
        for c in (True, False)
    )
    assert fast[0] == pytest.approx(plain[0])
    assert fast[1] == pytest.approx(plain[1])
    assert np.abs(fast[1] - START).max() > 0.1


@pytest.mark.parametrize("count", [7, 8, 11])
def test_starts_side_by_side_end_at_minima_of_the_twin(count):
    model, bounds, stage = model_of(None, ()), BOUNDS[0], Stage(1e-12, 400, 2, 1.0, 3.0)
    starts = np.exp(2j * np.pi * np.random.default_rng(count).random((count, 11)))
    assert goes_abreast(model, bounds, count, 11)
    found = descend(model, bounds, [stage], starts, True)
    for start, weights, merit in zip(starts, found.weights, found.merits, strict=True):
        value, slope = twins.evaluate(unfolded(model), bounds, stage, weights, np.zeros(11))
        assert merit == pytest.approx(value, abs=1e-8)
        assert value < twins.evaluate(unfolded(model), bounds, stage, start, np.zeros(11))[0]
        assert np.abs(slope).max() < 1e-3
        assert np.abs(weights) == pytest.approx(1)
