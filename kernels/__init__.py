"""Compiled kernels: arrays and numbers in, arrays and numbers out. They trust their input."""

from .cache import compile_listeners
from .descent import descend
from .iterate import iterate_basis
from .lattice import search_lattice
from .line import design_fourier, design_line, design_lines, line_basis, line_gram
from .relaxation import relax

__all__ = [
    "compile_listeners",
    "descend",
    "design_fourier",
    "design_line",
    "design_lines",
    "iterate_basis",
    "line_basis",
    "line_gram",
    "relax",
    "search_lattice",
]
