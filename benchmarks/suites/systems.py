"""Measured states, delays, a covariance and a cover. Each call is a new request."""

import itertools
from collections.abc import Callable
from typing import Any

import numpy as np

import fastbf as bf

from .cases import SMALL, sizes
from .designs import Designs

STEPS = bf.Hardware(phase_bits=5, gain_step_db=1, gain_range_db=15)
_GOLDEN = 0.6180339887


def measured(channels: int) -> bf.Hardware:
    """Those steps, with errors of 0.6 dB and 6° rms."""
    ideal = 10 ** (-np.arange(16)[:, None] / 20) * np.exp(2j * np.pi * np.arange(32) / 32)
    gain_db, phase = np.random.default_rng(0).normal(size=(2, channels, ideal.size))
    errors = 10 ** (0.6 * gain_db / 20) * np.exp(1j * np.radians(6 * phase))
    return bf.Hardware(states=ideal.ravel() * errors)


def jammed(elements: int) -> Any:
    scene: dict[str, Any] = {"snr_db": 0, "snapshots": 100, "jammers": [-35, 50], "jnr_db": 35}
    samples = bf.radar.echo(bf.ULA(elements), np.ones(elements), [0], [0], **scene)
    return bf.radar.covariance(samples, loading_db=0)


def _chip(hardware: bf.Hardware) -> dict[str, Any]:
    notch, mask = [bf.Null((-40, -35), depth_db=-35)], bf.Mask(sidelobe_db=-22)
    return {"array": bf.ULA(32), "nulls": notch, "mask": mask, "hardware": hardware}


CASES: dict[str, Callable[[], dict[str, Any]]] = {
    "32, 512 states": lambda: _chip(measured(32)),
    "32, ideal steps": lambda: _chip(STEPS),
    "32, covariance, -25 dB": lambda: {
        "array": bf.ULA(32),
        "mask": bf.Mask(sidelobe_db=-25),
        "covariance": jammed(32),
    },
    "64, 16 delays, 10%, -20 dB": lambda: {
        "array": bf.ULA(64),
        "mask": bf.Mask(sidelobe_db=-20),
        "bandwidth": 0.1,
        "hardware": bf.Hardware(delay_groups=np.arange(64) // 4),
    },
}


def scanning(case: str) -> Callable[[], bf.Design]:
    """A call that designs the case's next beam, between −10° and 30°."""
    asked, frames = CASES[case](), itertools.count()
    return lambda: bf.design(beams=[bf.Beam(40 * (next(frames) * _GOLDEN % 1) - 10)], **asked)


class Systems(Designs):
    params = sizes(*CASES)
    param_names = ("case",)

    def call_for(self, case: str) -> Callable[[], bf.Design]:
        return scanning(case)


CELL = bf.Beam((-60, 60), elevation=(-15, 15))


def cover_cell() -> bf.Codebook:
    face, hardware = bf.URA(8, 16, element=bf.elements.cosine(0.5)), bf.Hardware(phase_only=True)
    return bf.cover(face, CELL, 2 if SMALL else 16, hardware=hardware)


class Cover:
    def setup(self) -> None:
        self.book = cover_cell()

    def time_cover(self) -> None:
        cover_cell()

    def track_weakness(self) -> float:
        """One over the least gain."""
        return 10 ** (-self.book.coverage(CELL).min_gain_db / 10)
