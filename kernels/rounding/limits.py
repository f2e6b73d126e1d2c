"""A rounded beam's limits: the probes on which they are read, and the samples that hold them."""

import math
from typing import NamedTuple

import numpy as np

from ..base.jit import inner, setup
from ..base.lanes import load, sqrt, store
from ..base.vectors import TINY, blank, power, zeros
from ..operators.points import Points, field_at, locate_on
from ..records import AZIMUTH, ELEVATION, INDEX, VALUE, WIDTH, Array, Records, dtype_of
from ..rules import crowded

WHOLE, INSIDE = range(2)
"""Which peaks a span has: any, with its ends; or the sidelobes, which end only with the view."""


class Limit(NamedTuple):
    """Fields are over the peak."""

    bound: float  # what was asked for: 0 for a null with a weight
    aim: float  # of its samples
    stiffness: float
    most_stiffness: float
    worth: float  # the dB of the goal that a dB over its bound is worth
    is_stated: bool
    level: float = 0.0  # at the last reading


class Span(NamedTuple):
    """Some probes in order, in degrees."""

    limit: int
    low: float
    high: float
    probes: int
    crowding: float
    kind: int


LIMIT, SPAN = dtype_of(Limit), dtype_of(Span)


class Lobes(NamedTuple):
    """The peaks that are no sidelobes, by their extent from a pencil beam or from its repeats."""

    sine: float
    own: float
    grating: float  # 0 if grating lobes are sidelobes


class Limits(NamedTuple):
    spacing: float
    element: Array
    table: Records  # of Limit
    spans: Records  # of Span
    azimuths: Array  # of the probes
    probes: Points
    samples: Array  # directions, whose INDEX is their limit
    filled: Array  # its one entry counts those in use


@inner
def lay(span: Records, count: int, table: Array) -> None:
    """Write `count` directions from end to end of a span."""
    for i in range(count):
        share = crowded(i / max(count - 1, 1), span.crowding)
        table[i, AZIMUTH], table[i, ELEVATION] = span.low + (span.high - span.low) * share, 0.0
        table[i, VALUE], table[i, INDEX] = 0.0, span.limit


@setup
def new_limits(line: Records, table: Records, spans: Records, room: int) -> Limits:
    """For any record with a line's `spacing` and `element`, with `room` for that many samples."""
    count = 0
    for span in spans:
        count += span.probes
    directions, azimuths, first = np.empty((count, 4)), np.empty(count), 0
    for span in spans:
        lay(span, span.probes, directions[first:])
        first += span.probes
    for i in range(count):
        azimuths[i] = directions[i, AZIMUTH]
    probes, samples = locate_on(line, directions, 0), np.empty((room, 4))
    return Limits(
        line.spacing, line.element, table, spans, azimuths, probes, samples, np.zeros(1, np.int64)
    )


@inner
def _crests(limits: Limits, sizes: Array, least: Array, out: Array) -> int:
    """Write the direction of each peak over its limit's `least` size, and return how many."""
    count, first = 0, 0
    for span in limits.spans:
        last = first + span.probes - 1
        has_low, has_high = (
            span.kind == WHOLE or span.low == -90,
            span.kind == WHOLE or span.high == 90,
        )
        for i in range(first + (not has_low), last + has_high):
            before, here, after = sizes[max(i - 1, first)], sizes[i], sizes[min(i + 1, last)]
            if here >= least[span.limit] and (here > before or i == first) and here >= after:
                shift = (
                    (after - before) / (2 * (2 * here - before - after) + TINY) * (first < i < last)
                )
                toward = limits.azimuths[i + 1 if shift > 0 else max(i - 1, first)]
                out[count, AZIMUTH] = limits.azimuths[i] + abs(shift) * (
                    toward - limits.azimuths[i]
                )
                out[count, ELEVATION], out[count, VALUE], out[count, INDEX] = (
                    0.0,
                    span.kind,
                    span.limit,
                )
                count += 1
        first = last + 1
    return count


@setup
def _sizes_at(planes: Array, size: int, points: Points) -> Array:
    field = blank(2, points.number)
    field_at(planes, size, points, field)
    for i in range(0, points.number, WIDTH):
        store(field[0], i, sqrt(power(load(field, i))))
    sizes: Array = field[0]
    return sizes


@setup
def read(limits: Limits, lobes: Lobes, planes: Array, size: int, peak: float, near: float) -> float:
    """Set each limit's level, and make a sample of each peak within `near` of its aim.

    `planes` are the weights at the elements. Returns the level of the grating lobes.
    """
    crests, least = (
        np.empty((limits.azimuths.size // 2 + len(limits.spans), 4)),
        np.zeros(len(limits.table)),
    )
    crests = crests[: _crests(limits, _sizes_at(planes, size, limits.probes), least, crests)]
    sizes, grating = _sizes_at(planes, size, locate_on(limits, crests, 0)), 0.0
    for limit in limits.table:
        limit.level = 0.0
    for k in range(len(crests)):
        limit, level, filled = (
            limits.table[int(crests[k, INDEX])],
            sizes[k] / peak,
            limits.filled[0],
        )
        if crests[k, VALUE] == INSIDE:
            turns = abs(math.sin(math.radians(crests[k, AZIMUTH])) - lobes.sine) * limits.spacing
            if turns * size < lobes.own:
                continue
            if abs(turns - max(int(turns + 0.5), 1)) * size < lobes.grating:
                grating = max(grating, level)
                continue
        limit.level = max(limit.level, level)
        if limit.aim and level > limit.aim - near and filled < len(limits.samples):
            for column in range(4):
                limits.samples[filled, column] = crests[k, column]
            limits.filled[0] += 1
    return grating


@setup
def samples_of(limits: Limits) -> tuple[Points, Array]:
    """With their stiffnesses, and their aims."""
    table, aims = limits.samples[: limits.filled[0]], zeros(1, limits.filled[0])[0]
    for k in range(len(table)):
        limit = limits.table[int(table[k, INDEX])]
        table[k, VALUE], aims[k] = limit.stiffness, limit.aim
    return locate_on(limits, table, 0), aims
