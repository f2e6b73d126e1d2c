"""Pickles: results as plain state, and the migration of those that version 0.1.0 made.

A pickle now names only classes at the top of the package, and holds fields by name. Those of
0.1.0 name the modules that it had, and hold the tuples of its solvers.
"""

import importlib.abc
import importlib.util
import sys
from collections import namedtuple
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from .._kernels import Status
from ..base.types import read_only
from ..request.covariance import Covariance
from ..request.request import Request
from ..results.record import FIGURES, Record
from ..solvers.solution import Solution, local_status


def state_of(record: Record) -> dict[str, Any]:
    solution = record.solution._asdict()
    covariance = record.request.covariance
    return {
        "request": record.request._asdict() | {"covariance": covariance and covariance.matrix},
        "status": solution.pop("status").name,
        "outcome": solution,
        "notes": record.notes,
        "figures": record.known_figures,
    }


def record_from(state: dict[str, Any]) -> Record:
    """Earlier releases also kept the codes, and their solvers' own figures, in the outcome."""
    if "_solution" in state:
        state = _migrated(state)
    outcome, figures = state["outcome"], dict(state["figures"])
    fields = {name: value for name, value in outcome.items() if name in Solution._fields}
    if "phase_codes" in outcome:
        codes = outcome["phase_codes"], outcome["gain_codes"]
        figures["codes"] = tuple(None if each is None else read_only(each) for each in codes)
    solution = Solution(status=Status[state["status"]], **fields)
    return Record(request_from(state), solution, state["notes"], figures)


def request_from(state: dict[str, Any]) -> Request:
    """Before there were goals, every fit had the paper's cost."""
    fields = state["_request"]._asdict() if "_request" in state else state["request"]
    if fields.get("covariance") is not None:
        fields = {**fields, "covariance": Covariance(fields["covariance"])}
    return Request(**{"has_papers_cost": True, **fields})


# Version 0.1.0.

_OldRequest = namedtuple("_OldRequest", "array grid beams nulls power mask hardware")
_OldFigures = namedtuple("_OldFigures", "ripple_db transition_db sidelobe_db")
_OldSolution = namedtuple(
    "_OldSolution",
    "weights objective gains iterations converged backend loading history finished null_weights "
    "phase_codes gain_codes figures",
)
_OLD_TUPLES = {"Request": _OldRequest, "MaskFigures": _OldFigures, "Solution": _OldSolution}
_OLD_MODULES = {
    f"fastbf.{name}"
    for name in (
        *("classical", "codebook", "custom", "errors", "units", "warming", "files.stored"),
        *("problem.constraints", "problem.request", "problem.sectors", "problem.zones"),
        *("results.codebook", "results.design", "solvers.options"),
    )
}


def _migrated(state: dict[str, Any]) -> dict[str, Any]:
    outcome = state["_solution"]._asdict()
    status = local_status(outcome.pop("converged")).name
    del outcome["finished"], outcome["figures"]
    figures = {name: state[name] for name in FIGURES if name in state}
    return {
        **state,
        "outcome": outcome,
        "status": status,
        "notes": state["_notes"],
        "figures": figures,
    }


class OldModules(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Stands in for each module of 0.1.0 that is gone. What it held is now at the package's top."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        return importlib.util.spec_from_loader(name, self) if name in _OLD_MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        def find(name: str) -> Any:
            if name.startswith("_"):
                raise AttributeError(name)
            return _OLD_TUPLES.get(name) or getattr(sys.modules["fastbf"], name)

        vars(module)["__getattr__"] = find
