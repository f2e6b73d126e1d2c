"""Pencil beams in files, codebooks, plots and the command."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import fastbf as bf
from tests.support import ROOT

MASK = bf.Mask(sidelobe_db=-30)


@pytest.mark.parametrize(
    "given",
    [
        {"beams": [bf.Beam(20)], "nulls": [-40, bf.Null(60, weight=1000)], "mask": MASK},
        {"beams": [bf.Beam(20, difference="azimuth")], "mask": MASK, "bandwidth": 0.02},
        {"beams": [bf.Beam(0)], "mask": bf.Mask(sidelobe_db=lambda az: -20 - abs(az) / 5)},
    ],
)
def test_a_design_survives_saving_and_pickling(given, tmp_path):
    design = bf.design(bf.ULA(24), **given)
    design.save(tmp_path / "beam.json")
    for copy in bf.load(tmp_path / "beam.json"), pickle.loads(pickle.dumps(design)):
        assert str(copy) == str(design)
        assert "main lobe's edge" in str(copy)
        again = bf.design(
            copy.array, copy.beams, copy.nulls, mask=copy.mask, bandwidth=copy.bandwidth
        )
        assert again.weights == pytest.approx(design.weights, abs=1e-4)


def test_a_file_of_the_first_release_gains_the_new_metrics():
    path = ROOT / "tests/data/design-v1.json"
    design = bf.load(path)
    assert json.loads(path.read_text())["metrics"].items() <= vars(design.metrics).items()
    assert design.metrics.gain_db > design.metrics.min_gain_db


def test_a_codebook(tmp_path):
    specs = [{"beams": [bf.Beam(azimuth)]} for azimuth in (-20, 0, 35)]
    book = bf.design_many(bf.ULA(16), specs, mask=MASK, bandwidth=0.02)
    single = bf.design(bf.ULA(16), [bf.Beam(35)], mask=MASK, bandwidth=0.02)
    assert np.array_equal(book[2].weights, single.weights)
    book.save(tmp_path / "book.json")
    assert bf.load(tmp_path / "book.json")[2].margin_db == pytest.approx(
        single.margin_db, abs=0.005
    )


def test_the_command(command):
    status, out, _ = command(
        "design --elements 32 --beam 20 --sidelobe-db -30 --null -40:-35@-60 --bandwidth 0.05 "
        "--errors 0.5:5 --json"
    )
    found = json.loads(out)
    assert (status, found["status"]) == (0, "optimal")
    assert found["metrics"]["null_depth_db"] <= -60 < found["tolerance"]["null_depth_db"][0]
    status, out, _ = command(
        "design --rows 8 --columns 8 --beam 20/10 --sidelobe-db -20 --difference azimuth "
        "--output d.json"
    )
    assert bf.load("d.json").pattern_db(20, 10) < -200
    assert command("evaluate d.json")[0] == status == 0
    assert command("evaluate d.json --bandwidth 0.8")[0] == 1
    command("codebook --elements 8 --scan 0:10:10 --difference azimuth --output book.json")
    assert bf.load("book.json")[1].pattern_db(10) < -200
    assert "GAIN_DB:PHASE_DEG" in command("design --elements 8 --beam 0 --errors 5")[2]


def test_a_specification(command):
    Path("spec.toml").write_text(
        "bandwidth = 0.02\nbeams = [{azimuth = 0, difference = 'azimuth'}]\n"
        "[array]\nelements = 24\n[mask]\nsidelobe_db = [[-90, -40], [0, -20], [90, -20]]\n"
        "[errors]\ngain_db = 0.2\ntrials = 10\n"
    )
    status, out, _ = command("design spec.toml --output d.json")
    assert (status, "Over 10 trials" in out) == (0, True)
    assert bf.load("d.json").pattern_db(np.arange(-90, -45)).max() < -30


def test_a_plot_shows_the_limits():
    design = bf.design(bf.ULA(32), [bf.Beam(20)], [bf.Null((-40, -35), depth_db=-60)], mask=MASK)
    (line,) = (line for line in design.plot().lines if line.get_label() == "Mask")
    levels = np.interp([-70, -37, 20, 60], *line.get_data())
    assert levels == pytest.approx([-30, -60, np.nan, -30], abs=0.01, nan_ok=True)
