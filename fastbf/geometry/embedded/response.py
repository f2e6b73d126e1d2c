"""The response of an antenna that is known by a table of embedded element patterns."""

import copy
import functools
from typing import Any

import numpy as np

from ...base.sizes import chunks
from ...base.types import Bools, Complexes, Floats
from ...base.units import SPEED_OF_LIGHT
from ..axes import AXES, name_of, spherical_frames
from ..box import Box
from ..directions import phasors, unit_vectors
from ..grid import Grid
from ..polarisation import Polarisation, components, components_along
from ..response import Bearing, Response
from .splines import add_fields
from .table import Layer, PatternTable, range_text
from .view import horizon_grid, known_patch, table_grid

_AS_STRONG = 0.8
"""An antenna faces boresight if that has this share of the power round its strongest axis."""


class EmbeddedResponse(Response):
    """At the wavelength `length`, in the table's unit. `axes` are those that the antenna faces."""

    polarisations, tabulated = 2, True

    def __init__(self, table: PatternTable, active: Bools, axes: Floats, length: float) -> None:
        self._table, self.axes, self._length = table, axes, length
        self._polarisation: Polarisation = "theta"
        places = (table.places - table.places[0]) @ axes.T / length
        super().__init__(places, active, axes @ table.places[0] / length)
        self.sources = (places[:, None] + table.offsets @ axes.T / length).reshape(-1, 3)
        if table.hertz is None or table.hertz.size == 1:
            held = "one frequency" if table.hertz is None else range_text(table.hertz)
            self.band_doubt = (
                f"the patterns are for {held} alone, so across a band they change only by their "
                "phase centres: export the band's ends too"
            )

    @functools.cached_property
    def known(self) -> Box | None:  # type: ignore[override]
        return known_patch(self._table.angles, self.axes)

    @functools.cached_property
    def _layers(self) -> list[Layer]:
        return self._table.layers(self._length, self._table.places[0])

    def _scaled(self, frequency: float) -> Response:
        twin = EmbeddedResponse(self._table, self.active, self.axes, self._length / frequency)
        twin.__dict__.update(_polarisation=self._polarisation, known=self.known)
        return twin

    def polarised(self, polarisation: Polarisation | None) -> Response:
        if polarisation is None or polarisation == self._polarisation:
            return self
        twin = copy.copy(self)
        twin.__dict__.update(_polarisation=polarisation, _layers=self._layers)
        return twin

    def _fields(self, vectors: Floats, drive: Complexes | None) -> tuple[Complexes, Floats]:
        """Cartesian fields, (directions, 3, ports), or of all ports under a drive; and the known
        directions that they are for. Both are in the antenna's own axes.
        """
        own = vectors @ self.axes
        angles, known = self._table.angles.locate(own)
        if not known.all():
            own[~known] = spherical_frames(*angles[~known].T)[:, 0]
        fields = np.zeros((len(own), 3, self.ports if drive is None else 1), complex)
        for splines, shares in self._layers:
            add_fields(splines, angles, own, shares if drive is None else shares * drive, fields)
        return fields, own

    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        fields, own = self._fields(unit_vectors(azimuth, elevation), None)
        return components(self._polarisation, own) @ fields

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        fields, own = self._fields(unit_vectors(azimuth, elevation), weights.conj() * self.active)
        return np.asarray((components(self._polarisation, own) @ fields)[..., 0].conj())

    def power(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Floats:
        power = np.zeros(azimuth.size)
        for part in chunks(azimuth.size, 3 * 3):
            vectors = unit_vectors(azimuth[part], elevation[part])
            for signal in np.atleast_2d(weights):
                fields, own = self._fields(vectors, signal.conj() * self.active)
                # Interpolation leaves a trace along the direction, which neither polarisation has.
                across = fields[..., 0] - own * np.einsum("ij,ij->i", fields[..., 0], own)[:, None]
                power[part] += np.einsum("ij,ij->i", *[across.view(float)] * 2)
        return power

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        power = np.empty(azimuth.size)
        for part in chunks(azimuth.size, self.ports):
            fields = self._fields(unit_vectors(azimuth[part], elevation[part]), None)[0]
            parts = (fields if self.active.all() else fields * self.active).view(float)
            power[part] = np.einsum("ijk,ijk->i", parts, parts)
        return np.sqrt(power / self.working)

    def co_polar(self, vector: Floats) -> Complexes:
        return np.asarray(
            components(self._polarisation, vector[None] @ self.axes)[0, 0] @ self.axes.T
        )

    def centred_rows(self, vectors: Floats, along: Any = None) -> Complexes:
        fields, own = self._fields(vectors, None)
        if along is None:
            parts = components(self._polarisation, own)
        else:
            parts = components_along(along @ self.axes, own)
        parts *= phasors(-own @ (self.centre @ self.axes))[:, None, None]
        return np.asarray((parts @ fields).conj())

    def covers(self, azimuth: Floats, elevation: Floats) -> Bools:
        return self._table.angles.locate(unit_vectors(azimuth, elevation) @ self.axes)[1]

    def _unknown(self) -> str:
        return (
            f"is outside the patterns, which cover {self._table.angles}: stay within those, or "
            "check the way that the array is facing"
        )

    def _make_grid(self, elevated: bool | None) -> Grid:
        make = horizon_grid if elevated is None else table_grid
        return make(self._table.angles, self.axes, self.layout)

    @functools.cached_property
    def bearing(self) -> Bearing:
        table, theta, phi = self._table, self._table.angles.theta, self._table.angles.phi
        hertz = None if table.hertz is None else SPEED_OF_LIGHT / self._length
        power, frames = table.power(table.nearest(hertz)), spherical_frames(theta[:, None], phi)
        vectors, areas = frames[:, :, 0], np.abs(frames[:, :, 1, 2]) if phi.size > 1 else 1.0
        round_axis = {
            name: float(np.sum(power * areas * np.maximum(vectors @ axis, 0) ** 4))
            for name, axis in AXES.items()
        }
        ahead, best = name_of(self.axes[0]), max(round_axis, key=round_axis.__getitem__)
        faces = round_axis[ahead] >= _AS_STRONG * round_axis[best]
        strongest = self.axes @ vectors.reshape(-1, 3)[power.argmax()]
        return Bearing(ahead if faces else best, faces, strongest, float(np.sqrt(power.max())))
