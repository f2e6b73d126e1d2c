"""Designing many beams at once."""

import contextlib
import gc
import math
import os
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import (
    FIRST_COMPLETED,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from ..base.checks import show, whole
from ..base.errors import SpecError, warn
from ..base.sizes import MAX_CODEBOOK, check_matrix
from ..geometry.array import Array, checked_array
from ..interrupts import stoppable
from ..processes import cores
from .chunks import DEFAULTS, Chunk, Entry, check_names, design_chunk
from .results import Codebook, Design

_MOST_WARNINGS, _LISTED = 10, 3
"""How many warnings, and how many errors, are spelt out before the rest are counted."""

_MAX_WORKERS = 4096

_QUICK_CHUNK, _CHUNK_WORK, _SLOW_CHUNK = 2000, 8e6, 16
"""The most entries in a chunk, and their most M²: each takes about a tenth of a second."""

_CHUNKS_PER_WORKER, _AHEAD = 16, 2
"""Enough chunks that no worker idles at the end, and enough made ready that none waits."""

_REMOTE = 8
"""The workers that an executor is taken to have, as it does not say."""

Finished: TypeAlias = Generator[tuple[int, list[Entry]], None, None]
"""Each chunk's first index and results, as they come."""

_collector_is_held = threading.Event()

if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: gc.enable() if _collector_is_held.is_set() else None)


class CodebookError(SpecError):
    """Some entries of a codebook failed. The rest were finished.

    Attributes
    ----------
    designs : dict of int to Design
        The entries that worked, by index.
    errors : dict of int to Exception
        Why each of the others failed, by index.
    """

    def __init__(self, designs: dict[int, Design], errors: dict[int, Exception]) -> None:
        self.designs, self.errors = designs, errors
        listed = "; ".join(f"entry {n}: {error}" for n, error in islice(errors.items(), _LISTED))
        more = f"; and entries {show(list(errors)[_LISTED:])}" if len(errors) > _LISTED else ""
        super().__init__(
            f"{len(errors)} of {len(errors) + len(designs)} entries failed. {listed}{more}"
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return CodebookError, (self.designs, self.errors)


def design_many(
    array: Array,
    specs: Iterable[Mapping[str, Any]],
    *,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Codebook:
    """Design many beams for one array, in parallel. Each equals that of a single call.

    Parameters
    ----------
    array : Array
    specs : iterable of dict
        Each holds arguments of `design`, such as ``{"beams": [(10, 20)]}``.
    workers : int, optional
        The number of threads. One for each core if left out.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        Gets the work instead, in chunks. It is not shut down.
    progress : bool
        Show a progress bar on standard error.
    **options
        Arguments of `design` for every entry. A spec's own take precedence.

    Returns
    -------
    Codebook
        In the order of `specs`.

    Raises
    ------
    CodebookError
        If entries fail. It holds the others.
    """
    return as_codebook(attempted(array, specs, options, workers, executor, progress))


def attempted(
    array: Array,
    specs: Any,
    options: dict[str, Any],
    workers: int | None,
    executor: Executor | None,
    progress: bool | str,
) -> list[Entry]:
    """Each spec's design or error, with nothing warned of yet. `progress` may be a bar's label."""
    checked_array(array)
    check_names(options)
    if isinstance(specs, Mapping | str) or not np.iterable(specs):
        raise SpecError(
            f"specs is {show(specs)}: give a list of dicts such as {{'beams': [(10, 20)]}}"
        )
    entries = list(islice(specs, MAX_CODEBOOK + 1))
    whole("the number of specs", len(entries), 1, MAX_CODEBOOK)
    check_matrix("the codebook's beams and elements", len(entries), len(array))
    if executor is not None and (workers is not None or not hasattr(executor, "submit")):
        raise SpecError("give either workers or an executor from concurrent.futures, not both")
    threads = cores() if workers is None else whole("workers", workers, 1, _MAX_WORKERS)

    results: list[Any] = [None] * len(entries)
    with (
        _collector_held() as collect,
        _progress(len(entries), progress) as advance,
        contextlib.closing(_run(array, entries, {**DEFAULTS, **options}, threads, executor)) as run,
    ):
        for first, chunk in run:
            results[first : first + len(chunk)] = chunk
            advance(len(chunk))
            collect()
    return results


def as_codebook(results: list[Any]) -> Codebook:
    designs = {n: result for n, result in enumerate(results) if isinstance(result, Design)}
    notes = [f"entry {n}: {note}" for n, result in designs.items() for note in result.record.notes]
    for note in notes[:_MOST_WARNINGS]:
        warn(note)
    if len(notes) > _MOST_WARNINGS:
        warn(f"and {len(notes) - _MOST_WARNINGS} more warnings, the last for {notes[-1]}")
    if len(designs) < len(results):
        raise CodebookError(designs, {n: e for n, e in enumerate(results) if n not in designs})
    return Codebook(results)


@contextlib.contextmanager
def _progress(total: int, shown: bool | str) -> Iterator[Callable[[int], object]]:
    if not shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(total=total, unit="beam", desc=shown if isinstance(shown, str) else None) as bar:
        yield bar.update


@contextlib.contextmanager
def _collector_held() -> Iterator[Callable[[], None]]:
    """Collect garbage only when called, at most once a second, and only among new objects.

    Left to itself, the collector rescans the finished designs again and again, with the GIL held.
    """
    enabled, due = gc.isenabled(), time.monotonic() + 1

    def collect() -> None:
        nonlocal due
        if enabled and time.monotonic() > due:
            gc.collect(0)
            due = time.monotonic() + 1

    if enabled:
        _collector_is_held.set()
        gc.disable()
    try:
        yield collect
    finally:
        if enabled:
            gc.enable()
            _collector_is_held.clear()


def _chunk_size(array: Array, entries: list[Any], options: dict[str, Any], workers: int) -> int:
    """Quick designs go in large chunks, as each hand-over between threads costs many of them."""
    first = {**options, **entries[0]} if isinstance(entries[0], Mapping) else options
    quick = array.response.built_spacing is not None and not (
        first["mask"] or first["hardware"] or first["goal"] or first["covariance"] is not None
    )
    most = min(_QUICK_CHUNK, _CHUNK_WORK / len(array) ** 2) if quick else _SLOW_CHUNK
    return math.ceil(min(len(entries) / (_CHUNKS_PER_WORKER * workers), most))


def _run(
    array: Array,
    entries: list[Any],
    options: dict[str, Any],
    threads: int,
    executor: Executor | None,
) -> Finished:
    size = _chunk_size(array, entries, options, threads if executor is None else _REMOTE)
    chunks = {first: entries[first : first + size] for first in range(0, len(entries), size)}
    if executor is not None:
        return _on_executor(array, chunks, options, executor)
    if threads > 1:
        return _on_threads(array, chunks, options, threads)
    return ((first, design_chunk(array, specs, options)) for first, specs in chunks.items())


def _on_threads(
    array: Array, chunks: dict[int, list[Any]], options: dict[str, Any], threads: int
) -> Finished:
    pool, stop = ThreadPoolExecutor(threads), np.zeros(1, np.int64)
    pending: dict[Future[Chunk], int] = {}

    def collect(future: Future[Chunk]) -> tuple[int, list[Entry]]:
        first = pending.pop(future)
        try:
            return first, future.result().entries()
        except Exception as error:
            return first, [error] * len(chunks[first])

    try:
        for first, specs in chunks.items():
            # What needs the GIL stays in this thread, a little ahead of the others.
            pending[pool.submit(stoppable, stop, Chunk(array, specs, options).compute)] = first
            patience = None if len(pending) > _AHEAD * threads else 0
            yield from map(collect, wait(pending, patience, FIRST_COMPLETED).done)
        yield from map(collect, as_completed(list(pending)))
    finally:
        stop[0] = 1
        pool.shutdown(cancel_futures=True)


def _on_executor(
    array: Array, chunks: dict[int, list[Any]], options: dict[str, Any], executor: Executor
) -> Finished:
    """A chunk that cannot travel is designed here. One whose worker is lost has failed."""
    from .parcels import design_parcel, packed, sent_ahead, unpacked

    is_local = isinstance(executor, ThreadPoolExecutor)
    shared = None if is_local else packed((array, options))
    executor, shared = sent_ahead(executor, shared)
    pending: dict[Future[Any], int] = {}
    try:
        for first, specs in chunks.items():
            try:
                if is_local:
                    pending[executor.submit(design_chunk, array, specs, options)] = first
                elif shared is not None and (parcel := packed(specs)):
                    pending[executor.submit(design_parcel, shared, parcel)] = first
                else:
                    yield first, design_chunk(array, specs, options)
            except Exception as error:
                yield first, [error] * len(specs)
        for future in as_completed(pending):
            specs = chunks[first := pending[future]]
            try:
                results = future.result()
                yield first, results if is_local else unpacked(array, specs, options, results)
            except Exception as error:
                yield first, [error] * len(specs)
    finally:
        for future in pending:
            future.cancel()
