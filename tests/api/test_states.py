"""Hardware whose every setting has its own gain and phase error."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastbf as bf
from tests import faces, lines
from tests.support import warned

STEPS = bf.Hardware(phase_bits=5, gain_step_db=1, gain_range_db=15)
IDEAL = (10 ** (-np.arange(16)[:, None] / 20) * np.exp(2j * np.pi * np.arange(32) / 32)).ravel()
NOTCH, MASK = [bf.Null((-32, -28), depth_db=-35)], bf.Mask(sidelobe_db=-20)


def measured(seed, *channels, ideal=IDEAL):
    rng, shape = np.random.default_rng(seed), (*channels, ideal.size)
    errors = 10 ** (rng.normal(0, 0.6, shape) / 20), np.radians(rng.normal(0, 6, shape))
    return ideal * errors[0] * np.exp(1j * errors[1])


def true_gains(design, table):
    """What the chip gives for the codes, which the settings must be a positive multiple of."""
    active, codes = design.array.active, design.state_codes
    gains = np.broadcast_to(table, (active.size, table.shape[-1]))[np.arange(active.size), codes]
    ratios = design.settings[active] / gains[active]
    assert np.allclose(ratios, abs(ratios[0]), rtol=1e-9)
    return gains * active


def test_limits_that_ideal_steps_meet_are_met_on_the_true_states():
    rng, outcomes = np.random.default_rng(0), []
    while len(outcomes) < 100:
        size, azimuth = int(rng.integers(16, 65)), rng.uniform(-30, 30)
        line, table = lines.built(rng, size, failed=0), measured(size, *[size][: size % 2])
        centre = azimuth + rng.choice([-1, 1]) * rng.uniform(25, 45)
        notch, depth, level = (centre - 2, centre + 2), -rng.uniform(28, 40), -rng.uniform(17, 25)
        request = line.array(), [bf.Beam(azimuth)], [bf.Null(notch, depth_db=depth)]
        mask = bf.Mask(sidelobe_db=level)
        ideal, notes = warned(bf.design, *request, mask=mask, hardware=STEPS)
        if notes:
            continue
        design, notes = warned(bf.design, *request, mask=mask, hardware=bf.Hardware(states=table))
        x = true_gains(design, table)
        is_met = line.sidelobe_db(x) < level + 0.01 and line.highest_db(x, *notch) < depth + 0.01
        assert is_met or notes
        loss = line.gain_db(ideal.excitations, azimuth) - line.gain_db(x, azimuth)
        outcomes.append(is_met and loss < 0.15)
    assert sum(outcomes) >= 95


def test_ideal_steps_are_a_plain_table():
    request = bf.ULA(32), [bf.Beam(12)], NOTCH
    stepped = bf.design(*request, mask=MASK, hardware=STEPS)
    tabled = bf.design(*request, mask=MASK, hardware=bf.Hardware(states=IDEAL))
    assert tabled.metrics.gain_db == pytest.approx(stepped.metrics.gain_db, abs=0.05)
    assert stepped.state_codes is None and tabled.phase_codes is None


@pytest.mark.parametrize("backend", ["auto", "dense", "numpy"])
@pytest.mark.parametrize("beam", [bf.Beam(10), (0, 20)], ids=["pencil", "sector"])
def test_every_solver_gives_true_states(backend, beam):
    table, line = measured(1, 24), lines.built(np.random.default_rng(1), 24, failed=1)
    design = bf.design(
        line.array(), [beam], NOTCH, hardware=bf.Hardware(states=table), backend=backend
    )
    assert line.highest_db(true_gains(design, table), -32, -28) < -35


def test_a_face_meets_its_limits_on_the_true_states():
    face = faces.built()
    table = measured(2, len(face.array))
    design = bf.design(
        face.array,
        [bf.Beam(20, elevation=10)],
        mask=bf.Mask(sidelobe_db=-22),
        hardware=bf.Hardware(states=table),
    )
    true_gains(design, table)
    gain = face.gain_db(design)
    assert gain[faces.degrees_from(20, 10) > 12].max() < gain.max() - 22


def test_a_phase_shifter_alone():
    table = measured(3, 32, ideal=IDEAL[:32])
    design = bf.design(bf.ULA(32), [bf.Beam(10)], NOTCH, hardware=bf.Hardware(states=table))
    true_gains(design, table)
    assert design.margin_db >= 0 and design.metrics.gain_db > 14.3


@given(st.floats(-60, 60), st.floats(-40, 40), st.floats(0, 6.28))
def test_the_scale_and_phase_of_a_table_do_not_matter(scale_db, azimuth, turn):
    table = measured(4) * 10 ** (scale_db / 20) * np.exp(1j * turn)
    design = bf.design(bf.ULA(16), [bf.Beam(azimuth)], hardware=bf.Hardware(states=table))
    true_gains(design, table)
    assert design.metrics.gain_db > 11.9


def test_a_tracker_changes_no_code_for_the_same_request():
    request, chip = (bf.ULA(32), [bf.Beam(12)], NOTCH), bf.Hardware(states=measured(5, 32))
    first = bf.design(*request, mask=MASK, hardware=chip)
    second = bf.design(*request, mask=MASK, hardware=chip, start=first)
    assert np.array_equal(first.state_codes, second.state_codes)


def test_a_limit_that_the_states_cannot_meet_is_warned_of():
    chip = bf.Hardware(states=measured(6, ideal=IDEAL[:32:8]))
    with pytest.warns(bf.DesignWarning):
        design = bf.design(bf.ULA(16), [bf.Beam(10)], mask=bf.Mask(sidelobe_db=-30), hardware=chip)
    assert design.margin_db < 0


def test_the_other_calls_take_states(tmp_path):
    table = measured(7, 16)
    chip = bf.Hardware(states=table)
    design = bf.max_gain(bf.ULA(16), 20, hardware=chip)
    true_gains(design, table)
    design.save(tmp_path / "beam.json")
    again = bf.from_weights(design.array, design.weights, design.beams, hardware=chip)
    for copy in bf.load(tmp_path / "beam.json"), pickle.loads(pickle.dumps(design)), again:
        assert copy.hardware == chip
        assert np.array_equal(copy.state_codes, design.state_codes)
    book = bf.design_many(design.array, [{"beams": [bf.Beam(a)]} for a in (0, 9)], hardware=chip)
    true_gains(book[1], table)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"states": IDEAL, "phase_bits": 5}, "phase_bits is 5"),
        ({"states": [1.0]}, r"shape \(1,\)"),
        ({"states": [1, np.nan]}, r"states\[1\]"),
        ({"states": np.zeros(4)}, "scale them"),
        ({"states": [1, 0.5, 0.25]}, "one phase"),
        ({"states": measured(8, 15)}, "15 channels, and the array has 16"),
    ],
)
def test_bad_states(options, message):
    with pytest.raises(bf.SpecError, match=message):
        bf.design(bf.ULA(16), [bf.Beam(0)], hardware=bf.Hardware(**options))
