"""Threads, signals, and hosts that lack something."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import fastbf as bf
from tests.support import BEAMS, DESIGN, ROOT, python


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
import signal, threading, fastbf as bf
signal.signal(signal.SIGINT, signal.default_int_handler)
bf.design(bf.ULA(512), {BEAMS})
try:
    print(flush=True)
    bf.design(bf.ULA(512), [(-50, 50)], method="projected", tol=1e-300, max_iter=10**11)
except KeyboardInterrupt:
    print("stopped" if threading.active_count() == 1 else "running")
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


@pytest.mark.parametrize(
    "call",
    [
        "bf.design(array, [(10, 20)])",
        "bf.design_many(array, [{'beams': [(10, 20)]}] * 2, workers=2)",
        "status = run('design --elements 2500 --failed 3 --beam 10:20'.split())",
    ],
)
def test_ctrl_c_during_a_large_factorisation_leaves_nothing_running(call):
    code = f"""
import os, signal, sys, threading, time, fastbf as bf
from fastbf import runtime
from fastbf.cli.main import run
signal.signal(signal.SIGINT, signal.default_int_handler)
once = threading.Timer(1.0, os.kill, [os.getpid(), signal.SIGINT])
runtime.step_listeners.append(lambda step: "Gram" in step and not once.ident and once.start())
array, status = bf.ULA(2500).without(3), 0
try:
    {call}
except KeyboardInterrupt:
    status = 130
spent = time.process_time()
time.sleep(0.3)
print(threading.active_count(), time.process_time() - spent < 0.1, end=" ")
try:
    os.waitpid(-1, os.WNOHANG)
except ChildProcessError:
    print("no child")
sys.exit(status)
"""
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (130, "1 True no child\n"), done.stderr


def test_a_factorisation_in_a_child_process_gives_the_same(monkeypatch):
    from fastbf.interrupts import factorised

    matrix = np.random.default_rng(0).normal(size=(300, 300))
    assert factorised(np.inf, os.getpid) != os.getpid()
    assert np.allclose(factorised(np.inf, np.linalg.qr, matrix, "r"), np.linalg.qr(matrix, "r"))
    with pytest.raises(np.linalg.LinAlgError):
        factorised(np.inf, np.linalg.cholesky, matrix)
    monkeypatch.setattr(sys, "executable", "/no/such/python")
    assert factorised(np.inf, os.getpid) == os.getpid()


def test_nothing_is_left_to_compile_after_warmup(monkeypatch):
    bf.warmup()
    monkeypatch.setattr("fastbf.runtime.compile_listeners", [lambda _: pytest.fail("compiled")])
    kernels = sys.modules["fastbf._kernels.entries"]
    names = dir(kernels)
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
    face = bf.Disc(4, 0.55, lattice="triangular", element=bf.elements.cosine(1)).without(3)
    bf.design(face, [bf.Beam(bf.Circle(10, 5, 9))], mask=bf.Mask(14, sidelobe_db=-20), goal="eirp")
    compiled = {name: len(getattr(kernels, name).signatures) for name in names}
    # These are for each operator, or with depths and without, and again with failed elements.
    more = {"solve_general": 2, "fit_line": 3, "design_lines": 3, "round_fit_on_line": 2}
    assert compiled == {**dict.fromkeys(names, 1), **more, "round_pencil_on_line": 2}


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


def test_a_signal_as_a_kernel_returns_does_not_crash():
    python(
        """
import signal
import fastbf as bf

def designs():
    bf.design(bf.ULA(64).without(3), [bf.Beam(10)], mask=bf.Mask(3))
    bf.design(bf.ULA(256), [(-40, 40)]).lower_bound

designs()
signal.signal(signal.SIGALRM, signal.default_int_handler)
for k in range(1, 100):
    try:
        signal.setitimer(signal.ITIMER_REAL, 3e-4 * k)
        while True:
            designs()
    except KeyboardInterrupt:
        pass
"""
    )


def test_warmup_alone_reaches_every_kernel():
    code = (
        "import fastbf as bf; bf.warmup(); from fastbf._kernels import entries\n"
        "print(*(name for name in dir(entries) if not getattr(entries, name).signatures))"
    )
    assert python(code).stdout.split() == []
