"""Choose the iteration, and run it on a stored basis."""

import numpy as np

from .basis import Basis
from .coarse import plan_coarse
from .jit import Array, entry, inner, setup
from .newton import Pace, iterate_newton
from .operators import Operator, project
from .paper import iterate_paper
from .progress import ACCELERATED, AUTO, Run
from .vectors import dot, from_planes, inner_product, to_planes, zeros


@inner
def usual_objective(target: Array, runs: Array, cells: float) -> float:
    """The most that beams cost when all that the fit misses is the sharpness of their edges."""
    return 0.33 * dot(target, target) / max(cells / (runs.size - 1), 1.0)


@setup
def iterate(
    operator: Operator, target: Array, z: Array, run: Run, runs: Array, cells: float, rank: int
) -> tuple[int, bool]:
    """Run the chosen method on z, in place. Returns the iterations and whether they converged.

    `runs` bounds the stretches of neighbouring points, which hold about `cells` beamwidths in
    all. `rank` is the number of rows in a basis, and 0 for an operator without one.
    """
    done = 0
    if run.method == AUTO:
        coarse = plan_coarse(runs, cells / target.size, target.size, rank)
        usual = usual_objective(target, runs, cells) if run.tolerance < 1e-5 else np.inf
        pace = Pace(5 if rank else 8, usual)
        done, converged = iterate_newton(operator, target, z, run, coarse, pace)
        if converged or done == run.max_iter or run.stop[0]:
            return done, converged
        run = Run(ACCELERATED, 1e-8, run.max_iter - done, run.history[done:], run.stop)
    more, converged = iterate_paper(operator, target, z, run)
    return done + more, converged


@entry
def iterate_basis(
    rows: Array,
    paired: bool,
    target: Array,
    z: Array,
    runs: Array,
    settings: tuple[int, float, int],
    history: Array,
    stop: Array,
) -> tuple[int, bool, float]:
    """Iterate the complex vector z in place, with P = L·Lᴴ.

    `rows` and `paired` hold L as `Basis` describes; `settings` is (method, tolerance,
    max_iter). Returns the iterations, whether they converged, and the objective.
    """
    basis, planes = Basis(rows, paired), to_planes(z)
    magnitudes, field = zeros(1, z.size)[0], zeros(2, z.size)
    for i in range(z.size):
        magnitudes[i] = target[i]
    run = Run(settings[0], settings[1], settings[2], history, stop)
    cells = np.float64(rows.shape[0] // 2 if paired else rows.shape[0])
    done, converged = iterate(basis, magnitudes, planes, run, runs, cells, rows.shape[0])
    from_planes(planes, z)
    project(basis, planes, field)
    return done, converged, inner_product(planes, planes).real - inner_product(planes, field).real
