"""What random errors in each element's gain and phase do to a design."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..base.checks import number, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_SEED, MAX_TRIAL_WORK, MAX_TRIALS
from ..base.types import Bools, Complexes, Floats, read_only
from ..base.units import TINY, to_db
from ..geometry.box import Box
from ..geometry.directions import unit_vectors
from ..geometry.face import INTERPOLATION_WORK
from ..pattern.check import Check
from ..pattern.pattern import Pattern
from ..problem.band import frequencies_of
from ..problem.limits import Kind, Limit, Role
from ..problem.regions import Outside
from ..problem.targets import power_wanted

_ON_A_CUT, _ON_AN_AREA = (32, 65), (6, 25)
"""Directions a beamwidth, and the least. A lobe is then read at most 0.01 dB, or 0.4 dB, low."""

_IN_BAND = 2
"""Frequencies for each beamwidth by which the pattern can move."""

_MOST_GAIN_DB, _MOST_PHASE_DEG = 20, 180
"""Beyond any working transmitter, so that a value past them is a slip."""

_HELD_POWERS = 2**24
"""Directions times trials that are in memory at once."""

PERCENTILES = (5, 50, 95)
FIGURES = {"psl_db": "peak sidelobe", "null_depth_db": "null depth", "gain_db": "gain"}


@dataclass(frozen=True, eq=False)
class Tolerance:
    """A design's figures under random errors. Made by `Design.tolerance`.

    Attributes
    ----------
    psl_db, null_depth_db, gain_db : ndarray of shape (trials,), or None
        As in `Metrics`, for each trial. None where there is no sidelobe, or no null.
    passed : float
        The share of trials that meet every stated limit, from 0 to 1.
    """

    psl_db: Floats | None
    null_depth_db: Floats | None
    gain_db: Floats
    passed: float

    def percentiles(self) -> dict[str, list[float]]:
        """The 5th, 50th and 95th percentiles of each figure that applies, by its name."""
        figures = ((name, getattr(self, name)) for name in FIGURES)
        return {n: np.percentile(v, PERCENTILES).tolist() for n, v in figures if v is not None}

    def __str__(self) -> str:
        lines = [f"{f'Over {self.gain_db.size:,} trials':<24}" + _row(PERCENTILES, "{:g}%")]
        for name, values in self.percentiles().items():
            lines.append(f"  {FIGURES[name] + ' (dB)':<22}" + _row(values, "{:.2f}"))
        return "\n".join([*lines, f"  {self.passed:.1%} meet every limit"])

    __repr__ = __str__


def _row(values: tuple[int, ...] | list[float], form: str) -> str:
    return "".join(f"{form.format(value):>8}" for value in values)


class _Bench:
    """Measures many weight vectors at one frequency, on directions that are laid out once."""

    def __init__(self, pattern: Pattern) -> None:
        self.problem = problem = pattern.problem
        view, aperture = problem.sampled.coverage.view, max(pattern.response.layout.aperture, 2)
        mesh = view.mesh(aperture, *_density(view))
        self.shape, self._closed = mesh[0].shape, view.all_round
        boxes = [null.region for null in problem.nulls] + [beam.region for beam in problem.beams]
        parts = [(mesh[0].ravel(), mesh[1].ravel())]
        parts += [box.points(aperture, *_density(box)) for box in boxes]
        parts += [pattern.top_of(beam)[:2] for beam in problem.beams]
        ends = np.cumsum([0, *(azimuth.size for azimuth, _ in parts)]).tolist()
        self.parts = [slice(*pair) for pair in pairwise(ends)]
        self.azimuth, self.elevation = at = tuple(map(np.concatenate, zip(*parts, strict=True)))
        self.own = problem.zones.sectors.contains(*at)
        vectors = unit_vectors(*at)
        for lobe in problem.zones.main_lobes:
            front = ~lobe.behind(vectors) | problem.response.isotropic
            self.own |= front & (lobe.extent(vectors) < lobe.core)
        self.own[self.parts[len(problem.nulls) + 1].start :] = True
        self._sidelobes = problem.limit(Kind.SIDELOBES)
        if self._sidelobes is not None:
            self._outside = self._sidelobes.region.contains(*at) & ~self.own
            envelope = self._sidelobes.envelope
            self._envelope = np.ones(self.own.size) if envelope is None else envelope(*at)

    def _is_lobe(self, power: Floats) -> Bools:
        """Each trial's local maxima on the mesh, outside the beams."""
        mesh = power[: self.parts[0].stop].reshape(*self.shape, -1)
        lobes = np.zeros(power.shape, bool)
        framed = np.pad(mesh, ((1, 1), (1, 1), (0, 0)))
        if self._closed:
            framed[1:-1, [0, -1]] = mesh[:, [-2, 1]]
        highest = np.ones(mesh.shape, bool)
        for j, i in np.ndindex(3, 3):
            if self.shape[0] > 1 or j == 1:
                highest &= mesh >= framed[j : j + self.shape[0], i : i + self.shape[1]]
        lobes[: self.parts[0].stop] = highest.reshape(self.parts[0].stop, -1)
        return lobes & ~self.own[:, None]

    def measure(self, trials: Complexes) -> Floats:
        """Rows of the highest sidelobe, the worst null, the peak, and the worst excess in dB."""
        power = self.problem.response.powers(trials, self.azimuth, self.elevation)
        peak = power[self.own].max(axis=0) + TINY
        power /= peak
        lobes = self._is_lobe(power)
        nulls = [power[part].max(axis=0) for part in self.parts[1 : len(self.problem.nulls) + 1]]
        levels = {id(n.subject): level for n, level in zip(self.problem.nulls, nulls, strict=True)}
        excess = [np.full(peak.size, -np.inf)]
        for limit in self.problem.limits:
            if limit.role is Role.HARD and limit.kind is not Kind.TRANSITION:
                level = levels.get(id(limit.subject))
                level = self._level(limit, power, lobes) if level is None else level
                excess.append(to_db(level) - limit.bound_db)
        psl = power.max(axis=0, initial=0, where=lobes)
        return np.array([psl, np.max([0 * peak, *nulls], axis=0), peak, np.max(excess, axis=0)])

    def _level(self, limit: Limit, power: Floats, lobes: Bools) -> Floats:
        """That of the sidelobes, or the ripple."""
        if isinstance(limit.region, Outside):
            counted = self._outside[:, None] | (lobes & limit.region.has_inner_lobes)
            return np.asarray(
                (power / self._envelope[:, None]).max(axis=0, initial=0, where=counted)
            )
        beams, levelled = self.problem.beams, []
        for beam, part in zip(beams, self.parts[len(self.problem.nulls) + 1 :], strict=False):
            shape = power_wanted(beams, beam, self.azimuth[part], self.elevation[part])
            levelled.append(power[part] / shape[:, None] + TINY)
        whole = np.concatenate(levelled)
        return np.asarray(whole.max(axis=0) / whole.min(axis=0))


def _density(box: Box) -> tuple[int, int]:
    return _ON_AN_AREA if box.right > box.left and box.top > box.bottom else _ON_A_CUT


def tolerance(check: Check, errors: tuple[float, float], trials: int, seed: int) -> Tolerance:
    """`errors` are the rms of each element's gain in dB, and of its phase in degrees."""
    problem, sampled = check.problem, check.problem.sampled
    gain_db = number("gain_db", errors[0], 0, _MOST_GAIN_DB)
    phase_deg = number("phase_deg", errors[1], 0, _MOST_PHASE_DEG)
    trials = whole("trials", trials, 1, MAX_TRIALS)
    rng = np.random.default_rng(whole("seed", seed, 0, MAX_SEED))
    view, frequencies = sampled.coverage.view, frequencies_of(problem.bandwidth, sampled, _IN_BAND)
    density, least = _density(view)
    points = math.prod(
        density * b + least if b else 1 for b in view.beamwidths(sampled.layout.aperture)
    )
    terms = min(sampled.working, INTERPOLATION_WORK if sampled.response.sites else math.inf)
    most = int(MAX_TRIAL_WORK / (points * len(frequencies) * terms))
    if trials > most:
        raise SpecError(
            f"{trials:,} trials of {sampled.array} are past the limit: ask for at most {most:,}"
        )
    benches = [_Bench(check.pattern(f)) for f in frequencies]
    centres = np.array([beam.region.centre for beam in problem.beams]).T
    squints = problem.zones.are_pencils and not problem.beams[0].is_difference
    toward = [bench.problem.response.rows(*centres) for bench in benches[1:] if squints]
    spread = np.array([gain_db * math.log(10) / 20, 1j * math.radians(phase_deg)])
    working, found = check.weights[sampled.response.active], []
    batch = max(_HELD_POWERS // max(bench.azimuth.size for bench in benches), 1)
    for first in range(0, trials, batch):
        noise = rng.standard_normal((min(batch, trials - first), working.size, 2)) @ spread
        weighted = (working * np.exp(noise)).T
        each = np.array([bench.measure(weighted) for bench in benches])
        gains = each[:, 2]
        for k, rows in enumerate(toward, 1):  # as the main lobe squints off its direction
            gains[k] = np.sum(np.abs(rows @ weighted) ** 2, axis=1).max(axis=0)
        found.append([*each[:, :2].max(axis=0), gains.min(axis=0), each[:, 3].max(axis=0)])
    psl, nulls, peak, excess = np.concatenate(found, axis=1)
    return Tolerance(
        read_only(to_db(psl)) if psl.any() else None,
        read_only(to_db(nulls)) if problem.nulls else None,
        read_only(to_db(peak)),
        float(np.mean(excess <= 0)),
    )
