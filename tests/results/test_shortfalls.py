import warnings

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, SWEEP, radiated


def notes(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = bf.design(*arguments, **options)
    assert np.isfinite(result.weights).all()
    assert all(w.category is bf.DesignWarning and w.filename == __file__ for w in caught)
    return " ".join(str(w.message) for w in caught)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "projected"}, {"backend": "numpy"}, {"hardware": bf.Hardware(phase_only=True)}],
)
def test_max_iter(options):
    assert "max_iter" in notes(bf.ULA(16), BEAMS, NOTCH, max_iter=2, **options)


@pytest.mark.parametrize(
    "array",
    [
        bf.ULA(16, 0.02, wavelength=0.03),
        bf.ULA(16, 0.67).without(3),
        bf.URA(4, 8, 0.67),
        bf.Array(np.arange(16) * 0.67 + np.random.default_rng(0).normal(0, 0.01, 16)),
    ],
)
def test_grating_lobes(array):
    assert "grating lobe copies" in notes(array, [(35, 50)])
    assert "lies on a grating lobe" in notes(array, [(35, 50)], [(-60, -50)])
    assert not notes(array, [(-15, 15)])


def test_no_false_alarm_at_endfire_or_where_the_copy_was_asked_for():
    assert not notes(bf.ULA(16), [(60, 90)])
    assert not notes(bf.ULA(16, 1.0), [(-40, -20), (20.9, 41.2)])


def test_a_coarse_grid():
    assert "too coarse" in notes(bf.ULA(700), BEAMS, grid=bf.Grid.angle(1024))
    assert not notes(bf.ULA(512), BEAMS, grid=bf.Grid.angle(1024))
    assert "too coarse" in notes(bf.ULA(16), [(1, 2)], grid=bf.Grid.angle(5))


def test_a_weak_beam():
    assert "the beam at 40° to 40.5° is" in notes(bf.ULA(16), [(-40, -10), (40, 40.5)])


def test_useless_beams():
    assert "gain of only" in notes(bf.ULA(64, 0.35), [(-25, 25)], loading=0)
    assert "too little freedom" in notes(bf.ULA(4), [(-10, 10)], [-70, -50, -30, 25, 45, 65])


def test_one_element():
    assert bf.design(bf.ULA(1), [(-25, 25)]).weights == pytest.approx([1])
    assert "too little freedom" in notes(bf.ULA(1), [(-25, 25)], [50])


def test_summary():
    text = str(bf.design(bf.ULA(16), BEAMS, NOTCH))
    assert all(word in text for word in ("22.305", "gap", "-12.91 dB", "-63.85 dB"))


def test_slips_of_unit():
    assert "0.24 wavelengths across" in notes(bf.ULA(16, 0.015), [(20, 30)])
    assert "16.7 wavelengths apart" in notes(bf.ULA(16, 0.5, wavelength=0.03), [(-5, 5)])


def test_a_beam_pushed_off_its_angle():
    assert "the beam at 10° peaks at 13" in notes(bf.ULA(16), [bf.Beam(10)], [8])
    assert not notes(bf.ULA(16), [bf.Beam(10)], [-8])


def test_no_limit_buys_a_lobe_above_the_beam():
    null, hardware = bf.Null((40, 45), depth_db=-70), bf.Hardware(phase_only=True)
    with pytest.warns(bf.DesignWarning, match="short of"):
        found = bf.design(
            bf.ULA(16), [(-20, 20)], [null], mask=bf.Mask(6, ripple_db=2), hardware=hardware
        )
    assert abs(SWEEP[radiated(found.excitations, SWEEP).argmax()]) <= 20
