"""Running the two inner loops, compiled or as their NumPy twins."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..checks import Complexes, Floats
from ..solvers.runtime import NO_HISTORY, interruptible, kernels
from . import twins
from .model import Model
from .twins import BOTH


class Stage(NamedTuple):
    """One descent of a continuation, each harder than the last.

    A mask's maxima are p-norms with p = 2^`squarings`; a fit's nulls count `null_share` times
    their weight; bounds on element power are held with `stiffness`.
    """

    tolerance: float
    max_iter: int
    squarings: int = 0
    null_share: float = 1.0
    stiffness: float = 0.0


class Bounds(NamedTuple):
    """What moves, the least power of an element whose most is 1, and the least mean power."""

    mode: int = BOTH
    least: float = 0.0
    mean: float = 0.0


class Descent(NamedTuple):
    """Weights as rows, best first, with their merits and the last stage's iterations."""

    weights: Complexes
    merits: Floats
    iterations: int


def blank_inverse(bounds: Bounds, size: int) -> Floats:
    """Room for BFGS's inverse Hessian. Its zeros tell the descent to start afresh."""
    side = -(-size // 8) * 8 * (2 if bounds.mode == BOTH else 1)
    return np.zeros((side, side))


def descend(
    model: Model,
    bounds: Bounds,
    stages: Sequence[Stage],
    starts: Complexes,
    compiled: bool,
    inverse: Floats | None = None,
    history: Floats = NO_HISTORY,
) -> Descent:
    """Take each row of `starts` through the stages. `inverse` carries one start's state on."""
    weights = np.array(starts, complex, ndmin=2, order="C")
    merits = np.empty(len(weights))
    inverse = blank_inverse(bounds, weights.shape[1]) if inverse is None else inverse
    table = np.array([(*stage[2:], *stage[:2]) for stage in stages], float)
    given = (
        model.zones,
        model.shape,
        model.terms,
        tuple(bounds),
        table,
        weights,
        merits,
        inverse,
        history,
    )
    if compiled:
        work = 8 * model.rows.size * len(weights) * sum(stage.max_iter for stage in stages)
        done = interruptible(work, lambda stop: kernels().descend(model.rows, *given, stop))
    else:
        done = twins.descend(model, bounds, table, weights, merits, inverse, history)
    order = np.argsort(merits, kind="stable")
    return Descent(weights[order], merits[order], done)


def search_lattice(
    model: Model,
    null_share: float,
    coupling: Complexes,
    moves: Complexes,
    bounds: Bounds,
    steps: int,
    start: Complexes,
    compiled: bool,
) -> tuple[float, Complexes]:
    """The merit and the weights of the best setting that a tabu search from `start` passes."""
    weights = np.array(start, complex)
    given = null_share, coupling, moves, (bounds.least, bounds.mean * start.size), steps, weights
    if not compiled:
        return twins.search_lattice(model, *given), weights
    fixed = model.rows, model.zones, model.shape, model.terms
    work = 30 * model.rows.size * steps
    return interruptible(work, lambda stop: kernels().search_lattice(*fixed, *given, stop)), weights
