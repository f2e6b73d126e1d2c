"""Rounding on a large face: settle most elements, and let the rest make up for their errors."""

import numpy as np

from ..._kernels import Stage
from ...runtime import report
from .converge import Converged, examine
from .engine import Candidate, Engine
from .statement import Statement

_SETTLED = 0.6, 0.85, 0.95, 0.985
"""The share of the elements that is on its states before each run. The rest's errors stay."""
_STAGE = Stage(2, 12, 1e-4, 16, 10)


def settled(statement: Statement, found: Converged, engine: Engine) -> Converged:
    """Those nearest to a state go first."""
    report("rounding to the hardware's states")
    allowed, weights = statement.problem.allowed, found.weights
    if statement.held or (statement.cost and statement.cost.heaviest):
        for share in _SETTLED:
            nearest = allowed.rounded(weights)
            chosen = np.argsort(np.abs(nearest - weights))[: int(share * weights.size)]
            weights = weights.copy()
            weights[chosen] = nearest[chosen]
            statement.scan(weights, is_rough=False)
            packed = statement.packed()
            packed.model.movable[chosen] = 0
            weights = engine.advance(packed.model, Candidate(weights), [_STAGE]).weights
            packed.take(packed.model)
    weights = allowed.rounded(weights if allowed.deepest else allowed.clipped(weights))
    return found._replace(weights=weights, check=examine(statement, weights))
