"""The disk cache of compiled kernels.

Numba's own cache raises where no folder is writable, cannot be read from a read-only
install, raises on a truncated file, and misses an edit to a callee in another file. This
one stamps each file with a checksum over its contents and every kernel source, and treats
any failure as a miss.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize
from numba.core.runtime import rtsys

compile_listeners: list[Callable[[], None]] = []
"""Called when a kernel is not in the cache and is about to be compiled."""

_KERNELS = Path(__file__).parents[1]
_CHECKSUM_BYTES = hashlib.sha256().digest_size


def _folders() -> list[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen) / "fastbf"]
    folders = [_KERNELS / "__pycache__"]
    with contextlib.suppress(RuntimeError):  # no home folder
        folders.append(Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "fastbf")
    return folders


@functools.cache
def _sources() -> bytes:
    text = b"".join(path.read_bytes() for path in sorted(_KERNELS.rglob("*.py")))
    return hashlib.sha256(text + numba.__version__.encode()).digest()


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(_sources() + payload).digest()


def read(name: str) -> Iterator[bytes]:
    """Each sound copy of what was written under a name, from these same kernels."""
    for folder in _folders():
        with contextlib.suppress(OSError):
            stored = (folder / f"{name}.nbc").read_bytes()
            checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == _checksum(payload):
                yield payload


def write(name: str, payload: bytes) -> None:
    """To the first folder that takes it, if any does."""
    for folder in _folders():
        draft = folder / f"{name}.{uuid.uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_checksum(payload) + payload)
            draft.replace(folder / f"{name}.nbc")
            return
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()


class KernelCache:
    """What a Numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def _name_for(self, signature: Any, codegen: Any) -> str:
        arguments = [str(argument) for argument in signature]
        key = repr((arguments, codegen.magic_tuple(), sys.version_info[:2], __name__))
        return f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:16]}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for payload in read(self._name_for(signature, context.codegen())):
            with contextlib.suppress(Exception):
                # Machine code needs the runtime alone, not the compiler's slow imports.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        for listener in compile_listeners:
            listener()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            payload = serialize.dumps(result._reduce())
            write(self._name_for(result.signature.args, result.codegen), payload)

    def flush(self) -> None:
        """Nothing to do: a stale file fails its checksum."""
