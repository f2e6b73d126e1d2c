"""The commonest pencil beam in one kernel call: a level and nulls, on a uniform line."""

import cmath
import math

import numpy as np

from ..._kernels import ConeEnding, PencilLine, Status, cone_records, rules
from ...geometry.box import Box
from ...operators.built import built_line
from ...pattern.check import Check
from ...problem.limits import Kind, Limit, Role
from ...problem.problem import Problem
from ...runtime import compiled, interruptible, kernels
from ..settings import Options
from ..solution import Answer, Solution
from .engine import scans_of, tolerance_of, work_of
from .verdict import Findings, verdict

_MOST_ENTRIES = 2**20
"""Elements times wavelengths. A larger line needs its memory checked."""


def solve_on_line(problem: Problem, options: Options) -> Answer | None:
    """None unless the problem is of this kind, and the kernel finds a beam that peaks there."""
    sampled, sidelobe_db = problem.sampled, problem.zones.mask.sidelobes or 0.0
    built, size = built_line(sampled), sampled.size
    if built is None or callable(sidelobe_db) or not _is_simple(problem, options):
        return None
    limits = [limit for limit in problem.limits if limit.kind is Kind.NULL]
    nulls = np.array(list(map(_row_of, limits))).reshape(-1, 4)
    sine, level = math.sin(math.radians(problem.beams[0].region.left)), 10 ** (sidelobe_db / 20)
    spacing, element, channels = built[:3]
    if (
        element.size
        and element.item(round((problem.beams[0].region.left + 90) / 180 * (element.size - 1)))
        <= rules.SILENT
    ):
        return None
    beam = sine, level, cmath.rect(1, math.pi * (size - 1) * spacing * sine)
    run = problem.least_efficiency, tolerance_of(options), scans_of(options), problem.is_pointed
    line = PencilLine(size, spacing, *beam, *run, element, channels)[:]
    weights = np.zeros(size, complex) if options.start is None else options.start.copy()
    worst = np.empty(len(nulls) + 1)
    packed = interruptible(
        work_of(size), lambda stop: kernels().pencil_on_line(line, nulls, weights, worst, stop)
    )
    ending, lobes = ConeEnding._make(packed[0]), cone_records.Lobes._make(packed[1])
    is_spent = ending.status == Status.STOPPED and ending.iterations == options.max_iter
    if not (is_spent or (ending.status == Status.CONVERGED and lobes.is_pointed)):
        return None
    held, *in_nulls = worst.tolist()
    reached, is_sound = held / level, max(held, lobes.grating) <= level < 1 and problem.is_pointed
    is_sound &= not is_spent
    for limit, field in zip(limits, in_nulls, strict=True):
        is_sound &= field <= 10 ** ((limit.ceiling_db + limit.slack_db) / 20)
        if limit.role is Role.HARD:
            reached = max(reached, field * 10 ** (-limit.ceiling_db / 20))
    is_sound &= lobes.efficiency >= rules.WEAK and size * spacing >= rules.LEAST_APERTURE
    found = Findings(ending, lobes.norm, ending.level, ending.level_bound, reached, sidelobe_db)
    status, gap_db = verdict(found)
    main_lobe = (_azimuth(lobes.left), _azimuth(lobes.right), 0.0, 0.0) if sidelobe_db else None
    solution = Solution(weights, status, ending.iterations, "dense", 0.0, None, gap_db, main_lobe)
    check, is_phased = Check(problem, weights), sampled.response.at_origin
    return Answer(solution, check, is_sound=is_sound, is_phased=is_phased)


def _azimuth(sine: float) -> float:
    return math.degrees(math.asin(sine))


def _is_simple(problem: Problem, options: Options) -> bool:
    sampled, mask, beam = problem.sampled, problem.zones.mask, problem.beams[0]
    return (
        mask.transition is beam.difference is None
        and beam.region.on_horizon
        and False not in [null.region.on_horizon for null in problem.nulls]
        and not (mask.extra_db or problem.bandwidth or options.history)
        and sampled.coverage.view.azimuths == (-90, 90)
        and sampled.size * sampled.layout.aperture <= _MOST_ENTRIES
        and compiled(options.backend)
    )


def _row_of(null: Limit) -> tuple[float, ...]:
    assert isinstance(null.region, Box)
    low, high = (math.sin(math.radians(end)) for end in null.region.azimuths)
    soft = cone_records.EXACT if null.is_exact else cone_records.SOFT
    kind = cone_records.STATED if null.role is Role.HARD else soft
    return low, high, 10 ** (null.ceiling_db / 20), kind
