"""A `Run` like another. Numba has no `_replace`."""

from ..base.jit import view
from ..records import Run


@view
def lasting(run: Run, max_iter: int) -> Run:
    method, tolerance, _, may_thin, history, stop, is_near, starts, seed = run
    return Run(method, tolerance, max_iter, may_thin, history, stop, is_near, starts, seed)


@view
def cold(run: Run, tolerance: float, may_thin: bool, starts: int) -> Run:
    """From a start that is not known to be near an optimum."""
    method, _, max_iter, _, history, stop, _, _, seed = run
    return Run(method, tolerance, max_iter, may_thin, history, stop, False, starts, seed)
