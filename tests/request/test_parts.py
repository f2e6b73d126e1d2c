import pytest

import fastbf as bf

NAN, INF = float("nan"), float("inf")


@pytest.mark.parametrize(
    "make",
    [
        lambda: bf.Null(0, weight=0.5),
        lambda: bf.Null(0, weight=10, depth_db=-40),
        lambda: bf.Null(0, depth_db=40),
        lambda: bf.Beam(0, elevation=(10, -10)),
        lambda: bf.Beam(0, level_db=INF),
        lambda: bf.Mask(),
        lambda: bf.Mask(sidelobe_db=0),
        lambda: bf.Beam((0, 10), difference="azimuth"),
        lambda: bf.Beam(0, difference="range"),
        lambda: bf.Mask(0, ripple_db=1),
        lambda: bf.Mask(5, sidelobe_db=30),
        lambda: bf.Hardware(phase_bits=0),
        lambda: bf.Hardware(peak_db=-1),
        lambda: bf.Hardware(phase_only="no"),
        lambda: bf.from_dbm(NAN),
        lambda: bf.wavelength(0),
    ],
)
def test_bad_parts(make):
    with pytest.raises(bf.SpecError):
        make()
