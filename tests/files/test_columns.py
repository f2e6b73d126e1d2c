"""Every column of a table is used, or is spoken of."""

import json

import numpy as np
import pytest

import fastbf as bf

LENGTHS = np.array([30, 30.4, 29.5, 31])
PHASES = np.exp(-2j * np.pi * LENGTHS / 0.66)


def table(folder, columns):
    rows = [columns, *zip(*columns.values(), strict=True)]
    (folder / "table.csv").write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    return folder / "table.csv"


def line(folder, columns, **arguments):
    path = table(folder, {"No": [1, 2, 3, 4], "Y (m)": [0, 0.5, 1, 1.5], **columns})
    return bf.read_array(path, **(arguments or {"wavelength": 1}))


@pytest.mark.parametrize(
    "column",
    [{"Ready": [1, 0, 1, 1]}, {"isOperational": "YNYY"}, {"Broken": ["no", "yes", "no", "no"]}],
)
def test_flags_mark_failed_elements(tmp_path, column):
    assert line(tmp_path, column).active.tolist() == [True, False, True, True]


@pytest.mark.parametrize(
    "column",
    [
        {"Commissioned": [1, 0, 1, 1]},
        {"QC": ["1.0"] * 4},
        {"Masked": ["", "x", "", ""]},
        {"Notes": ["", "LNA dead", "new", ""]},
        {"Service": ["in", "out", "in", "in"]},
        {"Skew": [0.1, 0.4, 0.2, 0.3]},
    ],
)
@pytest.mark.parametrize("kind", ["positions", "calibration", "weights", "polygon"])
def test_an_unknown_column_that_could_matter_is_named(tmp_path, command, kind, column):
    (name,) = column
    if kind in ("weights", "polygon"):
        table(tmp_path, {"Weight real": [1] * 4, "Weight imag": [0] * 4, **column})
        arguments = "evaluate table.csv --elements 4 --beam 0"
        if kind == "polygon":
            table(tmp_path, {"azimuth": [0, 30, 30, 0], "elevation": [0, 0, 30, 30], **column})
            arguments = "design --rows 4 --columns 4 --polygon table.csv"
        assert command(arguments)[2].count(f"'{name}'") == 1
        return
    with pytest.warns(bf.DesignWarning, match=f"'{name}'"):
        if kind == "positions":
            line(tmp_path, column)
        else:
            bf.read_calibration(table(tmp_path, {"Phase error (deg)": [9, 8, 7, 6], **column}))


def test_labels_and_constants_pass_unremarked(tmp_path):
    labels = {"Serial No.": [71, 93, 12, 40], "GrpName": "AABB", "Maker": ["Acme"] * 4}
    assert line(tmp_path, labels) == line(tmp_path, {})


def test_elements_that_are_out_of_use_may_share_a_place(tmp_path):
    assert line(tmp_path, {"Y (m)": [0, 0.5, 0, 0], "Ready": [1, 1, 0, 0]}).active.sum() == 2


@pytest.mark.parametrize(
    "cables",
    [
        {"Cable length (m)": LENGTHS, "Velocity factor": [0.66] * 4},
        {"cable_length_mm": LENGTHS * 1e3, "VF (%)": [66] * 4},
        {"Electrical length (wavelengths)": LENGTHS / 0.66},
        {"Cable delay (ns)": LENGTHS / 0.66 / 0.299792458},
    ],
)
def test_cables_delay_each_channel(tmp_path, command, cables):
    assert np.allclose(line(tmp_path, cables).feed, PHASES)
    path = table(tmp_path, {"Channel": [1, 2, 3, 4], **cables})
    assert np.allclose(bf.read_calibration(path, wavelength=1), PHASES)
    arguments = (
        "--elements 4 --frequency 299792458 --calibration table.csv --beam 0 --output a.json"
    )
    assert command(f"design {arguments}")[::2] == (0, "")
    feed = bf.load(tmp_path / "a.json").array.feed
    assert np.angle(feed[1] / feed[0], True) == pytest.approx(-218.18 + 360, abs=0.01)


def test_cables_that_give_no_phase_say_why(tmp_path):
    cables = {"Cable length (m)": LENGTHS, "Velocity factor": [0.66] * 4}
    with pytest.raises(bf.SpecError, match="give the frequency"):
        bf.read_calibration(table(tmp_path, cables))
    with pytest.warns(bf.DesignWarning, match="Velocity factor"):
        line(tmp_path, {"Cable length (m)": LENGTHS})
    with pytest.warns(bf.DesignWarning, match="may include the cables"):
        line(tmp_path, {**cables, "Phase error (deg)": [9, 8, 7, 6]})
    with pytest.raises(bf.SpecError, match="at most 1"):
        line(tmp_path, {**cables, "Velocity factor": [66] * 4})


@pytest.mark.parametrize(
    ("name", "drive"),
    [("Drive [mW]", [1, 9, 9, 1]), ("Level (W)", [1, 9, 9, 1]), ("Output (V)", [1, 3, 3, 1])],
)
def test_a_unit_tells_what_a_drive_is(tmp_path, command, name, drive):

    table(tmp_path, {name: drive, "Phase [rad]": np.pi / 2 * np.arange(4)})
    out = command("evaluate table.csv --elements 4 --beam -30 --holds excitations --json")[1]
    result = json.loads(out)
    assert np.allclose(np.hypot(*np.transpose(result["weights"])), [1, 3, 3, 1])
    assert result["metrics"]["peak_azimuth"] == pytest.approx(-30, abs=0.01)


def test_a_chips_states_are_not_taken_for_channels(tmp_path):
    errors = {"Gain error (dB)": [0, 0.1, 0.2, 0.3], "Phase error (deg)": [9, 8, 7, 6]}
    with pytest.raises(bf.SpecError, match=r"\(State\).*read_states"):
        bf.read_calibration(table(tmp_path, {"State": range(4), **errors}))
    path = table(tmp_path, {"Channel": range(4), "Gain code": [3, 4, 3, 5], **errors})
    assert len(bf.read_calibration(path)) == 4


@pytest.mark.parametrize("error", ["#DIV/0!", "#N/A", "####"])
def test_a_spreadsheets_error_in_the_first_column_is_no_comment(tmp_path, error):
    with pytest.raises(bf.SpecError, match="line 3, column 1"):
        bf.read_array(table(tmp_path, {"y": [0, error, 1], "z": [0, 0, 0]}), wavelength=1)
