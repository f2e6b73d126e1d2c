"""Numbers as people and spreadsheets write them."""

import re

_TIDY = str.maketrans(
    {
        "−": "-",
        "–": "-",
        "—": "-",
        "‐": "-",
        "\u00a0": " ",
        "\u202f": " ",
        "\u2009": " ",
        "’": "'",
        "°": None,
        "\u200b": None,
    }
)
_TIDY |= {wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)}  # full-width forms
_REAL = r"(?:\d[\d.,]*|[.,]\d+)(?:[eEdD][-+]?\d+)?"
_NUMBER = re.compile(rf"[-+]?{_REAL}|(?:[-+]?{_REAL}(?=[-+]))?[-+]?(?:{_REAL})?[ijIJ]", re.ASCII)
_LONGEST = 100  # characters, so that a long cell costs no search
_SPACED = re.compile(r"(?<=\d)[ '](?=\d{3}(?!\d))")
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}


def tidy(cell: str) -> str:
    """A cell without the wrapping that does not change its number."""
    text = cell.translate(_TIDY).strip()
    if text.startswith("="):
        text = text[1:]
    text = text.strip("\"'").strip()
    if text[:1] == "(" and text[-2:] in ("j)", "i)"):
        text = text[1:-1]
    if " " in text or "'" in text:
        text = _SPACED.sub("", text) if re.match(r"[-+]?[1-9]\d{0,2}[ ']\d{3}", text) else text
        text = re.sub(r"\s*([-+])\s*", r"\1", text)
    return text.replace("+-", "-").replace("*i", "i").replace("*j", "j")


def is_number(cell: str) -> bool:
    text = tidy(cell)
    return (
        len(text) < _LONGEST and bool(_NUMBER.fullmatch(text)) and text not in ("i", "I", "j", "J")
    )


def decimal_mark(cells: list[str]) -> str | None:
    """The decimal mark that some tidy cells prove: "." or ",", "" for both, or None for neither."""
    marks = set()
    for text in cells:
        if "," in text or "." in text:
            last = max(".,", key=text.rfind)
            if not _GROUPED[last].fullmatch(text):
                marks.add(last)
    return None if not marks else marks.pop() if len(marks) == 1 else ""


def parse(text: str, mark: str | None) -> complex:
    """The value of a tidy cell, given the file's decimal mark. A ValueError says why not."""
    if not is_number(text):
        raise ValueError("is not a number")
    if "," in text or (mark != "." and "." in text):
        own = decimal_mark([text]) or mark
        if not own:
            if mark == "" or "," in text:
                raise ValueError("could have a decimal mark or a thousands separator")
            own = "."
        other = "," if own == "." else "."
        if other in text and not _GROUPED[other].fullmatch(text.partition(own)[0]):
            raise ValueError("is not a number")
        if other in text and own not in text and text.count(other) == 1:
            raise ValueError("could have a decimal mark or a thousands separator")
        text = text.replace(other, "").replace(own, ".")
    try:
        return complex(text.lower().replace("d", "e").replace("i", "j"))
    except ValueError:
        raise ValueError("is not a number") from None
