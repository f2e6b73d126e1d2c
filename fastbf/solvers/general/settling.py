"""Rounding on a large face: settle most elements, and let the rest make up for their errors."""

import numpy as np

from ..._kernels import Stage
from ...base.types import Complexes
from ...problem.limits import Role
from ...runtime import report
from .converge import Converged, check_of, repacked
from .engine import Candidate, Engine
from .model import STATED
from .statement import Statement

_SETTLED = 0.6, 0.85, 0.95, 0.985
"""The share of the elements that is on its states before each run. The rest's errors stay."""
_STAGE = Stage(2, 12, 1e-4, 16, 10)
_ROUNDS, _MORE_ROOM, _MOST_MORE = 5, 1.5, 0.7
"""The most rounds. Each adds so many times a limit's miss to its room, up to so many nepers."""


def settled(statement: Statement, found: Converged, engine: Engine) -> Converged:
    """As with continuous weights, a round that the check finds short aims further inside."""
    report("rounding to the hardware's states")
    weights, ends = found.weights, []
    is_pressed = statement.held or (statement.cost and statement.cost.heaviest)
    shares: tuple[float, ...] = _SETTLED if is_pressed else ()
    for _ in range(_ROUNDS):
        weights = _on_states(statement, weights, shares, engine)
        check = check_of(statement, weights)
        ends.append(found._replace(weights=weights, check=check))
        if not check.missed(Role.HARD) or found.check.missed(Role.HARD):
            return ends[-1]
        statement.scan(weights, is_rough=False)
        statement.follow(check, releases=False)
        repacked(statement, engine, Candidate(weights), _STAGE)
        for ratio in statement.ratios:
            if ratio.tier == STATED and ratio.bound:
                ratio.room += min(_MORE_ROOM * max(ratio.excess + ratio.inside, 0), _MOST_MORE)
        shares = (0.0, *_SETTLED)
    return max(ends, key=lambda end: end.check.margin_db or 0.0)


def _on_states(
    statement: Statement, weights: Complexes, shares: tuple[float, ...], engine: Engine
) -> Complexes:
    """Those nearest to a state go first."""
    allowed = statement.problem.allowed
    for share in shares:
        nearest = allowed.rounded(weights)
        chosen = np.argsort(np.abs(nearest - weights))[: int(share * weights.size)]
        weights = weights.copy()
        weights[chosen] = nearest[chosen]
        statement.scan(weights, is_rough=False)
        packed = statement.packed()
        packed.model.movable[chosen] = 0
        weights = engine.advance(packed.model, Candidate(weights), [_STAGE]).weights
        packed.take(packed.model)
    return allowed.rounded(weights if allowed.is_stepped else allowed.clipped(weights))
