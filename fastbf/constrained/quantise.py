"""From continuous weights to the settings of phase shifters and attenuators."""

import numpy as np

from ..checks import Complexes, Ints
from ..problem.constraints import Hardware
from ..problem.sampling import Problem
from ..problem.scene import VALUE
from ..problem.zones import GRID, NULL
from . import twins
from .amplitudes import clipped
from .engine import Bounds, Stage, descend, search_lattice
from .goals import FitGoal, Goal
from .twins import MAGNITUDES, PHASES

DEEPEST_DB = 80.0
"""The greatest attenuation that is used where the hardware states no range."""

_WORK = 1e8
"""The budget of a search: steps, times moves, times the rows that price each."""

_HEAVIEST = 4.0
"""The most ω² worth giving a null, over the square of the number of phase states."""

_BEAM_KEPT = 1.15
"""How much the cost without the nulls may rise to deepen them."""


class Lattice:
    """The weights that some hardware can set, scaled so that the strongest setting is 1."""

    def __init__(self, hardware: Hardware, bounds: Bounds) -> None:
        self.states = 2**hardware.phase_bits if hardware.phase_bits else 0
        self.fixed = bounds.mode == PHASES
        self.step_db = 0.0 if self.fixed else hardware.gain_step_db or 0.0
        least = bounds.least or (
            10 ** (-max(DEEPEST_DB, self.step_db) / 10) if self.step_db else 0.0
        )
        self.bounds = bounds._replace(least=least)
        self.deepest = int(-10 * np.log10(least) / self.step_db + 1e-6) if self.step_db else 0
        turns = [1, -1][: min(self.states - 1, 2)] if self.states else []
        gains = [10 ** (self.step_db / 20), 10 ** (-self.step_db / 20)] if self.step_db else []
        self.moves = np.array(
            [*(np.exp(2j * np.pi * k / self.states) for k in turns), *gains], complex
        )

    def tempered(self, problem: Problem) -> Problem:
        """The problem with its nulls no heavier than the steps can follow: more only costs beam."""
        if not self.states or not (self.fixed or self.step_db) or not len(problem.added):
            return problem
        added = problem.added.copy()
        added[:, VALUE] = np.minimum(added[:, VALUE], _HEAVIEST * self.states**2 + 16)
        return problem._replace(added=added, added_weight=float(added[:, VALUE].sum()))

    def codes(self, weights: Complexes) -> tuple[Ints, Ints]:
        """The nearest phase and gain codes. Phase codes are those of the conjugates."""
        phases = np.rint(-np.angle(weights) * self.states / (2 * np.pi)).astype(np.int64)
        gains = np.zeros(weights.size, np.int64)
        if self.step_db:
            attenuation = -20 * np.log10(np.abs(weights) + 1e-100)
            gains = np.clip(np.rint(attenuation / self.step_db), 0, self.deepest).astype(np.int64)
            gains -= gains.min()
            while np.mean(10 ** (-gains * self.step_db / 10)) < self.bounds.mean:
                gains = np.maximum(gains - 1, 0)
        return phases % max(self.states, 1), gains

    def rounded(self, weights: Complexes) -> Complexes:
        phases, gains = self.codes(weights)
        sizes = (
            10 ** (-gains * self.step_db / 20) if self.step_db or self.fixed else np.abs(weights)
        )
        angles = -2 * np.pi * phases / self.states if self.states else np.angle(weights)
        return np.asarray(sizes * np.exp(1j * angles))


def quantise(
    goal: Goal, lattice: Lattice, designs: Complexes, rng: np.random.Generator
) -> Complexes:
    """The best setting found near some continuous designs, given as rows from the best down."""
    model, size = goal.exact, designs.shape[1]
    budget = _WORK / (1 if goal.compiled else 150) / (len(model.matrix) * size * lattice.moves.size)
    nulled = isinstance(goal, FitGoal) and goal.heaviest > 10
    first_share = 10 / goal.heaviest if isinstance(goal, FitGoal) and nulled else 1.0

    # A common phase, or a slightly lower ceiling, changes nothing but how the weights round.
    count = 64 if goal.compiled else 16
    shifts = np.exp(2j * np.pi * rng.random(count) / (lattice.states or np.inf))
    shifts *= 10 ** (rng.random(count) * lattice.step_db / 20)
    shifts[0] = 1
    sources = designs[:1] if nulled else designs
    trials = [lattice.rounded(sources[n % len(sources)] * shift) for n, shift in enumerate(shifts)]

    def walk(start: Complexes, steps: float, share: float) -> tuple[float, Complexes]:
        return _walk(
            goal, lattice, start, int(np.clip(steps, min(size, 12), 2000)) if steps else 0, share
        )

    trials.sort(key=lambda start: walk(start, 0, first_share)[0])
    tries = int(np.clip(budget / (2 * size), 1, 4 if nulled else 48))
    steps = min(budget / tries / (4 if nulled else 1), 3 * size)
    best = min(
        (walk(start, steps, first_share) for start in trials[:tries]), key=lambda found: found[0]
    )[1]
    if not (isinstance(goal, FitGoal) and nulled):
        return best

    # A null's full weight would buy it by giving up the beam. Raise it while the beam stays.
    def parts(weights: Complexes) -> tuple[float, float]:
        field = model.matrix @ weights
        leak = np.linalg.norm(model.zone(NULL) @ weights) / np.linalg.norm(
            model.zone(GRID) @ weights
        )
        return twins.misfit(model, 0.0, field)[0], float(leak)

    allowed, share = _BEAM_KEPT * max(parts(trials[0])[0], parts(designs[0])[0]), first_share
    for _ in range(8):
        if share == 1:
            break
        share = min(4 * share, 1.0)
        found = walk(best, budget / 6, share)[1]
        cost, leak = parts(found)
        if cost > allowed:
            break
        best = found if leak < parts(best)[1] else best
    return best


def _walk(
    goal: Goal, lattice: Lattice, start: Complexes, steps: int, share: float
) -> tuple[float, Complexes]:
    """Search the quantised part of the weights, then let the continuous part, if any, follow."""
    model, coupling = goal.exact, np.zeros((0, 0), complex)
    if isinstance(goal, FitGoal) and goal.heaviest > 10 and steps:
        grid, nulls = model.zone(GRID), model.zone(NULL)
        coupling = grid.conj().T @ grid + share * nulls.conj().T @ nulls
    bounds = lattice.bounds._replace(mean=lattice.bounds.mean * (not lattice.fixed))
    merit, weights = search_lattice(
        model, share, coupling, lattice.moves, bounds, steps, start, goal.compiled
    )
    weights = lattice.rounded(weights)
    if not steps or (lattice.states and (lattice.fixed or lattice.step_db)):
        return merit, weights
    free = bounds._replace(mode=MAGNITUDES if lattice.states else PHASES)
    limited = bool(bounds.least or bounds.mean)
    stages = [Stage(1e-6, 50 + 4 * start.size, k, share, 4.0**k * limited) for k in (3, 6, 9)]
    moved = descend(model, free, stages, weights, goal.compiled).weights[0]
    moved = lattice.rounded(clipped(moved, bounds) if lattice.states else moved)
    followed = search_lattice(
        model, share, coupling, lattice.moves, bounds, 0, moved, goal.compiled
    )
    return followed if followed[0] < merit else (merit, weights)
