import numpy as np
import pytest

import fastbf as bf
from fastbf._kernels import Role, Zone
from fastbf.problem.limits import limits_of
from fastbf.request.request import make_request

NULLS = [bf.Null((40, 50), depth_db=-50), bf.Null(-60), bf.Null(-40, weight=10)]


def listed(nulls, mask=None, hardware=None):
    request = make_request(bf.ULA(32), [(-15, 15)], nulls, None, 1.0, mask, hardware)
    return [(limit.zone, limit.bound_db, limit.role) for limit in limits_of(request)]


def test_without_a_mask_only_a_depth_is_a_limit():
    assert listed(NULLS) == [(Zone.NULL, -50, Role.HARD)]
    assert listed(NULLS[1:]) == []


def test_under_a_mask_every_null_is_on_the_list():
    assert listed(NULLS, bf.Mask(6, ripple_db=1)) == [
        (Zone.BEAM, 1, Role.HARD),
        (Zone.SIDELOBE, None, Role.GOAL),
        (Zone.TRANSITION, 0, Role.HARD),
        (Zone.NULL, -50, Role.HARD),
        (Zone.NULL, -50, Role.SOFT),
        (Zone.NULL, -20, Role.SOFT),
    ]
    three_bits = bf.Hardware(phase_bits=3)
    assert listed([-60], bf.Mask(6, ripple_db=1), three_bits)[-1] == (Zone.NULL, -21, Role.SOFT)


def test_a_wish_is_read_but_leaves_the_margin_alone():
    options = {"mask": bf.Mask(6, ripple_db=2), "hardware": bf.Hardware(phase_only=True)}
    with pytest.warns(bf.DesignWarning, match="null at 40° to 45° gives way"):
        result = bf.design(bf.ULA(16), [(-20, 20)], [(40, 45)], **options)
    wish = result.record.readings[-1]
    assert wish.level_db == pytest.approx(
        result.pattern_db(np.linspace(40, 45, 2001)).max(), abs=0.01
    )
    assert wish.excess_db > 0 <= result.margin_db
