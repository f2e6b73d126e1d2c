"""How to solve, checked; and what a solver hands back."""

from typing import Any, NamedTuple

from ..checks import Complexes, Floats, Ints, choice, flag, number, whole
from ..errors import SpecError
from ..limits import MAX_HISTORY, MAX_ITERATIONS, MAX_STARTS
from ..problem.zones import MaskFigures

METHODS = ("auto", "alternating", "projected", "accelerated")
"""In the order of the kernels' codes."""

BACKENDS = ("auto", "numba", "numpy", "toeplitz", "fft", "dense")
AUTO_TOLERANCE, PAPER_TOLERANCE = 1e-6, 1e-8
AUTO_MAX_ITER, PAPER_MAX_ITER = 20_000, 100_000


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

    @property
    def settings(self) -> tuple[int, float, int]:
        """The method's code, the tolerance and the most iterations."""
        if self.method == "auto":
            # A warm run is over before the kernel can notice that the problem is a hard one.
            usual = AUTO_TOLERANCE if self.start is None else AUTO_TOLERANCE / 30
            return 0, self.tol or usual, self.max_iter or AUTO_MAX_ITER
        return (
            METHODS.index(self.method),
            self.tol or PAPER_TOLERANCE,
            self.max_iter or PAPER_MAX_ITER,
        )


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
        None if tol is None else number("tol", tol, 1e-300, 0.5),
        None if max_iter is None else whole("max_iter", max_iter, 1, MAX_ITERATIONS),
        None if _is_auto("loading", loading) else number("loading", loading, 0, 1e100),
        None if _is_auto("starts", starts) else whole("starts", starts, 1, MAX_STARTS),
        whole("seed", seed, 0, 2**128),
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


class Solution(NamedTuple):
    """A solver's answer.

    `gains` holds each beam's mean pattern over its level, for unit power. `objective` is the
    solver's own figure, which serves to compare starts. `finished` weights already have the
    power and the common phase that the request wants.
    """

    weights: Complexes
    objective: float
    gains: list[float]
    iterations: int
    converged: bool
    backend: str
    loading: float = 0.0
    history: Floats | None = None
    finished: bool = False
    null_weights: tuple[float, ...] | None = None
    phase_codes: Ints | None = None
    gain_codes: Ints | None = None
    figures: MaskFigures | None = None
