"""Kernels mean what they mean in Python, and give back all that they allocate."""

import numba
import numpy as np
import pytest
from fastbf._kernels.base.jit import OPTIONS
from hypothesis import given
from hypothesis import strategies as st

from tests.support import python

TABLE = np.arange(35.0).reshape(5, 7)
ENDS = st.integers(-9, 9)


def compiled(function):
    return numba.njit(**OPTIONS)(function)


@compiled
def parts(table, i, j, low, high):
    rows, row = table[low:high], table[i]
    return rows, row[low:], row[:high], table[i, low:high], table[i, j], rows.size, len(rows)


@given(st.integers(-5, 4), st.integers(-7, 6), ENDS, ENDS)
def test_indices_and_slices(i, j, low, high):
    given = TABLE, i, j, low, high
    for found, expected in zip(parts(*given), parts.py_func(*given), strict=True):
        assert np.array_equal(found, expected)


@compiled
def steps(start, stop, step):
    total = last = 0
    for i in range(start, stop):
        for k in range(i, stop, 3):
            total = 3 * total % 1009 + k
    for last in range(start, stop, -2):
        total = 3 * total % 1009 + last
    for i in range(start, stop, step):
        total = 3 * total % 1009 + i
    return total, last


@given(ENDS, ENDS, ENDS.filter(bool))
def test_ranges(start, stop, step):
    assert steps(start, stop, step) == steps.py_func(start, stop, step)


@compiled
def formulas(n, x, z):
    made = np.zeros((2, abs(n)), np.int64)
    made[-1, : n // 2] = n
    return (max(n, x), min(n, 2), int(x), x**2, 1.5**n, z * (z - x) + n, z.imag), made


@given(ENDS, st.floats(-9, 9), st.complex_numbers(max_magnitude=9))
def test_built_ins_and_arithmetic(n, x, z):
    (numbers, made), expected = formulas(n, x, z), formulas.py_func(n, x, z)
    assert numbers == pytest.approx(expected[0], abs=1e-12)
    assert np.array_equal(made, expected[1]) and made.dtype == np.int64


def test_too_large_an_array_raises():
    with pytest.raises(MemoryError):
        formulas(2**55, 0.0, 0j)


def test_every_kernel_frees_what_it_allocates():
    code = """
import gc, fastbf as bf
from numba.core.runtime import rtsys
def held():
    bf.warmup(), gc.collect()
    stats = rtsys.get_allocation_stats()
    return stats.alloc, stats.alloc - stats.free
print(*held(), *held())
"""
    output = python(code, NUMBA_NRT_STATS="1").stdout
    first, kept, second, kept_later = map(int, output.split())
    assert second > first > 1000 and kept_later == kept == 0
