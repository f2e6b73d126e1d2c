"""Gain, directivity, beamwidths and tolerance, against closed forms."""

import numpy as np
import pytest

import fastbf as bf
from tests.support import db

MASK = bf.Mask(sidelobe_db=-25)


def cosine(azimuth, elevation):
    return np.maximum(np.cos(np.radians(azimuth)) * np.cos(np.radians(elevation)), 0)


def test_a_uniform_line():
    metrics = bf.max_gain(bf.ULA(100), 30, power=4).metrics
    assert (metrics.gain_db, metrics.directivity_dbi) == pytest.approx((20, 20))
    assert (metrics.peak_azimuth, metrics.peak_elevation) == pytest.approx((30, 0), abs=1e-4)
    assert metrics.beamwidth_deg == pytest.approx(
        np.degrees(0.886 / 50 / np.cos(np.pi / 6)), rel=1e-3
    )
    assert metrics.taper_efficiency == pytest.approx(1)
    assert metrics.elevation_beamwidth_deg is metrics.cross_pol_db is None


def test_the_peak_is_found_where_it_is():
    weights = bf.max_gain(bf.URA(8, 16), 21.3, elevation=-8.7).weights
    metrics = bf.evaluate(bf.URA(8, 16), weights, [bf.Beam(20, elevation=-10)])
    assert (metrics.peak_azimuth, metrics.peak_elevation) == pytest.approx((21.3, -8.7), abs=0.01)
    assert metrics.elevation_beamwidth_deg == pytest.approx(12.9, abs=0.2)
    assert metrics.taper_efficiency < 0.95


def test_directivity():
    assert bf.max_gain(bf.ULA(1, element=cosine), 0).metrics.directivity_dbi == pytest.approx(
        db(6), abs=0.01
    )
    panel = bf.URA(5, 7, 0.4)
    on_lattice, anywhere = (
        bf.max_gain(a, 25, elevation=10) for a in (panel, bf.Array(panel.positions))
    )
    assert on_lattice.metrics.directivity_dbi == pytest.approx(
        anywhere.metrics.directivity_dbi, abs=1e-4
    )
    angles = np.linspace(-60, 60, 121)
    measured = bf.MeasuredArray(angles, bf.ULA(4).steering(angles))
    assert bf.max_gain(measured, 0).metrics.directivity_dbi is None


def test_a_sector():
    design = bf.design(bf.ULA(64), [(-20, 20)], mask=bf.Mask(3, ripple_db=0.5))
    assert 40 < design.metrics.beamwidth_deg < 44
    assert design.metrics.gain_db == pytest.approx(
        db(design.pattern(np.linspace(-20, 20, 4001)).max()), abs=1e-3
    )
    assert design.metrics.taper_efficiency is None


@pytest.mark.parametrize(
    "request_",
    [
        {"beams": [bf.Beam(20)], "mask": MASK},
        {"beams": [bf.Beam(20)], "mask": MASK, "bandwidth": 0.05},
        {"beams": [bf.Beam(20, difference="azimuth")], "mask": MASK},
        {"beams": [(0, 30)], "mask": bf.Mask(8, ripple_db=1, sidelobe_db=-25)},
    ],
)
def test_without_errors_a_design_passes_and_with_large_ones_it_fails(request_):
    design = bf.design(bf.ULA(24), nulls=[bf.Null((-40, -35), depth_db=-45)], **request_)
    exact = design.tolerance(0, 0, trials=3)
    assert exact.passed == 1
    assert exact.gain_db == pytest.approx([design.metrics.gain_db] * 3, abs=0.01)
    assert exact.psl_db == pytest.approx([design.metrics.psl_db] * 3, abs=0.1)
    assert exact.null_depth_db == pytest.approx([design.metrics.null_depth_db] * 3, abs=0.05)
    assert design.tolerance(2, 20, trials=50).passed == 0


def test_errors_fill_a_null_as_theory_says():
    design = bf.design(bf.ULA(32), [bf.Beam(20)], [-40], mask=MASK)
    spread = design.tolerance(0.5, 5, trials=4000)
    variance = (0.5 * np.log(10) / 20) ** 2 + np.radians(5) ** 2
    floor = np.mean(10 ** (spread.null_depth_db / 10))
    assert db(floor) == pytest.approx(db(variance / design.pattern(20)), abs=0.25)
    assert spread.gain_db.mean() == pytest.approx(design.metrics.gain_db, abs=0.05)
    assert np.array_equal(spread.psl_db, design.tolerance(0.5, 5, trials=4000).psl_db)
    assert "95%" in str(spread)


@pytest.mark.parametrize(
    "given", [{"gain_db": -1}, {"phase_deg": np.nan}, {"trials": 0}, {"trials": 10**9}]
)
def test_bad_errors(given):
    with pytest.raises(bf.SpecError, match=next(iter(given))):
        bf.max_gain(bf.ULA(8), 0).tolerance(**{"gain_db": 1, "phase_deg": 5, **given})
