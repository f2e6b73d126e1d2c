"""A static library of one object file, in the format of GNU `ar`, which no host then needs."""

import struct
from collections.abc import Sequence

_MAGIC, _HEADER_BYTES = b"!<arch>\n", 60


def archive_of(name: str, code: bytes, symbols: Sequence[str]) -> bytes:
    """It has an index of the symbols, and no dates or owners, so that builds are the same."""
    names = b"".join(symbol.encode("ascii") + b"\0" for symbol in symbols)
    index_bytes = 4 * (1 + len(symbols)) + len(names)
    offset = len(_MAGIC) + _HEADER_BYTES + index_bytes + index_bytes % 2
    index = struct.pack(f">{1 + len(symbols)}I", len(symbols), *[offset] * len(symbols)) + names
    return _MAGIC + _member("", index) + _member(name, code)


def _member(name: str, data: bytes) -> bytes:
    header = f"{name + '/':16}{0:<12}{0:<6}{0:<6}{644:<8}{len(data):<10}`\n"
    return header.encode("ascii") + data + b"\n" * (len(data) % 2)
