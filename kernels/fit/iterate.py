"""Choose the iteration, and run it on any operator."""

import numpy as np

from ..base.jit import entry, inner, setup
from ..base.vectors import dot, from_planes, inner_product, to_planes, zeros
from ..operators.operator import Operator, project, stored_rows
from ..records import Array, Dense, Ending, Method, Packed, Run, Status
from .paper import iterate_paper
from .phases import Pace, iterate_phases
from .preconditioner import plan_coarse

_EDGE_COST = 0.33
"""The most that a beam's soft edges cost, in beamwidths of its target."""

_ROUGH_TOLERANCE = 1e-5
"""From here up a run only ranks starts, so a poor fit is not worth a tighter tolerance."""

_STORED_PERIOD, _UNSTORED_PERIOD = 5, 8
"""Steps between coarse Hessians. Without a stored factor each costs a product for every hat."""

_FALLBACK_TOLERANCE = 1e-8
"""The paper's own, for Algorithm 3 where the default method has stalled."""


@inner
def usual_objective(target: Array, offsets: Array, beamwidths: float) -> float:
    """The most that beams cost when all that the fit misses is the sharpness of their edges."""
    return _EDGE_COST * dot(target, target) / max(beamwidths / (offsets.size - 1), 1.0)


@setup
def _iterate(
    operator: Operator,
    target: Array,
    z: Array,
    field: Array,
    run: Run,
    offsets: Array,
    beamwidths: float,
) -> tuple[int, bool]:
    done = 0
    if run.method == Method.AUTO:
        rank = stored_rows(operator)
        coarse = plan_coarse(offsets, beamwidths / target.size, target.size, rank)
        rough = run.tolerance >= _ROUGH_TOLERANCE
        usual = np.inf if rough else usual_objective(target, offsets, beamwidths)
        # The phase between two beams moves too slowly to show in a steep fall.
        may_end_steeply = run.may_thin and offsets.size == 2
        pace = Pace(_STORED_PERIOD if rank else _UNSTORED_PERIOD, usual, may_end_steeply)
        done, converged = iterate_phases(operator, target, z, field, run, coarse, pace)
        if converged or done == run.max_iter or run.stop[0] or (run.is_near and not done):
            return done, converged
        method, left, history = Method.ACCELERATED.value, run.max_iter - done, run.history[done:]
        run = Run(method, _FALLBACK_TOLERANCE, left, False, history, run.stop, False, 1, 0)
    more, converged = iterate_paper(operator, target, z, run)
    project(operator, z, field)
    return done + more, converged


@setup
def iterate(
    operator: Operator,
    target: Array,
    z: Array,
    field: Array,
    run: Run,
    offsets: Array,
    beamwidths: float,
) -> Ending:
    """Run the chosen method on z, in place, and leave P·z in `field`.

    `offsets` bounds the beams, which span about `beamwidths` in all.
    """
    done, converged = _iterate(operator, target, z, field, run, offsets, beamwidths)
    status = Status.CONVERGED if converged else Status.STOPPED
    return Ending(status.value, done, dot(target, target) - inner_product(z, field).real)


@entry
def fit_dense(operator: Dense, target: Array, z: Array, offsets: Array, run: Packed) -> Packed:
    """Iterate the complex vector z in place, with P = L·Lᴴ. Takes a `Run`, returns an `Ending`."""
    planes, magnitudes, field = to_planes(z), zeros(1, z.size)[0], zeros(2, z.size)
    for i in range(z.size):
        magnitudes[i] = target[i]
    rank = operator.rows.shape[0] // 2 if operator.paired else operator.rows.shape[0]
    ending = iterate(operator, magnitudes, planes, field, Run(*run), offsets, np.float64(rank))
    from_planes(planes, z)
    return ending[:]
