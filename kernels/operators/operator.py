"""Operator: rows A of steering vectors, and the Gram matrix G of the problem that they are in.

The solvers see A and G only through the functions here. Each kind of operator is a record and a
module that has functions of the same names. The choice between them is made when a kernel is
compiled, so it costs nothing in the loop. Weights and fields are complex planes.

A kind has the functions that its uses need. The general solver needs `forward` and `adjoint` alone.
The fit needs `solve_gram` and `projector` too, and what that returns needs the last three.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, cast

from ..base.jit import INNER_OPTIONS, SETUP_OPTIONS, Function, by_type
from ..records import Array, Dense, LatticeRows, Rows
from . import deflated, dense, fourier, lattice, rows, toeplitz
from .hats import Hats

Operator: TypeAlias = (
    Dense | Rows | LatticeRows | toeplitz.Toeplitz | fourier.Fourier | deflated.Deflated
)
_KINDS = {
    Dense: dense,
    Rows: rows,
    LatticeRows: lattice,
    toeplitz.Toeplitz: toeplitz,
    fourier.Fourier: fourier,
    deflated.Deflated: deflated,
}


def _by_kind(options: dict[str, Any]) -> Callable[[Function], Function]:
    """Replace a declaration by a call to its namesake in the module of the operator's kind."""

    def decorate(declaration: Function) -> Function:
        name = declaration.__name__
        return cast(Function, by_type(lambda kind: getattr(_KINDS[kind], name), options))

    return decorate


@_by_kind(INNER_OPTIONS)
def forward(operator: Operator, weights: Array, field: Array) -> None:
    """field = A·weights."""


@_by_kind(INNER_OPTIONS)
def adjoint(operator: Operator, field: Array, weights: Array) -> None:
    """weights = Aᴴ·field. The field may be overwritten."""


@_by_kind(SETUP_OPTIONS)
def solve_gram(operator: Operator, weights: Array) -> Any:
    """G⁻¹·weights, as new planes."""


@_by_kind(SETUP_OPTIONS)
def projector(operator: Operator, tolerance: float, stop: Array) -> Any:
    """The operator with the same P = A·G⁻¹·Aᴴ, to `tolerance`, that applies it most quickly."""


@_by_kind(INNER_OPTIONS)
def project(operator: Operator, z: Array, out: Array) -> None:
    """out = P·z."""


@_by_kind(INNER_OPTIONS)
def couple(operator: Operator, z: Array, hats: Hats, out: Array) -> None:
    """out[j, k] = Re((hatⱼ·z)ᴴ·P·(hatₖ·z)), for k ≤ j."""


@_by_kind(INNER_OPTIONS)
def stored_rows(operator: Operator) -> Any:
    """The rows of its stored factor of P, or 0 if it has none."""
