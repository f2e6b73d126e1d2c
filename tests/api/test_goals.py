"""The goals "gain" and "eirp", and designs made from weights."""

import pickle

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, db, radiated, warned

SECTOR, NULL = [(-20, 20)], [bf.Null((40, 50), depth_db=-40)]
PHASES = bf.Hardware(phase_only=True)


def least(design, angles=np.linspace(-20, 20, 2001)):  # noqa: B008
    """The least gain, and the least EIRP."""
    field, powers = radiated(design.excitations, angles).min(), np.abs(design.excitations) ** 2
    return db(field / powers.sum()), db(field / powers.max())


@pytest.mark.parametrize("size", [1, 7, 32])
def test_equal_elements_in_phase(size):
    design = bf.design(bf.ULA(size), [bf.Beam(10)], goal="eirp", power=3)
    assert design.metrics.eirp_db == pytest.approx(20 * np.log10(size), abs=1e-6)
    assert design.metrics.min_eirp_db == pytest.approx(design.metrics.eirp_db, abs=1e-6)
    assert (design.status, design.gap_db, design.met) == ("optimal", 0, True)


def test_each_goal_wins_its_own_figure():
    fit, gain, eirp = (bf.design(bf.ULA(32), SECTOR, NULL, goal=g) for g in (None, "gain", "eirp"))
    assert least(gain)[0] > max(least(fit)[0] + 3, least(eirp)[0])
    assert least(eirp)[1] > max(least(fit)[1] + 3, least(gain)[1])
    for design in fit, gain, eirp:
        assert (design.metrics.min_gain_db, design.metrics.min_eirp_db) == pytest.approx(
            least(design), abs=0.01
        )
        assert design.met and design.margin_db >= 0


def test_with_phases_alone_the_goals_are_one():
    both = [bf.design(bf.ULA(16), SECTOR, goal=g, hardware=PHASES) for g in ("gain", "eirp")]
    assert np.array_equal(both[0].weights, both[1].weights)


@pytest.mark.parametrize("goal", ["gain", "eirp"])
def test_levels_are_allowed_for(goal):
    design = bf.design(bf.ULA(32), [bf.Beam(20), bf.Beam(-30, level_db=-6)], goal=goal)
    assert np.subtract(*db(radiated(design.excitations, [20, -30]))) == pytest.approx(6, abs=0.1)


@pytest.mark.parametrize("goal", ["gain", "eirp"])
@pytest.mark.parametrize(
    "options",
    [
        {"hardware": bf.Hardware(phase_bits=6, gain_step_db=0.5)},
        {"hardware": bf.Hardware(peak_db=2)},
        {"bandwidth": 0.05},
        {"mask": bf.Mask(10, ripple_db=1, sidelobe_db=-20)},
        {"mask": bf.Mask(10)},
        {"backend": "numpy"},
    ],
)
def test_a_goal_goes_with_any_option(goal, options):
    design = bf.design(bf.ULA(20), SECTOR, NULL, goal=goal, **options)
    plain = bf.design(bf.ULA(20), SECTOR, NULL)
    assert design.met
    assert least(design)[goal == "eirp"] > least(plain)[goal == "eirp"] + 1.5


def test_a_difference_beam_at_the_highest_eirp_drives_every_element():
    design = bf.design(bf.ULA(16), [bf.Beam(0, difference="azimuth")], goal="eirp")
    assert np.abs(design.weights) == pytest.approx(0.25, abs=0.005)
    assert radiated(design.excitations, 0) < 1e-12


def test_a_miss_is_neither_met_nor_optimal():
    null = bf.Null((21, 60), depth_db=-90)
    design, said = warned(bf.design, bf.ULA(8), SECTOR, [null], goal="gain")
    assert not design.met and design.status != "optimal"
    assert list(design.warnings) == said != []


def test_a_bad_goal():
    with pytest.raises(bf.SpecError, match=r"goal.*'power'.*eirp"):
        bf.design(bf.ULA(8), SECTOR, goal="power")
    with pytest.raises(bf.SpecError, match="method"):
        bf.design(bf.ULA(8), SECTOR, goal="gain", method="projected")


def test_a_goal_is_the_same_everywhere(command, tmp_path):
    design = bf.design(bf.ULA(32), SECTOR, NULL, goal="eirp")
    (tmp_path / "a.toml").write_text(
        'goal = "eirp"\n[array]\nelements = 32\n[[beams]]\nazimuth = [-20, 20]\n'
        "[[nulls]]\nazimuth = [40, 50]\ndepth_db = -40\n"
    )
    flags = "--elements 32 --beam -20:20 --goal eirp --null 40:50@-40"
    assert command(f"design {flags} --output a.json")[0] == 0
    assert command("design a.toml --output b.json")[0] == 0
    book = bf.design_many(bf.ULA(32), [{"beams": SECTOR, "nulls": NULL}], goal="eirp")
    others = *map(bf.load, ("a.json", "b.json")), book[0], pickle.loads(pickle.dumps(design))
    for other in others:
        assert (other.goal, other.met) == ("eirp", True)
        assert other.weights == pytest.approx(design.weights)
        assert other.metrics.min_eirp_db == pytest.approx(design.metrics.min_eirp_db)
    evaluated = bf.evaluate(design.array, design.weights, SECTOR)
    assert evaluated.eirp_db == pytest.approx(design.metrics.eirp_db)


def test_a_design_from_weights(tmp_path):
    made = bf.design(bf.ULA(16), BEAMS, NOTCH, power=2)
    given = bf.from_weights(made.array, made.weights, BEAMS, NOTCH)
    assert np.array_equal(given.weights, made.weights)
    assert (given.power, given.cost) == pytest.approx((2, made.cost))
    assert vars(given.metrics) == pytest.approx(vars(made.metrics))
    assert given.met and given.tolerance(0.1, 1, trials=5).gain_db.size == 5


def test_weights_that_miss_a_mask_say_so_and_keep_saying_so(tmp_path):
    asked = bf.ULA(16), np.ones(16), [bf.Beam(0)]
    design, said = warned(bf.from_weights, *asked, mask=bf.Mask(sidelobe_db=-20))
    assert design.margin_db == pytest.approx(13.15 - 20, abs=0.01)
    assert "short of the -20 dB" in said[0] and design.status != "optimal"
    design.save(tmp_path / "a.json")
    for other in design, bf.load(tmp_path / "a.json"), pickle.loads(pickle.dumps(design)):
        assert (other.met, list(other.warnings)) == (False, said)


@pytest.mark.parametrize(
    ("weights", "options", "cause"),
    [
        (np.ones(7), {}, "weights"),
        (np.zeros(8), {}, "weight"),
        ([np.nan] * 8, {}, "finite"),
        (np.arange(1, 9), {"hardware": PHASES}, "no setting"),
    ],
)
def test_bad_weights(weights, options, cause):
    with pytest.raises(bf.SpecError, match=cause):
        bf.from_weights(bf.ULA(8), weights, SECTOR, **options)
