"""Active reflection, and the Touchstone files that it takes."""

import numpy as np
import pytest

import fastbf as bf

pytest.importorskip("skrf")
BEAM = bf.max_gain(bf.ULA(2), 10)
OHMS = np.array([[73 + 4j, -12 - 30j], [-12 - 30j, 60 - 9j]])


def scattering(reference):
    return np.linalg.solve(OHMS + reference * np.eye(2), OHMS - reference * np.eye(2))


def touchstone(folder, option, *matrices):
    rows = [
        f"{n + 1} " + " ".join(f"{v.real} {v.imag}" for v in m.T.ravel())
        for n, m in enumerate(matrices)
    ]
    (folder / "a.s2p").write_text("\n".join([option, *rows, ""]))
    return folder / "a.s2p"


def test_behind_a_feed_the_waves_are_those_that_reach_the_antenna():
    design = bf.max_gain(bf.ULA(2).fed_by([1, 0.5j]), 0)
    waves, matrix = design.excitations * [1, 0.5j], scattering(50)
    assert np.allclose(design.active_reflection(matrix), matrix @ waves / waves)
    paired = bf.max_gain(bf.ULA(4, 0.25).fed_by(np.repeat(np.eye(2), 2, axis=0)), 0)
    assert np.allclose(paired.active_reflection(np.full((4, 4), 0.1)), [0.4] * 4)
    assert np.allclose(paired.active_reflection(np.full((2, 2), 0.1)), [0.2] * 2)


def test_one_antenna_has_one_reflection_whatever_the_reference(tmp_path):
    path = touchstone(tmp_path, "# GHz S RI R 75", scattering(75))
    with pytest.warns(UserWarning, match="75 ohms.*impedance="):
        assert np.allclose(BEAM.active_reflection(path), BEAM.active_reflection(scattering(50)))
    for ohms in 75, 30:
        found = BEAM.active_reflection(path, impedance=ohms)
        assert np.allclose(found, BEAM.active_reflection(scattering(ohms)))


@pytest.mark.parametrize(("kind", "matrix"), [("Z", OHMS / 50), ("Y", np.linalg.inv(OHMS / 50))])
def test_version_1_holds_impedances_and_admittances_over_the_reference(tmp_path, kind, matrix):
    path = touchstone(tmp_path, f"# GHz {kind} RI R 50", matrix)
    assert np.allclose(BEAM.active_reflection(path), BEAM.active_reflection(scattering(50)))


def test_a_sweep_that_is_too_coarse_is_warned_of(tmp_path):
    path = touchstone(tmp_path, "# GHz S RI R 50", 0.5 * np.eye(2), 0.5 * np.exp(-2.5j) * np.eye(2))
    with pytest.warns(bf.DesignWarning, match="too coarse"):
        BEAM.active_reflection(path, frequency=1.5e9)
    assert np.allclose(np.abs(BEAM.active_reflection(path, frequency=2e9)), 0.5)


def test_mixed_modes_are_refused(tmp_path):
    keys = ["Number of Ports] 2", "Two-Port Data Order] 12_21", "Number of Frequencies] 1"]
    keys += ["Mixed-Mode Order] D1,2 C1,2", "Network Data]\n1 .1 0 0 0 0 0 .9 0", "End]"]
    (tmp_path / "a.ts").write_text("\n[".join(["[Version] 2.0\n# GHz S RI R 50", *keys]))
    with pytest.raises(bf.SpecError, match="mixed-mode"):
        BEAM.active_reflection(tmp_path / "a.ts")
