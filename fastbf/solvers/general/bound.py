"""A gain that no weights can beat, from the general solver's multipliers."""

import math

import numpy as np

from ...base.algebra import nulled
from ...base.types import Complexes
from ...base.units import to_db
from ...operators.folded import complex_rows
from ...problem.problem import Goal
from .model import STATED
from .products import adjoint, forward
from .statement import Statement

_MOST_SIDE = 1024
"""Of the matrix whose highest eigenvalue is a bound."""


def gain_bound_db(statement: Statement, weights: Complexes) -> float | None:
    """In the units of `Check.gain_goal_db`. None unless the goal is the gain of free weights."""
    problem = statement.problem
    is_gain = problem.goal in (Goal.GAIN, Goal.EIRP) and not problem.beams[0].is_difference
    if not (is_gain and problem.allowed.is_free) or problem.response.polarisations > 1:
        return None
    if problem.is_one_pencil and not problem.bandwidth:
        return _for_a_pencil(statement, weights)
    level = statement.levels.least_gain
    if problem.goal is Goal.EIRP or level.samples is None:
        return None
    # The least gain is no more than any mean of the gains, and that is a quadratic form.
    used = level.multipliers > 0
    shares = level.multipliers[used] / level.multipliers.sum() / level.samples.shape[used]
    if statement.lattice:
        return None
    rows = complex_rows(level.samples.rows[used, 0]) * np.sqrt(shares)[:, None]
    if min(rows.shape) > _MOST_SIDE:
        return None
    gram = rows @ rows.conj().T if len(rows) < weights.size else rows.conj().T @ rows
    return float(to_db(np.linalg.eigvalsh(gram)[-1] * problem.zones.highest_level**2))


def _for_a_pencil(statement: Statement, weights: Complexes) -> float:
    """With a field of 1 on the beam's row a, and at most cₖ on rows aₖ, any numbers yₖ give

        1 − Σ cₖ·|yₖ|  ≤  Re (a − Σ yₖ·aₖ)·w  ≤  ‖a − Σ yₖ·aₖ‖* · ‖w‖,

    where ‖·‖* is dual to the norm that the goal keeps low. The multipliers give one y; and y = 0
    gives the bound with no limits, which is the better where they have not settled.
    """
    samples = statement.levels.least_gain.samples
    assert samples is not None
    stated = [ratio for ratio in statement.ratios if ratio.tier == STATED and ratio.top.samples]
    whole = 1 + sum(ratio.cap * ratio.share for ratio in stated)
    each = [(samples.rows[:1, 0], -np.ones(1), np.zeros(1))]
    for ratio in stated:
        own, multipliers = ratio.top.samples, ratio.top.multipliers
        assert own is not None
        used = np.flatnonzero(multipliers > 0)
        shares = multipliers[used] * (ratio.share * ratio.cap / whole)
        each.append((own.rows[used, 0], shares, np.sqrt(np.exp(ratio.bound) * own.shape[used])))
    rows, shares, ceilings = map(np.concatenate, zip(*each, strict=True))
    fields = forward(statement.lattice, rows, weights)

    def bound_db(y: Complexes) -> float:
        rest = adjoint(statement.lattice, rows, y.conj())
        left = 1 - float(np.abs(y) @ ceilings)
        is_gain = statement.problem.goal is Goal.GAIN
        norm = np.linalg.norm(nulled(rest, statement.zeros)) if is_gain else np.abs(rest).sum()
        if (metric := statement.problem.metric) is not None:
            norm = metric.dual_norm(rest, statement.zeros)
        return float(2 * to_db(norm / left)) if left > 0 else math.inf

    y = shares * fields[0] / fields
    return min(bound_db(y), bound_db(y * (np.arange(y.size) == 0)))
