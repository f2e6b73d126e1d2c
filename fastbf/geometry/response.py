"""Response: what an antenna's ports radiate. Solvers, metrics and plots see no more of it."""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..base.errors import SpecError
from ..base.sizes import check_gram_work, check_matrix, chunks
from ..base.types import Bools, Complexes, Floats, Ints
from .axes import UNTURNED
from .box import Box
from .directions import angles_of, direction_text, phasors, unit_vectors
from .face import INTERPOLATION_WORK, ArrayFactor, Face, Sites
from .grid import Grid
from .layout import Layout, find_layout, grid_for
from .polarisation import Polarisation

ORIGIN = np.zeros(3)

_MIRROR_DIGITS = 9
"""Places that mirror each other to this many decimals of a wavelength do so exactly."""

_FAINT_ROW = 5e-4
"""Over the stronger one: a second polarisation this faint is a table's rounding, and not worth a
null of its own."""


class Bearing(NamedTuple):
    """Which way an antenna seems to face."""

    axis: str  # of its own, such as "+z"
    is_boresight: bool
    direction: Floats  # where it is strongest
    amplitude: float  # the ports' rms field there


class Response(ABC):
    """The far field of each port, and the symmetries that those fields have.

    A new kind of antenna gives `__call__` and `_scaled`. The other methods follow
    from those, and a kind with structure may override them for speed. Directions are flat arrays
    of degrees. Polarisation 0 is the one that beams are formed in; power counts them all.

    Attributes
    ----------
    places : ndarray, shape (ports, 3)
        Each port's phase centre, in wavelengths from the reference point.
    sources : ndarray, shape (n, 3)
        Likewise, points that span all that radiates: more than those, where a port feeds several.
    axes : ndarray, shape (3, 3)
        Boresight, left and up, as rows in the antenna's own axes.
    reference : ndarray, shape (3,)
        Where phases are taken from, in wavelengths from the caller's origin. It is near the
        antenna, however far out that is, so that phases keep their digits.
    active : ndarray of bool, shape (ports,)
        False for each failed port.
    alike, isotropic : bool
        Whether the ports differ by their places alone, and whether they also have no pattern.
    known : Box or None
        The bounds of the directions in which the field is known, or None for the whole sphere.
        Any other direction is given the field of a known one beside it.
    tabulated : bool
        Whether the field comes from a table, rather than from lengths that the caller gave.
    band_doubt : str or None
        What to warn of when it is used at another frequency.
    uneven_delays : ndarray, shape (ports,), or None
        What any time delays differ by from an even slope across the array, in wavelengths.
    """

    known: Box | None = None
    band_doubt: str | None = None
    uneven_delays: Floats | None = None
    axes, polarisations = UNTURNED, 1
    alike = isotropic = tabulated = False

    def __init__(self, places: Floats, active: Bools, reference: Floats = ORIGIN) -> None:
        self.places, self.active, self.reference = places, active, reference
        self.at_origin = not reference.any()
        self.sources = places
        self.ports, self.working = active.size, int(active.sum())
        self._grids: dict[bool | None, Grid] = {}

    @abstractmethod
    def __call__(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """Steering vectors, shape (directions, polarisations, ports), failed ports included."""

    @abstractmethod
    def _scaled(self, frequency: float) -> "Response": ...

    def at(self, frequency: float) -> "Response":
        """The same antenna at a multiple of its own frequency."""
        return self if frequency == 1 else self._scaled(frequency)

    def polarised(self, polarisation: Polarisation | None) -> "Response":
        """The same antenna, forming its beams in a polarisation."""
        return self

    def co_polar(self, vector: Floats) -> Complexes | None:
        """The row that takes the beams' polarisation from a field, toward one unit vector."""
        return None

    def amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        """The root mean square of the working ports' field amplitudes, in each direction."""
        power = np.empty(azimuth.size)
        for part in chunks(azimuth.size, self.ports):
            power[part] = np.sum(np.abs(self.rows(azimuth[part], elevation[part])) ** 2, (1, 2))
        return np.sqrt(power / self.working)

    def shared_amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        """The part of the field's amplitude that `centred_rows` leaves out."""
        return np.ones(azimuth.size)

    def centred_rows(self, vectors: Floats, along: Any = None) -> Complexes:
        """`rows` toward some unit vectors, for all ports, with phases from the antenna's centre.

        They vary as slowly with direction as rows can. Where the ports are `alike`, they leave out
        the pattern that those share, and the vectors may have any length. `along` takes the place
        of `co_polar`, which can turn abruptly: it is one row, or one for each vector.
        """
        return self(*angles_of(vectors)).conj() * phasors(vectors @ self.centre)[:, None, None]

    # Symmetries.

    @functools.cached_property
    def centre(self) -> Floats:
        return np.asarray(self.places.mean(axis=0))

    @functools.cached_property
    def mirror_order(self) -> Ints | None:
        """An order of the ports in which each is the conjugate of the one as far from the other
        end, if there is one. Conjugate-symmetric weights then give a real field.
        """
        if not self.alike:
            return None
        offsets = self.places - self.centre
        order = np.lexsort(offsets.round(_MIRROR_DIGITS).T)
        error = np.abs(offsets[order] + offsets[order[::-1]]).max()
        return order if error < 10.0**-_MIRROR_DIGITS else None

    @functools.cached_property
    def layout(self) -> Layout:
        """Its size, and the line or plane that gives its directions mirror images."""
        return find_layout(self.sources)

    @property
    def is_omnidirectional(self) -> bool:
        """Whether its pattern is the same at every azimuth, as a mast's is."""
        return self.isotropic and self.layout.is_upright

    @functools.cached_property
    def port_axis(self) -> Floats | None:
        """The line that the ports lie on, if any, as do those of a panel fed by columns."""
        return (self.layout if self.sources is self.places else find_layout(self.places)).axis

    @functools.cached_property
    def line_spacing(self) -> float | None:
        """The spacing in wavelengths, if this is a whole uniform line of isotropic elements."""
        return self.built_spacing if self.isotropic and self.working == self.ports else None

    @functools.cached_property
    def built_spacing(self) -> float | None:
        """The same, but for an element pattern, channel gains and failed elements."""
        return None

    @property
    def channels(self) -> Complexes:
        """On such a line, each port's gain, and 0 where it has failed."""
        return self.active.astype(complex)

    def element_field(self, azimuth: Floats, elevation: Floats) -> NDArray[Any]:
        """On such a line, the pattern that the elements share. It may be complex."""
        return np.ones(azimuth.size)

    @property
    def lattice_elements(self) -> "Response | None":
        """The elements that it drives, if they are a line along y or a face."""
        return None

    @functools.cached_property
    def face(self) -> Face | None:
        """The planar lattice of ports that are `alike`, if they lie on one."""
        return None

    @functools.cached_property
    def sites(self) -> Sites | None:
        """The same with each port's gain, if the ports are alike but for those."""
        return Sites(self.face, np.ones(self.ports, complex)) if self.face else None

    def element_amplitude(self, azimuth: Floats, elevation: Floats) -> Floats:
        """That of the pattern which such ports share, without their gains."""
        return self.amplitude(azimuth, elevation)

    def at_elements(self, weights: Complexes) -> Complexes:
        """The weights that reach those, with 0 for any that has failed."""
        return weights if self.working == self.ports else weights * self.active

    @functools.cached_property
    def has_line_patterns(self) -> bool:
        """Whether the patterns that it can make are those of such a line."""
        return self.line_spacing is not None

    @functools.cached_property
    def bearing(self) -> Bearing | None:
        """None where the caller set the way that it faces."""
        return None

    # Directions.

    def covers(self, azimuth: Floats, elevation: Floats) -> Bools:
        """Whether the field is known in each direction."""
        if self.known is None:
            return np.ones(azimuth.size, bool)
        return self.known.contains(azimuth, elevation)

    def check_known(self, azimuth: Floats, elevation: Floats) -> None:
        """Refuse directions in which the field is not known."""
        if self.known is not None and not (known := self.covers(azimuth, elevation)).all():
            i = int(known.argmin())
            raise SpecError(f"azimuth {direction_text(azimuth[i], elevation[i])} {self._unknown()}")

    def _unknown(self) -> str:
        """What to say of such a direction."""
        return "is not known"

    def default_grid(self, elevated: bool | None) -> Grid:
        """A grid over all that it radiates into. `elevated` says whether a sector leaves the
        horizon, and is None where none gives an elevation.
        """
        if elevated not in self._grids:
            self._grids[elevated] = self._make_grid(elevated)
        return self._grids[elevated]

    def _make_grid(self, elevated: bool | None) -> Grid:
        return grid_for(self.layout, bool(elevated))

    # Products.

    def steering(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """The beams' polarisation, with phases from the caller's origin: (directions, ports)."""
        vectors = self(azimuth, elevation)[:, 0]
        if self.at_origin:
            return vectors
        return vectors * phasors(unit_vectors(azimuth, elevation) @ self.reference % 1)[:, None]

    def toward(self, azimuth: float, elevation: float) -> Complexes:
        """`steering`, for one direction."""
        if not (self.isotropic and self.at_origin):
            return np.asarray(self.steering(np.array([azimuth]), np.array([elevation]))[0])
        az, el = math.radians(azimuth), math.radians(elevation)
        vector = math.cos(el) * math.cos(az), math.cos(el) * math.sin(az), math.sin(el)
        steering: Complexes = np.exp(self._phases.dot(vector))
        return steering

    @functools.cached_property
    def _phases(self) -> Complexes:
        return np.asarray(self.places * (2j * math.pi), complex)

    def rows(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """Rows aᴴ of the paper's matrix A, shape (directions, polarisations, working ports)."""
        check_matrix("the directions and elements of this design", azimuth.size, self.ports)
        vectors = self(azimuth, elevation)
        return np.conj(vectors if self.working == self.ports else vectors[..., self.active])

    def power_rows(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """`rows` as one matrix, for where only their power matters."""
        return self.rows(azimuth, elevation).reshape(-1, self.working)

    def null_rows(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """The fewest rows, for all ports, whose fields are zero where the power is."""
        rows = self(azimuth, elevation).conj() * self.active
        if self.polarisations == 1:
            return rows[:, 0]
        _, sizes, units = np.linalg.svd(rows, full_matrices=False)
        return np.asarray((sizes[..., None] * units)[sizes >= _FAINT_ROW * sizes[:, :1]])

    def field(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Complexes:
        """aᴴw, shape (directions, polarisations), for a weight on every port."""
        working, parts = weights[self.active], chunks(max(azimuth.size, 1), self.ports)
        blocks = (self.rows(azimuth[part], elevation[part]) for part in parts)
        return np.concatenate([np.tensordot(rows, working, 1) for rows in blocks])

    def power(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Floats:
        """The pattern of one weight vector, or the sum over several given as rows."""
        if weights.ndim > 1:
            return np.asarray(sum(self.power(signal, azimuth, elevation) for signal in weights))
        parts = np.abs(self.field(weights, azimuth, elevation)) ** 2
        return np.asarray(parts[:, 0] if parts.shape[1] == 1 else parts[:, 0] + parts[:, 1])

    def pattern(self, weights: Complexes) -> Callable[[Floats, Floats], Floats]:
        """`power` for one set of weights, as a function that is quick to call many times."""
        if weights.ndim > 1 or self.face is None:
            return functools.partial(self.power, weights)
        factor = ArrayFactor(self.face, self.at_elements(weights))

        def power(azimuth: Floats, elevation: Floats) -> Floats:
            found = factor.power(unit_vectors(azimuth, elevation))
            return found if self.isotropic else found * self.amplitude(azimuth, elevation) ** 2

        return power

    def powers(self, weights: Complexes, azimuth: Floats, elevation: Floats) -> Floats:
        """A column of `power` for each column of weights on the working ports."""
        power = np.empty((azimuth.size, weights.shape[1]))
        if self.sites and self.working > INTERPOLATION_WORK:
            (face, gains), vectors = self.sites, unit_vectors(azimuth, elevation)
            for n, column in enumerate(weights.T):
                factor = ArrayFactor(face, self.on_all_ports(column) * gains.conj())
                power[:, n] = factor.power(vectors)
            return power * self.element_amplitude(azimuth, elevation)[:, None] ** 2
        for part in chunks(azimuth.size, max(self.ports, weights.shape[1])):
            fields = self.rows(azimuth[part], elevation[part]) @ weights
            power[part] = np.sum(fields.real**2 + fields.imag**2, axis=1)
        return power

    def part_power(
        self, weights: Complexes, azimuth: Floats, elevation: Floats, part: int
    ) -> Floats:
        """The share of `power` that is co-polar, for `part` 0, or cross-polar, for 1."""
        fields = [self.field(w, azimuth, elevation)[:, part] for w in np.atleast_2d(weights)]
        return np.asarray(np.sum(np.abs(fields) ** 2, axis=0))

    def gram(self, azimuth: Floats, elevation: Floats) -> Complexes:
        """AᴴA over some directions, for the working ports."""
        check_gram_work(azimuth.size, self.working)
        gram = np.zeros((self.working, self.working), complex)
        for part in chunks(azimuth.size, self.ports):
            rows = self.power_rows(azimuth[part], elevation[part])
            gram += rows.conj().T @ rows
        return gram

    def on_all_ports(self, values: NDArray[Any], idle: float = 0) -> NDArray[Any]:
        """One value for each working port, with `idle` put in for the failed ones."""
        full = np.full(self.ports, idle, values.dtype)
        full[self.active] = values
        return full
