"""HFSS's three lists of ports: the element map, pyaedt's JSON and the metadata XML."""

import json
import math
import re
from pathlib import Path
from typing import Any, NamedTuple

from ...base.checks import show
from ...base.errors import SpecError
from ...base.sizes import MAX_TABLE_BYTES
from ...base.units import HERTZ
from ..disk import opening_of, read_text
from ..markup import LINE, xml_tree
from .lines import AGAIN, Lines

_FREQUENCY = re.compile(r"\s*([\d.]+(?:e[-+]?\d+)?)\s*([kmgt]?hz)?\s*", re.IGNORECASE)
_POSITION = re.compile(r"(?:\s+[-+.\d][-+.\deE]*){3}$")
_SCALES = {unit.lower(): scale for unit, scale in HERTZ.items()}


class Source(NamedTuple):
    place: str  # the index and its line
    name: str
    file: str
    position: list[float] | None  # in metres
    watts: dict[float, float | None]  # incident, by frequency in hertz


def is_modal(name: str) -> bool:
    """Whether a port's name ends in a mode number, as a terminal's does not."""
    return bool(re.search(r":\d+$", name))


def sources_in(path: Path) -> list[Source]:
    reader = {"{": _from_json, "<": _from_xml}.get(opening_of(path).lstrip()[:1], _from_map)
    sources = reader(path)
    if not sources:
        raise SpecError(f"{path}, line 1: the file lists no port: {AGAIN}")
    for field in "name", "file":
        seen = set()
        for source in sources:
            if (value := getattr(source, field)) in seen:
                raise SpecError(f"{source.place}: the {field} {value!r} is listed twice: {AGAIN}")
            seen.add(value)
    return sources


def _from_map(path: Path) -> list[Source]:
    lines, sources = Lines(path, ("#",)), []
    while not (line := lines.take("the heading 'Source Name'")).lower().startswith("source name"):
        if line.lower() == "true":
            raise lines.error(
                "the patterns are binary, which fastbf does not read: export them as text"
            )
        if line[0].isalpha() and line.lower() not in ("theta-phi", "false"):
            raise lines.error(
                f"the angle system {show(line)} is not one that fastbf reads: export as Theta-Phi"
            )
    is_placed = bool(re.search(r"(?i)\bx\b", line) or _POSITION.search(lines.peek() or ""))
    width, wanted = (
        (5, "its name, its file and x, y and z") if is_placed else (2, "a name and file")
    )
    if unit := re.search(r"(?i)[(\[]\s*(?!m\s*[)\]]|met)(\w+)\s*[)\]]", line):
        raise lines.error(f"the positions are in {unit[1]}: give them in metres")
    while lines.peek() is not None:
        cells = lines.take("").rsplit(None, width - 1)
        if len(cells) < width:
            raise lines.error(f"a port needs {wanted}: {AGAIN}")
        position = (
            lines.parse(" ".join(cells[2:]), "the port's x, y and z", 3) if is_placed else None
        )
        sources.append(
            Source(lines.place(), cells[0].strip('"'), cells[1].strip('"'), position, {})
        )
    lines.check_ending(len(sources))
    return sources


def _source(place: str, name: Any, file: Any, position: Any, watts: dict[Any, Any]) -> Source:
    """One that is checked, from the values of either kind of metadata."""
    what = "name or file"
    try:
        if not (name.strip() and file.strip()):
            raise ValueError
        what = f"location, {show(position)},"
        metres = [float(each) for each in position]
        if len(metres) != 3 or not all(map(math.isfinite, metres)):
            raise ValueError
        incident = {}
        for key, value in watts.items():
            what = f"incident power, {show(value)} at {show(key)},"
            found = _FREQUENCY.fullmatch(key)
            if found is None or not (value is None or 0 <= float(value) < math.inf):
                raise ValueError
            hertz = float(found[1]) * _SCALES[(found[2] or "hz").lower()]
            incident[hertz] = None if value is None else float(value)
    except (TypeError, ValueError, AttributeError):
        raise SpecError(
            f"{place}: the {what} of port {show(name)} cannot be read: {AGAIN}"
        ) from None
    return Source(place, name.strip(), file.strip(), metres, incident)


def _from_json(path: Path) -> list[Source]:
    text = read_text(path, MAX_TABLE_BYTES)
    try:
        entries = dict(json.loads(text)["element_pattern"])
    except json.JSONDecodeError as error:
        raise SpecError(f"{path}, line {error.lineno}: {error.msg}: {AGAIN}") from None
    except (LookupError, TypeError, ValueError, RecursionError):
        raise SpecError(
            f"{path}, line 1: it has no element_pattern: give pyaedt's metadata"
        ) from None
    sources, at, line = [], 0, 1
    for name, entry in entries.items():
        found = max(text.find(json.dumps(name), at), at)
        at, line, entry = (
            found,
            line + text.count("\n", at, found),
            entry if isinstance(entry, dict) else {},
        )
        given = entry.get("file_name"), entry.get("location"), entry.get("incident_power") or {}
        sources.append(_source(f"{path}, line {line}", name, *given))
    return sources


def _from_xml(path: Path) -> list[Source]:
    return [
        _source(
            f"{path}, line {source.get(LINE)}",
            source.get("name"),
            source.findtext("Filename"),
            source.findtext("ReferenceLocation", "").strip().split(","),
            {
                p.get("Freq"): p.findtext("IncidentPower")
                for p in source.iterfind("PowerInfo/Power")
            },
        )
        for source in xml_tree(path).iterfind("ElementPatterns/Source")
    ]
