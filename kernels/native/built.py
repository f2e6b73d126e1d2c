"""Telling a line how it is built. A setter changes nothing until it knows that it will succeed."""

import math

import numpy as np

from ..base.jit import exact, inner, setup
from ..line.tables import roughness
from ..records import Array
from ..rounding.records import FINE_STEP_DB, GAIN, PHASE, Steps
from ..rounding.states import new_setting, set_nearest
from ..rules import MAX_ITER, SAME_GAIN, WEAK_CHANNEL, amplitude_at, deepest_code
from .arena import array_at
from .records import FINEST_DB, MAX_BITS, MAX_DB, MAX_TABLE, ResultCode
from .workspace import (
    Workspace,
    is_line,
    is_pointer,
    kept_in,
    make_room,
    open_workspace,
    tabulate_with,
)

_OK, _BAD_INPUT, _NO_MEMORY = (
    ResultCode.OK.value,
    ResultCode.BAD_INPUT.value,
    ResultCode.NO_MEMORY.value,
)

_DEAD = 1e-12
"""A channel with this share of the strongest one's gain has failed."""

_INT_BYTES = 4


@inner
def _largest(values: Array) -> float:
    """Of their sizes, or 0 if any is not finite."""
    largest = 0.0
    for value in values:
        if not abs(value) < math.inf:
            return 0.0
        largest = max(largest, abs(value))
    return largest


@inner
def _forget(space: Workspace) -> None:
    """The last design was for another line."""
    space.head[0].last_rows = space.built[0].has_codes = 0


@setup
def set_channels(line: int, gains: int) -> int:
    if not is_line(line) or (gains and not is_pointer(gains)):
        return _BAD_INPUT
    space = open_workspace(line)
    size = space.line.gram.size
    given = array_at(gains, 2 * size * (gains != 0), np.float64)
    largest = _largest(given)
    if gains and not largest:
        return _BAD_INPUT
    if not (gains or space.head[0].built_words):
        return _OK
    if not make_room(line, 0):
        return _NO_MEMORY
    built = open_workspace(line).built[0]
    built.has_channels, built.failed = gains != 0, size * (gains != 0)
    space, power, working, is_ideal = open_workspace(line), 0.0, 0, True
    channels, failed = space.line.channels, space.failed
    for m in range(channels.size):
        gain = complex(_over(given[2 * m], largest), _over(given[2 * m + 1], largest))
        channels[m] = gain if abs(gain) > _DEAD else 0j
        power, working = power + abs(channels[m]) ** 2, working + (channels[m] != 0)
    built.failed = 0
    for m in range(channels.size):
        channels[m] *= math.sqrt(working / power)
        is_ideal &= abs(channels[m] - 1) <= SAME_GAIN
        if abs(channels[m]) < WEAK_CHANNEL:
            failed[built.failed], built.failed = m, built.failed + 1
    built.has_channels = not is_ideal
    _forget(space)
    return _OK


@exact
def _over(value: float, largest: float) -> float:
    """A true quotient, as a tiny number has no reciprocal."""
    return value / largest


@setup
def _table_of(given: Array, largest: float) -> Array:
    """With a peak of 1. A flat one is empty."""
    table, is_flat = np.empty(min(given.size, MAX_TABLE)), True
    for i in range(table.size):
        azimuth = 180 * i / (table.size - 1) - 90
        amplitude = given[i] if table.size == given.size else amplitude_at(given, azimuth)
        table[i] = _over(amplitude, largest)
        is_flat &= table[i] == 1
    return table[:0] if is_flat else table


@setup
def set_element(line: int, field: int, count: int) -> int:
    if not is_line(line) or (field and not (is_pointer(field) and count >= 2)):
        return _BAD_INPUT
    given = array_at(field, count * (field != 0), np.float64)
    largest, lowest = _largest(given), 0.0
    for amplitude in given:
        lowest = min(lowest, amplitude)
    if field and (lowest < 0 or not largest):
        return _BAD_INPUT
    if not (field or open_workspace(line).head[0].built_words):
        return _OK
    head = open_workspace(line).head[0]
    words = head.built_words
    if not make_room(line, min(given.size, MAX_TABLE)):
        return _NO_MEMORY
    space, enough = open_workspace(line), head.built_words
    head.built_words = words  # as it must be if the heap runs out, which ends a call at once
    table, gram = _table_of(given, largest), space.line.gram.copy()
    floor = tabulate_with(space.line, table, gram)
    if not gram[0].real > 0:
        return _BAD_INPUT
    head.floor, head.built_words, space.built[0].element_points = floor, enough, table.size
    space.built[0].roughness = roughness(table, gram.size * head.spacing)
    space = kept_in(line)
    for m in range(gram.size):
        space.line.gram[m] = gram[m]
    for i in range(table.size):
        space.line.element[i] = table[i]
    _forget(space)
    return _OK


@setup
def set_hardware(line: int, phase_bits: int, step_db: float, range_db: float) -> int:
    if not (is_line(line) and 0 <= phase_bits <= MAX_BITS):
        return _BAD_INPUT
    is_step = step_db == 0 or FINEST_DB <= step_db <= MAX_DB
    if phase_bits and not (is_step and 0 <= range_db <= MAX_DB):
        return _BAD_INPUT
    if not (phase_bits or open_workspace(line).head[0].built_words):
        return _OK
    if not make_room(line, 0):
        return _NO_MEMORY
    space = open_workspace(line)
    built = space.built[0]
    built.phases, built.step_db = (1 << phase_bits) * (phase_bits > 0), step_db
    built.deepest = deepest_code(step_db or FINE_STEP_DB, range_db) if phase_bits else 0
    _forget(space)
    return _OK


@setup
def set_budget(line: int, iterations: int) -> int:
    if not (is_line(line) and iterations >= 0):
        return _BAD_INPUT
    open_workspace(line).head[0].budget = iterations
    return _OK


@setup
def steps_of(space: Workspace, start: Array, spent: int) -> Steps:
    built, left = space.built[0], (space.head[0].budget or MAX_ITER) - spent
    step_db, no_table = built.step_db or FINE_STEP_DB, space.line.element[:0].reshape((0, 0))
    return Steps(built.phases, step_db, built.deepest, start, 0, 0, left, no_table)


@setup
def keep_codes(space: Workspace, weights: Array) -> None:
    """Those of a design, if the line has hardware."""
    built = space.built[0]
    if built.phases:
        setting = new_setting(steps_of(space, weights[:0], 0), weights.size, space.line.channels)
        set_nearest(setting, weights, 0.0, 0.0, False)
        for m in range(weights.size):
            space.codes[PHASE, m] = setting.codes[PHASE, m]
            space.codes[GAIN, m] = setting.codes[GAIN, m] * (built.step_db > 0)
        built.has_codes = 1


@setup
def line_codes(line: int, phase_codes: int, gain_codes: int) -> int:
    if not is_line(line) or phase_codes % _INT_BYTES or gain_codes % _INT_BYTES:
        return _BAD_INPUT
    space = kept_in(line)
    if not space.built[0].has_codes:
        return _BAD_INPUT
    for row, address in (PHASE, phase_codes), (GAIN, gain_codes):
        out = array_at(address, space.line.gram.size * (address != 0), np.int32)
        for m in range(out.size):
            out[m] = space.codes[row, m]
    return _OK
