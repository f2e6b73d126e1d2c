"""The C library: its time, its code and its memory."""

import ctypes
import functools
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from ctypes import c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .cases import JAMMER, sizes

_INFO_WORDS = 4


class Library(NamedTuple):
    functions: Any
    code_bytes: int


@functools.cache
def library_for(cpu: str) -> Library:
    """It is called through ctypes, which adds about a microsecond."""
    if not shutil.which("gcc"):
        raise NotImplementedError("install the package gcc")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "fastbf", "compile", "--cpu", cpu, "--output", folder]
        subprocess.run(command, check=True, capture_output=True)
        archive, shared = Path(folder, "libfastbf.a"), Path(folder, "libfastbf.so")
        whole = ["-Wl,--whole-archive", str(archive), "-Wl,--no-whole-archive"]
        subprocess.run(["gcc", "-shared", *whole, "-lm", "-o", shared], check=True)
        functions, sections = ctypes.CDLL(str(shared)), subprocess.check_output(["size", archive])
    functions.fastbf_line_bytes.restype = functions.fastbf_line_peak.restype = c_size_t
    return Library(functions, int(sections.splitlines()[1].split()[0]))


def _pointer(values: Any) -> c_void_p:
    """It keeps its array alive."""
    return np.asarray(values, float).ctypes.data_as(c_void_p)


class Line:
    """Half a wavelength apart. Each method returns a call that designs and checks its status."""

    def __init__(self, library: Library, elements: int) -> None:
        self._c, self._line, self.info = library.functions, c_void_p(), np.zeros(_INFO_WORDS)
        self.bytes = self._c.fastbf_line_bytes(elements, c_double(0.5))
        self._memory, self._out = _pointer(np.empty(self.bytes // 8)), _pointer([0, 0] * elements)
        given = self._memory, c_size_t(self.bytes), c_int(elements), c_double(0.5)
        assert not self._c.fastbf_line_init(ctypes.byref(self._line), *given)

    @property
    def peak(self) -> int:
        return int(self._c.fastbf_line_peak(self._line))

    def _call(self, function: Any, *request: Any) -> Callable[[], None]:
        arguments = *request, self._out, _pointer(self.info)

        def call() -> None:
            assert not function(self._line, *arguments)

        return call

    def jammer(
        self,
        null: Any = JAMMER["nulls"][0],
        depth_db: float = 0,
        kind: str = "design",
    ) -> Callable[[], None]:
        beams = [(*beam, 0) for beam in JAMMER["beams"]]
        request = _pointer(beams), len(beams), _pointer([*null, 0, depth_db]), 1
        return self._call(getattr(self._c, f"fastbf_{kind}"), *request)

    def focus(self, azimuth: float, sidelobe_db: float) -> Callable[[], None]:
        return self._call(self._c.fastbf_focus, c_double(azimuth), c_double(sidelobe_db), None, 0)


class Native:
    params = sizes("native", "generic")
    param_names = ("cpu",)

    def setup(self, cpu: str) -> None:
        self.library = library_for(cpu)
        self.line = Line(self.library, 128)
        self.call = self.line.jammer()
        self.call()

    def time_jammer(self, _: str) -> None:
        self.call()

    def track_cost(self, _: str) -> float:
        return float(self.line.info[0])

    def track_code(self, _: str) -> int:
        return self.library.code_bytes

    def track_line_bytes(self, _: str) -> int:
        return int(self.line.bytes)

    def track_jammer_bytes(self, _: str) -> int:
        return self.line.peak


for _tracker in Native.track_code, Native.track_line_bytes, Native.track_jammer_bytes:
    _tracker.unit = "bytes"  # type: ignore[attr-defined]
