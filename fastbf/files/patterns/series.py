"""Ports that are told apart by their names: their order, their gaps, and what is no port."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path

import numpy as np

from ...base.errors import SpecError, warn
from .given import note
from .ports import Port

_COMBINED = 1e-4
"""A pattern with less than this share of its power outside the ports' span is a sum of theirs."""

_SAMPLES_A_PORT = (2, 16)
"""The fewest field values that can show that, and as many as are looked at."""


def in_natural_order(paths: Iterable[Path]) -> list[Path]:
    """So that port_2 comes before port_10."""

    def key(path: Path) -> list[tuple[str, int]]:
        return [
            (text, int(n or 0)) for text, n in re.findall(r"(\D*)(\d{0,18})", path.name.lower())
        ]

    return sorted(paths, key=key)


def series_of(name: str) -> str:
    """The same for names that differ by their numbers alone."""
    return re.sub(r"\d+", "0", name.lower())


def check_numbers(numbers: Collection[int], named: Callable[[int], object]) -> None:
    """Refuse ports counted from 1 that skip a number. A run that starts later is warned of."""
    if len(numbers) < 2:
        return
    is_from_one = min(numbers) <= len(numbers) + 1
    first = 1 if is_from_one else min(numbers)
    missing = next(n for n in range(first, first + len(numbers) + 1) if n not in numbers)
    if missing > max(numbers):
        return
    if is_from_one:
        raise SpecError(
            f"{named(missing)} is missing: add that port's file, or number the others anew"
        )
    if any(n + 1 in numbers for n in numbers):
        warn(f"{named(missing)} is missing, so later ports move up: add it if it is a port")


def check_none_missing(paths: Sequence[Path]) -> None:
    """`check_numbers` for files whose names are alike but for one number."""
    groups: dict[str, list[Path]] = {}
    for path in paths:
        groups.setdefault(series_of(path.stem), []).append(path)
    for group in groups.values():
        parts = [re.split(r"(\d{1,9})", path.stem) for path in group]
        varying = [k for k, each in enumerate(zip(*parts, strict=False)) if len(set(each)) > 1]
        if len(varying) == 1 and varying[0] % 2 and len(set(map(len, parts))) == 1:
            _check_series(group[0], parts, varying[0])


def _check_series(first: Path, parts: list[list[str]], k: int) -> None:
    def named(number: int) -> Path:
        own = parts[0]
        return first.with_stem("".join([*own[:k], f"{number:0{len(own[k])}}", *own[k + 1 :]]))

    check_numbers({int(each[k]) for each in parts}, named)


def without_combined(ports: list[Port]) -> list[Port]:
    """A result for all ports at once is often saved beside theirs, under another kind of name."""
    usual, count = Counter(series_of(port.name) for port in ports).most_common(1)[0]
    numbered = [port for port in ports if series_of(port.name) == usual]
    if count < 2:
        return ports
    kept: list[Port] = []
    for port in ports:
        place = port.patterns[0].place
        if series_of(port.name) == usual:
            kept.append(port)
        elif _is_sum_of(port, numbered):
            note(f"{place}: {port.name} is a sum of the ports' patterns, so it is left out")
        else:
            warn(
                f"{place}: {port.name} is named unlike {numbered[0].name}, and is taken as the "
                f"port of index {len(kept)}: move it away if it is none"
            )
            kept.append(port)
    return kept


def _is_sum_of(port: Port, others: list[Port]) -> bool:
    own = port.patterns[0]
    alike = [
        pattern.fields.ravel()
        for other in others
        for pattern in other.patterns
        if pattern.hertz == own.hertz and pattern.fields.shape == own.fields.shape
    ]
    field, (fewest, most) = own.fields.ravel(), np.multiply(_SAMPLES_A_PORT, len(others))
    if len(alike) != len(others) or np.count_nonzero(field) < fewest:
        return False
    chosen = np.random.default_rng(0).permutation(np.flatnonzero(field))[:most]
    span, field = np.column_stack([each[chosen] for each in alike]), field[chosen]
    rest = field - span @ np.linalg.lstsq(span, field)[0]
    return bool(np.vdot(rest, rest).real < _COMBINED * np.vdot(field, field).real)
