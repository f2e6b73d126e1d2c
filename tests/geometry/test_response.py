import numpy as np
import pytest

import fastbf as bf
from fastbf.geometry.points import PointResponse
from tests.support import SWEEP, cost_of, inside, line_rows

GRID = bf.Grid.angle(256)


def cross_polar(azimuth, ports):
    """A field that is no multiple of the co-polar one, so that it needs nulls of its own."""
    return 0.3 * np.cos(np.arange(ports) ** 2) * line_rows(ports, azimuth).conj()


class TwoPolarisations(PointResponse):
    line_spacing = None

    def __call__(self, azimuth, elevation):
        cross = cross_polar(azimuth, self.ports)[:, None]
        return np.concatenate([super().__call__(azimuth, elevation), cross], axis=1)


class DualArray(bf.Array):
    def _make_response(self):
        return TwoPolarisations(self.positions, self.active, None)


@pytest.mark.parametrize("backend", ["dense", "numpy"])
def test_a_new_response_needs_no_change_to_the_fit(backend):
    def rows(angles):
        return [line_rows(12, angles), cross_polar(np.asarray(angles), 12).conj()]

    array, null = DualArray(np.arange(12) / 2), bf.Null(-40, weight=100)
    result = bf.design(array, [(0, 30)], [null], grid=GRID, backend=backend, loading=0)
    a = np.vstack([*rows(GRID.azimuth), *(100 * row for row in rows([-40]))])
    b = np.append(inside(GRID.azimuth, [(0, 30)]), np.zeros(258))
    assert result.cost == pytest.approx(cost_of(a, b, result.weights))
    assert result.cost == pytest.approx(bf.solve(a, b).cost, rel=0.01)
    both = sum(np.abs(row @ result.weights) ** 2 for row in rows(SWEEP))
    assert result.pattern(SWEEP) == pytest.approx(both)
    assert result.metrics.null_depth_db < -50


@pytest.mark.parametrize(
    "array", [bf.ULA(11, 0.4), bf.URA(3, 5, (0.6, 0.45), element=lambda az, el: 1j + az / 90)]
)
def test_a_lattice_multiplies_as_its_points_do(array):
    lattice = array.without(2).response
    points = PointResponse(lattice.places, lattice.active, array.element)
    rng = np.random.default_rng(0)
    directions, weights = (
        rng.uniform(-90, 90, (2, 50)),
        rng.normal(size=2 * len(array)).view(complex),
    )
    assert lattice.rows(*directions) == pytest.approx(points.rows(*directions))
    assert lattice.gram(*directions) == pytest.approx(points.gram(*directions))
    assert lattice.field(weights, *directions) == pytest.approx(points.field(weights, *directions))
