"""Compiling on every core. Numba holds one lock while it works, so that takes processes."""

import contextlib
import os
import subprocess
import sys
from collections.abc import Mapping, Sequence

from .base.memory import room

_BYTES_EACH = 2**29
"""The memory that a process takes while it compiles."""


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_start_python() -> bool:
    """An embedded interpreter has no executable, and a frozen program's is not Python."""
    return bool(sys.executable) and not getattr(sys, "frozen", False)


def compilers() -> int:
    """How many can work at once."""
    return max(int(min(cores(), room() / _BYTES_EACH)), 1)


def run_together(
    calls: Sequence[Sequence[str]], environment: Mapping[str, str], given: bytes = b""
) -> list["subprocess.CompletedProcess[bytes]"]:
    """Run Python with each list of arguments, and this process's packages. None outlives this."""
    packages, pipe, done = {"PYTHONPATH": os.pathsep.join(sys.path)}, subprocess.PIPE, []
    for first in range(0, len(calls), most := compilers()):
        with contextlib.ExitStack() as stack:
            children = []
            for call in calls[first : first + most]:
                command, own = [sys.executable, "-P", *call], {**environment, **packages}
                child = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=own)
                children.append(stack.enter_context(child))
                stack.callback(child.kill)
            for child in children:
                output = child.communicate(given)
                done.append(subprocess.CompletedProcess(child.args, child.returncode, *output))
    return done
