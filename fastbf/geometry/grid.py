"""The directions on which a pattern is fitted."""

import functools
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..checks import Floats, Frozen, read_only, whole
from ..errors import SpecError
from ..limits import MAX_GRID_POINTS
from .directions import arc, checked_directions, unit_vectors, wrap


class Grid(Frozen):
    """The directions on which a pattern is fitted and measured.

    Parameters
    ----------
    azimuth : array_like, shape (N,)
        Degrees from +x toward +y, in any order.
    elevation : array_like, shape (N,), optional
        Degrees from the xy-plane toward +z. Zero if left out.

    Attributes
    ----------
    azimuth, elevation : ndarray, shape (N,)
        The directions, in degrees.
    """

    azimuth: Floats
    elevation: Floats
    _recipe: tuple[str, int] | None
    _identity: bytes

    def __init__(self, azimuth: ArrayLike, elevation: ArrayLike | None = None) -> None:
        if isinstance(azimuth, np.ndarray | list | tuple | range):
            size = azimuth.size if isinstance(azimuth, np.ndarray) else len(azimuth)
            whole("the number of grid points", size, 1, MAX_GRID_POINTS)
        az, el, shape = checked_directions(azimuth, elevation)
        whole("the number of grid points", az.size, 1, MAX_GRID_POINTS)
        if not shape:
            raise SpecError("a grid takes a list of azimuths: for n points, write Grid.angle(n)")
        self._fill(az, el, None)

    def _fill(self, azimuth: Floats, elevation: Floats, recipe: tuple[str, int] | None) -> None:
        self.__dict__.update(
            azimuth=read_only(np.array(azimuth)),
            elevation=read_only(np.array(elevation)),
            _recipe=recipe,
            _identity=(azimuth + 0.0).tobytes() + (elevation + 0.0).tobytes(),
        )

    @staticmethod
    def angle(n: int) -> "Grid":
        """`n` azimuths evenly spaced from −90° to 90°: the paper's grid."""
        return standard_grid("angle", n)

    @staticmethod
    def sine(n: int) -> "Grid":
        """`n` azimuths with sin(azimuth) = −1 + 2i/n: the grid of the FFT path."""
        return standard_grid("sine", n)

    @staticmethod
    def circle(n: int) -> "Grid":
        """`n` azimuths −180° + 360°·i/n, all the way round."""
        return standard_grid("circle", n)

    @staticmethod
    def uv(n: int) -> "Grid":
        """The visible points of an `n` × `n` lattice in u = cos el·sin az and v = sin el."""
        return standard_grid("uv", n)

    def __len__(self) -> int:
        return self.azimuth.size

    def __hash__(self) -> int:
        return hash(self._identity)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grid) and (self._identity, self._recipe) == (
            other._identity,
            other._recipe,
        )

    def __repr__(self) -> str:
        if self._recipe is None or self._recipe[0] == "sphere":
            return f"Grid({len(self)} directions)"
        return f"Grid.{self._recipe[0]}({self._recipe[1]})"

    def __reduce__(self) -> tuple[Any, ...]:
        if self._recipe:
            return standard_grid, self._recipe
        return Grid, (self.azimuth, self.elevation)

    @functools.cached_property
    def _arc(self) -> tuple[float, float]:
        """The start and width of the azimuths in view."""
        if self._recipe:
            return (-180.0, 360.0) if self._recipe[0] in ("circle", "sphere") else (-90.0, 180.0)
        return arc(self.azimuth)

    @functools.cached_property
    def _elevations(self) -> tuple[float, float]:
        """The lowest and highest elevation in view."""
        if self._recipe and self._recipe[0] in ("uv", "sphere"):
            return -90.0, 90.0
        return float(self.elevation.min()), float(self.elevation.max())

    @functools.cached_property
    def _axes(self) -> tuple[bool, bool]:
        """Whether azimuth varies, and whether elevation does."""
        return self._arc[1] > 0, self._elevations[1] > self._elevations[0]

    @property
    def _ring(self) -> bool:
        """Whether it goes all round at one elevation."""
        return self._arc[1] == 360 and not self._axes[1]

    @functools.cached_property
    def _order(self) -> Any:
        """For a cut along one axis, the indices in order along it."""
        along = (self.azimuth - self._arc[0] + 1e-9) % 360 if self._axes[0] else self.elevation
        return np.argsort(along, kind="stable")

    @functools.cached_property
    def _step(self) -> float:
        """The widest gap between neighbours, in radians or, for a uv grid, in u and v."""
        if self._recipe and self._recipe[0] == "uv":
            return 2 / (self._recipe[1] - 1)
        vectors = unit_vectors(self.azimuth, self.elevation)
        if len(self) == 1:
            return 2.0
        if not all(self._axes):
            return float(np.linalg.norm(np.diff(vectors[self._order], axis=0), axis=1).max())
        from scipy.spatial import KDTree

        front = np.abs(wrap(self.azimuth)).max() <= 90
        points = np.unique(vectors[:, 1:] if front else vectors, axis=0)
        return float(KDTree(points).query(points, k=[min(2, len(points))])[0].max())


def standard_grid(kind: str, n: int) -> Grid:
    limit = math.isqrt(MAX_GRID_POINTS) if kind in ("uv", "sphere") else MAX_GRID_POINTS
    return _standard_grid(kind, whole(f"n of Grid.{kind}", n, 3 if kind == "uv" else 2, limit))


@functools.lru_cache(maxsize=16)
def _standard_grid(kind: str, n: int) -> Grid:
    grid = Grid.__new__(Grid)
    if kind == "uv":
        u, v = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-1, 1, n)] * 2))
        u, v = u[u * u + v * v <= 1], v[u * u + v * v <= 1]
        forward = np.sqrt(np.maximum(1 - u * u - v * v, 0))
        grid._fill(np.degrees(np.arctan2(u, forward)), np.degrees(np.arcsin(v)), (kind, n))
    elif kind == "sphere":  # n points round the equator, and as densely elsewhere
        levels = np.linspace(-90, 90, n // 4 * 2 + 1)
        counts = np.maximum(np.rint(n * np.cos(np.radians(levels))), 1).astype(int)
        azimuth = np.concatenate([-180 + 360 * np.arange(count) / count for count in counts])
        grid._fill(azimuth, np.repeat(levels, counts), (kind, n))
    elif kind == "sine":
        grid._fill(np.degrees(np.arcsin(-1 + 2 * np.arange(n) / n)), np.zeros(n), (kind, n))
    else:
        azimuth = np.linspace(-90, 90, n) if kind == "angle" else -180 + 360 * np.arange(n) / n
        grid._fill(azimuth, np.zeros(n), (kind, n))
    return grid
