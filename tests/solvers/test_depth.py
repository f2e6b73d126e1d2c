import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, SWEEP, db


@pytest.mark.parametrize("array", [bf.ULA(16), bf.ULA(64), bf.ULA(24).without(5)])
@pytest.mark.parametrize("depth", [-40, -60, -80, -100])
def test_depths(array, depth):
    result = bf.design(array, BEAMS, [bf.Null(NOTCH[0], depth_db=depth)])
    reached = db(result.pattern(np.linspace(-5, 5, 2001)).max() / result.pattern(SWEEP).max())
    assert depth - 6 < reached <= depth
    assert result.margin_db == pytest.approx(depth - reached, abs=0.01)


def test_each_null_has_its_own_depth():
    nulls = [
        bf.Null((-60, -50), depth_db=-50),
        bf.Null((-5, 5), depth_db=-90),
        bf.Null(55.5, depth_db=-70),
        bf.Null((70, 80), depth_db=-10),
    ]
    result = bf.design(bf.ULA(32), BEAMS, nulls)
    for null in nulls[:3]:
        angles = np.linspace(np.min(null.azimuth), np.max(null.azimuth), 2001)
        assert null.depth_db - 6 < result.pattern_db(angles).max() <= null.depth_db


def test_an_impossible_depth_leaves_the_beam():
    with pytest.warns(bf.DesignWarning, match=r"reaches -\d+\.\d+ dB, short of the -120 dB"):
        result = bf.design(bf.ULA(8), [(-10, 10)], [bf.Null((12, 80), depth_db=-120)])
    assert result.margin_db < 0
    assert result.pattern(0) > 0.5
