"""Directions in which a sparse array repeats its pattern."""

from collections.abc import Sequence

import numpy as np

from .._kernels import rules
from ..base.types import Floats, Ints
from ..geometry.box import Box
from ..geometry.directions import angles_of, phasors, unit_vectors
from .sampled import SampledArray, kept_with_array
from .targets import Target

_DIGITS, _ROUNDING = 9, 1e-9
"""Places and directions that agree this far are one."""

_SHORT_GAPS, _GAP_SPREAD = 0.1, 1.3
"""A line's spacing is the median of the gaps near its shortest tenth: longer ones skip elements."""

_CENTRAL = 16
"""A plane's lattice is read from this many elements round its centre."""

_LEAST_SINE = 0.3
"""Two steps closer to parallel than this do not span a lattice."""

_MAX_ORDER = 20
"""The highest order of grating lobe looked for: the first few are enough to warn of."""

_SKIRT_REACH = 4.0
"""Twice the view's own width: enough for the widest main lobe and band."""

_COHERENCE = 0.8
"""A lobe with this share of the beam's field is a grating lobe, however uneven the positions."""

_UPRIGHT = 0.9
"""A line this near to z cannot take z as the way to turn from its axis."""
_PROBES = 5
"""Directions along each side of a box, from which its middle is taken."""
_NONE = np.zeros(0), np.zeros(0), np.zeros(0, np.int64)


@kept_with_array
def alias_shifts(sampled: SampledArray) -> Floats:
    """The shifts that can take one direction to another."""
    return _shifts(sampled, 2.0)


@kept_with_array
def skirt_shifts(sampled: SampledArray) -> Floats:
    """Those too that bring only the skirt of a grating lobe into view, anywhere in a band."""
    return _shifts(sampled, _SKIRT_REACH)


def _shifts(sampled: SampledArray, longest: float) -> Floats:
    """Shifts of direction, shorter than `longest`, that leave every phase nearly unchanged."""
    basis = _lattice(sampled)
    if not len(basis):
        return np.zeros((0, 3))
    reach = [min(int(longest * np.linalg.norm(step)), _MAX_ORDER) for step in basis]
    orders = np.stack(np.meshgrid(*(np.arange(-r, r + 1) for r in reach)), -1)
    orders = orders.reshape(-1, len(basis))
    shifts = orders[orders.any(axis=1)] @ np.linalg.pinv(basis).T
    shifts = shifts[np.linalg.norm(shifts, axis=1) < longest - _ROUNDING]
    places = _places(sampled)
    return np.asarray(
        shifts[np.array([abs(phasors(places @ s).mean()) > _COHERENCE for s in shifts], bool)]
    )


def _places(sampled: SampledArray) -> Floats:
    places = sampled.response.places[sampled.response.active]
    return np.unique((places - places[0]).round(_DIGITS), axis=0)


@kept_with_array
def _lattice(sampled: SampledArray) -> Floats:
    """The one or two steps of the lattice that the ports may lie near, as rows; or none."""
    layout, places = sampled.layout, _places(sampled)
    if len(places) < 2 or (layout.axis is None and layout.normal is None):
        return np.zeros((0, 3))
    if layout.axis is not None:
        along = np.sort(places @ layout.axis)
        gaps = np.diff(along)
        usual = np.median(gaps[gaps <= _GAP_SPREAD * np.quantile(gaps, _SHORT_GAPS)])
        steps = np.rint(gaps / max(usual, _ROUNDING)).sum()
        return np.asarray((layout.axis * np.ptp(along) / max(steps, 1))[None])
    near = places[np.argsort(np.linalg.norm(places - places.mean(axis=0), axis=1))[:_CENTRAL]]
    steps = (near[:, None] - near).reshape(-1, 3)
    steps = steps[np.argsort(np.linalg.norm(steps, axis=1))][len(near) :]
    apart = np.linalg.norm(np.cross(steps, steps[0]), axis=1) > _LEAST_SINE * (steps[0] @ steps[0])
    return np.asarray(steps[[0, int(apart.argmax())]]) if apart.any() else np.zeros((0, 3))


def port_spacing(sampled: SampledArray) -> float:
    """The longest step of the lattice that the ports lie near, in wavelengths."""
    return float(np.linalg.norm(_lattice(sampled), axis=1).max(initial=0))


def may_repeat(beams: Sequence[Target], sampled: SampledArray) -> bool:
    """False where it is quick to see that no beam has a grating lobe."""
    if not len(alias_shifts(sampled)):
        return False
    spacing = sampled.response.built_spacing
    if spacing is None:
        return True
    limit = rules.scan_limit(spacing)
    return not all(-limit < b.region.left < b.region.right < limit for b in beams)


def repeats(
    sampled: SampledArray, azimuth: Floats, elevation: Floats, frequency: float = 1.0
) -> tuple[Floats, Floats, Ints]:
    """The visible directions that repeat those given, and the index of each one's source."""
    shifts = alias_shifts(sampled) if frequency <= 1 else skirt_shifts(sampled)
    if not len(shifts):
        return _NONE
    moved = (unit_vectors(azimuth, elevation) + shifts[:, None] / frequency).reshape(-1, 3)
    return _on_sphere(sampled, moved, np.tile(np.arange(azimuth.size), len(shifts)))


def nearest_alias(
    sampled: SampledArray, azimuth: Floats, elevation: Floats, box: Box, frequency: float = 1.0
) -> tuple[Floats, Floats, Ints]:
    """As `repeats`, with only the repeat of each that is nearest a box, if nearer than itself."""
    shifts, basis = skirt_shifts(sampled), _lattice(sampled)
    if not len(shifts):
        return _NONE
    vectors, corners = unit_vectors(azimuth, elevation), unit_vectors(*box.mesh(0, 0, _PROBES))
    turns = corners.reshape(-1, 3) @ basis.T
    middle = (turns.min(axis=0) + turns.max(axis=0)) / 2
    orders = np.rint((middle - vectors @ basis.T) * frequency)
    code = np.array([1, 1j])[: len(basis)]
    sources = np.flatnonzero(np.isin(orders @ code, np.rint(shifts @ basis.T) @ code))
    moved = vectors[sources] + orders[sources] @ np.linalg.pinv(basis).T / frequency
    return _on_sphere(sampled, moved, sources)


def _on_sphere(sampled: SampledArray, moved: Floats, sources: Ints) -> tuple[Floats, Floats, Ints]:
    """Put moved directions back on the sphere, along the way in which the array is blind."""
    layout = sampled.layout
    seen, blind = layout.seen(moved), layout.normal
    if layout.axis is not None:
        blind = np.cross(layout.axis, [0, 0, 1] if abs(layout.axis[2]) < _UPRIGHT else [0, -1, 0])
        blind = blind / np.linalg.norm(blind) * (-1 if blind[0] < 0 else 1)
    assert blind is not None
    rest = 1 - np.sum(seen**2, axis=1)
    is_visible = rest > _ROUNDING
    az, el = angles_of(seen[is_visible] + np.outer(np.sqrt(rest[is_visible]), blind))
    return az, el.round(_DIGITS), sources[is_visible]
