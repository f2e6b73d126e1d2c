"""An array from a table of its elements' positions."""

import numpy as np

from ..base.errors import SpecError, warn
from ..base.types import Floats
from ..geometry.array import Array, Element
from .calibration import errors_beside_positions
from .columns import LENGTHS, is_dimension, stated_length, unit_in
from .disk import PathLike
from .table import Table
from .values import active_in, element_order, only


def array_in(
    table: Table,
    wavelength: float | None,
    element: Element = None,
    has_weights: bool = False,
) -> Array:
    """The array whose positions a table holds, with any normals and channel errors beside them."""
    if table.has_header:
        found = {axis: only(table, table.find(axis)) for axis in "xyz"}
        if all(column is None for column in found.values()):
            found["y"] = only(table, table.find("position"))
        columns = {"xyz".index(axis): n for axis, n in found.items() if n is not None}
        _check_unnamed(table, len(columns))
    else:
        columns = {1: {1: 0}, 2: {0: 0, 1: 1}, 3: {0: 0, 1: 1, 2: 2}}.get(len(table.columns), {})
        counts = np.diff(table.reals(0)) if len(columns) > 1 else np.zeros(1)
        if counts.size > 1 and (counts == 1).all():
            raise table.error(None, 0, "this could be x or the element's number: add a header")
        if len(columns) == 2:
            _check_two_columns(table)
    if not columns:
        raise SpecError(
            f"{table.path} does not say which of its {len(table.columns)} columns are positions: "
            "head them x, y and z, or give azimuths and responses"
        )
    values = {axis: table.reals(n) for axis, n in columns.items()}
    positions, units = np.zeros((len(table.rows), 3)), _length_units(table, columns, values)
    if wavelength is None and set(units.values()) != {"wavelength"}:
        raise needs_frequency(table.path)
    for axis, unit in units.items():
        positions[:, axis] = values[axis] * (
            (wavelength or 1) if unit == "wavelength" else LENGTHS[unit]
        )
    if list(columns) == [0]:
        warn(
            f"{table.path} has only an x column, so the line runs along boresight: "
            "name it y to face +x"
        )
    order = element_order(table, strict=False)
    normals, errors = _normals(table), errors_beside_positions(table, has_weights, wavelength)
    normals = None if normals is None else normals[order]
    failed = np.flatnonzero(~active_in(table)[order]).tolist()
    array = Array.with_spares(
        failed, positions[order], wavelength=wavelength or 1.0, element=element, normals=normals
    )
    return array if errors is None else array.fed_by(errors[order])


def needs_frequency(path: PathLike) -> SpecError:
    return SpecError(
        f"{path} gives positions in metres or the like, which mean nothing without a frequency: "
        "give --frequency or wavelength=, or head a table's columns 'y (wavelengths)'"
    )


def _check_two_columns(table: Table) -> None:
    if table.may_be_one_column:
        raise table.error(None, 1, "this could be y, or the decimals of one column: add a header")
    warn(
        f"{table.path} has two columns and no header, so they are taken as x and y, in a "
        "horizontal plane: head them y and z for a panel that faces boresight"
    )


def _normals(table: Table) -> Floats | None:
    """Any of the three columns that is left out is 0."""
    found = [only(table, table.find(f"n{axis}")) for axis in "xyz"]
    given = [n for n in found if n is not None]
    if not given:
        return None
    normals = np.column_stack(
        [np.zeros(len(table.rows)) if n is None else table.reals(n) for n in found]
    )
    if not (sizes := np.abs(normals).max(axis=1)).all():
        raise table.error(
            int(sizes.argmin()), given[0], "the normal is zero: give the way that the element faces"
        )
    return normals


def _check_unnamed(table: Table, found: int) -> None:
    """A misspelt coordinate would otherwise be read as zeros."""
    for n, column in enumerate(table.columns):
        if (
            not (column.kind or is_dimension(column.name))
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


def _unit_column(table: Table) -> str:
    """The unit that a column of units gives, or "" without one."""
    column = only(table, table.find("unit"))
    if column is None:
        return ""
    units = list(map(unit_in, table.words(column)))
    for n, unit in enumerate(units):
        if not unit or unit != units[0]:
            raise table.error(n, column, "every row needs the same unit of length: convert them")
    return units[0]
