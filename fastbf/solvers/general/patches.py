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
from ...problem.regions import Outside
from ...problem.sampled import SampledArray, kept_with_array
from ...problem.targets import Shape

Test: TypeAlias = Callable[[Floats, Floats], Bools]

IN_VIEW = Density((8, 33), (3, 7))
_IN_A_BOX = Density((8, 13), (4, 5))
_ON_OUTLINE = 6
"""Directions a beamwidth."""
_RAYS, _ON_A_SKIRT, _PAST_A_NULL = 48, 10, 10
"""Round a main lobe: its rays, and their points before its usual first null and from there on."""
_PAST = 1 + 1e-9


class Part(NamedTuple):
    patch: Patch
    region: Region | None = None  # what a crest by the edge of its held points must lie in
    skirt: Bools | None = None  # on rays from a pencil beam, the points that its lobe may take


def _points(sampled: SampledArray, azimuth: Floats, elevation: Floats) -> Floats:
    points = np.empty((azimuth.size, 4))
    amplitude = sampled.response.element_amplitude(azimuth, elevation) * lattice_plan(sampled).share
    points[:, :3], points[:, 3] = unit_vectors(azimuth, elevation), np.square(amplitude**2)
    return points


@kept_with_array
def _view(sampled: SampledArray) -> tuple[Directions, Floats]:
    """The whole mesh's directions, and its points."""
    at = view_of(sampled, IN_VIEW).mesh.directions()
    return at, _points(sampled, *at)


def _step(sampled: SampledArray) -> float:
    return math.degrees(1 / (_ON_OUTLINE * aperture_of(sampled.response)))


@kept_with_array
def _horizon(sampled: SampledArray) -> list[Directions]:
    return horizon_of(sampled, _step(sampled))


class Patches(NamedTuple):
    """Makes those of a region, at a frequency, with the power that each point is taken over."""

    sampled: SampledArray
    frequency: float
    shape: Shape | None = None

    def _patch(self, at: Directions, is_held: Bools, points: Floats | None = None) -> Patch:
        """`is_held` has its rows and columns."""
        size, points = is_held.shape, _points(self.sampled, *at) if points is None else points
        powers = np.ones(size) if self.shape is None else self.shape(*at).reshape(size) + 0.0
        return Patch(
            points.reshape(*size, 4), powers, is_held, is_held, np.zeros(size), self.frequency
        )

    def _on_curves(self, curves: list[Directions], holds: Test | None = None) -> Part:
        """End to end. Each curve's ends are repeated as points that are not held, to part them."""
        azimuth, elevation = (
            np.concatenate([part for x in angles for part in (x[:1], x, x[-1:])])
            for angles in zip(*curves, strict=True)
        )
        is_held = holds(azimuth, elevation) if holds else np.ones(azimuth.size, bool)
        ends = np.cumsum([az.size + 2 for az, _ in curves])
        is_held[ends - 1] = is_held[ends % ends[-1]] = False
        return Part(self._patch((azimuth, elevation), is_held[None]))

    def over_box(self, box: Box) -> Iterator[Part]:
        """Over a beam or a null."""
        mesh = box_mesh(Box(*box), aperture_of(self.sampled.response), _IN_A_BOX, True)
        at, size = mesh.directions(), (mesh.rows, mesh.columns)
        if type(box) is Box:
            yield Part(self._patch(at, np.ones(size, bool)))
        else:
            yield Part(self._patch(at, box.contains(*at).reshape(size)), box)
            yield self._on_curves(box.outline(_step(self.sampled)))

    def over_view(self, limit: Limit, lobes: list[MainLobe], holds: Test) -> Iterator[Part]:
        """Over a region of the view, where the pencil beams have these main lobes."""
        sampled, region = self.sampled, limit.region
        view, (at, points) = view_of(sampled, IN_VIEW), _view(sampled)
        is_held, is_outside = view.is_seen.copy(), isinstance(region, Outside)
        has_inner_lobes = isinstance(region, Outside) and region.has_inner_lobes
        has_rays = limit.kind is Kind.SIDELOBES and has_inner_lobes
        is_on_rays = has_rays and lobes[0].transition is None
        curves = [*([] if is_on_rays else region.outline(_step(sampled))), *_horizon(sampled)]
        if is_outside and curves:
            yield self._on_curves(curves, holds)
        if has_rays:
            if limit.exempt is not None:
                is_held[view.is_seen] = ~limit.exempt.contains(view.azimuth, view.elevation)
            for lobe in lobes:
                near = np.flatnonzero(is_held & (lobe.extent(points[:, :3]) < lobe.widest))
                is_held[near], behind = False, near[lobe.behind(points[near, :3])]
                if behind.size:
                    is_held[behind] = holds(at[0][behind], at[1][behind])
                yield self._round_lobe(lobe, region, holds)
        else:
            is_held[view.is_seen] = holds(view.azimuth, view.elevation)
        patch = self._patch(at, is_held.reshape(view.mesh.rows, -1), points)
        yield Part(patch, region if is_outside and not has_inner_lobes else None)

    def _round_lobe(self, lobe: MainLobe, region: Region, holds: Test) -> Part:
        """A row for each ray. The lobes there are narrow, and lie across the rays."""
        inner = np.linspace(lobe.core, lobe.null, _ON_A_SKIRT, endpoint=False)
        extents = np.append(inner, np.linspace(lobe.null, lobe.widest, _PAST_A_NULL)) * _PAST
        at, size = angles_of(lobe.rays(extents, _RAYS).reshape(-1, 3)), (_RAYS + 1, extents.size)
        patch = self._patch(at, holds(*at).reshape(size))._replace(is_measured=np.ones(size, bool))
        return Part(patch, None, patch.is_held & ~region.contains(*at).reshape(size))
