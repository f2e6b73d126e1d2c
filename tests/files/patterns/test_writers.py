"""A beam's far field, written for other tools."""

import numpy as np
import pytest

import fastbf as bf
from fastbf import runtime
from tests.antennas import OHMS, PHI, THETA, Panel
from tests.support import db

PANEL = Panel(2, 4)
SIMULATED = bf.EmbeddedArray(THETA, PHI, PANEL.table(), frequency=3e9)
CELL = bf.EmbeddedArray(THETA, PHI, Panel(1, 1).table(), frequency=3e9).facing("+z")
ARRAYS = {
    "line": bf.ULA(12, element=bf.elements.cosine(1)).without(2),
    "face": bf.URA(9, 9).fed_by(np.exp(0.3j * np.sin(np.arange(81)))),
    "upward": bf.Array([[x / 2, y / 2, 0] for x in range(4) for y in range(3)]).facing("+z"),
    "simulated": SIMULATED.facing("+z", up="-x"),
    "cells": bf.URA(3, 4, element=CELL),
}


@pytest.mark.filterwarnings("ignore:.*radiates")
@pytest.mark.parametrize("suffix", [".ffd", ".cut"])
@pytest.mark.parametrize("name", ARRAYS)
def test_a_pattern_reads_back_as_the_designs_own(tmp_path, name, suffix):
    array, path = ARRAYS[name], tmp_path / f"beam{suffix}"
    design = bf.max_gain(array, 14, power=5)
    design.save_pattern(path, frequency=3e9)
    theta, phi = np.random.default_rng(0).uniform(0, [[180], [360]], (2, 4000))
    theta[:400] /= 90  # round the pole
    own = design.pattern(*array.direction(theta, phi)) / 5
    read = bf.read_array(path)
    back = bf.max_gain(read.facing(*(["+z"] if array.axes[0, 2] else ["+x"])), 14)
    found = back.pattern(*back.array.direction(theta, phi))
    assert np.abs(db(found / (own + 1e-30) + 1e-30)[own > own.max() / 100]).max() < 0.01


def test_the_fields_of_a_ffd_are_volts_on_one_watt_with_phi_fastest(tmp_path):
    design = bf.max_gain(ARRAYS["simulated"], 20, power=3)
    design.save_pattern(tmp_path / "a.ffd", step=30)
    lines = (tmp_path / "a.ffd").read_text().splitlines()
    assert lines[:3] == ["0 180 7", "0 360 13", "Frequencies 1"]
    assert float(lines[3].removeprefix("Frequency")) == 3e9
    volts = np.loadtxt(lines[4:]).view(complex).reshape(7, 13, 2).transpose(2, 0, 1)
    table = PANEL.table(theta=np.arange(0, 181, 30), phi=np.arange(0, 361, 30))
    true = np.tensordot(design.excitations / 3**0.5, table, 1) * (OHMS / (2 * np.pi)) ** 0.5
    assert np.abs(volts - true).max() < 1e-5 * np.abs(true).max()


def test_a_csv_has_phases_from_the_origin_and_a_plain_array_is_all_theta(tmp_path):
    positions = np.array([[0.3, 2, -1], [0, 2.5, -1], [0, 2.8, -0.7]])
    design = bf.max_gain(bf.Array(positions), 0)
    design.save_pattern(tmp_path / "a.csv", step=15)
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    t, p = np.radians([rows["theta_deg"], rows["phi_deg"]])
    toward = np.column_stack([np.sin(t) * np.cos(p), np.sin(t) * np.sin(p), np.cos(t)])
    true = np.exp(2j * np.pi * toward @ positions.T) @ design.excitations
    assert np.abs(rows["e_theta_real"] + 1j * rows["e_theta_imag"] - true).max() < 1e-5
    assert not rows["e_phi_real"].any()
    assert np.allclose(rows["gain_dbi"], db(np.abs(true) ** 2), atol=1e-3)
    assert np.allclose(rows["elevation_deg"], 90 - rows["theta_deg"])


def test_a_cells_polarisation_is_turned_into_the_arrays_axes(tmp_path):
    """Facing its +z with +y up, the cell's x is the array's y, which is φ at boresight."""
    bf.max_gain(ARRAYS["cells"], 0).save_pattern(tmp_path / "a.csv", step=90)
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    (ahead,) = rows[(rows["theta_deg"] == 90) & (rows["phi_deg"] == 0)]
    along_theta, along_phi = (
        np.hypot(ahead[f"e_{c}_real"], ahead[f"e_{c}_imag"]) for c in ("theta", "phi")
    )
    assert along_theta / along_phi == pytest.approx(0.08, rel=1e-3)


@pytest.mark.parametrize("name", ["face", "simulated"])
def test_a_planet_file_shows_a_beam_left_and_down(tmp_path, name):
    array = ARRAYS[name] if name != "face" else bf.URA(8, 8, element=bf.elements.tr38901())
    design = bf.design(array, bf.Beam(25, elevation=-10))
    design.save_pattern(path := tmp_path / "site\nGAIN 99.msi", frequency=3e9)
    lines = path.read_text().splitlines()
    assert lines[:3] == [
        "NAME site GAIN 99",
        "FREQUENCY 3000",
        f"GAIN {design.metrics.gain_db:.2f} dBi",
    ]
    assert (lines[4], lines[365], len(lines)) == ("HORIZONTAL 360", "VERTICAL 360", 726)
    (angles, across), (_, down) = np.loadtxt(lines[5:365]).T, np.loadtxt(lines[366:]).T
    assert abs(angles[across.argmin()] - 335) <= 1
    assert abs(angles[down.argmin()] - 10) <= 1
    assert min(across.min(), down.min()) == 0


def test_another_frequency_moves_the_beam(tmp_path):
    design = bf.max_gain(bf.ULA(32, wavelength=bf.wavelength(1e9)), 45)
    design.save_pattern(tmp_path / "a.pln", frequency=1.1e9)
    losses = np.loadtxt((tmp_path / "a.pln").read_text().splitlines()[5:365])[:, 1]
    assert losses[270:].argmin() + 270 == 360 - 40  # as sin 45° / 1.1 is sin 40°


def test_what_is_not_known_is_said(tmp_path):
    half = bf.EmbeddedArray(THETA[:16], PHI, PANEL.table()[:, :, :16]).facing("+z", "-x")
    with pytest.warns(UserWarning, match="not known in every direction"):
        bf.max_gain(half, 0).save_pattern(tmp_path / "a.cut", step=10)
    azimuth = np.arange(-90, 91)
    measured = bf.max_gain(bf.MeasuredArray(azimuth, bf.ULA(4).steering(azimuth)), 0)
    with pytest.raises(bf.SpecError, match="one cut"):
        measured.save_pattern(tmp_path / "b.cut")


@pytest.mark.parametrize(
    ("name", "arguments", "words"),
    [
        ("a.ffd", {}, "frequency="),
        ("a.msi", {}, "frequency="),
        ("a.xyz", {}, r"\.ffd, \.cut"),
        ("a.cut", {"step": 7}, "does not divide"),
        ("a.cut", {"step": 0.001}, "step"),
        ("a.msi", {"step": 2, "frequency": 1e9}, "whole degrees"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, name, arguments, words):
    with pytest.raises(bf.SpecError, match=words):
        bf.max_gain(bf.ULA(4), 0).save_pattern(tmp_path / name, **arguments)
    assert not list(tmp_path.iterdir())


def test_a_large_face_gets_a_finer_step_and_reports_progress(tmp_path, monkeypatch):
    design, steps = bf.max_gain(bf.Disc(8), 10), []
    monkeypatch.setattr(runtime, "step_listeners", [steps.append])
    design.save_pattern(tmp_path / "a.cut")
    with (tmp_path / "a.cut").open() as file:
        assert [file.readline() for _ in range(2)][1] == "0 0.5 361 0 1 1 2\n"
    assert len(steps) == 4
    assert steps[0] == "writing the pattern: 0%"


def test_the_command(command, tmp_path):
    line = "design --elements 8 --beam 20 --output a.json --pattern-output a.ffd --pattern-step 5"
    assert command(line)[0] == 2
    assert not list(tmp_path.iterdir())
    assert command(f"{line} --frequency 1e9")[0] == 0
    assert command("evaluate a.json --pattern-output b.ffd --pattern-step 5")[0] == 0
    assert np.allclose(*(np.loadtxt(tmp_path / name, skiprows=4) for name in ("a.ffd", "b.ffd")))
