"""Formats for other tools. Each says whether it holds weights or excitations."""

import re
from collections.abc import Sequence
from typing import IO, Any

import numpy as np

from ..geometry.measured import MeasuredArray
from ..results.design import Design
from .stored import CONVENTION


def _codes(designs: Sequence[Design]) -> dict[str, Any]:
    """The codes that every design has, shape (beams, M)."""
    found = {name: [getattr(d, name) for d in designs] for name in ("phase_codes", "gain_codes")}
    return {
        name: np.array(rows) for name, rows in found.items() if all(row is not None for row in rows)
    }


def write_csv(designs: Sequence[Design], file: IO[bytes], codebook: bool) -> None:
    codes, failures = _codes(designs), not all(d.array.active.all() for d in designs)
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
    stacked = {name: np.array([getattr(d, name) for d in designs]) for name in names} | _codes(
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


def write_header(designs: Sequence[Design], file: IO[bytes], codebook: bool, stem: str) -> None:
    """C99. The only text from the user is the file's name, cut down to an identifier."""
    name = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")[:40]
    name = name if name[:1].isalpha() else f"beam_{name}".rstrip("_")
    macro, size = name.upper(), len(designs[0].array)
    shape = f"[{macro}_BEAMS]" * codebook + f"[{macro}_ELEMENTS]"

    def table(
        comment: str, kind: str, label: str, rows: list[list[str]], shape: str = shape
    ) -> str:
        if len(rows) > 1 or f"[{macro}_BEAMS]" in shape:
            body = [f"    {{{', '.join(row)}}}," for row in rows]
        else:
            body = [
                f"    {', '.join(rows[0][i : i + 2 if kind == 'float' else i + 16])},"
                for i in range(0, size, 2 if kind == "float" else 16)
            ]
        return "\n".join(
            [
                f"/* {comment} */",
                f"static const {kind} {name}_{label}{shape} {macro}_UNUSED = {{",
                *body,
                "};",
            ]
        )

    def entries(design: Design) -> list[str]:
        values = design.unit_excitations.astype(np.complex64).tolist()
        return [f"{{{x.real:.8e}f, {x.imag:.8e}f}}" for x in values]

    tables = [
        table(
            "{real, imaginary}, scaled so that no magnitude exceeds 1.",
            "float",
            "excitations",
            [entries(d) for d in designs],
            shape + "[2]",
        )
    ]
    meanings = {
        "phase_codes": "An excitation's phase is +360 degrees * code / 2^bits.",
        "gain_codes": "An excitation's attenuation is code * the gain step.",
    }
    for label, codes in _codes(designs).items():
        kind = next(
            f"uint{bits}_t"
            for bits in (8, 16, 32)
            if codes.max() < 2**bits and _bits(designs, label) <= bits
        )
        tables.append(table(meanings[label], kind, label, codes.astype(str).tolist()))
    if not (active := designs[0].array.active).all():
        flags = [active.astype(int).astype(str).tolist()]
        tables.append(
            table(
                "0 for a failed element, whose codes mean nothing.",
                "uint8_t",
                "active",
                flags,
                f"[{macro}_ELEMENTS]",
            )
        )
    sizes = (
        f"#define {macro}_BEAMS {len(designs)}\n" * codebook + f"#define {macro}_ELEMENTS {size}"
    )
    body = "\n\n".join(tables)
    file.write(
        f"""/* Written by fastbf. These are excitations x, the conjugate of the weights:
   the far field is the sum of x[m] * exp(+j * k . r[m]). */
#ifndef FASTBF_{macro}_H
#define FASTBF_{macro}_H

#include <stdint.h>

#ifdef __GNUC__
#define {macro}_UNUSED __attribute__((unused))
#else
#define {macro}_UNUSED
#endif

{sizes}

{body}

#endif
""".encode()
    )


def _bits(designs: Sequence[Design], label: str) -> int:
    """The width of the hardware's phase codes, so that their type does not vary with the beam."""
    widths = [d.hardware.phase_bits or 0 for d in designs if d.hardware]
    return max(widths, default=0) if label == "phase_codes" else 0
