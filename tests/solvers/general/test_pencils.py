"""Pencil beams without a mask, within hardware limits, and several at once."""

import numpy as np
import pytest
from scipy.signal import argrelmax

import fastbf as bf
from tests.support import SWEEP, db, line_rows

PHASES = bf.Hardware(phase_only=True)


def cosine(azimuth, elevation):
    return np.maximum(np.cos(np.radians(azimuth)), 0)


def lobes(design):
    """The azimuth and the level of each local maximum, from the highest down."""
    power = np.abs(line_rows(len(design.array), SWEEP) @ design.weights) ** 2
    (peaks,) = argrelmax(power)
    peaks = peaks[np.argsort(-power[peaks])]
    return SWEEP[peaks], db(power[peaks] / power.max())


@pytest.mark.parametrize("mask", [None, bf.Mask(sidelobe_db=-12)])
@pytest.mark.parametrize("hardware", [None, PHASES, bf.Hardware(phase_bits=6)])
def test_a_beam_points_through_an_element_pattern(mask, hardware):
    design = bf.design(bf.ULA(24, element=cosine), [bf.Beam(52)], mask=mask, hardware=hardware)
    field = np.abs(line_rows(24, SWEEP) @ design.weights) * cosine(SWEEP, 0)
    width = np.ptp(SWEEP[field**2 > field.max() ** 2 / 2])
    assert SWEEP[field.argmax()] == pytest.approx(
        52, abs=0.011 if mask and not hardware else width / 20
    )


def test_a_bare_null_is_exact_and_a_weighted_one_is_not():
    bare, weighted = (
        bf.design(bf.ULA(16), [bf.Beam(10)], [n]) for n in (-40, bf.Null(-40, weight=10))
    )
    assert bare.pattern_db(-40) < -250 < weighted.pattern_db(-40)


@pytest.mark.parametrize(
    ("hardware", "level"), [(PHASES, -16), (bf.Hardware(phase_bits=6, gain_step_db=0.5), -30)]
)
def test_a_mask_within_hardware_limits(hardware, level):
    mask = bf.Mask(sidelobe_db=level)
    design = bf.design(bf.ULA(32), [bf.Beam(20)], mask=mask, hardware=hardware)
    azimuths, levels = lobes(design)
    assert azimuths[0] == pytest.approx(20, abs=0.2)
    assert levels[1] < level + 0.01
    assert design.metrics.taper_efficiency > 0.8
    assert (design.status, design.gap_db) == ("converged", None)


def test_two_beams_keep_their_levels():
    beams = [bf.Beam(20), bf.Beam(-25, level_db=-3)]
    design = bf.design(bf.ULA(32), beams, mask=bf.Mask(sidelobe_db=-25))
    azimuths, levels = lobes(design)
    assert azimuths[:2] == pytest.approx([20, -25], abs=0.19)
    assert levels[1] == pytest.approx(-3, abs=0.05)
    assert levels[2] < -24.99
    assert design.status == "converged"


def test_the_classical_beams_take_hardware():
    coarse = bf.max_gain(bf.ULA(16), 20, hardware=bf.Hardware(phase_bits=3))
    assert np.angle(coarse.excitations**8) == pytest.approx(0, abs=1e-9)
    assert coarse.pattern(20) / 16 >= np.sinc(1 / 8) ** 2  # what rounding loses on average
    nulled = bf.null_steering(bf.ULA(16), 20, [-30, 50], hardware=PHASES)
    assert np.abs(nulled.weights) == pytest.approx(0.25)
    assert nulled.pattern_db([-30, 50]).max() < -59
