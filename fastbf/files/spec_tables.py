"""The tables that a specification gives as numbers, or names the files of."""

from pathlib import Path
from typing import Any

import numpy as np

from ..base.checks import finite_array, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_MATRIX_BYTES
from ..base.types import Complexes
from ..request.constraints import Hardware
from .disk import as_path
from .readers import read_states
from .table import Table


def complex_table(name: str, given: Any) -> Complexes:
    """Real numbers, or a table of `real` and `imag` ones."""
    if not isinstance(given, dict):
        return finite_array(name, given, complex)
    real, imag = (finite_array(f"{name}.{part}", given.get(part, [])) for part in ("real", "imag"))
    if real.shape != imag.shape:
        raise SpecError(
            f"{name}.real has shape {real.shape} and {name}.imag {imag.shape}: make them alike"
        )
    return np.asarray(real + 1j * imag)


def hardware_of(table: dict[str, Any], ports: int) -> Hardware:
    """One number of `delay_groups` is that many equal runs of elements."""
    table = {**table}
    if (states := table.get("states")) is not None:
        is_file = isinstance(states, str | Path)
        table["states"] = read_states(states) if is_file else complex_table("states", states)
    if isinstance(groups := table.get("delay_groups"), int | float):
        if ports % (count := whole("delay_groups", groups, 1, ports)):
            raise SpecError(
                f"delay_groups is {count}, which does not divide {ports} elements: give a label "
                "for each element instead"
            )
        table["delay_groups"] = np.arange(ports) // (ports // count)
    return Hardware(**table)


def covariance_of(given: Any) -> Complexes:
    """Numbers, a NumPy file, or a text table with a complex cell for each entry."""
    if not isinstance(given, str | Path):
        return complex_table("covariance", given)
    if (path := as_path(given)).suffix.lower() != ".npy":
        table = Table(path)
        return np.column_stack([table.complexes(n) for n in range(len(table.columns))])
    try:
        return finite_array(str(path), np.load(path, "r", False), complex, MAX_MATRIX_BYTES // 16)
    except (OSError, ValueError, EOFError) as error:
        raise SpecError(f"{path} cannot be read ({error}): save it again with numpy.save") from None
