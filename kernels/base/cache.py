"""The disk cache of compiled kernels.

Numba's own cache raises where no folder is writable, cannot be read from a read-only
install, raises on a truncated file, and misses an edit to a callee in another file. This
one stamps each file with a checksum over its contents and every kernel source, and treats
any failure as a miss. Machine code serves any processor that has the features that it needs.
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

import llvmlite
import numba
from numba.core import compiler, config, serialize
from numba.core.runtime import rtsys

from ..processors import IMPLIED, VECTORS

compile_listeners: list[Callable[[bool], None]] = []
"""Called with True when a kernel is not in the cache, and with False once it is ready."""

_KERNELS = Path(__file__).parents[1]
_SHIPPED = _KERNELS / "compiled"  # by a precompiled wheel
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
    return hashlib.sha256(text + f"{numba.__version__} {llvmlite.__version__}".encode()).digest()


def _checksum(payload: bytes) -> bytes:
    return hashlib.sha256(_sources() + payload).digest()


def read(pattern: str) -> Iterator[bytes]:
    """Each sound copy of what was written under such a name, from these same kernels."""
    for folder in *_folders(), _SHIPPED:
        with contextlib.suppress(OSError):
            for path in sorted(folder.glob(f"{pattern}.nbc")):
                stored = path.read_bytes()
                checksum, payload = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(payload):
                    yield payload


def is_writable() -> bool:
    for folder in _folders():
        with contextlib.suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return True
    return False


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


def features_of(codegen: Any) -> frozenset[str]:
    """All that its code may use. A processor's name stands for any that it implies, unlisted."""
    _, name, listed = codegen.magic_tuple()
    features = {feature[1:] for feature in listed.split(",") if feature.startswith("+")}
    is_complete = config.CPU_FEATURES is None and features
    return frozenset(features.union(() if is_complete else IMPLIED.get(name, [f"all of {name}"])))


def suits(needed: frozenset[str], allowed: frozenset[str]) -> bool:
    """Whether code can run here, and is not far slower than what could be compiled."""
    return allowed & VECTORS <= needed <= allowed


def _digest(key: object) -> str:
    return hashlib.sha256(repr(key).encode()).hexdigest()[:12]


def _tell(is_compiling: bool) -> None:
    for listener in compile_listeners:
        listener(is_compiling)


class KernelCache:
    """What a Numba dispatcher asks of its cache."""

    cache_path = None

    def __init__(self, name: str) -> None:
        self._name = name

    def _name_for(self, signature: Any, codegen: Any) -> str:
        arguments = [str(argument) for argument in signature]
        key = arguments, codegen.magic_tuple()[0], sys.version_info[:2], __name__
        return f"{self._name}-{_digest(key)}"

    def _loaded(self, signature: Any, context: Any) -> Any:
        codegen = context.codegen()
        stored = map(pickle.loads, read(f"{self._name_for(signature, codegen)}-*"))
        for needed, code in sorted(stored, key=lambda pair: -len(pair[0])):
            with contextlib.suppress(Exception):
                if suits(needed, features_of(codegen)):
                    # Machine code needs the runtime alone, not the compiler's slow imports.
                    rtsys.initialize(context)
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """A listener may have had it compiled elsewhere, so it is sought again."""
        if (found := self._loaded(signature, context)) is None:
            _tell(True)
            if (found := self._loaded(signature, context)) is not None:
                _tell(False)
        return found

    def save_overload(self, signature: Any, result: Any) -> None:
        with contextlib.suppress(Exception):
            needed = features_of(result.codegen)
            name = (
                f"{self._name_for(result.signature.args, result.codegen)}-{_digest(sorted(needed))}"
            )
            write(name, pickle.dumps((needed, serialize.dumps(result._reduce()))))
        _tell(False)

    def flush(self) -> None:
        """Nothing to do: a stale file fails its checksum."""
