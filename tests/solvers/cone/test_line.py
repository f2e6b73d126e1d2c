"""A line's own kernel, against the general route and against its true pattern."""

import warnings

import numpy as np
import pytest

import fastbf as bf
from fastbf.solvers.cone import solve

CASES = {
    "plain": (32, 0.5, 20, -30, []),
    "odd": (21, 0.5, -35, -25, [-60, bf.Null((40, 50), depth_db=-60)]),
    "a soft limit": (24, 0.5, 0, -25, [(30, 40)]),
    "a soft limit that is relaxed": (16, 0.5, 0, -20, [(3, 8)]),
    "a grating lobe": (16, 0.7, 66, -49, []),
    "a grating lobe's skirt": (27, 0.5, -66, -40, []),
    "a boundary": (9, 0.4, 24, -44, []),
    "a deep boundary": (12, 0.45, 9.489, -87.93, []),
    "a lobe with an added constraint": (
        37,
        0.45,
        -57.5561,
        -71.4173,
        [bf.Null((37.64, 41.30), weight=118)],
    ),
    "out of reach": (16, 0.5, 0, -30, [bf.Null((4, 9), depth_db=-50)]),
    "a very deep notch": (64, 0.5, 10, -30, [bf.Null((-50, -45), depth_db=-140)]),
    "two elements": (2, 0.5, 12, -23, []),
    "one element": (1, 0.5, 12, -23, []),
}


def design(elements, spacing, azimuth, sidelobe_db, nulls):
    asked = bf.ULA(elements, spacing), [bf.Beam(azimuth)], nulls
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        found = bf.design(*asked, mask=bf.Mask(sidelobe_db=sidelobe_db))
        notes = [str(each.message).split(" ")[:3] for each in warned]
    return found, notes, found.record.check.margin_db


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_the_general_route(case, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solve, "Designer", None)
        quick, notes, measured = design(*CASES[case])
    monkeypatch.setattr(solve, "solve_on_line", lambda *_: None)
    general, general_notes, _ = design(*CASES[case])
    assert (quick.status, notes) == (general.status, general_notes)
    assert min(quick.margin_db, 99) == pytest.approx(min(measured, 99), abs=0.02)
    assert min(quick.margin_db, 0) == pytest.approx(min(general.margin_db, 0), abs=0.05)
    if quick.status != "infeasible":
        assert quick.metrics.gain_db > general.metrics.gain_db - 0.01


@pytest.mark.parametrize(
    "case",
    [
        (119, 0.55, 23.6, -88.5, [bf.Null((16, 21)), bf.Null((16, 18), weight=761)]),
        (8, 0.4, -46.908, -44.669, [bf.Null((2.42, 9.65), weight=15.47), (-84.68, -82.11)]),
    ],
)
def test_a_soft_limit_is_relaxed_before_a_deep_limit(case):
    _, notes, measured = design(*case)
    assert measured >= 0 and notes == [["the", "null", "at"]] * len(notes) != []


def test_a_boundary_hides_no_lobe_at_the_end_of_the_view():
    _, notes, measured = design(25, 0.45, -61.9402, -44.9862, [])
    assert measured >= 0 and not notes


@pytest.mark.parametrize("elements", [1, 2, 8])
def test_a_null_that_takes_every_digit_leaves_a_beam(elements):
    found, notes, _ = design(elements, 0.5, -30, -30, [bf.Null((-29.999, 90), depth_db=-200)])
    assert notes and np.linalg.norm(found.weights) == pytest.approx(1)


@pytest.mark.parametrize("is_general", [False, True])
@pytest.mark.parametrize(
    "case",
    [
        (16, 0.5, 56.5, -40, []),  # a lobe on the very edge of a grating lobe's zone
        (50, 0.5, 69, -45, []),
        (24, 0.4, -61, -45, []),  # the view ends just past the first null
        (128, 0.4, -78, -15, [bf.Null((7, 17), depth_db=-80), bf.Null(23, depth_db=-80)]),
    ],
)
def test_the_margin_counts_lobes_beside_an_edge(case, is_general, monkeypatch):
    if is_general:
        monkeypatch.setattr(solve, "solve_on_line", lambda *_: None)
    found, _, _ = design(*case)
    angles = np.linspace(-90, 90, 90_001)
    levels = np.pad(found.pattern_db(angles), 1, constant_values=-np.inf)
    lobes = np.sort(levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])])
    notches = [
        n.depth_db
        - found.pattern_db(angles[n.region.contains(angles, 0 * angles)]).max(initial=-999)
        for n in case[4]
    ]
    assert min([case[3] - lobes[-2], *notches]) > found.margin_db - 0.005


def test_an_exact_null_on_the_beam_is_not_dropped_in_silence():
    assert design(32, 0.5, 20, -30, [20.001])[1]
