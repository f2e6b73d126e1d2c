"""What crosses between Python and a whole design on a line. It needs no Numba."""

from enum import IntEnum
from typing import NamedTuple

from ..multipliers import Window
from ..records import Array


class Line(NamedTuple):
    """A uniform line as built, on a grid of rising azimuths in front of it. It crosses `Packed`."""

    gram: Array  # the first column of the grid's Gram matrix, at the elements
    spacing: float  # in wavelengths
    floor: float  # the highest of `FLOORS` under that matrix's eigenvalues over their mean, or 0
    azimuths: Array
    left: float  # the ends of the view
    right: float
    element: Array  # its pattern, with a peak of 1
    roughness: float  # of that: the share of a field by which limits are held lower
    channels: Array  # their gains, with an rms of 1 over those that work; or empty if all are 1
    failed: Array | None  # the elements that a fit leaves out. None compiles no code for them


# A request is some rows of a table: a heading, its beams, and then its nulls. Its figures are
# rows of a second table, of the same shape.

BEAMS, NULLS, POWER = range(3)
"""The columns of a heading: two counts, and ‖w‖²."""

LOW, HIGH, LEVEL_DB = range(3)
"""The columns of a beam, in degrees."""

WEIGHT, DEPTH_DB = 2, 3
"""A null has LOW and HIGH too, and then one of these, with 0 for the other."""

COLUMNS = 4

VERDICT, ITERATIONS, OBJECTIVE, LOADING = range(COLUMNS)
"""The figures of a heading."""

GAIN, FLOOR, POINTS, DOUBT = range(COLUMNS)
"""A beam's mean pattern over its level, at unit power; the least such ratio in any one direction
of any beam; its rows; and how far rounding may have moved the objective."""

SPARE_DB = 1
"""A null has its room inside its depth, and its WEIGHT."""

AGE = 0
"""A tracker's memory has its frames at AGE, in a first `WIDTH` of numbers. Then come z as padded
planes, and a Hessian's factor on up to `CARRIED_HATS`."""


class Verdict(IntEnum):
    SOUND = 0  # converged, and with nothing to warn of
    DOUBTFUL = 1  # converged, but its pattern needs a closer look
    STOPPED = 2
    TOO_DEEP = 3  # a null is as deep as a Gram matrix in double precision allows, and no more
    INACCURATE = 4  # the nulls are too heavy for such a matrix, so there are no weights
    OUT_OF_VIEW = 5
    OVERLAPPING = 6  # a null lies in a beam
    SILENT = 7  # the elements radiate nothing toward a beam


class Shortfall(IntEnum):
    """These follow on from the verdicts, so that one number can say either."""

    TOO_SMALL = 8
    GRATING_LOBE = 9
    LOW_GAIN = 10
    WEAK_BEAM = 11
    HOLE = 12
    NO_FREEDOM = 13
    HIGH_LOBE = 14
    SHALLOW_NULL = 15
    MISSED_DEPTH = 16


MESSAGES: dict[int, str] = {
    Verdict.STOPPED: "the solver stopped short: raise its budget, or relax the request",
    Verdict.TOO_DEEP: "a null's depth is past the solver's precision: relax it",
    Verdict.INACCURATE: "the nulls are too heavy for the solver's precision: lower their weights",
    Verdict.OUT_OF_VIEW: (
        "a sector is reversed, not a number or out of view: give -90 <= low <= high <= 90"
    ),
    Verdict.OVERLAPPING: "a null overlaps a beam: move or narrow one of them",
    Verdict.SILENT: "the elements radiate nothing toward a beam: move it, or check their pattern",
    Shortfall.TOO_SMALL: "the array is too small to form a beam: give its spacing in wavelengths",
    Shortfall.GRATING_LOBE: (
        "a grating lobe copies a beam: "
        "steer it nearer to boresight, or space the elements more closely"
    ),
    Shortfall.LOW_GAIN: "the beams have far less gain than one element: relax any nulls",
    Shortfall.WEAK_BEAM: (
        "a beam is weak for its level: widen it, bring the levels closer, or move nulls away"
    ),
    Shortfall.HOLE: "a beam has a hole: narrow it, bring the levels closer, or move nulls away",
    Shortfall.NO_FREEDOM: (
        "the nulls leave too little freedom to form the beams: "
        "ask for fewer, narrower or lighter nulls"
    ),
    Shortfall.HIGH_LOBE: (
        "the pattern peaks outside the beams: move nulls away from them, or use more elements"
    ),
    Shortfall.SHALLOW_NULL: (
        "a null is relaxed to keep the beams: move it further off, or give it a depth"
    ),
    Shortfall.MISSED_DEPTH: (
        "a null is short of its depth: relax it, or leave more room beside the beams"
    ),
}


WINDOW = Window(least=0.05, aim=1.5, most=3.0)
"""For depths, at its widest."""
