"""Compiled kernels. They take the records below and arrays, and trust them.

Importing this package needs NumPy alone. Importing `entries` brings in Numba.
"""

from . import boundary, loading_search, multipliers, rules
from .cone import records as cone_records
from .cone import tuning as cone_tuning
from .cone.records import (
    AMPLITUDE,
    COLUMN,
    ROW,
    WEIGHTING,
    Cone,
    ConeEnding,
    ConeResult,
    ConeRows,
    ConeRun,
    Curve,
    PencilLine,
    Regions,
)
from .general import tuning as general_tuning
from .general.records import (
    BatchedFit,
    Found,
    LevelRow,
    Memory,
    Model,
    Moves,
    Norm,
    Patch,
    Period,
    RatioRow,
    Stage,
    Variables,
)
from .line import records as line_records
from .line.records import Line, Verdict
from .masks import records as mask_records
from .native import records as native_records
from .records import (
    AZIMUTH,
    BLOCK,
    ELEVATION,
    INDEX,
    ISOTROPIC,
    NO_MATRIX,
    ROW_LENGTH,
    VALUE,
    WIDTH,
    Dense,
    Ending,
    FourierTables,
    LatticeRows,
    LineProblem,
    MeshOperator,
    Method,
    Records,
    Rows,
    Run,
    Splines,
    Status,
    Transform,
    table_of,
)
from .rounding import records as rounding_records
