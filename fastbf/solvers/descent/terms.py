"""A request's limits as the terms of a mask's objective."""

import math
from collections.abc import Sequence

import numpy as np

from ..._kernels import Records, Role, Term, Zone, cone_tuning, table_of
from ...base.sizes import LOWEST_SIDELOBE_DB
from ...base.types import Floats
from ...problem.limits import WISH_RIPPLE_PRICE, Limit

NEPER = math.log(10) / 10
"""The natural logarithm of power in one dB: the unit of the terms."""

FLOOR = Zone.GRID + 1
"""A last, constant term. It takes over as the goal where the sidelobes are low enough."""

_SIDELOBE_SCALE, _RIPPLE_SCALE, _HARDWARE_RIPPLE_SCALE = 1.0, 0.01, 0.1
"""What a dB of a limit is worth of the goal: sidelobes, ripple, and ripple under hardware."""

_SIDELOBES_PER_RIPPLE = 2.0
"""Over the ripple in dB: what a dB of it is worth of the sidelobes, so more as it is tighter."""

_MAX_MULTIPLIER, _LEAST_CAPPED_SCALE = 60, 0.2
"""A hard limit's steepest penalty, over its scale or 0.2: far more than any that can be met."""

_GAIN_SCALE = 0.3
"""What a dB of a limit is worth of a focused beam's gain."""

_LEVELS_DB = 0.01
"""How nearly several focused beams keep their levels, where no ripple is stated. A weaker
beam can peak to one side by as much as its level is loose."""


def terms_of(
    limits: Sequence[Limit], hardware: bool, efficiency: float, has_sidelobes: bool = True
) -> Records:
    """One term a zone, and the floor. All nulls share one, with their rows scaled to suit.

    `efficiency` is the least of ‖A·w‖²/‖w‖² over the grid, or 0 for no such guard. Where no
    sidelobe is in view, the goal is the ripple.
    """
    zoned = {limit.zone: limit for limit in limits}
    ripple_db, sidelobe_db = zoned[Zone.BEAM].bound_db, zoned[Zone.SIDELOBE].bound_db
    if not has_sidelobes:
        zoned[Zone.BEAM] = zoned[Zone.BEAM]._replace(bound_db=None, role=Role.GOAL)
        zoned[Zone.SIDELOBE] = zoned[Zone.SIDELOBE]._replace(role=Role.UNUSED)
        ripple_db, sidelobe_db = None, 0.0
    scale = _SIDELOBE_SCALE
    if ripple_db is None:
        scale = _HARDWARE_RIPPLE_SCALE if hardware else _RIPPLE_SCALE

    def term(role: Role, bound: float = 0.0, scale: float = scale) -> Term:
        return _term(role, bound, scale)

    def of_zone(zone: Zone, scale: float = scale) -> Term:
        # With nothing to minimise, the margin that the two have in common is the goal.
        both = zone != Zone.TRANSITION and ripple_db is not None and sidelobe_db is not None
        limit = zoned[zone]
        return term(Role.GOAL if both else limit.role, (limit.bound_db or 0) * NEPER, scale)

    nulls = _null_term(
        limits, scale, cone_tuning.WISH_PRICE if sidelobe_db is None else WISH_RIPPLE_PRICE
    )
    terms = table_of(
        Term,
        [
            of_zone(Zone.BEAM, max(1.0, _SIDELOBES_PER_RIPPLE / (ripple_db or 1))),
            of_zone(Zone.TRANSITION),
            of_zone(Zone.SIDELOBE),
            nulls,
            term(Role.HARD if efficiency else Role.UNUSED, -math.log(efficiency or 1)),
            term(Role.GOAL if sidelobe_db is None else Role.UNUSED),
        ],
    )
    set_floor(terms, LOWEST_SIDELOBE_DB * NEPER)
    return terms


def focused_terms(limits: Sequence[Limit], least_gain: float, pointing: bool) -> Records:
    """The same for focused beams, with the beams' own rows in place of the grid's.

    The goal is then their gain, unless it is the sidelobes and the gain is held to `least_gain`.
    """
    zoned = {limit.zone: limit for limit in limits}
    ripple_db = zoned[Zone.BEAM].bound_db if Zone.BEAM in zoned else None
    role, bound_db = Role.UNUSED, 0.0
    if sidelobes := zoned.get(Zone.SIDELOBE):
        role, bound_db = sidelobes.role, sidelobes.bound_db or 0.0
    lowest = role == Role.GOAL
    scale = _SIDELOBE_SCALE if lowest else _GAIN_SCALE
    terms = table_of(
        Term,
        [
            _term(Role.HARD, min(ripple_db or _LEVELS_DB, _LEVELS_DB) * NEPER, _SIDELOBE_SCALE),
            _term(Role.HARD if pointing else Role.UNUSED, 0.0, _SIDELOBE_SCALE),
            _term(role, bound_db * NEPER, scale),
            _null_term(limits, scale, cone_tuning.WISH_PRICE),
            _term(Role.HARD if lowest else Role.GOAL, -math.log(least_gain), _SIDELOBE_SCALE),
            _term(Role.GOAL if lowest else Role.UNUSED, 0.0, scale),
        ],
    )
    set_floor(terms, LOWEST_SIDELOBE_DB * NEPER)
    return terms


def _term(role: Role, bound: float, scale: float) -> Term:
    return Term(role, bound, scale, _MAX_MULTIPLIER * max(scale, _LEAST_CAPPED_SCALE))


def _null_term(limits: Sequence[Limit], scale: float, price: float) -> Term:
    """Hard if any null is."""
    roles = {limit.role for limit in limits if limit.zone == Zone.NULL}
    term = _term(min(roles, default=Role.UNUSED), 0.0, scale)
    return term._replace(max_multiplier=price) if term.role == Role.WISH else term


def set_floor(terms: Records, level: float) -> None:
    terms.reached[FLOOR] = terms.smoothed[FLOOR] = level


def per_term(**levels_db: float) -> Floats:
    """Levels in dB for the zones named, as one number for each term: 0 for the others."""
    values = np.zeros(FLOOR + 1)
    for name, level in levels_db.items():
        values[Zone[name.upper()]] = level * NEPER
    return values
