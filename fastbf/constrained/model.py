"""An objective as the constrained solvers see it: rows of a matrix, in zones."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..checks import Complexes, Floats, Ints
from ..limits import check_matrix
from ..problem.sampling import Problem
from ..problem.scene import VALUE, Scene
from ..problem.zones import BEAM
from ..solvers.reduced import pack
from ..solvers.spectrum import grid_spectrum

UNUSED, GOAL, HARD = range(3)
ROLE, LIMIT, OFFSET, REACHED, SMOOTH, FORCE, MULTIPLIER, SCALE, MOST = range(9)
"""The rows of `Model.terms`, as the kernels number them."""

_NO_TERMS: Floats = np.zeros((9, 0))


class Model(NamedTuple):
    """`matrix` gives the field, and `rows` is the same packed for the kernels.

    The other fields are those of the kernels' own `Model`.
    """

    matrix: Complexes
    rows: Floats
    zones: Ints
    shape: Floats
    terms: Floats

    def zone(self, zone: int) -> Complexes:
        return self.matrix[self.zones[zone] : self.zones[zone + 1]]


def assemble(parts: Sequence[Complexes], shape: Floats, terms: Floats = _NO_TERMS) -> Model:
    """Stack one matrix a zone. A mask's are padded with their last row, others with zeros."""
    zones = np.cumsum([0, *(-(-len(part) // 8) * 8 for part in parts)], dtype=np.int64)
    check_matrix("the directions and elements of this design", 2 * zones[-1], parts[BEAM].shape[1])
    matrix, levels = np.zeros((zones[-1], parts[BEAM].shape[1]), complex), np.zeros(zones[1])
    levels[: shape.size] = shape
    for zone, part in enumerate(parts):
        matrix[zones[zone] : zones[zone] + len(part)] = part
        if terms.size and len(part) and zone < len(parts) - 1:
            matrix[zones[zone] + len(part) : zones[zone + 1]] = part[-1]
    if terms.size:
        levels[shape.size :] = shape[-1]
    return Model(matrix, pack(matrix), zones, levels, terms)


def energy_rows(scene: Scene, loading: float) -> Complexes:
    """M rows whose energy is the whole grid's, with the loading."""
    values, vectors = grid_spectrum(scene, scene.element_power)
    return np.asarray((vectors * np.sqrt(values + loading * scene.points)).conj().T)


class FitModels(NamedTuple):
    """The paper's cost over ‖b‖², exactly, and on fewer beam rows for ranking starts."""

    exact: Model
    rough: Model


def fit_models(problem: Problem, loading: float) -> FitModels:
    scene, b = problem.scene, problem.target
    rows = problem.rows(np.concatenate([problem.beam, problem.added]))
    beam, nulls = rows[: b.size], rows[b.size :] * np.sqrt(problem.added[:, VALUE, None])
    if len(nulls) > 8:
        _, singular, vh = np.linalg.svd(nulls, full_matrices=False)
        nulls = (singular[:, None] * vh)[singular > 1e-5]
    rest = rows[:0], rows[:0], nulls, energy_rows(scene, loading)
    b = b / np.linalg.norm(b)
    exact = assemble([beam, *rest], b)

    # Along a cut, a few rows for each beamwidth can stand for their neighbours.
    stride = (
        1
        if all(scene.grid._axes)
        else int(1 / (5 * scene.grid._step * scene.array._layout.aperture + 1e-3))
    )
    if stride < 2:
        return FitModels(exact, exact)
    runs = problem.runs.tolist()
    counts = [(low, high, -(-(high - low) // stride)) for low, high in pairwise(runs)]
    edges = np.array(
        [low + (high - low) * k // n for low, high, n in counts for k in range(n)] + [b.size]
    )
    middles = (edges[:-1] + edges[1:] - 1) // 2
    return FitModels(exact, assemble([beam[middles], *rest], np.add.reduceat(b, edges[:-1])))
