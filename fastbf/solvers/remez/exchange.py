"""Remez's exchange in NumPy, for isotropic elements: the twin of `kernels.masks.remez`."""

import functools
import math
from typing import NamedTuple

import numpy as np

from ..._kernels import mask_records as tuned
from ...base.types import Bools, Complexes, Floats, Ints
from ...runtime import report
from .bands import TURN, Bands, PowerBounds
from .samples import extrema_of, sample_count

_ASIDE = 0.3819
"""The share of their step by which even samples are moved, so as to fall on no place."""


class Reference(NamedTuple):
    """2M places in order, each with its entry of the bounds, and which of the two holds there."""

    theta: Floats
    entries: Ints
    is_upper: Bools


class Alternation(NamedTuple):
    level: float
    samples: Floats  # of the pattern
    reference: Reference
    weights: Floats  # barycentric, without their signs
    steps: int


def _halves(theta: Floats) -> Floats:
    """The cosine and sine of half of each angle, as a row."""
    return np.asarray(np.exp(0.5j * theta).view(float).reshape(-1, 2))


def _chords(a: Floats, b: Floats) -> Floats:
    """2·sin((a − b)/2), for each pair of angles, from their `_halves`."""
    return np.asarray(a @ (b[:, ::-1] * (-2, 2)).T)


@functools.lru_cache(maxsize=8)
def _even_nodes(nodes: int) -> tuple[Floats, Floats, Complexes]:
    """Their angles and `_halves`, and the turn of each lag that moves the first to 0."""
    even = (np.arange(nodes) + _ASIDE) * (TURN / nodes)
    return even, _halves(even), np.exp(-1j * even[0] * np.arange(nodes // 2 + 1))


def _log_products(chords: Floats) -> Floats:
    """Of each column's sizes."""
    groups = -(-len(chords) // tuned.SAFE_CHORDS)
    products = np.array([chords[n::groups].prod(axis=0) for n in range(groups)])
    return np.asarray(np.log(np.abs(products)).sum(axis=0))


def _weights(theta: Floats) -> Floats:
    halves = _halves(theta)
    chords = _chords(halves, halves)
    np.fill_diagonal(chords, 1)
    return np.exp(-_log_products(chords))


def level_of(
    bounds: PowerBounds, is_upper: Bools, weights: Floats, last: float
) -> tuple[float, Floats]:
    """The level that a reference proves, and the pattern's values there.

    Of two upper bounds, a place takes the one that is tighter at the `last` level.
    """
    rises = is_upper & (bounds.rising * max(last, math.ulp(1.0)) < bounds.ceiling)
    rising = np.where(rises, bounds.rising, bounds.sinking * ~is_upper)
    fixed = np.where(is_upper, bounds.ceiling * ~rises, -bounds.floor)
    falling = bounds.falling * ~is_upper
    a, b, c = float(weights @ rising), float(weights @ fixed), float(weights @ falling)
    if c:  # a·x + b − c/x = 0
        below = b + math.sqrt(b * b + 4 * a * c)
        level = 2 * c / below if below else math.nan
    else:
        level = -b / a if a and b else math.nan
    return level, np.where(is_upper, 1, -1) * (rising * level + fixed) + falling / level


def _pattern(reference: Reference, shares: Floats, count: int) -> Floats:
    """`count` even samples of the pattern whose values, times their weights, are `shares`.

    Lagrange's formula keeps its digits in the sidelobes, where the quotient form would not.
    """
    theta, halves = reference.theta, _halves(reference.theta)
    even, even_halves, turns = _even_nodes(theta.size - 1)
    chords = _chords(halves, even_halves)
    signs = np.where(reference.is_upper[theta.searchsorted(even) - 1], 1, -1)
    products = signs * np.exp(_log_products(chords))
    # Each term has cos((a − b)/2) over the chord.
    parts = halves.T * np.where(reference.is_upper, -shares, shares)
    values = products * np.einsum(
        "ij,ji->j", parts @ np.reciprocal(chords, out=chords), even_halves
    )
    return np.fft.irfft(np.fft.rfft(values, norm="forward") * turns, count, norm="forward")


def _first_reference(bands: Bands, elements: int, level: float) -> Reference:
    """Leja's points: each is as far from the others as can be, over the room between the bounds."""
    count = tuned.FIRST_DENSITY * elements
    theta = (np.arange(count) + 0.5) * (TURN / count)
    entries = bands.between(theta)
    low, high = bands.bounds.at(level)
    distance = -np.log(np.abs(high - low) + math.ulp(1.0))[entries]
    with np.errstate(divide="ignore"):
        chords = np.tile(np.log(2 * np.sin(np.arange(count) * (math.pi / count))), 2)
    k = low[entries].argmax()
    for _ in range(2 * elements):
        distance += chords[count - k : 2 * count - k]
        k = distance.argmax()
    chosen = np.flatnonzero(np.isneginf(distance))
    return Reference(theta[chosen], entries[chosen], np.arange(chosen.size) % 2 == 0)


def _exchanged(reference: Reference, found: Reference, errors: Floats) -> Reference:
    """The worst of each run of like signs, old places included, less the mildest pairs."""
    old = reference.theta
    is_new = (errors > 0) & (old[old.searchsorted(found.theta) % old.size] != found.theta)
    theta, entries, is_upper = (
        np.concatenate([a, b[is_new]]) for a, b in zip(reference, found, strict=True)
    )
    errors, order = np.concatenate([0 * old, errors[is_new]]), theta.argsort()
    sides = is_upper[order]
    runs = (sides != np.concatenate([sides[-1:], sides[:-1]])).cumsum()
    runs %= runs[-1]
    ranked = np.lexsort((-errors[order], runs))
    kept = order[np.sort(ranked[runs[ranked].searchsorted(np.arange(runs.max() + 1))])]
    while len(kept) > reference.theta.size:
        k = int(errors[kept].argmin())
        before, after = (k - 1) % len(kept), (k + 1) % len(kept)
        kept = np.delete(kept, [k, before if errors[kept[before]] < errors[kept[after]] else after])
    return Reference(theta[kept], entries[kept], is_upper[kept])


def _worst_places(
    bands: Bands, samples: Floats, level: float, noise: float
) -> tuple[Reference, Floats]:
    """The edges and the extrema, with how far each breaks a bound, over the room between them."""
    (low, high), edges = bands.bounds.at(level), bands.edges
    extrema, at_edges = extrema_of(samples, edges)
    entries = np.concatenate([2 * np.arange(edges.size), bands.between(extrema.theta)])
    values = np.concatenate([at_edges, extrema.values])
    over, under = values - high[entries], low[entries] - values
    is_upper = np.concatenate([(over > under)[: edges.size], extrema.curvatures < 0])
    room = np.abs(high - low) + math.ulp(1.0)
    # Below zero anywhere, a pattern has no factor, so that is judged as the sidelobes are.
    room = np.where(is_upper | (low[entries] > 0), room[entries], room.min())
    errors = (np.where(is_upper, over, under) - noise) / room
    return Reference(np.concatenate([edges, extrema.theta]), entries, is_upper), errors


def _raise_level(
    bands: Bands, reference: Reference, level: float, tolerance: float, enough: float = math.inf
) -> Alternation | None:
    """Exchange until the bounds hold, or the level is `enough`. None if that fails."""
    elements, worst = reference.theta.size // 2, math.inf
    for step in range(tuned.STEPS):
        report("exchanging the places where the mask presses")
        weights, own = _weights(reference.theta), bands.bounds.only(reference.entries)
        before, (level, values) = level, level_of(own, reference.is_upper, weights, level)
        if level >= enough:
            return Alternation(level, values, reference, weights, step)
        if not 1 / tuned.WILD < abs(level) < tuned.WILD:
            return None
        samples = _pattern(reference, weights * values, sample_count(elements))
        found, errors = _worst_places(bands, samples, level, tuned.ROUNDING * elements)
        last, worst = worst, errors.max()
        if worst < tolerance or (level <= before and last <= worst < tuned.NEARLY):
            return Alternation(level, samples, reference, weights, step + 1)
        reference = _exchanged(reference, found, errors)
    return None


def exchange(bands: Bands, elements: int, guess: float, least: float) -> Alternation | None:
    """None if it does not converge, as where no level can meet the bounds that are held.

    A poor reference proves a level below the `least`, where the bounds cross and the pattern is
    wild. So the room at a guessed level is first scaled as a whole, until that guess is proved.
    """
    reference, steps = _first_reference(bands, elements, guess), 0
    scaled = bands.bounds.scaled(guess).only(reference.entries)
    if not level_of(scaled, reference.is_upper, _weights(reference.theta), 1)[0] > 0:
        reference = reference._replace(is_upper=~reference.is_upper)
    for _ in range(tuned.GUESSES):
        scaled = bands.bounds.scaled(guess)
        found = _raise_level(
            Bands(bands.edges, np.column_stack(scaled)), reference, 1, tuned.ROUGH, 1
        )
        if found is None:
            return None
        reference, steps = found.reference, steps + found.steps
        if found.level >= 1:
            break
        guess = least + (guess - least) * found.level**2 * tuned.CAUTION
    found = _raise_level(bands, reference, guess, tuned.TOLERANCE)
    return found and found._replace(steps=steps + found.steps)
