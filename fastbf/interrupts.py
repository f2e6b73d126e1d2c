"""Long work that Ctrl-C can end, with nothing left running."""

import contextlib
import ctypes
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from .base.types import Ints
from .processes import can_start_python

Returned = TypeVar("Returned")

NEVER: Ints = np.zeros(1, np.int64)
LONG_WORK = 3e9
"""Multiply-adds that may take half a second."""

_PROCESS_WORK = 1e11
"""Those of a factorisation that takes seconds, and so is worth a process of its own."""

_POLL_SECONDS = 0.1
"""On Windows a signal is seen only between waits."""

_CHILD = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "function, arguments = pickle.load(sys.stdin.buffer); "
    "pickle.dump(function(*arguments), sys.stdout.buffer, 5)"
)

_stop: ContextVar[Ints] = ContextVar("stop", default=NEVER)


def stoppable(stop: Ints, call: Callable[[], Returned]) -> Returned:
    """For a worker thread: once another sets `stop[0]`, `call` ends with a `CancelledError`."""
    token = _stop.set(stop)
    try:
        return call()
    finally:
        _stop.reset(token)


def check_stop() -> None:
    if (stop := _stop.get()) is not NEVER and stop[0]:
        raise CancelledError


def interruptible(work: float, call: Callable[[Ints], Returned]) -> Returned:
    """Run the kernel `call(stop)`, which may take `work` multiply-adds, so that Ctrl-C ends it.

    Compiled code does not see signals. A long call therefore runs in another thread while
    this one waits, and sets `stop[0]` for the kernel to see if the wait is interrupted.
    """
    if work < LONG_WORK or threading.current_thread() is not threading.main_thread():
        try:
            result = call(stop := _stop.get())
        except SystemError as error:  # how Numba reports a signal that came as it returned an array
            raise error.__cause__ or error from None
        if stop is not NEVER:
            check_stop()
        return result
    stop, done = np.zeros(1, np.int64), threading.Event()
    results: list[Returned] = []
    errors: list[BaseException] = []

    def run() -> None:
        with contextlib.suppress(KeyboardInterrupt):
            try:
                results.append(call(stop))
            except BaseException as error:
                errors.append(error)
            done.set()

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
        while not done.wait(_POLL_SECONDS):
            pass
    finally:
        stop[0] = 1
        if thread.ident and not done.wait(_POLL_SECONDS):  # it is still in the compiler
            signal = ctypes.py_object(KeyboardInterrupt)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident), signal)
        if thread.ident:
            thread.join()
    if errors:
        raise errors[0]
    return results[0]


def factorised(work: float, function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments)` for one of NumPy's factorisations, of `work` multiply-adds.

    Nothing can stop LAPACK but the end of its process, so a long one runs in a child. Where none
    can be started, or it fails, it runs here.
    """
    if work >= _PROCESS_WORK and can_start_python():
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return _in_child(function, arguments)
    return function(*arguments)


def _in_child(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    pipe, command = subprocess.PIPE, [sys.executable, "-I", "-c", _CHILD]
    child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=subprocess.DEVNULL)

    def exchange() -> Any:
        assert child.stdin and child.stdout
        with child.stdin, child.stdout:
            for part in sys.path, (function, arguments):
                pickle.dump(part, child.stdin, 5)
            child.stdin.flush()
            return pickle.load(child.stdout)

    with ThreadPoolExecutor(1) as pool:
        try:
            future = pool.submit(exchange)
            while not wait([future], _POLL_SECONDS).done:
                check_stop()
        finally:
            child.kill()
            child.wait()
    return future.result()
