"""The projector P = A·G⁻¹·Aᴴ on the beam's points, whichever way it is held.

The solvers see P only through these two functions. The choice is made when they are
compiled, so it costs nothing in the loop.
"""

from typing import Any, NamedTuple, TypeAlias

from numba.extending import overload

from .basis import BLOCK, Basis, gather, project_basis
from .fourier import Fourier, project_fourier
from .jit import INNER_OPTIONS, Array, inner
from .lanes import WIDTH, load, store
from .vectors import clear, dot, inner_product

Operator: TypeAlias = Any  # Basis or Fourier


class Hats(NamedTuple):
    """A few piecewise-linear functions on the beam's points, and scratch space to couple them.

    Function j is `shapes[j]`, zero outside points `spans[j, 0]` to `spans[j, 1]`.
    """

    shapes: Array
    spans: Array
    images: Array
    scratch: Array


def project(operator: Operator, z: Array, out: Array) -> None:
    """out = P·z."""
    (project_fourier if isinstance(operator, Fourier) else project_basis)(operator, z, out)


def couple(operator: Operator, z: Array, hats: Hats, out: Array) -> None:
    """out[j, k] = Re((hatⱼ·z)ᴴ·P·(hatₖ·z)), for k ≤ j."""
    (_couple_fourier if isinstance(operator, Fourier) else _couple_basis)(operator, z, hats, out)


@inner
def _window(z: Array, shape: Array, low: int, high: int, out: Array) -> None:
    for i in range(low, high, WIDTH):
        store(out, i, load(z, i) * load(shape, i))


@inner
def _couple_basis(basis: Basis, z: Array, hats: Hats, out: Array) -> None:
    windowed = hats.scratch[0:2]
    for j in range(hats.spans.shape[0]):
        low, high, image = hats.spans[j, 0], hats.spans[j, 1], hats.images[j]
        _window(z, hats.shapes[j], low, high, windowed)
        for k in range(0, basis.rows.shape[0], BLOCK):
            y = gather(basis, k, windowed, low, high)
            for n in range(BLOCK):
                image[2 * (k + n)], image[2 * (k + n) + 1] = y[n].real, y[n].imag
        for k in range(j + 1):
            out[j, k] = dot(image, hats.images[k]) * (0.5 if basis.paired else 1.0)


@inner
def _couple_fourier(plan: Fourier, z: Array, hats: Hats, out: Array) -> None:
    windowed, image = hats.scratch[0:2], hats.scratch[2:4]
    for j in range(hats.spans.shape[0]):
        clear(windowed)
        _window(z, hats.shapes[j], hats.spans[j, 0], hats.spans[j, 1], windowed)
        project_fourier(plan, windowed, image)
        for k in range(j + 1):
            _window(z, hats.shapes[k], 0, z.shape[1], windowed)
            out[j, k] = inner_product(windowed, image).real


@overload(project, jit_options=INNER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _compile_project(operator: Any, z: Any, out: Any) -> Any:
    chosen = project_fourier if operator.instance_class is Fourier else project_basis
    return lambda operator, z, out: chosen(operator, z, out)


@overload(couple, jit_options=INNER_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _compile_couple(operator: Any, z: Any, hats: Any, out: Any) -> Any:
    chosen = _couple_fourier if operator.instance_class is Fourier else _couple_basis
    return lambda operator, z, hats, out: chosen(operator, z, hats, out)
