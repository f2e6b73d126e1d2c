"""A line's own kernel, against the general route and against its true pattern."""

import warnings

import numpy as np
import pytest

import fastbf as bf
from fastbf.problem.gauge import Gauge
from fastbf.problem.limits import worst_margin
from fastbf.solvers.cone import solve

CASES = {
    "plain": (32, 0.5, 20, -30, []),
    "odd": (21, 0.5, -35, -25, [-60, bf.Null((40, 50), depth_db=-60)]),
    "a wish": (24, 0.5, 0, -25, [(30, 40)]),
    "a wish that gives way": (16, 0.5, 0, -20, [(3, 8)]),
    "a grating lobe": (16, 0.7, 66, -49, []),
    "a grating lobe's skirt": (27, 0.5, -66, -40, []),
    "a fence": (9, 0.4, 24, -44, []),
    "a deep fence": (12, 0.45, 9.489, -87.93, []),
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
    gauge = Gauge(found.record.request, found.record.scene)
    return found, notes, worst_margin(gauge.read(found.weights))


@pytest.mark.parametrize("case", CASES)
def test_it_agrees_with_the_general_route(case, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(solve, "Designer", None)
        quick, notes, measured = design(*CASES[case])
    monkeypatch.setattr(solve, "focus_on_line", lambda *_: None)
    general, general_notes, _ = design(*CASES[case])
    assert (quick.status, notes) == (general.status, general_notes)
    assert min(quick.margin_db, 99) == pytest.approx(min(measured, 99), abs=0.02)
    assert min(quick.margin_db, 0) == pytest.approx(min(general.margin_db, 0), abs=0.05)
    if quick.status != "infeasible":
        assert quick.metrics.gain_db > general.metrics.gain_db - 0.01


@pytest.mark.filterwarnings("ignore:the null at")
def test_a_wish_gives_way_before_a_deep_limit_does():
    nulls = [bf.Null((16, 21)), bf.Null((16, 18), weight=761)]
    found = bf.design(bf.ULA(119, 0.55), [bf.Beam(23.6)], nulls, mask=bf.Mask(sidelobe_db=-88.5))
    assert found.margin_db >= 0


def test_a_fence_hides_no_lobe_at_the_end_of_the_view():
    _, notes, measured = design(25, 0.45, -61.9402, -44.9862, [])
    assert measured >= 0 and not notes


@pytest.mark.parametrize("elements", [1, 2, 8])
def test_a_null_that_takes_every_digit_leaves_a_beam(elements):
    found, notes, _ = design(elements, 0.5, -30, -30, [bf.Null((-29.999, 90), depth_db=-200)])
    assert notes and np.linalg.norm(found.weights) == pytest.approx(1)
