"""The main calls: `design`, `from_weights` and `evaluate`."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .._kernels import Status
from ..base.checks import finite_array, positive, weight_vector
from ..base.errors import SpecError, warn
from ..base.types import Complexes
from ..geometry.array import Array
from ..geometry.grid import Grid
from ..pattern.check import Check
from ..problem.placement import check_sectors
from ..problem.pose import pose
from ..request.constraints import Hardware, Mask
from ..request.request import Request, make_request
from ..request.shorthand import Beams, Nulls
from ..results.metrics import Metrics
from ..results.record import Record
from ..runtime import has_kernels
from ..shortfalls import shortfalls
from ..solvers.covariance import covariance_signals
from ..solvers.settings import DEFAULTS, make_options
from ..solvers.solution import Solution
from .flow import before_delays, fulfil, with_method, with_start
from .lines import design_on_line, follow, line_request
from .results import Design


def design(
    array: Array,
    beams: Beams,
    nulls: Nulls = (),
    *,
    grid: Grid | None = None,
    power: float = 1.0,
    goal: str | None = None,
    covariance: ArrayLike | None = None,
    mask: Mask | None = None,
    hardware: Hardware | None = None,
    bandwidth: float = 0.0,
    polarisation: str | None = None,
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
    goal : {"gain", "eirp"}, optional
        The highest least gain over the beams, for a given total power or for a given power in the
        strongest element. A mask and the nulls' depths are then limits and nothing more. By
        default, sectors are fitted by least squares and one pencil beam has the highest gain.
    covariance : array_like of complex, shape (M, M), optional
        In place of a goal, for one pencil or difference beam: the least wᴴ·R·w for a given
        response. R is E[x·xᴴ] of received samples, or the sum of h·hᴴ over channels to protect.
    mask : Mask, optional
        Hard limits to meet. Without a goal, the figure that it leaves open is optimised.
    hardware : Hardware, optional
        What the transmitter can set.
    bandwidth : float
        The width of a band round the array's frequency, over that frequency: 0.1 for ±5%. Nulls
        and masks hold across it.
    polarisation : {"theta", "phi", "x", "y", "rhcp", "lhcp"}, optional
        For an array with two: the one to form the beams in, in the array's own axes. By default,
        its strongest at the first beam. Nulls and masks count the power of both.
    method : {"auto", "alternating", "projected", "accelerated"}
        The fastest way to the best answer, or the paper's Algorithm 1, 2 or 3.
    backend : {"auto", "numba", "numpy", "toeplitz", "fft", "dense"}
        Numba where it imports, Numba, the NumPy reference, or one Numba path.
    tol : float, optional
        For the paper's methods, the relative step at which to stop (1e-8). For "auto", the
        estimated relative excess of the cost (1e-6).
    max_iter : int, optional
        The most iterations: 100,000 for the paper's methods and 20,000 for "auto". On a uniform
        line it bounds the whole call, and elsewhere each run.
    start : Design or array_like of complex, shape (M,), optional
        Weights to start from and stay near.
    loading : float or "auto"
        δ in G + δ·N·I, against weights that barely radiate. "auto" is 0 wherever that is safe.
        With a `covariance`, the share of its mean diagonal to add to its diagonal.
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
    options = make_options(method, backend, tol, max_iter, loading, starts, seed, history)
    record = None
    is_plain = (
        mask is None
        and goal is covariance is None
        and hardware is None
        and polarisation is None
        and type(bandwidth) is float
        and not bandwidth
    )
    if options is DEFAULTS and is_plain and has_kernels():
        asked = line_request(array, beams, nulls, grid, power)
        if asked and start is None:
            record = design_on_line(asked)
        elif asked and isinstance(start, Design):
            record = follow(asked, start.record)
    if not record:
        request = make_request(
            array,
            beams,
            nulls,
            grid,
            power,
            mask,
            hardware,
            bandwidth,
            polarisation,
            goal,
            covariance,
        )
        record = fulfil(with_method(request, options), with_start(options, start, request))
    for note in record.notes:
        warn(note)
    return Design(record)


def from_weights(
    array: Array,
    weights: ArrayLike,
    beams: Beams,
    nulls: Nulls = (),
    *,
    grid: Grid | None = None,
    power: float | None = None,
    goal: str | None = None,
    mask: Mask | None = None,
    hardware: Hardware | None = None,
    bandwidth: float = 0.0,
    polarisation: str | None = None,
    covariance: ArrayLike | None = None,
) -> Design:
    """Make a `Design` of weights from elsewhere, to check, plot, tolerance or save them.

    Parameters
    ----------
    array : Array
        The array. Its failed elements get a weight of 0.
    weights : array_like of complex, shape (M,)
        Weights w, with pattern |aᴴw|²: conjugate excitations first.
    beams, nulls, grid, goal, mask, bandwidth, polarisation, covariance
        As for `design`: what the weights are checked against.
    power : float, optional
        Scale the weights to this ‖w‖². By default they are kept as they are.
    hardware : Hardware, optional
        What the transmitter can set. The weights must be such a setting.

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
        Where the weights fall short of the request.
    """
    asked = mask, hardware, bandwidth, polarisation, goal, covariance
    request = make_request(array, beams, nulls, grid, 1.0 if power is None else power, *asked)
    given = weight_vector("weights", getattr(weights, "weights", weights), len(array))
    given = before_delays(given, request)
    unit, problem = _radiating(given, array), pose(request)
    check_sectors(problem.beams, problem.nulls, problem.sampled)
    if not problem.allowed.can_set(unit[array.active]):
        raise SpecError(
            f"the weights are no setting of {hardware}: round them to its states, leave hardware "
            "out, or pass them to design as its start"
        )
    if power is None:
        kept = given * array.active
        size = float(np.abs(kept).max() * np.linalg.norm(unit))
        request = request._replace(power=positive("the power of the weights", size * size))
    else:
        kept = unit * (math.sqrt(request.power) / np.linalg.norm(unit))
    solution, check = Solution(kept, Status.CONVERGED), Check(problem, unit)
    record = Record(request, solution, shortfalls(check, solution), {"margin_db": check.margin_db})
    for note in record.notes:
        warn(note)
    return Design(record)


def evaluate(
    array: Array,
    weights: ArrayLike,
    beams: Beams,
    nulls: Nulls = (),
    *,
    grid: Grid | None = None,
    bandwidth: float = 0.0,
    polarisation: str | None = None,
    hardware: Hardware | None = None,
) -> Metrics:
    """Measure weights from anywhere against beams and nulls.

    Parameters
    ----------
    array : Array
        The array. Its failed elements radiate nothing, whatever their weights.
    weights : array_like of complex, shape (M,) or (M, M)
        Weights w, with pattern |aᴴw|²: conjugate excitations first. Or a MIMO covariance R,
        with pattern aᴴRa.
    beams, nulls, grid, bandwidth, polarisation
        As for `design`.
    hardware : Hardware, optional
        Its delays count across the band, as `design` would set them. The rest is not checked.

    Returns
    -------
    Metrics
    """
    request = make_request(array, beams, nulls, grid, 1.0, None, hardware, bandwidth, polarisation)
    return record_of_weights(request, weights).metrics


def record_of_weights(request: Request, weights: ArrayLike) -> Record:
    """A record for weights, or a covariance, that came from elsewhere."""
    size = len(request.array)
    given = finite_array("weights", getattr(weights, "weights", weights), complex)
    if given.shape == (size, size) and size > 1:
        signals = covariance_signals(given)
    else:
        signals = weight_vector("weights", given, size)
    return Record(
        request,
        Solution(_radiating(before_delays(signals, request), request.array), Status.CONVERGED),
    )


def _radiating(signals: Complexes, array: Array) -> Complexes:
    """Without the failed elements, and with a peak of 1."""
    signals = signals * array.active
    if not signals.any():
        raise SpecError(
            "the working elements have no weight, so there is no pattern: check weights"
        )
    return np.asarray(signals / np.abs(signals).max())
