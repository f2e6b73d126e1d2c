"""A monostatic radar scene: echoes, their covariance, the Bartlett spectrum and its peaks."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .base.checks import finite_array, number, show, weight_vector, whole
from .base.errors import SpecError, warn
from .base.sizes import (
    MAX_DB,
    MAX_DENSE_ELEMENTS,
    MAX_GRID_POINTS,
    MAX_MATRIX_BYTES,
    MAX_SEED,
    check_matrix,
    chunks,
)
from .base.types import Complexes, Floats
from .geometry.array import Array, checked_array
from .geometry.directions import arc

__all__ = ["bartlett", "covariance", "echo", "find_targets"]

_MAX_SNR_DB = 1000
"""As good as no noise, and still a finite power."""

_MOST_SOURCES, _ABOVE_THE_EDGE, _NO_NOISE = 0.7, 2.5, 1e-14
"""The share of the eigenvalues that may be sources'; how far one stands out; and rounding."""


def echo(
    array: Array,
    weights: ArrayLike,
    azimuths: ArrayLike,
    reflections: ArrayLike,
    *,
    snr_db: float,
    snapshots: int = 1,
    seed: int = 0,
    receiver: Array | None = None,
    jammers: ArrayLike = (),
    jnr_db: ArrayLike = 30.0,
) -> Complexes:
    """Simulate what an array receives from point targets lit by a transmit beam.

    A target's samples are ``reflection · conj(aᴴw) · receiver.steering(azimuth)``, as hardware
    would see them. The paper writes the conjugate.

    Parameters
    ----------
    array : Array
        The transmitter.
    weights : array_like of complex, shape (M,)
        Its weights w, not its excitations.
    azimuths : array_like, shape (targets,)
        Degrees.
    reflections : array_like of complex, shape (targets,)
        Reflection coefficients, as amplitudes.
    snr_db : float
        The transmit power ‖w‖² over the noise power at one receiving element.
    snapshots : int
        Samples of the same echo, each with its own noise.
    seed : int
        Seeds the noise.
    receiver : Array, optional
        The transmitter itself if left out. Its failed elements give zeros.
    jammers : array_like, shape (J,)
        The azimuths of noise jammers, in degrees.
    jnr_db : float or array_like, shape (J,)
        Each one's power over the noise, at one isotropic element.

    Returns
    -------
    ndarray of complex, shape (len(receiver), snapshots)
    """
    checked_array(array)
    receiver = array if receiver is None else checked_array(receiver, "receiver")
    sent = weight_vector("weights", getattr(weights, "weights", weights), len(array)) * array.active
    angles = np.atleast_1d(finite_array("azimuths", azimuths))
    strengths = np.atleast_1d(finite_array("reflections", reflections, complex))
    if angles.ndim != 1 or angles.shape != strengths.shape:
        raise SpecError(
            f"azimuths has shape {angles.shape} and reflections {strengths.shape}: "
            "give one of each for every target"
        )
    count = whole("snapshots", snapshots, 1, MAX_MATRIX_BYTES)
    check_matrix("the receiver's elements and the snapshots", len(receiver), count)
    noise_power = np.vdot(sent, sent).real / 10 ** (
        number("snr_db", snr_db, -_MAX_SNR_DB, _MAX_SNR_DB) / 10
    )
    signal = (strengths * (array.steering(angles) @ sent.conj())) @ receiver.steering(angles)
    rng = np.random.default_rng(whole("seed", seed, 0, MAX_SEED))
    samples = rng.normal(0, math.sqrt(noise_power / 2), (len(receiver), 2 * count)).view(complex)
    samples += signal[:, None]
    if (sources := _jammers(receiver, jammers, jnr_db)).size:
        check_matrix("the jammers and the snapshots", len(sources), count)
        noise = rng.normal(0, math.sqrt(noise_power / 2), (len(sources), 2 * count)).view(complex)
        samples += sources.T @ noise
    samples[~receiver.active] = 0
    return samples


def _jammers(receiver: Array, azimuths: ArrayLike, jnr_db: ArrayLike) -> Complexes:
    """Each one's steering vector, times its amplitude over the noise."""
    angles, levels = (
        np.atleast_1d(finite_array("jammers", azimuths)),
        finite_array("jnr_db", jnr_db),
    )
    if angles.ndim != 1 or levels.shape not in ((), angles.shape) or (levels > _MAX_SNR_DB).any():
        raise SpecError(
            f"jammers has shape {angles.shape} and jnr_db is {show(jnr_db)}: give a list of "
            "azimuths, and one level in dB for all or for each"
        )
    if not angles.size:
        return np.zeros((0, len(receiver)), complex)
    return np.asarray(receiver.steering(angles) * 10 ** (levels[..., None] / 20))


def covariance(samples: ArrayLike, *, loading_db: float | None = None) -> Complexes:
    """Estimate E[x·xᴴ] from received samples, for ``design(covariance=…)``.

    Parameters
    ----------
    samples : array_like of complex, shape (M, snapshots)
        Best taken without the wanted signal, which a design would otherwise try to cancel.
    loading_db : float, optional
        Add this much to the diagonal, relative to the noise floor: 5 to 10 dB is usual. That
        floor is estimated from the eigenvalues that no source stands out in.

    Returns
    -------
    ndarray of complex, shape (M, M)
    """
    data = finite_array("samples", samples, complex)
    if data.ndim != 2 or not data.size or len(data) > MAX_DENSE_ELEMENTS:
        raise SpecError(
            f"samples has shape {data.shape}: give (elements, snapshots), with at most "
            f"{MAX_DENSE_ELEMENTS:,} elements"
        )
    matrix = data @ data.conj().T / data.shape[1]
    matrix = (matrix + matrix.conj().T) / 2
    if loading_db is not None:
        share = 10 ** (number("loading_db", loading_db, -MAX_DB, MAX_DB) / 10)
        is_live = data.any(axis=1)
        floor = _noise_floor(matrix[np.ix_(is_live, is_live)], data.shape[1])
        matrix += share * floor * np.eye(len(data))
    return np.asarray(matrix)


def _noise_floor(matrix: Complexes, snapshots: int) -> float:
    """From the eigenvalues after the last that is above Marchenko and Pastur's edge for the rest.

    With k sources, those are of noise on M − k elements in N − k snapshots.
    """
    values, size = np.linalg.eigvalsh(matrix)[::-1], len(matrix)
    k = np.arange(int(_MOST_SOURCES * min(size, snapshots)) + bool(size))
    floors = np.cumsum(values[::-1])[::-1][k] / ((size - k) * (1 - k / snapshots))
    edges = floors * (np.sqrt(1 - k / snapshots) + np.sqrt((size - k) / snapshots)) ** 2
    sources = np.flatnonzero(values[k[:-1]] > _ABOVE_THE_EDGE * edges[1:])
    floor = float(floors[sources[-1] + 1 if sources.size else 0]) if size else 0.0
    if not floor > _NO_NOISE * values.max(initial=0):
        raise SpecError(
            "the samples show no noise for loading_db to be relative to: leave it out, and give "
            "design a loading instead"
        )
    return floor


def bartlett(array: Array, samples: ArrayLike, azimuths: ArrayLike) -> Floats:
    """Give the Bartlett spectrum aᴴRa/aᴴa, where R is the samples' covariance.

    Parameters
    ----------
    array : Array
        The receiver.
    samples : array_like of complex, shape (M,) or (M, snapshots)
        A source at some azimuth gives samples proportional to ``array.steering(azimuth)``.
    azimuths : array_like, shape (N,)
        Degrees.

    Returns
    -------
    ndarray, shape (N,)
        Linear power.
    """
    data = finite_array("samples", samples, complex)
    if data.ndim not in (1, 2) or len(data) != len(checked_array(array)) or not data.size:
        raise SpecError(f"samples has shape {data.shape}: give ({len(array)}, snapshots)")
    data = data.reshape(len(array), -1)[array.active]
    root = np.asarray(np.linalg.qr(data.conj().T, mode="r")).conj().T / math.sqrt(data.shape[1])
    angles = finite_array("azimuths", azimuths)
    flat, spectrum = angles.ravel(), np.empty(angles.size)
    for part in chunks(angles.size, len(array)):
        rows = array.steering(flat[part])[:, array.active].conj()
        gain = np.sum(np.abs(rows) ** 2, axis=1)
        spectrum[part] = np.sum(np.abs(rows @ root) ** 2, axis=1) / np.where(gain > 0, gain, 1)
    return spectrum.reshape(angles.shape)


def checked_spectrum(azimuths: ArrayLike, spectrum: ArrayLike) -> tuple[Floats, Floats]:
    """Both, in order of azimuth."""
    angles, values = finite_array("azimuths", azimuths), finite_array("spectrum", spectrum)
    if angles.ndim != 1 or angles.shape != values.shape or not angles.size:
        raise SpecError(
            f"azimuths has shape {angles.shape} and spectrum {values.shape}: give (N,) for both"
        )
    order = np.argsort(angles, kind="stable")
    return angles[order], values[order]


def find_targets(azimuths: ArrayLike, spectrum: ArrayLike, count: int) -> Floats:
    """Give the azimuths of a spectrum's strongest peaks, strongest first.

    Parameters
    ----------
    azimuths, spectrum : array_like, shape (N,)
        Degrees, and the power at each.
    count : int
        How many peaks. If there are fewer, all are given, with a `DesignWarning`.

    Returns
    -------
    ndarray, shape (count,)
    """
    angles, values = checked_spectrum(azimuths, spectrum)
    count = whole("count", count, 1, MAX_GRID_POINTS)
    closed = arc(angles)[1] == 360
    # Take a flat stretch as one point, so that a flat top counts once and a flat step not at all.
    starts = np.flatnonzero(values != np.append(values[-1] if closed else np.nan, values[:-1]))
    levels = values[starts]
    before, after = np.roll(levels, 1), np.roll(levels, -1)
    if not closed:
        before[0] = after[-1] = -np.inf
    peaks = starts[(levels > before) & (levels > after)]
    if peaks.size < count:
        warn(f"the spectrum has {peaks.size} peaks, fewer than the {count} asked for")
    return np.asarray(angles[peaks[np.argsort(-values[peaks], kind="stable")][:count]])
