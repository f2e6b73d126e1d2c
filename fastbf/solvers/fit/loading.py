"""Choosing the diagonal loading, which keeps a fit off weights that barely radiate."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

from ..._kernels import loading_search, rules
from ...operators.spectrum import gram_floor
from ...operators.toeplitz import is_structured, line_tables
from ...problem.fit import FitProblem
from ...problem.sampled import SampledArray
from ..settings import Options
from .runs import Fitted

Fitter: TypeAlias = Callable[[Options, float], Fitted]
"""Fits one problem with some options and a loading."""

Guesser: TypeAlias = Callable[[float], list[float] | None]
"""Gives about the gains that a loading would have, if it can do so more quickly than a fit."""

_HORIZON_LOADINGS = (1e-2, 1e-1)
"""Further loadings, for an array that can send its power overhead."""

_WEAK_GAIN, _WORTHWHILE = 0.8, 1.25
"""They are tried below this gain over one element, and kept if they raise it by a quarter."""

_OFF_CUT_LOADING = 0.3
"""On simulated panels, this keeps all but 0.3 dB of the gain and raises no sidelobe by much."""


def off_cut_loading(sampled: SampledArray) -> float:
    """What an antenna's table needs on a cut that it stands out of, such as a panel's horizon.

    Its rows differ just enough that a fit would set them against each other for a slightly
    better shape, and send most of the power off the cut. Any other array needs 0.
    """
    layout = sampled.layout
    stands_out = layout.axis is None and (sampled.coverage.varies[1] or not layout.horizontal)
    needed = sampled.response.tabulated and sampled.coverage.is_cut and stands_out
    return _OFF_CUT_LOADING * sampled.element_power if needed else 0.0


def is_safe(sampled: SampledArray, backend: str) -> bool:
    """Whether all weights radiate well enough onto the grid that none needs loading."""
    floor = line_tables(sampled).floor if is_structured(sampled, backend) else gram_floor(sampled)
    return floor == rules.SAFE_FLOOR and not off_cut_loading(sampled)


def with_best_loading(
    problem: FitProblem, options: Options, floor: float, solve: Fitter, guess: Guesser
) -> Fitted:
    """Fit with the least loading that keeps the gain. `floor` is the array's `gram_floor`."""
    sampled = problem.sampled
    if loading := off_cut_loading(sampled):
        return solve(options, loading)
    rough = Options(
        backend=options.backend,
        tol=loading_search.ROUGH_TOLERANCE,
        starts=1,
        start=options.start,
        trusted=True,
    )
    fits: list[Fitted] = []

    def gain_at(step: float, effort: int) -> float:
        loading = step * sampled.element_power
        if effort != loading_search.FULL:
            guessed = guess(loading) if effort == loading_search.GUESS else None
            return _gain(problem, guessed or solve(rough, loading).gains)
        fits.append(solve(options, loading))
        return _gain(problem, fits[-1].gains) if fits[-1].converged else math.inf

    needs_none = floor == rules.SAFE_FLOOR
    gain = (
        gain_at(0.0, loading_search.FULL)
        if needs_none
        else loading_search.fit_lightly(gain_at, floor)
    )
    if sampled.layout.axis is None and not sampled.coverage.varies[1]:
        return _kept_on_horizon(problem, options, fits[-1], solve)
    if rules.may_be_superdirective(sampled.line_spacing or 0) and options.method == "auto":
        loading_search.keep_radiating(
            gain_at, gain, len(problem.beam) / sampled.points, sampled.working
        )
    return fits[-1]


def _gain(problem: FitProblem, gains: Sequence[float]) -> float:
    """The mean of the pattern in the beams, over one element's."""
    total = math.fsum(map(math.prod, zip(gains, problem.energies, strict=True)))
    return total / len(problem.beam) / problem.sampled.element_power


def _kept_on_horizon(
    problem: FitProblem, options: Options, fitted: Fitted, solve: Fitter
) -> Fitted:
    """Load further while a wide beam is weaker than one element, and loading helps.

    A ring fitted on the horizon alone can shape it well with most of its power sent overhead.
    """
    for step in _HORIZON_LOADINGS:
        loading, gain = step * problem.sampled.element_power, _gain(problem, fitted.gains)
        if gain < _WEAK_GAIN and loading > fitted.loading:
            other = solve(options, loading)
            fitted = other if _gain(problem, other.gains) > _WORTHWHILE * gain else fitted
    return fitted
