"""Transmit beam design for phased arrays."""

from .api import design, evaluate
from .custom import solve
from .errors import DesignWarning, SpecError
from .geometry.array import Array
from .geometry.grid import Grid
from .geometry.measured import MeasuredArray
from .geometry.regular import UCA, ULA, URA
from .problem.constraints import Hardware, Mask
from .problem.sectors import Beam, Null
from .results.design import Design
from .results.metrics import Metrics
from .units import from_dbm, wavelength
from .version import __version__
