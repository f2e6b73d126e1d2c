"""Designs on faces, each judged by a plain sum over the elements."""

import tracemalloc

import numpy as np
import pytest

import fastbf as bf
from tests.faces import AZIMUTH, ELEVATION, Built, built, degrees_from, disc_positions, in_box
from tests.support import db, warned

PENCIL, AT = bf.Beam(25, elevation=10), (25, 10)
SPAN, NOTCH = ((10, 30), (-5, 12)), ((-40, -33), (-4, 4))
SECTOR = bf.Beam(SPAN[0], elevation=SPAN[1])
NULL = bf.Null(NOTCH[0], elevation=NOTCH[1], depth_db=-45)
MASK, PHASES = bf.Mask(sidelobe_db=-28), bf.Hardware(phase_only=True)
CHIP = bf.Hardware(phase_bits=6, gain_step_db=0.5)
FOOTPRINT = [(0, -15), (30, -15), (30, -3), (12, -3), (12, 15), (0, 15)]


def sidelobes_db(gain, beyond=11):
    return gain[degrees_from(*AT) > beyond].max() - gain.max()


@pytest.mark.parametrize("backend", ["auto", "numpy"])
@pytest.mark.parametrize("goal", [None, "eirp"])
@pytest.mark.parametrize("hardware", [None, CHIP])
def test_a_pencil_beam_under_a_mask(goal, hardware, backend):
    face, options = built(), {"goal": goal, "hardware": hardware, "backend": backend}
    design = bf.design(face.array, [PENCIL], [NULL], mask=MASK, **options)
    gain, peak = face.gain_db(design), face.gain_db(design, *AT)
    assert design.met and design.backend == {"auto": "fft"}.get(backend, backend)
    assert gain[degrees_from(*AT) > 11].max() - max(peak, gain.max()) < -27.97
    assert gain[in_box(*NOTCH)].max() - max(peak, gain.max()) < -44.97
    assert design.metrics.min_gain_db == pytest.approx(peak, abs=0.005)
    x, steered = np.abs(design.excitations), np.abs(face.rows(*AT))
    if goal == "eirp":  # Taylor's taper at this level is 5 dB under full power
        assert peak + db(np.sum(x**2) / x.max() ** 2) > db(steered.sum() ** 2) - 4.2
    else:
        assert peak > db(np.sum(steered**2)) - 0.8


def test_the_highest_gain_is_the_cone_solvers(monkeypatch):
    array = Built(disc_positions(3.6)).array
    general = bf.design(array, [PENCIL], [NULL], mask=MASK)
    monkeypatch.setattr("fastbf.solvers.choose.is_plain_pencil_on_a_face", lambda _: False)
    cone = bf.design(array, [PENCIL], [NULL], mask=MASK)
    assert (general.backend, cone.status) == ("fft", "optimal") and cone.backend != "fft"
    assert -0.01 < cone.metrics.gain_db - general.metrics.gain_db <= min(general.gap_db + 0.01, 0.1)


def test_a_deep_taper_beats_taylors():
    positions = bf.Disc(21.5).positions
    design = bf.design(
        bf.Array(positions), [bf.Beam(0, elevation=0)], mask=bf.Mask(sidelobe_db=-40)
    )
    x, u = design.excitations, np.linspace(0.05, 1, 2000)
    assert len(x) == 5789 and abs(x.sum()) ** 2 / np.vdot(x, x).real / len(x) > 0.75
    for cut in (0, 1, 0), (0, 0.8, 0.6):
        field = np.exp(2j * np.pi * np.outer(u, positions @ cut)) @ x
        assert db(np.abs(field).max() ** 2 / abs(x.sum()) ** 2) < -39.99


@pytest.mark.parametrize(
    ("hardware", "loss_db"),
    [(None, 3.2), (PHASES, 4.2), (bf.Hardware(phase_only=True, phase_bits=6), 4.8)],
)
@pytest.mark.parametrize("shape", ["sector", "circle", "polygon"])
def test_a_footprint(shape, hardware, loss_db):
    beam, inside = {
        "sector": (SECTOR, in_box(*SPAN)),
        "circle": (bf.Beam(bf.Circle(20, 5, 10)), degrees_from(20, 5) <= 10),
        "polygon": (
            bf.Beam(bf.Polygon(FOOTPRINT)),
            in_box((0, 30), (-15, -3)) | in_box((0, 12), (-15, 15)),
        ),
    }[shape]
    design = bf.design(built().array, [beam], [NULL], goal="gain", hardware=hardware)
    gain = built().gain_db(design)
    assert -0.01 < gain[inside].min() - design.metrics.min_gain_db < 0.3
    assert gain[in_box(*NOTCH)].max() - gain[inside].max() < -44.9
    # All the power, spread evenly over the footprint's share of a period of the array factor.
    even = db(0.9 / (inside.sum() / 90**2 * 0.56**2 * 0.75**0.5))
    assert even - loss_db < gain[inside].min() < even + 0.5


@pytest.mark.parametrize("hardware", [None, PHASES])
def test_a_wide_footprint_has_no_hole(hardware):
    beam = bf.Beam((-45, 45), elevation=(-20, 20))
    design = bf.design(bf.URA(24, 32), [beam], goal="gain", hardware=hardware)
    assert design.metrics.ripple_db < 6


def test_a_sector_across_a_band():
    design = bf.design(built().array, [SECTOR], goal="gain", bandwidth=0.05)
    inside = AZIMUTH[in_box(*SPAN)], ELEVATION[in_box(*SPAN)]
    assert min(built().gain_db(design, *inside, f).min() for f in (0.975, 1.025)) > 12


def test_a_sector_under_a_mask():
    mask = bf.Mask(10, ripple_db=2, sidelobe_db=-25)
    gain = built().gain_db(bf.design(built().array, [SECTOR], mask=mask, goal="gain"))
    inside = gain[in_box(*SPAN)]
    assert np.ptp(inside) < 2.01
    assert gain[~in_box((-1, 41), (-15, 22))].max() - inside.max() < -24.95


def test_a_cosecant_squared_beam():
    def level(_, elevation):
        return 20 * np.log10(np.sin(np.radians(6)) / np.sin(np.radians(elevation)))

    beam = bf.Beam(10, elevation=(6, 35), level_db=level)
    design = bf.design(built().array, [beam], goal="gain", mask=bf.Mask(10, ripple_db=1.5))
    elevation = np.linspace(6, 35, 300)
    assert np.ptp(built().gain_db(design, 10, elevation) - level(10, elevation)) < 1.51


def test_a_fit():
    design = bf.design(built().array, [SECTOR], [bf.Null(NOTCH[0], elevation=NOTCH[1], weight=30)])
    gain = built().gain_db(design)
    assert design.backend == "fft"
    assert np.ptp(gain[in_box((13, 27), (-2, 9))]) < 3
    assert gain[in_box(*NOTCH)].max() < gain.max() - 45


def test_two_pencil_beams_and_an_exact_null():
    other = bf.Beam(-20, elevation=-15, level_db=-3)
    design = bf.design(built().array, [PENCIL, other], [bf.Null(0, elevation=30)], mask=MASK)
    first, second, null = built().gain_db(design, [25, -20, 0], [10, -15, 30])
    away = (degrees_from(*AT) > 11) & (degrees_from(-20, -15) > 11)
    assert first - second == pytest.approx(3, abs=0.1) and null < first - 100
    assert built().gain_db(design)[away].max() < first - 27.95


def test_a_difference_beam():
    beam = bf.Beam(25, elevation=10, difference="azimuth")
    gain = built().gain_db(
        design := bf.design(built().array, [beam], mask=bf.Mask(sidelobe_db=-24))
    )
    assert sidelobes_db(gain, 15) < -23.9
    assert built().gain_db(design, *AT) < gain.max() - 60


def test_a_band():
    design = bf.design(
        built().array, [PENCIL], [NULL], mask=bf.Mask(sidelobe_db=-25), bandwidth=0.05
    )
    away, notch = degrees_from(*AT) > 12, in_box(*NOTCH)
    for frequency in 0.975, 1.01, 1.025:
        gain = built().gain_db(design, AZIMUTH, ELEVATION, frequency)
        assert gain[away].max() - gain.max() < -24.9 and gain[notch].max() - gain.max() < -44.9


@pytest.mark.parametrize("scale", [1e-30, 1e30])
def test_the_units_of_gain_do_not_matter(scale):
    def element(azimuth, elevation):
        return scale * bf.elements.cosine(0.5)(azimuth, elevation)

    face = built()
    scaled = bf.Array(face.positions, element=element).fed_by(face.gains / scale**0.5)
    arrays = face.array, scaled.without(*face.failed)
    gains = [face.gain_db(bf.design(each, [PENCIL], mask=MASK), *AT) for each in arrays]
    assert gains[0] == pytest.approx(gains[1], abs=0.03)


def test_a_rounded_table_is_judged_as_given():
    exact = disc_positions(9)
    table = np.random.default_rng(0).permutation(exact * 8.57).round(2)  # mm, at 35 GHz
    face, mask = Built(table / 8.57), bf.Mask(sidelobe_db=-45)
    design = bf.design(face.array, [PENCIL], mask=mask)
    near = np.meshgrid(np.linspace(10, 40, 60), np.linspace(-5, 25, 60))
    assert design.backend == "fft" and design.met and design.metrics.psl_db <= -45
    assert db(design.pattern(*near)) == pytest.approx(face.gain_db(design, *near), abs=0.05)


@pytest.mark.parametrize("bits", [None, 3])
def test_steering_has_a_closed_form_at_any_size(bits):
    array, hardware = bf.URA(256, 256), bf.Hardware(phase_only=True, phase_bits=bits)
    design = bf.max_gain(array, 25, elevation=10, hardware=hardware)
    assert design.iterations == 0
    loss = np.sinc(1 / 2**bits) ** 2 if bits else 1
    assert design.pattern(*AT) / len(array) == pytest.approx(loss, rel=1e-3)


def test_the_largest_face_needs_no_matrix():
    array = bf.URA(256, 256, lattice="triangular", element=bf.elements.cosine(0.5)).without(7)
    tracemalloc.start()
    design = bf.design(array, [PENCIL], mask=MASK, hardware=CHIP)
    text, peak = str(design), tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert design.met and "directivity" in text and peak < 1.5e9


def test_tolerance():
    face = Built(disc_positions(8))
    design = bf.design(face.array, [PENCIL], mask=MASK)
    exact = design.tolerance(0, 0, trials=1)
    assert exact.psl_db == pytest.approx(design.metrics.psl_db, abs=0.4)
    assert exact.gain_db == pytest.approx(face.gain_db(design, *AT), abs=0.01)
    lost = exact.gain_db - design.tolerance(0, 20, trials=30).gain_db.mean()
    assert lost == pytest.approx(db(np.exp(np.radians(20) ** 2)), abs=0.05)


def test_a_limit_out_of_reach_is_warned_of():
    design, notes = warned(bf.design, built().array, [PENCIL], mask=bf.Mask(6, sidelobe_db=-40))
    assert not design.met and "sidelobe" in notes[0]
    assert built().gain_db(design, *AT) > 17


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.Polygon([(0, 0), (9, 9), (9, 0), (0, 9)]), "crosses itself"),
        (lambda: bf.Polygon([(0, 0), (9, 9), (0, 0)]), "under three corners"),
        (lambda: bf.Polygon([(0, 0), (1, 1), (2, 2)]), "one line"),
        (lambda: bf.Circle(0, 0, 0), "radius is 0"),
        (lambda: bf.Disc(0), "radius"),
        (lambda: bf.Disc(1e4), "holds over 131,072"),
        (lambda: bf.Disc(3, lattice="hex"), "triangular"),
        (lambda: bf.design(built().array, [bf.Beam(bf.Circle(170, 0, 5))]), "out of view"),
        (
            lambda: bf.design(built().array, [bf.Beam(bf.Circle(170, 0, 5))], goal="gain"),
            "out of view",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(bf.SpecError, match=message):
        call()
