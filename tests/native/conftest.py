import platform
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

from tests.support import need, need_numba_for_c

HERE = Path(__file__).parent


class Answer(NamedTuple):
    status: int
    iterations: int
    cost: float
    margin_db: float
    peak: int
    stack: int
    message: str
    excitations: np.ndarray
    codes: np.ndarray  # two rows, which are empty if the line has none


class Build(NamedTuple):
    folder: Path
    prefix: str  # of the tools that read it
    emulator: list

    def program(self, source, compiler="gcc", *flags):
        made = self.folder / f"{source}-{compiler}"
        if not made.exists():
            options = [*flags, "-O1", "-Wall", "-Wextra", "-Werror", "-pthread", f"-I{self.folder}"]
            linked = ["-x", "none", f"-L{self.folder}", "-lfastbf", "-lm", "-Wl,--fatal-warnings"]
            static = ["-static"] if self.emulator else []
            command = [self.prefix + compiler, *options, HERE / source, *linked, *static]
            subprocess.run([*command, "-o", made], check=True)
        return [*self.emulator, made]

    def run(self, calls):
        """Each call is a word and some numbers, as driver.c reads them."""
        text = "\n".join(" ".join(map(str, call)) for call in calls)
        printed = subprocess.check_output(self.program("driver.c"), input=text, text=True)
        answers = []
        for line in printed.splitlines():
            figures, message, numbers, codes = line.split("|")
            status, iterations, cost, margin_db, peak, stack = map(float, figures.split())
            values = np.array(numbers.split(), float).view(complex)
            whole = int(status), int(iterations)
            answers.append(
                Answer(
                    *whole,
                    cost,
                    margin_db,
                    int(peak),
                    int(stack),
                    message,
                    values,
                    np.array(codes.split(), int).reshape(2, -1),
                )
            )
        assert len(answers) == len(calls)
        return answers


@pytest.fixture(autouse=True)
def numba_for_c():
    need_numba_for_c()


def _build(factory, prefix, emulator, *options):
    need_numba_for_c()
    folder = factory.mktemp("library")
    command = [sys.executable, "-m", "fastbf", "compile", "--output", folder, *options]
    subprocess.run(command, check=True, capture_output=True)
    return Build(folder, prefix, emulator)


@pytest.fixture(scope="session")
def generic(tmp_path_factory):
    need("gcc")
    return _build(tmp_path_factory, "", [])


@pytest.fixture(scope="session")
def tuned(tmp_path_factory):
    need("gcc")
    return _build(tmp_path_factory, "", [], "--cpu", "native")


@pytest.fixture(scope="session")
def arm(tmp_path_factory):
    if platform.machine() == "aarch64" and shutil.which("gcc"):
        return _build(tmp_path_factory, "", [])
    need("aarch64-linux-gnu-gcc", "gcc-aarch64-linux-gnu")
    need("qemu-aarch64", "qemu-user")
    emulator = ["qemu-aarch64", "-cpu", "cortex-a53"]
    return _build(tmp_path_factory, "aarch64-linux-gnu-", emulator, "--target", "aarch64")


@pytest.fixture(params=["generic", "tuned", "arm"])
def build(request):
    return request.getfixturevalue(request.param)
