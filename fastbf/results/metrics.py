"""Figures of merit of a pattern."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._kernels import AZIMUTH, ELEVATION, INDEX
from ..base.units import TINY, to_db
from ..pattern.check import Check
from ..pattern.pattern import Pattern
from ..pattern.peaks import Peaks
from ..problem.band import frequencies_of
from ..problem.facing import lie_behind
from ..problem.regions import Zones
from ..problem.sampling import sample
from ..runtime import report
from .beam_figures import cross_polar_db, half_power_width, mean_power, wrapped

_LOWER_IS_WORSE = ("balance", "min_gain_db", "gain_db", "directivity_dbi", "taper_efficiency")

_STRAY = 1.0
"""The extent within which a pencil beam's peak is looked for: a uniform beam's first null."""

_IN_BAND = 1
"""Frequencies for each beamwidth by which the pattern can move. Nulls are read on many more."""


@dataclass(frozen=True)
class Metrics:
    """Figures of merit, each the worst over any band. One that does not apply is None.

    They describe the pattern between grid points too, over the beams exactly as they were given.
    Only `isl_db`, `flatness` and `balance` are the paper's sums over the grid.

    Attributes
    ----------
    psl_db : float or None
        The highest local maximum outside the beams, over the highest value inside.
    isl_db : float or None
        The power summed outside the beams, over that inside.
    flatness : float
        The standard deviation of the pattern in the beams, against their shape, over the power.
    balance : float or None
        The weakest beam's share of the power in all beams.
    ripple_db : float
        The highest over the lowest value in the beams, against their shape.
    min_gain_db : float
        The lowest value in the beams, over the power. A pencil beam's is in its direction.
    null_depth_db : float or None
        The worst level in any null, relative to the peak.
    peak_to_mean_db : float
        The strongest element's power, over the mean of the working elements.
    gain_db : float
        The peak in the beams, over the power: realised gain in dBi for an `EmbeddedArray`. Over a
        band, a pencil beam's is in its direction.
    directivity_dbi : float or None
        That peak over the mean on the whole sphere. None where the sphere is not known.
    peak_azimuth, peak_elevation : float
        Where that peak is at the centre frequency, in degrees.
    beamwidth_deg, elevation_beamwidth_deg : float or None
        The half-power widths through the first beam.
    taper_efficiency : float or None
        For a first beam that is a pencil beam, its gain over the highest that the working elements
        have in that direction, from 0 to 1.
    cross_pol_db : float or None
        The highest cross-polar level in the beams, over the co-polar peak. None with one
        polarisation.
    eirp_db, min_eirp_db : float
        `gain_db` and `min_gain_db`, plus the total power over the strongest element's. Add one
        amplifier's power in dBm to get the EIRP in dBm.
    """

    psl_db: float | None
    isl_db: float | None
    flatness: float
    balance: float | None
    ripple_db: float
    min_gain_db: float
    null_depth_db: float | None
    peak_to_mean_db: float
    # Earlier pickles lack these, and stay equal to the metrics of their designs.
    gain_db: float | None = field(default=None, compare=False)
    directivity_dbi: float | None = field(default=None, compare=False)
    peak_azimuth: float | None = field(default=None, compare=False)
    peak_elevation: float | None = field(default=None, compare=False)
    beamwidth_deg: float | None = field(default=None, compare=False)
    elevation_beamwidth_deg: float | None = field(default=None, compare=False)
    taper_efficiency: float | None = field(default=None, compare=False)
    cross_pol_db: float | None = field(default=None, compare=False)
    eirp_db: float | None = field(default=None, compare=False)
    min_eirp_db: float | None = field(default=None, compare=False)


def measure(check: Check) -> Metrics:
    """The metrics of one weight vector, or of several given as rows whose patterns add."""
    report("measuring the pattern")
    problem, active = check.problem, check.problem.response.active
    frequencies = frequencies_of(problem.bandwidth, problem.sampled, _IN_BAND)
    each = [_at_one_frequency(check, check.pattern(frequency)) for frequency in frequencies]
    figures = each[0] | {
        name: (min if name in _LOWER_IS_WORSE else max)(known)
        for name in each[0]
        if (known := [f[name] for f in each if f[name] is not None]) and "peak" not in name
    }
    shares = [
        pattern.lobes().top / max(peak.top for peak in _peaks(pattern))
        for pattern in map(check.pattern, dict.fromkeys(frequencies + check.frequencies))
    ]
    nulls = [peaks.top for null in problem.nulls for peaks in check.in_null(null.region).values()]
    return Metrics(
        psl_db=float(to_db(max(shares))) if any(shares) else None,
        null_depth_db=float(to_db(max(nulls))) if nulls else None,
        peak_to_mean_db=float(to_db(active.sum())) - check.back_off_db,
        eirp_db=figures["gain_db"] + check.back_off_db,
        min_eirp_db=figures["min_gain_db"] + check.back_off_db,
        **figures,
    )


def _peaks(pattern: Pattern) -> list[Peaks]:
    """Each beam's."""
    return [pattern.top_of(beam, _STRAY) for beam in pattern.problem.beams]


def _at_one_frequency(check: Check, pattern: Pattern) -> dict[str, Any]:
    """A pencil beam's gains are toward its own direction, wherever it has squinted to."""
    asked, beams, peaks = check.problem.beams, pattern.problem.beams, _peaks(pattern)
    best = int(np.argmax([peak.top for peak in peaks]))
    gain, (azimuth, elevation) = peaks[best].top, peaks[best].where
    if asked[0].is_difference:  # it is zero in its own direction, so it is read at its peak
        lowest, ripple = gain, 1.0
    else:
        boxes = [
            own.region if own.is_pencil else b.region for own, b in zip(asked, beams, strict=True)
        ]
        lowest = min(float(pattern.extremes_in(box, -1).height.min()) for box in boxes)
        highs, lows = ([pattern.against_shape(beam, sign) for beam in beams] for sign in (1, -1))
        ripple = max(each.top for each in highs) / min(each.height.min() for each in lows)
        if beams is not asked and asked[best].is_pencil:
            gain = pattern.peaks_in(asked[best].region).top
    mean = mean_power(pattern.response, pattern.weights)
    return _on_grid(pattern) | {
        "ripple_db": float(to_db(max(ripple, 1.0))),
        "min_gain_db": float(to_db(lowest)),
        "gain_db": float(to_db(gain)),
        "directivity_dbi": float(to_db(gain / mean)) if mean and mean > 0 else None,
        "peak_azimuth": wrapped(azimuth, pattern.sampled),
        "peak_elevation": elevation,
        "beamwidth_deg": half_power_width(pattern, peaks[0], 0),
        "elevation_beamwidth_deg": half_power_width(pattern, peaks[0], 1),
        "taper_efficiency": pattern.efficiency(asked[0]),
        "cross_pol_db": cross_polar_db(pattern, peaks),
    }


def _on_grid(pattern: Pattern) -> dict[str, Any]:
    """The paper's sums. A back lobe is part of a beam to the fit, and a sidelobe here."""
    zones, unit = pattern.problem.zones, pattern.weights
    fit = sample(
        zones
        if zones.frequency == 1
        else Zones(zones.sampled, zones.beams, frequency=zones.frequency)
    )
    points, rows = fit.sampled.points, fit.beam[:, INDEX].astype(int)
    everywhere, in_beams = fit.power(unit, fit.sampled.directions), fit.power(unit, fit.beam)
    direct = np.ones(rows.size, bool) if fit.direct is None else fit.direct
    own, outside = direct.copy(), np.ones(points, bool)
    for beam, low, high in zip(zones.beams, fit.offsets, fit.offsets[1:], strict=False):
        images = low + np.flatnonzero(~direct[low:high])
        angles = fit.beam[images, AZIMUTH], fit.beam[images, ELEVATION]
        own[images] = ~lie_behind(beam.region, pattern.response, *angles)
    outside[rows[own & (rows < points)]] = False
    main, shape = in_beams[direct] + TINY, fit.target[direct] ** 2
    shares = np.diff(np.append(0, np.cumsum(in_beams * direct))[fit.offsets])
    shares = shares[np.diff(fit.offsets) > 0]
    leakage = everywhere[outside].sum() / (in_beams[own].sum() + TINY)
    return {
        "isl_db": float(to_db(leakage)) if outside.any() else None,
        "flatness": float((main / (shape / shape.mean())).std()),
        "balance": float(shares.min() / main.sum()) if shares.size > 1 else None,
    }
