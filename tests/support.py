"""Cases and formulas that the tests share. None of them calls fastbf."""

import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]
BEAMS, NOTCH = [(-35, -25), (20, 30)], [(-5, 5)]
SWEEP = np.linspace(-90, 90, 9001)
DESIGN = f"""
import fastbf as bf
for _ in range(2):
    beam = bf.design(bf.ULA(16), {BEAMS}, {NOTCH})
assert abs(beam.cost - 22.30504) < 1e-4
print(beam.backend, bf.__file__)
"""


def db(ratio):
    return 10 * np.log10(ratio)


def inside(angles, sectors):
    return np.any(
        [(angles >= low) & (angles <= high) for low, high in sectors] or [angles > 999], 0
    )


def line_rows(elements, angles, spacing=0.5):
    return np.exp(-2j * np.pi * spacing * np.outer(np.sin(np.radians(angles)), range(elements)))


def cost_of(a, b, weights):
    size = np.abs(a @ weights)
    return np.sum((size * (size @ b) / (size @ size) - b) ** 2)


def radiated(excitations, angles, spacing=0.5):
    """The far field as hardware makes it: the sum of x·exp(+j·k·r)."""
    sines = np.sin(np.radians(angles))
    return (
        np.abs(sum(x * np.exp(2j * np.pi * spacing * m * sines) for m, x in enumerate(excitations)))
        ** 2
    )


def aim(excitations):
    """The azimuth on which the main lobe of a half-wavelength line is centred."""
    power = radiated(excitations, SWEEP)
    return SWEEP[power > power.max() / 4].mean()


def mask_figures(design, beam, transition):
    """Ripple, sidelobe level and lowest gain in dB, on a 0.02° sweep with the edges added."""
    low, high = beam
    angles = np.append(SWEEP, [low - transition, low, high, high + transition])
    power = design.pattern(angles)
    main = power[inside(angles, [beam])]
    side = power[(angles <= low - transition) | (angles >= high + transition)]
    assert power.max() <= max(main.max(), side.max()) * 1.003
    return db(main.max() / main.min()), db(side.max() / main.max()), db(main.min() / design.power)


def warned(call, *arguments, **options):
    """What a call returns, and the texts of its warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(*arguments, **options), [str(each.message) for each in caught]


def python(code, cwd=ROOT, **environment):
    """Run code in a new interpreter, which must succeed."""
    variables = {k: v for k, v in {**os.environ, **environment}.items() if v is not None}
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=cwd, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


def need(program, package=None):
    """Skip a test that runs a Linux program, where that is missing."""
    if sys.platform != "linux" or not shutil.which(program):
        pytest.skip(f"install the package {package or program}")


def need_numba_for_c():
    from numba import __version__

    from fastbf.native.lowering import check_numba

    if reason := check_numba(__version__):
        pytest.skip(f"install the extra c: {reason}")
