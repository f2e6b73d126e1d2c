"""Building the `Model` that a descent minimises: rows of a matrix, in zones."""

from collections.abc import Sequence

import numpy as np

from ..._kernels import Model, Records, Term, Zone, table_of
from ...base.sizes import check_matrix
from ...base.types import Complexes, Floats
from ...problem.scene import Scene
from ..operators.dense import dense_operator, padded
from ..operators.spectrum import grid_spectrum

_NO_TERMS = table_of(Term, 0)


def assemble(parts: Sequence[Complexes], shape: Floats, terms: Records = _NO_TERMS) -> Model:
    """Stack one matrix a zone. A mask's are padded with their last row, others with zeros."""
    zones = np.cumsum([0, *(padded(len(part)) for part in parts)], dtype=np.int64)
    size, masked = parts[Zone.BEAM].shape[1], len(terms) > 0
    check_matrix("the directions and elements of this design", 2 * zones[-1], size)
    matrix, levels = np.zeros((zones[-1], size), complex), np.zeros(zones[Zone.BEAM + 1])
    levels[: shape.size] = shape
    for zone, part in enumerate(parts):
        matrix[zones[zone] : zones[zone] + len(part)] = part
        if masked and len(part) and zone != Zone.GRID:
            matrix[zones[zone] + len(part) : zones[zone + 1]] = part[-1]
    if masked:
        levels[shape.size :] = shape[-1]
    return Model(matrix, dense_operator(matrix), zones, levels, terms)


def rows_in(model: Model, zone: Zone) -> Complexes:
    return model.matrix[model.zones[zone] : model.zones[zone + 1]]


def energy_rows(scene: Scene, loading: float) -> Complexes:
    """M rows whose energy is the whole grid's, with the loading."""
    values, vectors = grid_spectrum(scene, scene.element_power)
    return np.asarray((vectors * np.sqrt(values + loading * scene.points)).conj().T)
