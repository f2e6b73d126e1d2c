"""What crosses between Python and a line's rounding. It needs no Numba."""

from typing import NamedTuple

from ..records import Array


class Steps(NamedTuple):
    """A transmitter's states, and the search among them. It crosses `Packed`."""

    phases: int
    step_db: float  # between gain states
    deepest: int  # the code of the last gain state: 0 for phases alone
    start: Array  # a tracker's last weights, at the table's scale if there is one; or empty
    starts: int  # the roundings to search from, or 0 for as many as it takes to meet the limits
    seed: int
    max_iter: int  # the most sweeps over the elements
    table: Array  # of measured states, or empty. With one, the steps are their usual distances


FINE_STEP_DB = 0.002
"""What stands for attenuators that have no steps."""

PHASE, GAIN = range(2)
"""The rows of a table of codes. A measured state has one code, its index, in the first."""


class Rounded(NamedTuple):
    """A pencil beam as it came out. Fields are over that in its direction."""

    iterations: int
    is_stopped: bool
    efficiency: float  # of its taper, or of its phases if they are all that it has
    grating: float  # the highest field on a grating lobe that was left out of the limit
    is_pointed: bool
