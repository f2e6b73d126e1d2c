"""A solver's export: which of a folder's files belong to it, and what is left out."""

import re
from pathlib import Path

from ...base.errors import SpecError
from ...geometry.embedded.array import EmbeddedArray
from ..disk import PathLike, as_path
from .formats import CST_ASCII, FORMATS, GRASP, LONE_FFD, NEC, READABLE, Format, format_of
from .given import Given, note_left_out
from .ports import array_of
from .series import in_natural_order, series_of

_DEPTH = 3
"""How many folders down an export is looked for, if the one given holds none itself."""

_BACKUP = re.compile(r"(?:\.(?:bak|old|orig|tmp)|~)$", re.IGNORECASE)

_DERIVED = (CST_ASCII, GRASP)
"""Formats that are often made from another export and kept beside it, so they yield to it."""


def holds_patterns(path: PathLike) -> bool:
    return as_path(path).is_dir() or format_of(as_path(path)) is not None


def read_patterns(where: PathLike, given: Given) -> EmbeddedArray:
    """From a folder, or from one file that `holds_patterns`."""
    path = as_path(where)
    try:
        kind, paths = (found, [path]) if (found := format_of(path)) else _export_in(path)
        ports = kind.read(paths, given)
    except OSError as error:
        raise SpecError(f"{error.filename} cannot be read ({error.strerror}): check it") from error
    if given.has_idle_power:
        raise SpecError(f"{paths[0]} states its own power or gain: leave out incident_power")
    return array_of(ports, given.hertz)


def _export_in(folder: Path) -> tuple[Format, list[Path]]:
    for depth in range(_DEPTH + 1):
        if found := _patterns_at(folder, depth):
            kind, paths = _chosen(folder, found)
            if not kind.is_alone:  # an index accounts for its own files
                _check_series(kind, paths)
                below = _patterns_at(paths[0].parent, 1).get(kind, [])
                note_left_out(below, "the ports' files lie in one folder, so move any port's up")
            return kind, paths
    raise SpecError(f"{folder} holds no patterns: give a folder with the files of {READABLE}")


def _patterns_at(folder: Path, depth: int) -> dict[Format, list[Path]]:
    found: dict[Format, list[Path]] = {}
    for path in in_natural_order(folder.glob("*/" * depth + "*")):
        if not path.name.startswith(".") and (kind := format_of(path)):
            found.setdefault(kind, []).append(path)
    return found


def _chosen(folder: Path, found: dict[Format, list[Path]]) -> tuple[Format, list[Path]]:
    current = {
        kind: [p for p in each if not _BACKUP.search(p.name)] for kind, each in found.items()
    }
    current = {kind: each for kind, each in current.items() if each} or found
    exports = [kind for kind in current if kind not in _DERIVED]
    if len(current.get(LONE_FFD, ())) == 1 and exports != [LONE_FFD]:  # a beam that was saved
        exports.remove(LONE_FFD)
    kind = min(exports or current, key=FORMATS.index)
    paths = current[kind]
    rivals = [current[other][0] for other in exports if other.solver != kind.solver]
    rivals += [path for path in paths[1:] if kind.is_alone or path.parent != paths[0].parent]
    if rivals and kind is LONE_FFD:
        raise SpecError(
            f"{folder} has {paths[0].name} and others, but no index of the ports' positions that "
            "can be read: add the element map (.txt), or the metadata (.json or .xml)"
        )
    if rivals:
        raise SpecError(
            f"{folder} holds several exports, such as {paths[0]} and {rivals[0]}: give the one "
            "that you want, by its own folder or index file"
        )
    is_indexed = kind.solver == LONE_FFD.solver and kind is not LONE_FFD
    unused = [
        path
        for other, each in found.items()
        for path in each
        if path not in paths and not (is_indexed and other.solver == kind.solver)
    ]
    note_left_out(unused, f"the patterns are taken from {paths[0].name} and its like")
    return kind, paths


def _check_series(kind: Format, paths: list[Path]) -> None:
    """Refuse a file that is named like a port's and is in no format, and a deck with no output."""
    series, read = {series_of(path.stem) for path in paths}, {path.stem for path in paths}
    suffixes = {path.suffix.lower() for path in paths} | ({".nec"} if kind is NEC else set())
    for path in in_natural_order(paths[0].parent.iterdir()):
        is_alike = path.suffix.lower() in suffixes and series_of(path.stem) in series
        if is_alike and path.stem not in read and path.is_file():
            output = path.with_suffix(paths[0].suffix)
            state = f", line 1: this is not what {kind.solver} writes" if output.exists() else ""
            raise SpecError(f"{output}{state or ' is missing'}: run or export that port again")
