"""The steps of a build that need a process of their own. Each prints its answer."""

import hashlib
import importlib
import sys
import zlib
from pathlib import Path

from .. import _kernels
from . import lowering
from .machine import Processor, has_wide_registers


def _lowered(name: str) -> bytes:
    """It serves every target, so it is cached beside the kernels."""
    cache = importlib.import_module(f"{_kernels.__name__}.base.cache")
    stamp = hashlib.sha256(Path(lowering.__file__).read_bytes()).digest()
    for payload in cache.read(name):
        if payload.startswith(stamp):
            return zlib.decompress(payload.removeprefix(stamp))
    text = lowering.lower().encode()
    cache.write(name, stamp + zlib.compress(text))
    return text


if __name__ == "__main__":
    step, *arguments = sys.argv[1:]
    if step == "probe":
        print("wide" if has_wide_registers(Processor(*arguments)) else "narrow", end="")
    else:
        sys.stdout.buffer.write(_lowered(f"library-{arguments[0]}"))
