import json

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, aim

JAMMER = "--elements 16 --beam -35:-25 --beam 20:30 --null -5:5"


def weights_of(out):
    return np.array(json.loads(out)["weights"]) @ [1, 1j]


def test_design(command, tmp_path):
    status, out, err = command(
        f"design {JAMMER} --power-dbm 43 --json --output b.csv --output b.json --plot b.png"
    )
    expected = bf.design(bf.ULA(16), BEAMS, NOTCH, power=bf.from_dbm(43))
    assert (status, err) == (0, "")
    assert np.array_equal(weights_of(out), expected.weights)
    assert json.loads(out)["metrics"] == vars(expected.metrics)
    assert (tmp_path / "b.png").read_bytes().startswith(b"\x89PNG")
    assert "null depth" in command(f"design {JAMMER}")[1]


@pytest.mark.parametrize(
    ("options", "array", "arguments"),
    [
        (
            "--rows 3 --columns 5 --spacing 0.5:0.45 --beam 10:40/-20:0 --null -40/5@-50",
            bf.URA(3, 5, (0.5, 0.45)),
            {
                "beams": [bf.Beam((10, 40), elevation=(-20, 0))],
                "nulls": [bf.Null(-40, elevation=5, depth_db=-50)],
            },
        ),
        (
            "--ring 12 --failed 1,2 --failed 5 --beam 350:30 --seed 3",
            bf.UCA(12).without(1, 2, 5),
            {"beams": [(350, 30)], "seed": 3},
        ),
        (
            "--elements 8 --spacing 15.24 --frequency 10e6 --beam 10 --beam −50:−20@-2 --null "
            "50 --null-weight 30 --grid sine:256",
            bf.ULA(8, 15.24, wavelength=bf.wavelength(10e6)),
            {
                "beams": [bf.Beam(10), bf.Beam((-50, -20), level_db=-2)],
                "nulls": [bf.Null(50, weight=30)],
                "grid": bf.Grid.sine(256),
            },
        ),
        (
            "--elements 16 --beam -20:20 --transition 12 --sidelobe-db -8 --phase-only "
            "--phase-bits 6",
            bf.ULA(16),
            {
                "beams": [(-20, 20)],
                "mask": bf.Mask(12, sidelobe_db=-8),
                "hardware": bf.Hardware(phase_only=True, phase_bits=6),
            },
        ),
    ],
)
def test_options_mean_what_the_library_does(command, options, array, arguments):
    status, out, _ = command(f"design {options} --json")
    assert status == 0
    assert np.array_equal(weights_of(out), bf.design(array, **arguments).weights)


@pytest.mark.parametrize(
    "line",
    [
        "design --elements 16",
        "design --beam 0:10",
        "design --elements 2.5 --beam 0:10",
        "design --elements 0 --beam 0:10",
        "design --elements 99999999999 --beam 0:10",
        "design --elements 16 --ring 8 --beam 0:10",
        "design --elements 16 --beam 10:0",
        "design --elements 16 --beam 0,10",
        "design --elements 16 --beam nan:10",
        "design --elements 16 --beam 0:10 --null 5",
        "design --elements 16 --beam 0:10 --spacing -1",
        "design --elements 16 --beam 0:10 --power-dbm inf",
        "design --elements 16 --beam 0:10 --method quick",
        "design --elements 16 --beam 0:10 --grid hex:4",
        "design --elements 16 --beam 0:10 --ripple-db 1",
        "design --elements 16 --beam 0:10 --output a.xlsx",
        "design --elements 16 --beam 0:10 --output no/a.csv",
        "design --elements 16 --beam 0:10 --output a.csv --plot a.doc",
        "design --elemnts 16",
        "design missing.toml",
        "evaluate missing.csv --elements 4 --beam 0:10",
        "codebook --elements 8 --scan 0:10:0",
        "codebook --elements 8 --scan 0:10:1e-300",
        "nonsense",
    ],
)
def test_bad_input_is_one_line(command, line, tmp_path):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("\n") == 1
    assert not list(tmp_path.iterdir())


def test_a_miss_is_written_and_exits_1(command, tmp_path):
    status, _, err = command(
        "design --elements 8 --beam -20:20 --transition 3 --ripple-db 1 --sidelobe-db -40 "
        "--output b.json"
    )
    assert status == 1
    assert err.startswith("warning: ")
    assert bf.load(tmp_path / "b.json").margin_db < 0


def test_evaluate(command):
    request = "--beam 15:40 --null -30"
    designed = json.loads(
        command(f"design --elements 16 {request} --output b.csv --output b.json --json")[1]
    )
    for line in f"b.csv --elements 16 {request}", f"b.csv {request}", "b.json":
        found = json.loads(command(f"evaluate {line} --json")[1])
        assert found["metrics"] == pytest.approx(designed["metrics"])
        assert found["cost"] == pytest.approx(designed["cost"])
    assert command("evaluate b.csv --beam 15:40 --null -50:-40@-90")[0] == 1
    assert "16 weights for 8 elements" in command(f"evaluate b.csv --elements 8 {request}")[2]


def test_codebook(command, tmp_path):
    assert (
        command("codebook --elements 32 --scan -40:40:20 --width 10 --phase-bits 6 --output b.npz")[
            0
        ]
        == 0
    )
    assert [aim(x) for x in np.load(tmp_path / "b.npz")["excitations"]] == pytest.approx(
        range(-40, 41, 20), abs=1
    )
    status, _, err = command(
        "codebook --elements 32 --scan -40:40:20 --width 10 --null 20 --output c.json"
    )
    assert status == 2
    assert "entry 3" in err
    assert len(bf.load(tmp_path / "c.partial.json")) == 4


SPEC = """
power_dbm = 30
nulls = [-60, {azimuth = [-40, -30], depth_db = -50}]
[array]
positions = "line.csv"
frequency = 299792458
failed = [2]
element = [[-90, 0.5], [0, 1], [90, 0.5]]
[grid]
angle = 512
[[beams]]
azimuth = [10, 40]
level_db = [[10, 0], [40, -6]]
"""


def test_a_specification(command, tmp_path):
    (tmp_path / "job").mkdir()
    (tmp_path / "job" / "line.csv").write_text("\n".join(["y", *map(str, np.arange(12) / 2)]))
    (tmp_path / "job" / "spec.toml").write_text(SPEC, encoding="utf-16")
    array = bf.Array(np.arange(12) / 2, element=lambda az, el: 1 - np.abs(az) / 180).without(2)
    beam, nulls = (
        bf.Beam((10, 40), level_db=lambda az: 2 - az / 5),
        [-60, bf.Null((-40, -30), depth_db=-50)],
    )
    expected = bf.design(array, [beam], nulls, grid=bf.Grid.angle(512), power=10)
    assert weights_of(command("design job/spec.toml --power-dbm 40 --json")[1]) == pytest.approx(
        expected.weights, abs=1e-3
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[array]\nelemnts = 4",
            "line 2, column 1: unknown key 'elemnts' in array: did you mean 'elements'?",
        ),
        ("[[beam]]\nazimuth = 4", "did you mean 'beams'?"),
        ("[array]\nelements = 4\nbeams = [[0, 9]]", "move it to the top"),
        ("array = 4", "[array]"),
        ("beams = [[0, 9]", "not valid TOML"),
        ("beams = [[20, 30]]\nnulls = [-5, 5]\n[array]\nelements = 8", "ambiguous"),
        (
            "beams = [{azimuth = [0, 30], level_db = [[0, 0], [20, -3]]}]\n[array]\nelements = 8",
            "extend it",
        ),
        ('beams = [[0, 9]]\n[array]\nelements = "8"', "real number"),
    ],
)
def test_bad_specifications(command, tmp_path, text, message):
    (tmp_path / "spec.toml").write_text(text)
    status, _, err = command("design spec.toml")
    assert status == 2
    assert message in err
