"""The functions of `fastbf.h`. Pointers arrive as integers, and nothing about them is trusted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.vectors import squared
from ..line.channels import at_elements
from ..line.records import COLUMNS, HIGH, LEVEL_DB, LOW, Verdict
from ..records import Array
from .arena import array_at
from .built import keep_codes, line_codes, set_budget, set_channels, set_element, set_hardware
from .figures import cost_of, margin_of
from .pencil import design_pencil
from .records import INFO, MAX_BEAMS, MAX_NULLS, MESSAGES, Remark, ResultCode
from .requests import fault_in, is_below_peak, request_of
from .sectors import design_sectors
from .workspace import (
    built_bytes,
    is_line,
    is_pointer,
    least_bytes,
    line_bytes,
    make_line,
    open_workspace,
    peak_bytes,
)

_BEAM_COLUMNS = LEVEL_DB + 1

# One text and its offsets, as a table of pointers would have to be written when a program loads.
_STRINGS = [MESSAGES.get(n, "").encode("ascii") + b"\0" for n in range(max(Remark) + 1)]
_TEXT = np.frombuffer(b"".join(_STRINGS), np.uint8)
_OFFSETS = np.cumsum([0, *map(len, _STRINGS)])


@inner
def _message(remark: int) -> int:
    return int(np.int64(_TEXT.ctypes.data) + _OFFSETS[remark])


@inner
def _tell(info: int, remark: int, cost: float, margin_db: float, iterations: int) -> None:
    if is_pointer(info):
        told = array_at(info, 1, INFO)[0]
        told.cost, told.margin_db, told.iterations = cost, margin_db, iterations
        told.message = _message(remark)


@inner
def _refuse(info: int, remark: int) -> int:
    _tell(info, remark, math.inf, -math.inf, 0)
    return ResultCode.BAD_INPUT.value


@inner
def _fault_in_call(line: int, nulls: int, null_count: int, excitations: int, info: int) -> int:
    """Leaves `info` as it must be if the heap runs out, which ends a call at once."""
    _refuse(info, Remark.EXHAUSTED.value)
    if not is_line(line):
        return Remark.NO_LINE.value
    if not 0 <= null_count <= MAX_NULLS:
        return Remark.BAD_COUNT.value
    are_given = is_pointer(excitations) and (is_pointer(nulls) or not null_count)
    return 0 if are_given and (is_pointer(info) or not info) else Remark.NO_POINTER.value


@inner
def _has_power(weights: Array) -> bool:
    energy = 0.0
    for w in weights:
        energy += squared(w)
    return 0 < energy < math.inf


@inner
def _deliver(weights: Array, remark: int, excitations: int) -> int:
    out = array_at(excitations, weights.size, np.complex128)
    for m in range(weights.size):
        out[m] = weights[m].conjugate()
    return ResultCode.SHORT.value if remark else ResultCode.OK.value


@setup
def _sectors(
    line: int,
    beams: int,
    beam_count: int,
    nulls: int,
    null_count: int,
    excitations: int,
    info: int,
    follows: bool,
) -> int:
    fault = _fault_in_call(line, nulls, null_count, excitations, info)
    if fault:
        return _refuse(info, fault)
    if not 0 < beam_count <= MAX_BEAMS:
        return _refuse(info, Remark.BAD_COUNT.value)
    if not is_pointer(beams):
        return _refuse(info, Remark.NO_POINTER.value)
    space = open_workspace(line)
    request = request_of(
        array_at(beams, (beam_count, _BEAM_COLUMNS), np.float64),
        array_at(nulls, (null_count, COLUMNS), np.float64),
    )
    fault = fault_in(space.line, request)
    if fault:
        return _refuse(info, fault)
    weights = np.empty(space.line.gram.size, np.complex128)
    found = design_sectors(space, request, follows, weights)
    if not _has_power(weights):
        return _refuse(info, Verdict.INACCURATE.value)
    if info:
        planes, cost = at_elements(space.line, weights), found.cost
        if math.isnan(cost):
            cost = cost_of(space.line, request, planes, found.null_weights)
        margin_db = margin_of(space.line, request, planes, found.is_sound)
        _tell(info, found.remark, cost, margin_db, found.iterations)
    keep_codes(space, weights)
    return _deliver(weights, found.remark, excitations)


@setup
def design(
    line: int, beams: int, beam_count: int, nulls: int, null_count: int, excitations: int, info: int
) -> int:
    return _sectors(line, beams, beam_count, nulls, null_count, excitations, info, False)


@setup
def track(
    line: int, beams: int, beam_count: int, nulls: int, null_count: int, excitations: int, info: int
) -> int:
    return _sectors(line, beams, beam_count, nulls, null_count, excitations, info, True)


@setup
def focus(
    line: int,
    azimuth: float,
    sidelobe_db: float,
    nulls: int,
    null_count: int,
    excitations: int,
    info: int,
) -> int:
    fault = _fault_in_call(line, nulls, null_count, excitations, info)
    if fault:
        return _refuse(info, fault)
    if not abs(azimuth) <= 90:
        return _refuse(info, Remark.BAD_AZIMUTH.value)
    if not is_below_peak(sidelobe_db):
        return _refuse(info, Remark.BAD_SIDELOBES.value)
    space = open_workspace(line)
    tables = space.line
    beam, given = np.zeros((1, _BEAM_COLUMNS)), array_at(nulls, (null_count, COLUMNS), np.float64)
    beam[0, LOW] = beam[0, HIGH] = azimuth
    request = request_of(beam, given)
    fault = fault_in(tables, request)
    if fault:
        return _refuse(info, fault)
    weights = np.zeros(tables.gram.size, np.complex128)
    remark, iterations, margin_db = design_pencil(space, azimuth, sidelobe_db, given, weights)
    if not _has_power(weights):
        return _refuse(info, Verdict.STOPPED.value)
    if info:
        cost = cost_of(tables, request, at_elements(tables, weights), np.zeros(null_count))
        _tell(info, remark, cost, margin_db, iterations)
    keep_codes(space, weights)
    return _deliver(weights, remark, excitations)


@setup
def _init(line: int, memory: int, length: int, elements: int, spacing: float, needed: int) -> int:
    if not is_pointer(line):
        return ResultCode.BAD_INPUT.value
    made = array_at(line, 1, np.int64)
    made[0] = 0
    if not (needed and is_pointer(memory)):
        return ResultCode.BAD_INPUT.value
    if length < needed:  # a size past 2⁶³ is negative here, and no memory is that large
        return ResultCode.NO_MEMORY.value
    make_line(memory, length, elements, spacing)
    made[0] = memory
    return ResultCode.OK.value


@setup
def line_init(line: int, memory: int, length: int, elements: int, spacing: float) -> int:
    return _init(line, memory, length, elements, spacing, line_bytes(elements, spacing))


@setup
def line_init_small(line: int, memory: int, length: int, elements: int, spacing: float) -> int:
    needed = least_bytes(elements, spacing) if line_bytes(elements, spacing) else 0
    return _init(line, memory, length, elements, spacing, needed)


@inner
def status_text(status: int) -> int:
    is_known = ResultCode.OK <= status <= ResultCode.NO_MEMORY
    return _message(Remark.OK.value + status if is_known else Remark.BAD_INPUT.value)


class Export(NamedTuple):
    function: Callable[..., int]
    result: str  # this and the next are C types: i an int, p a pointer or a size, d a double
    parameters: str
    heap: int | None = None  # the parameter that is its heap's handle


EXPORTS = {
    "fastbf_line_bytes": Export(line_bytes, "p", "id"),
    "fastbf_line_init": Export(line_init, "i", "pppid", heap=1),
    "fastbf_line_init_small": Export(line_init_small, "i", "pppid", heap=1),
    "fastbf_line_peak": Export(peak_bytes, "p", "p"),
    "fastbf_line_built_bytes": Export(built_bytes, "p", "id"),
    "fastbf_line_set_channels": Export(set_channels, "i", "pp", heap=0),
    "fastbf_line_set_element": Export(set_element, "i", "ppi", heap=0),
    "fastbf_line_set_hardware": Export(set_hardware, "i", "pidd", heap=0),
    "fastbf_line_set_budget": Export(set_budget, "i", "pi", heap=0),
    "fastbf_line_codes": Export(line_codes, "i", "ppp"),
    "fastbf_design": Export(design, "i", "ppipipp", heap=0),
    "fastbf_track": Export(track, "i", "ppipipp", heap=0),
    "fastbf_focus": Export(focus, "i", "pddpipp", heap=0),
    "fastbf_status_text": Export(status_text, "p", "i"),
}
