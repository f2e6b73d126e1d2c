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

from .built import ELEMENT, channels
from .cases import JAMMER, sizes

_INFO_WORDS, _SHORT = 4, 1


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
    for name in "bytes", "built_bytes", "peak":
        getattr(functions, f"fastbf_line_{name}").restype = c_size_t
    return Library(functions, int(sections.splitlines()[1].split()[0]))


def _pointer(values: Any) -> c_void_p:
    """It keeps its array alive."""
    return np.asarray(values, float).ctypes.data_as(c_void_p)


class Line:
    """Half a wavelength apart. Each method returns a call that designs and checks its status."""

    def __init__(self, library: Library, elements: int, is_built: bool = False) -> None:
        self._c, self._line, self.info = library.functions, c_void_p(), np.zeros(_INFO_WORDS)
        bytes_for = self._c.fastbf_line_built_bytes if is_built else self._c.fastbf_line_bytes
        self.bytes = bytes_for(elements, c_double(0.5))
        self._memory, self._out = _pointer(np.empty(self.bytes // 8)), _pointer([0, 0] * elements)
        given = self._memory, c_size_t(self.bytes), c_int(elements), c_double(0.5)
        assert not self._c.fastbf_line_init(ctypes.byref(self._line), *given)
        if is_built:
            gains = _pointer(channels(elements).view(float))
            assert not self._c.fastbf_line_set_channels(self._line, gains)
            assert not self._c.fastbf_line_set_element(self._line, _pointer(ELEMENT), ELEMENT.size)

    def rounded(self) -> "Line":
        """Give it 6 bits and steps of 0.5 dB."""
        assert not self._c.fastbf_line_set_hardware(self._line, 6, c_double(0.5), c_double(31))
        return self

    @property
    def peak(self) -> int:
        return int(self._c.fastbf_line_peak(self._line))

    def _call(self, function: Any, *request: Any, worst: int = 0) -> Callable[[], None]:
        arguments = *request, self._out, _pointer(self.info)

        def call() -> None:
            assert function(self._line, *arguments) <= worst

        return call

    def jammer(
        self,
        null: Any = JAMMER["nulls"][0],
        depth_db: float = 0,
        kind: str = "design",
        may_fall_short: bool = False,
    ) -> Callable[[], None]:
        beams = [(*beam, 0) for beam in JAMMER["beams"]]
        request = _pointer(beams), len(beams), _pointer([*null, 0, depth_db]), 1
        return self._call(
            getattr(self._c, f"fastbf_{kind}"), *request, worst=_SHORT * may_fall_short
        )

    def focus(
        self, azimuth: float, sidelobe_db: float, *null: float, may_fall_short: bool = False
    ) -> Callable[[], None]:
        """A null is the four numbers of a `fastbf_null`."""
        request = c_double(azimuth), c_double(sidelobe_db), _pointer(null), len(null) // 4
        return self._call(self._c.fastbf_focus, *request, worst=_SHORT * may_fall_short)


class Native:
    params = sizes("native", "generic")
    param_names = ("cpu",)

    def setup(self, cpu: str) -> None:
        self.library = library_for(cpu)
        self.line = Line(self.library, 128)
        self.call = self.line.jammer()
        self.call()
        self.rounded = Line(self.library, 128, is_built=True).rounded().jammer(depth_db=-40)

    def time_jammer(self, _: str) -> None:
        self.call()

    def time_built_and_rounded(self, _: str) -> None:
        self.rounded()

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
