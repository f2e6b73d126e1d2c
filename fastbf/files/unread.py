"""The columns of a table that its reader had no use for, and which of them to speak of."""

from ..base.errors import warn
from .columns import is_dimension, is_label
from .numbers import is_number
from .table import Table
from .values import FAILURES, FLAGS, warn_of_unused

_PLACES = ("x", "y", "z", "position", "nx", "ny", "nz", "element", "unit")
"""Kinds of column that a table may well have beside those that it is read for."""

_FEW_VALUES = 3


def warn_of_unread(table: Table) -> None:
    """Of any column that could change the result: all but names, counts, sizes and constants."""
    flags, others = [], []
    for n, column in enumerate(table.columns):
        if n in table.read or not table.has_header or column.kind in _PLACES:
            continue
        cells = [row.cells[n].lower() for row in table.rows]
        if _is_flag(column.name, cells):
            flags.append(n)
        elif not (column.holds or is_dimension(column.name) or is_label(column.name)):
            is_measured = table.has_numbers(n) or len(set(cells)) <= min(
                _FEW_VALUES, len(cells) / 2
            )
            others += [n] * (is_measured and table.varies(n) and not is_count(table, n))
    for n in flags:
        warn(
            f"{table.path} has {table.columns[n].name!r}, a column of flags that is not used: if "
            "it marks the working elements or the failed ones, head it 'active' or 'failed'"
        )
    warn_of_unused(table, others, "put its effect into the columns that are read, or drop it")


def _is_flag(name: str, cells: list[str]) -> bool:
    if name.lower().endswith("code") or not any(cells):
        return False
    values = {cell.partition(".")[0] if _is_whole(cell) else cell for cell in cells} - {""}
    return values <= {*FLAGS, "x"} or any(FAILURES & set(cell.split()) for cell in values)


def _is_whole(cell: str) -> bool:
    return is_number(cell) and not cell.partition(".")[2].strip("0")


def is_count(table: Table, column: int) -> bool:
    """Whether a column numbers the rows, or holds a hardware's codes."""
    cells = [row.cells[column] for row in table.rows]
    return table.columns[column].name.lower().endswith("code") or cells in (
        [str(n + first) for n in range(len(cells))] for first in (0, 1)
    )
