"""Formats for other tools. Each says whether it holds weights or excitations."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ..geometry.array import Array
from ..results.record import Record
from .saved import CONVENTION


def codes_of(records: Sequence[Record]) -> dict[str, Any]:
    """The codes that every design has, shape (beams, M)."""
    found = {
        name: [d.codes[n] for d in records] for n, name in enumerate(("phase_codes", "gain_codes"))
    }
    return {
        name: np.array(rows) for name, rows in found.items() if all(row is not None for row in rows)
    }


def _is_placed(array: Array) -> bool:
    """Whether positions stand for the array. Those of any other would rebuild a wrong one."""
    return array.feed is None and array.normals is None and not array.response.tabulated


def write_csv(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    codes, failures = codes_of(records), not all(d.request.array.active.all() for d in records)
    placed = all(_is_placed(d.request.array) for d in records)
    for n, record in enumerate(records):
        array, x = record.request.array, record.excitations + 0.0
        columns: dict[str, Any] = {"beam": np.full(len(array), n)} if codebook else {}
        columns["element"] = np.arange(len(array))
        if placed:
            scaled = array.axes @ array.positions.T / array.wavelength
            columns |= {
                f"position_{axis}_wavelengths": v for axis, v in zip("xyz", scaled, strict=True)
            }
        columns |= {"excitation_real": x.real, "excitation_imag": x.imag}
        columns |= {"excitation_amplitude": np.abs(x), "excitation_phase_deg": np.angle(x, True)}
        columns |= {name[:-1]: rows[n] for name, rows in codes.items()}
        if failures:
            columns["active"] = array.active.astype(int)
        lines = [
            ",".join(map(repr, row))
            for row in zip(*(v.tolist() for v in columns.values()), strict=True)
        ]
        file.write("\n".join([*[",".join(columns)] * (n == 0), *lines, ""]).encode())


def _variables(records: Sequence[Record], codebook: bool) -> dict[str, Any]:
    stacked = {
        "weights": np.array([record.solution.weights for record in records]),
        "excitations": np.array([record.excitations for record in records]),
        "unit_excitations": np.array([record.unit_excitations for record in records]),
        "power": np.array([record.request.power for record in records]),
        **codes_of(records),
    }
    variables = {name: v if codebook else v[0] for name, v in stacked.items()}
    array = records[0].request.array
    if _is_placed(array):
        variables |= {"positions": array.positions @ array.axes.T, "wavelength": array.wavelength}
    return {**variables, "active": array.active, "convention": CONVENTION.rpartition(";")[0]}


def write_npz(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    np.savez(file, **_variables(records, codebook))


def write_mat(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    from scipy.io import savemat

    variables = _variables(records, codebook)
    # In MATLAB, arithmetic on integers rounds.
    doubles = {name: v.astype(float) for name, v in variables.items() if name.endswith("_codes")}
    savemat(file, variables | doubles, oned_as="column")
