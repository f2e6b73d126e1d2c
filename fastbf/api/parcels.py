"""A chunk of a codebook on its way to another process, and its results on the way back.

Callers' functions travel as they are, and only solutions return. Each design is then made from the
caller's own array and spec, as it is on every other route.
"""

import functools
import pickle
from collections.abc import Sequence
from typing import Any

import cloudpickle

from ..geometry.array import Array
from ..geometry.samples import carrying_functions
from ..results.record import Record
from .chunks import Entry, design_chunk, prepare
from .results import Design


def packed(value: object) -> bytes | None:
    """None for what cannot travel, such as a function that holds a lock."""
    token = carrying_functions.set(True)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:
        return None
    finally:
        carrying_functions.reset(token)


def sent_ahead(executor: Any, shared: bytes | None) -> tuple[Any, Any]:
    """The executor to submit to, and what stands for `shared` in each task.

    Dask keeps one copy on each worker, and puts that in the place of its future.
    """
    client = getattr(executor, "_client", executor)  # a `Client`'s own executor holds it
    if not hasattr(client, "get_executor"):
        return executor, shared
    executor = client.get_executor(pure=False) if client is executor else executor
    if shared is None:
        return executor, None
    if not client.nthreads():  # a cluster that grows with its work has nowhere to scatter to yet
        return executor, client.submit(bytes, shared, pure=False)
    return executor, client.scatter([shared], broadcast=True, hash=False)[0]


@functools.lru_cache(maxsize=1)
def _shared(parcel: bytes) -> tuple[Array, dict[str, Any]]:
    """Kept, so that a worker makes the array's tables once."""
    array, defaults = pickle.loads(parcel)
    return array, defaults


def design_parcel(shared: bytes, specs: bytes) -> list[bytes | None]:
    """What a worker runs."""
    array, defaults = _shared(shared)
    return [
        packed((entry.record.solution, entry.record.notes)) if isinstance(entry, Design) else None
        for entry in design_chunk(array, pickle.loads(specs), defaults)
    ]


def unpacked(
    array: Array, specs: Sequence[Any], defaults: dict[str, Any], results: list[bytes | None]
) -> list[Entry]:
    """An entry that failed is tried again here, as not every exception survives a journey."""
    return [
        design_chunk(array, [spec], defaults)[0]
        if result is None
        else Design(Record(prepare(array, spec, defaults)[0], *pickle.loads(result)))
        for spec, result in zip(specs, results, strict=True)
    ]
