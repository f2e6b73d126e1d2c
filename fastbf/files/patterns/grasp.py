"""GRASP: a `.cut` file for each port, all about one origin, with fields as √gain."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...base.errors import warn
from ...base.types import Complexes, Floats
from .bases import from_circular, from_ludwig
from .given import Given
from .lines import AGAIN, Lines
from .ports import Port, PortPattern, check_extent, check_size
from .series import check_none_missing, without_combined

_THETA_PHI, _CIRCULAR, _LUDWIG = 1, 2, 3  # values of ICOMP
_POLAR, _CONICAL = 1, 2  # of ICUT
_HEADER_NUMBERS = 7

_RADIAL = 1e-3
"""A third component over this share of the strongest field makes a near field."""


class _Form(NamedTuple):
    """All of a cut's header but its fixed angle."""

    first: float
    step: float
    points: int
    basis: float
    kind: float
    components: int


def read_grasp(paths: list[Path], given: Given) -> list[Port]:
    check_none_missing(paths)
    return without_combined([Port(p.stem, [_pattern(Lines(p), len(paths))]) for p in paths])


def _pattern(lines: Lines, ports: int) -> PortPattern:
    """The first set of cuts. Another set begins where a fixed angle comes again."""
    cuts: dict[float, Complexes] = {}
    form, fixed = _header(lines)
    place = lines.place()
    while True:
        check_size(lines, ports, 2 * form.points * (len(cuts) + 1))
        cuts[fixed] = _fields(lines, form)
        if lines.peek() is None:
            break
        other, fixed = _header(lines)
        if fixed in cuts:
            _pass_over_sets(lines, other, fixed, cuts)
            break
        if other != form:
            raise lines.error(
                f"this cut's angles or components differ from those of {place}: export cuts that "
                "are alike"
            )
    along: Floats = form.first + form.step * np.arange(form.points)
    across = np.array(sorted(cuts))
    pair = np.stack([cuts[angle] for angle in across], axis=2 if form.kind == _POLAR else 1)
    theta, phi = (along, across) if form.kind == _POLAR else (across, along)
    check_extent(lines, theta, phi, "φ" if form.kind == _POLAR else "θ")
    if form.basis != _THETA_PHI:
        pair = from_ludwig(from_circular(pair) if form.basis == _CIRCULAR else pair, phi)
    return PortPattern(place, None, theta, phi, pair)


def _header(lines: Lines) -> tuple[_Form, float]:
    """After the cut's line of text, which may be blank."""
    cells = re.split(r"[\s,;]+", lines.peek() or "")
    if len(cells) == 1 or not all(re.fullmatch(r"[-+.\deE]+", cell) for cell in cells):
        lines.take("a cut")
    first, step, count, fixed, basis, kind, components = lines.numbers(
        "a cut's first angle, step, count, fixed angle, ICOMP, ICUT and NCOMP", _HEADER_NUMBERS
    )
    if basis not in (_THETA_PHI, _CIRCULAR, _LUDWIG):
        raise lines.error(
            f"ICOMP is {basis:g}, which does not give both fields in the cut's own axes: export "
            "the polarisation as theta_phi, circular or linear"
        )
    if kind not in (_POLAR, _CONICAL) or components not in (2, 3):
        raise lines.error(
            f"ICUT is {kind:g} and NCOMP {components:g}: export polar or conical far fields"
        )
    points = lines.count("the number of points", count)
    return _Form(first, step, points, basis, kind, int(components)), fixed


def _fields(lines: Lines, form: _Form) -> Complexes:
    rows = lines.rows("the cut's fields", form.points, 2 * form.components)
    fields: Complexes = np.ascontiguousarray(rows).view(complex).T
    if np.abs(fields[2:]).max(initial=0) > _RADIAL * np.abs(fields).max():
        raise lines.error("the cut that ends here has a radial field: export the far field")
    return fields[:2]


def _pass_over_sets(lines: Lines, form: _Form, fixed: float, cuts: dict[float, Complexes]) -> None:
    place, angles = lines.place(), [fixed]
    _fields(lines, form)
    while lines.peek() is not None:
        form, fixed = _header(lines)
        _fields(lines, form)
        angles.append(fixed)
    sets = len(angles) // len(cuts)
    if angles != list(cuts) * sets:
        raise lines.error(
            f"the cut at {angles[0]:g}° comes again in {place}, but not in a whole set of "
            f"{len(cuts)} cuts: {AGAIN}"
        )
    warn(
        f"{place}: the file has {sets + 1} sets of cuts, as for several frequencies or ports, and "
        "names none, so the first is taken: export each to a file of its own"
    )
