"""Excitations as HFSS and NEC take them, so that a solver can check the beam."""

import csv
import io
import math
from collections.abc import Sequence
from typing import IO

import numpy as np

from ...base.errors import SpecError
from ...base.types import Complexes
from ...geometry.embedded.array import EmbeddedArray, default_names
from ...results.record import Record
from .hfss_index import is_modal
from .nec import volts_for

_TERMINAL_OHMS = 50.0

_NO_VOLTS = 1e-19
"""nec2c takes a source below 1e-20 V for none at all."""

_FORMULA = ("=", "+", "-", "@")
"""A spreadsheet runs a cell that starts with one of these."""


def _at_elements(records: Sequence[Record], codebook: bool) -> Complexes:
    """The waves that reach the solver's own ports, through any feed, in √W."""
    if codebook:
        raise SpecError("a solver takes one beam's excitations: save each design by itself")
    return records[0].at_elements


def write_hfss(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    """A table for Edit Sources: watts for a mode, and incident volts for a terminal."""
    waves = _at_elements(records, codebook)
    array = records[0].request.array.unfed
    text = io.StringIO()
    names = array.ports if isinstance(array, EmbeddedArray) else default_names(len(array))
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["Source", "Magnitude", "Phase"])
    for name, wave in zip(names, waves.tolist(), strict=True):
        if name.lstrip().startswith(_FORMULA) or not name.isprintable():
            raise SpecError(
                f"the port {name!r} would not stay text in a spreadsheet: rename it in the solver"
            )
        size = abs(wave) ** 2 if is_modal(name) else abs(wave) * math.sqrt(2 * _TERMINAL_OHMS)
        writer.writerow([name, f"{size:.15g}", f"{np.angle(wave, True):.15g}deg"])
    file.write(text.getvalue().encode())


def write_nec(records: Sequence[Record], file: IO[bytes], codebook: bool) -> None:
    """An EX card for each port that is on: nec2c would run a source of 0 V as 1 V."""
    waves, array = _at_elements(records, codebook), records[0].request.array.unfed
    if (
        not isinstance(array, EmbeddedArray)
        or array.segments is None
        or not array.segments[:, 2].all()
    ):
        raise SpecError(
            f"{array} has no loaded NEC segments to drive: read it from NEC's output, with a load "
            "on each feed and sources that are EX 0, not EX 5; or save it in another format"
        )
    cards = []
    for (tag, segment, ohms), wave in zip(array.segments.tolist(), waves.tolist(), strict=True):
        if abs(volts := wave * volts_for(ohms)) > _NO_VOLTS:
            cards.append(f"EX 0 {tag:.0f} {segment:.0f} 0 {volts.real:.9e} {volts.imag:.9e}\n")
    file.write("".join(cards).encode())
