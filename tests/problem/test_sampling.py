import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import fastbf as bf
from fastbf.problem.pose import pose
from fastbf.problem.sampling import sample
from fastbf.request.request import make_request
from tests.support import db

EDGES = st.lists(st.integers(-90, 90), min_size=6, max_size=6).map(sorted)


@example([-1, -1, -1, 0, 0, 1], 1024, True)
@given(EDGES, st.sampled_from([181, 1024]), st.booleans())
def test_the_quick_route_samples_as_the_general_one_does(edges, points, point_beam):
    a, b, c, d, e, f = edges
    beams = [bf.Beam(a if point_beam else (a, b), level_db=-3), (e, f)]
    request = make_request(bf.ULA(16), beams, [(c, d)], bf.Grid.angle(points), 1.0)
    zones = pose(request).zones
    try:
        general = sample(zones, weights=[1000.0])
    except bf.SpecError:
        with pytest.raises(bf.SpecError):
            sample(zones)
        return
    quick = sample(zones)
    for name in "beam", "added", "offsets", "energies":
        assert getattr(quick, name) == pytest.approx(getattr(general, name))


def test_the_seam():
    def ring(beam):
        return bf.design(bf.UCA(24), [beam], grid=bf.Grid.circle(720))

    results = [ring(beam) for beam in [(-10, 10), (350, 10), (170, -170), (170, 190), (-190, -170)]]
    for result in results[1:]:
        turn = 180 * round((result.metrics.peak_azimuth - results[0].metrics.peak_azimuth) / 180)
        turned = {**vars(result.metrics), "peak_azimuth": result.metrics.peak_azimuth - turn}
        assert turned == pytest.approx(vars(results[0].metrics), abs=0.02)
    assert results[2].pattern_db(180) > -1


def test_a_mirror_image_is_no_sidelobe():
    around = bf.design(bf.ULA(16), [(10, 40)], grid=bf.Grid.circle(2046))
    front = bf.design(bf.ULA(16), [(10, 40)])
    assert around.cost == pytest.approx(2 * front.cost, rel=0.02)
    assert around.metrics.psl_db == pytest.approx(front.metrics.psl_db, abs=0.3)
    assert around.metrics.isl_db == pytest.approx(front.metrics.isl_db, abs=0.3)


def test_levels_and_shapes():
    result = bf.design(bf.ULA(64), [(-40, -20), bf.Beam((10, 30), level_db=-10)])
    assert db(
        result.pattern(np.linspace(12, 28, 99)).mean()
        / result.pattern(np.linspace(-38, -22, 99)).mean()
    ) == pytest.approx(-10, abs=0.3)

    def cosecant(az):
        return -20 * np.log10(np.sin(np.radians(az)))

    shaped = bf.design(bf.ULA(64), [bf.Beam((8, 50), level_db=cosecant)])
    angles = np.linspace(11, 47, 99)
    assert np.ptp(shaped.pattern_db(angles) - cosecant(angles)) < 1.5
    assert (
        shaped.metrics.ripple_db < bf.evaluate(bf.ULA(64), shaped.weights, [(8, 50)]).ripple_db - 5
    )


@pytest.mark.parametrize("null", [12.345, (12.34, 12.35), bf.Null((70, 75))])
def test_nulls_off_the_grid(null):
    result = bf.design(bf.ULA(16), [(-40, -10)], [null], grid=bf.Grid(np.linspace(60, -60, 400)))
    assert result.metrics.null_depth_db < -70


def test_overlapping_beams_are_their_union():
    assert bf.design(bf.ULA(16), [(0, 20), (10, 30), (12, 14)]).cost == pytest.approx(
        bf.design(bf.ULA(16), [(0, 30)]).cost
    )
