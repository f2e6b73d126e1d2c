import numpy as np
import pytest

import fastbf as bf
from tests.support import aim, line_rows


def alike(a, b):
    return abs(np.vdot(a, b)) / np.linalg.norm(a) / np.linalg.norm(b) == pytest.approx(1, abs=1e-12)


def test_max_gain_is_the_steering_vector():
    result = bf.max_gain(bf.ULA(16), 30, power=4)
    assert result.weights == pytest.approx(line_rows(16, [30])[0].conj() / 2)
    assert result.pattern(30) == pytest.approx(64)
    assert aim(result.excitations) == pytest.approx(30, abs=0.5)
    assert alike(result.weights, bf.solve(line_rows(16, [30]), [1]).weights)
    assert result.lower_bound <= result.cost


@pytest.mark.parametrize("backend", ["numba", "numpy"])
def test_null_steering_has_its_closed_form(backend):
    rows = line_rows(12, [-40, -10, 55, 20])
    wanted, d = rows[3].conj(), rows[:3].conj().T
    result = bf.null_steering(bf.ULA(12), 20, [-40, -10, 55])
    assert alike(result.weights, wanted - d @ np.linalg.solve(d.conj().T @ d, d.conj().T @ wanted))
    assert alike(result.weights, bf.solve(rows, [0, 0, 0, 1], backend=backend).weights)


@pytest.mark.parametrize("gap", [1e-2, 1e-5, 1e-9, 0])
def test_nearly_coincident_nulls(gap):
    nulls = [-30, -30 + gap, -30 + 2 * gap]
    result = bf.null_steering(bf.ULA(16), 20, nulls)
    assert result.pattern_db(nulls).max() < -240
    assert result.pattern(20) > 15


@pytest.mark.parametrize(
    ("array", "nulls", "reason"),
    [
        (bf.ULA(8), [30], "direction of"),
        (bf.ULA(8, 1.0), [-30], "grating lobe"),
        (bf.ULA(3), [-10, -20, -30], "at most 2"),
        (bf.ULA(8), [(-20, -10)], "sector"),
    ],
)
def test_refusals(array, nulls, reason):
    with pytest.raises(bf.SpecError, match=reason):
        bf.null_steering(array, 30, nulls)


def test_lost_gain_warns():
    with pytest.warns(bf.DesignWarning, match="dB of gain"):
        bf.null_steering(bf.ULA(16), 20, [21])


def test_failed_elements_and_elevation():
    result = bf.max_gain(bf.URA(3, 5).without(4), 20, elevation=-10)
    assert result.weights[4] == 0
    assert result.pattern(20, -10) == pytest.approx(14)
