import pickle

import cvxpy
import numpy as np
import pytest

import fastbf as bf
from tests.support import aim


def test_covariance_and_its_beamformer():
    array = bf.ULA(8).without(2)
    result = bf.mimo.design(array, [(20, 40)], power=3)
    r, a = result.covariance, array.steering(30)
    assert np.trace(r).real == pytest.approx(3)
    assert np.linalg.eigvalsh(r).min() > -1e-12
    assert not r[2].any()
    assert result.pattern(30) == pytest.approx((a.conj() @ r @ a).real)
    assert bf.evaluate(array, r, [(20, 40)]).isl_db == pytest.approx(result.metrics.isl_db)
    assert aim(result.rank_one().excitations) == pytest.approx(30, abs=3)
    assert np.linalg.norm(result.rank_one().weights) ** 2 == pytest.approx(3)
    assert pickle.loads(pickle.dumps(result)).metrics == result.metrics


def test_an_unfinished_solve_is_not_an_answer(monkeypatch):
    solve = cvxpy.Problem.solve
    monkeypatch.setattr(cvxpy.Problem, "solve", lambda self, **k: solve(self, max_iter=2, **k))
    with pytest.raises(RuntimeError, match="Clarabel"):
        bf.mimo.design(bf.ULA(8), [(20, 40)])


def test_size_limit():
    with pytest.raises(bf.SpecError, match="at most 64"):
        bf.mimo.design(bf.ULA(65), [(20, 40)])
