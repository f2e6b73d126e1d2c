"""A chip's states, from a table as a bench's script saves it."""

import re

import numpy as np

from ..base.errors import SpecError
from ..base.types import Complexes, Floats
from ..request.states import States
from .columns import CALIBRATIONS, PARTS, SIZES, is_setting
from .numbers import is_number
from .table import Table
from .values import CHANNELS, complex_values, degrees_in, element_numbers, magnitudes_in, only

_HEX = re.compile(r"0x[\da-f]{1,12}", re.IGNORECASE)
_REMEDY = "head them like 'Code', 'Gain (dB)' and 'Phase (deg)'"
_NO_CODE = re.compile(r"freq|temp|time|date|hz\b", re.IGNORECASE)


def states_in(table: Table) -> States:
    """In the order in which they first come. Every channel must have the same codes."""
    if not table.has_header:
        raise SpecError(f"{table.path} has no header to tell its columns by: {_REMEDY}")
    counters = table.find("element")
    channel = only(
        table, [n for n in counters if table.columns[n].name.lower().startswith(CHANNELS)]
    )
    measured = _measured_columns(table)
    coded = [
        n for n in range(len(table.columns)) if n not in (channel, *measured) and _is_code(table, n)
    ]
    coded = [n for n in coded if n not in counters] or coded
    if not coded:
        raise SpecError(f"{table.path} has no column of codes: {_REMEDY}")
    codes = np.column_stack([_codes_in(table, n) for n in coded])
    _, first, state = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    state, first = np.argsort(np.argsort(first))[state.ravel()], np.sort(first)
    rows = _rows_by_channel(table, channel, state, first, coded)
    gains = _gains(table, measured, coded, codes)[rows]
    names = [table.columns[n].name for n in coded]
    if len(set(names)) < len(names):
        raise SpecError(
            f"{table.path} has the codes {names}, of which two share a name: rename one"
        )
    try:
        return States(
            gains if len(gains) > 1 else gains[0], dict(zip(names, codes[first].T, strict=True))
        )
    except SpecError as error:
        raise SpecError(f"{table.path}: {error}") from None


def _is_whole(table: Table, column: int) -> bool:
    cells = (row.cells[column] for row in table.rows)
    return all(_HEX.fullmatch(cell) or re.fullmatch(r"[-+]?\d+(?:[.,]0+)?", cell) for cell in cells)


def _measured_columns(table: Table) -> list[int]:
    """A gain and a phase, or both parts. Beside them, whole numbers such as I and Q are codes."""
    parts = table.find(*PARTS, "angle")
    clear = [n for n in parts if table.columns[n].unit or not _is_whole(table, n)]
    for columns in clear, parts:
        kinds = {table.columns[n].kind for n in columns}
        is_polar = kinds & set(SIZES) and kinds & {"phase", "angle"}
        if is_polar or {"real", "imag"} <= kinds or "complex" in kinds:
            table.read.update(columns)
            return columns
    raise SpecError(f"{table.path} has no gain and phase of each state: {_REMEDY}")


def _is_code(table: Table, n: int) -> bool:
    column = table.columns[n]
    if is_setting(column.name):
        return any(row.cells[n] for row in table.rows) and not _NO_CODE.search(column.name)
    is_bare = column.kind not in ("active", "failed") and not (column.unit or "(" in column.name)
    return is_bare and _is_whole(table, n) and table.varies(n) and not _NO_CODE.search(column.name)


def _codes_in(table: Table, column: int) -> Floats:
    words = table.words(column)
    if not any(map(_HEX.fullmatch, words)):
        for n, word in enumerate(words):
            if re.fullmatch(r"0\d+", word):
                raise table.error(n, column, f"{word} could be binary or decimal: write 5 or 0x5")
        return table.reals(column)
    for n, word in enumerate(words):
        if not (_HEX.fullmatch(word) or (is_number(word) and word in "0123456789")):
            raise table.error(
                n, column, f"{word!r} is not written like 0x3F, as others are: make it so"
            )
    return np.array([int(word, 16) for word in words], float)


def _rows_by_channel(
    table: Table, channel: int | None, state: np.ndarray, first: np.ndarray, coded: list[int]
) -> np.ndarray:
    """The row of each channel and state."""
    labels = [""] * state.size if channel is None else table.words(channel)
    numbers = np.zeros(state.size) if channel is None else element_numbers(table, channel, True)
    if numbers is None:
        assert channel is not None
        raise table.error(0, channel, "the channels are not numbered: write them like 3 or CH3")
    known, index = np.unique(numbers, return_inverse=True)
    if (gaps := np.flatnonzero(np.diff(known) != 1)).size:
        raise SpecError(f"{table.path} has no channel {known[gaps[0]] + 1:g}: add its states")

    def code_of(row: int) -> str:
        return ", ".join(f"{table.columns[n].name} {table.rows[row].cells[n]}" for n in coded)

    cells = index * first.size + state
    if (
        repeats := np.setdiff1d(np.arange(cells.size), np.unique(cells, return_index=True)[1])
    ).size:
        row = int(repeats[0])
        owner = f" of channel {labels[row]}" * (channel is not None)
        raise table.error(
            row, coded[0], f"{code_of(row)}{owner} is repeated: keep one frequency and one run"
        )
    if cells.size < known.size * first.size:
        lacking = int(np.bincount(index).argmin())
        missing = np.setdiff1d(state, state[index == lacking])[0]
        raise SpecError(
            f"{table.path} lacks {code_of(first[missing])} for channel {known[lacking]:g}: measure "
            "it, or drop that state from every channel"
        )
    return np.argsort(cells).reshape(known.size, -1)


def _gains(table: Table, measured: list[int], coded: list[int], codes: Floats) -> Complexes:
    """Errors are from even steps of phase round a turn, with no gain."""
    whole = [n for n in measured if table.columns[n].holds not in CALIBRATIONS]
    errors = [n for n in measured if n not in whole]

    def part(*kinds: str) -> int | None:
        found = [[n for n in each if table.columns[n].kind in kinds] for each in (whole, errors)]
        return only(table, found[0] or found[1])

    size, phase = part(*SIZES), part("phase", "angle")
    if size is None or phase is None or not {size, phase} & set(errors):
        if not whole:
            raise table.error(None, errors[0], f"these are not the states' own gains: {_REMEDY}")
        return complex_values(table, whole, ("phase", "angle"))
    for n in {size, phase} & set(errors):
        if table.columns[n].holds != "errors" or len(coded) > 1:
            raise table.error(
                None, n, f"the states that this is relative to are not known: {_REMEDY}"
            )
    degrees = degrees_in(table, phase)
    if phase in errors:
        steps = np.unique(codes)
        is_counted = steps[0] in (0, 1) and (np.diff(steps) == 1).all()
        if not is_counted or steps.size & (steps.size - 1):
            raise table.error(
                None,
                coded[0],
                f"errors are from 2, 4, 8 or more even steps, and these {steps.size} codes do not "
                "count such: add any that are missing, or give each state's whole phase",
            )
        degrees = degrees + 360 * (codes[:, 0] - steps[0]) / steps.size
    return np.asarray(magnitudes_in(table, size) * np.exp(1j * np.radians(degrees)))
