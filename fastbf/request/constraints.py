"""What a caller demands of the pattern, and says of the transmitter."""

from dataclasses import KW_ONLY, dataclass

from ..base.checks import flag, number, positive, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_DB
from .sectors import below_peak

_FINEST_DB, _MAX_RIPPLE_DB, _MAX_BITS = 0.001, 60, 24
"""Beyond any real mask or transmitter, so that a value past them is a slip."""


@dataclass(frozen=True)
class Mask:
    """Hard limits on the pattern, in place of the least-squares fit.

    Give one limit and the other figure is minimised. Give both and their common margin is
    maximised. They hold between grid points too.

    Parameters
    ----------
    transition : float
        Degrees outside each beam at which the sidelobes start. In between, the pattern stays
        below its highest value in the beams.
    ripple_db : float, optional
        The highest over the lowest value in the beams, against their shape.
    sidelobe_db : float, optional
        The highest sidelobe over the highest value in the beams. Negative.
    """

    transition: float
    _: KW_ONLY
    ripple_db: float | None = None
    sidelobe_db: float | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["transition"] = number("transition", positive("transition", self.transition), 0, 180)
        if self.ripple_db is None and self.sidelobe_db is None:
            raise SpecError("the mask sets no limit: give ripple_db, sidelobe_db or both")
        if self.ripple_db is not None:
            fields["ripple_db"] = number("ripple_db", self.ripple_db, _FINEST_DB, _MAX_RIPPLE_DB)
        if self.sidelobe_db is not None:
            fields["sidelobe_db"] = below_peak("sidelobe_db", self.sidelobe_db)


@dataclass(frozen=True, kw_only=True)
class Hardware:
    """What the transmitter can set.

    Parameters
    ----------
    phase_only : bool
        Every working element has the same magnitude.
    peak_db : float, optional
        A cap on the strongest element's power over the mean of the working elements.
    phase_bits : int, optional
        Phases are multiples of 360°/2^bits. This does not imply `phase_only`.
    gain_step_db : float, optional
        Attenuations from the strongest setting are multiples of this step.
    gain_range_db : float, optional
        The greatest attenuation from the strongest setting.
    """

    phase_only: bool = False
    peak_db: float | None = None
    phase_bits: int | None = None
    gain_step_db: float | None = None
    gain_range_db: float | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["phase_only"] = flag("phase_only", self.phase_only)
        if self.phase_bits is not None:
            fields["phase_bits"] = whole("phase_bits", self.phase_bits, 1, _MAX_BITS)
        for name, least in ("peak_db", 0), ("gain_step_db", _FINEST_DB), ("gain_range_db", 0):
            if fields[name] is not None:
                fields[name] = number(name, fields[name], least, MAX_DB)
