"""Lines with failed elements, against many random starts on the dense path."""

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, cost_of, inside, line_rows

CASES = [
    (16, (3, 7), [(-25, 25)], []),
    (16, (0, 15), [(-25, 25)], []),
    (24, (5,), BEAMS, NOTCH),
    (33, (2, 16, 17), [(5, 40)], [(-30, -20)]),
    (64, (30, 31), [(-40, -10)], []),
]


@pytest.mark.parametrize(("elements", "failed", "beams", "nulls"), CASES)
def test_it_is_as_good_as_a_long_search(elements, failed, beams, nulls):
    array = bf.ULA(elements).without(*failed)
    found = bf.design(array, beams, nulls)
    assert found.backend == "toeplitz"
    assert not found.weights[list(failed)].any()
    assert found.cost <= 1.005 * bf.design(array, beams, nulls, backend="dense", starts=200).cost
    assert found.cost >= (1 - 1e-5) * bf.design(bf.ULA(elements), beams, nulls).cost


def test_its_objective_is_the_cost_of_its_weights():
    found = bf.design(bf.ULA(40).without(3, 21), BEAMS, NOTCH)
    angles = found.grid.azimuth
    rows = line_rows(40, angles) * np.where(inside(angles, NOTCH), 1000, 1)[:, None]
    assert found.objective == pytest.approx(
        cost_of(rows, 1.0 * inside(angles, BEAMS), found.weights), rel=1e-5
    )
