"""Lines as they are built, with a pattern that does not use fastbf's code."""

from typing import NamedTuple

import numpy as np

import fastbf as bf
from tests.support import db

CHIP = bf.Hardware(phase_bits=6, gain_step_db=0.5, gain_range_db=31)
SHIFTERS = bf.Hardware(phase_bits=6, phase_only=True)
ANGLES = np.linspace(-90, 90, 18_001)


class Built(NamedTuple):
    spacing: float
    gains: np.ndarray  # 0 for a failed element
    table: np.ndarray  # the element's amplitudes, at even steps

    def element(self, azimuth, elevation=0):
        return np.interp(azimuth, np.linspace(-90, 90, self.table.size), self.table)

    def array(self):
        return bf.ULA(self.gains.size, self.spacing, element=self.element).fed_by(self.gains)

    def gain_db(self, excitations, angles=ANGLES):
        step = np.exp(2j * np.pi * self.spacing * np.sin(np.radians(angles)))
        field = np.polyval((self.gains * excitations)[::-1], step) * self.element(angles)
        return db(np.abs(field) ** 2 / np.linalg.norm(excitations) ** 2 + 1e-40)

    def highest_db(self, excitations, low, high):
        """Relative to the peak."""
        inside = self.gain_db(excitations, np.linspace(low, high, 2001))
        return inside.max() - self.gain_db(excitations).max()

    def sidelobe_db(self, excitations):
        levels = np.pad(self.gain_db(excitations), 1, constant_values=-np.inf)
        lobes = np.sort(levels[1:-1][(levels[1:-1] > levels[:-2]) & (levels[1:-1] >= levels[2:])])
        return lobes[-2] - lobes[-1]


def built(rng, elements, spacing=0.5, failed=2, exponent=0.5, error_db=0.5):
    gains = 10 ** (rng.normal(0, error_db, elements) / 20) * np.exp(
        0.35j * rng.normal(size=elements)
    )
    gains[rng.choice(elements, failed, replace=False)] = 0
    return Built(spacing, gains, np.cos(np.linspace(-np.pi / 2, np.pi / 2, 181)) ** exponent)


def any_line(rng, least=20):
    elements, spacing = int(rng.integers(least, 97)), float(rng.choice([0.5, 0.5, 0.45, 0.55]))
    failed, exponent = int(rng.integers(3)), float(rng.choice([0, 0.5, 1.5]))
    return built(rng, elements, spacing, failed, exponent, float(rng.choice([0, 0.5, 2])))
