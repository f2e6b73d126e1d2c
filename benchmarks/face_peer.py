"""A rival on a half-wave square lattice: SciPy's L-BFGS-B and FFT, and the method of multipliers.

It lowers the drive until the field in the beam is only just 1, and under a ceiling elsewhere.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, optimize

import fastbf as bf

from .suites.faces import EXPONENT, SIDELOBE_DB, SPACING

_TAYLOR_NULL = 1.53
"""The first null of a circular aperture at −30 dB, in wavelengths over its diameter."""
_PENALTY, _ELEMENT_PENALTY, _ON_A_SIDE = 300.0, 10.0, 13


class Effort(NamedTuple):
    density: int  # samples in a lobe
    rounds: int
    steps: int
    inside_db: float  # as lobes peak between the samples


EFFORTS = (
    Effort(3, 3, 15, 0.8),
    Effort(4, 5, 15, 0.5),
    Effort(5, 8, 15, 0.35),
    Effort(6, 12, 20, 0.25),
    Effort(8, 20, 25, 0.2),
)


def _cosines(azimuth: Any, elevation: Any) -> NDArray[Any]:
    az, el = np.radians(np.meshgrid(azimuth, elevation)).reshape(2, -1)
    return np.array([np.cos(el) * np.sin(az), np.sin(el)])


def _element(u: Any, v: Any) -> Any:
    return np.maximum(1 - u**2 - v**2, 0) ** (EXPONENT / 2)


class _Problem:
    """The beam has rows of its own. A pencil beam's sidelobes are sampled by an FFT."""

    def __init__(self, array: bf.Array, asked: dict[str, Any], effort: Effort) -> None:
        beam, places = asked["beams"][0], array.positions[array.active, 1:]
        self.gains, self.places = np.asarray(array.feed)[array.active], places - places.min(axis=0)
        self.cells = tuple(np.rint(self.places / SPACING).astype(int).T)
        self.side = int(np.max(self.cells)) + 1
        sides = (np.unique(np.linspace(*x, _ON_A_SIDE)) for x in beam.region.sides)
        self.beam = _cosines(*sides)
        steps = 2j * np.pi * SPACING * np.arange(self.side)
        self.across, self.up = np.exp(self.beam[..., None] * steps).astype(np.complex64)
        self.across *= _element(*self.beam)[:, None]
        self.length = fft.next_fast_len(effort.density * self.side) if "mask" in asked else 0
        if self.length:
            u, v = np.meshgrid(*[fft.fftfreq(self.length, SPACING)] * 2, indexing="ij")
            off = np.hypot(u - self.beam[0], v - self.beam[1]) * self.side * SPACING
            limit = 10 ** ((SIDELOBE_DB - effort.inside_db) / 20) / (_element(u, v) + 1e-9)
            self.ceiling = np.where(off > _TAYLOR_NULL, limit, np.inf).astype(np.float32)

    def forward(self, x: NDArray[Any]) -> list[NDArray[Any]]:
        tile = np.zeros((self.side, self.side), np.complex64)
        tile[self.cells] = x * self.gains
        fields = [np.einsum("kj,kj->k", self.across @ tile, self.up)]
        if self.length:
            half = fft.ifft(tile, self.length, 0, "forward")
            fields.append(fft.ifft(half, self.length, 1, "forward"))
        return fields

    def adjoint(self, pulls: list[NDArray[Any]]) -> NDArray[Any]:
        tile = (self.across.conj().T * pulls[0]) @ self.up.conj()
        if self.length:
            tile += fft.fft(fft.fft(pulls[1])[:, : self.side], axis=0)[: self.side]
        return np.asarray(tile[self.cells] * self.gains.conj())

    def start(self) -> NDArray[Any]:
        """Steered to the beam, and defocused to fill it."""
        offsets = self.places - self.places.mean(axis=0)
        spread = np.ptp(self.beam, axis=1) / (2 * self.side * SPACING)
        turns = offsets @ self.beam.mean(axis=1) + offsets**2 @ spread
        x = np.exp(-2j * np.pi * turns - 1j * np.angle(self.gains))
        return np.asarray(x / np.linalg.norm(x))


def design(array: bf.Array, asked: dict[str, Any], effort: Effort) -> NDArray[Any]:
    """Excitations for one of the suite's requests."""
    problem = _Problem(array, asked, effort)
    first, has_phases = problem.start(), asked.get("hardware") is not None
    is_eirp, root = asked["goal"] == "eirp", first.size**0.5
    unit = float(np.median(np.abs(problem.forward(first)[0])))
    shares = [1 / problem.beam.shape[1] / 10, unit**2 / max(problem.length, 1) ** 2]
    shifts: list[Any] = [0.0, 0.0, 0.0]

    def excitations(z: NDArray[Any]) -> Any:
        """z[0] is the norm that they would have with every element at the cap."""
        return z[0] / root * np.exp(1j * root * z[1:]) if has_phases else z[1:].view(complex)

    def cost(z: NDArray[Any], updates: bool = False) -> tuple[float, NDArray[Any]]:
        x, value, pulls = excitations(z), 0.0, []
        for k, field in enumerate(problem.forward(x / unit)):
            size = np.abs(field) + 1e-20
            if k:
                over = np.maximum(size + shifts[k] - problem.ceiling, 0)
            else:
                over = np.minimum(size + shifts[k] - 1, 0)
            value += _PENALTY * shares[k] * float(np.sum(over**2, dtype=float))
            pulls.append(field * (over / size * (2 * _PENALTY * shares[k] / unit)))
            shifts[k] = over if updates else shifts[k]
        slope = problem.adjoint(pulls)
        if has_phases:
            turn = slope * x.conj()
            return value + z[0] ** 2, np.append(2 * z[0] + turn.real.sum() / z[0], root * turn.imag)
        if not is_eirp:
            return value + z[1:] @ z[1:], np.append(0, (slope + 2 * x).view(float))
        hot = np.maximum(np.abs(x) + shifts[2] - z[0] / root, 0)
        shifts[2] = hot if updates else shifts[2]
        slope += 2 * _ELEMENT_PENALTY * hot * x / np.abs(x)
        in_cap = 2 * z[0] - 2 * _ELEMENT_PENALTY * hot.sum() / root
        return value + z[0] ** 2 + _ELEMENT_PENALTY * hot @ hot, np.append(
            in_cap, slope.view(float)
        )

    z = np.append(1, np.angle(first) / root if has_phases else first.view(float))
    options = {"maxiter": effort.steps, "maxcor": 8}
    for _ in range(effort.rounds):
        z = optimize.minimize(cost, z, jac=True, method="L-BFGS-B", options=options).x
        cost(z, updates=True)
    found = np.zeros(len(array), complex)
    found[array.active] = excitations(z)
    return found
