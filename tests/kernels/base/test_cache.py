import os
import platform
import shutil

import pytest

import fastbf as bf
from tests.support import BEAMS, DESIGN, ROOT, python

COMMAND = """
from fastbf.cli.main import run
assert run("design --elements 16 --beam 0:20 --json".split()) == 0
"""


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
    from fastbf._kernels.base import cache

    bf.design(bf.ULA(16), BEAMS)
    shipped = install / "cache" / "fastbf"
    shutil.copytree(cache._folders()[0], shipped)
    where = {"NUMBA_CACHE_DIR": str(shipped.parent)}
    assert "compiling" not in python(COMMAND, install, **where).stderr
    for path in shipped.glob("tabulate_line*.nbc"):
        os.truncate(path, path.stat().st_size // 2)
    assert "compiling" in python(COMMAND, install, **where).stderr
    assert "compiling" not in python(COMMAND, install, **where).stderr


@pytest.mark.parametrize(
    ("needed", "allowed", "suits"),
    [
        ("avx2 fma", "avx2 fma avx512f", True),
        ("avx2 fma avx512f", "avx2 fma", False),
        ("avx2 fma", "sse2 avx", False),
        ("", "avx2 fma", False),
        ("", "neon", True),
    ],
)
def test_code_serves_by_its_features(needed, allowed, suits):
    from fastbf._kernels.base import cache

    assert cache.suits(frozenset(needed.split()), frozenset(allowed.split())) == suits


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="it names x86 features")
def test_another_model_shares_the_cache_unless_it_lacks_a_feature(tmp_path):
    code = (
        "import numpy as np, fastbf as bf; from fastbf import runtime\n"
        "runtime.compile_listeners.append(print)\n"
        "bf.EmbeddedArray([90], [0], np.ones((1, 2, 1, 1))).steering(0)"
    )

    def compiles(name, features):
        settings = {"NUMBA_CPU_NAME": name, "NUMBA_CPU_FEATURES": features}
        return bool(python(code, NUMBA_CACHE_DIR=str(tmp_path), **settings).stdout)

    assert compiles("generic", "+sse2,+sse3")
    assert not compiles("generic", "+sse2,+sse3,+ssse3")
    assert compiles("generic", "+sse2")
