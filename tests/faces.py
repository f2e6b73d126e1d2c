"""A face as it is built, and its pattern by a plain sum. The sum does not call fastbf."""

import functools

import numpy as np

import fastbf as bf
from tests.support import db

_COSINES = np.linspace(-1, 1, 181)
_U, _V = (
    each[np.hypot(*np.meshgrid(_COSINES, _COSINES)) < 1] for each in np.meshgrid(*[_COSINES] * 2)
)
AZIMUTH, ELEVATION = np.degrees([np.arcsin(_U / np.sqrt(1 - _V**2)), np.arcsin(_V)])
"""Some nine directions in each lobe of `built()`, over all that is in front."""


def vectors(azimuth, elevation):
    az, el = np.radians(np.broadcast_arrays(azimuth, elevation))
    return np.stack([np.cos(el) * np.cos(az), np.cos(el) * np.sin(az), np.sin(el)], -1)


def degrees_from(azimuth, elevation):
    cosines = vectors(AZIMUTH, ELEVATION) @ vectors(azimuth, elevation)
    return np.degrees(np.arccos(np.minimum(cosines, 1)))


def in_box(azimuth, elevation):
    (left, right), (bottom, top) = azimuth, elevation
    return (left <= AZIMUTH) & (right >= AZIMUTH) & (bottom <= ELEVATION) & (top >= ELEVATION)


class Built:
    """Elements with a field of √cos, channel errors, and one in a hundred failed."""

    def __init__(self, positions):
        rng, count = np.random.default_rng(0), len(positions)
        self.positions, self.failed = positions, rng.choice(count, count // 100, replace=False)
        self.gains = np.exp(rng.normal(0, 0.05, count) + 1j * rng.normal(0, 0.5, count))
        bare = bf.Array(positions, element=bf.elements.cosine(0.5))
        self.array = bare.fed_by(self.gains).without(*self.failed)

    def rows(self, azimuth, elevation, frequency=1.0):
        toward = vectors(azimuth, elevation)
        phases = np.exp(2j * np.pi * frequency * toward @ self.positions.T)
        return phases * self.gains * np.sqrt(toward[..., :1])

    @functools.cached_property
    def _view(self):
        return self.rows(AZIMUTH, ELEVATION).astype(np.complex64)

    def gain_db(self, design, *direction):
        """Toward some directions, or else all."""
        x = design.excitations
        assert not x[self.failed].any()
        field = self.rows(*direction) @ x if direction else self._view @ x.astype(np.complex64)
        return db(np.abs(field) ** 2 / np.vdot(x, x).real + 1e-30)


def disc_positions(radius=5.2, spacing=0.56):
    reach = int(2 * radius / spacing)
    index = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1).T
    points = index @ np.array([[0, 1, 0], [0, 0.5, 0.75**0.5]]) * spacing
    return points[np.linalg.norm(points, axis=1) <= radius]


@functools.cache
def built():
    """313 elements, whose beam is about 5° wide."""
    return Built(disc_positions())
