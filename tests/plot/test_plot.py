import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fastbf as bf
from tests.faces import built
from tests.support import BEAMS, NOTCH


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


def legend(ax):
    ax.figure.canvas.draw()
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_patterns_share_a_peak():
    weak, strong = (bf.design(bf.ULA(16), BEAMS, NOTCH, power=p) for p in (1, 10))
    ax = plt.figure().add_subplot()
    assert bf.plot.pattern(weak, strong, ax=ax, labels=[r"$\oops$", "_mine"]) is ax
    assert [line.get_ydata().max() for line in ax.lines] == pytest.approx([-10, 0], abs=0.01)
    assert len(ax.patches) == 3
    assert "°" in ax.get_xlabel()
    assert "dB" in ax.get_ylabel()
    assert [name.strip() for name in legend(ax)][1:] == ["_mine", "Beam", "Null"]


def test_rings_planes_and_masks():
    assert bf.design(bf.UCA(16), [(160, -160)], [0]).plot().name == "polar"
    panel = bf.design(bf.URA(4, 6), [bf.Beam((10, 40), elevation=(-20, 0))], [-30])
    assert panel.plot().get_ylabel() == "Elevation (°)"
    assert "elevation -10°" in bf.plot.pattern(panel, polar=True).get_xlabel()
    ax = bf.design(bf.ULA(16), [(-20, 20)], mask=bf.Mask(10, ripple_db=1, sidelobe_db=-30)).plot()
    assert "Mask" in legend(ax)
    assert np.nanmin(ax.lines[1].get_ydata()) == pytest.approx(-30, abs=0.01)


def test_elements_convergence_and_spectrum():
    runs = [
        bf.design(bf.ULA(16), BEAMS, method=m, history=True) for m in ("projected", "accelerated")
    ]
    assert len(bf.plot.elements(runs[0]).patches) == 16
    assert [line.get_xdata()[-1] for line in bf.plot.convergence(*runs).lines] == [
        r.iterations for r in runs
    ]
    assert bf.plot.spectrum([0, 1], [1, 100]).lines[0].get_ydata().tolist() == [-20, 0]
    with pytest.raises(bf.SpecError, match="history=True"):
        bf.plot.convergence(bf.design(bf.ULA(16), BEAMS))


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ImportError, match=r'pip install "\.\[plot\]"'):
        bf.design(bf.ULA(16), BEAMS).plot()


@pytest.mark.parametrize("view", ["uv", "azel", "3d", "cuts"])
def test_views_of_a_face(view):
    quiet = bf.Null(bf.Circle(-30, 5, 6), depth_db=-40)
    beam = bf.Beam(bf.Polygon([(5, -5), (30, 0), (12, 18)]))
    ax = bf.design(built().array, [beam], [quiet], goal="gain").plot(view=view)
    ax.figure.canvas.draw()
    keys = [each.get_legend() for each in ax.figure.axes if each.get_legend()] + ax.figure.legends
    assert {"Beam", "Null"} <= {text.get_text() for key in keys for text in key.get_texts()}


def test_maps_of_a_faces_elements():
    design = bf.design(built().array, [bf.Beam(20, elevation=5)], mask=bf.Mask(sidelobe_db=-25))
    maps = [ax.collections[0] for ax in bf.plot.elements(design).figure.axes if ax.lines]
    working = design.unit_excitations[design.array.active]
    assert np.ma.compressed(maps[0].get_array()) == pytest.approx(np.abs(working))
    assert np.ma.compressed(maps[1].get_array()) == pytest.approx(np.angle(working, True))


def test_grating_lobes():
    ax = bf.plot.grating_lobes(bf.URA(4, 4, 0.8), 30)
    (lobes,) = (line.get_xydata() for line in ax.lines if line.get_label() == "In view")
    assert lobes.ravel() == pytest.approx([0.5 - 1 / 0.8, 0])
