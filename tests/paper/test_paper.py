"""The paper's tables, and figures computed for its cases by an independent implementation."""

import sys

import numpy as np
import pytest

import fastbf as bf
from fastbf.paper.published import ALGORITHMS, DIRECTION_SWEEP, WIDTH_SWEEP
from tests.support import BEAMS, NOTCH

COSTS = [
    (
        WIDTH_SWEEP,
        [7.1811, 6.9708, 7.1238, 7.6028, 7.8596, 7.8116, 8.0221, 8.3777, 8.9598, 9.5692, 10.4640],
    ),
    (
        DIRECTION_SWEEP,
        [10.7088, 18.6665, 18.2577, 18.3179, 18.6158, 18.8357, 19.8869, 21.9696, 22.7886],
    ),
]


@pytest.mark.parametrize("method", ALGORITHMS)
@pytest.mark.parametrize(("sweep", "costs"), COSTS)
def test_iteration_counts_and_costs(sweep, costs, method):
    for beams, count, cost in zip(sweep.beams, sweep.iterations[method], costs, strict=True):
        reference = bf.design(bf.ULA(16), beams, method=method, backend="numpy")
        assert reference.iterations == count
        assert reference.cost == pytest.approx(cost, abs=6e-5)
        for backend in "toeplitz", "dense":
            result = bf.design(bf.ULA(16), beams, method=method, backend=backend)
            assert result.backend == backend
            assert result.iterations == pytest.approx(count, rel=0.01, abs=2)
            assert result.cost == pytest.approx(reference.cost, rel=1e-8)


@pytest.mark.parametrize("sweep", [WIDTH_SWEEP, DIRECTION_SWEEP])
def test_mean_metrics(sweep):
    phased = [bf.design(bf.ULA(16), beams).metrics for beams in sweep.beams]
    mimo = [bf.mimo.design(bf.ULA(16), beams).metrics for beams in sweep.beams]
    for name, means in sweep.means.items():
        expected = (0.793, 0.305) if name == "flatness" else means
        for metrics, mean in zip((phased, mimo), expected, strict=True):
            found = np.mean([getattr(m, name) for m in metrics])
            assert found == pytest.approx(mean, abs=0.05 if name.endswith("db") else 0.001)


@pytest.mark.parametrize(
    ("elements", "grid", "count", "cost"),
    [
        (16, bf.Grid.angle(1024), 70, 22.30504),
        (32, bf.Grid.angle(1024), 117, 9.11044),
        (64, bf.Grid.angle(1024), 211, 4.02431),
        (128, bf.Grid.angle(1024), 621, 1.91610),
        (256, bf.Grid.angle(2048), 1592, 1.88427),
        (512, bf.Grid.angle(4096), 1113, 1.85071),
        (16, bf.Grid.sine(1024), 121, 31.55988),
        (128, bf.Grid.sine(1024), 460, 2.69195),
    ],
)
def test_jammer(elements, grid, count, cost):
    backends = ["toeplitz", "dense", "numpy"] + ["fft"] * (grid == bf.Grid.sine(1024))
    for backend in backends:
        result = bf.design(
            bf.ULA(elements), BEAMS, NOTCH, grid=grid, method="accelerated", backend=backend
        )
        assert result.iterations == pytest.approx(count, rel=0.01, abs=2)
        assert result.cost == pytest.approx(cost, abs=6e-6)
    assert bf.design(bf.ULA(elements), BEAMS, NOTCH, grid=grid).cost == pytest.approx(
        cost, rel=1e-5
    )


def test_notch_depth_is_taken_between_grid_points():
    result = bf.design(bf.ULA(16), BEAMS, NOTCH)
    assert result.pattern_db()[np.abs(result.grid.azimuth) <= 5].max() == pytest.approx(
        -67.2, abs=0.06
    )
    assert result.metrics.null_depth_db == pytest.approx(-63.9, abs=0.06)


def test_reproduce(command, tmp_path):
    status, out, err = command("reproduce --output figures")
    assert status == 0
    assert out.count(" 5804 ") == 2
    assert "MIMO PSL" in out
    assert "100%" in err
    assert len(list((tmp_path / "figures").glob("*.png"))) == 8


def test_reproduce_says_what_it_leaves_out(command, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    status, out, _ = command("reproduce --output figures")
    assert status == 0
    assert "MIMO PSL" not in out
    assert "Left out" in out
    assert 'pip install ".[mimo]"' in out
    assert len(list((tmp_path / "figures").glob("*.png"))) == 8
