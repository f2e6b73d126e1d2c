"""A request has one meaning and one check, whichever solver takes it."""

import re

import numpy as np
import pytest

import fastbf as bf
from tests.antennas import PHI, THETA, Panel
from tests.support import SWEEP, db, radiated, warned

PHASES = bf.Hardware(phase_only=True)


def levels(design, angles, spacing=0.5):
    """In dB under the pattern's peak."""
    peak = radiated(design.excitations, SWEEP, spacing).max()
    return db(radiated(design.excitations, angles, spacing) / peak)


@pytest.mark.parametrize(
    "options", [{}, {"bandwidth": 1e-6}, {"history": True}, {"backend": "numpy"}, {"goal": "gain"}]
)
def test_a_pencil_beam_has_the_highest_gain_on_every_route(options):
    design = bf.design(bf.ULA(16), [bf.Beam(20)], **options)
    assert db(radiated(design.excitations, 20)) == pytest.approx(db(16), abs=0.002)
    assert design.status == "optimal"


@pytest.mark.parametrize(
    ("size", "angle", "notch"), [(12, 36, (58, 73)), (10, -20, (-60, -40)), (16, 5, (16, 30))]
)
def test_no_notch_buys_a_ruined_difference_beam(size, angle, notch):
    beam, null = bf.Beam(angle, difference="azimuth"), bf.Null(notch, depth_db=-40)
    design, said = warned(bf.design, bf.ULA(size), [beam], [null], hardware=PHASES)
    offsets = np.sin(np.radians(SWEEP)) - np.sin(np.radians(angle))
    sides = [(sign * offsets > 0) & (sign * offsets < 4 / size) for sign in (1, -1)]
    lobes = [levels(design, SWEEP[side]).max() for side in sides]
    assert max(lobes) > -0.1 and min(lobes) > -3
    assert db(radiated(design.excitations, SWEEP).max()) > db(size) - 6
    assert levels(design, angle) < -35
    assert levels(design, np.linspace(*notch, 500)).max() < -39.99 or "short of" in said[0]


@pytest.mark.parametrize("hardware", [None, PHASES, bf.Hardware(phase_bits=5)])
def test_a_costly_null_is_warned_of_and_leaves_no_lobe_above_the_beam(hardware):
    null = bf.Null(45.5, depth_db=-40)
    design, said = warned(bf.design, bf.ULA(18), [bf.Beam(51)], [null], hardware=hardware)
    assert said
    assert levels(design, np.linspace(48, 58, 500)).max() > -0.05


@pytest.mark.parametrize("beam", [bf.Beam(10), bf.Beam(10, difference="azimuth"), (0, 20)])
def test_a_lobe_above_the_beam_is_warned_of(beam):
    array = bf.ULA(24)
    weights = bf.design(array, [beam]).weights + 1.3 * bf.max_gain(array, -40).weights
    _, said = warned(bf.from_weights, array, weights, [beam])
    (where,) = re.findall(r"the pattern peaks at (\S+)°", " ".join(said))
    assert float(where) == pytest.approx(-40, abs=1)


def test_a_difference_beam_that_has_lost_a_lobe_is_warned_of():
    beside = bf.max_gain(bf.ULA(16), np.degrees(np.arcsin(1 / 8))).weights
    with pytest.warns(bf.DesignWarning, match="two lobes .* differ by 2\\d"):
        bf.from_weights(bf.ULA(16), beside, [bf.Beam(0, difference="azimuth")])


@pytest.mark.parametrize("difference", [None, "azimuth"])
def test_a_beam_in_the_wrong_polarisation_is_warned_of(difference):
    panel = Panel(1, 8, cross=0.05)
    array = bf.EmbeddedArray(THETA, PHI, panel.table(), frequency=panel.hertz).facing("+z", up="-x")
    _, said = warned(bf.design, array, [bf.Beam(10, difference=difference)], polarisation="y")
    assert any("across its polarisation" in note for note in said)


def test_a_mask_is_met_where_the_beam_squints_off_its_target():
    with pytest.warns(bf.DesignWarning, match="squints") as said:
        design = bf.design(bf.ULA(256), [bf.Beam(20)], mask=bf.Mask(sidelobe_db=-30), bandwidth=0.1)
    assert len(said) == 1 and design.margin_db >= 0 and design.status != "infeasible"
    sines = np.sin(np.radians(SWEEP))
    for frequency in 0.95, 1, 1.05:
        is_far = np.abs(sines * frequency - np.sin(np.radians(20))) > 0.015
        assert levels(design, SWEEP[is_far], frequency / 2).max() < -29.9


@pytest.mark.parametrize(("size", "spacing", "sector"), [(91, 0.7, (-27, 8)), (40, 0.8, (0, 25))])
def test_no_hole_is_dug_to_lower_a_grating_lobe(size, spacing, sector):
    with pytest.warns(bf.DesignWarning, match="grating lobe"):
        design = bf.design(bf.ULA(size, spacing), [sector])
    with pytest.warns(bf.DesignWarning, match="grating lobe|has a hole"):
        papers = bf.design(design.array, [sector], method="accelerated", tol=1e-5)
    assert np.ptp(levels(design, np.linspace(sector[0] + 2, sector[1] - 2, 2000), spacing)) < 3
    assert papers.cost == papers.objective < design.cost


def test_a_limit_that_is_just_met_is_met():
    design = bf.design(bf.ULA(8, 0.25), [bf.Beam(11)], mask=bf.Mask(sidelobe_db=-54))
    assert design.met and design.margin_db >= 0


def sub_arrays(spacing):
    return bf.ULA(12, spacing).fed_by(np.kron(np.eye(4), np.full((3, 1), 3**-0.5)))


def test_the_lobe_above_a_beam_of_sub_arrays_is_named():
    design, said = warned(bf.design, sub_arrays(0.7), [bf.Beam(17)])
    power = radiated(np.repeat(design.excitations, 3), SWEEP, 0.7)
    where, above = re.search(r"peaks at (\S+)°, (\S+) dB above", " ".join(said)).groups()
    assert float(where) == pytest.approx(SWEEP[power.argmax()], abs=0.1)
    assert float(above) == pytest.approx(db(power.max() / power[SWEEP > 12].max()), abs=0.02)


def test_sub_arrays_that_miss_a_limit_are_named_and_not_optimal():
    design, said = warned(bf.design, sub_arrays(0.5), [bf.Beam(0)], mask=bf.Mask(sidelobe_db=-25))
    assert design.status != "optimal" and design.margin_db < -5
    assert said and all("sub-arrays" in note and "steer" not in note for note in said)


def test_a_depth_is_under_the_patterns_own_peak():
    asked = bf.ULA(4), [bf.Beam(55)], [bf.Null((-38, -34))]
    design, _ = warned(bf.design, *asked, mask=bf.Mask(30, ripple_db=0.5))
    true_db = levels(design, np.linspace(-38, -34, 500)).max()
    assert design.metrics.null_depth_db == pytest.approx(true_db, abs=0.01)


@pytest.mark.parametrize("array", [bf.ULA(32), bf.ULA(32).without(3)])
@pytest.mark.parametrize(
    ("beam", "options"),
    [
        ((-10, 10), {"mask": bf.Mask(6, ripple_db=1)}),
        ((-10, 10), {"goal": "gain"}),
        (bf.Beam(0), {"mask": bf.Mask(sidelobe_db=-20)}),
    ],
)
def test_each_null_has_its_own_aim(array, beam, options):
    nulls = [bf.Null((30, 40), depth_db=-30), bf.Null((-50, -40), weight=1000)]
    design = bf.design(array, [beam], nulls, **options)
    assert levels(design, np.linspace(-50, -40, 500)).max() < -59.5


def test_the_best_known_phases_on_a_short_line():
    assert bf.design(bf.ULA(32), [(-25, 25)], hardware=PHASES).cost < 17.31
