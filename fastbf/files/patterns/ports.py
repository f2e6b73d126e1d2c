"""One port's patterns as a solver gives them, and the array that several ports make."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...base.errors import SpecError, warn
from ...base.sizes import MAX_DENSE_ELEMENTS, MAX_PATTERN_VALUES
from ...base.types import Complexes, Floats
from ...base.units import SPEED_OF_LIGHT, frequency_text
from ...geometry.directions import phasors
from ...geometry.embedded.array import EmbeddedArray
from ...geometry.embedded.table import SAME_FREQUENCY, range_text
from .given import note
from .lines import AGAIN, Lines

IMPEDANCE = 376.7303
"""Of free space, in ohms."""

_SAME_ANGLE = 1e-3
"""Degrees by which rounding in a file may move an angle."""

_TOO_MUCH = 1.4
"""The share of its incident power past which a port cannot be right. Sound exports reach 1.1."""


class PortPattern(NamedTuple):
    """One port at one frequency. `fields` is √gain, (2, θ, φ), about the solver's own origin."""

    place: str  # its file and line
    hertz: float | None
    theta: Floats
    phi: Floats
    fields: Complexes


class Port(NamedTuple):
    name: str
    patterns: list[PortPattern]
    position: Sequence[float] | None = None  # in metres
    segment: tuple[int, int, float] | None = None  # as in `EmbeddedArray`


def as_gain(volts: Complexes, watts: float) -> Complexes:
    """Fields times distance, in peak volts, as the root of the gain on some power."""
    return np.asarray(volts * np.sqrt(2 * np.pi / (IMPEDANCE * watts)))


def from_origin(pattern: PortPattern, origin: Sequence[float]) -> PortPattern:
    """The same about the solver's origin, where its phases were taken from a point in metres."""
    if not any(origin):
        return pattern
    assert pattern.hertz is not None
    polar, around = np.radians(pattern.theta)[:, None], np.radians(pattern.phi)
    x, y, z = np.multiply(origin, pattern.hertz / SPEED_OF_LIGHT)
    turns = np.sin(polar) * (x * np.cos(around) + y * np.sin(around)) + z * np.cos(polar)
    return pattern._replace(fields=pattern.fields * phasors(turns))


def on_mesh(
    lines: Lines, theta: Floats, phi: Floats, shape: tuple[int, int]
) -> tuple[Floats, Floats]:
    """The two axes of the angles in the lines just read: (θ, φ) of them, with θ fastest."""
    polar, around = theta.reshape(shape[::-1]), phi.reshape(shape[::-1])
    wrong = (np.abs(polar - polar[0]) > _SAME_ANGLE) | (
        np.abs(around - around[:, :1]) > _SAME_ANGLE
    )
    if wrong.any():
        raise lines.error(
            f"the angles leave the grid of {shape[0]} θ by {shape[1]} φ, with θ fastest: {AGAIN}",
            lines.at - wrong.size + int(wrong.argmax()) + 1,
        )
    return polar[0].copy(), around[:, 0].copy()


def complex_pairs(columns: Floats, shape: tuple[int, int]) -> Complexes:
    """Columns of Re E_θ, Im E_θ, Re E_φ and Im E_φ, with θ fastest, as (2, θ, φ)."""
    return np.ascontiguousarray(columns).view(complex).reshape(*shape[::-1], 2).T


def check_extent(lines: Lines, theta: Floats, phi: Floats, slowest: str) -> None:
    """For a file that counts no cuts, and so could end after any: its last must be a usual one."""
    angles = phi if slowest == "φ" else theta
    turn = 180 if slowest == "θ" or theta.min() < 0 else 360
    span, steps = float(np.ptp(angles)), np.diff(angles)
    if steps.size and turn - span <= steps.max() + _SAME_ANGLE < turn / 2 + 2 * _SAME_ANGLE:
        return
    covered = f"the file covers {slowest} only from {angles[0]:g}° to {angles[-1]:g}°"
    if min(abs(angles[0] + angles[-1]), abs((span + 45) % 90 - 45)) > _SAME_ANGLE:
        raise lines.error(
            f"{covered}, and does not show if it is whole: export a multiple of 90°, or as far to "
            "each side of 0°"
        )
    note(f"{lines.path}: {covered}, so designs keep to that")


def on_finest_mesh(patterns: Sequence[PortPattern]) -> list[bool]:
    """Which of one file's patterns to keep, where it has cuts beside a whole far field."""
    finest = max(patterns, key=lambda pattern: pattern.fields.size)
    kept = [
        np.array_equal(p.theta, finest.theta) and np.array_equal(p.phi, finest.phi)
        for p in patterns
    ]
    if not all(kept):
        note(
            f"{patterns[kept.index(False)].place}: this pattern is left out, as are any others "
            f"whose angles are not those of {finest.place}"
        )
    return kept


def radiated_share(theta: Floats, phi: Floats, fields: Complexes) -> tuple[Floats, float]:
    """The integral of |fields|² over 4π, for shape (…, 2, θ, φ), and the sphere's share covered."""
    polar, around = np.radians(theta), np.radians(phi)
    areas = np.outer(_widths(polar) * np.abs(np.sin(polar)), _widths(around, True)) / (4 * np.pi)
    covered = float(areas.sum())
    powers = [
        np.sum((each.real**2 + each.imag**2) * areas)
        for each in fields.reshape(-1, *fields.shape[-3:])
    ]
    times = max(round(covered), 1)  # a table may cover the sphere twice
    return np.reshape(powers, fields.shape[:-3]) / times, covered / times


def check_size(lines: Lines, ports: int, values: int) -> None:
    """Refuse an export, from one port's header, if its ports would hold that many values each."""
    if ports > MAX_DENSE_ELEMENTS or ports * values > MAX_PATTERN_VALUES:
        raise lines.error(
            f"{ports:,} ports of {values:,} field values are past the limit of "
            f"{MAX_DENSE_ELEMENTS:,} ports and {MAX_PATTERN_VALUES:,} values in all: export fewer "
            "frequencies or angles"
        )


def array_of(ports: list[Port], hertz: float | None) -> EmbeddedArray:
    """The array of some ports at a frequency. It takes over their patterns, to spare memory."""
    for port in ports:
        port.patterns.sort(key=lambda pattern: pattern.hertz or 0)
        _check_alike(port, ports[0])
    first, places = ports[0].patterns[0], [[p.place for p in port.patterns] for port in ports]
    held = np.array([pattern.hertz or hertz or 0 for pattern in ports[0].patterns])
    _check_frequency(first.place, held, hertz)
    fields = np.empty((held.size, len(ports), *first.fields.shape), complex)
    for n, port in enumerate(ports):
        fields[:, n] = [pattern.fields for pattern in port.patterns]
        port.patterns.clear()
    positions, segments = [port.position for port in ports], [port.segment for port in ports]
    try:
        array = EmbeddedArray(
            first.theta,
            first.phi,
            fields,
            frequency=held if held.any() else None,
            positions=None if None in positions else np.array(positions),
            ports=[port.name for port in ports],
            segments=None if None in segments else np.array(segments),
        )
    except SpecError as error:
        raise SpecError(f"{first.place}: {error}") from None
    k = int(np.abs(held - (hertz or 0)).argmin())
    _warn_of_excess(array, k, [each[k] for each in places])
    return array.at(hertz) if hertz else array


def _check_alike(port: Port, model: Port) -> None:
    first = model.patterns[0]
    held, wanted = (np.array([p.hertz or 0 for p in each.patterns]) for each in (port, model))
    if (repeats := np.diff(held) <= SAME_FREQUENCY * held[1:]).any():
        raise SpecError(
            f"{port.patterns[repeats.argmax() + 1].place}: port {port.name} already has a pattern "
            f"at this frequency, in {port.patterns[repeats.argmax()].place}: keep one"
        )
    if held.shape != wanted.shape or (np.abs(held - wanted) > SAME_FREQUENCY * wanted).any():
        raise SpecError(
            f"{port.patterns[0].place}: the frequencies ({_listed(held)}) differ from those of "
            f"{first.place} ({_listed(wanted)}): export all ports together"
        )
    for pattern in port.patterns:
        for name, own, other in ("θ", pattern.theta, first.theta), ("φ", pattern.phi, first.phi):
            if own.shape != other.shape or np.abs(own - other).max() > _SAME_ANGLE:
                raise SpecError(
                    f"{pattern.place}: the angles in {name} ({_span(own)}) differ from those of "
                    f"{first.place} ({_span(other)}): export all ports together"
                )


def _span(angles: Floats) -> str:
    return f"{angles.size} from {angles[0]:g}° to {angles[-1]:g}°"


def _listed(hertz: Floats) -> str:
    if not hertz.any():
        return "none stated"
    return range_text(hertz) + (f", {hertz.size} in all" if hertz.size > 1 else "")


def _check_frequency(place: str, held: Floats, hertz: float | None) -> None:
    if hertz is None and held.size > 1:
        raise SpecError(
            f"{place}: the patterns are for several frequencies ({_listed(held)}): choose one with "
            "frequency= or --frequency, in hertz"
        )
    if hertz and not held[0] * (1 - SAME_FREQUENCY) <= hertz <= held[-1] * (1 + SAME_FREQUENCY):
        raise SpecError(
            f"{place}: the patterns are for {_listed(held)}, and the frequency asked for is "
            f"{frequency_text(hertz)}: give one of theirs, in hertz, or export that too"
        )


def _warn_of_excess(array: EmbeddedArray, k: int, places: list[str]) -> None:
    """Of ports whose pattern at frequency k radiates more than is incident on them."""
    fields = array.fields if array.fields.ndim == 4 else array.fields[k]
    radiated = radiated_share(array.theta, array.phi, fields)[0]
    if (count := np.count_nonzero(radiated > _TOO_MUCH)) > 0:
        worst = int(radiated.argmax())
        others = f", and {count - 1} more ports are past 1 too" if count > 1 else ""
        warn(
            f"{places[worst]}: port {array.ports[worst]} radiates {radiated[worst]:.3g} times the "
            f"power that it is given{others}: check its incident power, and that it was "
            "driven alone"
        )


def _widths(radians: Floats, may_close: bool = False) -> Floats:
    """The trapezoid rule's weights, for angles in any order. One more step may close a circle."""
    order = np.argsort(radians)
    steps, gap = np.diff(radians[order]), 2 * np.pi - np.ptp(radians)
    closing = gap if may_close and gap <= steps.max(initial=0) + _SAME_ANGLE else 0
    widths = np.empty(radians.size)
    widths[order] = (np.append(steps, closing) + np.append(closing, steps)) / 2
    return widths
