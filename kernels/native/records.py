"""What the C library and its header agree on. It needs no Numba."""

from enum import IntEnum

import numpy as np

from ..line.records import MESSAGES as LINE_MESSAGES
from ..rules import TABLE_POINTS

MAX_ELEMENTS, MAX_APERTURE, MAX_BEAMS, MAX_NULLS = 1024, 1024, 8, 16
"""The largest request, which a workspace is sized for. The aperture is in wavelengths."""

LEAST_SPACING, MAX_DB, MAX_NULL_WEIGHT, MAX_BITS, FINEST_DB = 1e-100, 200.0, 1e10, 24, 0.001
"""As Python has them."""

MAX_TABLE = TABLE_POINTS
"""The most points of an element's table that are kept. A finer one is resampled."""

ALIGNMENT, STACK_BYTES = 8, 64 * 1024


class ResultCode(IntEnum):
    """A `fastbf_status`."""

    OK = 0
    SHORT = 1
    BAD_INPUT = 2
    NO_MEMORY = 3


INFO = np.dtype(
    [("cost", "f8"), ("margin_db", "f8"), ("iterations", "i4"), ("message", "i8")], align=True
)
"""A `fastbf_info`."""


class Remark(IntEnum):
    """These follow on from a line's verdicts and shortfalls. The first are one for each status."""

    OK = 17
    SHORT = 18
    BAD_INPUT = 19
    NO_MEMORY = 20
    NO_LINE = 21
    NO_POINTER = 22
    BAD_COUNT = 23
    BAD_LEVEL = 24
    BAD_NULL = 25
    BAD_SIDELOBES = 26
    EXHAUSTED = 27
    MISSED_LIMIT = 28
    UNPOINTED = 29
    BAD_AZIMUTH = 30


MESSAGES: dict[int, str] = {
    **LINE_MESSAGES,
    Remark.OK: "done as asked",
    Remark.SHORT: "the beam falls short of the request: see the message in its fastbf_info",
    Remark.BAD_INPUT: (
        "an argument is null, out of range or misaligned: see its limits in fastbf.h"
    ),
    Remark.NO_MEMORY: "the line's memory is too small: give it fastbf_line_bytes() bytes",
    Remark.NO_LINE: "the line is null or was not set up: give one from fastbf_line_init()",
    Remark.NO_POINTER: "the beams, nulls or excitations are null or misaligned: give an array",
    Remark.BAD_COUNT: (
        f"a count is out of range: give 1 to {MAX_BEAMS} beams and 0 to {MAX_NULLS} nulls"
    ),
    Remark.BAD_LEVEL: f"a beam's level_db is out of range: give -{MAX_DB:g} to {MAX_DB:g}",
    Remark.BAD_NULL: (
        f"a null is out of range: give a weight of 1 to {MAX_NULL_WEIGHT:g} "
        f"or a negative depth_db down to -{MAX_DB:g}, and not both"
    ),
    Remark.BAD_SIDELOBES: f"sidelobe_db is out of range: give a negative level down to -{MAX_DB:g}",
    Remark.BAD_AZIMUTH: "the azimuth is not a number or out of view: give -90 to 90",
    Remark.EXHAUSTED: "the line's memory ran out: give it more bytes",
    Remark.MISSED_LIMIT: (
        "the sidelobes or a null miss their level: "
        "relax a limit, leave more room beside the beam, or use more elements"
    ),
    Remark.UNPOINTED: "the beam cannot be held in its direction: move the nulls away from it",
}
