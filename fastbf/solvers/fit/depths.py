"""Depths on a uniform line, whose multipliers are the squares of the nulls' weights.

This is the search of the line's kernel, for the options and sizes that the kernel does not take.
"""

from collections.abc import Callable

import numpy as np

from ..._kernels import multipliers, table_of
from ...base.sizes import MAX_NULL_WEIGHT
from ...pattern.check import Check
from ...problem.fit import FitProblem
from ...problem.limits import Role
from ...problem.problem import Problem
from ...runtime import report
from .runs import Fitted

_WINDOW = multipliers.Window(least=0.2, aim=1.5, most=3.5)
"""Wide, as each trial is a whole fit."""


def fit_to_depths(
    problem: Problem, fit: Callable[[FitProblem], Fitted]
) -> tuple[Fitted, tuple[float, ...], Check]:
    """The fit that just meets every depth, or comes nearest and keeps its beam.

    Returns it with the nulls' weights, and its check.
    """
    searched = np.array([null.weight is None for null in problem.nulls])
    weights = np.array([null.weight or 1.0 for null in problem.nulls])
    search = table_of(multipliers.Search, 1)[0]
    nulls, best, goes_on = table_of(multipliers.Multiplier, int(searched.sum())), None, True
    multipliers.begin(search, nulls, np.log10(MAX_NULL_WEIGHT))
    while goes_on:
        report("seeking the weights that give the nulls their depths")
        weights[searched] = 10**nulls.decades
        fitted = fit(weighted := problem.fit_with(weights.tolist()))
        check = Check(problem, fitted.weights)
        nulls.spare = [-level.excess_db for level in check.levels(Role.HARD)]
        share = sum(weighted.energies) - fitted.objective
        goes_on = multipliers.advance(search, nulls, share, _WINDOW)
        if search.improved or best is None:
            best = fitted, tuple(weights.tolist()), check
    assert best is not None
    return best
