import copy
import pickle

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, SWEEP, aim, db, python, radiated

NAN, INF = float("nan"), float("inf")


@pytest.mark.parametrize("backend", ["toeplitz", "dense", "numpy"])
def test_a_beam_points_where_it_was_asked_to(backend):
    result = bf.design(bf.ULA(16), [(25, 35)], power=5, backend=backend)
    assert aim(result.excitations) == pytest.approx(30, abs=0.5)
    assert result.pattern(SWEEP) == pytest.approx(radiated(result.excitations, SWEEP), abs=1e-10)
    field = np.vdot(result.array.steering(30), result.weights)
    assert field == pytest.approx(abs(field))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"beams": []}, "no beam"),
        ({"beams": [(30, 10)]}, r"reversed: write \(10, 30\)"),
        ({"beams": [(95, 100)]}, "out of view"),
        ({"beams": [bf.Beam(95)]}, "out of view"),
        ({"beams": [(170, -170)]}, "out of view"),
        ({"nulls": [-120]}, "out of view"),
        ({"beams": [(50, 80)], "grid": bf.Grid(np.linspace(-60, 60, 500))}, "out of view"),
        ({"beams": [(NAN, 10)]}, "finite"),
        ({"nulls": [INF]}, "finite"),
        ({"nulls": [(0, 15)]}, "overlaps"),
        ({"nulls": [20]}, "overlaps"),
        ({"nulls": [(150, 165)], "grid": bf.Grid.circle(720)}, "mirror image"),
        ({"beams": (-25, 25)}, r"\[\(-25, 25\)\].*\[Beam\(-25\), Beam\(25\)\]"),
        ({"beams": [10]}, r"Beam\(10\)"),
        ({"beams": [(1, 2, 3)]}, "one angle or"),
        ({"beams": "wide"}, "list"),
        ({"nulls": (-5, 5)}, "ambiguous"),
        ({"nulls": [bf.Beam(0)]}, "move it"),
        ({"power": 0}, "positive"),
        ({"power": NAN}, "finite"),
        ({"method": "fast"}, "alternating, projected, accelerated"),
        ({"backend": "gpu"}, "numba, numpy"),
        ({"backend": "fft"}, "Grid.sine"),
        ({"array": bf.UCA(8), "backend": "toeplitz"}, "uniform line"),
        ({"array": 16}, "ULA"),
        ({"grid": 1024}, "Grid.angle"),
        ({"tol": NAN}, "finite"),
        ({"max_iter": 0}, "at least 1"),
        ({"loading": -1}, "loading"),
        ({"starts": "many"}, "'auto' or a number"),
        ({"seed": 1.5}, "whole"),
        ({"start": np.ones(5)}, "16 elements"),
        ({"start": np.zeros(16)}, "all zeros"),
        ({"mask": 3}, "Mask"),
        ({"hardware": bf.Hardware(phase_only=True), "method": "projected"}, "method 'auto'"),
        ({"array": bf.ULA(16_384), "beams": [(-89, 89)], "grid": bf.Grid.angle(2**17)}, "limit"),
        ({"array": bf.ULA(5000).without(1)}, "limit"),
    ],
)
def test_bad_requests(arguments, message):
    with pytest.raises(bf.SpecError, match=message):
        bf.design(**{"array": bf.ULA(16), "beams": [(10, 20)], **arguments})


@pytest.mark.parametrize("narrow", [bf.Beam(40), (40, 40), (39.99, 40.01), (40.0, 40.15)])
def test_a_narrow_beam_holds_its_own(narrow):
    result = bf.design(bf.ULA(16), [narrow, (-40, -10)])
    assert abs(db(result.pattern(40) / result.pattern(np.linspace(-40, -10, 99)).mean())) < 3


def test_a_point_beam_stops_short_of_a_null():
    with pytest.warns(bf.DesignWarning, match="peaks at 36.2°|nulls cost"):
        result = bf.design(bf.ULA(16), [bf.Beam(40)], [43])
    assert result.pattern_db(43) < -60
    assert result.pattern_db(38) > -6


def test_forms_of_a_request_agree():
    expected = bf.design(bf.ULA(16), BEAMS, NOTCH).weights
    for beams, nulls in (np.array(BEAMS), np.array(NOTCH)), (map(bf.Beam, BEAMS), bf.Null([-5, 5])):
        assert np.array_equal(bf.design(bf.ULA(16.0), beams, nulls).weights, expected)


def test_results_are_immutable_and_can_be_pickled():
    array = bf.ULA(16, element=lambda az, el: np.cos(np.radians(az)))
    result = bf.design(
        array, [bf.Beam((0, 30), level_db=lambda az: -az / 10)], NOTCH[:0], history=True
    )
    for twin in pickle.loads(pickle.dumps(result)), copy.deepcopy(result):
        assert np.array_equal(twin.weights, result.weights)
        assert twin.cost == pytest.approx(result.cost, rel=1e-9)
        for values in (
            twin.weights,
            twin.history,
            twin.array.positions,
            twin.array.active,
            twin.grid.azimuth,
        ):
            assert not values.flags.writeable
    for thing, name in (
        (result, "power"),
        (array, "spacing"),
        (result.grid, "azimuth"),
        (result.beams[0], "azimuth"),
    ):
        with pytest.raises(AttributeError):
            setattr(thing, name, 1)


def test_unit_excitations_stay_within_one_as_complex64():
    for seed in range(20):
        unit = bf.max_gain(bf.ULA(64), seed * 3.7).unit_excitations
        assert 0.99999 < np.abs(unit.astype(np.complex64)).max() <= 1


def test_evaluate_agrees_and_ignores_scale():
    result = bf.design(bf.ULA(16), BEAMS, NOTCH)
    found = bf.evaluate(bf.ULA(16), result.weights * 1e-200j, BEAMS, NOTCH)
    assert vars(found) == pytest.approx(vars(result.metrics))
    with pytest.raises(bf.SpecError, match="not a covariance"):
        bf.evaluate(bf.ULA(2), [[1, 2], [3, 4]], BEAMS)


def test_import_is_light():
    loaded = python("import fastbf, sys; print(*sys.modules)").stdout.split()
    assert not {"numba", "scipy", "matplotlib", "cvxpy", "click", "tqdm"} & set(loaded)


def test_every_public_name_is_documented():
    for name in set(bf.__all__) - {"__version__"}:
        assert getattr(bf, name).__doc__, name
