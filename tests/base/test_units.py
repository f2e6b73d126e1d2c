import pytest

import fastbf as bf


def test_units():
    assert bf.from_dbm(43) == pytest.approx(19.9526, abs=1e-4)
    assert bf.wavelength(10e9) == pytest.approx(0.0299792458)
