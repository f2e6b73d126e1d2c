"""The one reader of tables: any usual separator, with titles, comments and empty rows."""

import csv
import functools
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..base.checks import show
from ..base.errors import SpecError
from ..base.sizes import MAX_TABLE_BYTES
from ..base.types import Complexes, Floats
from .columns import Column, read_name, read_names, unit_in
from .disk import PathLike, UnknownFormatError, read_text
from .numbers import decimal_mark, is_number, parse, tidy

_SHEET_ERROR = r'#(?:DIV/0!|N/A|VALUE!|REF!|NAME\?|NUM!|NULL!|SPILL!|##+(?="?[,;\t]\s*-?\d))'
_COMMENT = re.compile(rf'(?!\s*"?{_SHEET_ERROR})\s*"?(?:#|%|//|!)+\s*')
_SUMMARY = re.compile(r"(?:grand |sub)?(?:totals?|sum|mean|average)\b", re.IGNORECASE)


_SAMPLED_LINES, _SAMPLED_CHARACTERS, _SAMPLED_CELLS = 40, 2000, 50
"""How much of a file is enough to tell its separator, and of a row to tell that it is data."""

_MOST_UNNAMED, _PLAIN_SHARE = 3, 0.9
"""The most columns that need no header, and the share of such a table's rows that are alike."""

_HEADER_LINES = 200
"""How far down a header is looked for."""


class Row(NamedTuple):
    line: int
    cells: list[str]


class Table:
    """A file's data rows. Without a header, `columns` have no kind. `notes` are the other lines.

    `read` holds the columns that a reader has used or spoken of.
    """

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.read: set[int] = set()
        lines, self._separator, head, body = _parsed(path)
        self.has_header = head is not None
        if head is None:
            self.columns, body = self._headless(body)
        else:
            self.columns, body = self._headed(head, [row for row in body if row.line > head.line])
        while (
            body
            and not any(map(is_number, body[-1].cells))
            and sum(map(bool, body[-1].cells)) == 1 < len(self.columns)
        ):
            body.pop()  # a closing remark
        self.rows = [row for row in body if not any(map(_SUMMARY.match, row.cells[:2]))]
        if not self.rows:
            raise SpecError(
                f"{path} has no rows of numbers: check that it is the right file, and whole"
            )
        self.notes = " ".join(line for line in lines[: (head or self.rows[0]).line - 1])
        self._check_widths()
        used = [n for n, column in enumerate(self.columns) if column.kind or not self.has_header]
        cells = [
            tidy(row.cells[n])
            for row in self.rows
            for n in used
            if "," in row.cells[n] or "." in row.cells[n]
        ]
        self._mark = decimal_mark(cells) if any("," in cell for cell in cells) else "."
        if self._mark is None and self._separator == ";":
            self._mark = ","

    def _headless(self, body: list[Row]) -> tuple[list[Column], list[Row]]:
        first = next((n for n, row in enumerate(body) if _is_data(row)), len(body))
        width = _width(body[first]) if body[first:] else 0
        if first and _width(body[first - 1]) == width > 1:
            raise SpecError(
                f"{self.path}, line {body[first - 1].line}: "
                f"the header {show(body[first - 1].cells)} "
                "names no known column: use names such as x, y, z, azimuth, real, imag or phase"
            )
        return [Column(str(n + 1)) for n in range(width)], body[first:]

    def _headed(self, head: Row, body: list[Row]) -> tuple[list[Column], list[Row]]:
        names = head.cells[: _width(head)]
        if body and _is_units(body[0]):
            units, body = body[0].cells + [""] * len(names), body[1:]
            names = list(map(_with_unit, names, units))
        body = [row for row in body if row.cells != head.cells]
        if len(names) == 1 and self._separator == ",":  # one column, with decimal commas
            body = [Row(row.line, [",".join(row.cells[: _width(row)])]) for row in body]
        return read_names(names), body

    def _check_widths(self) -> None:
        width = len(self.columns)
        for row in self.rows:
            if _width(row) > width or (self._separator == " " and _width(row) < width):
                raise SpecError(
                    f"{self.path}, line {row.line}, column {min(_width(row), width) + 1}: "
                    "the row has "
                    f"{_width(row)} cells where {width} are expected: check its separators and "
                    "decimal marks"
                )
            row.cells.extend([""] * (width - len(row.cells)))

    def find(self, *kinds: str) -> list[int]:
        return [n for n, column in enumerate(self.columns) if column.kind in kinds]

    def varies(self, column: int) -> bool:
        return len({row.cells[column] for row in self.rows}) > 1

    def has_numbers(self, column: int) -> bool:
        return any(is_number(row.cells[column].partition(" ")[0]) for row in self.rows)

    @property
    def may_be_one_column(self) -> bool:
        """Whether its two columns could be the two sides of a decimal comma."""
        return self._separator == "," and all(
            row.cells[0].lstrip("-").isdigit() and row.cells[1].isdigit() for row in self.rows
        )

    def error(self, row: int | None, column: int, problem: str) -> SpecError:
        line = "" if row is None else f", line {self.rows[row].line}"
        name = f" ({self.columns[column].name})" if self.has_header else ""
        return SpecError(f"{self.path}{line}, column {column + 1}{name}: {problem}")

    def words(self, column: int) -> list[str]:
        self.read.add(column)
        return [row.cells[column] for row in self.rows]

    def complexes(self, column: int) -> Complexes:
        values, unit = np.empty(len(self.rows), complex), self.columns[column].unit
        for n, cell in enumerate(self.words(column)):
            if unit and cell[-1:].isalpha() and unit_in(cell.rpartition(" ")[2]) == unit:
                cell = cell.rpartition(" ")[0]
            try:
                plain = (
                    self._mark == "."
                    and cell.isascii()
                    and cell.replace(".", "", 1).lstrip("-").isdigit()
                )
                values[n] = float(cell) if plain else parse(tidy(cell), self._mark)
            except ValueError as error:
                problem = f"{show(cell)} {error}" if cell else "the cell is empty"
                raise self.error(
                    n, column, f"{problem}: write a plain number such as 1234.5"
                ) from None
        if not np.isfinite(values).all():
            raise self.error(
                int(np.isfinite(values).argmin()), column, "the number is too large: correct it"
            )
        return values

    def reals(self, column: int) -> Floats:
        values = self.complexes(column)
        if values.imag.any():
            raise self.error(
                int(np.flatnonzero(values.imag)[0]),
                column,
                "the number is complex: give a real one",
            )
        return values.real.copy()


def check_is_table(path: PathLike, needed: tuple[str, ...]) -> None:
    """For a file that could not be read: refuse it as no table at all, unless it has a column of a
    `needed` kind over some numbers, or else plain rows of them.
    """
    *_, head, body = _parsed(path)
    data = [row for row in body if _is_data(row)]
    if head is not None and any(column.kind in needed for column in read_names(head.cells)):
        below = [row.cells for row in body if row.line > head.line][:_SAMPLED_LINES]
        if not below or any(is_number(c.partition(" ")[0]) for cells in below for c in cells):
            return
    elif data:
        rest = [row for row in body if row.line >= data[0].line]
        plain = [row for row in data if _width(row) == _width(data[0]) <= _MOST_UNNAMED]
        if len(plain) > _PLAIN_SHARE * len(rest) or len(plain) >= len(rest) - 1 > 0:
            return
    if body:
        opening = show(" ".join(body[0].cells))
        raise UnknownFormatError(
            f"{path}, which begins {opening}, is in no format that fastbf knows"
        )


def _parsed(path: PathLike) -> tuple[list[str], str, Row | None, list[Row]]:
    """A file's lines, its separator, any header, and the rows that are no comments."""
    lines = read_text(path, MAX_TABLE_BYTES).split("\n")
    separator = _separator(lines)
    rows = list(_split(path, lines, separator))
    body = [row for row in rows if not _COMMENT.match(lines[row.line - 1])]
    return lines, separator, _find_header(rows, lines), body


def _split(path: PathLike, lines: list[str], separator: str) -> Iterator[Row]:
    """The rows that hold anything. A comment is split too, as it may be the header."""
    plain = [
        _COMMENT.sub("", line, 1) if _COMMENT.match(line) and line.lstrip()[0] != '"' else line
        for line in lines
    ]
    if separator == " ":
        yield from (Row(n, _words(line)) for n, line in enumerate(plain, 1) if line.strip())
        return
    reader = csv.reader((line + "\n" for line in plain), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            cells = [cell.strip().strip("\u200b") for cell in cells]
            if any(cells):
                yield Row(line, cells)
            line = reader.line_num + 1
    except csv.Error as error:
        raise SpecError(f"{path}, line {line}: {error}: check its quotes") from None


def _width(row: Row) -> int:
    return max((n + 1 for n, cell in enumerate(row.cells) if cell), default=0)


def _is_units(row: Row) -> bool:
    """Whether a row gives units, or dashes for none, and no number."""
    marked = any(unit_in(cell) or set(cell) == {"-"} for cell in row.cells)
    return marked and not any(any(map(str.isdigit, cell)) for cell in row.cells)


def _with_unit(name: str, cell: str) -> str:
    unit = cell.strip("()[]")
    if not unit.strip("-"):
        return name
    for said in f"({unit})", f"[{unit}]", f"_{unit}", f" {unit}":
        name = name.removesuffix(said).rstrip()
    return f"{name} ({unit})"


def _is_data(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    return 2 * sum(map(is_number, filled[:_SAMPLED_CELLS])) > len(filled[:_SAMPLED_CELLS])


def _words(line: str) -> list[str]:
    """Cells between blanks. A unit in brackets, or the rest of "1 + 2i", stays with its cell."""
    line = re.sub(r"(?<=\d) ([-+]) (?=[\d.][\d.eE+-]*[ij])", r"\1", line)
    found = re.findall(r'"[^"]*"|\S+(?:\s[(\[][^\W\d][^)\]]{0,20}[)\]])?', line)
    return [cell.strip('"') for cell in found]


def _separator(lines: list[str]) -> str:
    """The separator that makes the most of the last lines into numbers."""
    if hint := re.fullmatch(r'"?sep=(.)"?\s*', lines[0]):
        return hint[1]
    sample = [
        line[:_SAMPLED_CHARACTERS] for line in lines if line.strip() and not _COMMENT.match(line)
    ][-_SAMPLED_LINES:]

    @functools.cache
    def score(separator: str) -> float:
        if separator == " ":
            rows = [_words(line) for line in sample]
        else:
            rows = [next(csv.reader([line], delimiter=separator)) for line in sample]
        return sum(
            len(row) > 1 and _is_data(Row(0, [cell.strip() for cell in row])) for row in rows
        )

    # A tab or a semicolon in most lines is the separator, even where text outnumbers the numbers.
    for separator in "\t;|":
        if 2 * sum(separator in line.strip() for line in sample) > len(sample) and not (
            separator == "\t" and score(",") > score("\t")
        ):
            return separator
    if sample and all("," in line for line in sample) and read_name(sample[0].split(",")[-1]).kind:
        return ","  # the header shows it
    spaced = score(" ") > score(",") or (
        score(" ") == score(",") > 0 and not any(", " in line for line in sample)
    )
    return " " if spaced and score(" ") else ","


def _find_header(rows: list[Row], lines: list[str]) -> Row | None:
    """The row before the numbers that names the most columns. A comment must name them all."""
    best, most = None, 0
    for row in rows[:_HEADER_LINES]:
        names = [cell for cell in row.cells if cell and not is_number(cell)]
        kinds = [column.kind for column in read_names(names)]
        named = sum(kind not in ("", "element", "unit") for kind in kinds)
        commented = bool(_COMMENT.match(lines[row.line - 1]))
        if _is_data(row) and not commented and not {"azimuth", "angle"} & set(kinds):
            if best is not None or _width(row) > 1:
                break
        elif (
            named
            and named >= most
            and (not commented or (all(kinds) and _width(row) == _width(rows[-1])))
        ):
            best, most = row, named
    return best
