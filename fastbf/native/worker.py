"""The steps of a build, each in a process of its own.

Numba reads its settings when it is imported, and LLVM ends a process that it cannot serve.
"""

import hashlib
import importlib
import sys
import zlib
from collections.abc import Callable
from pathlib import Path

import llvmlite

from .. import _kernels
from . import archive, lowering, machine


def _cached(name: str, make: Callable[[], bytes]) -> bytes:
    """Beside the kernels, whose cache knows when they or Numba have changed."""
    cache = importlib.import_module(f"{_kernels.__name__}.base.cache")
    sources = b"".join(
        Path(str(each.__file__)).read_bytes() for each in (lowering, machine, archive)
    )
    stamp = hashlib.sha256(sources + llvmlite.__version__.encode()).digest()
    for payload in cache.read(name):
        if payload.startswith(stamp):
            return zlib.decompress(payload.removeprefix(stamp))
    made = make()
    cache.write(name, stamp + zlib.compress(made))
    return made


def _lowered(part: int, processor: machine.Processor) -> bytes:
    """It serves every processor with registers of one width."""
    width = "wide" if machine.has_wide_registers(processor) else "narrow"
    return _cached(f"lowered-{width}-{part}", lambda: lowering.lower(part).encode())


def _library(parts: bytes, processor: machine.Processor) -> bytes:
    text = lowering.joined(parts.decode().split("\0"))
    return archive.archive_of("fastbf.o", *machine.object_code(text, processor))


if __name__ == "__main__":
    step, processor = sys.argv[1], machine.processor_named(*sys.argv[2:])
    if step == "probe":
        print(int(machine.has_wide_registers(processor)))
    elif step == "build":
        key = hashlib.sha256(repr(processor).encode()).hexdigest()[:16]
        parts = sys.stdin.buffer.read()
        sys.stdout.buffer.write(_cached(f"library-{key}", lambda: _library(parts, processor)))
    else:
        sys.stdout.buffer.write(_lowered(int(step.removeprefix("lower-")), processor))
