import math

import numpy as np
import phased_array
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, db, line_rows

ANGLES = np.linspace(-90, 90, 1024)


def test_conventions():
    assert bf.ULA(3, 0.2, wavelength=0.5).positions.tolist() == [
        [0, 0, 0],
        [0, 0.2, 0],
        [0, 0.4, 0],
    ]
    panel = bf.URA(3, 5, (0.7, 0.4))
    assert panel.positions[[1, 5]].tolist() == [[0, 0.4, 0], [0, 0, 0.7]]
    assert bf.UCA(4, 2).positions[:2] == pytest.approx(np.array([[2, 0, 0], [0, 2, 0]]))
    assert bf.ULA(7).steering(ANGLES) == pytest.approx(line_rows(7, ANGLES).conj())
    assert panel.steering(30, 10).shape == (15,)


@pytest.mark.parametrize(
    ("array", "beam"),
    [(bf.ULA(16), bf.Beam((10, 40))), (bf.URA(3, 5), bf.Beam((10, 40), elevation=(-30, -10)))],
)
def test_patterns_agree_with_another_library(array, beam):
    result = bf.design(array, [beam])
    az, el = np.radians(result.grid.azimuth), np.radians(result.grid.elevation)
    x, y, z = array.positions.T
    field = phased_array.array_factor_vectorized(
        np.pi / 2 - el, az, x, y, result.excitations, 2 * np.pi, z
    )
    assert result.pattern() == pytest.approx(np.abs(field) ** 2, abs=1e-10)
    peak = np.abs(field).argmax()
    assert 10 <= result.grid.azimuth[peak] <= 40
    assert result.grid.elevation[peak] == pytest.approx(-20 * isinstance(array, bf.URA), abs=10)


@pytest.mark.parametrize(
    "make",
    [
        lambda: bf.ULA(0),
        lambda: bf.ULA(-4),
        lambda: bf.ULA(2.5),
        lambda: bf.ULA(True),
        lambda: bf.ULA(10**400),
        lambda: bf.ULA(4, 0),
        lambda: bf.ULA(4, math.inf),
        lambda: bf.ULA(4, 1e9),
        lambda: bf.ULA(4, element=3),
        lambda: bf.URA(1000, 1000),
        lambda: bf.URA(2, 2, (1, 2, 3)),
        lambda: bf.UCA(4, -1),
        lambda: bf.Array([0, math.nan]),
        lambda: bf.Array([[0, 1], [2, 3]]),
        lambda: bf.Array([]),
        lambda: bf.ULA(2).without(0, 1),
        lambda: bf.ULA(2).without(2),
        lambda: bf.ULA(2).without(-1),
        lambda: bf.ULA(2).steering(math.nan),
        lambda: bf.MeasuredArray([0, 1], [[1], [math.nan]]),
        lambda: bf.MeasuredArray([0, 1, 2], np.ones((2, 3))),
        lambda: bf.MeasuredArray([0, 0, 1], [[1], [-1], [1]]),
        lambda: bf.Grid.angle(10**12),
        lambda: bf.Grid([0, math.nan]),
        lambda: bf.Grid([0, 1], [0, 1, 2]),
        lambda: bf.Grid(1024),
    ],
)
def test_refusals(make):
    with pytest.raises(bf.SpecError):
        make()


@pytest.mark.parametrize(
    "array",
    [
        bf.Array(np.arange(16) / 2),
        bf.Array(np.arange(16) / 2 - 3.75),
        bf.Array(np.random.default_rng(0).permutation(16) / 2),
        bf.Array(
            np.outer(np.arange(16) * 0.015, [0, 1, 0]) + np.array([4e6, -3e6, 2e6]), wavelength=0.03
        ),
        bf.URA(1, 16),
        bf.MeasuredArray(ANGLES, 1e-4 * line_rows(16, ANGLES).conj()),
        bf.MeasuredArray(ANGLES[::-1] % 360, line_rows(16, ANGLES[::-1]).conj()),
    ],
)
def test_a_line_in_any_guise(array):
    result = bf.design(array, BEAMS, NOTCH)
    assert result.cost == pytest.approx(22.30504, rel=1e-5)
    field = np.vdot(array.steering(-30), result.weights)
    assert field == pytest.approx(abs(field))


def test_a_measured_table_with_gaps_and_a_back():
    angles = np.delete(np.arange(0.0, 361, 2), [10, 11, 12, 170])
    array = bf.MeasuredArray(angles, line_rows(16, angles).conj())
    assert array.steering([23, -20.5]) == pytest.approx(bf.ULA(16).steering([23, -20.5]), abs=1e-3)
    result = bf.design(array, [(10, 40)])
    assert result.metrics.psl_db < -18
    assert result.pattern(155) == pytest.approx(result.pattern(25), rel=1e-3)
    with pytest.warns(bf.DesignWarning, match="a guess"):
        half = bf.MeasuredArray(
            *(x[np.abs(ANGLES - 20) > 20] for x in (ANGLES, line_rows(4, ANGLES)))
        )
    with pytest.raises(bf.SpecError, match="not measured"):
        half.steering(120)


def test_two_elements_in_one_place():
    with pytest.warns(bf.DesignWarning, match="elements 3 and 4"):
        array = bf.Array(np.array([0, 1, 2, 3, 3, 4, 5, 6, 7]) / 2)
    result = bf.design(array, [(10, 40)])
    assert result.cost == pytest.approx(bf.design(bf.ULA(8), [(10, 40)]).cost, rel=1e-4)
    assert result.weights[3] == pytest.approx(result.weights[4], abs=1e-6)


def test_element_patterns():
    def front(az, el):
        return max(math.cos(math.radians(az)), 0)

    array = bf.UCA(8, element=front)
    assert np.abs(array.steering(60)) == pytest.approx(0.5)
    with pytest.raises(bf.SpecError, match="radiate nothing"):
        bf.design(array, [(150, 170)])
    with pytest.raises(bf.SpecError, match="finite"):
        bf.design(bf.ULA(8, element=lambda az, el: np.sqrt(az)), [(10, 20)])
    with pytest.warns(bf.DesignWarning, match="gain of only|above the beams") as said:
        bf.design(bf.ULA(16, element=lambda az, el: np.where(az > 0, 1e-4, 1)), [(30, 50)])
    assert "gain of only" in str(said[0].message)
    assert (
        bf.design(bf.ULA(16, element=front), [(10, 40)], grid=bf.Grid.circle(720)).metrics.psl_db
        < -17
    )


def test_a_panel():
    beam, null = bf.Beam((10, 40), elevation=(-20, 0)), bf.Null(-21.37, elevation=7.71)
    result = bf.design(bf.URA(12, 16), [beam], [null])
    az, el = np.meshgrid(np.arange(-89.75, 90, 0.5), np.arange(-89.75, 90, 0.5))
    power = result.pattern(az, el) * np.cos(np.radians(el))
    assert power[(az > 10) & (az < 40) & (el > -20) & (el < 0)].sum() > 0.8 * power.sum()
    assert result.pattern_db(-21.37, 7.71) < -60
    fan = bf.design(bf.URA(12, 16), [(10, 40)], [(-30, -20)])
    assert fan.pattern_db(np.linspace(13, 37, 20)).min() > -3
    assert fan.pattern_db(np.linspace(-30, -20, 200)).max() < -60
    assert db(fan.pattern(25)) > 12


@pytest.mark.parametrize(
    ("array", "beam"),
    [
        (bf.UCA(16), bf.Beam((0, 40), elevation=(20, 40))),
        (bf.Array(np.outer(np.arange(12) * 0.4, [1, 0, 0])), bf.Beam((60, 90))),
        (bf.Array(np.outer(np.arange(12) / 2, [0, 0, 1])), bf.Beam(0, elevation=(10, 40))),
        (
            bf.Array(np.indices((3, 3, 3)).reshape(3, -1).T * 0.4),
            bf.Beam((100, 140), elevation=(0, 30)),
        ),
        (bf.ULA(16), bf.Beam((20, 50), elevation=30)),
    ],
)
def test_other_geometries_get_a_grid_and_a_beam(array, beam):
    result = bf.design(array, [beam])
    assert result.pattern_db(np.mean(beam.azimuth), np.mean(beam.elevation or 0)) > -3
    assert result.metrics.psl_db < -5  # even a ring's pencil beam has sidelobes at −8 dB
