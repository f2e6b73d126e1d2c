"""The decorators that compile everything here, and the compiler flags they share."""

import gc
import inspect
from collections.abc import Callable
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload, register_jitable

from .. import boundary, loading_search, multipliers, rules
from .cache import KernelCache
from .pipeline import Pipeline

Function = TypeVar("Function", bound=Callable[..., Any])

# "nnan" and "ninf" stay out, so that a test for NaN still sees one.
OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "pipeline_class": Pipeline,
}
SETUP_OPTIONS: dict[str, Any] = {**OPTIONS, "no_cpython_wrapper": True, "_nrt": True}
INNER_OPTIONS: dict[str, Any] = {**SETUP_OPTIONS, "_nrt": False}


def entry(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk and releases the GIL."""
    dispatcher = numba.njit(nogil=True, **OPTIONS)(function)
    dispatcher._cache = KernelCache(function.__name__)
    # Importing every installed Numba extension takes longer than loading the kernel, and none is
    # needed: the FFT kernel imports its own.
    dispatcher._compilation_chain_init_hook = lambda: None
    if dispatcher is not function:  # as it is with the JIT off
        dispatcher.compile = _without_collector(dispatcher.compile)
    return cast(Function, dispatcher)


def _without_collector(compile_for: Callable[[Any], Any]) -> Callable[[Any], Any]:
    """Looking for garbage among the compiler's many objects would take a tenth of its time."""

    def compile_quickly(signature: Any) -> Any:
        was_enabled = gc.isenabled()
        gc.disable()
        try:
            return compile_for(signature)
        finally:
            if not gc.get_freeze_count():  # age them all, or they would be looked through at once
                gc.freeze()
                gc.unfreeze()
            if was_enabled:
                gc.enable()

    return compile_quickly


def setup(function: Function) -> Function:
    """Compile a function that other kernels call, and that may allocate."""
    return _callee(function, SETUP_OPTIONS)


def inner(function: Function) -> Function:
    """Compile a function that cannot allocate, and so counts no references either."""
    return _callee(function, INNER_OPTIONS)


def inline(function: Function) -> Function:
    """`inner`, for a formula or a short loop that belongs inside its caller."""
    return _callee(function, {**INNER_OPTIONS, "forceinline": True})


def view(function: Function) -> Function:
    """`inline`, for a function that returns an array over memory that is already there.

    It counts a reference to that memory, which only a `setup` caller gives back.
    """
    return _callee(function, {**SETUP_OPTIONS, "forceinline": True})


def exact(function: Function) -> Function:
    """`inner`, rounding each operation as NumPy does."""
    return _callee(function, {**INNER_OPTIONS, "fastmath": False})


def _callee(function: Function, options: dict[str, Any]) -> Function:
    dispatcher = numba.njit(**{"forceinline": False, **options})(function)
    if dispatcher is not function:  # as it is with the JIT off
        # Compile once for all integers, rather than once for each constant passed.
        resolve = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: resolve(
            tuple(map(numba.types.unliteral, kinds)), named
        )
    return cast(Function, dispatcher)


def by_type(choose: Callable[[type], Any], options: dict[str, Any]) -> Any:
    """A function that calls `choose(the class of its first argument)`: a record, an array or None.

    In a kernel the choice is made at compile time, and the other functions are not compiled.
    """

    def uncompiled(*arguments: Any) -> Any:
        return choose(type(arguments[0]))(*arguments)

    def compile_for(*types: Any) -> Any:
        other = np.ndarray if isinstance(types[0], numba.types.Array) else type(None)
        chosen = choose(getattr(types[0], "instance_class", other))
        return lambda *arguments: chosen(*arguments)

    overload(uncompiled, jit_options={**options, "forceinline": True}, strict=False)(compile_for)
    return uncompiled


def stand_in(shared: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile a function for kernels to call where Python calls a `shared` one."""

    def register(function: Function) -> Function:
        compiled = setup(function)
        overload(shared, jit_options=SETUP_OPTIONS, strict=False)(
            lambda *types: lambda *arguments: compiled(*arguments)
        )
        return compiled

    return register


def _share(module: ModuleType, options: dict[str, Any], *but: Callable[..., Any]) -> None:
    """Let kernels call the functions of a module that Python runs too, and that has no Numba."""
    for function in vars(module).values():
        is_own = inspect.isfunction(function) and function.__module__ == module.__name__
        if is_own and function not in but:
            register_jitable(**options)(function)


_share(rules, INNER_OPTIONS)
_share(multipliers, INNER_OPTIONS)
_share(loading_search, SETUP_OPTIONS, loading_search.gain_at)
_share(boundary, SETUP_OPTIONS, boundary.solve_within)
