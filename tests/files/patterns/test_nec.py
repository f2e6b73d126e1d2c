"""NEC itself: its patterns in, our excitations out, and its own verdict on them."""

import shutil

import numpy as np
import pytest

import fastbf as bf
from tests.antennas import nec_gain, needs_nec, run_nec
from tests.support import db

pytestmark = needs_nec
DIPOLES = 12
CUT = "RP 0 357 1 1000 -89.13 90 0.5 0"  # between the table's angles, in the plane of the line


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    folder = tmp_path_factory.mktemp("nec")
    for n in range(1, DIPOLES + 1):
        run_nec(folder / f"port_{n}", DIPOLES, f"EX 0 {n} 6 0 1 0")
    return folder


@pytest.mark.parametrize("failed", [(), (4,)])
@pytest.mark.parametrize("beam", [bf.Beam((5, 35)), bf.Beam(20)])
def test_the_round_trip(export, tmp_path, beam, failed):
    array = bf.read_array(export).facing("+z", up="-x").without(*failed)
    design = bf.design(array, beam, bf.Null((-40, -28), depth_db=-55))
    design.save(tmp_path / "cards", format="nec")
    cards = (tmp_path / "cards").read_text()
    assert len(cards.splitlines()) == DIPOLES - len(failed)
    azimuth, _, gain = nec_gain(run_nec(tmp_path / "all", DIPOLES, cards, CUT), design.power)
    notch_db = db(gain[(azimuth >= -40) & (azimuth <= -28)].max() / gain.max())
    assert notch_db == pytest.approx(design.metrics.null_depth_db, abs=1.5)
    assert notch_db < -55 + 1.5
    assert db(gain.max()) == pytest.approx(design.metrics.gain_db, abs=0.1)
    strong = gain > gain.max() / 100
    ours = design.pattern(azimuth[strong]) / design.power
    assert np.abs(db(ours / gain[strong])).max() < 0.1


def test_cards_hold_what_a_feed_gives_the_elements(export, tmp_path):
    coupling = np.eye(DIPOLES) + 0.2j * np.eye(DIPOLES, k=1)
    design = bf.design(bf.read_array(export).facing("+z", up="-x").fed_by(coupling), bf.Beam(-10))
    design.save(tmp_path / "cards", format="nec")
    cards = (tmp_path / "cards").read_text()
    azimuth, _, gain = nec_gain(run_nec(tmp_path / "all", DIPOLES, cards, CUT))
    assert np.abs(design.pattern(azimuth) - gain).max() < 2e-3 * gain.max()


def test_a_frequency_between_those_of_the_runs(tmp_path):
    (tmp_path / "ports").mkdir()
    for n in 1, 2, 3, 4:
        run_nec(tmp_path / f"ports/{n}", 4, f"EX 0 {n} 6 0 0 2", hertz="FR 0 5 0 0 280 10")
    design = bf.design(
        bf.read_array(tmp_path / "ports", frequency=295e6).facing("+z", "-x"), bf.Beam(25)
    )
    design.save(tmp_path / "cards", format="nec")
    cards = (tmp_path / "cards").read_text()
    azimuth, _, gain = nec_gain(run_nec(tmp_path / "all", 4, cards, CUT, "FR 0 1 0 0 295 0"))
    assert np.abs(design.pattern(azimuth) - gain).max() < 0.01 * gain.max()


def test_a_run_with_all_ports_beside_the_others_is_passed_over(export, tmp_path):
    shutil.copytree(export, tmp_path, dirs_exist_ok=True)
    run_nec(tmp_path / "all", DIPOLES, "EX 0 1 6 0 1 0\nEX 0 2 6 0 1 0", CUT)
    with pytest.warns(UserWarning, match=r"all\.out.*left out"):
        assert bf.read_array(tmp_path) == bf.read_array(export)


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 0.99])
@pytest.mark.parametrize("port", [3, DIPOLES])
def test_an_output_that_is_cut_short_is_named(export, tmp_path, port, share):
    shutil.copytree(export, tmp_path, dirs_exist_ok=True)
    path = tmp_path / f"port_{port}.out"
    path.write_text(path.read_text()[: int(share * path.stat().st_size)])
    with pytest.raises(bf.SpecError, match=rf"port_{port}\.out.*line \d"):
        bf.read_array(tmp_path)


def run_ports(folder, cards):
    """Two dipoles, each driven in a run of its own after some cards, in which {n} is its tag."""
    for n in 1, 2:
        run_nec(folder / f"port_{n}", 2, cards.format(n=n))
    return folder


@pytest.mark.parametrize("card", ["TL 1 6 2 6 120 0.25", "NT 0 6 2 3 0.01 0 0 0 0.01 0"])
def test_a_source_across_a_line_or_a_network_is_refused_by_its_card(tmp_path, card):
    with pytest.raises(bf.SpecError, match=rf"port_1\.out.*across a {card[:2]} card.*own|no TL"):
        bf.read_array(run_ports(tmp_path, card + "\nEX 0 {n} 6 0 1 0"))
    with pytest.warns(UserWarning, match=f"across a {card[:2]} card"):
        assert bf.read_array(tmp_path / "port_1.out").segments[0, 2] == 0


def test_a_line_between_other_segments_is_part_of_the_antenna(tmp_path):
    line = "TL 1 3 2 3 120 0.25\n"
    array = bf.read_array(run_ports(tmp_path, line + "EX 0 {n} 6 0 1 0")).facing("+z", up="-x")
    design = bf.null_steering(array, 10, [-35])
    design.save(tmp_path / "cards", format="nec")
    cards = line + (tmp_path / "cards").read_text()
    azimuth, _, gain = nec_gain(run_nec(tmp_path / "all", 2, cards, CUT))
    assert np.abs(design.pattern(azimuth) - gain).max() < 2e-3 * gain.max()


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        (
            "LD 4 1 6 6 50 0\nLD 4 2 6 6 50 0\nLD 4 {n} 2 2 0 30\nEX 0 {n} 6 0 1 0",
            "LD cards differ",
        ),
        ("TL 1 3 2 3 120 0.{n}\nEX 0 {n} 6 0 1 0", "TL or NT cards differ"),
        ("GN 0 0 0 0 1{n} 0.005\nEX 0 {n} 6 0 1 0", "GN cards differ"),
        ("EX 1 1 1 0 {n}0 0 0", "EX 1 drives no segment"),
    ],
)
def test_runs_whose_patterns_do_not_add_up_are_refused(tmp_path, cards, words):
    with pytest.raises(bf.SpecError, match=words):
        bf.read_array(run_ports(tmp_path, cards))


def test_another_kind_of_source_is_not_written_back_as_the_usual_one(tmp_path):
    with pytest.warns(UserWarning, match="EX 5"):
        array = bf.read_array(run_ports(tmp_path, "EX 5 {n} 6 0 1 0"))
    with pytest.raises(bf.SpecError, match="EX 5"):
        bf.max_gain(array.facing("+z", "-x"), 0).save(tmp_path / "cards", format="nec")


def test_a_cut_beside_the_whole_pattern_is_left_out(tmp_path):
    whole = bf.read_array(run_ports(tmp_path, "EX 0 {n} 6 0 1 0"))
    with pytest.warns(UserWarning, match="left out"):
        assert bf.read_array(run_ports(tmp_path, "EX 0 {n} 6 0 1 0\n" + CUT)) == whole


def test_a_network_is_referred_to_the_loads(tmp_path):
    pytest.importorskip("skrf")
    loads = "LD 4 1 6 6 75 0\nLD 4 2 6 6 75 0\n"
    array = bf.read_array(run_ports(tmp_path, loads + "EX 0 {n} 6 0 1 0")).facing("+z", "-x")
    (tmp_path / "a.s2p").write_text("# MHz S RI R 50\n300 0.2 0 0 0 0 0 0.2 0\n")  # 75 ohms
    assert np.abs(bf.max_gain(array, 0).active_reflection(tmp_path / "a.s2p")).max() < 1e-6
