"""The paper's benchmark: the covariance of a MIMO radar, by semidefinite programming."""

from typing import Any

from ._kernels import Status
from .api.pickles import request_from
from .api.results import Design
from .base.errors import warn
from .base.types import Complexes, read_only
from .geometry.array import Array
from .geometry.grid import Grid
from .problem.pose import pose
from .request.request import Request, make_request
from .request.shorthand import Beams
from .results.record import Record
from .results.result import Result
from .shortfalls.beams import poor_covariance
from .solvers.covariance import PROVED_GAP, best_covariance, covariance_signals
from .solvers.solution import Answer, Solution, normalised

__all__ = ["MimoDesign", "design"]


class MimoDesign(Result):
    """A transmit covariance, with the request that it answers. Made by `fastbf.mimo.design`.

    Attributes
    ----------
    covariance : ndarray of complex, shape (M, M)
        R, with pattern aᴴRa and trace `power`.
    """

    covariance: Complexes

    def __init__(self, request: Request, covariance: Complexes) -> None:
        signals = covariance_signals(covariance) * request.array.active
        super().__init__(Record(request, Solution(signals, Status.CONVERGED)))
        self.__dict__["covariance"] = read_only(covariance)

    def __getstate__(self) -> dict[str, Any]:
        return {"request": self.record.request._asdict(), "covariance": self.covariance}

    def __setstate__(self, state: dict[str, Any]) -> None:
        MimoDesign.__init__(self, request_from(state), state["covariance"])

    def rank_one(self) -> Design:
        """Give the SDR beamformer: the covariance's principal eigenvector, at full power."""
        request, signals = self.record.request, self.record.solution.weights
        found = Answer(Solution(signals[-1], Status.CONVERGED), self.record.check)
        weights = normalised(found, request.power, None)
        return Design(Record(request, Solution(weights, Status.CONVERGED)))

    def __repr__(self) -> str:
        return f"<MimoDesign for {self.array}: {len(self.beams)} beam(s)>"


def design(
    array: Array,
    beams: Beams,
    *,
    grid: Grid | None = None,
    power: float = 1.0,
    polarisation: str | None = None,
) -> MimoDesign:
    """Fit the power pattern of a MIMO radar to the beams. Needs the extra ``mimo``.

    Parameters
    ----------
    array, beams, grid, power, polarisation
        As for `fastbf.design`.

    Returns
    -------
    MimoDesign
        With `covariance`, `pattern`, `metrics` and `rank_one`.

    Warns
    -----
    DesignWarning
        If the covariance is not proved to be within 1% of the best, or gives a poor beam.
    """
    request = make_request(array, beams, (), grid, power, polarisation=polarisation)
    request = request._replace(has_papers_cost=True)
    covariance, gap = best_covariance(pose(request).fit)
    result = MimoDesign(request, covariance * request.power)
    if gap > PROVED_GAP:
        warn(
            f"the covariance's objective is only proved to be within {gap:.0%} of the least: try "
            "fewer elements, or another grid"
        )
    for note in poor_covariance(result.record.check):
        warn(note)
    return result
