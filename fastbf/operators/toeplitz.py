"""When a line's products go by its Toeplitz structure, and the tables that they then need."""

from typing import NamedTuple

import numpy as np

from .._kernels import AZIMUTH, VALUE, Line, rules
from ..base.errors import SpecError
from ..base.types import Complexes
from ..problem.fit import FitProblem
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import compiled, kernels
from .built import BuiltLine, built_line

_FAILED_SHARE, _MOST_FAILED = 0.3, 32
"""With more failed elements, the whole line's optimum is a poor guide."""


class LineTables(NamedTuple):
    gram: Complexes  # the first column of the grid's Gram matrix
    spacing: float
    floor: float  # the highest of `FLOORS` under its eigenvalues over their mean, or 0


def is_structured(sampled: SampledArray, backend: str) -> bool:
    """Whether a choice of backend runs on the operators of a uniform line."""
    if sampled.line_spacing is None and backend in ("toeplitz", "fft"):
        raise SpecError(
            f"backend {backend!r} needs a whole uniform line of isotropic elements, not "
            f"{sampled.array}: choose backend 'auto' or 'dense'"
        )
    return compiled(backend) and sampled.line_spacing is not None and backend != "dense"


def _has_few_failures(sampled: SampledArray) -> bool:
    """Whether a line's operators still pay."""
    return sampled.size - sampled.working <= min(_FAILED_SHARE * sampled.size, _MOST_FAILED)


def suits_sectors(sampled: SampledArray, built: BuiltLine) -> bool:
    """Whether enough of its channels work, and well enough, to design at the elements."""
    return _has_few_failures(sampled) and not built.has_weak_channel


def is_nearly_whole(sampled: SampledArray, backend: str) -> bool:
    """Whether it is a line of isotropic elements, of which a few have failed."""
    response = sampled.response
    is_line = response.built_spacing is not None and response.isotropic
    is_few = sampled.working < sampled.size and _has_few_failures(sampled)
    return is_line and is_few and backend in ("auto", "numba") and compiled(backend)


@kept_with_array
def line_tables(sampled: SampledArray) -> LineTables:
    """At the elements of the whole line, with the element pattern that `built_line` gives."""
    spacing, directions = sampled.response.built_spacing, sampled.directions
    assert spacing is not None
    if (built := built_line(sampled)) and built.element.size:
        knots, directions = np.linspace(-90, 90, built.element.size), directions.copy()
        directions[:, VALUE] = np.interp(directions[:, AZIMUTH], knots, built.element) ** 2
    gram = np.empty(sampled.size, complex)
    return LineTables(gram, spacing, kernels().tabulate_line(spacing, directions, gram))


@kept_with_array
def line_of(sampled: SampledArray) -> Line:
    """Of an array that has a `built_line`."""
    built, cut = built_line(sampled), sampled.cut
    assert built and cut
    view = (-90.0, 90.0) if sampled.grid.recipe else (cut[0], cut[-1])
    failed = built.failed if built.failed.size else None
    return Line(
        *line_tables(sampled),
        np.array(cut),
        *view,
        built.element,
        built.roughness,
        built.channels,
        failed,
    )


def rounding(problem: FitProblem, tables: LineTables, loading: float) -> float:
    """About the relative error that forming the Gram matrix leaves in P."""
    sampled = problem.sampled
    return rules.gram_rounding(
        sampled.size, problem.added_weight / sampled.points, tables.floor, loading
    )
