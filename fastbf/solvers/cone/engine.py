"""Running the exchange method, compiled or as its NumPy twin."""

from ..._kernels import ConeEnding, ConeResult, ConeRows, ConeRun, Mesh, Regions, cone_tuning
from ...request.options import Options
from ...runtime import compiled, interruptible, kernels
from ..reference import cone as twin

_LIFTED_EFFICIENCY = 1e-6
"""The least taper efficiency with `loading=0`: as little as leaves the weights their digits."""

_CUTS_PER_UNKNOWN = 50
"""About the most cuts that a hard design makes, each of a few times n² multiply-adds."""


def least_efficiency(options: Options) -> float:
    return _LIFTED_EFFICIENCY if options.loading == 0 else cone_tuning.LEAST_EFFICIENCY


def tolerance_of(options: Options) -> float:
    return min(options.tol or cone_tuning.TOLERANCE, cone_tuning.TOLERANCE)


def scans_of(options: Options) -> int:
    return options.max_iter or cone_tuning.MAX_SCANS


def work_of(unknowns: int) -> float:
    return _CUTS_PER_UNKNOWN * unknowns**3


def run_kernel(
    mesh: Mesh, regions: Regions, rows: ConeRows, run: ConeRun, result: ConeResult, backend: str
) -> ConeEnding:
    if not compiled(backend):
        return twin.solve_cone(mesh, regions, rows, run, result)
    packed = interruptible(
        work_of(result.x.size),
        lambda stop: kernels().solve_cone(mesh, regions, rows, run._replace(stop=stop), result),
    )
    return ConeEnding._make(packed)
