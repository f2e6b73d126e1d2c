import json
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastbf as bf
from tests.support import BEAMS, NOTCH

quiet = pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")
WIDE = [(-25, 25)]
CASES = {
    "line": ("optimal", lambda: bf.design(bf.ULA(16), BEAMS, NOTCH)),
    "reference": ("optimal", lambda: bf.design(bf.ULA(16), BEAMS, NOTCH, backend="numpy")),
    "loaded": ("optimal", lambda: bf.design(bf.ULA(32, 0.35), WIDE)),
    "free cap": ("optimal", lambda: bf.design(bf.ULA(64), WIDE, hardware=bf.Hardware(peak_db=5))),
    "max_gain": ("optimal", lambda: bf.max_gain(bf.ULA(8).without(2), 10)),
    "null_steering": ("optimal", lambda: bf.null_steering(bf.UCA(8), 10, [90])),
    "loose": ("converged", lambda: bf.design(bf.ULA(16), WIDE, method="projected", tol=0.01)),
    "failed": ("converged", lambda: bf.design(bf.ULA(16).without(3, 7), WIDE)),
    "phases": (
        "converged",
        lambda: bf.design(bf.ULA(16), WIDE, hardware=bf.Hardware(phase_only=True)),
    ),
    "mask": ("optimal", lambda: bf.design(bf.ULA(16), WIDE, mask=bf.Mask(10, ripple_db=1))),
    "failed mask": (
        "converged",
        lambda: bf.design(bf.ULA(16).without(3), WIDE, mask=bf.Mask(10, ripple_db=1)),
    ),
    "impossible mask": (
        "infeasible",
        lambda: bf.design(bf.ULA(16), WIDE, mask=bf.Mask(5, ripple_db=1, sidelobe_db=-40)),
    ),
    "depth": ("converged", lambda: bf.design(bf.ULA(16), WIDE, [bf.Null(50, depth_db=-50)])),
    "stopped": ("stopped", lambda: bf.design(bf.ULA(16), BEAMS, NOTCH, max_iter=2)),
    "stopped general solver": (
        "stopped",
        lambda: bf.design(bf.ULA(16), WIDE, mask=bf.Mask(10, ripple_db=1), max_iter=2),
    ),
}


@quiet
@pytest.mark.parametrize("name", CASES)
def test_status_is_said_and_kept(name, tmp_path):
    status, make = CASES[name]
    result = make()
    result.save(tmp_path / "a.json")
    for twin in pickle.loads(pickle.dumps(result)), bf.load(tmp_path / "a.json"), result:
        assert (twin.status, twin.converged) == (status, status != "stopped")
    assert f"status {status}" in " ".join(str(result).split())


@quiet
@given(st.integers(4, 24), st.integers(-60, 20), st.integers(5, 40), st.integers(0, 3))
def test_no_other_start_beats_an_optimal_design(size, low, width, failed):
    array, beams = bf.ULA(size).without(*[1][: failed > 0]), [(low, low + width)]
    result = bf.design(array, beams, starts=1)
    best = bf.design(array, beams, starts=50, backend="dense", loading=result.loading)
    assert result.status == "optimal" or failed
    assert result.status != "optimal" or result.objective <= best.objective * (1 + 1e-4)


def test_neither_designing_nor_saving_seeks_the_proof(monkeypatch, tmp_path):
    monkeypatch.setattr("fastbf.results.record.lower_bound", lambda *_: pytest.fail("sought"))
    bf.design(bf.ULA(16), BEAMS).save(tmp_path / "a.json")


def test_the_command_says_it(command):
    assert json.loads(command("design --elements 16 --beam 0:20 --json")[1])["status"] == "optimal"
    out = command("codebook --elements 16 --scan 0:10:10 --width 20 --max-iter 1 --json")[1]
    assert json.loads(out)["status"] == ["stopped"] * 2
