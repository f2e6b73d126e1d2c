"""Reaching the kernels, and reporting what takes long."""

import contextlib
import ctypes
import functools
import importlib
import math
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from . import _kernels
from .base.errors import SpecError, warn
from .base.types import Complexes, Floats

NO_HISTORY: Floats = np.zeros(0)
NO_START: Complexes = np.zeros(0, complex)

_BAR_SECONDS = 2.0
_CACHE_LINE = 64  # bytes
_ENTRIES = f"{_kernels.__name__}.entries"

step_listeners: list[Callable[[str], None]] = []
compile_listeners: list[Callable[[bool], None]] = []
"""Called with True before a kernel is compiled, and with False after."""

_notified = threading.Event()


@contextlib.contextmanager
def listening(listeners: list[Any], listener: Callable[[Any], None]) -> Iterator[None]:
    listeners.append(listener)
    try:
        yield
    finally:
        listeners.remove(listener)


def on_compile(is_compiling: bool) -> None:
    for listener in compile_listeners:
        listener(is_compiling)


def report(step: str) -> None:
    """Name a step of a design that is starting, for the command to show if it takes long."""
    for listener in step_listeners:
        listener(step)


def counted(task: str, parts: range) -> Iterator[int]:
    """Report each part as a step. Where no command listens, a bar appears if they take long."""
    from tqdm import tqdm

    interval = _BAR_SECONDS if not sys.stderr or not sys.stderr.isatty() else 0.1
    is_hidden = bool(step_listeners) or not sys.stderr
    bar = tqdm(
        parts, task, leave=False, mininterval=interval, disable=is_hidden, delay=_BAR_SECONDS
    )
    for n, part in enumerate(bar):
        report(f"{task}: {n / len(parts):.0%}")
        yield part


@functools.cache
def _import_failure(module: str) -> str | None:
    try:
        __import__(module)
    except Exception as error:  # a broken install raises more than ImportError
        return " ".join(f"{type(error).__name__}: {error}".split())
    return None


@functools.cache
def kernels() -> Any:
    """`kernels.entries`, imported on first use because Numba takes a while to."""
    entries = importlib.import_module(_ENTRIES)
    entries.compile_listeners[:] = [on_compile]
    return entries


def has_kernels() -> bool:
    """Whether that first use is past."""
    return _ENTRIES in sys.modules


def aligned_empty(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    raw = np.empty(size + _kernels.WIDTH)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % _CACHE_LINE // raw.itemsize
    return raw[skip : skip + size].reshape(shape)


def aligned_zeros(*shape: int) -> Floats:
    array = aligned_empty(*shape)
    array.fill(0)
    return array


def has_fft() -> bool:
    return _import_failure("rocket_fft") is None


def compiled(backend: str) -> bool:
    """Whether a choice of backend runs on the kernels."""
    if backend == "numpy":
        return False
    failure = _import_failure("numba")
    if failure is None:
        return True
    if backend != "auto":
        raise SpecError(
            f"backend {backend!r} needs Numba, which does not import ({failure}): "
            "run pip install numba, or choose backend 'auto'"
        )
    if not _notified.is_set():
        _notified.set()
        warn(
            f"Numba does not import ({failure}), so fastbf runs on NumPy, which is slower",
            UserWarning,
        )
    return False
