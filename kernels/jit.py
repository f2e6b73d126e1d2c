"""The three decorators that compile everything here, and the compiler flags they share."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numpy.typing import NDArray

from .cache import KernelCache

Array: TypeAlias = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# "nnan" and "ninf" stay out, so that a test for NaN still sees one.
OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
INNER_OPTIONS: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "_nrt": False}


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = KernelCache(function.__name__)
    return cast(Function, dispatcher)


def setup(function: Function) -> Function:
    """Compile a function that other kernels call, and that may allocate."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **OPTIONS)(function))


def inner(function: Function) -> Function:
    """Compile a function without the memory runtime: it cannot allocate, and counts no references."""
    return cast(Function, numba.njit(**INNER_OPTIONS)(function))
