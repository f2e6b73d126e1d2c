"""Transmit beam design for phased arrays."""

import importlib
from typing import TYPE_CHECKING

from .api import design, evaluate
from .classical import max_gain, null_steering
from .codebook import CodebookError, design_many
from .custom import solve
from .errors import DesignWarning, SpecError
from .geometry.array import Array
from .geometry.grid import Grid
from .geometry.measured import MeasuredArray
from .geometry.regular import UCA, ULA, URA
from .problem.constraints import Hardware, Mask
from .problem.sectors import Beam, Null
from .results.codebook import Codebook
from .results.design import Design
from .results.metrics import Metrics
from .units import from_dbm, wavelength
from .version import __version__
from .warming import warmup

if TYPE_CHECKING:
    from . import mimo, plot, radar
    from .files.readers import read_array
    from .files.stored import load

__all__ = [
    "UCA",
    "ULA",
    "URA",
    "Array",
    "Beam",
    "Codebook",
    "CodebookError",
    "Design",
    "DesignWarning",
    "Grid",
    "Hardware",
    "Mask",
    "MeasuredArray",
    "Metrics",
    "Null",
    "SpecError",
    "__version__",
    "design",
    "design_many",
    "evaluate",
    "from_dbm",
    "load",
    "max_gain",
    "mimo",
    "null_steering",
    "plot",
    "radar",
    "read_array",
    "solve",
    "warmup",
    "wavelength",
]

_IN_FILES = {"load": "stored", "read_array": "readers"}


def __getattr__(name: str) -> object:
    """Import the leaves on first use."""
    if name in ("mimo", "plot", "radar"):
        return importlib.import_module(f".{name}", __name__)
    if name in _IN_FILES:
        return getattr(importlib.import_module(f".files.{_IN_FILES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
