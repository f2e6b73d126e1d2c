"""Bench tables of a chip's states, and the codes that exports carry."""

import numpy as np
import pytest

import fastbf as bf
from tests.support import ROOT

HEADER = "Channel,Gain code,Phase code,S21 (dB),S21 phase (deg)"
RNG = np.random.default_rng(0)
CODES = [(gain, phase) for gain in (127, 90, 60) for phase in range(0, 128, 16)]
GAINS_DB = np.array([(gain - 127) / 10 for gain, _ in CODES]) + RNG.normal(0, 0.2, (4, 24))
PHASES = np.array([phase * 360 / 128 for _, phase in CODES]) + RNG.normal(0, 2, (4, 24))
GAINS = 10 ** (GAINS_DB / 20) * np.exp(1j * np.radians(PHASES))
ROWS = [
    f"{m + 1},{gain},{phase},{GAINS_DB[m, s]:.6f},{PHASES[m, s]:.6f}"
    for m in range(4)
    for s, (gain, phase) in enumerate(CODES)
]


@pytest.fixture
def read(tmp_path):
    def call(*lines):
        (tmp_path / "bench.csv").write_text("\n".join(lines), encoding="utf-8")
        return bf.read_states(tmp_path / "bench.csv")

    return call


def test_a_table_for_each_channel_in_any_order(read):
    by_state = [ROWS[24 * m + s] for s in range(24) for m in (2, 0, 3, 1)]
    for rows in ROWS, by_state:
        states = read(HEADER, *rows)
        assert np.allclose(states.gains, GAINS)
        assert list(zip(*states.codes.values(), strict=True)) == CODES


def test_one_table_for_all_with_registers_in_hexadecimal(read):
    states = read("I,Q,Real,Imag", "0x3F,0x20,1.0,0.1", "0x21,0x3F,0.1,0.9", "0x1F,0x20,-1.1,0.0")
    assert np.allclose(states.gains, [1 + 0.1j, 0.1 + 0.9j, -1.1])
    assert states.codes["I"].tolist() == [63, 33, 31]


def test_errors_are_from_even_steps(read):
    states = read("State,Gain error (dB),Phase error (deg)", "0,0,0", "1,-1,2", "2,0,-3", "3,1,0")
    assert np.allclose(np.angle(states.gains, True), [0, 92, 177, -90])
    assert np.allclose(20 * np.log10(np.abs(states.gains)), [0, -1, 0, 1])


def test_the_names_of_a_driver_are_codes(read):
    rows = "127,0,0,0.1,1.5", "127,92.8125,0,0.2,93.1", "127,0,1,-14.8,7.5", "90,180,0,-3.5,178.5"
    states = read("tx_gain code,tx_phase code,tx_attenuator code,Gain (dB),Phase (deg)", *rows)
    assert states.codes["tx_phase code"].tolist() == [0, 92.8125, 0, 180]
    assert np.angle(states.gains[1], True) == pytest.approx(93.1)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ([HEADER, *ROWS[:24], *ROWS[48:]], "no channel 2"),
        ([HEADER, *ROWS[:-1]], "lacks Gain code 60, Phase code 112 for channel 4"),
        ([HEADER, *ROWS, ROWS[30]], "Gain code 127, Phase code 96 of channel 2 is repeated"),
        (ROWS, "no header"),
        (["Gain (dB),Phase (deg)", "0.1,0.5", "0.2,90.5"], "no column of codes"),
        (["Code,Gain (dB)", "0,0.1", "1,0.2"], "no gain and phase"),
        (["Code,Gain (dB),Phase (deg)", "010,0.1,0.5", "011,0.2,90.5"], "binary or decimal"),
    ],
)
def test_bad_tables(read, lines, message):
    with pytest.raises(bf.SpecError, match=message):
        read(*lines)


def test_exports_carry_the_codes_of_the_table(read, tmp_path):
    hardware = bf.Hardware(states=read(HEADER, *ROWS))
    design = bf.design(bf.ULA(4), [bf.Beam(20)], hardware=hardware)
    gains, phases = np.array(CODES)[design.state_codes].T
    design.save(tmp_path / "beam.json")
    for suffix in "csv", "npz", "h":
        bf.load(tmp_path / "beam.json").save(tmp_path / f"beam.{suffix}")
    table = np.genfromtxt(tmp_path / "beam.csv", delimiter=",", names=True)
    assert np.array_equal(table["gain_code"], gains) and np.array_equal(table["phase_code"], phases)
    assert np.array_equal(np.load(tmp_path / "beam.npz")["gain_codes"], gains)
    assert ", ".join(map(str, phases)) in (tmp_path / "beam.h").read_text()


def test_a_specification_names_its_table(read, tmp_path, command):
    states = read(HEADER, *ROWS)
    (tmp_path / "beam.toml").write_text(
        "bandwidth = 0.1\n[array]\nelements = 4\n[[beams]]\nazimuth = 20\n"
        '[hardware]\nstates = "bench.csv"\ndelay_groups = 2\ndelay_step = 0.1\n'
    )
    status, _, errors = command("design beam.toml --output beam.json")
    assert status == 0, errors
    design = bf.load(tmp_path / "beam.json")
    assert design.hardware.states == states and np.allclose(design.delays, [0, 0.3])


def test_a_file_of_version_4_opens():
    design = bf.load(ROOT / "tests" / "data" / "system-v4.json")
    gains = np.exp(2j * np.pi * np.arange(8) / 8 + 0.1j * (np.arange(8) % 2))
    assert np.allclose(design.settings * 2, gains[design.state_codes])
    assert design.hardware.states.codes["Word"].tolist() == list(range(8, 16))
    assert np.allclose(design.delays, [0, 0.3]) and np.array_equal(design.covariance, np.eye(4))
