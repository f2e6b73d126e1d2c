"""What the search among settings minimises.

The goal is match²/energy, where the match is Σ b·|field| over the beams' points. For a fit the
energy is the pattern's, and for a pencil beam it is the weights'. A limit is some samples, each of
which adds its stiffness times the square of its field's excess over its aim, relative to the peak.
"""

from typing import NamedTuple

import numpy as np

from ..base.jit import inline, inner, setup
from ..base.lanes import Lanes, conj, if_less, load, repeat, sqrt, store, total
from ..base.vectors import TINY, blank, clear, copy, get, power, put, squared, zeros
from ..operators.points import Points, field_at
from ..records import WIDTH, Array
from .states import Setting

MATCH, ENERGY, MERIT = range(3)


class Goal(NamedTuple):
    beams: Points  # their values are b
    gram: Array  # planes: the energy's Toeplitz matrix at the elements, from lag 1 − M to M − 1
    loading: float  # the share of the weights' own power in the energy
    worth: float  # of a unit of match²/energy, so that a merit is a share of the goal's figure
    change_cost: float  # of leaving a tracker's last codes at every element


class Merit(NamedTuple):
    setting: Setting
    goal: Goal
    samples: Points  # their values are their stiffnesses
    aims: Array
    peak_share: float  # the pattern's peak over the match
    in_beams: Array  # the field as two planes, and that of a trial as two more
    in_limits: Array
    product: Array  # planes: the Toeplitz matrix times the weights at the elements
    sums: Array  # MATCH, ENERGY and MERIT


@setup
def planes_of(setting: Setting) -> Array:
    """Its weights, as they reach the elements."""
    planes = zeros(2, setting.weights.size)
    for m in range(setting.weights.size):
        put(planes, m, setting.weights[m] * setting.channels[m])
    return planes


@inline
def _add_column(gram: Array, size: int, m: int, factor: complex, out: Array) -> None:
    for i in range(0, size, WIDTH):
        store(out, i, load(out, i) + factor * load(gram, size - 1 - m + i))


@inner
def match_of(beams: Points, field: Array) -> float:
    sums = repeat(0.0)
    for i in range(0, beams.number, WIDTH):
        sums += load(beams.values, i) * sqrt(power(load(field, i)))
    return float(total(sums))


@inner
def energy_of(goal: Goal, setting: Setting, planes: Array, product: Array) -> float:
    """From the weights at the elements. It fills in their `product`."""
    size, energy = setting.weights.size, 0.0
    clear(product)
    for m in range(size if goal.gram[0, size - 1] else 0):
        _add_column(goal.gram, size, m, get(planes, m), product)
    for m in range(size):
        w = setting.weights[m]
        energy += (get(planes, m).conjugate() * get(product, m)).real
        energy += goal.loading * (squared(w))
    return energy


@inline
def excess_of(merit: Merit, level: Lanes, i: int) -> Lanes:
    over = level - load(merit.aims, i)
    return if_less(over, 0.0, 0.0, over)


@inner
def _value(merit: Merit, match: float, energy: float, field: Array) -> float:
    sums, unit = repeat(0.0), 1 / (merit.peak_share * match + TINY)
    for i in range(0, merit.samples.number, WIDTH):
        over = excess_of(merit, sqrt(power(load(field, i))) * unit, i)
        sums += load(merit.samples.values, i) * over * over
    return float(total(sums)) - merit.goal.worth * match * match / energy


@setup
def new_merit(
    setting: Setting, goal: Goal, samples: Points, aims: Array, peak_share: float
) -> Merit:
    fields = blank(4, goal.beams.number), blank(4, samples.number), blank(2, setting.weights.size)
    merit = Merit(setting, goal, samples, aims, peak_share, *fields, np.empty(MERIT + 1))
    refresh(merit)
    return merit


@setup
def refresh(merit: Merit) -> None:
    """Work out all that follows from the setting's weights."""
    setting, goal, sums, planes = merit.setting, merit.goal, merit.sums, planes_of(merit.setting)
    field_at(planes, setting.weights.size, goal.beams, merit.in_beams[:2])
    field_at(planes, setting.weights.size, merit.samples, merit.in_limits[:2])
    sums[MATCH] = match_of(goal.beams, merit.in_beams[:2])
    sums[ENERGY] = energy_of(goal, setting, planes, merit.product)
    sums[MERIT] = _value(merit, sums[MATCH], sums[ENERGY], merit.in_limits[:2])


@inner
def _shift(points: Points, m: int, change: complex, field: Array, out: Array) -> None:
    """Add the field of a change at one element."""
    for i in range(0, points.number, WIDTH):
        term, back, left = load(points.scale, i) * change, conj(load(points.step, i)), m
        while left:
            term = term * back if left % 2 else term
            back, left = back * back, left // 2
        store(out, i, load(field, i) + term)


@inline
def energy_rise(merit: Merit, m: int, weight: complex) -> float:
    """If one element were to take another weight."""
    old, size = merit.setting.weights[m], merit.setting.weights.size
    change = (weight - old) * merit.setting.channels[m]
    own = squared(weight) - squared(old)
    pull = 2 * get(merit.product, m) + merit.goal.gram[0, size - 1] * change
    return float((change.conjugate() * pull).real + merit.goal.loading * own)


@inner
def take_if_under(merit: Merit, most: float, m: int, one: complex, n: int, other: complex) -> bool:
    """Give element m one weight, and element n the other unless it is m, if the merit then rises
    by less than `most`. Returns whether it did.
    """
    setting, goal, sums, size = merit.setting, merit.goal, merit.sums, merit.setting.weights.size
    first = (one - setting.weights[m]) * setting.channels[m]
    second = (other - setting.weights[n]) * setting.channels[n] if n != m else 0j
    energy = sums[ENERGY] + energy_rise(merit, m, one)
    in_beams, in_limits = merit.in_beams[2:], merit.in_limits[2:]
    _shift(goal.beams, m, first, merit.in_beams[:2], in_beams)
    _shift(merit.samples, m, first, merit.in_limits[:2], in_limits)
    if n != m:
        energy += energy_rise(merit, n, other)
        energy += 2 * (first.conjugate() * get(goal.gram, size - 1 + m - n) * second).real
        _shift(goal.beams, n, second, in_beams, in_beams)
        _shift(merit.samples, n, second, in_limits, in_limits)
    match = match_of(goal.beams, in_beams)
    value = _value(merit, match, energy, in_limits)
    if not value - sums[MERIT] < most:
        return False
    sums[MATCH], sums[ENERGY], sums[MERIT] = match, energy, value
    copy(in_beams, merit.in_beams[:2])
    copy(in_limits, merit.in_limits[:2])
    _add_column(goal.gram, size, m, first, merit.product)
    _add_column(goal.gram, size, n, second, merit.product)
    setting.weights[n], setting.weights[m] = other, one
    return True
