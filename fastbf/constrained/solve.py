"""A constrained design from end to end: seed, scout, polish, quantise."""

import math

import numpy as np

from ..checks import Complexes, Ints
from ..errors import SpecError
from ..limits import MAX_CONSTRAINED_ELEMENTS
from ..problem.constraints import Hardware
from ..problem.request import Request
from ..problem.sampling import Problem
from ..solvers.free import is_safe, solve_free
from ..solvers.options import Options, Solution
from ..solvers.runtime import compiled
from ..solvers.starts import noise
from .amplitudes import bounds_of, clipped, satisfies
from .engine import Bounds
from .goals import FitGoal, Goal
from .mask import MaskGoal
from .model import energy_rows
from .quantise import Lattice, quantise
from .scouting import scout
from .seeds import reflected, seed_problem
from .twins import PHASES

_FREE = Hardware()
_MOST_ROOTS = 512
_EFFICIENCY_KEPT = 0.7
"""The share of a least-squares design's efficiency that a masked one must keep."""

_BOUNDED_LOADING, _PHASE_ONLY_LOADING = 0.01, 0.03
"""Elements that cannot be turned down would pour their spare power where no grid point sees it."""


def is_constrained(request: Request) -> bool:
    return request.mask is not None or request.hardware not in (None, _FREE)


def solve_constrained(request: Request, problem: Problem, options: Options) -> Solution:
    scene, hardware = problem.scene, request.hardware or _FREE
    _check(problem, options)
    active, bounds, fast = scene.array.active, bounds_of(hardware), compiled(options.backend)
    rng = np.random.default_rng(options.seed)
    lattice = Lattice(hardware, bounds)
    goal, free, loading = _make_goal(request, lattice.tempered(problem), bounds, options, fast)
    designs = _continuous(goal, problem, bounds, free, rng)
    weights = np.zeros(scene.size, complex)
    weights[active] = quantise(goal, lattice, designs, rng) if lattice.moves.size else designs[0]
    codes: list[Ints] = [np.full(scene.size, idle, np.int64) for idle in (0, lattice.deepest)]
    if lattice.moves.size:
        codes[0][active], codes[1][active] = lattice.codes(weights[active])
    weights /= np.linalg.norm(weights)

    field, wanted = problem.field(weights), math.fsum(problem.energies)
    energy = np.linalg.norm(energy_rows(scene, loading) @ weights[active]) ** 2
    objective = wanted - float(problem.target @ np.abs(field)) ** 2 / (float(energy) + 1e-300)
    masked = isinstance(goal, MaskGoal)
    return Solution(
        weights,
        objective,
        problem.gains(field),
        goal.iterations,
        goal.converged,
        "dense" if fast else "numpy",
        loading,
        goal.history * (1.0 if masked else wanted) if options.history else None,
        phase_codes=codes[0] if hardware.phase_bits else None,
        gain_codes=codes[1] if hardware.gain_step_db else None,
        figures=goal.figures_of(weights[active]) if isinstance(goal, MaskGoal) else None,
    )


def _make_goal(
    request: Request, problem: Problem, bounds: Bounds, options: Options, fast: bool
) -> tuple[Goal, Complexes | None, float]:
    """The goal, with its gain guarded; free weights to start from, if needed; and the loading."""
    scene, masked = problem.scene, request.mask is not None
    safe = options.loading is None and is_safe(scene, options.backend)
    guarded = masked and options.loading != 0 and not (safe and (scene.pitch or 0) >= 0.5)
    free, loading = None, options.loading or 0.0
    if bounds.mode != PHASES or guarded:
        plain = options._replace(tol=None, max_iter=None, starts=None, history=False, trusted=False)
        found = solve_free(seed_problem(request, problem) if masked else problem, plain)
        free, loading = found.weights[scene.array.active], found.loading
    if masked:
        efficiency = 0.0
        if guarded and free is not None:
            seen = np.linalg.norm(energy_rows(scene, 0.0) @ free) / np.linalg.norm(free)
            efficiency = _EFFICIENCY_KEPT * float(seen) ** 2
        return MaskGoal(request, problem, efficiency, options, fast), free, loading
    if options.loading is None and not safe and bounds != Bounds():
        least = _PHASE_ONLY_LOADING if bounds.mode == PHASES else _BOUNDED_LOADING
        loading = max(loading, least * scene.element_power)
    return FitGoal(problem, loading, options, fast), free, loading


def _check(problem: Problem, options: Options) -> None:
    if options.method != "auto":
        raise SpecError(
            f"method {options.method!r} fits free weights by least squares: with a mask or "
            "hardware limits, choose method 'auto'"
        )
    if options.backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {options.backend!r} fits free weights by least squares: with a mask or "
            "hardware limits, choose backend 'auto'"
        )
    if problem.scene.working > MAX_CONSTRAINED_ELEMENTS:
        raise SpecError(
            f"{problem.scene.working:,} elements are past the limit for a mask or hardware limits: "
            f"use at most {MAX_CONSTRAINED_ELEMENTS:,}"
        )


def _continuous(
    goal: Goal, problem: Problem, bounds: Bounds, free: Complexes | None, rng: np.random.Generator
) -> Complexes:
    """Good weights within the bounds, as rows from the best down, each with a peak of 1."""
    scene, options = problem.scene, goal.options
    if options.start is not None and (options.starts or 1) == 1:
        start = options.start[scene.array.active]
        return goal.polish(
            clipped(start + 1e-6 * np.abs(start).max() * noise(rng, start.size), bounds), bounds
        )[None]
    seeds = []
    if free is not None and bounds.mode != PHASES:
        free = free / np.abs(free).max()
        if isinstance(goal, MaskGoal):
            free = goal.free_weights(free, rng)
        if scene.pitch is not None and bounds.mean and scene.size <= _MOST_ROOTS:
            free = reflected(free, 1 / bounds.mean, rng)
        optimal = scene.pitch is not None or isinstance(goal, FitGoal)
        if optimal and satisfies(free, bounds):
            return np.array([free / np.abs(free).max()])
        seeds.append(clipped(free, bounds))
    if options.start is not None:
        seeds.append(clipped(options.start[scene.array.active], bounds))

    found = scout(goal, problem, bounds, seeds, rng)
    found[0] = goal.polish(found[0], bounds)
    return found if bounds.mode == PHASES else np.array([clipped(w, bounds) for w in found])
