"""Excitations and codes as a C99 header.

Its tables have names that hold a digest of its text, so that any two headers can be included
together. Macros give them the names to use, unless an earlier header has taken those.
"""

import hashlib
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.algebra import sgn
from ..base.types import Complexes
from ..request.constraints import Hardware
from ..results.record import Record
from .exports import codes_of, delays_of

_TEMPLATE = """/* Written by fastbf. These are excitations x, the conjugate of the weights:
   the far field is the sum of x[m] * exp(+j * k . r[m]).
   Use the names that start with {short}_. If an earlier header has the same, use those that
   start with {long}_. */
#ifndef FASTBF_{macro}_H
#define FASTBF_{macro}_H

#include <stdint.h>

#ifdef __GNUC__
#define {macro}_UNUSED __attribute__((unused))
#else
#define {macro}_UNUSED
#endif

{body}

#endif
"""
_LONGEST_NAME, _DIGEST = 40, 8
"""Characters that leave room for a suffix within the 63 that C99 tells apart, and hex digits."""

_SPELT = {"+": "p", "-": "m"}

_MEANINGS = {
    "excitations": "{real, imaginary}, scaled so that no magnitude exceeds 1.",
    "phase_codes": "An excitation's phase is +360 degrees * code / 2^bits.",
    "gain_codes": "An excitation's attenuation is code * the gain step.",
    "active": "0 for a failed element, whose codes mean nothing.",
    "phase_bits": "Each beam's bits.",
    "gain_step_db": "Each beam's gain step.",
    "settings": "The excitations without their delays' phase. The codes describe these.",
    "element_delays": "Each element's delay as a path length, in the unit of the array's lengths.",
}
_OWN_CODES = "What selects each element's measured state."


class _Table(NamedTuple):
    label: str
    kind: str
    shape: tuple[int, ...]
    lines: list[str]
    meaning: str = ""

    def text(self, name: str) -> str:
        shape = "".join(f"[{size}]" for size in self.shape)
        return (
            f"/* {self.meaning or _MEANINGS[self.label]} */\n"
            f"static const {self.kind} {name}_{self.label}{shape} {name.upper()}_UNUSED = {{\n"
            + "".join(f"    {line},\n" for line in self.lines)
            + "};"
        )


def write_header(records: Sequence[Record], file: IO[bytes], codebook: bool, path: Path) -> None:
    """The only text from the user is names, of the file, its folder and codes, as identifiers."""
    numbers, tables = _contents(records, codebook)
    short = _identifier(path.stem)
    long = "fastbf_" + _identifier(_spelt(f"{path.absolute().parent.name}_{path.stem}"), True)
    digest = hashlib.sha256(repr((short, long, numbers, tables)).encode()).hexdigest()
    own = f"{short[: _LONGEST_NAME - _DIGEST]}_{digest[:_DIGEST]}"
    parts = [_aliases(name, own, numbers, tables) for name in (short, long)]
    body = "\n\n".join([*parts, *(table.text(own) for table in tables)])
    file.write(_TEMPLATE.format(short=short, long=long, macro=own.upper(), body=body).encode())


def _identifier(text: str, from_end: bool = False) -> str:
    name = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")
    if from_end:
        return name[-_LONGEST_NAME:].strip("_")
    name = name[:_LONGEST_NAME]
    return name if name[:1].isalpha() else f"beam_{name}".rstrip("_")


def _spelt(text: str) -> str:
    """With the signs of numbers as letters, and characters beyond ASCII by their code."""
    signed = re.sub(r"[-+](?=\d)", lambda sign: _SPELT[sign[0]], text)
    return "".join(c if c.isascii() else f"u{ord(c):x}" for c in signed)


def _aliases(name: str, own: str, numbers: dict[str, float], tables: list[_Table]) -> str:
    macro = name.upper()
    lines = [f"#ifndef FASTBF_{macro}_H", f"#define FASTBF_{macro}_H"]
    lines += [f"#define {macro}_{label.upper()} {value}" for label, value in numbers.items()]
    lines += [f"#define {name}_{table.label} {own}_{table.label}" for table in tables]
    return "\n".join([*lines, "#endif"])


def _contents(records: Sequence[Record], codebook: bool) -> tuple[dict[str, float], list[_Table]]:
    active, codes = records[0].request.array.active, codes_of(records)
    numbers: dict[str, float] = {"beams": len(records)} if codebook else {}
    numbers["elements"] = active.size
    units = np.array([record.unit_excitations for record in records])
    tables = [_table("excitations", "float", _pairs(units), codebook, (2,))]
    if delays := delays_of(records):
        settings, lengths = delays.values()
        tables.append(
            _table("settings", "float", _pairs(np.abs(units) * sgn(settings)), codebook, (2,))
        )
        tables.append(_table("element_delays", "double", lengths.astype(str).tolist(), codebook))
    if any(record.state_codes is not None for record in records):
        while codes:
            label, own = codes.popitem()
            table = _table(label, _type_of(own), own.astype(str).tolist(), codebook)
            tables.append(table._replace(meaning=_OWN_CODES))
    for label, setting in ("phase_codes", "phase_bits"), ("gain_codes", "gain_step_db"):
        if label not in codes:
            continue
        each = [getattr(record.request.hardware or Hardware(), setting) for record in records]
        # Phase codes take their width from the hardware, so their type does not vary with the beam.
        needed = max(each) if label == "phase_codes" else int(codes[label].max()).bit_length()
        kind = next(f"uint{bits}_t" for bits in (8, 16, 32) if needed <= bits)
        tables.append(_table(label, kind, codes[label].astype(str).tolist(), codebook))
        if len(set(each)) == 1:
            numbers[setting] = each[0]
        else:
            kind = "uint8_t" if label == "phase_codes" else "double"
            tables.append(_table(setting, kind, [list(map(str, each))], False))
    if not active.all():
        tables.append(_table("active", "uint8_t", [[str(int(x)) for x in active]], False))
    return numbers, tables


def _pairs(values: Complexes) -> list[list[str]]:
    rows = values.astype(np.complex64).tolist()
    return [[f"{{{x.real:.8e}f, {x.imag:.8e}f}}" for x in row] for row in rows]


def _type_of(codes: NDArray[Any]) -> str:
    if codes.dtype.kind == "f":
        return "double"
    return "int32_t" if np.abs(codes).max() < 2**31 else "int64_t"


def _table(
    label: str, kind: str, rows: list[list[str]], by_beam: bool, inner: tuple[int, ...] = ()
) -> _Table:
    if by_beam:
        lines = ["{" + ", ".join(row) + "}" for row in rows]
        return _Table(label, kind, (len(rows), len(rows[0]), *inner), lines)
    (row,), width = rows, 2 if inner else 16
    lines = [", ".join(row[i : i + width]) for i in range(0, len(row), width)]
    return _Table(label, kind, (len(row), *inner), lines)
