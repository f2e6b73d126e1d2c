"""What the general solver takes from a least-squares fit: a start, a loading, a measure of gain."""

import math
from typing import NamedTuple

import numpy as np

from ..._kernels import VALUE, rules
from ...base.algebra import nulled
from ...base.types import Complexes
from ...geometry.box import Box
from ...problem.allowed import Allowed
from ...problem.fit import FitProblem
from ...problem.problem import LIFTED_EFFICIENCY, Goal, Problem
from ...problem.regions import Zones
from ...problem.sampling import sample
from ..fit.loading import is_safe, off_cut_loading
from ..fit.matrix import check_dense_size
from ..fit.solve import fit
from ..fit.starts import noise
from ..settings import Options
from ..solution import Answer
from .fit_levels import FitLevels
from .products import lattice_of
from .roots import reflected
from .starts import chirps, steering

_SYMMETRY_NOISE = 1e-4
"""On a start: enough to leave a saddle, and too little to leave its minimum."""
_MOST_ROOTS = 512
"""The longest line whose roots are found, as that takes time that grows as M³."""
_EFFICIENCY_KEPT = 0.7
"""The share of a least-squares design's efficiency that a masked one must keep."""
_BOUNDED_LOADING, _PHASE_ONLY_LOADING = 0.01, 0.03
"""Elements that cannot be turned down would pour their spare power where no grid point sees it."""
_LATTICE_LOADING = 3e-3
"""That of free weights on a large face, where trying several would take as many fits."""


class Prepared(NamedTuple):
    """Weights are for the working elements."""

    ordinary: Complexes  # good weights for the beams, with no limit held
    seeds: list[Complexes]
    is_settled: bool  # whether the first seed is in the right basin, so that no other start pays
    zeros: Complexes  # the problem's, unless they would ruin the beams
    fit: FitLevels | None = None
    loading: float = 0.0


def prepare(
    problem: Problem, options: Options, partial: Answer | None, rng: np.random.Generator
) -> Prepared:
    if problem.goal is Goal.FIT:
        prepared = _for_a_fit(problem, options, partial, rng)
    elif problem.zones.are_pencils:
        ordinary = steering(problem, 1, rng)[0]
        is_convex = problem.is_one_pencil and not (problem.allowed.least or problem.allowed.mean)
        is_settled = is_convex or (problem.is_one_pencil and bool(lattice_of(problem)))
        prepared = Prepared(ordinary, [], is_settled, problem.zeros)
    elif lattice_of(problem):  # one beam's minima on a face are of about one height
        start = chirps(problem, 1, rng, True)[0]
        prepared = Prepared(start, [start], len(problem.beams) == 1, problem.zeros)
    elif problem.goal in (Goal.GAIN, Goal.EIRP):
        prepared = Prepared(chirps(problem, 1, rng, True)[0], [], False, problem.zeros)
    else:
        prepared = _for_a_mask(problem, options, rng)
    ordinary, seeds, is_settled, zeros, *_ = prepared
    if options.start is not None and not (partial and problem.goal is Goal.FIT):
        seeds, is_settled = [options.start[problem.response.active]], True
    else:
        if partial is not None:
            seeds = [partial.solution.weights[problem.response.active], *seeds]
        seeds = [_within_bounds(problem, seed, rng) for seed in seeds[:2]]
        is_free_best = problem.goal is Goal.FIT or (partial and partial.bound_db is not None)
        is_settled |= bool(seeds and is_free_best and problem.allowed.admits(seeds[0]))
    if len(zeros):
        kept = np.linalg.norm(nulled(ordinary, zeros)) / np.linalg.norm(ordinary)
        zeros = zeros if kept**2 >= problem.least_efficiency else zeros[:0]
    seeds = [
        nulled(seed + _SYMMETRY_NOISE * np.abs(seed).max() * noise(rng, seed.size), zeros)
        for seed in seeds
    ]
    return prepared._replace(seeds=seeds, is_settled=is_settled, zeros=zeros)


def _within_bounds(problem: Problem, weights: Complexes, rng: np.random.Generator) -> Complexes:
    """Weights with the same pattern that need less clipping, where a line has such."""
    sampled, allowed = problem.sampled, problem.allowed
    if sampled.line_spacing is None or not allowed.mean or sampled.size > _MOST_ROOTS:
        return weights
    return reflected(weights, 1 / allowed.mean, rng)


def _plain(options: Options) -> Options:
    return options._replace(tol=None, max_iter=None, starts=None, history=False, trusted=False)


def _for_a_fit(
    problem: Problem, options: Options, partial: Answer | None, rng: np.random.Generator
) -> Prepared:
    sampled, allowed, active = problem.sampled, problem.allowed, problem.response.active
    lattice = lattice_of(problem)
    if partial is not None:
        free, loading = partial.solution.weights[active], partial.solution.loading
        return Prepared(
            free, [], True, problem.zeros, FitLevels(problem.fit, loading, lattice), loading
        )
    if not lattice:
        check_dense_size(problem)
    reachable, loading = _with_reachable_nulls(problem.fit, allowed), options.loading or 0.0
    if lattice:
        usual = _PHASE_ONLY_LOADING if allowed.mean or allowed.least else _LATTICE_LOADING
        loading = usual * sampled.element_power if options.loading is None else loading
        start, levels = chirps(problem, 1, rng, True)[0], FitLevels(reachable, loading, lattice)
        return Prepared(start, [start], len(problem.beams) == 1, problem.zeros, levels, loading)
    if allowed.is_phase_only:
        has_limits = problem.has_hard_limits or problem.is_pointed
        seeds, ordinary = [], np.ones(sampled.working, complex)
        ordinary = chirps(problem, 1, rng, True)[0] if has_limits else ordinary
    else:
        fitted = fit(reachable, _plain(options))
        seeds, loading = [fitted.weights[active]], fitted.loading
        ordinary = allowed.clipped(seeds[0])
    is_bounded = allowed.mean or allowed.least
    if options.loading is None and is_bounded and not is_safe(sampled, options.backend):
        least = _PHASE_ONLY_LOADING if allowed.is_phase_only else _BOUNDED_LOADING
        loading = max(loading, least * sampled.element_power, off_cut_loading(sampled))
    is_settled, levels = (
        not (allowed.mean or allowed.has_floor),
        FitLevels(reachable, loading, None),
    )
    return Prepared(ordinary, seeds, is_settled, problem.zeros, levels, loading)


def _with_reachable_nulls(rows: FitProblem, allowed: Allowed) -> FitProblem:
    """With nulls no heavier than the steps can follow: more only costs beam."""
    if not (allowed.phases and allowed.is_stepped and len(rows.added)):
        return rows
    heaviest = np.where(np.arange(4) == VALUE, rules.heaviest_null(allowed.phases), math.inf)
    added = np.minimum(rows.added, heaviest)
    band = tuple(each._replace(added=np.minimum(each.added, heaviest)) for each in rows.band)
    return rows._replace(added=added, added_weight=float(added[:, VALUE].sum()), band=band)


def _for_a_mask(problem: Problem, options: Options, rng: np.random.Generator) -> Prepared:
    """A fit of flat beams that take in their transitions, as a beam narrows more easily."""
    sampled, allowed = problem.sampled, problem.allowed
    beams = tuple(
        beam._replace(region=_widened(problem, beam.region), is_pencil=False)
        for beam in problem.beams
    )
    rows = sample(Zones(sampled, beams), 0.0, True)
    is_bounded = problem.least_efficiency > LIFTED_EFFICIENCY and not (
        options.loading is None
        and is_safe(sampled, options.backend)
        and (sampled.line_spacing or 0) >= 0.5
    )
    if allowed.is_phase_only and not is_bounded:
        return Prepared(chirps(problem, 1, rng, True)[0], [], False, problem.zeros)
    fitted = fit(rows, _plain(options)._replace(start=None))
    free, levels = fitted.weights[problem.response.active], None
    if is_bounded:
        levels = FitLevels(rows, 0.0, None)
        levels.least_efficiency = (
            _EFFICIENCY_KEPT * levels.energies(free)[0] / np.vdot(free, free).real
        )
    # One beam's minima on an area are of about one height, and the fit lies by one of the lowest.
    is_settled = len(beams) == 1 and not (
        sampled.coverage.is_cut or allowed.mean or allowed.has_floor
    )
    seeds = [] if allowed.is_phase_only else [free]
    return Prepared(free, seeds, is_settled, problem.zeros, levels, fitted.loading)


def _widened(problem: Problem, asked: Box) -> Box:
    """With its transition, as far as that is in view."""
    coverage = problem.sampled.coverage
    left, right, bottom, top = coverage.grown(asked, problem.zones.mask.transition or 0.0)
    seen = coverage.view.turned(asked.centre[0] - float(coverage.view.unwrapped(asked.centre[0])))
    if not seen.all_round:
        left = max(left, min(seen.left, asked.left))
        right = min(right, max(seen.right, asked.right))
    if coverage.varies[1]:
        bottom = max(bottom, min(seen.bottom, asked.bottom))
        top = min(top, max(seen.top, asked.top))
    return Box(left, right, bottom, top)
