import csv
import json
import os
import shutil
import subprocess

import numpy as np
import pytest
import scipy.io

import fastbf as bf
from tests.support import BEAMS, NOTCH, ROOT, aim

ANGLES = np.linspace(-90, 90, 181)
CHIP = bf.Hardware(phase_bits=7, gain_step_db=0.5, gain_range_db=31)
DESIGNS = {
    "line": lambda: bf.design(
        bf.ULA(16, 0.014, wavelength=0.03), BEAMS, NOTCH, power=7, history=True
    ),
    "chip": lambda: bf.design(
        bf.ULA(12).without(3), [(10, 40)], hardware=CHIP, mask=bf.Mask(15, ripple_db=2)
    ),
    "depth": lambda: bf.design(bf.UCA(12), [(170, -150)], [bf.Null(20, depth_db=-50)]),
    "functions": lambda: bf.design(
        bf.URA(
            4, 5, (0.5, 0.45), element=lambda az, el: np.exp(1j * az / 90) * np.cos(np.radians(el))
        ),
        [bf.Beam((0, 40), elevation=(0, 30), level_db=lambda az, el: np.sin(az / 9) - el / 10)],
    ),
    "measured": lambda: bf.design(
        bf.MeasuredArray(ANGLES, bf.ULA(6).steering(ANGLES)), [bf.Beam(10)]
    ),
    "classical": lambda: bf.null_steering(bf.Array([0, 0.4, 1.0, 1.45]), 10, [-30]),
}


@pytest.mark.parametrize("name", DESIGNS)
def test_json_is_exact(name, tmp_path):
    saved = DESIGNS[name]()
    saved.save(tmp_path / "a.json")
    loaded = bf.load(tmp_path / "a.json")
    assert loaded.weights.tobytes() == saved.weights.tobytes()
    assert loaded.pattern() == pytest.approx(saved.pattern(), rel=1e-12, abs=1e-20)
    for field in (
        "grid",
        "nulls",
        "power",
        "mask",
        "hardware",
        "cost",
        "metrics",
        "margin_db",
        "iterations",
    ):
        assert getattr(loaded, field) == getattr(saved, field)
    assert loaded.lower_bound == pytest.approx(saved.lower_bound, rel=1e-9)
    loaded.save(tmp_path / "b.json")
    assert (tmp_path / "a.json").read_text() == (tmp_path / "b.json").read_text()


def test_files_of_version_1_still_open():
    design = bf.load(ROOT / "tests" / "data" / "design-v1.json")
    assert design.array == bf.ULA(16).without(3)
    assert design.hardware == CHIP
    assert design.nulls == (bf.Null((-40, -30), depth_db=-35),)
    assert design.beams[0].level_db(20) == pytest.approx(-2)
    assert design.excitations / np.abs(design.excitations).max() == pytest.approx(
        design.array.active
        * np.exp(2j * np.pi * design.phase_codes / 128)
        * 10 ** (-design.gain_codes / 40)
    )
    today = vars(bf.evaluate(design.array, design.weights, design.beams, design.nulls))
    on_its_grid = {"psl_db": -20.188179, "ripple_db": 6.034875, "min_gain_db": -0.2074418}
    on_its_grid["null_depth_db"] = -35.557953
    on_its_grid["min_eirp_db"] = -0.2074418 + today["eirp_db"] - today["gain_db"]
    assert vars(design.metrics) == pytest.approx(today | on_its_grid)
    book = bf.load(ROOT / "tests" / "data" / "codebook-v1.json")
    assert [aim(x) for x in book.excitations] == pytest.approx([-20, 30], abs=1.5)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda text: text[: len(text) // 2], "cut short"),
        (lambda text: "", "cut short"),
        (lambda text: "[" * 100_000, "not saved by fastbf|cut short"),
        (lambda text: "[1]", "not saved by fastbf"),
        (lambda text: text.replace('"version": 1', '"version": 5'), "upgrade"),
        (lambda text: text.replace('"power"', '"p"'), "'power' is missing"),
        (lambda text: text.replace('"elements": 16', '"elements": 1e12'), "limit"),
        (lambda text: text.replace('"weights": [[', '"weights": [[NaN, 0], ['), "finite"),
    ],
)
def test_damaged_files(damage, message, tmp_path):
    path = tmp_path / "a.json"
    DESIGNS["line"]().save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(bf.SpecError, match=message):
        bf.load(path)


def from_csv(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    polar = [
        float(r["excitation_amplitude"]) * np.exp(1j * np.radians(float(r["excitation_phase_deg"])))
        for r in rows
    ]
    assert polar == pytest.approx(
        [complex(float(r["excitation_real"]), float(r["excitation_imag"])) for r in rows]
    )
    return np.array(polar), np.array([int(r["phase_code"]) for r in rows])


def from_arrays(variables):
    assert np.array_equal(variables["weights"].conj(), variables["excitations"])
    return variables["excitations"], variables["phase_codes"]


def from_header(path):
    if not shutil.which("gcc"):
        pytest.skip("needs gcc")
    (path.parent / "main.c").write_text(
        f'#include <stdio.h>\n#include "{path.name}"\n#include "{path.name}"\n'
        "int main(void) { const float *x = (const float *)beam_2_way_excitations;\n"
        "const uint8_t *code = (const uint8_t *)beam_2_way_phase_codes;\n"
        "for (size_t m = 0; m < sizeof beam_2_way_phase_codes; m++)\n"
        '    printf("%.9g %.9g %d ", x[2 * m], x[2 * m + 1], code[m]);\nreturn 0; }\n'
    )
    subprocess.run(
        ["gcc", "-std=c99", "-Wall", "-Werror", "-pedantic", "main.c", "-o", "main"],
        cwd=path.parent,
        check=True,
    )
    values = np.array(subprocess.check_output([path.parent / "main"]).split(), float).reshape(-1, 3)
    return values[:, 0] + 1j * values[:, 1], values[:, 2]


READERS = {
    ".csv": from_csv,
    ".npz": lambda path: from_arrays(np.load(path)),
    ".mat": lambda path: from_arrays(scipy.io.loadmat(path)),
    ".h": from_header,
}


@pytest.mark.parametrize("suffix", READERS)
@pytest.mark.parametrize("centres", [[30], [-20, 30]])
def test_exports_point_where_they_should(suffix, centres, tmp_path):
    book = bf.design_many(bf.ULA(16), [{"beams": [(c - 5, c + 5)]} for c in centres], hardware=CHIP)
    path = tmp_path / f"2 wäy{suffix}".replace("ä", "a")
    (book if len(book) > 1 else book[0]).save(path)
    excitations, codes = (values.reshape(-1, 16) for values in READERS[suffix](path))
    assert [aim(x) for x in excitations] == pytest.approx(centres, abs=1)
    assert [
        aim(np.abs(x) * np.exp(2j * np.pi * c / 128))
        for x, c in zip(excitations, codes, strict=True)
    ] == pytest.approx(centres, abs=1)


def test_a_codebook_round_trips(tmp_path):
    book = bf.design_many(
        bf.ULA(8), [{"beams": BEAMS}, {"beams": [(0, 9)], "grid": bf.Grid.sine(256)}]
    )
    book.save(tmp_path / "book.json")
    loaded = bf.load(tmp_path / "book.json")
    assert np.array_equal(loaded.weights, book.weights)
    assert [design.cost for design in loaded] == [design.cost for design in book]
    assert json.loads((tmp_path / "book.json").read_text())["version"] == 1


@pytest.mark.parametrize("suffix", [".json", *READERS])
@pytest.mark.parametrize("trouble", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_write_leaves_the_old_file(suffix, trouble, tmp_path, monkeypatch):
    def fail(descriptor):
        raise trouble

    design, path = DESIGNS["line"](), tmp_path / f"beam{suffix}"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(type(trouble)):
        design.save(path)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
