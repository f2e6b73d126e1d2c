"""`fastbf compile`: the header and the static library, for one processor."""

import os
import platform
import subprocess
import sys
from importlib import resources
from pathlib import Path
from string import Template

from .._kernels import native_records
from ..base.errors import SpecError
from ..files.disk import PathLike, as_path, check_writable, replacing
from ..processes import run_together
from ..runtime import compiled, report
from ..version import __version__

_TARGETS = {
    "x86_64": "x86_64",
    "x86-64": "x86_64",
    "amd64": "x86_64",
    "aarch64": "aarch64",
    "arm64": "aarch64",
}
_ANY_CPU = {"x86_64": "x86-64", "aarch64": "generic"}
_EXAMPLES = {
    "x86_64": "x86-64-v3, znver3 or skylake",
    "aarch64": "cortex-a53, cortex-a72 or neoverse-n1",
}


def compile_library(folder: PathLike, target: str | None, cpu: str | None) -> tuple[Path, Path]:
    """Write `fastbf.h` and `libfastbf.a`, and return their paths. None is this host, or any CPU."""
    target = _checked_target(target, cpu)
    _check_numba()
    from .lowering import PARTS, settings

    name = _ANY_CPU[target] if cpu is None or cpu == "generic" else cpu
    (probe,) = _in_workers(("probe", target, name))
    if (
        b"not a recognized processor" in probe.stderr
        or b"64-bit code" in probe.stderr
        or name in ("", "help")
    ):
        raise SpecError(
            f"--cpu {cpu!r} is no 64-bit {target} processor that LLVM knows: give one such as "
            f"{_EXAMPLES[target]}, or leave it out"
        )
    has_wide_registers, paths = int(_output_of(probe)) > 0, _prepared(folder)
    report("compiling the kernels")
    calls = ((f"lower-{part}", target, name) for part in range(len(PARTS)))
    parts = _in_workers(*calls, given=b"", **settings(has_wide_registers))
    report("compiling the machine code")
    (built,) = _in_workers(("build", target, name), given=b"\0".join(map(_output_of, parts)))
    code = _output_of(built)
    with replacing(paths[0]) as header, replacing(paths[1]) as library:
        header.write(header_text().encode("ascii"))
        library.write(code)
    return paths


def header_text() -> str:
    template = resources.files(__package__).joinpath("fastbf.h.in").read_text("ascii")
    return Template(template).substitute(vars(native_records), VERSION=__version__)


def _checked_target(given: str | None, cpu: str | None) -> str:
    host = platform.machine()
    target = _TARGETS.get((host if given is None else given).lower())
    if target is None:
        what = f"this machine is {host}" if given is None else f"--target is {given!r}"
        raise SpecError(f"{what}: give --target x86_64 or aarch64")
    if sys.maxsize < 2**32 or sys.byteorder != "little":
        raise SpecError("this Python is not 64-bit and little-endian: compile on one that is")
    if cpu == "native" and target != _TARGETS.get(host.lower()):
        raise SpecError(
            f"--cpu native is this {host} machine's, and the target is {target}: name its "
            f"processor, such as {_EXAMPLES[target]}"
        )
    return target


def _check_numba() -> None:
    try:
        compiled("numba")
    except SpecError:
        raise ImportError(
            "the C library is built with Numba: run pip install 'fastbf[c]'"
        ) from None
    import numba

    from .lowering import check_numba

    if reason := check_numba(numba.__version__):
        raise SpecError(reason)


def _prepared(folder: PathLike) -> tuple[Path, Path]:
    path = as_path(folder)
    if path.exists() and not path.is_dir():
        raise SpecError(f"--output {folder} is a file: give a folder")
    path.mkdir(parents=True, exist_ok=True)
    paths = path / "fastbf.h", path / "libfastbf.a"
    for each in paths:
        check_writable(each)
    return paths


def _in_workers(
    *calls: tuple[str, ...], given: bytes = b"", **settings: str
) -> list["subprocess.CompletedProcess[bytes]"]:
    """With none of this process's settings for Numba but the cache."""
    kept = {k: v for k, v in os.environ.items() if k == "NUMBA_CACHE_DIR" or k[:6] != "NUMBA_"}
    commands = [("-m", f"{__package__}.worker", *call) for call in calls]
    return run_together(commands, kept | settings, given)


def _output_of(worker: "subprocess.CompletedProcess[bytes]") -> bytes:
    if worker.returncode:
        cause = worker.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise SpecError(
            f"the kernels did not compile ({cause or f'exit status {worker.returncode}'}): "
            "check that this host has 1 GB of memory free, or reinstall Numba"
        )
    return worker.stdout
