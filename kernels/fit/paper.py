"""The paper's Algorithms 1, 2 and 3, as one loop over the beam's points."""

from ..base.jit import inner, setup
from ..base.lanes import load, repeat, store, total
from ..base.vectors import along, copy, dot, inner_product, power, with_magnitude, zeros
from ..operators.operator import Operator, project
from ..records import WIDTH, Array, Method, Run
from .cost import cost


@inner
def _step_to_magnitudes(
    field: Array, step: float, target: Array, ahead: Array, current: Array, previous: Array
) -> tuple[float, bool]:
    """z = sgn(z̄ − γ·(z̄ − P·z̄))·b. Returns ‖Δz‖² and the restart condition."""
    change, slope = repeat(0.0), repeat(0.0)
    for i in range(0, target.size, WIDTH):
        start, old = load(ahead, i), load(current, i)
        new = with_magnitude(start - step * (start - load(field, i)), load(target, i))
        change += power(new - old)
        slope += along(start - new, new - old)
        store(previous, i, old)
        store(current, i, new)
    return total(change), total(slope) > 0


@inner
def _extrapolate(ahead: Array, current: Array, previous: Array, momentum: float) -> None:
    for i in range(0, ahead.shape[1], WIDTH):
        z = load(current, i)
        store(ahead, i, z + momentum * (z - load(previous, i)))


@inner
def _projected_change(current: Array, previous: Array, field: Array, before: Array) -> float:
    """‖Q·Qᴴ·Δz‖² over the whole grid, which is Δzᴴ·P·Δz."""
    change = repeat(0.0)
    for i in range(0, field.shape[1], WIDTH):
        change += along(load(current, i) - load(previous, i), load(field, i) - load(before, i))
    return float(total(change))


@inner
def _iterate(
    operator: Operator, target: Array, current: Array, run: Run, work: Array
) -> tuple[int, bool]:
    ahead, previous, field, before = work[0:2], work[2:4], work[4:6], work[6:8]
    step = 1.0 if run.method == Method.ALTERNATING else 1 - run.tolerance
    # The start is z⁰ = Q·Qᴴ·b, which its own projection leaves alone. It alone has energy
    # outside the beams.
    project(operator, current, field)
    size = inner_product(current, field).real
    outside = size - inner_product(field, field).real
    copy(field, ahead)
    if run.method != Method.ALTERNATING:
        copy(field, current)
    for k in range(1, run.max_iter + 1):
        change, uphill = _step_to_magnitudes(field, step, target, ahead, current, previous)
        limit = run.tolerance**2 * size
        momentum = (k - 1) / (k + 2) if run.method == Method.ACCELERATED and not uphill else 0.0
        _extrapolate(ahead, current, previous, momentum)
        field, before = before, field
        if run.history.size:
            project(operator, current, field)
            run.history[k - 1] = cost(target, current, field)
        project(operator, ahead, field)
        if run.method == Method.ALTERNATING:
            change = _projected_change(current, previous, field, before)
            size = inner_product(current, field).real
        elif k == 1:
            change += outside
            size = dot(target, target)
        if change <= limit or run.stop[0]:
            return k, change <= limit
    return run.max_iter, False


@setup
def iterate_paper(operator: Operator, target: Array, z: Array, run: Run) -> tuple[int, bool]:
    """Iterate from Q·Qᴴ·z, in place. Returns the iterations and whether they converged."""
    return _iterate(operator, target, z, run, zeros(8, target.size))
