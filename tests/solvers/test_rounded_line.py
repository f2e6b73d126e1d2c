"""Rounding on a line: against true patterns, every setting of a small line, and tabu search."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from fastbf.solvers import choose
from tests.lines import CHIP, SHIFTERS, any_line, built
from tests.support import BEAMS, NOTCH, db

LINE = built(np.random.default_rng(1), 32)
DEPTH, MASK = bf.Null((-40, -35), depth_db=-40), bf.Mask(sidelobe_db=-20)
CASES = {
    "pencil": {"beams": [bf.Beam(20)], "nulls": [DEPTH], "mask": MASK, "hardware": CHIP},
    "shifters": {"beams": [bf.Beam(20)], "nulls": [DEPTH], "hardware": SHIFTERS},
    "sectors": {"beams": [(0, 25)], "nulls": [DEPTH], "hardware": CHIP},
    "a weighted null": {"beams": BEAMS, "nulls": NOTCH, "hardware": CHIP},
}
TRACKERS = {
    **{name: {"array": LINE.array(), **case} for name, case in CASES.items()},
    "phases alone": {"array": bf.ULA(32), "beams": BEAMS, "nulls": NOTCH, "hardware": SHIFTERS},
    "steering": {"array": bf.ULA(32), "beams": [bf.Beam(20)], "hardware": SHIFTERS},
    "a panel": {
        "array": bf.URA(4, 6),
        "beams": [bf.Beam((0, 30), elevation=(-15, 15))],
        "hardware": CHIP,
    },
}


@pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")
@settings(max_examples=60)
@given(st.integers(0, 2**32), st.sampled_from(list(CASES)), st.integers(4, 8))
def test_a_setting_holds_its_limits_or_says_so(seed, name, bits):
    line, case = any_line(np.random.default_rng(seed)), CASES[name]
    hardware = bf.Hardware(**{**vars(case["hardware"]), "phase_bits": bits})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(choose, "solve_general", None)
        found = bf.design(line.array(), **{**case, "hardware": hardware})
    again = bf.from_weights(found.array, found.weights, **{**case, "hardware": hardware})
    assert found.warnings == again.warnings
    assert found.met or bits < 6 or line.gains.size < 32
    if found.met and case["nulls"] == [DEPTH]:
        assert line.highest_db(found.excitations, -40, -35) <= -40
    if found.met and "mask" in case:
        assert line.sidelobe_db(found.excitations) <= -20


@pytest.mark.parametrize("name", CASES)
def test_it_is_as_good_as_tabu_search(name):
    quick, tabu = (bf.design(LINE.array(), **CASES[name], backend=b) for b in ("auto", "dense"))
    if name in ("pencil", "shifters"):
        assert quick.metrics.gain_db > tabu.metrics.gain_db - 0.05
    else:
        costs = (bf.from_weights(d.array, d.weights, d.beams).cost for d in (quick, tabu))
        assert db(next(costs) / next(costs)) < 0.3
    assert quick.metrics.null_depth_db < max(tabu.metrics.null_depth_db + 3, -40)


@pytest.mark.filterwarnings("ignore:.*peaks at")
def test_it_is_near_the_best_of_every_setting():
    array, null = bf.ULA(6), bf.Null(-28, depth_db=-25)
    hardware = bf.Hardware(phase_bits=3, phase_only=True)
    codes = np.array([(0, *rest) for rest in itertools.product(range(8), repeat=5)])
    angles = np.radians([10, -28, 10 - 0.8, 10 + 0.8])
    power = (
        np.abs(
            np.exp(2j * np.pi * codes / 8) @ np.exp(1j * np.pi * np.outer(range(6), np.sin(angles)))
        )
        ** 2
    )
    best = power[
        (power[:, 1] <= 10**-2.5 * power[:, 0]) & (power[:, 2:].max(1) <= power[:, 0]), 0
    ].max()
    found = bf.design(array, [bf.Beam(10)], [null], hardware=hardware, starts=64)
    assert db(6 * found.pattern(10) / best) > -0.05


def test_more_starts_buy_more():
    one, many = (bf.design(LINE.array(), **CASES["shifters"], starts=n) for n in (1, 100))
    assert many.iterations >= one.iterations + 99 and many.pattern(20) > one.pattern(20)


def codes_of(design):
    return np.array(
        [
            design.phase_codes,
            0 * design.phase_codes if design.gain_codes is None else design.gain_codes,
        ]
    )


@pytest.mark.parametrize("name", TRACKERS)
def test_an_unchanged_request_changes_no_code(name):
    frames = [bf.design(**TRACKERS[name])]
    for _ in range(3):
        frames.append(bf.design(**TRACKERS[name], start=frames[-1]))
    assert all(np.array_equal(codes_of(frame), codes_of(frames[0])) for frame in frames)


@pytest.mark.parametrize("name", TRACKERS)
def test_bare_weights_keep_their_common_phase_and_get_no_worse(name):
    first = bf.design(**TRACKERS[name])
    start = first.weights * np.exp(2j * np.pi * 21 / 64)
    found = bf.design(**TRACKERS[name], start=start)
    assert abs(np.angle(np.vdot(start, found.weights))) < 0.05 and found.met
    if np.ndim(first.beams[0].azimuth):
        assert found.cost <= first.cost * (1 + 1e-9)
    else:
        assert found.pattern(20) >= first.pattern(20) * (1 - 1e-9)


@pytest.mark.parametrize("name", ["pencil", "shifters", "sectors"])
def test_a_moving_null_changes_few_codes(name):
    frames = [bf.design(**TRACKERS[name])]
    for move in np.arange(1, 31) * 0.05:
        nulls = [bf.Null((move - 40, move - 35), depth_db=-40)]
        frames.append(bf.design(**{**TRACKERS[name], "nulls": nulls}, start=frames[-1]))
        assert LINE.highest_db(frames[-1].excitations, *nulls[0].azimuth) <= -40
    assert np.diff(list(map(codes_of, frames)), axis=0).any(axis=1).mean() < 0.15
    assert abs(np.angle(np.vdot(frames[0].weights, frames[-1].weights))) < 0.1


@pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")
def test_a_coarse_pencil_beam_warns_whenever_its_margin_is_negative():
    rng = np.random.default_rng(0)
    for _ in range(300):
        array, mask = built(rng, 14).array(), bf.Mask(sidelobe_db=rng.uniform(-26, -16))
        hardware = bf.Hardware(phase_bits=3, gain_step_db=0.5, gain_range_db=16)
        design = bf.design(array, [bf.Beam(rng.uniform(-40, 40))], mask=mask, hardware=hardware)
        assert design.margin_db > -0.01 or not design.met
