"""Sub-arrays behind true time delays."""

import pickle

import numpy as np
import pytest

import fastbf as bf
from tests.api.test_states import measured, true_gains
from tests.faces import vectors
from tests.support import db, warned

ANGLES, BAND = np.linspace(-90, 90, 3601), np.linspace(0.95, 1.05, 11)


def gain_db(design, frequency, azimuth, elevation=0.0):
    """From what hardware is sent: the settings, and the lengths of line before them."""
    groups = np.unique(design.hardware.delay_groups, return_inverse=True)[1]
    array, x = design.array, design.settings
    paths = vectors(azimuth, elevation) @ array.positions.T - design.delays[groups]
    field = np.exp(2j * np.pi * frequency * paths / array.wavelength) @ x
    return db(np.abs(field) ** 2 / np.vdot(x, x).real)


def sidelobe_db(levels):
    padded = np.pad(levels, 1, constant_values=-np.inf)
    lobes = np.sort(levels[(levels > padded[:-2]) & (levels >= padded[2:])])
    return lobes[-2] - lobes[-1]


def delayed(groups, size=64, **options):
    return bf.Hardware(delay_groups=np.arange(size) // (size // groups), **options)


def wide(hardware, *nulls, array=None, **options):
    array = array or bf.ULA(64)
    return bf.design(array, [bf.Beam(40)], nulls, bandwidth=0.1, hardware=hardware, **options)


def test_sixteen_delays_hold_gain_and_sidelobes_across_the_band():
    design = wide(delayed(16), mask=bf.Mask(sidelobe_db=-20))
    worst = min(gain_db(design, f, 40) for f in BAND)
    assert worst > 17.5
    assert design.metrics.min_gain_db == pytest.approx(worst, abs=0.01)
    assert max(sidelobe_db(gain_db(design, f, ANGLES)) for f in BAND) < -20 + 0.01


def test_eight_delays_have_the_loss_of_one_sub_array():
    design, _ = warned(wide, delayed(8))
    phase = np.pi * 0.05 * np.sin(np.radians(40)) / 2
    closed_form = db(64 * (np.sin(8 * phase) / (8 * np.sin(phase))) ** 2)
    assert gain_db(design, 1.05, 40) == pytest.approx(closed_form, abs=0.02)
    assert np.allclose(design.delays, 4 * np.sin(np.radians(40)) * np.arange(8))


def test_patterns_and_excitations_include_the_delays():
    design = wide(delayed(16, delay_step=0.3))
    assert np.allclose(design.delays / 0.3, np.rint(design.delays / 0.3))
    lag = np.exp(-2j * np.pi * np.repeat(design.delays, 4))
    assert np.allclose(design.excitations, design.settings * lag)
    for frequency in 0.95, 1, 1.03:
        own = design.pattern(ANGLES, wavelength=1 / frequency)
        assert np.allclose(own, 10 ** (gain_db(design, frequency, ANGLES) / 10), atol=1e-7)


def test_lengths_are_in_the_unit_of_the_wavelength_and_labels_are_sorted():
    labels, metres = np.repeat(list("dcba"), 4), bf.ULA(16, 0.015, wavelength=0.03)
    design = wide(bf.Hardware(delay_groups=labels, delay_step=0.002), array=metres)
    assert np.allclose(design.delays, 0.06 * np.sin(np.radians(40)) * np.arange(4)[::-1], atol=1e-3)
    assert gain_db(design, 1.05, 40) > 11.9


def test_the_lobes_of_large_sub_arrays_are_counted_and_warned_of():
    design, notes = warned(wide, delayed(4), mask=bf.Mask(sidelobe_db=-25))
    level = max(sidelobe_db(gain_db(design, f, ANGLES)) for f in BAND)
    assert design.margin_db == pytest.approx(-25 - level, abs=0.05)
    assert design.margin_db < 0 and any("sub-arrays raise lobes" in note for note in notes)


@pytest.mark.parametrize("beam", [bf.Beam(40), (35, 45)], ids=["pencil", "sector"])
def test_a_notch_holds_across_the_band(beam):
    notch = [bf.Null((-12, -8), depth_db=-45)]
    design = bf.design(bf.ULA(32), [beam], notch, bandwidth=0.1, hardware=delayed(8, 32))
    for frequency in BAND:
        levels = gain_db(design, frequency, ANGLES)
        assert levels[np.abs(ANGLES + 10) <= 2].max() < levels.max() - 45 + 0.01


def test_codes_describe_the_settings():
    table = measured(0, 32)
    design = wide(delayed(8, 32, states=table), array=bf.ULA(32))
    true_gains(design, table)
    stepped = wide(delayed(8, 32, phase_bits=5, phase_only=True), array=bf.ULA(32))
    assert np.allclose(stepped.settings * 32**0.5, np.exp(2j * np.pi * stepped.phase_codes / 32))
    assert min(gain_db(each, 0.95, 40) for each in (design, stepped)) > 14.8


def test_a_face_of_delayed_tiles():
    rows, columns = np.indices((12, 12)) // 3
    beam, hardware = bf.Beam(35, elevation=25), bf.Hardware(delay_groups=4 * rows + columns)
    design = bf.design(bf.URA(12, 12), [beam], bandwidth=0.2, hardware=hardware)
    assert design.delays.shape == (16,)
    assert min(gain_db(design, f, 35, 25) for f in (0.9, 1, 1.1)) > db(144) - 0.15


def test_without_delays_settings_are_excitations():
    design = bf.design(bf.ULA(8), [bf.Beam(10)])
    assert design.delays is None and np.array_equal(design.settings, design.excitations)


def test_copies_and_exports_keep_the_delays(tmp_path):
    design = wide(delayed(16, delay_step=0.25))
    for suffix in "json", "csv", "npz", "h":
        design.save(tmp_path / f"beam.{suffix}")
    request = design.array, design.weights, design.beams
    again = bf.from_weights(*request, hardware=design.hardware, bandwidth=0.1)
    for copy in bf.load(tmp_path / "beam.json"), pickle.loads(pickle.dumps(design)), again:
        assert np.array_equal(copy.delays, design.delays)
        assert np.allclose(copy.settings, design.settings)
        assert copy.metrics.min_gain_db == pytest.approx(design.metrics.min_gain_db)
    table = np.genfromtxt(tmp_path / "beam.csv", delimiter=",", names=True)
    assert np.allclose(table["delay"], np.repeat(design.delays, 4))
    assert np.allclose(table["setting_real"] + 1j * table["setting_imag"], design.settings)
    assert np.allclose(np.load(tmp_path / "beam.npz")["settings"], design.settings)
    assert "delays" in (tmp_path / "beam.h").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay_groups": range(8)}, "8 labels, and the array has 64"),
        ({"delay_groups": 8}, "delay_groups is 8"),
        ({"delay_step": 0.1}, "give delay_groups"),
        ({"delay_groups": range(64), "delay_step": 0}, "delay_step"),
    ],
)
def test_bad_delays(options, message):
    with pytest.raises(bf.SpecError, match=message):
        wide(bf.Hardware(**options))
