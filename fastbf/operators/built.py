"""A uniform line as it is built: its element pattern and its channels, as the kernels take them."""

from typing import NamedTuple

import numpy as np

from .._kernels import ISOTROPIC, rules
from ..base.errors import SpecError
from ..base.types import Complexes, Floats, Ints
from ..base.units import TINY
from ..problem.sampled import SampledArray, kept_with_array
from ..runtime import compiled, kernels

SMOOTH = 2e-3
"""The roughness of an element pattern under which the kernels' proofs and figures stand."""

_ROUGHEST = 0.03
"""The most roughness for which the kernels leave room: a quarter of a dB."""


class BuiltLine(NamedTuple):
    spacing: float
    element: Floats  # with a peak of 1, or ISOTROPIC
    roughness: float  # as in a `Line`
    channels: Complexes  # with an rms of 1 over those that work, or empty if all are 1
    failed: Ints

    @property
    def has_weak_channel(self) -> bool:
        sizes = np.abs(self.channels)
        return bool((sizes[sizes > 0] < rules.WEAK_CHANNEL).any())

    def at_ports(self, weights: Complexes) -> Complexes:
        """The weights that give these at the working elements."""
        if not self.channels.size:
            return weights
        return np.asarray(weights * self.channels / (np.abs(self.channels) ** 2 + TINY))


@kept_with_array
def built_line(sampled: SampledArray) -> BuiltLine | None:
    """None unless it is such a line, seen from its front, whose pattern a table can stand for."""
    response = sampled.response
    if response.built_spacing is None or sampled.cut is None:
        return None
    element = ISOTROPIC if response.isotropic else _element_of(sampled)
    if element is None:
        return None
    channels, peak = response.channels, float(element.max(initial=0)) or 1.0
    rms = float(np.linalg.norm(channels)) / response.working**0.5
    are_equal = sampled.may_fold and np.abs(channels / rms - 1).max() <= rules.SAME_GAIN
    channels = channels[:0] if are_equal else channels / rms
    element = element / peak if np.ptp(element if element.size else 0) else ISOTROPIC
    if element.size and not compiled("auto"):
        return None
    roughness = kernels().roughness_of(element, sampled.layout.aperture) if element.size else 0.0
    failed = np.flatnonzero(~response.active)
    built = BuiltLine(response.built_spacing, element, roughness, channels, failed)
    return built if roughness <= _ROUGHEST else None


def _element_of(sampled: SampledArray) -> Floats | None:
    """None for one that is not real and positive, or that is known only on the grid."""
    azimuth = np.linspace(-90, 90, rules.TABLE_POINTS)
    try:
        field = sampled.response.element_field(azimuth, 0 * azimuth)
    except SpecError:
        return None
    if np.iscomplexobj(field) or field.min() < -rules.SILENT * field.max():
        return None
    return np.asarray(np.abs(field), float)
