"""True time delays that groups of ports share."""

from typing import NamedTuple

import numpy as np

from ..base.types import Bools, Complexes, Floats, Ints
from .directions import phasors
from .feed import FedResponse
from .polarisation import Polarisation
from .response import Response

_FLAT = 1e-3
"""An array that is thinner than this share of its length has no slope of delay that way."""


class Delays(NamedTuple):
    """Path lengths in wavelengths."""

    lengths: Floats  # for each group
    groups: Ints  # for each port

    @property
    def at_ports(self) -> Floats:
        return self.lengths[self.groups]

    @property
    def factors(self) -> Complexes:
        """What they multiply each port's excitation by, at the array's own frequency."""
        return phasors(-(self.at_ports % 1))


def delays_toward(response: Response, vector: Floats, groups: Ints, step: float) -> Delays:
    """Each group's centre is delayed by its lead along a vector, to a step if that is not 0."""
    leads = np.bincount(groups, response.places @ vector) / np.bincount(groups)
    lengths = leads - leads.min()
    return Delays(step * np.rint(lengths / step) if step else lengths, groups)


class DelayedResponse(FedResponse):
    """Behind a feed that has the phases of its ports' delays, which are in wavelengths.

    A line's kernels and a lattice's operator take a channel's gain for the same at every
    frequency, so it has neither where it `is_for_a_band`.
    """

    def __init__(
        self,
        elements: Response,
        feed: Complexes,
        active: Bools,
        delays: Floats,
        is_for_a_band: bool,
    ) -> None:
        super().__init__(elements, feed, active)
        self._delays, self._is_for_a_band = delays - delays[active].mean(), is_for_a_band
        offsets = self.layout.seen(self.places - self.places[active].mean(axis=0))
        slope = np.linalg.lstsq(offsets[active], self._delays[active], _FLAT)[0]
        self.__dict__["layout"] = self.layout._replace(delay_slope=slope)
        self.uneven_delays = self._delays - offsets @ slope
        if is_for_a_band:
            self.__dict__.update(sites=None, built_spacing=None, has_line_patterns=False)

    def _scaled(self, frequency: float) -> Response:
        """The mean delay is left out, as it only turns the whole field's phase."""
        feed = self._feed * phasors(-(frequency - 1) * self._delays)
        rest = self.active, self._delays * frequency, self._is_for_a_band
        return DelayedResponse(self._elements.at(frequency), feed, *rest)

    def polarised(self, polarisation: Polarisation | None) -> Response:
        elements = self._elements.polarised(polarisation)
        rest = self._feed, self.active, self._delays, self._is_for_a_band
        return self if elements is self._elements else DelayedResponse(elements, *rest)
