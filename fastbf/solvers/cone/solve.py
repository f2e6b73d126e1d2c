"""A focused beam from end to end: which programme to solve, and what its solution proves."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple, cast

import numpy as np

from ..._kernels import Role, Status, Zone
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.types import Bools, Floats
from ...base.units import FLOOR_DB, TINY, to_db
from ...geometry.directions import direction_text, phasors, unit_vectors
from ...problem.focus import Focus
from ...problem.focused_zones import FocusedZones
from ...problem.gauge import Gauge, peak_at
from ...problem.limits import LEAST_EFFICIENCY, WISH_PRICE, Limit, Reading, limits_of, worst_margin
from ...problem.scene import Scene
from ...request.constraints import Mask
from ...request.options import Options
from ...request.request import Request
from ..outcome import Outcome
from ..runtime import compiled
from .basis import into_view
from .engine import PROVED_DB, least_efficiency
from .line import solve_line
from .programme import Programme, Solution

_WISH_STEP = 2.0
"""A wish gives way by 6 dB at a time."""

_BRACKET, _BISECTED = 1.5, 1.002
"""Where the kernel cannot move the level: the steps that bracket it, and when it is found."""

_NOTABLE_DB = 1.0
"""How far a wish may be missed, or a lobe inside a transition pass the others, unremarked."""

_LOW_EFFICIENCY = 0.24
"""Below the guard, where only `loading=0` leads."""


class _Attempt(NamedTuple):
    programme: Programme
    solution: Solution
    bounds: Floats  # what each limit was held to
    level: float  # the multiple of their own bounds that those that ease needed
    level_bound: float  # the least multiple that is proved to be needed


class _Designer:
    """Goes from the whole request down to what can be had of it."""

    def __init__(self, request: Request, scene: Scene, options: Options) -> None:
        self.request, self.scene, self.options = request, scene, options
        self.limits, mask = limits_of(request, wishes=True), request.mask
        self.focus = Focus(request.beams[0], mask, scene)
        self.nulls = [limit for limit in self.limits if limit.zone == Zone.NULL]
        self.ripple_db = (mask.ripple_db or 0) if mask else 0
        self.lowest = mask is not None and mask.sidelobe_db is None
        self.sidelobe_db = LOWEST_SIDELOBE_DB if self.lowest else 0.0
        if mask is not None and not self.lowest:
            stated = next(limit for limit in self.limits if limit.zone == Zone.SIDELOBE)
            self.sidelobe_db = (stated.bound_db or 0) - self.ripple_db

    def attempt(self, strict: bool = False) -> _Attempt:
        """With exact nulls and the peak in its place, for as long as the guard allows those."""
        exact = [limit for limit in self.nulls if limit.exact]
        free = len(exact) < self.scene.working - 1
        choices = [(exact, True)] if exact and free else []
        for zeros, pointing in [*choices, ([], True), ([], False)]:
            nulls = [limit for limit in self.nulls if limit not in zeros]
            given = self.request, self.scene, self.options, self.focus
            found = self._with_wishes(Programme(*given, nulls, zeros, strict, pointing))
            if found.solution.stands:
                break
        return found

    def _guard(self, programme: Programme) -> float:
        """The greatest norm allowed."""
        share = least_efficiency(self.options)
        if programme.has_references:
            return programme.unlimited().norm / math.sqrt(share)
        return 1 / math.sqrt(share * _best_gain(self.scene, self.focus))

    def _with_wishes(self, programme: Programme) -> _Attempt:
        levels_db = [self.sidelobe_db, *(null.bound_db or 0 for null in programme.nulls)]
        bounds = 10 ** (np.array(levels_db) / 20)
        wishes = np.array([False, *(null.role == Role.WISH for null in programme.nulls)])
        guard = self._guard(programme)
        while True:
            found = self._at_least_level(programme, bounds, wishes, guard)
            if not (giving := wishes & (bounds < 1)).any():
                return found
            solution = found.solution
            if solution.stands and (self.lowest or found.level == 1):
                goal = solution.prices[0] if self.lowest and found.level > 1 else solution.norm**2
                giving &= solution.prices > WISH_PRICE * goal
            elif (giving & (solution.prices > 0)).any() or solution.stands:
                giving &= solution.prices > 0
            if not giving.any():
                return found
            bounds = bounds * _WISH_STEP**giving

    def _at_least_level(
        self, programme: Programme, bounds: Floats, wishes: Bools, guard: float
    ) -> _Attempt:
        ease, first = ~wishes, 1.0
        ease[0] = self.request.mask is not None
        if self.lowest:
            ease[1:], first = False, max(self.focus.level / bounds[0], 1.0)
        found = self._solve(programme, bounds, ease, guard, first)
        if (
            self.lowest
            and not wishes.any()
            and len(bounds) > 1
            and (not found.solution.stands or found.bounds[0] > 1)
        ):
            # The nulls alone are out of reach: miss them by least, under the beam's own level.
            found = self._solve(programme, np.append(1.0, bounds[1:]), ~ease, guard, 1.0)
        return found

    def _solve(
        self, programme: Programme, bounds: Floats, ease: Bools, guard: float, first: float
    ) -> _Attempt:
        if not programme.has_references:
            solution = programme.solve(bounds, ease, guard, self._start(programme), first)
            level = solution.ending.level
            return _Attempt(
                programme, solution, bounds * level**ease, level, solution.ending.level_bound
            )
        fixed, low, high, best, level = np.zeros(ease.size, bool), 0.0, math.inf, None, first
        while True:
            solution = programme.solve(bounds * level**ease, fixed, guard, best and best.x)
            if solution.stands:
                high, best = level, solution
            else:
                low = level
            hopeless = best is None and not (bounds * level)[ease].min(initial=1) < 1
            if high == 1 or high <= _BISECTED * low or hopeless:
                level = level if best is None else high
                return _Attempt(
                    programme, best or solution, bounds * level**ease, level, low / _BISECTED
                )
            if best is None:
                level *= _BRACKET
            else:
                level = math.sqrt(low * high) if low else max(high / _BRACKET, 1.0)

    def _start(self, programme: Programme) -> Floats | None:
        """Unknowns whose peaks are near the optimum's: the caller's, or a line's closed form."""
        scene, start = self.scene, self.options.start
        plain = self.lowest and not self.nulls and scene.response.isotropic
        if (
            start is None
            and plain
            and scene.working == scene.size
            and (scene.line_spacing or 0) >= 0.5
        ):
            taper = dolph_taper(scene.size, self.focus.level)
            start = taper * scene.response.centred_rows(self.focus.direction[None])[0].conj()
        return None if start is None else programme.basis.unknowns_of(start, programme.row)


def dolph_taper(size: int, level: float) -> Floats:
    """The amplitudes of a Dolph–Chebyshev beam whose sidelobes have this field."""
    turns, degree = np.arange(size) / size, size - 1
    x = math.cosh(math.acosh(1 / min(level, 1.0)) / max(degree, 1)) * np.cos(np.pi * turns)
    pattern = np.cosh(degree * np.arccosh(x.astype(complex))).real
    return np.fft.fft(pattern * phasors(turns * degree / 2)).real


def _best_gain(scene: Scene, focus: Focus) -> float:
    """The working elements' highest gain toward a beam, but for their shared pattern."""
    if scene.response.alike:
        return scene.working
    return (
        scene.working * float(scene.response.amplitude(*map(np.atleast_1d, focus.angles))[0]) ** 2
    )


def solve_focused(request: Request, scene: Scene, options: Options) -> Outcome:
    """The best free weights for one focused beam, under a mask or as a difference beam."""
    if (quick := solve_line(request, scene, options)) is not None:
        return quick
    designer = _Designer(request, scene, options)
    found = designer.attempt()
    if designer.lowest and found.level == 1 and found.solution.stands:
        # At the floor there is room to spare, which must not go into lobes in the transition.
        mask = Mask(designer.focus.transition, sidelobe_db=LOWEST_SIDELOBE_DB)
        tidy = _Designer(request._replace(mask=mask), scene, options).attempt()
        found = tidy if tidy.solution.stands and tidy.level == 1 else found
    readings, notes = _readings(designer, found)
    if (
        found.programme.leaves_out
        and not designer.lowest
        and _misses(readings)
        and found.level == 1
    ):
        held = designer.attempt(strict=True)
        if held.solution.stands and held.level == 1:
            found, (readings, notes) = held, _readings(designer, held)
    solution, (status, gap_db) = found.solution, _verdict(designer, found, readings)
    if status == Status.INFEASIBLE:
        notes.append(_infeasible(designer, found))
    efficiency = 1 / (solution.norm**2 * _best_gain(scene, designer.focus))
    if efficiency < _LOW_EFFICIENCY and not found.programme.has_references:
        notes.append(
            f"{designer.focus.beam} has {-to_db(efficiency):.1f} dB less gain than its elements "
            "can give, and errors in its weights will spoil it: ease a limit, or leave out loading=0"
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
        points_exactly=found.programme.pointing and status != Status.STOPPED,
        notes=tuple(notes),
    )


def _misses(readings: Iterable[Reading]) -> bool:
    return (worst_margin(readings) or 0) < 0


def _readings(designer: _Designer, found: _Attempt) -> tuple[tuple[Reading, ...], list[str]]:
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
    if programme.leaves_out:
        copy_db, note = _worst_copy(designer, found)
        levels[Zone.SIDELOBE] = max(held_db, copy_db)
        notes += [note] if copy_db > 2 * to_db(found.bounds[0]) else []
    if inner_db > held_db + _NOTABLE_DB:
        azimuth, elevation = into_view(
            designer.scene, programme.atlas.chart.directions(solution.inner[1:])
        )
        notes.append(
            f"a lobe of {inner_db:.1f} dB lies at {direction_text(float(azimuth), float(elevation))}, "
            "inside the transition: narrow that, or give sidelobe_db"
        )
    readings = tuple(
        Reading(limit, levels.get(limit if limit.zone == Zone.NULL else limit.zone, FLOOR_DB))
        for limit in designer.limits
    )
    return readings, notes + [
        f"{limit.subject} gives way to the beam, and reaches {level_db:.1f} dB: move it further "
        "off, or give it a depth_db"
        for limit, level_db in readings
        if limit.role == Role.WISH and level_db > (limit.bound_db or 0) + _NOTABLE_DB
    ]


def _worst_copy(designer: _Designer, found: _Attempt) -> tuple[float, str]:
    """The level of the highest lobe that was left out, and what to say of it."""
    focus, weights, worst = designer.focus, found.solution.weights, (0.0, 0.0, 0.0)
    for zones in cast(list[FocusedZones], found.programme.gauge.zones):
        peak = peak_at(designer.request, designer.scene, zones.foci[0].frequency, weights)
        lobes = zones.lobes(weights, peak.height[0])
        copies = np.column_stack([lobes.power, lobes.azimuth, lobes.elevation])[lobes.copy]
        worst = max([worst, *map(tuple, copies.tolist())])
    power, azimuth, elevation = worst
    lobe, remedy = "grating", "steer it nearer to boresight, or space the elements more closely"
    if focus.behind(unit_vectors(azimuth, elevation)) and not focus.copies(1.0, focus.null):
        lobe, remedy = "back", "shield the back"
    return float(to_db(power)), (
        f"a {lobe} lobe copies {focus.beam} near {direction_text(azimuth, elevation)}, and is "
        f"left out of the sidelobe limit: {remedy}"
    )


def _verdict(
    designer: _Designer, found: _Attempt, readings: Sequence[Reading]
) -> tuple[Status, float | None]:
    """What the multipliers prove, and the gap in dB to their bound on the figure optimised."""
    programme, solution = found.programme, found.solution
    # Rows that fix a phase are a restriction where the field is not real.
    convex = not (programme.has_references and programme.basis.parts == 2)
    seeks_level = designer.lowest and found.bounds[0] < 1
    spare = 10 ** (designer.ripple_db / 20)
    if not solution.stands or (not seeks_level and found.level_bound > spare):
        return Status.INFEASIBLE if convex else Status.CONVERGED, None
    if solution.ending.status == Status.STOPPED:
        return Status.STOPPED, None
    if found.level > 1:
        reached = (solution.worst / found.bounds)[
            0 if seeks_level else slice(None)
        ].max() * found.level
        gap_db = float(2 * to_db(reached / max(found.level_bound, 1.0)))
    else:
        gap_db = float(2 * to_db(solution.norm / max(solution.ending.norm_bound, TINY)))
    if not convex:
        return Status.CONVERGED, None
    undecided = found.level > spare and not seeks_level
    return Status.OPTIMAL if gap_db <= PROVED_DB and not undecided else Status.CONVERGED, max(
        gap_db, 0.0
    )


def _infeasible(designer: _Designer, found: _Attempt) -> str:
    guard = (
        ""
        if designer.options.loading == 0
        else f" at a taper efficiency of {LEAST_EFFICIENCY} or more"
    )
    remedy = guard and "; loading=0 lifts that guard against superdirective weights"
    if not found.solution.stands:
        return f"no weights meet the limits{guard}{remedy}"
    least_db, missed_db = 2 * to_db(np.array([found.level_bound, found.level]))
    if found.solution.ending.status == Status.STOPPED:
        return f"no weights meet the limits{guard}: all miss by {least_db:.2f} dB or more{remedy}"
    return (
        f"no weights meet the limits{guard}. These miss by the least that any can, "
        f"{missed_db:.2f} dB{remedy}"
    )


def _main_lobe(found: _Attempt) -> tuple[float, ...] | None:
    """The azimuths and elevations between which the main lobe lies."""
    programme, edges = found.programme, found.solution.edges
    if not len(edges):
        return None
    azimuth, elevation = into_view(programme.scene, programme.atlas.chart.directions(edges))
    azimuth = programme.focus.beam.patch.unwrapped(azimuth)
    return (
        float(azimuth.min()),
        float(azimuth.max()),
        float(elevation.min()),
        float(elevation.max()),
    )
