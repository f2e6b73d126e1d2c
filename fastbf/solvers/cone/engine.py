"""Running the exchange method, compiled or as its NumPy twin."""

from ..._kernels import (
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    MeshOperator,
    Regions,
    cone_tuning,
)
from ...interrupts import interruptible
from ...runtime import compiled, kernels
from ..reference import cone as twin
from ..settings import Options

_CUTS_PER_UNKNOWN = 50
"""About the most cuts that a hard design makes, each of a few times n² multiply-adds."""


def tolerance_of(options: Options) -> float:
    return min(options.tol or cone_tuning.TOLERANCE, cone_tuning.TOLERANCE)


def scans_of(options: Options) -> int:
    return options.max_iter or cone_tuning.MAX_SCANS


def work_of(unknowns: int) -> float:
    return _CUTS_PER_UNKNOWN * unknowns**3


def run_kernel(
    operator: MeshOperator,
    regions: Regions,
    rows: ConeRows,
    run: ConeRun,
    result: ConeResult,
    backend: str,
) -> ConeEnding:
    if not compiled(backend):
        return twin.solve_cone(operator, regions, rows, run, result)
    packed = interruptible(
        work_of(result.x.size),
        lambda stop: kernels().solve_cone(operator, regions, rows, run._replace(stop=stop), result),
    )
    return ConeEnding._make(packed)
