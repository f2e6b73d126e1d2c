"""Each kind of design on embedded patterns, judged on the closed form that they came from."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fastbf as bf
from tests.antennas import PHI, THETA, Panel, spherical
from tests.support import ROOT, SWEEP, db, inside, warned

LINE, PANEL = Panel(1, 12), Panel(4, 6)
BAND = np.linspace(2.7e9, 3.3e9, 4)


def faced(panel, hertz=None):
    fields = panel.table() if hertz is None else [panel.table(f) for f in hertz]
    frequency = panel.hertz if hertz is None else hertz
    return bf.EmbeddedArray(THETA, PHI, fields, frequency=frequency).facing("+z", up="-x")


def cardioid(azimuth, elevation):
    return 1 + np.cos(np.radians(azimuth)) * np.cos(np.radians(elevation))


ON_LINE, ON_PANEL = faced(LINE), faced(PANEL)
AZIMUTH, ELEVATION = np.meshgrid(np.arange(-180.0, 180), np.arange(-90.0, 91))


def assert_only_true_holes(said, in_beam):
    """A notch in two polarisations takes most of a small antenna's freedom, so its beam narrows."""
    depth_db = np.ptp(db(in_beam))
    assert depth_db < 23
    assert [f"{depth_db:.0f} dB under" in note for note in said] == [True] * int(depth_db > 19)


@pytest.mark.parametrize(
    "options",
    [{}, {"backend": "numpy"}, {"hardware": bf.Hardware(peak_db=8)}],
    ids=["free", "numpy", "limited"],
)
@pytest.mark.parametrize("beam", [bf.Beam((10, 40)), bf.Beam(25)])
def test_a_notch_holds_in_total_power(beam, options):
    null = bf.Null((-35, -28), depth_db=-45)
    design, said = warned(bf.design, ON_LINE.without(3), beam, null, **options)
    gain = LINE.gain(design.excitations, SWEEP)
    assert_only_true_holes(said, LINE.gain(design.excitations, np.linspace(*beam.region.azimuths)))
    assert db(gain[inside(SWEEP, [(-35, -28)])].max() / gain.max()) < -44.9
    assert db(gain.max()) == pytest.approx(design.metrics.gain_db, abs=0.05)


def test_a_notch_over_an_area():
    null = bf.Null((-50, -40), elevation=(-8, 8), depth_db=-45)
    design, said = warned(bf.design, ON_PANEL, bf.Beam((0, 30), elevation=(-15, 15)), null)
    assert_only_true_holes(
        said, PANEL.gain(design.excitations, *np.meshgrid(range(31), range(-15, 16)))
    )
    notch = PANEL.gain(design.excitations, *np.meshgrid(range(-50, -39), range(-8, 9)))
    assert db(notch.max() / PANEL.gain(design.excitations, AZIMUTH, ELEVATION).max()) < -44.9


@pytest.mark.parametrize("toward", [(0, 0), (17, -8), (-12, 14)])
def test_a_pencil_mask_holds_over_the_sphere(toward):
    beam = bf.Beam(toward[0], elevation=toward[1])
    design = bf.design(ON_PANEL, beam, mask=bf.Mask(45, sidelobe_db=-22))
    gain = PANEL.gain(design.excitations, AZIMUTH, ELEVATION)
    assert (AZIMUTH.flat[gain.argmax()], ELEVATION.flat[gain.argmax()]) == toward
    outside = np.maximum(np.abs(AZIMUTH - toward[0]), np.abs(ELEVATION - toward[1])) >= 45
    assert db(gain[outside].max() / gain.max()) < -21.99
    assert design.status == "optimal"


def test_the_cone_solvers_twin_agrees_in_two_polarisations():
    mask = bf.Mask(sidelobe_db=-22)
    ours, twin = (bf.design(ON_LINE, bf.Beam(15), mask=mask, backend=b) for b in ("auto", "numpy"))
    assert ours.metrics.gain_db == pytest.approx(twin.metrics.gain_db, abs=0.02)


def test_a_shaped_mask_counts_both_polarisations():
    design = bf.design(
        faced(Panel(1, 12, cross=0.03)), [(-20, 20)], mask=bf.Mask(12, sidelobe_db=-20)
    )
    gain = Panel(1, 12, cross=0.03).gain(design.excitations, 2 * SWEEP)
    assert db(gain[np.abs(2 * SWEEP) >= 32].max() / gain.max()) < -19.98


def test_a_null_holds_across_a_band():
    design = bf.design(
        faced(LINE, BAND), bf.Beam(10), bf.Null((-42, -38), depth_db=-40), bandwidth=0.1
    )
    for hertz in np.linspace(2.85e9, 3.15e9, 7):
        gain = LINE.gain(design.excitations, SWEEP, hertz=hertz)
        assert db(gain[inside(SWEEP, [(-42, -38)])].max() / gain.max()) < -39.9


def test_one_frequency_is_no_band():
    with pytest.warns(UserWarning, match="export the band's ends"):
        bf.design(ON_LINE, bf.Beam(10), bandwidth=0.1)


@pytest.mark.parametrize("name", ["x", "y", "rhcp", "lhcp"])
def test_a_dual_polarised_array_forms_the_polarisation_asked_for(name):
    along_x = Panel(1, 4, cross=0).table()
    along_y = np.stack([-along_x[:, 1], along_x[:, 0]], axis=1)
    array = bf.EmbeddedArray(THETA, PHI, np.concatenate([along_x, along_y])).facing("+z", "-x")
    design = bf.design(array, bf.Beam(15), polarisation=name)
    assert design.pattern(15, polarisation=name) == pytest.approx(design.pattern(15))
    assert design.metrics.cross_pol_db < -60


def test_cross_pol_db_is_the_worst_in_the_beam_over_the_co_polar_peak():
    design, angles = bf.design(ON_LINE, [(10, 40)]), np.linspace(10, 40, 301)
    # In the plane φ = 90°, Ludwig's x is along φ and y is along θ.
    cross, co = np.abs(np.tensordot(design.excitations, LINE.fields(*spherical(angles, 0)), 1)) ** 2
    assert design.metrics.cross_pol_db == pytest.approx(db(cross.max() / co.max()), abs=0.1)
    assert bf.design(bf.ULA(8), [(10, 40)]).metrics.cross_pol_db is None


def test_a_beam_where_the_antenna_hardly_radiates_names_its_axis():
    with pytest.warns(UserWarning) as caught:
        bf.design(ON_LINE.facing("-z"), bf.Beam(10))
    assert any("+z" in str(warning.message) for warning in caught)


def test_the_classical_beams():
    best = np.linalg.norm(LINE.fields(20, 90)[:, 1]) ** 2
    assert bf.max_gain(ON_LINE, 20).pattern(20, polarisation="x") == pytest.approx(best, 1e-3)
    nulled = bf.null_steering(ON_LINE, 20, [-33]).excitations
    assert db(LINE.gain(nulled, -33) / LINE.gain(nulled, 20)) < -70


@pytest.mark.parametrize(
    "array",
    [
        faced(Panel(1, 4), BAND).at(2.9e9).without(2),
        ON_PANEL.fed_by(np.tile(np.eye(6), (4, 1))).without(0),
        bf.URA(2, 3).facing("+x", up="+y").fed_by(np.exp(1j * np.arange(6))),
        bf.UCA(8, 0.6, element=cardioid, outward=True),
    ],
    ids=repr,
)
def test_a_design_saves_and_loads_whole(array, tmp_path):
    design = bf.design(array, [(-5, 15)])
    design.save(tmp_path / "beam.json")
    for again in bf.load(tmp_path / "beam.json"), pickle.loads(pickle.dumps(design)):
        assert array.element or again.array == array
        assert again.polarisation == design.polarisation
        assert np.allclose(
            again.pattern(SWEEP, 10), design.pattern(SWEEP, 10), 1e-12, 1e-3 * bool(array.element)
        )


def test_a_file_of_version_2_opens():
    design = bf.load(ROOT / "tests" / "data" / "embedded-v2.json")
    assert (design.array.ports, design.polarisation) == (("a:1", "b:1"), "x")
    true = Panel(1, 2).gain(design.array.feed * design.excitations, 10)
    assert design.pattern(10) == pytest.approx(true, 0.01)


def test_a_plot_shows_both_polarisations():
    design = bf.design(ON_LINE, [(10, 40)])
    labels = [line.get_label() for line in design.plot().lines]
    plt.close("all")
    assert {"Co-polar", "Cross-polar"} < set(labels)
