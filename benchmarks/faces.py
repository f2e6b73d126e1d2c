"""Faces beside a rival in SciPy, and their FFT beside pocketfft."""

import functools
import math
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import fft

import fastbf as bf
from fastbf._kernels import ROW_LENGTH
from fastbf.operators.interpolated import lattice_plan
from fastbf.runtime import kernels

from . import face_peer
from .suites.cases import sizes
from .suites.faces import ELEMENTS, KINDS, face_of, request_of
from .timing import against, duration, figure, race

_BEHIND_DB, _OVER_DB = 0.2, 0.05
"""A rival is as good if its goal is this near, and it breaks no limit by more than this."""


def _goal_db(design: bf.Design, asked: dict[str, Any]) -> float:
    return design.metrics.min_eirp_db if asked["goal"] == "eirp" else design.metrics.min_gain_db


def _reached(
    array: bf.Array, asked: dict[str, Any], effort: face_peer.Effort
) -> tuple[float, float]:
    """The rival's goal, and by how much it breaks the mask."""
    found = face_peer.design(array, asked, effort)
    with warnings.catch_warnings(action="ignore"):
        theirs = bf.from_weights(array, found.conj(), asked["beams"], mask=asked.get("mask"))
    return _goal_db(theirs, asked), -(theirs.margin_db or 0)


def _rival(array: bf.Array, asked: dict[str, Any], ours: float) -> tuple[face_peer.Effort, str]:
    """The least effort that is as good, or else the most; and what that reaches.

    Each is told how far inside the mask to aim.
    """
    for first in face_peer.EFFORTS:
        effort, (goal, over) = first, _reached(array, asked, first)
        if over >= _OVER_DB:
            effort = first._replace(inside_db=first.inside_db + 1.2 * over)
            goal, over = _reached(array, asked, effort)
        if goal > ours - _BEHIND_DB and over < _OVER_DB:
            break
    return effort, f"{goal:.2f} dB" + f", sidelobes {over:.1f} dB over" * (over >= _OVER_DB)


def rows() -> Iterator[list[str]]:
    for elements in ELEMENTS:
        array = face_of(elements)
        for kind in sizes(*KINDS):
            asked = request_of(elements, kind)
            ours = functools.partial(bf.design, array, **asked)
            goal = _goal_db(ours(), asked)
            effort, reached = _rival(array, asked, goal)
            theirs = functools.partial(face_peer.design, array, asked, effort)
            own, other = race(ours, theirs, rounds=3)
            label = f"{len(array):,}, {kind.replace('-', '−')}"
            yield [label, f"{goal:.2f} dB", duration(own), reached, against(other, own)]


def _padded_fft(tile: Any, shape: tuple[int, int]) -> Any:
    return fft.fft(fft.fft(tile, shape[0], 0), shape[1], 1, overwrite_x=True)


def fft_rows() -> Iterator[list[str]]:
    """Both skip the columns that are only padding, and count 5·n·log₂ n operations."""
    for elements in ELEMENTS:
        sampled = bf.max_gain(face_of(elements), 0, elevation=10).record.sampled
        plan, weights = lattice_plan(sampled), np.ones(sampled.working, complex)
        no_rows = np.zeros((0, ROW_LENGTH), np.float32)
        period, _ = plan.period(no_rows, weights)
        shape, tile = (period.rows, period.columns), np.ones(plan.face.shape, np.complex64)
        times = race(
            functools.partial(kernels().transform_weights, plan.operator(no_rows), weights),
            functools.partial(_padded_fft, tile, shape),
        )
        work = 5 * math.prod(shape) * math.log2(math.prod(shape)) / 1e9
        yield [f"{shape[0]} × {shape[1]}", *(figure(work / seconds) for seconds in times)]
