"""A sign of life from a command that takes long."""

import contextlib
import functools
import itertools
import shutil
import sys
import threading
import time
from collections.abc import Iterator
from typing import Any

import click

from .. import runtime

_INTERVAL, _LONGEST_INTERVAL = 10.0, 120.0
"""Seconds before a log's first line. Each wait is twice the last, up to the second."""

_REFRESH = 1.0
"""Seconds between updates on a terminal."""

_COMPILING = "compiling the kernels"
_lock, _is_shown = threading.Lock(), threading.Event()


def _erase() -> None:
    if _is_shown.is_set():
        _is_shown.clear()
        click.echo(f"\r{' ' * _width()}\r", nl=False, err=True)


def _width() -> int:
    return shutil.get_terminal_size().columns - 1


def echo(message: object = "", **options: Any) -> None:
    """`click.echo`, in the place of a terminal's line of progress."""
    with _lock:
        _erase()
        click.echo(message, **options)


def _show(text: str, is_terminal: bool) -> None:
    if not is_terminal:
        echo(text, err=True)
        return
    with _lock:
        _is_shown.set()
        click.echo(f"\r{text[: _width()].ljust(_width())}", nl=False, err=True)


@functools.cache
def _announce() -> None:
    echo(f"note: {_COMPILING}, once; later runs load them from a cache", err=True)


def announce_compiling(is_compiling: bool) -> None:
    """Unless a terminal's line of progress says so itself."""
    if is_compiling and not (_is_terminal() and runtime.step_listeners):
        _announce()


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """Print the step that the work has reached, on standard error."""
    done, began, steps = threading.Event(), time.monotonic(), itertools.count(1)
    latest, compiling, is_terminal = "setting up", "", _is_terminal()

    def note(step: str) -> None:
        nonlocal latest
        latest = f"step {next(steps)}, {step}"

    def note_compiling(is_compiling: bool) -> None:
        nonlocal compiling
        compiling = f"{_COMPILING}, which later runs load from a cache" * is_compiling

    def show() -> None:
        interval = _REFRESH if is_terminal else _INTERVAL
        while not done.wait(interval):
            _show(f"progress: {time.monotonic() - began:.0f} s, {compiling or latest}", is_terminal)
            interval = interval if is_terminal else min(2 * interval, _LONGEST_INTERVAL)

    (thread := threading.Thread(target=show, daemon=True)).start()
    try:
        with (
            runtime.listening(runtime.step_listeners, note),
            runtime.listening(runtime.compile_listeners, note_compiling),
        ):
            yield
    finally:
        done.set()
        thread.join()
        with _lock:
            _erase()
