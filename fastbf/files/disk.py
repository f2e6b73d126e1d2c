"""Whole files in and out."""

import codecs
import contextlib
import errno
import io
import os
import re
import shutil
import stat
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TypeAlias

from ..base.checks import show
from ..base.errors import SpecError

PathLike: TypeAlias = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLED = 400  # bytes: enough to tell UTF-16 without a mark by its zeros
_OPENING = 2**16  # bytes
_STANDARD_OUTPUT = 1
_WRITE_BITS = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_BINARY = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"MATLAB ", b"\x93NUMPY", b"\x1f\x8b")


class UnknownFormatError(SpecError):
    """A file that is not of the kind being read at all, as opposed to a damaged one."""


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise SpecError(f"the path is {show(path)}: give a file name")
    text = os.path.expanduser(path)  # noqa: PTH111, as a Path would drop the dot of ./~name
    if text.startswith("~") and not os.path.lexists(text):
        raise SpecError(
            f"{path} starts with the home folder of a user who does not exist: write ~/ for your "
            "own, or give the whole path"
        )
    if "\0" in text:
        raise SpecError(f"the path {show(text)} holds a null character: take it out")
    return Path(text)


def read_text(path: PathLike, limit: int) -> str:
    """A file in any usual encoding, with plain newlines. Refuses more than `limit` bytes."""
    try:
        with as_path(path).open("rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
            too_large = max(len(data), os.fstat(file.fileno()).st_size) > limit
    except OSError as error:
        raise SpecError(f"{path} cannot be read ({error.strerror}): check the path") from error
    if too_large:
        raise SpecError(
            f"{path} is past the limit of {limit // 2**20} MiB: check that it is the right file"
        )
    if data.startswith(_BINARY):
        raise UnknownFormatError(
            f"{path} is a workbook or other binary file: save it as text, such as CSV"
        )
    text = _decode(data, path)
    if "\0" in text.rstrip("\0"):
        raise UnknownFormatError(f"{path} is not text, or is damaged: save it again as UTF-8")
    return (
        text.rstrip("\0\x1a")
        .replace("\ufeff", "")
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace("\r", "\n")
    )


def opening_of(path: Path) -> str:
    """The start of a file, as much text as tells what kind it is. "" if it cannot be read."""
    try:
        with path.open("rb") as file:
            text = file.read(_OPENING).replace(b"\0", b"").decode("ascii", "ignore")
            return re.sub(r"\r+\n?", "\n", text)
    except OSError:
        return ""


def _decode(data: bytes, path: PathLike) -> str:
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[:_SAMPLED:2].count(0), data[1:_SAMPLED:2].count(0)
    if encoding is None and max(even, odd) > len(data[:_SAMPLED]) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise SpecError(
                f"{path} is cut short, or is not valid {encoding}: save it again"
            ) from None
    # Numbers and column names read the same in every legacy code page, so any will do.
    return data.decode("cp1252", errors="replace")


def is_standard_output(path: PathLike) -> bool:
    try:
        return os.path.samestat(as_path(path).stat(), os.fstat(_STANDARD_OUTPUT))
    except OSError:
        return False


def is_stream(path: PathLike) -> bool:
    """Whether it is a pipe, a device or an open descriptor, which cannot be replaced."""
    target = as_path(path)
    if not target.exists() or target.is_dir():
        return False
    described = target.parent.resolve().parts[-1:] == ("fd",) or str(target).startswith("/dev/std")
    return not target.is_file() or (described and target.is_symlink()) or is_standard_output(path)


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[IO[bytes]]:
    """Write a file whole or not at all: it takes the place of any other only at the end."""
    check_writable(path)
    try:
        with _streamed(path) if is_stream(path) else _drafted(as_path(path).resolve()) as file:
            yield file
    except OSError as error:
        error.filename, error.filename2 = os.fspath(path), None
        raise


@contextlib.contextmanager
def _streamed(path: PathLike) -> Iterator[IO[bytes]]:
    """Through memory, as some writers seek."""
    yield (whole := io.BytesIO())
    if sys.stdout is not None:
        sys.stdout.flush()
    target = (
        os.dup(_STANDARD_OUTPUT)
        if is_standard_output(path)
        else os.open(as_path(path), os.O_WRONLY | os.O_APPEND)
    )
    with os.fdopen(target, "wb") as file:
        file.write(whole.getbuffer())


@contextlib.contextmanager
def _drafted(target: Path) -> Iterator[IO[bytes]]:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def check_writable(path: PathLike) -> None:
    target = as_path(path)
    try:
        mode = target.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        if not target.resolve().parent.is_dir():
            raise SpecError(
                f"{path} cannot be written, as there is no folder {target.parent}: create it"
            ) from None
        return
    except OSError as error:
        cause = "its links form a loop" if error.errno == errno.ELOOP else error.strerror
        raise SpecError(f"{path} cannot be written ({cause}): choose another name") from None
    if stat.S_ISDIR(mode):
        raise SpecError(f"{path} is a folder: give a file name")
    if stat.S_ISREG(mode) and not (mode & _WRITE_BITS and os.access(target, os.W_OK)):
        raise SpecError(f"{path} is read-only: make it writable, or choose another name")
