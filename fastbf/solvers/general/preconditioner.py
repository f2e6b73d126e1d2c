"""L-BFGS's first inverse Hessian, from the Gauss–Newton matrix on the active samples."""

import numpy as np

from ..._kernels import BLOCK, LevelRow, Model, Norm, Stage, Variables, general_tuning
from ...base.types import Complexes, Floats
from ...operators.dense import padded
from ...operators.folded import complex_rows
from ...runtime import aligned_zeros
from .engine import Candidate, Engine
from .model import Packing

_MOST_RANK = 640
"""Keeps the memory linear in the elements."""
_NEARLY_ACTIVE, _FALL_OFF = 0.3, 4
"""A sample under its level counts with this share, times its own share of that level to the 4th."""
_LEAST_SHARE, _NEGLIGIBLE = 0.1, 0.03
"""Of an even multiplier, which every sample and element has; and of the ridge that a row needs."""


def preconditioned(packed: Packing, start: Candidate, stage: Stage, engine: Engine) -> Candidate:
    """The same weights, with a memory whose factor suits the curvature there."""
    from scipy.linalg import lapack

    now = engine.advance(packed.model, start, [stage._replace(rounds=0)])
    memory, weights, matrix = now.memory, now.weights, complex_rows(packed.matrix)
    assert memory is not None
    fields, width = matrix @ weights, memory.steps.shape[1]
    powers = np.abs(fields) ** 2 + general_tuning.LEAST_POWER
    along, across, on_elements = _curvatures(packed.model, stage, powers, weights)
    ridge = max(float(on_elements.mean()), _LEAST_SHARE / np.vdot(weights, weights).real)

    # A row for a change in the size of each field, and another for a change in its phase.
    parts, norms = [], np.einsum("ijk,ijk->ij", matrix.view(float), matrix.view(float))
    for part, field in enumerate(fields):
        for curvature, turn in (across if part else along, 1), (across, 1j):
            kept = np.flatnonzero(curvature * norms[part] > _NEGLIGIBLE * ridge)
            factors = field[kept].conj() * np.sqrt(curvature[kept] / (ridge * powers[part, kept]))
            parts.append(matrix[part, kept] * (turn * factors)[:, None])
    rows = np.concatenate(parts)
    if min(width, len(rows)) > _MOST_RANK:
        rows = rows[np.argsort(np.linalg.norm(rows, axis=1))[-_MOST_RANK:]]
    if not len(rows):
        return now._replace(memory=memory._replace(factor=memory.steps[:0], identity=1.0))
    real, size = np.zeros((len(rows), width)), weights.size
    if engine.variables == Variables.COMPLEX:
        real[:, :size], real[:, width // 2 : width // 2 + size] = rows.real, -rows.imag
    else:
        real[:, :size] = (rows * weights * 1j).real

    # The inverse of I + RᵀR, directly or by Woodbury's identity.
    is_tall = len(real) >= width
    gram = real.T @ real if is_tall else real @ real.T
    gram.flat[:: len(gram) + 1] += 1 + len(gram) * np.finfo(float).eps * np.trace(gram)
    inverse = lapack.dtrtri(lapack.dpotrf(gram, lower=True)[0], lower=True)[0]
    factor = aligned_zeros(padded(len(gram), BLOCK), width)
    factor[: len(gram)] = inverse if is_tall else inverse @ real
    identity, sign = (0.0, 1.0) if is_tall else (1.0, -1.0)
    return now._replace(memory=memory._replace(factor=factor, identity=identity, sign=sign))


def _curvatures(
    model: Model, stage: Stage, powers: Floats, weights: Complexes
) -> tuple[Floats, Floats, Floats]:
    """The Lagrangian's in each direction's field, along it and across it; and in each weight."""
    count, size = model.directions, weights.size
    elements = np.ones(padded(size))
    elements[:size] = np.abs(weights) ** 2 + general_tuning.LEAST_POWER
    power = np.concatenate([powers.sum(axis=0), elements, powers[0]])
    along, across = np.zeros((2, power.size))
    for level in map(LevelRow._make, model.levels.tolist()):
        at, slots = (slice(first, first + level.size) for first in (level.first, level.slot))
        scales, pull = model.scales[slots], 2 * max(level.slope, 0) * level.reference
        if level.norm == Norm.TOTAL:
            shares = np.where(np.arange(level.size) < level.heavy, 1.0, stage.null_share)
            across[at] += pull * scales * shares
        elif level.norm != Norm.MATCH:
            is_highest = level.norm == Norm.HIGHEST
            values = level.reference * (scales * power[at] if is_highest else scales / power[at])
            penalty = stage.stiffness * level.stiffness * level.penalty
            pressure = np.maximum(model.multipliers[slots] + penalty * (values - 1), 0)
            near = np.where(pressure > 0, 1.0, _NEARLY_ACTIVE * np.minimum(values, 1) ** _FALL_OFF)
            along[at] += 4 * abs(level.slope) * penalty * near * values**2 / power[at]
            if is_highest and level.stiffness == 1:
                across[at] += pull * scales * (pressure + _LEAST_SHARE / np.count_nonzero(scales))
    along += across
    return along[:count] + along[-count:], across[:count] + across[-count:], along[count:][:size]
