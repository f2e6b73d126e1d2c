import functools
import inspect
import json
import pickle
import pickletools
import re

import numpy as np
import pytest

import fastbf as bf
from fastbf.cli.main import cli
from tests.support import ROOT, aim, python

DATA = ROOT / "tests" / "data"
SECOND = DATA / "47f2d69"  # the second release, by its commit
INTERFACES = {
    "first": json.loads((DATA / "interface-0.1.json").read_text()),
    "second": json.loads((SECOND / "interface.json").read_text()),
}
# What version 0.1.0 itself gave, after opening each file.
FIGURES = json.loads((DATA / "things-0.1.json").read_text())
SECOND_FIGURES = json.loads((SECOND / "figures.json").read_text("utf-8"))


@pytest.fixture(scope="module")
def things():
    """One of each public kind, as version 0.1.0 pickled it."""
    return pickle.loads((DATA / "things-0.1.pickle").read_bytes())


@pytest.fixture(scope="module")
def second_things():
    return pickle.loads((SECOND / "things.pickle").read_bytes())


def each(part):
    return [(release, name) for release in INTERFACES for name in INTERFACES[release][part]]


def assert_takes(function, released):
    """Every call that fitted the released parameters fits today's, and means the same."""
    today = inspect.signature(function).parameters
    for position, (name, kind, *default) in enumerate(released):
        assert today[name].kind.name == kind
        assert kind != "POSITIONAL_OR_KEYWORD" or list(today)[position] == name
        assert not default or [repr(today[name].default)] == default
    added = today.keys() - {name for name, *_ in released}
    assert all(today[name].default is not inspect.Parameter.empty for name in added)


def test_names():
    assert {name for _, name in each("names")} <= set(bf.__all__)
    python("import fastbf.mimo, fastbf.plot, fastbf.radar; from fastbf import *; load, read_array")


@pytest.mark.parametrize(("release", "name"), each("calls"))
def test_signatures(release, name):
    assert_takes(functools.reduce(getattr, name.split("."), bf), INTERFACES[release]["calls"][name])


@pytest.mark.parametrize(("release", "kind"), each("attributes"))
def test_attributes(release, kind, things, second_things):
    for name, parameters in INTERFACES[release]["attributes"][kind].items():
        value = getattr((things if release == "first" else second_things)[kind], name)
        if parameters is not None:
            assert_takes(value, parameters)


@pytest.mark.parametrize(("release", "name"), each("commands"))
def test_flags(release, name):
    today = {p.opts[0]: [p.type.name, p.multiple, p.required] for p in cli.commands[name].params}
    for flag, (*kind, was_required) in INTERFACES[release]["commands"][name].items():
        assert today[flag] in ([*kind, was_required], [*kind, False])


def test_the_c_header():
    header = (ROOT / "fastbf" / "native" / "fastbf.h.in").read_text()
    code = " ".join(re.sub(r"/\*.*?\*/", "", header, flags=re.DOTALL).split())
    assert [line for line in INTERFACES["second"]["c"] if line not in code] == []


def assert_second_figures(design, released):
    names = "cost", "margin_db", "status", "gap_db", "iterations"
    found = {name: getattr(design, name) for name in names} | {"gain": design.pattern(20)}
    for name, value in found.items():
        is_number = isinstance(released[name], float)
        assert value == (pytest.approx(released[name], 1e-6, 1e-3) if is_number else released[name])
    assert design.metrics.gain_db == pytest.approx(released["gain_db"], abs=1e-3)
    assert list(design.record.notes) == released["warnings"]


@pytest.mark.parametrize("name", SECOND_FIGURES["pickled"])
def test_the_second_releases_pickles(name, second_things):
    for twin in second_things[name], pickle.loads(pickle.dumps(second_things[name])):
        assert_second_figures(twin, SECOND_FIGURES["pickled"][name])


@pytest.mark.parametrize("name", SECOND_FIGURES["saved"])
def test_the_second_releases_files(name, second_things):
    design = bf.load(SECOND / f"{name}.json")
    assert np.array_equal(design.weights, second_things[name].weights)
    assert_second_figures(design, SECOND_FIGURES["saved"][name])


def test_the_second_releases_codebook():
    pairs = zip(bf.load(SECOND / "codebook.json"), SECOND_FIGURES["codebook"], strict=True)
    for design, released in pairs:
        assert_second_figures(design, released)


def assert_figures(design, released):
    found = {name: getattr(design, name) for name in ("cost", "margin_db", "iterations")}
    exact = {name: value for name, value in released.items() if name != "psl_db"}
    assert {**found, "gain": design.pattern(20)} == pytest.approx(exact)
    # That release read it on the grid, a little under the lobe's top.
    assert design.metrics.psl_db == pytest.approx(released["psl_db"], abs=0.005)


@pytest.mark.parametrize("name", FIGURES["pickled"])
def test_pickled_designs(name, things):
    design = things[name]
    assert type(design) is bf.Design
    assert design.converged == (name != "stopped")
    assert not design.weights.flags.writeable
    for twin in design, pickle.loads(pickle.dumps(design)):
        assert_figures(twin, FIGURES["pickled"][name])


@pytest.mark.parametrize("name", FIGURES["saved"])
def test_saved_designs(name, things):
    design = bf.load(DATA / f"{name.replace('_', '-')}-v1.json")
    assert np.array_equal(design.weights, things[name].weights)
    assert_figures(design, FIGURES["saved"][name])


def test_a_saved_measured_array(things):
    design = bf.load(DATA / "measured-v1.json")
    assert design.array == things["MeasuredArray"]
    assert bf.design(design.array, design.beams).cost == pytest.approx(design.cost)


def test_other_pickles(things):
    angles = np.linspace(-90, 90, 37)
    expected = {
        "ULA": bf.ULA(8, 0.014, wavelength=0.03).without(2),
        "URA": bf.URA(3, 4, (0.5, 0.45)),
        "UCA": bf.UCA(6, 0.7),
        "Array": bf.Array([1, 1.4, 2, 2.6]),
        "Grid": bf.Grid([0, 10, 20], [0, 5, 0]),
        "Grid.sine": bf.Grid.sine(64),
        "Beam": bf.Beam((10, 40), elevation=(-5, 5), level_db=-3),
        "Null": bf.Null((-5, 5), depth_db=-60),
        "Mask": bf.Mask(6, ripple_db=1),
        "Hardware": bf.Hardware(phase_bits=7, gain_step_db=0.5, gain_range_db=31),
        "Metrics": things["line"].metrics,
    }
    assert {name: things[name] for name in expected} == expected
    for name in "ULA", "URA", "UCA", "Array":
        assert things[name].steering(angles) == pytest.approx(expected[name].steering(angles))
    assert things["MeasuredArray"].steering(12) == pytest.approx(bf.ULA(3).steering(12), abs=1e-6)
    assert [aim(x) for x in things["Codebook"].excitations] == pytest.approx([-20, 30], abs=1.5)
    assert things["masked"].phase_codes.shape == things["masked"].gain_codes.shape == (12,)
    assert things["line"].history.size == things["line"].iterations
    assert things["line"].status == "optimal"
    assert list(things["CodebookError"].designs) == [0]
    assert type(things["CodebookError"].errors[1]) is type(things["SpecError"]) is bf.SpecError
    assert aim(things["MimoDesign"].rank_one().excitations) == pytest.approx(25, abs=4)
    assert things["Fit"].cost < 1e-12
    assert {bf.design, bf.load, bf.max_gain, bf.plot.pattern} <= set(things["calls"])


@pytest.mark.parametrize("name", ["things-0.1.pickle", "things-0.1-protocol-0.pickle"])
def test_pickles_load_before_fastbf_is_imported(name):
    code = f"import pickle; print(pickle.load(open({str(DATA / name)!r}, 'rb'))['line'].cost)"
    assert float(python(code).stdout) == pytest.approx(22.30504)


def test_new_pickles_name_no_inner_module(things):
    fresh = [bf.design(bf.ULA(12), [(0, 30)], [-40], mask=bf.Mask(15, ripple_db=2)), bf.read_array]
    data = pickle.dumps([things, fresh], protocol=2)
    names = {arg.split()[0] for op, arg, _ in pickletools.genops(data) if op.name == "GLOBAL"}
    public = {"fastbf", "fastbf.mimo", "fastbf.plot", "fastbf.radar"}
    assert {name for name in names if name.startswith("fastbf")} <= public
    assert pickle.loads(data)[1][0].margin_db == fresh[0].margin_db
