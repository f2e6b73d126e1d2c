import numpy as np
import pytest

import fastbf as bf
from fastbf.solvers.fit.matrix import matrix_solver


def test_relaxation():
    beam, null = bf.Beam((-30, 10), level_db=lambda az: az / 10), bf.Null((40, 50), weight=10)
    problem = bf.design(bf.ULA(12, 0.4).without(5), [beam], [null]).record.fit
    fast, plain = (matrix_solver(problem, 0.01, c).reduced for c in (True, False))
    z = fast.spread(fast.first_z, 3, np.random.default_rng(0))
    assert fast.relax(z, 0.0, 20) == pytest.approx(plain.relax(z, 0.0, 20), abs=1e-9)
