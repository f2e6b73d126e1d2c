"""The response of an antenna behind a network."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from ..base.checks import finite_array
from ..base.errors import SpecError
from ..base.sizes import MAX_AMPLITUDE
from ..base.types import Bools, Complexes, Floats
from ..base.units import TINY
from .directions import angles_of
from .face import Sites
from .grid import Grid
from .polarisation import Polarisation
from .response import Bearing, Response


def checked_feed(given: Any, elements: int) -> Complexes:
    """A vector with a gain for each element, or a matrix with a row for each."""
    feed = finite_array("feed", given, complex)
    if feed.ndim not in (1, 2) or len(feed) != elements or not 0 < feed.shape[-1] <= elements:
        raise SpecError(
            f"feed has shape {feed.shape}: give ({elements},) for each channel's gain, or "
            f"({elements}, ports) with at most {elements} ports"
        )
    if not 1 / MAX_AMPLITUDE < np.abs(feed).max() < MAX_AMPLITUDE:
        raise SpecError(f"the largest entry of feed is {np.abs(feed).max():g}: scale it toward 1")
    return feed


def through(feed: Complexes, drive: Any) -> Complexes:
    """`feed` @ `drive`, where a vector stands for its diagonal matrix."""
    return np.asarray(feed @ drive if feed.ndim == 2 else (feed * drive.T).T)


def _at_ports(fields: Complexes, feed: Complexes) -> Complexes:
    return np.asarray(fields * feed if feed.ndim == 1 else np.tensordot(fields, feed, 1))


def live_ports(feed: Complexes, active: Bools) -> Bools:
    """The ports that reach a working element. Where each has its own, that must be working."""
    reaching = (feed != 0) & active if feed.ndim == 1 else feed[active].any(axis=0)
    return np.asarray(reaching & active if reaching.size == active.size else reaching)


class FedResponse(Response):
    """Each port radiates the sum of what it feeds."""

    def __init__(self, elements: Response, feed: Complexes, active: Bools) -> None:
        self._elements, self._feed, places = elements, feed, elements.places
        self._live = (feed.T * elements.active).T
        if active.size < elements.ports:
            shares = np.abs(feed.T) ** 2 + TINY
            places = shares @ places / shares.sum(axis=1, keepdims=True)
        super().__init__(places, active, elements.reference)
        self.sources, self.known, self.axes = elements.sources, elements.known, elements.axes
        self.polarisations, self.tabulated = elements.polarisations, elements.tabulated
        self.band_doubt = elements.band_doubt
        self.__dict__["layout"] = elements.layout

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        return _at_ports(self._elements(azimuth, elevation), self._live)

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        return self._elements.field(self.at_elements(weights), azimuth, elevation)

    def power(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Floats:
        return self._elements.power(self.at_elements(weights), azimuth, elevation)

    def pattern(self, weights: Complexes) -> Callable[[Floats, Floats], Floats]:
        return self._elements.pattern(self.at_elements(weights))

    @property
    def lattice_elements(self) -> Response | None:
        elements = self._elements.lattice_elements
        return elements if elements is self._elements else None

    @functools.cached_property
    def sites(self) -> Sites | None:
        sites = self._elements.sites
        return Sites(sites.face, self._live) if sites and self._live.ndim == 1 else None

    @functools.cached_property
    def built_spacing(self) -> float | None:
        return self._elements.built_spacing if self._live.ndim == 1 else None

    @property
    def channels(self) -> Complexes:
        return np.asarray(self._live * self.active)

    def element_field(self, azimuth: Floats, elevation: Floats) -> Any:
        return self._elements.element_field(azimuth, elevation)

    def element_amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        return self._elements.amplitude(azimuth, elevation)

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        if self._live.ndim > 1 or not (self._elements.alike or self.sites):
            return super().amplitude(azimuth, elevation)
        rms = np.linalg.norm(self._live[self.active]) / self.working**0.5
        return np.asarray(rms * self._elements.amplitude(azimuth, elevation))

    def at_elements(self, weights: Complexes) -> Complexes:
        return through(self._live.conj(), (weights * self.active).T).T

    def centred_rows(self, vectors: Floats, along: Any = None) -> Complexes:
        rows = self._elements.centred_rows(vectors, along)
        if self._elements.alike and not self._elements.isotropic:
            rows = rows * self._elements.shared_amplitude(*angles_of(vectors))[:, None, None]
        return _at_ports(rows, self._live.conj())

    def co_polar(self, vector: Floats) -> Complexes | None:
        return self._elements.co_polar(vector)

    def _scaled(self, frequency: float) -> Response:
        return FedResponse(self._elements.at(frequency), self._feed, self.active)

    def polarised(self, polarisation: Polarisation | None) -> Response:
        elements = self._elements.polarised(polarisation)
        return (
            self if elements is self._elements else FedResponse(elements, self._feed, self.active)
        )

    def covers(self, azimuth: Floats, elevation: Floats) -> Bools:
        return self._elements.covers(azimuth, elevation)

    def check_known(self, azimuth: Floats, elevation: Floats) -> None:
        self._elements.check_known(azimuth, elevation)

    def _make_grid(self, elevated: bool | None) -> Grid:
        return self._elements.default_grid(elevated)

    @functools.cached_property
    def bearing(self) -> Bearing | None:
        return self._elements.bearing

    @functools.cached_property
    def has_line_patterns(self) -> bool:
        return self._elements.has_line_patterns and self.working == self._elements.ports
