"""Each channel's measured gain and phase, from a table of errors or of their corrections."""

import numpy as np

from ..base.errors import SpecError
from ..base.types import Complexes
from .cables import cable_column, cable_phasors, lack_of_cables
from .columns import CALIBRATIONS, PARTS, SIZES, is_setting, looks_like
from .table import Table
from .values import (
    CHANNELS,
    active_in,
    complex_values,
    counter_column,
    degrees_in,
    element_order,
    magnitudes_in,
    only,
    stated_meaning,
    warn_of_unused,
)

_REMEDY = "head the columns like 'Gain error (dB)' and 'Phase error (deg)', or 'correction'"


def calibration_in(table: Table, holds: str | None, metres: float | None) -> Complexes:
    """Each channel's complex gain, in order of their numbers. Cables need the wavelength."""
    _check_not_states(table)
    columns = [
        n for n in table.find(*PARTS, "angle") if table.columns[n].holds in ("", *CALIBRATIONS)
    ]
    cable = cable_column(table)
    if not columns and cable is None:
        raise SpecError(f"{table.path} has no column of gains, phases or cables: {_REMEDY}")
    meaning = stated_meaning(table, holds, CALIBRATIONS, "holds")
    if columns and meaning is None:
        raise SpecError(
            f"{table.path} does not say whether it holds errors or corrections, and a wrong guess "
            "doubles them: give holds='errors' or 'corrections', or --calibration-holds"
        )
    for n, column in enumerate(table.columns):
        if not (column.kind or is_setting(column.name)) and looks_like(column.name):
            raise table.error(None, n, f"the name is not understood: {_REMEDY}, or drop it")
    if not columns and cable is not None and (lack := lack_of_cables(table, cable, metres)):
        raise table.error(None, cable, f"this gives no phase yet: {lack}")
    errors = _with_cables(table, columns, meaning or "", metres)
    assert errors is not None
    return np.asarray((errors * active_in(table))[element_order(table, strict=True)])


def _check_not_states(table: Table) -> None:
    """A chip's table has a row for each setting, and not just one for each channel."""
    counter = counter_column(table)
    is_by_channel = counter is not None and len(set(table.words(counter))) == len(table.rows)
    is_named = counter is not None and table.columns[counter].name.lower().startswith(CHANNELS)
    for n, column in enumerate(table.columns):
        if is_setting(column.name) and not column.kind and not (is_by_channel and is_named):
            raise table.error(
                None,
                n,
                "the rows are a chip's states, and not its channels: read it with read_states or "
                "--states, or add a column 'Channel' if each row is one",
            )


def errors_beside_positions(
    table: Table, has_weights: bool, metres: float | None
) -> Complexes | None:
    """Any channel errors beside positions. No column that may hold some passes unremarked."""
    labelled = [n for n in table.find(*PARTS) if table.columns[n].holds in CALIBRATIONS]
    unused = []
    for n, column in enumerate(table.columns):
        kind = looks_like(column.name)
        if n in labelled or not (kind or column.kind in ("real", "imag")):
            continue
        if column.holds in ("weights", "excitations") or (has_weights and column.kind):
            continue
        if kind == "calibration" or column.kind == "gain" or labelled:
            raise table.error(
                None,
                n,
                f"this may hold channel errors, but does not say how: {_REMEDY}, or drop it",
            )
        unused.append(n)
    warn_of_unused(table, unused, f"if it holds channel errors, {_REMEDY}")
    holds = max((table.columns[n].holds for n in labelled), default="")
    return _with_cables(table, labelled, holds, metres)


def _with_cables(
    table: Table, columns: list[int], holds: str, metres: float | None
) -> Complexes | None:
    """The errors in some columns, times the phases of any cables."""
    errors = _errors(table, columns, holds) if columns else None
    table.read.update(columns)
    if (cable := cable_column(table)) is None:
        return errors
    lack = lack_of_cables(table, cable, metres)
    if any(table.columns[n].kind not in SIZES for n in columns):
        lack = "the phases beside it may include the cables', so add those to them if they do not"
    if lack:
        warn_of_unused(table, [cable] * table.varies(cable), lack)
        table.read.update(table.find("velocity"))
        return errors
    return cable_phasors(table, cable, metres) * (1 if errors is None else errors)


def _errors(table: Table, columns: list[int], holds: str) -> Complexes:
    """Where a table gives a part both ways, the one that it `holds` is taken."""

    def part(*kinds: str) -> int | None:
        found = [n for n in columns if table.columns[n].kind in kinds]
        return only(table, [n for n in found if table.columns[n].holds == holds] or found)

    size, phase = part(*SIZES), part("phase", "angle")
    whole = [n for n in (part("real"), part("imag"), part("complex")) if n is not None]
    if whole and (size is None or phase is None):
        given = [n for n in (*whole, size, phase) if n is not None]
        factors = [(whole[0], complex_values(table, given))]
        if len(whole) == 1 and not factors[0][1].imag.any():
            raise table.error(None, whole[0], f"this could be a gain or a phase: {_REMEDY}")
    else:
        factors = [] if size is None else [(size, _gains(table, size))]
        if phase is not None:
            factors.append((phase, np.exp(1j * np.radians(degrees_in(table, phase)))))
    errors = np.ones(len(table.rows), complex)
    for n, values in factors:
        corrects = (table.columns[n].holds or holds) == "corrections"
        if corrects and not values.all():
            row = int(np.abs(values).argmin())
            raise table.error(
                row, n, "a correction of 0 has no inverse: mark the channel as failed"
            )
        errors *= 1 / values if corrects else values
    return errors


def _gains(table: Table, size: int) -> Complexes:
    column = table.columns[size]
    if column.unit not in ("db", "linear") and (column.unit or column.holds or "%" in column.name):
        raise table.error(None, size, "the unit is not clear: give (dB), or (linear) for a factor")
    gains = magnitudes_in(table, size)
    if gains.min() < 0:
        raise table.error(
            int(gains.argmin()), size, "a linear gain is a factor, such as 1.05: convert it"
        )
    return gains.astype(complex)
