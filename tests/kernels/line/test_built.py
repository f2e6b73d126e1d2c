"""Lines as they are built: their kernels against the routes that store rows, and true patterns."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from fastbf.api.lines import LineRecord
from fastbf.solvers import choose
from fastbf.solvers.cone import solve as cone
from tests.lines import ANGLES, CHIP, any_line, built
from tests.support import BEAMS, NOTCH, cost_of, db, inside, line_rows

seeds = st.integers(0, 2**32)
pytestmark = pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")


@settings(max_examples=30)
@given(seeds)
def test_a_fit_is_as_good_as_the_dense_one(seed):
    rng = np.random.default_rng(seed)
    line, low = any_line(rng), rng.uniform(-10, 15)
    asked = line.array(), [(low, low + rng.uniform(10, 30))], [(-40, rng.uniform(-35, -25))]
    quick = bf.design(*asked)
    dense = bf.design(*asked, backend="dense", loading=quick.loading)
    assert isinstance(quick.record, LineRecord) and quick.met == dense.met
    assert db(quick.objective / dense.objective) < (
        0.2 if quick.loading else 0.05
    )  # it is at the elements
    assert not quick.weights[line.gains == 0].any()
    assert np.angle(
        np.vdot(quick.array.steering(np.mean(asked[1])), quick.weights)
    ) == pytest.approx(0, abs=1e-9)


def test_its_cost_is_that_of_its_weights():
    line = built(np.random.default_rng(0), 40)
    found = bf.design(line.array(), BEAMS, NOTCH)
    angles = found.grid.azimuth
    scale = np.where(inside(angles, NOTCH), 1000, 1) * line.element(angles)
    rows = line_rows(40, angles) * line.gains.conj() * scale[:, None]
    cost = cost_of(rows, 1.0 * inside(angles, BEAMS), found.weights)
    assert found.cost == pytest.approx(cost, rel=1e-6)
    assert found.record.figures[2] == pytest.approx(cost, rel=1e-4)


def test_channel_gains_are_only_a_change_of_variable():
    line = built(np.random.default_rng(0), 48, failed=0, exponent=0, error_db=2)
    fed, ideal = bf.design(line.array(), BEAMS, NOTCH), bf.design(bf.ULA(48), BEAMS, NOTCH)
    assert fed.cost == pytest.approx(ideal.cost, rel=1e-9) and fed.status == "optimal"


def test_grating_lobes_are_weighed_by_the_element():
    array = built(np.random.default_rng(0), 24, 0.8, 0, 1).array()
    quick, dense = (bf.design(array, [(15, 35)], backend=each) for each in ("auto", "dense"))
    assert quick.record.figures[2] == pytest.approx(dense.objective, rel=1e-3)
    assert quick.warnings[0][:25] == dense.warnings[0][:25]


@settings(max_examples=30)
@given(seeds)
def test_depths_hold_on_the_true_pattern(seed):
    rng = np.random.default_rng(seed)
    line, depth_db = any_line(rng, 32), rng.uniform(-70, -30)
    found = bf.design(line.array(), BEAMS, [bf.Null(NOTCH[0], depth_db=depth_db)])
    assert found.met and line.highest_db(found.excitations, *NOTCH[0]) <= depth_db


@settings(max_examples=30, deadline=None)
@given(seeds)
def test_a_pencil_beam_is_that_of_stored_rows(seed):
    rng = np.random.default_rng(seed)
    line, level_db = any_line(rng, 32), rng.uniform(-21, -15)
    nulls = [bf.Null((-40, -33), depth_db=-45), -60][: rng.integers(3)]
    asked = line.array(), [bf.Beam(azimuth := rng.uniform(-15, 40))], nulls
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cone, "Designer", None)
        quick = bf.design(*asked, mask=bf.Mask(sidelobe_db=level_db))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(cone, "solve_on_line", lambda *_: None)
        stored = bf.design(*asked, mask=bf.Mask(sidelobe_db=level_db))
    assert quick.met and quick.status == "optimal"
    assert quick.metrics.gain_db > stored.metrics.gain_db - 0.01
    assert line.sidelobe_db(quick.excitations) <= level_db
    assert ANGLES[line.gain_db(quick.excitations).argmax()] == pytest.approx(azimuth, abs=0.02)
    assert len(nulls) < 1 or line.highest_db(quick.excitations, -40, -33) <= -45
    assert len(nulls) < 2 or line.highest_db(quick.excitations, -60, -60) < -200


@pytest.mark.parametrize("noise_db", [0.1, 0.5, 3])
def test_a_measured_element_pattern_hides_no_lobe(noise_db):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        line = built(rng, 32, failed=0)
        knots = np.linspace(-90, 90, 37)
        line = line._replace(table=line.element(knots) * 10 ** (rng.normal(0, noise_db, 37) / 20))
        null = bf.Null((-55, -45), depth_db=-35)
        found = bf.design(line.array(), [bf.Beam(seed)], [null], mask=bf.Mask(sidelobe_db=-22))
        assert not found.met or line.highest_db(found.excitations, -55, -45) < -34.99
        assert found.met or noise_db > 1


@pytest.mark.parametrize("hardware", [None, CHIP])
@pytest.mark.parametrize(
    ("beams", "nulls", "mask"),
    [
        (BEAMS, [bf.Null((-5, 5), depth_db=-45)], None),
        ([bf.Beam(0)], [(1, 5), bf.Null((-6, -2), depth_db=-50)], bf.Mask(sidelobe_db=-25)),
    ],
)
@pytest.mark.parametrize("max_iter", [1, 4])
def test_max_iter_bounds_the_whole_call(beams, nulls, mask, hardware, max_iter, monkeypatch):
    monkeypatch.setattr(choose, "solve_general", None)
    monkeypatch.setattr(cone, "Designer", None)
    array = built(np.random.default_rng(0), 32).array()
    found = bf.design(array, beams, nulls, mask=mask, hardware=hardware, max_iter=max_iter)
    assert found.status == "stopped" and found.iterations <= max_iter
    assert "max_iter" in found.warnings[0] and found.metrics.gain_db > 3


@pytest.mark.parametrize("depth_db", [None, -50])
def test_a_null_in_the_main_lobe_is_found_out_early(depth_db):
    for low in 0.3, 1, 2, 3, 4:
        null = bf.Null((low, low + 3), depth_db=depth_db)
        found = bf.design(bf.ULA(32), [bf.Beam(0)], [null], mask=bf.Mask(sidelobe_db=-28))
        assert found.iterations < 50 and not found.met


@pytest.mark.parametrize(
    ("asked", "warning"),
    [
        ({"mask": bf.Mask(sidelobe_db=-27)}, "gain of only"),
        ({"hardware": bf.Hardware(phase_only=True, phase_bits=3)}, "the pattern peaks at"),
    ],
)
def test_a_beam_where_the_element_is_faint_says_so(asked, warning):
    array = bf.ULA(52, 0.45, element=bf.elements.cosine(3))
    with pytest.warns(bf.DesignWarning) as caught:
        bf.design(array, [bf.Beam(72)], [bf.Null((0, 5), depth_db=-5)], **asked)
    assert any(warning in str(each.message) for each in caught)
