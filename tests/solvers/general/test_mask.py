import warnings

import numpy as np
import pytest

import fastbf as bf
from tests.support import db, mask_figures

# The lowest sidelobes possible, from a linear programme in the autocorrelation.
OPTIMA = [
    (16, (-20, 20), 10, 1.0, -38.75),
    (32, (-15, 15), 6, 0.5, -44.59),
    (64, (10, 40), 4, 1.0, -56.16),
    (12, (-18, -7), 11.6, 0.3, -24.16),
    (16, (-12, 12), 16.9, 3.0, -82.29),
]


@pytest.mark.parametrize(("elements", "beam", "transition", "ripple", "optimum"), OPTIMA)
def test_each_way_of_asking(elements, beam, transition, ripple, optimum):
    def design(**limits):
        result = bf.design(bf.ULA(elements), [beam], mask=bf.Mask(transition, **limits))
        return result.margin_db, *mask_figures(result, beam, transition)[:2]

    margin, found_ripple, sidelobe = design(ripple_db=ripple)
    assert found_ripple <= ripple
    assert sidelobe <= optimum + 0.2
    assert margin == pytest.approx(ripple - found_ripple, abs=0.002)

    margin, found_ripple, sidelobe = design(sidelobe_db=optimum + 0.2)
    assert sidelobe <= optimum + 0.2
    assert found_ripple <= ripple + 0.02

    margin, found_ripple, sidelobe = design(ripple_db=ripple + 0.2, sidelobe_db=optimum + 2)
    assert margin > 0.2
    assert ripple + 0.2 - found_ripple == pytest.approx(optimum + 2 - sidelobe, abs=0.1)


def test_a_pencil_beam_is_dolph_chebyshev():
    result = bf.design(bf.ULA(16), [bf.Beam(0)], mask=bf.Mask(12, ripple_db=1))
    level = np.cosh(15 * np.arccosh(1 / np.cos(np.pi / 2 * np.sin(np.radians(12)))))
    assert mask_figures(result, (0, 0), 12)[1] == pytest.approx(-2 * db(level), abs=0.3)


def test_a_miss_warns():
    with pytest.warns(bf.DesignWarning, match="short of"):
        result = bf.design(bf.ULA(8), [(-20, 20)], mask=bf.Mask(5, ripple_db=1, sidelobe_db=-30))
    ripple, sidelobe, _ = mask_figures(result, (-20, 20), 5)
    assert result.margin_db == pytest.approx(min(1 - ripple, -30 - sidelobe), abs=0.01)
    assert result.margin_db < 0


@pytest.mark.parametrize("elements", [16, 32, 64])
def test_close_spacing_keeps_its_gain(elements):
    result = bf.design(bf.ULA(elements, 0.35), [(-20, 20)], mask=bf.Mask(10, ripple_db=1))
    assert result.metrics.min_gain_db > 0


def test_nulls_shapes_rings_and_panels():
    beam = bf.Beam((5, 45), level_db=lambda az: -az / 4)
    shaped = bf.design(
        bf.ULA(32), [beam], [bf.Null((-30, -20), depth_db=-70), 70], mask=bf.Mask(6, ripple_db=1)
    )
    angles = np.linspace(5, 45, 2001)
    assert np.ptp(shaped.pattern_db(angles) + angles / 4) <= 1
    assert shaped.pattern_db(np.linspace(-30, -20, 2001)).max() <= -70
    assert shaped.pattern_db(70) < -59

    ring = bf.design(bf.UCA(24), [(160, -160)], mask=bf.Mask(15, sidelobe_db=-25))
    assert (
        db(
            ring.pattern(np.linspace(-145, 145, 9001)).max()
            / ring.pattern(np.linspace(160, 200, 999)).max()
        )
        <= -25
    )

    panel = bf.design(
        bf.URA(6, 8), [bf.Beam((-15, 15), elevation=(-10, 10))], mask=bf.Mask(20, sidelobe_db=-22)
    )
    az, el = np.meshgrid(np.linspace(-90, 90, 721), np.linspace(-90, 90, 721))
    power = panel.pattern(az, el)
    assert (
        db(
            power[(abs(az) >= 35) | (abs(el) >= 30)].max()
            / power[(abs(az) <= 15) & (abs(el) <= 10)].max()
        )
        <= -22
    )


def hf_radar(hertz, sidelobe, failed=()):
    array = bf.ULA(16, 15.24, wavelength=bf.wavelength(hertz)).without(*failed)
    mask, hardware = bf.Mask(10.7, sidelobe_db=sidelobe), bf.Hardware(phase_only=True)
    return bf.design(array, [(-24.3, 24.3)], mask=mask, hardware=hardware)


# The gains and sidelobes are those of the wide beams that SuperDARN Canada publishes.
@pytest.mark.parametrize(
    ("hertz", "gain", "sidelobe", "ripple"),
    [(10.4e6, 0.45, -7.78, 0.60), (12.5e6, -0.81, -10.69, 1.59), (13e6, -2.18, -4.13, 0.71)],
)
def test_hf_radar(hertz, gain, sidelobe, ripple):
    found = mask_figures(hf_radar(hertz, sidelobe), (-24.3, 24.3), 10.7)
    assert found[0] <= ripple + 0.15
    assert found[1] <= sidelobe
    assert found[2] >= gain + 0.8


@pytest.mark.parametrize("megahertz", range(8, 21))
@pytest.mark.parametrize("failed", [(), (6,)])
def test_hf_radar_across_its_band(megahertz, failed):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = hf_radar(megahertz * 1e6, -6, failed)
    assert any("grating lobe" in str(w.message) for w in caught) == (megahertz >= 14)
    assert (result.margin_db >= 0) == (megahertz < 14) or megahertz == 14
    assert result.metrics.ripple_db < 4
    assert result.metrics.min_gain_db > -3


def test_a_plain_null_is_relaxed():
    options = {"mask": bf.Mask(6, ripple_db=2), "hardware": bf.Hardware(phase_only=True)}
    with pytest.warns(bf.DesignWarning, match="null at 35° to 45° is relaxed"):
        result = bf.design(bf.ULA(16), [(-20, 20)], [(35, 45)], **options)
    assert mask_figures(result, (-20, 20), 6)[1] < -3
    assert result.metrics.null_depth_db < -30
