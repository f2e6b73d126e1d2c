"""The nearest of a channel's measured states. A table holds two planes for each channel, or just
two for all, padded with copies of the last state.
"""

import math

from ..base.jit import inline, inner
from ..base.lanes import conj, highest_of, if_less, imag, load, real, repeat
from ..base.vectors import power, squared
from ..records import WIDTH, Array

_APART = 1e-9
"""The share of a step by which a state must differ from the present one."""


@inline
def _row_of(table: Array, m: int) -> int:
    return 2 * m if len(table) > 2 else 0


@inline
def state_of(table: Array, m: int, index: int) -> complex:
    return complex(table[_row_of(table, m), index], table[_row_of(table, m) + 1, index])


@inner
def nearest_state(table: Array, m: int, aim: complex, old: complex) -> int:
    """To an aim, among those that lie within 45° of the way there from `old`; or −1.

    So aims in different directions give different states. If `old` is the aim, all states count.
    """
    way, least = (aim - old).conjugate(), -1.0 if aim == old else _APART * squared(aim - old)
    states = table[_row_of(table, m) : _row_of(table, m) + 2]
    nearness, firsts = repeat(-math.inf), repeat(0.0)
    for i in range(0, states.shape[1], WIDTH):
        move = (load(states, i) - old) * way
        across = if_less(imag(move), 0.0, imag(conj(move)), imag(move))
        own = if_less(across + least, real(move), 0.0 - power(load(states, i) - aim), -math.inf)
        firsts, nearness = (
            if_less(nearness, own, float(i), firsts),
            if_less(nearness, own, own, nearness),
        )
    best = highest_of(nearness)
    if best == -math.inf:
        return -1
    first = int(highest_of(if_less(nearness, best, 0.0, firsts)))
    found, lowest = -1, math.inf
    for i in range(first, first + WIDTH):
        state = state_of(table, m, i)
        step = (state - old) * way
        if abs(step.imag) + least < step.real and squared(state - aim) < lowest:
            found, lowest = i, squared(state - aim)
    return found
