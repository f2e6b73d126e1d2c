import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastbf as bf
from tests.support import BEAMS, NOTCH, cost_of, inside, line_rows


@given(
    st.integers(1, 12), st.integers(1, 12), st.integers(1, 12), st.sampled_from(["numba", "numpy"])
)
def test_any_shape_and_rank_gives_the_least_norm(rows, columns, rank, backend):
    rng = np.random.default_rng([rows, columns, rank])
    a = rng.normal(size=(rows, 2 * rank)).view(complex) @ rng.normal(size=(rank, 2 * columns)).view(
        complex
    )
    b = rng.random(rows) + 0.1
    fit = bf.solve(a, b, power=2, backend=backend)
    assert np.linalg.norm(fit.weights) ** 2 == pytest.approx(2)
    assert np.linalg.pinv(a, rcond=1e-11) @ a @ fit.weights == pytest.approx(fit.weights, abs=1e-8)
    assert fit.cost == pytest.approx(cost_of(a, b, fit.weights), abs=1e-12)
    if rows <= min(rank, columns):
        assert fit.cost < 1e-12


@pytest.mark.parametrize("scale", [1e-120, 1, 1e120])
def test_the_jammer_case_at_any_scale(scale):
    angles = np.linspace(-90, 90, 1024)
    a = line_rows(16, angles) * np.where(inside(angles, NOTCH), 1000, 1)[:, None]
    fit = bf.solve(a * scale, 2 * inside(angles, BEAMS), method="accelerated", history=True)
    assert (fit.iterations, fit.converged) == (70, True)
    assert fit.cost == pytest.approx(4 * 22.30504) == fit.history[-1]


def test_a_plane():
    grid = bf.Grid.uv(64)
    az, el = np.radians(grid.azimuth), np.radians(grid.elevation)
    b = (np.abs(np.cos(el) * np.sin(az)) <= 0.35) & (np.abs(np.sin(el)) <= 0.2)
    assert b.sum() == 264
    a = bf.URA(16, 16).steering(grid.azimuth, grid.elevation).conj()
    assert bf.solve(a, b).cost <= 21.2334 * 1.01


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ([[1, np.nan]], [1]),
        ([[1, 2]], [1, 2]),
        ([[1]], [-1]),
        ([[1]], [0]),
        ([[0], [1]], [1, 0]),
        ([[1]], [1j]),
        ("a", [1]),
    ],
)
def test_refusals(a, b):
    with pytest.raises(bf.SpecError):
        bf.solve(a, b)
