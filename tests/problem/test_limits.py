"""What a request means: its goal, and its list of limits."""

import numpy as np
import pytest

import fastbf as bf
from fastbf.problem.limits import Kind, Role
from fastbf.problem.pose import pose
from fastbf.problem.problem import Goal
from fastbf.request.request import make_request

NULLS = [bf.Null((40, 50), depth_db=-50), bf.Null(-60), bf.Null(-40, weight=10)]


def posed(beams, nulls=(), mask=None, hardware=None):
    return pose(make_request(bf.ULA(32), beams, nulls, None, 1.0, mask, hardware))


def held(*arguments):
    limits = posed([(-15, 15)], *arguments).limits
    return [(x.kind, x.bound_db, x.role) for x in limits if x.role is not Role.CHECKED]


@pytest.mark.parametrize(
    ("beam", "mask", "goal"),
    [
        ((-15, 15), None, Goal.FIT),
        ((-15, 15), bf.Mask(6, ripple_db=1), Goal.LEVEL),
        ((-15, 15), bf.Mask(6, sidelobe_db=-20), Goal.LEVEL),
        ((-15, 15), bf.Mask(6, ripple_db=1, sidelobe_db=-20), Goal.MARGIN),
        (bf.Beam(20), None, Goal.GAIN),
        (bf.Beam(20), bf.Mask(sidelobe_db=-20), Goal.GAIN),
        (bf.Beam(20), bf.Mask(6), Goal.LEVEL),
    ],
)
def test_the_goal_is_what_a_mask_leaves_open(beam, mask, goal):
    assert posed([beam], mask=mask).goal is goal


def test_a_fit_holds_only_a_depth():
    assert held(NULLS) == [(Kind.NULL, -50, Role.HARD)]
    assert held(NULLS[1:]) == []


def test_under_a_mask_every_null_is_held():
    assert [(kind, role) for kind, _, role in held(NULLS, bf.Mask(6, ripple_db=1))] == [
        (Kind.RIPPLE, Role.HARD),
        (Kind.SIDELOBES, Role.GOAL),
        (Kind.TRANSITION, Role.HARD),
        (Kind.NULL, Role.HARD),
        (Kind.NULL, Role.SOFT),
        (Kind.NULL, Role.SOFT),
        (Kind.PEAK, Role.SOFT),
    ]
    assert [db for _, db, _ in held(NULLS, bf.Mask(6, ripple_db=1))[3:6]] == [-50, -60, -20]
    three_bits = bf.Hardware(phase_bits=3)
    assert held([-60], bf.Mask(6, ripple_db=1), three_bits)[3] == (Kind.NULL, -22, Role.SOFT)


def test_a_soft_limit_is_checked_but_leaves_the_margin_alone():
    options = {"mask": bf.Mask(6, ripple_db=2), "hardware": bf.Hardware(phase_only=True)}
    with pytest.warns(bf.DesignWarning, match="null at 35° to 45° is relaxed"):
        result = bf.design(bf.ULA(16), [(-20, 20)], [(35, 45)], **options)
    null = result.record.check.level_of(Kind.NULL)
    assert null.level_db == pytest.approx(
        result.pattern_db(np.linspace(35, 45, 2001)).max(), abs=0.01
    )
    assert null.excess_db > 0 <= result.margin_db
