"""Which port a file of CST's is for, by the last brackets of its name."""

import re
from collections.abc import Callable
from pathlib import Path

from ...base.errors import SpecError, warn
from .given import note_left_out
from .ports import Port, PortPattern
from .series import check_none_missing, check_numbers, without_combined

_LABEL = re.compile(r"\[((?:[^\[\]]|\[[^\[\]]*\])+)\]")
_PORT = re.compile(r"\s*(\d{1,9})(?:\((\d{1,9})\))?\s*")
"""A port, and perhaps its mode. Anything else in brackets labels a combined result."""


def ports_in(paths: list[Path], read: Callable[[Path, int], list[PortPattern]]) -> list[Port]:
    """`read` takes a file and the number of ports. Each frequency may have its own file."""
    labels = {path: (_LABEL.findall(path.name) or [path.stem])[-1] for path in paths}
    found = {path: _PORT.fullmatch(label) for path, label in labels.items()}
    keys = {path: (int(each[1]), int(each[2] or 1)) for path, each in found.items() if each}
    groups: dict[object, list[Path]] = {}
    if keys:
        note_left_out(
            [path for path in paths if path not in keys],
            "a port's file has its number in the last brackets of its name, and a combined "
            "result is no port",
        )
        _check_ports(paths[0].parent, keys, labels)
    for path in sorted(keys, key=keys.__getitem__) or paths:
        groups.setdefault(keys.get(path, labels[path]), []).append(path)
    if not keys:
        check_none_missing([files[0] for files in groups.values()])
    ports = [
        Port(labels[files[0]], [each for path in files for each in read(path, len(groups))])
        for files in groups.values()
    ]
    if not keys and len(ports := without_combined(ports)) > 1 and _LABEL.search(paths[0].name):
        warn(
            f"{paths[0]} and the others have no port's number in brackets, so each result is taken "
            "as a port, in order of name: check that each has one port driven"
        )
    _check_network(paths[0].parent, len(ports))
    return ports


def _check_ports(folder: Path, keys: dict[Path, tuple[int, int]], labels: dict[Path, str]) -> None:
    first = next(iter(keys))

    def named(port: int, mode: int = 1) -> str:
        label = f"{port}({mode})" if "(" in labels[first] or mode > 1 else str(port)
        before, _, after = first.name.rpartition(labels[first])
        return f"{folder / (before + label + after)}, of port {label},"

    check_numbers({port for port, _ in keys.values()}, named)
    for port, mode in keys.values():
        if mode > 1 and (port, mode - 1) not in keys.values() and (port, 1) in keys.values():
            raise SpecError(f"{named(port, mode - 1)} is missing: add that mode's file")


def _check_network(folder: Path, ports: int) -> None:
    """Only the S-parameters beside the patterns can show that the last port's file is missing."""
    for path in folder.iterdir():
        found = re.fullmatch(r"\.s(\d{1,6})p", path.suffix.lower())
        if found and int(found[1]) > ports > 1:
            raise SpecError(
                f"{path} has {found[1]} ports, and there are patterns for {ports}: add those that "
                "are missing or, if the other ports are not driven, move that file away"
            )
