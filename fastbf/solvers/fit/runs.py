"""A caller's options as the `Run` that an iteration follows, and what that ends in."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._kernels import Ending, Method, Run, Status, rules
from ...base.types import Complexes, Floats
from ...interrupts import LONG_WORK, NEVER, interruptible
from ...runtime import NO_HISTORY
from ..settings import DEFAULTS, Options

PAPER_TOLERANCE, PAPER_MAX_ITER = 1e-8, 100_000

_SEEDS = 2**31
"""The seeds that the kernels tell apart."""


class Fitted(NamedTuple):
    """The end of one run, with the figures by which starts and loadings are compared."""

    weights: Complexes
    status: Status
    iterations: int
    backend: str
    objective: float
    gains: Sequence[float] = ()  # each beam's mean pattern over its level, at unit power
    loading: float = 0.0
    history: Floats | None = None
    floor: float = 0.0  # the least of the same, in any one direction

    @property
    def converged(self) -> bool:
        return self.status is not Status.STOPPED


def run_of(options: Options) -> Run:
    """If a history is asked for, this has new room for it."""
    if options is DEFAULTS:
        return _USUAL
    run = _run(options.method, options.tol, options.max_iter, options.start is not None)
    if options.starts or options.seed:
        run = run._replace(starts=options.starts or 0, seed=options.seed % _SEEDS)
    if options.history:
        return run._replace(may_thin=False, history=np.empty(run.max_iter))
    return run


@functools.lru_cache
def _run(name: str, tol: float | None, max_iter: int | None, warm: bool) -> Run:
    method = Method[name.upper()]
    if method != Method.AUTO:
        return plain_run(method, tol or PAPER_TOLERANCE, max_iter or PAPER_MAX_ITER)
    usual = rules.TOLERANCE / rules.WARM_TIGHTENING if warm else rules.TOLERANCE
    run = plain_run(method, tol or usual, max_iter or rules.MAX_ITER)
    return run._replace(may_thin=tol is None)


def plain_run(method: Method, tolerance: float, max_iter: int) -> Run:
    return Run(method.value, tolerance, max_iter, False, NO_HISTORY, NEVER)


_USUAL = _run(DEFAULTS.method, None, None, False)

TRACKING = _run(DEFAULTS.method, None, None, True)._replace(is_near=True)
"""From the optimum of nearly the same request."""


def recorded(run: Run, iterations: int) -> Floats | None:
    """The history of a finished run, if it kept one."""
    return run.history[:iterations].copy() if run.history.size else None


def iterate_kernel(kernel: Callable[..., Any], work: float, run: Run, *arguments: Any) -> Ending:
    """Call a kernel whose last argument is a run, so that Ctrl-C can end that run."""
    if work < LONG_WORK:
        return Ending._make(kernel(*arguments, tuple(run)))
    return _iterate_long(kernel, work, run, arguments)


def _iterate_long(
    kernel: Callable[..., Any], work: float, run: Run, arguments: tuple[Any, ...]
) -> Ending:
    return interruptible(
        work, lambda stop: iterate_kernel(kernel, 0, run._replace(stop=stop), *arguments)
    )
