"""Formats for other tools. Each says whether it holds weights or excitations."""

from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ..geometry.measured import MeasuredArray
from ..results.design import Design
from .stored import CONVENTION


def codes_of(designs: Sequence[Design]) -> dict[str, Any]:
    """The codes that every design has, shape (beams, M)."""
    found = {name: [getattr(d, name) for d in designs] for name in ("phase_codes", "gain_codes")}
    return {
        name: np.array(rows) for name, rows in found.items() if all(row is not None for row in rows)
    }


def write_csv(designs: Sequence[Design], file: IO[bytes], codebook: bool) -> None:
    codes, failures = codes_of(designs), not all(d.array.active.all() for d in designs)
    placed = not any(isinstance(d.array, MeasuredArray) for d in designs)
    for n, design in enumerate(designs):
        array, x = design.array, design.excitations + 0.0
        columns: dict[str, Any] = {"beam": np.full(len(array), n)} if codebook else {}
        columns["element"] = np.arange(len(array))
        if placed:
            scaled = array.positions.T / array.wavelength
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


def _variables(designs: Sequence[Design], codebook: bool) -> dict[str, Any]:
    names = "weights", "excitations", "unit_excitations", "power"
    stacked = {name: np.array([getattr(d, name) for d in designs]) for name in names} | codes_of(
        designs
    )
    variables, array = (
        {name: v if codebook else v[0] for name, v in stacked.items()},
        designs[0].array,
    )
    if not isinstance(array, MeasuredArray):
        variables |= {"positions": array.positions, "wavelength": array.wavelength}
    return {**variables, "active": array.active, "convention": CONVENTION.rpartition(";")[0]}


def write_npz(designs: Sequence[Design], file: IO[bytes], codebook: bool) -> None:
    np.savez(file, **_variables(designs, codebook))


def write_mat(designs: Sequence[Design], file: IO[bytes], codebook: bool) -> None:
    from scipy.io import savemat

    savemat(file, _variables(designs, codebook), oned_as="column")
