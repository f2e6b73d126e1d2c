"""The paper's benchmark: the covariance of a MIMO radar, by semidefinite programming."""

import warnings

import numpy as np

from .api import covariance_signals
from .checks import Complexes, Floats, read_only, whole
from .errors import import_extra
from .flow import finish
from .geometry.array import Array
from .geometry.grid import Grid
from .limits import MAX_MIMO_ELEMENTS, check_matrix
from .problem.request import Request, make_request
from .problem.sampling import Problem, sample
from .problem.scene import INDEX
from .problem.sectors import Beams
from .results.design import Design, Patterned
from .solvers.options import Solution

__all__ = ["MimoDesign", "design"]


class MimoDesign(Patterned):
    """A transmit covariance, with the request that it answers. Made by `fastbf.mimo.design`.

    Attributes
    ----------
    covariance : ndarray of complex, shape (M, M)
        R, with pattern aᴴRa and trace `power`.
    """

    covariance: Complexes

    def __init__(self, request: Request, covariance: Complexes) -> None:
        self.__dict__.update(_request=request, covariance=read_only(covariance))

    @property
    def _signals(self) -> Complexes:
        return covariance_signals(self.covariance) * self.array.active

    def rank_one(self) -> Design:
        """Give the SDR beamformer: the covariance's principal eigenvector, at full power."""
        solution = Solution(self._signals[-1], 0.0, [], 0, True, "numpy")
        return Design(self._request, finish(self._request, solution))

    def __repr__(self) -> str:
        return f"<MimoDesign for {self.array}: {len(self.beams)} beam(s)>"


def design(
    array: Array, beams: Beams, *, grid: Grid | None = None, power: float = 1.0
) -> MimoDesign:
    """Fit the power pattern of a MIMO radar to the beams. Needs the extra ``mimo``.

    Parameters
    ----------
    array, beams, grid, power
        As for `fastbf.design`.

    Returns
    -------
    MimoDesign
        With `covariance`, `pattern`, `metrics` and `rank_one`.

    Raises
    ------
    RuntimeError
        If the solver fails, or reports an inaccurate solution.
    """
    request, scene = make_request(array, beams, (), grid, power)
    size = whole("the number of elements of a MIMO design", scene.working, 1, MAX_MIMO_ELEMENTS)
    check_matrix("the grid points and the covariance's entries", scene.points, 2 * size * size)
    residual = _residual_map(sample(request, scene))
    cvxpy = import_extra("cvxpy", "mimo")
    import_extra("clarabel", "mimo")

    covariance, scale = cvxpy.Variable((size, size), hermitian=True), cvxpy.Variable(1, nonneg=True)
    entries = cvxpy.vec(cvxpy.real(covariance) + cvxpy.imag(covariance), order="C")
    programme = cvxpy.Problem(
        cvxpy.Minimize(cvxpy.sum_squares(residual @ cvxpy.hstack([entries, scale]))),
        [covariance >> 0, cvxpy.real(cvxpy.trace(covariance)) == 1],
    )
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # the status below says the same
            programme.solve(solver=cvxpy.CLARABEL)
    except cvxpy.SolverError as error:
        raise RuntimeError(f"Clarabel failed on the MIMO programme: {error}") from error
    if programme.status != cvxpy.OPTIMAL:
        raise RuntimeError(
            f"Clarabel ended the MIMO programme with status {programme.status!r}: "
            "try fewer elements, or another grid"
        )
    powers, vectors = np.linalg.eigh(covariance.value)
    powers = np.maximum(powers, 0)
    full = np.zeros((scene.size, scene.size), complex)
    full[np.ix_(array.active, array.active)] = vectors * powers @ vectors.conj().T
    return MimoDesign(request, (full + full.conj().T) * (request.power / powers.sum() / 2))


def _residual_map(problem: Problem) -> Floats:
    """A short matrix T with ‖T·(Re R + Im R, η)‖² proportional to Σ(aᴴRa − η·b²)².

    Re R is symmetric and Im R antisymmetric, so their sum holds all of R.
    """
    scene = problem.scene
    rows = problem.rows(np.vstack([scene.directions, problem.added])) / np.sqrt(scene.element_power)
    wanted = np.zeros(len(rows))
    wanted[problem.beam[:, INDEX].astype(int)] = (problem.target / problem.target.max()) ** 2
    outer = (rows[:, :, None] * rows[:, None, :].conj()).reshape(len(rows), -1)
    tall = np.column_stack([outer.real - outer.imag, -wanted]) / np.sqrt(len(rows))
    _, singular, vh = np.linalg.svd(tall, full_matrices=False)
    return np.asarray((singular[:, None] * vh)[singular > 1e-9 * singular[0]])
