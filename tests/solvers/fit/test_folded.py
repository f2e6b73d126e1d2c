"""Panels in real arithmetic, against the NumPy reference on complex rows."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from fastbf.operators.folded import is_foldable
from fastbf.problem.sampled import sampled_on


@pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")
@settings(max_examples=12)
@given(st.integers(4, 7), st.integers(4, 8), st.integers(-5, 15), st.booleans())
def test_the_reference_cannot_improve_it(rows, columns, left, has_null):
    beams = [bf.Beam((left, left + 30), elevation=(-5, 20))]
    nulls = [bf.Null((-55, -45), elevation=(-10, 10))] * has_null
    array = bf.URA(rows, columns)
    found = bf.design(array, beams, nulls, loading=1e-3, starts=1)
    again = bf.design(array, beams, nulls, loading=1e-3, backend="numpy", start=found, starts=1)
    assert found.objective == pytest.approx(again.objective, rel=1e-3)


def test_only_symmetric_arrays_fold():
    def folds(array):
        return is_foldable(sampled_on(array, bf.Grid.uv(32), None))

    places = bf.URA(4, 5).positions
    assert folds(bf.URA(4, 5))
    assert folds(bf.Array(places))
    assert not folds(bf.URA(4, 5).without(3))
    assert not folds(bf.Array(places + 1e-6 * np.eye(20, 3, 1)))
