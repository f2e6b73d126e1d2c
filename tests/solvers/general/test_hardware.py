import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import fastbf as bf
from fastbf.problem.allowed import Allowed
from tests.support import BEAMS, NOTCH, db

WIDE, PHASE_ONLY = [(-25, 25)], bf.Hardware(phase_only=True)


@pytest.mark.parametrize(
    ("elements", "beams", "nulls", "best"),
    [
        (16, WIDE, [], 38.296),
        (16, [(-60, -40), (-10, 10)], [], 41.024),
        (16, BEAMS, NOTCH, 76.177),
        (64, WIDE, [], 15.539),
        (64, BEAMS, NOTCH, 21.476),
        (128, WIDE, [], 15.495),
        (128, BEAMS, NOTCH, 11.651),
    ],
)
def test_phase_only(elements, beams, nulls, best):
    result = bf.design(bf.ULA(elements), beams, nulls, hardware=PHASE_ONLY, power=elements)
    assert np.abs(result.weights) == pytest.approx(1, abs=1e-12)
    assert result.cost <= 1.02 * best
    assert result.phase_codes is result.gain_codes is None


@pytest.mark.parametrize("elements", [16, 64, 128])
def test_a_cap_of_5_db_is_free(elements):
    capped = bf.design(bf.ULA(elements), WIDE, hardware=bf.Hardware(peak_db=5))
    assert capped.metrics.peak_to_mean_db <= 5 + 1e-9
    assert capped.cost < 1.001 * bf.design(bf.ULA(elements), WIDE).cost


@pytest.mark.parametrize(
    ("elements", "bits", "improved"), [(16, 3, 47.12), (32, 2, 64.10), (64, 3, 27.99)]
)
def test_few_bits(elements, bits, improved):
    assert (
        bf.design(
            bf.ULA(elements), WIDE, hardware=bf.Hardware(phase_only=True, phase_bits=bits)
        ).cost
        <= improved
    )


@pytest.mark.parametrize(("elements", "improved", "isl"), [(32, -43.4, -5.4), (64, -43.3, -7.1)])
def test_a_quantised_notch_keeps_the_beam(elements, improved, isl):
    result = bf.design(
        bf.ULA(elements), BEAMS, NOTCH, hardware=bf.Hardware(phase_only=True, phase_bits=6)
    )
    assert result.pattern_db()[np.abs(result.grid.azimuth) <= 5].max() <= improved
    assert result.metrics.isl_db <= isl + 0.5


HARDWARE = st.builds(
    bf.Hardware,
    phase_only=st.sampled_from([False, False, False, True]),
    peak_db=st.sampled_from([None, 0, 0.01, 1, 3]),
    phase_bits=st.sampled_from([None, 1, 2, 7]),
    gain_step_db=st.sampled_from([None, 0.5, 3]),
    gain_range_db=st.sampled_from([None, 2, 15.5]),
)
ARRAYS = st.sampled_from(
    [bf.ULA(1), bf.ULA(12), bf.ULA(13, 0.35).without(4), bf.UCA(12), bf.URA(3, 4)]
)


@pytest.mark.filterwarnings("ignore::fastbf.DesignWarning")
@given(
    HARDWARE,
    ARRAYS,
    st.sampled_from([None, None, bf.Mask(25, ripple_db=3)]),
    st.sampled_from([(), [-50], [bf.Null((-55, -50), depth_db=-25)]]),
)
def test_every_limit_holds_in_any_combination(hardware, array, mask, nulls):
    result = bf.design(array, [(0, 40)], nulls, hardware=hardware, mask=mask, starts=4, power=2)
    x = result.excitations[array.active]
    attenuation = db(np.abs(x).max() ** 2 / np.abs(x) ** 2)
    assert not result.weights[~array.active].any()
    assert np.linalg.norm(x) ** 2 == pytest.approx(2)
    assert result.pattern(np.linspace(0, 40, 41)).mean() > 1.5 * (len(array) > 1)
    assert attenuation.max() <= 1e-9 + (
        0 if hardware.phase_only else hardware.gain_range_db or np.inf
    )
    assert hardware.peak_db is None or result.metrics.peak_to_mean_db <= hardware.peak_db + 1e-9
    if hardware.phase_bits:
        codes = result.phase_codes[array.active]
        assert 0 <= codes.min() <= codes.max() < 2**hardware.phase_bits
        assert x / np.abs(x) == pytest.approx(
            np.exp(2j * np.pi * codes / 2**hardware.phase_bits), abs=1e-12
        )
    if hardware.gain_step_db:
        assert attenuation == pytest.approx(
            result.gain_codes[array.active] * hardware.gain_step_db, abs=1e-9
        )


def test_phase_bits_leave_the_magnitudes_free():
    result = bf.design(
        bf.ULA(16), WIDE, hardware=bf.Hardware(phase_bits=7, gain_step_db=0.5, gain_range_db=31)
    )
    assert result.cost < 1.03 * 7.8596


def test_codes_wrap():
    weights = np.exp(-1j * np.radians([359.9, 180, -180, -2.8125]))
    assert Allowed(phases=128).codes(weights)[0].tolist() == [0, 64, 64, 127]


def test_a_warm_start_stays_near():
    first = bf.design(bf.ULA(32), WIDE, hardware=PHASE_ONLY)
    moved = bf.design(bf.ULA(32), [(-24.9, 25.1)], hardware=PHASE_ONLY, start=first)
    assert np.linalg.norm(moved.weights - first.weights) < 0.15


def test_the_numpy_twins_design_too():
    result = bf.design(
        bf.ULA(16), WIDE, hardware=bf.Hardware(phase_only=True, phase_bits=3), backend="numpy"
    )
    assert result.backend == "numpy"
    assert result.cost < 48.33
