"""`design` and `evaluate`: the flow from a request to a `Design`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .checks import Complexes, finite_array, weight_vector
from .constrained.solve import is_constrained, solve_constrained
from .errors import SpecError, warn
from .geometry.array import Array
from .geometry.grid import Grid
from .problem.constraints import Hardware, Mask
from .problem.patch import Patch
from .problem.request import Request, make_request
from .problem.sampling import Problem, sample
from .problem.scene import Scene
from .problem.sectors import Beams, Nulls, ends
from .results.design import Design
from .results.margins import margins, misses
from .results.metrics import Metrics, measure
from .results.shortfalls import shortfalls
from .solvers.depth import solve_to_depth
from .solvers.free import solve_free
from .solvers.options import Options, Solution, make_options


def design(
    array: Array,
    beams: Beams,
    nulls: Nulls = (),
    *,
    grid: Grid | None = None,
    power: float = 1.0,
    mask: Mask | None = None,
    hardware: Hardware | None = None,
    method: str = "auto",
    backend: str = "auto",
    tol: float | None = None,
    max_iter: int | None = None,
    start: Design | ArrayLike | None = None,
    loading: float | str = "auto",
    starts: int | str = "auto",
    seed: int = 0,
    history: bool = False,
) -> Design:
    """Design the element weights that put power in the beams and keep it out of the nulls.

    Parameters
    ----------
    array : Array
        The array, such as ``ULA(16)``.
    beams : list of Beam or (float, float)
        Where the power should go. A pair is an azimuth interval in degrees.
    nulls : list of Null, float or (float, float)
        Where it must not. A number is one azimuth in degrees.
    grid : Grid, optional
        The directions to fit on. By default, one that suits the array's shape and size.
    power : float
        ‖weights‖², linear.
    mask : Mask, optional
        Hard limits to meet, in place of the least-squares fit.
    hardware : Hardware, optional
        What the transmitter can set.
    method : {"auto", "alternating", "projected", "accelerated"}
        The fastest way to the best answer, or the paper's Algorithm 1, 2 or 3.
    backend : {"auto", "numba", "numpy", "toeplitz", "fft", "dense"}
        Numba where it imports, Numba, the NumPy reference, or one Numba path.
    tol : float, optional
        For the paper's methods, the relative step at which to stop (1e-8). For "auto", the
        estimated relative excess of the cost (1e-6).
    max_iter : int, optional
        The most iterations in one run: 100,000 for the paper's methods and 20,000 for "auto".
    start : Design or array_like of complex, shape (M,), optional
        Weights to start from and stay near.
    loading : float or "auto"
        δ in G + δ·N·I, against weights that barely radiate. "auto" is 0 wherever that is safe.
    starts : int or "auto"
        How many starting points to try where the problem has local minima.
    seed : int
        Seeds those starts.
    history : bool
        Record the objective at each iteration.

    Returns
    -------
    Design

    Raises
    ------
    SpecError
        For bad input.

    Warns
    -----
    DesignWarning
        Where the result falls short of the request.
    """
    asked = array, beams, nulls, grid, power, mask, hardware
    result = quiet_design(
        *asked, method, backend, tol, max_iter, start, loading, starts, seed, history
    )
    for note in result._notes:
        warn(note)
    return result


def quiet_design(*arguments: Any) -> Design:
    """`design` from all its arguments in order, with shortfalls left in the result's notes."""
    request, scene = make_request(*arguments[:7])
    options, start = make_options(*arguments[7:11], *arguments[12:]), arguments[11]
    return _fulfil(
        request, scene, options if start is None else _with_start(options, start, request)
    )


def _with_start(options: Options, start: Any, request: Request) -> Options:
    size = len(request.array)
    if isinstance(start, Design) and start.weights.size == size:
        trusted = start.converged and _near(start._request, request)
        return Options(*options[:-2], start.weights.copy(), trusted and bool(start._solution.gains))
    weights = weight_vector("start", start.weights if isinstance(start, Design) else start, size)
    if not weights[request.array.active].any():
        raise SpecError("start gives weight to failed elements only: start from other weights")
    return options._replace(start=weights / np.abs(weights).max())


def _near(old: Request, new: Request) -> bool:
    """Whether no sector's edge has moved by more than half a beamwidth."""
    before, after = old.beams + old.nulls, new.beams + new.nulls
    if len(old.beams) != len(new.beams) or len(before) != len(after) or old.mask or old.hardware:
        return False
    reach = 29 / max(new.array._layout.aperture, 1)
    for one, other in zip(before, after, strict=True):
        (a, b), (c, d) = ends(one.azimuth), ends(other.azimuth)
        if abs(a - c) > reach or abs(b - d) > reach:
            return False
    return True


def _fulfil(request: Request, scene: Scene, options: Options) -> Design:
    low, high = ends(request.beams[0].azimuth)
    limited = request.mask is not None
    for null in request.nulls:
        limited = limited or null.depth_db is not None
    if limited or request.hardware is not None:
        problem, solution = _solve_limited(request, scene, options)
    else:
        problem = sample(request, scene)
        solution = solve_free(problem, options, (low + high) / 2, request.power)
    if not solution.finished or options.start is not None or request.beams[0].elevation is not None:
        solution = finish(request, solution, options.start)
    notes = shortfalls(request, problem, solution)
    if not limited:
        return Design(request, solution, tuple(notes))
    limits = margins(request, solution.weights, solution.figures)
    result = Design(request, solution, (*notes, *misses(limits)))
    vars(result)["margin_db"] = min((limit.margin for limit in limits), default=None)
    return result


def _solve_limited(request: Request, scene: Scene, options: Options) -> tuple[Problem, Solution]:
    """Solve under a mask, hardware limits or nulls of a stated depth."""
    constrained = is_constrained(request)

    def solve(problem: Problem, last: Solution | None) -> Solution:
        unique = scene.pitch is not None and not constrained
        chosen = (
            options if last is None or unique else options._replace(start=last.weights, starts=1)
        )
        if constrained:
            return solve_constrained(request, problem, chosen)
        return solve_free(problem, chosen)._replace(finished=False)

    if request.mask is None and any(null.depth_db is not None for null in request.nulls):
        return solve_to_depth(request, scene, solve)
    problem = sample(request, scene)
    return problem, solve(problem, None)


def finish(request: Request, solution: Solution, start: Complexes | None = None) -> Solution:
    """Give the weights their power, and the common phase of the start or of the first beam."""
    weights = solution.weights
    energy = np.vdot(weights, weights).real
    if not 0 < energy < math.inf:
        raise SpecError(
            "no weights of this array radiate toward the beams: check its element pattern"
        )
    if solution.phase_codes is not None:
        turn = 1 + 0j
    elif start is not None:
        turn = complex(np.vdot(weights, start))
    else:
        az, el = (np.array([angle]) for angle in Patch.of(request.beams[0]).centre)
        turn = complex(np.vdot(weights, request.array._steer(az, el)[0]))
        if request.array._origin.any():
            turn *= request.array._offset(az, el)[0]
    factor = (turn / abs(turn) if turn else 1) * math.sqrt(request.power / energy)
    return Solution(weights * factor + 0.0, *solution[1:])


def evaluate(
    array: Array, weights: ArrayLike, beams: Beams, nulls: Nulls = (), *, grid: Grid | None = None
) -> Metrics:
    """Measure weights from anywhere against beams and nulls.

    Parameters
    ----------
    array : Array
        The array. Its failed elements radiate nothing, whatever their weights.
    weights : array_like of complex, shape (M,) or (M, M)
        Weights w, with pattern |aᴴw|²: conjugate excitations first. Or a MIMO covariance R,
        with pattern aᴴRa.
    beams, nulls, grid
        As for `design`.

    Returns
    -------
    Metrics
    """
    request, scene = make_request(array, beams, nulls, grid, 1.0)
    given = finite_array("weights", getattr(weights, "weights", weights), complex)
    if given.shape == (scene.size, scene.size) and scene.size > 1:
        signals = covariance_signals(given)
    else:
        signals = weight_vector("weights", given, scene.size)
    signals = signals * array.active
    if not signals.any():
        raise SpecError(
            "the working elements have no weight, so there is no pattern: check weights"
        )
    return measure(request, sample(request, scene), signals / np.abs(signals).max())


def covariance_signals(covariance: Complexes) -> Complexes:
    """Weight vectors, as rows from the weakest up, whose patterns add up to a covariance's."""
    powers, vectors = np.linalg.eigh(covariance)
    skew, scale = np.abs(covariance - covariance.conj().T).max(), np.abs(covariance).max()
    if skew > 1e-6 * scale or powers[0] < -1e-4 * scale:
        raise SpecError(
            "weights is a square matrix, but not a covariance: give one that is Hermitian and "
            "positive semidefinite, or a vector"
        )
    return np.asarray((vectors * np.sqrt(np.maximum(powers, 0))).T[powers > 1e-15 * scale])
