"""What every public result offers: its request, its pattern and its metrics."""

from numpy.typing import ArrayLike

from ..base.types import Floats, Frozen
from ..base.units import to_db
from ..geometry.array import Array
from ..geometry.directions import checked_directions
from ..geometry.grid import Grid
from ..request.sectors import Beam, Null
from .metrics import Metrics
from .record import Record


class Result(Frozen):
    """A request, and signals whose patterns add up to meet it.

    `record` is fastbf's own door to a result, for files and plots. It may change.
    """

    record: Record

    def __init__(self, record: Record) -> None:
        self.__dict__["record"] = record

    @property
    def array(self) -> Array:
        """The array."""
        return self.record.request.array

    @property
    def grid(self) -> Grid:
        """The directions on which the pattern was fitted."""
        return self.record.request.grid

    @property
    def beams(self) -> tuple[Beam, ...]:
        """The beams asked for."""
        return self.record.request.beams

    @property
    def nulls(self) -> tuple[Null, ...]:
        """The nulls asked for."""
        return self.record.request.nulls

    @property
    def power(self) -> float:
        """The total power, linear."""
        return self.record.request.power

    @property
    def metrics(self) -> Metrics:
        """Figures of merit, computed on first use."""
        return self.record.metrics

    def pattern(
        self, azimuth: ArrayLike | None = None, elevation: ArrayLike | None = None
    ) -> Floats:
        """Give the radiated power |aᴴw|², linear.

        Parameters
        ----------
        azimuth, elevation : float or array_like, optional
            Directions in degrees, broadcast together. One left out is 0°; with both left out,
            the design grid.

        Returns
        -------
        ndarray
            In the unit of `power`, with the shape of the directions.
        """
        if azimuth is None and elevation is None:
            azimuth, elevation = self.grid.azimuth, self.grid.elevation
        az, el, shape = checked_directions(0.0 if azimuth is None else azimuth, elevation)
        return self.record.power(az, el).reshape(shape)[()]

    def pattern_db(
        self, azimuth: ArrayLike | None = None, elevation: ArrayLike | None = None
    ) -> Floats:
        """Give `pattern` in dB relative to its peak on the design grid."""
        levels: Floats = to_db(self.pattern(azimuth, elevation) / self.record.peak)
        return levels
