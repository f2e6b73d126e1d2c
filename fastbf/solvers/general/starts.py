"""Starting points for the general solver, as rows of weights for the working elements."""

import numpy as np

from ...base.algebra import sgn
from ...base.types import Complexes, Floats
from ...geometry.directions import phasors, unit_vectors
from ...problem.pointing import beam_rows
from ...problem.problem import Problem
from ...problem.targets import Target

_LEAST_NOISE, _MOST_NOISE, _SHORT_NOISE = 0.05, 0.7, 4000
"""Radians of noise on the first chirp and the last. A short aperture, which a chirp suits less,
gets up to 4000/M² instead."""

_PLANE_RATES, _LINE_RATES = (0.6, 1.3), (0.75, 1.15)
"""The range of a chirp's rate, over that which just spans the beam: diffraction blurs its edges."""
_FIRST_PLANE_RATE = 1.1
"""That of the first chirp. A beam that it underfills, or overfills by much, starts with zeros."""

_MOST_ROUTES, _ELEMENTS_PER_ROUTE = 32, 4
"""Orders in which a line may serve several beams. A short line can tell few of them apart."""

_WIDE_NOISE, _LOCAL_NOISE = 0.7, 2.0
"""Radians in a variation: on every element, or on a stretch, which that scrambles."""

_LEAST_REACH, _REACH, _ELEMENTS_PER_REACH = 1, 3, 10
"""A stretch reaches from 1 to 3 + M/10 elements either way."""

_FLAT = 1e-9
"""Wavelengths that stand for the extent of an axis along which the array has none."""

_IN_A_BEAM = {True: 65, False: 9}
"""Directions along each side of a beam that a chirp is spread over: on a line, and otherwise."""
_PENCIL_NOISE = (1e-3, 0.8)
"""Radians on the phases of a pencil beam's first start, which breaks any symmetry, and its last.
That is how phases alone taper."""


def steering(problem: Problem, count: int, rng: np.random.Generator) -> Complexes:
    """Sums of the pencil beams' own best weights, at their levels and with various phases."""
    response, each = problem.response, []
    for beam in problem.beams:
        row = beam_rows(problem.sampled, beam, False, response.centred_rows)[-1, 0, response.active]
        level = beam.field(*(np.array([angle]) for angle in beam.region.centre))[0]
        best = (
            metric.weights(metric.whitened(row).conj())
            if (metric := problem.metric)
            else row.conj()
        )
        each.append(best * (level / (row @ best).real))
    sums = phasors(rng.random((count, len(each))) * (np.arange(count) > 0)[:, None]) @ np.array(
        each
    )
    least, most = _PENCIL_NOISE
    return _with_phase_noise(
        sums, least + np.linspace(0, most, count) * (not problem.allowed.is_free), rng
    )


def chirps(problem: Problem, count: int, rng: np.random.Generator, is_smooth: bool) -> Complexes:
    """Unit weights in which each part of the aperture serves a part of the beams.

    Smooth ones have next to no noise, so that they start with no zero inside a beam.
    """
    response, axis = problem.response, problem.sampled.layout.axis
    most = 0.0 if is_smooth else max(_SHORT_NOISE / response.working**2, _MOST_NOISE)
    radians = _LEAST_NOISE + np.arange(count) * (most / count)
    positions = response.places[response.active]
    positions = positions - positions.mean(axis=0)
    beams = [_spread(problem, beam) for beam in problem.beams]
    if axis is not None:
        turns = _along_line(positions @ axis, [(v @ axis, p) for v, p in beams], count, rng)
        unit = phasors(turns)
    else:
        total = np.zeros((count, len(positions)), complex)
        reach = np.abs(positions).max(axis=0) + _FLAT
        for vectors, powers in beams:
            rates = rng.uniform(*_PLANE_RATES, (count, 3))
            if count == 1 and response.sites:
                rates[:] = _FIRST_PLANE_RATE
            rates *= np.ptp(vectors, axis=0) / (4 * reach)
            turns = (rates * rng.choice([-1, 1], (count, 3))) @ (positions**2).T
            turns += positions @ vectors.mean(axis=0) + rng.random((count, 1))
            total += phasors(turns) * powers.sum() ** 0.5
        unit = sgn(total)
    if response.sites:
        unit = unit * sgn(response.sites.gains[response.active])
    elif not response.alike:  # take out what each port's phase has beyond that of its place
        vectors = beams[0][0]
        own = response.centred_rows(vectors)[:, 0, response.active] * phasors(vectors @ positions.T)
        unit = unit * sgn(own.T @ sgn(own.sum(axis=1)).conj()).conj()
    return _with_phase_noise(unit, radians, rng)


def _spread(problem: Problem, beam: Target) -> tuple[Floats, Floats]:
    """Unit vectors over a beam, and the power that each stands for."""
    sampled, box = problem.sampled, beam.region
    axis, aperture = sampled.layout.axis, max(sampled.layout.aperture, 1)
    azimuth, elevation = (angle.ravel() for angle in box.mesh(0, 0, _IN_A_BEAM[axis is not None]))
    vectors, powers = unit_vectors(azimuth, elevation), beam.field(azimuth, elevation) ** 2
    if axis is None:
        across, up = box.beamwidths(aperture)
        return vectors, powers * ((across + 1) * (up + 1) / powers.size)
    order = np.argsort(vectors @ axis)
    cosines = vectors[order] @ axis
    widths = np.diff(cosines, prepend=cosines[0]) + 1 / (aperture * cosines.size)
    return vectors[order], powers[order] * widths


def _along_line(
    places: Floats, beams: list[tuple[Floats, Floats]], count: int, rng: np.random.Generator
) -> Floats:
    """Phases in turns, by stationary phase: the slope at each place is the sine it serves."""
    order = np.argsort(places)
    gaps, quantiles = np.diff(places[order]), np.arange(1, places.size) / places.size
    slopes = np.empty((count, places.size - 1))
    wanted = 0.5 + (quantiles - 0.5) * rng.uniform(*_LINE_RATES, (count, 1))
    # The beams can be served in any order, and each from either end.
    routes = min(count, _MOST_ROUTES, places.size // _ELEMENTS_PER_ROUTE + 1)
    for n in range(routes):
        legs = [np.array(beams[k])[:, :: rng.choice([-1, 1])] for k in rng.permutation(len(beams))]
        sines, powers = np.concatenate(legs, axis=1)
        shares = np.cumsum(powers)
        slopes[n::routes] = sines[shares[:-1].searchsorted(wanted[n::routes] * shares[-1])]
    turns = np.zeros((count, places.size))
    turns[:, order[1:]] = np.cumsum(slopes * gaps, axis=1)
    return turns


def _with_phase_noise(weights: Complexes, radians: Floats, rng: np.random.Generator) -> Complexes:
    """Copies of the weights with noise in their phases, of a size given for each copy."""
    noise = rng.normal(size=(radians.size, weights.shape[-1])) * radians[:, None]
    return np.asarray(weights * np.exp(1j * noise))


def variations(parents: Complexes, count: int, rng: np.random.Generator) -> Complexes:
    """Good weights with noise everywhere, a stretch scrambled, or a phase jump."""
    size = parents.shape[1]
    children = parents[np.arange(count) % len(parents)]
    centres = rng.uniform(0, size, (count, 1))
    widths = rng.uniform(_LEAST_REACH, _REACH + size / _ELEMENTS_PER_REACH, (count, 1))
    offsets, kind = (np.arange(size) - centres) / widths, rng.integers(3, size=(count, 1))
    noise = rng.normal(size=(count, size))
    jump = np.tanh(offsets) * rng.uniform(-np.pi, np.pi, (count, 1))
    turn = np.where(
        kind == 0,
        _WIDE_NOISE * noise,
        np.where(kind == 1, _LOCAL_NOISE * noise * (np.abs(offsets) < 1), jump),
    )
    return np.asarray(children * np.exp(1j * turn))
