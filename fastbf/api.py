"""The two main calls: `design` and `evaluate`."""

import numpy as np
from numpy.typing import ArrayLike

from .checks import Complexes, finite_array, weight_vector
from .errors import SpecError, warn
from .flow import fulfil, with_start
from .geometry.array import Array
from .geometry.grid import Grid
from .problem.constraints import Hardware, Mask
from .problem.request import make_request
from .problem.sampling import sample
from .problem.sectors import Beams, Nulls
from .results.design import Design
from .results.metrics import Metrics, measure
from .solvers.options import make_options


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
    request, scene = make_request(array, beams, nulls, grid, power, mask, hardware)
    options = make_options(method, backend, tol, max_iter, loading, starts, seed, history)
    result = fulfil(
        request, scene, options if start is None else with_start(options, start, request)
    )
    for note in result._notes:
        warn(note)
    return result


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
