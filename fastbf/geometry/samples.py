"""Callers' functions of direction, and the samples that stand in for them in files and pickles."""

import inspect
import pickle
from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..base.errors import SpecError
from ..base.types import Floats, Frozen, read_only
from .directions import angles_of, unit_vectors, wrap
from .grid import Grid

DirectionFunction: TypeAlias = Callable[..., Any]

carrying_functions = ContextVar("carrying_functions", default=False)
"""Set while a pickler that can carry any function is at work, so that none becomes samples."""


def call(name: str, function: DirectionFunction, *angles: Floats) -> NDArray[Any]:
    """Evaluate a function of azimuth (and elevation), whether or not it takes arrays."""
    if angles[0].size == 0:
        return np.zeros(0)
    arguments = (wrap(angles[0]), *(angle.copy() for angle in angles[1:]))
    with np.errstate(all="ignore"):
        try:
            values = np.asarray(function(*arguments))
            if values.shape != angles[0].shape:
                values = np.broadcast_to(values, angles[0].shape)
        except (TypeError, ValueError):
            try:
                points = zip(*(angle.tolist() for angle in arguments), strict=True)
                values = np.array([function(*point) for point in points])
            except (TypeError, ValueError, ArithmeticError) as error:
                takes = "(azimuth, elevation)" if len(angles) == 2 else "(azimuth)"
                raise SpecError(
                    f"the function for {name} failed ({error}): it must take {takes} in degrees"
                ) from error
    if values.dtype.kind not in "iufbc" or values.shape != angles[0].shape:
        raise SpecError(f"the function for {name} must give one number for each direction")
    return values.astype(complex if values.dtype.kind == "c" else float)


def call_finite(name: str, function: DirectionFunction, *angles: Floats) -> NDArray[Any]:
    values = call(name, function, *angles)
    if not np.isfinite(values).all():
        i = int(np.argmin(np.isfinite(values)))
        raise SpecError(
            f"the function for {name} gives {values[i]} at azimuth {angles[0][i]:g}°: "
            "make it finite there"
        )
    return values


def turned(element: DirectionFunction, axes: Floats) -> DirectionFunction:
    """An element pattern in an array's own axes, as seen from the `axes` that the array faces."""

    def pattern(azimuth: Floats, elevation: Floats) -> NDArray[Any]:
        return call_finite("element", element, *angles_of(unit_vectors(azimuth, elevation) @ axes))

    return pattern


class Samples(Frozen):
    """A function known on a mesh, linear in between and constant beyond it.

    `values` has shape (elevations, azimuths). `points`, as azimuth + j·elevation in sorted
    order, are further directions where it is known to be exactly `exact`.
    """

    azimuth: Floats
    elevation: Floats
    values: NDArray[Any]
    points: NDArray[Any]
    exact: NDArray[Any]

    def __init__(
        self, azimuth: Any, elevation: Any, values: Any, points: Any = (), exact: Any = ()
    ) -> None:
        self.__dict__.update(
            azimuth=read_only(np.array(azimuth, float)),
            elevation=read_only(np.array(elevation, float)),
            values=read_only(np.array(values).reshape(len(elevation), len(azimuth))),
            points=read_only(np.array(points, complex)),
            exact=read_only(np.array(exact)),
        )

    def __call__(self, azimuth: Any, elevation: Any = 0.0) -> NDArray[Any]:
        az, el = np.broadcast_arrays(wrap(np.asarray(azimuth, float)), elevation)
        (left, right, s), (below, above, t) = _cell(self.azimuth, az), _cell(self.elevation, el)
        low = self.values[below, left] * (1 - s) + self.values[below, right] * s
        high = self.values[above, left] * (1 - s) + self.values[above, right] * s
        result: NDArray[Any] = low * (1 - t) + high * t
        if self.points.size:
            nearest = np.minimum(np.searchsorted(self.points, az + 1j * el), self.points.size - 1)
            result = np.where(self.points[nearest] == az + 1j * el, self.exact[nearest], result)
        return result

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Samples) and all(
            np.array_equal(value, other.__dict__[name]) for name, value in self.__dict__.items()
        )

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    def __repr__(self) -> str:
        return f"<{self.values.size} samples>"


def _cell(axis: Floats, x: Floats) -> tuple[Any, Any, Any]:
    position = np.interp(x, axis, np.arange(axis.size))
    first = np.asarray(position).astype(int)
    return first, np.minimum(first + 1, axis.size - 1), position - first


def tabulate(
    function: DirectionFunction,
    arity: int,
    axes: tuple[Floats, Floats],
    exact: tuple[Floats, Floats],
) -> Samples:
    """Tabulate a function on the mesh of `axes`, and exactly at the directions `exact`."""
    if isinstance(function, Samples):
        return function
    az, el = (angle.ravel() for angle in np.meshgrid(*axes))
    points = np.unique(wrap(exact[0]) + 1j * exact[1])
    # A function may be undefined in directions that its design never looked at.
    table, known = (
        np.nan_to_num(call("a saved design", function, *angles[:arity]), posinf=0, neginf=0)
        for angles in ((az, el), (points.real, points.imag))
    )
    table = table.reshape(axes[1].size, -1)
    rows = 1 if (table == table[0]).all() else len(table)
    return Samples(axes[0], axes[1][:rows], table[:rows], points, known)


def element_samples(element: DirectionFunction | None, grid: Grid) -> Samples | None:
    """An element pattern as samples: exact on the grid, and every degree elsewhere."""
    if element is None:
        return None
    axes = np.arange(-180.0, 181), np.arange(-90.0, 91)
    return tabulate(element, 2, axes, (grid.azimuth, grid.elevation))


def picklable(function: object) -> bool:
    if carrying_functions.get():
        return True
    try:
        pickle.dumps(function)
    except Exception:
        return False
    return True


def arity_of(function: DirectionFunction, usual: int) -> int:
    """Whether a function takes azimuth alone, or elevation too. `usual` where it takes either."""

    def takes(count: int) -> bool:
        try:
            inspect.signature(function).bind(*[0.0] * count)
        except (TypeError, ValueError):
            return False
        return True

    return usual if takes(usual) or not takes(3 - usual) else 3 - usual
