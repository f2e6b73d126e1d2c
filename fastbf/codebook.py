"""Designing many beams at once."""

import inspect
import math
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from itertools import islice
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from .api import design
from .checks import show, suggestion, whole
from .errors import SpecError, warn
from .flow import fulfil, fulfil_batch, plan_batched, with_start
from .geometry.array import Array, checked_array
from .limits import MAX_CODEBOOK, check_matrix
from .problem.request import Request, make_request
from .problem.scene import Scene
from .results.codebook import Codebook
from .results.design import Design
from .solvers.line import Plan
from .solvers.options import Options, make_options

_Outcome: TypeAlias = Design | Exception
_DEFAULTS = {name: p.default for name, p in list(inspect.signature(design).parameters.items())[1:]}
_DEFAULTS["beams"] = ()
_REQUEST = itemgetter("beams", "nulls", "grid", "power", "mask", "hardware")
_OPTIONS = itemgetter(
    "method", "backend", "tol", "max_iter", "loading", "starts", "seed", "history"
)
_MOST_WARNINGS = 10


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
        listed = "; ".join(f"entry {n}: {error}" for n, error in islice(errors.items(), 3))
        more = f"; and entries {show(list(errors)[3:])}" if len(errors) > 3 else ""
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
    executor : concurrent.futures.Executor, optional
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
    checked_array(array)
    _check_names(options)
    if isinstance(specs, Mapping | str) or not np.iterable(specs):
        raise SpecError(
            f"specs is {show(specs)}: give a list of dicts such as {{'beams': [(10, 20)]}}"
        )
    entries = list(islice(specs, MAX_CODEBOOK + 1))
    whole("the number of specs", len(entries), 1, MAX_CODEBOOK)
    check_matrix("the codebook's beams and elements", len(entries), len(array))
    if executor is not None and (workers is not None or not hasattr(executor, "submit")):
        raise SpecError("give either workers or an executor from concurrent.futures, not both")
    threads = _cores() if workers is None else whole("workers", workers, 1, 4096)

    outcomes: list[Any] = [None] * len(entries)
    bar = _bar(len(entries)) if progress else None
    try:
        for first, chunk in _run(array, entries, {**_DEFAULTS, **options}, threads, executor):
            outcomes[first : first + len(chunk)] = chunk
            if bar is not None:
                bar.update(len(chunk))
    finally:
        if bar is not None:
            bar.close()

    designs = {n: outcome for n, outcome in enumerate(outcomes) if isinstance(outcome, Design)}
    notes = [f"entry {n}: {note}" for n, result in designs.items() for note in result._notes]
    for note in notes[:_MOST_WARNINGS]:
        warn(note)
    if len(notes) > _MOST_WARNINGS:
        warn(f"and {len(notes) - _MOST_WARNINGS} more warnings, the last for {notes[-1]}")
    if len(designs) < len(entries):
        raise CodebookError(designs, {n: e for n, e in enumerate(outcomes) if n not in designs})
    return Codebook(outcomes)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _bar(total: int) -> Any:
    from tqdm import tqdm

    return tqdm(total=total, unit="beam")


def _check_names(given: Mapping[str, Any]) -> None:
    for name in given:
        if name not in _DEFAULTS:
            raise SpecError(f"design has no argument {show(name)}: {suggestion(name, _DEFAULTS)}")


def _run(
    array: Array,
    entries: list[Any],
    options: dict[str, Any],
    threads: int,
    executor: Executor | None,
) -> Iterator[tuple[int, list[_Outcome]]]:
    """Each chunk's first index and outcomes, as they finish."""
    size = min(math.ceil(len(entries) / (8 * threads if executor is None else 32)), 128)
    chunks = {first: entries[first : first + size] for first in range(0, len(entries), size)}
    if executor is None and threads == 1:
        yield from (
            (first, _design_chunk(array, chunk, options)) for first, chunk in chunks.items()
        )
        return
    pool, abandoned = executor or ThreadPoolExecutor(threads), threading.Event()
    extra = () if executor else (abandoned.is_set,)
    pending = {}
    try:
        for first, chunk in chunks.items():
            pending[pool.submit(_design_chunk, array, chunk, options, *extra)] = first
        for future in as_completed(pending):
            first = pending[future]
            try:
                outcomes = future.result()
            except Exception as error:  # a lost worker, or a spec that cannot travel
                outcomes = [error] * len(chunks[first])
            yield first, outcomes
    finally:
        abandoned.set()
        for future in pending:
            future.cancel()
        if executor is None:
            pool.shutdown(wait=False)


def _design_chunk(
    array: Array,
    specs: Sequence[Any],
    options: dict[str, Any],
    abandoned: Callable[[], bool] = bool,
) -> list[_Outcome]:
    outcomes: dict[int, _Outcome] = {}
    batches: dict[tuple[Scene, Options], list[tuple[int, Request, Plan]]] = {}
    for n, spec in enumerate(specs):
        if abandoned():
            return []
        try:
            request, scene, chosen = _prepare(array, spec, options)
            if plan := plan_batched(request, scene, chosen):
                batches.setdefault((scene, chosen), []).append((n, request, plan))
            else:
                outcomes[n] = fulfil(request, scene, chosen)
        except Exception as error:
            outcomes[n] = error
    for (_, chosen), batch in batches.items():
        indices, requests, plans = map(list, zip(*batch, strict=True))
        outcomes.update(zip(indices, fulfil_batch(requests, plans, chosen), strict=True))
    return [outcomes[n] for n in range(len(specs))]


def _prepare(array: Array, spec: Any, defaults: dict[str, Any]) -> tuple[Request, Scene, Options]:
    if type(spec) is not dict and not isinstance(spec, Mapping):
        raise SpecError(f"the spec is {show(spec)}: give a dict such as {{'beams': [(10, 20)]}}")
    given = {**defaults, **spec}
    if len(given) > len(defaults):
        _check_names(given)
    request, scene = make_request(array, *_REQUEST(given))
    options, start = make_options(*_OPTIONS(given)), given["start"]
    return request, scene, options if start is None else with_start(options, start, request)
