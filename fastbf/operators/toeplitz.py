"""When a line's products go by its Toeplitz structure, and the tables that they then need."""

from typing import NamedTuple

import numpy as np

from .._kernels import rules
from ..base.errors import SpecError
from ..base.types import Complexes
from ..problem.fit import FitProblem
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import compiled, kernels

_FAILED_SHARE, _MOST_FAILED = 0.3, 32
"""With more failed elements, the whole line's optimum is a poor guide."""


class LineTables(NamedTuple):
    gram: Complexes  # the first column of the grid's Gram matrix
    spacing: float
    floor: float  # the highest of `FLOORS` under its eigenvalues over N, or 0


def is_structured(sampled: SampledArray, backend: str) -> bool:
    """Whether a choice of backend runs on the operators of a uniform line."""
    if sampled.line_spacing is None and backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {backend!r} needs a whole uniform line of isotropic elements, not "
            f"{sampled.array}: choose backend 'auto' or 'dense'"
        )
    return compiled(backend) and sampled.line_spacing is not None and backend != "dense"


def is_nearly_whole(sampled: SampledArray, backend: str) -> bool:
    """Whether it is such a line but for so few failed elements that its operators still pay."""
    failed = sampled.size - sampled.working
    is_few = 0 < failed <= min(_FAILED_SHARE * sampled.size, _MOST_FAILED)
    is_line = sampled.response.built_spacing is not None and backend in ("auto", "numba")
    return is_few and is_line and compiled(backend)


@kept_with_array
def line_tables(sampled: SampledArray) -> LineTables:
    """Those of the whole line, where elements have failed."""
    spacing = sampled.response.built_spacing
    assert spacing is not None
    gram = np.empty(sampled.size, complex)
    return LineTables(gram, spacing, kernels().tabulate_line(spacing, sampled.directions, gram))


def rounding(problem: FitProblem, tables: LineTables, loading: float) -> float:
    """About the relative error that forming the Gram matrix leaves in P."""
    sampled = problem.sampled
    return rules.gram_rounding(
        sampled.size, problem.added_weight / sampled.points, tables.floor, loading
    )
