"""The angles of a table of patterns: putting them in order, and finding a direction among them."""

import numpy as np

from ...base.checks import whole
from ...base.errors import SpecError
from ...base.sizes import MAX_PATTERN_ANGLES
from ...base.types import Bools, Complexes, Floats, Ints, read_only
from ..axes import spherical_angles

_DIGITS, _SLACK = 6, 1e-6
"""Angles that agree to a millionth of a degree are one, as those in files are rounded."""

_UNEVEN = 1.05
"""How much wider than the table's own steps the gap that closes a circle may be."""

_RADIANS = (3.0, 6.3)
"""A range of φ that is a half or a whole turn in radians."""


class Angles:
    """Rising angles in degrees. θ is negative only where a table cannot be folded over its pole.

    Attributes
    ----------
    all_round : bool
        Whether φ closes its circle.
    poles : (bool, bool)
        Whether the table closes over +z, and over −z, as it comes within a step of each.
    bounds : ((float, float), (float, float))
        The ranges of θ and of φ that are known.
    """

    def __init__(self, theta: Floats, phi: Floats) -> None:
        self.theta, self.phi, self.all_round = read_only(theta), read_only(phi), _closes(phi, 360)
        north = south = False
        if self.all_round and theta.size > 1 and theta[0] >= 0:
            first, last = _UNEVEN * (theta[[1, -1]] - theta[[0, -2]])
            north, south = bool(theta[0] <= first), bool(180 - theta[-1] <= last)
        self.poles, self.is_whole = (north, south), north and south
        self.is_cut = theta.size == 1 or phi.size == 1
        self.bounds = (
            (0.0 if north else float(theta[0]), 180.0 if south else float(theta[-1])),
            (float(phi[0]), float(phi[0] + 360 if self.all_round else phi[-1])),
        )

    def locate(self, vectors: Floats) -> tuple[Floats, Bools]:
        """The nearest known (θ, φ) to each unit vector, as rows, and whether that is its own."""
        theta, phi = spherical_angles(vectors)
        if self.is_whole:
            phi = (phi - self.phi[0]) % 360 + self.phi[0]
            return np.column_stack([theta, phi]), np.ones(theta.size, bool)
        angles, missed = self._nearest(theta, phi)
        if self.theta[0] < 0:
            others, other_missed = self._nearest(-theta, phi + 180)
            angles = np.where((other_missed < missed)[:, None], others, angles)
            missed = np.minimum(missed, other_missed)
        return angles, missed <= _SLACK

    def _nearest(self, theta: Floats, phi: Floats) -> tuple[Floats, Floats]:
        (top, bottom), (left, right) = self.bounds
        phi = phi - 360 * np.rint((phi - (left + right) / 2) / 360)
        angles = np.column_stack([np.clip(theta, top, bottom), np.clip(phi, left, right)])
        sideways = np.abs((phi - angles[:, 1]) * np.sin(np.radians(theta)))
        return angles, np.abs(theta - angles[:, 0]) + sideways

    def __str__(self) -> str:
        (top, bottom), (left, right) = self.bounds
        return f"θ from {top:g}° to {bottom:g}° and φ from {left:g}° to {right:g}°"


def _closes(angles: Floats, turn: float) -> bool:
    """Whether one more step would bring some rising angles through a turn."""
    steps = np.diff(angles)
    return angles.size > 2 * turn / 360 and turn - steps.sum() <= _UNEVEN * steps.max()


def _distinct(angles: Floats) -> tuple[Floats, Ints]:
    """Each angle once, in order, and where it first is."""
    first = np.unique(angles.round(_DIGITS), return_index=True)[1]
    return angles[first], first


def in_order(theta: Floats, phi: Floats, fields: Complexes) -> tuple[Angles, Complexes]:
    """A table with each direction once. `fields` has θ and φ as its last two axes."""
    for name, angles in ("theta", theta), ("phi", phi):
        whole(f"the number of angles in {name}", angles.size, 1, MAX_PATTERN_ANGLES)
        if np.ptp(angles) > 360 + _SLACK:
            raise SpecError(f"{name} spans {np.ptp(angles):g}°: give at most one turn, in degrees")
        if _distinct(angles)[0].size < angles.size:
            raise SpecError(f"{name} lists an angle twice: give each once, as one axis of fields")
    if _RADIANS[0] < np.ptp(phi) < _RADIANS[1] and np.abs(theta).max() < _RADIANS[1] / 2:
        raise SpecError(f"phi spans only {np.ptp(phi):g}, as if in radians: give degrees")
    theta, rows = _distinct(theta - 360 * (theta > 180 + _SLACK) + 360 * (theta < -180 - _SLACK))
    if theta[0] < 0 and theta[-1] == 180 and _closes(theta, 360) and theta[0] > -180:
        theta, rows = np.append(-180, theta), np.append(rows[-1], rows)
    if theta[0] < 0 and theta[-1] <= 0 and _closes(_round_circle(phi)[0], 360):
        theta, rows, phi, fields = np.abs(theta[::-1]), rows[::-1], phi - 180, -fields
    phi, columns = _round_circle(phi)
    fields = fields[..., rows[:, None], columns]
    mirrored = theta[0] < 0 and np.abs(theta + theta[::-1]).max() < _SLACK
    if mirrored and _closes(phi, 180):
        # (−θ, φ) is the direction (θ, φ + 180°), with both components negated.
        ahead = slice(theta.size // 2, None)
        both = np.concatenate([fields[..., ahead, :], -fields[..., ::-1, :][..., ahead, :]], -1)
        theta, (phi, columns) = np.abs(theta[ahead]), _round_circle(np.append(phi, phi + 180))
        fields = both[..., columns]
    return Angles(theta, phi), np.ascontiguousarray(fields)


def _round_circle(phi: Floats) -> tuple[Floats, Ints]:
    """`_distinct` on a circle, starting after the widest gap if the angles do not close it."""
    start = phi.min()
    angles, first = _distinct(phi - 360 * np.floor((phi - start + _SLACK) / 360))
    gaps = np.diff(angles, append=start + 360)
    widest = int(gaps.argmax()) + 1
    if gaps.max() <= _UNEVEN * gaps[-1] or _closes(angles, 360):
        return angles, first
    return np.append(angles[widest:] - 360, angles[:widest]), np.roll(first, -widest)
