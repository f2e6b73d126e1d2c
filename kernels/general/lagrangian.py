"""The augmented Lagrangian of a `Model`, as a function of the field and the weights."""

import math
from typing import Any, NamedTuple

from ..base.jit import inline, inner, setup
from ..base.lanes import Lanes, highest_of, if_less, load, repeat, sqrt, store, total
from ..base.vectors import TINY, power, zeros
from ..records import WIDTH, Array, Records
from .records import Model, Norm, Stage
from .tuning import (
    HIGHEST_ODDS,
    LEAST_MERIT_WEIGHT,
    LEAST_MISFIT,
    LEAST_POWER,
    LOWEST_ODDS,
    MERIT_FACTOR,
    MOST_PASSES,
    SETTLED,
)


class Lagrangian(NamedTuple):
    """A model's tables, and scratch space."""

    levels: Records
    ratios: Records
    scales: Array
    multipliers: Array
    values: Array  # each slot's scaled power, or its reciprocal
    powers: Array
    pulls: Array  # the Lagrangian's slope in each power
    directions: int


@setup
def lagrangian_of(model: Model, field: Array, weights: Array) -> Lagrangian:
    on_samples, values = zeros(2, field.shape[1] + weights.shape[1]), zeros(1, model.scales.size)[0]
    tables = model.levels, model.ratios, model.scales, model.multipliers
    return Lagrangian(*tables, values, on_samples[0], on_samples[1], model.directions)


@inline
def _pressure(multiplier: Lanes, penalty: float, share: Lanes) -> Lanes:
    """A sample's next multiplier, where its value is this share of the smoothed highest."""
    pushed = multiplier + penalty * (share - 1.0)
    return if_less(pushed, 0.0, 0.0, pushed)


@inner
def _smoothed_highest(own: Lagrangian, level: Any, penalty: float, highest: float) -> float:
    """The least over t of log t + Σ (λ′² − λ²)/2ρ, where λ′ = max(0, λ + ρ·(value/t − 1)).

    There Σ λ′·value/t = 1, which is a quadratic in 1/t once it is known which λ′ are positive.
    """
    values, multipliers = own.values[level.slot :], own.multipliers[level.slot :]
    reference, change = max(level.overshoot, 1 + SETTLED) / highest, repeat(0.0)
    for _ in range(MOST_PASSES):
        square, linear, change = repeat(0.0), repeat(0.0), repeat(0.0)
        for i in range(0, level.size, WIDTH):
            share, multiplier = load(values, i) * reference, load(multipliers, i)
            pressure = _pressure(multiplier, penalty, share)
            share = if_less(0.0, pressure, share, repeat(0.0))
            square, linear = square + share * share, linear + share * (multiplier - penalty)
            change += (pressure - multiplier) * (pressure + multiplier)
        a, b = penalty * total(square), total(linear)
        factor = (math.sqrt(b * b + 4 * a) - b) / (2 * a)
        level.reference = reference
        if abs(factor - 1) < SETTLED:
            break
        reference *= factor
    level.overshoot = level.reference * highest
    return float(total(change)) / (2 * penalty) - math.log(level.reference)


@inner
def _read(own: Lagrangian, level: Any, stage: Stage) -> None:
    """Set a level's value, smoothed and exact."""
    powers, scales = own.powers[level.first :], own.scales[level.slot :]
    values, sums = own.values[level.slot :], repeat(0.0)
    if level.norm == Norm.TOTAL:
        for i in range(0, level.size, WIDTH):
            sums += (
                load(scales, i) * load(powers, i) * (stage.null_share if i >= level.heavy else 1.0)
            )
        level.reference = 1 / total(sums)
        level.value = level.exact = -math.log(level.reference)
    elif level.norm == Norm.MATCH:
        for i in range(0, level.size, WIDTH):
            store(values, i, sqrt(load(powers, i)))
            sums += load(scales, i) * load(values, i)
        level.reference = 1 / total(sums)
        level.value = level.exact = -2 * math.log(level.reference)
    else:
        sign = 1.0 if level.norm == Norm.HIGHEST else -1.0
        for i in range(0, level.size, WIDTH):
            scale, level_here = load(scales, i), load(powers, i)
            value = scale * level_here if sign > 0 else scale / level_here
            store(values, i, value)
            sums = if_less(sums, value, value, sums)
        highest, penalty = highest_of(sums), stage.stiffness * level.stiffness * level.penalty
        level.exact = sign * math.log(highest)
        level.value = sign * _smoothed_highest(own, level, penalty, highest)


@inline
def _excess(ratio: Any, figure: float) -> float:
    if ratio.is_misfit:
        figure = math.log(max(1 - math.exp(-figure), 0.0) + LEAST_MISFIT)
    return float(ratio.scale * (figure - ratio.bound))


@inner
def _tier_end(ratios: Records, first: int) -> int:
    end = first + 1
    while end < ratios.size and ratios[end].tier == ratios[first].tier:
        end += 1
    return end


@inner
def _penalise(own: Lagrangian, stage: Stage) -> float:
    """The sum over the tiers of cap·log(1 + Σ odds·exp(sharpness·excess))/sharpness.

    That is the exponential method of multipliers, with a cap on each tier's. It sets their shares,
    and the slope in each level.
    """
    levels, ratios, value, first = own.levels, own.ratios, 0.0, 0
    sharpness = stage.sharpness
    for level in levels:
        level.slope = 0.0
    while first < ratios.size:
        end, highest = _tier_end(ratios, first), 0.0
        cap = min(ratios[first].cap, stage.cap)
        for ratio in ratios[first:end]:
            top, bottom = levels[ratio.top], levels[ratio.bottom]
            ratio.excess = _excess(ratio, top.value - bottom.value)
            highest = max(highest, ratio.log_odds + sharpness * ratio.excess)
        whole = math.exp(-highest)
        for ratio in ratios[first:end]:
            ratio.share = math.exp(ratio.log_odds + sharpness * ratio.excess - highest)
            whole += ratio.share
        for ratio in ratios[first:end]:
            ratio.share /= whole
            slope = cap * ratio.share * ratio.scale
            if ratio.is_misfit:
                slope *= math.exp(-ratio.excess / ratio.scale - ratio.bound) - 1
            levels[ratio.top].slope += slope
            levels[ratio.bottom].slope -= slope
        value += cap * (highest + math.log(whole)) / sharpness
        first = end
    return value


@inner
def value_at(own: Lagrangian, stage: Stage, field: Array, weights: Array) -> float:
    directions, elements = own.directions, weights.shape[1]
    for i in range(0, directions, WIDTH):
        level_here = power(load(field, i)) + LEAST_POWER
        if field.shape[1] > directions:
            store(own.powers, directions + elements + i, level_here)
            level_here += power(load(field, directions + i))
        store(own.powers, i, level_here)
    for i in range(0, elements, WIDTH):
        store(own.powers, directions + i, power(load(weights, i)) + LEAST_POWER)
    for level in own.levels:
        _read(own, level, stage)
    return _penalise(own, stage)


@inner
def _add_pulls(own: Lagrangian, level: Any, stage: Stage) -> None:
    """Add the slope in each of a level's powers."""
    pulls, powers = own.pulls[level.first :], own.powers[level.first :]
    scales, values = own.scales[level.slot :], own.values[level.slot :]
    multipliers, factor = own.multipliers[level.slot :], level.slope * level.reference
    penalty = stage.stiffness * level.stiffness * level.penalty
    for i in range(0, level.size, WIDTH):
        if level.norm == Norm.TOTAL:
            pull = load(scales, i) * (stage.null_share if i >= level.heavy else 1.0)
        elif level.norm == Norm.MATCH:
            pull = load(scales, i) / load(values, i)
        else:
            value = load(values, i)
            pressure = _pressure(load(multipliers, i), penalty, value * level.reference)
            pull = pressure * (
                load(scales, i) if level.norm == Norm.HIGHEST else value / load(powers, i)
            )
        store(pulls, i, load(pulls, i) + factor * pull)


@inner
def differentiate(own: Lagrangian, stage: Stage, field: Array) -> None:
    """After `value_at`, replace the field by the gradient in it, and set the elements' pulls."""
    pulls, directions = own.pulls, own.directions
    co_polar = pulls.size - directions
    for i in range(0, pulls.size, WIDTH):
        store(pulls, i, 0.0)
    for level in own.levels:
        _add_pulls(own, level, stage)
    for i in range(0, directions, WIDTH):
        pull = 2.0 * load(pulls, i)
        if field.shape[1] > directions:
            store(field, directions + i, load(field, directions + i) * pull)
            pull += 2.0 * load(pulls, co_polar + i)
        store(field, i, load(field, i) * pull)


@inner
def update_multipliers(own: Lagrangian, stage: Stage) -> None:
    """After `value_at`."""
    for level in own.levels:
        if level.norm == Norm.HIGHEST or level.norm == Norm.LOWEST:
            multipliers, sums, squares = own.multipliers[level.slot :], repeat(0.0), repeat(0.0)
            penalty = stage.stiffness * level.stiffness * level.penalty
            for i in range(0, level.size, WIDTH):
                share = load(own.values, level.slot + i) * level.reference
                pressure = _pressure(load(multipliers, i), penalty, share)
                store(multipliers, i, pressure)
                sums, squares = sums + pressure, squares + pressure * pressure
            whole = total(sums) + TINY
            for i in range(0, level.size, WIDTH):
                store(multipliers, i, load(multipliers, i) * (1 / whole))
            level.penalty = math.sqrt(level.penalty * total(squares)) / whole
    ratios, first = own.ratios, 0
    while first < ratios.size:
        end, highest = _tier_end(ratios, first), HIGHEST_ODDS
        for ratio in ratios[first:end]:
            ratio.log_odds += stage.sharpness * ratio.excess
            highest = max(highest, ratio.log_odds)
        for ratio in ratios[first:end]:
            ratio.log_odds = max(ratio.log_odds + HIGHEST_ODDS - highest, LOWEST_ODDS)
        first = end


@inner
def merit(own: Lagrangian, stage: Stage, is_final: bool) -> float:
    """What ranks weights, after `value_at`: each tier's worst excess on the samples, at its cap.

    Unless they are final, a miss costs only about what it would take to mend.
    """
    levels, ratios, value, first = own.levels, own.ratios, 0.0, 0
    while first < ratios.size:
        end, worst, share, cap = _tier_end(ratios, first), 0.0, 0.0, ratios[first].cap
        for ratio in ratios[first:end]:
            ratio.exact = _excess(ratio, levels[ratio.top].exact - levels[ratio.bottom].exact)
            worst, share = max(worst, ratio.exact), share + ratio.share
        if not is_final:
            multiplier = share * min(cap, stage.cap)
            cap = min(MERIT_FACTOR * multiplier + LEAST_MERIT_WEIGHT, cap)
        value, first = value + cap * worst, end
    return value
