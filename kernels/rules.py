"""Formulas that Python applies to any array, and that a line's kernel compiles for itself."""

import math

from .records import WIDTH, Array

FLOORS = (3e-2, 1e-3, 1e-5, 1e-7)
"""Levels, over the mean, that a Gram matrix's least eigenvalue is tested against."""

SAFE_FLOOR, ACCURATE_FLOOR = FLOORS[0], FLOORS[-1]
"""Above the first, no weights need loading. Below the last, forming G loses too many digits."""

_ROUNDING, _USUAL_EIGENVALUE = 1e-16, 0.5
"""The error in one sum, and the least eigenvalue over the mean where the floor is the highest."""

PAPER_ERROR, AUTO_ERROR = 2e-7, 2e-5
"""The most `gram_rounding` that the paper's methods can bear, and the default one."""

USUAL_RANK_TOLERANCE, EXACT_RANK_TOLERANCE = 2e-6, 1e-13
"""The share of P that its factor may leave out: at the default tolerance, and for all digits."""

NOISE_RANK = 0.02
"""The factor stops at this share of the rounding, as further columns would hold only noise."""

LEAST_OBJECTIVE = -1e-6
"""Over the beams' Σb². An objective below this shows that G⁻¹ has lost its digits."""

CROWDING = 0.13
"""How far points move toward a patch's edges. At 1/2π they would meet there."""

ROWS_OFF_GRID, ROWS_TO_A_DEPTH = (4, 3), (4, 13)
"""Rows a beamwidth, and the least, for a null on a cut. A depth must hold between them."""

PROBES_ON_A_CUT = (12, 65)
"""The same for finding a pattern's highest value. A deep notch's lobes are narrow."""

TOWARD_NULL = 0.9
"""How much of the way to a null a widened beam may go."""

SILENT = 1e-8
"""The share of the elements' greatest field below which their pattern is a rounded zero."""

WEAKEST_AMPLITUDE = 0.03
"""Of the greatest: a floor under a beam's own, so that a mirror image's target stays finite."""

FAINTEST_IMAGE = 1e-3
"""A mirror image or a grating lobe weaker than this, against its beam, is no part of the beam."""

FAINT_ELEMENT = 0.4
"""An element is taken to have this share of its mean power at least, toward any beam."""

TABLE_POINTS = 7201
"""Of a line's element pattern: forty a degree, so that the corners of one that is itself
interpolated lie on them."""

SAME_GAIN = 1e-14
"""Channels that are this near to 1 are ideal."""

WEAK_CHANNEL = SAFE_FLOOR**0.5
"""Of the channels' rms gain. A fit that made up for a weaker one would waste its power there."""

LEAST_APERTURE = 0.3
"""Wavelengths below which an array of over two elements is more likely a slip of units."""

_LEVEL_SEEN, _FLOOR_SEEN, _GAIN_SEEN = 0.45, 0.1, 0.5
"""On a fit's own rows, the least shares of the best beam's mean that another's mean and any one
direction may have, and of one element's gain, for none to be weak or holed between the rows."""

_LEAKAGE, _NEAR_BEST = 0.4, 0.6
"""No lobe can pass the beams unless this share of the power misses them, and they have under this
share of the array's highest gain."""

POOR_FIT = 0.9
"""Over ‖b‖²: an objective at which the nulls may have left no freedom."""

_LEAST_FIT = 0.03
"""They have left none if only this share of the possible fit is made."""

WEAK, HOLE = 0.25, 10 ** (-19 / 10)
"""A beam is weak at this share of its due, or of one element's gain. A dip this far under its
highest point is a hole."""

LEVEL_SAMPLES, LOBES_ON_A_CUT = (5, 9), (24, 65)
"""Directions a beamwidth, and the least: for a beam's mean, and to see every lobe or dip."""

TOUCHING = 0.5
"""Beamwidths from a null within which a beam cannot but dip."""

ABOVE_DB, BESIDE, BESIDE_DB = 0.2, 0.35, 1.5
"""How far a lobe must pass the beams; and the extent within which it is a beam's own peak, which
may pass them by more."""

_SHALLOW_DB, _LIGHT_NULL_DB = -21.0, 10.0
"""A null is none above this level. A light one need only be 10 dB short of 1/ω²."""

FIRM_NULL_DB, SOFT_SLACK_DB = -40.0, 1.0
"""A soft null is relaxed past this depth only if it must be. This much more brings a warning."""

RUINED = 0.25
"""The share of its fit without any limit below which a beam counts as ruined."""

SOFT_CAP, FIRM_CAP = 0.17, 1.5
"""The dB of the goal that a dB of a soft limit may cost: toward its aim, and to avoid a warning."""

GRATING_PROBES, ASKED_FOR, STRONG_LOBE = 257, 0.2, 0.2
"""A beam's directions on a cut that are followed to their grating lobes. One within this many
degrees of another beam was asked for. One with less of its beam's field is only a sidelobe."""

_REACH, _MOST_REACH, _PROBE_GAP = 0.25, 2.0, 0.5
"""A null lies on a lobe within a quarter of a beamwidth, up to 2°, plus 0.5° between probes."""

LINE_GRID = (1024, 16)
"""The least points on a line's default grid, and its points for each wavelength of aperture."""

_SIZE_ROUNDING = 1e-6
"""Keeps rounding in the aperture from adding a point."""

_STEP_ROUNDING = 1e-9
"""Keeps a range that is a whole number of steps from losing its last one."""

_DB_PER_PHASE_BIT, _PHASE_NOISE_DB = 6.0, 3.0
"""Rounding the phases fills a null to about this far below the peak, so no soft one is deeper."""

ROOM, MOST_ROOM, _USUAL_EFFICIENCY = 0.7, 0.5, 0.8
"""The share of rounding's field that a bound is lowered by, the most of its own that is, and the
taper efficiency that is assumed before it is known."""

DEFAULT_NULL_WEIGHT = 1000.0

TOLERANCE, MAX_ITER = 1e-6, 20_000
"""The default method's: well inside what a pattern shows, and far past any run that will end."""

WARM_TIGHTENING = 30
"""On the tolerance of a warm run, which is over before it can notice that the problem is hard."""

_HALF_BEAMWIDTH = 29
"""In degrees, for an aperture of one wavelength."""

CARRIED_HATS = 24
"""The most on which a tracker carries its Hessian."""

_LEAST_CARRIED = 64
"""Elements below which a factor of P costs next to nothing."""


def amplitude_at(element: Array, azimuth: float) -> float:
    """That of a line's element pattern, by linear interpolation."""
    if not element.size:
        return 1.0
    place = (azimuth + 90) * (element.size - 1) / 180
    i = int(min(place, element.size - 2)) if place > 0 else 0
    return float(element[i] + (place - i) * (element[i + 1] - element[i]))


def deepest_code(step_db: float, range_db: float) -> int:
    """That of the last gain state."""
    return int(range_db / step_db + _STEP_ROUNDING)


def gram_rounding(size: int, added_share: float, floor: float, loading: float) -> float:
    """About the relative error that forming a line's Gram matrix leaves in P.

    `added_share` is the weight of the added rows over that of the grid.
    """
    least = (_USUAL_EIGENVALUE if floor == SAFE_FLOOR else floor) + loading
    return _ROUNDING * (1 + added_share) * size / least if least else math.inf


def levels_are_sound(floor: float, weakest: float, best: float, gain: float) -> bool:
    """On a cut: from the pattern's least value over its level, the beams' means, and their gain."""
    return floor > _FLOOR_SEEN * best and weakest > _LEVEL_SEEN * best and gain > _GAIN_SEEN


def may_have_high_lobe(misfit: float, gain: float, elements: int) -> bool:
    """Whether a lobe can pass the beams. `misfit` is the objective over ‖b‖²."""
    return misfit > _LEAKAGE and gain < _NEAR_BEST * elements


def meet(low: float, high: float, other_low: float, other_high: float) -> bool:
    """Intervals may share an end, but one angle on an interval's end is inside it."""
    if low == high or other_low == other_high:
        return low <= other_high and other_low <= high
    return low < other_high and other_low < high


def scan_limit(spacing: float) -> float:
    """The degrees from boresight within which a uniform line has no grating lobe."""
    return math.degrees(math.asin(1 / spacing - 1)) if 0.5 < spacing < 1 else 91.0 * (spacing < 1)


def may_be_superdirective(spacing: float) -> bool:
    """Whether some weights may radiate little, which none do on a line of half-wave steps."""
    return spacing < 0.5


def leaves_no_freedom(misfit: float, beamwidths: float) -> bool:
    """Whether next to nothing is fitted, of what is possible for beams of this extent."""
    return 1 - misfit < _LEAST_FIT * min(1.0, beamwidths)


def shallowest_db(weight: float) -> float:
    """The level above which a null of some weight is no null."""
    return max(_SHALLOW_DB, _LIGHT_NULL_DB - 20 * math.log10(weight))


def rounding_error(phases: int, step_db: float) -> float:
    """The rms of what rounding adds to a weight, over that weight. A step of 0 is none."""
    phase, gain = 2 * math.pi / phases if phases else 0.0, step_db * math.log(10) / 20
    return math.sqrt((phase * phase + gain * gain) / 12)


def with_room(bound: float, error: float, elements: int) -> float:
    """A pencil beam's bound on a field, lowered for weights that will get an rms `error`."""
    room = ROOM * error / math.sqrt(_USUAL_EFFICIENCY * elements)
    return max(bound - room, (1 - MOST_ROOM) * bound) if bound < 1 else bound


def heaviest_null(phases: int) -> float:
    """The most ω² that is worth giving a null, with so many phase states. More only costs beam."""
    return 4.0 * phases**2 + 16


def reachable_db(ceiling_db: float, phases: int) -> float:
    """What a soft null aims at in place of a ceiling, with this many phase states or 0 for any."""
    if not phases:
        return ceiling_db
    noise_db = -_DB_PER_PHASE_BIT * math.log(phases) / math.log(2) - _PHASE_NOISE_DB
    return max(ceiling_db, min(noise_db, shallowest_db(10 ** (-ceiling_db / 20)) - SOFT_SLACK_DB))


def tolerated_db(ceiling_db: float) -> float:
    """The level up to which a soft null is no shortfall."""
    return max(ceiling_db, FIRM_NULL_DB) + SOFT_SLACK_DB


def null_cap(field: float) -> float:
    """The dB of the goal that a dB of a soft null may cost, where it is held to this field."""
    return FIRM_CAP if 2 * field > 10 ** (FIRM_NULL_DB / 20) else SOFT_CAP


def lobe_reach(aperture: float) -> float:
    """The degrees within which a null lies on a grating lobe."""
    return min(math.degrees(_REACH / aperture), _MOST_REACH) + _PROBE_GAP


def dolph_null(level: float, aperture: float) -> float:
    """The extent of a Dolph–Chebyshev beam's first null, for sidelobes with this field."""
    elements = max(2 * aperture, 3.0)
    crest = math.cosh(math.acosh(1 / min(level, 1.0)) / (elements - 1))
    return elements / math.pi * math.acos(math.cos(math.pi / 2 / (elements - 1)) / crest)


def tracking_reach(aperture: float) -> float:
    """Half a beamwidth, in degrees. A start whose request has moved less keeps its basin."""
    return _HALF_BEAMWIDTH / max(aperture, 1.0)


def tracker_carries(size: int, spacing: float, floor: float) -> bool:
    """Whether a line's tracker does better to carry its phases from frame to frame."""
    return size >= _LEAST_CARRIED and floor == SAFE_FLOOR and not may_be_superdirective(spacing)


def tracker_words(points: int) -> int:
    """The numbers in a tracker's memory, for beams with this many rows."""
    return WIDTH + 2 * (points + -points % WIDTH) + CARRIED_HATS**2


def is_too_small(aperture: float, elements: int) -> bool:
    return aperture < LEAST_APERTURE and elements > 2


def grid_size(least: int, per_wavelength: int, aperture: float) -> int:
    return max(least, math.ceil(per_wavelength * aperture - _SIZE_ROUNDING))


def crowded(share: float, crowding: float) -> float:
    """A share of the way across a sector, moved toward its ends as a deep notch's lobes are."""
    return share - crowding * math.sin(2 * math.pi * share) if crowding else share
