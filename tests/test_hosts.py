"""Threads, signals, and hosts that lack something."""

import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, NOTCH, ROOT, python

DESIGN = f"""
import fastbf as bf
for _ in range(2):
    beam = bf.design(bf.ULA(16), {BEAMS}, {NOTCH})
assert abs(beam.cost - 22.30504) < 1e-4
print(beam.backend, bf.__file__)
"""
COMMAND = """
from fastbf.cli.main import run
assert run("design --elements 16 --beam 0:20 --json".split()) == 0
"""


def test_threads_agree_with_serial_calls():
    def job(n):
        array = bf.ULA(8 + n % 5 * 16).without(*[3][: n % 2])
        return bf.design(array, [(n - 20, n)], [60], grid=bf.Grid.sine(1024), starts=2).weights

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(job, range(40)))
    assert all(np.array_equal(weights, job(n)) for n, weights in enumerate(together))


def test_ctrl_c_ends_an_endless_solve():
    bf.design(bf.ULA(16), BEAMS)
    code = f"""
import signal, threading, time, fastbf as bf
signal.signal(signal.SIGINT, signal.default_int_handler)
bf.design(bf.ULA(512), {BEAMS})
try:
    print(flush=True)
    bf.design(bf.ULA(512), [(-50, 50)], method="projected", tol=1e-300, max_iter=10**11)
except KeyboardInterrupt:
    while threading.active_count() > 1:
        time.sleep(0.01)
    print("stopped")
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=ROOT, stdout=subprocess.PIPE, text=True
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(0.5)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=30)[0].strip() == "stopped"
        finally:
            child.kill()


def test_nothing_is_left_to_compile_after_warmup(monkeypatch):
    bf.warmup()
    monkeypatch.setattr("fastbf.solvers.runtime.on_compile", lambda: pytest.fail("compiled"))
    kernels = sys.modules["fastbf._kernels"]
    entries = [getattr(kernels, name) for name in kernels.__all__ if name != "compile_listeners"]
    first = bf.design(
        bf.ULA(12), [(0, 20)], [bf.Null(-40, depth_db=-50)], method="projected", history=True
    )
    bf.design(bf.ULA(12), [(1, 21)], start=first, power=2)
    bf.design(
        bf.URA(3, 4),
        [bf.Beam(0)],
        mask=bf.Mask(50, ripple_db=1),
        hardware=bf.Hardware(phase_bits=8),
    )
    assert [len(entry.signatures) for entry in entries] == [1] * len(entries)


@pytest.fixture
def install(tmp_path):
    """A copy laid out as a wheel installs it, without any cache."""
    ignore = shutil.ignore_patterns("__pycache__", "_kernels")
    shutil.copytree(ROOT / "fastbf", tmp_path / "fastbf", ignore=ignore)
    shutil.copytree(ROOT / "kernels", tmp_path / "fastbf" / "_kernels", ignore=ignore)
    return tmp_path


def test_nowhere_to_write(install):
    # A file where each folder would go stops even root.
    (install / "fastbf" / "_kernels" / "__pycache__").touch()
    (install / "home").touch()
    done = python(
        DESIGN, install, HOME=str(install / "home"), XDG_CACHE_HOME=None, NUMBA_CACHE_DIR=None
    )
    assert done.stdout.split() == ["toeplitz", str(install / "fastbf" / "__init__.py")]
    assert not done.stderr
    assert not list(install.rglob("*.nbc"))


def test_a_shipped_cache_is_used_and_a_truncated_one_mended(install):
    from fastbf._kernels import cache

    bf.design(bf.ULA(16), BEAMS)
    shipped = install / "cache" / "fastbf"
    shutil.copytree(cache._folders()[0], shipped)
    where = {"NUMBA_CACHE_DIR": str(shipped.parent)}
    assert "compiling" not in python(COMMAND, install, **where).stderr
    for path in shipped.glob("line_gram*.nbc"):
        os.truncate(path, path.stat().st_size // 2)
    assert "compiling" in python(COMMAND, install, **where).stderr
    assert "compiling" not in python(COMMAND, install, **where).stderr


def test_without_numba():
    hardware = "bf.design(bf.ULA(8), [(0, 30)], hardware=bf.Hardware(phase_only=True)); bf.warmup()"
    done = python(
        f"import sys; sys.modules['numba'] = None\n{DESIGN}\n{hardware}", PYTHONWARNINGS="always"
    )
    assert done.stdout.startswith("numpy")
    assert done.stderr.count("Numba does not import") == 1


def test_without_rocket_fft():
    bf.design(bf.ULA(16), BEAMS)
    wide = "print(bf.design(bf.ULA(512), [(-50, 50)], grid=bf.Grid.sine(4096)).backend)"
    done = python(f"import sys; sys.modules['rocket_fft'] = None\n{DESIGN}\n{wide}")
    assert done.stdout.split()[::2] == ["toeplitz", "toeplitz"]
