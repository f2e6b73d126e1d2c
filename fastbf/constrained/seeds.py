"""Starting points for constrained designs."""

import math

import numpy as np

from ..checks import Complexes, Floats
from ..geometry.array import phasors
from ..geometry.directions import unit_vectors
from ..problem.fitting import view
from ..problem.patch import Patch
from ..problem.request import Request
from ..problem.sampling import Problem, sample
from ..problem.scene import AZIMUTH, ELEVATION, VALUE
from ..problem.sectors import Beam


def chirps(problem: Problem, count: int, rng: np.random.Generator) -> Complexes:
    """Unit weights, as rows, in which each part of the aperture serves a part of the beams."""
    array = problem.scene.array
    positions = array._local[array.active]
    positions = positions - positions.mean(axis=0)
    vectors = unit_vectors(problem.beam[:, AZIMUTH], problem.beam[:, ELEVATION])
    beams = [slice(a, b) for a, b in zip(problem.runs, problem.runs[1:], strict=False) if b > a]
    axis = array._layout.axis
    # A chirp suits a long aperture. A short one does better from noise, which later rows drown in.
    radians = 0.05 + np.arange(count) * (max(4000 / len(positions) ** 2, 0.7) / count)
    if axis is not None:
        turns = _along_line(
            positions @ axis, vectors @ axis, problem.beam[:, VALUE], beams, count, rng
        )
        return phasors(turns + rng.standard_normal(turns.shape) * (radians[:, None] / (2 * np.pi)))
    total = np.zeros((count, len(positions)), complex)
    reach = np.abs(positions).max(axis=0) + 1e-9
    for rows in beams:
        seen = vectors[rows] if problem.direct is None else vectors[rows][problem.direct[rows]]
        rates = np.ptp(seen, axis=0) / (4 * reach) * rng.uniform(0.6, 1.3, (count, 3))
        turns = (rates * rng.choice([-1, 1], (count, 3))) @ (
            positions**2
        ).T + positions @ seen.mean(axis=0)
        total += phasors(turns + rng.random((count, 1))) * np.linalg.norm(problem.beam[rows, VALUE])
    return kicked(np.exp(1j * np.angle(total)), radians, rng)


def _along_line(
    places: Floats,
    sines: Floats,
    target: Floats,
    beams: list[slice],
    count: int,
    rng: np.random.Generator,
) -> Floats:
    """Phases in turns, by stationary phase: the slope at each place is the sine it serves."""
    order = np.argsort(places)
    gaps, quantiles = np.diff(places[order]), np.arange(1, places.size) / places.size
    slopes = np.empty((count, places.size - 1))
    wanted = 0.5 + (quantiles - 0.5) * rng.uniform(0.75, 1.15, (count, 1))
    # The beams can be served in any order, and each from either end.
    routes = min(count, 1 if len(beams) == 1 else 32, places.size // 4 + 1)
    backward, ranks = (rng.random((2, routes, len(beams))) - 0.5).tolist()
    for n in range(routes):
        legs = sorted(zip(ranks[n], backward[n], beams, strict=True), key=lambda leg: leg[0])
        rows = np.concatenate(
            [np.arange(s.start, s.stop)[:: -1 if back < 0 else 1] for _, back, s in legs]
        )
        shares = np.cumsum(target[rows] ** 2)
        served = shares[:-1].searchsorted(wanted[n::routes] * shares[-1])
        slopes[n::routes] = sines[rows[served]]
    turns = np.zeros((count, places.size))
    turns[:, order[1:]] = np.cumsum(slopes * gaps, axis=1)
    return turns


def kicked(weights: Complexes, radians: Floats, rng: np.random.Generator) -> Complexes:
    """Copies of the weights with noise in their phases, of a size given for each copy."""
    noise = rng.normal(size=(radians.size, weights.shape[-1])) * radians[:, None]
    return np.asarray(weights * np.exp(1j * noise))


def offspring(parents: Complexes, count: int, rng: np.random.Generator) -> Complexes:
    """Variations on good weights: noise everywhere, a stretch scrambled, or a phase jump."""
    size = parents.shape[1]
    children = parents[np.arange(count) % len(parents)]
    centres, widths = rng.uniform(0, size, (count, 1)), rng.uniform(1, 3 + size / 10, (count, 1))
    offsets, kind = (np.arange(size) - centres) / widths, rng.integers(3, size=(count, 1))
    noise = rng.normal(size=(count, size))
    jump = np.tanh(offsets) * rng.uniform(-np.pi, np.pi, (count, 1))
    turn = np.where(
        kind == 0, 0.7 * noise, np.where(kind == 1, 2 * noise * (np.abs(offsets) < 1), jump)
    )
    return np.asarray(children * np.exp(1j * turn))


def reflected(weights: Complexes, cap: float, rng: np.random.Generator) -> Complexes:
    """Weights of a uniform line with the same pattern and less peak to mean power.

    Reflecting a root of the weights' polynomial in the unit circle multiplies the field by an
    all-pass factor. Roots are flipped greedily, from a few random choices, until `cap` is met.
    """
    roots = np.roots(weights[::-1])
    roots = roots[np.abs(np.log(np.abs(roots) + 1e-300)) > 0.01 / weights.size, None]
    circle = np.exp(-2j * np.pi * np.arange(weights.size) / weights.size)
    flips, spectrum = (1 - roots.conj() * circle) / (circle - roots), np.fft.fft(weights)
    scale = np.mean(np.abs(weights) ** 2)
    best, lowest = weights, np.abs(weights).max() ** 2 / scale
    for _ in range(60 if roots.size else 0):
        if lowest <= cap:
            break
        flipped = rng.random(len(roots)) < 0.5
        current, spread = spectrum * flips[flipped].prod(axis=0), np.inf
        while True:
            spectra = current * np.where(flipped[:, None], flips.conj(), flips)
            candidates = np.fft.ifft(spectra)
            levels = np.abs(candidates) ** 2 / scale
            peaks, spreads = (
                levels.max(axis=1),
                np.sum(np.maximum(levels - 0.6 * cap, 0) ** 3, axis=1),
            )
            if peaks.min() < lowest:
                best, lowest = candidates[peaks.argmin()], peaks.min()
            if lowest <= cap or spreads.min() >= spread:
                break
            k = spreads.argmin()
            current, spread, flipped[k] = spectra[k], spreads[k], not flipped[k]
    return np.asarray(best)


def seed_problem(request: Request, problem: Problem) -> Problem:
    """Flat beams that take in the transition bands, whose least-squares fit starts a mask.

    A descent narrows a wide beam readily, but can stall in flattening a pencil beam.
    """
    assert request.mask is not None
    seen, beams = view(problem.scene), []
    across, up = (request.mask.transition * varies for varies in request.grid._axes)
    for beam, energy, points in zip(
        request.beams, problem.energies, np.diff(problem.runs), strict=True
    ):
        asked = Patch.of(beam)
        left, right, bottom, top = asked.grown(across, up)
        if seen.right - seen.left < 360:
            turn = asked.centre[0] - float(seen.unwrapped(asked.centre[0]))
            left, right = (
                max(left, min(seen.left + turn, asked.left)),
                min(right, max(seen.right + turn, asked.right)),
            )
        if up:
            bottom, top = (
                max(bottom, min(seen.bottom, asked.bottom)),
                min(top, max(seen.top, asked.top)),
            )
        turn = 360 * (right > 360)
        elevation = (bottom, top) if bottom or top else None
        level = 10 * math.log10(energy / points) if points else -100.0
        beams.append(Beam((left - turn, right - turn), elevation=elevation, level_db=level))
    return sample(request._replace(beams=tuple(beams), nulls=()), problem.scene)
