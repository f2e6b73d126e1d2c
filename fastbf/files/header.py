"""Excitations and codes as a C99 header."""

import re
from collections.abc import Sequence
from typing import IO

import numpy as np

from ..results.record import Record
from .exports import codes_of

_TEMPLATE = """/* Written by fastbf. These are excitations x, the conjugate of the weights:
   the far field is the sum of x[m] * exp(+j * k . r[m]). */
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
_LONGEST_NAME = 40
"""Leaves room for a suffix within the 63 characters that C99 tells apart."""

_MEANINGS = {
    "excitations": "{real, imaginary}, scaled so that no magnitude exceeds 1.",
    "phase_codes": "An excitation's phase is +360 degrees * code / 2^bits.",
    "gain_codes": "An excitation's attenuation is code * the gain step.",
    "active": "0 for a failed element, whose codes mean nothing.",
}


def write_header(records: Sequence[Record], file: IO[bytes], codebook: bool, stem: str) -> None:
    """The only text from the user is the file's name, cut down to an identifier."""
    name = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")[:_LONGEST_NAME]
    name = name if name[:1].isalpha() else f"beam_{name}".rstrip("_")
    macro, active = name.upper(), records[0].request.array.active
    beams = f"#define {macro}_BEAMS {len(records)}\n" if codebook else ""
    values = np.array([record.unit_excitations for record in records], np.complex64).tolist()
    pairs = [[f"{{{x.real:.8e}f, {x.imag:.8e}f}}" for x in row] for row in values]
    parts = [
        f"{beams}#define {macro}_ELEMENTS {active.size}",
        _table(name, "excitations", "float", pairs, codebook),
    ]
    # Phase codes take their width from the hardware, so their type does not vary with the beam.
    phase_bits = max(
        (d.request.hardware.phase_bits or 0 for d in records if d.request.hardware), default=0
    )
    for label, codes in codes_of(records).items():
        needed = phase_bits if label == "phase_codes" else int(codes.max()).bit_length()
        kind = next(f"uint{bits}_t" for bits in (8, 16, 32) if needed <= bits)
        parts.append(_table(name, label, kind, codes.astype(str).tolist(), codebook))
    if not active.all():
        parts.append(_table(name, "active", "uint8_t", [[str(int(x)) for x in active]], False))
    file.write(_TEMPLATE.format(macro=macro, body="\n\n".join(parts)).encode())


def _table(name: str, label: str, kind: str, rows: list[list[str]], by_beam: bool) -> str:
    macro, width = name.upper(), 2 if kind == "float" else 16
    shape = f"[{macro}_BEAMS]" * by_beam + f"[{macro}_ELEMENTS]" + "[2]" * (kind == "float")
    if by_beam:
        lines = ["{" + ", ".join(row) + "}" for row in rows]
    else:
        lines = [", ".join(rows[0][i : i + width]) for i in range(0, len(rows[0]), width)]
    head = f"/* {_MEANINGS[label]} */\nstatic const {kind} {name}_{label}{shape} {macro}_UNUSED"
    return head + " = {\n" + "".join(f"    {line},\n" for line in lines) + "};"
