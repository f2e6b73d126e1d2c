"""Formats for other tools. Each says whether it holds weights or excitations."""

import re
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ..geometry.array import Array
from ..results.record import Record
from .saved import CONVENTION

_LONGEST_NAME = 12
"""Of a code's, so that it stays within what C99 tells apart."""


def codes_of(records: Sequence[Record]) -> dict[str, Any]:
    """The codes that every design has, shape (beams, M). Each name ends in "codes"."""
    each = list(map(_own_codes, records))
    shared = (name for name in each[0] if all(name in own for own in each))
    return {name: np.array([own[name] for own in each]) for name in shared}


def _own_codes(record: Record) -> dict[str, Any]:
    """A table's own have names made of its columns', with nothing that a program could misread."""
    hardware, indices = record.request.hardware, record.state_codes
    if hardware is None or indices is None:
        steps = zip(("phase_codes", "gain_codes"), record.codes, strict=True)
        return {name: codes for name, codes in steps if codes is not None}
    own: dict[str, Any] = {}
    for n, (column, codes) in enumerate(hardware.states.codes.items(), 1):
        words = re.findall(r"[a-z0-9]+", column.lower())
        name = "_".join(words[:-1] if words[-1:] in (["code"], ["codes"]) else words)[
            :_LONGEST_NAME
        ]
        name = f"{name}_codes".lstrip("_")
        own[name if name not in own and name[0].isalpha() else f"column{n}_{name}"] = codes[indices]
    return {"state_codes": indices} | own


def delays_of(records: Sequence[Record]) -> dict[str, Any]:
    """Each element's setting and the path length of its delay, if any design has delays."""
    if all(record.delays is None for record in records):
        return {}
    lengths = [
        np.zeros(r.weights.size)
        if r.path_lengths is None or r.delays is None
        else r.path_lengths[r.delays.groups]
        for r in records
    ]
    return {
        "settings": np.array([r.settings for r in records]),
        "element_delays": np.array(lengths),
    }


def _is_placed(array: Array) -> bool:
    """Whether positions stand for the array. Those of any other would rebuild a wrong one."""
    return array.feed is None and array.normals is None and not array.response.tabulated


def write_csv(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    codes, failures = codes_of(records), not all(d.request.array.active.all() for d in records)
    placed = all(_is_placed(d.request.array) for d in records)
    delays = delays_of(records)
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
        if delays:
            settings, lengths = (rows[n] + 0.0 for rows in delays.values())
            columns |= {
                "delay": lengths,
                "setting_real": settings.real,
                "setting_imag": settings.imag,
            }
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
        "weights": np.array([record.delayed_weights for record in records]),
        "excitations": np.array([record.excitations for record in records]),
        "unit_excitations": np.array([record.unit_excitations for record in records]),
        "power": np.array([record.request.power for record in records]),
        **codes_of(records),
        **delays_of(records),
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
    doubles = {name: v.astype(float) for name, v in variables.items() if name.endswith("codes")}
    savemat(file, variables | doubles, oned_as="column")
