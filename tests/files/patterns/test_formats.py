"""What each format can hold beyond the plain case, and every file of a folder."""

import functools
import shutil
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from tests.antennas import (
    Panel,
    write_cst,
    write_cst_ascii,
    write_feko,
    write_fortran_nec,
    write_grasp,
    write_hfss,
)

PANEL = Panel(1, 3)
WRITERS = {
    "hfss": write_hfss,
    "json": functools.partial(write_hfss, index="json"),
    "xml": functools.partial(write_hfss, index="xml"),
    "cst": write_cst,
    "ascii": write_cst_ascii,
    "feko": write_feko,
    "grasp": write_grasp,
    "nec": write_fortran_nec,
}
FFS = "farfield (f=3) [{}].ffs"


def error_of(array, panel=PANEL):
    return np.abs(array.fields - panel.table(3e9, array.theta, array.phi)).max()


def replace(path, old, new):
    text = path.read_text()
    assert old in text
    path.write_text(text.replace(old, new))


def silently(path, **arguments):
    with warnings.catch_warnings(action="error"):
        return bf.read_array(path, **arguments)


@pytest.mark.parametrize("conical", [False, True])
@pytest.mark.parametrize("basis", [1, 2, 3])
def test_grasp_in_each_basis_and_kind_of_cut(tmp_path, basis, conical):
    write_grasp(tmp_path, PANEL, [3e9], basis, conical)
    assert error_of(silently(tmp_path)) < 1e-6


def test_grasp_by_hand(tmp_path):
    """A right-hand element of gain 4, in cuts through the pole, with blank lines of text."""
    cut = "\n-90 90 3 {} 2 1 2\n0 0 0 0\n2 0 0 0\n0 0 0 0\n"
    (tmp_path / "a").write_text("".join(map(cut.format, (0, 45, 90, 135))) * 2)
    with pytest.warns(UserWarning) as caught:
        array = bf.read_array(tmp_path / "a").facing("+z")
    assert any("2 sets of cuts" in str(each.message) for each in caught)
    assert abs(array.steering(0, polarisation="rhcp")[0]) == pytest.approx(2)
    assert abs(array.steering(0, polarisation="lhcp")[0]) < 1e-9
    replace(tmp_path / "a", " 2 1 2", " 4 1 2")
    with pytest.raises(bf.SpecError, match="line 2: ICOMP is 4"):
        bf.read_array(tmp_path / "a")


@pytest.mark.parametrize("pair", [("Theta", "Phi"), ("Left", "Right"), ("Horiz", "Verti")])
@pytest.mark.parametrize("unit", ["dBi", ""])
def test_cst_ascii_in_each_pair_and_scale(tmp_path, pair, unit):
    write_cst_ascii(tmp_path, PANEL, [3e9], unit=unit, pair=pair)
    assert error_of(silently(tmp_path)) < 1e-6


@pytest.mark.parametrize(
    ("total", "unit", "words"),
    [("Dir.", "dBi", "directivity"), ("E", "V/m", "at 1 m"), ("E", "dB(V/m)", "0.5 W")],
)
def test_cst_ascii_says_what_it_assumes(tmp_path, total, unit, words):
    write_cst_ascii(tmp_path, PANEL, [3e9], total, unit)
    with pytest.warns(UserWarning, match=words):
        assert error_of(bf.read_array(tmp_path)) < 1e-6


def test_cst_ascii_that_is_ambiguous_is_refused(tmp_path):
    write_cst_ascii(tmp_path, PANEL, [3e9])
    write_cst_ascii(tmp_path, PANEL, [2.5e9], pair=("Cross", "Copol"))
    with pytest.raises(bf.SpecError, match=r"f=2\.5, f=3: choose"):
        bf.read_array(tmp_path)
    with pytest.warns(UserWarning, match="another frequency"):
        assert error_of(bf.read_array(tmp_path, frequency=3e9)) < 1e-6
        with pytest.raises(bf.SpecError, match="cross and copol"):
            bf.read_array(tmp_path, frequency=2.5e9)


def test_fortran_nec(tmp_path):
    write_fortran_nec(tmp_path, PANEL, [3e9])
    assert error_of(array := silently(tmp_path)) < 5e-4
    assert array.segments.tolist() == [[1, 1, 50], [2, 1, 50], [3, 1, 50]]


def test_nec5_gives_one_antenna_on_its_input_power(tmp_path):
    write_fortran_nec(tmp_path, PANEL, [3e9], "NEC-5")
    with pytest.warns(UserWarning, match="input power"):
        array = bf.read_array(tmp_path / "run1.4out")
    assert np.abs(array.fields * 2**0.5 - PANEL.table(3e9, array.theta, array.phi)[0]).max() < 5e-4
    with pytest.raises(bf.SpecError, match="NEC-5"):
        bf.read_array(tmp_path)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_format_is_known_by_its_content(tmp_path, kind):
    WRITERS[kind](tmp_path, PANEL, [3e9])
    clean = bf.read_array(tmp_path)
    for path in tmp_path.iterdir():
        if path.suffix != ".ffd":  # which the index names
            path.rename(path.with_suffix(".data"))
    assert silently(tmp_path) == clean


@pytest.mark.parametrize("label", ["Simulation_1", "1[1.0,0.0]+2[1.0,90]", "AC1", "pw"])
def test_a_combined_result_of_cst_is_no_port(tmp_path, label):
    write_cst(tmp_path, PANEL, [3e9])
    shutil.copy(tmp_path / FFS.format(2), tmp_path / FFS.format(label))
    with pytest.warns(UserWarning, match="left out"):
        array = bf.read_array(tmp_path)
    assert array.ports == ("1", "2", "3")
    assert error_of(array) < 1e-6


@pytest.mark.parametrize("kind", ["feko", "grasp"])
def test_a_sum_of_the_ports_under_another_name_is_no_port(tmp_path, kind):
    summed, lone = Panel(1, 3), Panel(1, 4)
    summed.coupling = np.full((3, 3), 0.3j)
    lone.coupling = lone.coupling[::-1]
    for panel in summed, lone:
        WRITERS[kind](tmp_path, panel, [3e9])
        first, *_, last = sorted(path for path in tmp_path.iterdir() if path.stem[-1].isdigit())
        first.rename(first.with_stem("all" if panel is summed else "centre"))
        last.unlink()
    WRITERS[kind](tmp_path, PANEL, [3e9])
    with pytest.warns(UserWarning) as caught:
        assert len(bf.read_array(tmp_path)) == 4
    assert "all is a sum" in str(caught[0].message)
    assert "centre is named unlike" in str(caught[1].message)


@pytest.mark.parametrize(
    ("labels", "missing"), [("1(1) 3(1) 4(1)", "2(1)"), ("1(1) 1(3) 2(1)", "1(2)")]
)
def test_a_gap_in_cst_ports_or_modes_is_refused(tmp_path, labels, missing):
    write_cst(tmp_path, PANEL, [3e9])
    for n, label in enumerate(labels.split(), 1):
        (tmp_path / FFS.format(n)).rename(tmp_path / FFS.format(label))
    with pytest.raises(bf.SpecError) as error:
        bf.read_array(tmp_path)
    assert f"port {missing}, is missing" in str(error.value)


def test_a_gap_in_ports_that_start_late_is_warned_of(tmp_path):
    write_feko(tmp_path, PANEL, [3e9])
    for n, number in enumerate([17, 18, 20], 1):
        (tmp_path / f"port{n}.ffe").rename(tmp_path / f"port{number}_3GHz.ffe")
    with pytest.warns(UserWarning, match="port19_3GHz.ffe is missing"):
        bf.read_array(tmp_path)


@pytest.mark.parametrize("kind", ["hfss", "cst", "feko", "nec"])
def test_other_patterns_in_the_folder_are_named_and_left_out(tmp_path, kind):
    WRITERS[kind](tmp_path, PANEL, [3e9])
    clean, first = bf.read_array(tmp_path), min(tmp_path.iterdir())
    beam = bf.max_gain(clean.facing("+z", "-x"), 0)
    for name in "beam.ffd", "beam.cut", f"{first.name}.bak" * (kind != "hfss") or "old.ffd":
        if name.endswith(".bak"):
            shutil.copy(first, tmp_path / name)
        else:
            beam.save_pattern(tmp_path / name, step=10)
        with pytest.warns(UserWarning, match="left out") as caught:
            assert bf.read_array(tmp_path) == clean
        assert name in str(caught[0].message)
        (tmp_path / name).unlink()


@pytest.mark.parametrize(
    ("powers", "watts"), [("-1\n-1\n-1", None), ("0.3\n-1\n-1", 0.3), ("0.3\n0.4\n-1", 0.4)]
)
def test_cst_powers_of_minus_one_lose_nothing(tmp_path, powers, watts):
    lone = Panel(1, 1)  # a Huygens source, with a directivity of 3
    write_cst(tmp_path, lone, [3e9])
    replace(tmp_path / FFS.format(1), "0.4\n0.45\n0.5", powers)
    with pytest.warns(UserWarning, match="stimulated power is not known"):
        gain = np.sum(np.abs(bf.read_array(tmp_path).fields[0, :, 0, 0]) ** 2)
    true = np.sum(np.abs(lone.fields(0, 0)) ** 2)
    assert gain == pytest.approx(true * 0.5 / watts if watts else 3, rel=2e-3)
    assert error_of(silently(tmp_path, incident_power=0.5), lone) < 1e-6


def test_feko_blocks_that_differ_by_request_and_a_long_axis(tmp_path):
    write_feko(tmp_path, PANEL, [3e9])
    blocks = [path.read_text() for path in sorted(tmp_path.iterdir())]
    head = "#Request Name: FarField{}\n#U-Vector: (2, 0, 0)\n#V-Vector: (0, 0.5, 0)\n#Frequency"
    path = tmp_path / "all.ffe"
    path.write_text("".join(b.replace("#Frequency", head.format(n)) for n, b in enumerate(blocks)))
    assert error_of(array := silently(path)) < 1e-6
    assert array.ports == ("FarField0", "FarField1", "FarField2")
    replace(path, "#Request", "#Configuration Name: One\n#Request")
    with pytest.warns(UserWarning, match="same configuration"):
        assert len(bf.read_array(path)) == 1
    replace(path, "(2, 0, 0)", "(2, 1, 0)")
    with pytest.raises(bf.SpecError, match="turned"):
        bf.read_array(path)


def test_feko_gain_keeps_the_ports_balance(tmp_path):
    write_feko(tmp_path, PANEL, [3e9], "Gain", accepted=[1, 0.5, 0.8])
    with pytest.warns(UserWarning, match="realised gain from POSTFEKO"):
        assert error_of(bf.read_array(tmp_path)) < 1e-6
    assert np.allclose(silently(tmp_path, incident_power=0.04).fields * 2, PANEL.table()[..., :-1])


def test_a_lone_ffd_says_when_its_power_is_in_doubt(tmp_path, command):
    lone = Panel(1, 1)
    lone.positions *= 0
    write_hfss(tmp_path, lone, [3e9], watts=0.01)
    with pytest.warns(bf.DesignWarning, match=r"only 0\.008\d of the 1 W.*incident_power="):
        bf.read_array(tmp_path / "field_0.ffd")
    assert error_of(silently(tmp_path / "field_0.ffd", incident_power=0.01), lone) < 1e-6
    line = "design --elements 8 --element field_0.ffd --element-facing +z --beam 0"
    assert command(f"{line} --incident-power 0.01")[::2] == (0, "")
    write_hfss(tmp_path, lone, [3e9], "json")
    with pytest.raises(bf.SpecError, match="states its own power"):
        bf.read_array(tmp_path / "index.json", incident_power=0.01)


def test_hfss_patterns_in_a_subfolder(tmp_path):
    (tmp_path / "sub").mkdir()
    write_hfss(tmp_path / "sub", PANEL, [3e9], "xml")
    (tmp_path / "sub/index.xml").rename(tmp_path / "index.xml")
    assert error_of(silently(tmp_path)) < 1e-6
    shutil.copytree(tmp_path / "sub", tmp_path / "other")
    with pytest.raises(bf.SpecError, match="could be"):
        bf.read_array(tmp_path)


def test_an_element_map_without_positions(tmp_path):
    centred = Panel(1, 2)
    centred.positions *= 0
    write_hfss(tmp_path, centred, [3e9])
    (tmp_path / "index.txt").write_text("Source Name File Name\n1:1 field_0\n2:1 field_1\n")
    with pytest.warns(UserWarning, match="no positions.*one origin"):
        assert error_of(bf.read_array(tmp_path), centred) < 1e-6


@pytest.mark.parametrize(
    "text",
    [
        "Dear reader,\nthis is 1 letter.\n",
        "Report 7\n" + "1 2 3 4 5 6 7 8 9\n" * 5 + "1 2\n",
        "NAME a\nGAIN 7 dBd\nHORIZONTAL 360\n0 0.2\n1 0.3\n",
        "CE\nGW 1 11 0 0 0 1 1 1 0.01\nGE 0\n",
        "<html><p>no</p></html>",
        "\x00\x01\x02abcdefghijklmnop",
    ],
)
def test_an_unknown_file_gets_the_list_of_formats(tmp_path, text):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(bf.SpecError, match=r"a\.txt.*HFSS.*CST.*Feko.*GRASP.*NEC") as error:
        bf.read_array(tmp_path / "a.txt", frequency=1e9)
    assert "cells" not in str(error.value)


def test_a_whole_file_is_not_called_cut_short(tmp_path):
    write_cst(tmp_path, PANEL, [3e9])
    replace(tmp_path / FFS.format(1), "\n0.45\n", "\nunknown\n")
    with pytest.raises(bf.SpecError, match="'unknown' should be the accepted power") as error:
        bf.read_array(tmp_path)
    assert "cut short" not in str(error.value)


RESPELLINGS = [
    str.upper,
    str.lower,
    lambda text: text.replace("\n", "\r\n"),
    lambda text: text.replace("\n", " \n"),
    lambda text: text.replace("\n", "\n\n"),
    lambda text: text.replace(" ", "\t"),
    lambda text: text.replace(" ", "   "),
    lambda text: text.replace(" ", ","),
    lambda text: text.replace(".", ","),
    lambda text: text.replace("e+", "E+").replace("e-", "D-"),
    lambda text: text.replace("-", "−"),
    lambda text: "\ufeff" + text.rstrip(),
]


@st.composite
def copies(draw, text, may_move_data):
    lines = text.split("\n")
    place = st.integers(0, min(40, len(lines) - 1)) | st.integers(0, len(lines) - 1)
    first, second = draw(place), draw(place)
    match draw(st.sampled_from(["cut", "cut at a line", "swap", "drop", "repeat", "respell"])):
        case "cut":
            return text[: draw(st.integers(0, len(text)) | st.integers(-30, -1))]
        case "cut at a line":
            return "".join(line + "\n" for line in lines[:first])
        case "swap" if may_move_data(lines[first], lines[second]):
            lines[first], lines[second] = lines[second], lines[first]
        case "drop":
            del lines[first]
        case "repeat":
            lines.insert(first, lines[first])
        case _:
            return draw(st.sampled_from(RESPELLINGS))(text)
    return "\n".join(lines)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["hfss", "cst", "ascii", "feko", "grasp", "nec"])
def test_a_changed_copy_gives_the_same_array_or_a_refusal(tmp_path, kind):
    WRITERS[kind](tmp_path, Panel(1, 2), [3e9])
    clean, paths = (
        bf.read_array(tmp_path),
        sorted(p for p in tmp_path.iterdir() if "index" not in p.name),
    )
    texts = {path: path.read_text() for path in paths}

    def may_move_data(first, second):
        """Nothing in a file can show that two bare lines of the same form have changed places."""
        has_angles = kind not in ("hfss", "grasp") and len(first.split()) > 5
        return has_angles or len(first.split()) != len(second.split())

    @settings(max_examples=120)
    @given(st.data())
    def check(data):
        path = data.draw(st.sampled_from(paths))
        path.write_bytes(data.draw(copies(texts[path], may_move_data)).encode())
        try:
            array = bf.read_array(tmp_path)
        except bf.SpecError:
            return
        finally:
            path.write_text(texts[path])
        assert array.fields.shape == clean.fields.shape
        assert np.abs(array.fields - clean.fields).max() < 1e-12

    check()
