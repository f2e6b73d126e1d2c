"""The formats of patterns, each known by its content."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from ..disk import opening_of
from .cst import read_cst
from .cst_ascii import read_cst_ascii
from .feko import read_feko
from .given import Given
from .grasp import read_grasp
from .hfss import read_hfss, read_lone_ffd
from .nec import read_nec
from .ports import Port

READABLE = (
    "HFSS (.ffd, and its index), CST (.ffs, or its ASCII export), Feko (.ffe), GRASP (.cut) or "
    "NEC (its output)"
)


class Format(NamedTuple):
    solver: str
    read: Callable[[list[Path], Given], list[Port]]
    mark: str  # what its opening has
    suffix: str = ""  # one that no other file has, so that it is known even if it is damaged
    is_alone: bool = False  # whether an export has just one


def _numbers(count: int) -> str:
    """A line of that many."""
    number = r"[-+]?\.?\d[\d.]{0,40}(?:e[-+]?\d{1,3})?"
    return rf"[ \t]*{number}(?:[ \t,;]+{number}){{{count - 1}}}[ \t,;]*\n"


_TEXT_LINES = r"\A(?:[ \t]*(?:#.*)?\n){0,50}"
_BLANKS = r"(?:[ \t]*\n){0,5}"
LONE_FFD = Format(
    "HFSS",
    read_lone_ffd,
    rf"{_TEXT_LINES}(?:{_numbers(3)}{_BLANKS}){{2}}(?:[ \t]*frequenc|(?:{_numbers(4)}){{2}})",
    ".ffd",
    True,
)
NEC = Format("NEC", read_nec, r"^[ \t|*1]*NUMERICAL ELECTROMAGNETICS CODE")
CST_ASCII = Format(
    "CST", read_cst_ascii, rf"{_TEXT_LINES}.*\[ *deg\.? *\].*\babs *\(.*\bphase.*\n\s*---"
)
GRASP = Format(
    "GRASP",
    read_grasp,
    rf"\A{_BLANKS}(?:.*\n)?{_BLANKS}{_numbers(7)}{_BLANKS}(?:{_numbers(4)}|{_numbers(6)})",
    ".cut",
)
FORMATS = (  # where a folder has several of one solver's, the first tells the most
    Format("HFSS", read_hfss, r'\A\s*\{[\s\S]*"element_pattern"', "", True),
    Format("HFSS", read_hfss, r"\A\s*<[\s\S]*<ElementPatterns|<!DOCTYPE Metadata", "", True),
    Format("HFSS", read_hfss, r"^[ \t]*(?:Source Name(?![ \t]*[,;])|# Header Begin)", "", True),
    LONE_FFD,
    Format(
        "CST", read_cst, r"\A\s*// CST Farfield|^[ \t]*\d\.\d\s+(?://.*\s+)?Farfield *$", ".ffs"
    ),
    Format("Feko", read_feko, r"^##File Type: *Far|^#No\. of Theta Samples", ".ffe"),
    NEC,
    CST_ASCII,
    GRASP,
)

_NOT_READ = {
    r"^[ \t]*HORIZONTAL[ \t]+\d+ *$": "a Planet file, which has no phases",
    r"^GW[ \t,]+\d[\s\S]*^GE\b": "a NEC deck, and not NEC's output for it",
    r"^#[ \t]*[kmg]?hz[ \t]+[syzgh][ \t]+(?:ri|ma|db)\b": "a Touchstone file, with no patterns",
    r'\A\s*\{\s*"format": *"fastbf"': "a saved design, which fastbf.load reads",
    r"\Atheta_deg,phi_deg,azimuth_deg": "a beam's pattern for a spreadsheet: its .ffd can be read",
}
"""Files that get mistaken for an array's, by what their openings have."""


def _has(mark: str, opening: str) -> bool:
    return bool(re.search(mark, opening, re.IGNORECASE | re.MULTILINE))


def format_of(path: Path) -> Format | None:
    if not path.is_file():
        return None
    opening = opening_of(path)
    by_content = (each for each in FORMATS if _has(each.mark, opening))
    by_suffix = (each for each in FORMATS if each.suffix and each.suffix == path.suffix.lower())
    return next(by_content, None) or next(by_suffix, None)


def unread_kind(path: Path) -> str | None:
    """What a file is, if that is known to be nothing that describes an array."""
    opening = opening_of(path) if path.is_file() else ""
    return next((kind for mark, kind in _NOT_READ.items() if _has(mark, opening)), None)
