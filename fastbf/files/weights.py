"""Weights or excitations from a table."""

import numpy as np

from ..base.errors import SpecError
from ..base.types import Complexes
from .columns import CALIBRATIONS, PARTS, SIZES, as_drive
from .table import Table
from .unread import is_count
from .values import (
    active_in,
    complex_values,
    degrees_in,
    element_order,
    magnitudes_in,
    only,
    stated_meaning,
    warn_of_unused,
)

_PHASE_LIKE = 10
"""A second column this many times larger than a positive first one may be phases in degrees."""


_PHASES = ("phase", "angle")

_AGREEMENT = 0.9995
"""The least correlation between two forms of the same values, rounded to two digits."""


def weights_in(table: Table, holds: str | None) -> Complexes:
    """The weights w in a table, conjugated first if it holds excitations."""
    if any(column.name.lower() == "beam" for column in table.columns):
        raise SpecError(f"{table.path} is a codebook: give one beam's rows, without that column")
    _find_drive(table)
    holds = stated_meaning(table, holds, ("weights", "excitations"), "--holds")
    if holds is None and any(c.kind and "drive" in c.name.lower() for c in table.columns):
        holds = "excitations"
    if holds is None:
        raise SpecError(
            f"{table.path} does not say whether it holds weights or their conjugates, and a wrong "
            "guess mirrors the beam: give --holds weights or --holds excitations"
        )
    if table.has_header:
        values = _named_values(table, holds) * active_in(table)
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
    return _conjugated(values[element_order(table, strict=True)], holds)


def _find_drive(table: Table) -> None:
    """With no other magnitude, the one column in a unit of power or in volts is that."""
    if table.find(*SIZES, "real", "imag", "complex"):
        return
    drives = {n: as_drive(column) for n, column in enumerate(table.columns) if not column.kind}
    found = {n: drive for n, drive in drives.items() if drive}
    if len(found) == 1:
        n, table.columns[n] = found.popitem()


def _named_values(table: Table, holds: str) -> Complexes:
    """Phases alone have equal magnitudes, unless another column may hold those."""
    columns = [n for n in table.find(*PARTS, "angle") if table.columns[n].holds in ("", holds)]
    sizes, phases, others = (
        [n for n in columns if table.columns[n].kind in kinds]
        for kinds in (SIZES, _PHASES, ("real", "imag", "complex"))
    )
    strange = [
        n
        for n, column in enumerate(table.columns)
        if not (column.kind or is_count(table, n)) and table.varies(n) and table.has_numbers(n)
    ]
    if phases and not (sizes or others):
        if strange:
            raise table.error(
                None, strange[0], "this may be the magnitude: head it so, or else drop it"
            )
        return np.exp(1j * np.radians(degrees_in(table, only(table, phases) or phases[0])))
    values = complex_values(table, columns, _PHASES)
    table.read.update(columns)
    warn_of_unused(table, strange, "put its effect into the other columns, or drop it")
    if others:
        stale = [n for n in sizes + phases if not _agrees(table, n, values)]
        warn_of_unused(table, stale, "it disagrees with the complex values, so drop one of them")
    if not table.find("x", "y", "z", "position"):
        errors = [n for n in table.find(*PARTS) if table.columns[n].holds in CALIBRATIONS]
        warn_of_unused(table, errors, "give channel errors with --calibration")
    return values


def _agrees(table: Table, column: int, values: Complexes) -> bool:
    """Whether a column of magnitudes or of phases says what some values do, but for a factor."""
    try:
        if table.columns[column].kind in SIZES:
            other = magnitudes_in(table, column) * np.exp(1j * np.angle(values))
        else:
            other = np.abs(values) * np.exp(1j * np.radians(degrees_in(table, column)))
    except SpecError:
        return True
    sizes = np.linalg.norm(values) * np.linalg.norm(other)
    return bool(abs(np.vdot(values, other)) >= _AGREEMENT * sizes)


def _conjugated(values: Complexes, holds: str) -> Complexes:
    return values.conj() if holds == "excitations" else values
