"""Faces and areas in files and in the command."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest

import fastbf as bf
from tests.antennas import PHI, THETA, Panel
from tests.support import ROOT

CORNERS = [(-15, -8), (20, -10), (26, 6), (4, 2), (-8, 12)]
QUIET = bf.Null(bf.Circle(-50, 20, 5), depth_db=-35)
ARRAYS = {
    "disc": lambda: bf.Disc(3, 0.55, lattice="triangular", element=bf.elements.cosine(0.5)),
    "panel": lambda: bf.URA(8, 9, lattice="triangular", element=bf.elements.tr38901()).without(4),
    "line": lambda: bf.ULA(9),
    "cell": lambda: bf.Disc(
        2, element=bf.EmbeddedArray(THETA, PHI, Panel(1, 1).table()).facing("+z", up="-x")
    ),
}


@pytest.mark.parametrize("name", ARRAYS)
def test_round_trips(name, tmp_path):
    nulls = [QUIET] * (name != "line")
    design = bf.design(ARRAYS[name](), [bf.Beam(bf.Polygon(CORNERS))], nulls, goal="gain")
    design.save(path := tmp_path / "face.json")
    assert json.loads(path.read_text())["version"] == 3
    for twin in bf.load(path), pickle.loads(pickle.dumps(design)):
        assert (twin.array, twin.beams, twin.nulls) == (design.array, design.beams, design.nulls)
        assert np.array_equal(twin.pattern([0, 9], [3, 40]), design.pattern([0, 9], [3, 40]))


def test_a_file_of_version_3():
    design = bf.load(ROOT / "tests" / "data" / "face-v3.json")
    assert design.array == ARRAYS["disc"]() and design.nulls == (QUIET,)
    assert design.beams == (bf.Beam(bf.Polygon(CORNERS)),)
    gains = design.pattern(*np.transpose(CORNERS))
    assert 10 * np.log10(gains.min()) == pytest.approx(design.metrics.min_gain_db, abs=0.1)


@pytest.mark.parametrize(
    "text",
    [
        "".join(f"{a},{e}\n" for a, e in CORNERS),
        "\ufeffEl (deg);Az (deg)\r\n" + "".join(f"{e},0;{a},0\r\n" for a, e in CORNERS),
        "# closed\nazimuth\televation\n" + "".join(f"{a}\t{e}\n" for a, e in CORNERS + CORNERS[:1]),
    ],
)
def test_the_command(text, command):
    Path("coast.csv").write_bytes(text.encode())
    face = "--disc 3 --spacing 0.55 --lattice triangular --cosine 0.5"
    asked = "--polygon coast.csv --null-circle -50/20/5@-35 --goal gain"
    assert command(f"design {face} {asked} --output face.json --plot face.png")[::2] == (0, "")
    design = bf.load("face.json")
    assert (design.array, design.nulls) == (ARRAYS["disc"](), (QUIET,))
    assert design.beams == (bf.Beam(bf.Polygon(CORNERS)),)


def test_a_polygon_with_one_small_side_is_in_degrees(command):
    Path("strip.csv").write_text("azimuth,elevation\n-20,-2.5\n20,-2.5\n20,2.5\n-20,2.5\n")
    assert command("design --disc 3 --polygon strip.csv --goal gain")[::2] == (0, "")


def test_a_specification(command):
    beams = f"[[beams]]\npolygon = {[list(corner) for corner in CORNERS]}\n"
    nulls = "[[nulls]]\ncircle = [-50, 20, 5]\ndepth_db = -35\n"
    array = '[array]\nrows = 8\ncolumns = 9\nlattice = "triangular"\nelement = "tr38901"\n'
    Path("spec.toml").write_text(f'goal = "gain"\n{array}failed = [4]\n{beams}{nulls}')
    assert command("design spec.toml --output face.json")[::2] == (0, "")
    assert bf.load("face.json").array == ARRAYS["panel"]()
