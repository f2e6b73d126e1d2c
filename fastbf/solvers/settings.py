"""How to solve, checked."""

from typing import Any, NamedTuple

from .._kernels import Method
from ..base.checks import choice, flag, number, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_HISTORY, MAX_ITERATIONS, MAX_MAGNITUDE, MAX_SEED, MAX_STARTS
from ..base.types import Complexes

METHODS = tuple(method.name.lower() for method in Method)
BACKENDS = ("auto", "numba", "numpy", "toeplitz", "fft", "dense")

_TOLERANCES = 1e-300, 0.5
"""From as good as none to the loosest that still means something."""


class Options(NamedTuple):
    """None stands for "auto" or "the default" throughout.

    A `trusted` start is a converged design's, and so is not sitting on a saddle point.
    """

    method: str = "auto"
    backend: str = "auto"
    tol: float | None = None
    max_iter: int | None = None
    loading: float | None = None
    starts: int | None = None
    seed: int = 0
    history: bool = False
    start: Complexes | None = None
    trusted: bool = False
    is_tracking: bool = False  # whether a trusted start is all that was asked for
    standing: Any = None  # a start's record, where that is a setting made for this very request


DEFAULTS = Options()


def make_options(
    method: Any,
    backend: Any,
    tol: Any,
    max_iter: Any,
    loading: Any,
    starts: Any,
    seed: Any,
    history: Any,
) -> Options:
    if history is False and type(seed) is int and not seed and tol is max_iter is None:
        words = method, backend, loading, starts
        if type(method) is type(backend) is type(loading) is type(starts) is str and words == _AUTO:
            return DEFAULTS
    options = Options(
        choice("method", method, METHODS),
        choice("backend", backend, BACKENDS),
        None if tol is None else number("tol", tol, *_TOLERANCES),
        None if max_iter is None else whole("max_iter", max_iter, 1, MAX_ITERATIONS),
        None if _is_auto("loading", loading) else number("loading", loading, 0, MAX_MAGNITUDE),
        None if _is_auto("starts", starts) else whole("starts", starts, 1, MAX_STARTS),
        whole("seed", seed, 0, MAX_SEED),
        flag("history", history),
    )
    if options.history and options.max_iter:
        whole("max_iter with history=True", options.max_iter, 1, MAX_HISTORY)
    return options


_AUTO = ("auto",) * 4


def _is_auto(name: str, value: Any) -> bool:
    if isinstance(value, str) and value != "auto":
        raise SpecError(f"{name} is {value!r}: give 'auto' or a number")
    return isinstance(value, str)
