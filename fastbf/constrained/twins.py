"""The constrained kernels in plain NumPy: their reference, and what runs without Numba."""

import functools
import math
from collections.abc import Callable

import numpy as np

from ..checks import Complexes, Floats
from ..problem.zones import BEAM, GRID, NULL
from .model import (
    FORCE,
    GOAL,
    HARD,
    LIMIT,
    MOST,
    MULTIPLIER,
    OFFSET,
    REACHED,
    ROLE,
    SCALE,
    SMOOTH,
    Model,
)

BOTH, PHASES, MAGNITUDES = range(3)
"""What may move in a descent, as the kernels number it."""


def _part(model: Model, zone: int) -> slice:
    return slice(model.zones[zone], model.zones[zone + 1])


def misfit(model: Model, null_share: float, field: Complexes) -> tuple[float, Complexes, float]:
    """The paper's cost over ‖b‖², its gradient in the field, and its slope in the energy."""
    beam, counts = _part(model, BEAM), np.ones(field.size)
    counts[beam], counts[_part(model, NULL)] = 0, null_share
    size = np.abs(field[beam]) + 1e-140
    energy = counts @ np.abs(field) ** 2 + 1e-280
    scale = size @ model.shape / energy
    pull = 2 * scale**2 * counts * field
    pull[beam] = -2 * scale * model.shape * field[beam] / size
    return float(1 - scale**2 * energy), pull, float(scale**2)


def _soft_max(logs: Floats, p: float) -> tuple[Floats, Floats]:
    """The largest of some logs and the log of their p-norm, and each one's share in that."""
    if not logs.size:
        return np.full(2, -700.0), logs
    shares = np.exp(p * (logs - logs.max()))
    return logs.max() + np.array([0, np.log(shares.sum()) / p]), shares / shares.sum()


def mask_loss(
    model: Model, squarings: int, field: Complexes, fed: float
) -> tuple[float, Complexes]:
    """A mask's smoothed objective and its gradient in the field. Updates `model.terms`."""
    p, terms, beam = 2.0**squarings, model.terms, _part(model, BEAM)
    power = np.abs(field) ** 2 + 1e-200
    logs, seen = np.log(power), power[_part(model, GRID)].sum() + 1e-200
    low, low_shares = _soft_max(-logs[beam], p)
    peak, peak_shares = _soft_max(logs[beam] + np.log(model.shape), p)
    highs = [_soft_max(logs[_part(model, zone)], p) for zone in range(GRID)]
    for zone, (high, _) in enumerate(highs):
        terms[[REACHED, SMOOTH], zone] = high + (low if zone == BEAM else -peak)
    terms[[REACHED, SMOOTH], GRID] = np.log((fed + 1e-200) / seen)

    excess, goals = terms[SMOOTH] - terms[OFFSET] - terms[LIMIT], terms[ROLE] == GOAL
    stiffness = (p + 16) * terms[SCALE]
    push = np.maximum(terms[MULTIPLIER] + 2 * stiffness * excess, 0) * (terms[ROLE] == HARD)
    force = terms[FORCE]
    force[:] = np.minimum(push, terms[MOST])
    value = force @ ((2 * push - force) / (4 * stiffness))
    worst, force[goals] = _soft_max(excess[goals], p)

    shares = np.concatenate([f * high[1] for f, high in zip(force, highs, strict=False)])
    shares[beam] -= force[BEAM] * low_shares + force[BEAM + 1 : GRID].sum() * peak_shares
    slopes = np.append(
        shares / power[: shares.size], np.full(field.size - shares.size, -force[GRID] / seen)
    )
    return float(value + worst[1]), 2 * slopes * field


def merit(model: Model, value: float) -> float:
    """What ranks designs: a fit's own value, or a mask's exact worst cases."""
    terms = model.terms
    if not terms.size:
        return value
    excess = terms[REACHED] - terms[LIMIT]
    prices = np.minimum(2 * terms[MULTIPLIER] + 0.4, terms[MOST]) * (terms[ROLE] == HARD)
    return float(excess[terms[ROLE] == GOAL].max() + prices @ np.maximum(excess, 0))


def _placed(mode: int, start: Complexes, x: Floats) -> Complexes:
    if mode == BOTH:
        return start + x[: start.size] + 1j * x[start.size :]
    return start * (np.exp(1j * x) if mode == PHASES else 1 + x)


def evaluate(
    model: Model, bounds: tuple[int, float, float], stage: Floats, start: Complexes, x: Floats
) -> tuple[float, Floats]:
    """The objective, with the penalty on element power, and its gradient in the variables."""
    (mode, least, mean), stiffness = bounds, stage[2]
    weights = _placed(mode, start, x)
    field, levels = model.matrix @ weights, np.abs(weights) ** 2
    if model.terms.size:
        value, pull = mask_loss(model, int(stage[0]), field, levels.sum())
        slopes = model.terms[FORCE, GRID] / (levels.sum() + 1e-200)
    else:
        (value, pull, _), slopes = misfit(model, stage[1], field), 0.0
    gradient = (pull.conj() @ model.matrix).conj()
    if mode == PHASES:
        return value, (weights.conj() * gradient).imag
    excess = levels - np.clip(levels, least, 1)
    short = max(1 - levels.mean() / mean, 0) if mean else 0
    value += stiffness * (np.mean(excess**2) + short**2)
    gradient += (
        2 * weights * (slopes + 2 * stiffness * (excess - short / (mean or 1)) / weights.size)
    )
    if mode == MAGNITUDES:
        return value, (start.conj() * gradient).real
    return value, np.append(gradient.real, gradient.imag)


def _minimise(
    objective: Callable[[Floats], tuple[float, Floats]],
    x: Floats,
    inverse: Floats,
    enough: Callable[[float], float],
    max_iter: int,
    history: Floats,
) -> int:
    """BFGS with a weak Wolfe line search, in place."""
    (value, gradient), calm = objective(x), 0
    for k in range(max_iter):
        fresh = inverse[0, 0] <= 0
        if fresh:
            inverse[:] = np.eye(x.size) * 0.1 * np.sqrt(x.size / (gradient @ gradient + 1e-200))
        direction = -inverse @ gradient
        slope = gradient @ direction
        calm = calm + 1 if -slope <= enough(value) else 0
        if calm == 3 or not slope < 0:
            return k
        low, high, length = 0.0, 0.0, min(1.0, math.sqrt(x.size / (direction @ direction)))
        for _ in range(24):
            step = length * direction
            reached, new = objective(x + step)
            if not reached <= value + 1e-4 * length * slope:
                high = length
            elif new @ direction < 0.9 * slope:
                low = length
            else:
                break
            length = 3 * length if high == 0 else low + 0.3 * (high - low)
        if not reached < value:
            return k
        change = new - gradient
        if (curvature := step @ change) > 1e-280:
            if fresh:
                inverse[:] = np.eye(x.size) * 2 * curvature / (change @ change)
            image = -inverse @ change / curvature
            image += 0.5 * (1 - change @ image) / curvature * step
            inverse += np.outer(step, image) + np.outer(image, step)
        x += step
        value, gradient, history[k : k + 1] = reached, new, reached
    return max_iter


def descend(
    model: Model,
    bounds: tuple[int, float, float],
    stages: Floats,
    weights: Complexes,
    merits: Floats,
    inverse: Floats,
    history: Floats,
) -> int:
    """The twin of the kernel `descend`."""
    terms, size, done = model.terms, weights.shape[1] * (2 if bounds[0] == BOTH else 1), 0
    for n, start in enumerate(weights):
        x = np.zeros(size)
        if len(weights) > 1:
            inverse[0, 0], terms[MULTIPLIER] = 0, 0
        for stage, following in zip(stages, [*stages[1:], stages[-1]], strict=True):
            objective = functools.partial(evaluate, model, bounds, stage, start)
            objective(x)
            terms[OFFSET] = terms[SMOOTH] - terms[REACHED]

            def enough(value: float, tolerance: float = stage[3]) -> float:
                return tolerance * (1.0 if terms.size else value)

            done = _minimise(objective, x, inverse[:size, :size], enough, int(stage[4]), history)
            value = objective(x)[0]
            terms[MULTIPLIER] = terms[FORCE] * (terms[ROLE] == HARD) * (following[0] == stage[0])
            merits[n] = merit(model, value)
        weights[n] = _placed(bounds[0], start, x)
    return done


def search_lattice(
    model: Model,
    null_share: float,
    coupling: Complexes,
    moves: Complexes,
    bounds: tuple[float, float],
    steps: int,
    best: Complexes,
) -> float:
    """The twin of the kernel `search_lattice`."""

    def score(field: Complexes, fed: float) -> tuple[float, float]:
        if model.terms.size:
            return merit(model, mask_loss(model, 0, field, fed)[0]), 0.0
        return misfit(model, null_share, field)[::2]

    weights, lowest, free_at = best.copy(), np.inf, np.zeros(best.size, int)
    element = np.repeat(np.arange(best.size), moves.size)
    for step in range(steps + 1):
        field, fed = model.matrix @ weights, float(np.sum(np.abs(weights) ** 2))
        now, slope = score(field, fed)
        if now < lowest and fed >= bounds[1] * (1 - 1e-12):
            lowest, best[:] = now, weights
        new = np.outer(weights, moves).ravel()
        changes, levels = new - weights[element], np.abs(new) ** 2
        after = fed + levels - np.abs(weights[element]) ** 2
        inside = (levels >= bounds[0] * (1 - 1e-9)) & (levels <= 1 + 1e-9) & (after >= bounds[1])
        allowed = np.flatnonzero(
            (free_at[element] <= step) & (inside | (np.abs(after - fed) < 1e-12))
        )
        if step == steps or not allowed.size:
            continue
        movers, changes = element[allowed], changes[allowed]
        shifts = (model.matrix[:, movers] * changes).T
        rises = (
            np.array([score(field + s, a)[0] for s, a in zip(shifts, after[allowed], strict=True)])
            - now
        )
        chosen = [int(rises.argmin())]
        if coupling.size:
            links = (changes.conj()[:, None] * coupling[np.ix_(movers, movers)] * changes).real
            pairs = np.where(
                movers[:, None] > movers, rises[:, None] + rises + 2 * slope * links, np.inf
            )
            pair = list(divmod(int(pairs.argmin()), movers.size))
            if (
                pairs.min() < np.inf
                and score(field + shifts[pair].sum(axis=0), fed)[0] - now < rises.min()
            ):
                chosen = pair
        weights[movers[chosen]] += changes[chosen]
        free_at[movers[chosen]] = step + 2 + step * 7 % (2 + min(best.size // 5, 8))
    return float(lowest)
