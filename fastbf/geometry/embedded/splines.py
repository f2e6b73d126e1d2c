"""Cubic splines through one frequency's fields, and their values between the table's angles."""

from typing import Any

import numpy as np

from ..._kernels import WIDTH, Splines
from ...base.sizes import chunks
from ...base.types import Complexes, Floats
from ...runtime import aligned_zeros, compiled, kernels
from ..axes import spherical_frames
from ..directions import phasors
from .angles import Angles

_DEGREE = 3
"""On a panel of patches, quintics are 2 to 9 dB more accurate and take twice as long."""

_TURNING = 0.25
"""The share of the power round a pole that varies with φ there, past which no spline crosses it."""

_PAST_POLE = 6
"""Rows that carry θ on over a pole. The spline's end is then felt there by under a thousandth."""


def cartesian(fields: Complexes, frames: Floats) -> Complexes:
    """From (ports, 2, ...) in θ and φ to (..., 3, ports), given `spherical_frames`."""
    in_theta, in_phi = (np.moveaxis(fields[:, k], 0, -1)[..., None, :] for k in (0, 1))
    return np.asarray(in_theta * frames[..., 1, :, None] + in_phi * frames[..., 2, :, None])


def _cardinal(angles: Floats, closed: bool = False) -> Any:
    """The spline whose coefficients are the matrix that takes values to coefficients."""
    from scipy.interpolate import BSpline, make_interp_spline

    values = np.eye(angles.size)
    if angles.size == 1:
        return BSpline(angles[0] + np.array([-1.0, 1.0]), values, 0)
    if closed:
        circle = np.append(angles, angles[0] + 360), np.vstack([values, values[0]])
        return make_interp_spline(*circle, _DEGREE, bc_type="periodic")
    return make_interp_spline(angles, values, min(_DEGREE, angles.size - 1))


def _turns_at_pole(angles: Angles, fields: Complexes, rows: list[int]) -> bool:
    """Whether the pole's field depends on φ, as it does where a scalar pattern is given as E_θ.

    `rows` are the pole's and its neighbour's.
    """
    pole = cartesian(fields[:, :, rows[0]], spherical_frames(angles.theta[rows[0]], angles.phi))
    power = np.sum(np.abs(fields[:, :, rows]) ** 2) / (len(rows) * angles.phi.size)
    return bool(np.var(pole, axis=0).sum() > _TURNING * power)


def fit_splines(angles: Angles, fields: Complexes, centres: Floats) -> Splines:
    """Splines through what is left of each port's Cartesian field without its centre's phase."""
    theta, phi, (north, south) = angles.theta, angles.phi, angles.poles
    north = north and not (theta[0] == 0 and _turns_at_pole(angles, fields, [0, 1]))
    south = south and not (theta[-1] == 180 and _turns_at_pole(angles, fields, [-1, -2]))
    inside = np.flatnonzero((theta > 0) & (theta < 180))
    above, below = inside[: _PAST_POLE * north][::-1], inside[::-1][: _PAST_POLE * south]
    down = _cardinal(np.concatenate([-theta[above], theta, 360 - theta[below]]))
    across, frames = _cardinal(phi, angles.all_round), spherical_frames(theta[:, None], phi)
    opposite = across(phi + 180) if north or south else np.eye(phi.size)
    blocks = -(-len(fields) // WIDTH)
    coefficients = aligned_zeros(blocks, len(down.c), len(across.c), 6 * WIDTH)
    for block in range(blocks):
        ports = slice(block * WIDTH, (block + 1) * WIDTH)
        rest = cartesian(fields[ports], frames)
        rest *= phasors(-frames[:, :, 0] @ centres[ports].T)[:, :, None]
        planes = np.zeros((theta.size, phi.size, 3, 2, WIDTH))
        planes[..., 0, : rest.shape[-1]], planes[..., 1, : rest.shape[-1]] = rest.real, rest.imag
        rows = planes.reshape(theta.size, phi.size, -1)
        rows = np.concatenate([opposite @ rows[above], rows, opposite @ rows[below]])
        coefficients[block] = np.tensordot(down.c, across.c @ rows, 1)
    knots = np.array(down.t), np.array(across.t)
    return Splines(coefficients, *knots, down.k, across.k, as_planes(centres.T))


def as_planes(rows: Any) -> Floats:
    """Real rows, padded to whole blocks of ports."""
    planes = np.zeros((len(rows), -(-len(rows[0]) // WIDTH) * WIDTH))
    planes[:, : len(rows[0])] = rows
    return planes


def add_fields(
    splines: Splines, angles: Floats, vectors: Floats, drive: Complexes, out: Complexes
) -> None:
    """Add each port's Cartesian field times its drive to `out`, or their sum if it holds one."""
    if compiled("auto"):
        planes = as_planes([drive.real, drive.imag])
        kernels().add_spline_fields(tuple(splines), angles, vectors, planes, out)
    else:
        add_fields_by_scipy(splines, angles, vectors, drive, out)


def add_fields_by_scipy(
    splines: Splines, angles: Floats, vectors: Floats, drive: Complexes, out: Complexes
) -> None:
    """The kernel's twin."""
    from scipy.interpolate import NdBSpline

    knots = (splines.theta_knots, splines.phi_knots)
    degrees = (splines.theta_degree, splines.phi_degree)
    blocks = [NdBSpline(knots, block, degrees) for block in splines.coefficients]
    for part in chunks(len(angles), 3 * drive.size):
        planes = np.concatenate([b(angles[part]).reshape(-1, 3, 2, WIDTH) for b in blocks], -1)
        fields = (planes[:, :, 0] + 1j * planes[:, :, 1]) * phasors(vectors[part] @ splines.places)[
            :, None
        ]
        fields = fields[..., : drive.size] * drive
        out[part] += fields if out.shape[2] > 1 else fields.sum(axis=2, keepdims=True)
