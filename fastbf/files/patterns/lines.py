"""A solver's text file, read line by line, with errors that name the line."""

import io
import math
import re
from pathlib import Path

import numpy as np

from ...base.checks import show
from ...base.errors import SpecError
from ...base.sizes import MAX_PATTERN_ANGLES, MAX_PATTERN_BYTES
from ...base.types import Floats
from ..disk import read_text

AGAIN = "export it again"

_SEPARATORS = str.maketrans(",;\t", "   ")
_DECIMALS = re.compile(r"\.[^\s.]*$|$")
_LIKE_LINES = 8
"""Lines whose last numbers have one length, to show that a shorter one has lost digits."""

_ONE_A_LINE = bytes.maketrans(b" E", b"\ne")
_PLAIN = b"0123456789+-\n"


class Lines:
    """`at` is the number of lines read so far. Blank ones and `comments` are passed over."""

    def __init__(self, path: Path, comments: tuple[str, ...] = ()) -> None:
        self.path, self.at, self._comments = path, 0, comments
        self.lines = read_text(path, MAX_PATTERN_BYTES).split("\n")

    def error(self, problem: str, line: int | None = None) -> SpecError:
        """At the last line read, unless another is given."""
        return SpecError(f"{self.place(line)}: {problem}")

    def place(self, line: int | None = None) -> str:
        return f"{self.path}, line {max(line or self.at, 1)}"

    def peek(self) -> str | None:
        """The next line that holds anything, or None at the end. It is not yet read."""
        while self.at < len(self.lines):
            line = self.lines[self.at].strip()
            if line and not line.startswith(self._comments):
                return line
            self.at += 1
        return None

    def take(self, what: str) -> str:
        line = self.peek()
        if line is None:
            raise self.cut_short(what)
        self.at += 1
        return line

    def cut_short(self, what: str) -> SpecError:
        last = len(self.lines) - (not self.lines[-1])
        return self.error(f"the file ends before {what}: {AGAIN}", last)

    def numbers(self, what: str, count: int) -> list[float]:
        """The next line, which must be that many numbers."""
        return self.parse(self.take(what), what, count)

    def parse(self, text: str, what: str, count: int, line: int | None = None) -> list[float]:
        try:
            values = [float(cell) for cell in text.translate(_SEPARATORS).split()]
        except ValueError:
            values = []
        if len(values) != count or not all(map(math.isfinite, values)):
            numbers = f"{count} finite numbers" if count > 1 else "a finite number"
            is_last = (line or self.at) == len(self.lines)
            ending = ", and the file ends within that line" * is_last
            raise self.error(f"{show(text)} should be {what}, as {numbers}{ending}: {AGAIN}", line)
        return values

    def count(self, what: str, value: float, most: int = MAX_PATTERN_ANGLES) -> int:
        """A number from the last line that counts something."""
        if value > most:
            raise self.error(f"{what} is {value:g}, past the limit of {most:,}: export fewer")
        if value < 1 or not float(value).is_integer():
            raise self.error(f"{what} is {value:g}, which is no count: {AGAIN}")
        return int(value)

    def rows(self, what: str, count: int, width: int) -> Floats:
        """The next `count` lines, of `width` numbers each."""
        if self.peek() is None or self.at + count > len(self.lines):
            raise self.cut_short(f"all {count:,} lines of {what}")
        rows = _in_bulk(self.lines[self.at : self.at + count], width)
        if rows is None:
            rows = np.array([self.numbers(f"a line of {what}", width) for _ in range(count)])
        else:
            self.at += count
        self.check_ending(count)
        return rows

    def check_ending(self, count: int) -> None:
        """With no newline after the last of `count` like lines, its number may have lost digits."""
        if self.at == len(self.lines) and count > 1 and self.lines[-1][-1:].strip():
            ends = self.lines[-min(count, _LIKE_LINES) :]
            *whole, last = (len(_DECIMALS.findall(line.rstrip())[0]) for line in ends)
            if len(set(whole)) == 1 and last < whole[0]:
                raise self.cut_short("the end of its last number")

    def finish(self, what: str) -> None:
        if self.peek() is not None:
            raise self.error(
                f"the file goes on past {what} that its header counts: {AGAIN}", self.at + 1
            )


def _in_bulk(lines: list[str], width: int) -> Floats | None:
    """Lines of nothing but that many finite numbers, or None."""
    text = "\n".join(lines).translate(_SEPARATORS)
    try:
        rows = _in_scientific(text, len(lines), width)
        rows = np.loadtxt(io.StringIO(text), comments=None, ndmin=2) if rows is None else rows
    except ValueError:
        return None
    return rows if rows.shape == (len(lines), width) and np.isfinite(rows).all() else None


def _in_scientific(text: str, count: int, width: int) -> Floats | None:
    """The same if every number is written like 1.5e+03, as a solver does. Else None.

    SciPy's Matrix Market reader parses those several times faster than `loadtxt`.
    """
    from scipy.io import mmread

    cells = text.encode().translate(_ONE_A_LINE)
    if cells.translate(None, _PLAIN) != b".e" * (count * width):
        return None
    # That reader stops in silence at the first character of a cell that is out of place.
    codes = np.frombuffer(b"\n" + cells + b"\n\n", np.uint8)
    marks = np.flatnonzero(codes == ord("e"))
    signs = np.flatnonzero((codes == ord("+")) | (codes == ord("-")))
    leading = (codes[signs - 1] == ord("\n")) | (codes[signs - 1] == ord("e"))
    if not leading.all() or (codes[marks + 2] < ord("0")).any():
        return None
    head = f"%%MatrixMarket matrix array real general\n{count * width} 1\n".encode()
    return np.asarray(mmread(io.BytesIO(head + cells + b"\n"))).reshape(count, width)
