import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest

import fastbf as bf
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
