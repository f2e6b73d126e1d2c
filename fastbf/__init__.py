"""Transmit beam design for phased arrays."""

import importlib
import sys
from typing import TYPE_CHECKING

from . import elements
from .api import design, evaluate, from_weights
from .api.classical import max_gain, null_steering
from .api.codebook import CodebookError, design_many
from .api.cover import cover
from .api.coverage import Coverage
from .api.custom import Fit as Fit
from .api.custom import solve
from .api.pickles import OldModules
from .api.results import Codebook, Design, load
from .api.warming import warmup
from .base.errors import DesignWarning, SpecError
from .base.types import publish
from .base.units import from_dbm, wavelength
from .geometry.array import Array
from .geometry.embedded.array import EmbeddedArray
from .geometry.grid import Grid
from .geometry.measured import MeasuredArray
from .geometry.regular import UCA, ULA, URA, Disc
from .geometry.samples import Samples as Samples
from .request.areas import Circle, Polygon
from .request.constraints import Hardware, Mask
from .request.sectors import Beam, Null
from .request.states import States
from .results.metrics import Metrics
from .results.tolerance import Tolerance
from .version import __version__

if TYPE_CHECKING:
    from . import mimo, plot, radar
    from .files.readers import read_array, read_calibration, read_states

__all__ = [
    "UCA",
    "ULA",
    "URA",
    "Array",
    "Beam",
    "Circle",
    "Codebook",
    "CodebookError",
    "Coverage",
    "Design",
    "DesignWarning",
    "Disc",
    "EmbeddedArray",
    "Grid",
    "Hardware",
    "Mask",
    "MeasuredArray",
    "Metrics",
    "Null",
    "Polygon",
    "SpecError",
    "States",
    "Tolerance",
    "__version__",
    "cover",
    "design",
    "design_many",
    "elements",
    "evaluate",
    "from_dbm",
    "from_weights",
    "load",
    "max_gain",
    "mimo",
    "null_steering",
    "plot",
    "radar",
    "read_array",
    "read_calibration",
    "read_states",
    "solve",
    "warmup",
    "wavelength",
]

# `Fit` and `Samples` are no part of the interface, but pickles name them.
publish(__name__, Fit, Samples, *(globals().get(name) for name in __all__))
sys.meta_path.append(OldModules())


def __getattr__(name: str) -> object:
    """Import the leaves on first use."""
    if name in ("mimo", "plot", "radar"):
        return importlib.import_module(f".{name}", __name__)
    if name in ("read_array", "read_calibration", "read_states"):
        reader = getattr(importlib.import_module(".files.readers", __name__), name)
        publish(__name__, reader)
        return reader
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
