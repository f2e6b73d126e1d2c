"""The phase that each channel's cable takes, from its length or its delay."""

import re

import numpy as np

from ..base.types import Complexes, Floats
from ..base.units import SPEED_OF_LIGHT
from ..geometry.directions import phasors
from .columns import LENGTHS, unit_in
from .table import Table
from .values import only

_SECONDS = {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "s": 1.0}
_PER_CENT = 100


def cable_column(table: Table) -> int | None:
    return only(table, table.find("cable"))


def lack_of_cables(table: Table, column: int, metres: float | None) -> str | None:
    """What is missing to turn that column into phases, as a remedy."""
    unit = _unit(table, column)
    if unit not in (*LENGTHS, *_SECONDS, "wavelength"):
        return "add its unit to its name, such as (m) or (ns)"
    if metres is None and unit != "wavelength":
        return "give the frequency, or the wavelength in metres"
    if _needs_factor(table, column) and not table.find("velocity"):
        return "add a column 'Velocity factor'"
    return None


def cable_phasors(table: Table, column: int, metres: float | None) -> Complexes:
    """exp(−j·2π·L/(velocity factor·λ)), for a column that lacks nothing."""
    unit, turns = _unit(table, column), table.reals(column)
    if unit != "wavelength":
        assert metres is not None
        turns *= (LENGTHS.get(unit) or SPEED_OF_LIGHT * _SECONDS[unit]) / metres
    factor = only(table, table.find("velocity"))
    if factor is not None:
        factors = _factors(table, factor)
        turns /= factors if _needs_factor(table, column) else 1
    return phasors(-turns)


def _unit(table: Table, column: int) -> str:
    last = re.findall(r"[^\W_]+", table.columns[column].name.lower())[-1]
    return last if last in _SECONDS else unit_in(last)


def _needs_factor(table: Table, column: int) -> bool:
    is_electrical = table.columns[column].name.lower().startswith("electrical")
    return not is_electrical and _unit(table, column) not in _SECONDS


def _factors(table: Table, column: int) -> Floats:
    factors = table.reals(column) / (_PER_CENT if "%" in table.columns[column].name else 1)
    if (wrong := np.flatnonzero((factors <= 0) | (factors > 1))).size:
        raise table.error(
            int(wrong[0]),
            column,
            "a velocity factor is over 0 and at most 1: write 0.66, or add (%)",
        )
    return factors
