"""Element positions, measured responses and weights, from tables."""

import numpy as np

from ..base.checks import positive
from ..base.errors import SpecError, warn
from ..base.types import Bools, Complexes, Floats
from ..geometry.array import Array
from ..geometry.measured import MeasuredArray
from ..geometry.samples import DirectionFunction
from .columns import LENGTHS, stated_length, unit_in
from .disk import PathLike
from .numbers import is_number
from .table import Table

_PARTS = ("real", "imag", "magnitude", "gain", "phase", "complex")

_FULL_TURN = 6.3
"""Angles that all lie within this, and are not whole, may be radians."""

_MAX_GAIN_DB = 1000
"""Keeps an absurd gain finite, so that it is refused for its size."""

_PHASE_LIKE = 10
"""A second column this many times larger than a positive first one may be phases in degrees."""


def read_array(path: PathLike, *, wavelength: float | None = None) -> Array:
    """Read an array from a table of element positions or of measured responses.

    Parameters
    ----------
    path : path-like
        A text table. Positions have columns x, y and z; responses have a column of azimuths.
    wavelength : float, optional
        In metres. Positions need it, unless their unit is wavelengths.

    Returns
    -------
    Array or MeasuredArray
    """
    if wavelength is not None:
        wavelength = positive("wavelength", wavelength)
    return array_from(Table(path), wavelength)


def array_from(
    table: Table, wavelength: float | None, element: DirectionFunction | None = None
) -> Array:
    """The array of a table of either kind. Positions get the element pattern given."""
    if table.find("azimuth", "angle") and table.find(*_PARTS) and not table.find("x", "y", "z"):
        return _responses(table)
    return array_in(table, wavelength, element)


def array_in(
    table: Table, wavelength: float | None, element: DirectionFunction | None = None
) -> Array:
    """The array whose positions a table holds."""
    if table.has_header:
        found = {axis: _one(table, table.find(axis)) for axis in "xyz"}
        if all(column is None for column in found.values()):
            found["y"] = _one(table, table.find("position"))
        columns = {"xyz".index(axis): n for axis, n in found.items() if n is not None}
        _check_unnamed(table, len(columns))
    else:
        columns = {1: {1: 0}, 3: {0: 0, 1: 1, 2: 2}}.get(len(table.columns), {})
        counts = np.diff(table.reals(0)) if len(columns) == 3 else np.zeros(1)
        if counts.size > 1 and (counts == 1).all():
            raise table.error(None, 0, "this could be x or the element's number: add a header")
    if not columns:
        raise SpecError(
            f"{table.path} does not say which of its {len(table.columns)} columns are positions: "
            "head them x, y and z, or give azimuths and responses"
        )
    values = {axis: table.reals(n) for axis, n in columns.items()}
    positions, units = np.zeros((len(table.rows), 3)), _length_units(table, columns, values)
    if wavelength is None and set(units.values()) != {"wavelength"}:
        raise SpecError(
            f"{table.path} gives positions in metres or the like, which mean nothing without a "
            "frequency: give --frequency or wavelength=, or head the columns 'y (wavelengths)'"
        )
    for axis, unit in units.items():
        positions[:, axis] = values[axis] * (
            (wavelength or 1) if unit == "wavelength" else LENGTHS[unit]
        )
    if list(columns) == [0]:
        warn(
            f"{table.path} has only an x column, so the line runs along boresight: "
            "name it y to face +x"
        )
    order = _element_order(table, strict=False)
    array = Array(positions[order], wavelength=wavelength or 1.0, element=element)
    return array.without(*np.flatnonzero(~_active(table)[order]).tolist())


def _check_unnamed(table: Table, found: int) -> None:
    """A misspelt coordinate would otherwise be read as zeros."""
    for n, column in enumerate(table.columns):
        if (
            not column.kind
            and found < 3
            and (column.unit in LENGTHS or column.name[:1].lower() in tuple("xyz"))
        ):
            raise table.error(
                None, n, "this looks like a coordinate: head it x, y or z, or rename it"
            )


def _length_units(
    table: Table, columns: dict[int, int], values: dict[int, Floats]
) -> dict[int, str]:
    stated = {table.columns[n].unit for n in columns.values()} - {""}
    units, shared = {}, ""
    if not all(table.columns[n].unit for n in columns.values()):
        shared = _unit_column(table) or stated_length(table.notes)
    for axis, n in columns.items():
        unit = table.columns[n].unit or shared
        if not unit and stated - {"m"} and values[axis].any():
            raise table.error(None, n, "other columns have a unit and this one has none: add it")
        units[axis] = unit or next(iter(stated), "m")
        if units[axis] not in (*LENGTHS, "wavelength"):
            raise table.error(
                None, n, f"the unit is not one of {', '.join(LENGTHS)} or wavelengths: convert it"
            )
    return units


def _active(table: Table) -> Bools:
    column = _one(table, table.find("active", "failed"))
    if column is None:
        return np.ones(len(table.rows), bool)
    yes = table.columns[column].kind == "active"
    meanings = dict.fromkeys(("1", "true", "yes"), yes) | dict.fromkeys(
        ("0", "false", "no"), not yes
    )
    meanings |= {"ok": True, "active": True, "working": True, "failed": False, "dead": False}
    words = [row.cells[column].lower() for row in table.rows]
    for n, word in enumerate(words):
        if word not in meanings:
            raise table.error(n, column, f"{word!r} is not understood: write 1, 0, ok or failed")
    return np.array([meanings[word] for word in words])


def _unit_column(table: Table) -> str:
    """The unit that a column of units gives, or "" without one."""
    column = _one(table, table.find("unit"))
    if column is None:
        return ""
    units = [unit_in(row.cells[column]) for row in table.rows]
    for n, unit in enumerate(units):
        if not unit or unit != units[0]:
            raise table.error(n, column, "every row needs the same unit of length: convert them")
    return units[0]


def _one(table: Table, columns: list[int]) -> int | None:
    if len(columns) > 1:
        raise table.error(
            None, columns[1], f"it means the same as column {columns[0] + 1}: drop or rename one"
        )
    return columns[0] if columns else None


def _counter(table: Table) -> int | None:
    """The column that numbers the elements: one named for them, rather than a mere index."""
    named = sorted(
        table.find("element"),
        key=lambda n: not table.columns[n].name.lower().startswith(("el", "ant", "ch", "port")),
    )
    return named[0] if named else None


def _element_order(table: Table, strict: bool) -> list[int]:
    """The rows in order of their element numbers, where they have any."""
    column, rows = _counter(table), list(range(len(table.rows)))
    if column is None or not all(is_number(row.cells[column]) for row in table.rows):
        return rows
    numbers = table.reals(column)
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


def _degrees(table: Table, column: int, judged_with: list[int] | None = None) -> Floats:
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


def _complex_values(
    table: Table, columns: list[int], phases: tuple[str, ...] = ("phase",)
) -> Complexes:
    """One complex number for each row, from whichever form some columns give."""

    def part(*kinds: str) -> int | None:
        return _one(table, [n for n in columns if table.columns[n].kind in kinds])

    real, imag = part("real"), part("imag")
    if real is not None and imag is not None:
        return table.reals(real) + 1j * table.reals(imag)
    size, phase = part("magnitude", "gain"), part(*phases)
    if size is not None and phase is not None:
        values, column = table.reals(size), table.columns[size]
        if column.unit == "db":
            values = 10 ** (np.minimum(values, _MAX_GAIN_DB) / 20)
        elif column.unit == "?" or (
            not column.unit and (column.kind == "gain" or values.min() < 0)
        ):
            raise table.error(
                int(values.argmin()),
                size,
                "these could be dB or linear: add (dB) or (linear) to the name",
            )
        return np.asarray(
            values * np.exp(1j * np.radians(_degrees(table, phase, table.find(*phases))))
        )
    if (whole := part("complex")) is not None and real is imag is size is phase is None:
        return table.complexes(whole)
    raise table.error(
        None,
        columns[0] if columns else 0,
        "a complex value needs real and imag columns, magnitude and phase, or one column such "
        "as 1+2i",
    )


def _responses(table: Table) -> MeasuredArray:
    along = _one(table, table.find("azimuth") or table.find("angle"))
    assert along is not None
    azimuth, parts = _degrees(table, along), table.find(*_PARTS)
    for n in table.find("elevation"):
        if (levels := table.reals(n)).any():
            raise table.error(
                int(np.flatnonzero(levels)[0]),
                n,
                "only elevation 0 can be used: drop the other rows",
            )
    numbered = [
        n
        for n, column in enumerate(table.columns)
        if not column.kind and column.element is not None
    ]
    if numbered:
        raise table.error(
            None,
            numbered[0],
            "the name is not understood: write it like 'real 3' or 'phase 3 (deg)'",
        )
    if elements := sorted({e for n in parts if (e := table.columns[n].element) is not None}):
        groups = ([n for n in parts if table.columns[n].element == e] for e in elements)
        return MeasuredArray(
            azimuth, np.column_stack([_complex_values(table, group) for group in groups])
        )

    counter = _counter(table)
    if counter is None:
        raise SpecError(
            f"{table.path} does not tell elements apart: "
            "add an element column, or number the columns"
        )
    labels = [row.cells[counter] for row in table.rows]
    keys = table.reals(counter).tolist() if all(map(is_number, labels)) else labels
    names = {
        key: n for n, key in enumerate(dict.fromkeys(keys if keys is labels else sorted(keys)))
    }
    angles, at = np.unique(azimuth, return_inverse=True)
    cells = at * len(names) + np.array([names[key] for key in keys])
    seen, first = np.unique(cells, return_index=True)
    if seen.size < cells.size:
        row = int(np.setdiff1d(np.arange(cells.size), first)[0])
        raise table.error(
            row, counter, f"element {labels[row]} at {azimuth[row]:g}° is there twice: keep one"
        )
    if seen.size < angles.size * len(names):
        angle, element = divmod(
            int(np.argmax(np.append(seen, -1) != np.arange(seen.size + 1))), len(names)
        )
        missing = labels[keys.index(list(names)[element])]
        raise table.error(
            int(np.argmax(at == angle)),
            counter,
            f"element {missing} is missing at {angles[angle]:g}°: add it",
        )
    return MeasuredArray(angles, _complex_values(table, parts)[first].reshape(angles.size, -1))


def weights_in(table: Table, holds: str | None) -> Complexes:
    """The weights w in a table, conjugated first if it holds excitations."""
    if any(column.name.lower() == "beam" for column in table.columns):
        raise SpecError(f"{table.path} is a codebook: give one beam's rows, without that column")
    said = {column.holds for column in table.columns if column.kind} - {""}
    if holds and said and holds not in said:
        raise SpecError(
            f"the header of {table.path} says that it holds {said.pop()}: leave out --holds"
        )
    if not holds and not said:
        raise SpecError(
            f"{table.path} does not say whether it holds weights or their conjugates, and a wrong "
            "guess mirrors the beam: give --holds weights or --holds excitations"
        )
    holds = holds or max(said)
    if table.has_header:
        columns = [n for n in table.find(*_PARTS, "angle") if table.columns[n].holds in ("", holds)]
        values = _complex_values(table, columns, ("phase", "angle"))
    elif len(table.columns) == 1:
        values = table.complexes(0)
    elif len(table.columns) == 2 and len(table.rows) > 1:
        values = table.reals(0) + 1j * table.reals(1)
        if np.abs(values.imag).max() > _PHASE_LIKE * values.real.max() and values.real.min() >= 0:
            raise table.error(
                None, 1, "these could be phases: head the columns real, imag or magnitude, phase"
            )
    elif len(table.rows) == 1:
        return _conjugated(
            np.concatenate([table.complexes(n) for n in range(len(table.columns))]), holds
        )
    else:
        raise SpecError(
            f"{table.path} has {len(table.columns)} columns and no header: "
            "head two of them real and imag"
        )
    return _conjugated(values[_element_order(table, strict=True)], holds)


def _conjugated(values: Complexes, holds: str) -> Complexes:
    return values.conj() if holds == "excitations" else values
