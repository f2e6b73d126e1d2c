"""The meshes on which a lattice's pattern is scanned: a few cover each limit's region."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from ..._kernels import Patch
from ...base.types import Bools, Floats
from ...geometry.box import Box
from ...geometry.directions import angles_of, unit_vectors
from ...geometry.region import Directions, Region
from ...operators.interpolated import lattice_plan
from ...pattern.mesh import Density, aperture_of, box_mesh, horizon_of, view_of
from ...problem.limits import Kind, Limit
from ...problem.main_lobe import MainLobe
from ...problem.problem import Problem
from ...problem.regions import Outside
from ...problem.sampled import SampledArray, kept_with_array
from ...problem.targets import Shape

Test: TypeAlias = Callable[[Floats, Floats], Bools]

IN_VIEW = Density((8, 33), (3, 7))
_IN_A_BOX = Density((8, 13), (4, 5))
_ON_OUTLINE = 6
"""Directions a beamwidth."""
_RAYS, _ON_A_SKIRT, _PAST_A_NULL = 48, 4, 10
"""Round a main lobe: its rays, and their points before its usual first null and from there on."""
_PAST = 1 + 1e-9


class Part(NamedTuple):
    """A patch at a frequency."""

    patch: Patch
    frequency: float
    region: Region | None = None  # what a crest by the edge of its held points must lie in
    skirt: Bools | None = None  # on rays from a pencil beam, the points that its lobe may take


def _points(sampled: SampledArray, azimuth: Floats, elevation: Floats) -> Floats:
    points = np.empty((azimuth.size, 4))
    points[:, :3] = unit_vectors(azimuth, elevation)
    points[:, 3] = sampled.response.element_amplitude(azimuth, elevation) * lattice_plan(sampled).share
    return points


def _patch(points: Floats, at: Directions, is_held: Bools, shape: Shape | None) -> Patch:
    """`is_held` has its rows and columns."""
    size = is_held.shape
    powers = np.ones(size) if shape is None else shape(*at).reshape(size) + 0.0
    flags = is_held, is_held, np.zeros(size, bool)
    return Patch(points.reshape(*size, 4), powers, *flags, np.zeros(size))


def _on_curves(
    sampled: SampledArray, curves: list[Directions], holds: Test, shape: Shape | None
) -> Patch:
    """End to end. Each curve's ends are repeated as points that are not held, to part them."""
    azimuth, elevation = (
        np.concatenate([part for x in angles for part in (x[:1], x, x[-1:])])
        for angles in zip(*curves, strict=True)
    )
    is_held, ends = holds(azimuth, elevation), np.cumsum([az.size + 2 for az, _ in curves])
    is_held[ends - 1] = is_held[ends % ends[-1]] = False
    points = _points(sampled, azimuth, elevation)
    return _patch(points, (azimuth, elevation), is_held[None], shape)


def _step(sampled: SampledArray) -> float:
    return math.degrees(1 / (_ON_OUTLINE * aperture_of(sampled.response)))


def over_box(
    sampled: SampledArray, box: Box, frequency: float, shape: Shape | None = None
) -> Iterator[Part]:
    """Over a beam or a null."""
    mesh = box_mesh(Box(*box), aperture_of(sampled.response), _IN_A_BOX, True)
    at, size = mesh.directions(), (mesh.rows, mesh.columns)
    is_held = np.ones(size, bool) if type(box) is Box else box.contains(*at).reshape(size)
    yield Part(_patch(_points(sampled, *at), at, is_held, shape), frequency, box)
    if type(box) is not Box:
        curves = box.outline(_step(sampled))
        outline = _on_curves(sampled, curves, lambda az, el: np.ones(az.size, bool), shape)
        yield Part(outline, frequency)


@kept_with_array
def _view(sampled: SampledArray) -> tuple[Directions, Floats]:
    """The whole mesh's directions, and its points."""
    at = view_of(sampled, IN_VIEW).mesh.directions()
    return at, _points(sampled, *at)


def over_view(sampled: SampledArray, problem: Problem, limit: Limit, holds: Test) -> Iterator[Part]:
    """Over a region of the view, for a problem that may be at another frequency."""
    view, (at, points), region = view_of(sampled, IN_VIEW), _view(sampled), limit.region
    frequency, shape, is_held = problem.zones.frequency, limit.envelope, view.is_seen.copy()
    is_outside = isinstance(region, Outside)
    if is_outside and (curves := [*region.outline(_step(sampled)), *_horizon(sampled)]):
        yield Part(_on_curves(sampled, curves, holds, shape), frequency)
    has_inner_lobes = isinstance(region, Outside) and region.has_inner_lobes
    if limit.kind is Kind.SIDELOBES and has_inner_lobes:
        if limit.exempt is not None:
            is_held[view.is_seen] = ~limit.exempt.contains(view.azimuth, view.elevation)
        for lobe in problem.zones.main_lobes:
            near = np.flatnonzero(is_held & (lobe.extent(points[:, :3]) < lobe.widest))
            is_held[near], behind = False, near[lobe.behind(points[near, :3])]
            if behind.size:
                is_held[behind] = holds(at[0][behind], at[1][behind])
            yield _round_lobe(sampled, lobe, limit, holds)
    else:
        is_held[view.is_seen] = holds(view.azimuth, view.elevation)
    patch = _patch(points, at, is_held.reshape(view.mesh.rows, -1), shape)
    yield Part(patch, frequency, region if is_outside and not has_inner_lobes else None)


@kept_with_array
def _horizon(sampled: SampledArray) -> list[Directions]:
    return horizon_of(sampled, _step(sampled))


def _round_lobe(sampled: SampledArray, lobe: MainLobe, limit: Limit, holds: Test) -> Part:
    """A row for each ray. The lobes there are narrow, and lie across the rays."""
    inner = np.linspace(lobe.core, lobe.null, _ON_A_SKIRT, endpoint=False)
    extents = np.append(inner, np.linspace(lobe.null, lobe.widest, _PAST_A_NULL)) * _PAST
    at, size = angles_of(lobe.rays(extents, _RAYS).reshape(-1, 3)), (_RAYS + 1, extents.size)
    is_held = holds(*at).reshape(size)
    patch = _patch(_points(sampled, *at), at, is_held, limit.envelope)
    skirt = is_held & ~limit.region.contains(*at).reshape(size)
    return Part(patch._replace(is_measured=np.ones(size, bool)), lobe.frequency, None, skirt)
