"""What several kinds of table share: element numbers, angles and complex values."""

import re

import numpy as np

from ..base.errors import SpecError, warn
from ..base.types import Bools, Complexes, Floats
from .columns import SIZES
from .numbers import is_number
from .table import Table

_FULL_TURN = 6.3
"""Angles that all lie within this, and are not whole, may be radians."""

_MAX_GAIN_DB = 1000
"""Keeps an absurd gain finite, so that it is refused for its size."""

CHANNELS = ("el", "ant", "ch", "port")
"""How the name of a column that numbers the elements begins."""

_ANSWERS = dict.fromkeys(("1", "true", "yes", "y", "t"), True)
_ANSWERS |= dict.fromkeys(("0", "false", "no", "n", "f"), False)
FAILURES = {"failed", "dead", "faulty", "broken", "bad", "fail", "offline", "disabled", "inactive"}
_CONDITIONS = dict.fromkeys(("ok", "active", "working", "ready", "good", "pass", "online"), True)
_CONDITIONS |= dict.fromkeys(FAILURES, False)
FLAGS = {*_ANSWERS, *_CONDITIONS, "on", "off", "up", "down", "enabled"}


def only(table: Table, columns: list[int]) -> int | None:
    if len(columns) > 1:
        raise table.error(
            None, columns[1], f"it means the same as column {columns[0] + 1}: drop or rename one"
        )
    return columns[0] if columns else None


def stated_meaning(
    table: Table, given: str | None, meanings: tuple[str, ...], option: str
) -> str | None:
    """Which of two meanings a table's values have, by its header or else by an option."""
    said = {column.holds for column in table.columns if column.kind} & set(meanings)
    if given and said and given not in said:
        raise SpecError(
            f"the header of {table.path} says that it holds {said.pop()}: leave out {option}"
        )
    return given or max(said, default=None)


def counter_column(table: Table) -> int | None:
    """The column that numbers the elements: one named for them, rather than a mere index."""
    named = sorted(
        table.find("element"),
        key=lambda n: not table.columns[n].name.lower().startswith(CHANNELS),
    )
    return named[0] if named else None


def element_numbers(table: Table, column: int, may_be_named: bool) -> Floats | None:
    """None unless all are numbers or, if they `may_be_named`, one name and a number, like CH3."""
    labels = table.words(column)
    if all(map(is_number, set(labels))):
        return table.reals(column)
    numbered = [re.fullmatch(r"(\D+)(\d{1,9})", label) for label in labels]
    if may_be_named and all(numbered) and len({f[1].lower() for f in numbered if f}) == 1:
        return np.array([float(found[2]) for found in numbered if found])
    return None


def element_order(table: Table, strict: bool) -> list[int]:
    """The rows in order of their element numbers, where they have any."""
    column, rows = counter_column(table), list(range(len(table.rows)))
    if column is None:
        return rows
    if (numbers := element_numbers(table, column, strict)) is None:
        return rows
    order = np.argsort(numbers, kind="stable")
    steps = np.diff(numbers[order])
    if (steps == 1).all():
        return [int(n) for n in order]
    if strict:
        row = int(order[np.flatnonzero(steps != 1)[0] + 1])
        raise table.error(
            row, column, f"element {numbers[row]:g} is repeated or follows a gap: list each once"
        )
    return rows


def degrees_in(table: Table, column: int, judged_with: list[int] | None = None) -> Floats:
    values, unit = table.reals(column), table.columns[column].unit
    if unit not in ("", "deg", "rad"):
        raise table.error(None, column, "the unit is neither degrees nor radians: convert it")
    small = not unit and np.abs(values).max() <= _FULL_TURN and (values % 1).any()
    if small and all(
        np.abs(table.reals(n)).max() <= _FULL_TURN for n in judged_with or [] if n != column
    ):
        raise table.error(
            None, column, "these could be degrees or radians: add (deg) or (rad) to the name"
        )
    return np.degrees(values) if unit == "rad" else values


def magnitudes_in(table: Table, size: int) -> Floats:
    """A column of amplitudes, gains, powers or attenuations, as amplitudes."""
    values, (_, kind, unit, *_) = table.reals(size), table.columns[size]
    lowest, in_watts = int(values.argmin()), unit == "watts" or (kind, unit) == ("power", "linear")
    if kind == "attenuation" and (unit != "db" or values.max() <= 0 > values.min()):
        raise table.error(
            lowest, size, "an attenuation is in positive dB: convert it, and add (dB)"
        )
    if unit == "db":
        gains_db = -values if kind == "attenuation" else values
        return np.asarray(10 ** (np.minimum(gains_db, _MAX_GAIN_DB) / 20))
    if in_watts and values.min() < 0:
        raise table.error(lowest, size, "a power is not negative: if these are dB, add (dB)")
    if unit not in ("", "linear", "watts") or (
        not unit and (kind != "magnitude" or min(values) < 0)
    ):
        raise table.error(
            lowest, size, "these could be dB or linear: add (dB), (W) or (linear) to the name"
        )
    return np.sqrt(values) if in_watts else values


def warn_of_unused(table: Table, columns: list[int], remedy: str) -> None:
    if columns:
        table.read.update(columns)
        names = " and ".join(repr(table.columns[n].name) for n in columns)
        warn(f"{table.path} has {names}, which is not used: {remedy}")


def complex_values(
    table: Table, columns: list[int], phases: tuple[str, ...] = ("phase",)
) -> Complexes:
    """One complex number for each row, from whichever form some columns give."""

    def part(*kinds: str) -> int | None:
        return only(table, [n for n in columns if table.columns[n].kind in kinds])

    real, imag = part("real"), part("imag")
    if real is not None and imag is not None:
        return table.reals(real) + 1j * table.reals(imag)
    size, phase = part(*SIZES), part(*phases)
    if size is not None and phase is not None:
        turns = np.exp(1j * np.radians(degrees_in(table, phase, table.find(*phases))))
        return np.asarray(magnitudes_in(table, size) * turns)
    if (whole := part("complex")) is not None and real is imag is size is phase is None:
        return table.complexes(whole)
    raise table.error(
        None,
        columns[0] if columns else 0,
        "a complex value needs real and imag columns, magnitude and phase, or one column such "
        "as 1+2i",
    )


def active_in(table: Table) -> Bools:
    column = only(table, table.find("active", "failed"))
    if column is None:
        return np.ones(len(table.rows), bool)
    yes = table.columns[column].kind == "active"
    meanings = {word: (said == yes) for word, said in _ANSWERS.items()} | _CONDITIONS
    words = [word.lower().removesuffix(".0") for word in table.words(column)]
    for n, word in enumerate(words):
        if word not in meanings:
            raise table.error(n, column, f"{word!r} is not understood: write 1, 0, ok or failed")
    return np.array([meanings[word] for word in words])
