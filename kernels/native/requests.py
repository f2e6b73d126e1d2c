"""A caller's structures as a line's request, and what Python's `Beam` and `Null` would refuse."""

import numpy as np

from ..base.jit import inner, setup
from ..line.records import BEAMS, COLUMNS, DEPTH_DB, LEVEL_DB, NULLS, POWER, WEIGHT, Line
from ..line.sampling import nulls_of, refusal
from ..records import Array
from ..rules import DEFAULT_NULL_WEIGHT
from .records import MAX_DB, MAX_NULL_WEIGHT, Remark


@setup
def request_of(beams: Array, nulls: Array) -> Array:
    request = np.zeros((1 + len(beams) + len(nulls), COLUMNS))
    request[0, BEAMS], request[0, NULLS], request[0, POWER] = len(beams), len(nulls), 1.0
    for n in range(len(beams)):
        for column in range(beams.shape[1]):
            request[1 + n, column] = beams[n, column]
    for k in range(len(nulls)):
        null = request[1 + len(beams) + k]
        for column in range(COLUMNS):
            null[column] = nulls[k, column]
        if null[WEIGHT] == 0 and null[DEPTH_DB] == 0:
            null[WEIGHT] = DEFAULT_NULL_WEIGHT
    return request


@inner
def is_below_peak(level_db: float) -> bool:
    return -MAX_DB <= level_db < 0


@setup
def fault_in(line: Line, request: Array) -> int:
    """A `Remark` or a `Verdict`, or 0 for a request that can be designed."""
    for n in range(int(request[0, BEAMS])):
        if not abs(request[1 + n, LEVEL_DB]) <= MAX_DB:
            return Remark.BAD_LEVEL.value
    nulls = nulls_of(request)
    for k in range(len(nulls)):
        weight, depth_db = nulls[k, WEIGHT], nulls[k, DEPTH_DB]
        has_weight = 1 <= weight <= MAX_NULL_WEIGHT and depth_db == 0
        if not (has_weight or (is_below_peak(depth_db) and weight == 0)):
            return Remark.BAD_NULL.value
    return refusal(line, request)
