"""Polarisations, in an antenna's own axes."""

import math
from typing import Any, TypeAlias

import numpy as np

from ..base.checks import choice
from ..base.types import Complexes, Floats
from ..base.units import TINY
from .axes import AT_POLE, AXES, frames_along, name_of

Jones: TypeAlias = tuple[str, complex, complex]
"""(pole, a, b): the component a·E₁ + b·E₂. Those are Ludwig's third pair about an axis such as
"+z", or E_θ and E_φ where the pole is ""."""

Polarisation: TypeAlias = str | Jones

_HALF = math.sqrt(0.5)
NAMED: dict[str, Jones] = {
    "x": ("+z", 1, 0),
    "y": ("+z", 0, 1),
    "theta": ("", 1, 0),
    "phi": ("", 0, 1),
    "rhcp": ("+z", _HALF, 1j * _HALF),
    "lhcp": ("+z", _HALF, -1j * _HALF),
}

_POLE_FRAMES = {name: np.roll(frames_along(axis[None])[0], -1, 0) for name, axis in AXES.items()}
"""For each pole, the axes that stand for x, y and z."""

_NEAR_POLE = 0.9
"""The cosine to a pole from which a polarisation that is singular there is no default."""

_SURROUNDINGS, _TIE = 0.02, 1e-3
"""What the directions round a beam count for, beside its own: enough to part polarisations that
agree there. And the share by which one must beat those listed before it."""

_NAMED_SHARE, _JONES_DIGITS = 0.93, 2
"""A polarisation that loses more than 0.3 dB is replaced by the antenna's own, rounded so that
neighbouring beams share their tables."""


def polarisation_name(given: Any, *others: str) -> str:
    text = given.strip().lower() if isinstance(given, str) else given
    return choice("polarisation", text, (*NAMED, *others))


def _pair(pole: str, vectors: Floats) -> Floats:
    """The unit vectors of E₁ and E₂ in each direction: (directions, 2, 3)."""
    axes = _POLE_FRAMES[pole or "+z"]
    x, y, z = axes @ vectors.T
    radius = np.hypot(x, y)
    at_pole = radius <= AT_POLE
    cosine, sine = np.array([x + at_pole, y * ~at_pole]) / (radius + at_pole)
    theta_hat, phi_hat = np.array([z * cosine, z * sine, -radius]), np.array([-sine, cosine, 0 * z])
    if pole:
        theta_hat, phi_hat = (
            cosine * theta_hat - sine * phi_hat,
            sine * theta_hat + cosine * phi_hat,
        )
    return np.stack([theta_hat.T @ axes, phi_hat.T @ axes], axis=1)


def components(polarisation: Polarisation, vectors: Floats) -> Complexes:
    """Rows whose products with a field are its co- and cross-polar parts: (directions, 2, 3)."""
    pole, a, b = NAMED[polarisation] if isinstance(polarisation, str) else polarisation
    jones = np.array([[a, b], [-b.conjugate(), a.conjugate()]], complex)
    return np.asarray(jones / math.hypot(abs(a), abs(b)) @ _pair(pole, vectors))


def components_along(along: Any, vectors: Floats) -> Complexes:
    """The same, where the co-polar rows are the parts of some others across each direction."""
    first = along - vectors * np.sum(along * vectors, axis=-1, keepdims=True)
    first = first / (np.linalg.norm(first, axis=-1, keepdims=True) + TINY)
    return np.stack([first, np.cross(vectors, first.conj())], axis=1).astype(complex)


def strongest(coherence: Complexes, vectors: Floats, own: int) -> Polarisation:
    """The polarisation with the most power, from Σ E·Eᴴ over the ports in some directions.

    The first `own` directions are a beam's, and the others lie round it.
    """
    shares = np.where(np.arange(len(vectors)) < own, 1 / own, _SURROUNDINGS / len(vectors))
    heights, centre = vectors[:own, 2], name_of(vectors[:own].sum(axis=0))
    singular = {"": np.abs(heights).max() > _NEAR_POLE, "+z": heights.min() < -_NEAR_POLE}
    in_pair = {}
    for pole in {"", "+z", centre}:
        pair = _pair(pole, vectors)
        in_pair[pole] = np.tensordot(shares, pair @ coherence @ pair.swapaxes(1, 2), 1)
    best, most = "", 0.0
    for name, (pole, a, b) in NAMED.items():
        row = np.array([a, b])
        power = float((row @ in_pair[pole] @ row.conj()).real)
        if power > most * (1 + _TIE) and not (singular[pole] and not (a and b)):
            best, most = name, power
    powers, kinds = np.linalg.eigh(in_pair[centre])
    if most >= _NAMED_SHARE * powers[-1]:
        return best or "x"
    row = kinds[:, -1].conj()
    a, b = (row * np.exp(-1j * np.angle(row[np.abs(row).argmax()]))).round(_JONES_DIGITS).tolist()
    return centre, a, b


def delivered(rows: Complexes) -> Complexes:
    """The unit field, co- and cross-polar, that ports give when driven for the most co-polar gain.

    `rows` has shape (..., polarisations, ports). The co-polar part is real and positive.
    """
    field = np.einsum("...pm,...m->...p", rows, rows[..., 0, :].conj())
    field = np.where(field[..., :1] == 0, np.eye(field.shape[-1])[0], field)
    field = field / np.abs(field).max(axis=-1, keepdims=True)
    return np.asarray(field / np.linalg.norm(field, axis=-1, keepdims=True))


def as_delivered(rows: Complexes) -> Complexes:
    """The same rows in that polarisation and the one across it.

    What is cross-polar whatever the weights, as it is for linear elements asked for a circular
    beam, then counts as part of the beam.
    """
    if rows.shape[-2] == 1:
        return rows
    a, b = delivered(rows).T
    return np.asarray(np.moveaxis(np.array([[a.conj(), b.conj()], [-b, a]]), -1, 0) @ rows)
