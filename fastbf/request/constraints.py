"""What a caller demands of the pattern, and says of the transmitter."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ..base.checks import flag, number, positive, show, whole
from ..base.errors import SpecError
from ..base.sizes import MAX_DB
from ..base.types import Floats, Ints
from ..geometry.samples import DirectionFunction, Samples, arity_of, call, picklable, tabulate
from .sectors import below_peak
from .states import States

_ENVELOPE_SAMPLES = 20, 1
"""Samples a degree of a stored envelope, of one angle and of two: a file of modest size."""

_FINEST_DB, _MAX_RIPPLE_DB, _MAX_BITS = 0.001, 60, 24
"""Beyond any real mask or transmitter, so that a value past them is a slip."""


@dataclass(frozen=True)
class Mask:
    """Hard limits on the pattern, in place of the least-squares fit.

    For sectors, give one limit and the other figure is minimised; give both and their common
    margin is maximised. For pencil beams, `sidelobe_db` gives the highest gain under that limit,
    and `transition` alone the lowest sidelobes. Limits hold between grid points too.

    Parameters
    ----------
    transition : float, optional
        Degrees outside each beam at which the sidelobes start. In between, the pattern stays
        below its highest value in the beams. Sectors need it.
    ripple_db : float, optional
        The highest over the lowest value in the beams, against their shape.
    sidelobe_db : float or callable, optional
        The highest sidelobe over the highest value in the beams. Negative. For an envelope, a
        function of azimuth, or of azimuth and elevation, in degrees.
    """

    transition: float | None = None
    _: KW_ONLY
    ripple_db: float | None = None
    sidelobe_db: float | DirectionFunction | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        if self.transition is not None:
            degrees = positive("transition", self.transition)
            fields["transition"] = number("transition", degrees, 0, 180)
        elif self.sidelobe_db is None:
            raise SpecError(
                "the mask says nothing of the sidelobes: give transition, sidelobe_db or both"
            )
        if self.ripple_db is not None:
            fields["ripple_db"] = number("ripple_db", self.ripple_db, _FINEST_DB, _MAX_RIPPLE_DB)
        if self.sidelobe_db is not None and not callable(self.sidelobe_db):
            fields["sidelobe_db"] = below_peak("sidelobe_db", self.sidelobe_db)

    def __getstate__(self) -> dict[str, Any]:
        if picklable(self.sidelobe_db):
            return self.__dict__
        return {**self.__dict__, "sidelobe_db": envelope_samples(self)}


def envelope_db(envelope: DirectionFunction, azimuth: Floats, elevation: Floats) -> Floats:
    """An envelope's level in each direction. It may pass 0 dB, as many do toward the beam."""
    angles = (azimuth, elevation)[: arity_of(envelope, 2 if elevation.any() else 1)]
    levels = call("sidelobe_db", envelope, *angles)
    if np.iscomplexobj(levels) or not (levels >= -MAX_DB).all():
        i = int(np.argmin(levels.real >= -MAX_DB))
        raise SpecError(
            f"the function for sidelobe_db gives {levels[i]} at azimuth {azimuth[i]:g}°: make it "
            f"a real level of at least {-MAX_DB:g} dB"
        )
    return np.asarray(np.minimum(levels, 0.0))


def envelope_samples(mask: Mask) -> float | Samples | None:
    """A mask's sidelobe limit as a number or as samples."""
    if not callable(mask.sidelobe_db):
        return mask.sidelobe_db
    if isinstance(mask.sidelobe_db, Samples):
        return mask.sidelobe_db
    envelope, arity = mask.sidelobe_db, arity_of(mask.sidelobe_db, 1)
    per_degree = _ENVELOPE_SAMPLES[arity - 1]
    azimuth = np.linspace(-180, 180, 360 * per_degree + 1)
    elevation = np.linspace(-90, 90, 180 * per_degree + 1) if arity == 2 else np.zeros(1)
    return tabulate(envelope, arity, (azimuth, elevation), (np.zeros(0), np.zeros(0)))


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
    states : States or array_like of complex, shape (S,) or (M, S), optional
        In place of all those: the gain that each setting really gives, for all channels or for
        each. The excitations are then exactly such gains, times one positive number.
    delay_groups : sequence of int or str, shape (M,), optional
        Elements with one label share a true time delay, which is set toward the beam.
    delay_step : float, optional
        Those delays are multiples of this path length, in the unit of the array's `wavelength`.
    """

    phase_only: bool = False
    peak_db: float | None = None
    phase_bits: int | None = None
    gain_step_db: float | None = None
    gain_range_db: float | None = None
    states: Any = None
    delay_groups: Any = None
    delay_step: float | None = None

    def __post_init__(self) -> None:
        fields = self.__dict__
        fields["phase_only"] = flag("phase_only", self.phase_only)
        if self.phase_bits is not None:
            fields["phase_bits"] = whole("phase_bits", self.phase_bits, 1, _MAX_BITS)
        for name, least in ("peak_db", 0), ("gain_step_db", _FINEST_DB), ("gain_range_db", 0):
            if fields[name] is not None:
                fields[name] = number(name, fields[name], least, MAX_DB)
        if self.states is not None:
            for name in IDEAL_LIMITS:
                if fields[name] is not None and fields[name] is not False:
                    raise SpecError(
                        f"{name} is {fields[name]}, and states already say what can be set: leave "
                        "it out, and keep in the table only the states that may be used"
                    )
            is_checked = isinstance(self.states, States)
            fields["states"] = self.states if is_checked else States(self.states)
        if self.delay_groups is not None:
            fields["delay_groups"] = _labels(self.delay_groups)
        if self.delay_step is not None:
            if self.delay_groups is None:
                raise SpecError("delay_step has no delays to apply to: give delay_groups")
            fields["delay_step"] = positive("delay_step", self.delay_step)

    @property
    def groups(self) -> Ints | None:
        """For each element, the place of its label among the sorted labels."""
        if self.delay_groups is None:
            return None
        return np.unique(self.delay_groups, return_inverse=True)[1]

    def check_fits(self, ports: int) -> None:
        """Refuse tables that are for another number of elements."""
        if self.states is not None and self.states.shape[:-1] not in ((), (1,), (ports,)):
            raise SpecError(
                f"states is for {self.states.shape[0]} channels, and the array has {ports}: give a "
                "row of states for each, or one for all"
            )
        if self.delay_groups is not None and len(self.delay_groups) != ports:
            raise SpecError(
                f"delay_groups has {len(self.delay_groups)} labels, and the array has {ports} "
                "elements: give one for each"
            )

    def __repr__(self) -> str:
        later = (name for name in LATER_FIELDS if getattr(self, name) is not None)
        shown = (f"{name}={show(getattr(self, name))}" for name in (*IDEAL_LIMITS, *later))
        return f"Hardware({', '.join(shown)})"


IDEAL_LIMITS = ("phase_only", "peak_db", "phase_bits", "gain_step_db", "gain_range_db")
LATER_FIELDS = ("states", "delay_groups", "delay_step")


def _labels(given: Any) -> tuple[Any, ...]:
    """A panel's may be laid out as it is."""
    try:
        labels = np.asarray(given)
    except (TypeError, ValueError):
        labels = np.asarray(None)
    if labels.dtype == object and labels.ndim == 1:
        labels = np.asarray(labels.tolist()) if all(np.isscalar(x) for x in labels) else labels
    is_finite = labels.dtype.kind in "iubU" or (
        labels.dtype.kind == "f" and np.isfinite(labels).all()
    )
    if not (labels.ndim and labels.size and is_finite):
        raise SpecError(
            f"delay_groups is {show(given)}: give a number or a name for each element, such as "
            "np.arange(64) // 8"
        )
    return tuple(labels.ravel().tolist())
