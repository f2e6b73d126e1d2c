"""The caller's memory, as the kernels' arrays and as their heap.

The heap is a run of blocks, each with a header of two words. A block is free when nothing refers
to it, so releasing one needs no more than its own address. The first block that fits is taken.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from ..base.jit import inner, view
from ..records import Array

WORD = 8  # bytes

FIRST, TOP, END, PEAK = range(4)
"""A heap's handle is the address of four words: where its blocks begin, where they end, where they
must end, and the furthest that they have ever reached."""

HEADER_BYTES = 2 * WORD
_REFERENCES, _LENGTH = range(2)

GRAIN = 64
"""Bytes. Every block's data starts on a cache line."""


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(_: Any, address: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

    return numba.types.voidptr(numba.types.int64), lower


@view
def array_at(address: int, shape: Any, dtype: Any) -> Array:
    array: Array = numba.carray(_pointer(address), shape, dtype)
    return array


@view
def _words(address: int) -> Array:
    return array_at(address, PEAK + 1, np.int64)


@inner
def clear_heap(handle: int, first: int, end: int) -> None:
    heap = _words(handle)
    heap[FIRST] = heap[TOP] = first + -(first + HEADER_BYTES) % GRAIN
    heap[END] = end


@inner
def allocate(handle: int, size: int) -> int:
    """The address of a block's header, or 0 if there is no room."""
    heap = _words(handle)
    if not 0 <= size < heap[END] - heap[FIRST]:
        return 0
    needed, block = (size + HEADER_BYTES + GRAIN - 1) // GRAIN * GRAIN, heap[FIRST]
    while True:
        end = block
        while end < heap[TOP] and not _words(end)[_REFERENCES]:
            end += _words(end)[_LENGTH]
        if end == heap[TOP]:
            if block + needed > heap[END]:
                return 0
            heap[TOP], heap[PEAK] = block + needed, max(heap[PEAK], block + needed)
            break
        if block + needed <= end:
            if block + needed < end:
                rest = _words(block + needed)
                rest[_REFERENCES], rest[_LENGTH] = 0, end - block - needed
            break
        block = end + _words(end)[_LENGTH]
    header = _words(block)
    header[_REFERENCES], header[_LENGTH] = 1, needed
    return int(block)
