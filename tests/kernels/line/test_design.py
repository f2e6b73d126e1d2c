"""The line's one-call kernel against the general route, and against patterns made here."""

import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastbf as bf
from fastbf.api.lines import LineRecord
from tests.support import BEAMS, NOTCH, db, python, radiated

seeds = st.integers(0, 2**32)


def request_of(seed, depths=False):
    """One or two beams, and up to two nulls, in random order along the view."""
    rng = np.random.default_rng(seed)
    edges = np.sort(rng.choice(np.arange(-72, 73, 8), 8, replace=False)) + rng.uniform(-1, 1, 8)
    sectors = [tuple(pair) for pair in rng.permutation(edges.reshape(4, 2)).tolist()]
    beams = [bf.Beam(s, level_db=-3.0 * n) for n, s in enumerate(sectors[: rng.integers(1, 3)])]
    nulls = [
        bf.Null(s if rng.random() < 0.7 else s[0], **{"depth_db" if depths else "weight": value})
        for s in sectors[2 : rng.integers(2 + depths, 5)]
        for value in [float(rng.choice([-40, -55, -70] if depths else [30, 1000]))]
    ]
    return rng, beams, nulls


def line_of(seed):
    rng, beams, nulls = request_of(seed)
    return (
        bf.ULA(int(rng.choice([4, 7, 16, 33, 80])), rng.choice([0.35, 0.5, 0.5, 0.7])),
        beams,
        nulls,
    )


def with_warnings(*arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return bf.design(*arguments, **options), [str(w.message)[:25] for w in caught]


@settings(max_examples=150)
@given(seeds)
def test_it_fits_and_warns_as_the_general_route_does(seed):
    array, beams, nulls = line_of(seed)
    quick, said = with_warnings(array, beams, nulls)
    general, wanted = with_warnings(array, beams, nulls, backend="toeplitz")
    assert isinstance(quick.record, LineRecord) or said
    assert not isinstance(general.record, LineRecord)
    assert said == wanted
    assert quick.loading == general.loading
    assert quick.objective == pytest.approx(general.objective, rel=2e-5)


def test_it_takes_nearly_every_request():
    records = [with_warnings(*line_of(seed))[0].record for seed in range(200)]
    assert sum(isinstance(record, LineRecord) for record in records) >= 170


@pytest.mark.filterwarnings("ignore:.*below its level relative")  # narrow beams, toward endfire
@settings(max_examples=60)
@given(seeds)
def test_depths_are_met_and_no_dearer_than_a_search_for_weights(seed):
    rng, beams, nulls = request_of(seed, depths=True)
    array = bf.ULA(int(rng.choice([32, 47, 128])))
    quick = bf.design(array, beams, nulls)
    assert isinstance(quick.record, LineRecord)
    peak = radiated(quick.excitations, np.linspace(-90, 90, 9001)).max()
    for null in nulls:
        angles = np.linspace(np.min(null.azimuth), np.max(null.azimuth), 2001)
        assert db(radiated(quick.excitations, angles).max() / peak) <= null.depth_db
    assert quick.cost <= 1.005 * bf.design(array, beams, nulls, backend="toeplitz").cost
    assert db(quick.cost / bf.design(array, beams, nulls, backend="dense").cost) < 0.3


@pytest.mark.parametrize("elements", [16, 64, 128])
@pytest.mark.parametrize("beams_move", [False, True])
@pytest.mark.parametrize("beams", [BEAMS, [(20, 30)]])
def test_a_tracker_stays_at_the_optimum(elements, beams_move, beams):
    array = bf.ULA(elements)
    beam = bf.design(array, beams, NOTCH)
    for frame in range(1, 41):
        shift = 0.1 * frame
        asked = [(a + shift * beams_move, b + shift * beams_move) for a, b in beams]
        nulls = [(shift - 5, shift + 5)]
        beam = bf.design(array, asked, nulls, start=beam)
        assert beam.cost <= (1 + 3e-5) * bf.design(array, asked, nulls, tol=1e-10).cost


def test_a_frame_can_be_followed_twice():
    array = bf.ULA(128)
    first = bf.design(array, BEAMS, [(-4.9, 5.1)], start=bf.design(array, BEAMS, NOTCH))
    twice = [bf.design(array, BEAMS, [(-4.8, 5.2)], start=first).weights for _ in range(2)]
    assert np.array_equal(*twice)


def test_a_design_keeps_its_request_when_the_lists_change():
    beams = [(20, 30)]
    beam = bf.design(bf.ULA(16), beams)
    beams[0] = (-30, -20)
    assert beam.beams[0].azimuth == (20, 30)


def test_a_tracker_follows_the_first_design_of_a_process():
    python(f"""
import fastbf as bf
first = bf.design(bf.ULA(128), {BEAMS}, {NOTCH})
assert bf.design(first.array, {BEAMS}, [(-4.9, 5.1)], start=first).record.memory is not None
""")
