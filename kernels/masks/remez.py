"""Remez's exchange, for the least level at which a power pattern fits between its bounds.

A pattern of M elements has 2M − 1 coefficients. So at any 2M places, its values times the
barycentric weights sum to zero. Those weights alternate in sign. With the upper and the lower bound
in turn at the places, that sum gives a level below which no pattern fits. Each step moves the
places to where the pattern through those bounds most breaks them, which raises the level. An
element pattern only divides the bounds.
"""

import math

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.lanes import highest_of, if_less, imag, load, real, repeat, store
from ..base.vectors import blank, get, padded, phasor, zeros
from ..records import WIDTH, Array, Packed
from .records import (
    CAUTION,
    CEILING,
    ENTRY,
    ERROR,
    FALLING,
    FIRST_DENSITY,
    FLOOR,
    GUESSES,
    NEARLY,
    RISING,
    ROUGH,
    ROUNDING,
    SAFE_CHORDS,
    SIDE,
    SINKING,
    STEPS,
    THETA,
    TOLERANCE,
    TURN,
    WILD,
    LineMask,
)
from .samples import (
    BEND,
    PLACE,
    POWER,
    bounds_at,
    element_power,
    entry_at,
    extrema_round,
    held_power,
    samples_of,
    transform,
    value_at,
)

_ULP, _SAME_PLACE = 2.0**-52, 1e-28
"""The second is a squared chord."""


@setup
def _halves(places: Array) -> Array:
    """exp(jθ/2), as planes."""
    halves = zeros(2, len(places))
    for k in range(len(places)):
        halves[0, k] = places[k, THETA] / (2 * TURN)
    for i in range(0, len(places), WIDTH):
        store(halves, i, phasor(load(halves[0], i)))
    return halves


@setup
def _weights(mask: LineMask, places: Array, halves: Array) -> Array:
    """Barycentric, without their signs, and over the element's power.

    Chords are taken from all round the circle in turn, so that their product stays in range.
    """
    count, weights = len(places), blank(1, len(places))[0]
    groups = (count + SAFE_CHORDS - 1) // SAFE_CHORDS
    for i in range(0, count, WIDTH):
        own, product = load(halves, i), repeat(1.0)
        for group in range(groups):
            for k in range(group, count, groups):
                chord = imag(own * (2 * get(halves, k).conjugate()))
                product *= if_less(chord * chord, _SAME_PLACE, 1.0, chord)
        store(weights, i, product)
    for k in range(count):
        weights[k] = 1 / (abs(weights[k]) * held_power(mask, places[k, THETA]))
    return weights[:count]  # type: ignore[no-any-return]


@inner
def _terms(bounds: Array, place: Array, last: float) -> tuple[float, float, float]:
    """A place's bound times its side, as a·x + b − c/x. Of two upper bounds it takes the one that
    is tighter at the `last` level.
    """
    own = bounds[int(place[ENTRY])]
    if place[SIDE] < 0:
        return own[SINKING], -own[FLOOR], own[FALLING]
    if own[RISING] * max(last, _ULP) < own[CEILING]:
        return own[RISING], 0.0, 0.0
    return 0.0, own[CEILING], 0.0


@inner
def _level(bounds: Array, places: Array, weights: Array, last: float) -> float:
    """The one that some places prove."""
    a = b = c = 0.0
    for k in range(len(places)):
        rising, fixed, falling = _terms(bounds, places[k], last)
        a, b, c = a + weights[k] * rising, b + weights[k] * fixed, c + weights[k] * falling
    if c:
        return 2 * c / (b + math.sqrt(b * b + 4 * a * c))
    return -b / a if a and b else math.nan


@setup
def _pattern(mask: LineMask, halves: Array, shares: Array) -> Array:
    """Samples of the array factor's power whose values, times their signed weights, are `shares`.

    Lagrange's formula keeps its digits in the sidelobes, where the quotient form would not. Each of
    its terms has a cosine over a chord, and they are summed over one denominator.
    """
    count, values = shares.size, blank(1, shares.size)[0]
    groups = (count + SAFE_CHORDS - 1) // SAFE_CHORDS
    for i in range(values.size):
        values[i] = -0.5 * i / count
    for i in range(0, count, WIDTH):
        node, above, below = phasor(load(values, i)), repeat(0.0), repeat(1.0)
        for group in range(groups):
            for k in range(group, count, groups):
                turn = node * (2 * get(halves, k))
                above, below = (
                    above * imag(turn) + shares[k] * real(turn) * below,
                    below * imag(turn),
                )
        store(values, i, above)
    lags = np.empty(count, np.complex128)
    for i in range(count):
        lags[i] = values[i] / (2 * count)
    transform(lags, True)
    return samples_of(lags[: mask.size], mask.powers.size - 2)


@setup
def _first_places(mask: LineMask, level: float, places: Array) -> None:
    """Leja's points: each is as far from the others as can be, over the room between the bounds."""
    count = padded(FIRST_DENSITY * mask.size)
    distances, chords, chosen, highest = blank(1, count)[0], blank(1, 2 * count)[0], 0, -math.inf
    numbers, step = blank(1, count)[0], TURN / count
    for i in range(count):
        low, high = bounds_at(mask.bounds, entry_at(mask, (i + 0.5) * step), level)
        power = mask.powers[1 + i * (mask.powers.size - 2) // count]
        distances[i], numbers[i] = power / (abs(high - low) + _ULP), i
        chords[i] = chords[count + i] = 2 * math.sin(i * step / 2)
        if low > highest:
            chosen, highest = i, low
    scale = 1.0
    for _ in range(len(places)):
        furthest, where = repeat(0.0), repeat(0.0)
        for i in range(0, count, WIDTH):
            distance = load(distances, i) * load(chords, count - chosen + i) * scale
            store(distances, i, distance)
            where = if_less(furthest, distance, load(numbers, i), where)
            furthest = if_less(furthest, distance, distance, furthest)
        numbers[chosen], scale = -1, 1 / highest_of(furthest)
        chosen = int(highest_of(if_less(furthest, highest_of(furthest), -1.0, where)))
    k = 0
    for i in range(count):
        if numbers[i] < 0:
            theta = (i + 0.5) * step
            places[k, THETA], places[k, ENTRY] = theta, entry_at(mask, theta)
            places[k, SIDE], places[k, ERROR], k = 1 - 2 * (k % 2), 0.0, k + 1


@setup
def _worst_places(mask: LineMask, bounds: Array, samples: Array, level: float) -> Array:
    """The edges and the extrema, with how far each breaks a bound, over the room between them."""
    extrema, edges, series = (
        extrema_round(samples, mask.powers),
        mask.edges.size,
        blank(1, WIDTH)[0],
    )
    found, least_room = np.empty((edges + len(extrema), 4)), math.inf
    for n in range(len(bounds)):
        low, high = bounds_at(bounds, n, level)
        least_room = min(least_room, abs(high - low) + _ULP)
    for k in range(len(found)):
        theta = mask.edges[k] if k < edges else extrema[k - edges, PLACE]
        value = value_at(samples, theta, series) if k < edges else extrema[k - edges, POWER]
        n = 2 * k if k < edges else entry_at(mask, theta)
        (low, high), value = bounds_at(bounds, n, level), value * held_power(mask, theta)
        is_upper = value - high > low - value if k < edges else extrema[k - edges, BEND] < 0
        # Below zero anywhere, a pattern has no factor, so that is judged as the sidelobes are.
        room = abs(high - low) + _ULP if is_upper or low > 0 else least_room
        found[k, THETA], found[k, ENTRY], found[k, SIDE] = theta, n, 1 if is_upper else -1
        found[k, ERROR] = (
            (value - high if is_upper else low - value) - ROUNDING * mask.size
        ) / room
    return found


@inner
def _move(source: Array, out: Array) -> None:
    for column in range(out.size):
        out[column] = source[column]


@setup
def _exchange(places: Array, found: Array) -> None:
    """Take the worst of each run of like sides, old places included, less the mildest pairs."""
    table, count = np.empty((len(places) + len(found), 4)), len(places)
    for k in range(count):
        _move(places[k], table[k])
        table[k, ERROR] = 0.0
    for k in range(len(found)):
        if found[k, ERROR] > 0:
            _move(found[k], table[count])
            count += 1
    order, kept, runs = (
        np.argsort(table[:count, THETA].copy(), kind="mergesort"),
        np.empty(count, np.int64),
        0,
    )
    for k in order:
        last = table[kept[runs - 1]] if runs else table[k]
        if not runs or (table[k, SIDE] != last[SIDE] and table[k, THETA] != last[THETA]):
            kept[runs], runs = k, runs + 1
        elif table[k, ERROR] > last[ERROR] and table[k, SIDE] == last[SIDE]:
            kept[runs - 1] = k
    while runs > len(places):
        mildest = 0
        for k in range(runs):
            mildest = k if table[kept[k], ERROR] < table[kept[mildest], ERROR] else mildest
        one, other = (0, runs - 1) if runs % 2 else ((mildest - 1) % runs, (mildest + 1) % runs)
        milder = one if table[kept[one], ERROR] < table[kept[other], ERROR] else other
        mildest, count = milder if runs % 2 else mildest, 0  # the two ends of one run are a pair
        for k in range(runs):
            if k != mildest and k != milder:
                kept[count], count = kept[k], count + 1
        runs = count
    for k in range(runs):
        _move(table[kept[k]], places[k])


@setup
def _raise_level(
    mask: LineMask,
    bounds: Array,
    places: Array,
    level: float,
    tolerance: float,
    enough: float,
    out: Array,
) -> tuple[float, int]:
    """Exchange until the bounds hold, or the level is `enough`. It is NaN if that fails.

    Also returns the steps. `out` gets the samples.
    """
    worst, shares = math.inf, np.empty(len(places))
    for step in range(STEPS):
        halves = _halves(places)
        weights = _weights(mask, places, halves)
        before, level = level, _level(bounds, places, weights, level)
        if level >= enough:
            return level, step
        if not 1 / WILD < abs(level) < WILD:
            break
        for k in range(len(places)):
            rising, fixed, falling = _terms(bounds, places[k], before)
            shares[k] = places[0, SIDE] * weights[k] * (rising * level + fixed - falling / level)
        samples = _pattern(mask, halves, shares)
        found, last, worst = _worst_places(mask, bounds, samples, level), worst, -math.inf
        for k in range(len(found)):
            worst = max(worst, found[k, ERROR])
        if worst < tolerance or (level <= before and last <= worst < NEARLY):
            _move(samples, out)
            return level, step + 1
        _exchange(places, found)
    return math.nan, STEPS


@setup
def _scaled(bounds: Array, level: float) -> Array:
    """Bounds whose room in the beams and sidelobes is all in proportion to x, and at 1 is what
    these have at a level.
    """
    scaled = np.zeros(bounds.shape)
    for n in range(len(bounds)):
        low, high = bounds_at(bounds, n, level)
        is_low = low == 0 and high < 1
        scaled[n, FLOOR], scaled[n, SINKING] = high * (low > 0), (high - low) * (low > 0)
        scaled[n, CEILING], scaled[n, RISING] = (
            1.0 if is_low else high,
            high if is_low else math.inf,
        )
    return scaled


@entry
def remez(
    packed: Packed, guess: float, places: Array, weights: Array, samples: Array
) -> tuple[float, int]:
    """The level, or NaN if it does not converge; and the steps. It takes a `LineMask`, and fills in
    2M places, their weights and the samples of the array factor's power.

    A poor reference proves a level below the least, where the bounds cross and the pattern is
    wild. So the room at a guessed level is first scaled as a whole, until that guess is proved.
    """
    mask, steps = LineMask(*packed), 0
    _first_places(mask, guess, places)
    if (
        not _level(
            _scaled(mask.bounds, guess), places, _weights(mask, places, _halves(places)), 1.0
        )
        > 0
    ):
        for k in range(len(places)):
            places[k, SIDE] *= -1
    for _ in range(GUESSES):
        level, more = _raise_level(
            mask, _scaled(mask.bounds, guess), places, 1.0, ROUGH, 1.0, samples
        )
        steps += more
        if math.isnan(level):
            return level, steps
        if level >= 1:
            break
        guess = mask.least + (guess - mask.least) * level**2 * CAUTION
    level, more = _raise_level(mask, mask.bounds, places, guess, TOLERANCE, math.inf, samples)
    held = _weights(mask, places, _halves(places))
    for k in range(len(places)):  # a proof needs the element's true power
        theta = places[k, THETA]
        weights[k] = held[k] * held_power(mask, theta) / max(element_power(mask, theta), _ULP)
    return level, steps + more
