"""The commonest pencil beam in one kernel call: a level and nulls, on a uniform line."""

import cmath
import math

import numpy as np

from ..._kernels import NO_MATRIX, ConeEnding, PencilLine, Status, cone_records, cone_tuning, rules
from ...base.algebra import sgn
from ...base.types import Floats
from ...geometry.box import Box
from ...interrupts import interruptible
from ...operators.built import SMOOTH, built_line
from ...operators.dense import padded
from ...pattern.check import Check
from ...problem.limits import Kind, Limit, Role
from ...problem.problem import Problem
from ...runtime import compiled, kernels
from ..settings import Options
from ..solution import Answer, Solution
from .engine import tolerance_of, work_of
from .verdict import Findings, verdict

_MOST_ENTRIES = 2**20
"""Unknowns times wavelengths. A larger line needs its memory checked."""


def solve_on_line(problem: Problem, options: Options) -> Answer | None:
    """None unless the problem is of this kind, and the kernel finds a beam that peaks there.

    The weights are free. Where they are to be rounded, they leave room for that.
    """
    built, size = built_line(problem.sampled), problem.sampled.size
    if built is None or not is_plain_pencil(problem, options):
        return None
    (spacing, element, roughness, channels, _), nulls = built, null_rows(problem)
    sine, level = sine_and_level(problem)
    if error := problem.allowed.rounding_error:
        working = problem.sampled.working
        level = rules.with_room(level, error, working)
        for null in nulls:
            null[cone_records.BOUND] = rules.with_room(null[cone_records.BOUND], error, working)
    beam = sine, level, cmath.rect(1, math.pi * (size - 1) * spacing * sine)
    whitening, transition = NO_MATRIX, problem.zones.mask.transition
    azimuth, reach = problem.beams[0].region.left, transition or 180
    edges = _sine(azimuth - reach), _sine(azimuth + reach)
    tolerance = tolerance_of(options)
    if metric := problem.metric:
        tolerance = tolerance if options.tol else cone_tuning.FIRST_TOLERANCE
        turns = sgn(channels)  # the unknowns have the phases of the weights at the elements
        matrix = turns.conj()[:, None] * metric.on_all_ports() * turns
        whitening = metric.real_whitening(matrix, padded(2 * size))
    most = options.max_iter or cone_tuning.MAX_ROUNDS
    given = *beam, problem.least_efficiency, tolerance, most, problem.is_pointed
    line = PencilLine(size, spacing, *given, element, roughness, channels, *edges, whitening)[:]
    weights = np.zeros(size, complex) if options.start is None else options.start.copy()
    worst = np.empty(len(nulls) + 1)
    packed = interruptible(
        work_of(size + channels.size),
        lambda stop: kernels().pencil_on_line(line, nulls, weights, worst, stop),
    )
    ending, lobes = ConeEnding._make(packed[0]), cone_records.Lobes._make(packed[1])
    is_spent = ending.status == Status.STOPPED and ending.iterations == most
    if not (is_spent or (ending.status == Status.CONVERGED and lobes.is_pointed)):
        return None
    if transition and (ending.level > 1 or lobes.grating):  # levels on a skirt, which it omits
        return None
    reached = worst.item(0) / level
    for row, field in zip(nulls.tolist(), worst.tolist()[1:], strict=True):
        if row[cone_records.KIND] == cone_records.STATED:
            reached = max(reached, field / row[cone_records.BOUND])
    is_placed = problem.is_pointed or not problem.places_of(Kind.POINTING)
    is_sound = level < 1 and is_placed and lobes.efficiency >= rules.WEAK and not is_spent
    is_sound = is_sound and fields_are_sound(problem, level, worst, lobes.grating)
    levels = ending.level, ending.level_bound, reached, 20 * math.log10(level)
    found = Findings(ending, ending.norm, *levels, roughness < SMOOTH, has_metric=bool(metric))
    status, gap_db = verdict(found)
    main_lobe = (_azimuth(lobes.left), _azimuth(lobes.right), 0.0, 0.0) if level < 1 else None
    solution = Solution(weights, status, ending.iterations, "dense", 0.0, None, gap_db, main_lobe)
    check, is_phased = Check(problem, weights), problem.response.at_origin
    return Answer(solution, check, is_sound=is_sound, is_phased=is_phased)


def _sine(azimuth: float) -> float:
    return math.sin(math.radians(min(max(azimuth, -90), 90)))


def _azimuth(sine: float) -> float:
    return math.degrees(math.asin(sine))


def is_plain_pencil(problem: Problem, options: Options) -> bool:
    """Whether the line's kernels can hold its limits."""
    sampled, mask, beam = problem.sampled, problem.zones.mask, problem.beams[0]
    built = built_line(sampled)
    return (
        built is not None
        and beam.difference is None
        and (mask.transition is None or (mask.sidelobes is not None and problem.allowed.is_free))
        and beam.region.on_horizon
        and False not in [null.region.on_horizon for null in problem.nulls]
        and not (mask.extra_db or problem.bandwidth or options.history or callable(mask.sidelobes))
        and sampled.coverage.view.azimuths == (-90, 90)
        and (sampled.size + built.channels.size) * sampled.layout.aperture <= _MOST_ENTRIES
        and rules.amplitude_at(built.element, beam.region.left) > rules.SILENT
        and compiled(options.backend)
    )


def sine_and_level(problem: Problem) -> tuple[float, float]:
    """The beam's, and the most field in a sidelobe."""
    sidelobe_db = problem.zones.mask.sidelobes or 0.0
    assert not callable(sidelobe_db)
    return math.sin(math.radians(problem.beams[0].region.left)), 10 ** (sidelobe_db / 20)


def element_toward(problem: Problem) -> float:
    """The element's power in the beam's direction, over its highest."""
    built = built_line(problem.sampled)
    assert built
    return float(rules.amplitude_at(built.element, problem.beams[0].region.left) ** 2)


def fields_are_sound(problem: Problem, level: float, worst: Floats, grating: float) -> bool:
    """Whether the highest in the sidelobes, in each null and on a grating lobe need no warning."""
    held, *in_nulls = worst.tolist()
    is_sound = max(held, grating) <= level and element_toward(problem) * problem.sampled.working > 1
    is_sound &= not _may_hide_a_lobe(problem, level)
    for limit, field in zip(_nulls_of(problem), in_nulls, strict=True):
        is_sound &= field <= 10 ** ((limit.ceiling_db + limit.slack_db) / 20)
    return is_sound and problem.sampled.layout.aperture >= rules.LEAST_APERTURE


def _may_hide_a_lobe(problem: Problem, level: float) -> bool:
    """Whether the element's edge may make a narrow lobe of a grating lobe's skirt."""
    if problem.response.isotropic or level >= 1:
        return False
    aperture, spacing = problem.sampled.layout.aperture, problem.response.built_spacing or 0.0
    reach = cone_tuning.WIDEST * rules.dolph_null(level, aperture) / aperture
    return (abs(sine_and_level(problem)[0]) + reach + 1) * spacing >= 1


def _nulls_of(problem: Problem) -> list[Limit]:
    return [limit for limit in problem.limits if limit.kind is Kind.NULL]


def null_rows(problem: Problem) -> Floats:
    return np.array(list(map(_row_of, _nulls_of(problem)))).reshape(-1, 4)


def _row_of(null: Limit) -> tuple[float, ...]:
    assert isinstance(null.region, Box)
    low, high = (math.sin(math.radians(end)) for end in null.region.azimuths)
    soft = cone_records.EXACT if null.is_exact else cone_records.SOFT
    kind = cone_records.STATED if null.role is Role.HARD else soft
    return low, high, 10 ** (null.ceiling_db / 20), kind
