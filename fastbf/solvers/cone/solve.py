"""A focused beam from end to end: which programme to solve, and what its solution proves."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from ..._kernels import Status, Zone, cone_tuning
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.units import FLOOR_DB, to_db
from ...geometry.directions import direction_text, unit_vectors
from ...problem.focused_zones import FocusedZones
from ...problem.gauge import Gauge, level_in, peak_at
from ...problem.limits import PROVED_DB, Limit, Reading, worst_margin
from ...problem.scene import Scene
from ...request.constraints import Mask
from ...request.options import Options
from ...request.request import Request
from ...runtime import compiled
from ..outcome import Outcome
from .basis import into_view
from .designer import Attempt, Designer
from .line import focus_on_line
from .verdict import Findings, copy_note, misses_a_limit, status_notes, verdict, wish_notes

_ESCAPED = 1.005
"""A lobe's power over its bound that no tolerance explains."""

_LOW_EFFICIENCY = 0.24
"""Below the guard, where only `loading=0` leads."""


def solve_focused(request: Request, scene: Scene, options: Options) -> Outcome:
    """The best free weights for one focused beam, under a mask, over a band or as a difference."""
    if (quick := focus_on_line(request, scene, options)) is not None:
        return quick
    designer = Designer(request, scene, options)
    found = designer.attempt()
    if designer.lowest and found.level == 1 and found.solution.stands:
        # At the floor there is room to spare, which must not go into lobes in the transition.
        mask = Mask(designer.focus.transition, sidelobe_db=LOWEST_SIDELOBE_DB)
        tidy = Designer(request._replace(mask=mask), scene, options).attempt()
        found = tidy if tidy.solution.stands and tidy.level == 1 else found
    readings, notes = _readings(designer, found)
    if (
        found.programme.leaves_out
        and not designer.lowest
        and misses_a_limit(readings)
        and found.level == 1
    ):
        held = designer.with_copies_held(found)
        if held.solution.ending.status == Status.CONVERGED:
            found, (readings, notes) = held, _readings(designer, held)
    solution, findings = found.solution, _findings(designer, found, readings)
    status, gap_db = verdict(findings)
    is_missed = not designer.lowest and misses_a_limit(readings)
    notes += status_notes(status, findings, is_missed, options)
    efficiency = 1 / (solution.norm**2 * found.programme.best_gain)
    if efficiency < _LOW_EFFICIENCY and not found.programme.has_references:
        notes.append(
            f"{designer.focus.beam} has {-to_db(efficiency):.1f} dB less gain than its elements "
            "can give, and errors in its weights will spoil it: ease a limit, or leave out "
            "loading=0"
        )
    return Outcome(
        solution.weights,
        status,
        solution.ending.iterations,
        "dense" if compiled(options.backend) else "numpy",
        solution.norm**2,
        history=solution.history if options.history else None,
        readings=readings,
        gap_db=gap_db,
        main_lobe=_main_lobe(found),
        points_exactly=found.programme.points_exactly and status != Status.STOPPED,
        notes=tuple(notes),
    )


def _readings(designer: Designer, found: Attempt) -> tuple[tuple[Reading, ...], list[str]]:
    """What each limit reached, and a note of each lobe or wish that a margin does not explain."""
    programme, solution, request = found.programme, found.solution, designer.request
    if solution.ending.status != Status.CONVERGED:
        gauge = Gauge(request, designer.scene, designer.limits if request.mask else None)
        return gauge.read(solution.weights), []
    held_db, *nulls_db, inner_db = (
        2 * to_db(np.append(solution.worst, solution.inner[0]))
    ).tolist()
    levels: dict[Limit | Zone, float] = dict(zip(programme.nulls, nulls_db, strict=True))
    levels |= {Zone.BEAM: 0.0, Zone.SIDELOBE: held_db, Zone.TRANSITION: inner_db}
    notes = []
    if programme.leaves_out or any(each[Zone.COPY] > held_db for each in solution.measured):
        copy_db, note = _worst_copy(designer, found)
        levels[Zone.SIDELOBE] = max(held_db, copy_db)
        notes += [note] if copy_db > 2 * to_db(found.bounds[0]) else []
    for measured in solution.measured:
        for zone in Zone.SIDELOBE, Zone.TRANSITION:
            levels[zone] = max(levels[zone], level_in(zone, measured))
    if designer.lowest and inner_db > held_db + cone_tuning.NOTABLE_DB:
        azimuth, elevation = into_view(
            designer.scene, programme.atlas.chart.directions(solution.inner[1:])
        )
        where = direction_text(float(azimuth), float(elevation))
        notes.append(
            f"a lobe of {inner_db:.1f} dB lies at {where}, inside the transition: narrow that, "
            "or give sidelobe_db"
        )
    readings = tuple(
        Reading(limit, levels.get(limit if limit.zone == Zone.NULL else limit.zone, FLOOR_DB))
        for limit in designer.limits
    )
    return readings, notes + wish_notes(readings)


def _worst_copy(designer: Designer, found: Attempt) -> tuple[float, str]:
    """The level of the highest lobe that was left out, and what to say of it."""
    focus, weights, worst = designer.focus, found.solution.weights, (0.0, 0.0, 0.0)
    for zones in cast(list[FocusedZones], found.programme.gauge.zones):
        peak = peak_at(designer.request, designer.scene, zones.foci[0].frequency, weights)
        lobes = zones.lobes(weights, peak.height[0])
        # The mesh places the edge of a copy less exactly, and a lobe will escape through the gap.
        at, vectors = zones.foci[0], unit_vectors(lobes.azimuth, lobes.elevation)
        past = at.copy_extent(vectors, at.copies(1.0, at.null)) - at.null
        escaped = (past < cone_tuning.NEAR_COPY) & (lobes.power > _ESCAPED * found.bounds[0] ** 2)
        copies = np.column_stack([lobes.power, lobes.azimuth, lobes.elevation])[
            lobes.copy | escaped
        ]
        worst = max([worst, *map(tuple, copies.tolist())])
    power, azimuth, elevation = worst
    azimuth = float(designer.scene.coverage.view.unwrapped(azimuth))
    vector = unit_vectors(azimuth, elevation)
    nearest = focus.copy_extent(vector, focus.copies(1.0, focus.null))
    is_behind = bool(focus.behind(vector) and focus.extent(vector) < nearest)
    return float(to_db(power)), copy_note(focus.beam, azimuth, elevation, is_behind)


def _findings(designer: Designer, found: Attempt, readings: Sequence[Reading]) -> Findings:
    solution, seeks_level = found.solution, bool(designer.lowest and found.bounds[0] < 1)
    # A difference beam is solved against the mean of its peaks, and read against the higher.
    missed_db = -(worst_margin(readings) or 0)
    eased = designer.focus.beam.difference and found.level > 1 and not designer.lowest
    lopsided = eased and missed_db < 2 * to_db(found.level) - PROVED_DB
    shares = solution.worst / found.bounds
    return Findings(
        solution.ending,
        solution.norm,
        found.level,
        found.level_bound,
        float(shares[0] if seeks_level else shares.max()) * found.level,
        designer.sidelobe_db,
        found.programme.is_convex and not lopsided,
        seeks_level,
        10 ** (designer.ripple_db / 20),
    )


def _main_lobe(found: Attempt) -> tuple[float, ...] | None:
    """The azimuths and elevations between which the main lobe lies."""
    programme, edges = found.programme, found.programme.posed.along_rays(found.solution.edges)
    if not len(edges):
        return None
    azimuth, elevation = into_view(programme.scene, edges)
    azimuth = programme.focus.beam.patch.unwrapped(azimuth)
    return (
        float(azimuth.min()),
        float(azimuth.max()),
        float(elevation.min()),
        float(elevation.max()),
    )
