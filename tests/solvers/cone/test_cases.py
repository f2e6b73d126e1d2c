"""Pencil beams against closed forms and known optima, on patterns that fastbf has no part in."""

import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import maximum_filter
from scipy.signal.windows import chebwin

import fastbf as bf
from tests.support import db, line_rows

ANGLES = np.linspace(-90, 90, 36001)
MASK = bf.Mask(sidelobe_db=-30)
SCATTERED = bf.Array(np.c_[5 * np.random.RandomState(1).random_sample((36, 2)), np.zeros(36)])


def line_power(design, angles=ANGLES, spacing=0.5):
    return np.abs(line_rows(len(design.array), angles, spacing) @ design.weights) ** 2


def panel_power(design, u, v):
    across, up = (np.exp(-1j * np.pi * np.outer(x, range(design.array.shape[0]))) for x in (u, v))
    return np.abs(up @ design.weights.reshape(design.array.shape) @ across.T) ** 2


def psl(power, own=1):
    """The highest local maximum but the beams' own, in dB over the highest of all."""
    peaks = np.sort(power[(power == maximum_filter(power, 3)) & (power > 0)])
    return db(peaks[-1 - own] / peaks[-1])


def panel_psl(design):
    u = np.linspace(-1, 1, 1201)
    return psl(panel_power(design, u, u) * (np.hypot(u, u[:, None]) <= 1))


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize(
    ("elements", "transition", "level"), [(16, 10, -29.969), (128, 1.2, -30.28)]
)
def test_lowest_sidelobes_of_a_line(elements, transition, level, backend):
    design = bf.design(bf.ULA(elements), [bf.Beam(0)], mask=bf.Mask(transition), backend=backend)
    power = line_power(design)
    assert db(power[np.abs(ANGLES) >= transition - 1e-9].max() / power.max()) == pytest.approx(
        level, abs=0.05
    )
    assert design.status == "optimal"


@pytest.mark.parametrize(
    ("side", "transition", "level"), [(10, 17.4576, -32.26), (16, 11.537, -35.6)]
)
def test_lowest_sidelobes_of_a_panel(side, transition, level):
    design = bf.design(bf.URA(side, side), [bf.Beam(0)], mask=bf.Mask(transition))
    angles, highest = np.union1d(np.linspace(-90, 90, 721), [-transition, transition]), 0
    for elevation in angles:
        u = np.sin(np.radians(angles)) * np.cos(np.radians(elevation))
        (power,) = panel_power(design, u, np.sin(np.radians([elevation])))
        highest = max(highest, power[np.maximum(abs(angles), abs(elevation)) >= transition].max())
    assert db(highest / abs(design.weights.sum()) ** 2) == pytest.approx(level, abs=0.05)
    assert 0 <= design.gap_db <= 0.05


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize(
    ("array", "azimuth", "level", "nulls", "efficiency", "beamwidth"),
    [
        (bf.ULA(16), 0, -30, [], 0.8617, 7.979),
        (bf.ULA(64), 0, -30, [], 0.8789, 1.933),
        (bf.ULA(256), 0, -30, [], 0.880, None),
        (bf.ULA(32), 45, -30, [], 0.8757, 5.517),
        (bf.ULA(32), 0, -20, [], 0.9687, 3.418),
        (bf.ULA(32).without(3), 0, -30, [], 0.8810, None),
        (bf.ULA(32), 0, -30, [bf.Null((8, 12), depth_db=-60)], 0.8096, None),
    ],
)
def test_highest_gain_of_a_line(array, azimuth, level, nulls, efficiency, beamwidth, backend):
    mask = bf.Mask(sidelobe_db=level)
    design = bf.design(array, [bf.Beam(azimuth)], nulls, mask=mask, backend=backend)
    power = line_power(design)
    assert power.max() / array.active.sum() == pytest.approx(efficiency, abs=0.003)
    assert ANGLES[power.argmax()] == pytest.approx(azimuth, abs=1e-9)
    assert level - 0.05 < psl(power) <= level + 0.002
    assert not design.weights[~array.active].any()
    for null in nulls:
        assert db(line_power(design, np.linspace(*null.azimuth, 999)).max() / power.max()) < -59.99
    assert design.status == "optimal"
    assert design.metrics.taper_efficiency == pytest.approx(efficiency, abs=0.003)
    assert design.metrics.psl_db == pytest.approx(psl(power), abs=0.01)
    if beamwidth:
        assert design.metrics.beamwidth_deg == pytest.approx(beamwidth, abs=0.01)


@pytest.mark.parametrize(
    ("side", "efficiency", "backend"),
    [(10, 0.7312, "auto"), (10, 0.7312, "numpy"), (16, 0.7542, "auto")],
)
def test_highest_gain_of_a_panel(side, efficiency, backend):
    design = bf.design(bf.URA(side, side), [bf.Beam(0)], mask=MASK, backend=backend)
    assert abs(design.weights.sum()) ** 2 / side**2 == pytest.approx(efficiency, abs=0.003)
    assert panel_psl(design) < -29.98


@pytest.mark.parametrize("level", [-45, -60])
def test_a_deep_level_on_a_panel_beats_two_chebyshev_windows(level):
    design = bf.design(bf.URA(12, 12), [bf.Beam(0)], mask=bf.Mask(sidelobe_db=level))
    window = chebwin(12, -level)
    assert abs(design.weights.sum()) >= window.sum() ** 2 / (window @ window)
    assert panel_psl(design) < level + 0.03


@pytest.mark.parametrize("transition", [3, 5, 20])
def test_no_lobe_hides_in_a_wide_transition(transition):
    design = bf.design(bf.ULA(64), [bf.Beam(0)], mask=bf.Mask(transition, sidelobe_db=-30))
    power = line_power(design)
    assert psl(power) < -29.99
    assert power.max() / 64 == pytest.approx(0.8789, abs=0.003)


def test_the_lowest_sidelobes_stop_at_their_floor():
    design = bf.design(bf.ULA(32), [bf.Beam(0)], mask=bf.Mask(40))
    assert psl(line_power(design)) == pytest.approx(-100, abs=0.05)


def test_ripple_lowers_the_level():
    mask = bf.Mask(10, ripple_db=2, sidelobe_db=-28)
    design = bf.design(bf.ULA(32), [bf.Beam(0)], mask=mask)
    assert psl(line_power(design)) == pytest.approx(-30, abs=0.02)


def test_a_stepped_mask_with_exact_nulls():
    steps = [(-90, -40, -30), (-40, -30, -60), (-30, 13, -40), (50, 90, -35)]
    nulls = [bf.Null((low, high), depth_db=depth) for low, high, depth in steps]
    design = bf.design(bf.ULA(32), [bf.Beam(20)], [*nulls, -60, 60], mask=bf.Mask(sidelobe_db=-25))
    power = line_power(design)
    assert power.max() / 32 == pytest.approx(0.8366, abs=0.003)
    assert psl(power) < -24.99
    for low, high, depth in steps:
        assert (
            db(line_power(design, np.linspace(low, high, 4001)).max() / power.max()) < depth + 0.01
        )
    assert line_power(design, [-60, 60]).max() < 1e-20


def test_an_envelope():
    mask = bf.Mask(sidelobe_db=lambda azimuth: np.where(azimuth < -20, -45, -20 - abs(azimuth) / 5))
    power = line_power(bf.design(bf.ULA(32), [bf.Beam(0)], mask=mask))
    excess = db(power / power.max() + 1e-30) - mask.sidelobe_db(ANGLES)
    assert excess[np.abs(ANGLES) > 5].max() == pytest.approx(0, abs=0.02)


def scattered(transition, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        mask = bf.Mask(transition, sidelobe_db=-20)
        design = bf.design(SCATTERED, [bf.Beam(60)], mask=mask, **options)
    turns = np.radians(np.append(60, np.linspace(60 + transition, 420 - transition, 20001)))
    phases = np.c_[np.cos(turns), np.sin(turns)] @ SCATTERED.positions[:, :2].T
    gain, *sidelobes = db(np.abs(np.exp(-2j * np.pi * phases) @ design.weights) ** 2)
    return design, gain, max(sidelobes) - gain, " ".join(str(each.message) for each in caught)


def test_a_scattered_array():
    _, gain, level, said = scattered(12, loading=0)
    assert (gain, said) == (pytest.approx(9.83, abs=0.05), "")
    assert level < -19.99
    _, gain, level, said = scattered(9, loading=0)
    assert gain == pytest.approx(-8.34, abs=0.05)
    assert level < -19.99
    assert "less gain" in said


def test_the_guard_against_superdirective_weights():
    design, gain, level, said = scattered(9)
    assert design.status == "infeasible"
    assert gain >= db(36 / 4)
    assert "loading=0" in said
    assert f"{level + 20:.1f}"[:3] == f"{-design.margin_db:.1f}"


def test_what_no_weights_meet_is_proved_so():
    design, _, level, said = scattered(8, loading=0)
    assert (design.status, design.converged) == ("infeasible", True)
    assert level == pytest.approx(-17.8, abs=0.1)
    assert "no weights meet" in said


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_a_difference_beam(backend):
    beam, offsets = bf.Beam(0, difference="azimuth"), np.arange(20) - 9.5
    design = bf.design(bf.ULA(20), [beam], mask=MASK, backend=backend)
    assert abs(offsets @ design.weights) / np.linalg.norm(offsets) == pytest.approx(
        0.7938, abs=0.003
    )
    assert abs(design.weights.sum()) < 1e-12
    assert psl(line_power(design), own=2) < -29.99
    assert line_power(design) == pytest.approx(line_power(design)[::-1], abs=0.01)
    steepest = bf.design(bf.ULA(20), [beam], backend=backend)
    assert abs(offsets @ steepest.weights) == pytest.approx(np.linalg.norm(offsets))


def test_a_difference_beam_in_elevation():
    beam = bf.Beam(20, elevation=10, difference="elevation")
    design = bf.design(bf.URA(8, 8), [beam], mask=bf.Mask(sidelobe_db=-20))
    assert design.pattern_db(20, 10) < -200
    assert design.pattern_db(20, [0, 20]).min() > -3
    assert design.metrics.psl_db < -19.99


def test_a_band():
    array, null = (
        bf.ULA(32, 0.0136, wavelength=bf.wavelength(10.5e9)),
        bf.Null((-32, -28), depth_db=-50),
    )
    design = bf.design(array, [bf.Beam(20)], [null], mask=MASK, bandwidth=1 / 10.5)
    gains = []
    for hertz in np.linspace(10e9, 11e9, 11):
        spacing = 0.0136 / bf.wavelength(hertz)
        power = line_power(design, spacing=spacing)
        assert psl(power) < -29.99
        assert db(power[(ANGLES >= -32) & (ANGLES <= -28)].max() / power.max()) < -49.99
        levels = design.pattern_db(ANGLES[::900], wavelength=bf.wavelength(hertz))
        assert levels == pytest.approx(db(power[::900] / power.max()), abs=0.01)
        gains.append(line_power(design, [20], spacing)[0])
    assert min(gains) / 32 == pytest.approx(0.759, abs=0.003)
    assert design.metrics.taper_efficiency == pytest.approx(min(gains) / 32)
    alone = bf.design(array, [bf.Beam(20)], [null], mask=MASK)
    measured = bf.evaluate(array, alone.weights, [bf.Beam(20)], [null], bandwidth=1 / 10.5)
    assert measured.null_depth_db == pytest.approx(-35.3, abs=0.3)


def test_an_envelope_holds_inside_the_band():
    mask = bf.Mask(sidelobe_db=lambda azimuth: -20 - np.abs(azimuth) / 3)
    design = bf.design(bf.ULA(16), [bf.Beam(5)], mask=mask, bandwidth=0.2)
    for spacing in np.linspace(0.45, 0.55, 21):
        power = line_power(design, spacing=spacing)
        excess = db(power / power.max() + 1e-30) - mask.sidelobe_db(ANGLES)
        assert excess[np.abs(ANGLES - 5) > 12].max() < 0.03


@pytest.mark.parametrize("mask", [None, MASK])
def test_a_beam_that_would_squint_away_is_widened_and_still_points(mask):
    design = bf.design(bf.ULA(64), [bf.Beam(45)], mask=mask, bandwidth=0.1)
    assert ANGLES[line_power(design).argmax()] == pytest.approx(45, abs=0.01)
    assert min(line_power(design, [45], spacing)[0] for spacing in (0.475, 0.525)) > 15


def test_a_sector_over_a_band():
    null = bf.Null((-30, -20), depth_db=-50)
    design = bf.design(bf.ULA(32), [(10, 30)], [null], bandwidth=0.1)
    for spacing in np.linspace(0.475, 0.525, 9):
        power = line_power(design, spacing=spacing)
        assert db(power[(ANGLES >= -30) & (ANGLES <= -20)].max() / power.max()) < -49.97


def test_a_grating_lobe_is_left_out_and_reported():
    with pytest.warns(bf.DesignWarning) as caught:
        design = bf.design(bf.ULA(32, 0.9), [bf.Beam(20)], mask=MASK)
    assert "grating lobe" in str(caught[0].message)
    assert psl(line_power(design, spacing=0.9), own=2) < -29.99
    assert design.margin_db == pytest.approx(-30, abs=0.01)


def test_failed_elements_that_mirror_each_other():
    design = bf.design(bf.ULA(21).without(2, 18), [bf.Beam(18)], mask=bf.Mask(sidelobe_db=-20))
    assert psl(line_power(design)) == pytest.approx(-20, abs=0.02)


@pytest.mark.parametrize("backend", ["auto", "numpy"])
def test_a_null_that_leaves_no_beam_is_missed_by_least(backend):
    array, null = bf.ULA(3, 0.6), bf.Null((21.6, 27.6), depth_db=-45)
    with pytest.warns(bf.DesignWarning):
        design = bf.design(array, [bf.Beam(0)], [null], mask=bf.Mask(10.2), backend=backend)
    assert design.status == "infeasible"
    assert line_power(design, [0], 0.6)[0] >= 3 / 4


def test_a_band_that_runs_out_of_digits_is_survived():
    array = bf.Array([(i / 2, j / 2, 0) for i in range(5) for j in range(5)]).without(1)
    beam, null = bf.Beam(-2.5, elevation=24.2), bf.Null(-16.2, depth_db=-59.9)
    with pytest.warns(bf.DesignWarning):
        design = bf.design(array, [beam], [null], mask=bf.Mask(sidelobe_db=-80), bandwidth=0.05)
    assert design.pattern(-2.5, 24.2) > 24 / 5


def test_running_out_of_iterations_is_said():
    with pytest.warns(bf.DesignWarning) as caught:
        design = bf.design(bf.URA(6, 6), [bf.Beam(10)], mask=MASK, max_iter=1)
    assert "max_iter" in str(caught[0].message)
    assert (design.status, design.gap_db) == ("stopped", None)


@given(
    st.integers(12, 90),
    st.floats(0.35, 0.5),
    st.floats(-30, 30),
    st.floats(-55, -15),
    st.floats(50, 80),
)
def test_the_one_call_route_is_the_general_one(elements, spacing, azimuth, level, jammer):
    side = -1 if azimuth > 0 else 1
    nulls = [bf.Null(side * jammer, depth_db=level - 15), side * 85]
    request = bf.ULA(elements, spacing), [bf.Beam(azimuth)], nulls
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        quick, general = (
            bf.design(*request, mask=bf.Mask(sidelobe_db=level), power=2, history=history)
            for history in (False, True)
        )
    assert np.linalg.norm(quick.weights - general.weights) < 0.03
    assert quick.pattern(azimuth) == pytest.approx(general.pattern(azimuth), rel=0.003)
    assert psl(line_power(quick, spacing=spacing)) <= level - quick.margin_db + 0.02


def test_a_tracker_starts_from_its_last_beam():
    array, nulls = bf.URA(8, 8), [bf.Null((-50, -45), depth_db=-50)]
    last, cold = (bf.design(array, [bf.Beam(az)], nulls, mask=MASK) for az in (10, 10.5))
    warm = bf.design(array, [bf.Beam(10.5)], nulls, mask=MASK, start=last)
    assert warm.pattern(10.5) == pytest.approx(cold.pattern(10.5), rel=0.002)
    assert abs(np.angle(np.vdot(last.weights, warm.weights))) < 0.01
    line = bf.ULA(48).without(5)
    for az in range(0, 20, 3):
        last, cold = (bf.design(line, [bf.Beam(x)], nulls, mask=MASK) for x in (az, az + 0.2))
        assert (
            bf.design(line, cold.beams, nulls, mask=MASK, start=last).iterations < cold.iterations
        )


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: bf.Mask(sidelobe_db=3), "sidelobe_db is 3"),
        (lambda: bf.design(bf.ULA(8), [bf.Beam(0)], bandwidth=2), "bandwidth is 2"),
        (lambda: bf.Beam((0, 10), difference="azimuth"), "give its centre"),
        (lambda: bf.design(bf.ULA(8), [bf.Beam(5)], [(0, 10)], mask=MASK), "overlaps"),
        (lambda: bf.design(bf.ULA(8), [(0, 20)], mask=MASK), "no transition"),
        (lambda: bf.design(bf.ULA(8), [(0, 20)], mask=bf.Mask(5)), "no limit"),
        (lambda: bf.design(bf.ULA(8), [bf.Beam(0, difference="elevation")]), "other axis"),
        (lambda: bf.design(bf.ULA(8), [bf.Beam(0)]).pattern(0, wavelength=1e9), "wavelength is"),
    ],
)
def test_bad_requests(make, words):
    with pytest.raises(bf.SpecError, match=words):
        make()
